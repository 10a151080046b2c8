"""Keeps a vehicle that makes the time from outrunning the radio, whose queue would overflow."""

import time
from collections import deque

from rclpy.node import Node
from std_msgs.msg import Header

from .topics import header, nanoseconds

_TOPIC = "_radio_progress"
_RECEIPT_EVERY = 20
_MOST_AHEAD = 100
_MOST_UNANSWERED = 6  # while the vehicle acts on what the radio hears
_RADIO_GONE_S = 5.0


class Receipts:
    """The radio's side. `count` is the number of samples that it has dealt with."""

    def __init__(self, node: Node) -> None:
        self.count = 0
        self._publisher = node.create_publisher(Header, _TOPIC, 1)

    def heard(self, stamp_ns: int, collecting: bool = False) -> None:
        """Count one sample."""
        self.count += 1
        if not self.count % (_MOST_UNANSWERED // 2 if collecting else _RECEIPT_EVERY):
            self._publisher.publish(header(stamp_ns, ""))


class Leash:
    """The vehicle's side."""

    def __init__(self, node: Node) -> None:
        self._sent: deque[int] = deque(maxlen=_MOST_AHEAD)
        self._heard_ns, self._heard_at, self._most = -1, time.monotonic(), _MOST_AHEAD
        node.create_subscription(Header, _TOPIC, self._on_receipt, 1)

    def _on_receipt(self, receipt: Header) -> None:
        self._heard_ns, self._heard_at = nanoseconds(receipt.stamp), time.monotonic()

    def sent(self, stamp_ns: int, collecting: bool = False) -> None:
        """Count one sample."""
        self._most = _MOST_UNANSWERED if collecting else _MOST_AHEAD
        if not self._sent:
            self._heard_at = time.monotonic()
        self._sent.append(stamp_ns)

    @property
    def taut(self) -> bool:
        """Whether to wait for the radio. One that has stopped answering is not waited for."""
        ahead = len(self._sent) >= self._most and self._heard_ns < self._sent[-self._most]
        return ahead and time.monotonic() - self._heard_at < _RADIO_GONE_S
