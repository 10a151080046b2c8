"""The vehicle's limits on a mesh, as slacks that a logarithmic barrier keeps positive."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.units import Floats, Ints
from .mesh import Chain, Mesh

WALL_REACH = 1.0  # altitudes that a node may move between two looks at the airspace's edges


@dataclass(frozen=True, eq=False)
class Limit:
    """C constraints, each on M of the unknowns, to first and second order.

    `unknowns` and `gradient` are (C, M). The curvature is −bendᵀ·bend, with `bend` (C, 2, M).
    """

    unknowns: Ints
    slack: Floats
    gradient: Floats
    bend: Floats

    def change(self, step: Floats) -> Floats:
        """Return the first-order change of each slack under a step in all the unknowns."""
        return (self.gradient * step[self.unknowns]).sum(1)


def _cone_slack(vector: Floats, bound: Floats) -> Floats:
    """Return t − |n|²/t, which is concave, and positive where |n| < t."""
    return bound - (vector * vector).sum(-1) / bound


def _cone(
    unknowns: Ints, vector: Floats, d_vector: Floats, bound: Floats, d_bound: Floats
) -> Limit:
    ratio = vector / bound[:, None]
    gradient = (1 + (ratio * ratio).sum(1))[:, None] * d_bound - 2 * (ratio[:, None] @ d_vector)[
        :, 0
    ]
    bend = (d_vector - ratio[..., None] * d_bound[:, None]) * np.sqrt(2 / bound)[:, None, None]
    return Limit(unknowns, _cone_slack(vector, bound), gradient, bend)


def _segment_cones(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return n and t for speed, for the cap on length, and for the least duration."""
    vehicle, steps = mesh.chain.vehicle, mesh.steps
    vector = np.concatenate([steps / vehicle.speed, steps, 0 * steps])
    return vector, np.concatenate(
        [mesh.durations, mesh.longest, mesh.durations - vehicle.least_duration]
    )


def _node_cones(mesh: Mesh, accel: float) -> tuple[Floats, Floats]:
    """Return n and t for the change of velocity at each node, against each of its durations."""
    change = (mesh.side_velocities[1] - mesh.side_velocities[0]) / accel
    return np.concatenate([change, change]), mesh.durations[mesh.chain.sides.ravel()]


def slacks(mesh: Mesh) -> Floats:
    """Return the slack of every limit, in the order of `limits`. Durations must pass the least."""
    slack, accel = _cone_slack(*_segment_cones(mesh)), mesh.chain.vehicle.accel
    return (
        slack if accel is None else np.concatenate([slack, _cone_slack(*_node_cones(mesh, accel))])
    )


def limits(mesh: Mesh) -> list[Limit]:
    """Return the limits on segments, and then those on nodes."""
    chain, accel = mesh.chain, mesh.chain.vehicle.accel
    unknowns, d_vector, d_bound = _segment_pattern(chain)
    vector, bound = _segment_cones(mesh)
    found = [_cone(unknowns, vector, d_vector, bound, d_bound)]
    if accel is not None:
        unknowns, d_bound = _node_pattern(chain)
        per_time = chain.real / mesh.durations[chain.sides] / accel
        d_vector = np.zeros((chain.size, 2, 8))
        for axis in (0, 1):
            d_vector[:, axis, axis], d_vector[:, axis, 6 + axis] = per_time
            d_vector[:, axis, 3 + axis] = -per_time.sum(0)
        d_vector[..., 2] = mesh.side_velocities[0] * per_time[0, :, None]
        d_vector[..., 5] = -mesh.side_velocities[1] * per_time[1, :, None]
        vector, bound = _node_cones(mesh, accel)
        found.append(_cone(unknowns, vector, np.concatenate([d_vector, d_vector]), bound, d_bound))
    return found


@lru_cache(maxsize=2)
def _segment_pattern(chain: Chain) -> tuple[Ints, Floats, Floats]:
    """Return the fixed derivatives in each segment's tail, duration and head."""
    count = len(chain.head)
    unknowns = np.c_[chain.place[:count], chain.place[chain.head, :2]]
    step = np.array([[-1.0, 0, 0, 1, 0], [0, -1, 0, 0, 1]])
    d_vector = np.array([step / chain.vehicle.speed, step, 0 * step])
    d_bound = np.outer([1, 0, 1], np.eye(5)[2])
    return np.tile(unknowns, (3, 1)), d_vector.repeat(count, axis=0), d_bound.repeat(count, axis=0)


@lru_cache(maxsize=2)
def _node_pattern(chain: Chain) -> tuple[Ints, Floats]:
    """Return the fixed derivatives in each three nodes and the two durations between them."""
    place, (before, after) = chain.place, chain.sides
    unknowns = np.c_[place[before], place[:, :2], place[after, 2], place[chain.head[after], :2]]
    return np.tile(unknowns, (2, 1)), np.eye(8)[[2, 5]].repeat(chain.size, axis=0)
