"""A plan's route thinned to waypoints, whose straight legs keep clear of zones and ground."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from ...model.airspace import Airspace
from ...model.errors import InfeasibleError, InputError
from ...model.plan import Plan
from ...model.scenario import Route
from ...model.terrain import Terrain
from ...model.trajectory import leg_lengths
from ...model.units import Floats
from ...model.zones import Zones
from .mission_heights import with_heights

_FINEST_M = 0.5
_SHORTEST_HOLD_S = 1.0
_MOST_SAMPLES = 100_000
# PX4 turns 2 m before each waypoint, and strays another metre from its legs.
_CLEARANCES_M = (3.0, 2.0, 1.5, 1.0, 0.5, 0.2, 0.05)
_ROUNDING_M = 1e-3


def waypoints(plan: Plan, route: Route, most: int) -> Floats:
    """Return at most `most` rows of x, y, z and seconds of hold, within `route`'s airspace.

    The first and the last are where to take off and land.
    """
    scenario, tolerance_m, count = plan.scenario, _FINEST_M, 0
    while tolerance_m < 4 * (plan.trajectory.length_m + 1):
        rows = _thinned(plan, tolerance_m)
        if route.keep_out or route.fence or scenario.terrain:
            rows = _cleared(rows, route, scenario.terrain)
        rows = with_heights(Airspace(scenario), rows, tolerance_m / 2)
        if (count := len(rows)) <= most:
            return rows
        tolerance_m *= 1.5
    raise InputError(f"the way round the zones takes {count} waypoints: give them fewer corners")


def clearance_m(rows: Floats, route: Route) -> float:
    """Return how near the legs between waypoints come to a zone or the fence."""
    edges = Zones(replace(route, clearance_m=0), None, rows[:, :2]).region.shape.boundary
    return float(edges.distance(shapely.LineString(rows[:, :2])))


def _thinned(plan: Plan, tolerance_m: float) -> Floats:
    """Return the places where the plan lingers, and the bends between them."""
    path = plan.trajectory
    times = path.times_every(max(tolerance_m / 4, path.length_m / _MOST_SAMPLES))
    points, spans = plan.xyz(times), np.diff(times)
    steps = leg_lengths(points[:, :2])
    _, cell = np.unique((np.cumsum(steps) - steps / 2) // (2 * tolerance_m), return_inverse=True)
    middles = (points[1:] + points[:-1]) / 2
    sums = np.column_stack([np.bincount(cell, spans * axis) for axis in middles.T])
    centres = sums / np.bincount(cell, spans)[:, None]
    holds = np.bincount(cell, spans - steps / plan.scenario.uav.max_speed_mps)
    rows = np.vstack([[*points[0], 0], np.c_[centres, holds], [*points[-1], 0]])
    rows[rows[:, 3] < _SHORTEST_HOLD_S * tolerance_m / _FINEST_M, 3] = 0
    stops = np.unique(np.r_[0, np.flatnonzero(rows[:, 3]), len(rows) - 1])
    # The row's index rides along as z, which simplification ignores.
    indexed = np.c_[rows[:, :2], np.arange(len(rows))]
    lines = [shapely.LineString(indexed[first : last + 1]) for first, last in pairwise(stops)]
    bends = shapely.simplify(lines, tolerance_m, preserve_topology=False)
    kept = np.union1d(stops, shapely.get_coordinates(bends, include_z=True)[:, 2].astype(int))
    return _merged(rows[kept], 4 * tolerance_m)


def _merged(rows: Floats, near_m: float) -> Floats:
    """Join neighbours nearer than `near_m` at the one with the longer hold. The ends stay."""
    kept: list[Floats] = []
    for row in rows[1:-1]:
        if kept and np.linalg.norm(row[:2] - kept[-1][:2]) < near_m:
            longer = row if row[3] > kept[-1][3] else kept[-1]
            kept[-1] = np.r_[longer[:3], row[3] + kept[-1][3]]
        else:
            kept.append(row)
    return np.vstack([rows[0], *kept, rows[-1]])


def _cleared(rows: Floats, route: Route, terrain: Terrain | None) -> Floats:
    """Move waypoints off the edges by the widest clearance that leaves a way through."""
    points = rows[:, :2]
    least_m = max(_CLEARANCES_M[-1], route.clearance_m - _ROUNDING_M)
    allowed = Zones(replace(route, clearance_m=0), terrain, points).region
    tight = allowed.shrunk(least_m)
    for margin_m in (*(wide for wide in _CLEARANCES_M if wide > least_m), least_m):
        space = allowed.shrunk(margin_m)
        if space.shape.is_empty:
            continue
        pads, moved = tight.nearest(points[[0, -1]]), space.nearest(points)
        # A waypoint pushed further than the clearance explains has lost a narrow place.
        lost = np.linalg.norm(moved - tight.nearest(points), axis=1).max() > 2 * margin_m
        if lost or not tight.allows_lines(pads, moved[[0, -1]]).all():
            continue
        try:
            way = [[*pads[0], rows[0, 2], 0.0], [*moved[0], rows[0, 2], 0.0]]
            for before, after, (z_m, hold_s) in zip(moved, moved[1:], rows[1:, 2:], strict=False):
                low_m = min(way[-1][2], z_m)  # the ground under a new corner is seen to later
                way += [[*corner, low_m, 0.0] for corner in space.shortest_way(before, after)[1:-1]]
                way.append([*after, z_m, hold_s])
        except InfeasibleError:
            continue
        return np.array([*way, [*pads[1], rows[-1, 2], 0.0]])
    raise InputError(
        f"the route passes a gap narrower than {2 * least_m:.2g} m, which no waypoint "
        "mission can fly: widen or close it, and plan again"
    )
