"""From time shares to an order of whole entries that a radio can run."""

from dataclasses import dataclass

import numpy as np

from ..model.scenario import Scenario
from ..model.schedule import CHARGE, Schedule
from ..model.trajectory import leg_lengths
from ..model.units import Floats, Ints
from .field import Field

MOST_ENTRIES_PER_USER = 60
_SAME_PLACE, _SAME_STRETCH = 0.02, 1.0  # altitudes
_SAME_POWER = 1.4
_SLIVER_SHARE = 0.005
_SLIVER_S = 1e-3
_GOLDEN = 0.618


@dataclass(frozen=True, eq=False)
class Sequence:
    """Entries that follow one another without gaps. A charge entry's power is not used."""

    mode: Ints
    length_s: Floats
    power_w: Floats

    @property
    def edges_s(self) -> Floats:
        """The times at which entries start and end, shape (E + 1,)."""
        return np.r_[0, np.cumsum(self.length_s)]

    def schedule(self, scenario: Scenario) -> Schedule:
        """Return the same entries as a schedule."""
        edges = np.minimum(self.edges_s, scenario.period_s)
        power = np.where(self.mode == CHARGE, scenario.uav.tx_power_w, self.power_w)
        return Schedule(edges[:-1], edges[1:], self.mode, power)

    def sliver_s(self, scenario: Scenario) -> Floats:
        """Return for each entry the length under which it is not worth a change of mode."""
        total = np.bincount(self.mode, self.length_s, len(scenario.users) + 1)
        total[CHARGE] /= len(scenario.users)
        least = _SLIVER_SHARE * total
        if scenario.sensor.capacity_j is not None:  # a short charge may fill a whole store
            least[CHARGE] = min(least[CHARGE], _SLIVER_SHARE * total[1:].mean())
        return np.maximum(least, np.minimum(_SLIVER_S, total / 4))[self.mode]

    def merged(self) -> "Sequence":
        """Join neighbours of one mode, but for a long uplink whose best power changes much."""
        kept = self.length_s > 0
        mode, length, power = self.mode[kept], self.length_s[kept], self.power_w[kept]
        apart = np.r_[True, mode[1:] != mode[:-1]]
        long, done = 0.1 * np.bincount(mode, length)[mode], np.cumsum(length) - length
        left = np.r_[done[apart], length.sum()][np.cumsum(apart)] - done
        time = energy = 0.0
        for n in range(len(mode)):
            if mode[n] != CHARGE and min(time, left[n]) > long[n]:
                apart[n] |= not energy / _SAME_POWER <= power[n] * time <= energy * _SAME_POWER
            time = length[n] + (0 if apart[n] else time)
            energy = length[n] * power[n] + (0 if apart[n] else energy)
        first = np.flatnonzero(apart)
        total = np.add.reduceat(length, first)
        return Sequence(mode[first], total, np.add.reduceat(length * power, first) / total)

    def tidied(self, scenario: Scenario) -> "Sequence":
        """Hand the time of slivers, and of entries past the limit, to the nearest of their mode."""
        entries = self.merged()
        while True:
            size = entries.length_s / entries.sliver_s(scenario)
            size[_largest(entries.mode, entries.length_s)] = np.inf
            surplus = len(size) - MOST_ENTRIES_PER_USER * len(scenario.users)
            small = np.argsort(size)[: max(int((size < 0.999).sum()), (surplus + 1) // 2)]
            if not len(small):
                return entries
            length, middle = entries.length_s.copy(), entries.edges_s[1:] - entries.length_s / 2
            length[small] = 0
            for entry in small:
                heirs = np.flatnonzero((entries.mode == entries.mode[entry]) & (length > 0))
                length[heirs[np.abs(middle[heirs] - middle[entry]).argmin()]] += entries.length_s[
                    entry
                ]
            entries = Sequence(entries.mode, length, entries.power_w).merged()


def _largest(group: Ints, size: Floats) -> Ints:
    order = np.lexsort((size, group))
    return order[np.r_[np.diff(group[order]) != 0, True]]


def from_shares(
    field: Field, points: Floats, length_s: Floats, uplink: Floats, power: Floats
) -> Sequence:
    """Order the uplink shares (N, K) of consecutive slots at `points`; the rest charges."""
    sending = np.where(power > 0, uplink, 0)
    time = length_s[:, None] * np.c_[np.maximum(1 - sending.sum(1), 0), sending]
    energy = time * np.c_[np.zeros(len(time)), power * field.power_w]
    places = _places(points, np.c_[1 - sending.sum(1), sending])
    time, energy = np.add.reduceat(time, places), np.add.reduceat(energy, places)
    power = energy / np.maximum(time, 1e-300)
    share = time / np.maximum(time.sum(1, keepdims=True), 1e-300)
    for mode in range(field.count + 1):
        lumps, sizeable = (3 * field.count, 0.03 / field.count) if mode == CHARGE else (3, 0.2)
        time[:, mode] = _gathered(
            time[:, mode], share[:, mode], lumps, sizeable, mode * _GOLDEN % 1
        )
    slot, modes = np.nonzero(time)
    # Within a slot, what was going on goes first and what will go on goes last.
    padded = np.pad(share, ((1, 1), (0, 0)))
    order = np.lexsort((padded[slot + 2, modes] - padded[slot, modes], slot))
    slot, modes = slot[order], modes[order]
    return Sequence(modes, time[slot, modes], power[slot, modes]).tidied(field.scenario)


def _places(points: Floats, share: Floats) -> list[int]:
    """Return the first of each run of slots that counts as one place.

    That is a hover, or a stretch that the same modes share in the same way: there the order does
    not matter, and taking turns in every slot would only make the radio chatter.
    """
    flown, shared = np.r_[0, np.cumsum(leg_lengths(points))], share.max(1) < 0.9
    firsts = [0]
    for slot in range(1, len(points)):
        first = firsts[-1]
        alike = shared[first] and shared[slot] and np.abs(share[slot] - share[first]).sum() < 0.4
        if flown[slot] - flown[first] > (_SAME_STRETCH if alike else _SAME_PLACE):
            firsts.append(slot)
    return firsts


def _gathered(time: Floats, share: Floats, lumps: int, sizeable: float, phase: float) -> Floats:
    """Gather one mode's thinly spread time into a few slots.

    Time moves as short a way as it can, since everything between is displaced. Time that is spread
    widely, as when the place of an uplink does not matter, becomes lumps staggered by `phase`.
    """
    total = time.sum()
    homes = np.flatnonzero((share > 0.25) | (time > sizeable * total))
    thin = time.copy()
    thin[homes] = 0
    count = int(np.ceil(lumps * thin.sum() / total)) if thin.sum() > 0.03 * total else 0
    if count:
        marks = (np.arange(count) + 0.1 + 0.8 * phase) * thin.sum() / count
        gathered = time - thin
        np.add.at(gathered, np.searchsorted(np.cumsum(thin), marks), thin.sum() / count)
        return gathered
    if not len(homes):
        return time
    nearest = homes[np.searchsorted((homes[1:] + homes[:-1]) / 2, np.arange(len(time)))]
    return np.bincount(nearest, time, len(time)).astype(float)
