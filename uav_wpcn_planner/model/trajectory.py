"""The vehicle's horizontal position against time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .scenario import frozen
from .units import Floats


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Knots in ENU metres: linear between them, or cubic Hermite when velocities are given.

    `t_s` has shape (N,) and rises; `xy_m` and `velocity_mps` have shape (N, 2).
    """

    t_s: Floats
    xy_m: Floats
    velocity_mps: Floats | None = None

    def __post_init__(self) -> None:
        """Freeze the arrays, and refuse knots that are not a trajectory."""
        count = np.size(self.t_s)
        for name, shape in (("t_s", (count,)), ("xy_m", (count, 2)), ("velocity_mps", (count, 2))):
            if getattr(self, name) is not None:
                values = frozen(getattr(self, name))
                if values.shape != shape or not np.isfinite(values).all():
                    raise InputError("trajectory: give every knot a finite time and position")
                object.__setattr__(self, name, values)
        if count < 2 or (np.diff(self.t_s) <= 0).any():
            raise InputError("trajectory: give at least two knots, with rising times")

    def __call__(self, t_s: ArrayLike, order: int = 0) -> Floats:
        """Return position (order 0), velocity (1) or acceleration (2), shape (..., 2).

        Times outside the trajectory are taken as its nearer end.
        """
        t = np.clip(np.asarray(t_s, float), self.t_s[0], self.t_s[-1])
        piece = np.minimum(np.searchsorted(self.t_s, t, "right"), len(self.t_s) - 1) - 1
        s = (t - self.t_s[piece])[..., None]
        p, v, a, j = self._coefficients[:, piece]
        if order == 0:
            return p + s * (v + s * (a + s * j))
        if order == 1:
            return v + s * (2 * a + 3 * s * j)
        if order == 2:
            return 2 * a + 6 * s * j
        raise InputError(f"order is {order}: give 0, 1 or 2")

    @cached_property
    def _coefficients(self) -> Floats:
        # scipy's splines would do, but take longer to import than most plans take to solve.
        span = np.diff(self.t_s)[:, None]
        slope = np.diff(self.xy_m, axis=0) / span
        if self.velocity_mps is None:
            return np.stack([self.xy_m[:-1], slope, 0 * slope, 0 * slope])
        first, last = self.velocity_mps[:-1], self.velocity_mps[1:]
        bend = (first + last - 2 * slope) / span
        return np.stack([self.xy_m[:-1], first, (slope - first) / span - bend, bend / span])

    @property
    def duration_s(self) -> float:
        """The time from the first knot to the last."""
        return float(self.t_s[-1] - self.t_s[0])

    @cached_property
    def piece_speeds_mps(self) -> Floats:
        """The top speed between each pair of knots, shape (N - 1,)."""
        _, v, a, j = self._coefficients
        # Speed peaks at the ends of a parabola; a true cubic is sampled.
        samples = 1 if self.velocity_mps is None else 33
        s = np.linspace(0, 1, samples)[:, None, None] * np.diff(self.t_s)[:, None]
        return np.linalg.norm(v + s * (2 * a + 3 * s * j), axis=-1).max(0)

    @property
    def max_accel_mps2(self) -> float:
        """The top acceleration; infinite for a linear trajectory that moves."""
        if self.velocity_mps is None:
            return np.inf if self.piece_speeds_mps.any() else 0.0
        _, _, a, j = self._coefficients
        ends = np.r_[2 * a, 2 * a + 6 * np.diff(self.t_s)[:, None] * j]
        return float(np.linalg.norm(ends, axis=1).max())

    @cached_property
    def length_m(self) -> float:
        """The distance flown."""
        points = self(subdivide(self.t_s, np.full(len(self.t_s) - 1, 8)))
        return float(leg_lengths(points).sum())

    def times_every(self, distance_m: float) -> Floats:
        """Return the knots' times, and enough more that no step is longer than `distance_m`."""
        parts = np.ceil(self.piece_speeds_mps * np.diff(self.t_s) / distance_m)
        return subdivide(self.t_s, parts)

    def stretched(self, duration_s: float) -> "Trajectory":
        """Return the same path flown evenly slower or faster, from t = 0 to `duration_s`."""
        velocity, stretch = self.velocity_mps, duration_s / self.duration_s
        times = np.r_[(self.t_s[:-1] - self.t_s[0]) * stretch, duration_s]
        return Trajectory(times, self.xy_m, None if velocity is None else velocity / stretch)

    def reversed(self) -> "Trajectory":
        """Return the same path flown the other way, over the same times."""
        velocity = None if self.velocity_mps is None else -self.velocity_mps[::-1]
        return Trajectory(self.t_s[0] + self.t_s[-1] - self.t_s[::-1], self.xy_m[::-1], velocity)


def subdivide(edges: Floats, parts: ArrayLike) -> Floats:
    """Return `edges` with each interval cut into its number of equal parts (at least one)."""
    counts = np.maximum(parts, 1).astype(int)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    inner = np.repeat(edges[:-1], counts) + rank * np.repeat(np.diff(edges) / counts, counts)
    return np.append(inner, edges[-1])


def leg_lengths(corners: Floats) -> Floats:
    """Return the distance from each corner (N, 2) to the next."""
    return np.linalg.norm(np.diff(corners, axis=0), axis=1)
