"""Arithmetic on values: exact rationals for as long as possible, then rigorous balls, and truncated series of both.

A series may have series for its coefficients. Its `Level` tells the variables apart, so that derivatives nest.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from .failures import Unusable

Number: TypeAlias = fmpq | acb
Matrix: TypeAlias = fmpq_mat | acb_mat
Plain: TypeAlias = Number | Matrix
Value: TypeAlias = "Plain | Series"
ZERO, ONE = fmpq(0), fmpq(1)
_MOST_BITS = 40_000
"""Longer rationals become balls."""


@dataclass(frozen=True)
class Level:
    """The variable h of a series. In a limit, h is positive, so that poles and kinks at 0 do no harm."""

    depth: int
    limit: bool = False


@dataclass(frozen=True, eq=False)
class Series:
    """The sum of terms[k] h^k, and O(h^order). `zero` has the shape of the terms."""

    level: Level
    terms: dict[int, Value]
    order: int
    zero: Plain

    @property
    def lowest(self) -> int:
        return min(self.terms, default=self.order)

    def __getitem__(self, k: int) -> Value:
        if k >= self.order:
            raise Unusable("a series is too short")
        return self.terms.get(k, self.zero)

    def like(self, terms: dict[int, Value], order: int | None = None, zero: "Plain | None" = None) -> "Series":
        order = self.order if order is None else order
        kept = {k: c for k, c in terms.items() if k < order and (isinstance(c, Series) or not is_zero(c))}
        return Series(self.level, kept, order, self.zero if zero is None else zero)

    def shifted(self, by: int) -> "Series":
        return Series(self.level, {k + by: c for k, c in self.terms.items()}, self.order + by, self.zero)


def is_matrix(value: Value) -> bool:
    return isinstance(value.zero if isinstance(value, Series) else value, fmpq_mat | acb_mat)


def is_exact(value: Value) -> bool:
    return isinstance(value, fmpq | fmpq_mat)


def shape(value: Value) -> tuple[int, int]:
    plain = zero_like(value)
    return (plain.nrows(), plain.ncols()) if is_matrix(plain) else (1, 1)


def zero_like(value: Value) -> Plain:
    if isinstance(value, Series):
        return value.zero
    return fmpq_mat(value.nrows(), value.ncols()) if is_matrix(value) else ZERO


def identity(n: int) -> fmpq_mat:
    return fmpq_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])


def one_like(value: Value) -> Plain:
    return identity(shape(value)[0]) if is_matrix(value) else ONE


def entries(value: Value) -> list[Number]:
    if isinstance(value, Series):
        raise Unusable("this cannot be expanded in a series")
    return value.entries() if is_matrix(value) else [value]


def rows_of(value: Plain) -> list[list[Number]]:
    return value.tolist() if is_matrix(value) else [[value]]


def matrix(rows: int, columns: int, numbers: Sequence[Number | int]) -> Matrix:
    return (acb_mat if any(isinstance(x, acb | arb) for x in numbers) else fmpq_mat)(rows, columns, numbers)


def filled(like: Value, numbers: Sequence[Number]) -> Plain:
    return matrix(*shape(like), numbers) if is_matrix(like) else numbers[0]


def ball(value: Plain) -> Plain:
    return acb(value) if isinstance(value, fmpq) else acb_mat(value) if isinstance(value, fmpq_mat) else value


def shortened(value: Value) -> Value:
    long = is_exact(value) and any(x.height_bits() > _MOST_BITS for x in entries(value))
    return ball(value) if long else value


def is_zero(value: Value) -> bool:
    """Certainly zero, or zero as far as a series goes."""
    if isinstance(value, Series):
        return all(map(is_zero, value.terms.values()))
    return value == zero_like(value) if is_exact(value) else all(x.is_zero() for x in entries(value))


def is_nonzero(value: Value) -> bool:
    """Certainly not zero, at the point about which a series is taken."""
    if isinstance(value, Series):
        return value.lowest == 0 and is_nonzero(value[0])
    return any(x != 0 if isinstance(x, fmpq) else x.is_finite() and not x.contains(0) for x in entries(value))


def is_real(value: Value) -> bool:
    if isinstance(value, Series):
        return all(map(is_real, value.terms.values()))
    return all(isinstance(x, fmpq) or x.imag.is_zero() for x in entries(value))


def sign(x: Number) -> int | None:
    """None if the number is not known to be real, or its ball does not tell."""
    if isinstance(x, acb):
        if not x.imag.is_zero():
            return None
        x = x.real
    return 1 if x > 0 else -1 if x < 0 else 0 if x == 0 else None


def size(value: Value) -> arb:
    """A bound on the sum of the moduli of the entries. No product of any kind exceeds the product of these."""
    if isinstance(value, Series) and not value.level.limit:
        return sum(map(size, value.terms.values()), arb(0)).upper()
    return sum((abs(acb(x)) for x in entries(value)), arb(0)).upper()


def blurred(value: Value, radius: arb, real: bool) -> Plain:
    error = arb(0, radius.upper())
    return filled(value, [acb(x) + acb(error, 0 if real else error) for x in entries(value)])


def centre(value: Value) -> Plain:
    """The value where the variable of every series is 0."""
    while isinstance(value, Series):
        if value.lowest < 0:
            raise Unusable("an expression has a pole there")
        value = value[0]
    return value


def nilpotency(value: Value) -> int:
    """The power of a series, less its centre, of which nothing is left."""
    return value.order - 1 + max(map(nilpotency, value.terms.values()), default=1) if isinstance(value, Series) else 1


def _outermost(values: Iterable[Value]) -> Series | None:
    return max((v for v in values if isinstance(v, Series)), key=lambda v: v.level.depth, default=None)


def linear(function: Callable[..., Plain], *values: Value) -> Value:
    """A map that is linear in all its arguments together, such as a sum, a trace or a block matrix."""
    if (top := _outermost(values)) is None:
        return function(*values)
    series = [
        v if isinstance(v, Series) and v.level == top.level else top.like({0: v}, 10**9, zero_like(v)) for v in values
    ]
    order = min(s.order for s in series)
    powers = {k for s in series for k in s.terms if k < order}
    terms = {k: linear(function, *(s[k] for s in series)) for k in powers}
    return top.like(terms, order, zero_like(function(*(s.zero for s in series))))


def bilinear(function: Callable[[Plain, Plain], Plain], a: Value, b: Value) -> Value:
    if not isinstance(a, Series) and not isinstance(b, Series):
        return function(a, b)
    top, zero = _outermost((a, b)), zero_like(function(zero_like(a), zero_like(b)))
    assert top is not None
    if not isinstance(a, Series) or a.level != top.level:
        return top.like({k: bilinear(function, a, c) for k, c in top.terms.items()}, zero=zero)
    if not isinstance(b, Series) or b.level != top.level:
        return top.like({k: bilinear(function, c, b) for k, c in top.terms.items()}, zero=zero)
    order, terms = min(a.order + b.lowest, b.order + a.lowest), dict[int, Value]()
    for i, p in a.terms.items():
        for j, q in b.terms.items():
            if i + j < order:
                product = bilinear(function, p, q)
                terms[i + j] = plus(terms[i + j], product) if i + j in terms else product
    return top.like(terms, order, zero)


def _sum(a: Plain, b: Plain) -> Plain:
    if is_matrix(a) != is_matrix(b):
        a, b = (x if is_matrix(x) else _product(x, one_like(y)) for x, y in ((a, b), (b, a)))
    if is_exact(a) == is_exact(b):
        return a + b
    return b if is_zero(a) else a if is_zero(b) else ball(a) + ball(b)


def _product(a: Plain, b: Plain) -> Plain:
    return a * b if is_exact(a) == is_exact(b) else ball(a) * ball(b)


def plus(a: Value, b: Value) -> Value:
    return linear(_sum, a, b) if isinstance(a, Series) or isinstance(b, Series) else _sum(a, b)


def minus(a: Value, b: Value) -> Value:
    return plus(a, linear(operator.neg, b))


def times(a: Value, b: Value) -> Value:
    return bilinear(_product, a, b)


def combination(weights: Iterable[Value], values: Iterable[Value]) -> Value:
    return reduce(plus, (times(w, v) for w, v in zip(weights, values, strict=True)))


def transpose(value: Value) -> Value:
    return linear(lambda M: M.transpose() if is_matrix(M) else M, value)


def trace(value: Value) -> Value:
    return linear(lambda M: reduce(operator.add, (M[i, i] for i in range(M.nrows()))), value)


def kronecker(a: Value, b: Value) -> Value:
    def product(A: Plain, B: Plain) -> Plain:
        (m, n), (p, q), right = shape(A), shape(B), rows_of(B)
        return matrix(m * p, n * q, [x * y for above in rows_of(A) for row in right for x in above for y in row])

    return bilinear(product, a, b)


def hadamard(a: Value, b: Value) -> Value:
    return bilinear(lambda A, B: filled(A, list(map(operator.mul, entries(A), entries(B)))), a, b)


def blocks(bands: Sequence[Sequence[Value]]) -> Value:
    """A scalar is a block of one entry."""

    def joined(*flat: Plain) -> Plain:
        rest = iter(flat)
        tables = [[rows_of(next(rest)) for _ in band] for band in bands]
        rows = [[x for block in band for x in block[i]] for band in tables for i in range(len(band[0]))]
        return matrix(len(rows), len(rows[0]), [x for row in rows for x in row])

    return linear(joined, *(block for band in bands for block in band))


def part(value: Value, rows: range, columns: range) -> Value:
    return linear(lambda M: matrix(len(rows), len(columns), [M[i, j] for i in rows for j in columns]), value)


def reshaped(value: Value, rows: int, columns: int) -> Value:
    return linear(lambda M: matrix(rows, columns, entries(M)), value)


def _adjugate(M: Series) -> tuple[Value, Value]:
    """And the determinant, by the recursion of Faddeev and LeVerrier, which divides by no series."""
    n = shape(M)[0]
    adjugate: Value = identity(n)
    for k in range(1, n):
        product = times(M, adjugate)
        adjugate = minus(times(times(fmpq(1, k), trace(product)), identity(n)), product)
    return adjugate, times(fmpq(1, n), trace(times(M, adjugate)))


def determinant(M: Value) -> Value:
    return _adjugate(M)[1] if isinstance(M, Series) else M.det() if is_matrix(M) else M


def inverse(value: Value) -> Value:
    """Raises ZeroDivisionError if there is none, or if a ball does not show that there is one."""
    if not isinstance(value, Series):
        if not is_matrix(value) and not is_nonzero(value):
            raise ZeroDivisionError
        return value.inv() if is_matrix(value) else 1 / value
    lowest = value.lowest if value.level.limit else 0
    try:
        first = inverse(value[lowest])
    except ZeroDivisionError:
        if not (value.level.limit and is_matrix(value)):
            raise
        adjugate, bottom = _adjugate(value)
        return times(inverse(bottom), adjugate)
    rest, terms = {k - lowest: c for k, c in value.terms.items() if k > lowest}, {0: first}
    for k in range(1, value.order - lowest):
        if known := [times(c, terms[k - j]) for j, c in rest.items() if k - j in terms]:
            terms[k] = times(-ONE, times(first, reduce(plus, known)))
    return value.like(terms, value.order - lowest).shifted(-lowest)


def whole_power(base: Value, exponent: int) -> Value:
    if exponent < 0:
        base, exponent = inverse(base), -exponent
    if exponent < 2:
        return base if exponent else one_like(base)
    half = whole_power(base, exponent // 2)
    half = shortened(half) if exponent > 64 else half
    return times(times(half, half), base) if exponent % 2 else times(half, half)
