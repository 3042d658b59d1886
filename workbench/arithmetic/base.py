"""What an algorithm may ask of an arithmetic, beyond NumPy's operators and indexing."""

from collections.abc import Sequence
from dataclasses import dataclass
from threading import RLock
from typing import Any, Protocol, Self

import numpy as np

from .gth import fundamental
from .kinds import Array, Matrix, Number, Scalar

PRECISION = RLock()
"""FLINT keeps one precision for the whole process, and SymPy sets mpmath's, so threads take turns at both."""


class Turns:
    """A lock for a result that computes as it is asked, so that threads can share it. A copy gets a lock of its own."""

    def __init__(self) -> None:
        self._lock = RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *exception: object) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[Any, ...]:
        return Turns, ()


class Factor(Protocol):
    """A square matrix M, factored once."""

    def solve(self, right: Any) -> Any:
        """M⁻¹ right."""

    def rsolve(self, left: Any) -> Any:
        """left M⁻¹."""


@dataclass(frozen=True)
class Inverted:
    """A factorisation that is the inverse itself, which is accurate in every entry for an M-matrix."""

    inverse: Array

    def solve(self, right: Array) -> Array:
        return self.inverse @ right

    def rsolve(self, left: Array) -> Array:
        return left @ self.inverse


class Arithmetic:
    """Compute inside `with arithmetic:`, which sets the working precision."""

    bits: int
    eps: Number
    rigorous = False
    """Whether numbers are enclosures. An algorithm must then bound what it cuts off, or refuse."""
    rounds = True
    leaf = 1
    """The largest block that `small_fundamental` takes."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        return None

    def array(self, data: Any) -> Array:
        """Exact input as an array of this arithmetic. A float stands for its shortest decimal.

        On Arb numbers it drops the radii. A loop that divides must do so, or they swamp its comparisons.
        """
        raise NotImplementedError

    def inverse(self, matrix: Array) -> Array:
        raise NotImplementedError

    def det(self, matrix: Array) -> Number:
        return np.linalg.det(matrix)

    def midpoints(self) -> "Arithmetic":
        """The same precision, without enclosures."""
        return self

    def chosen(self, values: Array) -> Array:
        """Definite numbers near these, for a parameter that a method is free to choose."""
        return values

    def blurred(self, values: Array, radius: Scalar) -> Array:
        """Enclosures of everything within the radius of the values. Only a `rigorous` arithmetic is asked."""
        raise NotImplementedError

    def number(self, value: Any) -> Any:
        return self.array([value])[0]

    def adopt(self, computed: Array) -> Array:
        """The result of a float64 computation, as a starting value in this arithmetic."""
        return computed

    def floats(self, values: Array) -> Array:
        return values

    def size(self, values: Array) -> Any:
        """The largest magnitude."""
        return abs(values).max() if values.size else 0

    def zeros(self, *shape: int) -> Array:
        return np.broadcast_to(self.array([0]).reshape(()), shape, subok=True).copy()

    def ones(self, *shape: int) -> Array:
        return self.zeros(*shape) + 1

    def diag(self, entries: Matrix) -> Any:
        return with_diagonal(self.zeros(len(entries), len(entries)), entries)

    def eye(self, n: int) -> Array:
        return self.diag(self.ones(n))

    def block(self, rows: Sequence[Sequence[Any]]) -> Any:
        return np.concatenate([np.concatenate(row, axis=1) for row in rows], axis=0)

    def kron(self, left: Matrix, right: Matrix) -> Array:
        shape = len(left) * len(right), left.shape[1] * right.shape[1]
        return (left[:, None, :, None] * right[None, :, None, :]).reshape(shape)

    def factor(self, matrix: Any, exits: Any = None, weights: Any = None) -> Factor:
        """Factor M. If M has no negative entry off its diagonal, a triplet makes the solves free of subtraction:

        with `exits` alone, M 1 = -exits; with `weights` too, weights M = -exits. The diagonal of M is then not read.
        """
        if exits is None:
            return self.general_factor(matrix)
        if weights is None:
            return Inverted(-fundamental(self, matrix, exits.reshape(-1)))
        weights = weights.reshape(-1)
        return Inverted(-fundamental(self, matrix.T * weights, exits.reshape(-1)).T * weights)

    def general_factor(self, matrix: Array) -> Factor:
        return Inverted(self.inverse(matrix))

    def small_fundamental(self, rates: Array, exits: Array) -> Array | None:
        """A shortcut for `gth.fundamental` on a block of at most `leaf` states, or None to have the block split."""
        return None


def with_diagonal(matrix: Array, entries: Scalar) -> Array:
    """A copy of the matrix with another diagonal."""
    copy = (np.asarray(matrix) if matrix.dtype == float else matrix).astype(
        np.result_type(matrix, np.asarray(entries)), order="C"
    )
    copy.flat[:: len(copy) + 1] = entries
    return copy


def balanced(rates: Array, kill: Any = 0) -> Array:
    """The rates off the diagonal, with the diagonal that makes each row sum to -kill."""
    rates = with_diagonal(rates, 0)
    return with_diagonal(rates, -rates.sum(axis=1) - kill)
