"""A sparse linear programme, built row by row and solved by HiGHS."""

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ..model.units import Floats, Ints


class LinearProgramme:
    """Columns and rows are added in blocks, and named by the indices that come back.

    cvxpy would do, but takes longer to import than a plan takes to solve.
    """

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._terms: list[Floats] = []

    @staticmethod
    def _add(blocks: list[Floats], low: ArrayLike, high: ArrayLike) -> Ints:
        first = sum(block.shape[1] for block in blocks)
        limits = np.array(np.broadcast_arrays(low, high), float)
        blocks.append(limits.reshape(2, -1))
        return first + np.arange(limits[0].size).reshape(limits.shape[1:])

    def variables(self, low: ArrayLike, high: ArrayLike) -> Ints:
        """Add one variable for each pair of limits."""
        return self._add(self._columns, low, high)

    def rows(self, low: ArrayLike, high: ArrayLike) -> Ints:
        """Add one constraint low ≤ Σ terms ≤ high for each pair of limits."""
        return self._add(self._rows, low, high)

    def terms(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike) -> None:
        """Add factor × variable to rows. The three broadcast, and repeats add up."""
        self._terms.append(
            np.array(np.broadcast_arrays(rows, variables, factors), float).reshape(3, -1)
        )

    def maximise(self, variable: int, seconds: float) -> tuple[Floats, Floats] | None:
        """Return the variables' values and the rows' prices, or None without an optimum."""
        columns, rows, (row, column, factor) = (
            np.hstack(blocks) for blocks in (self._columns, self._rows, self._terms)
        )
        height, width = rows.shape[1], columns.shape[1]
        cells, where = np.unique((column * height + row).astype(np.int64), return_inverse=True)
        factor = np.bincount(where, factor).astype(float)
        cells, factor = cells[np.abs(factor) > 1e-9], factor[np.abs(factor) > 1e-9]
        starts = np.searchsorted(cells, height * np.arange(width)).astype(np.int32)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("time_limit", seconds)
        solver.setOptionValue("presolve", "off" if width < 500 else "on")
        solver.setOptionValue("solver", "simplex" if height < 1000 else "ipm")
        empty = np.zeros(0, np.int32)
        solver.addRows(height, rows[0], rows[1], 0, np.zeros(height, np.int32), empty, np.zeros(0))
        cost = -1.0 * (np.arange(width) == variable)
        index = (cells % height).astype(np.int32)
        solver.addCols(width, cost, columns[0], columns[1], len(cells), starts, index, factor)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = solver.getSolution()
        return np.array(solution.col_value), -np.array(solution.row_dual)
