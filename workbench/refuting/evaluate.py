"""The value of an expression on an instance: in exact rationals where possible, else in rigorous balls."""

import operator
from collections.abc import Mapping
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import sympy as sp
from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mat

from ..arithmetic.digits import Digits
from ..forms.calculus import depends, derivative, operations, outermost, products
from ..forms.operators import Exp, Linear, Operation, Power, Sylvester, zero
from . import infinite
from .infinite import Unusable

DIGITS = 110
"""The working digits of ball arithmetic."""
_MOST_DIGITS = 6000
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_ON_BALLS: dict[Any, Any] = {
    sp.Abs: lambda z: acb(abs(z)),
    sp.re: lambda z: acb(z.real),
    sp.im: lambda z: acb(z.imag),
    sp.Min: lambda *x: acb(reduce(arb.min, (z.real for z in x))),
    sp.Max: lambda *x: acb(reduce(arb.max, (z.real for z in x))),
}


class Inexact(Exception):
    """The value is not rational."""


def _rational(value: Any) -> sp.Rational:
    if isinstance(value, acb):
        if not (value.is_exact() and value.imag == 0):
            guess = sp.Rational(value.real.mid().str(ctx.dps, radius=False)).limit_denominator(10**12)
            if not value.overlaps(acb(fmpq(guess.p, guess.q))):
                raise Unusable("SymPy evaluates a sum or an integral on rational values only")
            return guess
        mantissa, exponent = value.real.man_exp()
        return int(mantissa) * sp.S(2) ** int(exponent)
    return sp.Rational(int(value.p), int(value.q))


def ball(value: Any, radius: Any = 0) -> acb:
    parts = (part._to_mpmath(ctx.prec + 40) for part in value.evalf(ctx.dps + 5).as_real_imag())
    real, imaginary = (arb(part) for part in parts)
    error = arb(0, (abs(acb(real, imaginary)) * arb(10) ** (5 - ctx.dps) + radius).upper())
    return acb(real + error, imaginary + error if imaginary != 0 else 0)


