"""One self-contained HTML page that replays a plan, and a flight of it."""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..formats.output import PathLike, write_text
from ..model.flight_log import FlightLog
from ..model.plan import Plan
from .labels import make_labels, printable
from .sheet import draw_sheet, headline
from .style import house_style, quantity, render
from .view import View

_MOST_SAMPLES = 4000
_MOST_LEVELS = 100_000


def write_report(plan: Plan, path: PathLike, flown: FlightLog | None = None) -> None:
    """Write the report. With `flown`, it shows that period's flight against the plan."""
    notes = []
    if flown is not None and len(flown.t_s) and flown.t_s[0] > flown.t_s[-1]:
        plan, flown = _as_flown(plan, flown)
        notes.append("This period flew the route backwards, and the plan is shown that way too.")
    labels, fonts = make_labels(plan.scenario.ids, "svg")
    view = View(plan, labels, None if flown is None else _rising(flown))
    notes += [f"Not valid: {fault}." for fault in view.evaluation.faults[:20]]
    timed = ["schedule", "speed", *(["tracking"] if flown else []), "energy"]
    with house_style(fonts):
        route, route_frame = _picture(view, ["route"])
        times, times_frame = _picture(view, timed)
        rates, _ = _picture(view, ["rates"])
    data = {**_replay(view), "frames": {"route": route_frame, "times": times_frame}}
    script = _asset("report.js")
    page = Template(_asset("report.html")).substitute(
        title=escape(headline(view)),
        style=_asset("report.css"),
        figures="".join(f"<div><dt>{k}</dt><dd>{v}</dd></div>" for k, v in _figures(view).items()),
        notes="".join(f"<li>{escape(printable(note))}</li>" for note in notes),
        route=route,
        times=times,
        rates=rates,
        # With no "<" in it, no id can close the script element or open a comment.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _as_flown(plan: Plan, flown: FlightLog) -> tuple[Plan, FlightLog]:
    """Return both on the clock of a backward flight, so that stores fill while they charge."""
    period = plan.scenario.period_s
    path, schedule = plan.trajectory.reversed(), plan.schedule.reversed(period)
    return replace(plan, trajectory=path, schedule=schedule), replace(flown, t_s=period - flown.t_s)


def _rising(flown: FlightLog) -> FlightLog:
    """Return the samples in order of time, one for each instant."""
    times, kept = np.unique(flown.t_s, return_index=True)
    return replace(flown, t_s=times, xy_m=flown.xy_m[kept], stored_j=flown.stored_j[kept])


def _picture(view: View, names: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """Return an SVG in base 64, and where its axes lie in it, in points from its top left."""
    figure, panels = draw_sheet(view, names)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # the page's markers rely on the axes staying put
    first, last = panels[names[0]], panels[names[-1]]
    picture = base64.b64encode(render(figure, "svg")).decode()
    width, height = figure.get_size_inches() * 72
    top, bottom = (np.array(axes.bbox.extents) * 72 / figure.dpi for axes in (first, last))
    return picture, {
        "size": [width, height],
        "box": [top[0], height - top[3], top[2], height - bottom[1]],
        "x": first.get_xlim(),
        "y": first.get_ylim(),
    }


def _figures(view: View) -> dict[str, str]:
    plan, result = view.plan, view.evaluation
    planned = result.common_throughput_bps_hz
    figures = {"Planned throughput": f"{planned:.4g} bps/Hz"}
    if view.flown is not None:
        delivered = (view.flown.rates_bps_hz / plan.scenario.weights).min()
        share = f" ({delivered / planned:.1%})" if planned else ""
        figures["Delivered"] = f"{delivered:.4g} bps/Hz{share}"
    if len(view.tracking_m):
        rms, peak = np.sqrt(np.mean(view.tracking_m**2)), view.tracking_m.max()
        figures["Tracking error"] = f"{rms:.2f} m RMS, {peak:.2f} m peak"
    if np.isfinite(plan.upper_bound_bps_hz):
        figures["Upper bound"] = f"{plan.upper_bound_bps_hz:.4g} bps/Hz"
    figures["Route"] = quantity(plan.trajectory.length_m, "m")
    figures["Altitude"] = quantity(plan.scenario.uav.altitude_m, "m")
    figures["Propulsion"] = quantity(result.propulsion_j, "J")
    return figures


def _replay(view: View) -> dict[str, Any]:
    """Return what the script needs to tell the state at any time."""
    plan, flown = view.plan, view.flown
    scenario, schedule, path = plan.scenario, plan.schedule, plan.trajectory
    users = [
        {
            "id": printable(user.id),
            "x": user.x_m,
            "y": user.y_m,
            "rate": view.evaluation.rates_bps_hz[k],
            "t": _digits(view.stores[k][0], 10),
            "stored": _digits(view.stores[k][1], 4),
        }
        for k, user in enumerate(scenario.users)
    ]
    track = {"t": path.t_s, "x": path.xy_m[:, 0], "y": path.xy_m[:, 1]}
    if path.velocity_mps is not None:
        track |= {"vx": path.velocity_mps[:, 0], "vy": path.velocity_mps[:, 1]}
    data: dict[str, Any] = {
        "period": scenario.period_s,
        "users": users,
        "track": {name: _digits(values, 13) for name, values in track.items()},
        "schedule": {name: values.tolist() for name, values in vars(schedule).items()},
    }
    if flown is not None:
        for user, rate in zip(users, flown.rates_bps_hz, strict=True):
            user["delivered"] = float(rate)
    if flown is not None and len(flown.t_s):
        rows = _spread(len(flown.t_s), _MOST_SAMPLES)
        few = _spread(len(flown.t_s), min(_MOST_SAMPLES, _MOST_LEVELS // len(users)))
        data["flown"] = {
            "t": _digits(flown.t_s[rows], 10),
            "x": _digits(flown.xy_m[rows, 0], 11),
            "y": _digits(flown.xy_m[rows, 1], 11),
            "stored_t": _digits(flown.t_s[few], 10),
            "stored": [_digits(levels, 4) for levels in flown.stored_j[few].T],
        }
    return data


def _spread(count: int, most: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()


def _digits(values: ArrayLike, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.ravel(values)]
