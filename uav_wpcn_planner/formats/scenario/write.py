"""A Scenario as plain data, complete and with everything inline."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from ...model.channel import Pattern
from ...model.harvester import HarvesterCurve
from ...model.propulsion import Propulsion
from ...model.scenario import Scenario, User
from ...model.units import from_db, from_dbm, to_db, to_dbm
from .schema import LEVELS

# Keys that format version 1 lacks. They are written only where they matter.
_LATER_KEYS = {
    *("terrain", "z", "floor_j", "weight_n", "path_loss_exponent", "pattern_db", "clearance_m"),
    *("cruise_altitude_m", "approach_m", "max_climb_mps", "max_descent_mps", "endurance_s"),
    *("ceiling_m", "fleet"),
}


def needs_version_2(scenario: Scenario) -> bool:
    """Return whether the scenario uses a key that format version 1 does not have."""

    def is_later(data: object) -> bool:
        return isinstance(data, dict) and any(k in _LATER_KEYS or is_later(data[k]) for k in data)

    own = any(user.z_m is not None or user.initial_j is not None for user in scenario.users)
    return own or scenario.terrain is not None or is_later(scenario_to_dict(scenario))


def scenario_to_dict(scenario: Scenario) -> dict[str, Any]:
    """Return the scenario as a file states it, complete. Keys that are off are left out."""
    data: dict[str, Any] = {
        "period_s": float(scenario.period_s),
        **{name: part_to_dict(getattr(scenario, name)) for name in ("uav", "radio", "sensor")},
        "route": part_to_dict(scenario.route),
    }
    if not scenario.is_level:  # a reader should not need to know our defaults
        keys = ("approach_m", "max_climb_mps", "max_descent_mps")
        data["uav"] |= {key: float(getattr(scenario.uav, key)) for key in keys}
    if scenario.origin:
        data["origin"] = part_to_dict(scenario.origin)
    if scenario.fleet:
        data["fleet"] = part_to_dict(scenario.fleet)
    data["users"] = [_user_to_dict(user) for user in scenario.users]
    return data | ({"terrain": part_to_dict(scenario.terrain)} if scenario.terrain else {})


def _plain(value: Any) -> Any:
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _level(linear: float, milliwatts: bool) -> float:
    """Return decibels as they were typed, or in full for a value that never was."""
    typed = to_dbm(linear) if milliwatts else to_db(linear)
    exact = (from_dbm(typed) if milliwatts else from_db(typed)) == linear
    return typed if exact else 10 * math.log10(linear) + 30 * milliwatts


def _user_to_dict(user: User) -> dict[str, Any]:
    data: dict[str, Any] = {"id": user.id, "x": float(user.x_m), "y": float(user.y_m)}
    data |= {"weight": float(user.weight), "gain_db": _level(user.gain, False)}
    optional = {"data_bytes": user.data_bytes, "z": user.z_m, "initial_j": user.initial_j}
    return data | {key: float(value) for key, value in optional.items() if value is not None}


def part_to_dict(part: Any) -> dict[str, Any]:
    """Return the keys of a Uav, Radio, Sensor, Route, Origin, Fleet or Terrain."""
    data: dict[str, Any] = {}
    for field in fields(part):
        value, key = getattr(part, field.name), LEVELS.get(field.name, field.name)
        if isinstance(value, np.ndarray):
            data[key] = np.where(np.isnan(value), np.array(None), value).tolist()
        elif (
            value is None
            or (isinstance(value, tuple) and not value)
            or (key in _LATER_KEYS and value == field.default)
        ):
            continue
        elif isinstance(value, tuple | bool) or key == "vehicles":
            data[key] = _plain(value)
        elif isinstance(value, Pattern):
            data[key] = [[float(angle), _level(gain, False)] for angle, gain in value.points]
        elif isinstance(value, Propulsion):
            data[key] = part_to_dict(value)
        elif isinstance(value, HarvesterCurve):
            data[key] = [[_level(watts, True), float(share)] for watts, share in value.points]
        elif field.name in LEVELS:
            data[key] = _level(value, key.endswith("dbm"))
        else:
            data[key] = float(value)
    return data
