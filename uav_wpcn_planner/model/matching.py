"""Which of two lists of places are the same places."""

import numpy as np

from .units import Floats


def match_places(first_m: Floats, second_m: Floats, radius_m: float) -> dict[int, int]:
    """Pair rows of `first_m` (A, 2) with rows of `second_m` (B, 2) within `radius_m` of them.

    Close pairs come first, so a user that stayed put is never paired with
    another to make room for one that came or went.
    """
    if not len(first_m) or not len(second_m):
        return {}
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    distance = np.linalg.norm(first_m[:, None] - second_m, axis=-1)
    # The root is concave: one long move costs less than a chain of users each taking the next.
    rows, columns = linear_sum_assignment(np.sqrt(np.minimum(distance, radius_m * 1.001 + 1e-9)))
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    return {row: column for row, column in pairs if distance[row, column] <= radius_m}
