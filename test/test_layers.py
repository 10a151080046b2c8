"""Imports point one way, and planning loads neither ROS nor any heavy library."""

import ast
import subprocess
import sys
from pathlib import Path

import uav_wpcn_planner

ROOT = Path(uav_wpcn_planner.__file__).parent
LAYERS = [
    "model",
    "formats",
    "solve",
    "execution",
    "sim",
    "feedback",
    "flight",
    "report",
    "study",
    "nodes",
    "cli",
]


def imports():
    """Yield (file, its layer, the top name that it imports, whether that is a layer)."""
    for path in ROOT.glob("*/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level != 1:
                yield (
                    path.name,
                    path.parent.name,
                    (node.module or "").split(".")[0],
                    node.level == 2,
                )
            elif isinstance(node, ast.Import):
                yield path.name, path.parent.name, node.names[0].name.split(".")[0], False


def test_a_layer_imports_only_those_before_it():
    inner = [(file, layer, name) for file, layer, name, is_layer in imports() if is_layer]
    assert inner
    assert not [row for row in inner if row[2] not in LAYERS[: LAYERS.index(row[1])]]


def test_only_the_nodes_import_ros():
    layers = {layer for _, layer, name, _ in imports() if name == "rclpy" or name.endswith("_msgs")}
    assert layers == {"nodes"}


def test_planning_stays_light():
    code = (
        "import sys; from uav_wpcn_planner.cli.main import main; main(['plan', 'two_users']); "
        "heavy = {'rclpy', 'cvxpy', 'matplotlib', 'pyproj', 'shapely', 'pymavlink', 'openpyxl'}; "
        "sys.exit(sorted(heavy & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
