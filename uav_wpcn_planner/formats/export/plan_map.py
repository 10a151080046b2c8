"""A plan as GeoJSON (RFC 7946): its route, users, fence and keep-out zones."""

from typing import Any

import shapely
from numpy.typing import ArrayLike

from ...model.evaluation import evaluate
from ...model.plan import Plan
from ...model.scenario import Origin, Polygon
from ..geo.geodesy import to_geographic

_STEP_M = 0.5
_MOST_STEPS = 20_000


def plan_to_geojson(plan: Plan, origin: Origin) -> dict[str, Any]:
    """Return a feature collection. Each feature's `kind` says what it is."""
    scenario, path = plan.scenario, plan.trajectory

    def feature(kind: str, shape: str, xy_m: ArrayLike, **properties: object) -> dict[str, Any]:
        coordinates = to_geographic(origin, xy_m)[..., ::-1].round(8).tolist()
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}

    times = path.times_every(max(_STEP_M, path.length_m / _MOST_STEPS))
    route = {
        "altitude_m": scenario.uav.altitude_m,
        "common_throughput_bps_hz": plan.common_throughput_bps_hz,
        "t_s": times.round(6).tolist(),
    }
    features = [feature("route", "LineString", path(times), **route)]
    for user, rate in zip(scenario.users, evaluate(plan).rates_bps_hz.tolist(), strict=True):
        facts = {"id": user.id, "weight": user.weight, "rate_bps_hz": rate}
        features.append(feature("user", "Point", (user.x_m, user.y_m), **facts))
    features += [feature("keep_out", "Polygon", _ring(zone)) for zone in scenario.route.keep_out]
    if scenario.route.fence:
        features.append(feature("fence", "Polygon", _ring(scenario.route.fence)))
    return {"type": "FeatureCollection", "features": features}


def _ring(polygon: Polygon) -> ArrayLike:
    """Return the outline closed and anticlockwise, as the standard asks."""
    return [list(shapely.geometry.polygon.orient(shapely.Polygon(polygon)).exterior.coords)]
