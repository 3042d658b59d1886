"""SymPy's values of the scalar functions, sums, integrals and limits that have no enclosure here.

They are evidence for a claim. They never refute one, except where a function of rationals is again a rational.
"""

import sympy as sp
from flint import acb, arb, ctx, fmpq

from ..forms.limiting import Limit
from ..forms.operators import Opaque, Operation
from .failures import Divergent
from .scope import Scope
from .syntax import binds, free, nodes
from .values import Number

_SIDES = {"above": "+", "below": "-", "both": "+-", "whole": "-"}


def rational(x: fmpq) -> sp.Rational:
    return sp.Rational(int(x.p), int(x.q))


def number(value: sp.Expr, radius: float = 0) -> acb:
    """A ball around SymPy's or mpmath's number."""
    real, imaginary = (arb(part._to_mpmath(ctx.prec + 40)) for part in value.evalf(ctx.dps + 5).as_real_imag())
    error = arb(0, (abs(acb(real, imaginary)) * arb(10) ** (5 - ctx.dps) + radius).upper())
    return acb(real + error, imaginary + error if imaginary != 0 else 0)


def _estimate(scope: Scope, value: sp.Expr) -> Number | None:
    if not value.is_number or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Sum, sp.Integral, sp.Limit):
        return None
    scope.notes.unsure = True
    return fmpq(value.p, value.q) if value.is_Rational else number(value.evalf(ctx.dps + 5, strict=True))


def function(scope: Scope, expr: sp.Expr) -> Number | None:
    if not isinstance(expr, sp.Function) or not all(isinstance(scope(arg), fmpq) for arg in expr.args):
        return None
    value = expr.func(*(rational(scope(arg)) for arg in expr.args))
    return fmpq(value.p, value.q) if value.is_Rational else _estimate(scope, value)


def estimate(scope: Scope, expr: Operation | Limit) -> Number | None:
    """The variable gets a new symbol, of which nothing is assumed but that it is real or whole."""
    operand, x, *ends = expr.args
    known = {symbol: scope(symbol) for symbol in free(expr)}
    opaque = any(binds(node) or isinstance(node, Opaque | sp.MatrixExpr) for arg in expr.args for node in nodes(arg))
    if opaque or not all(isinstance(value, fmpq) for value in known.values()):
        return None
    whole = expr.side == "whole" if isinstance(expr, Limit) else expr.name == "summation"
    given, y = {s: rational(value) for s, value in known.items()}, sp.Dummy(real=True, integer=whole or None)
    operand, ends = operand.xreplace(given | {x: y}), [end.xreplace(given) for end in ends]
    if isinstance(expr, Limit):
        value = sp.limit_seq(operand, y) if whole else sp.limit(operand, y, ends[0], _SIDES[expr.side])
    elif whole and not sp.Sum(operand, (y, *ends)).is_convergent():
        raise Divergent
    else:
        value = (sp.Sum if whole else sp.Integral)(operand, (y, *ends)).doit()
    if value is not None and (value.is_infinite or value is sp.nan or value.has(sp.AccumBounds)):
        raise Divergent
    return None if value is None else _estimate(scope, value)
