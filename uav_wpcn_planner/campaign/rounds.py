"""Rounds of routing and planning, each of which corrects the estimates for the next.

A route is chosen on estimated times, and `joint` then finds what each tour really takes. A small
field is routed again as a whole. A large one is first sampled, and later rounds move only the
tours that outlast a battery and each vehicle's shortest, which levels the loads.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..model.errors import InfeasibleError, SolverError
from ..model.plan import Plan
from ..parallel.jobs import Workers, run_jobs
from ..solve.deadline import Deadline
from .sortie import shortest_sortie
from .split import Split, split_visits
from .visits import MAX_SORTIES, Tour, Visit, Workload

_SMALL = 160  # visits
_SAMPLE = 2  # tours
_STEPS = 1000  # of a routing search, at most
_STEPS_PER_VISIT = 20
_WORTH = 0.005  # the least expected gain for which a valid split is planned again
_EFFORT = 2.0, 200  # no such round takes the sensors planned past this many a visit, plus these
_MARGIN = 0.01  # of a battery, left free for the error of an estimate
_ROUNDS, _MOST_ROUNDS = 4, 12
_WORTH_WORKERS = 16  # sensors, below which starting a process takes longer than planning


class Rounds:
    """`ready_s` is when each vehicle of the field's fleet can start its first sortie."""

    def __init__(
        self,
        work: Workload,
        ready_s: Sequence[float],
        seed: int,
        workers: Workers,
        deadline: Deadline,
    ) -> None:
        self._work, self._ready_s, self._swap_s = work, ready_s, work.fleet.swap_s
        self._seed, self._workers, self._deadline = seed, workers, deadline
        self._plans: dict[object, Plan] = {}
        self._planned_visits = 0

    def best(self) -> list[tuple[int, Plan]]:
        """Return the vehicle and the plan of each sortie."""
        work, margin = self._work, _MARGIN
        best, best_s = list[Tour](), np.inf
        tours, kept = self._sampled(), list[Tour]()
        for attempt in range(_MOST_ROUNDS):
            self._deadline.report("routes", 0.9 * (1 - 0.5**attempt))
            self._divide()
            tours = kept + self._route(tours, kept, margin, attempt, 0.5 if attempt else 1.0)
            if best and not self._is_worth(tours, best_s):
                break
            work.learn(self._plan(tours))
            fitting = [tour for tour in tours if work.fits(self._plans[self._key(tour)])]
            if len(fitting) < len(tours):
                margin *= 2 if attempt else 1
            elif (end_s := self._end_s(tours)) < best_s:
                best, best_s = tours, end_s
            if best and attempt + 1 >= _ROUNDS:
                break
            kept = self._settled(fitting) if len(work.visits) > _SMALL else []
        if not best:
            raise SolverError(f"no split into sorties fitted a battery in {_MOST_ROUNDS} rounds")
        return [(tour.vehicle, self._plans[self._key(tour)]) for tour in best]

    def _divide(self) -> None:
        """Divide the visits. An estimate is no proof, so one that seems too far is planned."""
        work = self._work
        too_far = sorted(work.divide(), key=lambda visit: -work.time_s(work.alone(visit)))
        for n, visit in enumerate(too_far):
            planned = self._plan([work.alone(visit)])
            if not work.fits(plan := planned[work.alone(visit)]):
                raise work.out_of_reach(too_far[n:], plan)
            work.learn(planned)

    def _sampled(self) -> list[Tour]:
        """Route a large field once, and correct all estimates by a few of its tours."""
        self._divide()
        if len(self._work.visits) <= _SMALL:
            return []
        tours = self._route([], [], 0.0, 0, 0.1)
        if len(tours) > 3 * _SAMPLE:
            by_size = sorted(tours, key=lambda tour: len(tour.visits))
            sample = by_size[len(tours) // (2 * _SAMPLE) :: len(tours) // _SAMPLE][:_SAMPLE]
            seen = _visits(sample)
            self._work.learn(self._plan(sample), (v for v in self._work.visits if v not in seen))
        return tours

    def _route(
        self, tours: list[Tour], kept: list[Tour], margin: float, attempt: int, effort: float
    ) -> list[Tour]:
        """Return tours of the visits that are not in `kept`, searched for from `tours`."""
        work, homes, fixed = self._work, len(self._ready_s), _visits(kept)
        visits = [visit for visit in work.visits if visit not in fixed]
        node = {visit: n for n, visit in enumerate(visits, homes)}
        start: Split = [[] for _ in range(homes)]
        for tour in tours:
            start[tour.vehicle].append([node[visit] for visit in tour.visits if visit in node])
        if sum(visit.stay_s for visit in visits) > MAX_SORTIES * work.limit_s:
            raise InfeasibleError(
                f"this field needs more than {MAX_SORTIES} sorties: collect less at a time"
            )
        routing = work.routing(visits, self._free_s(kept), work.limit_s * (1 - margin))
        steps = int(effort * min(_STEPS_PER_VISIT * len(visits), _STEPS))
        seed = 100 * (self._seed * _MOST_ROUNDS + attempt) % 2**31
        split = split_visits(routing, start, steps, seed, self._deadline.expired)
        return [
            Tour(vehicle, tuple(visits[n - homes] for n in nodes))
            for vehicle, own in enumerate(split)
            for nodes in own
        ]

    def _key(self, tour: Tour) -> object:
        """Return what a tour's plan depends on. The solver may find its own order."""
        return self._work.fleet.home(tour.vehicle), frozenset(tour.visits)

    def _plan(self, tours: list[Tour]) -> dict[Tour, Plan]:
        new = [tour for tour in tours if self._key(tour) not in self._plans]
        new.sort(key=lambda tour: -len(tour.visits))  # so that the workers end together
        count = len(_visits(new))
        plans = run_jobs(
            partial(shortest_sortie, seed=self._seed),
            [self._work.scenario(tour) for tour in new],
            self._workers if count >= _WORTH_WORKERS else 1,
            lambda *_: self._deadline.report("sorties", 0),
        )
        self._plans |= dict(zip(map(self._key, new), plans, strict=True))
        self._planned_visits += count
        return {tour: self._plans[self._key(tour)] for tour in tours}

    def _time_s(self, tour: Tour) -> float:
        plan = self._plans.get(self._key(tour))
        return self._work.time_s(tour) if plan is None else plan.scenario.period_s

    def _free_s(self, tours: list[Tour]) -> list[float]:
        """Return when each vehicle could start again after these tours."""
        free_s = list(self._ready_s)
        for tour in tours:
            free_s[tour.vehicle] += self._time_s(tour) + self._swap_s
        return free_s

    def _end_s(self, tours: list[Tour]) -> float:
        free_s = self._free_s(tours)
        return max(free_s[tour.vehicle] for tour in tours) - self._swap_s

    def _is_worth(self, tours: list[Tour], best_s: float) -> bool:
        new = _visits([tour for tour in tours if self._key(tour) not in self._plans])
        allowed = _EFFORT[0] * len(self._work.visits) + _EFFORT[1]
        gains = self._end_s(tours) < best_s * (1 - _WORTH)
        return gains and self._planned_visits + len(new) <= allowed

    def _settled(self, tours: list[Tour]) -> list[Tour]:
        """Return the tours without each vehicle's shortest."""
        shortest = {t.vehicle: t for t in sorted(tours, key=self._time_s, reverse=True)}
        return [tour for tour in tours if tour is not shortest[tour.vehicle]]


def _visits(tours: list[Tour]) -> set[Visit]:
    return {visit for tour in tours for visit in tour.visits}
