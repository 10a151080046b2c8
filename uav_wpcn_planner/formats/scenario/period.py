"""A period that suits a field, for a first plan."""

import math
from dataclasses import replace

import numpy as np

from ...model.scenario import MAX_PERIOD_S, Scenario
from ..source import note

BATTERY_S = 20 * 60.0  # about what one battery flies


def with_suited_period(scenario: Scenario) -> Scenario:
    """Return the scenario with a period that suits its field, and say which."""
    period = _suited_period_s(scenario)
    text = f"chose {period:g} s to suit the field; --period or period_s sets another"
    if period > BATTERY_S:
        text += (
            f". That is {period / 60:.0f} minutes, and one battery lasts about {BATTERY_S / 60:g}: "
            "`uav-wpcn campaign` splits the field into flights that a battery can fly"
        )
    note("period", text)
    return replace(scenario, period_s=period)


def _suited_period_s(scenario: Scenario) -> float:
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
