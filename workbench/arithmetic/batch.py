"""Float64 at many values of a parameter at once, so that one pass through a solver serves thousands of them.

A matrix is an object array, as with many digits, and each of its entries holds a vector with a value for each member
of the batch. An entry that is 0 by structure costs nothing. That suits matrices of up to about sixteen rows.
"""

from typing import Any

import numpy as np

from .base import Arithmetic, Array
from .float64 import FLOAT64


class Many:
    """A number for each member, or one for all.

    `<`, `<=` and `==` ask about every member, and `>` and `>=` about any. So an iteration runs until all have settled.
    """

    __slots__ = ("values",)

    def __init__(self, values: Any) -> None:
        self.values = values

    def __add__(self, other: Any) -> Any:
        if type(other) is not Many and (other := _lifted(other)) is NotImplemented:
            return other
        return self if other is _ZERO else other if self is _ZERO else Many(self.values + other.values)

    def __mul__(self, other: Any) -> Any:
        if type(other) is not Many and (other := _lifted(other)) is NotImplemented:
            return other
        if self is _ZERO or other is _ONE:
            return self
        return other if other is _ZERO or self is _ONE else Many(self.values * other.values)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        if type(other) is not Many and (other := _lifted(other)) is NotImplemented:
            return other
        return self if other is _ZERO else Many(self.values - other.values)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if type(other) is not Many and (other := _lifted(other)) is NotImplemented:
            return other
        return self if self is _ZERO or other is _ONE else Many(self.values * (1 / other.values))

    def __rtruediv__(self, other: Any) -> Any:
        return Many(1 / self.values) * other

    def __neg__(self) -> "Many":
        return self if self is _ZERO else Many(self.values * -1.0)

    def __abs__(self) -> "Many":
        return self if self is _ZERO else Many(abs(self.values))

    def __pow__(self, power: Any) -> "Many":
        return Many(self.values**power)

    def sqrt(self) -> "Many":
        return Many(np.sqrt(self.values))

    def exp(self) -> "Many":
        return Many(np.exp(self.values))

    def log(self) -> "Many":
        return Many(np.log(self.values))

    def __float__(self) -> float:
        return float(self.values)

    def __eq__(self, other: Any) -> Any:
        return other if (other := _lifted(other)) is NotImplemented else _all(self.values == other.values)

    def __lt__(self, other: Any) -> Any:
        return other if (other := _lifted(other)) is NotImplemented else _all(self.values < other.values)

    def __le__(self, other: Any) -> Any:
        return other if (other := _lifted(other)) is NotImplemented else _all(self.values <= other.values)

    def __gt__(self, other: Any) -> Any:
        return other if (other := _lifted(other)) is NotImplemented else _any(self.values > other.values)

    def __ge__(self, other: Any) -> Any:
        return other if (other := _lifted(other)) is NotImplemented else _any(self.values >= other.values)


_ZERO, _ONE = Many(0.0), Many(1.0)


def _all(answers: Any) -> bool:
    return answers if type(answers) is bool else bool(answers.all())


def _any(answers: Any) -> bool:
    return answers if type(answers) is bool else bool(answers.any())


def _lifted(value: Any) -> Any:
    if type(value) is Many:
        return value
    if isinstance(value, np.ndarray):
        return NotImplemented
    number = value if isinstance(value, complex) else float(value)
    return _ZERO if number == 0 else _ONE if number == 1 else Many(number)


def _entries(values: Any, shape: tuple[int, ...]) -> Array:
    return np.fromiter(values, object).reshape(shape)


class Batch(Arithmetic):
    bits = FLOAT64.bits
    eps: Any = FLOAT64.eps

    def array(self, data: Any) -> Array:
        values = np.asarray(data)
        return _entries(map(_lifted, values.ravel().tolist()), values.shape)

    def number(self, value: Any) -> Any:
        return _lifted(value)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, _ZERO, object)

    def size(self, values: Array) -> Any:
        """The largest magnitude in any member."""
        entries = [entry for entry in map(_lifted, values.ravel().tolist()) if entry is not _ZERO]
        return Many(float(np.max([np.max(abs(entry.values)) for entry in entries], initial=0)))

    def members(self, values: Array, count: int | None = None) -> Array:
        """As complex numbers, with a last axis for the members."""
        entries = [_lifted(entry).values for entry in values.ravel().tolist()]
        found = np.empty((len(entries), count or max(map(np.size, entries), default=1)), complex)
        for row, entry in zip(found, entries, strict=True):
            row[:] = entry
        return found.reshape(values.shape + found.shape[1:])

    def floats(self, values: Array) -> Array:
        """The first member."""
        return self.members(values)[..., 0]

    def inverse(self, matrix: Array) -> Array:
        if not matrix.size:
            return matrix
        found = np.linalg.inv(np.moveaxis(self.members(matrix), -1, 0)).reshape(-1, matrix.size).T.copy()
        return _entries((Many(row) if row.any() else _ZERO for row in found), matrix.shape)


BATCH = Batch()
