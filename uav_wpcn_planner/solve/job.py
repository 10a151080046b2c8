"""What every method is given."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model.plan import Plan
from ..model.units import Floats
from .allocation import Allocator, allocate
from .field import Field
from .fixed_point import best_point
from .relaxed import RelaxedOptimum
from .watch import Watch

if TYPE_CHECKING:
    from ..model.region import Region


@dataclass(frozen=True, eq=False)
class Job:
    """One solve. `allocator` and `fixed_point` let the paper's methods run wholly on cvxpy."""

    field: Field
    space: "Region | None"
    relaxed: RelaxedOptimum
    watch: Watch
    seed: int = 0
    warm_start: Plan | None = None
    allocator: Allocator = allocate
    fixed_point: Callable[[Field], Floats] = best_point
