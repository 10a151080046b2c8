"""A campaign flown in the simulated world, without ROS."""

from typing import Any

from ..execution.fleet.collector import FleetCollector
from ..execution.fleet.operation import Flown, Operation
from ..model.scenario import Scenario
from .fading import RicianFading
from .polled_radio import PolledRadio
from .vehicle import SimulatedVehicle

STEP_S = 0.05
_STEPS_PER_CLEARANCE = 4


class FleetFlight:
    """Every vehicle of an operation, with its radio, in lockstep. Time stands during a solve.

    `rough` goes to `SimulatedVehicle`.
    """

    def __init__(
        self,
        operation: Operation,
        truth: Scenario | None = None,
        fading: RicianFading | None = None,
        seed: int = 0,
        **rough: Any,
    ) -> None:
        self.operation, self.time_s = operation, 0.0
        self.vehicles: dict[int, SimulatedVehicle] = {}
        self._radios: dict[int, PolledRadio] = {}
        self._truth, self._fading = truth, fading
        self._seed, self._rough, self._steps = seed, rough, 0

    def step(self) -> list[Flown]:
        """Let `STEP_S` pass, and return the sorties that ended."""
        if self._steps % _STEPS_PER_CLEARANCE == 0:
            self._direct()
        self._steps += 1
        self.time_s = self._steps * STEP_S
        for number, vehicle in self.vehicles.items():
            vehicle.step(STEP_S)
            self._radios[number].hear(vehicle.sample)
        home = [number for number, vehicle in self.vehicles.items() if vehicle.finished]
        return [self._end(n, _collector(self.vehicles[n]).problem, True) for n in home]

    def lose(self, number: int) -> Flown:
        """Have a vehicle in flight fall silent."""
        return self._end(number, "it has fallen silent", False)

    def _end(self, number: int, lost: str | None, is_down: bool) -> Flown:
        self.operation.flying[number].collection = _collector(self.vehicles.pop(number)).result()
        return self.operation.end(number, self.time_s, lost, is_down)

    def _direct(self) -> None:
        operation, now_s = self.operation, self.time_s
        if job := operation.replan(now_s):
            operation.adopt(*job.solve())
        for flown in operation.launches(now_s):
            seed = self._seed + flown.dispatch.plan_id
            vehicle = SimulatedVehicle.sent(flown.dispatch, seed=seed, **self._rough)
            radio = PolledRadio(flown.dispatch, _collector(vehicle).hear, self._truth, self._fading)
            radio.hear(vehicle.sample)
            self.vehicles[flown.vehicle], self._radios[flown.vehicle] = vehicle, radio
        for number, vehicle in self.vehicles.items():
            operation.flying[number].see(now_s, vehicle.sample.true_m)
            operation.hear(number, _collector(vehicle).intent(vehicle.position_m), now_s)
        for number, clearance in operation.tower.clearances(now_s).items():
            _collector(self.vehicles[number]).clear(clearance)


def _collector(vehicle: SimulatedVehicle) -> FleetCollector:
    assert isinstance(vehicle.itinerary, FleetCollector)
    return vehicle.itinerary
