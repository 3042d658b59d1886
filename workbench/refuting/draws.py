"""Random scalars and matrices, with the properties that hypotheses give them. The hypotheses are confirmed later."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
import sympy as sp
from flint import acb, fmpq, fmpq_mat, fmpq_poly

from ..forms.operators import Diagonal
from . import values as v
from .failures import Unusable
from .recurrences import companion
from .values import Number

T = TypeVar("T")
MARKOV = {"generator", "subgenerator", "stochastic", "nonnegative", "positive", "irreducible"}
SPECTRAL = {"stable", "convergent", "positive_definite", "semidefinite", "orthogonal"}
SHAPING = {*MARKOV, *SPECTRAL, "symmetric"}


def may_be_complex(symbol: sp.Symbol) -> bool:
    return bool(symbol.assumptions0.get("complex") and not symbol.is_real) or symbol.is_real is False


@lru_cache(maxsize=20_000)
def _fits_rational(symbol: sp.Symbol, p: int, q: int) -> bool:
    return all(getattr(sp.Rational(p, q), f"is_{name}") == truth for name, truth in symbol.assumptions0.items())


def fits(symbol: sp.Symbol, value: Number) -> bool:
    """Whether a number certainly meets the assumptions on a symbol."""
    if isinstance(value, fmpq):
        return _fits_rational(symbol, int(value.p), int(value.q))
    if sign := v.sign(value):
        alike = [sp.Integer(sign), sign * sp.pi]
    elif may_be_complex(symbol) and not value.imag.contains(0):
        alike = [sp.I, sp.I * sp.pi] if value.real.is_zero() else [1 + sp.I, sp.pi + sp.I]
    else:
        return False
    # A ball shows a sign, and not whether a number is whole, rational or algebraic.
    return all(getattr(one, f"is_{name}") == truth for one in alike for name, truth in symbol.assumptions0.items())


def in_domain(symbol: sp.Expr, value: v.Plain) -> bool:
    if not symbol.is_Matrix:
        return fits(symbol, value)
    off = (x for i, row in enumerate(v.rows_of(value)) for j, x in enumerate(row) if i != j)
    return v.is_real(value) and (not isinstance(symbol, Diagonal) or all(map(v.is_zero, off)))


def _exactly(values: np.ndarray) -> fmpq_mat:
    return fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in values.tolist()])


@dataclass(frozen=True)
class Dice:
    """`style` is "small" (entries -2 to 2), "singular" (sparse, of low rank, or on a boundary), "generic" or "wide".

    The last goes to and around the `landmarks`, which are the numbers in the statement, and to other scales.
    """

    rng: np.random.Generator
    style: str
    landmarks: Sequence[fmpq]

    @property
    def special(self) -> bool:
        return self.style in ("small", "singular")

    def pick(self, options: Sequence[T]) -> T:
        return options[int(self.rng.random() * len(options))]

    def chance(self, p: float) -> bool:
        return self.rng.random() < p

    def integers(self, *shape: int) -> np.ndarray:
        reach = 2 if self.special else 9
        return self.rng.integers(-reach, reach + 1, shape)

    def scale(self) -> fmpq:
        mark = abs(self.pick(self.landmarks))
        return self.pick([mark, mark / 4, mark * 2, 1 / mark, fmpq(1, 10), fmpq(1, 50), fmpq(5)])

    def scalar(self, symbol: sp.Symbol) -> Number:
        for attempt in range(200):
            value = fmpq(self.pick(range(-2, 3)), 1 if symbol.is_integer else self.pick([1, 1, 1, 2]))
            if not self.special or attempt > 50:
                value = fmpq(self.pick(range(-9, 10)), 1 if symbol.is_integer else self.pick([1, 2, 3, 7, 10]))
            if self.style == "wide" and attempt < 100:
                mark = self.pick(self.landmarks) * self.pick([1, 1, -1])
                far = [value * 2] if symbol.is_integer else [mark * value, value / 50, value * 30]
                value = self.pick([mark, mark + value, mark * 3, *far])
            if may_be_complex(symbol) and (self.chance(0.6) or symbol.is_real is False):
                value = acb(self.pick(range(-3, 4)), self.pick([-2, -1, 1, 3]))
            if fits(symbol, value):
                return value
        raise Unusable(f"no value was found that fits the assumptions on {symbol}")

    def matrix(self, rows: int, columns: int, names: Collection[str], diagonal: bool = False) -> fmpq_mat:
        """The name "radius" asks that the spectral radius be often rational."""
        M = self.integers(rows, columns)
        if diagonal:
            M = np.diag(np.where(M.diagonal() == 0, int(self.style != "singular"), M.diagonal()))
        elif self.style == "singular" and (kind := self.pick(range(5))) < 4:
            rank = self.pick(range(1, max(2, min(rows, columns))))
            low, cycle = self.integers(rows, rank) @ self.integers(rank, columns), np.eye(rows, columns, dtype=int)
            M = [low, np.triu(M, self.pick([0, 1])), M * (self.rng.random(M.shape) < 0.4), np.roll(cycle, 1, 1)][kind]
        if "radius" in names and rows == columns and self.chance(0.6 if self.special else 0.2):
            M = np.triu(M) if self.chance(0.4) or diagonal else abs(M) + np.diag(abs(M).sum(1).max() - abs(M).sum(1))
        found = self._structured(M.astype(object), set(names), diagonal) if SHAPING & {*names} else _exactly(M)
        fixed = {"stochastic", "orthogonal", "convergent"} & {*names}
        return found * self.scale() if self.style == "wide" and not fixed and self.chance(0.6) else found

    def _structured(self, M: np.ndarray, names: set[str], diagonal: bool) -> fmpq_mat:
        n, eye = len(M), np.eye(len(M), M.shape[1], dtype=int).astype(object)
        if names & MARKOV - {"irreducible"}:
            M = abs(M) + (eye if diagonal else 1) * int(self.style == "generic" or "positive" in names)
            if self.style == "wide" and names & {"stochastic", "positive"} and self.chance(0.7):
                M = M * (30 ** self.rng.integers(0, 3, M.shape)).astype(object)  # close to a boundary, but inside it
        if "irreducible" in names and not diagonal:
            M = M + np.roll(eye, 1, axis=1) * (M == 0)
        if names & {"positive_definite", "semidefinite"}:
            M = M @ M.T + eye * Fraction(int("positive_definite" in names), 2)
        elif "symmetric" in names:
            M = M + M.T
        if names & {"generator", "subgenerator"}:
            leak = (self.rng.integers(0, 3, n) + (self.style == "generic")) * ("generator" not in names)
            M = M - np.diag(M.sum(axis=1) + leak.astype(object))
        if "stochastic" in names:
            M[~M.any(axis=1), self.pick(range(M.shape[1]))] = 1
            sums = M.sum(axis=1) * Fraction(1)
            M = (M + np.diag(max(sums) - sums)) / max(sums) if "symmetric" in names else M / sums[:, None]
        if "orthogonal" in names:
            turn, flips = self._rotation(M), _exactly(np.diag(self.rng.choice([1, -1], n)))
            return turn * flips * turn.transpose() if "symmetric" in names else flips * turn
        if "stable" in names and "subgenerator" not in names:
            M = M - eye * (int(np.floor(np.linalg.eigvals(M.astype(float)).real.max() + 1e-6)) + 1)
        if "convergent" in names:
            M = M / Fraction(int(abs(np.linalg.eigvals(M.astype(float))).max() + 1e-6) + 1)
        return _exactly(M)

    def _rotation(self, M: np.ndarray) -> fmpq_mat:
        skew, eye = _exactly(M - M.T), v.identity(len(M))
        return (eye - skew) * (eye + skew).inv()

    def annihilated(self, p: fmpq_poly, n: int, symmetric: bool) -> fmpq_mat:
        """A matrix that is a root of the polynomial: companions of its divisors, in a random basis."""
        divisors = [(f / f[f.degree()]) ** k for f, count in p.factor()[1] for k in range(1, count + 1)]
        M, done = fmpq_mat(n, n), 0
        while done < n:
            if not (fitting := [d for d in divisors if d.degree() <= n - done]):
                raise Unusable("a polynomial equation has no rational solution of this size")
            block = companion(fitting[-1] if self.chance(0.3) else self.pick(fitting))
            for i, j in np.ndindex(block.nrows(), block.ncols()):
                M[done + i, done + j] = block[i, j]
            done += block.nrows()
        eye = np.eye(n, dtype=int)
        upper, lower = np.triu(self.rng.integers(-2, 3, (n, n)), 1), np.tril(self.rng.integers(-1, 2, (n, n)), -1)
        basis = self._rotation(upper) if symmetric else _exactly((eye + upper) @ (eye + lower))
        return basis * M * basis.inv()
