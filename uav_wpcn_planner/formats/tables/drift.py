"""A track of a vehicle's position error: true less reported, against time."""

from collections.abc import Sequence

import numpy as np

from ...model.errors import InputError
from ...model.units import Floats
from ..output import PathLike
from ..source import about
from .cells import words
from .table import read_table
from .units import unit_m

_HEADER = "t_s,east_m,north_m,up_m"
_NAMES = ({"t", "time"}, {"east", "x"}, {"north", "y"}, {"up", "z"})
_SECONDS = {"t", "time", "s", "sec", "seconds"}
_FARTHEST_M = 1000.0


def read_drift(path: PathLike) -> tuple[Floats, Floats]:
    """Return rising times (N,), and the offset east, north and up at each (N, 3)."""
    with about(path):
        table = read_table(path, _find, f"name them {_HEADER}")
        if not table.has_header and len(table.header) != 4:
            raise InputError(f"the columns have no names: add a first line, {_HEADER}")
        columns = _find(table.header) if table.has_header else range(4)
        if table.has_header and not set(words(name := table.header[columns[0]])) <= _SECONDS:
            raise InputError(f"column {name} may not be in seconds: convert it, and name it t_s")
        numbers = table.numbers(columns)
        rows = np.array(
            [
                [numbers.number(row.cells[n], f"{row.where}: {table.name(n)}") for n in columns]
                for row in table.rows
            ]
        )
        offsets = rows[:, 1:] * [unit_m(table.header[n]) or 1 for n in columns[1:]]
        for wrong, fault in (
            (np.diff(rows[:, 0], prepend=-np.inf) <= 0, "the time does not rise: sort the rows"),
            (np.abs(offsets).max(1) > _FARTHEST_M, "this is a position: give its error in metres"),
        ):
            if wrong.any():
                raise InputError(f"{table.rows[wrong.argmax()].where}: {fault}")
        return rows[:, 0], offsets


def _find(header: Sequence[str]) -> list[int]:
    found = [[n for n, name in enumerate(header) if set(words(name)) & names] for names in _NAMES]
    columns = [matches[0] for matches in found if len(matches) == 1]
    return columns if len(set(columns)) == len(_NAMES) else []
