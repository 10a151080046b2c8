"""Seeded Rician block fading."""

from dataclasses import dataclass

import numpy as np

from ..model.units import Floats, Ints, from_db

BLOCK_S = 0.05
NO_FADING_DB = 100.0


@dataclass(frozen=True)
class RicianFading:
    """`k_factor` is the direct power over the scattered, as a ratio. The mean gain is 1."""

    k_factor: float
    seed: int = 0

    @classmethod
    def from_db(cls, k_db: float | None, seed: int) -> "RicianFading | None":
        """Return the fading with a K-factor in dB, or None where there is none."""
        return None if k_db is None or k_db >= NO_FADING_DB else cls(from_db(k_db), seed)

    def gains(self, period: int, blocks: Ints, users: int) -> Floats:
        """Return the power gain in each of N blocks for each user, shape (N, users).

        A block's draw depends on its number alone, so not on how the flight was sampled.
        """
        distinct, index = np.unique(blocks, return_inverse=True)
        draws = [np.random.default_rng([self.seed, period, block]) for block in distinct]
        scatter = np.array([draw.normal(0, 0.5**0.5, (users, 2)) for draw in draws])
        power = (scatter[..., 0] + self.k_factor**0.5) ** 2 + scatter[..., 1] ** 2
        return power[index] / (self.k_factor + 1)
