"""The stretches of flight that an itinerary strings together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.errors import InputError
from ..model.scenario import Uav
from ..model.trajectory import Trajectory
from ..model.units import Floats

_CLIMB_MPS = 1.0
_BRAKE_STEP_S = 0.02
_BRAKE_EFFORTS = np.array([1.5, 1.0, 0.8, 0.6, 0.4, 0.25, 0.12, 0.05, 0.01])
_BRAKE_LAPS = 20


@dataclass(frozen=True)
class Leg:
    """`state(t)` gives rows of position, velocity and acceleration in ENU, shape (3, 3)."""

    duration_s: float
    state: Callable[[float], Floats]

    def reversed(self) -> "Leg":
        """Return the same stretch flown the other way."""
        return Leg(self.duration_s, lambda t: self.state(self.duration_s - t) * [[1], [-1], [1]])


def _level(rows: list[Floats], altitude_m: float) -> Floats:
    return np.column_stack([rows, [altitude_m, 0, 0]])


def hover(position_m: Floats, duration_s: float) -> Leg:
    """Stand still at `position_m` (3,)."""
    return Leg(duration_s, lambda _: np.vstack([position_m, np.zeros((2, 3))]))


def follow(path: Trajectory, altitude_m: float) -> Leg:
    """Fly `path` at one height."""
    return Leg(path.duration_s, lambda t: _level([path(t, n) for n in range(3)], altitude_m))


def climb(uav: Uav, position_m: Floats) -> Leg:
    """Rise or sink from `position_m` (3,) to the vehicle's altitude, from rest to rest."""
    rise = uav.altitude_m - position_m[2]
    took = max(
        1.5 * abs(rise) / min(uav.max_speed_mps, _CLIMB_MPS),
        np.sqrt(6 * abs(rise) / (uav.max_accel_mps2 or np.inf)),
    )

    def state(t: float) -> Floats:
        s = t / took
        rows = np.vstack([position_m, np.zeros((2, 3))])
        rows[:, 2] += rise * np.array(
            [s * s * (3 - 2 * s), 6 * s * (1 - s) / took, (6 - 12 * s) / took**2]
        )
        return rows

    return Leg(took, state)


def brake(uav: Uav, loop: Trajectory) -> Leg:
    """Come to rest from the start of a closed loop by slowing the loop's own clock.

    Staying on the loop keeps the vehicle in the airspace, which a straight stop would not.
    Where a bend takes all the acceleration there is, the vehicle brakes after the bend.
    """
    limit = max(uav.max_accel_mps2 or 0.0, loop.max_accel_mps2) * (1 + 1e-9)
    step = max(_BRAKE_STEP_S, float(np.linalg.norm(loop(0.0, 1))) / limit / 200)

    def slowed(at: Floats, pace: Floats, change: Floats) -> list[Floats]:
        p, v, a = (loop(at % loop.duration_s, order) for order in range(3))
        return [p, v * pace[..., None], a * pace[..., None] ** 2 + v * change[..., None]]

    steps, now, at, pace = [], 0.0, 0.0, 1.0
    while pace > 1e-9:
        if now > _BRAKE_LAPS * (loop.duration_s + uav.max_speed_mps / limit):
            raise InputError("the loop leaves no acceleration to stop with: give route.start")
        speed = max(float(np.linalg.norm(loop(at % loop.duration_s, 1))), 1e-9)
        change = np.r_[np.maximum(-_BRAKE_EFFORTS * limit / speed, -pace / step), 0][:, None]
        t = np.linspace(0, step, 21)
        accel = slowed(at + pace * t + change * t * t / 2, pace + change * t, change)[2]
        allowed = np.linalg.norm(accel, axis=-1).max(1) <= limit
        allowed[-1] = True
        chosen = float(change[allowed.argmax(), 0])
        steps.append((at, pace, chosen))
        now, at, pace = now + step, at + (pace + chosen * step / 2) * step, pace + chosen * step

    def state(t: float) -> Floats:
        index = min(max(int(t / step), 0), len(steps) - 1)
        (at, pace, change), s = np.array(steps[index]), t - index * step
        rows = slowed(at + (pace + change * s / 2) * s, pace + change * s, change)
        return _level(rows, uav.altitude_m)

    return Leg(now, state)
