"""GeoTIFF and ESRI ASCII files, read one window at a time. rasterio loads only when one is."""

import re
import warnings
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.units import Floats
from ..output import PathLike
from ..source import beside, decode, note, opened, read_bytes, shown
from ..tables.units import unit_m

MAX_WINDOW_CELLS = 20_000_000

# No land lies outside these heights: such a value is a void that the file does not declare.
_LOWEST_M, _HIGHEST_M = -450.0, 9000.0
_START_BYTES = 4096
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_KEY = rb"(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)"
_HEADER = re.compile(rb"(?i)(?:\s*" + _KEY + rb"\s+\S+){5,}")


class Raster:
    """An open elevation file. Its own coordinates of a place are (column, row).

    These are whole numbers at the middle of each cell, where the cell's height is taken to lie.
    """

    def __init__(self, dataset: Any, path: PathLike) -> None:
        self._data, self._path = dataset, path
        if dataset.transform.is_identity or not dataset.transform.determinant:
            raise InputError("has no coordinates or coordinate system: export it as a GeoTIFF")
        if dataset.dtypes[0] == "uint8":
            if dataset.count >= 3:
                raise InputError("holds a picture, not heights: export the elevation model itself")
            note(path, "its values are 0 to 255: check that they are heights, and not shading")
        self.size = np.array([dataset.width, dataset.height])
        matrix = np.reshape(dataset.transform, (3, 3))
        self._steps = matrix[:2, :2].T
        self._first = matrix[:2, 2] + self._steps.sum(0) / 2

    @property
    def crs(self) -> str | None:
        """The coordinate system that the file states, if that places it on the globe."""
        crs = self._data.crs
        is_mapped = crs and (crs.is_projected or crs.is_geographic)
        return crs.to_wkt(version="WKT2_2019") if is_mapped else None

    @property
    def unit_m(self) -> float | None:
        """The unit of its heights, where the file states one apart from its coordinate system."""
        stated = self._data.units[0] or ""
        if not stated and (side := beside(self._path, ".prj")):
            stated = "".join(
                re.findall(r"(?im)^Zunits +(?!NO)(\w+)", decode(read_bytes(side), side))
            )
        if stated and stated.lower() != "unknown" and not unit_m(stated):
            raise InputError(f"its heights are in {shown(stated)}: give --terrain-unit m or ft")
        return unit_m(stated)

    def to_map(self, cells: Floats) -> Floats:
        """Return the map coordinates (N, 2) of columns and rows (N, 2)."""
        return self._first + cells @ self._steps

    def to_cells(self, xy: Floats) -> Floats:
        """Return the columns and rows (N, 2) of map coordinates (N, 2)."""
        return (xy - self._first) @ np.linalg.inv(self._steps)

    def heights_m(self, first: Floats, last: Floats, unit_m: float) -> Floats:
        """Return the heights [row, column] from one cell to another, with NaN for a void."""
        (left, top), (right, bottom) = first.astype(int), last.astype(int) + 1
        if (count := (right - left) * (bottom - top)) > MAX_WINDOW_CELLS:
            raise InputError(
                f"the field covers {count:,} of its cells, and the limit is {MAX_WINDOW_CELLS:,}: "
                "make the cells larger, as with `gdalwarp -r max -tr 0.5 0.5`, or split the field"
            )
        values = self._data.read(1, window=((top, bottom), (left, right)), masked=True)
        with np.errstate(over="ignore", invalid="ignore"):
            z = values.astype(float).filled(np.nan) * self._data.scales[0] + self._data.offsets[0]
            z *= unit_m
        return np.where((z >= _LOWEST_M) & (z <= _HIGHEST_M), z, np.nan)


@contextmanager
def open_raster(path: PathLike) -> Iterator[Raster]:
    """Open an elevation file. Its content, not its name, tells the format."""
    import rasterio

    with _as_plain_file(path) as file:
        with opened(file) as stream:
            start = stream.read(_START_BYTES)
        header = _HEADER.match(start)
        if not (header or start.startswith(_TIFF)):
            raise InputError(
                "not a GeoTIFF, nor an ESRI ASCII grid that starts with ncols: convert it, as "
                "with `gdal_translate FILE dem.tif`"
            )
        try:
            with warnings.catch_warnings(), rasterio.Env(AAIGRID_DATATYPE="Float64"):
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                with rasterio.open(file, driver="AAIGrid" if header else "GTiff") as dataset:
                    if header:
                        _check_text(file, header.end(), dataset.width * dataset.height)
                    yield Raster(dataset, path)
        except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError):
            raise InputError("the file is damaged or cut short: export it again") from None


@contextmanager
def _as_plain_file(path: PathLike) -> Iterator[Path]:
    """Yield the file, or a copy if it is text with a byte-order mark, which GDAL cannot read."""
    with opened(path) as stream:
        start = stream.read(_START_BYTES)
    if start and not start.startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE)):
        yield Path(path).expanduser().absolute()
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, "grid.asc")
        copy.write_bytes(decode(read_bytes(path), path).encode("ascii", "replace"))
        if side := beside(path, ".prj"):
            copy.with_suffix(".prj").write_bytes(read_bytes(side))
        yield copy


def _check_text(path: PathLike, start: int, wanted: int) -> None:
    """Refuse a stray word or a missing height, which GDAL would read as other ground."""
    count = 0
    with opened(path) as stream:
        first = stream.read(start).count(b"\n") + 1
        for line, text in enumerate(stream, first):
            for word in text.rstrip(b"\x1a\0").replace(b",", b".").split():
                try:
                    float(word)
                except ValueError:
                    stray = shown(word.decode(errors="replace"))
                    raise InputError(f"line {line}: {stray} is no height: mend it") from None
                count += 1
    if count != wanted:
        raise InputError(
            f"holds {count:,} heights, and ncols times nrows is {wanted:,}: export the grid again"
        )
