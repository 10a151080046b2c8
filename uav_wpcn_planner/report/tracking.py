"""How far a flight strayed from its plan."""

from matplotlib.axes import Axes

from .lanes import time_axis
from .style import VERMILION
from .view import View


def draw_tracking(axes: Axes, view: View) -> None:
    """Draw the distance between the flown and the planned position."""
    if view.flown is not None:
        axes.plot(view.flown.t_s, view.tracking_m, color=VERMILION)
    top = max(view.tracking_m.max(initial=0), 0.01)
    axes.set(ylim=(-0.04 * top, 1.08 * top), ylabel="m", title="Distance from the plan")
    time_axis(axes, view.plan.scenario.period_s)
