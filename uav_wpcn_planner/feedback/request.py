"""One request for a plan: the survey, corrected by what has been learnt."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from ..model.errors import InfeasibleError, InputError
from ..model.plan import Plan
from ..model.scenario import Scenario, User
from ..solve.planner import plan
from ..solve.watch import Progress

# Enough airtime to be heard again, and too little to cost the others much.
_SILENT_WEIGHT = 0.02


@dataclass(frozen=True, eq=False)
class Request:
    """`learnt` has, by id, the users that differ from the survey, and None for a silent one."""

    survey: Scenario
    method: str = "joint"
    seed: int = 0
    time_limit_s: float | None = None
    learnt: Mapping[str, User | None] = field(default_factory=dict)

    def solve(
        self,
        warm_start: Plan | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancel: threading.Event | None = None,
    ) -> tuple[Plan, tuple[str, ...]]:
        """Return a plan, and the users that it does not serve in full.

        A user that cannot be served as learnt counts as silent. Where even listening for
        the silent ones cannot be planned, they are left out.
        """
        silent, listen = {name for name, user in self.learnt.items() if user is None}, True
        while True:
            if silent >= set(self.survey.ids):
                raise InputError("no user is heard: check the radio, and where the sensors are")
            users = [
                self._as_planned(user, user.id in silent)
                for user in self.survey.users
                if listen or user.id not in silent
            ]
            try:
                result = plan(
                    replace(self.survey, users=tuple(users)),
                    self.method,
                    seed=self.seed,
                    time_limit_s=self.time_limit_s,
                    warm_start=warm_start,
                    progress=progress,
                    cancel=cancel,
                )
            except InputError as error:
                blamed = set(error.user_ids) if isinstance(error, InfeasibleError) else set()
                if weakened := (blamed & set(self.learnt)) - silent:
                    silent |= weakened
                elif silent and listen:
                    listen = False
                else:
                    raise
            else:
                return result, tuple(name for name in self.survey.ids if name in silent)

    def _as_planned(self, user: User, silent: bool) -> User:
        if not silent:
            return self.learnt.get(user.id) or user
        return replace(user, weight=max(user.weight * _SILENT_WEIGHT, 1e-6))
