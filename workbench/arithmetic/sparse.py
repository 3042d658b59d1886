"""Sparse matrices in any arithmetic."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .base import Arithmetic, Array
from .float64 import FLOAT64

_BAND = 48


class Sparse:
    """Entries at (rows, columns), where repeated places add up. `rough` is the matrix in float64."""

    __array_ufunc__ = None

    def __init__(self, ar: Arithmetic, rows: Array, columns: Array, values: Array, shape: tuple[int, int]) -> None:
        self.ar, self.rows, self.columns, self.values, self.shape = ar, rows, columns, values, shape

    @cached_property
    def rough(self) -> csr_array:
        return csr_array((self.ar.floats(self.values), (self.rows, self.columns)), shape=self.shape)

    @cached_property
    def T(self) -> "Sparse":
        return Sparse(self.ar, self.columns, self.rows, self.values, self.shape[::-1])

    def part(self, rows: Array, columns: Array) -> "Sparse":
        """The submatrix on two masks."""
        kept = rows[self.rows] & columns[self.columns]
        places = np.cumsum(rows)[self.rows[kept]] - 1, np.cumsum(columns)[self.columns[kept]] - 1
        return Sparse(self.ar, *places, self.values[kept], (int(rows.sum()), int(columns.sum())))

    def plus_diagonal(self, entries: Array) -> "Sparse":
        places = (np.concatenate([index, np.arange(len(entries))]) for index in (self.rows, self.columns))
        return Sparse(self.ar, next(places), next(places), np.concatenate([self.values, entries]), self.shape)

    def dense(self) -> Array:
        if self.ar is FLOAT64:
            return self.rough.toarray()
        matrix = self.ar.zeros(*self.shape)
        np.add.at(matrix, (self.rows, self.columns), self.values)
        return matrix

    @cached_property
    def _bands(self) -> list[tuple[Array, Array]]:
        """Dense pieces of a few rows each. FLINT multiplies them far faster than Python can entry by entry."""
        bands = []
        for first in range(0, self.shape[0], _BAND):
            rows, columns = np.zeros(self.shape[0], bool), np.zeros(self.shape[1], bool)
            rows[first : first + _BAND] = True
            columns[self.columns[rows[self.rows]]] = True
            bands.append((columns, self.part(rows, columns).dense()))
        return bands

    def __matmul__(self, right: Array) -> Array:
        if self.ar is FLOAT64:
            return self.rough @ right
        if right.ndim == 2 and right.shape[1] > 3 and self.shape[0]:
            return np.concatenate([band @ right[columns] for columns, band in self._bands])
        product = self.ar.zeros(self.shape[0], *right.shape[1:])
        np.add.at(product, self.rows, (right[self.columns].T * self.values).T)
        return product

    def __rmatmul__(self, left: Array) -> Array:
        return (self.T @ left.T).T
