"""What a constraint tells Newton's method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....model.units import Floats, Ints
from ..mesh import Mesh


@dataclass(frozen=True, eq=False)
class Rows:
    """C inequalities `slack` ≥ 0, each on M of the unknowns, to first and second order.

    `unknowns` (C, M) index `Chain.place`, and `gradient` is (C, M). The curvature is −bendᵀ·bend,
    with `bend` (C, any, M). Rows that come and go between steps need rising `keys` (C,) to be told
    apart. A `hard` row is linear, and is never broken on the way. Scale the rows so that a unit of
    slack is worth about the throughput, as a unit of time is.
    """

    unknowns: Ints
    slack: Floats
    gradient: Floats
    bend: Floats | None = None
    keys: Ints | None = None
    hard: bool = False

    def change(self, step: Floats) -> Floats:
        """Return the first-order change of each slack under a step in all the unknowns."""
        return np.einsum("cm,cm->c", self.gradient, step[self.unknowns])


Constraint = Callable[[Mesh], Rows]


def cone(unknowns: Ints, vector: Floats, d_vector: Floats, bound: Floats, d_bound: Floats) -> Rows:
    """Return |vector| ≤ bound as the slack bound − |vector|²/bound, which is smooth and concave.

    `vector` is (C, V) and `bound` (C,). Their derivatives are (C, V, M) and (C, M).
    """
    ratio = vector / bound[:, None]
    use = (ratio * ratio).sum(1)
    gradient = (1 + use)[:, None] * d_bound - 2 * np.einsum("cv,cvm->cm", ratio, d_vector)
    bend = (d_vector - ratio[..., None] * d_bound[:, None]) * np.sqrt(2 / bound)[:, None, None]
    return Rows(unknowns, bound * (1 - use), gradient, bend)
