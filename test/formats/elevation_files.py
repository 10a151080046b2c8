"""Elevation files of our own making, and a sampler that shares no code with the reader."""

import numpy as np
import pyproj
import rasterio
from rasterio.transform import Affine
from scipy.interpolate import RegularGridInterpolator


def geotiff(z, transform, crs=None, *, units=None, scale=1.0, offset=0.0, nodata=-9999):
    z = np.array(z, ndmin=3)
    size = dict(zip(("count", "height", "width"), z.shape, strict=True))
    with rasterio.MemoryFile() as memory:
        with memory.open(
            "GTiff", crs=crs, transform=transform, dtype=z.dtype, nodata=nodata, **size
        ) as file:
            file.write(np.where(np.isnan(z), nodata, z) if z.dtype.kind == "f" else z)
            if units:
                file.units = [units]
            if (scale, offset) != (1, 0):
                file.scales, file.offsets = [scale], [offset]
        return memory.read()


def ascii_grid(z, cell=1, corner=(0, 0)):
    """Return an ESRI grid whose first row is the southern one, with its first node at `corner`."""
    rows = (" ".join(f"{v:g}" for v in row) for row in np.nan_to_num(z, nan=-9999)[::-1])
    return (
        f"ncols {z.shape[1]}\nnrows {z.shape[0]}\nxllcenter {corner[0]}\nyllcenter {corner[1]}\n"
        f"cellsize {cell}\nNODATA_value -9999\n" + "\n".join(rows) + "\n"
    )


def centred(crs, lat_lon, cells, size, turn_deg=0):
    """Return the transform of a square of cells whose middle is at a place."""
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(*lat_lon[::-1])
    turn = np.radians(turn_deg)
    steps = size * np.array([[np.cos(turn), np.sin(turn)], [np.sin(turn), -np.cos(turn)]])
    return Affine(*np.c_[steps, (x, y) - steps.sum(1) * cells / 2].ravel())


def sampled(z, transform, crs, origin, xy):
    """Return the file's bilinear surface at places east and north of an origin."""
    start = np.tile([origin.longitude, origin.latitude], (len(xy), 1)).T
    bearing, distance = np.degrees(np.arctan2(*xy.T)), np.hypot(*xy.T)
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*start, bearing, distance)
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    x = x % 360 if crs == "EPSG:4326" else x
    column, row, _ = np.linalg.solve(np.reshape(transform, (3, 3)), [x, y, np.ones(len(x))])
    middles = [np.arange(size) + 0.5 for size in z.shape]
    return RegularGridInterpolator(middles, z, bounds_error=False)((row, column))