class Evaluation:
    """`values` are FLINT numbers and matrices, and `sizes` give the size symbols."""

    def __init__(self, values: Mapping[Any, Any], sizes: Mapping[Any, Any], exact: bool) -> None:
        self.sizes, self.exact = sizes, exact
        self.number, self.matrix = (fmpq, fmpq_mat) if exact else (acb, acb_mat)
        self.given, self.known = values, dict[Any, Any]()

    def shape(self, expr: Any) -> tuple[int, int]:
        return size_of(expr.rows, self.sizes), size_of(expr.cols, self.sizes)

    def __call__(self, expr: Any) -> Any:
        if expr not in self.known:
            self.known[expr] = self._value(expr)
        return self.known[expr]

    def _value(self, expr: Any) -> Any:
        if expr in self.given:
            value = self.given[expr]
            if self.exact and isinstance(value, acb | acb_mat):
                raise Inexact
            return (self.matrix if expr.is_Matrix else self.number)(value)
        if expr.is_Rational:
            return self.number(fmpq(expr.p, expr.q))
        if isinstance(expr, sp.Add | sp.Mul):
            return reduce(operator.add if isinstance(expr, sp.Add) else operator.mul, map(self, expr.args))
        if isinstance(expr, sp.Pow | sp.MatPow | Power):
            with suppress(Inexact):
                if (exponent := Evaluation(self.given, self.sizes, True)(expr.exp)).q == 1:
                    return self._power(self(expr.base), self.whole(sp.Integer(int(exponent.p))), expr.is_Matrix)
            if expr.is_Matrix:
                return self._principal_power(expr)
        if isinstance(expr, Operation):
            return self._operation(expr)
        if isinstance(expr, Sylvester | Linear):
            return self._solution(expr)
        if isinstance(expr, sp.Trace | sp.Determinant):
            inner = self(expr.arg)
            return inner.det() if isinstance(expr, sp.Determinant) else sum(inner[i, i] for i in range(inner.nrows()))
        if isinstance(expr, sp.matrices.expressions.matexpr.MatrixElement):
            place = self.whole(expr.i), self.whole(expr.j)
            if not all(0 <= k < size for k, size in zip(place, self.shape(expr.parent), strict=True)):
                raise Unusable(f"{expr} lies outside its matrix")
            return self(expr.parent)[place]
        if expr.is_Symbol:
            raise Unusable(f"{expr} has no value")
        return self._matrix(expr) if expr.is_Matrix else self._scalar(expr)

    def whole(self, expr: Any) -> int:
        value = Evaluation(self.given, self.sizes, True)(expr)
        if value.q != 1 or abs(value.p) > 10**4:
            raise Unusable(f"{expr} is not a small whole number")
        return int(value.p)

    def _power(self, base: Any, exponent: int, matrix: bool) -> Any:
        if exponent < 0:
            base = base.inv() if matrix else 1 / base
        return base ** abs(exponent)

    def _principal_power(self, expr: Any) -> Any:
        if self.exact:
            raise Inexact
        try:
            roots, vectors = self(expr.base).eig(right=True)
        except ValueError:
            raise Unusable(f"{expr} is evaluated only where the eigenvalues differ") from None
        if not all(root.real > 0 or not root.imag.contains(0) for root in roots):
            raise Unusable(f"{expr} has no principal value")
        n, exponent = len(roots), self(expr.exp)
        return (
            vectors
            * acb_mat(n, n, [roots[i] ** exponent * (i == j) for i in range(n) for j in range(n)])
            * vectors.inv()
        )

    def _solution(self, expr: Any) -> Any:
        rows, columns = self.shape(expr)
        pairs, cells = (
            [(self(a), self(b)) for a, b in expr.pairs()],
            [(i, j) for i in range(rows) for j in range(columns)],
        )
        system = self.matrix([[sum(a[i, k] * b[l, j] for a, b in pairs) for k, l in cells] for i, j in cells])
        return self.matrix(
            rows, columns, system.solve(self.matrix(len(cells), 1, self(expr.right).entries())).entries()
        )

    def _with(self, variable: Any, value: Any, exact: bool | None = None) -> "Evaluation":
        return Evaluation({**self.given, variable: value}, self.sizes, self.exact if exact is None else exact)

    def _filled(self, like: Any, numbers: list[Any]) -> Any:
        return self.matrix(*self.shape(like), numbers) if like.is_Matrix else self.number(numbers[0])

    def _operation(self, expr: Any) -> Any:
        operand, x, *limits = expr.args
        if not limits:
            return self._derivative(expr)
        if limits[0].is_infinite or limits[1].is_infinite:
            return self._unbounded(expr)
        if expr.name == "integral":
            return self._quadrature(operand, x, *map(self, limits))
        first, last = map(self.whole, limits)
        if last < first - 1:
            raise Unusable("a sum runs backwards")
        return sum((self._with(x, fmpq(k))(operand) for k in range(first, last + 1)), self(zero(operand)))

    def _derivative(self, expr: Any) -> Any:
        operand, t = expr.args
        if (found := derivative(operand, t)) != expr:
            return self(found)
        if not isinstance(operand, Exp | sp.MatPow | Power) or (
            not isinstance(operand, Exp) and depends(operand.exp, t)
        ):
            raise Unusable(f"{expr} cannot be evaluated")
        # A function of [[M, M'], [0, M]] has its derivative in the corner.
        M, n = operand.args[0], self.shape(operand)[0]
        doubled = self(operand.func(sp.BlockMatrix([[M, derivative(M, t)], [zero(M), M]]), *operand.args[1:]))
        return self.matrix([row[n:] for row in doubled.tolist()[:n]])

    def _quadrature(self, operand: Any, x: Any, start: Any, end: Any) -> Any:
        if start == end:
            return self(zero(operand))
        if self.exact:
            raise Inexact
        if ctx.dps > 600:  # Arb would take minutes over its nodes
            raise Unusable("an integrand spans too many orders of magnitude")
        if operations(operand) and len(entries(self(zero(operand)))) > 9:
            raise Unusable("the matrices are too large")
        known, failures = dict[str, list[Any]](), list[BaseException]()
        # Arb needs to be told where an integrand fails to be analytic. Without branch cuts, that shows as an infinity.
        parts = [part for part in sp.preorder_traversal(operand) if isinstance(part, sp.Expr) and depends(part, x)]
        if any(
            p.is_Function and p.func not in _ENTIRE or p.is_Pow and not p.exp.is_integer and depends(p.base, x)
            for p in parts
        ):
            return self._by_sympy(sp.Integral(operand, (x, *(_rational(limit) for limit in (start, end)))))

        def entry(k: int, point: Any, _: bool) -> Any:
            if (key := f"{point.real.mid().man_exp()}{point.imag.mid().man_exp()}{point.rad().str(5)}") not in known:
                known[key] = [acb("nan")] * count
                if len(known) > 4000:
                    failures.append(Unusable("an integral converges too slowly"))
                # An exception cannot pass through Arb, so it waits.
                try:
                    with suppress(ZeroDivisionError):
                        known[key] = known[key] if failures else entries(self._with(x, point)(operand))
                except (Exception, KeyboardInterrupt) as error:
                    failures.append(error)
            return known[key][k]

        count, tol = len(entries(self(zero(operand)))), arb(10) ** (45 - ctx.dps)
        found = [
            acb.integral(partial(entry, k), start, end, rel_tol=tol, abs_tol=tol, eval_limit=3000) for k in range(count)
        ]
        if failures:
            raise failures[0]
        return self._filled(operand, found)

    def _unbounded(self, expr: Any) -> Any:
        operand, x, start, end = expr.args
        discrete = expr.name == "summation"
        if start == -sp.oo and not end.is_infinite:
            operand, x, start, end = operand.xreplace({x: -(turned := sp.Dummy(real=True))}), turned, -end, sp.oo
        if (
            discrete
            and start.is_finite
            and any(depends(1 / f, x) for f in sp.denom(sp.Mul(*products(operand).values())).atoms(sp.factorial))
        ):
            return self._entire_series(operand, x, self.whole(start))
        try:
            if start.is_infinite or end != sp.oo:
                raise Unusable("a range must have one finite end")
            if (count := 2 * infinite.order(operand, x, self, discrete)) > 2 * infinite.MOST:
                raise Unusable("the matrices are too large")
            if discrete:
                terms = [self._with(x, fmpq(self.whole(start) + k), True)(operand) for k in range(count)]
            else:
                terms = infinite.derivatives(operand, x, self._with(x, fmpq(0), True), count)
        except (Unusable, Inexact) as error:
            if expr.has(sp.MatrixSymbol) or expr.is_Matrix:
                raise Unusable(str(error) or "an infinite range is evaluated on rational values only") from None
            return self._by_sympy((sp.Sum if discrete else sp.Integral)(operand, (x, start, end)))
        value = self._filled(
            operand, [infinite.total(column, discrete) for column in zip(*map(entries, terms), strict=True)]
        )
        return value if discrete or start == 0 else value - self._quadrature(operand, x, self.number(0), self(start))

    def _entire_series(self, operand: Any, k: Any, first: int) -> Any:
        """A series with a factorial, summed until its terms have halved ten times in a row below the rounding level."""
        if self.exact:
            raise Inexact
        total, last, falls = self(zero(operand)), arb(0), 0
        for index in range(first, first + 1500):
            term = self._with(k, fmpq(index))(operand)
            total, size = total + term, max(abs(entry).upper() for entry in entries(term))
            falls, last = falls + 1 if size <= last / 2 and size < arb(10) ** -ctx.dps else 0, size
            if falls == 10:
                return self._filled(operand, [entry + arb(0, last) for entry in entries(total)])
        raise Unusable("a series converges too slowly")

    def _by_sympy(self, expr: Any) -> Any:
        if expr.has(sp.MatrixSymbol):
            raise Unusable(f"{expr} cannot be evaluated")
        expr = expr.xreplace({symbol: _rational(self(symbol)) for symbol in expr.free_symbols})
        with suppress(NotImplementedError):
            if isinstance(expr, sp.Sum) and not expr.is_convergent():
                raise infinite.Divergent("an infinite sum need not converge under these hypotheses")
        if (value := expr.doit()).has(sp.oo, -sp.oo, sp.nan, sp.zoo, sp.AccumBounds) and not value.has(
            sp.Sum, sp.Integral
        ):
            raise infinite.Divergent("an infinite sum or integral need not converge under these hypotheses")
        if value.has(sp.Sum, sp.Integral):
            raise Unusable(f"{expr} cannot be evaluated")
        return self._number(value)

    def _matrix(self, expr: Any) -> Any:
        rows, columns = self.shape(expr)
        cells = [(i, j) for i in range(rows) for j in range(columns)]
        if isinstance(expr, sp.Transpose | sp.Adjoint):
            flipped = self(expr.arg).transpose()
            return flipped if self.exact or isinstance(expr, sp.Transpose) else flipped.conjugate()
        if isinstance(expr, Exp):
            if self.exact:
                raise Inexact
            return self(expr.args[0]).exp()
        if isinstance(expr, sp.Identity | sp.ZeroMatrix | sp.OneMatrix):
            entries = [int(i == j if expr.is_Identity else isinstance(expr, sp.OneMatrix)) for i, j in cells]
        elif isinstance(expr, sp.MatrixBase):
            entries = list(map(self, expr))
        elif isinstance(expr, sp.BlockMatrix):
            bands = [[self(block).tolist() for block in band] for band in expr.blocks.tolist()]
            entries = [x for band in bands for i in range(len(band[0])) for block in band for x in block[i]]
        elif isinstance(expr, sp.HadamardProduct):
            entries = [reduce(operator.mul, (self(factor)[cell] for factor in expr.args)) for cell in cells]
        elif isinstance(expr, sp.KroneckerProduct):
            return reduce(infinite.kronecker, map(self, expr.args))
        else:
            raise Unusable(f"{type(expr).__name__} cannot be evaluated")
        return self.matrix(rows, columns, entries)

    def _scalar(self, expr: Any) -> Any:
        """SymPy evaluates any other function of rationals. Of balls, only the functions that Arb has are taken."""
        try:
            exactly = Evaluation(self.given, self.sizes, True)
            parts = outermost(expr) | {s for s in expr.free_symbols if not s.is_Matrix}
            values = {part: _rational(exactly(part)) for part in parts}
        except Inexact:
            if self.exact:
                raise
            if isinstance(expr, sp.Pow):
                return self(expr.base) ** self(expr.exp)
            if expr.func in _ON_BALLS:
                return _ON_BALLS[expr.func](*map(self, expr.args))
            if len(expr.args) == 1 and hasattr(acb, name := type(expr).__name__):
                return getattr(self(expr.args[0]), name)()
            raise Unusable(f"{type(expr).__name__} cannot be evaluated on approximate values") from None
        try:
            return self._number(expr.xreplace(values).doit())
        except (TypeError, ValueError):
            raise Unusable(f"{expr} is not defined there") from None

    def _number(self, value: Any) -> Any:
        if value.is_Rational:
            return self(value)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise Unusable("an expression is not defined there")
        if self.exact:
            raise Inexact
        try:
            return ball(value.evalf(ctx.dps + 5, strict=True))
        except (ArithmeticError, TypeError, ValueError, AttributeError):
            raise Unusable(f"{value} cannot be evaluated") from None

    def spread(self) -> int:
        """The decimal places between the largest and the smallest of the values met, and 1."""
        sizes = [max(abs(entry).lower() for entry in entries(value)) for value in self.known.values()]
        logs = [0.0, *(float(size.log()) / 2.302 for size in sizes if size > 0 and size.is_finite())]
        return int(min(max(logs) - min(logs), 1e6))


