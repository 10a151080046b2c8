"""Scenarios that no plan can serve: why, for whom, and what would mend them."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..model import physics
from ..model.airspace import Airspace
from ..model.errors import InfeasibleError
from ..model.harvester import HarvesterCurve
from ..model.scenario import Point, Route, Scenario
from ..model.trajectory import leg_lengths
from ..model.transfer import leg_times_s
from ..model.units import Floats, to_db, to_dbm

if TYPE_CHECKING:
    from ..model.region import Region


class PeriodTooShort(InfeasibleError):
    """A longer period would mend this one."""


def fixed_ends(route: Route) -> tuple[Point | None, Point | None]:
    """Return where the flight must start and end. One given end fixes both of a closed route."""
    if route.closed:
        return route.start or route.end, route.start or route.end
    return route.start, route.end


def usable_airspace(scenario: Scenario) -> "Region | None":
    """Return all the airspace that the flight can reach, or None where there are no polygons.

    Raises `InfeasibleError` for a scenario that is certain to have no plan.
    """
    route, positions = scenario.route, scenario.positions_m
    ends = np.reshape([end for end in fixed_ends(route) if end is not None], (-1, 2))
    space, way = None, ends
    if route.keep_out or route.fence:
        space = Airspace(scenario).region
        assert space is not None
        if not space.parts():
            raise InfeasibleError("route.keep_out covers all of route.fence: leave room to fly")
        for name, end in (("start", route.start), ("end", route.end)):
            if end is not None and not space.allows(np.array(end)):
                x, y = space.nearest(np.array([end]))[0]
                raise InfeasibleError(
                    f"route.{name} is outside the fence or inside a keep-out zone: "
                    f"move it; the nearest allowed point is [{x:.9g}, {y:.9g}]"
                )
        if len(ends) == 2:
            way = space.shortest_way(*ends)
        if len(ends):
            space = next(part for part in space.parts() if part.allows(ends[0]))
    least_s = float(leg_times_s(scenario.uav, leg_lengths(way).sum()))
    if least_s > scenario.period_s:
        raise PeriodTooShort(
            f"the flight from route.start to route.end takes at least {least_s:.4g} s and period_s "
            f"is {scenario.period_s:g}: lengthen the period, or raise the vehicle's limits"
        )
    check_reach(scenario, positions if space is None else space.nearest(positions))
    return space


def check_reach(scenario: Scenario, nearest_m: Floats) -> None:
    """Refuse users that harvest nothing, even from `nearest_m`, the vehicle's closest approach."""
    curve = scenario.sensor.efficiency
    if not isinstance(curve, HarvesterCurve) or scenario.sensor.initial_j:
        return
    uav = scenario.uav
    input_w = uav.tx_power_w * physics.paired_gain(
        scenario,
        np.c_[nearest_m, np.full(len(nearest_m), uav.altitude_m)],
        np.arange(len(nearest_m)),
    )
    dark = np.flatnonzero(curve.most_output_w(input_w) <= 0)
    if not len(dark):
        return
    worst = dark[input_w[dark].argmin()]
    aside_m = float(np.linalg.norm(nearest_m[worst] - scenario.positions_m[worst]))
    lack = curve.threshold_w / input_w[worst]
    range2_m2 = (aside_m**2 + uav.altitude_m**2) / lack
    mend = f"let the vehicle within {math.sqrt(range2_m2):.2g} m of it"
    if range2_m2 - aside_m**2 > 0.2**2:
        mend = f"fly below {math.floor(10 * math.sqrt(range2_m2 - aside_m**2)) / 10:g} m"
    names = [scenario.ids[k] for k in dark]
    others = [name for name in names if name != scenario.ids[worst]]
    raise InfeasibleError(
        f"{scenario.ids[worst]} receives {to_dbm(input_w[worst]):.1f} dBm at best"
        + (f", from {aside_m:.3g} m aside," if aside_m > 0.01 else "")
        + f" and its harvester needs {to_dbm(curve.threshold_w):g}: {mend}, or raise "
        f"uav.tx_power_dbm by more than {math.ceil(10 * to_db(lack)) / 10:g} dB"
        + (f" (also out of reach: {name_some(others)})" if others else ""),
        names,
    )


def name_some(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def unmodelled_keys(scenario: Scenario, method: str) -> list[str]:
    """Return the keys that the scenario sets and the method has no way to honour."""
    if method == "joint":
        return []
    sensor, route, moves = scenario.sensor, scenario.route, method != "static"
    given = {
        "uav.max_accel_mps2": moves and scenario.uav.max_accel_mps2,
        "radio.max_rate_bps_hz": scenario.radio.max_rate_bps_hz,
        "sensor.efficiency as a curve": isinstance(sensor.efficiency, HarvesterCurve),
        "sensor.circuit_power_w": sensor.circuit_power_w,
        "sensor.max_power_w": sensor.max_power_w,
        "sensor.capacity_j": sensor.capacity_j,
        "sensor.initial_j": sensor.initial_j is not None,
        "route.start": route.start,
        "route.end": route.end,
        "route.closed": moves and route.closed,
        "route.keep_out": route.keep_out,
        "route.fence": route.fence,
    }
    return [key for key, value in given.items() if value]
