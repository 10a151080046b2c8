"""Lay a mesh on a flight."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..model.integration import row_blocks
from ..model.trajectory import Trajectory, leg_lengths, subdivide
from ..model.units import Floats
from .field import Field
from .mesh import FEWEST_NODES, Chain, Mesh, Vehicle

if TYPE_CHECKING:
    from .corridor import Corridor

_MOST_NODES = 4000
_MOST_CELLS = 2e6


def mesh_along(
    field: Field,
    vehicle: Vehicle,
    corridor: "Corridor | None",
    path: Trajectory,
    resolution: float,
    room: float,
) -> Mesh | None:
    """Return a mesh close to `path` that leaves `room` in each limit, or None if it trespasses.

    Nodes stand about `resolution` altitudes apart. The mesh takes the period or longer.
    """
    times = _node_times_s(field, vehicle, path, resolution)
    while len(times) < 3 * _MOST_NODES and np.diff(times).min() > 0:
        mesh = _mesh_at(field, vehicle, path, times, resolution)
        if corridor is None or not (blocked := corridor.blocked(mesh)).any():
            mesh = mesh.slowed(room)
            return replace(mesh, durations=mesh.durations / min(mesh.node_times.sum(), 1))
        # A chord cuts a corner that the flight itself clears: shorter chords will not.
        cuts = blocked[: len(times) - 1] | blocked[mesh.chain.head]
        lengths = np.linalg.norm(mesh.steps, axis=1) * cuts
        if lengths.max() < 1e-7:
            break
        times = subdivide(times, 1 + (lengths > 0.4 * lengths.max()))
    return None


def _node_times_s(field: Field, vehicle: Vehicle, path: Trajectory, resolution: float) -> Floats:
    """Spread nodes by distance. Both ends of a hover get one, and so does a change of velocity."""
    altitude, period = field.scenario.uav.altitude_m, field.scenario.period_s
    length, most = path.length_m / altitude, min(_MOST_NODES, _MOST_CELLS / field.count)
    step = max(min(resolution, length * resolution / 0.4 / FEWEST_NODES), 1e-9)
    times = path.times_every(altitude * max(step, length / most) / 4)
    if len(times) < FEWEST_NODES:
        times = subdivide(times, np.ceil(FEWEST_NODES * np.diff(times) / path.duration_s))
    points = field.from_metres(path(times))
    work = leg_lengths(points) / (step * _spacing(field, points[1:]))
    if vehicle.accel is not None and path.velocity_mps is not None:
        change = leg_lengths(path(times, 1)) * period / altitude
        work = np.hypot(work, change / np.sqrt(2 * vehicle.accel * resolution))
    work *= min(1, most / max(work.sum(), 1))
    work = np.maximum(work, np.diff(times) / path.duration_s * max(field.count, 4))
    chosen = np.diff(np.floor(np.r_[0, np.cumsum(work)])) > 0
    chosen |= (work > 0.7) | np.r_[work[1:] > 0.7, True]
    return times[np.r_[True, chosen]]


def _spacing(field: Field, points: Floats) -> Floats:
    """Return how much wider than usual nodes may stand: the link changes slowly far from users."""
    nearest = [
        field.closeness(points[rows]).max(1) for rows in row_blocks(len(points), field.count)
    ]
    return np.maximum(0.6 / np.sqrt(np.concatenate(nearest)), 1)


def _mesh_at(
    field: Field, vehicle: Vehicle, path: Trajectory, times_s: Floats, resolution: float
) -> Mesh:
    points = field.from_metres(path(times_s))
    durations = np.diff(times_s) / field.scenario.period_s
    if vehicle.accel is not None and not vehicle.loops:
        durations[[0, -1]] /= 1.5
    for node, fixed in ((0, vehicle.start), (-1, vehicle.end)):
        if fixed is not None:
            points[node] = field.from_metres(np.array(fixed))
    longest = np.maximum(1.7 * resolution * _spacing(field, points[1:]), 1.5 * leg_lengths(points))
    points = points[:-1] if vehicle.loops else points
    return Mesh(Chain(vehicle, len(points)), points, durations, longest)
