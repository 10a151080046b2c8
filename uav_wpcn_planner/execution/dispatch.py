"""A plan as the planner hands it to the vehicle and the radio."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..model.plan import Plan
from ..model.scenario import User
from .collect.collector import Collector
from .collect.mission import CollectOrders
from .fleet.collector import FleetCollector
from .itinerary import Itinerary


@dataclass(frozen=True, eq=False)
class Dispatch:
    """One plan in flight. `plan_id` is its stamp in nanoseconds.

    `surveyed` are all users as the planner was told of them; the plan's own carry what it has
    learnt since. `silent` names those that the plan no longer serves in full.
    With `collect`, the vehicle flies once and stays until the data is in. A vehicle
    `in_fleet` also needs the tower's clearance for each stretch, and may be sent off again.
    """

    plan_id: int
    frame_id: str
    plan: Plan
    surveyed: tuple[User, ...]
    silent: tuple[str, ...] = ()
    collect: CollectOrders | None = None
    in_fleet: bool = False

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
        kind = FleetCollector if self.in_fleet else Collector
        return kind(position_m, home_m, margin_m, **vars(self.collect))
