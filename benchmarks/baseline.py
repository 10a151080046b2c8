"""The paper's pipeline with every convex step on cvxpy: Algorithm 2, then section V."""

import time

import numpy as np

from uav_wpcn_planner import Plan, Scenario
from uav_wpcn_planner.model.evaluation import measure
from uav_wpcn_planner.model.units import Floats
from uav_wpcn_planner.solve import convex, scp
from uav_wpcn_planner.solve.field import Field
from uav_wpcn_planner.solve.fixed_point import grid_search
from uav_wpcn_planner.solve.job import Job
from uav_wpcn_planner.solve.relaxed import solve_relaxed
from uav_wpcn_planner.solve.slots import Slots
from uav_wpcn_planner.solve.watch import Watch


def baseline(scenario: Scenario) -> tuple[Plan, float]:
    """Return the plan, and the seconds that the search for q_fix took of the whole."""
    field, watch, search_s = Field(scenario), Watch(), 0.0

    def rates(points: Floats) -> Floats:
        hovers = (Slots.along(field, row[None], np.ones(1)) for row in field.closeness(points))
        return np.array([convex.allocate([slots], watch).throughput for slots in hovers])

    def fixed_point(field: Field) -> Floats:
        nonlocal search_s
        began = time.perf_counter()
        point = grid_search(field, rates, size=9, zoom=5, precision=0.2)
        search_s = time.perf_counter() - began
        return point

    relaxed = solve_relaxed(field, None, watch, convex.allocate)
    found = scp.solve(
        Job(field, None, relaxed, watch, allocator=convex.allocate, fixed_point=fixed_point)
    )
    check = measure(scenario, found.trajectory, found.schedule)
    if not check.valid:
        raise RuntimeError(check.faults[0])
    rate, bound = check.common_throughput_bps_hz, relaxed.upper_bound_bps_hz
    return Plan(scenario, "baseline", found.trajectory, found.schedule, rate, bound), search_s
