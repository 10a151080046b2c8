"""The planner node: hears users and uplink reports, and publishes plans."""

import sys
import threading
import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ..execution.dispatch import Dispatch
from ..feedback.learner import Learner
from ..feedback.request import Request
from ..feedback.roster import Roster
from ..feedback.worker import NewestWins
from ..formats.scenario import with_values
from ..formats.source import listed
from ..model.advisories import advisories
from ..model.errors import Cancelled, InputError, PlannerError
from ..model.evaluation import evaluate
from ..model.scenario import MAX_PERIOD_S, Scenario
from ..solve.planner import METHODS
from ..solve.watch import Progress
from .messages import uplink_topic
from .messages.plan_publisher import PlanPublisher
from .messages.topics import ERROR, LATCHED, OK, STREAM, WARN, Diagnostics
from .running import PackageNode, run
from .scenario_source import SOURCE_PARAMETERS, declare_source, read_source

# Parameter: the scenario key that it replaces, the value that leaves the key alone, and the top.
_OVERRIDES = {
    "period_s": ("period_s", 0.0, MAX_PERIOD_S),
    "altitude_m": ("uav.altitude_m", 0.0, 1e4),
    "max_speed_mps": ("uav.max_speed_mps", 0.0, 1e3),
    "energy_reserve": ("sensor.energy_reserve", -1.0, 0.9),
}
_SOLVING = {*SOURCE_PARAMETERS, *_OVERRIDES, "method", "seed", "time_limit_s", "feedback"}
# No one subscription hears every publisher at its best.
_USERS_QOS = (
    LATCHED,
    QoSProfile(depth=1),
    QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
)
_PROGRESS_EVERY_S = 0.2

_Solved = tuple[Dispatch, list[Any], dict[str, object]]


