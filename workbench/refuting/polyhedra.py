"""A rational point of a polyhedron, near a target. Floats find the place, and exact arithmetic lands on its faces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import acb_mat, fmpq, fmpq_mat

from . import values as v
from .draws import Dice
from .failures import Unusable
from .roots import floats
from .values import Number

Row = list[Number]
"""The slopes of an affine function, and then its constant."""
_EMPTY = "the hypotheses have no solution on the random values that were tried"


def _solved(rows: list[Row], guess: list[Number]) -> list[Number]:
    """The entries that the equations leave free keep their guesses."""
    if not rows:
        return guess
    if not all(isinstance(x, fmpq) for row in rows for x in row):
        return _solved_in_balls(rows, guess)
    (reduced, rank), point = fmpq_mat(rows).rref(), [*guess, v.ONE]
    for row in reduced.tolist()[:rank]:
        if (pivot := next(k for k, entry in enumerate(row) if entry)) == len(guess):
            raise Unusable(_EMPTY)
        point[pivot] = -sum((c * x for c, x in zip(row[pivot + 1 :], point[pivot + 1 :], strict=True) if c), v.ZERO)
    return point[:-1]


def _pivots(rows: list[Row]) -> tuple[list[int], list[int]]:
    """The rows and the columns of a largest square part that is far from singular."""
    M, found = floats(acb_mat(rows))[:, :-1], list[tuple[int, int]]()
    least = 1e-10 * abs(M).max()
    while abs(M).max() > least:
        i, j = divmod(int(abs(M).argmax()), M.shape[1])
        found.append((i, j))
        M = M - np.outer(M[:, j], M[i] / M[i, j])
    return [i for i, _ in found], [j for _, j in found]


def _solved_in_balls(rows: list[Row], guess: list[Number]) -> list[Number]:
    chosen, columns = _pivots(rows)
    point = [v.ZERO if k in columns else x for k, x in enumerate(guess)]
    if columns:
        right = acb_mat([rows[i] for i in chosen]) * acb_mat([[-x] for x in (*point, v.ONE)])
        found = acb_mat([[rows[i][j] for j in columns] for i in chosen]).solve(right)
        for j, x in zip(columns, found.entries(), strict=True):
            point[j] = x
    return point


def _shortest(G: np.ndarray, h: np.ndarray) -> np.ndarray | None:
    """The shortest u with Gu ≥ h, by Lawson and Hanson's reduction to nonnegative least squares."""
    from scipy.optimize import nnls  # It is slow to load, and most statements do without.

    if (scale := h.max(initial=0)) <= 0:
        return np.zeros(G.shape[1])
    E, f = np.vstack([G.T, h / scale]), np.eye(G.shape[1] + 1)[-1]
    residual = E @ nnls(E, f, maxiter=30 * len(h))[0] - f
    if residual[-1] > -1e-9:
        return None
    u = -scale * residual[:-1] / residual[-1]
    return u if (G @ u - h > -1e-10 * scale).all() else None


@dataclass(frozen=True)
class Polyhedron:
    """The `equal` functions vanish, the `weak` ones are not negative, and the `strict` ones are positive."""

    equal: list[Row]
    weak: list[Row]
    strict: list[Row]

    @cached_property
    def independent(self) -> bool:
        """Whether all the equations are solved for, so that the balls of a point hold one that meets them exactly."""
        return not self.equal or len(_pivots(self.equal)[0]) == len(self.equal)

    @cached_property
    def _floats(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The inequalities, a solution of the equations, and an orthonormal basis of their directions."""
        G, E = (
            np.array([[float(x if isinstance(x, fmpq) else x.real) for x in row] for row in rows])
            for rows in (self.weak + self.strict, self.equal)
        )
        count = G.shape[1] - 1
        if not self.equal:
            return G, np.zeros(count), np.eye(count)
        _, singular, right = np.linalg.svd(E[:, :-1])
        rank = int((singular > 1e-11 * singular.max()).sum())
        return G, np.linalg.lstsq(E[:, :-1], -E[:, -1], rcond=1e-11)[0], right[rank:].T

    def _holds(self, point: list[Number]) -> bool:
        rows = self.weak + self.strict
        table = v.matrix(len(rows), len(point) + 1, [x for row in rows for x in row])
        signs = map(v.sign, v.entries(v.times(table, v.matrix(len(point) + 1, 1, [*point, v.ONE]))))
        return all(sign != -1 and (sign == 1 or k < len(self.weak)) for k, sign in enumerate(signs))

    def point(self, target: list[Number], dice: Dice, inside: bool) -> list[Number]:
        """`inside` keeps off the faces if there is room. Else the point is on those that the target lies beyond."""
        plain = _solved(self.equal, target)
        if not self.weak + self.strict or (dice.chance(0.5) or not self.equal) and self._holds(plain):
            return plain
        G, origin, basis = self._floats
        start = origin + basis @ (basis.T @ (floats(acb_mat([target]))[0] - origin))
        slopes, slack = G[:, :-1] @ basis, G[:, :-1] @ start + G[:, -1]
        lengths = np.linalg.norm(slopes, axis=1)
        moving = lengths > 1e-10 * np.linalg.norm(G[:, :-1], axis=1)
        slopes, slack = slopes[moving] / lengths[moving, None], slack[moving] / lengths[moving]
        strict = (np.arange(len(G)) >= len(self.weak))[moving]
        attempts = [(4.0**-k, strict | True) for k in range(6 * inside)]
        for margin, kept in attempts + [(8.0**-k, strict) for k in range(14 if strict.any() else 1)]:
            step = _shortest(slopes, margin * kept * dice.rng.uniform(0.2, 1, len(kept)) - slack)
            if step is None:
                continue
            on = np.flatnonzero(moving)[~kept & (slack + slopes @ step < 1e-9)]
            faces = self.equal + [self.weak[k] for k in on]
            faces = faces if all(isinstance(x, fmpq) for row in faces for x in row) else self.equal
            for most in (2 / margin, 12 / margin, 200 / margin, 1e5 / margin):
                point = _solved(
                    faces, [fmpq(round(x * round(most)), round(most)) for x in (start + basis @ step).tolist()]
                )
                if self._holds(point):
                    return point
        if self._holds(plain):
            return plain
        raise Unusable(_EMPTY)
