"""Heights for waypoints, such that the straight legs between them clear the ground."""

from itertools import pairwise

import numpy as np
import shapely

from ...model.airspace import Airspace
from ...model.trajectory import leg_lengths, subdivide
from ...model.units import Floats

_STRAY_M = 2.0  # PX4 turns this far before each waypoint
_STEP_M = 0.25
_MOST_SAMPLES = 200_000


def with_heights(space: Airspace, rows: Floats, tolerance_m: float) -> Floats:
    """Raise rows of x, y, z and hold (N, 4) above the floor, with more where the ground bends.

    The legs then lie about `tolerance_m` higher than they need to.
    """
    numbers, points_m, step_m = _samples(rows)
    along_m = np.r_[0, np.cumsum(leg_lengths(points_m[:, :2]))]
    needed_m = space.floor_m(points_m[:, :2], max(_STRAY_M, step_m))
    given = np.searchsorted(numbers, np.arange(len(rows)))
    # The sample's index rides along as z, which simplification ignores.
    profile = np.c_[along_m, needed_m, np.arange(len(numbers))]
    legs = [shapely.LineString(profile[a : b + 1]) for a, b in pairwise(given)]
    bends = shapely.simplify(legs, tolerance_m, preserve_topology=False)
    kept = np.union1d(given, shapely.get_coordinates(bends, include_z=True)[:, 2].astype(int))

    z_m, holds_s = needed_m.copy(), np.zeros(len(numbers))
    z_m[given], holds_s[given] = np.maximum(rows[:, 2], needed_m[given]), rows[:, 3]
    # Each leg rises by its deepest dip under the floor, and a waypoint with the higher of its two.
    dips_m = np.maximum.reduceat(needed_m - np.interp(numbers, numbers[kept], z_m[kept]), kept[:-1])
    lift_m = np.maximum(np.r_[0, dips_m], np.r_[dips_m, 0]).clip(0)
    return np.c_[points_m[kept, :2], z_m[kept] + lift_m, holds_s[kept]]


def over_ceiling_m(space: Airspace, rows: Floats) -> float:
    """Return how far the legs between waypoints rise above the ceiling; negative if they do not."""
    _, points_m, _ = _samples(rows)
    return float((points_m[:, 2] - space.ceiling_m(points_m[:, :2])).max())


def _samples(rows: Floats) -> tuple[Floats, Floats, float]:
    """Return points along the legs: each one's number among the rows, its place, and their step."""
    lengths_m, whole = leg_lengths(rows[:, :2]), np.arange(len(rows), dtype=float)
    step_m = max(_STEP_M, lengths_m.sum() / _MOST_SAMPLES)
    numbers = subdivide(whole, np.ceil(lengths_m / step_m))
    return numbers, np.column_stack([np.interp(numbers, whole, c) for c in rows.T[:3]]), step_m
