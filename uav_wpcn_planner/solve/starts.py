"""Routes for the joint method to start from."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import InfeasibleError
from ..model.limits import flight_faults
from ..model.plan import Plan
from ..model.scenario import Uav
from ..model.trajectory import Trajectory, leg_lengths
from ..model.transfer import leg_times_s, stop_and_go
from ..model.units import Floats
from .feasibility import check_reach
from .job import Job
from .mesh import Vehicle
from .tour import distances, shortest_open_route, shortest_tour

if TYPE_CHECKING:
    from ..model.region import Region

_MOST_ATTEMPTS = 50
_MARGINS = (0.03, 0.003, 1e-4)  # altitudes between a first route and the airspace's edge


class Starts:
    """Flights that visit every user, or as near as the airspace and the period allow."""

    def __init__(self, job: Job, vehicle: Vehicle) -> None:
        self._job, self._vehicle, self._scenario = job, vehicle, job.field.scenario
        self._ends = np.reshape([e for e in (vehicle.start, vehicle.end) if e is not None], (-1, 2))
        self._space: Region | None = None
        self._visits = self._scenario.positions_m
        if job.space is not None:
            self._choose_airspace()
        places = np.vstack([self._visits, self._inside(self._ends)])
        self._straight = distances(places)
        self._places = places
        self._detours = (
            0 if self._space is None else self._space.distances_m(places) - self._straight
        )

    def _choose_airspace(self) -> None:
        """Take the piece of airspace that serves the users best, with a cheap margin."""
        field, whole, positions = self._job.field, self._job.space, self._scenario.positions_m
        assert whole is not None
        best = -np.inf
        for margin in _MARGINS:
            for part in whole.shrunk(margin * self._scenario.uav.altitude_m).parts():
                if not whole.allows_lines(self._ends, part.nearest(self._ends)).all():
                    continue
                visits = part.nearest(positions)
                closeness = field.paired_closeness(field.from_metres(visits))
                score = (field.most_harvest(closeness) + 1e-9 * closeness) / field.weights
                if np.log(score).sum() > best + 0.1:
                    best, self._space, self._visits = np.log(score).sum(), part, visits
        if self._space is None:
            raise InfeasibleError(
                "the fence and the keep-out zones leave no room to fly from route.start to "
                "route.end: widen the gaps between them"
            )
        check_reach(self._scenario, self._visits)

    def _inside(self, points: Floats) -> Floats:
        return points if self._space is None else self._space.nearest(points)

    def flights(self, leader: Callable[[], Floats | None]) -> Iterator[Trajectory]:
        """Yield flights in ever new orders, the shortest first.

        The others are shortest routes through shaken users, and cheap reconnections of the route
        whose nodes `leader` returns: the best so far.
        """
        draw = np.random.default_rng(self._job.seed)
        users, known = len(self._visits), set[tuple[int, ...]]()
        spread = np.sort(self._straight[:users], axis=1)[:, min(2, users - 1)].mean()
        for attempt in range(_MOST_ATTEMPTS):
            nodes = leader() if attempt > 2 and attempt % 2 else None
            if nodes is None:
                shaken = self._places.copy()
                shaken[:users] += draw.normal(
                    0, spread * draw.uniform(0.3, 0.8) * (attempt > 0), (users, 2)
                )
                orders = iter(
                    [self._order(distances(shaken) + self._detours, 0.0 if attempt else 0.3)]
                )
            else:
                orders = self._reconnected(nodes)
            for order in orders:
                if tuple(order) not in known:
                    known |= {tuple(order), tuple(order[::-1])}
                    yield self._flight(order)
                    break

    def _reconnected(self, nodes: Floats) -> Iterator[list[int]]:
        """Yield the order in which `nodes` pass the users, with the cheapest stretches reversed."""
        field, vehicle = self._job.field, self._vehicle
        passing = field.closeness(nodes).argmax(0)
        order = np.argsort(passing, kind="stable")
        served = (nodes[passing] + field.users)[order] / 2
        first, last = served[[-1, 0]] if vehicle.loops else nodes[[0, -1]]
        gap = distances(np.vstack([first, served, last]))
        for end, fixed in ((0, vehicle.start), (-1, vehicle.end)):
            if fixed is None and not vehicle.loops:
                gap[end] = gap[:, end] = 0
        legs = gap.diagonal(1)
        added = gap[:-1, :-1] + gap[1:, 1:] - legs[:, None] - legs
        # Reversing a short stretch, or nearly all of the route, leads back to the same place.
        flown = np.r_[0, np.cumsum(leg_lengths(nodes))][passing[order]]
        cut, join = np.triu_indices(len(legs), 2)
        span = flown[join - 1] - flown[cut]
        new = np.minimum(span, np.ptp(flown) - span) > 0.15 * np.ptp(flown)
        for move in np.flatnonzero(new)[np.argsort(added[cut, join][new], kind="stable")]:
            yield np.r_[
                order[: cut[move]], order[cut[move] : join[move]][::-1], order[join[move] :]
            ].tolist()

    def resumed(self, earlier: Plan) -> Trajectory | None:
        """Return an earlier plan's flight over this period, if it suits this route and field."""
        scenario, field = self._scenario, self._job.field
        path = earlier.trajectory.stretched(scenario.period_s)
        # The mesh will slow it down to the vehicle's limits, so only the route's count here.
        fast = replace(scenario, uav=Uav(max_speed_mps=1e3))
        if scenario.period_s < 0.2 * earlier.scenario.period_s or any(flight_faults(fast, path)):
            return None
        seen = path(path.times_every(max(scenario.uav.altitude_m, path.length_m / 1e3)))
        return path if field.reaches(field.from_metres(seen)) else None

    def _order(self, distance: Floats, effort: float) -> list[int]:
        """Return the users in the order to visit them."""
        users, vehicle, watch = len(self._visits), self._vehicle, self._job.watch.part(0.2)
        if vehicle.loops:
            return shortest_tour(distance, watch, effort)
        order = shortest_open_route(distance, watch, range(users, len(distance)), effort)
        if len(self._ends) and (order[0] == users) != (vehicle.start is not None):
            order.reverse()
        return [place for place in order if place < users]

    def _flight(self, order: list[int]) -> Trajectory:
        """Return a flight that shares the spare time out as hovers, or else is pulled in."""
        scenario, uav = self._scenario, self._scenario.uav
        corners, stops = self._corners(self._pulled_in(order))
        spare_s = scenario.period_s - 1.1 * leg_times_s(uav, leg_lengths(corners)).sum()
        if spare_s <= 0:
            return stop_and_go(replace(uav, max_accel_mps2=None), corners)
        need = np.sqrt(scenario.weights / scenario.gains)[order]
        return stop_and_go(
            uav, corners, np.bincount(stops, need / need.sum(), len(corners)) * spare_s
        )

    def _corners(self, visits: Floats) -> tuple[Floats, list[int]]:
        """Return the corners of the route through `visits`, and the corner of each visit."""
        start, end = (
            np.reshape(e or [], (-1, 2)) for e in (self._vehicle.start, self._vehicle.end)
        )
        places = np.vstack(
            [self._inside(start), visits, self._inside(end), visits[: self._vehicle.loops]]
        )
        corners, reached = [*start, places[0]], [len(start)]
        for here, there in pairwise(places):
            corners += (
                [there] if self._space is None else list(self._space.shortest_way(here, there)[1:])
            )
            reached.append(len(corners) - 1)
        return np.array([*corners, *end]), reached[len(start) :][: len(visits)]

    def _pulled_in(self, order: list[int]) -> Floats:
        """Return the visits, moved towards one point until the route is about short enough."""
        field, scenario, uav = self._job.field, self._scenario, self._scenario.uav
        visits, period = self._visits[order], scenario.period_s
        budget_m = min(uav.max_speed_mps, (uav.max_accel_mps2 or np.inf) * period / 4) * period
        length_m = leg_lengths(self._corners(visits)[0]).sum()
        if length_m <= budget_m:
            return visits
        anchor = self._inside(
            self._ends[:1]
            if len(self._ends)
            else field.to_metres(self._job.fixed_point(field)[None])
        )[0]
        least_m = leg_lengths(self._corners(anchor[None])[0]).sum()
        share = max(budget_m - least_m, 0.01 * budget_m) / max(length_m - least_m, 1e-9)
        ways = [
            np.array([anchor, v]) if self._space is None else self._space.shortest_way(anchor, v)
            for v in visits
        ]
        while share < 1:
            pulled = np.array([_along(way, share) for way in ways])
            if field.reaches(field.from_metres(pulled)):
                return pulled
            share = 1.5 * share + 0.02
        return visits


def _along(way: Floats, share: float) -> Floats:
    flown = np.r_[0, np.cumsum(leg_lengths(way))]
    return np.array([np.interp(share * flown[-1], flown, axis) for axis in way.T])
