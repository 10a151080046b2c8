"""Ascend R(q) = min over prices of G(prices, q), in the nodes and the durations at once."""

from itertools import islice
from typing import TYPE_CHECKING

from ..model.units import Floats
from .allocation import COARSE, first_dual, sharpened
from .dual import Dual
from .field import Field
from .mesh import Mesh
from .sensitivity import sensitivity
from .slots import Slots
from .stride import Stride, Trial
from .watch import Watch

if TYPE_CHECKING:
    from .corridor import Corridor

# Where a circuit or a low SNR makes rate follow energy, the least of the rates has sharp ridges.
_SOFTNESS = 0.3
# A light barrier wastes less time, but a route that is being pulled tight jams against it.
_BARRIER, _SHEDDING_BARRIER = 0.05, 0.5
_PRICE_TOLERANCE = 0.05
_MOST_SHEDDING_STEPS = 80


class Ascent:
    """One start on its way up. Every mesh on the way keeps the vehicle's limits.

    A start may take longer than the period. Its steps then shed the excess, so that the route
    tightens where that costs least, round keep-out zones and within the harvesters' range.
    `kept` (P, K) is the share of the harvest at each node that a limited store can use.
    """

    def __init__(
        self,
        field: Field,
        corridor: "Corridor | None",
        mesh: Mesh,
        watch: Watch,
        smoothing: float,
        prices: Floats | None = None,
        kept: Floats | None = None,
    ) -> None:
        self.field, self.corridor, self.mesh, self.kept = field, corridor, mesh, kept
        self._closeness = field.closeness(mesh.points)
        slots = Slots.along(field, self._closeness, mesh.node_times, kept)
        first = first_dual(
            [slots], watch, prices, COARSE if prices is None else smoothing, _SOFTNESS
        )
        self.dual = sharpened(first, smoothing, watch)
        self.history: list[float] = []
        self._damping, self._gain = 1.0, 0.0
        self._multipliers: Floats | None = None

    @property
    def duration(self) -> float:
        """The flight's time, in periods."""
        return float(self.mesh.node_times.sum())

    @property
    def fits(self) -> bool:
        """Whether the flight takes exactly the period."""
        return abs(self.duration - 1) < 1e-10

    @property
    def throughput(self) -> float:
        """An estimate in nats, between what the smoothed shares reach and what the prices allow."""
        return (float(self.dual.totals @ self.dual.prices) / self.duration + self.dual.level) / 2

    @property
    def promise(self) -> float:
        """The throughput with what the last step still promised, for ranking."""
        return self.throughput + min(self._gain, self.dual.smoothing) / 2

    def climb(self, smoothing: float, most_steps: int, tolerance: float, watch: Watch) -> None:
        """Step with ε at `smoothing` times the value of time, until a gain is under `tolerance`·ε.

        Steps that still shed time do not count.
        """
        stuck, first_level, excesses = 0, self.dual.level, []
        for _ in range(most_steps + _MOST_SHEDDING_STEPS):
            # The value of time collapses when a user slips out of reach.
            if (
                not most_steps
                or stuck > 3
                or self.dual.level < 1e-4 * first_level
                or watch.expired()
            ):
                break
            excesses.append(self.duration - 1)
            if not self.fits and len(excesses) > 12 and excesses[-1] > 0.95 * excesses[-9]:
                break
            most_steps -= self.fits
            self.dual = sharpened(self.dual, smoothing, watch).minimised(
                _PRICE_TOLERANCE, watch, 12
            )
            stuck = 0 if self._step(watch) else stuck + 1
            if self.fits:
                self.history.append(self.throughput)
                if self._gain < tolerance * self.dual.smoothing:
                    break

    def _step(self, watch: Watch) -> bool:
        """Take the longest step that gains, and adapt the damping. Return whether there was one."""
        local = sensitivity(self.field, self.mesh, self._closeness, self.kept, self.dual.parts[0])
        walls = [] if self.corridor is None else [self.corridor.limit(self.mesh)]
        barrier = _BARRIER if self.fits else _SHEDDING_BARRIER
        stride = Stride(
            self.mesh, self.dual, local, self._damping, barrier, self._multipliers, walls
        )
        share, factor = 0.0, 9.0
        for failures, trial in enumerate(islice(stride.trials(), 4)):
            if self._accept(stride, trial, watch):
                share = trial.share
                factor = (
                    3.0**failures if failures else 0.5 if share > 0.7 else 1 if share > 0.3 else 1.5
                )
                break
        self._damping = min(max(self._damping * factor, 0.02), 1e4)
        self._multipliers, self._gain = stride.multipliers_after(share), stride.step.slope
        return share > 0

    def _accept(self, stride: Stride, trial: Trial, watch: Watch) -> bool:
        """Move to the trial if R, the barrier and the worth of the time shed gain in all."""
        dual, step = self.dual, stride.step
        closeness = self.field.closeness(trial.mesh.points)
        slots = Slots.along(self.field, closeness, trial.mesh.node_times, self.kept)
        if not self.field.serves(slots.harvest):
            return False
        # Shedding the last of the excess must not fail on the prices' own inaccuracy.
        least_gain = trial.share * (0.02 * step.slope - (0 if self.fits else 0.05 * dual.smoothing))
        needed = dual.value - dual.newton[1] / 2 + least_gain - trial.barrier_gain
        needed += step.time_price * (trial.mesh.node_times.sum() - self.duration)
        found = Dual([slots], dual.moved(trial.prices), dual.smoothing, dual.softness)
        if found.value <= needed:  # minimising can only lower it
            return False
        found = found.minimised(_PRICE_TOLERANCE, watch, most_steps=8)
        fall = found.newton[1]
        if found.value - fall / 2 <= needed or fall > found.grain:
            return False
        self.mesh, self.dual, self._closeness = trial.mesh, found, closeness
        return True
