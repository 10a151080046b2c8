"""A user's gain and place, fitted to readings of its uplink."""

from dataclasses import dataclass

import numpy as np

from ..model import physics
from ..model.scenario import Point, Scenario
from ..model.units import Floats

NOISE_FLOOR = 0.001**2
_SURVEY_ERROR_M = 2.0
_SEARCH_M = np.linspace(-6, 6, 9)
_STARTS_M = np.stack(np.meshgrid(_SEARCH_M, _SEARCH_M), axis=-1).reshape(-1, 2)
_FEWEST_TO_PLACE = 5
_FALSE_ALARMS = 1e-3


@dataclass(frozen=True)
class Correction:
    """How a user differs from its survey: a factor on its gain, and a shift of its place."""

    gain: float = 1.0
    shift_m: Point = (0.0, 0.0)


class Readings:
    """`rows` (N, 4) as in an uplink report, of the one user in `survey`."""

    def __init__(self, survey: Scenario, rows: Floats) -> None:
        self._survey, self._rows = survey, rows

    def _ratios(self, shifts_m: Floats) -> Floats:
        """Return each reading over what the user would give at each of S shifts, shape (S, N)."""
        return self._rows[:, 3] / physics.shifted_gain(self._survey, 0, self._rows[:, :3], shifts_m)

    def errors(self, correction: Correction) -> Floats:
        """Return the logarithm of each reading over its prediction, shape (N,)."""
        return np.log(self._ratios(np.array([correction.shift_m]))[0] / correction.gain)

    def fit(self, is_shifted: bool) -> tuple[Correction, float | None]:
        """Return the correction, and the variance of its errors if there are enough to tell.

        The place stays as surveyed until an F-test finds that the gain alone will not do, or
        found so before (`is_shifted`).
        """
        shift, count = np.zeros(2), len(self._rows)
        variance, spare = self._variance(shift), count - 1
        if count >= _FEWEST_TO_PLACE and variance > NOISE_FLOOR:
            found = self._locate(variance)
            evidence = (count - 3) / 2 * np.log(variance / self._variance(found))
            believed = is_shifted or evidence > -np.log(_FALSE_ALARMS)
            terrain = self._survey.terrain
            mapped = terrain is None or terrain.knows(self._survey.positions_m[0] + found)
            if believed and mapped and np.abs(found).max() <= 2 * _SEARCH_M[-1]:
                shift, variance, spare = found, self._variance(found), count - 3
        # The mean power, since the mean of its logarithm reads low under fading.
        gain = float(self._ratios(shift[None]).mean())
        noise = variance * count / spare if spare > 1 else None
        return Correction(gain, (float(shift[0]), float(shift[1]))), noise

    def _variance(self, shift_m: Floats) -> float:
        return max(float(np.log(self._ratios(shift_m[None])).var()), NOISE_FLOOR)

    def _locate(self, noise: float) -> Floats:
        """Return the likeliest shift. The less noise is left over, the less the survey counts."""
        from scipy.optimize import least_squares  # slow to import, and often not needed

        def misfit(shifts_m: Floats) -> Floats:
            errors = np.log(self._ratios(shifts_m))
            errors -= errors.mean(1, keepdims=True)
            return np.column_stack([errors / noise**0.5, shifts_m / _SURVEY_ERROR_M])

        while True:
            # Seen from a nearly straight route, a place has a mirror image that fits as well.
            starts = np.zeros(2), _STARTS_M[(misfit(_STARTS_M) ** 2).sum(1).argmin()]
            fits = [least_squares(lambda s: misfit(s[None])[0], s, method="lm") for s in starts]
            shift = min(fits, key=lambda fit: fit.cost).x
            before, noise = noise, self._variance(shift)
            if noise > before / 2:
                return shift
