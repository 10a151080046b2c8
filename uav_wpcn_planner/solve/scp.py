"""`scp`: the alternating optimisation of section V, started from `hover_fly`."""

from dataclasses import replace

import numpy as np

from ..model.trajectory import Trajectory
from ..model.units import Floats
from . import hover_fly
from .field import bps_hz
from .finish import Draft, Solution, finish
from .job import Job
from .slots import Slots

_LEAST_GAIN = 1e-4
_MOST_ROUNDS = 60
_FEWEST_SLOTS = 20
_MOST_EVEN_SLOTS = 400
_MOST_CELLS = 5e5


def solve(job: Job) -> Solution:
    """Alternate between the trajectory and the allocation until a round gains under 1e-4."""
    from .convex import trajectory_step  # cvxpy takes a second to import

    field, scenario, watch = job.field, job.field.scenario, job.watch
    start = hover_fly.solve(job)
    watch.best_bps_hz = start.throughput_bps_hz
    times, reach = _slots(job, start.trajectory)
    time = np.diff(np.r_[0, (times[1:] + times[:-1]) / 2, times[-1]]) / scenario.period_s
    points = field.from_metres(start.trajectory(times))
    if watch.expired():
        return replace(start, history=(start.throughput_bps_hz,))
    found = job.allocator([Slots.along(field, field.closeness(points), time)], watch, None)
    history = [bps_hz(found.throughput)]
    while len(history) <= _MOST_ROUNDS and not watch.expired():
        watch.report("alternating", 0.25 + 0.7 * len(history) / _MOST_ROUNDS)
        moved = trajectory_step(field, points, time, reach, found.shares[0])
        if moved is None:
            break
        moved = _within_reach(moved, reach)
        trial = job.allocator(
            [Slots.along(field, field.closeness(moved), time)], watch, found.prices
        )
        if trial.throughput <= found.throughput:
            break
        points, found = moved, trial
        history.append(bps_hz(found.throughput))
        if history[-1] < history[-2] * (1 + _LEAST_GAIN):
            break
    path = Trajectory(times, field.to_metres(points))
    draft = Draft.from_allocation(field, path, points, time * scenario.period_s, found)
    end = finish(scenario, draft, watch)
    return replace(max(start, end, key=lambda s: s.throughput_bps_hz), history=tuple(history))


def _slots(job: Job, path: Trajectory) -> tuple[Floats, Floats]:
    """Return the slots' times, and the longest step between them in altitudes."""
    scenario = job.field.scenario
    speed, slot_m = (
        scenario.uav.max_speed_mps * (1 - 1e-6),
        hover_fly.SLOT * scenario.uav.altitude_m,
    )
    count = max(int(np.ceil(scenario.period_s * speed / slot_m)), _FEWEST_SLOTS)
    if count <= _MOST_EVEN_SLOTS:
        times = np.linspace(0, scenario.period_s, count + 1)
    else:  # a whole hover becomes one step, so that a long period costs no more
        slot_m = max(slot_m, path.length_m / min(_MOST_CELLS / job.field.count, 2000))
        times = path.times_every(slot_m)
    return times, np.minimum(speed * np.diff(times), slot_m) / scenario.uav.altitude_m


def _within_reach(points: Floats, reach: Floats) -> Floats:
    """Shorten the steps that the solver's tolerance let past the speed limit."""
    steps = np.diff(points, axis=0)
    steps /= np.maximum(np.linalg.norm(steps, axis=1) / reach, 1)[:, None]
    return points[0] + np.vstack([np.zeros(2), np.cumsum(steps, axis=0)])
