"""Fences and keep-out zones from map files, as rings of latitude and longitude."""

from dataclasses import replace

import numpy as np

from ...model.errors import InputError
from ...model.units import Floats
from ..output import PathLike
from ..source import about, listed, note, read_bytes
from . import geodesy
from .features import Feature, Layer
from .maps import read_map


def read_fence(path: PathLike, layer: object = None) -> list[Floats]:
    """Return the fence, and after it the zones that the same file shuts out of it."""
    with about(path):
        areas = _areas(path, layer)
        fences = [area for area in areas if area.kind != "keep-out"]
        if not fences:
            raise InputError("holds only exclusion zones: pass it as --keep-out")
        if len(fences) > 1:
            where = listed(area.where for area in fences)
            raise InputError(
                f"holds {len(fences)} outlines ({where}): keep the one that is the fence"
            )
        outline, *holes = fences[0].rings
        holes += [area.rings[0] for area in areas if area.kind == "keep-out"]
        if holes:
            note(path, f"its holes and exclusion zones ({len(holes)}) are kept out of too")
        return [outline, *holes]


def read_keep_out(path: PathLike, layer: object = None) -> list[Floats]:
    """Return each zone's outline. A hole in a zone cannot be reached, so it is left filled."""
    with about(path):
        areas = _areas(path, layer)
        zones = [area.rings[0] for area in areas if area.kind != "fence"]
        if not zones:
            raise InputError("holds a fence and no exclusion zone: pass it as --fence")
        if len(zones) < len(areas):
            note(path, "--keep-out takes only its exclusion zones; --fence takes its fence too")
        return zones


def _areas(path: PathLike, name: object) -> list[Feature]:
    layer = read_map(read_bytes(path), path, "Polygon", name)
    if not isinstance(layer, Layer):
        raise InputError(
            "not a map: export the outline as GeoJSON, KML, a shapefile, a GeoPackage, "
            "or a fence of QGroundControl or Mission Planner"
        )
    areas, others = [], []
    for feature in layer.features:
        if feature.kind in ("polygon", "fence", "keep-out") or _is_loop(feature):
            rings = [_degrees(ring, layer.crs, feature.where) for ring in feature.rings]
            areas.append(replace(feature, rings=rings))
        else:
            others.append(feature.where)
    if not areas:
        raise InputError("holds no polygon or closed line: draw one, and save the file again")
    if others:
        note(path, f"passed over what is not an area: {listed(others)}")
    return areas


def _is_loop(feature: Feature) -> bool:
    return feature.kind == "line" and np.array_equal(feature.rings[0][0], feature.rings[0][-1])


def _degrees(ring: Floats, crs: str | None, where: str) -> Floats:
    import shapely

    ring = ring[:-1] if np.array_equal(ring[0], ring[-1]) else ring
    lat_lon = geodesy.from_crs(geodesy.find_crs(crs), ring) if crs else ring[:, ::-1]
    if not (np.abs(lat_lon) <= (90, 180)).all():
        raise InputError(f"{where} is not on the globe: export it in WGS 84, longitude first")
    if (
        len(ring) < 3
        or not shapely.Polygon(geodesy.to_local(geodesy.middle(lat_lon), lat_lon)).is_valid
    ):
        raise InputError(f"{where} crosses itself or has no area: draw its corners in order")
    return lat_lon
