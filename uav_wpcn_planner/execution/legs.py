"""The stretches of flight that an itinerary strings together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.airspace import Airspace
from ..model.errors import InputError
from ..model.scenario import Uav
from ..model.trajectory import Trajectory
from ..model.transfer import level_off_m, transfer, vertical
from ..model.units import Floats

SAME_M = 2e-3
_AT_REST_MPS = 2e-3
_BRAKE_STEP_S = 0.02
_BRAKE_EFFORTS = np.array([1.5, 1.0, 0.8, 0.6, 0.4, 0.25, 0.12, 0.05, 0.01])
_BRAKE_LAPS = 20


@dataclass(frozen=True)
class Leg:
    """`state(t)` gives rows of position, velocity and acceleration in ENU, shape (3, 3).

    A leg that follows a `path` can be cut short by `brake`.
    """

    duration_s: float
    state: Callable[[float], Floats]
    path: Trajectory | None = None

    def reversed(self) -> "Leg":
        """Return the same stretch flown the other way."""
        return Leg(self.duration_s, lambda t: self.state(self.duration_s - t) * [[1], [-1], [1]])


def hover(position_m: Floats, duration_s: float) -> Leg:
    """Stand still at `position_m` (3,)."""
    return Leg(duration_s, lambda _: np.vstack([position_m, np.zeros((2, 3))]))


def follow(path: Trajectory, altitude_m: float) -> Leg:
    """Fly `path` at its own heights, or at `altitude_m` if it has none."""
    return Leg(
        path.duration_s, lambda t: np.array([path.xyz(t, altitude_m, n) for n in range(3)]), path
    )


def starts_at_rest(path: Trajectory) -> bool:
    """Return whether a path begins at rest. Only a loop may begin at speed."""
    return bool(np.linalg.norm(path.xyz(0.0, 0, 1)) <= _AT_REST_MPS)


def ramps(uav: Uav, path: Trajectory) -> tuple[list[Leg], list[Leg]]:
    """Return the run-up and the stop of a loop that is not at rest at t = 0."""
    if uav.max_accel_mps2 is None or starts_at_rest(path):
        return [], []
    return [brake(uav, path.reversed()).reversed()], [brake(uav, path)]


def brake(uav: Uav, path: Trajectory, from_s: float = 0.0) -> Leg:
    """Come to rest from `from_s` on by slowing the path's own clock. A loop may be flown round.

    Staying on the path keeps the vehicle in the airspace, which a straight stop would not.
    Where a bend takes all the acceleration there is, the vehicle brakes after the bend.
    """
    if uav.max_accel_mps2 is None:
        return hover(path.xyz(from_s, uav.altitude_m), 0.0)
    limit = max(uav.max_accel_mps2, path.max_accel_mps2) * (1 + 1e-9)
    lap_s = np.inf if starts_at_rest(path) else path.duration_s

    def speed_mps(at: float) -> float:
        return max(float(np.linalg.norm(path.xyz(at % lap_s, 0, 1))), 1e-9)

    step = max(_BRAKE_STEP_S, speed_mps(from_s) / limit / 200)

    def slowed(at: Floats, pace: Floats, change: Floats) -> list[Floats]:
        p, v, a = (path.xyz(at % lap_s, uav.altitude_m, order) for order in range(3))
        return [p, v * pace[..., None], a * pace[..., None] ** 2 + v * change[..., None]]

    steps, now, at, pace = [], 0.0, from_s, 1.0
    while pace > 1e-9:
        if now > _BRAKE_LAPS * (path.duration_s + uav.max_speed_mps / limit):
            raise InputError("the loop leaves no acceleration to stop with: give route.start")
        efforts = -_BRAKE_EFFORTS * limit / speed_mps(at)
        change = np.r_[np.maximum(efforts, -pace / step), 0][:, None]
        t = np.linspace(0, step, 21)
        accel = slowed(at + pace * t + change * t * t / 2, pace + change * t, change)[2]
        level, upward = np.linalg.norm(accel[..., :2], axis=-1), np.abs(accel[..., 2])
        allowed = np.maximum(level, upward).max(1) <= limit
        allowed[-1] = True
        chosen = float(change[allowed.argmax(), 0])
        steps.append((at, pace, chosen))
        now, at, pace = now + step, at + (pace + chosen * step / 2) * step, pace + chosen * step

    def state(t: float) -> Floats:
        index = min(max(int(t / step), 0), len(steps) - 1)
        (at, pace, change), s = np.array(steps[index]), t - index * step
        return np.array(slowed(at + (pace + change * s / 2) * s, pace + change * s, change))

    return Leg(now, state)


def within_accel(change: float, velocity_mps: Floats, accel_mps2: Floats, limit: float) -> float:
    """Return the nearest rate of change of a leg's pace that keeps the acceleration in `limit`.

    `velocity_mps` is the leg's at full pace, and `accel_mps2` its acceleration at the present one.
    """
    speed = max(float(np.linalg.norm(velocity_mps)), 1e-9)
    along = float(accel_mps2 @ velocity_mps) / speed
    room = np.sqrt(max(limit**2 - float(accel_mps2 @ accel_mps2), 0) + along**2)
    return float(np.clip(change, (-along - room) / speed, (-along + room) / speed))


def between(space: Airspace, first_m: Floats, last_m: Floats, margin_m: float = 0.0) -> list[Leg]:
    """Fly from rest at `first_m` (x, y, z) to rest at `last_m`, as `transfer` does.

    An end (x, y) is at whatever height the flight arrives. A climb to the floor is a leg of its
    own, so that a vehicle that lags can finish it first.
    """
    uav, way = space.scenario.uav, []
    first, last = (_in_airspace(space, end) for end in (first_m, last_m))
    if np.linalg.norm(last[:2] - first[:2]) > SAME_M:
        height_m = level_off_m(space, first)
        path = transfer(space, np.r_[first[:2], height_m], last, margin_m)
        way = [follow(path, uav.altitude_m)]
    else:
        height_m = last[2] if len(last) > 2 else space.floor_m(last[None])[0]
    if abs(height_m - first[2]) > SAME_M:
        way.insert(0, follow(vertical(uav, first[:2], first[2], height_m), uav.altitude_m))
    return way


def _in_airspace(space: Airspace, point_m: Floats) -> Floats:
    """Return a point moved out of a zone whose edge a valid route may graze."""
    xy_m = point_m[:2]
    nearest = space.nearest(xy_m[None])[0]
    return np.r_[nearest, point_m[2:]] if np.linalg.norm(nearest - xy_m) <= 2 * SAME_M else point_m
