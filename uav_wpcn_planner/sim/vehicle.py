"""A simulated vehicle that follows its itinerary, with lag and gusts if asked."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from ..execution.dispatch import Dispatch
from ..execution.itinerary import FlightClock, Itinerary, Sample
from ..model.plan import Plan
from .drift import Drift

_STEPS_PER_ALTITUDE = 10
_STEP_RANGE_S = 0.02, 0.1
_GUST_LASTS_S = 2.0
_RECOVERS_S = 1.0


class SimulatedVehicle:
    """Starts at rest where `plan` starts, and flies `periods` periods (0: without end).

    It trails its setpoint as a first-order system with time constant `lag_s`, which keeps every
    limit that the setpoint keeps. Gusts of `gust_mps` RMS on each level axis push it off the route.
    With `drift` it is not where it reports. An `itinerary` given here stands in for its own.
    `energy_j` is what the rotors have used, and the charger for as long as the radio was on.
    """

    def __init__(
        self,
        plan_id: int,
        plan: Plan,
        periods: int = 0,
        lag_s: float = 0.0,
        gust_mps: float = 0.0,
        seed: int = 0,
        drift: Drift | None = None,
        itinerary: Itinerary | None = None,
    ) -> None:
        start = plan.xyz(0.0)
        self.itinerary = itinerary or Itinerary(start, periods)
        self.itinerary.offer(plan_id, plan)
        self._setpoint = self.itinerary.advance(0.0)
        self._lag_s, self._gust_mps, self._random = lag_s, gust_mps, np.random.default_rng(seed)
        self._trail_m, self._wind_mps, self._blown_m = np.zeros((3, 3))
        self.time_s = self.energy_j = 0.0
        self._uav, self._drift = plan.scenario.uav, drift
        self._clocks = deque([(-np.inf, FlightClock(plan_id)), (0.0, self._setpoint.clock)])
        self.position_m, self.velocity_mps = start, self._setpoint.velocity_mps

    @classmethod
    def sent(cls, dispatch: Dispatch, periods: int = 0, **rough: Any) -> "SimulatedVehicle":
        """Return a vehicle that flies a dispatch. `rough` are the other arguments of the class."""
        itinerary = dispatch.itinerary(dispatch.plan.xyz(0.0), periods)
        return cls(dispatch.plan_id, dispatch.plan, itinerary=itinerary, **rough)

    @property
    def clock(self) -> FlightClock:
        """The itinerary's clock as of `lag_s` ago, so that the radio trails with the vehicle."""
        then = self.time_s - self._lag_s
        while len(self._clocks) > 1 and self._clocks[1][0] <= then + 1e-9:
            self._clocks.popleft()
        since, clock = self._clocks[0]
        if not clock.radio_on or clock.calls is not None:
            return clock
        passed = max(then - since, 0.0) * (-1 if clock.reverse else 1)
        return replace(clock, plan_time_s=clock.plan_time_s + passed)

    @property
    def sample(self) -> Sample:
        """What it tells the radio, stamped with the time since its start."""
        drift_m = None if self._drift is None else self._drift(self.time_s)
        return Sample(round(self.time_s * 1e9), self.position_m, self.clock, drift_m)

    @property
    def finished(self) -> bool:
        """Whether the last period is flown, and the vehicle has stopped."""
        return self.itinerary.finished and self.clock == self._setpoint.clock

    @property
    def next_step_s(self) -> float:
        """The length of the next step. No step spans the end of a period."""
        plan, step = self.itinerary.plan, _STEP_RANGE_S[1]
        if plan is not None and self._setpoint.clock.calls is None:
            crossing_s = plan.scenario.uav.altitude_m / plan.scenario.uav.max_speed_mps
            step = float(np.clip(crossing_s / _STEPS_PER_ALTITUDE, *_STEP_RANGE_S))
            step = min(step, plan.scenario.period_s / 4)
        return step if self.itinerary.is_slowed else min(step, self.itinerary.leg_left_s) or step

    def step(self, step_s: float | None = None, pace: float = 1.0) -> None:
        """Let `step_s` pass, or `next_step_s`, and fly on for the share `pace` of it."""
        step, before = step_s or self.next_step_s, self._setpoint
        self.itinerary.lose(step * (1 - pace))
        self._setpoint = now = self.itinerary.advance(step * pace)
        self.time_s += step
        self._clocks.append((self.time_s, now.clock))
        velocity = now.velocity_mps * pace
        if self._lag_s:
            settled = (now.position_m - before.position_m) / step * self._lag_s
            self._trail_m = settled + (self._trail_m - settled) * np.exp(-step / self._lag_s)
            velocity = self._trail_m / self._lag_s
        if self._gust_mps:
            kept, fresh = np.exp(-step / _GUST_LASTS_S), np.r_[self._random.normal(size=2), 0]
            self._wind_mps = kept * self._wind_mps + self._gust_mps * np.sqrt(1 - kept**2) * fresh
            pushed = self._wind_mps - self._blown_m / _RECOVERS_S
            self._blown_m = self._blown_m + step * pushed
            velocity = velocity + pushed
        self.position_m = now.position_m - self._trail_m + self._blown_m
        self.velocity_mps = velocity
        rotors_w = self._uav.propulsion.power_w(np.hypot(*velocity[:2]), velocity[2])
        self.energy_j += step * float(rotors_w + self._uav.tx_power_w * before.clock.radio_on)
