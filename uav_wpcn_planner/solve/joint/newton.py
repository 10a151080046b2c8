"""Newton's step in the mesh and the prices together.

With u the mesh's unknowns and y the prices, the step solves

    H·dy + Bᵀ·du − e·dR = the allocation's own right side        eᵀ·dy = 0
    B·dy − M·du − c·θ = −(gradient + the constraints' forces)     cᵀ·du = 1 − duration

H is the allocation's matrix, and B says how each good's total changes with the mesh while the
shares stay. M is banded: the constraints' barriers, plus a damping in place of the throughput's own
curvature, which has both signs. c sums the durations, so θ is the price of time.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import bmat, csr_array, dia_array, vstack

from ...model.errors import SolverError
from ...model.units import Floats
from ..allocation.linear import Bordered, Factoriser, Solver
from ..links import Table, is_dense
from .barrier import Barrier
from .mesh import Chain


class Newton:
    """One factorisation, for as many right sides as a step needs.

    `coupling` is B as one table (P, goods) for each of a node's unknowns. `damping` is (P, D + 1).
    """

    def __init__(
        self,
        chain: Chain,
        users: int,
        hessian: Table,
        coupling: list[Table],
        damping: Floats,
        barriers: list[Barrier],
        caution: float,
    ) -> None:
        self._caution = caution
        self._chain, self._barriers, self._goods = chain, barriers, hessian.shape[0]
        self._free = chain.ordered(chain.free) > 0
        self._fixed = np.flatnonzero(~self._free)
        self._clock, band = chain.ordered(chain.clock), self._band(chain.ordered(damping))
        solver = self._dense if is_dense(hessian) else self._sparse
        border = np.zeros((2, self._goods + len(self._clock)))
        border[0, :users], border[1, self._goods :] = 1, self._clock
        self._system = Bordered(solver(hessian, coupling, band), border, np.zeros(2))

    def _band(self, damping: Floats) -> Floats:
        """Return M as LAPACK's lower band. An unknown that is not free gets a row of its own."""
        size, cells, values = len(damping), [], []
        for barrier in self._barriers:
            unknowns = barrier.rows.unknowns
            below = unknowns[:, :, None] - unknowns[:, None]
            # The half above the diagonal goes to one spare cell.
            cells.append(np.maximum(below * size + unknowns[:, None] + 1, 0).ravel())
            values.append(barrier.curvature(self._caution).ravel())
        flat = np.bincount(np.concatenate(cells), np.concatenate(values))[1:]
        band = np.concatenate([flat, np.zeros(-len(flat) % size)], dtype=float).reshape(-1, size)
        fixed, offsets = self._fixed, np.arange(len(band))[:, None]
        band[:, fixed] = band[offsets, np.maximum(fixed - offsets, -size)] = 0
        band[0] = np.where(self._free, band[0] * (1 + 1e-12) + damping, 1)
        return band

    def _dense(self, hessian: Floats, coupling: list[Floats], band: Floats) -> Solver:
        """Eliminate the mesh by a banded Cholesky factor L, which leaves H + (L⁻¹B)ᵀ(L⁻¹B)."""
        factor, failed = lapack.dpbtrf(band, lower=1)
        if failed:
            raise SolverError("the joint step is numerically singular")
        table = np.zeros((len(self._free), self._goods), order="F")
        for place, rows in zip(self._chain.place.T, coupling, strict=True):
            table[place[: len(rows)]] = rows
        table[self._fixed] = 0
        table = lapack.dtbtrs(factor, table, "L", overwrite_b=True)[0]
        in_prices = Factoriser()(hessian + table.T @ table)

        def solve(right: Floats) -> Floats:
            half = lapack.dtbtrs(factor, right[self._goods :], "L")[0]
            prices = in_prices(right[: self._goods] + half @ table)
            mesh = lapack.dtbtrs(factor, table @ prices - half, "L", "T")[0]
            return np.concatenate([prices, mesh])

        return solve

    def _sparse(self, hessian: Table, coupling: list[Table], band: Floats) -> Solver:
        size, cells = len(self._free), vstack(coupling, format="coo")
        row = self._chain.place.T.ravel()[cells.row]
        table = csr_array((cells.data * self._free[row], (row, cells.col)), (size, self._goods))
        lower = dia_array((-band, -np.arange(len(band))), (size, size)).tocsr()
        return Factoriser()(bmat([[hessian, table.T], [None, lower.T]]))

    def step(
        self, in_prices: Floats, gradient: Floats, target: float, excess: float
    ) -> tuple[Floats, Floats, float]:
        """Return dy, du and θ. `gradient` is (P, D + 1), and `target` is σ·u."""
        force = self._chain.ordered(gradient)
        for barrier in self._barriers:
            push = barrier.push(target).ravel()
            force += np.bincount(barrier.rows.unknowns.ravel(), push, len(force))
        solved, extra = self._system(
            np.concatenate([in_prices, -force * self._free]), np.array([0, excess])
        )
        if not np.isfinite(solved).all():
            raise SolverError("the joint step is numerically singular")
        change = solved[self._goods :]
        # Rounding must not pile up in the sum of the durations.
        change -= self._clock * (self._clock @ change + excess) / (self._clock @ self._clock)
        return solved[: self._goods], change, float(extra[1])
