"""A mixed-integer linear program in matrix form, which the families of constraints fill and any solver can read."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from emberline.engine.arrays import Floats, Ints

Term = tuple[Floats | sparse.spmatrix, Ints]
"""A matrix, and the variables that its columns multiply."""


class Model:
    """Minimise `cost·v + offset`, with `low ≤ v ≤ high` and `row_low ≤ matrix·v ≤ row_high`."""

    def __init__(self) -> None:
        self.low, self.high, self.cost = np.zeros((3, 0))
        self.row_low, self.row_high = np.zeros((2, 0))
        self.offset = 0.0
        self._entries: list[tuple[Floats, Ints, Ints]] = []

    def variables(self, count: int, low: ArrayLike = 0.0, high: ArrayLike = np.inf) -> Ints:
        first = self.cost.size
        self.low, self.high = np.r_[self.low, np.full(count, low)], np.r_[self.high, np.full(count, high)]
        self.cost = np.r_[self.cost, np.zeros(count)]
        return first + np.arange(count)

    def require(self, *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """Rows that keep the sum of the terms between `low` and `high`."""
        first, count = self.row_low.size, terms[0][0].shape[0]
        for matrix, variables in terms:
            entries = sparse.coo_matrix(matrix)
            entries.eliminate_zeros()
            self._entries.append((entries.data, first + entries.row, variables[entries.col]))
        self.row_low = np.r_[self.row_low, np.full(count, low)]
        self.row_high = np.r_[self.row_high, np.full(count, high)]

    @property
    def matrix(self) -> sparse.csr_matrix:
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        return sparse.csr_matrix((values, (rows, columns)), shape=(self.row_low.size, self.cost.size))
