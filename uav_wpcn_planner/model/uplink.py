"""What the vehicle's receiver can tell of one user."""

from dataclasses import dataclass

from .units import Floats

MAX_READINGS = 64


@dataclass(frozen=True, eq=False)
class UplinkReport:
    """One user's uplink since the last report.

    `listened` is the share of its airtime in a period that has passed. Each row of `readings`
    (N, 4) has the vehicle's x, y and z, and the received power over the scheduled transmit power.
    There are no rows if nothing was heard.
    """

    id: str
    listened: float
    readings: Floats
