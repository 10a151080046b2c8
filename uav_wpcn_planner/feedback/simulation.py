"""The closed loop without ROS: the objects that the nodes wrap, called in turn."""

import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from itertools import count
from typing import Any

from ..execution.collect.collector import Collector
from ..execution.collect.mission import CollectOrders
from ..execution.dispatch import Dispatch
from ..formats.scenario import with_values
from ..model.errors import InputNote, PlannerError
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.uplink import Reply, UplinkReport
from ..sim.collect import Collected
from ..sim.drift import Drift
from ..sim.fading import RicianFading
from ..sim.period import Outcome
from ..sim.simulated_radio import SimulatedRadio
from ..sim.vehicle import SimulatedVehicle
from .planning import Planning
from .request import Request

Settings = Mapping[str, Any]


class LocalSimulation(ExitStack):
    """Takes the same settings as the simulation on the nodes, which are their parameters."""

    def __init__(
        self, scenario: Scenario, truth: Scenario | None, planner: Settings, radio: Settings
    ) -> None:
        super().__init__()
        if "energy_reserve" in planner:
            scenario = with_values(scenario, {"sensor.energy_reserve": planner["energy_reserve"]})
        orders = CollectOrders(planner.get("search_radius_m", CollectOrders.search_radius_m))
        self._asked = Request(
            scenario,
            planner.get("method", "joint"),
            planner.get("seed", 0),
            collect=orders if planner.get("collect") else None,
        )
        self._learns, self._planning, self._ids = (
            planner.get("feedback", True),
            Planning(),
            count(1),
        )
        self._outcomes: list[Outcome] = []
        self._reports: list[list[UplinkReport]] = []
        fading = RicianFading.from_db(radio.get("rician_k_db"), radio.get("seed", 0))
        self._radio = SimulatedRadio(
            self._reports.append, self._pass_on, self._outcomes.append, truth, fading
        )
        self._vehicle: SimulatedVehicle | None = None

    def first_plan(self) -> Plan:
        """Return the plan to begin with."""
        return (self._radio.newest or self._solve()).plan

    def fly(self, settings: Settings, speed: float | None = None) -> Iterator[Outcome | Collected]:
        """Fly the simulated vehicle, at most `speed` times real time, and yield each result."""
        first, radio = self._radio.newest or self._solve(), self._radio
        settings = {**settings, "drift": Drift.load(settings.get("drift"))}
        self._vehicle = vehicle = SimulatedVehicle.sent(first, **settings)
        radio.hear(vehicle.sample)
        began = time.monotonic()
        while not vehicle.finished:
            vehicle.step()
            if speed is not None:
                time.sleep(max(began + vehicle.time_s / speed - time.monotonic(), 0))
            radio.hear(vehicle.sample)
            while self._reports:
                self._learn(self._reports.pop(0))
            while self._outcomes:
                yield self._outcomes.pop(0)
        if isinstance(vehicle.itinerary, Collector) and radio.polled is not None:
            collection = vehicle.itinerary.result()
            assert collection is not None
            yield Collected(collection, radio.polled)

    def _pass_on(self, replies: list[Reply]) -> None:
        if self._vehicle is not None and isinstance(self._vehicle.itinerary, Collector):
            self._vehicle.itinerary.hear(replies)

    def _learn(self, reports: list[UplinkReport]) -> None:
        news, due = self._planning.hear(reports, self._learns)
        if due is not None:
            self._send(due)
        try:
            if news:
                self._solve()
        except PlannerError as error:
            warnings.warn(f"the last good plan stands: {error}", InputNote, stacklevel=2)

    def _solve(self) -> Dispatch:
        dispatches = self._planning.request(self._asked).solve("map", self._ids.__next__)
        return self._send(self._planning.solved(dispatches))

    def _send(self, dispatch: Dispatch) -> Dispatch:
        self._radio.hear_plan(dispatch)
        if self._vehicle is not None:
            self._vehicle.itinerary.offer(dispatch.plan_id, dispatch.plan)
        return dispatch
