"""A table out of delimited text or a workbook: its header found, and its rows accounted for."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from ...model.errors import InputError
from ..output import PathLike
from ..source import decode, listed, note, read_bytes, shown
from .cells import MAX_ROWS, Cell, Numbers, Row, check_size, is_blank, is_numeric, text_of
from .delimited import ALIGNED, SEPARATORS, SPACES, split
from .rows import (
    filled_cells,
    holds_numbers,
    is_comment,
    is_data,
    is_footer,
    is_names,
    is_remark,
    is_units,
    names_in,
)
from .units import unit_m
from .workbook import is_workbook, read_sheets

_HEAD_ROWS = 200

# Given a row, return the columns that must hold numbers if it is the header; otherwise nothing.
# Of several such rows, those with the most columns are preferred.
FindColumns = Callable[[Sequence[str]], Sequence[int]]


@dataclass(frozen=True)
class Table:
    """Rows as wide as `header`. Where the file has no header, columns are named 1, 2, and so on.

    `titles` are the cells above the header.
    """

    header: list[str]
    rows: list[Row]
    has_header: bool = True
    separator: str = ""
    titles: tuple[Cell, ...] = ()

    def column(self, index: int) -> list[Cell]:
        """Return one column's cells."""
        return [row.cells[index] for row in self.rows]

    def name(self, index: int) -> str:
        """Return what a message calls a column."""
        return self.header[index] if self.has_header else f"column {self.header[index]}"

    def placed(self, axes: Collection[int]) -> "Table":
        """Return the table without the rows that are blank in all these columns."""
        rows = [row for row in self.rows if not all(is_blank(row.cells[n]) for n in axes)]
        return replace(self, rows=rows)

    def numbers(self, columns: Iterable[int]) -> Numbers:
        """Return a reader for the numbers in these columns."""
        cells = (cell for index in columns for cell in self.column(index))
        return Numbers(cells, comma_likely=self.separator == ";")


def read_table(path: PathLike, find: FindColumns, wanted: str) -> Table:
    """Return the table in a text file or a workbook."""
    if is_workbook(data := read_bytes(path)):
        return workbook_table(data, path, find, wanted)
    return text_table(decode(data, path), path, find, wanted)


def text_table(text: str, path: PathLike, find: FindColumns, wanted: str) -> Table:
    """Return the table in a text, split at whichever separator makes the most rows fit."""
    text = re.sub(r'(?i)\A"?sep=.+', "", text).rstrip(",;\t\n ")
    check_size(text.count("\n"), 1)
    heads = {mark: _head(split(text[:500_000], mark)) for mark in SEPARATORS}
    mark = max(heads, key=lambda mark: _fit(heads[mark], find, mark))
    return _table(_limited(split(text, mark)), path, find, wanted, mark)


def workbook_table(
    data: bytes, path: PathLike, find: FindColumns, wanted: str, sheet: object = None
) -> Table:
    """Return the table on the first sheet that has the columns. `wanted` says which those are."""
    sheets = read_sheets(data)
    names = [name for name in sheets if sheet is None or name.lower() == str(sheet).lower()]
    if not names:
        raise InputError(f"no sheet is named {shown(sheet)}: choose from {listed(sheets)}")
    found = {name: _fit(_head(sheets[name]()), find, "")[0] for name in names}
    name, *others = [name for name in names if found[name] == max(found.values())]
    if others:
        note(path, f"read the sheet {name}, not {listed(others)}; --sheet chooses another")
    return _table(_limited(sheets[name]()), path, find, wanted, "")


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return (row for row in rows if any(cell != "" for cell in row.cells))


def _head(rows: Iterable[Row]) -> list[Row]:
    head = []
    with suppress(InputError):  # a fault counts only in the reading that is chosen
        for row in islice(_filled(islice(rows, MAX_ROWS)), _HEAD_ROWS):
            head.append(row)
    return head


def _limited(rows: Iterable[Row]) -> list[Row]:
    kept, width = [], 0
    for row in _filled(rows):
        kept.append(row)
        width = max(width, len(row.cells))
        check_size(len(kept), width)
    return kept


