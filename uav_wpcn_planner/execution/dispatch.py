"""A plan as the planner hands it to the vehicle and the radio."""

from dataclasses import dataclass

from ..model.plan import Plan
from ..model.scenario import User
from .collect.mission import CollectOrders


@dataclass(frozen=True, eq=False)
class Dispatch:
    """One plan in flight. `plan_id` is its stamp in nanoseconds.

    `surveyed` are all users as the planner was told of them; the plan's own carry what it has
    learnt since. `silent` names those that the plan no longer serves in full.
    With `collect`, the vehicle flies once and stays until the data is in.
    """

    plan_id: int
    frame_id: str
    plan: Plan
    surveyed: tuple[User, ...]
    silent: tuple[str, ...] = ()
    collect: CollectOrders | None = None
