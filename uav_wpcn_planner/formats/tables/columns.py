"""Which column of a sensor table holds what."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from ...model.errors import InputError
from ..scenario.schema import USER_VALUES
from ..source import listed, shown
from ..values import mapping
from .cells import Cell, text_of, words
from .table import Table

METRES, DEGREES = ("x", "y"), ("lon", "lat")
ROLES = ("id", *METRES, *DEGREES, *USER_VALUES)

# Each axis by its names, the surest first.
_AXES = {
    "lat": ("latitude lat latitud breite breitengrad 纬度 緯度",),
    "lon": ("longitude lon long lng longitud länge laenge längengrad 经度 経度",),
    "x": ("x xcoord xpos xloc posx coordx utmx", "easting eastings east rechtswert utme", "e"),
    "y": ("y ycoord ypos yloc posy coordy utmy", "northing northings north hochwert utmn", "n"),
}
_UNITS_M = {"m": 1.0, "km": 1e3, "cm": 0.01, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048}
_UNITS_M |= {"inch": 0.0254, "inches": 0.0254, "yd": 0.9144, "yards": 0.9144}
_UNITS_M |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_THING = "sensor|node|mote|user|device|logger|station|site|point|tag"
_FILLER = re.compile(
    rf"{_THING}|{'|'.join(_UNITS_M)}|loc(ation|al)?|pos(ition)?|[ck]oord\w*|gps|utm|map|"
    r"decimal|dd|deg(rees?)?|wgs|nad|etrs|epsg|in|value|axis|\d+"
)
_NOT_A_PLACE = re.compile("err(or)?|sd|std|sigma|acc(uracy)?|rms|ref|dir|min|sec|term")
# Names for a column of ids, the surest first. The first two are believed as they stand.
_ID_NAMES = (
    rf"({_THING})? ?id",
    rf"({_THING})? ?name|{_THING}|label",
    r".*(?<!gr)(?<!val)(?<!hum)id|id .*",
    r"(.* )?(name|number|no|nr|code|serial)",
)


def parse_columns(value: object) -> dict[str, str]:
    """Return the column that the user chose for each role, from keys or from `x=E,y=N`."""
    if isinstance(value, str):
        parts = [part.partition("=") for part in value.split(",")]
        if not all(equals for _, equals, _ in parts):
            raise InputError(f"columns is {shown(value)}: write it as id=Tag,x=East,y=North")
        value = {role: name for role, _, name in parts}
    given = mapping(value, "columns", ROLES)
    chosen = {role: "" if name is None else str(name).strip() for role, name in given.items()}
    axes = {role for role in (*METRES, *DEGREES) if chosen.get(role)}
    if axes not in (set(), set(METRES), set(DEGREES)):
        raise InputError(f"columns names {listed(sorted(axes))}: give x and y, or lat and lon")
    return chosen


@lru_cache(maxsize=4096)
def _axis(name: str) -> tuple[str, int]:
    """Return the axis that a column name stands for, and a rank that is lower when surer."""
    core = [word for word in words(name) if not _FILLER.fullmatch(word)]
    for axis, tiers in _AXES.items():
        for rank, tier in enumerate(tiers):
            rest = [word for word in core if word not in tier.split()]
            if core and not rest:
                return axis, rank
            # Only a long name is sure enough to stand beside other words: not `accel_x`.
            telling = any(w in tier.split() and (len(w) > 5 or axis in DEGREES) for w in core)
            if telling and len(rest) <= 2 and not any(map(_NOT_A_PLACE.fullmatch, rest)):
                return axis, len(tiers)
    return "", 0


def _candidates(header: Sequence[str], axis: str) -> list[int]:
    ranks = {n: _axis(name)[1] for n, name in enumerate(header) if _axis(name)[0] == axis}
    return [n for n, rank in ranks.items() if rank == min(ranks.values())]


def _named(header: Sequence[str], name: str) -> list[int]:
    exact = [n for n, title in enumerate(header) if title == name]
    return exact or [n for n, title in enumerate(header) if _bare(title) == _bare(name)]


def _bare(title: str) -> str:
    return text_of(title).casefold().partition(" (")[0]


def axis_columns(
    header: Sequence[str], chosen: Mapping[str, str], prefer_metres: bool
) -> dict[str, list[int]]:
    """Return the columns that could hold each of two axes; nothing if the header has no pair."""
    for pair in (METRES, DEGREES):
        if chosen.get(pair[0]):
            found = {axis: _named(header, chosen[axis]) for axis in pair}
            return found if all(found.values()) else {}
    for pair in (METRES, DEGREES) if prefer_metres else (DEGREES, METRES):
        found = {axis: _candidates(header, axis) for axis in pair}
        in_metres = any(unit_m(header[n]) for columns in found.values() for n in columns)
        if all(found.values()) and (pair == METRES or not in_metres):
            return found
    return {}


def unit_m(name: str) -> float | None:
    """Return the length unit that a column name states, in metres."""
    found = words(name)
    if found[-1:] == ["in"]:  # `x (in)`, and not `x in m`
        return _UNITS_M["inch"]
    return next((_UNITS_M[word] for word in found if word in _UNITS_M), None)


def assign_roles(table: Table, chosen: Mapping[str, str], prefer_metres: bool) -> dict[str, int]:
    """Return the column of each role that the table has."""
    header = table.header
    found = axis_columns(header, chosen, prefer_metres)
    for role in USER_VALUES:
        found[role] = [n for n, name in enumerate(header) if words(name) == role.split("_")]
    for role, name in chosen.items():
        found[role] = _named(header, name) if name else []
        if name and not found[role]:
            raise InputError(f"no column is named {shown(name)}: choose from {listed(header, 10)}")
    for role, columns in found.items():
        if any(table.column(n) != table.column(columns[0]) for n in columns[1:]):
            raise InputError(
                f"the columns {listed(header[n] for n in columns)} could each be {role}: "
                "rename one, or choose with --columns"
            )
    roles = {role: columns[0] for role, columns in found.items() if columns}
    if "x" not in roles and "lat" not in roles:
        roles |= _without_header(table)
    axes = [roles[axis] for axis in (*METRES, *DEGREES) if axis in roles]
    if axes[0] == axes[1]:
        raise InputError(f"both axes are in the column {header[axes[0]]}: give each its own")
    if "id" not in roles and "id" not in chosen:
        places = list(zip(*map(table.column, axes), strict=True))
        roles |= _id_column(table, places, set(roles.values()))
    return roles


def _without_header(table: Table) -> dict[str, int]:
    used = [n for n in range(len(table.header)) if any(cell != "" for cell in table.column(n))]
    if len(used) == 2:
        return {"x": used[0], "y": used[1]}
    first = [text_of(cell) for cell in table.column(used[0])]
    counts = first in ([str(n + start) for n in range(len(first))] for start in (0, 1))
    if len(used) == 3 and (counts or all(name[:1].isalpha() for name in first)):
        return {"id": used[0], "x": used[1], "y": used[2]}
    raise InputError(
        "the columns have no names: add a first line such as id,x,y, "
        "or number them, as in --columns id=1,x=2,y=3"
    )


def _id_column(table: Table, places: list[tuple[Cell, ...]], taken: set[int]) -> dict[str, int]:
    """Return the column of ids. A doubtful name must prove itself by having one value a place."""
    options = []
    for n, name in enumerate(table.header):
        bare = " ".join(word for word in words(name) if not word.isdigit())
        ranks = [rank for rank, form in enumerate(_ID_NAMES) if re.fullmatch(form, bare)]
        if n in taken or not (ranks or n == 0) or not any(cell != "" for cell in table.column(n)):
            continue
        rank = min(ranks, default=len(_ID_NAMES))
        pairs = {pair for pair in zip(table.column(n), places, strict=True) if pair[0] != ""}
        one_place_each = len(pairs) == len({cell for cell, _ in pairs})
        one_to_one = one_place_each and len(pairs) == len(set(places))
        if rank < 2 or (rank == 2 and one_place_each) or one_to_one:
            options.append((rank > 1, rank > 1 and not one_to_one, rank, not one_place_each, n))
    return {"id": min(options)[-1]} if options else {}
