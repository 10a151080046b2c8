"""Where charging is worth most: the peaks of φ(q) = Σ μ_k·harvest_k(q), and a bound on them."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.integration import row_blocks
from ..model.units import Floats, Ints
from .field import Field
from .watch import Watch

if TYPE_CHECKING:
    from ..model.region import Region

_MOST_CELLS = 3e8  # squares times users in one level of the proof
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])


class Landscape:
    """The worth of charging at each allowed place, at energy prices μ."""

    def __init__(self, field: Field, energy_price: Floats, space: "Region | None") -> None:
        self.field, self.price, self.space = field, energy_price, space

    def worth(self, points: Floats) -> Floats:
        """Return φ at each point."""
        worth = np.zeros(len(points))
        for rows in row_blocks(len(points), 8 * self.field.count):
            worth[rows] = self.field.harvest(self.field.closeness(points[rows])) @ self.price
        return worth

    def _allowed(self, points: Floats) -> Floats:
        if self.space is None:
            return points
        return self.field.from_metres(self.space.nearest(self.field.to_metres(points)))

    def climb(self, starts: Floats, steps: int) -> tuple[Floats, Floats]:
        """Return the points that damped Newton steps reach from `starts`, and φ there."""
        points = self._allowed(starts).copy()
        worth, damping = self.worth(points), np.full(len(points), 0.1)
        moving = np.arange(len(points))
        for _ in range(steps):
            step = self._newton(points[moving], damping[moving])
            trial = self._allowed(points[moving] + step)
            reached = self.worth(trial)
            better = reached > worth[moving]
            points[moving[better]], worth[moving[better]] = trial[better], reached[better]
            damping[moving] = np.where(better, damping[moving] / 4, damping[moving] * 4 + 0.05)
            moving = moving[np.abs(step).max(1) > 1e-5]
            if not len(moving):
                break
        return points, worth

    def _newton(self, points: Floats, damping: Floats) -> Floats:
        closeness, (x, y) = self.field.closeness(points), self.field.users.T
        pull = self.field.harvest_slope(closeness) * self.price * closeness
        total = np.abs(pull).sum(1) + 1e-300
        # The fixed point q ← Σ μu²w / Σ μu² steps by `towards`; curvature only lengthens the step.
        towards = (pull @ self.field.users - pull.sum(1)[:, None] * points) / total[:, None]
        moments = (pull * closeness) @ np.c_[x**0, x, y, x * x, x * y, y * y] * (4 / total[:, None])
        m, mx, my, mxx, mxy, myy = moments.T
        px, py = points.T
        xx, yy = 1 - (mxx - 2 * px * mx + px * px * m), 1 - (myy - 2 * py * my + py * py * m)
        xy = -(mxy - px * my - py * mx + px * py * m)
        shift = damping + 1e-6 + np.maximum(np.hypot((xx - yy) / 2, xy) - (xx + yy) / 2, 0)
        xx, yy, (gx, gy) = xx + shift, yy + shift, towards.T
        return np.c_[yy * gx - xy * gy, xx * gy - xy * gx] / (xx * yy - xy * xy)[:, None]

    def ceiling(self, known: float, tolerance: float, watch: Watch) -> tuple[float, Floats]:
        """Return a value that φ nowhere passes, and the places found where it passes `known`.

        Branch and bound on squares, until the value is within `tolerance` or the work runs out.
        """
        low, high = self._box()
        centres, half = (low + high)[None] / 2, float((high - low).max()) / 2
        ceiling, best, found = known, known, [np.zeros((0, 2))]
        while len(centres):
            worth, bound = self._bounds(centres, half)
            ahead = np.argsort(-worth)[: min(int((worth > known).sum()), 2 * self.field.count)]
            found.append(centres[ahead])
            best = max(best, float(worth.max()))
            unsure = bound > best * (1 + tolerance)
            work = 4 * unsure.sum() * max(self.field.count, 300)
            if work > _MOST_CELLS or half < 1e-7 or (work > 1e6 and watch.expired()):
                unsure[:] = False
            ceiling = max(ceiling, float(bound[~unsure].max(initial=0)))
            half /= 2
            centres = (centres[unsure, None] + half * _QUARTERS).reshape(-1, 2)
        return ceiling, np.vstack(found)

    def _box(self) -> tuple[Floats, Floats]:
        """Return a box that holds the highest peak."""
        field, margin = self.field, 0.0
        if field.curve is not None:  # output may rise with distance, but ends at the threshold
            margin = np.sqrt(max(field.overhead_input_w.max() / field.curve.threshold_w - 1, 0))
        low, high = field.users.min(0) - margin, field.users.max(0) + margin
        if self.space is None:
            return low, high
        corners = field.from_metres(self.space.edges[:, 0])
        return np.minimum(low, corners.min(0)), np.maximum(high, corners.max(0))

    def _bounds(self, centres: Floats, half: float) -> tuple[Floats, Floats]:
        """Return φ at each allowed centre, and what the highest peak could be if in that square."""
        field, radius = self.field, half * np.sqrt(2)
        worth, bound = self.worth(centres), np.full(len(centres), np.inf)
        clearance = np.full(len(centres), np.inf)
        if self.space is not None:
            clearance = self.space.depth_m(field.to_metres(centres))
            clearance /= field.scenario.uav.altitude_m
        if field.curve is None and radius < 0.9:
            # A free peak is flat, and from there φ falls by no more than the factor 1 − r².
            bound = np.where(clearance > radius, worth / (1 - radius**2), np.inf)
        bound[clearance < -radius] = 0
        rough = np.flatnonzero(bound > 1.02 * worth)
        for rows in row_blocks(len(rough), 8 * field.count):
            dx, dy = (
                np.maximum(np.abs(np.subtract.outer(mine, theirs)) - half, 0)
                for mine, theirs in zip(centres[rough[rows]].T, field.users.T, strict=True)
            )
            nearest = field.most_harvest(1 / (1 + dx * dx + dy * dy)) @ self.price
            bound[rough[rows]] = np.minimum(bound[rough[rows]], nearest)
        return np.where(clearance >= 0, worth, 0), bound


def cluster(points: Floats, radius: float) -> Ints:
    """Return for each point the index of the first point that stands for it, within `radius`."""
    leader = np.full(len(points), -1)
    for index in range(len(points)):
        if leader[index] < 0:
            near = np.abs(points - points[index]).max(1) <= radius
            leader[near & (leader < 0)] = index
    return leader
