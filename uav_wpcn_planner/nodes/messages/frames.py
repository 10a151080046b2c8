"""TF: our frames for others (REP 105), and others' frames for us. It needs tf2_ros."""

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.time import Time

from ...model.errors import InputError
from ...model.units import Floats
from .topics import header

try:
    import tf2_ros
except ImportError:  # every ROS install has it, but the wheels on PyPI do not
    tf2_ros = None

_FASTEST_S = 0.01


def own_frame(node: Node, name: str) -> str:
    """Return a frame's name behind the node's namespace, since all namespaces share one tree."""
    return f"{node.get_namespace()}/{name}".lstrip("/")


class FramePublisher:
    """Publishes nothing without tf2_ros, or if the node's `publish_tf` is false."""

    def __init__(self, node: Node) -> None:
        about = ParameterDescriptor(
            description="Publish this node's frames on TF.", read_only=True, dynamic_typing=True
        )
        wanted: Any = node.declare_parameter("publish_tf", True, about).value
        if not isinstance(wanted, bool):
            raise InputError("parameter publish_tf is wrong: give true or false")
        if wanted and tf2_ros is None:
            node.get_logger().info("TF is off, since tf2_ros is not installed")
        self._node, self._on = node, wanted and tf2_ros is not None
        self._static: Any = None
        self._moving: Any = None
        self._anchor, self._moved_at = ("", ""), 0.0

    def anchor(self, parent: str, child: str) -> None:
        """Say that `child` and `parent` coincide, for good."""
        parent = parent.lstrip("/")
        if not self._on or parent in ("", child) or (parent, child) == self._anchor:
            return
        if self._static is not None:  # a broadcaster never forgets a child's first parent
            self._node.destroy_publisher(self._static.pub_tf)
        self._anchor, self._static = (parent, child), tf2_ros.StaticTransformBroadcaster(self._node)
        self._static.sendTransform(TransformStamped(header=header(0, parent), child_frame_id=child))

    def move(self, stamp_ns: int, parent: str, child: str, position: Vector3) -> None:
        """Say where `child` is in `parent`."""
        if not self._on or time.monotonic() - self._moved_at < _FASTEST_S:
            return
        self._moved_at = time.monotonic()
        self._moving = self._moving or tf2_ros.TransformBroadcaster(self._node)
        self._moving.sendTransform(
            TransformStamped(
                header=header(stamp_ns, parent),
                child_frame_id=child,
                transform=Transform(translation=position),
            )
        )


class FrameListener:
    """Listens to TF from the first message in another frame on, since /tf can be busy."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._listener: Any = None

    def convert(
        self, topic: str, points_m: Floats, source: str, target: str, stamp_ns: int
    ) -> Floats:
        """Return points (..., 3) in the frame `target`, or raise InputError. No frame is ours.

        It takes the transform at the stamp, or the newest if TF has none for that time.
        """
        source, target = source.lstrip("/"), target.lstrip("/")
        if source in ("", target):
            return points_m
        found = f"{topic} is in the frame {source!r}"
        if tf2_ros is None:
            raise InputError(
                f"{found}, and tf2_ros is not installed: publish it in {target!r}, or set frame_id"
            )
        self._listener = self._listener or tf2_ros.TransformListener(tf2_ros.Buffer(), self._node)
        for when in (Time(nanoseconds=max(stamp_ns, 0)), Time()):
            try:
                link = self._listener.buffer.lookup_transform(target, source, when)
            except tf2_ros.TransformException:
                continue
            return transformed(points_m, link.transform)
        raise InputError(
            f"{found}, which TF does not link to {target!r}: publish that transform (as with "
            "tf2_ros static_transform_publisher), or set frame_id"
        )


def transformed(points_m: Floats, transform: Transform) -> Floats:
    """Return points (..., 3) turned and then shifted by a transform."""
    turn, shift = transform.rotation, transform.translation
    axis = np.array([turn.x, turn.y, turn.z])
    swung = np.cross(axis, np.cross(axis, points_m) + turn.w * points_m)
    return points_m + 2 * swung + [shift.x, shift.y, shift.z]
