"""The paper's pipeline with every convex step on cvxpy: Algorithm 2, then section V.

Its static point, its tour and its final schedule are the package's own, so that only the convex
steps differ from `scp`.
"""

from dataclasses import replace

from uav_wpcn_planner import Plan, Scenario
from uav_wpcn_planner.solve.allocation import oracle
from uav_wpcn_planner.solve.deadline import Deadline
from uav_wpcn_planner.solve.planner import checked, solve, started


def baseline(scenario: Scenario) -> Plan:
    """Return the pipeline's plan."""
    with started(scenario, "scp", Deadline(), 0, None) as job:
        job = replace(job, allocator=oracle.allocate)
        return checked(job, "baseline", solve(job, "scp"))[0]
