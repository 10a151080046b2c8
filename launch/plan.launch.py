"""The whole loop: users, planner, mock radio, and a simulated vehicle or PX4."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription

PACKAGE = "uav_wpcn_planner"
CONFIG = Path(__file__).parent.parent / "config"


def _flag(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise ValueError(text)
    return text.lower() in ("true", "1")


# Name: its type, and what it does. One that is not given leaves the parameter file's value.
ARGUMENTS: dict[str, tuple[Callable[[str], Any], str]] = {
    "scenario": (str, "A scenario file or a bundled name. Default: nine_users[_flyable on PX4]."),
    "users": (str, "A sensor file that replaces the scenario's users. It is enough by itself."),
    "crs": (str, "The sensor file's coordinate system, such as EPSG:32633."),
    "method": (str, "joint (the default), scp, hover_fly or static."),
    "period_s": (float, "Replaces the scenario's period."),
    "periods": (int, "End the launch after this many periods. Default: never."),
    "namespace": (str, "The namespace of every node."),
    "rviz": (_flag, "Start RViz too."),
    "params_file": (str, "A ROS parameter file, read after config/params.yaml."),
    "speed": (float, "Run on simulated time, this many times faster than real time."),
    "use_sim_time": (_flag, "Follow a /clock that something else publishes."),
    "vehicle": (str, "kinematic (the default), px4, or none to bring your own."),
    "mavlink": (str, "Where PX4 is. Default: udpin:127.0.0.1:14540."),
    "arm": (_flag, "Let PX4 arm and take off without a call to px4_bridge/start."),
    "truth": (str, "A scenario or sensor file with the users' true positions and gains."),
    "rician_k_db": (float, "Rician fading, with this K-factor."),
    "gust_mps": (float, "Gusts on the kinematic vehicle, as RMS wind speed."),
    "lag_s": (float, "The kinematic vehicle's time constant."),
    "seed": (int, "Seeds the planner, the fading and the gusts."),
    "feedback": (_flag, "Learn each user's gain, and replan. Default: true."),
    "energy_reserve": (float, "The share of its harvest that each user leaves unspent."),
}
SOURCE = ("scenario", "users_file", "crs")
NODES = {
    "users": SOURCE,
    "planner": (*SOURCE, "method", "period_s", "seed", "feedback", "energy_reserve"),
    "radio": ("truth", "rician_k_db", "seed"),
}
VEHICLES = {
    "kinematic": {"vehicle": ("periods", "speed", "gust_mps", "lag_s", "seed")},
    "px4": {"px4_bridge": ("periods", "mavlink", "arm")},
    "none": {},
}


def _given(context: LaunchContext) -> dict[str, Any]:
    given = {}
    for name, (kind, _) in ARGUMENTS.items():
        if text := context.launch_configurations[name]:
            try:
                given[name] = kind(text)
            except ValueError:
                wanted = {int: "a whole number", float: "a number", _flag: "true or false"}[kind]
                raise RuntimeError(f"{name} is {text!r}: give {wanted}") from None
    return given


def _on_exit(name: str) -> Callable[..., list[Shutdown]]:
    """End the launch when the flight is over or a node refuses its input, but not on a crash."""

    def decide(event: Any, context: LaunchContext) -> list[Shutdown]:
        flown = name == "px4_bridge" or (name == "vehicle" and event.returncode == 0)
        if context.is_shutdown or not (flown or event.returncode == 2):
            return []
        if event.returncode:  # only an exception gives the launch a failing exit code
            raise RuntimeError(f"{name} has failed, for the reason that it gives above")
        return [Shutdown(reason=f"{name} has ended")]

    return decide


def _nodes(context: LaunchContext) -> list[Node]:
    given = _given(context)
    vehicle, namespace = given.get("vehicle", "kinematic"), given.get("namespace", "")
    if vehicle not in VEHICLES:
        raise RuntimeError(f"vehicle is {vehicle!r}: give one of {', '.join(VEHICLES)}")
    nodes = NODES | VEHICLES[vehicle]
    for name in ("periods", "speed", "gust_mps", "lag_s", "mavlink", "arm"):
        if given.get(name) and not any(name in taken for taken in nodes.values()):
            raise RuntimeError(f"{name} does nothing with vehicle:={vehicle}: drop it")
    if given.get("rviz") and "rviz2" not in get_packages_with_prefixes():
        # Found out any later, this would leave the other nodes running.
        raise RuntimeError("rviz2 is not installed: install it, or drop rviz:=true")
    files = [CONFIG / "params.yaml"]
    if "params_file" in given:
        files.append(Path(given["params_file"]).expanduser())
        if not files[-1].is_file():
            raise RuntimeError(f"params_file {files[-1]} does not exist")
    elif vehicle == "px4":
        given.setdefault("scenario", "nine_users_flyable")
    if "users" in given:
        given["users_file"] = given["users"]
        if "params_file" not in given:
            given.setdefault("scenario", "")
    clock = {"use_sim_time": True} if given.get("speed") or given.get("use_sim_time") else {}

    actions = []
    for name, taken in nodes.items():
        own = {key: _typed(given[key]) for key in taken if key in given}
        actions.append(
            Node(
                package=PACKAGE,
                executable=f"{name}_node",
                name=name,
                namespace=namespace,
                parameters=[*files, own | clock],
                output="screen",
                sigterm_timeout="10",  # the bridge takes its time to brake and land
                on_exit=_on_exit(name),
            )
        )
    if given.get("rviz"):
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=namespace,
                arguments=["-d", str(CONFIG / "plan.rviz")],
                parameters=[clock],
            )
        )
    return actions


def _typed(value: Any) -> ParameterValue:
    """Keep launch from reading text such as `007` as YAML."""
    return ParameterValue(value, value_type=type(value))


def generate_launch_description() -> LaunchDescription:
    """Return the launch description."""
    declared = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, (_, text) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=_nodes)])
