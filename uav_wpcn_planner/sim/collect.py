"""A collecting flight in the simulated world, without ROS."""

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
