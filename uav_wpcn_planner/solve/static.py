"""`static`: the best single hover point, by the two-dimensional search of section IV-C."""

from functools import cache, lru_cache

import numpy as np

from ..model.trajectory import Trajectory
from ..model.units import Floats
from .field import Field
from .finish import Solution, settle
from .job import Job
from .sequence import Sequence

_GRID = 21
_ZOOM = 7


def solve(job: Job) -> Solution:
    """Hover at the best point: charge first, then hear each user in turn."""
    field, scenario = job.field, job.field.scenario
    point = best_point(field)[None]
    _, uplink = _shares(field, point)
    length = np.r_[1, uplink[0]] * scenario.period_s / (1 + uplink.sum())
    power = np.r_[0, field.harvest(field.closeness(point))[0] / uplink[0]] * field.power_w
    rest = None if scenario.uav.max_accel_mps2 is None else np.zeros((2, 2))
    path = Trajectory(np.array([0, scenario.period_s]), field.to_metres(point)[[0, 0]], rest)
    return settle(scenario, path, Sequence(np.arange(field.count + 1), length, power))


@lru_cache(maxsize=1)
def best_point(field: Field) -> Floats:
    """Return q_fix: the best point of a grid over the users, and of ever finer grids round it."""
    low, high = field.users.min(0), field.users.max(0)
    centre, half, size = (low + high) / 2, (high - low) / 2, _GRID
    while half.max() > 1e-4:
        axes = np.linspace(centre - half, centre + half, size).T
        grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        centre = grid[_shares(field, grid)[0].argmax()]
        half, size = half * 3 / (size - 1), _ZOOM
    return centre


def _shares(field: Field, points: Floats) -> tuple[Floats, Floats]:
    """Return the max-min rate at each point, and each uplink's time per unit of charging time.

    A user with c = SNR × harvest that sends at z nats needs the time c/(e^z − 1). Equal rates fix
    all z from one of them, and the optimum has Σ c/((z − 1)e^z + 1) = 1.
    """
    closeness = field.closeness(points)
    supply = field.snr * closeness * field.harvest(closeness)
    log_ease = np.log(supply / field.weights)
    lead = log_ease - log_ease.min(1, keepdims=True)
    log_slack, nats, log_bend = _table()
    weakest, step = np.full((len(points), 1), -6.0), 6.0
    for _ in range(15):
        slack = np.log(np.exp(weakest) + lead)
        too_slow = (supply * np.exp(-np.interp(slack, log_slack, log_bend))).sum(1) > 1
        weakest += np.where(too_slow, step, -step)[:, None]
        step /= 2
    rate = np.exp(np.interp(np.log(np.exp(weakest) + lead), log_slack, np.log(nats)))
    uplink = supply / np.expm1(rate)
    return (uplink * rate / field.weights).min(1) / (1 + uplink.sum(1)), uplink


@cache
def _table() -> tuple[Floats, Floats, Floats]:
    """Return ln ln((e^z − 1)/z), z and ln((z − 1)e^z + 1), for z from tiny to huge."""
    z = np.geomspace(1e-7, 500, 6000)
    bend = np.where(z < 1e-3, z * z * (1 / 2 + z / 3), z * np.exp(z) - np.expm1(z))
    slack = np.where(z < 1e-3, z / 2 + z * z / 24, np.log(np.expm1(z) / z))
    return np.log(slack), z, np.log(bend)
