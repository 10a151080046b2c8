"""A scenario's terrain brought inline, and its users stood on the ground or on their masts."""

from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.scenario import MAX_MAST_M, Scenario
from ...model.terrain import Terrain
from ...model.units import Floats
from ..source import listed, note
from ..values import is_off, number
from .field import Field
from .links import as_link, is_link
from .schema import MAST, scenario_from_dict

_SAME_M = 1e-4


def from_users(terrain: object) -> bool:
    """Return whether the value of `terrain` asks for ground through the users' elevations."""
    return isinstance(terrain, str) and terrain.strip().lower() == "users"


def with_ground(data: dict[str, Any], field: Field | None) -> dict[str, Any]:
    """Return a scenario's keys with the terrain as a grid, and each user's mast as part of its z.

    All its other keys are inline already. `field` is the file that the users came from.
    """
    value, users = data.get("terrain"), data.get("users")
    if not isinstance(users, list) or not all(isinstance(user, dict) for user in users):
        return data | {"terrain": None}  # the schema says what is wrong with the users
    users, z, masts = _heights_apart(users)
    if not (is_link(value) or (field and field.unused_z) or np.isfinite(masts).any()):
        return data | {"users": _with_z(users, z)}
    level = {"users": users, "period_s": Scenario.period_s}
    scenario = scenario_from_dict(data | level | ({"terrain": None} if is_link(value) else {}))
    terrain, ground = _terrain(value, scenario, z, field)
    if field and field.unused_z:
        _note_unused(field, *field.unused_z, None if terrain is None else ground)
    antennas = np.where(np.isnan(z), ground, z) + np.nan_to_num(masts)
    # A grid made from a file stands a little above it, and a user stands on the file's surface.
    implied = 0 if terrain is None else terrain.height_m(scenario.positions_m)
    antennas[np.isnan(z) & (abs(antennas - implied) < _SAME_M)] = np.nan
    antennas = np.where(antennas == z, z, antennas.round(4))
    return data | {"terrain": terrain, "users": _with_z(users, antennas)}


def _heights_apart(users: list[dict[str, Any]]) -> tuple[list[dict[str, Any]], Floats, Floats]:
    """Return the users without their z and masts, and those (K,), with NaN where there is none."""
    rest: list[dict[str, Any]] = []
    heights = np.full((2, len(users)), np.nan)
    for n, user in enumerate(users):
        rest.append({})
        for key, value in user.items():
            if (name := str(key).strip().lower()) not in ("z", MAST):
                rest[n][key] = value
            elif not is_off(value):
                heights[int(name == MAST), n] = number(value, f"users entry {n + 1}: {name}")
        if (mast := heights[1, n]) < 0 or mast > MAX_MAST_M:
            raise InputError(
                f"users entry {n + 1}: {MAST} is {mast:g}: give 0 to {MAX_MAST_M:g} m above ground"
            )
    return rest, heights[0], heights[1]


def _with_z(users: list[dict[str, Any]], z_m: Floats) -> list[dict[str, Any]]:
    pairs = zip(users, z_m.tolist(), strict=True)
    return [user if np.isnan(z) else user | {"z": z} for user, z in pairs]


def _terrain(
    value: object, scenario: Scenario, z_m: Floats, field: Field | None
) -> tuple[Terrain | None, Floats]:
    """Return the terrain, and the height of the true ground at each user."""
    if not is_link(value):
        return scenario.terrain, scenario.ground_m(scenario.positions_m)
    from ..terrain import files, surveyed  # these load scipy and shapely

    places = _places(scenario)
    if not from_users(value):
        link = as_link(value, "terrain")
        sensors_crs = field.positions.projection if field else None
        return files.read_terrain(link.pop("file"), scenario, places, sensors_crs, **link)
    if not (stated := np.isfinite(z_m)).any():
        raise InputError(
            "terrain is `users`, and no user has an elevation: give each a z, or name the sensor "
            "file's column with --columns z=NAME"
        )
    box = next(files.boxes(scenario, np.array(list(places.values()))))
    if fence := scenario.route.fence:  # the way round a bend in it may lie anywhere inside
        box = np.array([np.min([box[0], *fence], axis=0), np.max([box[1], *fence], axis=0)])
    terrain = surveyed.through(np.c_[scenario.positions_m, z_m][stated], box)
    note(
        "terrain",
        f"the ground is known only at the {stated.sum()} users' elevations, and a rise between "
        "them is not seen: keep well above it with uav.cruise_altitude_m",
    )
    return terrain, terrain.height_m(scenario.positions_m)


def _places(scenario: Scenario) -> dict[str, Floats]:
    """Return all that a flight must reach, by the names that a message gives them."""
    places = {f"user {user.id}": (user.x_m, user.y_m) for user in scenario.users}
    ends = {"route.start": scenario.route.start, "route.end": scenario.route.end}
    fleet = scenario.fleet.homes if scenario.fleet else ()
    homes = {f"fleet home {n}": xy for n, xy in enumerate(fleet, 1)}
    return {name: np.array(xy) for name, xy in (places | ends | homes).items() if xy is not None}


def _note_unused(field: Field, column: str, z_m: Floats, ground_m: Floats | None) -> None:
    """Say that a file's elevations are not used, and what that changes."""
    name, known = listed([column]), np.isfinite(z_m)
    if not known.any():
        return
    if ground_m is not None:
        gap = abs(z_m - ground_m)[known].max()
        note(
            field.path,
            f"the sensors stand on the terrain, and their own elevations ({name}) differ from it "
            f"by up to {gap:.1f} m; to use those, give --columns z={name}",
        )
    elif spread := round(float(np.ptp(z_m[known])), 1):
        note(
            field.path,
            f"its elevations ({name}) spread over {spread:g} m, but the plan takes the ground as "
            "flat: give an elevation map with --terrain FILE, or use --terrain users if they were "
            "surveyed (a hand-held GPS is too rough)",
        )
