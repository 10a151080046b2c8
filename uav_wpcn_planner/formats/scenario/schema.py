"""The keys of a scenario, and a Scenario from plain data with everything inline."""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...model.channel import Pattern
from ...model.errors import InputError
from ...model.fleet import Fleet
from ...model.harvester import HarvesterCurve
from ...model.presets import PRESETS, Preset
from ...model.propulsion import Propulsion
from ...model.scenario import Origin, Polygon, Radio, Route, Scenario, Sensor, Uav, User
from ...model.terrain import Terrain
from ...model.units import from_db, from_dbm
from ..source import listed, shown
from ..values import flag, is_off, label, mapping, number, pair, sequence

# The fields that a file gives in decibels, and their keys there. Other keys are field names.
LEVELS = {
    "tx_power_w": "tx_power_dbm",
    "reference_gain": "reference_gain_db",
    "noise_w": "noise_dbm",
    "pattern": "pattern_db",
}
_PARTS = {
    "uav": Uav,
    "uav.propulsion": Propulsion,
    "radio": Radio,
    "sensor": Sensor,
    "route": Route,
    "origin": Origin,
    "fleet": Fleet,
}
SECTIONS = {
    name: tuple(LEVELS.get(field.name, field.name) for field in fields(part))
    for name, part in _PARTS.items()
}
TOP_KEYS = (
    *("period_s", "users", "preset", "uav", "radio", "sensor", "route", "origin", "terrain"),
    "fleet",
)
USER_VALUES = ("weight", "gain_db", "data_bytes", "z", "initial_j")
MAST = "mast_m"  # a file may give this, and it becomes part of z
USER_KEYS = (*USER_VALUES, MAST)
TERRAIN_KEYS = tuple(field.name for field in fields(Terrain))
KEYS = (*TOP_KEYS, *(f"{name}.{key}" for name, keys in SECTIONS.items() for key in keys))


def section(value: object, name: str) -> dict[str, Any]:
    """Return the keys of one section, or of the top level when `name` is empty."""
    return mapping(value, name, SECTIONS[name] if name else TOP_KEYS, KEYS)


def scenario_from_dict(data: object) -> Scenario:
    """Build a scenario from the keys of a scenario file. Opens no file: all must be inline."""
    if not isinstance(data, dict):
        raise InputError(f"the scenario is {shown(data)}: give keys such as period_s and users")
    top = section(data, "")
    preset = find_preset(top.get("preset"))
    users = [] if is_off(top.get("users")) else top["users"]
    entries = sequence(users, "users", "a list such as [{id: s1, x: 0, y: 0}]")
    return Scenario(
        users=tuple(user_from_dict(entry, row) for row, entry in enumerate(entries, 1)),
        period_s=number(top.get("period_s", Scenario.period_s), "period_s"),
        uav=_part(top.get("uav"), "uav", preset.uav),
        radio=_part(top.get("radio"), "radio", preset.radio),
        sensor=_part(top.get("sensor"), "sensor", preset.sensor),
        route=_route(section(top.get("route"), "route")),
        origin=origin_from(top.get("origin")),
        terrain=_terrain(top.get("terrain")),
        fleet=_fleet(section(top.get("fleet"), "fleet")),
    )


def find_preset(name: object) -> Preset:
    """Return the preset of that name; the paper's when there is none."""
    key = "paper" if is_off(name) else str(name if isinstance(name, str) else "").strip().lower()
    if key not in PRESETS:
        raise InputError(f"preset is {shown(name)}: choose from {listed(PRESETS)}")
    return PRESETS[key]


def origin_from(value: object) -> Origin | None:
    """Return the origin that the `origin` key states, if it states one."""
    given = section(value, "origin")
    if all(map(is_off, given.values())):
        return None
    return Origin(*(number(given.get(key), f"origin.{key}") for key in SECTIONS["origin"]))


def _linear(value: object, key: str, convert: Callable[[float], float]) -> float:
    level = number(value, key)
    if abs(level) > 1000:  # past this the ratio overflows before the model can check it
        raise InputError(f"{key} is {level:g}: give a level in decibels")
    return convert(level)


