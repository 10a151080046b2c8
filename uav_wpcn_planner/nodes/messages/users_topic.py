"""The `users` topic: the position of each sensor."""

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseArray

from ...model.scenario import Scenario
from ...model.units import Floats
from .topics import header, nanoseconds

# A subscriber is not told who sent a message, so a list that only stands in for real users bears
# a stamp that no clock gives.
STAND_IN_NS = 1


def to_message(scenario: Scenario, stamp_ns: int, frame_id: str) -> PoseArray:
    """Return the positions of a scenario's antennas."""
    poses = [Pose(position=Point(x=x, y=y, z=z)) for x, y, z in scenario.antennas_m.tolist()]
    return PoseArray(header=header(stamp_ns, frame_id), poses=poses)


def from_message(message: PoseArray) -> Floats:
    """Return the positions, shape (N, 3)."""
    points = [pose.position for pose in message.poses]
    return np.reshape([(at.x, at.y, at.z) for at in points], (-1, 3))


def is_stand_in(message: PoseArray) -> bool:
    """Return whether the list is the launch file's own, which must displace no other."""
    return nanoseconds(message.header.stamp) == STAND_IN_NS
