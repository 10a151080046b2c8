"""Text split into rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

from ...model.errors import InputError
from .cells import MAX_COLUMNS, Row, is_numeric

ALIGNED, SPACES = "  ", " "
SEPARATORS = (";", "\t", "|", ",", ALIGNED, SPACES)


def split(text: str, mark: str) -> Iterator[Row]:
    """Yield the rows of a text whose cells are parted by `mark`, one of SEPARATORS."""
    if mark in (ALIGNED, SPACES):
        gap = r"[^\S\n]+" if mark == SPACES else r"[^\S\n]{2,}|\t"
        lines: Iterable[str] = (
            re.sub(gap, " " if mark == SPACES else "\t", line.strip())
            for line in io.StringIO(re.sub(r"(?m)^#+ *", "#", text))
        )
    else:
        lines = io.StringIO(text)
    delimiter = "\t" if mark == ALIGNED else mark
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise InputError(f"line {line}: a quote is never closed: close or remove it")
            yield Row(f"line {line}", [cell.strip() for cell in cells[: MAX_COLUMNS + 1]])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line}: a cell is too long: close its quote") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a quoted cell runs over lines that look like rows of their own."""
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(sum(map(is_numeric, line.split(delimiter))) >= 2 for line in lines)
