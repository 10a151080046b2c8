"""`odom` and `flight_clock`: where a vehicle is, and where it stands in its plan."""

import math

from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import JointState

from ..model.errors import InputError
from ..model.itinerary import FlightClock
from ..model.units import Floats
from .topics import NS_PER_S, STREAM, header

_CHANNELS = ["plan_sec", "plan_nanosec", "period", "plan_time_s", "reverse", "radio_on"]


class FlightPublisher:
    """What any vehicle tells the radio. Both messages of one sample share its stamp."""

    def __init__(self, node: Node) -> None:
        self._odom = node.create_publisher(Odometry, "odom", STREAM)
        self._clock = node.create_publisher(JointState, "flight_clock", STREAM)

    @property
    def is_heard(self) -> bool:
        """Whether both topics have a subscriber, such as the radio."""
        return bool(self._odom.get_subscription_count() and self._clock.get_subscription_count())

    def publish(
        self,
        stamp_ns: int,
        frame_id: str,
        position_m: Floats,
        velocity_mps: Floats,
        clock: FlightClock,
    ) -> None:
        """Publish one sample in ENU, shapes (3,). Stamps must keep the vehicle's own time.

        The pose has no rotation, so the twist is the same in the child frame as in `frame_id`.
        """
        odom = Odometry(header=header(stamp_ns, frame_id), child_frame_id="base_link")
        at, speed = odom.pose.pose.position, odom.twist.twist.linear
        at.x, at.y, at.z = map(float, position_m)
        speed.x, speed.y, speed.z = map(float, velocity_mps)
        self._odom.publish(odom)
        values = *divmod(clock.plan_id, NS_PER_S), clock.period, clock.plan_time_s
        position = list(map(float, (*values, clock.reverse, clock.radio_on)))
        self._clock.publish(JointState(header=odom.header, name=_CHANNELS, position=position))


def clock_from_message(message: JointState) -> FlightClock:
    """Return the flight clock that a message holds, or raise InputError."""
    values = dict(zip(message.name, message.position, strict=False))
    if not all(math.isfinite(values.get(name, math.nan)) for name in _CHANNELS):
        raise InputError(f"flight_clock: give a finite position for each of {', '.join(_CHANNELS)}")
    sec, nanosec, period, time_s, reverse, radio_on = (values[name] for name in _CHANNELS)
    plan_id = int(sec) * NS_PER_S + int(nanosec)
    return FlightClock(plan_id, int(period), time_s, bool(reverse), bool(radio_on))
