"""A period that suits a field, for a first plan."""

import math

import numpy as np

from ...model.scenario import MAX_PERIOD_S, Scenario


def suggest_period_s(scenario: Scenario) -> float:
    """Return twice the time to fly over every user, so that half is left for hovering.

    It is rounded up to two digits, and is never under the paper's 12 s.
    """
    route, uav = scenario.route, scenario.uav
    left = scenario.positions_m
    first = here = np.array(route.start or min(map(tuple, left)))
    legs = []
    while len(left):  # nearest neighbour is within a quarter of the best route, which will do
        distance = np.linalg.norm(left - here, axis=1)
        legs.append(distance.min())
        here, left = left[distance.argmin()], np.delete(left, distance.argmin(), axis=0)
    if route.end or route.closed:
        legs.append(np.linalg.norm(here - (route.end or first)))
    length_m, accel = np.array(legs), uav.max_accel_mps2
    flight_s = length_m.sum() / uav.max_speed_mps
    if accel:
        flight_s += np.minimum(uav.max_speed_mps / accel, 2 * np.sqrt(length_m / accel)).sum()
    period = max(2 * float(flight_s), Scenario.period_s)
    step = 10 ** (math.floor(math.log10(period)) - 1)
    return float(min(math.ceil(period / step) * step, MAX_PERIOD_S))
