"""What a vehicle flies, period after period and from one plan to the next, without a jump."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model.airspace import Airspace
from ..model.errors import PlannerError
from ..model.plan import Plan
from ..model.units import Floats
from ..model.uplink import Call
from . import legs
from .legs import SAME_M, Leg

_WAIT_S = 0.1
_INSTANT_S = 1e-9


@dataclass(frozen=True)
class FlightClock:
    """Where a vehicle stands in a plan. The radio keeps its schedule by this clock alone.

    `period` counts the periods completed. `plan_time_s` falls when `reverse` is set.
    A vehicle that collects gives `calls`, which then stand in for the plan's schedule.
    """

    plan_id: int = 0
    period: int = 0
    plan_time_s: float = 0.0
    reverse: bool = False
    radio_on: bool = False
    calls: tuple[Call, ...] | None = None


@dataclass(frozen=True, eq=False)
class Setpoint:
    """Where the vehicle should be, in the scenario's ENU frame. Arrays have shape (3,)."""

    position_m: Floats
    velocity_mps: Floats
    accel_mps2: Floats
    clock: FlightClock


@dataclass(frozen=True, eq=False)
class Sample:
    """Where the vehicle reports that it is (3,), and what its flight clock says, at one stamp.

    `drift_m` (3,) is the true position less the reported one, if a simulator tells it.
    """

    stamp_ns: int
    position_m: Floats
    clock: FlightClock
    drift_m: Floats | None = None

    @property
    def true_m(self) -> Floats:
        """Where the vehicle really is, as far as is known."""
        return self.position_m if self.drift_m is None else self.position_m + self.drift_m


def is_closed(plan: Plan) -> bool:
    """Return whether the plan's route ends where it starts."""
    return bool(np.linalg.norm(np.subtract(*_ends_m(plan))) <= SAME_M)


def _ends_m(plan: Plan) -> Floats:
    return plan.xyz(plan.trajectory.t_s[[0, -1]])


def is_mirrored(plan: Plan) -> bool:
    """Return whether every other period is flown backwards, with the schedule mirrored.

    Backwards, a user spends before it harvests. Only an endless store in steady state allows it.
    """
    return not is_closed(plan) and not plan.scenario.limits_storage


