"""One reader for every map format. A file's content tells its format, and its name rarely."""

import re
from pathlib import Path

from ...model.errors import InputError
from ..documents import parse_json
from ..output import PathLike
from ..source import MAX_DATA_BYTES, beside, decode, open_zip, read_bytes, shown
from ..tables.workbook import is_workbook
from . import gis, ground_stations
from .features import Layer, check_parts, geojson_layer, keys_of
from .xml_maps import xml_layer


def read_map(
    data: bytes, path: PathLike, wanted: str, layer: object = None, encoding: object = None
) -> Layer | str | None:
    """Return a file's shapes. A file that is no map gives its text, or None if it is an archive.

    Of several layers, the one of `wanted` shapes is read, Point or Polygon, or the named `layer`.
    """
    files = _members(data, path)
    if any(name.lower().endswith(tuple(gis.MAGIC)) for name in files):
        return gis.gis_layer(files, wanted, layer, encoding)
    if layer is not None:
        raise InputError(f"only a GeoPackage or shapefile has layers: drop {shown(layer)}")
    if texts := {n: decode(d, path, encoding) for n, d in files.items() if _suffix(n) == ".kml"}:
        return xml_layer(texts, path)
    if is_workbook(data):
        return None
    text = decode(data, path, encoding)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        return xml_layer({"": text}, path)
    if re.match(r"\s*(//|/\*|\{|\[\s*[\[{\]])", text):
        check_parts(text.count("[") + text.count("{"))
        content = parse_json(text)
        if keys_of(content).get("fileType") == "Plan":
            return Layer(list(ground_stations.plan_zones(keys_of(content))))
        return geojson_layer(content)
    if re.match(r"(?i)\s*QGC\s+WPL", text):
        return Layer(list(ground_stations.waypoint_zones(text)))
    if _suffix(path) in (".poly", ".fen"):  # nothing in these says what they are
        return Layer([ground_stations.corner_list(text, _suffix(path) == ".fen")])
    return text


def _suffix(name: PathLike) -> str:
    return Path(name).suffix.lower()


def _members(data: bytes, path: PathLike) -> dict[str, bytes]:
    """Return by name the map files in an archive, or a GeoPackage, or a shapefile's parts."""
    for suffix, magic in gis.MAGIC.items():
        if data.startswith(magic):
            stem = Path(path).stem
            parts = {f"{stem}{other}": beside(path, other) for other in gis.SIDECARS}
            found = {name: read_bytes(part) for name, part in parts.items() if part}
            return found | {f"{stem}{suffix}": data}
    if not data.startswith(b"PK\x03\x04"):
        return {}
    archive, useful = open_zip(data), (".kml", *gis.MAGIC, *gis.SIDECARS)
    # macOS adds a file of attributes, named ._NAME, for each file.
    names = [n for n in archive.namelist() if _suffix(n) in useful and "/._" not in f"/{n}"]
    try:
        # With a limit, since the size that an archive declares may be false.
        return {name: archive.open(name).read(MAX_DATA_BYTES) for name in names}
    except Exception:  # each compression has errors of its own
        raise InputError(
            "the archive is damaged or encrypted: unpack it, or save it again"
        ) from None
