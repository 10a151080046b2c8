"""A campaign against time: who flies when, the data that is in, and how close vehicles come."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, FormatStrFormatter

from ..lanes import label_lanes, time_axis
from ..style import BLUE, BOUND, GREEN, GREY, legend_above, vehicle_style
from ..words import counted, distance, duration, watt_hours
from .view import CampaignView

_DIGITS_ACROSS = 70  # about how many fit side by side along the time axis


def draw_sorties(axes: Axes, view: CampaignView) -> None:
    """Draw a lane for each vehicle, with its sorties and the battery swaps between them."""
    campaign, result, fleet = view.campaign, view.evaluation, view.campaign.fleet
    flights: list[list[tuple[float, float]]] = [[] for _ in range(fleet.vehicles)]
    spent_j = np.zeros(fleet.vehicles)
    for number, (sortie, own) in enumerate(zip(campaign.sorties, result.sorties, strict=True), 1):
        lane, length_s = sortie.vehicle, sortie.end_s - sortie.start_s
        flights[lane].append((sortie.start_s, length_s))
        spent_j[lane] += own.propulsion_j + own.charging_j
        if length_s / result.duration_s * _DIGITS_ACROSS > len(str(number)):
            middle = sortie.start_s + length_s / 2
            axes.text(middle, lane, str(number), ha="center", va="center", fontsize=7)
    for lane, bars in enumerate(flights):
        colour = vehicle_style(lane)["color"]
        axes.broken_barh(bars, (lane - 0.35, 0.7), facecolor=colour + "77", edgecolor=colour)
        swaps = [(start + length, fleet.swap_s) for start, length in bars[:-1]]
        axes.broken_barh(swaps, (lane - 0.1, 0.2), facecolor=GREY)
    if fleet.swap_s and max(map(len, flights)) > 1:
        axes.plot([], [], color=GREY, linewidth=4, label=f"battery swap, {duration(fleet.swap_s)}")
    if campaign.lower_bound_s > 0:
        label = f"lower bound, {duration(campaign.lower_bound_s)}"
        axes.axvline(campaign.lower_bound_s, **BOUND, label=label)
    lanes = range(fleet.vehicles)
    totals = [f"{counted(len(flights[v]), 'sortie')}, {watt_hours(spent_j[v])}" for v in lanes]
    label_lanes(axes, lanes, [f"vehicle {vehicle + 1}" for vehicle in lanes], totals)
    axes.set_ylim(fleet.vehicles - 0.5, -0.5)
    time_axis(axes, result.duration_s)
    legend_above(axes, "Sorties of each vehicle")


def draw_data(axes: Axes, view: CampaignView) -> None:
    """Draw the data that has been collected, under all that the users hold."""
    (times, _, sent), end_s = view.arrivals, view.evaluation.duration_s
    total, held = np.r_[0, np.cumsum(sent), sent.sum()], view.held_bytes.sum()
    axes.step(np.r_[0, times, end_s], total, where="post", color=BLUE, label="collected")
    axes.axhline(held, **{**BOUND, "linestyle": ":"}, label="held by the users")
    axes.set_ylim(0, 1.08 * held)
    axes.yaxis.set_major_formatter(EngFormatter("B"))
    time_axis(axes, end_s)
    legend_above(axes, "Data")


def draw_separation(axes: Axes, view: CampaignView) -> None:
    """Draw the distance between the two closest vehicles, on a scale that magnifies the small."""
    limit_m, least_m = view.campaign.fleet.separation_m, view.evaluation.closest_m
    times, apart = view.closest
    axes.plot(times, apart, color=GREEN, label="closest two in flight")
    if limit_m:
        axes.axhline(limit_m, **{**BOUND, "linestyle": ":"}, label=f"limit, {distance(limit_m)}")
    axes.set_yscale("symlog", linthresh=10)
    axes.set(ylim=(0, 1.3 * np.nanmax([10, limit_m, *apart])), ylabel="m")
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    time_axis(axes, view.evaluation.duration_s)
    least = f"at least {distance(least_m)}" if np.isfinite(least_m) else "no two fly together"
    legend_above(axes, f"Separation: {least}")
