"""plan.launch.py under launch_testing, as `colcon test` runs it."""

import json
import os
import secrets
import time
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_testing", reason="needs a ROS 2 install: run colcon test")

import launch_testing
import rclpy
from ament_index_python.packages import get_package_share_directory
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from nav_msgs.msg import Path as Route
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String

from launch import LaunchDescription
from uav_wpcn_planner.nodes.messages.qos import LATCHED
from uav_wpcn_planner.nodes.messages.topics import nanoseconds
from uav_wpcn_planner.nodes.session import private_environment

NAMESPACE = f"launched_{secrets.token_hex(4)}"


@pytest.mark.launch_test
def generate_test_description():
    os.environ.update(private_environment())
    share = Path(get_package_share_directory("uav_wpcn_planner"))
    source = PythonLaunchDescriptionSource(str(share / "launch" / "plan.launch.py"))
    arguments = {"namespace": NAMESPACE, "speed": "5", "method": "hover_fly"}
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([include, launch_testing.actions.ReadyToTest()])


class TestFlight(unittest.TestCase):
    def test_the_second_period_delivers_the_plan_whose_path_was_published(self):
        context, paths, results = rclpy.Context(), [], []
        rclpy.init(context=context)
        self.addCleanup(context.try_shutdown)
        node = rclpy.create_node("probe", namespace=NAMESPACE, context=context)
        self.addCleanup(node.destroy_node)
        node.create_subscription(Route, "path", paths.append, LATCHED)
        node.create_subscription(String, "result", results.append, 10)
        executor, deadline = SingleThreadedExecutor(context=context), time.monotonic() + 120
        executor.add_node(node)
        while not (paths and len(results) >= 2):
            assert time.monotonic() < deadline
            executor.spin_once(0.1)
        result = json.loads(results[-1].data)
        assert (result["method"], len(result["rates_bps_hz"])) == ("hover_fly", 9)
        assert result["plan_stamp_ns"] == nanoseconds(paths[-1].header.stamp)
        assert result["delivered_bps_hz"] == pytest.approx(result["planned_bps_hz"], rel=0.01)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_every_node_exits_clean(self, proc_info):
        assert len(proc_info.process_names()) == 4
        launch_testing.asserts.assertExitCodes(proc_info)
