"""The link physics, stated once for the planner, the evaluator and the mock radio."""

import numpy as np

from .harvester import HarvesterCurve
from .scenario import Scenario
from .units import Floats, Ints

_ALL = slice(None)


def channel_gain(scenario: Scenario, xyz_m: Floats, users: Ints | slice = _ALL) -> Floats:
    """Return h_k(q) from N places (N, 3) to all K users, or to those listed, shape (N, K)."""
    return paired_gain(scenario, xyz_m[:, None], users)


def paired_gain(scenario: Scenario, xyz_m: Floats, user: Ints | slice) -> Floats:
    """Return the gain from each of N places (N, 3) to one user each (an index from 0), (N,)."""
    antennas, radio = scenario.antennas_m[user], scenario.radio
    east, north, up = (xyz_m[..., axis] - antennas[..., axis] for axis in range(3))
    return radio.reference_gain * scenario.gains[user] * radio.channel.gain(east**2 + north**2, up)


def shifted_gain(scenario: Scenario, user: int, xyz_m: Floats, shifts_m: Floats) -> Floats:
    """Return the gain from N places (N, 3) to one user, were it moved by each shift (S, 2), (S, N).

    Its antenna stays as high above the ground.
    """
    place = scenario.positions_m[user]
    rise_m = scenario.ground_m(place + shifts_m) - scenario.ground_m(place)
    # A nanometre keeps the gain finite where a shift puts the antenna on the vehicle.
    moved = xyz_m - np.c_[shifts_m, rise_m - 1e-9][:, None]
    return paired_gain(scenario, moved, slice(user, user + 1))


def harvest_range_m(scenario: Scenario) -> float:
    """Return the distance past which no user harvests anything. It may be infinite."""
    curve, radio = scenario.sensor.efficiency, scenario.radio
    if not isinstance(curve, HarvesterCurve):
        return np.inf
    at_one_metre_w = scenario.uav.tx_power_w * radio.reference_gain * scenario.gains.max()
    return float(radio.channel.range_m(curve.threshold_w / at_one_metre_w))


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
