"""What `settings.py` needs for a fleet. It too imports neither ROS nor the package."""

import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import yaml

_MOST_VEHICLES = 50


def size(source: str | None) -> int:
    """Return how many vehicles a campaign or scenario file has; 0 for anything else.

    The node that reads the file says what is wrong with it.
    """
    try:
        text = Path(source or "").expanduser().read_bytes()
        if b"fleet" not in text:  # a large file need not be parsed
            return 0
        is_campaign = b'"uav-wpcn-campaign"' in text
        fleet = (json.loads(text)["scenario"] if is_campaign else yaml.safe_load(text))["fleet"]
        return min(int(fleet.get("vehicles") or len(fleet["homes"])), _MOST_VEHICLES)
    except (OSError, yaml.YAMLError, ValueError, LookupError, TypeError, AttributeError):
        return 0


def wire(
    nodes: dict[str, dict[str, Any]], count: int, kinds: Sequence[str], mavlink: str | None
) -> None:
    """Put each vehicle's nodes under the fleet node, and give each bridge its own autopilot."""
    urls = mavlink.split(",") if mavlink else []
    if urls and len(urls) != count:
        raise RuntimeError(f"mavlink needs {count} URLs, one for each vehicle, between commas")
    for n, name in product(range(count), kinds):
        own = nodes[f"uav{n + 1}/{name}"]
        for key in ("speed", "found_file", "left_file"):  # these are the fleet node's
            own.pop(key, None)
        own |= {"use_sim_time": True} if nodes["fleet"].get("speed") else {}
        own |= {} if name == "radio" else {"in_fleet": True}
        if name == "px4_bridge" and (urls or "mavlink" not in own):
            own["mavlink"] = urls[n] if urls else f"udpin:127.0.0.1:{14540 + n}"
