"""The quickest flight that collects given data, by an ascent whose duration is free."""

import math
from dataclasses import replace

from ...model.scenario import MAX_PERIOD_S, MIN_PERIOD_S, Scenario
from ..job import Job
from ..schedule.finish import Solution
from .method import Incumbent
from .multistart import best_ascent
from .starts import Starts

_MOST_CORRECTIONS = 5


def quickest(job: Job, bits_per_hz: float, tolerance: float) -> tuple[Scenario, Solution] | None:
    """Return a scenario with the period found and its solution, if one is within `tolerance`.

    Each user gets its weight times `bits_per_hz`. The ascent does not see the stores' limits or
    the schedule's rounding, so its demand is corrected by what the schedule really delivers.
    """
    scenario, starts = job.scenario, Starts(job)
    guess_s = 1.1 * starts.travel_s + starts.needs_s(bits_per_hz).sum()
    if not MIN_PERIOD_S < guess_s < MAX_PERIOD_S:
        return None
    job = replace(job, scenario=replace(scenario, period_s=guess_s))
    aim = 1 + tolerance / 3
    demand = aim * bits_per_hz * math.log(2) / guess_s
    run = best_ascent(job, Starts(job), job.deadline.part(0.6), demand)
    for _ in range(_MOST_CORRECTIONS):
        if run is None or run.flyable is None or run.demand is None:
            break
        path = run.flyable.trajectory(job.field)
        if not MIN_PERIOD_S < path.duration_s < MAX_PERIOD_S:
            break
        timed = replace(job, scenario=replace(scenario, period_s=path.duration_s))
        best = Incumbent(timed)
        best.offer_flight(path, run.point.user_prices)
        if best.solution is None:
            break
        share = best.throughput * path.duration_s / bits_per_hz
        spare = (share - 1) * demand / (run.time_price * run.mesh.duration)
        if share >= 1 and (spare <= tolerance or job.deadline.expired()):
            return timed.scenario, best.solution
        run.demand *= (
            max(aim, 1 + tolerance / 3 * run.time_price / demand * run.mesh.duration) / share
        )
        run.climb(job.settings.stages[1].steps, run.gap, job.deadline.unlimited())
        run.settle(job.deadline.unlimited())
    return None
