"""Tours for each vehicle, so that the last one is home soonest.

PyVRP shortens tours that fit given slots of time. So a deadline is turned into slots, and the
earliest deadline that it can meet is found by bisection.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.units import Floats
from .vrp import Slot, shortest_tours

Tour = list[int]
Split = list[list[Tour]]  # the tours of each vehicle

_TOLERANCE, _MANY_VISITS = 0.002, 250  # past so many, a search costs more and is less exact
_MOST_DEADLINES = 12
_HOPE = 0.97
_FEW_SLOTS = 3


@dataclass(frozen=True, eq=False)
class Routing:
    """Nodes are the vehicles' homes, in their order, and then the visits.

    `travel_s` (N, N) is the time between nodes, and `stay_s` (N,) what a visit adds to it. That
    is negative for a sensor that the flight passes at a distance. A tour takes at most `limit_s`,
    and `ready_s` (V,) is when each vehicle can start its first.
    """

    travel_s: Floats
    stay_s: Floats
    ready_s: Floats
    limit_s: float
    swap_s: float

    @cached_property
    def needed_s(self) -> Floats:
        """Each leg with half of the stay at both its ends.

        A visit always fits a tour of its own from the nearest home, since it cannot be divided.
        """
        homes = len(self.ready_s)
        needed = np.maximum(self.travel_s + (self.stay_s[:, None] + self.stay_s) / 2, 0)
        np.fill_diagonal(needed, 0)
        alone = needed[:homes] + needed[:, :homes].T
        nearest, node = alone.argmin(0), np.arange(len(needed))
        scale = self.limit_s / np.maximum(alone.min(0), self.limit_s)
        needed[nearest, node] *= scale
        needed[node, nearest] *= scale
        return needed

    def tour_s(self, vehicle: int, tour: Tour) -> float:
        """Return the time of one tour."""
        return float(self.needed_s[[vehicle, *tour], [*tour, vehicle]].sum())

    def ends_s(self, split: Split) -> Floats:
        """Return when each vehicle is home from its last tour, or from before its first."""
        busy = [sum(self.tour_s(v, t) + self.swap_s for t in own) for v, own in enumerate(split)]
        return self.ready_s + busy - self.swap_s


def split_visits(
    routing: Routing, start: Split | None, steps: int, seed: int, check: Callable[[], object]
) -> Split:
    """Return the best split found in about `steps` steps of search a deadline.

    `start` is an earlier split of the same nodes. `check` is called between searches.
    """
    best = _completed(routing, start or [[] for _ in routing.ready_s])
    best = _meet(routing, best, routing.ends_s(best).max(), steps, seed) or best
    missed_s, tolerance = -np.inf, _TOLERANCE * max(len(routing.stay_s) / _MANY_VISITS, 1)
    for attempt in range(1, _MOST_DEADLINES):
        check()
        ends_s = routing.ends_s(best)
        high_s, hope_s = ends_s.max(), _HOPE * ends_s.mean()  # a little better than level loads
        low_s = max(hope_s, missed_s) if missed_s < high_s else hope_s
        if high_s - low_s <= tolerance * high_s:
            break
        found = _meet(routing, best, (low_s + high_s) / 2, steps, seed + attempt)
        best, missed_s = (found, missed_s) if found else (best, (low_s + high_s) / 2)
    return best


def _completed(routing: Routing, start: Split) -> Split:
    """Return `start` with each tour cut to the limit, and new tours for the visits left over.

    A new tour begins at the farthest visit, and goes on to the nearest one that fits.
    """
    homes, needed, limit = len(routing.ready_s), routing.needed_s, routing.limit_s * (1 + 1e-9)
    left, split = np.arange(len(needed)) >= homes, [[list(t) for t in own] for own in start]
    for vehicle, own in enumerate(split):
        for tour in own:
            while routing.tour_s(vehicle, tour) > limit:
                tour.pop()
            left[tour] = False
        own[:] = filter(None, own)
    fits = needed[:homes] + needed[:, :homes].T <= limit
    while left.any():
        vehicle = int(np.where((fits & left).any(1), routing.ends_s(split), np.inf).argmin())
        here = int(np.where(fits[vehicle] & left, routing.travel_s[vehicle], -1).argmax())
        tour, used, left[here] = [here], needed[vehicle, here], False
        while (room := left & (used + needed[here] + needed[:, vehicle] <= limit)).any():
            there = int(np.where(room, routing.travel_s[here], np.inf).argmin())
            here, used, left[there] = there, used + needed[here, there], False
            tour.append(here)
        split[vehicle].append(tour)
    return split


def _meet(routing: Routing, split: Split, deadline_s: float, steps: int, seed: int) -> Split | None:
    """Return a split that ends by the deadline, searched for from `split`; or None."""
    tours = [sorted(own, key=lambda t: -routing.tour_s(v, t)) for v, own in enumerate(split)]
    cuts = [
        _cuts_s(routing, deadline_s - routing.ready_s[v], [routing.tour_s(v, t) for t in own])
        for v, own in enumerate(tours)
    ]
    for limits in dict.fromkeys(zip(*cuts, strict=True)):
        slots = [Slot(v, limit_s) for v, own in enumerate(limits) for limit_s in own]
        start = [
            own[n] if n < len(own) else []
            for own, cut in zip(tours, limits, strict=True)
            for n in range(len(cut))
        ]
        found = shortest_tours(routing.travel_s, routing.needed_s, slots, start, steps, seed)
        if found is not None:
            pairs = list(zip(slots, found, strict=True))
            return [[t for slot, t in pairs if t and slot.depot == v] for v in range(len(split))]
    return None


def _cuts_s(routing: Routing, budget_s: float, took_s: Sequence[float]) -> list[tuple[float, ...]]:
    """Return three ways to cut one vehicle's time into slots, longest first.

    The first resembles the tours that it has now. Where it has few, the cut matters, and the others
    are even slots, and full ones with a short one last.
    """
    limit, swap = routing.limit_s, routing.swap_s
    count = max(math.ceil(budget_s / (limit + swap)), 1)
    flying = max(min(budget_s - (count - 1) * swap, count * limit), 0)
    took = np.minimum([*took_s, *[0.0] * count][:count], limit)
    if took.sum() >= flying:  # the shortest tour gives way, since a full one wastes least travel
        alike = np.clip(flying - np.cumsum(took) + took, 0, took)
    else:
        alike = took + (limit - took) * (flying - took.sum()) / (limit - took).sum()
    others = np.full(count, flying / count), np.clip(flying - limit * np.arange(count), 0, limit)
    return [tuple(cut) for cut in (alike, *(others if 1 < count <= _FEW_SLOTS else [alike] * 2))]
