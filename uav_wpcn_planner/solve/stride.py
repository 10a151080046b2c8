"""One Newton direction of the joint method, and the meshes along it that keep the limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..model.units import Floats
from . import barriers
from .barriers import WALL_REACH, Limit
from .dual import Dual
from .mesh import Mesh
from .newton import Newton
from .sensitivity import Sensitivity

_MOST_SHED = 0.3  # share of the flight's time, in one step
_LEAST_LEFT = 0.05  # share of each slack that a step must leave


@dataclass(frozen=True, eq=False)
class Trial:
    """The mesh at `share` of the step, the predicted change of prices, and the barrier's gain."""

    share: float
    mesh: Mesh
    prices: Floats
    barrier_gain: float


class Stride:
    """The primal-dual step from a mesh.

    `barrier`·ε is the barrier's weight over all nodes. `walls` hold for this step only.
    """

    def __init__(
        self,
        mesh: Mesh,
        dual: Dual,
        local: Sensitivity,
        damping: float,
        barrier: float,
        multipliers: Floats | None,
        walls: list[Limit],
    ) -> None:
        duration = float(mesh.node_times.sum())
        self._mesh, self._walls, self._limits = mesh, walls, barriers.limits(mesh)
        self._weight = barrier * dual.smoothing * duration / mesh.chain.size
        self._slack = np.concatenate([limit.slack for limit in self._limits])
        central = self._weight / self._slack
        self._held = (
            central if multipliers is None else multipliers.clip(central / 30, central * 30)
        )

        diagonal = np.ones((mesh.chain.size, 3))
        diagonal[:, :2] = (local.curvature + 0.01 * dual.smoothing * mesh.node_times)[:, None]
        diagonal[: len(mesh.durations), 2] = dual.smoothing / mesh.durations
        limits, pushes = self._limits + walls, [self._weight / wall.slack for wall in walls]
        held = self._by_limit(self._held) + pushes
        self._newton = Newton(mesh.chain, dual, local, damping * diagonal, limits, held)
        excess = min(duration - 1, _MOST_SHED * duration)
        self.step = self._newton.step(self._by_limit(central) + pushes, excess)
        self._change = np.concatenate([limit.change(self.step.unknowns) for limit in self._limits])

    def _by_limit(self, values: Floats) -> list[Floats]:
        first = len(self._limits[0].slack)
        return [values[:first], values[first:]][: len(self._limits)]

    def multipliers_after(self, share: float) -> Floats:
        """Return the limits' multipliers for the next step."""
        target = (self._weight - self._held * self._change) / self._slack
        return self._held + max(share, 0.5) * (target - self._held)

    def trials(self) -> Iterator[Trial]:
        """Yield ever shorter steps that keep the limits."""
        usage = [self._change / self._slack, self._walls_left(self.step.unknowns) - 1]
        share = 1 / max(
            1, -np.concatenate(usage).min() / 0.9, self._wall_reach(self.step.unknowns) / 0.8
        )
        for _ in range(20):
            trial = self._trial(share)
            if trial is not None:
                yield trial
            share *= 0.6 if trial is None else 0.4

    def _trial(self, share: float) -> Trial | None:
        unknowns, prices = share * self.step.unknowns, share * self.step.prices
        mesh, left = self._moved(unknowns)
        if mesh is not None and left.min() < _LEAST_LEFT:
            # The limits curve away from the step: push back by what the linear model missed.
            missed = np.maximum(1 + share * self._change / self._slack - left, 0)
            more = self._newton.correction(self._by_limit(self._held * missed))
            unknowns, prices = unknowns + more.unknowns, prices + more.prices
            mesh, left = self._moved(unknowns)
        left = np.concatenate([left, self._walls_left(unknowns)])
        if mesh is None or left.min() < _LEAST_LEFT or self._wall_reach(unknowns) > 1:
            return None
        return Trial(share, mesh, prices, self._weight * float(np.log(left).sum()))

    def _moved(self, unknowns: Floats) -> tuple[Mesh | None, Floats]:
        """Return the moved mesh, and the share of each slack that it has left."""
        mesh = self._mesh
        move = unknowns[mesh.chain.place]
        durations = mesh.durations + move[: len(mesh.durations), 2]
        if durations.min() <= mesh.chain.vehicle.least_duration:
            return None, np.zeros(1)
        mesh = replace(mesh, points=mesh.points + move[:, :2], durations=durations)
        return mesh, barriers.slacks(mesh) / self._slack

    def _walls_left(self, unknowns: Floats) -> Floats:
        return 1 + np.concatenate(
            [[0], *(wall.change(unknowns) / wall.slack for wall in self._walls)]
        )

    def _wall_reach(self, unknowns: Floats) -> float:
        """Return the longest move as a share of the distance within which walls were looked for."""
        if not self._walls:
            return 0
        return np.linalg.norm(unknowns[self._mesh.chain.place[:, :2]], axis=1).max() / WALL_REACH
