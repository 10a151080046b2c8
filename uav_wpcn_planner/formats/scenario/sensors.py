"""Sensor files: one reader for every format, with repeated rows merged."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...model.errors import InputError
from ...model.scenario import MAX_USERS
from ...model.units import Floats
from ..geo.features import Layer, parse_layer, unpack_kmz
from ..output import PathLike
from ..source import about, decode, listed, note, read_bytes
from ..tables.cells import Cell, Row, check_size, text_of
from ..tables.columns import DEGREES, METRES, assign_roles, axis_columns, parse_columns
from ..tables.positions import LOCAL, read_positions
from ..tables.table import Table, is_workbook, text_table, workbook_table
from .schema import USER_VALUES, user_from_dict

_WANTED = "name two of them x and y, or lat and lon, or choose with --columns x=NAME,y=NAME"


@dataclass(frozen=True)
class Field:
    """A file's users without their positions, their `places` (K, 2), and where each stood.

    Places are latitude and longitude if `geographic`, and otherwise x and y in metres.
    """

    users: list[dict[str, Any]]
    places: Floats
    geographic: bool
    rows: list[str]


def read_sensors(
    path: PathLike,
    crs: object = None,
    columns: object = None,
    sheet: object = None,
    encoding: object = None,
) -> Field:
    """Read a sensor file. Its content, not its name, tells the format."""

    def find(header: Any) -> list[int]:
        return [found[0] for found in axis_columns(header, chosen, system is not None).values()]

    with about(path):
        chosen, data = parse_columns(columns), unpack_kmz(read_bytes(path))
        system = None if crs is None else LOCAL if str(crs).lower() == LOCAL else str(crs)
        layer = None
        if is_workbook(data):
            table = workbook_table(data, path, find, _WANTED, sheet)
        elif sheet is not None:
            raise InputError("only a workbook has sheets: drop --sheet")
        elif layer := parse_layer(text := decode(data, path, encoding)):
            system = system or layer.crs
            table = _points(layer, path)
            axes = METRES if system else DEGREES
            chosen |= dict(zip(axes, table.header[-2:], strict=True))
        else:
            table = text_table(text, path, find, _WANTED)
        roles = assign_roles(table, chosen, prefer_metres=system is not None)
        _note_columns(path, table, roles, layer is not None)
        return _merged(path, table, roles, system, layer is not None)


def _points(layer: Layer, path: PathLike) -> Table:
    """Return a map's points as a table: their properties, and then their two coordinates."""
    points = [feature for feature in layer.features if feature.kind == "point"]
    if not points:
        raise InputError("holds no points: mark each sensor with one; outlines go to --fence")
    if others := [feature.where for feature in layer.features if feature.kind != "point"]:
        note(path, f"passed over what is not a point: {listed(others)}")
    keys = list(dict.fromkeys(key for point in points for key in point.properties))
    check_size(len(points), len(keys))
    rows = [
        Row(p.where, [*(_cell(p.properties.get(key)) for key in keys), *p.rings[0][0].tolist()])
        for p in points
    ]
    return Table([*map(text_of, keys), "the first coordinate", "the second coordinate"], rows)


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value.strip() if isinstance(value, str) else value
    return "" if value is None else json.dumps(value)


def _note_columns(path: PathLike, table: Table, roles: dict[str, int], from_map: bool) -> None:
    """Say which columns were chosen, unless their names leave no doubt."""
    order = ("id", *METRES, *DEGREES[::-1], *USER_VALUES)
    shown = [r for r in order if r in roles and not (from_map and r in (*METRES, *DEGREES))]
    names = {role: table.header[roles[role]] for role in shown}
    unused = [name for n, name in enumerate(table.header) if name and n not in roles.values()]
    plain = ("id", "name", "x", "y", "lat", "lon", "latitude", "longitude", *USER_VALUES)
    if unused or any(name.lower() not in plain for name in names.values()):
        column = "" if table.has_header else "column "
        parts = [
            f"{role} from {column}{listed([name or 'an unnamed column'])}"
            for role, name in names.items()
        ]
        parts += [] if "id" in roles else ["no ids, so s1, s2 and on"]
        rest = f"; not used: {listed(unused, 4)}" if unused else ""
        note(path, f"took {', '.join(parts)}{rest}; --columns chooses others")


def _merged(
    path: PathLike, table: Table, roles: dict[str, int], crs: str | None, from_map: bool
) -> Field:
    numbers = table.numbers(n for role, n in roles.items() if role != "id")
    places, geographic = read_positions(table, roles, numbers, crs)
    first: dict[tuple[Any, ...], tuple[int, dict[str, float]]] = {}
    for index, (row, place) in enumerate(zip(table.rows, places.tolist(), strict=True)):
        name = text_of(row.cells[roles["id"]]) if "id" in roles else ""
        values = {
            key: numbers.number(row.cells[roles[key]], f"{row.where}: {key}")
            for key in USER_VALUES
            if key in roles and row.cells[roles[key]] != ""
        }
        earlier, known = first.setdefault((name, *place), (index, values))
        for key, value in values.items():
            if known.setdefault(key, value) != value:
                raise InputError(
                    f"{row.where} repeats {table.rows[earlier].where} with another {key}: keep "
                    f"one, or pass over that column with --columns {key}="
                )
        if len(first) > MAX_USERS:
            raise InputError(f"holds more than the limit of {MAX_USERS} sensors: split the field")
    kept = [index for index, _ in first.values()]
    rows = [table.rows[index].where for index in kept]
    ids = _ids(path, [key[0] for key in first], rows, from_map)
    users = [{"id": name, **values} for name, (_, values) in zip(ids, first.values(), strict=True)]
    for user, where, (x, y) in zip(users, rows, places[kept].tolist(), strict=True):
        try:
            user_from_dict(user | {"x": x, "y": y}, 1)
        except InputError as error:
            raise InputError(f"{where}: {str(error).removeprefix('users entry 1: ')}") from None
    if len(kept) < len(table.rows):
        note(path, f"merged repeated rows: {len(table.rows)} rows are {len(kept)} sensors")
    if (distinct := len({key[1:] for key in first})) < len(kept):
        note(
            path,
            f"{len(kept) - distinct} of its sensors share a place with another, and stay apart",
        )
    return Field(users, places[kept], geographic, rows)


def _ids(path: PathLike, names: list[str], rows: list[str], from_map: bool) -> list[str]:
    """Return an id for each sensor. On a map two pins may share a name; in a table it is a slip."""
    counts, ids, made = Counter(names), [], []
    taken = set(names)
    for n, (name, where) in enumerate(zip(names, rows, strict=True), 1):
        if name and counts[name] > 1 and not from_map:
            other = rows[names.index(name, n)]
            raise InputError(
                f"{where} and {other} put the id {listed([name])} in two places: keep one, or "
                "choose other ids with --columns id=NAME"
            )
        if not name or counts[name] > 1:
            name = f"{name}-{n}" if name else f"s{n}"
            while name in taken:
                name += "+"
            taken.add(name)
            made.append(f"{where} is {name}")
        ids.append(name)
    if made and any(names):
        note(path, f"some ids are missing or shared, so {listed(made, 3)}")
    return ids
