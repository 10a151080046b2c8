"""An itinerary that stays until the data is in."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...model.airspace import Airspace
from ...model.errors import PlannerError
from ...model.plan import Plan
from ...model.units import Floats
from ...model.uplink import CYCLE_S, Call, Reply
from .. import legs
from ..itinerary import FlightClock, Itinerary
from ..legs import SAME_M, Leg
from .field import Field
from .forecast import Forecast
from .mission import SEARCH_RADIUS_M, as_mission
from .rehearsal import Rehearsal
from .result import Collection
from .spots import Spots
from .visits import CUT_SHORT, NO_TIME, NO_WAY, Visits

_MOST_STRETCH = 1.25
_HOME_RESERVE, _RESERVE_S = 1.05, 1.0


class Collector(Itinerary):
    """Makes one flight, on the first plan that it is offered, to collect every `data_bytes`.

    It flies the plan's route while the sensors deliver as surveyed. From the first that does not,
    it hops from one to the next, and stays at each as long as it takes. It begins no leg that it
    cannot get home from within `uav.endurance_s`. Home is `home_m`, or else the route's fixed end.
    """

    def __init__(
        self,
        position_m: ArrayLike,
        home_m: ArrayLike | None = None,
        margin_m: float = 0.0,
        search_radius_m: float = SEARCH_RADIUS_M,
        endurance_s: float | None = None,
    ) -> None:
        super().__init__(position_m, 1, home_m, margin_m)
        self._radius_m, self._endurance_s = search_radius_m, endurance_s or np.inf
        self._replies: deque[Reply] = deque()
        self._queue: deque[Leg] = deque()
        self._forecast: Forecast | None = None  # None once the plan's route is left
        self._homeward, self._take_off_m = False, -np.inf
        self._cycle_s, self._due_s = 0.0, np.inf
        self._radio: tuple[bool, tuple[Call, ...]] = False, ()
        self._known_way: tuple[bytes, float] = b"", 0.0

    def hear(self, replies: Iterable[Reply]) -> None:
        """Take in what the radio heard. Any thread may call this."""
        self._replies.extend(replies)

    def abort(self) -> None:
        """Give up the present leg, on which the vehicle has come to rest, and fly home."""
        self._queue.clear()
        self._forecast, self._homeward = None, False
        super().abort()

    @property
    def share(self) -> float:
        """The share of all data that is in."""
        return (
            float(self._field.got_bytes.sum() / self._field.due_bytes.sum()) if self.plan else 0.0
        )

    def result(self) -> Collection | None:
        """Return what has been collected so far, or None before a plan is taken up."""
        if self.plan is None:
            return None
        field, ids = self._field, self.plan.scenario.ids
        why = self._visits.given_up
        return Collection(
            self.plan.scenario,
            tuple(map(field.user, range(len(ids)))),
            dict(zip(ids, field.got_bytes.tolist(), strict=True)),
            {ids[k]: why.get(k, CUT_SHORT) for k in np.flatnonzero(field.waiting).tolist()},
            self.flown_s,
        )

    def _clock(self, position_m: Floats) -> FlightClock:
        if self.plan is None or position_m[2] < self._take_off_m:
            return FlightClock(self._plan_id, calls=())
        if np.isfinite(self._take_off_m):  # the radio comes on at the flying height
            self._take_off_m, self._cycle_s = -np.inf, self.flown_s - CYCLE_S
        on_course = self._take_replies()
        step_s = self.flown_s - self._cycle_s
        if step_s >= CYCLE_S * 0.8:
            self._cycle_s = self.flown_s
            self._visits.add(position_m, step_s)
            if self._forecast is not None:
                self._forecast.add(position_m, step_s)
            self._radio = self._field.calls(position_m, step_s, self._visits.target)
        if not (self._homeward or (on_course and self._periods and self._in_time())):
            self._cut_short()
        on, calls = (False, ()) if self.finished or not self._periods else self._radio
        return FlightClock(self._plan_id, int(self.finished), 0.0, False, on, calls)

    def _take_replies(self) -> bool:
        """Pass the replies on, and return whether they leave the present course as it is."""
        on_course = True
        while self._replies:
            reply = self._replies.popleft()
            if reply.id in self._field.index:
                self._field.hear(reply, self.flown_s)
                if self._forecast is not None:
                    on_course &= self._forecast.holds_for(self._field.index[reply.id])
        return on_course

    def _in_time(self) -> bool:
        """Return whether the legs in hand still end when they must, as time may have been lost."""
        left_s = self.leg_left_s + sum(leg.duration_s for leg in self._queue)
        return self.flown_s + left_s <= self._due_s + 1e-6

    def _cut_short(self) -> None:
        """Brake along the present leg, unless flying on gets the vehicle home sooner and must."""
        assert self.plan is not None
        if self._leg.path is None:
            return
        stop = legs.brake(self.plan.scenario.uav, self._leg.path, self._elapsed_s)
        home_s = stop.duration_s + self._way_home_s(stop.state(stop.duration_s)[0])
        left_s = self.leg_left_s + sum(leg.duration_s for leg in self._queue)
        if home_s > max(self._endurance_s - self.flown_s, left_s + self._endurance_s - self._due_s):
            self._leg = replace(self._leg, path=None)
            return
        self._queue.clear()
        self._leg, self._elapsed_s, self._forecast, self._homeward = stop, 0.0, None, False

    def _legs(self) -> Iterator[Leg]:
        while self.plan is None and self._periods:
            if self._offered is None or not self._take_up(*self._offered):
                yield legs.hover(self._here, CYCLE_S)
        while self.plan is not None and (self._queue or self._decide()):
            yield self._queue.popleft()
        self.finished, self.flown_s = True, max(self.flown_s - self._elapsed_s, 0.0)
        yield legs.hover(self._here, np.inf)

    def _take_up(self, plan_id: int, plan: Plan) -> bool:
        """Prepare the flight, and return whether the vehicle can get into the plan."""
        self._offered, uav, here = None, plan.scenario.uav, self._here
        try:
            plan = replace(plan, scenario=as_mission(plan.scenario))
            route = plan.scenario.route
            if self._home_m is None:
                self._home_m = plan.trajectory(0.0) if route.closed else route.end
            self._space = space = Airspace(
                plan.scenario, [here[:2], *plan.trajectory.xy_m[[0, -1]]]
            )
            if space.zones is not None:
                space.zones.reachable(space.nearest(here[None, :2])[0])
            spots = Spots(space)
            rehearsal = Rehearsal(plan, spots)
            stretch = min(rehearsal.stretch, _MOST_STRETCH)
            path = plan.trajectory.stretched(plan.scenario.period_s * stretch)
            run_up, stop = legs.ramps(uav, path)
            course = [*run_up, legs.follow(path, uav.altitude_m), *stop]
            course[:0] = legs.between(space, here, course[0].state(0.0)[0], self._margin_m)
        except PlannerError as error:
            self.problem = f"cannot take up the plan: {error}"
            return False
        self._field = Field(plan.scenario, rehearsal.link, self._radius_m)
        self._visits = Visits(self._field, spots, rehearsal.order)
        self._plan_id, self.plan, self.problem = plan_id, plan, None
        self.flown_s, self._endurance_s = 0.0, min(self._endurance_s, uav.endurance_s or np.inf)
        self._take_off_m = float(space.floor_m(here[None, :2])[0]) - 2 * SAME_M
        if stretch == rehearsal.stretch and self._commit(course):
            self._forecast = Forecast(self._field)
        elif here[2] < self._take_off_m:
            self._queue.extend(legs.between(space, here, here[:2]))
        return True

    def _decide(self) -> bool:
        """Queue the next legs from rest, and return whether there are any."""
        here, self._forecast = self._here, None
        if self._homeward:
            return False
        self._take_replies()
        wait = [legs.hover(here, CYCLE_S)]
        spare_s = self._endurance_s - self.flown_s - self._way_home_s(here)
        while self._periods and (place := self._visits.next_place(here, spare_s)) is not None:
            try:
                moves = np.linalg.norm(place - here) > 2 * SAME_M
                if self._commit(legs.between(self._space, here, place) if moves else wait):
                    return True
                self._visits.give_up(NO_TIME)
            except PlannerError:
                self._visits.give_up(NO_WAY)
        self._homeward, self._due_s = True, self._endurance_s
        try:
            self._queue.extend(self._way_home(here))
        except PlannerError as error:
            self.problem = f"cannot fly home: {error}"
        return bool(self._queue)

    def _commit(self, way: list[Leg]) -> bool:
        """Queue legs if the vehicle can still get home after them, and return whether it can."""
        due_s = self._endurance_s - self._way_home_s(way[-1].state(way[-1].duration_s)[0])
        if self.flown_s + sum(leg.duration_s for leg in way) > due_s:
            return False
        self._queue.extend(way)
        self._due_s = due_s
        return True

    def _way_home(self, place_m: Floats) -> list[Leg]:
        home_m = place_m[:2] if self._home_m is None else np.asarray(self._home_m, float)
        if np.linalg.norm(place_m[:2] - home_m) <= SAME_M:
            return []
        return legs.between(self._space, place_m, home_m, self._margin_m)

    def _way_home_s(self, place_m: Floats) -> float:
        """Return the time to set aside for the way home. It is 0 where endurance has no limit."""
        if np.isinf(self._endurance_s):
            return 0.0
        if self._known_way[0] != place_m.tobytes():
            try:
                took_s = sum(leg.duration_s for leg in self._way_home(place_m))
            except PlannerError:
                took_s = np.inf
            self._known_way = place_m.tobytes(), took_s and took_s * _HOME_RESERVE + _RESERVE_S
        return self._known_way[1]
