"""Publishers and subscriptions that honour `qos_overrides`, and hear whoever publishes."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions

# Its own module has one name in Humble and another since. This one imports it in all.
from rclpy.subscription import SubscriptionEventCallbacks

from ...model.errors import InputError

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_QUEUE = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STREAM = QoSProfile(depth=1000)

_MATCHED = QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY
_OVERRIDES = QoSOverridingOptions((*_MATCHED, QoSPolicyKind.HISTORY, QoSPolicyKind.DEPTH))


def _overridden(create: Callable[..., Any], kind: Any, topic: str, *rest: Any, **more: Any) -> Any:
    try:
        return create(kind, topic, *rest, qos_overriding_options=_OVERRIDES, **more)
    except Exception as error:  # rclpy has four kinds of error for a wrong override
        raise InputError(f"the qos_overrides of {topic} are wrong: {error}") from error


def advertise(node: Node, kind: Any, topic: str, qos: QoSProfile) -> Publisher:
    """Return a publisher with `qos`, or what the node's `qos_overrides` make of it."""
    return _overridden(node.create_publisher, kind, topic, copy(qos))


def best_effort(depth: int) -> QoSProfile:
    """Return the quality that every publisher offers."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class Listener:
    """Subscribes with `qos`. A stream falls back to best effort if its publisher offers less.

    A latched topic cannot miss its first message, so `also` lists lesser qualities to subscribe
    with from the start; a message may then come twice. `qos_overrides` win over both.
    """

    def __init__(
        self,
        node: Node,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        qos: QoSProfile = STREAM,
        also: Sequence[QoSProfile] = (),
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self._node, self._mismatched = node, False
        self._fixed = any(self._is_given(policy) for policy in _MATCHED)
        self._subscribe = lambda qos: node.create_subscription(
            kind,
            topic,
            callback,
            qos,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )
        self._adapts = qos.durability != DurabilityPolicy.TRANSIENT_LOCAL and not self._fixed
        self._covered = bool(also) and not self._fixed
        events = SubscriptionEventCallbacks(incompatible_qos=self._on_mismatch)
        self._first = _overridden(
            node.create_subscription, kind, topic, callback, copy(qos), event_callbacks=events
        )
        for lesser in () if self._fixed else also:
            self._subscribe(lesser)

    def _is_given(self, policy: QoSPolicyKind) -> bool:
        name = f"qos_overrides.{self.topic}.subscription.{policy.name.lower()}"
        probe = ParameterDescriptor(dynamic_typing=True)
        given: Any = self._node.declare_parameter(name, "", probe).value
        self._node.undeclare_parameter(name)
        return bool(given)

    def _on_mismatch(self, _: Any) -> None:
        if self._adapts:
            self._adapts = False
            self._subscribe(best_effort(self._first.qos_profile.depth))
            self._node.destroy_subscription(self._first)
        elif not self._covered:
            self._mismatched = True
            self._node.get_logger().warning(self.why_silent())

    @property
    def has_publisher(self) -> bool:
        """Whether anything publishes the topic, heard or not."""
        return bool(self._node.count_publishers(self.topic))

    def why_silent(self) -> str:
        """Return the likely reason that no message has come."""
        if self._mismatched:
            return (
                f"a publisher of {self.topic} offers a lesser QoS than asked for: see qos_overrides"
            )
        if not self.has_publisher:
            return f"nothing publishes {self.topic}"
        return f"no message has come on {self.topic}"
