"""The planner node, over real DDS."""

import itertools
import time

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Path
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from uav_wpcn_planner.model.errors import InputError
from uav_wpcn_planner.nodes.messages.qos import LATCHED
from uav_wpcn_planner.nodes.messages.topics import nanoseconds
from uav_wpcn_planner.nodes.planner import PlannerNode

pytestmark = pytest.mark.filterwarnings("ignore::uav_wpcn_planner.model.errors.InputNote")

PLACES = np.array([[0.0, 0], [10, 0], [5, 8]])


def planned_places(message):
    return [[user["x"], user["y"]] for user in message["plan"]["scenario"]["users"]]


def publisher(graph, qos=10):
    made = graph.probe.create_publisher(PoseArray, "users", qos)
    graph.wait(made.get_subscription_count)
    return made


def test_a_late_joiner_gets_standard_messages_that_deliver_the_stated_throughput(graph, field):
    graph.add(PlannerNode, field(PLACES, period_s=4))
    graph.wait(lambda: graph.plans)
    kinds = Path, MultiDOFJointTrajectory, JointTrajectory, JointState, MarkerArray
    topics = "path", "trajectory", "schedule", "schedule_ids", "markers"
    heard = [graph.listen(kind, topic, LATCHED) for kind, topic in zip(kinds, topics, strict=True)]
    graph.wait(lambda: all(heard))
    path, trajectory, schedule, ids, markers = (messages[0] for messages in heard)
    stamp, stated = graph.plans[0]["stamp_ns"], graph.plans[0]["plan"]
    headers = [m.header for m in (path, trajectory, schedule, ids, *markers.markers)]
    assert {(nanoseconds(h.stamp), h.frame_id) for h in headers} == {(stamp, "map")}
    assert {m.text for m in markers.markers if m.text} == {"s1", "s2", "s3"}
    assert list(ids.name) == ["s1", "s2", "s3"]

    knots = [nanoseconds(point.time_from_start) for point in trajectory.points]
    assert [nanoseconds(pose.header.stamp) - stamp for pose in path.poses] == knots
    route = np.array([[getattr(p.pose.position, axis) for axis in "xyz"] for p in path.poses])
    t = (np.arange(40_000) + 0.5) * 1e5
    at = np.column_stack([np.interp(t, knots, axis) for axis in route.T])
    entry = np.searchsorted([nanoseconds(p.time_from_start) for p in schedule.points], t) - 1
    mode, power = np.array([point.positions for point in schedule.points])[entry].T
    rates = [
        np.mean((mode == k) * np.log2(1 + power * 1e8 / ((at - [*place, 0]) ** 2).sum(1)))
        for k, place in zip(ids.position, PLACES, strict=True)
    ]
    assert min(rates) == pytest.approx(stated["common_throughput_bps_hz"], rel=5e-3)
    assert list(schedule.points[-1].positions) == [-1, 0]


def test_users_latched_before_the_planner_starts_are_heard(graph):
    graph.probe.create_publisher(PoseArray, "users", LATCHED).publish(graph.users(PLACES))
    graph.add(PlannerNode, method="static")
    assert planned_places(graph.wait(lambda: graph.plans)[0]) == PLACES.tolist()


@pytest.mark.parametrize("qos", [10, qos_profile_sensor_data], ids=["plain", "best_effort"])
def test_users_from_a_volatile_publisher_are_heard(graph, qos):
    graph.add(PlannerNode, method="static")
    users = publisher(graph, qos)
    graph.probe.create_timer(0.1, lambda: users.publish(graph.users(PLACES)))
    graph.wait(lambda: graph.plans)
    assert planned_places(graph.plans[0]) == PLACES.tolist()


def test_bad_input_gets_a_diagnostic_and_the_last_good_plan_stands(graph, field):
    node, users = graph.add(PlannerNode, field(PLACES), method="static"), publisher(graph)
    graph.wait(lambda: graph.plans)
    for message, words in [
        (graph.users([]), "users has 0 poses"),
        (graph.users([[0, 0], [np.nan, 1]]), "pose 2 is at (nan, 1)"),
        (graph.users(PLACES + 50, "odom"), "frame 'odom'"),
    ]:
        users.publish(message)
        status = graph.status("planner", lambda s, words=words: words in s["message"])
        assert (status["level"], status["error"]) == (2, "InputError")
    users.publish(graph.users(PLACES))
    graph.status("planner", lambda s: s["level"] == 0)

    uplink = graph.probe.create_publisher(String, "uplink", 10)
    graph.wait(uplink.get_subscription_count)
    uplink.publish(String(data='[{"id": "s1", "listened": 1, "readings": [[0, 0, 5, -44]]}]'))
    graph.status("planner", lambda s: "report on s1 is broken" in s["message"])
    assert node.plans == len(graph.plans) == 1


