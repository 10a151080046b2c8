"""Each user's energy and data, kept under its id."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..model import physics
from ..model.scenario import MAX_USERS, Scenario
from ..model.schedule import CHARGE
from ..model.units import Floats, Ints

_COLUMNS = 5


@dataclass(frozen=True, eq=False)
class Pieces:
    """N short spans of flight, each in one mode (as in a schedule) and at one place.

    `power_w` is what the sender transmits, and `gain` (N, K) is the channel to every user.
    """

    duration_s: Floats
    mode: Ints
    power_w: Floats
    gain: Floats


class Ledger:
    """Totals, one value for each of `ids`. `brownout_s` is airtime lost to a store at its floor."""

    def __init__(self) -> None:
        self.ids: tuple[str, ...] = ()
        self._departed: dict[str, Floats] = {}
        self._show(np.zeros((_COLUMNS, 0)))

    def _show(self, table: Floats) -> None:
        self._table = table
        self.stored_j, self.harvested_j, self.spent_j, self.bits_per_hz, self.brownout_s = table

    def knows(self, name: str) -> bool:
        """Return whether a user has an account, open or put by."""
        return name in self._departed or name in self.ids

    def enrol(self, ids: tuple[str, ...], starting_j: Mapping[str, float]) -> None:
        """Make `ids` the open accounts. A user that leaves finds its own again if it returns."""
        accounts = self._departed | dict(zip(self.ids, self._table.T.copy(), strict=True))
        blank = np.zeros(_COLUMNS - 1)
        rows = [accounts.pop(name, np.r_[starting_j.get(name, 0.0), blank]) for name in ids]
        self.ids, self._departed = ids, dict(list(accounts.items())[-MAX_USERS:])
        self._show(np.array(rows).T.copy())

    def book(self, world: Scenario, pieces: Pieces) -> Floats:
        """Enter the pieces in order, and return for how long the sender of each really sent."""
        sent_s = np.zeros(len(pieces.mode))
        capacity = world.sensor.capacity_j or np.inf
        changes = (np.flatnonzero(pieces.mode[1:] != pieces.mode[:-1]) + 1).tolist()
        for run in map(slice, [0, *changes], [*changes, len(sent_s)]):
            mode, span = pieces.mode[run.start], pieces.duration_s[run]
            if mode == CHARGE:
                harvest = span @ physics.harvested_w(world, pieces.gain[run])
                self.harvested_j += harvest
                np.minimum(self.stored_j + harvest, capacity, out=self.stored_j)
            elif mode > CHARGE:
                k, power = mode - 1, pieces.power_w[run]
                wanted = span * physics.drawn_w(world, power)
                usable = self.stored_j[k] - world.sensor.floor_j
                spent = np.clip(usable - (np.cumsum(wanted) - wanted), 0, wanted)
                sent_s[run] = span * np.divide(spent, wanted, np.ones(len(span)), where=wanted > 0)
                rate = physics.rate_bps_hz(world, pieces.gain[run, k], power)
                self.stored_j[k] = max(self.stored_j[k] - spent.sum(), 0)
                self.spent_j[k] += spent.sum()
                self.bits_per_hz[k] += sent_s[run] @ rate
                self.brownout_s[k] += (span - sent_s[run]).sum()
        return sent_s
