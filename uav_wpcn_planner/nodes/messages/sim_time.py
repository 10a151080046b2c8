"""Simulated time, published so that two simulations never fight over `/clock`."""

import time

from rclpy.node import Node
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock

from .topics import header, other_publishers

_FASTEST_S = 0.005
_REVIEW_S = 0.5


class ClockPublisher:
    """Publishes `clock` in the node's namespace, and `/clock` too while nothing else does.

    Outside any namespace the two are one topic. `rival` names a node that then keeps it from us.
    """

    def __init__(self, node: Node) -> None:
        self.rival: str | None = None
        self._node = node
        apart = node.resolve_topic_name("clock") != node.resolve_topic_name("/clock")
        self._own = node.create_publisher(Clock, "clock", 1) if apart else None
        self._shared: Publisher | None = None
        self._sent_at = self._reviewed_at = -_REVIEW_S

    def publish(self, stamp_ns: int) -> None:
        """Publish the time, unless it went out a moment ago."""
        now = time.monotonic()
        if now - self._reviewed_at >= _REVIEW_S:
            self._reviewed_at = now
            self._review()
        if now - self._sent_at >= _FASTEST_S:
            self._sent_at = now
            for publisher in filter(None, (self._own, self._shared)):
                publisher.publish(Clock(clock=header(stamp_ns, "").stamp))

    def _review(self) -> None:
        others = other_publishers(self._node, "/clock")
        ours = _rank(self._node.get_fully_qualified_name())
        senior = [name for name in others if _rank(name) < ours]
        newcomer = self._own is not None and self._shared is None
        if senior or (others and newcomer):
            if self._shared is not None:
                self._node.destroy_publisher(self._shared)
            self._shared = None
        elif self._shared is None:
            self._shared = self._node.create_publisher(Clock, "/clock", 1)
        self.rival = senior[0] if senior and self._own is None else None


def _rank(name: str) -> tuple[bool, int, str]:
    """Order publishers alike in every process: simulators first, then vehicles, outermost first."""
    return name.endswith(("/vehicle", "/fleet")), name.count("/"), name
