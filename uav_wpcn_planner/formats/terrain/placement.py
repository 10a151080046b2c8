"""Where an elevation file lies in the scenario's frame, and what unit its heights have."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ...model.errors import InputError
from ...model.scenario import Origin
from ...model.units import Floats
from ..geo import geodesy
from ..output import PathLike
from ..source import listed, note, shown
from ..tables.units import unit_m
from .raster import Raster
from .surface import Surface

if TYPE_CHECKING:
    import pyproj

_STATE_CRS = "--terrain-crs, such as EPSG:32633 (in a scenario, `{file: FILE, crs: ...}`)"


class Placement:
    """Converts between a file's cells and local metres.

    Its coordinate system is `crs`, or the one that it states, or else the sensors'. If that is
    `local`, the file's coordinates are the scenario's own x and y.
    """

    def __init__(
        self,
        raster: Raster,
        path: PathLike,
        origin: Origin | None,
        crs: object,
        sensors_crs: str | None,
        unit: object,
    ) -> None:
        self._raster = raster
        name = raster.crs if crs is None else str(crs)
        self._is_assumed = name is None
        if name is None:
            name = sensors_crs if origin else geodesy.LOCAL
            if name is None:
                raise InputError(f"states no coordinate system: give it with {_STATE_CRS}")
            same = (
                "the sensors' own x and y" if name == geodesy.LOCAL else "the same as the sensors'"
            )
            note(path, f"states no coordinate system, so it is taken to be {same}")
        self._frame: tuple[pyproj.CRS, Origin] | None = None
        if name.lower() != geodesy.LOCAL:
            system = geodesy.find_crs(name)
            self._frame = system, origin or _no_origin(system)
        self._unit_m = self._height_unit_m(unit)

    def to_local(self, cells: Floats) -> Floats:
        """Return east and north (N, 2) of columns and rows (N, 2)."""
        xy = self._raster.to_map(cells)
        if self._frame is None:
            return xy
        crs, origin = self._frame
        return geodesy.to_local(origin, geodesy.from_crs(crs, xy, margin_deg=180))

    def to_cells(self, xy_m: Floats) -> Floats:
        """Return columns and rows (N, 2) of east and north (N, 2); NaN where there are none."""
        if self._frame is None:
            return self._raster.to_cells(xy_m)
        crs, origin = self._frame
        xy = geodesy.to_crs(crs, geodesy.to_geographic(origin, xy_m))
        if crs.is_geographic:  # a map may count longitude from 0 to 360
            middle = self._raster.to_map(self._raster.size / 2)[0]
            xy[:, 0] = (xy[:, 0] - middle + 180) % 360 + middle - 180
        return self._raster.to_cells(xy)

    def check_covers(self, places: Mapping[str, Floats]) -> None:
        """Refuse places that are off the map."""
        cells = self.to_cells(np.array(list(places.values())))
        inside = ((cells >= -0.5) & (cells <= self._raster.size - 0.5)).all(1)
        if inside.all():
            return
        off = listed((name for name, on in zip(places, inside, strict=True) if not on), 4)
        if inside.any():
            raise InputError(f"does not reach {off}: give a file that covers the whole field")
        doubt = "it states no coordinate system" if self._is_assumed else "check its system"
        raise InputError(
            f"the whole field is off this map. If it is the right file, {doubt}, and "
            f"give the right one with {_STATE_CRS}"
        )

    def window(self, box_m: Floats, step_m: float) -> tuple[Floats, Floats]:
        """Return the first and last cell that a box (2, 2) needs, on a grid of about `step_m`."""
        ticks = np.linspace(box_m[0] - 2 * step_m, box_m[1] + 2 * step_m, 5).T
        cells = self.to_cells(np.stack(np.meshgrid(*ticks), -1).reshape(-1, 2))
        first, last = np.floor(np.nanmin(cells, 0)) - 2, np.ceil(np.nanmax(cells, 0)) + 2
        return np.maximum(first, 0), np.minimum(last, self._raster.size - 1)

    def surface(self, first: Floats, last: Floats) -> Surface:
        """Return the ground from one cell to another."""
        z = self._raster.heights_m(first, last, self._unit_m)
        return Surface(z, lambda cells: self.to_local(cells + first))

    def _height_unit_m(self, given: object) -> float:
        if given is not None:
            if size := unit_m(str(given)):
                return size
            raise InputError(f"the unit is {shown(given)}: give m, ft or usft")
        if stated := self._raster.unit_m:
            return stated
        if self._frame is None:
            return 1.0
        first, _, *up = self._frame[0].axis_info
        if up:
            return float(up[0].unit_conversion_factor)
        if self._frame[0].is_projected and not np.isclose(first.unit_conversion_factor, 1):
            raise InputError(
                f"counts east and north in {first.unit_name}, and does not say what its heights "
                "are in: give --terrain-unit ft or m (in a scenario, `{file: FILE, unit: ft}`)"
            )
        return 1.0


def _no_origin(crs: "pyproj.CRS") -> Origin:
    code = crs.to_2d().to_epsg() if crs.is_projected else None
    example = f" (this file's is EPSG:{code})" if code else ""
    raise InputError(
        f"is in {crs.name}, and the sensors are in plain metres: give their --crs{example}, "
        "or say where x = y = 0 lies with `origin`"
    )
