"""Shapes out of KML, KMZ and GPX."""

import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import PureWindowsPath
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from ...model.errors import InputError
from ..documents import parse_xml
from ..output import PathLike
from ..source import listed, note
from .features import Feature, Layer, check_parts, point, ring_of


def xml_layer(texts: Mapping[str, str], path: PathLike) -> Layer:
    """Return the shapes of one document, or of all those in a KMZ, which are given by name."""
    check_parts(sum(text.count("<") - text.count("</") for text in texts.values()))
    features: list[Feature] = []
    missing: list[str] = []
    for name, text in texts.items():
        root = parse_xml(text)
        if root.tag not in ("kml", "gpx", "document", "folder", "placemark"):
            raise InputError(f"XML that starts with <{root.tag}> is not KML or GPX: export as one")
        place = f" of {name}" if len(texts) > 1 else ""
        features += _gpx(root) if root.tag == "gpx" else _kml(root, place)
        missing += _links_outside(root, texts)
    if missing:
        links = f"links to {listed(missing)}, which it does not hold"
        mend = "in Google Earth, copy the linked places into the file and save it again"
        if not features:
            raise InputError(f"only {links}: {mend}")
        note(path, f"{links}, so those places are left out; to use them: {mend}")
    if len(texts) > 1:
        note(path, f"read all its maps: {listed(texts)}")
    return Layer(features)


def _links_outside(root: Element, held: Collection[str]) -> list[str]:
    """Return the files that a KML links to and that are not `held`. No link is ever followed."""
    names = {PureWindowsPath(name).name.lower() for name in held}
    links = [(link.findtext(".//href") or "").strip() for link in root.iter("networklink")]
    return [
        name
        for link in links
        if (name := PureWindowsPath(unquote(link)).name)
        and ("://" in link or name.lower() not in names)
    ]


def _kml(root: Element, place: str) -> Iterator[Feature]:
    def positions(parent: Element) -> list[list[str]]:
        text = re.sub(" ?, ?", ",", " ".join((parent.findtext(".//coordinates") or "").split()))
        found = [position.split(",") for position in text.split()]
        if any(len(position) > 3 for position in found):
            raise InputError(f"{where}: write positions as longitude,latitude with decimal points")
        return found

    for n, mark in enumerate(root.iter("placemark"), 1):
        where = f"placemark {n}{place}"
        properties = {"name": mark.findtext("name") or ""}
        properties |= {d.get("name", ""): d.findtext("value") or "" for d in mark.iter("data")}
        properties |= {d.get("name", ""): d.text or "" for d in mark.iter("simpledata")}
        found = []
        for pin in mark.iter("point"):
            # A height above the ground is no elevation.
            size = 2 if "relative" in (pin.findtext("altitudemode") or "") else 3
            found += [point(position[:size], where, properties) for position in positions(pin)[:1]]
        for line in [*mark.iter("linestring"), *mark.findall("linearring")]:
            found.append(Feature(where, "line", [ring_of(positions(line), where)], properties))
        for polygon in mark.iter("polygon"):
            edges = [*polygon.findall("outerboundaryis"), *polygon.findall("innerboundaryis/*")]
            rings = [ring_of(positions(edge), where) for edge in edges or [polygon]]
            found.append(Feature(where, "polygon", rings, properties))
        yield from found or [Feature(where, "empty", [], properties)]


def _gpx(root: Element) -> Iterator[Feature]:
    def position(item: Element) -> list[str | None]:
        return [item.get("lon"), item.get("lat"), *(ele.text for ele in item.findall("ele")[:1])]

    # A route's points are named places too, but they repeat the waypoints where there are any.
    waypoints = root.findall("wpt")
    for n, item in enumerate(waypoints or root.findall("rte/rtept"), 1):
        yield point(position(item), f"waypoint {n}", {"name": item.findtext("name")})
    for n, line in enumerate([*root.iter("trkseg"), *(root.iter("rte") if waypoints else ())], 1):
        if items := [*line.findall("trkpt"), *line.findall("rtept")]:
            yield Feature(f"track {n}", "line", [ring_of([*map(position, items)], f"track {n}")])
