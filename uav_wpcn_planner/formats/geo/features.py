"""Points and polygons out of GeoJSON, KML, KMZ, GPX and QGroundControl plans."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...model.errors import InputError
from ...model.scenario import Origin
from ...model.units import Floats
from ..documents import parse_json, parse_xml
from ..source import MAX_DATA_BYTES, open_zip, shown
from ..values import number, sequence
from . import geodesy

MAX_PARTS = 200_000

_CIRCLE_CORNERS = 32
_KINDS = {"Point": "point", "LineString": "line", "Polygon": "polygon"}


@dataclass(frozen=True)
class Feature:
    """One shape. `kind` is point, line or polygon, or in a QGroundControl plan fence or keep-out.

    `rings` have shape (N, 2), longitude or easting first; after a polygon's first come its holes.
    """

    where: str
    kind: str
    rings: list[Floats]
    properties: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Layer:
    """A file's shapes, and the coordinate system that it states if that is not WGS 84."""

    features: list[Feature]
    crs: str | None = None


def unpack_kmz(data: bytes) -> bytes:
    """Return the KML inside a KMZ archive, and any other data as it is."""
    if not data.startswith(b"PK\x03\x04"):
        return data
    archive = open_zip(data)
    names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
    try:
        # With a limit, since the size that an archive declares may be false.
        return archive.open(names[0]).read(MAX_DATA_BYTES) if names else data
    except Exception:  # each compression has errors of its own
        raise InputError("the archive is damaged or encrypted: save it as KML") from None


def parse_layer(text: str) -> Layer | None:
    """Return the shapes in a text, or None if it is neither JSON nor XML."""
    if re.match(r"\s*<[?!a-zA-Z]", text):
        _check_parts(text.count("<") - text.count("</"))
        root = parse_xml(text)
        if root.tag not in ("kml", "gpx", "document", "folder", "placemark"):
            raise InputError(f"XML that starts with <{root.tag}> is not KML or GPX: export as one")
        return Layer(list(_gpx(root) if root.tag == "gpx" else _kml(root)))
    if not re.match(r"\s*(//|/\*|\{|\[\s*[\[{\]])", text):
        return None
    _check_parts(text.count("[") + text.count("{"))
    data = parse_json(text)
    if isinstance(data, dict) and data.get("fileType") == "Plan":
        return Layer(list(_ground_station(_keys(data.get("geoFence")))))
    if not isinstance(data, dict) or "type" not in data:
        raise InputError("JSON, but not GeoJSON: export the shapes as GeoJSON")
    crs = _keys(_keys(data.get("crs")).get("properties")).get("name")
    items = data.get("features") if data["type"] == "FeatureCollection" else [data]
    features: list[Feature] = []
    for n, item in enumerate(map(_keys, sequence(items, "features", "a list of features")), 1):
        properties = ({"id": item["id"]} if "id" in item else {}) | _keys(item.get("properties"))
        geometry = item.get("geometry") if "geometry" in item else item
        features += _geojson(_keys(geometry), f"feature {n}", properties)
    return Layer(features, None if crs is None or str(crs).endswith("CRS84") else str(crs))


def _check_parts(count: int) -> None:
    if count > MAX_PARTS:
        raise InputError(
            f"holds more than the limit of {MAX_PARTS} elements: export only what is needed"
        )


