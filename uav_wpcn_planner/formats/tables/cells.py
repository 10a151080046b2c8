"""Cells as people type them: column names, numbers in any locale, and angles."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ...model.errors import InputError
from ..source import shown
from ..values import DECIMAL

MAX_ROWS = 100_000
MAX_COLUMNS = 1000
MAX_CELLS = 2_000_000

# A workbook or GeoJSON says what is a number; in a text file every cell is text.
Cell = str | float

_SIGNS = str.maketrans("−–’′″”º˚", "--''\"\"°°")
_DIGIT_GROUPS = re.compile(r"[+-]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}
_NUMERIC = re.compile(r"(?i)([NSEW]|(SRID=\d+;)?(MULTI)?POINT ?Z?M?(?= ?\())? ?[-+.,(\[]*\d")
_BLANK = re.compile(r"(?i)[-–—?.]*|#?n/?a|nan|null|none|<null>|tbd|unknown|missing")
_ANGLE = re.compile(
    r"([NSEW]?) ?([+-]?)([\d.,]+)(?:[°D: ]+([\d.,]+)(?:['M: ]+([\d.,]+))?)?[°'\" ]*([NSEW]?)"
)


class Row(NamedTuple):
    """Cells, and what a message calls them, such as `line 4`."""

    where: str
    cells: list[Cell]


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that is too large to read quickly."""
    limits = (rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns")
    for count, limit, what in (*limits, (rows * columns, MAX_CELLS, "cells")):
        if count > limit:
            raise InputError(f"holds more than the limit of {limit} {what}: keep what is needed")


def text_of(cell: Cell) -> str:
    """Return a cell as one tidy line."""
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else repr(cell)
    return " ".join(unicodedata.normalize("NFC", cell).split())


def words(name: Cell) -> list[str]:
    """Return the words of a column name in lower case: `xCoord (m)` gives x, coord and m."""
    text = unicodedata.normalize("NFKC", text_of(name)[:100]).replace("dB", "db")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[xyXY])(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W\d_]+|\d+|%", text.lower())


def is_numeric(cell: Cell) -> bool:
    """Return whether a cell looks like a number, an angle or a whole position."""
    return isinstance(cell, float) or bool(_NUMERIC.match(_plain(cell)))


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty, or says that its value is missing."""
    return isinstance(cell, str) and bool(_BLANK.fullmatch(cell))


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell.translate(_SIGNS)).strip()


class Numbers:
    """Reads the numbers of one table, whose other cells tell what `1,234` means.

    `comma_likely` settles it when they do not: the table is separated by semicolons.
    """

    def __init__(self, cells: Iterable[Cell], comma_likely: bool) -> None:
        self._comma_likely = comma_likely
        self._decimal: set[str] = set()
        self._grouping: set[str] = set()
        for text in {_plain(cell) for cell in cells if isinstance(cell, str)}:
            if not _EITHER.fullmatch(text):
                grouping = {mark for mark, form in _GROUPED.items() if form.fullmatch(text)}
                self._grouping |= grouping
                self._decimal |= {mark for mark in ".," if mark in text} - grouping

    def number(self, cell: Cell, name: str, unit: str = "") -> float:
        """Return a finite number, which may be followed by its `unit`."""
        value = cell
        if isinstance(cell, str):
            text = _plain(cell)
            if unit and text.lower().endswith(unit):
                text = text[: -len(unit)].rstrip()
            text = self._with_point(text, name)
            value = float(text) if re.fullmatch(DECIMAL, text) else math.nan
        if not math.isfinite(float(value)):
            raise InputError(f"{name} is {shown(cell)}: give a number, or remove the row")
        return float(value)

    def _with_point(self, text: str, name: str) -> str:
        if _DIGIT_GROUPS.fullmatch(text):
            return re.sub("[ ']", "", text).replace(",", ".")
        if either := _EITHER.fullmatch(text):
            mark = either[1]
            if mark in self._grouping and mark not in self._decimal:
                return text.replace(mark, "")
            usual = not self._decimal and (mark == "." or self._comma_likely)
            if mark in self._grouping or not (mark in self._decimal or usual):
                raise InputError(
                    f"{name} is {shown(text)}, where `{mark}` could mark decimals or thousands: "
                    "save numbers with a decimal point and no thousands separator"
                )
        else:
            for mark, form in _GROUPED.items():
                if form.fullmatch(text):
                    text = text.replace(mark, "")
        return text.replace(",", ".")


def degrees(cell: Cell, name: str, hemispheres: str) -> float:
    """Return an angle such as -97.571, W97.571 or 97°34'15.6"W. `hemispheres` is NS or EW."""
    value = cell if isinstance(cell, float) else _angle(_plain(cell).upper()[:60], hemispheres)
    if not math.isfinite(value):
        example = f"38.2346 or {hemispheres[0]}38.2346"
        raise InputError(f"{name} is {shown(cell)}: give degrees, such as {example}")
    return value


def _angle(text: str, hemispheres: str) -> float:
    if re.fullmatch(DECIMAL, text.replace(",", ".")):
        return float(text.replace(",", "."))
    found = _ANGLE.fullmatch(text)
    if not found:
        return math.nan
    side, parts = found[1] + found[6], [p.replace(",", ".") for p in found.groups()[2:5] if p]
    if side not in ("", *hemispheres) or (side and found[2]):
        return math.nan
    if not all(map(str.isdigit, parts[:-1])) or not re.fullmatch(DECIMAL, parts[-1]):
        return math.nan
    if any(float(part) >= 60 for part in parts[1:]):
        return math.nan
    size = sum(float(part) / 60**n for n, part in enumerate(parts))
    return -size if found[2] == "-" or side in ("S", "W") else size