class Itinerary:
    """Setpoints for a vehicle that starts at rest at `position_m` (x, y, z).

    It flies `periods` periods (0: until `finish`), and ends at rest, above `home_m` (x, y) if that
    is given. A plan on offer is taken up between two periods. Transfers keep `margin_m` from zones
    and fence where there is room. `problem` says why a plan or the way home was turned down.
    """

    def __init__(
        self,
        position_m: ArrayLike,
        periods: int = 0,
        home_m: ArrayLike | None = None,
        margin_m: float = 0.0,
    ) -> None:
        self.plan: Plan | None = None
        self.problem: str | None = None
        self.finished, self.flown_s = False, 0.0
        self._periods, self._home_m, self._margin_m = periods or np.inf, home_m, margin_m
        self._plan_id, self._completed = 0, 0
        self._offered: tuple[int, Plan] | None = None
        self._leg, self._elapsed_s = legs.hover(np.array(position_m, float), 0.0), 0.0
        self._reverse: bool | None = None  # None between periods
        self._stop: list[Leg] = []
        self._coming = self._legs()

    def offer(self, plan_id: int, plan: Plan) -> None:
        """Fly `plan` from the next safe point on. A later offer replaces this one."""
        known = self.plan is not None and plan_id == self._plan_id
        self._offered = None if known else (plan_id, plan)

    def finish(self) -> None:
        """Begin no further period."""
        self._periods = 0

    def abort(self) -> None:
        """Give up the present leg, on which the vehicle has come to rest, and fly home."""
        self._leg, self._elapsed_s = legs.hover(self._leg.state(self._elapsed_s)[0], 0.0), 0.0
        self._periods, self._reverse, self._stop = 0, None, []
        self._coming = self._legs()

    @property
    def is_slowed(self) -> bool:
        """Whether it lets more time pass than it moves along its legs."""
        return False

    def lose(self, seconds: float) -> None:
        """Count time that has passed without `advance`, as it does when a vehicle is slowed."""
        self.flown_s += 0.0 if self.finished else max(seconds, 0.0)

    @property
    def leg_left_s(self) -> float:
        """The time until the present period, transfer or wait ends."""
        return self._leg.duration_s - self._elapsed_s

    def advance(self, step_s: float) -> Setpoint:
        """Move `step_s` along. A vehicle that has fallen behind may advance by less than a tick."""
        self.lose(step_s)
        self._elapsed_s += max(step_s, 0.0)
        while self.leg_left_s < _INSTANT_S:
            self._elapsed_s = max(-self.leg_left_s, 0.0)
            self._leg = next(self._coming)
        position, velocity, accel = self._leg.state(self._elapsed_s)
        return Setpoint(position, velocity, accel, self._clock(position))

    def _clock(self, position_m: Floats) -> FlightClock:
        time_s, on = 0.0, self._reverse is not None
        if on:
            time_s = self.leg_left_s if self._reverse else self._elapsed_s
        return FlightClock(self._plan_id, self._completed, time_s, bool(self._reverse), on)

    @property
    def _here(self) -> Floats:
        return self._leg.state(self._leg.duration_s)[0]

    def _legs(self) -> Iterator[Leg]:
        while self._completed < self._periods:
            if self._offered is not None or not self._can_go_straight_on():
                yield from self._stop
                self._stop = []
                approach = self._approach()
                if approach is None:
                    yield legs.hover(self._here, _WAIT_S)
                    continue
                yield from approach
                if not self._periods:
                    break
            assert self.plan is not None
            period = legs.follow(self.plan.trajectory, self.plan.scenario.uav.altitude_m)
            self._reverse = self._starts_backwards(self.plan)
            yield period.reversed() if self._reverse else period
            self._reverse = None
            self._completed += 1
        yield from self._stop
        if self.plan is not None and self._home_m is not None:
            try:
                yield from self._way_to(self.plan, np.asarray(self._home_m, float))
            except PlannerError as error:
                self.problem = f"cannot fly home: {error}"
        self.finished = True
        yield legs.hover(self._here, np.inf)

    def _can_go_straight_on(self) -> bool:
        return self.plan is not None and (is_closed(self.plan) or is_mirrored(self.plan))

    def _starts_backwards(self, plan: Plan) -> bool:
        first, last = np.linalg.norm(_ends_m(plan) - self._here, axis=1)
        return bool(self._completed and is_mirrored(plan) and last < first)

    def _approach(self) -> list[Leg] | None:
        """Take up the plan on offer, or else the present one, and return the way into it."""
        choices = [self._offered, None if self.plan is None else (self._plan_id, self.plan)]
        self._offered = None
        for plan_id, plan in filter(None, choices):
            try:
                run_up, stop = legs.ramps(plan.scenario.uav, plan.trajectory)
                entry = _ends_m(plan)[-1 if self._starts_backwards(plan) else 0]
                way = self._way_to(plan, run_up[0].state(0.0)[0] if run_up else entry) + run_up
            except PlannerError as error:
                self.problem = f"cannot take up the plan: {error}"
                continue
            if plan is not self.plan:
                self.problem = None
            self._plan_id, self.plan, self._stop = plan_id, plan, stop
            return way
        return None

    def _way_to(self, plan: Plan, place_m: Floats) -> list[Leg]:
        space = Airspace(plan.scenario, [self._here[:2], place_m[:2]])
        return legs.between(space, self._here, place_m, self._margin_m)


# Anything that is called as `Itinerary` is: with position, periods, home and margin.
MakeItinerary = Callable[[ArrayLike, int, ArrayLike | None, float], Itinerary]
