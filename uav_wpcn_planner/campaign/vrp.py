"""The vehicle routing problem, as PyVRP solves it. No other module knows that library.

PyVRP 0.14 needs Python 3.11. On 3.10 its release 0.11 does the same job with a genetic search.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.errors import PlannerError
from ..model.units import Floats

_TICKS = 1e6  # PyVRP counts in integers: this many make the longest slot
_PENALTY = {"min_penalty": 0.5, "max_penalty": 50.0, "solutions_between_updates": 25}
_NEIGHBOURS = 12
_STEPS_PER_GENERATION = 8, 0.05  # a round of the genetic search costs these, plus these a client


@dataclass(frozen=True)
class Slot:
    """Room for one tour from node `depot` and back, of at most `limit_s`."""

    depot: int
    limit_s: float


def shortest_tours(
    travel_s: Floats,
    needed_s: Floats,
    slots: Sequence[Slot],
    start: Sequence[Sequence[int]],
    steps: int,
    seed: int,
) -> list[list[int]] | None:
    """Return the nodes of each slot's tour, with little travel in all; None if none was found.

    The depots are the first nodes. `needed_s` (N, N) is what each leg takes from a slot's limit.
    `start` is a guess in the form of the answer, which may leave nodes out or overfill a slot.
    """
    pyvrp = _library()
    depots = max(slot.depot for slot in slots) + 1
    tick_s = max(*(slot.limit_s for slot in slots), 1e-3) / _TICKS
    travel, needed = (
        [np.minimum(times / tick_s, 2 * _TICKS).astype(np.int64)] for times in (travel_s, needed_s)
    )
    kinds = list(dict.fromkeys(slots))
    types = [
        pyvrp.VehicleType(
            slots.count(kind), [], kind.depot, kind.depot, tw_late=int(kind.limit_s / tick_s)
        )
        for kind in kinds
    ]
    guess = [(tour, kinds.index(slot)) for tour, slot in zip(start, slots, strict=True) if tour]
    search = _local_search if hasattr(pyvrp, "IteratedLocalSearch") else _genetic_search
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PyVRP warns of limits that it cannot meet
        found = search(pyvrp, depots, (types, travel, needed), guess, steps, seed)
    if found is None:
        return None
    by_kind = {kind: [t for t, own in found if own == n] for n, kind in enumerate(kinds)}
    return [by_kind[slot].pop() if by_kind[slot] else [] for slot in slots]


_Tours = list[tuple[Any, int]]


def _local_search(
    pyvrp: Any, depots: int, parts: tuple[Any, ...], guess: _Tours, steps: int, seed: int
) -> _Tours | None:
    nodes = len(parts[1][0])
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * nodes,
        [pyvrp.Client(node) for node in range(depots, nodes)],
        [pyvrp.Depot(node) for node in range(depots)],
        *parts,
    )
    routes = [pyvrp.Route(data, [node - depots for node in tour], kind) for tour, kind in guess]
    best = pyvrp.solve(
        data,
        pyvrp.stop.MaxIterations(steps),
        seed,
        collect_stats=False,
        params=pyvrp.SolveParams(
            pyvrp.IteratedLocalSearchParams(
                history_length=max(steps // 25, 1), exhaustive_on_best=False
            ),
            pyvrp.PenaltyParams(**_PENALTY),
            pyvrp.search.NeighbourhoodParams(num_neighbours=_NEIGHBOURS),
        ),
        initial_solution=pyvrp.Solution(data, routes) if routes else None,
    ).best
    if not best.is_feasible():
        return None
    return [
        ([stop.idx + depots for stop in route if stop.is_client()], route.vehicle_type())
        for route in best.routes()
    ]


def _genetic_search(
    pyvrp: Any, depots: int, parts: tuple[Any, ...], guess: _Tours, steps: int, seed: int
) -> _Tours | None:
    clients = [pyvrp.Client(0, 0)] * (len(parts[1][0]) - depots)
    data = pyvrp.ProblemData(clients, [pyvrp.Depot(0, 0)] * depots, *parts)
    draw, tools = pyvrp.RandomNumberGenerator(seed), pyvrp.search
    near = tools.NeighbourhoodParams(nb_granular=_NEIGHBOURS)
    descend = tools.LocalSearch(data, draw, tools.compute_neighbours(data, near))
    for operator in tools.NODE_OPERATORS:
        descend.add_node_operator(operator(data))
    penalties = pyvrp.PenaltyManager(([], 10.0, 10.0))
    first = pyvrp.Solution(data, [pyvrp.Route(data, tour, kind) for tour, kind in guess])
    starts = [first, *(pyvrp.Solution.make_random(data, draw) for _ in range(3))]
    search = pyvrp.GeneticAlgorithm(
        data,
        penalties,
        draw,
        pyvrp.Population(
            pyvrp.diversity.broken_pairs_distance, pyvrp.PopulationParams(8, 12, nb_elite=3)
        ),
        descend,
        pyvrp.crossover.selective_route_exchange
        if data.num_vehicles > 1
        else pyvrp.crossover.ordered_crossover,
        [first, *(descend(solution, penalties.cost_evaluator()) for solution in starts)],
    )
    generations = int(steps / (_STEPS_PER_GENERATION[0] + _STEPS_PER_GENERATION[1] * len(clients)))
    best = search.run(pyvrp.stop.MaxIterations(generations), False).best
    if not best.is_feasible():
        return None
    return [(route.visits(), route.vehicle_type()) for route in best.routes()]


def _library() -> Any:
    try:
        import pyvrp.stop
    except ImportError:
        raise PlannerError(
            "a campaign needs PyVRP, which has no wheel for Python 3.10 on arm64: "
            "`pip install pyvrp==0.11.3` builds it, given a C++20 compiler"
        ) from None
    return pyvrp
