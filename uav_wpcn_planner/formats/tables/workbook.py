"""The sheets of an xlsx workbook, as rows of cells."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from ...model.errors import InputError
from ..source import open_zip
from .cells import MAX_COLUMNS, Cell, Row

_LAST_ROW = 1_048_576


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as an xlsx or xls workbook does."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(data: bytes) -> dict[str, Callable[[], Iterator[Row]]]:
    """Return a reader of rows for each sheet, the visible sheets first."""
    import openpyxl

    if not data.startswith(b"PK"):
        raise InputError("an old .xls or a password-protected workbook: save it as xlsx or CSV")
    if "xl/workbook.xml" not in open_zip(data).namelist():
        raise InputError("an archive with no workbook or map in it: unpack it, or save it as xlsx")
    with _guarded():
        # A formula that no program has worked out reads as empty, and its row would be lost.
        results, typed = (
            openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=only, keep_links=False
            )
            for only in (True, False)
        )
        sheets = sorted(results.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    if not sheets:
        raise InputError("the workbook has no sheet of cells: save the table again")
    return {sheet.title: partial(_rows, sheet, typed[sheet.title]) for sheet in sheets}


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            yield
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(
            f"the workbook cannot be read ({type(error).__name__}): save it again, or as CSV"
        ) from None


def _rows(results: Any, typed: Any) -> Iterator[Row]:
    for sheet in results, typed:
        sheet.reset_dimensions()  # some writers state too small a size, which would drop rows
    rows = zip(results.iter_rows(), typed.iter_rows(values_only=True), strict=True)
    for line in range(1, _LAST_ROW + 1):
        with _guarded():
            row = next(rows, None)
            if row is None:
                return
            cells = list(islice(map(_cell, *row), MAX_COLUMNS + 1))
        while cells and cells[-1] == "":  # cells that have only a style
            cells.pop()
        yield Row(f"row {line}", cells)


def _cell(cell: Any, typed: object) -> Cell:
    value = typed if cell.value is None and cell.data_type != "str" else cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if re.fullmatch("00+", cell.number_format) and value == int(value):
        return f"{int(value):0{len(cell.number_format)}d}"  # an id that the sheet shows as 007
    if cell.number_format.endswith("%"):
        return f"{value * 100:.10f}%"
    return float(value)
