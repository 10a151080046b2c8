"""The order in which to visit points: the travelling-salesman problem, open or closed."""

import random
from collections.abc import Iterable

import numpy as np
from python_tsp.exact import solve_tsp_dynamic_programming

from ...model.units import Floats
from ..deadline import Deadline

_MOST_EXACT = 9
_NEIGHBOURS = 6
_MOST_KICKS = 4000


def distances(points: Floats) -> Floats:
    """Return the straight distance between each pair of points."""
    return np.hypot(*(np.subtract.outer(axis, axis) for axis in points.T))


def shortest_open_route(
    distance: Floats, deadline: Deadline, ends: Iterable[int] = (), effort: float = 1.0
) -> list[int]:
    """Return the shortest path through all points, with each of `ends` at one of its ends.

    A dummy point closes the path into a tour, as in step b of the paper's Algorithm 2.
    """
    padded = np.pad(distance, (0, 1))
    ends = list(ends)
    if ends:
        padded[-1, :-1] = padded[:-1, -1] = 4 * distance.max() + 1
        padded[-1, ends] = padded[ends, -1] = 0
    tour = shortest_tour(padded, deadline, effort)
    cut = tour.index(len(distance))
    return tour[cut + 1 :] + tour[:cut]


def shortest_tour(distance: Floats, deadline: Deadline, effort: float = 1.0) -> list[int]:
    """Return a closed tour: exact for a few points, else by a fixed amount of local search."""
    count = len(distance)
    if count <= 3:
        return list(range(count))
    if count <= _MOST_EXACT and effort >= 1:
        return [int(point) for point in solve_tsp_dynamic_programming(distance)[0]]
    search, draw = _Search(distance), random.Random(0)
    search.descend(range(count))
    for _ in range(int(effort * min(count * min(count / 20 + 0.5, 6), _MOST_KICKS))):
        if deadline.expired():
            break
        search.kick(draw)
    return search.order


class _Search:
    """Iterated 2-opt and Or-opt.

    Libraries that stop by a count, not by the clock, end far from the optimum on a long route.
    """

    def __init__(self, distance: Floats) -> None:
        self.count = len(distance)
        self.distance = [memoryview(row) for row in np.ascontiguousarray(distance, float).view()]  # type: ignore[arg-type]
        others = distance + np.diag(np.full(self.count, np.inf))
        nearest = np.argsort(others, axis=1, kind="stable")
        self.near = nearest[:, : min(_NEIGHBOURS, self.count - 1)].tolist()
        self.least_gain = 1e-12 * float(distance.max())
        self.order = [0]
        for _ in range(self.count - 1):  # nearest neighbour first
            others[:, self.order[-1]] = np.inf
            self.order.append(int(others[self.order[-1]].argmin()))
        self.place = np.argsort(self.order).tolist()

    def _beside(self, point: int, way: int) -> int:
        return self.order[(self.place[point] + way) % self.count]

    def _exchange(self, a: int, b: int, c: int, d: int) -> None:
        """Replace the edges a–b and c–d, which run the same way round, with a–c and b–d."""
        order, place, count = self.order, self.place, self.count
        first, last = (place[b], place[c]) if self._beside(a, 1) == b else (place[a], place[d])
        length = (last - first) % count + 1
        if 2 * length > count:
            first, last, length = last + 1, first - 1, count - length
        for _ in range(length // 2):
            first, last = first % count, last % count
            order[first], order[last] = order[last], order[first]
            place[order[first]], place[order[last]] = first, last
            first, last = first + 1, last - 1

    def _improve(self, a: int) -> tuple[float, tuple[int, ...]]:
        """Make the first sequential move of two or three edges from `a` that gains."""
        cost, order, place, count = self.distance, self.order, self.place, self.count
        for way in (1, -1):
            b = order[(place[a] + way) % count]
            for c in self.near[a]:
                first_gain = cost[a][b] - cost[a][c]
                if first_gain <= self.least_gain:
                    break
                to_c = (place[c] - place[a]) * way % count
                for side in (way, -way):
                    d = order[(place[c] + side) % count]
                    opened = first_gain + cost[c][d]
                    if d == a:
                        continue
                    if side == way and opened - cost[b][d] > self.least_gain:
                        self._exchange(a, b, c, d)
                        return opened - cost[b][d], (a, b, c, d)
                    for e in self.near[d]:
                        if opened - cost[d][e] <= self.least_gain:
                            break
                        beyond = (place[e] - place[a] - way) * way % count >= to_c
                        if e in (c, b) or (side != way and not beyond):
                            continue
                        turn = -way if side == way and beyond else way
                        f = order[(place[e] + turn) % count]
                        gain = opened - cost[d][e] + cost[e][f] - cost[f][b]
                        if gain > self.least_gain and f != d and (side == way or e != a):
                            if side == way:
                                self._exchange(a, b, c, d)
                                self._exchange(d, b, e, f)
                            else:  # moves the stretch b…d between e and f
                                self._exchange(a, b, e, f)
                                self._exchange(a, e, c, d)
                            return gain, (a, b, c, d, e, f)
        return 0.0, ()

    def descend(self, points: Iterable[int]) -> float:
        """Improve until no move from `points`, or from a point that they touch, gains."""
        waiting, total = dict.fromkeys(points), 0.0
        while waiting:
            gain, touched = self._improve(waiting.popitem()[0])
            total += gain
            waiting.update(dict.fromkeys(touched))
        return total

    def kick(self, draw: random.Random) -> None:
        """Swap two stretches that lie side by side, descend, and keep the result if no worse."""
        saved, cost = (self.order[:], self.place[:]), self.distance
        longest = min((self.count - 2) // 2, 50)
        a, one, two = draw.randrange(self.count), draw.randint(1, longest), draw.randint(1, longest)
        b, c, d, e, f = (self._beside(a, n) for n in (1, one, one + 1, one + two, one + two + 1))
        loss = cost[a][d] + cost[e][b] + cost[c][f] - cost[a][b] - cost[c][d] - cost[e][f]
        self._exchange(a, b, e, f)
        self._exchange(a, e, d, c)
        self._exchange(e, c, b, f)
        if self.descend((a, b, c, d, e, f)) < loss:
            self.order, self.place = saved
