"""An itinerary, flown at the pace that the vehicle keeps."""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from ..model.itinerary import FlightClock, Itinerary, Setpoint
from ..model.plan import Plan
from ..model.units import Floats

_MARGIN_M = 1.0
# The plan's clock runs at full pace up to the first error, and at its slowest from the second.
_SLOWING_M = (0.5, 1.5)
_SLOWEST = 0.2
_EASE_S = 0.5
_AT_REST_MPS = 0.5
_ARRIVED_M = 0.4
_PATIENCE_S = 8.0
_THINK_S = 0.05


class Guidance:
    """Setpoints for a vehicle that takes off from `pad_m`, and returns above it.

    The schedule runs on the same clock as the setpoint, so slowing one for a vehicle that lags
    keeps the other in step. `top_accel_mps2` bounds how fast the pace may change.
    """

    def __init__(self, pad_m: Floats, periods: int, top_accel_mps2: float) -> None:
        self.itinerary = Itinerary(pad_m, periods, pad_m[:2], _MARGIN_M)
        self.pace, self.braking = 1.0, False
        self._top_accel_mps2 = top_accel_mps2
        self._planned = Setpoint(pad_m, np.zeros(3), np.zeros(3), FlightClock())
        self._waited_s = 0.0
        self._offered: tuple[int, Plan] | None = None
        self._worker = ThreadPoolExecutor(1)
        self._next: Future[Setpoint] | None = None

    def offer(self, plan_id: int, plan: Plan) -> None:
        """Fly `plan` from the next safe point on."""
        self._offered = plan_id, plan

    def advance(self, step_s: float, position_m: Floats) -> Setpoint:
        """Return the setpoint `step_s` later, for a vehicle that is at `position_m` by then."""
        planned = self._planned
        expected = planned.position_m + planned.velocity_mps * self.pace * step_s
        error_m = float(np.linalg.norm(expected - position_m))
        change = self._pace_change(error_m, step_s)
        moved = self._move((self.pace + change * step_s / 2) * step_s, step_s, error_m)
        self.pace += change * step_s
        planned, pace = self._planned, self.pace if moved else 0.0
        clock = (
            planned.clock if moved and not self.braking else replace(planned.clock, radio_on=False)
        )
        accel = planned.accel_mps2 * pace**2 + planned.velocity_mps * change * moved
        return Setpoint(planned.position_m, planned.velocity_mps * pace, accel, clock)

    def _pace_change(self, error_m: float, step_s: float) -> float:
        fitting = float(np.interp(error_m, _SLOWING_M, (1, _SLOWEST)))
        wanted = (
            -self.pace / step_s if self.braking else (fitting - self.pace) / max(_EASE_S, step_s)
        )
        used = self.pace**2 * np.linalg.norm(self._planned.accel_mps2)
        room = max(self._top_accel_mps2 - used, 0.1 * self._top_accel_mps2)
        most = room / max(float(np.linalg.norm(self._planned.velocity_mps)), 1.0)
        return float(np.clip(wanted, -most, most))

    def _move(self, along_s: float, step_s: float, error_m: float) -> bool:
        """Move along the itinerary, unless it must wait at a stop. Return whether it moved."""
        if self._next is None:
            if self._offered is not None:
                self.itinerary.offer(*self._offered)
                self._offered = None
            left_s, planned = self.itinerary.leg_left_s, self._planned
            final_mps = np.linalg.norm(planned.velocity_mps + planned.accel_mps2 * min(left_s, 1))
            if along_s < left_s - 1e-6 or final_mps > _AT_REST_MPS:
                self._planned = self.itinerary.advance(along_s)
                return True
            early = error_m > _ARRIVED_M and not planned.clock.radio_on
            if early and self._waited_s < _PATIENCE_S:
                self._waited_s += step_s
                return False
            # Finding a way round many zones takes time, and the stream must go on meanwhile.
            self._waited_s, self._next = 0.0, self._worker.submit(self.itinerary.advance, along_s)
            wait([self._next], _THINK_S)
        if not self._next.done():
            return False
        self._planned, self._next = self._next.result(), None
        return True
