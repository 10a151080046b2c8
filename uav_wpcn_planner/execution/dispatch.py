"""A plan as the planner hands it to the vehicle and the radio."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..model.plan import Plan
from ..model.scenario import User
from .collect.collector import Collector
from .collect.mission import CollectOrders
from .itinerary import Itinerary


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

    def itinerary(
        self,
        position_m: ArrayLike,
        periods: int = 0,
        home_m: ArrayLike | None = None,
        margin_m: float = 0.0,
    ) -> Itinerary:
        """Return the kind of itinerary that flies this, with the arguments of `Itinerary`."""
        if self.collect is None:
            return Itinerary(position_m, periods, home_m, margin_m)
        return Collector(position_m, home_m, margin_m, **vars(self.collect))
