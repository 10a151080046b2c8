"""The closed loop without `launch`: the same nodes in one process, over DDS on loopback."""

import json
import time
import warnings
from collections.abc import Callable, Iterator

from rclpy.executors import SingleThreadedExecutor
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
from .session import Session, Settings
from .users import UsersNode
from .vehicle import VehicleNode

_PATIENCE_S = 30.0
_BACKLOG_S = 1.0


class Simulation(Session):
    """The planner, users and radio nodes, and a vehicle to fly their plan."""

    def __init__(
        self, scenario: Scenario, truth: Scenario | None, planner: Settings, radio: Settings
    ) -> None:
        super().__init__()
        self._told: Exception | None = None
        self._outcome: Outcome | None = None
        self._collected: list[Collected] = []
        with self._closed_on_error():
            self.radio = self._add(RadioNode, radio, truth)
            self.planner = self._add(PlannerNode, planner, scenario)
            self._add(UsersNode, {}, scenario)
            self.planner.create_subscription(String, "result", self._on_result, LATCHED_QUEUE)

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
        self._relay_bridges(self.planner, say)
        bridge = self._start_bridge(settings)
        heard, quiet_s = 0, time.monotonic()
        try:
            # A radio that lags a fast simulator still has samples to score when the bridge ends.
            while bridge.process.poll() is None or time.monotonic() < quiet_s:
                self._executor.spin_once(0.1)
                if self.radio.receipts.count != heard:
                    heard, quiet_s = self.radio.receipts.count, time.monotonic() + _BACKLOG_S
                self._raise_if_interrupted()
                yield from self._news()
        finally:
            interrupted, reason = bridge.interrupt(), bridge.last_words()
            if interrupted:
                say(f"PX4: {reason or 'interrupted'}")
        if code := bridge.process.returncode:
            kind = InputError if code == 2 else PlannerError
            raise kind(reason or f"the PX4 bridge ended with code {code}")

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