def test_a_parameter_that_cannot_be_used_is_refused_with_the_reason(graph, tmp_path):
    node = graph.add(PlannerNode, scenario="two_users", method="static")
    (tmp_path / "typo.yaml").write_text("perod_s: 3\nusers: [{id: a, x: 0, y: 0}]\n")
    for name, value, words in [
        ("scenario", "missing.yaml", "missing.yaml"),
        ("scenario", str(tmp_path / "typo.yaml"), "perod_s"),
        ("users_file", "missing.csv", "missing.csv"),
        ("terrain", "missing.tif", "missing.tif"),
        ("altitude_m", 0.01, "uav.altitude_m"),
    ]:
        before = node.setting(name)
        answer = node.set_parameters([Parameter(name, value=value)])[0]
        assert (answer.successful, words in answer.reason) == (False, True), answer.reason
        assert node.setting(name) == before
    assert node.set_parameters([Parameter("scenario", value="nine_users")])[0].successful
    graph.wait(lambda: graph.plans and len(planned_places(graph.plans[-1])) == 9)
    assert not node.problems


def test_no_plan_is_made_up_for_a_scenario_that_cannot_be_read(graph):
    node, users = graph.add(PlannerNode, scenario="missing.yaml"), publisher(graph)
    users.publish(graph.users(PLACES))
    for _ in range(2):
        status = graph.status("planner", lambda s: "missing.yaml" in s["message"])
    assert (status["state"], node.plans) == ("waiting", 0)


def test_parameters_are_described_and_checked_and_the_newest_wins(graph, field):
    node = graph.add(PlannerNode, field(PLACES))
    for descriptor in node.describe_parameters(list(node.settings())):
        assert descriptor.description
        if type(node.get_parameter(descriptor.name).value) in (int, float):
            assert descriptor.integer_range or descriptor.floating_point_range
    for name, value in [("period_s", -1.0), ("period_s", np.nan), ("method", "x"), ("seed", "1")]:
        assert not node.set_parameters([Parameter(name, value=value)])[0].successful
    for period_s in (3.0, 4.0, 5.0, 6):
        assert node.set_parameters([Parameter("period_s", value=period_s)])[0].successful
    graph.wait(lambda: node.dispatch and node.dispatch.plan.scenario.period_s == 6)
    with pytest.raises(InputError, match="altitude_m is wrong: give a number from 0 to 10000"):
        graph.add(PlannerNode, altitude_m=-5.0)


def test_users_that_jitter_at_50_hz_cause_no_plan_and_users_that_move_do(graph, field):
    node, users = graph.add(PlannerNode, field(PLACES), method="hover_fly"), publisher(graph)
    graph.wait(lambda: graph.plans)
    random, sent, drift = np.random.default_rng(0), itertools.count(), np.zeros((3, 2))
    timer = graph.probe.create_timer(
        0.02,
        lambda: users.publish(
            graph.users(PLACES + next(sent) * drift + random.normal(0, 0.02, (3, 2)))
        ),
    )
    until = time.monotonic() + 1.5
    graph.wait(lambda: time.monotonic() > until)
    assert (node.plans, node.worker.busy) == (1, False)
    sent = itertools.count()
    drift[0, 1] = -0.3
    graph.wait(lambda: len(graph.plans) > 2)
    timer.cancel()
    graph.status("planner", lambda s: s["state"] == "ready")
    assert node.dispatch.plan.scenario.ids[1:] == ("s2", "s3")


def test_a_long_solve_reports_progress_and_can_be_cancelled(graph, random_field):
    node = graph.add(PlannerNode, random_field(0, 400, 150, period_s=1200))
    status = graph.status("planner", lambda s: "fraction" in s)
    assert (status["state"], float(status["fraction"]) < 1) == ("planning", True)
    client = graph.probe.create_client(Trigger, "planner/cancel")
    graph.wait(client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    graph.wait(answer.done)
    assert answer.result().success
    status = graph.status("planner", lambda s: s["state"] == "waiting")
    assert (status["error"], node.plans) == ("Cancelled", 0)
