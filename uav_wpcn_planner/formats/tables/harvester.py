"""A harvester's curve from a table of efficiency against input level."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.errors import InputError
from ...model.harvester import MAX_CURVE_POINTS
from ..output import PathLike
from ..source import about, listed, note
from ..values import number
from .cells import text_of, words
from .table import Table, read_table

_WANTED = "name one input_dbm and one efficiency"
_NEAR_FREQUENCY = 0.02
_INPUT = {"input", "in", "pin", "rf", "prf", "level", "power", "pwr", "dbm", "inputdbm"}
_EFFICIENCY = {"efficiency", "eff", "eta", "η", "pce", "fraction"}
_MILLIWATTS = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "μw": 1e-3}
_MEGAHERTZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}

Curve = dict[float, float]


def read_harvester(path: PathLike, frequency_mhz: object = None) -> list[list[float]]:
    """Return [input dBm, fraction] by rising input.

    Of several frequencies, the one nearest to `frequency_mhz` is used. If that is not given, the
    lowest efficiency at each level is used, so that a plan holds at any of them.
    """
    with about(path):
        table = read_table(path, _find, _WANTED)
        wanted = None if frequency_mhz is None else number(frequency_mhz, "frequency_mhz")
        curve = _choose(_curves(table, path), wanted, path)
        if not 2 <= len(curve) <= MAX_CURVE_POINTS or max(curve.values()) <= 0:
            raise InputError(
                f"the curve has {len(curve)} input levels: give 2 to {MAX_CURVE_POINTS}, "
                "with an efficiency above 0 at some"
            )
        if min(curve.values()) < 0:
            note(path, "efficiencies below 0 count as 0")
        return [[level, max(share, 0.0)] for level, share in sorted(curve.items())]


def _candidates(header: Sequence[str]) -> tuple[list[int], list[int]]:
    names = [set(words(name)) for name in header]
    shares = [n for n, name in enumerate(names) if name & _EFFICIENCY]
    levels = [
        n
        for n, name in enumerate(names)
        if name & _INPUT and n not in shares and not name & {"out", "output", "dc", "pout"}
    ]
    for telling in ({"dbm"}, {"input", "in", "pin"}):
        levels = [n for n in levels if names[n] & telling] or levels
    return levels, shares


def _find(header: Sequence[str]) -> list[int]:
    levels, shares = _candidates(header)
    return [levels[0], shares[0]] if levels and shares else []


def _curves(table: Table, path: PathLike) -> dict[float | None, Curve]:
    """Return the curve at each frequency, or at None if the table states no frequency."""
    header = table.header
    if not table.has_header and len(header) != 2:
        raise InputError("the columns have no names: add a first line, input_dbm,efficiency")
    for found in (candidates := _candidates(header) if table.has_header else ([0], [1])):
        if len(found) > 1:
            raise InputError(f"the columns {listed(header[n] for n in found)} compete: keep one")
    (level,), (share,) = candidates
    bands = [n for n, name in enumerate(header) if _is_frequency(name) and n not in (level, share)]
    numbers = table.numbers([level, share, *bands[:1]])

    def column(n: int, unit: str) -> list[float]:
        return [numbers.number(r.cells[n], f"{r.where}: {table.name(n)}", unit) for r in table.rows]

    levels = _dbm(column(level, "dbm"), header[level])
    shares = _fractions(column(share, "%"), table, share, path)
    frequencies: Sequence[float | None] = [None] * len(levels)
    if bands:
        scale = next((_MEGAHERTZ[w] for w in words(header[bands[0]]) if w in _MEGAHERTZ), 1.0)
        frequencies = [value * scale for value in column(bands[0], "mhz")]
    curves: dict[float | None, Curve] = {}
    for row, frequency, dbm, value in zip(table.rows, frequencies, levels, shares, strict=True):
        if curves.setdefault(frequency, {}).setdefault(dbm, value) != value:
            raise InputError(
                f"{row.where} gives {dbm:g} dBm a second efficiency: keep one curve a frequency"
            )
    return curves


def _is_frequency(name: str) -> bool:
    return bool({"frequency", "freq", *_MEGAHERTZ} & set(words(name)))


def _dbm(values: list[float], name: str) -> list[float]:
    scale = next((_MILLIWATTS[word] for word in words(name) if word in _MILLIWATTS), None)
    if scale and min(values) > 0:
        values = [10 * math.log10(value * scale) for value in values]
    elif scale:
        raise InputError(f"column {name} has an input of {min(values):g}: remove that row")
    elif "dbm" not in words(name) and min(values) >= 0:
        raise InputError(f"column {name} states no unit: name it input_dbm or input_mw")
    if not -120 <= min(values) <= max(values) <= 60:
        raise InputError(f"column {name} leaves the range of -120 to 60 dBm: check its unit")
    return values


def _fractions(values: list[float], table: Table, column: int, path: PathLike) -> list[float]:
    name = table.header[column]
    marked = {"%", "percent", "pct"} & set(words(name)) or any(
        text_of(cell).endswith("%") for cell in table.column(column)
    )
    top = max(values)
    if top > 100 or (top > 1 and "fraction" in words(name)):
        row = table.rows[values.index(top)]
        raise InputError(f"{row.where}: {name} is {top:g}, more than the whole input: mend it")
    if top <= 1 and not marked:
        return values
    if not marked:
        note(path, f"{name} reaches {top:g}, so it is read as percent")
    return [round(value / 100, 14) for value in values]


def _choose(curves: dict[float | None, Curve], wanted: float | None, path: PathLike) -> Curve:
    known = sorted(frequency for frequency in curves if frequency is not None)
    names = f"{listed((f'{frequency:g}' for frequency in known), 12)} MHz"
    if wanted is not None:
        if not known:
            raise InputError("has no frequency column: drop --frequency-mhz")
        nearest = min(known, key=lambda frequency: abs(frequency - wanted))
        if abs(nearest - wanted) > _NEAR_FREQUENCY * wanted:
            raise InputError(f"has no curve near {wanted:g} MHz: choose from {names}")
        if not math.isclose(nearest, wanted):
            note(path, f"took the curve at {nearest:g} MHz, the nearest to {wanted:g}")
        return curves[nearest]
    if len(curves) == 1:
        return next(iter(curves.values()))
    low, high = max(map(min, curves.values())), min(map(max, curves.values()))
    levels = sorted({level for curve in curves.values() for level in curve if low <= level <= high})
    if not 2 <= len(levels) <= MAX_CURVE_POINTS:
        raise InputError(f"has curves at {names}: choose one with --frequency-mhz")
    note(path, f"took the lowest of the curves at {names}; --frequency-mhz chooses one")
    each = [np.interp(levels, *np.transpose(sorted(curve.items()))) for curve in curves.values()]
    return dict(zip(levels, np.min(each, axis=0).tolist(), strict=True))
