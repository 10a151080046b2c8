"""The users node: publishes a scenario's users, once, for every late joiner."""

import sys
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseArray

from ..model.errors import InputError
from ..model.scenario import Scenario
from .messages.topics import LATCHED, header
from .running import PackageNode, run
from .scenario_source import SOURCE_PARAMETERS, declare_source, read_source


class UsersNode(PackageNode):
    """A `scenario` given here stands in for the parameters that name one."""

    def __init__(self, scenario: Scenario | None = None, **options: Any) -> None:
        super().__init__("users", **options)
        declare_source(self, live=False)
        scenario = scenario or read_source(*map(self.setting, SOURCE_PARAMETERS))
        if scenario is None:
            raise InputError("no users to publish: set the parameter scenario or users_file")
        message = PoseArray(
            header=header(self.get_clock().now().nanoseconds, self.setting("frame_id")),
            poses=[Pose(position=Point(x=x, y=y)) for x, y in scenario.positions_m.tolist()],
        )
        self.create_publisher(PoseArray, "users", LATCHED).publish(message)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run(UsersNode, args)


if __name__ == "__main__":
    sys.exit(main())
