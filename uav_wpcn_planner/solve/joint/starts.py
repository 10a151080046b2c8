"""Flights for the joint method to start from."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...model.errors import InfeasibleError
from ...model.limits import route_faults
from ...model.plan import Plan
from ...model.profile import lifted
from ...model.trajectory import Trajectory, leg_lengths
from ...model.transfer import leg_times_s, over_ground, stop_and_go
from ...model.units import Floats
from ..feasibility import check_reach
from ..job import Job
from ..links import Links
from ..paper.fixed_point import best_point
from ..routes.orders import Orders
from ..sampling import points_at, times_by_distance

_MARGINS = (0.03, 0.003, 1e-4)  # ranges between a first route and the airspace's edge
_MESH_ERROR = 0.1


class Starts:
    """Flights that stop at every user, or as near as the airspace and the period allow."""

    def __init__(self, job: Job) -> None:
        self._job, self._field, self._scenario = job, job.field, job.scenario
        self._start, self._end = (
            np.reshape(e or (), (-1, 2)) for e in job.scenario.route.fixed_ends
        )
        self._region, self._stops = job.space.region, job.field.to_metres(job.survey.stops)
        if self._region is not None:
            self._choose_region()
        gain = self._gain_from(self._stops)
        check_reach(self._field, gain, np.hypot(*(self._stops - job.scenario.positions_m).T))
        self._harvest = self._field.most_harvest(gain, np.arange(len(gain)))
        places = np.vstack([self._stops, self._inside(self._start), self._inside(self._end)])
        ways = None if self._region is None else self._region.distances_m(places)
        self._orders = Orders(job.scenario.route, places, ways, job.deadline)

    def for_job(self, job: Job) -> "Starts":
        """Return the same routes for a job that differs only in its period."""
        starts = copy(self)
        starts._job, starts._field, starts._scenario = job, job.field, job.scenario
        return starts

    def _gain_from(self, stops_m: Floats) -> Floats:
        """Return each user's gain from the floor over its own stop."""
        field, users = self._field, np.arange(len(stops_m))
        points = field.from_metres(np.c_[stops_m, self._job.space.floor_m(stops_m)])
        return field.gain(points[:, : field.dimensions], Links(users, users, (len(users),) * 2))

    def _choose_region(self) -> None:
        """Take the piece of airspace that serves the users best, with a cheap margin."""
        field, whole, wanted, best = self._field, self._region, self._stops, -np.inf
        ends = np.vstack([self._start, self._end])
        assert whole is not None
        for margin in _MARGINS:
            for part in whole.shrunk(margin * field.range_m).parts():
                if whole.allows_lines(ends, part.nearest(ends)).all():
                    gain = self._gain_from(stops := part.nearest(wanted))
                    score = np.log(
                        field.most_harvest(gain, np.arange(len(gain))) + 1e-9 * gain
                    ).sum()
                    if score > best + 0.1:
                        best, self._region, self._stops = score, part, stops
        if np.isinf(best):
            raise InfeasibleError(
                "the fence and the keep-out zones leave no room to fly from route.start to "
                "route.end: widen the gaps between them"
            )

    def _inside(self, points: Floats) -> Floats:
        return points if self._region is None else self._region.nearest(points)

    def _way(self, first_m: Floats, last_m: Floats) -> Floats:
        if self._region is None:
            return np.array([first_m, last_m])
        return self._region.shortest_way(first_m, last_m)

    @cached_property
    def _shortest(self) -> tuple[Floats, list[int]]:
        return self._corners(self._stops[self._orders.shortest])

    @property
    def travel_s(self) -> float:
        """The time to fly the shortest route found with a full stop at each user, and no wait."""
        return float(leg_times_s(self._scenario.uav, leg_lengths(self._shortest[0])).sum())

    def _per_bit(self) -> tuple[Floats, Floats]:
        """Return the airtime and the energy that a bit per hertz takes at each user's stop."""
        field = self._field
        snr = field.snr * self._gain_from(self._stops)
        power = np.minimum(
            np.minimum(field.max_power, field.max_snr / snr), self._harvest + 1 / snr
        )
        airtime_s = 1 / np.log2(1 + snr * power)
        return airtime_s, airtime_s * (power + field.circuit)

    def doubtful_bits(self) -> float:
        """Return the bits per hertz by which a mesh may misjudge a user that it only flies past.

        That is a share of the harvest of one pass, and of the debt that comes before any data.
        """
        field, scenario = self._field, self._scenario
        one_pass = self._harvest * 2 * field.range_m / scenario.uav.max_speed_mps
        debt = np.maximum(-field.initial, 0) * scenario.period_s
        return _MESH_ERROR * float(((one_pass + debt) / self._per_bit()[1]).max())

    def needs_s(self, bits_per_hz: float) -> Floats:
        """Return about how long the vehicle must stay at each user's stop for weight × so much."""
        field = self._field
        airtime_s, energy = (each * bits_per_hz * field.weights for each in self._per_bit())
        energy -= field.initial * self._scenario.period_s
        charge_s = np.maximum(energy, 0) / np.where(self._harvest > 0, self._harvest, np.inf)
        # A stop that is too short never gets down from the cruise height and into range.
        uav = self._scenario.uav
        drop_m = max((uav.cruise_altitude_m or 0) - uav.altitude_m, 0)
        return np.maximum(airtime_s + charge_s, drop_m / uav.max_descent_mps)

    def bits_in(self, stay_s: float) -> float:
        """Return the bits per hertz at weight 1 whose stops take about so long in all."""
        bits = 1e-3 * stay_s
        for _ in range(12):  # with a debt or a credit, needs are not in proportion to the data
            bits *= stay_s / self.needs_s(bits).sum()
        return bits

    def stop_and_go(self) -> Trajectory | None:
        """Return a plain stop at each user, as long as it needs, if the period allows that."""
        path = self._with_waits(self._orders.shortest, *self._shortest, 1 + 1e-9)
        period = self._scenario.period_s
        return None if path is None or path.duration_s > period else path.stretched(period)

    def flights(self, leader: Callable[[], Floats | None]) -> Iterator[Trajectory]:
        """Yield flights in ever new orders. `leader` returns the best route's points so far."""
        for order in self._orders.varied(self._job.seed, leader):
            corners, reached = self._corners(self._pulled_in(self._stops[order]))
            path = self._with_waits(order, corners, reached, 1.1)
            if path is None:  # the mesh will be slowed to the limits, and then shed time
                level = stop_and_go(replace(self._scenario.uav, max_accel_mps2=None), corners)
                path = lifted(self._job.space, level)[0]
            yield path

    def _with_waits(
        self, order: list[int], corners: Floats, reached: list[int], caution: float
    ) -> Trajectory | None:
        """Return the flight that waits for all of the period that its legs leave, by each need."""
        space, period = self._job.space, self._scenario.period_s
        legs_s = float(leg_times_s(self._scenario.uav, leg_lengths(corners)).sum())
        if caution * legs_s < period and not self._scenario.is_level:
            legs_s = over_ground(space, corners).duration_s
        if caution * legs_s >= period:
            return None
        spare_s = period - caution * legs_s
        needs = self.needs_s(self.bits_in(spare_s))[order]
        waits_s = np.bincount(reached, needs / needs.sum() * spare_s, len(corners))
        return over_ground(space, corners, waits_s)

    def resumed(self, earlier: Plan) -> Trajectory | None:
        """Return an earlier plan's flight over this period, if it suits this route and field."""
        scenario, field = self._scenario, self._field
        path = earlier.trajectory.stretched(scenario.period_s)
        # The mesh will slow it down to the vehicle's limits, so only the route's count here.
        if scenario.period_s < 0.2 * earlier.scenario.period_s or any(route_faults(scenario, path)):
            return None
        seen = points_at(field, path, times_by_distance(field, path, 0.5))
        return path if field.reaches(seen) else None

    def _corners(self, stops: Floats) -> tuple[Floats, list[int]]:
        """Return the corners of the route through `stops`, and the corner of each stop."""
        back = stops[: self._scenario.route.is_loop]
        places = np.vstack([self._inside(self._start), stops, self._inside(self._end), back])
        corners, reached = [*self._start, places[0]], [len(self._start)]
        for here, there in pairwise(places):
            corners += list(self._way(here, there)[1:])
            reached.append(len(corners) - 1)
        return np.array([*corners, *self._end]), reached[len(self._start) :][: len(stops)]

    def _pulled_in(self, stops: Floats) -> Floats:
        """Return the stops, moved towards one point until the route is about short enough."""
        field, uav, period = self._field, self._scenario.uav, self._scenario.period_s
        budget_m = min(uav.max_speed_mps, (uav.max_accel_mps2 or np.inf) * period / 4) * period
        length_m = leg_lengths(self._corners(stops)[0]).sum()
        if length_m <= budget_m:
            return stops
        ends = np.vstack([self._start, self._end])
        anchor = self._inside(ends[:1] if len(ends) else field.to_metres(best_point(field)[None]))[
            0
        ]
        least_m = leg_lengths(self._corners(anchor[None])[0]).sum()
        share = max(budget_m - least_m, 0.01 * budget_m) / max(length_m - least_m, 1e-9)
        ways = [self._way(anchor, stop) for stop in stops]
        while share < 1:
            pulled = np.array([_along(way, share) for way in ways])
            points = field.from_metres(np.c_[pulled, self._job.space.floor_m(pulled)])
            if field.reaches(points[:, : field.dimensions]):
                return pulled
            share = 1.5 * share + 0.02
        return stops


def _along(way: Floats, share: float) -> Floats:
    if len(way) == 2:
        return way[0] + share * (way[1] - way[0])
    flown = np.r_[0, np.cumsum(leg_lengths(way))]
    return np.array([np.interp(share * flown[-1], flown, axis) for axis in way.T])
