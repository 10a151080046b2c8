"""Elevations in a sensor table. They are used only when asked for: GPS heights are rough."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ...model.errors import InputError
from ...model.units import Floats
from .cells import Cell, Numbers, words
from .table import Table
from .units import UNIT_WORD, unit_m

# Names for a column of elevations, the surest first. Only the first is a scenario's own key.
_NAMES = (
    r"(pos|point|utm|coord)? ?z ?(coord\w*|pos\w*|loc\w*)?",
    r"(\w+ )?(elevation|elev|ele|elevación|höhe|hoehe|a?msl|m?asl)( \w+)?|ortho\w* (height|ht)",
    r"(gps |gnss )?(altitude|altitud|alt)( \w+)?",
    r"(ellips\w* |gps |gnss )?(height|ht|h)",
)
_NOT_AN_ELEVATION = {"agl", "angle", "deg", "err", "error", "rms", "sd", "std", "accuracy", "mask"}


def elevation_column(table: Table, taken: Collection[str]) -> list[int]:
    """Return the column of elevations, if one that is not `taken` holds more than zeros."""
    ranked = sorted((_rank(name), n) for n, name in enumerate(table.header) if name not in taken)
    return [
        n for rank, n in ranked if rank < len(_NAMES) and np.nan_to_num(known_m(table, n, 1)).any()
    ][:1]


def is_z(name: str) -> bool:
    """Return whether a column is named as the scenario's own key `z` is."""
    return _rank(name) == 0


def is_mast(name: str) -> bool:
    """Return whether a column holds antennas' heights above the ground. `mast` alone is an id."""
    return _core(name) == "mast height" or (_core(name) == "mast" and unit_m(name) is not None)


def height_m(cell: Cell, column: str, numbers: Numbers, where: str, file_unit_m: float) -> float:
    """Return a height in metres. Unless its column states a unit, it has the positions'."""
    unit = unit_m(column) or file_unit_m
    value = numbers.number(cell, f"{where}: {column}", "m" if unit == 1 else "")
    if value == -999 or value <= -9999:
        raise InputError(f"{where}: {column} is {value:g}: leave the cell empty if it is unknown")
    return unit * value


def known_m(table: Table, column: int, file_unit_m: float) -> Floats:
    """Return each row's height, or NaN where a cell holds anything else."""
    numbers, cells, heights = table.numbers([column]), table.column(column), {}
    for cell in set(cells):
        with suppress(InputError):
            heights[cell] = height_m(cell, table.header[column], numbers, "", file_unit_m)
    return np.array([heights.get(cell, np.nan) for cell in cells])


def _core(name: str) -> str:
    return " ".join(w for w in words(name) if not re.fullmatch(rf"{UNIT_WORD}|in|\d+", w))


def _rank(name: str) -> int:
    fitting = (n for n, form in enumerate(_NAMES) if re.fullmatch(form, _core(name)))
    return len(_NAMES) if _NOT_AN_ELEVATION & set(words(name)) else next(fitting, len(_NAMES))
