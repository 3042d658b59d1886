"""Roots of nonlinear equations. Newton's method finds one, and Krawczyk's test proves that a ball holds it."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_poly

from . import values as v
from .failures import Divergent, Unsettled, Unusable
from .scope import Scope
from .syntax import ADDITIVE, POWERS, PRODUCTS, degree, free, operands
from .values import Matrix, Number, Plain, Value


def floats(value: Value) -> np.ndarray:
    return np.array([[float(x if isinstance(x, fmpq) else x.real) for x in row] for row in v.rows_of(value)])


def nearest(x: float, most: int) -> fmpq:
    return fmpq(*Fraction(x).limit_denominator(most).as_integer_ratio())


def polynomial_roots(p: fmpq_poly) -> list[Number]:
    found: list[Number] = []
    for factor, _ in p.factor()[1]:
        found += [-factor[0] / factor[1]] if factor.degree() == 1 else [root for root, _ in factor.complex_roots()]
    return found


def _points(x: list[Number]) -> list[acb]:
    return [acb(acb(entry).real.mid()) for entry in x]


def _m_matrix(M: Matrix) -> bool:
    """Whether a matrix that has no positive entry off its diagonal takes a positive vector to a positive one."""
    try:
        weights = np.linalg.solve(floats(M), np.ones(M.nrows()))
    except np.linalg.LinAlgError:
        return False
    image = v.times(M, acb_mat(len(weights), 1, weights.tolist()))
    return bool((weights > 0).all()) and all(v.sign(x) == 1 for x in v.entries(image))


@dataclass(frozen=True)
class Problem:
    """left = right, for X. Points are lists of the entries of X."""

    scope: Scope
    left: sp.Expr
    right: sp.Expr
    X: sp.Expr

    def shaped(self, x: list[Number]) -> Plain:
        return v.matrix(*self.scope.shape(self.X), x) if self.X.is_Matrix else x[0]

    def defect(self, x: list[Number]) -> list[Number]:
        inner = self.scope.bind(self.X, self.shaped(x))
        found = v.entries(v.minus(inner(self.left), inner(self.right)))
        self.scope.known |= {expr: value for expr, value in inner.known.items() if self.X not in free(expr)}
        if len(found) != len(x):
            raise Unusable(f"the equation for {self.X} does not have its shape")
        return found

    def slopes(self, x: list[Number], places: list[int]) -> Matrix:
        """The Jacobian, in the rows and columns of these places."""
        columns, at = [], self.shaped(x)
        for place in places:
            unit = self.shaped([fmpq(int(k == place)) for k in range(len(x))])
            inner = self.scope.bind(self.X, at).expanded(self.X, {0: at, 1: unit}, 2)
            column = v.entries(v.minus(*(inner.coefficient(inner(side), 1) for side in (self.left, self.right))))
            columns += [column[k] for k in places]
        return v.matrix(len(places), len(places), columns).transpose()

    def newton(self, start: list[Number], steps: int = 22) -> list[acb]:
        """An approximate real root. The Jacobian is kept for as long as it gains digits quickly."""
        x, last, count = _points(start), np.inf, len(start)
        here, inverse = self.defect(x), None
        for _ in range(60):
            if inverse is None:
                if (steps := steps - 1) < 0:
                    break
                h = arb(2) ** (-ctx.prec // 2)
                moved = (self.defect([y + h * (j == k) for j, y in enumerate(x)]) for k in range(count))
                slopes = acb_mat([_points([(b - a) / h for a, b in zip(here, row, strict=True)]) for row in moved])
                inverse = slopes.transpose().solve(acb_mat(v.identity(count)), algorithm="approx").mid()
            changes = inverse * acb_mat(count, 1, _points(here))
            x = _points([y - change for y, change in zip(x, changes.entries(), strict=True)])
            if (length := float(v.size(changes))) < 1e-95:
                return x
            if not length < 1e9:
                break
            here, inverse, last = self.defect(x), inverse if length < min(1e-5 * last, 1e-6) else None, length
        raise Unusable(f"no simple root was found for {self.X}")

    def enclosed(self, x: list[acb]) -> list[Number]:
        """The root near x: a rational one if that solves the equation exactly, and else balls with exact zeros."""
        guess = [nearest(float(y.real), 10**6) for y in x]
        if all(abs(y - g) < 1e-80 for y, g in zip(x, guess, strict=True)) and all(map(v.is_zero, self.defect(guess))):
            return guess
        radius = arb(0, (1 + v.size(acb_mat([x]))) * 1e-85)
        for places in ([k for k, y in enumerate(x) if abs(y) > 1e-80], list(range(len(x)))):
            point = [y if k in places else acb(0) for k, y in enumerate(x)]
            box = [y + radius if k in places else y for k, y in enumerate(point)]
            if not places or not all(v.is_zero(y) for k, y in enumerate(self.defect(box)) if k not in places):
                continue
            slopes, here, count = v.ball(self.slopes(box, places)), self.defect(point), len(places)
            inverse = slopes.mid().solve(acb_mat(v.identity(count)), algorithm="approx").mid()
            moves = (acb_mat(v.identity(count)) - inverse * slopes) * acb_mat(count, 1, [radius] * count)
            moves -= inverse * acb_mat(count, 1, [here[k] for k in places])
            if v.is_real(moves) and all(radius.contains_interior(move.real) for move in moves.entries()):
                return box
        raise Unusable(f"no root for {self.X} could be enclosed")

    def along(self, direction: Plain) -> list[Plain] | None:
        """The coefficients of the defect at the multiples of a direction, if it is a rational polynomial and not 0."""
        if (highest := max(degree(side, frozenset([self.X])) for side in (self.left, self.right))) > 60:
            return None
        inner = self.scope.expanded(self.X, {1: direction}, int(highest) + 2)
        series = v.minus(inner(self.left), inner(self.right))
        terms = [inner.coefficient(series, k) for k in range(int(highest) + 1)]
        return terms if all(map(v.is_exact, terms)) and not all(map(v.is_zero, terms)) else None

    def every_root(self) -> list[Number] | None:
        """Of a rational polynomial in one number, with the rational roots exact. None for any other equation."""
        terms = None if self.X.is_Matrix and self.scope.shape(self.X) != (1, 1) else self.along(self.shaped([v.ONE]))
        if terms is None or v.shape(terms[0]) != (1, 1):
            return None
        return polynomial_roots(fmpq_poly([v.entries(term)[0] for term in terms]))

    def _signs(self, expr: sp.Expr) -> set[tuple[int, int | None]]:
        """The degrees in X, up to 2, of the monomials, each with the signs that its coefficients may have."""
        if self.X not in free(expr):
            return {(0, sign) for sign in map(v.sign, v.entries(self.scope(expr))) if sign != 0}
        if expr == self.X or degree(expr, frozenset([self.X])) > 100:
            return {(1, 1) if expr == self.X else (2, None)}
        if isinstance(expr, ADDITIVE) and not isinstance(expr, PRODUCTS):
            return {
                one
                for operand in operands(expr)[: 1 if hasattr(expr, "indices") else None]
                for one in self._signs(operand)
            }
        found: set[tuple[int, int | None]] = {(0, 1)}
        for factor in [expr.base] * int(expr.exp) if isinstance(expr, POWERS) else expr.args:
            found = {(min(d + e, 2), s and t and s * t) for e, t in self._signs(factor) for d, s in found}
        return found

    def _orientation(self, count: int) -> int:
        """The sign that gives left - right no negative coefficient, but on the diagonal of its linear part. Or 0."""
        zero = [v.ZERO] * count
        signs = {s for d, s in self._signs(self.left) if d == 2} | {
            s and -s for d, s in self._signs(self.right) if d == 2
        }
        linear = self.slopes(zero, list(range(count))).tolist()
        signs |= {*map(v.sign, self.defect(zero))} | {
            v.sign(y) for i, row in enumerate(linear) for y in row[:i] + row[i + 1 :]
        }
        signs -= {0}
        return (signs.pop() or 0) if len(signs) == 1 else 0

    def minimal(self) -> Plain:
        """The minimal nonnegative root, where the coefficients have the signs that make the equation monotone.

        Then a minimal root lies under any other, and the equation is convex between the two. So a root at which minus
        the Jacobian is a nonsingular M-matrix is that one. Otherwise the limit of Newton's method from 0 is `unsure`.
        """
        count = int(np.prod(self.scope.shape(self.X))) if self.X.is_Matrix else 1
        if all(map(v.is_zero, self.defect(zero := [v.ZERO] * count))):
            return self.shaped(zero)
        root = self.enclosed(self.newton(zero))
        if not all(v.sign(y) in (0, 1) for y in root):
            raise Unusable(f"no nonnegative root was found for {self.X}")
        sign, places = self._orientation(count), [k for k, y in enumerate(root) if not v.is_zero(y)]
        if not (sign and _m_matrix(self.slopes(root, places) * -sign)):
            self.scope.notes.unsure = True
        return self.shaped(root)


def attractor(scope: Scope, step: sp.Expr, X: sp.Expr, first: Value) -> Plain:
    """The limit of a recursion: the minimal root if it rises from 0, or a fixed point in whose basin a term falls."""
    scope = scope.bind(X, first)
    problem, x = Problem(scope, step, X, X), v.entries(first)
    if v.is_zero(first) and all(sign == 1 for _, sign in problem._signs(step)) and not _escapes(problem, x, 12):
        before, scope.notes.unsure = scope.notes.unsure, False
        try:
            root = problem.minimal()
            if not scope.notes.unsure:
                return root
        except (Unusable, ZeroDivisionError):
            if not _escapes(problem, x, 300):
                raise Unusable("a recursion converges too slowly") from None
        finally:
            scope.notes.unsure = before
    for _ in range(6):
        for _ in range(25):
            before_x, x = x, v.entries(v.ball(scope.bind(X, problem.shaped(x))(step)))
            if not v.size(acb_mat([x])) < 1e100:
                raise Divergent
        if all(v.is_zero(a - b) for a, b in zip(x, before_x, strict=True)):
            return problem.shaped(x)
        with suppress(Unusable, ZeroDivisionError):
            if _attracts(problem, root := problem.enclosed(problem.newton(x, 8)), x):
                return problem.shaped(root)
    raise Unsettled("a recursion is not shown to converge")


def _escapes(problem: Problem, x: list[Number], steps: int) -> bool:
    for _ in range(steps):
        x = v.entries(v.ball(problem.scope.bind(problem.X, problem.shaped(x))(problem.left)))
        if not v.size(acb_mat([x])) < 1e100:
            return True
    return False


def _attracts(problem: Problem, root: list[Number], x: list[Number]) -> bool:
    """Whether the step contracts a ball about the root that holds x, in a weighted maximum norm."""
    places, eye = list(range(len(x))), np.eye(len(x))
    try:
        weights = np.linalg.solve(eye - abs(floats(problem.slopes(root, places)) + eye), np.ones(len(x))).tolist()
    except np.linalg.LinAlgError:
        return False
    if min(weights) <= 0 or not all(map(v.is_real, x)):
        return False
    reach = max((v.size(a - b) / w).upper() for a, b, w in zip(x, root, weights, strict=True))
    box = [acb(y) + arb(0, (reach * w).upper()) for y, w in zip(root, weights, strict=True)]
    rows = v.rows_of(v.plus(problem.slopes(box, places), v.identity(len(x))))
    return all(sum(v.size(y) * w for y, w in zip(row, weights, strict=True)) < weights[i] for i, row in enumerate(rows))
