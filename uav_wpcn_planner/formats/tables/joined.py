"""A position in one cell, such as `POINT (6.31 44.21)` or `44.21, 6.31`, made into two columns."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ..geo.geodesy import is_geographic
from ..source import shown
from ..values import DECIMAL
from .axes import DEGREES, METRES, axis_of
from .cells import Cell, Row, is_blank, is_numeric, text_of, words
from .table import Table

# Names for such a column, the surest first. Two axes in one name are surer still.
_NAMES = (
    r"e?wkt( geom\w*)?|(the )?geom(etry)?|shape|geo( point d)?",
    r"(gps |geo ?)?(co ?ord\w*|koord\w*|position|location)|gps",
)
_WKT = re.compile(r"(?i)(?:SRID=(\d+);)?(?:MULTI)?POINT ?(Z?M?) ?\(+([^()]*)\)+")
# The ways to part two values, the surest first: a comma may also mark decimals.
_GAPS = (r" ?[;/] ?", r", ", r"(?<=[NSEW]) (?=\d)|(?<=[\d°'\"]) (?=[NSEW] ?\d)", r" ?,", " ")


def joined_column(header: Sequence[str]) -> list[int]:
    """Return the column whose name says that it holds whole positions, if there is one."""
    if any(map(is_numeric, header)):  # a row of data, with `GPS` as a remark
        return []
    found = [n for n, name in enumerate(header) if _order(name)]
    bare = [" ".join(w for w in words(name) if not w.isdigit() and w != "wgs") for name in header]
    found += [n for form in _NAMES for n, name in enumerate(bare) if re.fullmatch(form, name)]
    return found[:1]


def split_column(
    table: Table, column: int, crs: str | None
) -> tuple[Table, dict[str, str], str | None]:
    """Return the table with a column split in two, their roles, and the crs that its cells state.

    With no crs, values that can be degrees are degrees. WKT has longitude or easting first. A bare
    pair has latitude first, as web maps write it, unless the name or the values say otherwise.
    """
    name = table.header[column]
    cells = [text_of(cell) for cell in table.column(column)]
    points = [found for cell in cells if (found := _WKT.fullmatch(cell))]
    values = [_values(cell, row.where, name) for cell, row in zip(cells, table.rows, strict=True)]
    stated = {f"EPSG:{point[1]}" for point in points if point[1]}
    if len(stated) > 1:
        raise InputError(f"{name} mixes coordinate systems: export it in one")
    crs = crs or next(iter(stated), None)
    axes = _order(name) or _axes([pair[:2] for pair in values if pair[0] != ""], bool(points), crs)
    titles = [f"the {place} value of {name}" for place in ("first", "second")]
    # The column's unit, if it states one, is still in each title.
    header = [*table.header, *titles, "altitude" if any(more[2] for more in values) else ""]
    rows = [
        Row(row.where, [*row.cells[:column], "", *row.cells[column + 1 :], *more])
        for row, more in zip(table.rows, values, strict=True)
    ]
    header[column] = ""
    return replace(table, header=header, rows=rows), dict(zip(axes, titles, strict=True)), crs


def _order(name: str) -> tuple[str, ...]:
    """Return the two axes that a name such as `lat/lon` or `XY` gives, in its order."""
    parts = (re.findall(r"lat|lon|lng|[xy]", w) if _is_run(w) else [w] for w in words(name))
    axes = tuple(axis for part in parts for word in part if (axis := axis_of(word)[0]))
    return axes if len(axes) == 2 and set(axes) in (set(METRES), set(DEGREES)) else ()


def _is_run(word: str) -> bool:
    return bool(re.fullmatch(r"(lat|long?|lng){2}|xy|yx", word))


def _values(cell: str, where: str, name: str) -> list[Cell]:
    """Return a cell's two coordinates and its altitude, which may be empty."""
    if is_blank(cell) or cell.upper() == "POINT EMPTY":
        return ["", "", ""]
    if point := _WKT.fullmatch(cell):
        values = point[3].split()
        if len(values) >= 2 and all(re.fullmatch(DECIMAL, value) for value in values):
            altitude = values[2:3] if point[2].upper() != "M" else []
            return [*map(float, values[:2]), float(*altitude) if altitude else ""]
    else:
        for gap in _GAPS:
            parts = re.split(gap, cell[:100].strip("()[] "))
            # Of `44,21 6,31` a comma would make three, and `21 6` is no number.
            numbers = all(re.fullmatch(DECIMAL, part) for part in parts)
            if (len(parts) == 2 or (len(parts) == 3 and numbers)) and all(map(is_numeric, parts)):
                return [*parts, ""][:3]
    raise InputError(
        f"{where}: {name} is {shown(cell)}, which is no position: write it as `44.21, 6.31` or "
        "`POINT (6.31 44.21)`, or name two columns x and y, or lat and lon"
    )


def _axes(pairs: list[list[Cell]], is_wkt: bool, crs: str | None) -> tuple[str, ...]:
    if any(re.search("(?i)[EW]$|^[EW]", str(first)) for first, _ in pairs):
        return DEGREES
    angles, xy = True, np.zeros((1, 2))
    with suppress(ValueError):  # what is no plain number is an angle, as in 44°12'N
        xy = np.array([[float(str(v).replace(",", ".")) for v in p] for p in pairs] or [[0, 0]])
        angles = is_geographic(crs) if crs else bool(np.all(abs(xy) <= 180))
    if not angles:
        return METRES
    return DEGREES if is_wkt or np.median(abs(xy[:, 0])) > 90 else DEGREES[::-1]
