"""A scenario in the solvers' units, in which every number is of a workable size."""

import math

import numpy as np

from ..model import physics
from ..model.harvester import HarvesterCurve
from ..model.scenario import Scenario
from ..model.units import Floats

_SLOPE_STEP = 0.02


class Field:
    """Lengths in altitudes about the users' centroid, time in periods, rates in nats.

    Power is in E0 = ηPβ0/H², the harvest right under the vehicle. `closeness` is
    u = 1/(1 + |q − w|²), so that a user harvests u and gets ln(1 + S·u·p).
    """

    def __init__(self, scenario: Scenario) -> None:
        uav, radio, sensor = scenario.uav, scenario.radio, scenario.sensor
        self.scenario = scenario
        self.centre_m = scenario.positions_m.mean(0)
        self.users = self.from_metres(scenario.positions_m)
        self.count = len(self.users)
        self.weights = scenario.weights
        self.curve = sensor.efficiency if isinstance(sensor.efficiency, HarvesterCurve) else None
        efficiency = 0.5 if isinstance(sensor.efficiency, HarvesterCurve) else sensor.efficiency
        overhead = radio.reference_gain / uav.altitude_m**2
        self._overhead_gains = overhead * scenario.gains
        self.overhead_input_w = uav.tx_power_w * self._overhead_gains
        self.power_w = efficiency * uav.tx_power_w * overhead
        self._usable = (1 - sensor.energy_reserve) / self.power_w
        self.snr = self.power_w * self._overhead_gains / radio.noise_w
        self.circuit = sensor.circuit_power_w / self.power_w
        self.max_power = (sensor.max_power_w or math.inf) / self.power_w
        self.max_snr = 2 ** (radio.max_rate_bps_hz or math.inf) - 1
        self.initial = (sensor.initial_j or 0) / self.power_w / scenario.period_s

    def from_metres(self, xy_m: Floats) -> Floats:
        """Return scenario coordinates in the solvers' units."""
        return (xy_m - self.centre_m) / self.scenario.uav.altitude_m

    def to_metres(self, points: Floats) -> Floats:
        """Return the solvers' coordinates in the scenario's."""
        return points * self.scenario.uav.altitude_m + self.centre_m

    def closeness(self, points: Floats) -> Floats:
        """Return u from N points to all users, shape (N, K)."""
        range2 = np.subtract.outer(points[:, 0], self.users[:, 0]) ** 2
        range2 += np.subtract.outer(points[:, 1], self.users[:, 1]) ** 2
        range2 += 1
        return np.reciprocal(range2, out=range2)

    def paired_closeness(self, points: Floats) -> Floats:
        """Return u from each of K points to its own user."""
        return 1 / (1 + ((points - self.users) ** 2).sum(1))

    def harvest(self, closeness: Floats) -> Floats:
        """Return the power that each user harvests and may spend."""
        return self._usable * physics.harvested_w(self.scenario, closeness * self._overhead_gains)

    def harvest_slope(self, closeness: Floats) -> Floats:
        """Return d harvest / d ln u, with a curve's corners rounded."""
        if self.curve is None:
            return self.harvest(closeness)
        step = math.exp(_SLOPE_STEP)
        return (self.harvest(closeness * step) - self.harvest(closeness / step)) / (2 * _SLOPE_STEP)

    def serves(self, harvest: Floats) -> bool:
        """Return whether every user has some energy, given its harvest at N places (N, K)."""
        return bool((harvest.max(0) + self.initial > 0).all())

    def reaches(self, points: Floats) -> bool:
        """Return whether every user has some energy if the vehicle visits these points."""
        return self.serves(self.harvest(self.closeness(points)))

    def most_harvest(self, closeness: Floats) -> Floats:
        """Return at least the harvest at this closeness or any less. A curve's output can fall."""
        if self.curve is None:
            return self.harvest(closeness)
        return self._usable * self.curve.most_output_w(closeness * self.overhead_input_w)


def bps_hz(nats: float) -> float:
    """Return a rate in bps/Hz."""
    return float(nats) / math.log(2)
