"""The steps of a lowered function in float64. A function's `source` copies those that it needs, so they use only NumPy,
SciPy, the standard library and each other. They raise `ValueError` where there is no value."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import scipy.linalg
import scipy.sparse.csgraph

from ..arithmetic import Array, Number
from .doubling import raised, rows_replaced

Solver = Callable[..., Array]


def number(value: Array) -> Array:
    """As real or complex floats, so that integers cannot wrap round."""
    try:
        return np.asarray(value).astype(complex if np.iscomplexobj(value) else float)[()]
    except TypeError:
        return np.asarray(value).astype(complex)[()]


def whole(value: Array, name: str) -> int | Array:
    """As Python's integers, which are exact."""
    found = np.array([int(entry) for entry in np.ravel(np.array(value, object))], object).reshape(np.shape(value))
    if np.any(found != np.array(value, object)):
        raise ValueError(f"{name} must be a whole number")
    return found[()]


@contextlib.contextmanager
def defined() -> Iterator[None]:
    """A division by zero or an overflow is an error."""
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except ArithmeticError as error:
        raise ValueError(f"the formula has no value in float64: {error}") from None


def finite(value: Array) -> Array:
    if not np.isfinite(value).all():
        raise ValueError("the formula has no value in float64: it is infinite, or too large")
    return value


def judge(condition: float, name: str, fault: str = "is singular, or too nearly so for float64") -> None:
    """`condition` is the factor by which rounding is magnified."""
    if not condition < 1e14:
        raise np.linalg.LinAlgError(f"{name} {fault}")
    if condition > 1e8:
        lost = f"float64 loses about {np.log10(condition):.0f} of its 16 digits"
        warnings.warn(f"{name} is ill-conditioned: {lost}", stacklevel=4)


def nonzero(value: Array, name: str, *terms: Array) -> Array:
    """A divisor. `terms` are those that were added to make it."""
    size = sum(map(abs, terms or [value]))
    judge(np.max(size / abs(value)) if np.all(value) else np.inf, name, "is divided by, but is zero to within rounding")
    return value


def real(value: Array, name: str) -> Array:
    if np.any(np.imag(value)):
        raise ValueError(f"{name} must be real here")
    return np.real(value)


def provided(value: Array, margin: Array, name: str) -> Array:
    if np.any(np.imag(margin)) or not np.all(np.real(margin) > 0):
        raise ValueError(f"{name} does not converge here, or its closed form does not hold")
    return value


def count(terms: int, name: str) -> int:
    if terms < 0:
        raise ValueError(f"{name} runs backwards")
    return terms


def index(place: int, size: int) -> int:
    if not 0 <= place < size:
        raise ValueError(f"the index {place} is outside a matrix, whose side runs from 0 to {size - 1}")
    return place


def scalar_power(base: Array, exponent: Array) -> Array:
    """A whole power. The sign comes from the exponent itself, which a float may not hold."""
    if np.iscomplexobj(base) and not np.ndim(exponent) and not np.ndim(base) and exponent:
        return raised(np.array([[base if exponent > 0 else 1 / base]]), abs(int(exponent)))[0, 0]
    if np.iscomplexobj(base):
        return base ** number(exponent)
    return abs(base) ** number(exponent) * np.where((base < 0) & (number(exponent % 2) == 1), -1, 1)[()]


def conditioning(inverse: Array, size: Array) -> float:
    """A bound on the spectral radius of |inverse| |M|, which is the condition number under the best scaling."""
    condition, weights = np.inf, np.ones(len(size))
    with np.errstate(all="ignore"):
        for _ in range(30):
            image = inverse @ (size @ weights)
            condition, weights = np.fmin(condition, (image / weights).max()), image / image.max()
            if condition < 1e8:
                break
    return condition


