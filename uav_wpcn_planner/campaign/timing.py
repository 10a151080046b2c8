"""When each sortie starts, so that vehicles keep their distance and the last is home soonest."""

import random
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from ..model.campaign import Sortie
from ..model.fleet import Fleet
from ..model.plan import Plan
from ..model.units import Floats

_STEPS_PER_SEPARATION = 25
_MOST_STEPS = 50_000
_TRIES = 300
_MOST_PLACINGS = 20_000


def timed(flights: Sequence[tuple[int, Plan]], fleet: Fleet) -> list[Sortie]:
    """Return each vehicle's plans with start times. A vehicle waits only on the ground.

    Sorties are placed one by one, each at the first time that clashes with none before it. The
    order of placing is improved by a fixed number of random moves.
    """
    plans = [plan for _, plan in flights]
    took_s = np.array([plan.scenario.period_s for plan in plans])
    tracks = [_Track(plan, fleet.separation_m) for plan in plans] if fleet.vehicles > 1 else []

    @cache
    def barred(placed: int, new: int) -> Floats:
        """Return the spans (N, 2) of time after the start of `placed` in which `new` may not."""
        if new < placed:
            return -barred(new, placed)[:, ::-1]
        together = np.array([[-took_s[new], took_s[placed]]])
        if flights[placed][0] == flights[new][0]:
            return together + fleet.swap_s * np.array([-1, 1])
        if set(plans[placed].scenario.ids) & set(plans[new].scenario.ids):
            return together
        return tracks[placed].clashes_s(tracks[new]) if fleet.separation_m else together[:0]

    def starts_s(order: list[int]) -> Floats:
        starts = np.zeros(len(order))
        for count, new in enumerate(order):
            spans = [starts[placed] + barred(placed, new) for placed in order[:count]]
            starts[new] = _first_free_s(np.vstack([np.zeros((0, 2)), *spans]))
        return starts

    vehicles = np.array([vehicle for vehicle, _ in flights])
    loads_s = np.bincount(vehicles, took_s + fleet.swap_s) - fleet.swap_s
    order = sorted(range(len(plans)), key=lambda n: (-loads_s[vehicles[n]], -took_s[n]))
    best, draw = starts_s(order), random.Random(0)
    for _ in range(min(_TRIES, _MOST_PLACINGS // len(order))):
        if (best + took_s).max() <= loads_s.max() + 1e-6:
            break
        trial = list(order)
        trial.insert(draw.randrange(len(order)), trial.pop(draw.randrange(len(order))))
        if ((starts := starts_s(trial)) + took_s).max() <= (best + took_s).max():
            order, best = trial, starts
    return [Sortie(v, float(at), plan) for (v, plan), at in zip(flights, best, strict=True)]


class _Track:
    """A flight as short steps, each a ball that holds the vehicle for a span of time."""

    def __init__(self, plan: Plan, separation_m: float) -> None:
        path = plan.trajectory
        self._step_m = max(separation_m / _STEPS_PER_SEPARATION, path.length_m / _MOST_STEPS, 1e-2)
        self._edges_s = path.times_every(self._step_m)
        self._tree = KDTree(plan.xyz((self._edges_s[1:] + self._edges_s[:-1]) / 2))
        self._separation_m = separation_m

    def clashes_s(self, other: "_Track") -> Floats:
        """Return spans (N, 2) that hold every delay of `other` at which the two come too close."""
        reach_m = self._separation_m + (self._step_m + other._step_m) / 2
        near = self._tree.sparse_distance_matrix(other._tree, reach_m, output_type="ndarray")
        mine, theirs = near["i"], near["j"]
        first = self._edges_s[mine] - other._edges_s[theirs + 1]
        return _merged(np.c_[first, self._edges_s[mine + 1] - other._edges_s[theirs]])


def _merged(spans: Floats) -> Floats:
    """Return the union of open spans (N, 2), in order."""
    first, last = np.sort(spans[:, 0]), np.sort(spans[:, 1])
    gap = first[1:] >= last[:-1]
    return np.c_[first[np.r_[True, gap][: len(first)]], last[np.r_[gap, True][: len(last)]]]


def _first_free_s(spans: Floats) -> float:
    first, last = _merged(spans + np.array([1e-9, 0])).T
    return float(last[(first < 0) & (last > 0)].max(initial=0))
