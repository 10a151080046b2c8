"""Keep a mesh inside the airspace: a separating line for each piece of flight and nearby edge."""

import numpy as np
import shapely

from ..model.airspace import NEAR_M
from ..model.region import Region
from ..model.units import Bools, Floats, Ints
from .barriers import WALL_REACH, Limit
from .field import Field
from .mesh import Mesh


class Corridor:
    """The airspace in the solvers' units.

    A piece of flight lies in the hull of a few mixes of two nodes. With those corners on the
    free side of a line, the whole piece is, in continuous time, whatever the polygon's shape.
    """

    def __init__(self, field: Field, space: Region) -> None:
        # A hair wider, so that an end point on the very edge still has some slack.
        self._region = shapely.transform(space.shape, field.from_metres).buffer(
            NEAR_M / 5 / field.scenario.uav.altitude_m, join_style="mitre", mitre_limit=2
        )
        shapely.prepare(self._region)
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(self._region)))
        self._edges = shapely.linestrings(np.vstack([np.stack([r[:-1], r[1:]], 1) for r in rings]))
        self._tree = shapely.STRtree(self._edges)

    @staticmethod
    def _corners(mesh: Mesh) -> Ints:
        """Return the two nodes that each corner of each piece lies midway between."""
        chain, node = mesh.chain, np.arange(mesh.chain.size)
        ahead = chain.head[chain.sides[1]]
        if chain.vehicle.accel is None:
            return np.array([[node, node], [ahead, ahead]]).transpose(2, 0, 1)
        return np.array([[chain.sides[0], node], [node, node], [node, ahead]]).transpose(2, 0, 1)

    def _pieces(self, mesh: Mesh) -> Floats:
        return shapely.convex_hull(shapely.linestrings(mesh.points[self._corners(mesh)].mean(2)))

    def blocked(self, mesh: Mesh) -> Bools:
        """Return for each node whether its piece of flight touches or leaves the airspace."""
        return ~shapely.contains_properly(self._region, self._pieces(mesh))

    def limit(self, mesh: Mesh) -> Limit:
        """Return the linear limits that hold for any move of the nodes under `WALL_REACH`."""
        pieces = self._pieces(mesh)
        piece, edge = self._tree.query(pieces, "dwithin", WALL_REACH)
        gap = shapely.get_coordinates(shapely.shortest_line(self._edges[edge], pieces[piece]))
        foot, normal = gap[::2], gap[1::2] - gap[::2]
        distance = np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-14)
        normal = normal / distance
        pairs = self._corners(mesh)[piece]
        slack = ((mesh.points[pairs].mean(2) - foot[:, None]) * normal[:, None]).sum(-1)
        gradient = np.tile(normal / 2, 2).repeat(pairs.shape[1], axis=0)
        unknowns = mesh.chain.place[pairs.reshape(-1, 2), :2].reshape(-1, 4)
        slack = np.maximum(slack, distance).ravel()
        return Limit(unknowns, slack, gradient, np.zeros((len(slack), 2, 4)))
