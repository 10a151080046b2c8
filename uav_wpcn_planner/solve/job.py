"""What every method is given."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model.plan import Plan
from .allocation import Allocator, allocate
from .field import Field
from .relaxed import RelaxedOptimum
from .watch import Watch

if TYPE_CHECKING:
    from ..model.airspace import Airspace


@dataclass(frozen=True, eq=False)
class Job:
    """One solve. `allocator` lets the paper's methods run on cvxpy in place of the dual."""

    field: Field
    space: "Airspace | None"
    relaxed: RelaxedOptimum
    watch: Watch
    seed: int = 0
    warm_start: Plan | None = None
    allocator: Allocator = allocate
