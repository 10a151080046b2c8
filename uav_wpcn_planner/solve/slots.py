"""Stretches of time to be shared out, and what each mode is worth in them at given prices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.units import Floats
from .field import Field

_LEAST_EXPONENT = -60.0  # keeps products of shares clear of slow subnormal numbers


@dataclass(frozen=True, eq=False)
class Slots:
    """N slots, each with K uplinks and C ways to charge.

    A slot of a flight has one way to charge. Hovering time that is free to go anywhere is one
    slot, with a way for each charging point. `time` is (N,), `snr` (N, K) is per unit of power,
    and `harvest` is (N·C, K).
    """

    field: Field
    time: Floats
    snr: Floats
    harvest: Floats

    @classmethod
    def along(
        cls, field: Field, closeness: Floats, time: Floats, kept: Floats | None = None
    ) -> "Slots":
        """Return slots at fixed places. `kept` is the share of the harvest that a store can use."""
        harvest = field.harvest(closeness)
        return cls(field, time, field.snr * closeness, harvest if kept is None else harvest * kept)

    @classmethod
    def hovering(cls, field: Field, charge_points: Floats, nearest: Floats, time: float) -> "Slots":
        """Return time for charging at any of the points, and for uplinks at closeness `nearest`."""
        harvest = field.harvest(field.closeness(charge_points))
        return cls(field, np.array([time]), (field.snr * nearest)[None], harvest)

    @cached_property
    def noise(self) -> Floats:
        """The power that gives an SNR of 1."""
        return 1 / self.snr

    @cached_property
    def top_power(self) -> Floats | float:
        """The most power that is allowed and of use."""
        limit = self.field.max_power
        if np.isinf(self.field.max_snr):
            return limit
        return np.minimum(limit, self.field.max_snr * self.noise)


class Priced:
    """The slots' best use at prices (λ, μ), with max over modes smoothed by ε·logsumexp.

    The softmax weights are the time shares. `rate` is in nats, divided by the user's weight.
    """

    def __init__(self, slots: Slots, prices: Floats, smoothing: float) -> None:
        field = slots.field
        self.slots, self.smoothing = slots, smoothing
        self.rate_price, self.energy_price = prices[: field.count], prices[field.count :]
        water_level = self.rate_price / (field.weights * self.energy_price)
        self.power = np.minimum(np.maximum(water_level - slots.noise, 0), slots.top_power)
        self.rate = np.log1p(self.power * slots.snr) / field.weights
        self.cost = self.power + field.circuit if field.circuit else self.power
        uplink = self.rate * self.rate_price - self.cost * self.energy_price
        charge = (slots.harvest @ self.energy_price).reshape(len(uplink), -1)
        values = np.concatenate([charge, uplink], axis=1)
        self.best = values.max(1)
        values -= self.best[:, None]
        values /= smoothing
        shares = np.exp(np.maximum(values, _LEAST_EXPONENT, out=values), out=values)
        self._total = shares.sum(1)
        shares /= self._total[:, None]
        self.charge_share, self.uplink_share = shares[:, : -field.count], shares[:, -field.count :]
        self.value = self.best + smoothing * np.log(self._total)

    @cached_property
    def flows(self) -> Floats:
        """Each user's rate, then its net gain of energy, in each slot: (N, 2K), ∂value/∂prices."""
        harvest, share = self.slots.harvest, self.charge_share
        gained = share * harvest if share.shape[1] == 1 else share @ harvest
        share = self.uplink_share
        return np.concatenate([share * self.rate, gained - share * self.cost], axis=1)

    def add_curvature(self, hessian: Floats) -> None:
        """Add the slots' second derivative in the prices to `hessian` (2K, 2K)."""
        slots, count = self.slots, self.slots.field.count
        # Only slots that are split between modes respond to prices through their shares.
        split = self._total > 1 + 1e-10
        stiffness = slots.time * split / self.smoothing
        mean = self.flows[split] * np.sqrt(stiffness[split, None])
        hessian -= mean.T @ mean
        weight = (stiffness[:, None] * self.charge_share).ravel()
        used = weight > 1e-14 * weight.max()
        harvest = slots.harvest[used] * np.sqrt(weight[used, None])
        hessian[count:, count:] += harvest.T @ harvest
        sending = stiffness[:, None] * self.uplink_share
        rate = sending * self.rate
        free = (self.power > 0) & (self.power < slots.top_power)
        filling = slots.time @ (self.uplink_share * free) / slots.field.weights
        mixed = (rate * self.cost).sum(0) + filling / self.energy_price
        # Each user's own 2 × 2 block in (λ_k, μ_k) lies on four diagonals.
        flat, step = hessian.reshape(-1), 2 * count + 1
        flat[: count * step : step] += (rate * self.rate).sum(0) + filling / self.rate_price
        flat[count : count * step : step] -= mixed
        flat[2 * count * count :: step] -= mixed
        flat[count * step :: step] += (sending * self.cost * self.cost).sum(0) + (
            filling * self.rate_price / self.energy_price**2
        )
