"""Ground made from the sensors' own elevations."""

import numpy as np

from ...model.terrain import Terrain
from ...model.units import Floats
from .surface import bilinear, corners

_POINTS = 20_000
_FINEST_STEP_M = 1.0
# Sensors that lie nearly in a row say nothing of the slope across it.
_NARROWEST_SHARE = 0.05


def through(points_m: Floats, box_m: Floats) -> Terrain:
    """Return a surface over a box (2, 2) that passes through points (K, 3).

    It is the plane that fits them best, plus an interpolant of the rest that grows only with
    distance. Unlike a spline, that does not swing out between two close points that disagree.
    """
    from scipy.interpolate import RBFInterpolator  # slow to import

    step = max(round(float(np.sqrt(np.ptp(box_m, axis=0).prod() / _POINTS)), 1), _FINEST_STEP_M)
    first = np.floor(box_m[0])
    ticks = (np.arange(count) for count in np.ceil((box_m[1] - first) / step) + 1)
    nodes = np.stack(np.meshgrid(*ticks), -1)
    at, z = (points_m[:, :2] - first) / step, points_m[:, 2]
    middle = at.mean(0)
    slope = np.linalg.lstsq(at - middle, z - z.mean(), rcond=_NARROWEST_SHARE)[0]
    # The smoothing lets two sensors share a place.
    rest = RBFInterpolator(at, z - (at - middle) @ slope, smoothing=1e-6, kernel="linear")
    grid = (nodes - middle) @ slope + rest(nodes.reshape(-1, 2)).reshape(nodes.shape[:2])
    # The grid cuts off the interpolant's tip at each point, so move the point's cell to meet it.
    round_each, _ = corners(grid.shape, at)
    missed = np.bincount(round_each.ravel(), np.tile(z - bilinear(grid, at), 4), grid.size)
    shared = np.bincount(round_each.ravel(), minlength=grid.size)
    grid += (missed / np.maximum(shared, 1)).reshape(grid.shape)
    return Terrain(float(first[0]), float(first[1]), step, grid.round(3))
