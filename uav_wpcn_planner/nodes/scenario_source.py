"""The parameters that name a scenario, shared by the planner and the users node."""

from ..formats.scenario import load_scenario
from ..model.scenario import Scenario
from .running import PackageNode

SOURCE_PARAMETERS = {
    "scenario": "A scenario file, or the name of a bundled scenario.",
    "users_file": "A sensor file that replaces the scenario's users. It is enough by itself.",
    "crs": "The sensor file's coordinate system, such as EPSG:32633, where it is ambiguous.",
}


def declare_source(node: PackageNode, live: bool) -> None:
    """Declare the parameters that `read_source` reads, and the frame of the positions."""
    for name, text in SOURCE_PARAMETERS.items():
        node.declare(name, "", text, live=live)
    node.declare("frame_id", "map", "The ENU frame of users, plans and odometry.")


def read_source(scenario: str, users_file: str, crs: str) -> Scenario | None:
    """Return the scenario that the parameters name, or None if they name none."""
    if not (scenario or users_file):
        return None
    changes = {key: value for key, value in (("users", users_file), ("users.crs", crs)) if value}
    return load_scenario(scenario or users_file, changes)