def factor(M: Array, name: str, *terms: Array) -> Solver:
    """B -> M^-1 B, or with `right` B M^-1. `terms` are those that were added to make M."""
    size = sum(map(abs, terms or [finite(M)]))
    # Powers of 2 bring the rows and columns to like sizes, and round nothing.
    rows = np.ldexp(1.0, -np.frexp(abs(M).max(axis=1, keepdims=True))[1])
    columns = np.ldexp(1.0, -np.frexp(abs(M * rows).max(axis=0, keepdims=True))[1])
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        lu = scipy.linalg.lu_factor(M * rows * columns)
        inverse = scipy.linalg.lu_solve(lu, np.eye(len(M)), check_finite=False)
    judge(conditioning(abs(inverse), size * rows * columns), name)

    def once(B: Array, right: bool) -> Array:
        if right:
            return scipy.linalg.lu_solve(lu, (B * columns).T, trans=1).T * rows.T
        return scipy.linalg.lu_solve(lu, B * rows) * columns.T

    def solve(B: Array, right: bool = False) -> Array:
        X = once(B, right)
        return X + once(B - (X @ M if right else M @ X), right)

    return solve


def regular(M: Array, name: str) -> Array:
    """A matrix whose determinant is a divisor."""
    factor(M, name)
    return M


def classes(A: Array, total: int) -> tuple[Array, Array]:
    """Which phases communicate; and those whose class has rows that sum to `total` but for rounding, as a closed class
    of a generator has to 0, and of a stochastic matrix to 1."""
    numbers = scipy.sparse.csgraph.connected_components(A != 0, connection="strong")[1]
    together = numbers[:, None] == numbers
    inside = A * together
    rates = inside if total else inside - np.diag(inside.diagonal())
    rounding = 4e-16 * abs(inside).sum(axis=1) * (together.sum(axis=1) > 1)
    level = (abs(inside.sum(axis=1) - total) <= rounding) & (rates == abs(rates)).all(axis=1)
    return together, ~(together & ~level).any(axis=1)


def conserved(P: Array, together: Array, closed: Array) -> Array:
    """With rows that sum to 1 again in each closed class, so that rounding does not double with each squaring."""
    sums = np.where(closed, (P * together).sum(axis=1), 1)
    return P / np.where(together, sums[:, None], 1)


def power(A: Array, exponent: int, name: str) -> Array:
    if not exponent:
        return np.eye(len(A))
    A = A if exponent > 0 else factor(A, name)(np.eye(len(A)))
    if abs(exponent) < 1000:
        return raised(A, abs(exponent))
    together, closed = classes(A, 1)
    found = raised(A, abs(exponent), lambda P: conserved(P, together, closed))
    if (together & ~closed & (found != 0) & np.not_equal(A, A.round())).any():
        judge(min(abs(exponent), 10**15), f"the power {exponent} of {name}", "is lost to rounding in float64")
    return found


def spread(A: Array) -> float:
    """The spectral radius of |A|. Unlike a norm, it ignores scaling, and the blocks above a block diagonal."""
    return float(abs(np.linalg.eigvals(abs(finite(A)))).max())


def expm(A: Array, name: str) -> Array:
    """By a Taylor series and squarings. If no entry off the diagonal is negative, every entry is accurate."""
    squarings = max(0, np.frexp(spread(A))[1] + 1)
    thin = term = change = A * np.ldexp(1.0, -squarings)
    size = abs(term)
    for k in range(2, len(A) + 200):
        term = term @ thin / k
        change, size = change + term, size + abs(term)
        if (abs(term) <= 1e-17 * size).all():
            break
    (together, closed), off = classes(A, 0), 1 - np.eye(len(A))
    # A diagonal entry near 1 is held by its distance from 1, which a fast phase elsewhere would round away.
    E, gap, moving = change + np.eye(len(A)), change.diagonal(), np.zeros(len(A))
    for _ in range(squarings):
        moving += (abs(gap) > 0.1) & (abs(E * together).max(axis=1) > 1e-300) & ~closed
        gap = gap * (2 + gap) + (E * E.T * off).sum(axis=1)
        E = E @ E
        near = abs(gap) < 0.5
        np.fill_diagonal(E, np.where(near, 1 + gap, E.diagonal()))
        E = conserved(E, together, closed)
        gap = np.where(near, gap, E.diagonal() - 1)
    judge(2.0 ** min(moving.max(), 60), f"the exponential of {name}", "is lost to rounding in float64")
    return E


