"""The paper's convex problems, stated on cvxpy."""

import warnings
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from ..model.errors import SolverError
from ..model.units import Floats
from .allocation import Allocation, Shares
from .field import Field
from .slots import Slots
from .watch import Watch


def allocate(blocks: Sequence[Slots], watch: Watch, prices: Floats | None = None) -> Allocation:
    """Solve (P2.2), (P3) or the allocation of (P4), with energy E = τ·Q in place of power.

    It takes the arguments of the fast `allocate`, whose oracle it is, and needs no `prices`.
    """
    top_snr = max(float(slots.snr.max()) for slots in blocks)
    for cone_scale in (max(top_snr, 1), max(top_snr, 1) ** 0.5, 1):
        watch.expired()
        found = _allocate(blocks, cone_scale)
        if found is not None:
            return found
    raise SolverError("Clarabel did not solve the allocation at any scaling")


def _allocate(blocks: Sequence[Slots], cone_scale: float) -> Allocation | None:
    field = blocks[0].field
    common = cp.Variable()
    rate: Any = 0
    spent: Any = 0
    harvested: Any = field.initial
    constraints, variables = [], []
    for slots in blocks:
        ways = len(slots.harvest) // len(slots.time)
        charge = cp.Variable((len(slots.time), ways), nonneg=True)  # τ_0[n] / δ
        uplink = cp.Variable(slots.snr.shape, nonneg=True)  # τ_k[n] / δ
        energy = cp.Variable(slots.snr.shape, nonneg=True)  # τ_k[n] Q_k[n] / δ
        received = cp.multiply(slots.snr, energy)
        # τ·ln(1 + SNR·E/τ), with the cone's two sides brought to one size.
        nats = np.log(cone_scale) * uplink - cp.rel_entr(uplink, (uplink + received) / cone_scale)
        rate += slots.time @ nats
        spent += slots.time @ (energy + field.circuit * uplink)
        harvested += cp.vec(charge, order="C") @ (
            np.repeat(slots.time, ways)[:, None] * slots.harvest
        )
        constraints.append(cp.sum(charge, axis=1) + cp.sum(uplink, axis=1) <= 1)
        if np.isfinite(slots.top_power).all():
            constraints.append(energy <= cp.multiply(slots.top_power, uplink))
        variables.append((charge, uplink, energy))
    served, neutral = rate >= common * field.weights, spent <= harvested
    if not _solved(cp.Problem(cp.Maximize(common), [served, neutral, *constraints])):
        return None
    shares = [
        Shares(_value(charge), _value(uplink), _value(energy) / np.maximum(_value(uplink), 1e-12))
        for charge, uplink, energy in variables
    ]
    reached = min(
        sum(
            slots.time @ (part.uplink * np.log1p(slots.snr * part.power))
            for slots, part in zip(blocks, shares, strict=True)
        )
        / field.weights
    )
    if reached < (1 - 1e-3) * float(
        _value(common)
    ):  # cvxpy can fill in a value that is not reached
        return None
    prices = np.r_[served.dual_value * field.weights, neutral.dual_value]
    return Allocation(shares, float(reached), np.maximum(prices, 1e-12))


def trajectory_step(
    field: Field, points: Floats, time: Floats, reach: Floats, shares: Shares
) -> Floats | None:
    """Solve section V's trajectory problem: the best (N, 2) points under the concave lower bounds.

    `time` (N,) is each slot's length and `reach` (N − 1,) the longest step between slots.
    Returns None where the solver fails.
    """
    closeness = field.closeness(points)
    snr = field.snr * closeness * shares.power
    sending = time[:, None] * shares.uplink
    harvest = time[:, None] * shares.charge * field.harvest(closeness)
    rates = (sending * np.log1p(snr)).sum(0) / field.weights
    # Both bounds are tangents in the squared distance. The paper's rate slope has a stray τ.
    rate_slope = sending * closeness * snr / (1 + snr) / field.weights / rates.min()
    harvest_slope = harvest * closeness / harvest.sum(0)
    spare = np.maximum(1 - (sending * shares.power).sum(0) / harvest.sum(0), 0)

    move, move_squared, common = cp.Variable(points.shape), cp.Variable(len(points)), cp.Variable()

    def loss(slope: Floats) -> Any:
        """Σ_n slope·(S_k[n] − S_k⁽ⁱ⁾[n]) for each user."""
        slope = np.where(slope > 1e-7 * slope.max(0), slope, 0)
        offsets = (np.subtract.outer(points[:, axis], field.users[:, axis]) for axis in (0, 1))
        return move_squared @ slope + sum(
            move[:, axis] @ (2 * slope * offset) for axis, offset in enumerate(offsets)
        )

    constraints = [
        cp.sum(cp.square(move), axis=1) <= move_squared,
        rates / rates.min() - loss(rate_slope) >= common,
        loss(harvest_slope) <= spare,
        cp.norm(np.diff(points, axis=0) + move[1:] - move[:-1], axis=1) <= reach,
    ]
    return (
        points + np.asarray(move.value)
        if _solved(cp.Problem(cp.Maximize(common), constraints))
        else None
    )


def _value(variable: cp.Variable) -> Floats:
    return np.maximum(np.asarray(variable.value, float), 0)


def _solved(problem: cp.Problem) -> bool:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        try:
            problem.solve(solver=cp.CLARABEL, canon_backend=cp.SCIPY_CANON_BACKEND)
        except cp.SolverError:
            return False
    return problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
