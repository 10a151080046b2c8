"""A table out of delimited text or a workbook: its header found, and its rows accounted for."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ...model.errors import InputError
from ..output import PathLike
from ..source import listed, note, shown
from .cells import MAX_COLUMNS, MAX_ROWS, Cell, Numbers, Row, check_size, is_numeric, text_of
from .workbook import read_sheets

_HEAD_ROWS = 200
_ALIGNED, _SPACES = "  ", " "
_SEPARATORS = (";", "\t", "|", ",", _ALIGNED, _SPACES)
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|mean|average|count)\W*")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|\W*(units?|k?g|[mck]?m|met(er|re)s?|ft|feet|in|yd|dd|deg\w*|dbm|[mµu]?w|[mg]hz)?\W*"
)

# Given a row, return the columns that must hold numbers if it is the header; otherwise nothing.
FindColumns = Callable[[Sequence[str]], Sequence[int]]


@dataclass(frozen=True)
class Table:
    """Rows as wide as `header`. Where the file has no header, columns are named 1, 2, and so on."""

    header: list[str]
    rows: list[Row]
    has_header: bool = True
    separator: str = ""

    def column(self, index: int) -> list[Cell]:
        """Return one column's cells."""
        return [row.cells[index] for row in self.rows]

    def numbers(self, columns: Iterable[int]) -> Numbers:
        """Return a reader for the numbers in these columns."""
        cells = (cell for index in columns for cell in self.column(index))
        return Numbers(cells, comma_likely=self.separator == ";")


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as an xlsx or xls workbook does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def text_table(text: str, path: PathLike, find: FindColumns, wanted: str) -> Table:
    """Return the table in a text, split at whichever separator makes the most rows fit."""
    text = re.sub(r'(?i)\A"?sep=.+', "", text).rstrip(",;\t\n ")
    check_size(text.count("\n"), 1)
    heads = {mark: _head(_split(text[:500_000], mark)) for mark in _SEPARATORS}
    mark = max(heads, key=lambda mark: _fit(heads[mark], find, mark))
    return _table(_limited(_split(text, mark)), path, find, wanted, mark)


def workbook_table(
    data: bytes, path: PathLike, find: FindColumns, wanted: str, sheet: object = None
) -> Table:
    """Return the table on the first sheet that has the columns. `wanted` says which those are."""
    sheets = read_sheets(data)
    names = [name for name in sheets if sheet is None or name.lower() == str(sheet).lower()]
    if not names:
        raise InputError(f"no sheet is named {shown(sheet)}: choose from {listed(sheets)}")
    fitting = [name for name in names if _header_row(_head(sheets[name]()), find) is not None]
    name, *others = fitting or names
    if others:
        note(path, f"read the sheet {name}, not {listed(others)}; --sheet chooses another")
    return _table(_limited(sheets[name]()), path, find, wanted, "")


def _split(text: str, mark: str) -> Iterator[Row]:
    if mark in (_ALIGNED, _SPACES):
        gap = r"[^\S\n]+" if mark == _SPACES else r"[^\S\n]{2,}|\t"
        lines: Iterable[str] = (
            re.sub(gap, " " if mark == _SPACES else "\t", line.strip())
            for line in io.StringIO(re.sub(r"(?m)^#+ *", "#", text))
        )
    else:
        lines = io.StringIO(text)
    delimiter = "\t" if mark == _ALIGNED else mark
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


def _names(row: Row) -> list[str]:
    names = [text_of(cell) for cell in row.cells]
    names[0] = names[0].lstrip("# ")  # numpy and gnuplot write the header as a comment
    return names


def _holds(row: Row, columns: Sequence[int]) -> bool:
    return all(index < len(row.cells) and is_numeric(row.cells[index]) for index in columns)


def _header_row(rows: list[Row], find: FindColumns) -> int | None:
    """Return the first row that names the columns and has numbers under them."""
    found = {
        n: columns for n, row in enumerate(rows[:_HEAD_ROWS]) if (columns := find(_names(row)))
    }
    for n, columns in found.items():
        if n + 1 not in found and any(_holds(row, columns) for row in rows[n + 1 : n + 3]):
            return n
    return next(iter(found), None)


def _fits_width(row: Row, width: int, mark: str) -> bool:
    if mark in (_ALIGNED, _SPACES):  # here a missing cell shifts the rest
        return len(row.cells) == width
    return all(cell == "" for cell in row.cells[width:])


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row.cells if cell != ""]
    numbers = [cell for cell in cells if is_numeric(cell) and " " not in str(cell)]
    return len(numbers) >= max(2, len(cells) / 2)


