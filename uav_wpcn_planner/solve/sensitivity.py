"""How the dual G changes with the mesh: its gradient, and its mixed derivative with the prices."""

from dataclasses import dataclass

import numpy as np

from ..model.units import Floats
from .field import Field
from .mesh import Mesh
from .slots import Priced


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Derivatives in each node's x, y and duration: `gradient` (P, 3) and `coupling` (P, 3, 2K).

    `curvature` (P,) is that of the paper's concave lower bound in the node's position.
    """

    gradient: Floats
    coupling: Floats
    curvature: Floats


def sensitivity(
    field: Field, mesh: Mesh, closeness: Floats, kept: Floats | None, priced: Priced
) -> Sensitivity:
    """Differentiate through ℓ = ln u, in which the link's derivatives are simple."""
    slots, count, time = priced.slots, field.count, mesh.node_times[:, None]
    share, charging, power = priced.uplink_share, priced.charge_share, priced.power
    # Water-filling moves both rate and power. At a limit one of the two stands still.
    clipped, snr = power >= slots.top_power, power * slots.snr
    capped = clipped & (snr >= field.max_snr * (1 - 1e-9))
    free = (power > 0) & ~clipped
    d_rate = (free + (clipped & ~capped) * snr / (1 + snr)) / field.weights
    d_cost = free * slots.noise - capped * power
    d_harvest = field.harvest_slope(closeness) * (1 if kept is None else kept)
    d_uplink = d_rate * priced.rate_price - d_cost * priced.energy_price
    d_charge = d_harvest * priced.energy_price
    pull = share * d_uplink + charging * d_charge

    gradient, coupling = np.zeros((len(time), 3)), np.zeros((len(time), 3, 2 * count))
    rate_term, energy_term = time * share * d_rate, time * (charging * d_harvest - share * d_cost)
    stiffness = time / priced.smoothing
    sent, harvested = stiffness * share, stiffness * charging * slots.harvest
    for axis in (0, 1):
        d_level = -2 * closeness * np.subtract.outer(mesh.points[:, axis], field.users[:, axis])
        mean = (pull * d_level).sum(1, keepdims=True)
        uplink_lead = sent * (d_uplink * d_level - mean)
        charge_lead = (d_charge * d_level).sum(1, keepdims=True) - mean
        gradient[:, axis] = (time * mean)[:, 0]
        coupling[:, axis, :count] = rate_term * d_level + uplink_lead * priced.rate
        coupling[:, axis, count:] = (
            energy_term * d_level + harvested * charge_lead - uplink_lead * priced.cost
        )
    segments = len(mesh.durations)
    gradient[:segments, 2] = mesh.chain.per_segment(priced.value)
    coupling[:segments, 2] = mesh.chain.per_segment(priced.flows)
    return Sensitivity(gradient, coupling, 2 * time[:, 0] * (np.abs(pull) * closeness).sum(1))
