"""The scenario's ENU frame and the autopilot's local NED frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..execution.itinerary import Setpoint
from ..formats.geo.geodesy import to_geographic, to_local
from ..model.scenario import Origin
from ..model.units import Floats

_SWAP = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
_PX4_EARTH_M = 6_371_000.0
_PROBE_M = 100.0


@dataclass(frozen=True, eq=False)
class Frame:
    """An affine map, pinned where the vehicle stands. `axes` (3, 3) turns ENU vectors into NED."""

    pad_m: Floats
    pad_ned_m: Floats
    axes: Floats

    def point_to_ned(self, position_m: Floats) -> Floats:
        """Return the autopilot's coordinates of a place in the scenario."""
        return self.pad_ned_m + self.axes @ (position_m - self.pad_m)

    def setpoint_to_ned(self, setpoint: Setpoint) -> Floats:
        """Return rows of position, velocity and acceleration (3, 3) in the autopilot's frame."""
        velocity, accel = self.axes @ setpoint.velocity_mps, self.axes @ setpoint.accel_mps2
        return np.array([self.point_to_ned(setpoint.position_m), velocity, accel])

    def point_to_enu(self, ned_m: Floats) -> Floats:
        """Return the scenario's coordinates of a place that the autopilot reports."""
        return self.pad_m + self.vector_to_enu(ned_m - self.pad_ned_m)

    def vector_to_enu(self, ned: Floats) -> Floats:
        """Return a velocity or an acceleration in the scenario's frame."""
        return self._inverse @ ned

    @cached_property
    def _inverse(self) -> Floats:
        return np.asarray(np.linalg.inv(self.axes), float)


def tie_frame(pad_ned_m: Floats, reference: Origin | None, origin: Origin | None) -> Frame:
    """Return the frame with z = 0 where the vehicle stands, and x = y = 0 at `origin` or there.

    `reference` is the autopilot's own origin. PX4 takes the Earth for a sphere, which is up to
    0.6 m in 100 m off true distance, so the axes are measured through latitude and longitude.
    """
    if origin is None:
        return Frame(np.zeros(3), pad_ned_m, _SWAP)
    assert reference is not None
    from pyproj import Proj

    sphere = Proj(proj="aeqd", lat_0=reference.latitude, lon_0=reference.longitude, R=_PX4_EARTH_M)
    longitude, latitude = sphere(pad_ned_m[1], pad_ned_m[0], inverse=True)
    pad = to_local(origin, [latitude, longitude])
    probes = to_geographic(origin, pad + _PROBE_M * np.eye(2))
    east, north = sphere(probes[:, 1], probes[:, 0])
    axes = _SWAP.copy()
    axes[:2, :2] = (np.array([north, east]) - pad_ned_m[:2, None]) / _PROBE_M
    return Frame(np.r_[pad, 0.0], pad_ned_m, axes)
