"""Seeded Rician block fading."""

from dataclasses import dataclass

import numpy as np

from ..model.units import Floats, Ints

BLOCK_S = 0.05


@dataclass(frozen=True)
class RicianFading:
    """`k_factor` is the direct power over the scattered, as a ratio. The mean gain is 1."""

    k_factor: float
    seed: int = 0

    def gains(self, period: int, blocks: Ints, users: int) -> Floats:
        """Return the power gain in each of N blocks for each user, shape (N, users).

        A block's draw depends on its number alone, so not on how the flight was sampled.
        """
        distinct, index = np.unique(blocks, return_inverse=True)
        draws = [np.random.default_rng([self.seed, period, block]) for block in distinct]
        scatter = np.array([draw.normal(0, 0.5**0.5, (users, 2)) for draw in draws])
        power = (scatter[..., 0] + self.k_factor**0.5) ** 2 + scatter[..., 1] ** 2
        return power[index] / (self.k_factor + 1)
