"""Energy and data along a trajectory, integrated in continuous time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from . import physics
from .harvester import HarvesterCurve
from .scenario import Scenario
from .schedule import CHARGE, Schedule
from .trajectory import Trajectory
from .units import Floats, Ints

_NODES = (1 + np.sqrt(0.6) * np.array([-1, 0, 1])) / 2  # Gauss-Legendre on [0, 1]
_WEIGHTS = np.array([5, 8, 5]) / 18
_MOST_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Points along a trajectory that integrate over each of a list of intervals.

    The points of interval i are those from `first[i]` up to `first[i + 1]`.
    """

    xy_m: Floats
    weight_s: Floats
    interval: Ints
    first: Ints

    def total(self, values: Floats) -> Floats:
        """Return the integral over each interval of one value a point."""
        return np.bincount(self.interval, self.weight_s * values, len(self.first) - 1).astype(float)


def quadrature(scenario: Scenario, path: Trajectory, start_s: Floats, end_s: Floats) -> Quadrature:
    """Return points for ordered, disjoint intervals. Their number follows distance, not time."""
    # A curve has corners, and a jump where its first fraction is not 0: they need finer steps.
    efficiency, steps = scenario.sensor.efficiency, 4
    if isinstance(efficiency, HarvesterCurve):
        steps = 200 if efficiency.points[0][1] else 30
    if scenario.radio.max_rate_bps_hz is not None:
        steps = max(steps, 16)
    step_m = max(scenario.uav.altitude_m / steps, path.length_m / 2e5)
    # A slow drift can spend long on such a corner.
    even_s = np.linspace(path.t_s[0], path.t_s[-1], 1000 if steps > 16 else 2)
    cuts = np.unique(np.r_[path.times_every(step_m), even_s, start_s, end_s])
    left, span = cuts[:-1], np.diff(cuts)
    owner = np.searchsorted(start_s, left, "right") - 1
    inside = left < np.r_[end_s, -np.inf][owner]
    left, span, interval = left[inside, None], span[inside, None], np.repeat(owner[inside], 3)
    first = np.searchsorted(interval, np.arange(len(start_s) + 1))
    points = path((left + span * _NODES).ravel())
    return Quadrature(points, (span * _WEIGHTS).ravel(), interval, first)


def sum_by_user(mode: Ints, values: Floats, users: int) -> Floats:
    """Return each user's sum of one value an entry. Charges are left out."""
    return np.bincount(mode, values, users + 1)[1:].astype(float)


def harvest_j(scenario: Scenario, path: Trajectory, start_s: Floats, end_s: Floats) -> Floats:
    """Return what each user would harvest in each interval, shape (intervals, K)."""
    points = quadrature(scenario, path, start_s, end_s)
    energy = np.zeros((len(start_s), len(scenario.users)))
    for rows in row_blocks(len(points.xy_m), len(scenario.users)):
        power = physics.harvested_w(scenario, physics.channel_gain(scenario, points.xy_m[rows]))
        intervals, starts = np.unique(points.interval[rows], return_index=True)
        energy[intervals] += np.add.reduceat(power * points.weight_s[rows, None], starts)
    return energy


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Cut a table into runs of rows that are small enough to hold in memory."""
    size = max(_MOST_CELLS // columns, 1)
    return (slice(first, first + size) for first in range(0, rows, size))


@dataclass(frozen=True, eq=False)
class Flows:
    """What each schedule entry moves: `harvest_j` is (charge entries, K), the rest (entries,)."""

    mode: Ints
    harvest_j: Floats
    spent_j: Floats
    bits_per_hz: Floats

    def per_user(self, values: Floats) -> Floats:
        """Return each user's sum of one value an entry."""
        return sum_by_user(self.mode, values, self.harvest_j.shape[1])

    def net_j(self, user: int, harvest_share: float = 1.0) -> Floats:
        """Return one user's gain of energy in each entry."""
        net = np.where(self.mode == user + 1, -self.spent_j, 0.0)
        net[self.mode == CHARGE] = harvest_share * self.harvest_j[:, user]
        return net


def bits_per_hz(scenario: Scenario, path: Trajectory, schedule: Schedule) -> Floats:
    """Return the data that each entry carries."""
    sends = schedule.mode != CHARGE
    points = quadrature(scenario, path, schedule.start_s[sends], schedule.end_s[sends])
    user, power = schedule.mode[sends] - 1, schedule.power_w[sends]
    gain = physics.paired_gain(scenario, points.xy_m, user[points.interval])
    bits = np.zeros(len(schedule))
    bits[sends] = points.total(physics.rate_bps_hz(scenario, gain, power[points.interval]))
    return bits


def integrate(scenario: Scenario, path: Trajectory, schedule: Schedule) -> Flows:
    """Return the energy and data of every entry."""
    charge, start, end = schedule.mode == CHARGE, schedule.start_s, schedule.end_s
    spent = np.where(charge, 0, physics.drawn_w(scenario, schedule.power_w) * (end - start))
    harvest = harvest_j(scenario, path, start[charge], end[charge])
    return Flows(schedule.mode, harvest, spent, bits_per_hz(scenario, path, schedule))
