"""A plan in a few lines of text."""

import numpy as np

from ..model.evaluation import Evaluation
from ..model.plan import Plan

_MOST_ROWS = 20
_PREFIXES = dict(zip(range(-5, 5), ["f", "p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))


def si(value: float, unit: str) -> str:
    """Return a quantity to three digits with an SI prefix, such as `1.25 mJ`."""
    step = int(np.clip(np.log10(float(f"{abs(value):.3g}")) // 3, -5, 4)) if value else 0
    return f"{value / 1000**step:.3g} {_PREFIXES[step]}{unit}"


def summary(plan: Plan, result: Evaluation) -> str:
    """Return the headline figures, then a row for each user (in a large field, the neediest)."""
    scenario, rate = plan.scenario, result.common_throughput_bps_hz
    bandwidth, count = scenario.radio.bandwidth_hz, len(scenario.users)
    bits = f" ({si(rate * bandwidth, 'bit/s')})" if bandwidth else ""
    energy = f"{si(result.propulsion_j, 'J')} to fly, {si(result.charging_j, 'J')} to charge"
    if scenario.uav.battery_j is not None:
        share = (result.propulsion_j + result.charging_j) / scenario.uav.battery_j
        energy += f", {share:.0%} of the battery" + " (it cannot fly this plan)" * (share > 1)
    lines = [
        f"{plan.method} plan for {count} user{'s' * (count > 1)} over {scenario.period_s:g} s",
        f"  common throughput  {rate:.5g} bps/Hz{bits}",
        f"  upper bound        {plan.upper_bound_bps_hz:.5g} bps/Hz, "
        f"{rate / plan.upper_bound_bps_hz:.1%} reached",
        f"  route              {plan.trajectory.length_m:.1f} m, "
        f"up to {plan.trajectory.piece_speeds_mps.max():.3g} m/s",
        f"  schedule           {len(plan.schedule)} entries",
        f"  vehicle energy     {energy}",
        "",
    ]
    rows = [["user", "bps/Hz", "data", "harvested", "storage needed", "starting charge"]]
    for k in np.sort(np.argsort(-result.storage_needed_j, kind="stable")[:_MOST_ROWS]):
        data = si(result.rates_bps_hz[k] * scenario.period_s * (bandwidth or 0) / 8, "B")
        energies = (result.harvested_j, result.storage_needed_j, result.initial_needed_j)
        name = "".join(c if c.isprintable() else "?" for c in scenario.ids[k])
        rows.append(
            [name, f"{result.rates_bps_hz[k]:.5g}", data, *(si(e[k], "J") for e in energies)]
        )
    columns = [n for n in range(len(rows[0])) if bandwidth or rows[0][n] != "data"]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines += ["  " + "  ".join(row[n].ljust(widths[n]) for n in columns).rstrip() for row in rows]
    if count > _MOST_ROWS:
        lines.append(
            f"  and {count - _MOST_ROWS} users that need less storage; a plan file has all"
        )
    return "\n".join(lines)
