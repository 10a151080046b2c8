"""A collecting flight as it was flown: its track, and the data and height against time."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes

from ...model.units import Floats
from ...sim.collect import Collected
from ..field import draw_field
from ..lanes import time_axis
from ..layout import Panel, Sheet, lay_out
from ..style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, legend_above
from ..track import Track
from ..words import distance


@dataclass(frozen=True, eq=False)
class CollectedView:
    """A flight and a label for each sensor. The track is the true one."""

    flight: Collected
    labels: Sequence[str]

    @cached_property
    def log(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Times (N,), places (N, 3), stored energy (N, K) and bytes sent (N, K)."""
        rows = np.array(self.flight.radio.log)
        stored_j, sent_bytes = np.hsplit(rows[:, 4:], 2)
        return rows[:, 0], rows[:, 1:4], stored_j, sent_bytes

    @cached_property
    def due_bytes(self) -> Floats:
        """What each sensor held (K,)."""
        return np.array([user.data_bytes for user in self.flight.collection.found], float)


def draw_sheet(view: CollectedView, names: Sequence[str]) -> Sheet:
    """Draw the pictures that are named."""
    panels = {
        "route": Panel(_draw_track, 5.5),
        "data": Panel(_draw_data, 2.4, timed=True),
        "height": Panel(_draw_height, 1.3, timed=True),
    }
    return lay_out(view, {name: panels[name] for name in names})


def _draw_track(axes: Axes, view: CollectedView) -> None:
    collection, flown = view.flight.collection, view.log[1][:, :2]
    survey, planned = collection.survey, Track(view.flight.radio.dispatch.plan).xyz_m[:, :2]
    draw_field(axes, survey, view.labels, np.vstack([planned, flown]))
    axes.plot(*planned.T, color=GREY, linestyle=":", linewidth=1.2, zorder=3, label="planned")
    axes.plot(*flown.T, color=BLUE, linewidth=1.4, zorder=4, label="flown")
    found = np.array([(user.x_m, user.y_m) for user in collection.found])
    axes.plot(*np.stack([survey.positions_m, found]).transpose(2, 0, 1), color=ORANGE, zorder=5)
    missing = np.isin(survey.ids, list(collection.missing))
    heard = view.log[3][-1] > 0
    axes.plot(*found[heard].T, "o", color=ORANGE, markersize=5, zorder=6, label="found")
    if missing.any():
        axes.plot(
            *found[missing].T, "x", color=VERMILION, markersize=11, zorder=10, label="missing"
        )
    length_m = np.linalg.norm(np.diff(flown, axis=0), axis=1).sum()
    legend_above(axes, f"As flown, {distance(float(length_m))}", 6)


def _draw_data(axes: Axes, view: CollectedView) -> None:
    times, _, _, sent = view.log
    each = axes.plot(times, 100 * sent / view.due_bytes, color=BLUE, linewidth=0.7, alpha=0.6)
    each[0].set_label("each sensor")
    axes.plot(times, 100 * sent.sum(1) / view.due_bytes.sum(), color=INK, lw=2, label="all")
    if (planned_s := view.flight.collection.survey.period_s) <= times[-1]:
        axes.axvline(planned_s, color=GREY, linestyle=":", label="end of the plan")
    axes.set(ylim=(-3, 103), ylabel="%")
    time_axis(axes, max(times[-1], 1.0))
    legend_above(axes, "Data collected")


def _draw_height(axes: Axes, view: CollectedView) -> None:
    (times, places, _, _), survey = view.log, view.flight.collection.survey
    axes.plot(times, places[:, 2] - survey.ground_m(places[:, :2]), color=GREEN, label="true")
    axes.axhline(survey.uav.altitude_m, color=GREY, linestyle=":", label="uav.altitude_m")
    axes.set(ylim=(0, 1.1 * axes.dataLim.y1), ylabel="m")
    time_axis(axes, max(times[-1], 1.0))
    legend_above(axes, "Height above the ground")
