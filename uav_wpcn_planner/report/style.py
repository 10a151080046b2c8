"""The look of every picture, and saving one."""

import io
import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.errors import InputError

FORMATS = ("png", "svg", "pdf")
THROUGHPUT_LABEL = "common throughput (bps/Hz)"

# Okabe and Ito's colour-blind safe palette. Width, dash, marker or a number differs as well.
ORANGE, SKY, GREEN, BLUE = "#E69F00", "#56B4E9", "#009E73", "#0072B2"
VERMILION, PURPLE, GREY, INK = "#D55E00", "#CC79A7", "#8A8A8A", "#1A1A1A"
SLATE, EARTH = "#4D4D4D", "#7A6648"
MARGIN = PURPLE + "44"  # room that the flight must leave, beside a zone or over the ground
BOUND: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1.2}
FLOWN: dict[str, Any] = {"color": INK, "linestyle": (0, (3, 1.5)), "linewidth": 1.1}

_METHODS: dict[str, dict[str, Any]] = {
    "static": {"color": GREY, "marker": "v", "linestyle": ":"},
    "hover_fly": {"color": ORANGE, "marker": "s", "linestyle": "-.", "markersize": 8},
    "scp": {"color": SKY, "marker": "^", "linestyle": (0, (4, 1.5)), "markersize": 7},
    "joint": {"color": BLUE, "marker": "o", "linestyle": "-", "markersize": 4},
}
_VEHICLE_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # an id such as $x$ is text
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "legend.fontsize": 8,
    "figure.constrained_layout.use": True,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "uav-wpcn",  # the same plan gives the same bytes
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def method_style(method: str) -> dict[str, Any]:
    """Return the colour, marker and dash that stand for a method in every picture."""
    return dict(_METHODS.get(method, {"color": PURPLE, "marker": "D", "linestyle": "-"}))


def vehicle_style(vehicle: int) -> dict[str, Any]:
    """Return the colour and dash that stand for a vehicle, counted from 0."""
    turn, colour = divmod(vehicle, len(_VEHICLE_COLOURS))
    return {"color": _VEHICLE_COLOURS[colour], "linestyle": ("-", "--", ":", "-.")[turn % 4]}


def picture_format(path: Path, formats: Sequence[str] = FORMATS) -> str:
    """Return the format that a file's name asks for."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise InputError(f"{path}: the name gives no known format: end it in one of {endings}")
    return kind


@contextmanager
def house_style(fonts: Sequence[str] = ()) -> Iterator[None]:
    """Draw and save inside this, whatever the user's matplotlibrc says. `fonts` are fallbacks."""
    family = {"font.family": ["DejaVu Sans", *fonts, "sans-serif"]}
    with matplotlib.style.context(["default", _SETTINGS, family]), warnings.catch_warnings():
        # labels.py has seen to missing glyphs, and an SVG's viewer brings its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        log = logging.getLogger("matplotlib.font_manager")  # it minds a fallback with no bold
        level = log.level
        log.setLevel(logging.ERROR)
        try:
            yield
        finally:
            log.setLevel(level)


def legend_above(axes: Axes, title: str, columns: int = 4) -> None:
    """Put the title, and under it the legend, above the axes where they hide no data."""
    rows = -(-len(axes.get_legend_handles_labels()[0]) // columns)
    axes.set_title(title, pad=8 + 13 * rows)
    if rows:
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            borderaxespad=0,
            columnspacing=0.9,
            handlelength=1.6,
            handletextpad=0.5,
        )


def legend_below(figure: Figure) -> None:
    """Give all of a figure's axes one legend, at its foot."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    for columns in range(len(entries), 0, -1):
        legend = figure.legend(
            handles=[*entries.values()], loc="lower center", ncols=columns, handlelength=3
        )
        size = legend.get_window_extent()
        if size.width <= figure.bbox.width or columns == 1:
            break
        legend.remove()
    # loc="outside" would make the room, but ROS 2 Jazzy's matplotlib 3.6 lacks it.
    foot = (size.height + 0.1 * figure.dpi) / figure.bbox.height
    figure.set_layout_engine("constrained", rect=(0, foot, 1, 1 - foot))


def render(figure: Figure, kind: str, title: str | None = None) -> bytes:
    """Return a figure as the bytes of a file. `title` goes into the file's metadata."""
    metadata = {**_UNDATED.get(kind, {}), **({"Title": title} if title else {})}
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=metadata)
    return buffer.getvalue()
