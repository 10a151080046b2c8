"""Problem (P2): the optimum with no limit on speed, which bounds every plan from above."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..model.scenario import Scenario
from ..model.units import Floats
from .allocation import Allocation, Allocator, balanced, first_dual, sharpened
from .dual import Dual
from .feasibility import usable_airspace
from .field import Field, bps_hz
from .peaks import Landscape, cluster
from .slots import Priced, Slots
from .watch import Watch

if TYPE_CHECKING:
    from ..model.region import Region

_MOST_ROUNDS = 60
_SAME_POINT = 0.02


@dataclass(frozen=True, eq=False)
class RelaxedOptimum:
    """The multi-location hovering of Proposition 3.3.

    The vehicle charges at Ω points (Ω, 2), and hears each user from as near as it may be.
    `throughput_bps_hz` is reached by these hovers; `upper_bound_bps_hz` is proven by duality.
    """

    charge_points_m: Floats
    charge_times_s: Floats
    uplink_times_s: Floats
    uplink_powers_w: Floats
    throughput_bps_hz: float
    upper_bound_bps_hz: float


def relaxed_optimum(scenario: Scenario) -> RelaxedOptimum:
    """Solve (P2), which keeps the link's limits and the airspace, and drops all other limits."""
    return solve_relaxed(Field(scenario), usable_airspace(scenario), Watch())


def solve_relaxed(
    field: Field, space: "Region | None", watch: Watch, allocator: Allocator | None = None
) -> RelaxedOptimum:
    """Solve by column generation: share time among points, then add the peaks at those prices."""
    master = _Master(field, space, watch, allocator)
    tolerance = float(np.clip(1e-6 * field.count, 3e-5, 5e-4))
    if space is not None or field.curve is not None:  # their proof converges more slowly
        tolerance = 5e-4
    points = master.homes[np.unique(cluster(master.homes, _SAME_POINT))]
    accuracy, bound, missed = 0.1, np.inf, points[:0]
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        found = master.solve(points, accuracy)
        share, land = found.shares[0].charge[0], master.landscape(found)
        value = max(land.worth(points).max(), master.uplink_worth(found))
        credit = found.prices[field.count :].sum() * field.initial
        points = points[share >= 1e-4 * share.max() / field.count]
        peaks, worth = land.climb(np.vstack([points, master.homes, missed]), steps=5)
        excess, missed = (worth.max() - value) / (value + credit), points[:0]
        last = not rounds_left or watch.expired()
        if last or max(accuracy, excess) <= tolerance:
            ceiling, missed = land.ceiling(max(worth.max(), value), tolerance, watch)
            bound = min(bound, (ceiling + credit) / found.prices[: field.count].sum())
            excess = (land.worth(missed).max(initial=0) - value) / (value + credit)
            if last or excess <= 2 * tolerance:
                break
        ranked = np.argsort(-worth, kind="stable")[: (worth > value * (1 - 3 * accuracy)).sum()]
        points = np.vstack([peaks[ranked], points])
        points = points[np.unique(cluster(points, 0.3 * accuracy**0.5))]
        accuracy = max(min(accuracy, max(accuracy / 3, excess / 2)), tolerance)

    if not last:  # many points stand round each peak; the vehicle needs one
        share = share[share >= 1e-4 * share.max() / field.count]
        leader = cluster(land.climb(points, steps=25)[0], _SAME_POINT)
        mass = np.bincount(leader, share)
        centres = np.c_[tuple(np.bincount(leader, share * axis) for axis in points.T)]
        kept = mass > min(1e-3 * mass.sum() / field.count, mass.max() / 2)
        points = land.climb(centres[kept] / mass[kept, None], steps=2)[0]
    found = master.solve(points, accuracy, final=True)
    shares, period = found.shares[0], field.scenario.period_s
    return RelaxedOptimum(
        charge_points_m=field.to_metres(points),
        charge_times_s=shares.charge[0] * period,
        uplink_times_s=shares.uplink[0] * period,
        uplink_powers_w=shares.power[0] * field.power_w,
        throughput_bps_hz=bps_hz(found.throughput),
        upper_bound_bps_hz=bps_hz(bound),
    )


class _Master:
    """Problem (P2.2) with free powers, on a changing list of charging points."""

    def __init__(
        self, field: Field, space: "Region | None", watch: Watch, allocator: Allocator | None
    ) -> None:
        self.field, self.space, self.watch, self.allocator = field, space, watch, allocator
        positions = field.scenario.positions_m
        self.homes = field.from_metres(positions if space is None else space.nearest(positions))
        self._nearest = field.paired_closeness(self.homes)
        self._dual: Dual | None = None

    def _slots(self, points: Floats) -> Slots:
        return Slots.hovering(self.field, points, self._nearest, 1.0)

    def solve(self, points: Floats, accuracy: float, final: bool = False) -> Allocation:
        blocks, watch = [self._slots(points)], self.watch
        if self.allocator is not None:
            return self.allocator(blocks, watch, None)
        if self._dual is None:
            dual = first_dual(blocks, watch)
        else:
            dual = Dual(blocks, self._dual.prices, self._dual.smoothing)
            shock = (dual.bound - self._dual.bound) / 3
            dual = dual.at(dual.prices, max(dual.smoothing, shock)).minimised(0.02, watch)
        self._dual = sharpened(dual, accuracy, watch).minimised(1e-3, watch)
        return Allocation.from_dual(balanced(self._dual, watch) if final else self._dual)

    def landscape(self, found: Allocation) -> Landscape:
        return Landscape(self.field, found.prices[self.field.count :], self.space)

    def uplink_worth(self, found: Allocation) -> float:
        """Return max_k φ_k: the most that any uplink is worth anywhere."""
        return float(Priced(self._slots(self.homes[:1]), found.prices, 1.0).best[0])
