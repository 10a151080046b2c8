"""Orders in which to visit the users: the shortest, and others that may serve them better."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ...model.route import Route
from ...model.trajectory import leg_lengths
from ...model.units import Floats
from ..deadline import Deadline
from .tour import distances, shortest_open_route, shortest_tour

_MOST_ATTEMPTS = 50


class Orders:
    """`places` are a stop for each user and then the route's fixed ends, all in metres.

    `ways` are the distances between them round the zones, or None in an open field.
    """

    def __init__(
        self, route: Route, places: Floats, ways: Floats | None, deadline: Deadline
    ) -> None:
        self._route, self._places, self._deadline = route, places, deadline
        self._users = len(places) - sum(end is not None for end in route.fixed_ends)
        self._straight = distances(places)
        self._detours = 0 if ways is None else ways - self._straight

    @cached_property
    def shortest(self) -> list[int]:
        """The shortest order found. The users' own order counts as found."""
        distance, users = self._straight + self._detours, self._users
        start, end = self._route.fixed_ends

        def length(order: list[int]) -> float:
            before = [users] * (start is not None) + order[-1:] * self._route.is_loop
            stops = [*before, *order, *[len(distance) - 1] * (end is not None)]
            return float(distance[stops[:-1], stops[1:]].sum())

        return min(self._toured(distance, 0.99), list(range(users)), key=length)

    def varied(self, seed: int, leader: Callable[[], Floats | None]) -> Iterator[list[int]]:
        """Yield distinct orders, the shortest first.

        The others are shortest routes through shaken stops, and cheap reconnections of the route
        whose points `leader` returns: the best so far.
        """
        draw, users = np.random.default_rng(seed), self._users
        known = {tuple(self.shortest), tuple(self.shortest[::-1])}
        yield self.shortest
        spread = np.sort(self._straight[:users], axis=1)[:, min(2, users - 1)].mean()
        for attempt in range(1, _MOST_ATTEMPTS if users > 2 else 0):
            points = leader() if attempt > 2 and attempt % 2 else None
            if points is None:
                shaken = self._places.copy()
                shaken[:users] += draw.normal(0, spread * draw.uniform(0.3, 0.8), (users, 2))
                orders = iter([self._toured(distances(shaken) + self._detours, 0.0)])
            else:
                orders = self._reconnected(points)
            for order in orders:
                if tuple(order) not in known:
                    known |= {tuple(order), tuple(order[::-1])}
                    yield order
                    break

    def _toured(self, distance: Floats, effort: float) -> list[int]:
        users, deadline = self._users, self._deadline.part(0.2)
        if self._route.is_loop:
            return shortest_tour(distance, deadline, effort)
        order = shortest_open_route(distance, deadline, range(users, len(distance)), effort)
        if len(distance) > users and (order[0] == users) != (self._route.fixed_ends[0] is not None):
            order.reverse()
        return [place for place in order if place < users]

    def _reconnected(self, points: Floats) -> Iterator[list[int]]:
        """Yield changes of the order in which `points` pass the users, the cheapest first.

        A change reverses a stretch, or joins the two free ends and opens the route elsewhere.
        """
        stops, loops = self._places[: self._users], self._route.is_loop
        passing = np.linalg.norm(points[:, None] - stops, axis=-1).argmin(0)
        order = np.argsort(passing, kind="stable")
        served = (points[passing] + stops)[order] / 2
        first, last = served[[-1, 0]] if loops else points[[0, -1]]
        gap = distances(np.vstack([first, served, last]))
        for end, fixed in zip((0, -1), self._route.fixed_ends, strict=True):
            if fixed is None and not loops:
                gap[end] = gap[:, end] = 0
        legs = gap.diagonal(1)
        added = gap[:-1, :-1] + gap[1:, 1:] - legs[:, None] - legs
        # Reversing a short stretch, or nearly all of the route, leads back to the same place.
        flown = np.r_[0, np.cumsum(leg_lengths(points))][passing[order]]
        cut, join = np.triu_indices(len(legs), 2)
        span = flown[join - 1] - flown[cut]
        new = np.minimum(span, np.ptp(flown) - span) > 0.15 * np.ptp(flown)
        cut, join = cut[new], join[new]
        is_free = not (loops or any(self._route.fixed_ends))
        rotations = (gap[1, -2] - legs[1:-1]) if is_free else []
        for move in np.argsort(np.r_[added[cut, join], rotations], kind="stable"):
            if move < len(cut):
                first, middle, last = np.split(order, [cut[move], join[move]])
                yield np.r_[first, middle[::-1], last].tolist()
            else:
                yield np.roll(order, len(cut) - move - 1).tolist()
