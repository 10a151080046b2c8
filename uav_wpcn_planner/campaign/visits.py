"""What a field needs done, as visits that each fit one battery, and what each really takes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.campaign import check_collectable, sortie_scenario
from ..model.errors import InfeasibleError
from ..model.evaluation import propulsion_j
from ..model.plan import Plan
from ..model.scenario import MAX_PERIOD_S, MIN_PERIOD_S, Scenario
from ..model.schedule import CHARGE
from .estimate import Estimate
from .sortie import round_other_masts
from .split import Routing

MAX_SORTIES = 500
_LEAST_USEFUL = 0.02  # of a battery, for collecting: below it a sensor is out of reach
_FILL = 0.995


@dataclass(eq=False)
class Visit:
    """A stop for a `share` of one user's data. `stay_s` begins as `first_s`, and is corrected."""

    user: int
    share: float
    first_s: float
    stay_s: float


@dataclass(frozen=True)
class Tour:
    """The visits of one sortie, in order."""

    vehicle: int
    visits: tuple[Visit, ...]


class Workload:
    """All visits. `limit_s` is the longest flight of one battery, as far as is known.

    `site` has every sensor that stands there, if `field` lists only those to serve.
    """

    def __init__(self, field: Scenario, site: Scenario | None = None) -> None:
        self.field, self._site, self._estimate = field, site or field, Estimate(field)
        self.fleet = check_collectable(field)
        self._homes = self.fleet.vehicles
        self.visits = [self._visit(user, 1.0) for user in range(len(field.users))]
        uav = field.uav
        flying_w = uav.propulsion.power_w(np.array([0, uav.max_speed_mps])).max()
        self._power_w = float(flying_w) + uav.tx_power_w

    def _visit(self, user: int, share: float) -> Visit:
        stay_s = min(self._estimate.stay_s(user, share), 1e3 * MAX_PERIOD_S)
        return Visit(user, share, stay_s, stay_s)

    @property
    def limit_s(self) -> float:
        """The longest flight of one battery, at the mean power that flights were seen to need."""
        uav = self.field.uav
        return min(uav.endurance_s or MAX_PERIOD_S, (uav.battery_j or np.inf) / self._power_w)

    def routing(self, visits: Sequence[Visit], ready_s: Sequence[float], limit_s: float) -> Routing:
        """Return the problem of routing these visits."""
        places = [*range(self._homes), *(self._homes + visit.user for visit in visits)]
        stay_s = np.r_[np.zeros(self._homes), [visit.stay_s for visit in visits]]
        travel_s = self._estimate.travel_s[np.ix_(places, places)]
        return Routing(travel_s, stay_s, np.array(ready_s), limit_s, self.fleet.swap_s)

    def _places(self, tour: Tour) -> list[int]:
        return [tour.vehicle, *(self._homes + visit.user for visit in tour.visits), tour.vehicle]

    def travel_s(self, tour: Tour) -> float:
        """Return the time of a tour without its stays."""
        places = self._places(tour)
        return float(self._estimate.travel_s[places[:-1], places[1:]].sum())

    def time_s(self, tour: Tour) -> float:
        """Return the time that a tour is expected to take."""
        return self.travel_s(tour) + sum(visit.stay_s for visit in tour.visits)

    def alone(self, visit: Visit) -> Tour:
        """Return the tour of one visit from the nearest home."""
        travel_s, place = self._estimate.travel_s, self._homes + visit.user
        trips_s = travel_s[: self._homes, place] + travel_s[place, : self._homes]
        return Tour(int(trips_s.argmin()), (visit,))

    def scenario(self, tour: Tour) -> Scenario:
        """Return the scenario of a tour, with its expected time as the period."""
        field, estimate, shares = self.field, self._estimate, dict[int, float]()
        for visit in tour.visits:
            shares[visit.user] = shares.get(visit.user, 0) + visit.share
        users = [
            replace(
                field.users[k],
                data_bytes=max((field.users[k].data_bytes or 0) * share, 1),
                initial_j=field.users[k].initial_j if share >= 1 else estimate.initial_j(k, share),
            )
            for k, share in shares.items()
        ]
        period_s = float(np.clip(self.time_s(tour), MIN_PERIOD_S, MAX_PERIOD_S))
        places = np.vstack([estimate.homes_m, estimate.hover_m[:, :2]])[self._places(tour)]
        sortie = sortie_scenario(field, tuple(places[0]), users, period_s)
        return round_other_masts(sortie, self._site, places)

    def fits(self, plan: Plan) -> bool:
        """Return whether one battery flies a plan."""
        uav = self.field.uav
        in_time = plan.scenario.period_s <= (uav.endurance_s or np.inf)
        return in_time and (uav.battery_j is None or energy_j(plan) <= uav.battery_j)

    def learn(self, planned: dict[Tour, Plan], others: Iterable[Visit] = ()) -> None:
        """Correct the stays of these tours so that they add up, and the `others` by the mean."""
        gained_s = first_s = 0.0
        for tour, plan in planned.items():
            own_s = sum(visit.first_s for visit in tour.visits)
            stays_s = plan.scenario.period_s - self.travel_s(tour)
            for visit in tour.visits:
                visit.stay_s = visit.first_s * stays_s / own_s
            gained_s, first_s = gained_s + stays_s, first_s + own_s
        for visit in others:
            visit.stay_s = visit.first_s * gained_s / first_s
        if self.field.uav.battery_j is not None:
            self._power_w = max(energy_j(p) / p.scenario.period_s for p in planned.values())

    def divide(self) -> list[Visit]:
        """Cut each visit that outlasts a battery into several, and return those too far for it."""
        visits, too_far = [], []
        for visit in self.visits:
            alone = self.alone(visit)
            if self.time_s(alone) <= self.limit_s:
                visits.append(visit)
                continue
            fixed_s = self._estimate.stay_s(visit.user, 0.0)
            useful_s = _FILL * self.limit_s - self.travel_s(alone) - fixed_s
            if useful_s < _LEAST_USEFUL * self.limit_s or visit.first_s > MAX_SORTIES * useful_s:
                visits.append(visit)
                too_far.append(visit)
                continue
            full, rest = divmod(visit.stay_s - fixed_s, useful_s)
            for part_s in filter(None, [useful_s] * int(full) + [rest]):
                part = self._visit(visit.user, visit.share * part_s / (visit.stay_s - fixed_s))
                part.stay_s = max(part.first_s, part_s + fixed_s)
                visits.append(part)
        self.visits = visits
        return too_far

    def out_of_reach(self, visits: Sequence[Visit], plan: Plan) -> InfeasibleError:
        """Return the error for visits that no battery can make. `plan` is that of the first."""
        uav, ids = self.field.uav, [self.field.ids[visit.user] for visit in visits]
        needs, has = f"uav.endurance_s of {np.ceil(plan.scenario.period_s):.0f}", uav.endurance_s
        if plan.scenario.period_s <= (has or np.inf):
            needs, has = f"uav.battery_j of {np.ceil(energy_j(plan)):.0f}", uav.battery_j
        others = ", ".join(ids[1:6]) + f" and {len(ids) - 6} more" * (len(ids) > 6)
        return InfeasibleError(
            f"{ids[0]} is out of any sortie's reach: one that collects its data from the nearest "
            f"home needs {needs}, and that is {has:g}"
            + f". {others} may be too far as well, and need less" * bool(others)
            + ": fit a larger battery, put a home nearer, or leave it out",
            ids,
        )


def energy_j(plan: Plan) -> float:
    """Return what a plan takes from the vehicle's battery."""
    schedule, scenario = plan.schedule, plan.scenario
    charging_s = (schedule.end_s - schedule.start_s)[schedule.mode == CHARGE].sum()
    return propulsion_j(scenario, plan.trajectory) + float(charging_s) * scenario.uav.tx_power_w
