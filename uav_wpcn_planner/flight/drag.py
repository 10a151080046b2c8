"""The vehicle's air drag, learnt in flight."""

import numpy as np

from .limits import GRAVITY_MPS2
from .telemetry import Motion

_WIND_S = 3.0
_MEMORY_S = 60.0
_DOUBT_M2_S = 0.3
_MOST_PER_S = 1.5


class Drag:
    """Fits drag = `per_s` × velocity to the tilt that does not show up as acceleration.

    PX4 has no drag model, so without this feed-forward it trails every fast leg.
    """

    def __init__(self) -> None:
        self.per_s = 0.0
        self._last: Motion | None = None
        self._steady = np.zeros((2, 2))
        self._sums = np.zeros(2)

    def learn(self, motion: Motion) -> None:
        """Take in the next estimate."""
        last, self._last = self._last, motion
        if last is None or motion.time_s <= last.time_s:
            return
        step, down = motion.time_s - last.time_s, motion.down + last.down
        thrust = -GRAVITY_MPS2 * down[:2] / max(down[2], 1.0)
        before, after = last.velocity_mps[:2], motion.velocity_mps[:2]
        sample = np.array([thrust - (after - before) / step, (after + before) / 2])
        # Only changes count: a steady push is wind, which PX4's integrator takes up.
        self._steady += (sample - self._steady) * min(step / _WIND_S, 1)
        drag, velocity = sample - self._steady
        weight = velocity @ velocity * step
        self._sums *= np.exp(-min(weight, step) / _MEMORY_S)  # a hover forgets nothing
        self._sums += drag @ velocity * step, weight
        self.per_s = float(np.clip(self._sums[0] / (self._sums[1] + _DOUBT_M2_S), 0, _MOST_PER_S))
