"""A campaign without `launch`: the fleet node, and a radio and a vehicle in each namespace."""

from collections.abc import Callable, Iterator, Sequence

from ..execution.fleet.operation import Flown, Operation
from ..model.campaign import Campaign
from ..model.scenario import Scenario
from .fleet import FleetNode
from .messages.fleet_topics import namespace
from .radio import RadioNode
from .running import Finished
from .session import Session, Settings
from .vehicle import VehicleNode


class FleetSimulation(Session):
    """Time is simulated if the `fleet` settings have a `speed`."""

    def __init__(
        self, campaign: Campaign, truth: Scenario | None, fleet: Settings, radio: Settings
    ) -> None:
        super().__init__()
        self._namespaces = [namespace(vehicle) for vehicle in range(campaign.fleet.vehicles)]
        with self._closed_on_error():
            self._fleet = self._add(FleetNode, fleet, campaign)
            for under in self._namespaces:
                self._add(RadioNode, radio, truth, under=under)

    @property
    def operation(self) -> Operation | None:
        """How the campaign stands."""
        return self._fleet.operation

    def fly(self, settings: Settings) -> Iterator[Flown]:
        """Fly simulated vehicles, and yield each sortie as it ends."""
        for under in self._namespaces:
            self._add(
                VehicleNode, {**settings, "in_fleet": True, "use_sim_time": True}, under=under
            )
        yield from self._spin()

    def fly_px4(self, settings: Sequence[Settings], say: Callable[[str], None]) -> Iterator[Flown]:
        """Fly a PX4 for each of `settings`, and yield each sortie as it ends."""
        self._relay_bridges(self._fleet, say)
        bridges = {}
        try:
            for under, own in zip(self._namespaces, settings, strict=True):
                bridges[under] = self._start_bridge({**own, "in_fleet": True}, under)
            yield from self._spin()
        finally:
            is_flying = self.operation is not None and bool(self.operation.flying)
            running = [bridge.interrupt() for bridge in bridges.values()]  # all at once
            for (under, bridge), ran in zip(bridges.items(), running, strict=True):
                if (words := bridge.last_words()) and (is_flying or not ran):
                    say(f"PX4 {under}: {words}")

    def _spin(self) -> Iterator[Flown]:
        try:
            while True:
                self._executor.spin_once(0.05)
                self._raise_if_interrupted()
                while self._fleet.ended:
                    yield self._fleet.ended.popleft()
        except Finished:
            return
