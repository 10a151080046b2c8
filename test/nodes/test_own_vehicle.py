"""The radio scores odometry as other programs publish it, or says what is missing."""

import itertools

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import PoseArray, Quaternion, Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState

from uav_wpcn_planner.model.errors import InputError
from uav_wpcn_planner.nodes.messages import flight_listener
from uav_wpcn_planner.nodes.messages.frames import transformed
from uav_wpcn_planner.nodes.messages.qos import LATCHED
from uav_wpcn_planner.nodes.messages.topics import header
from uav_wpcn_planner.nodes.planner import PlannerNode
from uav_wpcn_planner.nodes.radio import RadioNode
from uav_wpcn_planner.nodes.vehicle import VehicleNode

pytestmark = pytest.mark.filterwarnings("ignore::uav_wpcn_planner.model.errors.InputNote")

CHANNELS = ["plan_sec", "plan_nanosec", "period", "plan_time_s", "reverse", "radio_on"]


def planner(graph, field):
    node = graph.add(
        PlannerNode, field([[0, 0], [10, 0]], period_s=2), method="hover_fly", feedback=False
    )
    return graph.wait(lambda: node.dispatch)


def fly(graph, dispatch, clock_after_s, frame_id="map", seen=lambda xyz: xyz):
    """Fly to and fro at 5 times real time, best effort, with a clock stamped apart or none."""
    odom = graph.probe.create_publisher(Odometry, "odom", qos_profile_sensor_data)
    if clock_after_s is not None:
        clock = graph.probe.create_publisher(JointState, "flight_clock", qos_profile_sensor_data)
    steps = itertools.count()

    def where(time_s):
        period, into_s = divmod(time_s, 2)
        return period, 2 - into_s if period % 2 else into_s, period % 2

    def step():
        time_s = next(steps) * 0.05
        message = Odometry(header=header(round((100 + time_s) * 1e9), frame_id))
        at = message.pose.pose.position
        at.x, at.y, at.z = map(float, seen(dispatch.plan.xyz(where(time_s)[1])))
        odom.publish(message)
        if clock_after_s is not None:
            time_s += clock_after_s
            values = *divmod(dispatch.plan_id, 10**9), *where(time_s), 1
            stamp = header(round((100 + time_s) * 1e9), "")
            clock.publish(
                JointState(header=stamp, name=CHANNELS, position=list(map(float, values)))
            )

    graph.probe.create_timer(0.01, step)


def in_full(result):
    return result["delivered_bps_hz"] == pytest.approx(result["planned_bps_hz"], rel=0.03)


@pytest.mark.parametrize("clock_after_s", [0.013, None], ids=["stamped_apart", "no_clock"])
def test_best_effort_odometry_is_scored(graph, field, clock_after_s):
    graph.add(RadioNode)
    fly(graph, planner(graph, field), clock_after_s)
    assert graph.result(in_full)["tracking_rms_m"] < 0.1
    status = graph.status("radio", lambda s: s["state"] == "on")
    assert ("nothing publishes flight_clock" in status["message"]) == (clock_after_s is None)


def test_a_qos_override_wins_and_what_is_missing_is_named(graph, field, monkeypatch):
    monkeypatch.setattr(flight_listener, "_STARTS_WITHIN_S", 0)
    odom = f"{graph.probe.get_namespace()}/odom"
    name = f"qos_overrides.{odom}.subscription.reliability"
    graph.add(RadioNode, **{name: "reliable"})
    dispatch = planner(graph, field)
    assert (
        graph.status("radio", lambda s: f"nothing publishes {odom}" in s["message"])["level"] == 1
    )
    fly(graph, dispatch, 0.0)
    assert graph.status("radio", lambda s: "qos_overrides" in s["message"])["level"] == 1
    assert not graph.results
    with pytest.raises(InputError, match="qos_overrides of odom are wrong"):
        graph.add(RadioNode, **{name: "sometimes"})


def test_a_transform_turns_and_then_shifts():
    random = np.random.default_rng(0)
    turn, points = Rotation.from_quat(random.normal(size=4)), random.normal(size=(5, 3))
    rotation = Quaternion(**dict(zip("xyzw", turn.as_quat().tolist(), strict=True)))
    transform = Transform(translation=Vector3(x=1.0, y=2.0, z=3.0), rotation=rotation)
    assert transformed(points, transform) == pytest.approx(turn.apply(points) + np.array([1, 2, 3]))


@pytest.fixture
def tf2_ros():
    return pytest.importorskip("tf2_ros", reason="needs a ROS 2 install: the wheels have no tf2")


def test_users_and_odom_come_from_another_frame_once_tf_links_it(tf2_ros, graph, field):
    def seen(xyz):  # from a frame at (10, 20, 0) whose x axis points north
        return xyz[1] - 20, 10 - xyz[0], xyz[2]

    graph.add(RadioNode)
    node = graph.add(PlannerNode, method="hover_fly", period_s=2, feedback=False)
    places = [seen([x, 0, 0])[:2] for x in (0, 10)]
    graph.probe.create_publisher(PoseArray, "users", LATCHED).publish(graph.users(places, "site"))
    graph.status("planner", lambda s: "TF does not link" in s["message"])
    link = Transform(
        translation=Vector3(x=10.0, y=20.0), rotation=Quaternion(z=0.5**0.5, w=0.5**0.5)
    )
    broadcaster = tf2_ros.StaticTransformBroadcaster(graph.probe)
    broadcaster.sendTransform(
        TransformStamped(header=header(0, "map"), child_frame_id="site", transform=link)
    )
    dispatch = graph.wait(lambda: node.dispatch)
    assert dispatch.plan.scenario.positions_m == pytest.approx(np.array([[0, 0], [10, 0]]))
    fly(graph, dispatch, 0.0, "site", seen)
    assert graph.result(in_full)["tracking_rms_m"] < 0.1


def test_tf_leads_from_the_plans_frame_through_odom_to_the_vehicle(tf2_ros, graph, field):
    listener = tf2_ros.TransformListener(tf2_ros.Buffer(), graph.probe)
    graph.add(PlannerNode, field([[3, 4]]), method="static", frame_id="farm")
    graph.add(VehicleNode)
    graph.add(RadioNode)
    heard = graph.listen(Odometry, "odom")
    odom = graph.wait(lambda: heard)[0]
    space = graph.probe.get_namespace()[1:]
    assert odom.child_frame_id == f"{space}/base_link"
    for child in (f"{space}/sensor_field", f"{space}/odom", odom.child_frame_id):
        graph.wait(lambda child=child: listener.buffer.can_transform("farm", child, Time()))
    at = listener.buffer.lookup_transform("farm", odom.child_frame_id, Time()).transform.translation
    assert (at.x, at.y, at.z) == pytest.approx((3, 4, 5), abs=0.01)
