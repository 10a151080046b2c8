"""An antenna pattern from a table of gain against angle."""

from collections.abc import Sequence

from ...model.errors import InputError
from ..output import PathLike
from ..source import about, decode, read_bytes
from .cells import words
from .table import text_table, workbook_table
from .workbook import is_workbook

_WANTED = "name one angle_deg (from the vertical) or elevation_deg, and one gain_db"
_ANGLE = {"angle", "theta", "θ", "zenith", "elevation", "degrees", "deg"}
_GAIN = {"gain", "db", "dbi", "pattern"}


def read_pattern(path: PathLike) -> list[list[float]]:
    """Return [degrees from the vertical, dB] by rising angle. Elevations count from the level."""
    with about(path):
        data = read_bytes(path)
        if is_workbook(data):
            table = workbook_table(data, path, _find, _WANTED)
        else:
            table = text_table(decode(data, path), path, _find, _WANTED)
        if not table.has_header and len(table.header) != 2:
            raise InputError("the columns have no names: add a first line, angle_deg,gain_db")
        angle, gain = _find(table.header) if table.has_header else (0, 1)
        numbers = table.numbers([angle, gain])
        degrees, levels = (
            [numbers.number(r.cells[n], f"{r.where}: {table.header[n]}", unit) for r in table.rows]
            for n, unit in ((angle, "°"), (gain, "db"))
        )
        if "elevation" in words(table.header[angle]):
            degrees = [90 - value for value in degrees]
        return sorted(map(list, zip(degrees, levels, strict=True)))


def _find(header: Sequence[str]) -> list[int]:
    angles, gains = (
        [n for n, name in enumerate(header) if wanted & set(words(name))]
        for wanted in (_ANGLE, _GAIN)
    )
    return angles + gains if len(angles) == len(gains) == 1 and angles != gains else []
