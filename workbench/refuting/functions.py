"""Exponentials, powers and the scalar functions, of numbers and of series."""

from collections.abc import Callable, Sequence
from math import factorial

import numpy as np
from flint import acb, acb_mat, acb_series, arb, fmpq

from . import values as v
from .failures import Unsettled, Unusable
from .values import ONE, ZERO, Matrix, Number, Plain, Series, Value

_CYCLES = {"sin": ("cos", 1), "cos": ("sin", -1), "sinh": ("cosh", 1), "cosh": ("sinh", 1)}
_QUOTIENTS = {"tan": ("sin", "cos"), "cot": ("cos", "sin"), "tanh": ("sinh", "cosh"), "coth": ("cosh", "sinh")}
MEROMORPHIC = {*_CYCLES, *_QUOTIENTS, "gamma", "erf", "erfc"}
KNOWN = {*MEROMORPHIC, "atan", "asin", "acos", "asinh", "acosh", "atanh", "sec", "csc", "sech", "csch"}
"""The functions that SymPy and Arb know by one name."""


def reaches(M: Matrix, certainly: bool = False) -> np.ndarray:
    """Which index leads to which, along the entries that may be, or certainly are, other than 0."""
    links = np.array([[v.is_nonzero(x) if certainly else not v.is_zero(x) for x in row] for row in v.rows_of(M)])
    return np.linalg.matrix_power(links | np.eye(len(links), dtype=bool), len(links))


def _rest(series: Series) -> Series:
    if series.lowest < 0 or series.order < 1:
        raise Unusable("a function has no series there")
    return series.like({k: c for k, c in series.terms.items() if k})


def composed(coefficients: Sequence[Value], series: Series) -> Value:
    """The power series with these coefficients, at the part of the series that vanishes with its variable."""
    rest, unit = _rest(series), v.one_like(series)
    total: Value = series.like({0: v.times(coefficients[0], unit)})
    raised: Value = unit
    for c in coefficients[1 : series.order] if rest.terms else ():
        raised = v.times(raised, rest)
        total = v.plus(total, v.times(c, raised))
    return total


def commute(a: Value, b: Value) -> bool:
    return v.shape(a) == (1, 1) or v.is_zero(v.minus(v.times(a, b), v.times(b, a)))


def _plain_exp(M: Plain) -> Plain:
    if v.is_zero(M):
        return v.one_like(M)
    if not v.is_matrix(M):
        return acb(M).exp()
    n = M.nrows()
    if v.is_exact(M) and v.trace(M) == 0 and v.is_zero(M**n):
        return v.combination((fmpq(1, factorial(k)) for k in range(n)), (M**k for k in range(n)))
    if not v.size(M) < 1e15:
        raise Unusable("an exponent is too large")
    found, links, real = v.ball(M).exp().entries(), reaches(M).ravel(), v.is_real(M)
    return acb_mat(n, n, [(x.real if real else x) if link else 0 for x, link in zip(found, links, strict=True)])


def exp(M: Value) -> Value:
    if not isinstance(M, Series):
        return _plain_exp(M)
    if all(commute(M[0], c) for c in _rest(M).terms.values()):
        return v.times(exp(M[0]), composed([fmpq(1, factorial(k)) for k in range(M.order)], M))
    # Series multiply as the triangular block Toeplitz matrices of their coefficients do.
    n, count = v.shape(M)[0], M.order
    if n * count > 60:
        raise Unusable("the matrices are too large")
    whole = exp(v.blocks([[M[j - i] for j in range(count)] for i in range(count)]))
    return M.like({k: v.part(whole, range(n), range(k * n, k * n + n)) for k in range(count)})


def _off_the_cut(x: Value) -> Value:
    at = acb(v.centre(x))
    if not (at.real > 0 or at.is_finite() and not at.imag.contains(0)):
        raise Unusable("a root or a logarithm has no series there")
    return x


def log(x: Value) -> Value:
    """Of a scalar, or of a series of matrices that starts with the identity."""
    if not isinstance(x, Series):
        if v.is_matrix(x) or not v.is_nonzero(x):
            raise Unusable("a logarithm is not defined there")
        return ZERO if x == ONE else acb(x).log()
    if v.is_matrix(x) and not v.is_zero(v.minus(x[0], v.one_like(x))):
        raise Unusable("a power of a matrix has no series there")
    at = ONE if v.is_matrix(x) else _off_the_cut(x[0])
    return composed([log(at), *(v.times(fmpq(-((-1) ** k), k), v.whole_power(at, -k)) for k in range(1, x.order))], x)


def _number_power(base: Number, exponent: Number) -> Number:
    if v.is_zero(base) and acb(exponent).real > 0 or base == ONE:
        return base
    if isinstance(base, fmpq) and isinstance(exponent, fmpq) and base > 0 and exponent.height_bits() < 10:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return root ** int(exponent.p)
    if v.is_zero(base):
        raise ZeroDivisionError
    return acb(base) ** acb(exponent)