def size_of(size: Any, sizes: Mapping[Any, Any]) -> int:
    value = sp.sympify(size, strict=True).xreplace(sizes)
    if not value.is_Integer or not 0 < value <= 60:
        raise Unusable(f"the size {size} is not a whole number from 1 to 60")
    return int(value)


def entries(value: Any) -> list[Any]:
    return value.entries() if hasattr(value, "entries") else [value]


def compare(left: Any, right: Any, values: Mapping[Any, Any], sizes: Mapping[Any, Any]) -> tuple[bool, Any, Any]:
    """Whether the sides are equal, and their values. False is rigorous.

    True is exact, or to 50 digits. Where the values met span many more, so does the precision: a small term counts.
    """
    with suppress(Inexact):
        evaluate = Evaluation(values, sizes, True)
        return evaluate(left) == evaluate(right), evaluate(left), evaluate(right)
    digits = DIGITS
    while True:
        with Digits(digits):
            evaluate = Evaluation(values, sizes, False)
            a, b = evaluate(left), evaluate(right)
            gaps, scale = entries(a - b), max([arb(1), *(abs(entry).mid() for entry in entries(a))])
            if not all(gap.is_finite() for gap in gaps):
                raise Unusable("an expression is not defined there")
            if not all(gap.contains(0) for gap in gaps):
                return False, a, b
            if (needed := evaluate.spread() + DIGITS) > _MOST_DIGITS:
                raise Unusable("the values span too many orders of magnitude")
            if needed <= digits + 15:
                if not all(abs(gap).upper() < scale * arb(10) ** -50 for gap in gaps):
                    raise Unusable("the instance does not determine 50 digits")
                return True, a, b
            digits = needed