def _header_row(rows: list[Row], find: FindColumns) -> int | None:
    """Return the first row that names the columns and has numbers under them."""
    found = {
        n: columns for n, row in enumerate(rows[:_HEAD_ROWS]) if (columns := find(names_in(row)))
    }
    most = max(map(len, found.values()), default=0)
    found = {n: columns for n, columns in found.items() if len(columns) == most}
    for n, columns in found.items():
        if n + 1 not in found and any(holds_numbers(row, columns) for row in rows[n + 1 : n + 3]):
            return n
    return next(iter(found), None)


def _fits_width(row: Row, width: int, mark: str) -> bool:
    if mark in (ALIGNED, SPACES):  # here a missing cell shifts the rest
        return len(row.cells) == width
    return all(cell == "" for cell in row.cells[width:])


def _fit(head: list[Row], find: FindColumns, mark: str) -> tuple[int, int, int]:
    """Return how well one way to split the text works; the larger the better."""
    top = _header_row(head, find)
    if top is None:
        return 0, sum(map(is_data, head)), sum(len(row.cells) > 1 for row in head)
    columns, width = find(names_in(head[top])), len(head[top].cells)
    fitting = sum(holds_numbers(r, columns) and _fits_width(r, width, mark) for r in head[top:])
    return len(columns), fitting, 0


def _table(rows: list[Row], path: PathLike, find: FindColumns, wanted: str, mark: str) -> Table:
    top = _header_row(rows, find)
    if top is None:
        first = _first_bare_row(rows, wanted)
        above, body = rows[:first], rows[first:]
        cells = (row.cells[: len(body[0].cells)] for row in body)
        width = max(n for row in cells for n, cell in enumerate(row, 1) if cell != "")
        header = [str(n) for n in range(1, width + 1)]
        columns: Sequence[int] = [n for n in range(width) if is_numeric(body[0].cells[n])]
    else:
        above, header, body = rows[:top], names_in(rows[top]), rows[top + 1 :]
        columns = find(header)
    skipped = [row.where for row in above]
    if body and is_units(body[0], columns):
        units = [*map(text_of, body[0].cells), *[""] * len(header)]
        header = [
            f"{name} ({units[n]})" if n in columns or unit_m(units[n]) else name
            for n, name in enumerate(header)
        ]
        skipped.append(body.pop(0).where)
    # A leading # marks a comment, unless that is how the file writes all its ids.
    marked = {row.where for row in body if is_comment(row)}
    if all(row.where in marked for row in body if holds_numbers(row, columns)):
        marked -= {row.where for row in body if holds_numbers(row, columns)}
    footer = []
    while body and (body[-1].where in marked or is_footer(body[-1], columns)):
        footer.append(body.pop().where)
    kept = []
    for row in body:
        if row.where in marked or (top is not None and row.cells == rows[top].cells):
            skipped.append(row.where)
        elif _fits_width(row, len(header), mark):
            kept.append(Row(row.where, [*row.cells, *[""] * len(header)][: len(header)]))
        else:
            mend = "fill each cell, and quote any that holds the separator or a decimal comma"
            mend += "" if top is not None else f"; and put a line of column names on top: {wanted}"
            raise InputError(
                f"{row.where} has {len(row.cells)} cells for {len(header)} columns: {mend}"
            )
    if not kept:
        raise InputError("no rows stand under the column names: add at least one")
    if skipped or footer:
        passed = listed([*skipped, *footer[::-1]])
        note(path, f"passed over titles, units, comments or totals at {passed}")
    titles = tuple(cell for row in above for cell in row.cells)
    return Table(header, kept, top is not None, mark, titles)


def _first_bare_row(rows: list[Row], wanted: str) -> int:
    """Return where the data starts in a table with no header, or refuse unknown column names."""
    data = [n for n, row in enumerate(rows[:_HEAD_ROWS]) if is_data(row)]
    # A title such as `900MHz,,940MHz` looks like data, but has names under it.
    first = next((n for n in data if not (n + 2 in data and is_names(rows[n + 1]))), None)
    if first is None:
        names = max(rows[:20], key=lambda row: len(row.cells), default=Row("", ["nothing"]))
    else:
        width = max(filled_cells(rows[first]) - 1, 2)
        alike = [row for row in rows[:first] if filled_cells(row) >= width and not is_remark(row)]
        if not alike:
            return first
        names = alike[-1]
    raise InputError(f"the columns are {listed(filter(None, names_in(names)), 10)}: {wanted}")
