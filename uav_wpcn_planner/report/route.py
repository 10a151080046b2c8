"""The route over the field, coloured by mode."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..model.trajectory import leg_lengths
from ..model.units import Floats
from .field import draw_field
from .modes import draw_by_mode
from .style import BLUE, FLOWN, GREY, INK, legend_above
from .view import View
from .words import distance, duration

_HOVER_SPEED = 0.05  # of the speed limit


def draw_route(axes: Axes, view: View) -> None:
    """Draw the field, the route, and a disc for each hover with an area that follows its time."""
    scenario = view.plan.scenario
    times, xy, flown = view.track.t_s, view.track.xyz_m[:, :2], view.flown_m[:, :2]
    span = draw_field(axes, scenario, view.labels, np.vstack([xy, flown]))
    scale = float(np.clip(6 / np.sqrt(len(view.labels)), 0.35, 1))
    hover = _hovers(times, xy, _HOVER_SPEED * scenario.uav.max_speed_mps, span / 40)
    discs = {
        colour: _discs(times, xy, np.where(chosen, hover, -1))
        for colour, chosen in draw_by_mode(axes, view, xy, scale).items()
    }
    longest = max((seconds.max(initial=0) for _, seconds in discs.values()), default=0)
    if longest > 0.01 * scenario.period_s / len(view.labels):
        for colour, (places, seconds) in discs.items():
            # The floor keeps a millisecond uplink in sight round its user's mark.
            area = scale**2 * np.maximum(600 * seconds / longest, 60 * (colour == BLUE))
            x, y = places.T
            axes.scatter(x, y, area, colour + "55", edgecolors=colour, lw=scale, zorder=3)
        label = f"hover, up to {duration(longest)}"
        axes.plot([], [], "o", color=GREY, markerfacecolor="#DDDDDD", markersize=9, label=label)
    if len(flown):
        axes.plot(*flown.T, **FLOWN, zorder=5, label="flown")
    for name, place, marker, size in (("start", xy[0], "o", 9), ("end", xy[-1], "s", 12)):
        hollow: dict[str, Any] = {"fillstyle": "none", "markeredgewidth": 1.3, "markersize": size}
        axes.plot(*place, marker, color=INK, zorder=7, label=name, **hollow)
    legend_above(axes, f"Route, {distance(view.plan.trajectory.length_m)}", 6)


def _hovers(times: Floats, xy: Floats, slow_mps: float, cell_m: float) -> Floats:
    """Return the number of the hover that each piece belongs to, or -1 for flight."""
    length = leg_lengths(xy)
    slow = length <= slow_mps * np.diff(times) + 1e-6 * cell_m
    number, drift = np.full(len(length), -1.0), np.inf
    count = -1
    for piece in range(len(length)):
        drift += length[piece]
        if slow[piece]:
            if drift > cell_m:
                count, drift = count + 1, 0.0
            number[piece] = count
    return number


def _discs(times: Floats, xy: Floats, hover: Floats) -> tuple[Floats, Floats]:
    """Return the mean place and the total time of each hover."""
    kept = hover >= 0
    group = np.unique(hover[kept], return_inverse=True)[1]
    span, middle = np.diff(times)[kept], (xy[1:] + xy[:-1])[kept] / 2
    seconds = np.bincount(group, span).astype(float)
    places = [np.bincount(group, span * along) / seconds for along in middle.T]
    return np.column_stack(places), seconds
