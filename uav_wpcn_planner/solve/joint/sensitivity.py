"""The allocation on a mesh, and how its goods change as the nodes move."""

import numpy as np

from ...model.units import Floats
from ..allocation.interior import Iterate
from ..allocation.modes import Modes
from ..allocation.slots import Slots
from ..field import Field
from ..links import Table, scaled_rows
from .mesh import Mesh


class Sensitivity:
    """Each node is a slot. Derivatives go through ln gain, in which the link's are simple."""

    def __init__(self, mesh: Mesh, like: Modes) -> None:
        slots = like.slots
        field, uplinks = slots.field, slots.uplinks
        self.field, self.mesh, self.uplinks = field, mesh, uplinks
        self._links = links = field.in_range(mesh.points)
        self._gain, self._slopes = field.gain_and_gradient(mesh.points, links)
        self._uplink_gain, self._uplink_slopes = field.gain_and_gradient(mesh.points, uplinks)
        harvest = links.table(field.harvest(self._gain, links.user))
        snr = field.snr[uplinks.user] * self._uplink_gain
        self.modes = like.moved(
            Slots(field, mesh.node_times, harvest, uplinks, snr, 0, slots.order)
        )
        self.harvested = mesh.node_times @ harvest

    @classmethod
    def on(cls, field: Field, mesh: Mesh, sees_stores: bool = False) -> "Sensitivity":
        """Return the allocation on a new mesh. Its uplinks stay as the nodes move."""
        slots = Slots.at(field, mesh.points, mesh.node_times, field.in_earshot(mesh.points))
        return cls(mesh, Modes(slots.in_turn() if sees_stores else slots))

    def moved(self, change: Floats) -> "Sensitivity":
        """Return the same after a change of the mesh."""
        return Sensitivity(self.mesh.moved(change), self.modes)

    def at(self, point: Iterate) -> tuple[list[Table], Floats]:
        """Return B, as one table (P, goods) for each coordinate and one for the durations.

        With it comes the curvature (P,) of the paper's concave lower bound in each node's place.
        """
        field, modes, links, size = self.field, self.modes, self._links, self.mesh.chain.size
        priced, count, sent = point.priced, len(self._uplink_gain), point.time[modes.uplinks]
        snr = priced.power * modes.slots.snr
        # At the top rate a better link saves power. Else it gains rate.
        is_capped = snr > 0.99 * field.max_snr
        gains, spends, along = np.zeros((3, len(modes.row)))
        gains[:count] = sent * ~is_capped * snr / (1 + snr) / modes.weights
        spends[:count] = -sent * priced.power * (is_capped & (priced.power > field.least_power))
        harvest = field.harvest_slope(self._gain, links.user) * point.time[links.place]
        coupling, credited = [], modes.accounts.credited
        for slope, along[:count] in zip(self._slopes, self._uplink_slopes, strict=True):
            table = modes.table(
                credited(links.table(harvest * slope)), gains * along, spends * along
            )
            coupling.append(table[:size])
        charging, exchanging = (
            scaled_rows(modes.harvest, point.time[:size]),
            point.time[modes.rows :],
        )
        flows = modes.table(charging, exchanging * priced.gain, exchanging * priced.spend)[:size]
        coupling.append(self.mesh.chain.per_segment(scaled_rows(flows, 1 / self.mesh.node_times)))

        pull = (gains * point.prices[modes.gained] - spends * point.prices[modes.spent])[:count]
        curvature = (
            credited(links.table(np.abs(harvest) * self._gain)) @ point.prices[field.count :]
        )
        curvature += np.bincount(self.uplinks.place, pull * self._uplink_gain, size)
        return coupling, 2 * curvature
