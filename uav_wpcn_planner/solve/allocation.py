"""Time and power on fixed slots, found through the 2K dual prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.units import Floats
from .dual import Dual, first_prices
from .slots import Slots
from .watch import Watch

COARSE = 0.3
_SHRINK = 0.3


@dataclass(frozen=True, eq=False)
class Shares:
    """One block of slots shared out: `charge` is (N, C), `uplink` and its `power` are (N, K)."""

    charge: Floats
    uplink: Floats
    power: Floats


@dataclass(frozen=True, eq=False)
class Allocation:
    """Shares for each block, the throughput in nats that they reach, and the prices (λ, μ)."""

    shares: Sequence[Shares]
    throughput: float
    prices: Floats

    @classmethod
    def from_dual(cls, dual: Dual) -> "Allocation":
        """Read the shares off the dual. A user that overspends is credited only what it can pay."""
        rates, unspent = np.split(dual.totals, 2)
        spent = sum(part.slots.time @ (part.uplink_share * part.cost) for part in dual.parts)
        paid = 1 + np.minimum(unspent, 0) / np.maximum(spent, 1e-300)
        shares = [Shares(p.charge_share, p.uplink_share, p.power) for p in dual.parts]
        return cls(shares, float((rates * paid).min()), dual.prices)


Allocator = Callable[[Sequence[Slots], Watch, Floats | None], Allocation]


def allocate(blocks: Sequence[Slots], watch: Watch, prices: Floats | None = None) -> Allocation:
    """Return the max-min allocation. `prices` from a problem close to this one save steps."""
    dual = first_dual(blocks, watch, prices, COARSE if prices is None else 0.01)
    # Section V stops at a gain of 1e-4, which a blunter allocation would blur.
    smoothing = 3e-5 if dual.count <= 100 else 3e-4
    return Allocation.from_dual(balanced(sharpened(dual, smoothing, watch), watch))


def first_dual(
    blocks: Sequence[Slots],
    watch: Watch,
    prices: Floats | None = None,
    smoothing: float = COARSE,
    softness: float = 0.01,
) -> Dual:
    """Return the dual minimised with ε at `smoothing` times the value of a unit of time."""
    dual = Dual(blocks, first_prices(blocks) if prices is None else prices, 1.0, softness)
    return dual.at(dual.prices, smoothing * dual.level).minimised(0.02, watch.unlimited())


def sharpened(dual: Dual, smoothing: float, watch: Watch) -> Dual:
    """Follow the minimum of the dual until ε is `smoothing` times the value of time."""
    earlier = None
    while dual.smoothing > 1.2 * smoothing * dual.level and not watch.expired():
        target = max(_SHRINK * dual.smoothing, smoothing * dual.level)
        trial = dual.at(dual.prices, target)
        if earlier is not None:  # the prices are close to linear in ε
            ahead = (target - dual.smoothing) / (dual.smoothing - earlier[1])
            guess = dual.at(dual.moved(ahead * (dual.prices - earlier[0])), target)
            trial = min(trial, guess, key=lambda candidate: candidate.value)
        trial = trial.minimised(0.02, watch)
        if watch.expired():  # a half-solved sharp dual starves users; the blunt one does not
            break
        earlier, dual = (dual.prices, dual.smoothing), trial
    return dual


def balanced(dual: Dual, watch: Watch) -> Dual:
    """Return the dual solved so closely that every single user's rate and energy are right."""
    return dual.minimised(1e-6 / dual.count, watch, most_steps=25)
