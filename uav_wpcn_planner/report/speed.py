"""Speed against time."""

import numpy as np
from matplotlib.axes import Axes

from ..model.trajectory import subdivide
from .lanes import time_axis
from .style import BOUND, FLOWN, GREEN, legend_above
from .view import View


def draw_speed(axes: Axes, view: View) -> None:
    """Draw the horizontal speed under its limit."""
    path, limit = view.plan.trajectory, view.plan.scenario.uav.max_speed_mps
    parts = 1 if path.velocity_mps is None else max(2, 2000 // len(path.t_s))
    times = subdivide(path.t_s, np.full(len(path.t_s) - 1, parts))
    # Both sides of each knot, since the paper's vehicle changes speed at once.
    times = np.sort(np.r_[times, np.nextafter(path.t_s[1:], -np.inf)])
    speed = np.linalg.norm(path(times, 1), axis=1)
    width = 1.5 if len(view.labels) <= 100 else 0.4
    axes.plot(times, speed, color=GREEN, linewidth=width, label="planned")
    if view.flown is not None and len(view.flown.t_s) > 1:
        t_s, step = view.flown.t_s, np.diff(view.flown.xy_m, axis=0)
        flown = np.linalg.norm(step, axis=1) / np.diff(t_s)
        axes.plot((t_s[1:] + t_s[:-1]) / 2, flown, **FLOWN, label="flown")
    axes.axhline(limit, **{**BOUND, "linestyle": ":"}, label="limit")
    top = max(limit, axes.dataLim.y1)
    axes.set(ylim=(-0.04 * top, 1.08 * top), ylabel="m/s")
    time_axis(axes, view)
    legend_above(axes, "Speed")