def _principal_power(M: Matrix, exponent: Number) -> Matrix:
    n = M.nrows()
    if v.is_exact(M) and any(r.imag.is_zero() and r.real <= 0 for r, _ in M.charpoly().complex_roots()):
        raise Unsettled("a power of a matrix need not have a principal value")
    if v.is_zero(v.minus(M, v.times(M[0, 0], v.identity(n)))):
        return v.times(_number_power(_off_the_cut(M[0, 0]), exponent), v.identity(n))
    try:
        roots, vectors = v.ball(M).eig(right=True)
    except ValueError:
        raise Unusable("a power of a matrix is evaluated only where the eigenvalues differ") from None
    raised = [_off_the_cut(root) ** acb(exponent) for root in roots]
    found = vectors * acb_mat(n, n, [raised[i] * (i == j) for i in range(n) for j in range(n)]) * vectors.inv()
    return acb_mat(found.real) if v.is_real(M) and v.is_real(exponent) else found


def power(base: Value, exponent: Value) -> Value:
    """The principal one."""
    if isinstance(exponent, fmpq) and exponent.q == 1:
        if abs(exponent) > 10**6:
            raise Unusable("an exponent is too large")
        return v.whole_power(base, int(exponent.p))
    if isinstance(exponent, Series) or isinstance(base, Series) and v.is_matrix(base):
        return exp(v.times(exponent, log(base)))
    if not isinstance(base, Series):
        return (_principal_power if v.is_matrix(base) else _number_power)(base, exponent)
    shift = exponent * base.lowest if base.lowest else ZERO
    if base.lowest and not (base.level.limit and isinstance(shift, fmpq) and shift.q == 1):
        raise Unusable("a root has no series there")
    base = base.shifted(-base.lowest)
    coefficients, over = [power(_off_the_cut(base[0]), exponent)], v.inverse(base[0])
    for k in range(base.order - 1):
        coefficients.append(v.times(v.times(coefficients[-1], over), (exponent - k) / (k + 1)))
    found = composed(coefficients, base)
    assert isinstance(found, Series)
    return found.shifted(int(shift.p))


def named(name: str, x: Value) -> Value:
    """One of the `KNOWN` functions."""
    if name in _QUOTIENTS:
        top, bottom = _QUOTIENTS[name]
        return v.times(named(top, x), v.inverse(named(bottom, x)))
    if not isinstance(x, Series):
        if name == "gamma" and isinstance(x, fmpq) and x.q == 1 and 0 < x < 5000:
            return fmpq(factorial(int(x.p) - 1))
        found = getattr(acb(x), name)()
        if not found.is_finite() or name.startswith("a") and not v.is_real(found):
            raise Unusable(f"{name} is not defined there")
        return fmpq(found.unique_fmpz()) if found.is_exact() and found.contains_integer() else found
    if name in _CYCLES:
        other, first = _CYCLES[name]
        pair, turn = (named(name, x[0]), v.times(fmpq(first), named(other, x[0]))), 1 if name[-1] == "h" else -1
        return composed([v.times(fmpq(turn ** (k // 2), factorial(k)), pair[k % 2]) for k in range(x.order)], x)
    if isinstance(x[0], Series) or not hasattr(acb_series, name) or not (name in MEROMORPHIC or v.is_real(x[0])):
        raise Unusable(f"{name} has no series there")
    taylor = getattr(acb_series([acb(x[0]), 1], prec=x.order), name)()
    count = min(taylor.prec, x.order)
    return composed([named(name, x[0]), *taylor.coeffs()[1:], *[ZERO] * count][:count], x.like(x.terms, count))


def sign(x: Value) -> int:
    """The sign that a real scalar has throughout a neighbourhood of the point, or on the side of a limit."""
    if isinstance(x, Series):
        if not x.terms:
            raise Unusable("a series does not show its sign")
        if x.lowest and not x.level.limit:
            raise (Unsettled if x.lowest == 1 else Unusable)("a derivative is taken at a kink")
        if not (found := sign(x[x.lowest])) or not v.is_real(x):
            raise Unusable("a series does not show its sign")
        return found
    if (known := v.sign(x)) is None:
        raise Unusable("the sign of a number is not known")
    return known


def absolute(x: Value) -> Value:
    """Of a scalar."""
    if isinstance(x, Series):
        return v.times(fmpq(sign(x)), x)
    return abs(x) if isinstance(x, fmpq) else acb(abs(x))


def largest(numbers: Sequence[Value]) -> Value:
    best = numbers[0]
    for x in numbers[1:]:
        gap = v.minus(x, best)
        if isinstance(gap, Series) or v.sign(gap) is not None:
            best = x if sign(gap) > 0 else best
        elif v.is_real(x) and v.is_real(best):
            best = acb(arb.max(acb(x).real, acb(best).real))
        else:
            raise Unusable("complex numbers have no order")
    return best


def entrywise(function: Callable[[Value], Value], M: Value) -> list[list[Value]]:
    def entry(i: int, j: int) -> Value:
        return v.linear(lambda plain: plain[i, j], M)

    rows, columns = v.shape(M)
    return [[function(entry(i, j)) for j in range(columns)] for i in range(rows)]


def binomial(top: Value, bottom: Value) -> Value:
    if not (isinstance(bottom, fmpq) and bottom.q == 1):
        whole, *parts = (named("gamma", v.plus(x, ONE)) for x in (top, bottom, v.minus(top, bottom)))
        return v.times(whole, v.inverse(v.times(*parts)))
    if bottom > 5000:
        raise Unusable("a binomial coefficient is too large")
    found: Value = fmpq(int(bottom >= 0))
    for k in range(int(bottom.p)):
        found = v.times(found, v.times(v.minus(top, fmpq(k)), fmpq(1, k + 1)))
    return found
