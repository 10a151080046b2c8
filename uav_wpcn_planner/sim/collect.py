"""A collecting flight in the simulated world, without ROS."""

from dataclasses import dataclass
from typing import Any

from ..execution.collect.collector import Collector
from ..execution.collect.mission import SEARCH_RADIUS_M
from ..execution.collect.result import Collection
from ..execution.dispatch import Dispatch
from ..model.plan import Plan
from ..model.scenario import Scenario
from .drift import Drift
from .fading import RicianFading
from .polled_radio import PolledRadio
from .vehicle import SimulatedVehicle


@dataclass(frozen=True, eq=False)
class Collected:
    """A finished collecting flight: what the vehicle knows of it, and the radio that saw it."""

    collection: Collection
    radio: PolledRadio

    @property
    def figures(self) -> dict[str, Any]:
        """The result, ready for JSON. It has the throughput of a period's result too."""
        plan, collection = self.radio.dispatch.plan, self.collection
        per_byte = 8 / (plan.scenario.radio.bandwidth_hz or 1) / max(collection.flown_s, 1e-9)
        rates = {name: count * per_byte for name, count in collection.collected_bytes.items()}
        return {
            "period": 1,
            "method": plan.method,
            "planned_bps_hz": plan.common_throughput_bps_hz,
            "delivered_bps_hz": min(rates[user.id] / user.weight for user in plan.scenario.users),
            "rates_bps_hz": rates,
            **collection.figures,
        }

    def line(self) -> str:
        """Return the figures for a person to read."""
        return self.collection.line()


class CollectFlight:
    """A collector, its vehicle and its radio. The vehicle starts at rest where `plan` starts.

    `truth` may hold more sensors than the plan. `disturbances` go to the `SimulatedVehicle`.
    """

    def __init__(
        self,
        plan: Plan,
        truth: Scenario | None = None,
        fading: RicianFading | None = None,
        drift: Drift | None = None,
        search_radius_m: float = SEARCH_RADIUS_M,
        endurance_s: float | None = None,
        **disturbances: Any,
    ) -> None:
        self.collector = Collector(plan.xyz(0.0), None, 0.0, search_radius_m, endurance_s)
        self.vehicle = SimulatedVehicle(
            1, plan, itinerary=self.collector, drift=drift, **disturbances
        )
        dispatch = Dispatch(1, "map", plan, plan.scenario.users)
        self.radio = PolledRadio(dispatch, self.collector.hear, truth, fading)
        self.radio.hear(self.vehicle.sample)

    @property
    def finished(self) -> bool:
        """Whether the vehicle is home."""
        return self.vehicle.finished

    def step(self, step_s: float | None = None, pace: float = 1.0) -> None:
        """Let time pass as `SimulatedVehicle.step` does, and the radio follow."""
        self.vehicle.step(step_s, pace)
        self.radio.hear(self.vehicle.sample)

    def fly(self) -> Collection:
        """Fly to the end, and return what was collected."""
        while not self.finished:
            self.step()
        result = self.collector.result()
        assert result is not None
        return result
