"""The sheets of an xlsx workbook, as rows of cells."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..model.errors import InputError
from .cells import MAX_COLUMNS, Cell, Row
from .source import open_zip

_LAST_ROW = 1_048_576


def read_sheets(data: bytes) -> dict[str, Callable[[], Iterator[Row]]]:
    """Return a reader of rows for each sheet, the visible sheets first."""
    import openpyxl

    if not data.startswith(b"PK"):
        raise InputError("an old .xls or a password-protected workbook: save it as xlsx or CSV")
    if "xl/workbook.xml" not in open_zip(data).namelist():
        raise InputError("an archive, but no xlsx workbook: save the table as xlsx or CSV")
    with _guarded():
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {sheet.title: partial(_rows, sheet) for sheet in sheets}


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


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state too small a size, which would drop rows
    rows = sheet.iter_rows()
    for line in range(1, _LAST_ROW + 1):
        with _guarded():
            cells = next(rows, None)
            values = [_cell(cell) for cell in (cells or ())[:MAX_COLUMNS]]
        if cells is None:
            return
        yield Row(f"row {line}", values)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    if re.fullmatch("00+", cell.number_format) and value == int(value):
        return f"{int(value):0{len(cell.number_format)}d}"  # an id that the sheet shows as 007
    if cell.number_format.endswith("%"):
        return f"{value * 100:.10f}%"
    return float(value)
