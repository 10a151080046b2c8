"""A plan as a QGroundControl `.plan` file: a waypoint mission with its geofence."""

from typing import Any

import numpy as np

from ...model.airspace import Airspace
from ...model.plan import Plan
from ...model.scenario import Origin
from ..geo.geodesy import to_geographic
from ..source import note
from .geofence import outlines, with_few_corners
from .mission_heights import over_ceiling_m
from .mission_route import clearance_m, waypoints

MAX_ITEMS = 500  # what a flight controller holds by default
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178
_NO_PLACE, _ABOVE_HOME = 2, 3
_PX4, _QUADROTOR = 12, 2
# The acceptance radius is left to the vehicle: PX4 can miss a tight one, and then fly on and on.
_VEHICLES_RADIUS = 0
_TIGHT_M = 1.9
_SAME_M = 0.01


def mission_to_dict(plan: Plan, origin: Origin) -> dict[str, Any]:
    """Return the file's content: take off at the plan's start, fly its route, land at its end."""
    scenario, uav = plan.scenario, plan.scenario.uav
    route = with_few_corners(scenario.route)
    rows = waypoints(plan, route, MAX_ITEMS - 3)
    if (near_m := clearance_m(rows, route)) < _TIGHT_M:
        note("mission", f"passes {near_m:.1f} m from an edge, which may trip PX4's geofence")
    if (over_m := over_ceiling_m(Airspace(scenario), rows)) > _SAME_M:
        note("mission", f"rises {over_m:.1f} m above route.ceiling_m, to clear the ground")
    first_m, last_m = scenario.ground_m(rows[[0, -1], :2]).tolist()
    places = np.c_[to_geographic(origin, rows[:, :2]).round(8), (rows[:, 2] - first_m).round(3)]
    pad, end = places[[0, -1]].tolist()
    items = [
        _item(_TAKEOFF, [0, 0, 0, None, *pad]),
        _item(_CHANGE_SPEED, [1, uav.max_speed_mps, -1, 0, 0, 0, 0], _NO_PLACE),
    ]
    last = rows[0, :3]
    for row, place in zip(rows, places.tolist(), strict=True):
        if row[3] or np.linalg.norm(row[:3] - last) > _SAME_M:
            hold_s, last = round(float(row[3]), 1), row[:3]
            items.append(_item(_WAYPOINT, [hold_s, _VEHICLES_RADIUS, 0, None, *place]))
    # Not "return to launch", which would fly straight across the zones.
    items.append(_item(_LAND, [0, 0, 0, None, *end[:2], round(last_m - first_m, 3)]))
    polygons = [
        {"inclusion": inside, "polygon": to_geographic(origin, p).round(8).tolist(), "version": 1}
        for inside, p in outlines(route)
    ]
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "QGroundControl",
        "mission": {
            "version": 2,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": uav.max_speed_mps,
            "hoverSpeed": uav.max_speed_mps,
            "plannedHomePosition": [*pad[:2], round(first_m, 3)],
            "items": [item | {"doJumpId": number} for number, item in enumerate(items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": polygons},
        "rallyPoints": {"version": 2, "points": []},
    }


def _item(command: int, params: list[Any], frame: int = _ABOVE_HOME) -> dict[str, Any]:
    item = {"type": "SimpleItem", "command": command, "frame": frame, "params": params}
    if frame == _ABOVE_HOME:
        item |= {"Altitude": params[6], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return item | {"autoContinue": True}