def user_from_dict(entry: object, row: int) -> User:
    """Return the user that stands at `row` of the list, counted from 1."""
    where = f"users entry {row}"
    if not isinstance(entry, dict):
        raise InputError(f"{where} is {shown(entry)}: write it as {{id: s{row}, x: 0, y: 0}}")
    given = mapping(entry, where, ("id", "x", "y", *USER_VALUES))
    name = label(given.get("id", f"s{row}"), f"{where}: id")
    x, y = (number(given.get(key), f"user {name}: {key}") for key in "xy")
    extra = {
        key: number(given[key], f"user {name}: {key}")
        for key in USER_VALUES
        if not is_off(given.get(key))
    }
    gain = _linear(extra.pop("gain_db", 0), f"user {name}: gain_db", from_db)
    return User(name, x, y, gain=gain, z_m=extra.pop("z", None), **extra)


def _part(value: object, name: str, base: Any) -> Any:
    """Return `base` with the values that a section gives."""
    given = section(value, name)
    changes: dict[str, Any] = {}
    for field, key in zip(fields(base), SECTIONS[name], strict=True):
        if key not in given:
            continue
        item, dotted = given[key], f"{name}.{key}"
        if dotted in SECTIONS:
            item = _part(item, dotted, getattr(base, key))
        elif is_off(item) and field.default in (None, 0):
            item = field.default
        elif key == "pattern_db":
            wanted = "[degrees from the vertical, dB] for each point"
            rows = (pair(row, dotted, wanted) for row in sequence(item, dotted, wanted))
            item = Pattern(tuple((angle, _linear(db, dotted, from_db)) for angle, db in rows))
        elif field.name in LEVELS:
            item = _linear(item, dotted, from_dbm if key.endswith("dbm") else from_db)
        elif key == "efficiency" and isinstance(item, list | tuple):
            points = (pair(point, dotted, "[input dBm, fraction] for each point") for point in item)
            item = HarvesterCurve(tuple((_linear(at, dotted, from_dbm), f) for at, f in points))
        else:
            item = number(item, dotted)
        changes[field.name] = item
    return replace(base, **changes)


def _polygon(value: object, key: str) -> Polygon:
    corners = sequence(value, key, "a polygon, [[x, y], ...]")
    return tuple(pair(corner, f"{key}, corner {n},") for n, corner in enumerate(corners, 1))


def _route(given: dict[str, Any]) -> Route:
    given = {key: value for key, value in given.items() if not is_off(value)}
    zones = sequence(given.get("keep_out", ()), "route.keep_out", "a list of polygons")
    return Route(
        start=pair(given["start"], "route.start") if "start" in given else None,
        end=pair(given["end"], "route.end") if "end" in given else None,
        closed=flag(given.get("closed", False), "route.closed"),
        keep_out=tuple(_polygon(z, f"route.keep_out zone {n}") for n, z in enumerate(zones, 1)),
        fence=_polygon(given.get("fence", ()), "route.fence") or None,
        **{k: number(given[k], f"route.{k}") for k in ("ceiling_m", "clearance_m") if k in given},
    )


def _fleet(given: dict[str, Any]) -> Fleet | None:
    given = {key: value for key, value in given.items() if not is_off(value)}
    if not given:
        return None
    homes = sequence(given.pop("homes", ()), "fleet.homes", "a list of places, [[x, y], ...]")
    numbers: dict[str, Any] = {key: number(value, f"fleet.{key}") for key, value in given.items()}
    numbers.setdefault("vehicles", max(len(homes), 1))
    return Fleet(homes=tuple(pair(home, "each of fleet.homes") for home in homes), **numbers)


def _terrain(value: object) -> Terrain | None:
    """Return an inline grid, in which a height that is off marks a void."""
    if isinstance(value, Terrain):
        return value
    if is_off(value):
        return None
    given = {"excess_m": 0} | mapping(value, "terrain", TERRAIN_KEYS)
    rows = sequence(given.get("z_m"), "terrain.z_m", "a list of rows of heights")
    heights = [_heights(row, f"terrain.z_m, row {n},") for n, row in enumerate(rows, 1)]
    if len(set(map(len, heights))) > 1:
        raise InputError("terrain.z_m has rows of different lengths: write null for a void")
    x0, y0, step, excess = (
        number(given.get(key), f"terrain.{key}") for key in ("x0_m", "y0_m", "step_m", "excess_m")
    )
    return Terrain(x0, y0, step, np.array(heights, float), excess)


def _heights(row: object, key: str) -> list[float]:
    return [
        z if type(z) is float else math.nan if is_off(z) else number(z, key)
        for z in sequence(row, key, "a list of heights")
    ]
