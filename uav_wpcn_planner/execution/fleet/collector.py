"""A collector that flies only where the tower has cleared it to."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.errors import PlannerError
from ...model.parts import Uav
from ...model.units import Floats
from .. import legs
from ..collect.collector import Collector
from ..itinerary import Setpoint
from ..legs import Leg
from .clearance import PATIENCE_S, SLACK_M, Clearance, Intent, distances_m, intent_steps, step_s

STRANDED = "it found no way past the other vehicles, and lands where it is"
_RESERVE_S = 10.0  # on the way home, for another vehicle to make way
_OVER_LIMIT = 1.01  # a bend at the very limit would leave nothing to brake with
_AT_REST_MPS = 0.02


class FleetCollector(Collector):
    """Slows its own clock, so that it can always stop inside its clearance.

    A clearance that is late or lost therefore stops the vehicle, and never endangers another.
    Held for a minute, it turns for home. Held for another, it ends the flight where it is.
    """

    def __init__(self, position_m: ArrayLike, *arguments: Any, **orders: Any) -> None:
        super().__init__(position_m, *arguments, **orders)
        self.held_s = 0.0
        self._cleared = self._newest = Clearance(0, np.zeros((0, 2)))
        self._pace, self._still_s, self._aside, self._returning = 1.0, 0.0, 0, False
        self._making_way = False
        self._samples: dict[object, Floats] = {}
        self._ahead = np.array([position_m], float)[:, :2]

    def clear(self, clearance: Clearance) -> None:
        """Take in a clearance. Any thread may call this."""
        self._newest = clearance

    def intent(self, position_m: Floats) -> Intent:
        """Return what to tell the tower, for a vehicle at `position_m`. Any thread may ask."""
        number, ahead = self._cleared.number, self._ahead
        error_m = float(np.linalg.norm(position_m[:2] - ahead[0]))
        return Intent(ahead, number, error_m, self._still_s > 0, self._returning, self._making_way)

    @property
    def is_slowed(self) -> bool:
        """Whether it is under its full pace."""
        return self._pace < 1

    def advance(self, step_s: float) -> Setpoint:
        """Move along for `step_s`, or for less if the way is not clear."""
        if self.plan is None or self.finished or step_s <= 0:
            setpoint, change = super().advance(step_s), 0.0
        else:
            change = self._pace_change(self.plan.scenario.uav, step_s)
            along_s = (self._pace + change * step_s / 2) * step_s
            self._pace = float(np.clip(round(self._pace + change * step_s, 12), 0, 1))
            self._wait(step_s - along_s)
            setpoint = super().advance(along_s)
        if self.plan is not None:
            self._returning |= self._homeward or not (self._periods and self._field.waiting.any())
            self._ahead = self._look_ahead(self.plan.scenario.uav, setpoint.position_m)
        velocity, pace = setpoint.velocity_mps, self._pace
        accel = setpoint.accel_mps2 * pace**2 + velocity * change
        return Setpoint(setpoint.position_m, velocity * pace, accel, setpoint.clock)

    def _pace_change(self, uav: Uav, took_s: float) -> float:
        """Return the rate of change of the pace: up if the way is clear, and else down."""
        velocity = self._leg.state(self._elapsed_s)[1]
        speed, newest = float(np.linalg.norm(velocity)) * self._pace, self._newest
        stopping_s = self._pace * speed / (uav.max_accel_mps2 or np.inf) + 2 * took_s
        needed = self._ahead[: int(stopping_s / step_s(uav)) + 2]
        if _covers(newest, needed if self._pace else needed[:1]):
            self._cleared = newest
        go = _covers(self._cleared, needed)
        if newest.aside is not None and newest.aside[0] != self._aside:
            go = False
            if speed <= _AT_REST_MPS:
                self._aside, place = newest.aside
                self._step_aside(np.array(place))
                return -self._pace / took_s
        wanted = (go - self._pace) / took_s
        if uav.max_accel_mps2 is None:
            self._pace = float(go)
            return 0.0
        limit = uav.max_accel_mps2 * _OVER_LIMIT
        for after_s in (0, took_s) if wanted else ():
            pace = self._pace + wanted * after_s
            at_s = min(self._elapsed_s + (self._pace + pace) / 2 * after_s, self._leg.duration_s)
            _, velocity, accel = self._leg.state(at_s)
            for part in (slice(2), slice(2, 3)):  # the limit holds on the level and vertically
                wanted = legs.within_accel(wanted, velocity[part], accel[part] * pace**2, limit)
        return wanted

    def _wait(self, lost_s: float) -> None:
        self.lose(lost_s)
        self.held_s += lost_s
        self._still_s = 0.0 if self._pace else self._still_s + lost_s
        if self._still_s > PATIENCE_S:
            self._still_s = 1e-9
            self._drop_legs()
            if self._returning:
                self._homeward, self.problem = True, STRANDED
            self.finish()

    def _drop_legs(self) -> None:
        """Give up the legs in hand, on which the vehicle stands still."""
        here = self._leg.state(self._elapsed_s)[0]
        self._queue.clear()
        self._leg, self._elapsed_s = legs.hover(here, 0.0), 0.0
        self._forecast, self._homeward, self._making_way = None, False, False

    def _step_aside(self, xy_m: Floats) -> None:
        with suppress(PlannerError):  # the tower then tries the other vehicle
            way = legs.between(self._space, self._leg.state(self._elapsed_s)[0], xy_m)
            self._drop_legs()
            self._queue.extend(way)
            self._making_way = True

    def _cut_short(self) -> None:
        if self._making_way or self._leg.path is None:
            return
        if self._pace:
            super()._cut_short()
        else:
            self._drop_legs()

    def _decide(self) -> bool:
        self._making_way = False
        return super()._decide()

    def _way_home_s(self, place_m: Floats) -> float:
        took_s = super()._way_home_s(place_m)
        return took_s + _RESERVE_S * bool(took_s and self._newest.places_m is not None)

    def _look_ahead(self, uav: Uav, here_m: Floats) -> Floats:
        every_s, coming = step_s(uav), (self._leg, *self._queue)
        self._samples = {leg.state: self._sampled(leg, every_s) for leg in coming}
        first, *others = (self._samples[leg.state] for leg in coming)
        count, passed = intent_steps(uav), int(self._elapsed_s / every_s) + 1
        pieces = [here_m[None, :2], first[passed : passed + count], *(o[:count] for o in others)]
        return np.vstack(pieces)[:count]

    def _sampled(self, leg: Leg, every_s: float) -> Floats:
        if leg.state in self._samples:
            return self._samples[leg.state]
        end_s = leg.duration_s if np.isfinite(leg.duration_s) else 0.0
        times = np.arange(0, end_s + every_s, every_s).clip(max=end_s)
        if leg.path is not None:
            return leg.path(times)
        return np.array([leg.state(time_s)[0, :2] for time_s in times])


def _covers(clearance: Clearance, places_m: Floats) -> bool:
    cleared = clearance.places_m
    return cleared is None or bool(distances_m(places_m, cleared).max() <= SLACK_M)
