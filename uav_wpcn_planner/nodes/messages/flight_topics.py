"""`odom` and `flight_clock`: where a vehicle is, and where it stands in its plan."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import JointState

from ...execution.itinerary import FlightClock, Sample
from ...model.errors import InputError
from ...model.scenario import MAX_COORDINATE_M
from ...model.units import Floats
from .topics import NS_PER_S, STREAM, header, nanoseconds

_CHANNELS = ["plan_sec", "plan_nanosec", "period", "plan_time_s", "reverse", "radio_on"]
_DRIFT = ["drift_east_m", "drift_north_m", "drift_up_m"]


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
        drift_m: Floats | None = None,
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
        names, position = _CHANNELS, list(map(float, (*values, clock.reverse, clock.radio_on)))
        if drift_m is not None:
            names, position = names + _DRIFT, position + drift_m.tolist()
        self._clock.publish(JointState(header=odom.header, name=names, position=position))


def clock_from_message(message: JointState) -> FlightClock:
    """Return the flight clock that a message holds, or raise InputError."""
    values = dict(zip(message.name, message.position, strict=False))
    if not all(math.isfinite(values.get(name, math.nan)) for name in _CHANNELS):
        raise InputError(f"flight_clock: give a finite position for each of {', '.join(_CHANNELS)}")
    sec, nanosec, period, time_s, reverse, radio_on = (values[name] for name in _CHANNELS)
    plan_id = int(sec) * NS_PER_S + int(nanosec)
    return FlightClock(plan_id, int(period), time_s, bool(reverse), bool(radio_on))


def _drift_m(message: JointState) -> Floats | None:
    values = dict(zip(message.name, message.position, strict=False))
    drift = np.array([values.get(name, math.nan) for name in _DRIFT])
    return drift if (np.abs(drift) <= MAX_COORDINATE_M).all() else None


class FlightListener:
    """Pairs `odom` with `flight_clock` by stamp, and hands each pair on in order.

    A message without its twin is dropped. `problem` says why the last pair was, if it was.
    """

    def __init__(self, node: Node, on_sample: Callable[[Sample, str], None]) -> None:
        self.problem: str | None = None
        self._on_sample = on_sample
        self._waiting: tuple[dict[int, Any], dict[int, Any]] = {}, {}
        node.create_subscription(Odometry, "odom", lambda m: self._hear(0, m), STREAM)
        node.create_subscription(JointState, "flight_clock", lambda m: self._hear(1, m), STREAM)

    def _hear(self, side: int, message: Any) -> None:
        stamp = nanoseconds(message.header.stamp)
        own, other = self._waiting[side], self._waiting[1 - side]
        if stamp not in other:
            own[stamp] = message
            if len(own) > STREAM.depth:
                del own[next(iter(own))]
            return
        own.clear()
        while next(iter(other)) != stamp:
            del other[next(iter(other))]
        odom, clock = (other.pop(stamp), message) if side else (message, other.pop(stamp))
        at = odom.pose.pose.position
        position = np.array([at.x, at.y, at.z])
        try:
            if not (np.abs(position) <= 2 * MAX_COORDINATE_M).all():
                raise InputError("odom: the position is not finite")
            sample = Sample(stamp, position, clock_from_message(clock), _drift_m(clock))
        except InputError as error:
            self.problem = str(error)
        else:
            self.problem = None
            self._on_sample(sample, odom.header.frame_id)
