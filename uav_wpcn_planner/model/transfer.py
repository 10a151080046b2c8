"""Straight legs with a full stop at each corner: the plainest flight that keeps every limit."""

import numpy as np
from numpy.typing import ArrayLike

from .scenario import Scenario, Uav
from .trajectory import Trajectory
from .units import Floats

_INSTANT_S = 1e-6


def leg_times_s(uav: Uav, length_m: Floats) -> Floats:
    """Return the least time for each straight leg, from rest to rest."""
    speed, accel = uav.max_speed_mps, uav.max_accel_mps2
    if accel is None:
        return length_m / speed
    cruises = length_m > speed**2 / accel
    return np.where(cruises, length_m / speed + speed / accel, 2 * np.sqrt(length_m / accel))


def stop_and_go(uav: Uav, corners_m: Floats, waits_s: ArrayLike = 0.0) -> Trajectory:
    """Fly through `corners_m` (N, 2) as fast as the limits allow, waiting at each corner."""
    rest, here = np.zeros(2), corners_m[0]
    knots = [(0.0, here, rest)]
    for corner, wait in zip(corners_m, np.broadcast_to(waits_s, len(corners_m)), strict=True):
        length, now = np.linalg.norm(corner - here), knots[-1][0]
        if length > 0:
            took = max(float(leg_times_s(uav, np.asarray(length))), 4 * _INSTANT_S)
            if uav.max_accel_mps2 is not None:
                ramp = min(uav.max_speed_mps / uav.max_accel_mps2, took / 2)
                ramp = took / 2 if took - 2 * ramp < _INSTANT_S else ramp
                top = (corner - here) / (took - ramp)
                knots.append((now + ramp, here + top * ramp / 2, top))
                if ramp < took / 2:
                    knots.append((now + took - ramp, corner - top * ramp / 2, top))
            knots.append((now + took, corner, rest))
        if wait >= _INSTANT_S:
            knots.append((knots[-1][0] + wait, corner, rest))
        here = corner
    if len(knots) == 1:
        knots.append((_INSTANT_S, here, rest))
    times, places, velocities = (np.array(column) for column in zip(*knots, strict=True))
    return Trajectory(times, places, None if uav.max_accel_mps2 is None else velocities)


def transfer(
    scenario: Scenario, first_m: ArrayLike, last_m: ArrayLike, margin_m: float = 0.0
) -> Trajectory:
    """Return a flight from rest to rest that goes round the keep-out zones.

    It keeps `margin_m` from zones and fence between its ends, where there is room to.
    """
    corners, route = np.array([first_m, last_m], float), scenario.route
    if route.keep_out or route.fence:
        from .airspace import Airspace  # shapely loads only where there are polygons

        space = Airspace(route, corners)
        way = space.shortest_way(*corners)
        for part in Airspace(route, corners, margin_m).parts() if margin_m else ():
            inner = part.nearest(corners)
            near = np.linalg.norm(inner - corners, axis=1).max() <= 3 * margin_m
            if near and space.allows_lines(corners, inner).all():
                way = np.vstack([corners[0], part.shortest_way(*inner), corners[1]])
        corners = way
    return stop_and_go(scenario.uav, corners)
