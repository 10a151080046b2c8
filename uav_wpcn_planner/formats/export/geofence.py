"""A route's fence and keep-out zones, as a geofence that PX4 can hold."""

from dataclasses import replace

import shapely

from ...model.errors import InputError
from ...model.route import Polygon, Route

_MOST_CORNERS = 64
_SLACKS_M = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0)


def outlines(route: Route) -> list[tuple[bool, Polygon]]:
    """Return each outline clockwise, after whether the vehicle must stay inside it."""
    found = [(True, route.fence)] if route.fence else []
    return [
        (inside, corners[::-1] if shapely.LinearRing(corners).is_ccw else corners)
        for inside, corners in found + [(False, zone) for zone in route.keep_out]
    ]


def with_few_corners(route: Route) -> Route:
    """Return the route with no more corners than PX4 holds. Zones grow, the fence shrinks."""
    simpler = route
    for slack_m in (0.0, *_SLACKS_M):
        if slack_m:
            zones = tuple(_simplified(zone, slack_m) for zone in route.keep_out)
            fence = _simplified(route.fence, -slack_m) if route.fence else None
            simpler = replace(route, keep_out=zones, fence=fence)
        if sum(map(len, simpler.keep_out)) + len(simpler.fence or ()) <= _MOST_CORNERS:
            return simpler
    raise InputError(
        f"route.fence and route.keep_out need more than the {_MOST_CORNERS} corners that PX4 "
        "holds: merge or simplify the zones, and plan again"
    )


def _simplified(polygon: Polygon, grow_m: float) -> Polygon:
    """Return a simpler outline wholly outside the polygon (or inside), else the polygon."""
    old = shapely.Polygon(polygon)
    new = old.buffer(grow_m, join_style="mitre").simplify(0.95 * abs(grow_m))
    if new.geom_type != "Polygon" or not (new.covers(old) if grow_m > 0 else old.covers(new)):
        return polygon
    corners = tuple(new.exterior.coords[:-1])
    return corners if 3 <= len(corners) < len(polygon) else polygon
