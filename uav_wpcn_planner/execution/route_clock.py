"""A flight clock for a vehicle that publishes none, read off its place on the route."""

import numpy as np

from ..model.units import Floats
from .dispatch import Dispatch
from .itinerary import FlightClock, is_closed, is_mirrored

_REACH_M = 1.0
_GRID_S = 0.02
_MOST_POINTS = 20_000
# A second of disagreement with the stamps counts as much as a metre off the route.
_STIFFNESS_MPS = 1.0
# A clock that could stop would never end a period whose last corner the vehicle cuts.
_LEAST_PACE = 0.25
_LONGEST_STEP_S = 2.0


class RouteClock:
    """Runs with the stamps, and slows or skips to stay with a vehicle that is late or early.

    It starts once the vehicle is on the route. Between periods it takes up the newest plan, and
    waits for the vehicle to reach its start. `away_m` is the distance left, while it waits.
    """

    def __init__(self) -> None:
        self.away_m: float | None = None
        self._dispatch: Dispatch | None = None
        self._stamp_ns = self._period = 0
        self._progress_s: float | None = None
        self._reverse = False
        self._times_s = self._places_m = np.zeros(0)

    def read(self, stamp_ns: int, position_m: Floats, newest: Dispatch) -> FlightClock:
        """Return the clock of a vehicle that is at `position_m` (3,) at `stamp_ns`."""
        step_s = min(max((stamp_ns - self._stamp_ns) * 1e-9, 0.0), _LONGEST_STEP_S)
        self._stamp_ns = stamp_ns
        if self._progress_s is None:
            self._take_up(newest, position_m)
            self._progress_s = self._join(position_m)
        elif (over_s := self._progress_s + step_s - self._times_s[-1]) < 0:
            self._progress_s = self._follow(self._progress_s, step_s, position_m)
        else:
            self._period += 1
            straight_on = newest is self._dispatch and (
                is_closed(newest.plan) or is_mirrored(newest.plan)
            )
            self._take_up(newest, position_m)
            self._progress_s = float(over_s) if straight_on else self._join(position_m)
        assert self._dispatch is not None
        on, time_s = self._progress_s is not None, self._plan_time_s(self._progress_s or 0.0)
        return FlightClock(self._dispatch.plan_id, self._period, float(time_s), self._reverse, on)

    def _plan_time_s(self, progress_s: float | Floats) -> float | Floats:
        return self._times_s[-1] - progress_s if self._reverse else progress_s

    def _take_up(self, dispatch: Dispatch, position_m: Floats) -> None:
        plan = dispatch.plan
        first, last = np.linalg.norm(plan.trajectory.xy_m[[0, -1]] - position_m[:2], axis=1)
        reverse = bool(self._period and is_mirrored(plan) and last < first)
        if (dispatch, reverse) != (self._dispatch, self._reverse):
            self._dispatch, self._reverse, length_s = dispatch, reverse, plan.scenario.period_s
            self._times_s = np.linspace(0, length_s, min(int(length_s / _GRID_S), _MOST_POINTS) + 2)
            self._places_m = plan.xyz(self._plan_time_s(self._times_s))

    def _join(self, position_m: Floats) -> float | None:
        """Return where the vehicle joins the route: anywhere at first, and later at its start."""
        off_m = np.linalg.norm(self._places_m[: 1 if self._period else None] - position_m, axis=1)
        if off_m.min() > _REACH_M:
            self.away_m = float(off_m.min())
            return None
        self.away_m = None
        return float(self._times_s[np.argmax(off_m <= _REACH_M)])

    def _follow(self, progress_s: float, step_s: float, position_m: Floats) -> float:
        assert self._dispatch is not None
        near_s = progress_s + step_s * np.linspace(_LEAST_PACE, 1, 4)
        ahead = int(np.searchsorted(self._times_s, near_s[-1]))
        times_s = np.r_[near_s, self._times_s[ahead:]]
        near_m = self._dispatch.plan.xyz(self._plan_time_s(near_s))
        off_m2 = ((np.vstack([near_m, self._places_m[ahead:]]) - position_m) ** 2).sum(1)
        return float(times_s[np.argmin(off_m2 + (_STIFFNESS_MPS * (times_s - near_s[-1])) ** 2)])
