"""Make a schedule live within its users' energy."""

import numpy as np

from ..model import physics
from ..model.integration import harvest_j, sum_by_user
from ..model.scenario import Scenario, Sensor
from ..model.schedule import CHARGE, Schedule
from ..model.trajectory import Trajectory
from ..model.units import Floats
from .sequence import Sequence

# Other integrators differ in the last digits, most of all on a harvester curve's corners.
_CAUTION = 2e-5
_LINK_MARGIN_COST = 2e-4


def usable_share(sensor: Sensor) -> float:
    """Return the share of its harvest that a user is planned to spend."""
    return (1 - sensor.energy_reserve) * (1 - _CAUTION)


def allowed_power_w(scenario: Scenario, power_w: Floats) -> Floats:
    """Keep powers under the limit, and take the link margin that costs next to nothing."""
    sensor = scenario.sensor
    return np.minimum(
        np.maximum(power_w, _LINK_MARGIN_COST * sensor.circuit_power_w),
        sensor.max_power_w or np.inf,
    )


def settled(scenario: Scenario, path: Trajectory, entries: Sequence) -> Schedule:
    """Return the entries with powers scaled and uplinks cut short until every user can pay."""
    sensor, users = scenario.sensor, len(scenario.users)
    draft = entries.schedule(scenario)
    sends, length = draft.mode != CHARGE, draft.end_s - draft.start_s
    harvest = harvest_j(scenario, path, draft.start_s[~sends], draft.end_s[~sends]).toarray()
    harvest *= usable_share(sensor)
    power = draft.power_w
    if not scenario.limits_storage:
        signal = sum_by_user(draft.mode, power * length, users)
        circuit = sum_by_user(draft.mode, length, users) * sensor.circuit_power_w
        scale = (harvest.sum(0) - circuit) / np.maximum(signal, 1e-300)
        # Where the circuit takes most, sending for less time loses less than sending quieter.
        scale = np.where((signal > circuit) & (scale > 0.3), scale, np.maximum(scale, 1))
        power = power * np.r_[1, scale][draft.mode]
    power = np.where(sends, allowed_power_w(scenario, power), power)
    wanted = physics.drawn_w(scenario, power) * length
    paid = np.ones(len(draft))
    charges_before = np.cumsum(~sends)
    harvested = np.vstack([np.zeros(users), np.cumsum(harvest, axis=0)])
    for user in range(users):
        own = np.flatnonzero((draft.mode == user + 1) & (wanted > 0))
        if len(own):
            income = np.diff(np.r_[0, harvested[charges_before[own], user], harvested[-1, user]])
            paid[own] = _affordable(sensor, income, wanted[own]) / wanted[own]
    end = np.where(paid < 1, np.minimum(draft.start_s + length * paid, draft.end_s), draft.end_s)
    kept = (end - draft.start_s > entries.sliver_s(scenario) / 2) & (power > 0)
    return Schedule(draft.start_s[kept], end[kept], draft.mode[kept], power[kept])


def _affordable(sensor: Sensor, income: Floats, wanted: Floats) -> Floats:
    """Return what one user can spend in each uplink. `income` comes before each, and after all."""
    capacity = sensor.capacity_j or np.inf
    level, periods = sensor.initial_j, 1
    if level is None:  # in steady state the sums must balance, and a full store last two periods
        wanted = wanted * min(1, income.sum() / wanted.sum())
        level, periods = capacity, 2
    spent = wanted.tolist()
    for _ in range(periods):
        for uplink, energy in enumerate(spent):
            level = min(level + income[uplink], capacity)
            spent[uplink] = min(energy, level)
            level -= spent[uplink]
        level += income[-1]
    return np.array(spent)
