"""Exponential polynomials, known by a polynomial that annihilates them: in the derivative, or in the shift.

With the first derivatives or terms, it gives integrals, infinite sums and limits. Its roots decide whether they exist.
"""

from dataclasses import dataclass, replace
from functools import reduce
from math import factorial

import sympy as sp
from flint import acb_poly, fmpq, fmpq_poly

from ..forms.limiting import Iterate
from ..forms.operators import Exp, Operation
from . import functions, spectra
from . import values as v
from .failures import Divergent, Unsettled, Unusable
from .scope import Scope
from .spectra import Polynomial
from .syntax import ADDITIVE, POWERS, PRODUCTS, Symbols, degree, free, operands
from .values import ONE, ZERO, Matrix, Value

_LONGEST = 100


class NoRecurrence(Unusable):
    """The expression is not seen to be an exponential polynomial."""


def companion(p: Polynomial) -> Matrix:
    """It takes the first terms to the next ones. The polynomial is monic."""
    d = p.degree()
    return v.matrix(d, d, [*(int(j == i + 1) for i in range(d - 1) for j in range(d)), *(-p[j] for j in range(d))])


def _of_rate(rate: Value) -> Polynomial:
    """What annihilates the exponentials or the powers of a rate, and their derivatives in its parameters."""
    M: Matrix = v.blocks([[v.centre(rate)]])
    return (M.minpoly() if v.is_exact(M) else spectra.characteristic(M)) ** v.nilpotency(rate)


def _of_sum(p: Polynomial, q: Polynomial) -> Polynomial:
    if isinstance(p, fmpq_poly) and isinstance(q, fmpq_poly):
        return p * q // p.gcd(q)
    return acb_poly(p) * acb_poly(q)


