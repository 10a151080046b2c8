"""A private ROS graph over real DDS, with a probe that listens to it."""

import json
import secrets
import subprocess
import sys
import time
from collections import defaultdict

import pytest

TIMEOUT_S = 60


class Graph:
    def __init__(self):
        import rclpy
        from diagnostic_msgs.msg import DiagnosticArray
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions
        from std_msgs.msg import String

        from uav_wpcn_planner.nodes.messages.qos import LATCHED

        space = f"/test_{secrets.token_hex(4)}"
        self.arguments = ["--ros-args", "--disable-external-lib-logs", "-r", f"__ns:={space}"]
        for topic in ("clock", "diagnostics"):
            self.arguments += ["-r", f"/{topic}:={space}/{topic}"]
        self.context, no_handlers = rclpy.Context(), SignalHandlerOptions.NO
        rclpy.init(args=self.arguments, context=self.context, signal_handler_options=no_handlers)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.probe = rclpy.create_node(
            "probe", context=self.context, start_parameter_services=False
        )
        self.executor.add_node(self.probe)
        self.processes, self.statuses, self.results, self.plans = [], defaultdict(list), [], []
        subscribe = self.probe.create_subscription
        subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)
        subscribe(String, "result", lambda m: self.results.append(json.loads(m.data)), 100)
        subscribe(String, "plan", lambda m: self.plans.append(json.loads(m.data)), LATCHED)

    def _on_diagnostics(self, message):
        for status in message.status:
            values = {pair.key: pair.value for pair in status.values}
            values |= {"level": ord(status.level), "message": status.message}
            self.statuses[status.name.partition("/")[2]].append(values)

    def add(self, kind, *arguments, **settings):
        from rclpy.parameter import Parameter

        overrides = [Parameter(name, value=value) for name, value in settings.items()]
        node = kind(*arguments, context=self.context, parameter_overrides=overrides)
        self.executor.add_node(node)
        return node

    def start(self, name, **settings):
        """Run a node in a process of its own."""
        command = [sys.executable, "-m", f"uav_wpcn_planner.nodes.{name}", *self.arguments]
        for key, value in settings.items():
            command += ["-p", f"{key}:={value}"]
        self.processes.append(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        return self.processes[-1]

    def listen(self, kind, topic, qos=1000):
        messages = []
        self.probe.create_subscription(kind, topic, messages.append, qos)
        return messages

    def wait(self, condition):
        deadline = time.monotonic() + TIMEOUT_S
        while not (found := condition()):
            latest = {name: history[-1:] for name, history in self.statuses.items()}
            assert time.monotonic() < deadline, latest
            self.executor.spin_once(0.02)
        return found

    def status(self, name, wanted):
        """Wait for a new diagnostic status that is `wanted`."""
        since = len(self.statuses[name])
        return self.wait(lambda: next(filter(wanted, self.statuses[name][since:]), None))

    def result(self, wanted=lambda result: True):
        """Wait for a new period's result that is `wanted`."""
        since = len(self.results)
        return self.wait(lambda: next(filter(wanted, self.results[since:]), None))

    def users(self, places, frame_id="map"):
        from geometry_msgs.msg import Point, Pose, PoseArray
        from std_msgs.msg import Header

        poses = [Pose(position=Point(x=float(x), y=float(y))) for x, y in places]
        return PoseArray(header=Header(frame_id=frame_id), poses=poses)

    def close(self):
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            try:
                process.communicate(timeout=15)
            finally:
                process.kill()
        nodes = self.executor.get_nodes()
        self.executor.shutdown()
        for node in nodes:
            node.destroy_node()
        self.context.try_shutdown()


@pytest.fixture
def graph(monkeypatch):
    from uav_wpcn_planner.nodes.session import private_environment

    for name, value in private_environment().items():
        monkeypatch.setenv(name, value)
    made = Graph()
    yield made
    made.close()
