"""Fences as QGroundControl and Mission Planner save them. Both put latitude first."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.scenario import Origin
from ..source import shown
from ..values import number, sequence
from . import geodesy
from .features import Feature, check_parts, keys_of, ring_of

_CIRCLE_CORNERS = 32
# MAVLink's MAV_CMD_NAV_FENCE_POLYGON_VERTEX_* and MAV_CMD_NAV_FENCE_CIRCLE_*.
_CORNER_COMMANDS = {5001: "fence", 5002: "keep-out"}
_CIRCLE_COMMANDS = {5003: "fence", 5004: "keep-out"}
_ITEM_FIELDS = 12


def plan_zones(plan: dict[str, Any]) -> Iterator[Feature]:
    """Yield the fence and the exclusion zones of a QGroundControl `.plan`."""
    fence = keys_of(plan.get("geoFence"))
    polygons, circles = (
        map(keys_of, sequence(fence.get(key, []), f"geoFence.{key}", "a list"))
        for key in ("polygons", "circles")
    )
    if fence.get("polygon"):  # version 1 has one polygon
        yield _polygon("the fence", "fence", fence["polygon"])
    for n, item in enumerate(polygons, 1):
        where = f"polygon {n}"
        yield _polygon(where, _role(item, where), item.get("polygon"))
    for n, item in enumerate(circles, 1):
        where, circle = f"circle {n}", keys_of(item.get("circle"))
        yield _circle(where, _role(item, where), circle.get("center"), circle.get("radius"))


def waypoint_zones(text: str) -> Iterator[Feature]:
    """Yield the fence and the exclusion zones of a `QGC WPL` list of mission items."""
    items = iter([_item(*line) for line in _lines(text)[1:]])
    for where, command, size, place in items:
        if command in _CIRCLE_COMMANDS:
            yield _circle(where, _CIRCLE_COMMANDS[command], place, size)
        elif command in _CORNER_COMMANDS:
            corners = [place]
            while len(corners) < size:  # each corner states how many its polygon has
                _, *same, corner = next(items, (None, None, None))
                if same != [command, size]:
                    raise InputError(
                        f"{where} starts a polygon of {size:g} corners, and it has "
                        f"{len(corners)}: save the fence again"
                    )
                corners.append(corner)
            yield _polygon(where, _CORNER_COMMANDS[command], corners)


def corner_list(text: str, return_point: bool) -> Feature:
    """Return the polygon of a `.poly` file, or of a `.fen`, which starts with a return point."""
    lines = _lines(text)[return_point:]
    for where, fields in lines:
        if len(fields) != 2:
            raise InputError(f"{where} is not a latitude and a longitude: save the polygon again")
    return _polygon("the polygon", "polygon", [fields for _, fields in lines])


def _lines(text: str) -> list[tuple[str, list[str]]]:
    check_parts(text.count("\n"))
    fields = (re.findall(r"[^\s,]+", line.partition("#")[0]) for line in text.split("\n"))
    return [(f"line {n}", found) for n, found in enumerate(fields, 1) if found]


def _item(where: str, fields: list[str]) -> tuple[str, int, float, Any]:
    """Return a mission item's line, command, first parameter and place."""
    if len(fields) != _ITEM_FIELDS:
        raise InputError(
            f"{where} has {len(fields)} values, and a mission item has {_ITEM_FIELDS}: "
            "save the fence again, with decimal points"
        )
    command = int(number(fields[3], f"{where}: the command"))
    is_zone = command in _CORNER_COMMANDS or command in _CIRCLE_COMMANDS
    return where, command, number(fields[4], f"{where}: the size") if is_zone else 0, fields[8:10]


def _polygon(where: str, kind: str, corners: object) -> Feature:
    return Feature(where, kind, [ring_of(corners, where)[:, ::-1]])


def _circle(where: str, kind: str, centre: object, size: object) -> Feature:
    radius = number(size, f"{where}: radius")
    if not 0 < radius < 1e6:
        raise InputError(f"{where}: radius is {radius:g}: give metres, above 0")
    # Err on the safe side: corners inside a fence's circle, edges outside a zone's.
    radius /= 1 if kind == "fence" else np.cos(np.pi / _CIRCLE_CORNERS)
    turn = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
    origin = Origin(*ring_of([centre], where)[0])
    corners = geodesy.to_geographic(origin, radius * np.c_[np.cos(turn), np.sin(turn)])
    return _polygon(where, kind, corners)


def _role(item: dict[str, Any], where: str) -> str:
    if not isinstance(item.get("inclusion"), bool):
        raise InputError(
            f"{where}: inclusion is {shown(item.get('inclusion'))}: give true or false"
        )
    return "fence" if item["inclusion"] else "keep-out"
