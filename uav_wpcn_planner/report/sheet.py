"""A plan's pictures, laid out on one sheet."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.output import write_bytes
from ..model.plan import Plan
from .energy import draw_energy
from .labels import make_labels, shorten
from .lanes import named
from .rates import draw_rates, names_in
from .route import draw_route
from .speed import draw_speed
from .style import house_style, picture_format, render
from .timeline import draw_timeline
from .tracking import draw_tracking
from .view import View

_PANELS: dict[str, Callable[[Axes, View], None]] = {
    "route": draw_route,
    "rates": draw_rates,
    "schedule": draw_timeline,
    "speed": draw_speed,
    "tracking": draw_tracking,
    "energy": draw_energy,
}
_TIMED = ("schedule", "speed", "tracking", "energy")
_COLUMN_IN = 6.8


def write_picture(plan: Plan, path: Path, only: Sequence[str] = ()) -> None:
    """Write all of a plan's pictures, or only some, as one PNG, SVG or PDF."""
    kind = picture_format(path)
    labels, fonts = make_labels(plan.scenario.ids, kind)
    view = View(plan, labels)
    names = [name for name in _PANELS if name in only or (not only and name != "tracking")]
    with house_style(fonts):
        figure, _ = draw_sheet(view, names)
        figure.suptitle(headline(view), fontsize=11 if figure.get_figwidth() > 8 else 9)
        write_bytes(path, render(figure, kind))


def headline(view: View) -> str:
    """Return one line on the plan and what it really delivers."""
    plan, count = view.plan, len(view.labels)
    real, bound = view.evaluation.common_throughput_bps_hz, plan.upper_bound_bps_hz
    return (
        f"{shorten(plan.method)}: {count} user{'s' * (count != 1)}, {plan.scenario.period_s:g} s, "
        f"{real:.4g}{f' of at most {bound:.4g}' * math.isfinite(bound)} bps/Hz"
        + ("" if view.evaluation.valid else " (NOT VALID)")
    )


def draw_sheet(view: View, names: Sequence[str]) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure with the panels that run along time in one column, and the rest in one."""
    groups = [[name for name in names if (name in _TIMED) == timed] for timed in (False, True)]
    columns = [group for group in groups if group]
    heights = [[_height_in(name, view) for name in column] for column in columns]
    tall = max(sum(column) + 0.75 * len(column) for column in heights)
    tall += names_in(view) if "rates" in names else 0
    wide = [_COLUMN_IN * (max(1, tall / 10) if "route" in column else 1) for column in columns]
    figure, panels = Figure((sum(wide), tall + 0.2)), {}
    parts = figure.subfigures(1, len(columns), squeeze=False, width_ratios=wide)[0]
    for part, column, ratios in zip(parts, columns, heights, strict=True):
        stack = part.subplots(len(column), squeeze=False, height_ratios=ratios)[:, 0]
        for name, axes in zip(column, stack, strict=True):
            _PANELS[name](axes, view)
            if name in _TIMED and name != column[-1]:
                axes.set_xlabel("")
            panels[name] = axes
    return figure, panels


def _height_in(name: str, view: View) -> float:
    lanes = len(named(len(view.labels))) + 1
    if name in ("schedule", "energy"):
        return max(1.2, min(0.24 * lanes, 3.4), 0.092 * lanes)
    return {"route": 5.0, "rates": 1.6}.get(name, 0.9)
