"""Any M-matrix Riccati equation, as that of a fluid queue: see derivations/m_matrix.py."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.base import balanced
from ...arithmetic.certify import Solved, check_digits
from ...display import Displayed
from ...equations.classes import reachable
from ...equations.riccati import first_return
from ...errors import ModelError
from ...inputs.generator import ROUNDING, off_diagonal
from ...inputs.numbers import exact, fractions, matrix, show, signs, symbols
from ...kernels import m_matrix

_NOT = "[[D, -C], [-B, A]] is not an M-matrix"


def _flint(values: Array) -> fmpq_mat:
    return fmpq_mat(*values.shape, [fmpq(x.numerator, x.denominator) for x in values.flat])


def _column(entries: Iterable[Any]) -> Array:
    return np.array([Fraction(int(x.p), int(x.q)) for x in entries], object)


def _guesses(W: Array) -> Iterable[Array]:
    """Short vectors that the matrix may well take to nonnegative ones."""
    yield np.ones(len(W))
    try:
        with np.errstate(all="ignore"):
            rough, v = FLOAT64.array(W), np.ones(len(W))
            for _ in range(2):
                v = np.linalg.solve(rough, rough.diagonal() * v / abs(v).max())
    except (ValueError, ArithmeticError):
        return
    if np.isfinite(v).all() and (v > 0).all():
        yield v


def _solved(W: Array, right: Array) -> Array | None:
    """The exact solution, if there is one and it is positive."""
    try:
        v = _column(_flint(W).solve(_flint(right[:, None])).entries())
    except ZeroDivisionError:
        return None
    return v if (signs(v) > 0).all() else None


def _triplet(W: Array, slack: Fraction) -> tuple[Array, Array]:
    """v > 0 and W v, found exactly. W v ≥ 0 but for its last entry, which may fall short by the share `slack`."""
    links, whole = signs(off_diagonal(W)) != 0, _flint(W)
    first = np.arange(len(W)) == 0
    irreducible = reachable(links, first).all() and reachable(links.T, first).all()
    for v in map(fractions, _guesses(W)):
        w = _column((whole * _flint(v[:, None])).entries())
        if (signs(w) >= 0).all() and (irreducible or reachable(links.T, signs(w) > 0).all()):
            return v, w
    if not irreducible:
        if (found := _solved(W, fractions(np.ones(len(W))))) is not None:
            return found, fractions(np.ones(len(W)))
        if (
            _solved(W + np.eye(len(W), dtype=int) * abs(W).max() / 10**200, fractions(np.ones(len(W)))) is not None
            or not W.any()
        ):
            raise ModelError("[[D, -C], [-B, A]] is a singular M-matrix, and must then be irreducible, but is not")
    elif (found := _solved(W[:-1, :-1], -W[:-1, -1])) is not None:
        v = np.array([*found, Fraction(1)], object)
        if (last := W[-1] @ v) >= -slack * W[-1, -1]:
            return v, np.append(found * 0, last)
    with np.errstate(all="ignore"):
        least = np.linalg.eigvals(FLOAT64.array(W / abs(W).max())).real.min() * float(min(abs(W).max(), 10**300))
    raise ModelError(f"{_NOT}: it has a negative eigenvalue" + f", about {least:.3g}" * bool(least < 0))


def _solution(rates: Array, kill: Array, v: Array, p: int, ar: Arithmetic) -> Array:
    psi = first_return(ar, balanced(ar.array(rates), ar.array(kill)), p, ar.array(kill)).psi
    return m_matrix.unscaled(ar, ar.array(v[:p]), psi, ar.array(v[p:]))


@dataclass(frozen=True, eq=False, repr=False)
class Riccati(Displayed):
    """The equation of `riccati`, as a model file states it."""

    a: Any
    b: Any
    c: Any
    d: Any

    def __post_init__(self) -> None:
        A, D = matrix("A", self.a), matrix("D", self.d)
        B, C = matrix("B", self.b, (len(A), len(D))), matrix("C", self.c, (len(D), len(A)))
        if symbols(A, B, C, D):
            raise ModelError("a Riccati equation is solved numerically: give its symbols values")
        for name, block, sign in (("A", A, 1), ("B", B, -1), ("C", C, -1), ("D", D, 1)):
            wrong = signs(block) * sign * (1 - 2 * np.eye(len(block)) if sign > 0 else 1) > 0
            for i, j in np.argwhere(wrong)[:1]:
                need = "positive off the diagonal" if block[i, j] > 0 else "negative"
                raise ModelError(
                    f"{_NOT}: {name}, row {i + 1}, column {j + 1}: is {show(block[i, j])}, but must not be {need}"
                )
        self._set(a=A, b=B, c=C, d=D)

    def solve(self, digits: int | None = None, certify: bool = False) -> Array:
        A, B, C, D = map(fractions, (self.a, self.b, self.c, self.d))
        W, p = np.block([[A, -B], [-C, D]]), len(A)
        # At a double root, half of the digits of the input are lost.
        places = 2 * (check_digits(digits) or 16) + 60
        if rounded := any(hasattr(x, "evalf") for x in W.flat):
            if certify:
                raise ModelError("certify: the entries of a Riccati equation must be rational")
            W = np.vectorize(lambda x: exact(str(x.evalf(places))) if hasattr(x, "evalf") else x, otypes=[object])(W)
        v, w = _triplet(W, Fraction(0 if certify else ROUNDING * len(W)))
        if w[-1] < 0:
            if (share := -w[-1] / W[-1, -1]) * 10 ** (places - 20) > 1 or not rounded:
                message = f"{_NOT}, but for rounding. It is made a singular one by raising the last entry of D"
                warnings.warn(f"{message} by {float(share):.1e} of itself", stacklevel=3)
            w[-1] *= 0
        build = partial(_solution, off_diagonal(-W) * v / v[:, None], w / v, v, p)
        return Solved(build, digits, certify=certify, measured=True).get(np.asanyarray)


def riccati(A: Any, B: Any, C: Any, D: Any, digits: int | None = None, *, certify: bool = False) -> Array:
    """The minimal nonnegative X with XCX - XD - AX + B = 0, with a small relative error in every entry.

    [[D, -C], [-B, A]] must be an M-matrix: nonsingular, or singular and irreducible.

    Parameters
    ----------
    A : (m, m) array_like
    B : (m, n) array_like
    C : (n, m) array_like
    D : (n, n) array_like
    digits : int, optional
        The number of correct digits, for mpmath answers. By default, answers are floats.
    certify : bool
        With `digits`: give each number `bounds` that provably enclose it.

    Examples
    --------
    >>> wb.riccati([[3]], [[1]], [[9]], [[3]], digits=5)
    array([[0.33333]], dtype=object)
    """
    return Riccati(A, B, C, D).solve(digits, certify)
