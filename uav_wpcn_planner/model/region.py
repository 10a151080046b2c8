"""A part of the plane that the vehicle may fly over, and the shortest ways through it."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import shortest_path

from .errors import InfeasibleError
from .units import Bools, Floats, Ints

_GRAZE_M = 1e-6


class Region:
    """A polygon or several, with holes."""

    def __init__(self, shape: shapely.Geometry) -> None:
        self.shape = shape

    def shrunk(self, margin_m: float) -> "Region":
        """Return what lies at least `margin_m` from every edge. Corners are cut off square."""
        return Region(self.shape.buffer(-margin_m, join_style="mitre", mitre_limit=1))

    def parts(self) -> list["Region"]:
        """Return the pieces that no flight can pass between."""
        return [Region(part) for part in shapely.get_parts(self.shape) if not part.is_empty]

    @cached_property
    def _grazed(self) -> shapely.Geometry:
        region = self.shape.buffer(_GRAZE_M, join_style="mitre")
        shapely.prepare(region)
        return region

    @cached_property
    def _boundary(self) -> shapely.Geometry:
        boundary = self.shape.boundary
        shapely.prepare(boundary)
        return boundary

    def allows(self, xy_m: Floats) -> Bools:
        """Return whether each point (..., 2) is in the region or on its edge."""
        return shapely.intersects_xy(self._grazed, xy_m[..., 0], xy_m[..., 1])

    def allows_lines(self, first_m: Floats, last_m: Floats) -> Bools:
        """Return whether each straight leg stays in the region. The ends broadcast."""
        legs = np.stack(np.broadcast_arrays(first_m, last_m), axis=-2)
        return shapely.covers(self._grazed, shapely.linestrings(legs))

    def depth_m(self, xy_m: Floats) -> Floats:
        """Return each point's distance to the region's edge, negative outside."""
        distance = shapely.distance(self._boundary, shapely.points(xy_m))
        return np.where(self.allows(xy_m), distance, -distance)

    def nearest(self, xy_m: Floats) -> Floats:
        """Return the allowed point nearest to each point (N, 2)."""
        nearest, outside = np.array(xy_m, float), ~self.allows(xy_m)
        lines = shapely.shortest_line(self.shape, shapely.points(nearest[outside]))
        nearest[outside] = shapely.get_coordinates(lines)[::2]
        return nearest

    @cached_property
    def _rings(self) -> list[Floats]:
        """Each boundary as corners, ordered so that the region lies to the left."""
        polygons = [shapely.geometry.polygon.orient(p) for p in shapely.get_parts(self.shape)]
        rings = shapely.get_rings(shapely.remove_repeated_points(polygons))
        return [shapely.get_coordinates(ring)[:-1] for ring in rings]

    @cached_property
    def edges(self) -> Floats:
        """The boundary as segments (E, 2 ends, 2), with the region to their left."""
        return np.vstack([np.stack([r, np.roll(r, -1, axis=0)], axis=1) for r in self._rings])

    @cached_property
    def _corners(self) -> tuple[Floats, Floats, Ints]:
        """The corners that a shortest way can bend at, their distances and predecessors."""
        found = []
        for ring in self._rings:
            into, out = ring - np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0) - ring
            found.append(ring[into[:, 0] * out[:, 1] < into[:, 1] * out[:, 0]])
        corners = np.vstack(found)
        if not len(corners):
            return corners, np.zeros((0, 0)), np.zeros((0, 0), np.int64)
        sight = np.nan_to_num(self._sight(corners, corners), posinf=0)
        between, previous = shortest_path(sight, return_predecessors=True)
        return corners, between, previous

    def _sight(self, first_m: Floats, last_m: Floats) -> Floats:
        """Return the length of each straight leg (A, B), infinite where it is barred."""
        length = np.linalg.norm(first_m[:, None] - last_m, axis=-1)
        for row, point in zip(length, first_m, strict=True):
            row[~self.allows_lines(point, last_m) & (row > 0)] = np.inf
        return length

    def distances_m(self, xy_m: Floats) -> Floats:
        """Return the length of the shortest way between each pair of allowed points."""
        if self._grazed.covers(shapely.multipoints(xy_m).convex_hull):
            return np.hypot(*(np.subtract.outer(axis, axis) for axis in xy_m.T))
        corners, between, _ = self._corners
        best, sight = self._sight(xy_m, xy_m), self._sight(xy_m, corners)
        for corner in range(len(corners)):
            to_corner = (sight + between[corner]).min(1)
            best = np.minimum(best, to_corner[:, None] + sight[:, corner])
        return best

    def shortest_way(self, first_m: ArrayLike, last_m: ArrayLike) -> Floats:
        """Return the corners (N, 2) of the shortest way, with both ends."""
        ends = np.array([first_m, last_m], float)
        if np.isfinite(self._sight(ends[:1], ends[1:])).all() and self.allows(ends).all():
            return ends
        corners, between, previous = self._corners
        leave, arrive = self._sight(ends, corners)
        length = leave[:, None] + between + arrive
        if not np.isfinite(length).any():
            first, last = (f"({x:.6g}, {y:.6g})" for x, y in ends)
            raise InfeasibleError(
                f"no way from {first} to {last} stays inside the fence, out of the keep-out zones "
                "and over known ground: move the point, or open a gap"
            )
        source, corner = np.unravel_index(length.argmin(), length.shape)
        chain = [corner]
        while chain[-1] != source:
            chain.append(previous[source, chain[-1]])
        return np.vstack([ends[0], corners[chain[::-1]], ends[1]])
