"""One period that leads from one periodic plan into the next.

A periodic plan counts on each store holding some charge when a period begins. The plan before it
leaves other charges, and a user that is short loses airtime. So the lead-in is planned from what
the stores hold, and leaves in them what the new plan needs.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..execution.itinerary import is_mirrored
from ..model.errors import InputError, SolverError
from ..model.evaluation import measure
from ..model.integration import integrate
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.schedule import CHARGE, Schedule
from ..model.units import Floats
from ..sim.radio import starting_charge_j
from ..solve.planner import plan

_NOTABLE = 0.03  # the share of its airtime that a user may lose without a lead-in
_LEAST_SPENT = 0.1


def lead_in(flown: Plan, coming: Plan, **options: Any) -> Plan | None:
    """Return the period to fly between two plans, or None if it would not help.

    `options` are those of `plan`.
    """
    scenario = coming.scenario
    if scenario.initial_j is not None:
        return None
    held = _held_j(flown, scenario)
    held_j = np.array([held.get(name, 0.0) for name in scenario.ids])
    needed_j = np.array([*starting_charge_j(coming).values()])
    spent_j = measure(scenario, coming.trajectory, coming.schedule).spent_j
    lost = float(((needed_j - held_j) / np.maximum(spent_j, 1e-30)).max())
    if lost < _NOTABLE:
        return None
    users = [replace(u, initial_j=j) for u, j in zip(scenario.users, held_j.tolist(), strict=True)]
    try:
        first = plan(
            replace(scenario, users=tuple(users)), coming.method, warm_start=coming, **options
        )
    except (InputError, SolverError):  # the paper's methods take no starting charge
        return None
    first = _saving(first, needed_j)
    helps = first.common_throughput_bps_hz > (1 - lost) * coming.common_throughput_bps_hz
    return first if helps else None


def _held_j(flown: Plan, learnt: Scenario) -> dict[str, float]:
    """Return the least that each store holds after a period of `flown`, by what is now learnt."""
    before, users = flown.scenario, dict(zip(learnt.ids, learnt.users, strict=True))
    world = replace(before, users=tuple(users.get(user.id, user) for user in before.users))
    start_j = np.zeros(len(before.users)) if before.initial_j is None else before.initial_j
    flights = [(flown.trajectory, flown.schedule)]
    if is_mirrored(flown):
        flights.append((flown.trajectory.reversed(), flown.schedule.reversed(before.period_s)))
    held_j = np.min(
        [
            _end_j(replace(flown, scenario=world, trajectory=path, schedule=schedule), start_j)
            for path, schedule in flights
        ],
        axis=0,
    )
    return dict(zip(before.ids, held_j.tolist(), strict=True))


def _end_j(flown: Plan, start_j: Floats) -> Floats:
    """Return each store after one period. A user stops sending when it is down to the floor."""
    sensor, end_j = flown.scenario.sensor, []
    flows = integrate(flown.scenario, flown.trajectory, flown.schedule)
    for k, level in enumerate(start_j.tolist()):
        net_j = flows.net_j(k)
        for change in net_j[net_j != 0].tolist():
            level = min(
                max(level + change, min(level, sensor.floor_j)), sensor.capacity_j or np.inf
            )
        end_j.append(level)
    return np.array(end_j)


def _saving(first: Plan, needed_j: Floats) -> Plan:
    """Return a plan in which each user spends so much less that it ends with `needed_j`."""
    scenario, schedule = first.scenario, first.schedule
    assert scenario.initial_j is not None
    short_j = needed_j - _end_j(first, scenario.initial_j)
    spent_j = measure(scenario, first.trajectory, schedule).spent_j
    shares = np.clip(1 - short_j / np.maximum(spent_j, 1e-30), _LEAST_SPENT, 1)
    share = np.where(schedule.mode == CHARGE, 1.0, shares[schedule.mode - 1])
    start, end, power = schedule.start_s, schedule.end_s, schedule.power_w
    # Less power costs only its logarithm, but does not spare a circuit that is on all the same.
    if scenario.sensor.circuit_power_w:
        end = np.minimum(start + share * (end - start), end)
    else:
        power = share * power
    saving = Schedule(start, end, schedule.mode, power)
    throughput = measure(scenario, first.trajectory, saving).common_throughput_bps_hz
    return replace(first, schedule=saving, common_throughput_bps_hz=throughput, history=())