@dataclass(frozen=True)
class Recurrences:
    """In x, from the value that it has in the scope. No rate may depend on one of the `moving` variables."""

    scope: Scope
    x: sp.Expr
    discrete: bool
    moving: Symbols
    direction: int = 1
    """It is -1 for a real variable that falls."""

    @classmethod
    def of(cls, scope: Scope, x: sp.Expr, start: Value, discrete: bool) -> "Recurrences":
        return cls(scope.at(x, start), x, discrete, frozenset([x]))

    @property
    def constant(self) -> fmpq_poly:
        return fmpq_poly([-int(self.discrete), 1])

    def _of_product(self, p: Polynomial, q: Polynomial) -> Polynomial:
        for one, other in ((p, q), (q, p)):
            if isinstance(one, fmpq_poly) and one == self.constant:
                return other
        if p.degree() * q.degree() > (_LONGEST if type(p) is type(q) is fmpq_poly else 30):
            raise Unusable("the matrices are too large")
        P, Q = companion(p), companion(q)
        if self.discrete:
            return _of_rate(v.kronecker(P, Q))
        return _of_rate(v.plus(v.kronecker(P, v.one_like(Q)), v.kronecker(v.one_like(P), Q)))

    def _slope(self, expr: sp.Expr) -> Value:
        if degree(expr, self.moving) > 1:
            raise NoRecurrence(f"{expr} is not linear in {self.x}")
        return v.times(fmpq(self.direction), self.scope.slope(expr, self.x))

    def annihilator(self, expr: sp.Expr) -> Polynomial:
        self.scope.notes.tick()
        expr = self.scope.branches.get(expr, expr)
        if self.x not in free(expr):
            return self.constant
        if (count := degree(expr, frozenset([self.x]))) < _LONGEST:
            return self.constant ** (int(count) + 1)
        if isinstance(expr, PRODUCTS):
            return reduce(self._of_product, map(self.annihilator, expr.args))
        if isinstance(expr, ADDITIVE) and not any(self.x in free(index) for index in getattr(expr, "indices", ())):
            return reduce(_of_sum, map(self.annihilator, operands(expr)))
        if isinstance(expr, POWERS):
            return self._of_power(expr)
        if isinstance(expr, Exp | sp.exp):
            rate = self._slope(argument := expr.args[0])
            others = [self.scope(argument), *(self.scope.slope(argument, y) for y in self.moving - {self.x})]
            if (
                v.is_zero(others[0])
                and len(others) == 1
                or _one_matrix(argument, self.moving)
                or _all_commute([rate, *others])
            ):
                return _of_rate(functions.exp(rate) if self.discrete else rate)
        if isinstance(expr, sp.sin | sp.cos | sp.sinh | sp.cosh):
            turn = v.matrix(2, 2, [0, 1, -1 if isinstance(expr, sp.sin | sp.cos) else 1, 0])
            rate = v.times(self._slope(expr.args[0]), turn)
            return _of_rate(functions.exp(rate) if self.discrete else rate)
        if isinstance(expr, sp.binomial) and self.discrete and self._slope(top := expr.args[0]) == 1:
            for count in (expr.args[1], top - expr.args[1]):
                if not free(count) & self.moving and free(top) & self.moving == {self.x} and self.scope.whole(top) >= 0:
                    return self.constant ** (max(self.scope.whole(count), 0) + 1)
        if isinstance(expr, Operation) and expr.name == ("summation" if self.discrete else "integral"):
            return self._of_range(*expr.args)
        if isinstance(expr, Operation) and expr.name == "diff" and expr.args[1] == self.x and not self.discrete:
            return self.annihilator(expr.args[0])
        if isinstance(expr, Iterate) and self.discrete:
            return self._of_iterate(*expr.args)
        raise NoRecurrence(f"{expr} is no exponential polynomial in {self.x}")

    def _of_power(self, expr: sp.Expr) -> Polynomial:
        if not free(expr.exp) & self.moving:
            count = self.scope(expr.exp)
            if isinstance(count, fmpq) and count.q == 1 and 0 <= count < _LONGEST:
                return reduce(self._of_product, [self.annihilator(expr.base)] * int(count.p), self.constant)
        if not free(expr.base) & self.moving:
            base, slope = self.scope(expr.base), self._slope(expr.exp)
            if self.discrete:
                try:
                    return _of_rate(functions.power(base, slope))
                except ZeroDivisionError:
                    raise Unusable(f"{expr.base} is singular") from None
            if not expr.is_Matrix:
                return _of_rate(v.times(slope, functions.log(base)))
        raise NoRecurrence(f"{expr} is no exponential polynomial in {self.x}")

    def _of_range(self, operand: sp.Expr, y: sp.Expr, start: sp.Expr, end: sp.Expr) -> Polynomial:
        """A primitive in y is an exponential polynomial in both variables, and it is taken at the ends."""
        slopes = [ZERO if bound.is_infinite else self._slope(bound) for bound in (start, end)]
        widening = end.is_infinite or slopes[0] == 0 or slopes[1] == 1
        if len(self.moving) > 1 or self.discrete and not (widening and all(s in (0, 1) for s in slopes)):
            raise NoRecurrence("the ends of an inner range move in a way that is not followed")
        scope = self.scope.bind(y, ZERO if start.is_infinite else self.scope(start))
        inner = replace(self, scope=scope, moving=self.moving | {y})
        across = self.constant if y == self.x else inner.annihilator(operand)
        along = replace(inner, x=y, direction=1).annihilator(operand)
        along = companion(along * type(along)(self.constant))
        rates = [_of_rate(functions.power(along, s) if self.discrete else v.times(s, along)) for s in slopes]
        return reduce(_of_sum, (self._of_product(across, rate) for rate in rates))

    def _of_iterate(self, step: sp.Expr, X: sp.Expr, first: sp.Expr, index: sp.Expr) -> Polynomial:
        """An affine step is a matrix, on the entries of X and a 1."""
        affine = degree(step, frozenset([X])) <= 1 and self._slope(index) == 1
        if not affine or (free(step) - {X} | free(first)) & self.moving:
            raise NoRecurrence("the step of a recursion is not affine")
        zero = v.zero_like(self.scope(first))
        count, constant = len(v.entries(zero)), self.scope.bind(X, zero)(step)
        units = (v.filled(zero, row) for row in v.identity(count).tolist())
        images = [v.reshaped(v.minus(self.scope.bind(X, unit)(step), constant), count, 1) for unit in units]
        found = _of_rate(v.blocks([images]))
        return found * type(found)(self.constant)

    def terms(self, expr: sp.Expr, count: int) -> list[Value]:
        """The first terms, or the first derivatives."""
        start = self.scope(self.x)
        if self.discrete:
            return [self.scope.at(self.x, v.plus(start, fmpq(k)))(expr) for k in range(count)]
        inner = self.scope.expanded(self.x, {0: start, 1: fmpq(self.direction)}, max(count, 2))
        series = inner(expr)
        return [v.times(fmpq(factorial(k)), inner.coefficient(series, k)) for k in range(count)]

    def settling(self, expr: sp.Expr, most: int) -> tuple[Polynomial, int]:
        """An annihilator as a factor whose roots decay, and the power of `constant`, which is `most` at most."""
        p = self.annihilator(expr)
        if not (found := self._split(p, most)) and isinstance(p, fmpq_poly):
            # Modes may cancel. Derivatives are likeliest to be rational at 0.
            terms = (self if self.discrete else replace(self, scope=self.scope.at(self.x, ZERO))).terms(
                expr, p.degree()
            )
            if all(map(v.is_exact, terms)):
                for column in zip(*map(v.entries, terms), strict=True):
                    top = (p * fmpq_poly(list(column[::-1]))).right_shift(p.degree())
                    found = _of_sum(found or fmpq_poly([1]), p // p.gcd(top))
                if not (found := self._split(found, most)):
                    raise Divergent
        if not found:
            raise Unsettled("a limit, an infinite sum or an integral is not shown to converge")
        return found

    def _split(self, p: Polynomial, most: int) -> tuple[Polynomial, int] | None:
        count = 0
        while count < most and p.degree() > 0 and v.is_zero(p(int(self.discrete)) * ONE):
            p, count = p // type(p)(self.constant), count + 1
        return (p, count) if spectra.decays(p, self.discrete) else None

    def total(self, expr: sp.Expr) -> Value:
        """The sum or the integral from here to infinity."""
        p, _ = self.settling(expr, 0)
        if p.degree() < 1:
            return v.zero_like(self.scope(expr))
        C = companion(p)
        weights = v.inverse(v.minus(v.one_like(C), C) if self.discrete else -C)
        return v.combination(v.rows_of(weights)[0], self.terms(expr, p.degree()))

    def integral(self, expr: sp.Expr, length: v.Number) -> Value:
        C = companion(p := self.annihilator(expr))
        d = p.degree()
        bordered = v.blocks([[ZERO, v.part(v.identity(d), range(1), range(d))], [v.matrix(d, 1, [0] * d), C]])
        return v.combination(v.rows_of(functions.exp(v.times(length, bordered)))[0][1:], self.terms(expr, d))

    def asymptote(self, expr: sp.Expr, most: int) -> list[Value]:
        """The derivatives or the differences, here, of the polynomial that the expression approaches exponentially."""
        p, count = self.settling(expr, most)
        if not count:
            return [v.zero_like(self.scope(expr))]
        z = type(p)(self.constant)
        terms, whole = self.terms(expr, p.degree() + count), p * z**count
        # Newton's iteration makes p/p(root) into the projection that keeps the polynomial and drops the rest.
        keep = p * (1 / p(int(self.discrete)))
        for _ in range(count.bit_length() if count > 1 else 0):
            keep = keep * (2 - keep) % whole
        rows = [keep * z**k % whole for k in range(count)]
        return [v.combination([row[j] for j in range(len(terms))], terms) for row in rows]


def _all_commute(values: list[Value]) -> bool:
    return all(functions.commute(a, b) for k, a in enumerate(values) for b in values[:k])


def _one_matrix(argument: sp.Expr, moving: Symbols) -> bool:
    """Whether it is a scalar times a constant matrix, which balls could not show to commute."""
    factors = (
        [factor for factor in argument.args if factor.is_Matrix] if isinstance(argument, sp.MatMul) else [argument]
    )
    return not any(free(factor) & moving for factor in factors)
