"""`hover_fly`: the paper's Algorithm 2."""

import numpy as np

from ..model.trajectory import Trajectory, leg_lengths, subdivide
from ..model.units import Floats, Ints
from .field import Field, bps_hz
from .finish import Draft, Solution, finish
from .job import Job
from .peaks import cluster
from .sequence import from_shares
from .slots import Slots
from .tour import distances, shortest_open_route

SLOT = 0.2  # altitudes of flight
_FEWEST_SLOTS = 40
_MOST_CELLS = 2.5e6
_SAME_STOP = 1e-4


def solve(job: Job) -> Solution:
    """Visit the hovering places of (P2) along the shortest open route."""
    return finish(job.field.scenario, draft(job), job.watch)


def draft(job: Job) -> Draft:
    """Share out the time on the route, or on a shrunken copy when the period is too short."""
    field, scenario, period = job.field, job.field.scenario, job.field.scenario.period_s
    corners, stop_of_hover = _stops(job)
    job.watch.report("allocation", 0.2)
    legs_s = leg_lengths(corners) / (scenario.uav.max_speed_mps * (1 - 1e-6))
    spare_s = period - legs_s.sum()
    if spare_s < 0:
        centre = field.to_metres(job.fixed_point(field))
        corners = centre + (corners - centre) * (period / legs_s.sum())
        legs_s = leg_lengths(corners) * (period / leg_lengths(corners).sum())
    nodes = field.from_metres(corners)
    parts = _slot_counts(field, nodes)
    edges = np.column_stack([subdivide(axis, parts) for axis in nodes.T])
    points, slot_s = (edges[1:] + edges[:-1]) / 2, np.repeat(legs_s / parts, parts)
    flies, hovers = len(parts) > 0, spare_s > 1e-6 * period
    blocks = [Slots.along(field, field.closeness(points), slot_s / period)] if flies else []
    if hovers:
        charge_points = field.from_metres(job.relaxed.charge_points_m)
        blocks.append(Slots.hovering(field, charge_points, np.ones(field.count), spare_s / period))
    found = job.allocator(blocks, job.watch, None)
    uplink, power = (
        table[: len(points)] for table in (found.shares[0].uplink, found.shares[0].power)
    )
    waits_s = np.zeros(len(corners))
    if hovers:  # each hover of (P3) joins the flight's slots as one more, with a single mode
        shares = found.shares[-1]
        hover_s = np.r_[shares.charge[0], shares.uplink[0]]
        hover_s *= spare_s / hover_s.sum()
        np.add.at(waits_s, stop_of_hover, hover_s)
        before = np.r_[0, np.cumsum(parts)][stop_of_hover]
        sends = np.eye(len(hover_s), field.count, -len(charge_points))
        points = np.insert(points, before, nodes[stop_of_hover], axis=0)
        slot_s = np.insert(slot_s, before, hover_s)
        uplink = np.insert(uplink, before, sends, axis=0)
        power = np.insert(power, before, sends * shares.power, axis=0)
    entries = from_shares(field, points, slot_s, uplink, power)
    return Draft(_trajectory(corners, legs_s, waits_s, period), entries, bps_hz(found.throughput))


def _stops(job: Job) -> tuple[Floats, Ints]:
    """Return the places in the order flown, and that of each of the Ω + K hovers (steps a to c)."""
    places = np.vstack([job.relaxed.charge_points_m, job.field.scenario.positions_m])
    leaders, stop = np.unique(
        cluster(job.field.from_metres(places), _SAME_STOP), return_inverse=True
    )
    job.watch.report("route", 0.15)
    order = shortest_open_route(distances(places[leaders]), job.watch.part(0.3))
    return places[leaders][order], np.argsort(order)[stop]


def _slot_counts(field: Field, nodes: Floats) -> Ints:
    lengths = leg_lengths(nodes)
    total = lengths.sum()
    slot = max(min(SLOT, total / _FEWEST_SLOTS), total / min(_MOST_CELLS / field.count, 5000))
    return np.maximum(np.ceil(lengths / slot), 1).astype(np.int64)


def _trajectory(corners: Floats, legs_s: Floats, waits_s: Floats, period_s: float) -> Trajectory:
    # A wait too short for a clock to tell would make two knots of one.
    spans = np.c_[np.r_[0, legs_s], np.where(waits_s > 1e-9 * period_s, waits_s, 0)].ravel()
    kept = np.r_[True, spans[1:] > 0]
    times = np.cumsum(spans)[kept]
    return Trajectory(times, np.repeat(corners, 2, axis=0)[kept]).stretched(period_s)
