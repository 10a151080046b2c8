"""`hover_fly`: the paper's Algorithm 2."""

from dataclasses import dataclass

import numpy as np

from ..model.trajectory import Trajectory, subdivide
from ..model.units import Floats, Ints
from .field import Field
from .finish import Solution, finish
from .job import Job
from .peaks import cluster
from .sequence import from_shares
from .slots import Slots
from .static import best_point
from .tour import distances, shortest_open_route

SLOT = 0.2  # altitudes of flight
_FEWEST_SLOTS = 40
_MOST_CELLS = 2.5e6
_SAME_STOP = 1e-4


@dataclass(frozen=True, eq=False)
class Stops:
    """The hovering places in the order flown (S, 2), and the stop of each of the Ω + K hovers."""

    xy_m: Floats
    of_hover: Ints


def solve(job: Job) -> Solution:
    """Visit the hovering places of (P2) along the shortest open route."""
    return fly(job, find_stops(job))


def find_stops(job: Job) -> Stops:
    """Steps a to c: order the charging points and the users."""
    places = np.vstack([job.relaxed.charge_points_m, job.field.scenario.positions_m])
    leaders, stop = np.unique(
        cluster(job.field.from_metres(places), _SAME_STOP), return_inverse=True
    )
    job.watch.report("route", 0.15)
    order = shortest_open_route(distances(places[leaders]), job.watch.part(0.3))
    return Stops(places[leaders][order], np.argsort(order)[stop])


def fly(job: Job, stops: Stops) -> Solution:
    """Steps d and e: share out the time, on the route or on a shrunken copy of it."""
    field, scenario = job.field, job.field.scenario
    job.watch.report("allocation", 0.2)
    corners, speed = stops.xy_m, scenario.uav.max_speed_mps * (1 - 1e-6)
    legs_s = np.linalg.norm(np.diff(corners, axis=0), axis=1) / speed
    spare_s = scenario.period_s - legs_s.sum()
    if spare_s < 0:
        centre = field.to_metres(best_point(field))
        corners = centre + (corners - centre) * (scenario.period_s / legs_s.sum())
        legs_s = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        legs_s *= scenario.period_s / legs_s.sum()
    nodes = field.from_metres(corners)
    parts = _slot_counts(field, nodes)
    edges = np.column_stack([subdivide(axis, parts) for axis in nodes.T])
    points, slot_s = (edges[1:] + edges[:-1]) / 2, np.repeat(legs_s / parts, parts)
    blocks = (
        [Slots.along(field, field.closeness(points), slot_s / scenario.period_s)]
        if len(parts)
        else []
    )
    if spare_s > 1e-6 * scenario.period_s:
        charge_points = field.from_metres(job.relaxed.charge_points_m)
        overhead = np.ones(field.count)
        blocks.append(Slots.hovering(field, charge_points, overhead, spare_s / scenario.period_s))
    shares = job.allocator(blocks, job.watch, None).shares
    table = (
        [np.zeros((0, field.count))] * 2 if not len(parts) else [shares[0].uplink, shares[0].power]
    )
    waits_s = np.zeros(len(corners))
    if spare_s > 1e-6 * scenario.period_s:
        # Each hover of (P3) joins the flight's slots as one more, with a single mode.
        hover_s = np.r_[shares[-1].charge[0], shares[-1].uplink[0]]
        hover_s *= spare_s / hover_s.sum()
        waits_s = np.bincount(stops.of_hover, hover_s).astype(float)
        before = np.r_[0, np.cumsum(parts)][stops.of_hover]
        sends = np.eye(len(hover_s), field.count, -len(job.relaxed.charge_points_m))
        points = np.insert(points, before, nodes[stops.of_hover], axis=0)
        slot_s = np.insert(slot_s, before, hover_s)
        rows = (sends, sends * shares[-1].power)
        table = [np.insert(old, before, new, axis=0) for old, new in zip(table, rows, strict=True)]
    entries = from_shares(field, points, slot_s, *table)
    return finish(
        scenario, _trajectory(corners, legs_s, waits_s, scenario.period_s), entries, job.watch
    )


def _slot_counts(field: Field, nodes: Floats) -> Ints:
    lengths = np.linalg.norm(np.diff(nodes, axis=0), axis=1)
    total = lengths.sum()
    slot = max(min(SLOT, total / _FEWEST_SLOTS), total / min(_MOST_CELLS / field.count, 5000))
    return np.maximum(np.ceil(lengths / slot), 1).astype(np.int64)


def _trajectory(corners: Floats, legs_s: Floats, waits_s: Floats, period_s: float) -> Trajectory:
    times = np.cumsum(np.c_[np.r_[0, legs_s], waits_s].ravel())
    kept = np.r_[True, np.diff(times) > 0]
    times = times[kept] * (period_s / times[-1])
    kept[kept] = rising = np.r_[True, np.diff(times) > 0]
    return Trajectory(times[rising], np.repeat(corners, 2, axis=0)[kept])
