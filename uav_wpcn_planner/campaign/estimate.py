"""A first estimate of a sortie: fly to each sensor, stop where it is served fastest, fly on."""

from functools import cached_property

import numpy as np

from ..model import physics
from ..model.airspace import Airspace
from ..model.campaign import check_collectable
from ..model.errors import InfeasibleError, InputError
from ..model.integration import row_blocks
from ..model.scenario import Scenario
from ..model.units import Floats
from ..solve.routes.tour import distances

# Hover places that are tried round a sensor: distances in flight heights, and directions.
_RINGS = np.array([0.25, 0.5, 1.0, 2.0])[:, None] * np.exp(2j * np.pi * np.arange(8) / 8)
_POWERS_W = np.logspace(-12, 3, 121)
_PROFILED_LEGS = 30  # from each place, to its nearest; a tour hardly uses longer ones
_PROFILE_POINTS = 33


class Estimate:
    """Places are the vehicles' homes, and then where to hover for each user."""

    def __init__(self, field: Scenario) -> None:
        fleet = check_collectable(field)
        self.field = field
        self.homes_m = np.array([fleet.home(vehicle) for vehicle in range(fleet.vehicles)])
        self._space = Airspace(field, self.homes_m)
        for (x, y), allowed in zip(self.homes_m, self._space.allows(self.homes_m), strict=True):
            if not allowed:
                raise InputError(
                    f"the home at ({x:.6g}, {y:.6g}) is outside the fence, in a keep-out zone or "
                    "its clearance, or off the terrain: move it"
                )
        self._initial_j = np.zeros(len(field.users)) if field.initial_j is None else field.initial_j
        places = self._candidates_m()
        times = np.array([self._service_s(place, 1.0, self._initial_j)[0] for place in places])
        self.hover_m = places[times.argmin(0), np.arange(len(field.users))]

    def _candidates_m(self) -> Floats:
        """Return places (N, K, 3) round each user, as low as allowed, that a vehicle can get to."""
        field, region = self.field, self._space.region
        offsets = np.r_[0, _RINGS.ravel()] * field.uav.altitude_m
        xy = (np.c_[offsets.real, offsets.imag][:, None] + field.positions_m).reshape(-1, 2)
        if region is not None:
            parts = [part for part in region.parts() if part.allows(self.homes_m).any()]
            options = np.array([part.nearest(xy) for part in parts])
            xy = options[np.linalg.norm(options - xy, axis=-1).argmin(0), np.arange(len(xy))]
        return np.c_[xy, self._space.floor_m(xy)].reshape(len(offsets), -1, 3)

    def _service_s(
        self, xyz_m: Floats, share: float, initial_j: Floats, users: slice = slice(None)
    ) -> tuple[Floats, Floats]:
        """Return the time to collect a share of each user's data, and the part spent charging."""
        field, sensor = self.field, self.field.sensor
        gain = physics.paired_gain(field, xyz_m, users)
        power = np.minimum(_POWERS_W, sensor.max_power_w or np.inf)[:, None]
        bits = 8 * share * self._held_bytes[users] / (field.radio.bandwidth_hz or 1)
        sending = bits / np.maximum(physics.rate_bps_hz(field, gain, power), 1e-100)
        lacking = np.maximum(
            sending * physics.drawn_w(field, power) + sensor.floor_j - initial_j, 0
        )
        harvest = physics.harvested_w(field, gain) * (1 - sensor.energy_reserve)
        charging = lacking / np.maximum(harvest, 1e-100)
        best = (sending + charging).argmin(0), np.arange(len(gain))
        return (sending + charging)[best], charging[best]

    @cached_property
    def _held_bytes(self) -> Floats:
        return np.array([user.data_bytes for user in self.field.users], float)

    def initial_j(self, user: int, share: float) -> float:
        """Return the starting charge that a sortie for a share of a user's data may count on.

        Sorties may fly in any order. None draws a store below its floor, and each takes its share
        of the rest, unless charging for another could make that overflow.
        """
        whole, sensor = self._initial_j[user], self.field.sensor
        if share >= 1:
            return float(whole)
        own = slice(user, user + 1)
        charges = self._service_s(self.hover_m[own], 1.0, self._initial_j[own], own)[1].any()
        spare = 0 if charges and sensor.capacity_j else max(whole - sensor.floor_j, 0)
        return float(min(whole, sensor.floor_j) + share * spare)

    def stay_s(self, user: int, share: float) -> float:
        """Return what it adds to a flight to stop and collect a share of a user's data."""
        own, uav = slice(user, user + 1), self.field.uav
        initial = np.array([self.initial_j(user, share)])
        stop_s = uav.max_speed_mps / (uav.max_accel_mps2 or np.inf)
        return float(self._service_s(self.hover_m[own], share, initial, own)[0][0] + stop_s)

    @cached_property
    def travel_s(self) -> Floats:
        """The time between each pair of places, round the zones and over the ground."""
        xy, region = np.vstack([self.homes_m, self.hover_m[:, :2]]), self._space.region
        straight = distances(xy)
        length = straight if region is None else region.distances_m(xy)
        times = length / self.field.uav.max_speed_mps
        if not self.field.is_level:
            times = np.maximum(times, self._over_ground_s(xy, straight))
        if cut_off := np.flatnonzero(np.isinf(times[: len(self.homes_m)].min(0))).tolist():
            ids = [self.field.ids[place - len(self.homes_m)] for place in cut_off]
            raise InfeasibleError(f"no way leads from a home to {ids[0]}: open a gap", ids)
        return times

    def _over_ground_s(self, xy_m: Floats, length_m: Floats) -> Floats:
        """Return the time of each straight leg, slowed wherever the ground is too steep."""
        uav, homes = self.field.uav, len(self.homes_m)

        def time_s(level_m: Floats, rise_m: Floats) -> Floats:
            vertical = np.maximum(rise_m / uav.max_climb_mps, -rise_m / uav.max_descent_mps)
            return np.maximum(level_m / uav.max_speed_mps, vertical)

        z = self._space.floor_m(xy_m)
        times = time_s(length_m, z - z[:, None])
        wanted = length_m <= np.sort(length_m)[:, :_PROFILED_LEGS][:, -1:]
        wanted[:homes] = True
        pairs = np.argwhere(wanted | wanted.T)
        along = np.linspace(0, 1, _PROFILE_POINTS)[:, None, None]
        for rows in row_blocks(len(pairs), _PROFILE_POINTS):
            first, last = pairs[rows].T
            ground = self.field.ground_m(xy_m[first] + along * (xy_m[last] - xy_m[first]))
            steps = time_s(length_m[first, last] / (len(along) - 1), np.diff(ground, axis=0))
            times[first, last] = np.maximum(times[first, last], steps.sum(0))
        return times