def integrated(A: Array, C: Array, B: Array, length: Array, name: str) -> Array:
    """The integral of e^(xA) C e^(xB) from 0 to the length: over a thin range by a block exponential, then doubled."""
    halvings = max(0, int(np.frexp((spread(A) + spread(B)) * abs(length))[1]))
    step = length * np.ldexp(1.0, -halvings)
    block = expm(step * np.block([[-A, C], [np.zeros(C.T.shape), B]]), name)
    total = expm(step * A, name) @ block[: len(A), len(A) :]
    for _ in range(halvings):
        total, step = total + expm(step * A, name) @ total @ expm(step * B, name), 2 * step
    return total


def converging(M: Array, A: Array, B: Array, kind: str, name: str) -> Array:
    first, second = np.linalg.eigvals(A)[:, None], np.linalg.eigvals(B)
    if kind == "summation":
        inside = abs(first * second) < 1 - 1e-13
    else:
        inside = (first + second).real < -1e-13 * (abs(first) + abs(second))
    if not inside.all():
        raise ValueError(f"{name} does not converge: its powers or exponentials do not tend to 0")
    return M


def by_triangles(pairs: Sequence[tuple[Array, Array]], name: str) -> Solver:
    """C -> the X with A X B + D X E = C, column by column after two QZ or Schur decompositions."""
    (A, B), (D, E) = pairs

    def triangles(first: Array, second: Array) -> tuple[Array, Array, Array, Array]:
        for k, one in enumerate((first, second)):
            if np.array_equal(one, np.eye(len(one))):
                T, Z = scipy.linalg.schur((second, first)[k], "complex")
                return (T, one, Z, Z) if k else (one, T, Z, Z)
        return scipy.linalg.qz(first, second, "complex")

    (S, T, Q, Z), (U, V, P, W) = triangles(A, D), triangles(B, E)

    def once(C: Array) -> Array:
        Y = Q.conj().T @ C @ W
        for j in range(len(U)):
            known = S @ (Y[:, :j] @ U[:j, j]) + T @ (Y[:, :j] @ V[:j, j])
            Y[:, j] = scipy.linalg.solve_triangular(S * U[j, j] + T * V[j, j], Y[:, j] - known, check_finite=False)
        X = Z @ Y @ P.conj().T
        return X if any(map(np.iscomplexobj, (A, B, D, E, C))) else X.real

    size = sum(np.linalg.norm(left, 2) * np.linalg.norm(right, 2) for left, right in pairs)
    pivot = abs(np.outer(S.diagonal(), U.diagonal()) + np.outer(T.diagonal(), V.diagonal())).min()
    with np.errstate(all="ignore"):
        # The pivots miss what a far from normal equation magnifies, and a trial right side shows it.
        trial = np.random.default_rng(0).standard_normal((len(A), len(B)))
        judge(size * np.maximum(1 / pivot, np.linalg.norm(once(trial))) if pivot else np.inf, name)

    def solve(C: Array) -> Array:
        X = once(C)
        return X + once(C - A @ X @ B - D @ X @ E)

    return solve


def linear(pairs: Sequence[tuple[Array, Array]], name: str) -> Solver:
    """C -> the X for which the sum of A X B over the pairs is C."""
    unknowns = len(pairs[0][0]) * len(pairs[0][1])
    if len(pairs) == 2 and unknowns > 144:
        return by_triangles(pairs, name)
    if unknowns > 10_000:
        raise ValueError(f"{name} has {len(pairs)} terms and {unknowns:,} unknowns; the limit for that is 10,000")
    terms = [np.kron(A, B.T) for A, B in pairs]
    solve = factor(sum(terms[1:], terms[0]), name, *terms)
    return lambda C: solve(C.reshape(-1, 1)).reshape(C.shape)


def summed(A: Array, C: Array, B: Array, terms: int, name: str) -> Array:
    """The sum of A^j C B^j over 0 <= j < terms."""
    total, done = 0 * C, 0
    for digit in f"{terms:b}":
        total, done = total + power(A, done, name) @ total @ power(B, done, name), 2 * done
        if digit == "1":
            total, done = C + A @ total @ B, done + 1
    return total


def det_slope(M: Array, *directions: Array) -> Number:
    return rows_replaced(np.linalg.det, M, directions)
