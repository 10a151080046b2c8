"""What a vehicle's node adds for a collecting flight, on the simulated vehicle and on PX4 alike."""

import json
from collections.abc import Callable

from std_msgs.msg import String

from ..execution.collect.collector import Collector
from ..execution.itinerary import Itinerary
from ..formats.output import check_output
from ..model.errors import InputError
from ..model.scenario import User
from .messages import replies_topic
from .messages.qos import LATCHED_QUEUE, Listener, advertise
from .running import PackageNode

_FILES = {
    "found_file": "Write the sensors here, as a collecting flight found them.",
    "left_file": "Write the sensors that still hold data here, with what is left.",
}


def declare_files(node: PackageNode, *inputs: str) -> tuple[str, str]:
    """Declare and check the files of the sensors as found, and of what is left."""
    found, left = (node.declare(name, "", text) for name, text in _FILES.items())
    for path in filter(None, (found, left)):
        check_output(path, *inputs)
    return found, left


class Collecting:
    """Passes `replies` to the node's `itinerary`, and publishes its `result`."""

    def __init__(self, node: PackageNode, itinerary: Callable[[], Itinerary | None]) -> None:
        self._node, self._itinerary = node, itinerary
        self._found_file, self._left_file = declare_files(node)
        self.replies_heard, self.problem = 0, ""
        self._concluded: Collector | None = None
        self.surveyed: tuple[User, ...] = ()
        self._result = advertise(node, String, "result", LATCHED_QUEUE)
        Listener(node, String, "replies", self._on_replies)

    @property
    def _collector(self) -> Collector | None:
        itinerary = self._itinerary()
        return itinerary if isinstance(itinerary, Collector) else None

    def _on_replies(self, message: String) -> None:
        self.replies_heard += 1
        try:
            replies, self.problem = replies_topic.from_message(message), ""
        except InputError as error:
            replies, self.problem = [], str(error)
        if collector := self._collector:
            collector.hear(replies)

    def progress(self) -> dict[str, object]:
        """Return the values for the node's diagnostics."""
        return {"collected_share": round(self._collector.share, 4)} if self._collector else {}

    def conclude(self) -> None:
        """Publish and write what has been collected, once, however the flight has ended."""
        collection = self._collector.result() if self._collector else None
        if collection is None or self._concluded is self._collector:
            return
        self._concluded = self._collector
        self._result.publish(String(data=json.dumps(collection.figures)))
        self._node.get_logger().info(collection.line())
        try:
            collection.save(self._found_file, self._left_file, self.surveyed)
        except InputError as error:
            self._node.get_logger().error(str(error))
