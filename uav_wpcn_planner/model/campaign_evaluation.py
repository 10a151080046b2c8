"""What a campaign really collects and needs, in continuous time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from . import physics
from .airspace import Airspace
from .campaign import Campaign, Sortie, sortie_scenario
from .evaluation import Evaluation, evaluate
from .integration import integrate
from .limits import SLACK
from .plan import Plan
from .scenario import Scenario
from .separation import ERROR_M, closest_approach
from .units import Floats

_CLAIM = 1e-4
_INSTANT_S = 1e-6


@dataclass(frozen=True, eq=False)
class CampaignEvaluation:
    """A campaign's figures. `sorties` follows its sorties, and `collected_bytes` its users.

    `closest_m` is the least distance between two vehicles in flight; infinite if no two fly
    together. `faults` has one line for each limit that is broken.
    """

    duration_s: float
    collected_bytes: Floats
    closest_m: float
    sorties: tuple[Evaluation, ...]
    faults: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """Whether the campaign keeps every limit, collects all data and states its time truly."""
        return not self.faults


def evaluate_campaign(campaign: Campaign) -> CampaignEvaluation:
    """Check each sortie against the campaign's scenario, and the sorties against each other.

    A sensor keeps what one sortie leaves in its store for the next. Only the vehicle that serves
    a sensor charges it, and each vehicle has a radio channel of its own.
    """
    field, duration = campaign.scenario, max(sortie.end_s for sortie in campaign.sorties)
    collected = np.zeros(len(field.users))
    results, faults = [], list[str]()
    for number, (sortie, served, scenario) in enumerate(_in_turn(campaign), 1):
        result = evaluate(sortie.plan, scenario)
        results.append(result)
        bits = result.rates_bps_hz * scenario.period_s * (field.radio.bandwidth_hz or 0)
        collected[served] += bits / 8
        own = dict.fromkeys([*result.faults, *_field_faults(field, sortie.plan, result)])
        faults += [f"sortie {number}: {fault}" for fault in own]
    for user, got in zip(field.users, collected, strict=True):
        if got < (user.data_bytes or 0) * (1 - _CLAIM):
            faults.append(f"user {user.id} sends {got:.0f} of its {user.data_bytes:.0f} bytes")
    closest = np.inf
    for (n, one), (m, other) in combinations(enumerate(campaign.sorties, 1), 2):
        apart, when = closest_approach(one, other)
        closest = min(closest, apart)
        faults += [f"sorties {n} and {m} {f}" for f in _clashes(campaign, one, other, apart, when)]
    if campaign.sorties[0].start_s < 0:
        faults.append("sortie 1 starts before the campaign does")
    if not abs(campaign.duration_s - duration) <= _CLAIM * duration:
        faults.append(f"the campaign states {campaign.duration_s:.1f} s and takes {duration:.1f}")
    if campaign.lower_bound_s > duration * (1 + SLACK):
        faults.append(f"the campaign beats its own lower bound of {campaign.lower_bound_s:.1f} s")
    return CampaignEvaluation(duration, collected, closest, tuple(results), tuple(faults))


def _in_turn(campaign: Campaign) -> Iterator[tuple[Sortie, list[int], Scenario]]:
    """Yield each sortie, its users' places in the field, and the scenario that it really meets."""
    field = campaign.scenario
    index = {name: k for k, name in enumerate(field.ids)}
    stored = np.zeros(len(index)) if field.initial_j is None else field.initial_j.copy()
    visits = np.bincount([index[name] for s in campaign.sorties for name in s.plan.scenario.ids])
    for sortie in campaign.sorties:
        plan = sortie.plan
        served = [index[name] for name in plan.scenario.ids]
        users = (
            replace(field.users[k], weight=own.weight, initial_j=float(stored[k]))
            for k, own in zip(served, plan.scenario.users, strict=True)
        )
        home = campaign.fleet.home(sortie.vehicle)
        scenario = sortie_scenario(field, home, users, plan.scenario.period_s)
        yield sortie, served, scenario
        visits[served] -= 1
        if visits[served].any():
            flows = integrate(scenario, plan.trajectory, plan.schedule)
            kept = 1 - field.sensor.energy_reserve
            net = np.column_stack([flows.net_j(k, kept) for k in range(len(served))])
            levels = physics.stored_j(stored[served], net, field.sensor.capacity_j)
            stored[served] = np.vstack([stored[served], levels])[-1].clip(
                0, field.sensor.capacity_j
            )


def _field_faults(field: Scenario, plan: Plan, result: Evaluation) -> Iterator[str]:
    """Yield what a plan's own check passes over: the battery, and other sensors' masts."""
    needed_j, battery_j = result.propulsion_j + result.charging_j, field.uav.battery_j
    if battery_j is not None and needed_j > battery_j * (1 + SLACK):
        yield f"the flight needs {needed_j:.0f} J, over uav.battery_j of {battery_j:.0f}"
    if result.valid and Airspace(field).dome_radii_m.any():
        around = replace(field.uav, cruise_altitude_m=None)
        yield from Airspace(replace(field, uav=around)).trespasses(plan.trajectory)


def _clashes(
    campaign: Campaign, one: Sortie, later: Sortie, apart_m: float, when_s: float
) -> Iterator[str]:
    fleet = campaign.fleet
    if one.vehicle == later.vehicle:
        if later.start_s < one.end_s + fleet.swap_s - _INSTANT_S:
            yield f"leave their vehicle less than fleet.swap_s ({fleet.swap_s:g} s) on the ground"
        return
    if apart_m < fleet.separation_m - ERROR_M:
        yield (
            f"come within {apart_m:.2f} m at {when_s:.1f} s, "
            f"under fleet.separation_m of {fleet.separation_m:g}"
        )
    shared = set(one.plan.scenario.ids) & set(later.plan.scenario.ids)
    if shared and later.start_s < one.end_s - _INSTANT_S:
        yield f"are in the air together, and both serve {min(shared)}"