def _fit(head: list[Row], find: FindColumns, mark: str) -> tuple[bool, int, int]:
    """Return how well one way to split the text works; the larger the better."""
    top = _header_row(head, find)
    if top is None:
        return False, sum(map(_is_data, head)), sum(len(row.cells) > 1 for row in head)
    columns, width = find(_names(head[top])), len(head[top].cells)
    return True, sum(_holds(r, columns) and _fits_width(r, width, mark) for r in head[top:]), 0


def _table(rows: list[Row], path: PathLike, find: FindColumns, wanted: str, mark: str) -> Table:
    top = _header_row(rows, find)
    if top is None:
        first = _first_bare_row(rows, wanted)
        above, body = rows[:first], rows[first:]
        width = max(n for n, cell in enumerate(body[0].cells, 1) if cell != "")
        header = [str(n) for n in range(1, width + 1)]
        columns: Sequence[int] = [n for n in range(width) if is_numeric(body[0].cells[n])]
    else:
        above, header, body = rows[:top], _names(rows[top]), rows[top + 1 :]
        columns = find(header)
    skipped = [row.where for row in above]
    if body and _is_units(body[0], columns):
        units = [*map(text_of, body[0].cells), *[""] * len(header)]
        header = [f"{h} ({units[n]})" if n in columns else h for n, h in enumerate(header)]
        skipped.append(body.pop(0).where)
    # A leading # marks a comment, unless that is how the file writes all its ids.
    marked = {row.where for row in body if text_of(row.cells[0]).startswith("#")}
    if all(row.where in marked for row in body if _holds(row, columns)):
        marked -= {row.where for row in body if _holds(row, columns)}
    footer = []
    while body and (body[-1].where in marked or _is_footer(body[-1], columns)):
        footer.append(body.pop().where)
    kept = []
    for row in body:
        if row.where in marked or (top is not None and row.cells == rows[top].cells):
            skipped.append(row.where)
        elif _fits_width(row, len(header), mark):
            kept.append(Row(row.where, [*row.cells, *[""] * len(header)][: len(header)]))
        else:
            raise InputError(
                f"{row.where} has {len(row.cells)} cells for {len(header)} columns: fill each "
                "cell, and put quotes round any that holds the separator or a decimal comma"
            )
    if not kept:
        raise InputError("no rows stand under the column names: add at least one")
    if skipped or footer:
        passed = listed([*skipped, *footer[::-1]])
        note(path, f"passed over titles, units, comments or totals at {passed}")
    return Table(header, kept, top is not None, mark)


def _first_bare_row(rows: list[Row], wanted: str) -> int:
    """Return where the data starts in a table with no header, or refuse unknown column names."""
    first = next((n for n, row in enumerate(rows[:_HEAD_ROWS]) if _is_data(row)), None)
    if first is None:
        names = max(rows[:20], key=lambda row: len(row.cells), default=Row("", ["nothing"]))
    else:
        width = max(_count(rows[first]) - 1, 2)
        alike = [row for row in rows[:first] if _count(row) >= width and not _is_remark(row)]
        if not alike:
            return first
        names = alike[-1]
    raise InputError(f"the columns are {listed(filter(None, _names(names)), 10)}: {wanted}")


def _is_remark(row: Row) -> bool:
    return any(text_of(cell).endswith(":") for cell in row.cells[:2])


def _count(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _is_units(row: Row, columns: Sequence[int]) -> bool:
    cells = [text_of(row.cells[index]) for index in columns if index < len(row.cells)]
    if re.search(r"[\w°%]", "".join(cells)):
        return all(_UNIT.fullmatch(cell[:40]) and not is_numeric(cell) for cell in cells)
    if not _UNIT.fullmatch(text_of(row.cells[0])[:40]):  # an item with dashes for its numbers
        return False
    others = [text_of(cell)[:40] for cell in row.cells if cell != ""]
    return any(map(_UNIT.fullmatch, others)) and not re.search(r"\d", "".join(others))


def _is_footer(row: Row, columns: Sequence[int]) -> bool:
    """Return whether a last row is a total or a remark, and not an item that lacks its numbers."""
    texts = [text_of(cell) for cell in row.cells if cell != ""]
    if any(_SUMMARY.fullmatch(text) for text in texts[:1]):
        return True
    remark = len(texts) == 1 and (texts[0] == "EOF" or texts[0].count(" ") >= 2)
    return remark and not any(_holds(row, [index]) for index in columns)
