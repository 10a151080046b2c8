"""Which two columns of a sensor table hold its positions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from ...model.errors import InputError
from ..source import listed
from .cells import text_of, words
from .table import Table
from .units import UNIT_WORD, unit_m

METRES, DEGREES = ("x", "y"), ("lon", "lat")
THING = "sensor|node|mote|user|device|logger|station|site|point|tag"

# Each axis by its names, the surest first.
_AXES = {
    "lat": ("latitude lat latitud breite breitengrad 纬度 緯度",),
    "lon": ("longitude lon long lng longitud länge laenge längengrad 经度 経度",),
    "x": ("x xcoord xpos xloc posx coordx utmx", "easting eastings east rechtswert utme", "e"),
    "y": ("y ycoord ypos yloc posy coordy utmy", "northing northings north hochwert utmn", "n"),
}
_FILLER = re.compile(
    rf"{THING}|{UNIT_WORD}|loc(ation|al)?|pos(ition)?|[ck]oord\w*|gps|utm|map|"
    r"decimal|dd|deg(rees?)?|wgs|nad|etrs|epsg|in|value|axis|\d+"
)
_NOT_A_PLACE = re.compile("err(or)?|sd|std|sigma|acc(uracy)?|rms|ref|dir|min|sec|term")
_ANOTHER_THING = {"base", "gateway", "gw", "origin", "home", "reference"}

Pair = dict[str, int]


@lru_cache(maxsize=4096)
def axis_of(name: str) -> tuple[str, int]:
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


def named(header: Sequence[str], name: str) -> list[int]:
    """Return the columns that have a name, exactly or else but for letter case and unit."""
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
            found = {axis: named(header, chosen[axis]) for axis in pair}
            return found if all(found.values()) else {}
    for pair in (METRES, DEGREES) if prefer_metres else (DEGREES, METRES):
        found = {axis: _surest(header, axis) for axis in pair}
        in_metres = any(unit_m(header[n]) for columns in found.values() for n in columns)
        if all(found.values()) and (pair == METRES or not in_metres):
            return found
    return {}


def _surest(header: Sequence[str], axis: str) -> list[int]:
    ranks = {n: axis_of(name)[1] for n, name in enumerate(header) if axis_of(name)[0] == axis}
    return [n for n, rank in ranks.items() if rank == min(ranks.values())]


def position_columns(table: Table, prefer_metres: bool) -> dict[str, list[int]]:
    """Return `axis_columns` without the pairs that are some other thing's position.

    Such a pair is named for a base station or the like, or never changes while another does.
    """
    header, pairs = list(table.header), list(_pairs(table.header, prefer_metres))
    counts = [len(_places(table, pair)) for pair in pairs]
    others = [
        pair
        for pair, count in zip(pairs, counts, strict=True)
        if count < min(2, max(counts)) or _is_anothers(header, pair)
    ]
    if len(others) == len(pairs):
        if pairs and counts[0] == 1 < len({tuple(row.cells) for row in table.rows}):
            first, second = (header[n] for n in pairs[0].values())
            raise InputError(
                f"{listed([first])} and {listed([second])} seem to be another thing's position: "
                "name the sensors' own columns with --columns x=NAME,y=NAME or lat=NAME,lon=NAME"
            )
        others = []
    for n in (n for pair in others for n in pair.values()):
        header[n] = ""
    return axis_columns(header, {}, prefer_metres)


def _pairs(names: Sequence[str], prefer_metres: bool) -> Iterator[Pair]:
    header = list(names)
    while found := axis_columns(header, {}, prefer_metres):
        pair = {axis: columns[0] for axis, columns in found.items()}
        yield pair
        for n in pair.values():
            header[n] = ""


def _places(table: Table, pair: Pair) -> set[tuple[object, ...]]:
    return set(zip(*map(table.placed(pair.values()).column, pair.values()), strict=True))


def _is_anothers(header: Sequence[str], pair: Pair) -> bool:
    return all(_ANOTHER_THING & set(words(header[n])) for n in pair.values())
