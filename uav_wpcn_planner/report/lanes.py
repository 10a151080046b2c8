"""Axes that run along time, and that give each user a lane."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .field import MOST_NAMED

_MINUTES_FROM_S = 300


def time_axis(axes: Axes, end_s: float) -> None:
    """Make x the time in seconds, with room at both ends. A long time is labelled in minutes."""
    axes.set_xlabel("time (s)")
    if end_s >= _MINUTES_FROM_S:
        minutes = MaxNLocator(9, steps=[1, 2, 3, 5, 6, 10], integer=True).tick_values(0, end_s / 60)
        axes.set_xticks(60 * np.array(minutes), [f"{minute:g}" for minute in minutes])
        axes.set_xlabel("time (min)")
    axes.set_xlim(-0.005 * end_s, 1.005 * end_s)
    axes.grid(axis="x")


def named(count: int) -> range:
    """Return which of a row of users get a label: all, or a spread of them in a large field."""
    return range(0, count, 1 if count <= MOST_NAMED else -(-count // 20))


def label_size(count: int) -> float:
    """Return the font size at which a row of users' labels do not touch."""
    return 8 if len(named(count)) <= 24 else 6


def label_lanes(axes: Axes, places: Sequence[float], left: list[str], right: list[str]) -> None:
    """Name lanes on the left, and give each a figure on the right."""
    size = label_size(len(places) - 1)
    axes.set_yticks(places, left, fontsize=size)
    axes.tick_params(axis="y", length=0)
    if right:
        twin = axes.secondary_yaxis("right")
        twin.set_yticks(np.array(places), right, fontsize=size, color="#555555")
        twin.tick_params(length=0)
        twin.spines["right"].set_visible(False)
