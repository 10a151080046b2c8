"""The closed loop without `launch`: the same nodes in one process, over DDS on loopback."""

import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from ..execution.collect.result import Collection
from ..model.errors import InputError, InputNote, PlannerError
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..sim.collect import Collected
from ..sim.period import Outcome
from .messages.qos import LATCHED_QUEUE
from .planner import PlannerNode
from .radio import RadioNode
from .users import UsersNode
from .vehicle import VehicleNode

_PATIENCE_S = 30.0
_BRIDGE_PARTING_S = 15.0
_QUIET = ["--log-level", "fatal", "--disable-external-lib-logs", "--disable-rosout-logs"]

Settings = Mapping[str, Any]
SomeNode = TypeVar("SomeNode", bound=Node)


def private_environment() -> dict[str, str]:
    """Return the variables that keep DDS on loopback, in a domain other than the default."""
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(1 + secrets.randbelow(100)),
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


class Simulation(ExitStack):
    """A context manager round the planner, users and radio nodes; settings are their parameters.

    While it is open, Ctrl-C and SIGTERM raise KeyboardInterrupt between two callbacks.
    """

    def __init__(
        self, scenario: Scenario, truth: Scenario | None, planner: Settings, radio: Settings
    ) -> None:
        super().__init__()
        # Two runs may draw the same domain, so each has a namespace too.
        namespace = f"/sim_{secrets.token_hex(4)}"
        self._arguments = ["--ros-args", *_QUIET, "-r", f"__ns:={namespace}"]
        for topic in ("clock", "diagnostics"):
            self._arguments += ["-r", f"/{topic}:={namespace}/{topic}"]
        self._told: Exception | None = None
        self._outcome: Outcome | None = None
        self._collected: list[Collected] = []
        self._signals: list[int] = []
        try:
            # Raised inside rclpy's conversion of a message, an interrupt becomes a RuntimeError.
            for number in (signal.SIGINT, signal.SIGTERM):
                previous = signal.signal(number, lambda got, _: self._signals.append(got))
                self.callback(signal.signal, number, previous)
            self.callback(_restore, {key: os.environ.get(key) for key in private_environment()})
            os.environ.update(private_environment())
            self._context = rclpy.Context()
            no_handlers = SignalHandlerOptions.NO
            rclpy.init(
                args=self._arguments, context=self._context, signal_handler_options=no_handlers
            )
            self.callback(self._context.try_shutdown)
            self._executor = SingleThreadedExecutor(context=self._context)
            self.callback(self._executor.shutdown)
            self.radio = self._add(RadioNode, radio, truth)
            self.planner = self._add(PlannerNode, planner, scenario)
            self._add(UsersNode, {}, scenario)
            self.planner.create_subscription(String, "result", self._on_result, LATCHED_QUEUE)
        except BaseException:
            self.close()
            raise

    def _add(self, kind: Callable[..., SomeNode], settings: Settings, *arguments: Any) -> SomeNode:
        node = kind(
            *arguments,
            context=self._context,
            start_parameter_services=False,
            parameter_overrides=[Parameter(name, value=value) for name, value in settings.items()],
        )
        self.callback(node.destroy_node)
        self._executor.add_node(node)
        return node

    def first_plan(self) -> Plan:
        """Wait for the planner, and raise its error if it has no plan."""
        self._catch_up(lambda: self._executor if self.planner.worker.busy else None)
        if self.planner.dispatch is None:
            raise next(iter(self.planner.problems.values()))
        return self.planner.dispatch.plan

    def fly(self, settings: Settings, speed: float | None = None) -> Iterator[Outcome | Collected]:
        """Fly the simulated vehicle, at most `speed` times real time, and yield each period.

        Time moves on only when every node has caught up, so load never changes a result.
        """
        self.first_plan()
        node, radio, planner = self._add(VehicleNode, settings, True), self.radio, self.planner

        # An executor takes time for each entity that it waits on, and the radio's runs every step.
        own = SingleThreadedExecutor(context=self._context)
        self.callback(own.shutdown)
        self._executor.remove_node(radio)
        own.add_node(radio)

        def behind() -> SingleThreadedExecutor | None:
            dispatch = planner.dispatch
            assert dispatch is not None
            if (
                radio.receipts.count < node.samples_sent
                or dispatch.plan_id not in radio.radio.plans
            ):
                return own
            unheard = node.collecting.replies_heard < radio.replies_sent
            if unheard or planner.reports_heard < radio.reports_sent or planner.worker.busy:
                return self._executor
            ready = node.plan_id == dispatch.plan_id and node.flight.is_heard
            return None if ready else self._executor

        self._catch_up(behind)
        assert node.vehicle is not None
        due = time.monotonic()
        while not node.vehicle.finished:
            if speed is not None:
                due = max(due + node.vehicle.next_step_s / speed, time.monotonic() - 0.1)
                while not self._signals and (left_s := due - time.monotonic()) > 0:
                    time.sleep(min(left_s, 0.1))
            self._raise_if_interrupted()
            node.step()
            self._catch_up(behind)
            if node.vehicle.finished and radio.radio.polled:
                self._catch_up(lambda: None if self._collected else self._executor)
            yield from self._news()

    def fly_px4(
        self, settings: Settings, say: Callable[[str], None]
    ) -> Iterator[Outcome | Collected]:
        """Fly PX4, and yield each period. The bridge has its own process: solves hold the GIL."""
        self.first_plan()
        self._relay_bridge(say)
        command = [sys.executable, "-m", f"{__package__}.px4_bridge", *self._arguments]
        for name, value in settings.items():
            command += ["-p", f"{name}:={json.dumps(value)}"]
        with tempfile.TemporaryFile("w+") as errors:
            bridge = subprocess.Popen(command, stderr=errors, start_new_session=True)
            try:
                while bridge.poll() is None:
                    self._executor.spin_once(0.1)
                    self._raise_if_interrupted()
                    yield from self._news()
            finally:
                interrupted = _part_with(bridge)
                errors.seek(0)
                reason = errors.read().rstrip().rpartition("\n")[2].removeprefix("error: ")
                if interrupted:
                    say(f"PX4: {reason or 'interrupted'}")
        if bridge.returncode:
            kind = InputError if bridge.returncode == 2 else PlannerError
            raise kind(reason or f"the PX4 bridge ended with code {bridge.returncode}")

    def _relay_bridge(self, say: Callable[[str], None]) -> None:
        said = [""]

        def hear(message: DiagnosticArray) -> None:
            for status in message.status[:1]:
                if status.name.endswith("px4_bridge") and status.message != said[0]:
                    said[0] = status.message
                    if status.level != status.ERROR:  # an error ends the run, and is said then
                        say(f"PX4: {status.message}")

        self.planner.create_subscription(DiagnosticArray, "/diagnostics", hear, 100)

    def _on_result(self, message: String) -> None:
        figures, radio = json.loads(message.data), self.radio.radio.polled
        if "collected_bytes" in figures and radio is not None:
            collection = Collection.from_figures(radio.dispatch.plan.scenario, figures)
            self._collected.append(Collected(collection, radio))

    def _news(self) -> Iterator[Outcome | Collected]:
        problem = self.planner.problems.get("solve")
        if problem is not None and problem is not self._told:
            self._told = problem
            warnings.warn(f"the last good plan stands: {problem}", InputNote, stacklevel=2)
        if self.radio.outcome is not None and self.radio.outcome is not self._outcome:
            self._outcome = self.radio.outcome
            yield self._outcome
        while self._collected:
            yield self._collected.pop()

    def _catch_up(self, behind: Callable[[], SingleThreadedExecutor | None]) -> None:
        """Spin whichever executor is `behind`, until none is."""
        deadline = time.monotonic() + _PATIENCE_S
        while executor := behind():
            if self.planner.worker.busy:
                deadline = time.monotonic() + _PATIENCE_S
            elif time.monotonic() > deadline:
                raise PlannerError(
                    "the nodes do not hear each other: check that loopback is up, and that no "
                    "DDS profile or firewall blocks it"
                )
            executor.spin_once(0.05)
            self._raise_if_interrupted()

    def _raise_if_interrupted(self) -> None:
        if self._signals:
            raise KeyboardInterrupt


def _restore(variables: Mapping[str, str | None]) -> None:
    for key, value in variables.items():
        if value is None:
            os.environ.pop(key, None)
        else:
            os.environ[key] = value


def _part_with(bridge: "subprocess.Popen[bytes]") -> bool:
    """Give a bridge the time to brake and order a landing, and return whether it still ran."""
    if bridge.poll() is not None:
        return False
    bridge.send_signal(signal.SIGINT)
    try:
        bridge.wait(_BRIDGE_PARTING_S)
    except subprocess.TimeoutExpired:
        bridge.kill()
        bridge.wait()
    return True
