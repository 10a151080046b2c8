"""The executables start without a traceback, and use no call that Humble lacks."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# The modules and calls that rclpy has gained since Humble (3.3), up to Kilted (9.1).
AFTER_HUMBLE = """
    rclpy.clock_type event_handler experimental logging_service parameter_client
    parameter_event_handler type_hash
    service_introspection subscription_content_filter_options type_description_service
    add_post_set_parameters_callback add_pre_set_parameters_callback configure_introspection
    count_clients count_services create_future get_fully_qualified_node_names get_publisher_count
    get_content_filter set_content_filter list_parameters wait_for_node incompatible_type autostart
"""


def start(name, while_numpy_loads):
    code = (
        "import signal, sys, uav_wpcn_start\n"
        "class Hook:\n"
        "    def find_spec(self, name, *_):\n"
        f"        if name == 'numpy': {while_numpy_loads}\n"
        "sys.meta_path.insert(0, Hook())\n"
        f"sys.exit(uav_wpcn_start.{name}())"
    )
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)


@pytest.mark.parametrize(("name", "code"), [("planner", 0), ("command", 130)])
def test_ctrl_c_while_libraries_load_is_quiet(name, code):
    done = start(name, "signal.raise_signal(signal.SIGINT)")
    assert (done.returncode, done.stderr) == (code, "")


def test_a_missing_library_is_named_with_the_remedy():
    done = start("radio", "raise ModuleNotFoundError('No module named numpy', name=name)")
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "No module named numpy" in done.stderr
    assert "python -m colcon build" in done.stderr


def test_the_nodes_use_only_what_humble_has():
    used = set()
    for path in (ROOT / "uav_wpcn_planner" / "nodes").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            for field in ("attr", "arg", "module", "name"):
                used |= {text := str(getattr(node, field, "")), text.removeprefix("rclpy.")}
    assert "create_guard_condition" in used
    assert not used & set(AFTER_HUMBLE.split())
