"""The link physics, stated once for the planner, the evaluator and the mock radio."""

import numpy as np

from .harvester import HarvesterCurve
from .scenario import Scenario
from .units import Floats, Ints


def channel_gain(scenario: Scenario, xy_m: Floats, altitude_m: Floats | None = None) -> Floats:
    """Return h_k(q) of equation (2) from N places (N, 2) to all K users, shape (N, K).

    `altitude_m`, shape (N,), replaces the scenario's for a vehicle that is off its height.
    """
    height = scenario.uav.altitude_m if altitude_m is None else altitude_m[:, None]
    users = scenario.positions_m
    range_m2 = (xy_m[:, :1] - users[:, 0]) ** 2 + (xy_m[:, 1:] - users[:, 1]) ** 2 + height**2
    return scenario.radio.reference_gain * scenario.gains / range_m2


def paired_gain(scenario: Scenario, xy_m: Floats, user: Ints) -> Floats:
    """Return the gain from each of N places to one user each (an index from 0), shape (N,)."""
    range_m2 = ((xy_m - scenario.positions_m[user]) ** 2).sum(-1) + scenario.uav.altitude_m**2
    return scenario.radio.reference_gain * scenario.gains[user] / range_m2


def harvested_w(scenario: Scenario, gain: Floats) -> Floats:
    """Return the DC power that a user harvests while the vehicle charges, equation (3)."""
    input_w, efficiency = scenario.uav.tx_power_w * gain, scenario.sensor.efficiency
    if isinstance(efficiency, HarvesterCurve):
        return efficiency.output_w(input_w)
    return efficiency * input_w


def rate_bps_hz(scenario: Scenario, gain: Floats, power_w: Floats) -> Floats:
    """Return the uplink rate of equation (5), capped at the radio's top rate."""
    rate = np.log1p(power_w * gain / scenario.radio.noise_w) / np.log(2)
    return np.minimum(rate, scenario.radio.max_rate_bps_hz or np.inf)


def drawn_w(scenario: Scenario, power_w: Floats) -> Floats:
    """Return what a user takes from its store while it transmits at `power_w`."""
    return power_w + scenario.sensor.circuit_power_w


def stored_j(start_j: Floats, gained_j: Floats, capacity_j: float | None) -> Floats:
    """Return each store's level after each of N net gains (N, K); overflow is lost.

    A level below zero means that the user spent energy that it did not have.
    """
    level = start_j + np.cumsum(gained_j, axis=0)
    if capacity_j is not None:
        level -= np.maximum.accumulate(np.maximum(level - capacity_j, 0), axis=0)
    return level
