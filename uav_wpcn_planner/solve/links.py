"""Which sensors matter at which places, so that cost follows the sensors in range."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..model.units import Floats, Ints

# A matrix: an array where most of it is filled, else a `csr_array`. Both multiply alike.
Table = Any


@dataclass(frozen=True, eq=False)
class Links:
    """Pairs of a place and a user, among `shape` = (places, users).

    `place` and `user` are flat lists, or a column and a row that broadcast to every pair.
    """

    place: Ints
    user: Ints
    shape: tuple[int, int]

    @classmethod
    def every(cls, places: int, users: int) -> "Links":
        """Return all pairs, without listing them."""
        return cls(np.arange(places)[:, None], np.arange(users)[None], (places, users))

    @classmethod
    def of(cls, place: Ints, user: Ints, shape: tuple[int, int]) -> "Links":
        """Return the distinct pairs among these, ordered by place."""
        return cls(*np.divmod(np.unique(place * shape[1] + user), shape[1]), shape)

    def listed(self) -> "Links":
        """Return the same pairs as flat lists."""
        place, user = np.broadcast_arrays(self.place, self.user)
        return Links(place.ravel(), user.ravel(), self.shape)

    def table(self, values: Floats) -> Table:
        """Return one value a pair as a matrix."""
        if self.place.ndim == 2:
            return values
        return csr_array((values, (self.place, self.user)), self.shape)


def is_dense(table: Table) -> bool:
    """Return whether a table is a plain array."""
    return isinstance(table, np.ndarray)


def scaled_rows(table: Table, factors: Floats) -> Table:
    """Return the table with each row multiplied by its factor."""
    if is_dense(table):
        return table * factors[:, None]
    data = table.data * np.repeat(factors, np.diff(table.indptr))
    return csr_array((data, table.indices, table.indptr), table.shape)
