"""The error of a vehicle's position estimate, against time."""

from dataclasses import dataclass

import numpy as np

from ..formats.output import PathLike
from ..formats.tables.drift import read_drift
from ..model.units import Floats


@dataclass(frozen=True, eq=False)
class Drift:
    """True less reported position `offset_m` (N, 3) at rising times `t_s` (N,). It repeats."""

    t_s: Floats
    offset_m: Floats

    @classmethod
    def load(cls, path: PathLike | None) -> "Drift | None":
        """Return the drift in a file, if one is named."""
        return cls(*read_drift(path)) if path else None

    def __call__(self, time_s: float) -> Floats:
        """Return the offset (3,) this long into the flight."""
        length_s = self.t_s[-1] - self.t_s[0]
        at_s = self.t_s[0] + (time_s % length_s if length_s else 0.0)
        return np.array([np.interp(at_s, self.t_s, axis) for axis in self.offset_m.T])
