"""The value of an expression on an instance. Derivatives come from truncated series, and no rule of the prover's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from flint import acb, arb, fmpq, fmpq_mat
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms.limiting import Iterate, Limit
from ..forms.operators import Exp, Gradient, Linear, Operation, Sylvester
from ..forms.order import Absolute, Norm, Radius
from . import functions, integrals, limits, spectra, sums, unverified
from . import values as v
from .failures import Unsettled, Unusable
from .recurrences import NoRecurrence
from .scope import Scope
from .syntax import ADDITIVE, POWERS, PRODUCTS, free
from .values import ONE, Series, Value

DIGITS = 110
"""The working digits of ball arithmetic."""
_ANALYTIC = (*ADDITIVE, *PRODUCTS, Exp, sp.exp, sp.Determinant, Sylvester, Linear, Operation)
_CONSTANTS = {
    sp.pi: acb.pi,
    sp.E: lambda: acb(1).exp(),
    sp.I: lambda: acb(0, 1),
    sp.EulerGamma: lambda: acb(arb.const_euler()),
}
_JOINS = ((sp.Add, v.plus), (sp.KroneckerProduct, v.kronecker), (sp.HadamardProduct, v.hadamard), (sp.Mul, v.times))


@dataclass
class Evaluation(Scope):
    def __call__(self, expr: sp.Basic) -> Value:
        if (found := self.known.get(expr)) is None:
            found = self.known[expr] = self._value(expr)
        return found

    def _value(self, expr: sp.Basic) -> Value:
        if not isinstance(expr, sp.Expr):
            raise Unusable(f"{expr} cannot be evaluated")
        if self.branches and expr in self.branches:
            return self(self.branches[expr])
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if isinstance(expr, sp.Symbol | sp.MatrixSymbol):
            raise Unusable(f"{expr} has no value")
        if self.analytic and self.analytic & free(expr) and not self._is_analytic(expr):
            raise Unusable(f"{expr} is not analytic there")
        for kind, join in _JOINS:
            if isinstance(expr, kind):
                return reduce(join, map(self, expr.args))
        if isinstance(expr, POWERS):
            return functions.power(self(expr.base), self(expr.exp))
        if isinstance(expr, Exp | sp.exp):
            return functions.exp(self(expr.args[0]))
        if isinstance(expr, Operation) and expr.name == "diff":
            return self._derivative(*expr.args)
        if isinstance(expr, Operation | Limit):
            return self._over_a_range(expr)
        if isinstance(expr, Iterate):
            return self._iterate(*expr.args)
        return self._matrix(expr) if expr.is_Matrix else self._scalar(expr)

    def _is_analytic(self, expr: sp.Expr) -> bool:
        if isinstance(expr, POWERS) and isinstance(count := self(expr.exp), fmpq) and count.q == 1:
            return True
        if isinstance(expr, sp.Pow | sp.log | sp.atan):
            x = acb(v.centre(self(expr.args[0])))
            return bool(x.real > 0 or isinstance(expr, sp.atan) and (x.real < 0 or abs(x.imag) < 1))
        return isinstance(expr, _ANALYTIC) or type(expr).__name__ in functions.MEROMORPHIC

    def _derivative(self, operand: sp.Expr, t: sp.Expr) -> Value:
        order = 1
        while isinstance(operand, Operation) and operand.args[1:] == (t,):
            operand, order = operand.args[0], order + 1
        inner = self.expanded(t, {0: self(t), 1: ONE}, order + 1)
        return v.times(fmpq(int(sp.factorial(order))), inner.coefficient(inner(operand), order))

    def _gradient(self, operand: sp.Expr, X: sp.Expr) -> Value:
        (rows, columns), at = self.shape(X), self(X)

        def slope(place: int) -> Value:
            unit = fmpq_mat(rows, columns, [int(k == place) for k in range(rows * columns)])
            inner = self.expanded(X, {0: at, 1: unit}, 2)
            return inner.coefficient(inner(operand), 1)

        return v.blocks([[slope(i * columns + j) for j in range(columns)] for i in range(rows)])

    def _over_a_range(self, expr: Operation | Limit) -> Value:
        try:
            if isinstance(expr, Limit):
                # A derivative or another limit need not pass through a limit, so a series does not.
                if any(isinstance(self(symbol), Series) for symbol in free(expr)):
                    raise Unusable("a limit is evaluated at fixed values of its parameters only")
                return limits.limit(self, expr)
            return (integrals.integral if expr.name == "integral" else sums.summation)(self, *expr.args)
        except NoRecurrence as error:
            if (found := unverified.estimate(self, expr)) is None:
                raise Unsettled(str(error)) from None
            return found

    def _iterate(self, step: sp.Expr, X: sp.Expr, first: sp.Expr, index: sp.Expr) -> Value:
        if (count := self.whole(index)) < 0:
            raise Unsettled(f"the index {index} of a sequence may be negative")
        value = self(first)
        for _ in range(count):
            value = v.shortened(self.bind(X, value)(step))
        return value

    def _matrix(self, expr: sp.Expr) -> Value:
        if isinstance(expr, sp.Transpose | sp.Adjoint):
            return (v.transpose if isinstance(expr, sp.Transpose) else spectra.adjoint)(self(expr.arg))
        if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
            return v.blocks([list(map(self, band)) for band in getattr(expr, "blocks", expr).tolist()])
        if isinstance(expr, Absolute):
            return v.blocks(functions.entrywise(functions.absolute, self(expr.args[0])))
        if isinstance(expr, Gradient):
            return self._gradient(*expr.args)
        rows, columns = self.shape(expr)
        if isinstance(expr, sp.Identity):
            return v.identity(rows)
        if isinstance(expr, sp.ZeroMatrix | sp.OneMatrix):
            return fmpq_mat(rows, columns, [int(isinstance(expr, sp.OneMatrix))] * (rows * columns))
        if isinstance(expr, Sylvester | Linear):
            system = reduce(v.plus, (v.kronecker(self(a), v.transpose(self(b))) for a, b in expr.pairs()))
            right = v.reshaped(self(expr.right), rows * columns, 1)
            exact = v.is_exact(system) and v.is_exact(right)
            return v.reshaped(
                fmpq_mat.solve(system, right) if exact else v.times(v.inverse(system), right), rows, columns
            )
        raise Unusable(f"{type(expr).__name__} cannot be evaluated")

    def _scalar(self, expr: sp.Expr) -> Value:
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]()
        if isinstance(expr, MatrixElement):
            place, parent = (self.whole(expr.i), self.whole(expr.j)), self(expr.parent)
            if not all(0 <= k < size for k, size in zip(place, v.shape(parent), strict=True)):
                raise Unusable(f"{expr} lies outside its matrix")
            return v.linear(lambda M: M[place], parent)
        if isinstance(expr, Norm):
            return spectra.norm(self(expr.args[0]), str(expr.args[1]))
        if isinstance(expr, sp.Piecewise | sp.sign | sp.Heaviside):
            return self(integrals.branch(self, expr))
        if isinstance(expr, sp.KroneckerDelta):
            return fmpq(int(functions.sign(v.minus(self(expr.args[0]), self(expr.args[1]))) == 0))
        if isinstance(expr, sp.Max | sp.Min):
            sign = ONE if isinstance(expr, sp.Max) else -ONE
            return v.times(sign, functions.largest([v.times(sign, self(arg)) for arg in expr.args]))
        if type(expr) in _FUNCTIONS:
            return _FUNCTIONS[type(expr)](*map(self, expr.args))
        if (name := type(expr).__name__) in functions.KNOWN and not isinstance(expr, sp.core.function.AppliedUndef):
            return functions.named(name, self(expr.args[0]))
        if (found := unverified.function(self, expr)) is None:
            raise Unusable(f"{name} cannot be evaluated there")
        return found


def _floor(x: Value) -> fmpq:
    at = v.centre(x)
    found = at.floor() if isinstance(at, fmpq) else at.real.floor().unique_fmpz() if v.is_real(at) else None
    if found is None or isinstance(x, Series) and v.sign(at - found) != 1:
        raise Unusable("a number is too near a jump")
    return fmpq(found)


_FUNCTIONS: dict[type, Callable[..., Value]] = {
    sp.Trace: v.trace,
    sp.Determinant: v.determinant,
    Radius: spectra.radius,
    sp.Abs: functions.absolute,
    sp.log: functions.log,
    sp.binomial: functions.binomial,
    sp.factorial: lambda x: functions.named("gamma", v.plus(x, ONE)),
    sp.conjugate: spectra.conjugate,
    sp.re: lambda x: v.linear(lambda z: z if isinstance(z, fmpq) else acb(z.real), x),
    sp.im: lambda x: v.linear(lambda z: v.ZERO if isinstance(z, fmpq) else acb(z.imag), x),
    sp.floor: _floor,
    sp.ceiling: lambda x: -_floor(v.times(-ONE, x)),
}
