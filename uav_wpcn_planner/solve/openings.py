"""Entries to add to a sequence, since the timing can only move and resize those it is given."""

import numpy as np

from ..model import physics
from ..model.integration import harvest_j
from ..model.scenario import Scenario
from ..model.schedule import CHARGE
from ..model.trajectory import Trajectory
from ..model.units import Floats, Ints
from .sequence import MOST_ENTRIES_PER_USER, Sequence

_MOST_OPENINGS = 2500


def with_openings(scenario: Scenario, path: Trajectory, entries: Sequence) -> Sequence:
    """Add entries of no length, for the timing to fill or leave.

    A user gets an uplink each time that it has harvested most of a store since its last, and an
    uplink that needs more than a store gets pauses to charge.
    """
    users, edges = len(scenario.users), entries.edges_s
    capacity = scenario.sensor.capacity_j or np.inf
    cuts = np.union1d(edges, path.times_every(scenario.uav.altitude_m / 4).clip(0, edges[-1]))
    charging = entries.mode[np.searchsorted(edges, cuts[:-1], "right") - 1] == CHARGE
    harvested = np.zeros((len(cuts), users))
    harvested[1:][charging] = harvest_j(
        scenario, path, cuts[:-1][charging], cuts[1:][charging]
    ).toarray()
    np.cumsum(harvested, axis=0, out=harvested)

    sends = entries.mode != CHARGE
    spent = sends * physics.drawn_w(scenario, entries.power_w) * entries.length_s
    room = max(
        min(0.48 * MOST_ENTRIES_PER_USER * users, _MOST_OPENINGS + users) - sends.sum(), users
    )
    most = MOST_ENTRIES_PER_USER * scenario.weights / scenario.weights.mean()
    wanted = np.clip(1.2 * harvested[-1] / capacity, 4, np.maximum(most, 4))
    pauses = np.clip(spent / capacity - 0.01, 0, MOST_ENTRIES_PER_USER)
    budget = min(1, room / (wanted.sum() + np.floor(pauses).sum()))
    times, modes = [edges[:1]], [np.array([CHARGE])]
    for user in range(users):
        own = np.flatnonzero(entries.mode == user + 1)
        step = harvested[-1, user] / (wanted[user] * budget) + 1e-300
        emptied = np.r_[0, np.interp(edges[own], cuts, harvested[:, user]), harvested[-1, user]]
        marks = _between(emptied, np.diff(emptied) / step)
        # The last opening lets a user spend what it harvests after its last uplink.
        times += [np.interp(marks, harvested[:, user], cuts), edges[-1:]]
        modes.append(np.full(len(marks) + 1, user + 1))
    times.append(_between(edges, pauses * budget))
    modes.append(np.full(len(times[-1]), CHARGE))
    return _inserted(entries, np.concatenate(times), np.concatenate(modes))


def with_charges(scenario: Scenario, path: Trajectory, entries: Sequence) -> Sequence:
    """Add a short charge where the flight comes closest to each user.

    Where little energy is needed, all of a user's charging can be lost as a sliver.
    """
    users, period = len(scenario.users), scenario.period_s
    times = path.times_every(max(scenario.uav.altitude_m / 20, path.length_m / 1e4))
    length = max(
        2 * entries.sliver_s(scenario)[entries.mode == CHARGE].max(initial=0),
        min(4e-3, 0.01 * period / users),
    )
    closest = times[
        physics.channel_gain(scenario, path.xyz(times, scenario.uav.altitude_m)).argmax(0)
    ]
    starts = np.clip(closest - length / 2, 0, period - length)
    cuts = np.unique(np.r_[entries.edges_s, starts, starts + length].clip(0, entries.edges_s[-1]))
    middle = (cuts[1:] + cuts[:-1]) / 2
    host = np.searchsorted(entries.edges_s, middle, "right").clip(1, len(entries.mode)) - 1
    charging = (np.abs(middle[:, None] - starts - length / 2) < length / 2).any(1)
    return Sequence(
        np.where(charging, CHARGE, entries.mode[host]), np.diff(cuts), entries.power_w[host]
    ).merged()


def _between(edges: Floats, counts: Floats) -> Floats:
    """Return evenly spaced points inside each interval, as many as its count, rounded down."""
    inner = [
        np.linspace(edges[n], edges[n + 1], int(counts[n]) + 2)[1:-1]
        for n in np.flatnonzero(counts >= 1)
    ]
    return np.concatenate([np.zeros(0), *inner])


def _inserted(entries: Sequence, times: Floats, modes: Ints) -> Sequence:
    """Return the sequence with an empty entry of each mode at each time."""
    edges = entries.edges_s
    host = np.minimum(np.searchsorted(edges, times, "right"), len(edges) - 1) - 1
    new = modes != entries.mode[host]
    times, modes, host = times[new], modes[new], host[new]
    size = modes.max(initial=0) + 1
    time, energy = (
        np.bincount(entries.mode, entries.length_s * w, size) for w in (1, entries.power_w)
    )
    typical = energy / np.maximum(time, 1e-300)
    # Each opening is followed by the rest of the entry that it cuts.
    start = np.r_[edges[:-1], np.repeat(times, 2)]
    mode = np.r_[entries.mode, np.c_[modes, entries.mode[host]].ravel()]
    power = np.r_[entries.power_w, np.c_[typical[modes], entries.power_w[host]].ravel()]
    opening = np.r_[np.zeros(len(entries.mode), bool), np.tile([True, False], len(times))]
    order = np.argsort(start, kind="stable")
    length = np.diff(np.r_[start[order], edges[-1]])
    kept = (length > 0) | opening[order]
    return Sequence(mode[order][kept], length[kept], power[order][kept])
