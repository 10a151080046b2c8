"""What the vehicle's receiver can tell of one user."""

from dataclasses import dataclass


@dataclass(frozen=True)
class UplinkReport:
    """One user's uplink since the last report.

    `listened` is the share of its airtime in a period that has passed. `gain` is the mean of the
    received power over what a user of gain 1 at (`x_m`, `y_m`) would give. It comes from
    `samples` independent readings (0: nothing was heard), which scatter by `spread` of it.
    """

    id: str
    x_m: float
    y_m: float
    listened: float
    samples: int = 0
    gain: float = 0.0
    spread: float = 0.0
