"""An antenna pattern from a table of gain against angle."""

import math
from collections.abc import Sequence

from ...model.errors import InputError
from ..output import PathLike
from ..source import about, note
from .cells import words
from .table import Table, read_table

_WANTED = "name one angle_deg (from the vertical) or elevation_deg, and one gain_db"
_FROM_LEVEL = {"elevation", "elev", "el", "horizon", "horizontal"}
_RADIANS = {"rad", "radian", "radians"}
_ANGLE = {"angle", "theta", "θ", "zenith", "degrees", "deg", *_FROM_LEVEL, *_RADIANS}
_ROUND_THE_VERTICAL = {"azimuth", "az", "phi", "φ", "bearing"}
_DECIBELS = {"db", "dbi"}
_LOSS = {"loss", "attenuation"}
_GAIN = {"gain", "pattern", *_DECIBELS, *_LOSS}


def read_pattern(path: PathLike) -> list[list[float]]:
    """Return [degrees from the vertical, dB] by rising angle.

    Where an angle has several levels, as on both sides of a cut, the lowest is used, so that a
    plan holds whichever way the vehicle heads.
    """
    with about(path):
        table = read_table(path, _find, _WANTED)
        if not table.has_header and len(table.header) != 2:
            raise InputError("the columns have no names: add a first line, angle_deg,gain_db")
        angle, gain = _find(table.header) if table.has_header else (0, 1)
        numbers = table.numbers([angle, gain])
        degrees, levels = (
            [numbers.number(r.cells[n], f"{r.where}: {table.name(n)}", unit) for r in table.rows]
            for n, unit in ((angle, "°"), (gain, "db"))
        )
        pairs = set(
            zip(_from_vertical(degrees, table, angle), _gains_db(levels, table, gain), strict=True)
        )
        lowest = dict(sorted(pairs, reverse=True))
        if len(lowest) < len(pairs):
            note(path, "some angles from the vertical have several levels, and the lowest is used")
        if "dbi" in words(table.header[gain]):
            note(path, "its dBi are added to the link: leave them out of uav.tx_power_dbm")
        return sorted(map(list, lowest.items()))


def _find(header: Sequence[str]) -> list[int]:
    names = [set(words(name)) for name in header]
    gains = [n for n, name in enumerate(names) if name & _GAIN]
    angles = [
        n
        for n, name in enumerate(names)
        if name & _ANGLE and not name & _ROUND_THE_VERTICAL and n not in gains
    ]
    return angles + gains if len(angles) == len(gains) == 1 else []


def _from_vertical(values: list[float], table: Table, column: int) -> list[float]:
    """Return angles from 0 to 180 degrees, whichever side of the vertical they are on."""
    name, angles = set(words(table.header[column])), []
    for row, value in zip(table.rows, values, strict=True):
        degrees = math.degrees(value) if name & _RADIANS else value
        if abs(degrees) > 360.1:
            raise InputError(f"{row.where}: the angle is {value:g}, more than a turn: mend it")
        degrees = 90 - degrees if name & _FROM_LEVEL else degrees
        angles.append(round(abs((degrees + 180) % 360 - 180), 9))
    return angles


def _gains_db(values: list[float], table: Table, column: int) -> list[float]:
    name = table.header[column]
    found = set(words(name))
    if table.has_header and not found & _DECIBELS and min(values) >= 0:
        raise InputError(f"column {name} may not be in decibels: if it is, put (dB) after its name")
    if found & _LOSS and min(values) < 0:
        raise InputError(f"column {name} has a loss below 0: if these are gains, name it gain_db")
    return [-value for value in values] if found & _LOSS else values
