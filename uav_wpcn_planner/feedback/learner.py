"""Each user's gain, learnt from its uplink by a Kalman filter on the gain's logarithm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..model.scenario import User
from ..model.uplink import UplinkReport

_DB = math.log(10) / 10
_PRIOR = (4 * _DB) ** 2
_DRIFT_PER_PERIOD = (0.1 * _DB) ** 2
_WORTH_A_PLAN = 0.1 * _DB
_SIGMAS = 2.5
_SURPRISE_SIGMAS = 5.0
_SILENT_PERIODS = 1.9
_TOO_WEAK = 12 * _DB
_RECOVERED = 10 * _DB
_SAME_PLACE_M = 1.0
_SCATTER_MEMORY = 500
_GAINS = 1e-10, 1e6


@dataclass
class _Belief:
    """Logarithms of gain over the surveyed one: the estimate, and the value that plans use."""

    mean: float = 0.0
    variance: float = _PRIOR
    adopted: float = 0.0
    unheard_periods: float = 0.0
    silent: bool = False


class GainLearner:
    """Adopts a new gain only when it stands clear of the noise, so that plans settle."""

    def __init__(self) -> None:
        self._beliefs: dict[str, _Belief] = {}
        # Fading is pooled over users, since one report may hold a single reading.
        self._scatter, self._scatter_weight = 0.2, 0.01

    def gain(self, user: User) -> float:
        """Return the gain to plan a surveyed user with."""
        belief = self._beliefs.get(user.id)
        if belief is None or not belief.adopted:
            return user.gain
        return min(max(user.gain * math.exp(belief.adopted), _GAINS[0]), _GAINS[1])

    def is_silent(self, user: User) -> bool:
        """Return whether a user went unheard for two periods, or is too weak to be worth it."""
        return user.id in self._beliefs and self._beliefs[user.id].silent

    def hear(self, reports: Sequence[UplinkReport], surveyed: Sequence[User]) -> bool:
        """Take in reports, and return whether a gain or the set of silent users has changed."""
        users = {user.id: user for user in surveyed}
        self._beliefs = {name: b for name, b in self._beliefs.items() if name in users}
        for report in reports:
            if report.samples > 1:
                weight = min(self._scatter_weight, _SCATTER_MEMORY) + report.samples - 1
                self._scatter += (report.spread**2 - self._scatter) * (report.samples - 1) / weight
                self._scatter_weight = weight
        changed = False
        for report in reports:
            user = users.get(report.id)
            if user and math.dist((user.x_m, user.y_m), (report.x_m, report.y_m)) <= _SAME_PLACE_M:
                belief = self._beliefs.setdefault(user.id, _Belief())
                before = belief.adopted, belief.silent
                self._update(belief, report, user)
                changed |= before != (belief.adopted, belief.silent)
        return changed

    def _update(self, belief: _Belief, report: UplinkReport, user: User) -> None:
        belief.variance += _DRIFT_PER_PERIOD * report.listened
        if not report.samples:
            belief.unheard_periods += report.listened
            belief.silent |= belief.unheard_periods > _SILENT_PERIODS
            return
        belief.unheard_periods = 0.0
        noise = self._scatter / report.samples + 1e-9
        # The logarithm of a noisy mean reads low by half its variance.
        error = math.log(report.gain / user.gain) + noise / 2 - belief.mean
        # One deep fade looks like a sudden change, and several readings do not.
        sudden = error**2 > _SURPRISE_SIGMAS**2 * (belief.variance + noise) and noise < 0.05
        variance = _PRIOR if sudden else belief.variance
        trust = variance / (variance + noise)
        belief.mean += trust * error
        belief.variance = (1 - trust) * variance
        belief.silent = belief.mean < -(_RECOVERED if belief.silent else _TOO_WEAK)
        margin = max(_WORTH_A_PLAN, _SIGMAS * math.sqrt(belief.variance))
        if not belief.silent and abs(belief.mean - belief.adopted) > margin:
            belief.adopted = belief.mean
