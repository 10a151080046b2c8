"""The vehicle's speed, climb, descent and acceleration, and the mesh's own proportions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....model.airspace import Airspace
from ...field import Field
from ..mesh import Chain, Mesh
from .rows import Constraint, Rows, cone


def constraints(field: Field, space: Airspace, mesh: Mesh) -> Iterator[Constraint]:
    """Yield the limits on each segment, and those on each node."""
    chain = mesh.chain
    yield _segments(chain)
    if field.dimensions == 3:
        yield _climb_and_descent(chain)
    if chain.motion.accel is not None:
        for axes in ([0, 1], [2])[: field.dimensions - 1]:
            yield _acceleration(chain, chain.motion.accel, axes)


def _segments(chain: Chain) -> Constraint:
    """|level step| ≤ speed × duration, |step| ≤ `Mesh.longest`, and duration ≥ least."""
    count, size = len(chain.head), chain.motion.dimensions
    unknowns = np.c_[chain.place[:count], chain.place[chain.head, :size]]
    counted = np.array([[1, 1, 0], [1, 1, 1], [0, 0, 0]])[:, :size] / chain.motion.speed
    step = np.c_[-np.eye(size), np.zeros(size), np.eye(size)]
    d_vector = (counted[..., None] * step).repeat(count, axis=0)
    d_bound = np.outer([1, 0, 1], np.eye(2 * size + 1)[size]).repeat(count, axis=0)

    def rows(mesh: Mesh) -> Rows:
        longest = mesh.longest / chain.motion.speed
        bounds = mesh.durations, longest, mesh.durations - chain.least_duration
        vector = (counted[:, None] * mesh.steps).reshape(-1, size)
        return cone(unknowns, vector, d_vector, np.concatenate(bounds), d_bound)

    return rows


def _climb_and_descent(chain: Chain) -> Constraint:
    """−descent × duration ≤ rise ≤ climb × duration."""
    count = len(chain.head)
    unknowns = np.c_[chain.place[:count, 2:], chain.place[chain.head, 2]]
    pace = np.repeat([1 / chain.motion.climb, -1 / chain.motion.descent], count)
    fixed = Rows(unknowns, pace, np.c_[pace, np.ones(2 * count), -pace])
    return lambda mesh: replace(
        fixed, slack=np.tile(mesh.durations, 2) - pace * np.tile(mesh.steps[:, 2], 2)
    )


def _acceleration(chain: Chain, accel: float, axes: list[int]) -> Constraint:
    """|velocity out − velocity in| ≤ accel × duration, for each of a node's two durations."""
    size, place = len(axes), chain.place
    coordinates = place[chain.neighbours][..., axes].reshape(chain.size, -1)
    unknowns = np.c_[coordinates, place[chain.sides.T, -1]]
    d_bound = np.eye(3 * size + 2)[-2:].repeat(chain.size, axis=0)

    def rows(mesh: Mesh) -> Rows:
        durations, (into, out) = mesh.durations[chain.sides], mesh.side_velocities[..., axes]
        before, after = chain.real / durations / accel
        d_vector = np.zeros((2, chain.size, size, 3 * size + 2))
        for axis in range(size):
            for node, factor in enumerate((before, -before - after, after)):
                d_vector[..., axis, node * size + axis] = factor
        d_vector[..., -2], d_vector[..., -1] = into * before[:, None], -out * after[:, None]
        vector = np.tile((out - into) / accel, (2, 1))
        both = d_vector.reshape(2 * chain.size, size, -1)
        return cone(unknowns, vector, both, durations.ravel(), d_bound)

    return rows
