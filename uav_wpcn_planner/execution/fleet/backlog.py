"""What a campaign in flight has collected, what it has yet to fly, and what no sortie covers."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from threading import Event

from ...campaign.rounds import Rounds
from ...campaign.visits import Workload
from ...model.campaign import Campaign, Sortie
from ...model.errors import InfeasibleError, PlannerError
from ...model.plan import Plan
from ...model.scenario import Scenario, User
from ...solve.deadline import Deadline
from ..collect.result import Collection
from ..collect.visits import NO_TIME, NO_WAY, SILENT, TOO_SLOW

NO_VEHICLE, NO_PLAN, CALLED_OFF = "no vehicle left", "no plan found", "called off"
_MOST_FRUITLESS = 3  # sorties in a row that bring nothing from a sensor


@dataclass(frozen=True, eq=False)
class Replan:
    """The job of planning `users` again. `ready_s` is when each vehicle that is left can start."""

    site: Scenario
    users: tuple[User, ...]
    ready_s: Mapping[int, float]

    def solve(self, cancel: Event | None = None) -> tuple[list[Sortie], dict[str, str]]:
        """Return sorties that may start at once, and why each user that they lack is left out."""
        assert self.site.fleet is not None
        vehicles, sorties, why = list(self.ready_s), list[Sortie](), dict[str, str]()
        homes = tuple(map(self.site.fleet.home, vehicles))
        fleet = replace(self.site.fleet, vehicles=len(homes), homes=homes)
        groups, deadline = [self.users], Deadline(cancel=cancel)
        while groups and not deadline.expired():
            if not (users := groups.pop()):
                continue
            try:
                work = Workload(replace(self.site, users=users, fleet=fleet), self.site)
                flights = Rounds(work, [*self.ready_s.values()], 0, None, deadline).best()
            except PlannerError as error:  # other vehicles may be in the air, and need the tower
                if isinstance(error, InfeasibleError) and error.user_ids:
                    why[error.user_ids[0]] = NO_WAY
                    groups.append(tuple(user for user in users if user.id not in why))
                elif half := len(users) // 2:  # one sensor must not cost the others their data
                    groups += users[half:], users[:half]
                else:
                    why[users[0].id] = f"{NO_PLAN} ({error})"
            else:
                sorties += (Sortie(vehicles[n], 0.0, plan) for n, plan in flights)
        return sorties, why


class Backlog:
    """`queue` has the sorties that have not started. `given_up` says, by id, why one was left."""

    def __init__(self, campaign: Campaign) -> None:
        self.queue, self.given_up = list(campaign.sorties), dict[str, str]()
        self.collected_bytes = dict.fromkeys(campaign.scenario.ids, 0.0)
        self._field = campaign.scenario
        self.users = dict(zip(self._field.ids, self._field.users, strict=True))
        self.is_called_off = False
        self._uncovered = dict[str, float]()
        self._fruitless = Counter[str]()

    @property
    def has_uncovered(self) -> bool:
        """Whether some data is still to be had, and in no sortie."""
        return bool(self._uncovered.keys() - self.given_up.keys())

    def book(self, plan: Plan, collection: Collection | None) -> None:
        """Take in what a sortie collected, which is None if nothing is known of it."""
        if collection is None:
            self._uncover(plan.scenario.users)
            return
        for found in collection.found:
            name, got = found.id, collection.collected_bytes[found.id]
            self.collected_bytes[name] += got
            why = collection.missing.get(name)
            self._fruitless[name] = self._fruitless[name] + 1 if why and not got else 0
            if got:  # it has spent its charge, and the next sortie knows where it is
                held = self.users[name]
                self.users[name] = replace(
                    found, weight=held.weight, data_bytes=held.data_bytes, initial_j=0.0
                )
            if why in (SILENT, TOO_SLOW, NO_WAY) or self._fruitless[name] >= _MOST_FRUITLESS:
                self.given_up[name] = why or NO_TIME
        self._uncover(collection.left)

    def drop(self, vehicle: int | None = None) -> None:
        """Take the sorties of one vehicle, or of all, out of the queue."""
        for sortie in [s for s in self.queue if vehicle in (None, s.vehicle)]:
            self.queue.remove(sortie)
            self._uncover(sortie.plan.scenario.users)

    def _uncover(self, users: Iterable[User]) -> None:
        for user in users:
            self._uncovered[user.id] = self._uncovered.get(user.id, 0) + (user.data_bytes or 0)

    def replan(self, ready_s: Mapping[int, float]) -> Replan:
        """Empty the queue, and return the job of planning all that is not in the air."""
        self.drop()
        due, self._uncovered = self._uncovered, {}
        users = [
            replace(user, data_bytes=due[name])
            for name, user in self.users.items()
            if name in due and name not in self.given_up
        ]
        return Replan(self._field, tuple(users), ready_s)

    @property
    def missing(self) -> dict[str, str]:
        """Why the data of each sensor that is not complete is missing, by id."""
        return {
            name: self.given_up.get(name, CALLED_OFF if self.is_called_off else NO_VEHICLE)
            for name, user in self.users.items()
            if self.collected_bytes[name] < (user.data_bytes or 0) * (1 - 1e-9) - 0.5
        }
