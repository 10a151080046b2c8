"""A campaign in a few lines of text."""

import math

import numpy as np

from ...model.campaign import Campaign, Sortie
from ...model.campaign_evaluation import CampaignEvaluation
from ...model.evaluation import Evaluation
from ..summary import heights_m
from ..words import counted, distance, duration, si, span, table, watt_hours

SEVERAL_VEHICLES = (
    "This assumes that each vehicle has its own radio channel, and that none charges for another."
)


def campaign_summary(campaign: Campaign, result: CampaignEvaluation) -> str:
    """Return the headline figures, a row for each sortie, and what the campaign assumes."""
    sensors, sorties = counted(len(campaign.scenario.users), "sensor"), campaign.sorties
    rows = [["sortie", "vehicle", "start", "flight", "sensors", "data", "route", "energy"]]
    rows += [
        [str(number), *_row(sortie, own)]
        for number, (sortie, own) in enumerate(zip(sorties, result.sorties, strict=True), 1)
    ]
    return "\n".join(
        [
            f"campaign for {sensors} in {duration(result.duration_s)}",
            *table(list(campaign_figures(campaign, result).items())),
            "",
            *table(rows),
            "",
            *campaign_assumptions(campaign),
        ]
    )


def campaign_figures(campaign: Campaign, result: CampaignEvaluation) -> dict[str, str]:
    """Return the headline figures by name."""
    fleet, uav, sorties = campaign.fleet, campaign.scenario.uav, campaign.sorties
    held = np.array([user.data_bytes for user in campaign.scenario.users], float)
    energies = [own.propulsion_j + own.charging_j for own in result.sorties]
    heights = np.concatenate([heights_m(sortie.plan) for sortie in sorties])
    used = len({sortie.vehicle for sortie in sorties})
    lines = {
        "data": f"{si(np.minimum(result.collected_bytes, held).sum(), 'B')} of "
        f"{si(held.sum(), 'B')}",
        "sorties": f"{len(sorties)}, by {counted(used, 'vehicle')}"
        + f" of {fleet.vehicles}" * (used < fleet.vehicles),
        "batteries": f"{len(sorties)}, if none is recharged"
        + f"; a swap takes {duration(fleet.swap_s)}" * (len(sorties) > used),
        "longest flight": duration(max(sortie.plan.scenario.period_s for sortie in sorties))
        + (f", of {duration(uav.endurance_s)}" if uav.endurance_s else ""),
        "energy": f"{watt_hours(sum(energies))} in all, up to {watt_hours(max(energies))} a sortie"
        + (f", of {watt_hours(uav.battery_j)}" if uav.battery_j else ""),
        "height": f"{span(distance(heights.min()), distance(heights.max()))} above the ground",
    }
    if math.isfinite(result.closest_m):
        kept = f"{distance(fleet.separation_m)} required" if fleet.separation_m else "no limit set"
        lines["separation"] = f"{distance(result.closest_m)} at the closest, {kept}"
    if campaign.lower_bound_s:
        lines["lower bound"] = f"no campaign takes less than {duration(campaign.lower_bound_s)}"
    return lines


def campaign_assumptions(campaign: Campaign) -> list[str]:
    """Return what the figures take for granted."""
    initial_j = campaign.scenario.initial_j
    start = "empty" if initial_j is None or not initial_j.any() else "with their stated charge"
    lines = [f"Sensors start {start}. Take-off, landing and a reserve are not counted."]
    if len({sortie.vehicle for sortie in campaign.sorties}) > 1:
        lines.append(SEVERAL_VEHICLES)
        if len(set(campaign.fleet.homes)) < campaign.fleet.vehicles:
            lines.append("Vehicles share a home: move each off the pad when it has landed.")
    return lines


def _row(sortie: Sortie, result: Evaluation) -> list[str]:
    scenario = sortie.plan.scenario
    sent = result.rates_bps_hz * scenario.period_s * (scenario.radio.bandwidth_hz or 0) / 8
    due = [user.data_bytes or np.inf for user in scenario.users]
    return [
        str(sortie.vehicle + 1),
        duration(round(sortie.start_s, 1)),
        duration(scenario.period_s),
        str(len(scenario.users)),
        si(np.minimum(sent, due).sum(), "B"),
        distance(sortie.plan.trajectory.length_m),
        watt_hours(result.propulsion_j + result.charging_j),
    ]
