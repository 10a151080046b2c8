"""Each user's stored energy against time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from .lanes import label_lanes, named, time_axis
from .style import FLOWN, ORANGE, legend_above
from .view import View
from .words import si

_MOST_CURVES = 20


def draw_energy(axes: Axes, view: View) -> None:
    """Draw a curve for each user, all to one scale, or a heat map for many users."""
    capacity = view.plan.scenario.sensor.capacity_j
    title = "Stored energy" + (f" (capacity {si(capacity, 'J')})" if capacity else "")
    peaks = np.array([level.max() for _, level in view.stores])
    lanes = named(len(peaks))
    names = [view.labels[user] for user in view.order[lanes]]
    if len(peaks) <= _MOST_CURVES:
        _curves(axes, view, peaks.max())
        label_lanes(axes, lanes, names, [si(peak, "J") for peak in peaks[view.order]])
        title += ", with each peak"
    else:
        _heat_map(axes, view, peaks.max())
        label_lanes(axes, lanes, names, [])
    time_axis(axes, view.plan.scenario.period_s)
    axes.set_ylim(len(peaks) - 0.5, -0.5)
    legend_above(axes, title)


def _curves(axes: Axes, view: View, top_j: float) -> None:
    flown = view.flown
    if flown is not None:
        top_j = max(top_j, flown.stored_j.max(initial=0))
    scale = 0.88 / (top_j or 1)
    for lane, user in enumerate(view.order):
        times, level = view.stores[user]
        floor, legend = lane + 0.45, flown is not None and lane == 0
        curve = floor - scale * level
        axes.fill_between(times, floor, curve, color=ORANGE, alpha=0.3, linewidth=0)
        axes.plot(times, curve, color=ORANGE, linewidth=1.2, label="planned" if legend else "")
        if flown is not None:
            curve = floor - scale * flown.stored_j[:, user]
            axes.plot(flown.t_s, curve, **FLOWN, label="flown" if legend else "")


def _heat_map(axes: Axes, view: View, top_j: float) -> None:
    period = view.plan.scenario.period_s
    times = (np.arange(800) + 0.5) * period / 800
    image = axes.imshow(
        [np.interp(times, *view.stores[user]) for user in view.order],
        "cividis",
        aspect="auto",
        interpolation="nearest",
        vmin=0,
        vmax=top_j or 1,
        extent=(0, period, len(view.order) - 0.5, -0.5),
    )
    bar = axes.inset_axes((1.01, 0, 0.015, 1))
    axes.figure.colorbar(image, cax=bar, format=EngFormatter("J")).ax.tick_params(labelsize=8)
