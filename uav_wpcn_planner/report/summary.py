"""A plan in a few lines of text."""

import math

import numpy as np

from ..model.evaluation import Evaluation
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.schedule import CHARGE
from ..model.units import Floats
from .words import counted, distance, duration, si, span, table, watt_hours

_MOST_ROWS = 20
_HEIGHT_SAMPLES = 20_000


def summary(plan: Plan, result: Evaluation) -> str:
    """Return the headline figures, then a row for each user (in a large field, the neediest)."""
    scenario = plan.scenario
    users = counted(len(scenario.users), "user")
    return "\n".join(
        [
            f"{plan.method} plan for {users} over {duration(scenario.period_s)}",
            *table(list(figures(plan, result).items())),
            "",
            *_user_rows(scenario, result),
            *(f"\n{line}" for line in assumptions(scenario, result)),
        ]
    )


def figures(plan: Plan, result: Evaluation) -> dict[str, str]:
    """Return the headline figures by name: the operator's first, then the researcher's."""
    scenario, path, schedule = plan.scenario, plan.trajectory, plan.schedule
    rate, bound = result.common_throughput_bps_hz, plan.upper_bound_bps_hz
    charging_s = (schedule.end_s - schedule.start_s)[schedule.mode == CHARGE].sum()
    bandwidth = scenario.radio.bandwidth_hz
    lines = {"data": _data(scenario, result)} if bandwidth else {}
    lines |= {
        "route": f"{distance(path.length_m)}, at up to {path.piece_speeds_mps.max():.3g} m/s",
        "height": _height(plan),
        "vehicle energy": f"{watt_hours(result.propulsion_j)} to fly, "
        f"{watt_hours(result.charging_j)} to charge",
    }
    if battery := _battery(scenario, result):
        lines["battery"] = battery
    entries = counted(len(schedule), "entry", "entries")
    lines["schedule"] = f"{entries}, with the charger on for {duration(charging_s)}"
    bits = f" ({si(rate * bandwidth, 'bit/s')})" if bandwidth else ""
    lines["common throughput"] = f"{rate:.5g} bps/Hz{bits}"
    if 0 < bound < math.inf:
        lines["upper bound"] = f"{bound:.5g} bps/Hz, {rate / bound:.1%} reached"
    return lines


def assumptions(scenario: Scenario, result: Evaluation) -> list[str]:
    """Return what a steady-state plan for real parts takes for granted."""
    sensor, needed_j = scenario.sensor, result.initial_needed_j
    is_real = (
        not isinstance(sensor.efficiency, int | float)
        or sensor.circuit_power_w
        or sensor.capacity_j
        or sensor.floor_j
    )
    if scenario.initial_j is not None or not is_real or not needed_j.any():
        return []
    return [
        f"This plan assumes charged sensors: it needs up to {si(needed_j.max(), 'J')} in "
        f"{np.count_nonzero(needed_j)} of them at the start. "
        "For sensors that start empty, plan with --set sensor.initial_j=0."
    ]


def _bytes(scenario: Scenario, result: Evaluation) -> Floats:
    return result.rates_bps_hz * scenario.period_s * (scenario.radio.bandwidth_hz or 0) / 8


def _data(scenario: Scenario, result: Evaluation) -> str:
    sent = _bytes(scenario, result)
    text = f"{span(si(sent.min(), 'B'), si(sent.max(), 'B'))} a user, {si(sent.sum(), 'B')} in all"
    held = np.array([user.data_bytes for user in scenario.users], float)
    if np.isnan(held).all():
        return text
    short = int((sent < held * (1 - 1e-6)).sum())
    return f"{text}; " + (f"too little for {counted(short, 'user')}" if short else "enough for all")


def heights_m(plan: Plan) -> Floats:
    """Return the height above the ground at close steps along the route."""
    points = _steps_m(plan)
    return points[:, 2] - plan.scenario.ground_m(points[:, :2])


def _steps_m(plan: Plan) -> Floats:
    path = plan.trajectory
    return plan.xyz(path.times_every(max(path.length_m / _HEIGHT_SAMPLES, 0.1)))


def _height(plan: Plan) -> str:
    points, above = _steps_m(plan), heights_m(plan)
    text = f"{span(distance(above.min()), distance(above.max()))} above the ground"
    climb_m = np.maximum(np.diff(points[:, 2]), 0).sum()
    return text + f", with {distance(climb_m)} of climbing" * bool(climb_m >= 0.01)


def _battery(scenario: Scenario, result: Evaluation) -> str:
    """Return the share of one battery that the plan takes, by energy and by time."""
    uav, shares = scenario.uav, {}
    if uav.battery_j is not None:
        shares[watt_hours(uav.battery_j)] = (
            result.propulsion_j + result.charging_j
        ) / uav.battery_j
    if uav.endurance_s is not None:
        shares[duration(uav.endurance_s)] = scenario.period_s / uav.endurance_s
    text = ", ".join(f"{share:.0%} of {whole}" for whole, share in shares.items())
    needed = math.ceil(max(shares.values(), default=0) - 1e-9)
    if needed > 1:
        text += f": one cannot fly this plan, which takes at least {needed} batteries"
    return text


def _user_rows(scenario: Scenario, result: Evaluation) -> list[str]:
    columns = {
        "data": (_bytes(scenario, result), "B"),
        "harvested": (result.harvested_j, "J"),
        "storage needed": (result.storage_needed_j, "J"),
        "starting charge": (result.initial_needed_j, "J"),
    }
    if not scenario.radio.bandwidth_hz:
        del columns["data"]
    rows = [["user", "bps/Hz", *columns]]
    for k in np.sort(np.argsort(-result.storage_needed_j, kind="stable")[:_MOST_ROWS]):
        amounts = (si(values[k], unit) for values, unit in columns.values())
        rows.append([scenario.ids[k], f"{result.rates_bps_hz[k]:.5g}", *amounts])
    lines = table(rows)
    if (more := len(scenario.users) - _MOST_ROWS) > 0:
        lines.append(f"  and {counted(more, 'user')} that need less storage; a plan file has all")
    return lines