class PlannerNode(PackageNode):
    """A `scenario` given here stands in for the parameters that name one.

    `dispatch` is the last good plan. `problems` holds what is wrong now, by where it came from.
    """

    def __init__(self, scenario: Scenario | None = None, **options: Any) -> None:
        super().__init__("planner", **options)
        self._wake = self.create_guard_condition(self._collect)
        self.worker: NewestWins[_Solved] = NewestWins(self._wake.trigger)
        self._declare()
        self.dispatch: Dispatch | None = None
        self.problems: dict[str, Exception] = {}
        self.plans = self.reports_heard = 0
        self._base, self._learner = scenario, Learner()
        self._roster = Roster(scenario.users if scenario else ())
        self._survey: Scenario | None = None
        self._progress: dict[str, object] = {}
        self._figures: dict[str, object] = {}
        self._reported_at = 0.0
        self._publisher, self._diagnostics = PlanPublisher(self), Diagnostics(self)
        for qos in _USERS_QOS:
            quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
            self.create_subscription(PoseArray, "users", self._on_users, qos, event_callbacks=quiet)
        self.create_subscription(String, "uplink", self._on_uplink, STREAM)
        self.create_service(Trigger, "~/cancel", self._on_cancel)
        self.create_steady_timer(1.0, self._report)
        self.add_post_set_parameters_callback(self._on_parameters)
        if scenario is not None or self._read_scenario():
            self._request()

    def _declare(self) -> None:
        declare_source(self, live=True)
        for name, (key, unset, top) in _OVERRIDES.items():
            text = f"Replaces the scenario's {key}, unless it is {unset:g}."
            self.declare(name, unset, text, (unset, top), live=True)
        for name, default, text, allowed in (
            ("method", "joint", "How to plan.", tuple(METHODS)),
            ("seed", 0, "Seeds the joint method's starts.", (0, 2**31 - 1)),
            ("time_limit_s", 0.0, "Take the best plan after this long. 0: no limit.", (0, 86400)),
            ("feedback", True, "Learn users' gains and places from `uplink`, and replan.", ()),
            ("replan_distance_m", 0.25, "Replan when a user has moved this far.", (0, 1e4)),
            ("match_radius_m", 3.0, "A user that jumps farther is a new user.", (0, 1e4)),
        ):
            self.declare(name, default, text, allowed, live=True)

    def destroy_node(self) -> None:
        """Stop solving, and then the node."""
        self.worker.close()
        super().destroy_node()

    def _read_scenario(self) -> bool:
        try:
            self._base = read_source(*map(self.setting, SOURCE_PARAMETERS))
        except InputError as error:
            return self._note("scenario", error)
        if self._base is not None:
            self._roster, self._learner = Roster(self._base.users), Learner()
        return self._note("scenario", None)

    def _on_parameters(self, parameters: list[Parameter]) -> None:
        names = {parameter.name for parameter in parameters}
        if names & set(SOURCE_PARAMETERS) and not self._read_scenario():
            return
        if not self.setting("feedback"):
            self._learner = Learner()
        if names & _SOLVING:
            self._request()

    def _on_users(self, message: PoseArray) -> None:
        places = np.reshape([(p.position.x, p.position.y) for p in message.poses], (-1, 2))
        theirs, ours = message.header.frame_id, self.setting("frame_id")
        try:
            if theirs.lstrip("/") not in ("", ours.lstrip("/")):
                raise InputError(
                    f"users is in the frame {theirs!r}: transform it to {ours!r}, or set frame_id"
                )
            limits = self.setting("replan_distance_m"), self.setting("match_radius_m")
            changed = self._roster.update(places, *limits)
        except InputError as error:
            self._note("users", error)
            return
        self._note("users", None)
        if changed:
            self._request()

    def _on_uplink(self, message: String) -> None:
        self.reports_heard += 1
        try:
            reports = uplink_topic.from_message(message) if self.setting("feedback") else []
        except InputError as error:
            self._note("uplink", error)
            return
        self._note("uplink", None)
        if self._survey is not None and self._learner.hear(reports, self._survey):
            self._request(urgent=False)

    def _on_cancel(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self.worker.cancel()
        response.message = "cancelled" if response.success else "no plan is being solved"
        if response.success:
            self._note("solve", Cancelled("the solve was cancelled"))
        return response

    def _request(self, urgent: bool = True) -> None:
        users = self._roster.users
        # Without its scenario's zones and limits, a first plan would be a dangerous guess.
        if not users or (self._base is None and "scenario" in self.problems):
            return
        survey = replace(self._base, users=users) if self._base else Scenario(users)
        changes = {
            key: self.setting(name)
            for name, (key, unset, _) in _OVERRIDES.items()
            if self.setting(name) != unset
        }
        try:
            self._survey = survey = with_values(survey, changes) if changes else survey
        except InputError as error:
            self.worker.cancel()
            self._note("solve", error)
            return
        learnt = ((user, self._learner.corrected(user)) for user in survey.users)
        request = Request(
            survey,
            self.setting("method"),
            self.setting("seed"),
            self.setting("time_limit_s") or None,
            {user.id: corrected for user, corrected in learnt if corrected != user},
        )
        self.worker.submit(lambda cancel: self._solve(request, cancel), urgent)
        self._progress = {}
        self._note("solve", None)
        self._report()

    def _solve(self, request: Request, cancel: threading.Event) -> _Solved:
        """Run on the worker's thread, and so publish nothing."""
        began, before = time.monotonic(), self.dispatch
        plan, silent = request.solve(before.plan if before else None, self._on_progress, cancel)
        took, stamp = time.monotonic() - began, self._publisher.new_stamp_ns()
        dispatch = Dispatch(stamp, self.setting("frame_id"), plan, request.survey.users, silent)
        figures: dict[str, object] = {
            "method": plan.method,
            "users": len(dispatch.surveyed),
            "planned_bps_hz": plan.common_throughput_bps_hz,
            "upper_bound_bps_hz": plan.upper_bound_bps_hz,
            "solve_s": round(took, 3),
            "silent": ", ".join(silent),
            "notes": "; ".join(advisories(plan.scenario, evaluate(plan))),
        }
        return dispatch, self._publisher.convert(dispatch), figures

    def _on_progress(self, progress: Progress) -> None:
        self._progress = asdict(progress)
        if time.monotonic() - self._reported_at >= _PROGRESS_EVERY_S:
            self._wake.trigger()

    def _collect(self) -> None:
        for outcome in self.worker.take():
            if isinstance(outcome, Exception):
                self._note("solve", outcome)
                continue
            self.dispatch, messages, self._figures = outcome
            self.plans += 1
            self._publisher.publish(messages)
            self.get_logger().info(f"{self.dispatch.plan!r} in {self._figures['solve_s']} s")
            self._note("solve", None)
        self._report()

    def _note(self, source: str, problem: Exception | None) -> bool:
        """Set or clear one source's problem, and return whether it is clear."""
        before = self.problems.pop(source, None)
        if problem is not None:
            self.problems[source] = problem
            if before is None:
                self._report()
        return problem is None

    def _report(self) -> None:
        self._reported_at, dispatch, busy = time.monotonic(), self.dispatch, self.worker.busy
        state = "planning" if busy else "ready" if dispatch else "waiting"
        level, message = OK, "waiting for users" if state == "waiting" else state
        values = {"state": state, "plans": self.plans, **self._figures}
        values |= self._progress if busy else {}
        if dispatch is not None and dispatch.silent:
            level, message = WARN, f"silent, and not served: {listed(dispatch.silent, 8)}"
        for problem in self.problems.values():
            values["error"] = kind = type(problem).__name__
            level = WARN if isinstance(problem, Cancelled) else ERROR
            message = str(problem) if isinstance(problem, PlannerError) else f"{kind}: {problem}"
            message += " (the last good plan stands)" if dispatch else ""
        self._diagnostics.publish(level, message, values)


def main(args: list[str] | None = None) -> int:
    """Run the node."""
    return run(PlannerNode, args)


if __name__ == "__main__":
    sys.exit(main())
