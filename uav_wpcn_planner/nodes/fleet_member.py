"""What a vehicle's node adds in a fleet, on the simulated vehicle and on PX4 alike."""

from collections.abc import Callable

from std_msgs.msg import String

from ..execution.fleet.collector import FleetCollector
from ..execution.itinerary import Itinerary, Sample
from ..model.errors import InputError
from .messages import fleet_topics
from .messages.fleet_topics import FLYING, READY, VehicleStatus
from .messages.qos import STREAM, Listener, advertise
from .running import PackageNode

REPORT_S = 0.2
_FIGURES_EVERY = 5


class FleetMember:
    """Passes `clearance` to the node's itinerary, and publishes its `status`."""

    def __init__(self, node: PackageNode, itinerary: Callable[[], Itinerary | None]) -> None:
        self.plan_id = self._reports = 0
        self._node, self._itinerary = node, itinerary
        self._status = advertise(node, String, "status", STREAM)
        Listener(node, String, "clearance", self._on_clearance)

    @classmethod
    def declared(
        cls, node: PackageNode, itinerary: Callable[[], Itinerary | None]
    ) -> "FleetMember | None":
        """Declare the parameter `in_fleet`, and return a member if it is set."""
        text = "Fly each sortie that a fleet node sends, and only where it clears the way."
        return cls(node, itinerary) if node.declare("in_fleet", False, text) else None

    @property
    def _collector(self) -> FleetCollector | None:
        itinerary = self._itinerary()
        return itinerary if isinstance(itinerary, FleetCollector) else None

    def _on_clearance(self, message: String) -> None:
        try:
            plan_id, clearance = fleet_topics.clearance_from(message)
        except InputError as error:
            self._node.get_logger().error(str(error), throttle_duration_sec=5)
            return
        if plan_id == self.plan_id and (collector := self._collector):
            collector.clear(clearance)

    def report(self, state: str, sample: Sample | None, why: str = "") -> None:
        """Publish the state, and how the flight stands if there is one."""
        collector, status = self._collector, VehicleStatus(self.plan_id, state, why)
        if collector is not None and sample is not None and state != READY:
            self._reports += 1
            due = state != FLYING or not self._reports % _FIGURES_EVERY
            collection = collector.result() if due else None
            status = VehicleStatus(
                *(self.plan_id, state, why, sample.stamp_ns, sample.true_m),
                collector.intent(sample.position_m),
                collection.figures if collection else None,
            )
        self._status.publish(fleet_topics.status_message(status))
