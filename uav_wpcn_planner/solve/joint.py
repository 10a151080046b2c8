"""`joint`: optimise the route, its timing and the allocation together, from several starts."""

import math
from dataclasses import replace

import numpy as np

from ..model.errors import SolverError
from ..model.evaluation import measure
from ..model.limits import flight_faults
from ..model.transfer import transfer
from . import hover_fly, static
from .allocation import allocate
from .ascent import Ascent
from .feasibility import PeriodTooShort, fixed_ends, unmodelled_keys
from .field import bps_hz
from .finish import Draft, Solution, finish
from .job import Job
from .race import Race
from .slots import Slots

_SLOT_ERROR = 0.002
_STORE_ROUNDS = 3
_MOST_STORE_CELLS = 30_000


class _Best:
    """The best valid solution so far."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.solution: Solution | None = None
        self.throughput = 0.0

    def offer(self, solution: Solution) -> Solution:
        better = solution.throughput_bps_hz > self.throughput
        if better and not any(flight_faults(self._job.field.scenario, solution.trajectory)):
            self.solution, self.throughput = solution, solution.throughput_bps_hz
            self._job.watch.best_bps_hz = self.throughput
        return solution

    def finish(self, draft: Draft) -> Solution:
        return self.offer(finish(self._job.field.scenario, draft, self._job.watch))


def solve(job: Job) -> Solution:
    """Return the best of the race, the warm start, and the paper's methods where they apply."""
    scenario, watch, best = job.field.scenario, job.watch, _Best(job)
    _offer_warm_start(job, best)
    if not unmodelled_keys(scenario, "static"):
        best.offer(static.solve(job))
    paper, gap, run = None, 1.0, None
    if not unmodelled_keys(scenario, "hover_fly") and not watch.expired():
        paper = hover_fly.draft(job)
        gap = 1 - paper.estimate_bps_hz / job.relaxed.upper_bound_bps_hz
    if _worth_a_race(job, paper, gap) and not (best.solution and watch.expired()):
        race = Race(job)
        run = race.run(2 if gap < 0.03 else 99, watch.part(0.7), needed=best.solution is None)
        if run is not None and run.fits:
            _finish_race(job, race, run, best)
    if paper is not None and paper.estimate_bps_hz * (1 + _SLOT_ERROR + gap / 20) > best.throughput:
        best.finish(paper)
    if best.solution is None:
        _offer_direct_flight(job, best)
    if best.solution is None:
        raise _failure(job, run)
    history = (*map(bps_hz, run.history if run else ()), best.throughput)
    return replace(_facing_warm_start(job, best.solution), history=history)


def _worth_a_race(job: Job, paper: Draft | None, gap: float) -> bool:
    """Weigh the fifth of a small gap that a race wins back against its cost in a large field."""
    if paper is None:
        return True
    users, uav = job.field.count, job.field.scenario.uav
    has_time_to_hover = (
        paper.trajectory.length_m < 0.7 * uav.max_speed_mps * job.field.scenario.period_s
    )
    return gap > np.clip(2e-4 * users, 1e-3, 0.01) and not (users > 300 and has_time_to_hover)


def _finish_race(job: Job, race: Race, run: Ascent, best: _Best) -> None:
    """Offer the winner. Where limited stores waste much harvest, ascend again without it."""
    scenario = job.field.scenario
    job.watch.report("schedule", 0.88)
    draft = race.draft(run)
    solution = best.finish(draft)
    if not scenario.limits_storage or run.mesh.chain.size * job.field.count > _MOST_STORE_CELLS:
        return
    kept = np.ones((run.mesh.chain.size, job.field.count))
    for number in range(_STORE_ROUNDS):
        wasteful = best.throughput < 0.97 * draft.estimate_bps_hz
        if solution.store_prices is None or not wasteful or job.watch.expired():
            break
        job.watch.report("storage", 0.9 + 0.02 * number)
        times_s = (np.cumsum(run.mesh.node_times) - run.mesh.node_times / 2) * scenario.period_s
        # A linear programme's prices jump about, so the rounds are averaged.
        kept = 0.4 * kept + 0.6 * solution.store_prices.kept(scenario, times_s)
        run = race.again(run, kept)
        solution = best.finish(race.draft(run))


def _offer_warm_start(job: Job, best: _Best) -> None:
    earlier, scenario = job.warm_start, job.field.scenario
    if earlier is not None and earlier.scenario.ids == scenario.ids:
        check = measure(scenario, earlier.trajectory, earlier.schedule)
        if check.valid:
            best.offer(
                Solution(earlier.trajectory, earlier.schedule, check.common_throughput_bps_hz)
            )


def _offer_direct_flight(job: Job, best: _Best) -> None:
    """Offer the flight straight from start to end, for a period that leaves no room for more."""
    field, scenario = job.field, job.field.scenario
    start, end = fixed_ends(scenario.route)
    if start is None and end is None:
        return
    path = transfer(scenario, start or end or (), end or start or ())
    if path.duration_s > scenario.period_s * (1 + 1e-6):
        return
    path = path.stretched(scenario.period_s)
    edges = path.times_every(hover_fly.SLOT * scenario.uav.altitude_m)
    points, slot_s = field.from_metres(path((edges[1:] + edges[:-1]) / 2)), np.diff(edges)
    slots = Slots.along(field, field.closeness(points), slot_s / scenario.period_s)
    if field.serves(slots.harvest):
        found = allocate([slots], job.watch)
        best.finish(Draft.from_allocation(field, path, points, slot_s, found))


def _failure(job: Job, run: Ascent | None) -> Exception:
    field, scenario = job.field, job.field.scenario
    if run is None or run.fits:
        larger = "" if scenario.sensor.capacity_j is None else "a larger sensor.capacity_j, "
        return SolverError(
            f"joint found no valid plan: try {larger}another seed or a longer period"
        )
    needed_s = run.duration * scenario.period_s
    advice = f"raise period_s to {math.ceil(1.1 * needed_s)}, or raise the vehicle's limits"
    found = f"period_s is {scenario.period_s:g}, and the quickest flight found"
    if field.curve is None or field.initial:
        return PeriodTooShort(
            f"{found} from route.start to route.end takes {needed_s:.3g} s: {advice}"
        )
    hardest = scenario.ids[int(run.dual.prices[: field.count].argmax())]
    return PeriodTooShort(
        f"{found} that comes within every harvester's range takes {needed_s:.3g} s "
        f"({hardest} is the hardest to reach): {advice}",
        [hardest],
    )


def _facing_warm_start(job: Job, solution: Solution) -> Solution:
    """Where the direction of travel is free, keep that of the plan which a vehicle is flying."""
    scenario = job.field.scenario
    if job.warm_start is None or any(fixed_ends(scenario.route)) or scenario.limits_storage:
        return solution
    path = solution.trajectory
    ends, earlier = path.xy_m[[0, -1]], job.warm_start.trajectory.xy_m[[0, -1]]
    if np.linalg.norm(ends[::-1] - earlier) >= np.linalg.norm(ends - earlier):
        return solution
    return replace(
        solution, trajectory=path.reversed(), schedule=solution.schedule.reversed(scenario.period_s)
    )
