"""The value of an expression on an instance: in exact rationals where possible, else in rigorous balls."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from .declare import Exp

DIGITS = 110
"""The working digits of ball arithmetic."""


class Inexact(Exception):
    """The value is not rational."""


class Unusable(Exception):
    """The expression has no value on this instance, or none that can be computed."""


def ball(value: Any, radius: Any = 0) -> acb:
    parts = (part._to_mpmath(4 * DIGITS) for part in value.evalf(DIGITS + 5).as_real_imag())
    real, imaginary = (arb(part) for part in parts)
    error = arb(0, (abs(acb(real, imaginary)) * arb(10) ** (5 - DIGITS) + radius).upper())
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
        if isinstance(expr, sp.Pow | sp.MatPow) and (expr.is_Matrix or expr.exp.is_Integer):
            return self._power(self(expr.base), self._whole(expr.exp), expr.is_Matrix)
        if isinstance(expr, sp.Trace | sp.Determinant):
            inner = self(expr.arg)
            return inner.det() if isinstance(expr, sp.Determinant) else sum(inner[i, i] for i in range(inner.nrows()))
        if isinstance(expr, sp.matrices.expressions.matexpr.MatrixElement):
            return self(expr.parent)[self._whole(expr.i), self._whole(expr.j)]
        if isinstance(expr, sp.Sum) and expr.has(sp.MatrixSymbol):  # SymPy's form of an entry of a product
            *inner, (index, first, last) = expr.limits
            term, values = (
                sp.Sum(expr.function, *inner) if inner else expr.function,
                range(self._whole(first), self._whole(last) + 1),
            )
            return sum((self(term.xreplace({index: sp.Integer(k)})) for k in values), self.number(0))
        if expr.is_Symbol:
            raise Unusable(f"{expr} has no value")
        return self._matrix(expr) if expr.is_Matrix else self._scalar(expr)

    def _whole(self, expr: Any) -> int:
        value = Evaluation(self.given, self.sizes, True)(expr)
        if value.q != 1 or abs(value.p) > 10**4:
            raise Unusable(f"{expr} is not a small whole number")
        return int(value.p)

    def _power(self, base: Any, exponent: int, matrix: bool) -> Any:
        if exponent < 0:
            base = base.inv() if matrix else 1 / base
        return base ** abs(exponent)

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
            left, right = (
                self(expr.args[0]),
                self(sp.KroneckerProduct(*expr.args[1:]) if expr.args[2:] else expr.args[1]),
            )
            r, c = right.nrows(), right.ncols()
            entries = [left[i // r, j // c] * right[i % r, j % c] for i, j in cells]
        else:
            raise Unusable(f"{type(expr).__name__} cannot be evaluated")
        return self.matrix(rows, columns, entries)

    def _scalar(self, expr: Any) -> Any:
        """SymPy evaluates any other function of rationals. Of balls, only the functions that Arb has are taken."""
        try:
            exactly = Evaluation(self.given, self.sizes, True)
            parts = expr.atoms(sp.Trace, sp.Determinant, sp.matrices.expressions.matexpr.MatrixElement)
            values = {part: exactly(part) for part in parts | {s for s in expr.free_symbols if not s.is_Matrix}}
        except Inexact:
            if self.exact:
                raise
            if isinstance(expr, sp.Pow):
                return self(expr.base) ** self(expr.exp)
            if len(expr.args) == 1 and hasattr(acb, name := type(expr).__name__):
                return getattr(self(expr.args[0]), name)()
            raise Unusable(f"{type(expr).__name__} cannot be evaluated on approximate values") from None
        expr = expr.doit() if expr.has(sp.Derivative) else expr
        value = expr.subs({part: sp.Rational(int(v.p), int(v.q)) for part, v in values.items()}).doit()
        if value.is_Rational:
            return self(value)
        if self.exact:
            raise Inexact
        try:
            return ball(value.evalf(DIGITS + 5, strict=True))
        except (ArithmeticError, TypeError, ValueError, AttributeError):
            raise Unusable(f"{expr} cannot be evaluated") from None


def size_of(size: Any, sizes: Mapping[Any, Any]) -> int:
    value = sp.sympify(size, strict=True).xreplace(sizes)
    if not value.is_Integer or not 0 < value <= 60:
        raise Unusable(f"the size {size} is not a whole number from 1 to 60")
    return int(value)


def entries(value: Any) -> list[Any]:
    return value.entries() if hasattr(value, "entries") else [value]


def compare(left: Any, right: Any, values: Mapping[Any, Any], sizes: Mapping[Any, Any]) -> tuple[bool, Any, Any]:
    """Whether the sides are equal, exactly or to 50 digits, and their values. False is rigorous."""
    try:
        evaluate = Evaluation(values, sizes, True)
        return evaluate(left) == evaluate(right), evaluate(left), evaluate(right)
    except Inexact:
        evaluate = Evaluation(values, sizes, False)
    a, b = evaluate(left), evaluate(right)
    gaps, scale = entries(a - b), max([arb(1), *(abs(entry).mid() for entry in entries(a))])
    if not all(gap.contains(0) for gap in gaps):
        return False, a, b
    if not all(abs(gap).upper() < scale * arb(10) ** -50 for gap in gaps):
        raise Unusable("the instance does not determine 50 digits")
    return True, a, b