def _keys(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _ring(positions: object, where: str) -> Floats:
    key, ring = f"{where}: a coordinate", []
    for position in sequence(positions, key, "a list of positions"):
        values = sequence(position, key, "[longitude, latitude]")
        if not 2 <= len(values) <= 4:
            raise InputError(f"{where}: a position has {len(values)} numbers: give 2 or 3")
        ring.append([number(value, key) for value in values[:2]])
    if not ring:
        raise InputError(f"{where} has no coordinates: give it some, or remove it")
    return np.array(ring)


def _geojson(geometry: dict[str, Any], where: str, properties: dict[str, Any]) -> Iterator[Feature]:
    name, coordinates = str(geometry.get("type")), geometry.get("coordinates")
    if name == "GeometryCollection":
        for part in sequence(geometry.get("geometries"), f"{where}: geometries", "a list"):
            yield from _geojson(_keys(part), where, properties)
        return
    kind = _KINDS.get(name.removeprefix("Multi"))
    if kind is None:
        raise InputError(f"{where} has no point, line or polygon: give it one, or remove it")
    key = f"{where}: coordinates"
    for part in sequence(coordinates, key, "a list") if name.startswith("Multi") else [coordinates]:
        rings = {"point": [[part]], "line": [part], "polygon": part}[kind]
        rings = sequence(rings, key, "a list of rings") or [[]]
        yield Feature(where, kind, [_ring(ring, where) for ring in rings], properties)


def _kml(root: Element) -> Iterator[Feature]:
    def ring(parent: Element) -> Floats:
        text = re.sub(" ?, ?", ",", " ".join((parent.findtext(".//coordinates") or "").split()))
        positions = [position.split(",") for position in text.split()]
        if any(len(position) > 3 for position in positions):
            raise InputError(f"{where}: write positions as longitude,latitude with decimal points")
        return _ring(positions, where)

    for n, mark in enumerate(root.iter("placemark"), 1):
        where = f"placemark {n}"
        properties = {"name": mark.findtext("name") or ""}
        properties |= {d.get("name", ""): d.findtext("value") or "" for d in mark.iter("data")}
        properties |= {d.get("name", ""): d.text or "" for d in mark.iter("simpledata")}
        shapes = [("point", [ring(point)]) for point in mark.iter("point")]
        shapes += [("line", [ring(line)]) for line in mark.iter("linestring")]
        shapes += [("line", [ring(line)]) for line in mark.findall("linearring")]
        for polygon in mark.iter("polygon"):
            edges = [*polygon.findall("outerboundaryis"), *polygon.findall("innerboundaryis/*")]
            shapes.append(("polygon", [ring(edge) for edge in edges or [polygon]]))
        for kind, rings in shapes or [("empty placemark", [])]:
            yield Feature(where, kind, rings, properties)


def _gpx(root: Element) -> Iterator[Feature]:
    def ring(points: list[Element], where: str) -> Floats:
        return _ring([[point.get("lon"), point.get("lat")] for point in points], where)

    # A route's points are named places too, but they repeat the waypoints where there are any.
    waypoints = root.findall("wpt")
    for n, point in enumerate(waypoints or root.findall("rte/rtept"), 1):
        where = f"waypoint {n}"
        yield Feature(where, "point", [ring([point], where)], {"name": point.findtext("name")})
    for n, line in enumerate([*root.iter("trkseg"), *(root.iter("rte") if waypoints else ())], 1):
        if points := [*line.findall("trkpt"), *line.findall("rtept")]:
            yield Feature(f"track {n}", "line", [ring(points, f"track {n}")])


def _ground_station(fence: dict[str, Any]) -> Iterator[Feature]:
    polygons, circles = (
        map(_keys, sequence(fence.get(key, []), f"geoFence.{key}", "a list"))
        for key in ("polygons", "circles")
    )
    if fence.get("polygon"):  # version 1 has one polygon
        yield Feature("the fence", "fence", [_ring(fence["polygon"], "the fence")[:, ::-1]])
    for n, item in enumerate(polygons, 1):
        where = f"polygon {n}"
        yield Feature(where, _role(item, where), [_ring(item.get("polygon"), where)[:, ::-1]])
    for n, item in enumerate(circles, 1):
        where, circle = f"circle {n}", _keys(item.get("circle"))
        kind, radius = _role(item, where), number(circle.get("radius"), f"{where}: radius")
        if not 0 < radius < 1e6:
            raise InputError(f"{where}: radius is {radius:g}: give metres, above 0")
        # Err on the safe side: corners inside a fence's circle, edges outside a zone's.
        radius /= 1 if kind == "fence" else np.cos(np.pi / _CIRCLE_CORNERS)
        turn = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
        centre = Origin(*_ring([circle.get("center")], where)[0])
        corners = geodesy.to_geographic(centre, radius * np.c_[np.cos(turn), np.sin(turn)])
        yield Feature(where, kind, [corners[:, ::-1]])


def _role(item: dict[str, Any], where: str) -> str:
    if not isinstance(item.get("inclusion"), bool):
        raise InputError(
            f"{where}: inclusion is {shown(item.get('inclusion'))}: give true or false"
        )
    return "fence" if item["inclusion"] else "keep-out"
