"""A plan as RViz markers: users, the route coloured by mode, zones and fence."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...execution.dispatch import Dispatch
from ...model.schedule import CHARGE, IDLE
from .plan_messages import sample_times
from .topics import header

_ORANGE, _BLUE, _GREY = (0.9, 0.6, 0.0), (0.34, 0.71, 0.91), (0.6, 0.6, 0.6)
_GREEN, _RED, _WHITE = (0.0, 0.62, 0.45), (0.84, 0.2, 0.1), (1.0, 1.0, 1.0)
_MOST_LABELS = 100


def _colour(rgb: tuple[float, float, float]) -> ColorRGBA:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)


def _points(places: Iterable[Any], z: float) -> list[Point]:
    return [Point(x=float(x), y=float(y), z=float(z)) for x, y in places]


def markers_message(dispatch: Dispatch) -> MarkerArray:
    """Return markers that replace those of the plan before."""
    plan, users = dispatch.plan, dispatch.surveyed
    altitude, route = plan.scenario.uav.altitude_m, plan.scenario.route
    stamp = header(dispatch.plan_id, dispatch.frame_id)
    markers = [Marker(header=stamp, action=Marker.DELETEALL)]

    def add(
        name: str, kind: int, size: float, rgb: tuple[float, float, float], **more: Any
    ) -> None:
        size *= altitude
        scale = Vector3(x=size) if kind == Marker.LINE_STRIP else Vector3(x=size, y=size, z=size)
        if kind == Marker.TEXT_VIEW_FACING:
            scale = Vector3(z=size)
        fields = {"ns": name, "id": len(markers), "type": kind, "scale": scale}
        markers.append(Marker(header=stamp, color=_colour(rgb), **fields, **more))

    places = _points(((user.x_m, user.y_m) for user in users), 0)
    colours = [_colour(_RED if user.id in dispatch.silent else _GREEN) for user in users]
    add("users", Marker.SPHERE_LIST, 0.12, _GREEN, points=places, colors=colours)
    for user in users if len(users) <= _MOST_LABELS else ():
        above = Pose(position=_points([(user.x_m, user.y_m)], 0.2 * altitude)[0])
        add("names", Marker.TEXT_VIEW_FACING, 0.15, _WHITE, text=user.id, pose=above)

    times = np.unique(np.r_[sample_times(plan), plan.schedule.start_s, plan.schedule.end_s])
    modes = plan.schedule.at((times[1:] + times[:-1]) / 2)[0]
    colours = [_colour({CHARGE: _ORANGE, IDLE: _GREY}.get(mode, _BLUE)) for mode in modes.tolist()]
    line = _points(plan.trajectory(np.repeat(times, 2)[1:-1]), altitude)
    both_ends = [colour for colour in colours for _ in range(2)]
    add("route", Marker.LINE_STRIP, 0.04, _GREY, points=line, colors=both_ends)

    for zone in route.keep_out:
        add("keep_out", Marker.LINE_STRIP, 0.03, _RED, points=_points([*zone, zone[0]], altitude))
    if fence := route.fence:
        add("fence", Marker.LINE_STRIP, 0.03, _WHITE, points=_points([*fence, fence[0]], altitude))
    return MarkerArray(markers=markers)
