"""A plan's route thinned to waypoints, whose straight legs keep clear of the zones."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from ...model.errors import InfeasibleError, InputError
from ...model.plan import Plan
from ...model.scenario import Route
from ...model.trajectory import leg_lengths
from ...model.units import Floats
from ...model.zones import Zones

_FINEST_M = 0.5
_SHORTEST_HOLD_S = 1.0
_MOST_SAMPLES = 100_000
# PX4 turns 2 m before each waypoint, and strays another metre from its legs.
_CLEARANCES_M = (3.0, 2.0, 1.5, 1.0, 0.5, 0.2, 0.05)


def waypoints(plan: Plan, route: Route, most: int) -> Floats:
    """Return at most `most` rows of x, y and seconds of hold, within `route`'s airspace.

    The first and the last are where to take off and land.
    """
    tolerance_m, count = _FINEST_M, 0
    while tolerance_m < 4 * (plan.trajectory.length_m + 1):
        rows = _thinned(plan, tolerance_m)
        if route.keep_out or route.fence:
            rows = _cleared(rows, route)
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
    points, spans = path(times), np.diff(times)
    steps = leg_lengths(points)
    _, cell = np.unique((np.cumsum(steps) - steps / 2) // (2 * tolerance_m), return_inverse=True)
    middles = (points[1:] + points[:-1]) / 2
    sums = np.column_stack([np.bincount(cell, spans * axis) for axis in middles.T])
    centres = sums / np.bincount(cell, spans)[:, None]
    holds = np.bincount(cell, spans - steps / plan.scenario.uav.max_speed_mps)
    rows = np.vstack([[*points[0], 0], np.c_[centres, holds], [*points[-1], 0]])
    rows[rows[:, 2] < _SHORTEST_HOLD_S * tolerance_m / _FINEST_M, 2] = 0
    stops = np.unique(np.r_[0, np.flatnonzero(rows[:, 2]), len(rows) - 1])
    kept = [rows[:1]]
    for first, last in pairwise(stops):
        # The hold rides along as z, which simplification ignores.
        line = shapely.LineString(rows[first : last + 1]).simplify(
            tolerance_m, preserve_topology=False
        )
        kept += [shapely.get_coordinates(line, include_z=True)[1:-1], rows[last : last + 1]]
    return _merged(np.vstack(kept), 4 * tolerance_m)


def _merged(rows: Floats, near_m: float) -> Floats:
    """Join neighbours nearer than `near_m` at the one with the longer hold. The ends stay."""
    kept: list[Floats] = []
    for row in rows[1:-1]:
        if kept and np.linalg.norm(row[:2] - kept[-1][:2]) < near_m:
            longer = row if row[2] > kept[-1][2] else kept[-1]
            kept[-1] = np.r_[longer[:2], row[2] + kept[-1][2]]
        else:
            kept.append(row)
    return np.vstack([rows[0], *kept, rows[-1]])


def _cleared(rows: Floats, route: Route) -> Floats:
    """Move waypoints off the edges by the widest clearance that leaves a way through."""
    points = rows[:, :2]
    allowed = Zones(route, None, points).region
    tight = allowed.shrunk(_CLEARANCES_M[-1])
    for margin_m in _CLEARANCES_M:
        space = allowed.shrunk(margin_m)
        if space.shape.is_empty:
            continue
        pads, moved = tight.nearest(points[[0, -1]]), space.nearest(points)
        # A waypoint pushed further than the clearance explains has lost a narrow place.
        lost = np.linalg.norm(moved - tight.nearest(points), axis=1).max() > 2 * margin_m
        if lost or not tight.allows_lines(pads, moved[[0, -1]]).all():
            continue
        try:
            way = [[*pads[0], 0.0], [*moved[0], 0.0]]
            for before, after, hold_s in zip(moved, moved[1:], rows[1:, 2], strict=False):
                way += [[*corner, 0.0] for corner in space.shortest_way(before, after)[1:-1]]
                way.append([*after, hold_s])
        except InfeasibleError:
            continue
        return np.array([*way, [*pads[1], 0.0]])
    raise InputError(
        f"the route passes a gap narrower than {2 * _CLEARANCES_M[-1]:g} m, which no waypoint "
        "mission can fly: widen or close it, and plan again"
    )
