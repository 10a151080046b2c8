"""The quickest flight that collects given data, by an ascent whose duration is free."""

from dataclasses import replace

from ...model.scenario import MAX_PERIOD_S, MIN_PERIOD_S, Scenario
from ..job import Job
from ..schedule.finish import Solution
from .incumbent import Incumbent
from .multistart import quickest_ascent
from .starts import Starts

_MOST_CORRECTIONS = 5


def quickest(job: Job, bits_per_hz: float, tolerance: float) -> tuple[Scenario, Solution] | None:
    """Return a scenario with the period found and its solution, if one is within `tolerance`.

    Each user gets its weight times `bits_per_hz`. The ascent does not see the stores' limits or
    the schedule's rounding, so its demand is corrected by what the schedule really delivers.
    """
    scenario, aim = job.scenario, 1 + tolerance / 3
    run = quickest_ascent(job, Starts(job), aim * bits_per_hz)
    for _ in range(_MOST_CORRECTIONS):
        if run is None or run.flyable is None or run.demand is None:
            break
        path = run.flyable.trajectory(run.field)
        if not MIN_PERIOD_S < path.duration_s < MAX_PERIOD_S:
            break
        timed = replace(job, scenario=replace(scenario, period_s=path.duration_s))
        best = Incumbent(timed)
        best.offer_flight(path, run.point.user_prices)
        if best.solution is None:
            break
        share = best.throughput * path.duration_s / bits_per_hz
        # How many times faster the data grows than the flight's time.
        leverage = run.time_price * run.mesh.duration / run.demand
        if share >= 1 and (share - 1 <= tolerance * leverage or job.deadline.expired()):
            return timed.scenario, best.solution
        run.demand *= (1 + tolerance / 3 * max(leverage, 1)) / share
        run.climb(job.settings.stages[1].steps, run.gap, job.deadline.unlimited())
        run.settle(job.deadline.unlimited())
    return None
