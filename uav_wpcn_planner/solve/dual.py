"""The smoothed dual G(λ, μ) of the allocation problem, and Newton's method on it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ..model.errors import SolverError
from ..model.units import Floats
from .slots import Priced, Slots
from .watch import Watch

_MOST_STEPS = 60


class Dual:
    """G at prices (λ, μ) with Σλ = 1, plus a barrier that keeps the prices positive.

    The barrier weighs `softness`·ε in all; a heavier one also softens the minimum over the users.
    """

    def __init__(
        self,
        blocks: Sequence[Slots],
        prices: Floats,
        smoothing: float,
        softness: float = 0.01,
    ) -> None:
        self.blocks, self.prices, self.smoothing = blocks, prices, smoothing
        self._initial = blocks[0].field.initial
        self.count = len(prices) // 2
        self.parts = [Priced(slots, prices, smoothing) for slots in blocks]
        self.softness, self._barrier = softness, softness * smoothing / self.count
        credited = self._initial * float(prices[self.count :].sum())
        self.value = (
            sum(float(part.slots.time @ part.value) for part in self.parts)
            + credited
            - self._barrier * float(np.log(prices).sum())
        )
        self.bound = sum(float(part.slots.time @ part.best) for part in self.parts) + credited

    def at(self, prices: Floats, smoothing: float | None = None) -> "Dual":
        """Return the same problem at other prices."""
        return Dual(self.blocks, prices, smoothing or self.smoothing, self.softness)

    @cached_property
    def level(self) -> float:
        """The value of a unit of time: the scale against which ε is set."""
        return self.bound / sum(float(slots.time.sum()) for slots in self.blocks)

    @cached_property
    def _top_rates(self) -> Floats:
        rates = self.level / self.prices[: self.count]
        for part in self.parts:
            rates = np.maximum(rates, part.rate.max(0))
        return rates

    @property
    def grain(self) -> float:
        """The change in `value` that goes with a real change in the rates: ε × uplink time."""
        return self.smoothing * min(1, 2 * float((self.bound / self._top_rates).sum()))

    @cached_property
    def totals(self) -> Floats:
        """Each user's rate, then its unspent energy, under the present shares."""
        totals = sum((part.slots.time @ part.flows for part in self.parts), 0 * self.prices)
        totals[self.count :] += self._initial
        return totals

    @cached_property
    def gradient(self) -> Floats:
        """The derivative of `value` in the prices."""
        return self.totals - self._barrier / self.prices

    @cached_property
    def _shortage(self) -> Floats:
        """The logarithm of the common rate over each user's own."""
        rates = self.totals[: self.count]
        common = min(max(float(rates @ self.prices[: self.count]), 0.2 * self.bound), self.bound)
        return np.log(common / (rates + 1e-30 * common))

    @cached_property
    def hessian(self) -> Floats:
        """The second derivative, stiffened where Newton's model would overshoot."""
        count = self.count
        hessian = np.diag(self._barrier / self.prices**2)
        for part in self.parts:
            part.add_curvature(hessian)
        # A price far from its optimum looks too flat. This holds its step to a few times itself.
        spare = self.gradient.copy()
        spare[:count] -= self.gradient[:count] @ self.prices[:count]
        hessian.reshape(-1)[:: 2 * count + 1] += 0.25 * np.abs(spare) / self.prices
        return hessian

    @cached_property
    def newton(self) -> tuple[Floats, float]:
        """The Newton step, and twice the fall in `value` that it promises."""
        step = -solve_prices(self.hessian, self.gradient)
        return step, float(-self.gradient @ step)

    def moved(self, step: Floats) -> Floats:
        """Return the prices after as much of `step` as keeps them well above zero."""
        return self.prices + step / max(1, float((-step / self.prices).max()) / 0.9)

    def _rescaled(self) -> "Dual":
        """Mend rates that are off by orders of magnitude in one step, as Sinkhorn's scaling does.

        Newton's method gains only a factor of e a step there.
        """
        if np.abs(self._shortage).max() < 2:
            return self
        prices, rate_price = self.prices.copy(), self.prices[: self.count]
        change = self.smoothing * self._shortage / self._top_rates
        prices[: self.count] += np.clip(change, -0.5 * rate_price, rate_price)
        trial = self.at(prices / prices[: self.count].sum())
        return trial if trial.value < self.value else self

    def minimised(self, tolerance: float, watch: Watch, most_steps: int = _MOST_STEPS) -> "Dual":
        """Return the dual at prices from which it could fall by about `tolerance` grains."""
        dual = self
        for _ in range(most_steps):
            dual = dual._rescaled()
            step, fall = dual.newton
            if fall < tolerance * dual.grain or watch.expired():
                break
            step = dual.moved(step) - dual.prices
            for _ in range(12):
                trial = dual.at(dual.prices + step)
                slope, rise = float(dual.gradient @ step), trial.value - dual.value
                if rise <= 0.05 * slope:
                    break
                step *= min(max(-slope / (2 * (rise - slope)), 0.1), 0.6)
            else:
                break
            dual = trial
        return dual


def solve_prices(hessian: Floats, right: Floats) -> Floats:
    """Solve hessian·x = right among the changes of price that keep Σλ."""
    size = len(hessian)
    scale = 1 / np.sqrt(np.abs(hessian.diagonal()))
    normal = scale.copy()
    normal[size // 2 :] = 0
    sides = np.array([normal, right * scale]).T
    for jitter in (1e-13, 1e-9, 1e-5, 1e-1):
        scaled = hessian * scale * scale[:, None]
        scaled.reshape(-1)[:: size + 1] += jitter
        _, solved, failed = lapack.dposv(scaled.T, sides, overwrite_a=True)
        if not failed:
            along = normal @ solved
            return (solved[:, 1] - solved[:, 0] * (along[1] / along[0])) * scale
    raise SolverError("the allocation is numerically singular: check the scenario's powers")


def first_prices(blocks: Sequence[Slots]) -> Floats:
    """Return prices at which every user's best uplink is worth about as much as charging."""
    field = blocks[0].field
    snr = np.max([slots.snr.max(0) for slots in blocks], axis=0)
    energy = field.initial + sum(
        slots.time @ slots.harvest.reshape(len(slots.time), -1, field.count).mean(1)
        for slots in blocks
    )
    overhead = field.count * energy / sum(slots.time.sum() for slots in blocks)
    top = np.minimum(field.max_power, field.max_snr / snr)
    power = np.minimum(overhead + field.circuit + 1 / snr, top)
    for _ in range(25):  # Dinkelbach's iteration for the most nats a joule
        nats_per_energy = np.log1p(snr * power) / (power + field.circuit + overhead)
        power = np.clip(1 / nats_per_energy - 1 / snr, 1e-3 * power, top)
    rate_price = field.weights / (nats_per_energy * overhead)
    return np.r_[rate_price, 1 / overhead] / rate_price.sum()
