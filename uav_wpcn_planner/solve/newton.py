"""The joint step in mesh and prices: one banded solve and one 2K × 2K Schur complement."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ..model.errors import SolverError
from ..model.units import Floats
from .barriers import Limit
from .dual import Dual, solve_prices
from .mesh import Chain
from .sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class Step:
    """A change of the unknowns, in the order of `Chain.place`, and of the prices.

    `time_price` is the worth of a longer period, and `slope` the first-order gain net of it.
    """

    unknowns: Floats
    prices: Floats
    time_price: float
    slope: float


class Newton:
    """Solves (M + B·G_yy⁻¹·Bᵀ)·d = gradient, with the sum of the durations held to a target.

    M is `damping` (P, 3) on the diagonal, plus the primal-dual barrier terms of the limits.
    """

    def __init__(
        self,
        chain: Chain,
        dual: Dual,
        local: Sensitivity,
        damping: Floats,
        limits: list[Limit],
        multipliers: list[Floats],
    ) -> None:
        self._dual, size, place = dual, 3 * chain.size, chain.place.ravel()
        vehicle, segments = chain.vehicle, len(chain.head)
        moves, clock = np.ones((chain.size, 3), bool), np.zeros((chain.size, 3))
        moves[0, :2], moves[-1, :2] = vehicle.start is None, vehicle.end is None
        moves[segments:, 2] = False
        clock[:segments, 2] = chain.per_segment(np.ones(chain.size))
        order = np.argsort(place)
        self._moves, self._gradient = moves.ravel()[order], local.gradient.ravel()[order]
        self._clock, self._limits = clock.ravel()[order], limits

        width = max(int(np.ptp(limit.unknowns, axis=1).max(initial=0)) for limit in limits) + 1
        band: Floats = np.zeros(width * size)
        for limit, multiplier in zip(limits, multipliers, strict=True):
            normal = limit.gradient / np.sqrt(limit.slack)[:, None]
            rows = np.concatenate([limit.bend, normal[:, None]], axis=1)
            rows *= np.sqrt(multiplier)[:, None, None] * self._moves[limit.unknowns][:, None]
            below = limit.unknowns[:, :, None] - limit.unknowns[:, None]
            cells = np.abs(below) * size + limit.unknowns[:, None]
            block = (rows.transpose(0, 2, 1) @ rows) * (below >= 0)
            band += np.bincount(cells.ravel(), block.ravel(), len(band))
        band = band.reshape(width, size)
        band[0] = np.where(self._moves, band[0] * (1 + 1e-11) + damping.ravel()[order], 1)
        self._factor, failed = lapack.dpbtrf(band, lower=1)
        if failed:
            raise SolverError("the joint step is numerically singular")
        sides = np.empty((size, 2 * dual.count + 1), order="F")
        sides[place, :-1], sides[:, -1] = local.coupling.reshape(size, -1), self._clock
        sides[~self._moves] = 0
        sides = self._half_solve(sides)
        self._coupling, self._time = sides[:, :-1], sides[:, -1]
        gram = sides.T @ sides
        self._along, self._time_norm = gram[-1, :-1], gram[-1, -1]
        self._schur = dual.hessian + gram[:-1, :-1]
        self._schur -= np.outer(self._along, self._along / self._time_norm)

    def _half_solve(self, right: Floats, transposed: str = "N") -> Floats:
        return lapack.dtbtrs(self._factor, right, "L", transposed, overwrite_b=True)[0]

    def step(self, forces: list[Floats], excess_time: float) -> Step:
        """Return the step that sheds `excess_time`, with each limit pushing back by its force."""
        return self._solve(self._gradient + self._push(forces), self._dual.gradient, excess_time)

    def correction(self, forces: list[Floats]) -> Step:
        """Return what further forces from the first few limits add to a step."""
        return self._solve(self._push(forces), 0, 0)

    def _push(self, forces: list[Floats]) -> Floats:
        push = np.zeros(len(self._gradient))
        for limit, force in zip(self._limits, forces, strict=False):
            each = limit.gradient * force[:, None]
            push += np.bincount(limit.unknowns.ravel(), each.ravel(), len(push))
        return push

    def _solve(self, gradient: Floats, in_prices: Floats | float, excess_time: float) -> Step:
        gradient = gradient * self._moves
        scaled = self._half_solve(gradient[:, None].copy())[:, 0]
        time_price = (self._time @ scaled + excess_time) / self._time_norm
        scaled -= time_price * self._time
        prices = -solve_prices(self._schur, in_prices + scaled @ self._coupling)
        more = self._along @ prices / self._time_norm
        scaled += self._coupling @ prices - more * self._time
        unknowns, time_price = self._half_solve(scaled[:, None], "T")[:, 0], time_price + more
        # Rounding must not pile up in the sum of the durations.
        unknowns -= (
            self._clock * (self._clock @ unknowns + excess_time) / (self._clock @ self._clock)
        )
        slope = (gradient - time_price * self._clock) @ unknowns
        return Step(unknowns, prices, float(time_price), float(slope))
