"""What the uplink has taught of each user, and when that is worth a new plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..model.scenario import Scenario, User
from ..model.units import Floats, from_db
from ..model.uplink import UplinkReport
from .fit import Correction, Readings

_MEMORY = 768
_NOISE_UNKNOWN = 0.2
_NOISY = 0.05**2
_WORTH_A_PLAN, _URGENT = math.log(from_db(0.1)), math.log(from_db(3))
_LONGEST_HOLD_PERIODS = 20
_CERTAIN_CHI2, _LIKELY_CHI2 = 16.0, 5.0
_SURPRISE_SIGMAS = 6.0
_SILENT_PERIODS = 1.9
_TOO_WEAK = from_db(-12)
_GAINS = from_db(-100), from_db(60)


@dataclass
class _Belief:
    """`news` is the sum of squares by which `best` and `adopted` predict `rows` differently."""

    surveyed: User
    rows: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    noise: float | None = None
    adopted: Correction = field(default_factory=Correction)
    best: Correction = field(default_factory=Correction)
    news: float = 0.0
    unheard_periods: float = 0.0

    @property
    def for_plans(self) -> Correction | None:
        """The correction that plans use, or None for a silent user."""
        silent = self.unheard_periods > _SILENT_PERIODS or self.adopted.gain < _TOO_WEAK
        return None if silent else self.adopted


class Learner:
    """Adopts a correction only when it stands clear of the noise, so that plans settle."""

    def __init__(self) -> None:
        self._beliefs: dict[str, _Belief] = {}
        self._survey: Scenario | None = None
        self._periods = self._hold_until = 0.0

    def corrected(self, user: User) -> User | None:
        """Return a surveyed user as it should be planned for.

        None means silent: unheard for two periods, or so weak that it would starve the others.
        """
        belief = self._beliefs.get(user.id) or _Belief(user)
        correction = belief.for_plans
        if correction is None:
            return None
        if self._survey is not None and belief.surveyed == user and any(correction.shift_m):
            dx, dy = correction.shift_m
            user = self._survey.moved(user, user.x_m + dx, user.y_m + dy)
        return replace(user, gain=min(max(user.gain * correction.gain, _GAINS[0]), _GAINS[1]))

    def hear(self, reports: Sequence[UplinkReport], survey: Scenario) -> bool:
        """Take in reports, and return whether any user should now be planned for differently."""
        self._survey, users = survey, dict(zip(survey.ids, survey.users, strict=True))
        self._beliefs = {name: b for name, b in self._beliefs.items() if name in users}
        before = list(map(self.corrected, survey.users))
        noise = self._noise()
        for report in (report for report in reports if report.id in users):
            user = users[report.id]
            belief = self._beliefs.setdefault(user.id, _Belief(user))
            if belief.surveyed != user:  # it has moved, and some of these readings are from before
                self._beliefs[user.id] = _Belief(user, adopted=Correction(belief.adopted.gain))
            elif len(report.readings):
                _refit(belief, report, survey, noise)
            else:
                belief.unheard_periods += report.listened
        self._periods += sum(report.listened for report in reports) / len(users)
        holding = self._periods < self._hold_until and self._noise() > _NOISY
        self._adopt(_CERTAIN_CHI2, _URGENT if holding else _WORTH_A_PLAN)
        changed = before != list(map(self.corrected, survey.users))
        if changed:  # a new plan upsets the stores anyway, so it may as well carry lesser news
            self._adopt(_LIKELY_CHI2, _WORTH_A_PLAN)
            # In noise, a better fit takes twice the readings. The first period is free.
            if self._periods > 1:
                self._hold_until = self._periods + min(self._periods, _LONGEST_HOLD_PERIODS)
        return changed

    def _adopt(self, chi2: float, least_rms: float) -> None:
        noise = self._noise()
        for belief in self._beliefs.values():
            needed = max(chi2 * max(noise, belief.noise or 0.0), len(belief.rows) * least_rms**2)
            if belief.news > needed:
                belief.adopted, belief.news = belief.best, 0.0

    def _noise(self) -> float:
        """Return the variance of fading, pooled over users, as each has few readings at first."""
        known = [belief.noise for belief in self._beliefs.values() if belief.noise is not None]
        return float(np.median(known)) if known else _NOISE_UNKNOWN


def _refit(belief: _Belief, report: UplinkReport, survey: Scenario, noise: float) -> None:
    """Add a report to a belief. If no one fit explains old and new readings, the old ones go."""
    alone, count = replace(survey, users=(belief.surveyed,)), len(report.readings)
    # Wider than for normal errors, since the logarithm of fading has a long tail.
    surprise = _SURPRISE_SIGMAS * math.sqrt(max(noise, belief.noise or 0.0) / math.sqrt(count))
    belief.unheard_periods = 0.0
    # Thinned, not cut off: old readings were taken from other places, and so fix the user's.
    old = belief.rows if len(belief.rows) < _MEMORY else belief.rows[1::2]
    for rows in (np.vstack([old, report.readings]), report.readings):
        readings = Readings(alone, rows)
        best, belief.noise = readings.fit(any(belief.adopted.shift_m))
        belief.rows, errors = rows, readings.errors(best)
        if len(rows) == count or abs(errors[-count:].mean() - errors[:-count].mean()) <= surprise:
            break
    belief.best, belief.news = best, float(((errors - readings.errors(belief.adopted)) ** 2).sum())
