"""The users node: publishes a scenario's users, once, for every late joiner."""

import sys
import warnings
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.publisher import Publisher

from ..model.errors import InputError, InputNote
from ..model.scenario import Scenario
from .messages import users_topic
from .messages.qos import LATCHED, advertise
from .messages.topics import other_publishers
from .running import PackageNode, run
from .scenario_source import declare_source, read_source

_DISCOVERY_S = 1.5


class UsersNode(PackageNode):
    """A `scenario` given here stands in for the parameters that name one."""

    def __init__(self, scenario: Scenario | None = None, **options: Any) -> None:
        super().__init__("users", **options)
        declare_source(self, live=False)
        stand_in = self.declare("stand_in", False, "Give way to any other publisher of users.")
        with warnings.catch_warnings():
            if stand_in:  # the planner reads the same files, and gives their notes
                warnings.simplefilter("ignore", InputNote)
            scenario = scenario or read_source(self.settings()).scenario
        if scenario is None:
            raise InputError("no users to publish: set the parameter scenario or users_file")
        stamp_ns = users_topic.STAND_IN_NS if stand_in else self.get_clock().now().nanoseconds
        self._message = users_topic.to_message(scenario, stamp_ns, self.setting("frame_id"))
        self._publisher: Publisher = advertise(self, PoseArray, "users", LATCHED)
        self._published = not stand_in
        if stand_in:
            self._watch = self.create_steady_timer(_DISCOVERY_S, self._stand_in)
        else:
            self._publisher.publish(self._message)

    def _stand_in(self) -> None:
        if others := other_publishers(self, "users"):
            self.get_logger().info(f"{others[0]} publishes users, so this node does not")
            self._watch.cancel()
            self.destroy_publisher(self._publisher)
        elif not self._published:
            self._published = True
            self._publisher.publish(self._message)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run(UsersNode, args)


if __name__ == "__main__":
    sys.exit(main())
