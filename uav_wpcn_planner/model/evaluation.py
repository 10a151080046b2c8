"""What a plan really delivers and needs, in continuous time."""

from dataclasses import dataclass, replace

import numpy as np

from . import physics
from .errors import InputError
from .integration import Flows, integrate
from .limits import SLACK, flight_faults, schedule_faults
from .plan import Plan
from .scenario import Scenario
from .schedule import CHARGE, Schedule
from .trajectory import Trajectory, subdivide
from .units import Floats

_CLAIM = 1e-4


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan's figures over one period. Arrays have one value a user.

    `storage_needed_j` is the smallest store that runs the schedule, and `initial_needed_j` the
    least charge at t = 0. `faults` has one line for each limit that is broken.
    """

    common_throughput_bps_hz: float
    rates_bps_hz: Floats
    harvested_j: Floats
    spent_j: Floats
    storage_needed_j: Floats
    initial_needed_j: Floats
    propulsion_j: float
    charging_j: float
    faults: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """Whether the plan keeps every limit and states its throughput truly."""
        return not self.faults


def evaluate(plan: Plan, scenario: Scenario | None = None) -> Evaluation:
    """Check a plan against its own scenario, or against another with the same user ids."""
    if scenario is not None and scenario.ids != plan.scenario.ids:
        raise InputError("the scenario's users are not the plan's: list the same ids in order")
    result = measure(scenario or plan.scenario, plan.trajectory, plan.schedule)
    stated, real = plan.common_throughput_bps_hz, result.common_throughput_bps_hz
    faults = list(result.faults)
    if not abs(stated - real) <= _CLAIM * real:
        faults.append(f"the plan states {stated:.6g} bps/Hz and delivers {real:.6g}")
    if scenario is None and not real <= plan.upper_bound_bps_hz * (1 + SLACK):
        faults.append(f"the plan beats its own upper bound of {plan.upper_bound_bps_hz:.6g}")
    return replace(result, faults=tuple(faults))


def measure(scenario: Scenario, path: Trajectory, schedule: Schedule) -> Evaluation:
    """Evaluate a trajectory and a schedule that make no claim yet."""
    flows = integrate(scenario, path, schedule)
    rates, spent = flows.per_user(flows.bits_per_hz) / scenario.period_s, flows.spent_j
    faults = [*flight_faults(scenario, path), *schedule_faults(scenario, schedule)]
    needs = np.array([_needs(flows.net_j(k), scenario) for k in range(len(rates))])
    for name, short, budget in zip(
        scenario.ids, shortfall_j(scenario, flows), flows.per_user(spent), strict=True
    ):
        if short > SLACK * budget:
            faults.append(f"user {name} runs out of energy by {short:.3g} J")
    charging_s = (schedule.end_s - schedule.start_s)[schedule.mode == CHARGE].sum()
    return Evaluation(
        common_throughput_bps_hz=float((rates / scenario.weights).min()),
        rates_bps_hz=rates,
        harvested_j=flows.harvest_j.sum(0),
        spent_j=flows.per_user(spent),
        storage_needed_j=needs[:, 0],
        initial_needed_j=needs[:, 1],
        propulsion_j=propulsion_j(scenario, path),
        charging_j=float(charging_s * scenario.uav.tx_power_w),
        faults=tuple(faults),
    )


def propulsion_j(scenario: Scenario, path: Trajectory) -> float:
    """Return the energy that the rotors need to fly `path`."""
    edges = subdivide(path.t_s, np.full(len(path.t_s) - 1, 1 if path.velocity_mps is None else 16))
    east, north, climb = path.xyz((edges[1:] + edges[:-1]) / 2, 0, 1).T
    return float(np.diff(edges) @ scenario.uav.propulsion.power_w(np.hypot(east, north), climb))


def _needs(net_j: Floats, scenario: Scenario) -> tuple[float, float]:
    """Return the smallest store that runs one user's entries, and its least charge at t = 0."""
    periods = 2 if scenario.initial_j is None else 1  # in steady state a fall can span the seam
    level = np.r_[0, np.cumsum(np.tile(net_j, periods))]
    if not (net_j < 0).any():
        return 0.0, 0.0
    floor_j, after_uplinks = scenario.sensor.floor_j, level[1 : len(net_j) + 1][net_j < 0]
    deepest_fall = (np.maximum.accumulate(level) - level).max()
    return floor_j + deepest_fall, max(floor_j - after_uplinks.min(), 0.0)


def shortfall_j(scenario: Scenario, flows: Flows) -> Floats:
    """Return the energy that each user spends and does not have, with the reserve set aside."""
    sensor, initial_j, short = scenario.sensor, scenario.initial_j, np.zeros(len(scenario.users))
    for user in range(len(short)):
        net = flows.net_j(user, 1 - sensor.energy_reserve)
        storage, initial = _needs(net, scenario)
        lacking = -net.sum() if initial_j is None else initial - initial_j[user]
        short[user] = max(lacking, storage - (sensor.capacity_j or np.inf), 0)
    return short


def energy_history(plan: Plan) -> tuple[Floats, Floats]:
    """Return the time of each schedule edge (N,), and each user's stored energy then (N, K).

    In steady state each store starts with the least charge that it needs.
    """
    sensor, schedule = plan.scenario.sensor, plan.schedule
    flows = integrate(plan.scenario, plan.trajectory, schedule)
    net = np.column_stack([flows.net_j(k) for k in range(len(plan.scenario.users))])
    start = plan.scenario.initial_j
    if start is None:
        start = np.array([_needs(own, plan.scenario)[1] for own in net.T])
    level = np.vstack([start, physics.stored_j(start, net, sensor.capacity_j)])
    times = np.r_[0, np.c_[schedule.start_s, schedule.end_s].ravel(), plan.scenario.period_s]
    times, kept = np.unique(times, return_index=True)
    return times, level[kept // 2]
