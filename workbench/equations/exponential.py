"""v e^{Kx} and its integral at many x, from one ladder of squarings."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import expm as scipy_expm

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from .classes import reachable


def taylor_terms(ar: Arithmetic, rows: Array, K: Array, steps: Array) -> Iterator[tuple[int, Array]]:
    """k and row (K step)ᵏ/k! for each row and its step, until the terms no longer change any entry of their sum."""
    term, bound = rows, abs(rows)
    for k in range(ar.bits + len(K)):
        yield k, term
        term = (term @ K) * (steps / (k + 1))[:, None]
        size = abs(term)
        bound = bound + size
        if not (size > bound * ar.eps).any():
            break
    if ar.rigorous:
        yield k + 1, _remainder(ar, rows, term, K, steps / (k + 2))


def _remainder(ar: Arithmetic, rows: Array, term: Array, K: Array, steps: Array) -> Array:
    """Encloses this term and all later ones, under any weights up to 1. Each is at most half of the one before."""
    norms = abs(K).sum(axis=1)
    if not (abs(steps)[:, None] * norms * 2 < 1).all():
        raise ArithmeticError("a Taylor series has not begun to converge")
    reached = np.array([reachable(~(K == 0), ~(row == 0)) for row in rows]).reshape(rows.shape)
    return ar.blurred(rows * 0, 2 * abs(term).sum(axis=1)[:, None] * reached.astype(int))


def thin_width(ar: Arithmetic, rate: Any) -> Any:
    """A power of two over which a Taylor series in a matrix of about this size converges fast."""
    exponent = math.log2(rate) if ar is FLOAT64 and rate > 0 else float(rate.log()) / math.log(2) if rate > 0 else 0
    return ar.number(2) ** -(math.ceil(exponent) + math.isqrt(ar.bits) // 2)


def damped_powers(ar: Arithmetic, z: Any, count: int) -> list[Number]:
    """The integral of uᵏ e^{-zu} over (0, 1), for each k below `count`."""
    if hasattr(z, "hypgeom_1f1"):
        return [(-z).hypgeom_1f1(k + 1, k + 2) / (k + 1) for k in range(count)]
    from ..arithmetic.numbers import context

    kind = complex if isinstance(z, complex) else float
    return [ar.number(kind(context(20).hyp1f1(k + 1, k + 2, -kind(z))) / (k + 1)) for k in range(count)]


class Exponential:
    """The exponential of a matrix K with no negative entry off its diagonal, accurate in every entry.

    `weights` and `exits`, with weights K = -exits, give a conservation law. It stops the error from doubling with
    each squaring, which matters when x is many times the fastest time scale.
    """

    def __init__(self, ar: Arithmetic, K: Array, weights: Array | None = None, exits: Array | None = None) -> None:
        self.ar, self.K, self.weights, self.exits = ar, K, weights, exits
        self.width = thin_width(ar, ar.size(K.diagonal()))
        self.ladder: list[tuple[Array, Array]] = []

    def _thin(self, rows: Array, steps: Array) -> tuple[Array, Array]:
        value = integral = rows * 0
        for k, term in taylor_terms(self.ar, rows, self.K, steps):
            value, integral = value + term, integral + term / (k + 1)
        return value, integral * steps[:, None]

    def _rung(self, k: int) -> tuple[Array, Array]:
        """e^{Kw} and its integral from 0, for w = 2ᵏ widths."""
        while len(self.ladder) <= k:
            if self.ladder:
                E, integral = self.ladder[-1]
                E, integral = E @ E, integral + E @ integral
            else:
                E, integral = self._thin(self.ar.eye(len(self.K)), self.ar.ones(len(self.K)) * self.width)
            if self.weights is not None and not self.ar.rigorous:
                balance = self.weights / (self.weights @ E + self.exits @ integral)
                E, integral = E * balance, integral * balance
            self.ladder.append((E, integral))
        return self.ladder[k]

    def at(self, start: Array, levels: Array) -> tuple[Array, Array]:
        """start e^{Kx} and its integral over (0, x), with one row for each x ≥ 0 in `levels`."""
        ar, rest = self.ar, levels.copy()
        value = ar.zeros(len(levels), len(start)) + start
        below, top = value * 0, 0
        if not value.size:
            return value, below
        largest, width = ar.size(levels), self.width
        while width * 2 <= largest:
            if ar is FLOAT64 and not self._rung(top)[0].any():
                rest = np.minimum(rest, width)
                break
            top, width = top + 1, width * 2
        for k in range(top, -1, -1):
            far = np.flatnonzero(rest >= width)
            if len(far):
                E, integral = self._rung(k)
                rows = value[far]
                below[far] += rows @ integral
                value[far] = rows @ E
                rest[far] = ar.array(rest[far] - width)
            width = width / 2
        value, integral = self._thin(value, rest)
        return value, below + integral

    def column(self, start: Array, x: Number) -> tuple[Array, Array]:
        """e^{Kx} start, and its integral over (0, x)."""
        below, widths = start * 0, [self.width]
        while widths[-1] * 2 <= x:
            widths.append(widths[-1] * 2)
        for k, width in reversed(list(enumerate(widths))):
            if x >= width:
                E, integral = self._rung(k)
                start, below, x = E @ start, below + integral @ start, self.ar.number(x - width)
        terms = list(taylor_terms(self.ar, start[None], self.K.T, self.ar.ones(1) * x))
        return sum((term[0] for _, term in terms), start * 0), below + sum(term[0] / (k + 1) for k, term in terms) * x


def expm(ar: Arithmetic, matrix: Array) -> Array:
    """The exponential of a general matrix, accurate in norm."""
    if ar is FLOAT64:
        return scipy_expm(matrix)
    width, n = thin_width(ar, ar.size(abs(matrix).sum(axis=1))), len(matrix)
    width = min(width, ar.number(1))
    result = sum((term for _, term in taylor_terms(ar, ar.eye(n), matrix, ar.ones(n) * width)), ar.zeros(n, n))
    while width < 1:
        result, width = result @ result, width * 2
    return result


def propagate(ar: Arithmetic, start: Array, matrix: Any, time: Number) -> Array:
    """start e^{Mt} for a `Sparse` matrix M, by uniformisation.

    If M has no negative entry off its diagonal nothing is subtracted, and every entry keeps its relative accuracy.
    """
    rate = max(-matrix.rough.diagonal().min(), 0.0)
    shifted = matrix.plus_diagonal(ar.zeros(len(start)) + ar.number(rate))
    signed = bool((shifted.rough.data < -1e-14 * rate).any())
    norm = abs(shifted.rough).sum(axis=1).max() * float(time)
    steps = math.ceil(norm / (200 if not signed else 3 if ar is FLOAT64 else 8)) or 1
    for _ in range(steps if time > 0 else 0):
        term, k = start * np.exp(-ar.number(rate) * time / steps), 0
        start = term
        while True:
            k += 1
            term = ar.array(term @ shifted * (time / (steps * k)))
            start = start + term
            if k > norm / steps and (
                ar.size(term) <= ar.size(start) * ar.eps if signed else (term <= start * ar.eps).all()
            ):
                break
    return start
