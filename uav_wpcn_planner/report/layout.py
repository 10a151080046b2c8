"""Pictures side by side: those that run along time in one column, and the rest in another."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..formats.output import write_bytes
from .style import picture_format, render

_COLUMN_IN = 6.8
_TITLES_IN = 0.75


class Panel(NamedTuple):
    """How to draw one picture from a view. `labels_in` is extra room for long labels under it."""

    draw: Callable[[Axes, Any], None]
    height_in: float
    timed: bool = False
    labels_in: float = 0.0


class Sheet(NamedTuple):
    """A figure, and its pictures by name."""

    figure: Figure
    axes: dict[str, Axes]

    def write(self, path: Path, title: str) -> None:
        """Write the sheet under a title, in the format that the name asks for."""
        self.figure.suptitle(title, fontsize=11 if self.figure.get_figwidth() > 8 else 9)
        write_bytes(path, render(self.figure, picture_format(path)))


def lay_out(view: object, panels: Mapping[str, Panel]) -> Sheet:
    """Draw each panel of a view. Beside a tall column, the map's column is widened to match."""
    groups = ({n: p for n, p in panels.items() if p.timed == timed} for timed in (False, True))
    columns = [group for group in groups if group]
    tall = max(sum(p.height_in + _TITLES_IN for p in column.values()) for column in columns)
    tall += sum(panel.labels_in for panel in panels.values())
    wide = [_COLUMN_IN * (max(1, tall / 10) if "route" in column else 1) for column in columns]
    sheet = Sheet(Figure((sum(wide), tall + 0.2)), {})
    parts = sheet.figure.subfigures(1, len(columns), squeeze=False, width_ratios=wide)[0]
    for part, column in zip(parts, columns, strict=True):
        ratios = [panel.height_in for panel in column.values()]
        stack = part.subplots(len(column), squeeze=False, height_ratios=ratios)[:, 0]
        for (name, panel), axes in zip(column.items(), stack, strict=True):
            panel.draw(axes, view)
            if panel.timed and axes is not stack[-1]:
                axes.set_xlabel("")
            sheet.axes[name] = axes
    return sheet
