"""Heights for a level flight: as low over the ground as the vehicle can follow it."""

import numpy as np

from .airspace import Airspace
from .trajectory import Trajectory, leg_lengths, subdivide
from .units import Floats

_SPAN_S = 0.2
_MOST_SPANS = 200_000
_SAMPLE_M = 0.25
_ACCEL_ROOM = 0.9  # joining two sets of knots bends the profile a little


def lifted(space: Airspace, path: Trajectory) -> tuple[Trajectory, Floats | None]:
    """Return `path` with heights, and a place (2,) where they pass the ceiling if there is one.

    The heights are a quadratic B-spline, which stays between any three neighbouring control
    points. These start at the highest floor in their spans, are raised until the rates of climb
    and descent hold, and are then rounded for the acceleration limit by a running maximum and a
    running mean of one width, which together never lower them. Both ends are at rest vertically,
    and at one height if they are at one place.
    """
    if space.scenario.is_level:
        return path, None
    uav = space.scenario.uav
    spans = int(np.clip(np.ceil(path.duration_s / _SPAN_S), 1, _MOST_SPANS))
    edges, span_s = np.linspace(0, path.duration_s, spans + 1, retstep=True)
    times = np.union1d(edges, path.times_every(_SAMPLE_M))
    xy, within_m = _samples(path, times)
    firsts = np.searchsorted(times, edges[:-1])
    control = _running_max(np.maximum.reduceat(space.floor_m(xy, within_m, True), firsts), 1)

    turn_s = 2 * max(uav.max_climb_mps, uav.max_descent_mps) / (uav.max_accel_mps2 or np.inf)
    half = min(int(np.ceil(turn_s / _ACCEL_ROOM / span_s / 2)), spans)
    control = _within_rates(control, uav.max_climb_mps * span_s, uav.max_descent_mps * span_s)
    if np.allclose(path.xy_m[0], path.xy_m[-1], rtol=0):
        ends = np.r_[: min(2 * half + 1, spans), max(spans - 2 * half - 1, 0) : spans]
        control[ends] = control[ends].max()
        control = _within_rates(control, uav.max_climb_mps * span_s, uav.max_descent_mps * span_s)
    control = _windows(_running_max(control, half), half).mean(1)

    flight = _joined(path, np.r_[control[0], control, control[-1]], edges)
    z = flight.xyz(times, 0)[:, 2]
    over = np.maximum(z[1:], z[:-1]) - space.ceiling_m(xy, within_m)
    bulge_m = (uav.max_accel_mps2 or 0) * np.diff(times) ** 2 / 8 * (np.diff(z) != 0)
    return flight, xy[(over + bulge_m).argmax()] if (over + bulge_m).max() > 1e-9 else None


def _samples(path: Trajectory, times: Floats) -> tuple[Floats, Floats]:
    """Return the middle of each step, and a distance from it that holds the whole step."""
    points = path(subdivide(times, np.full(len(times) - 1, 2)))
    return points[1::2], 1.01 * leg_lengths(points).reshape(-1, 2).max(1)


def _windows(values: Floats, half: int) -> Floats:
    padded = np.pad(values, half, mode="symmetric")
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1)


def _running_max(values: Floats, half: int) -> Floats:
    return _windows(values, half).max(1)


def _within_rates(z: Floats, up: float, down: float) -> Floats:
    """Return the lowest heights above `z` that rise by `up` and fall by `down` a step at most."""
    step = np.arange(len(z)) * (1 - 1e-6)
    z = np.maximum.accumulate(z + down * step) - down * step
    return np.maximum.accumulate((z - up * step)[::-1])[::-1] + up * step


def _joined(path: Trajectory, control: Floats, edges: Floats) -> Trajectory:
    """Return `path` with the spline of `control`, whose spans have these `edges`."""
    span_s = edges[1]
    profile = Trajectory(
        edges,
        np.c_[(control[1:] + control[:-1]) / 2, 0 * edges],
        None if path.velocity_mps is None else np.c_[np.diff(control) / span_s, 0 * edges],
    )
    bends = np.r_[0, np.diff(control, 2), 0]
    needed = edges[(np.abs(bends[1:]) + np.abs(bends[:-1])) > 1e-10]
    after = np.searchsorted(path.t_s, needed).clip(1, len(path.t_s) - 1)
    apart_s = np.minimum(path.t_s[after] - needed, needed - path.t_s[after - 1])
    # Rounding would show as acceleration in a very short piece.
    least_s = span_s * (1e-6 if path.velocity_mps is None else 2e-3)
    times = np.union1d(path.t_s, needed[apart_s > least_s])
    points = np.c_[path(times), profile(times)[:, 0]]
    if path.velocity_mps is None:
        return Trajectory.through(times, points)
    return Trajectory.through(times, points, np.c_[path(times, 1), profile(times, 1)[:, 0]])
