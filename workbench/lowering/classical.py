"""Scalar integrals and series that are not exponential polynomials: SymPy's closed form, behind its conditions."""

from collections.abc import Iterator

import sympy as sp

from ..checking.check import check
from ..errors import ModelError
from .graph import Graph
from .steps import Provided, Real

_ENTIRE = sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc


def _margin(condition: sp.Basic) -> sp.Expr:
    """A number that is positive only where the condition holds."""
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Min if isinstance(condition, sp.And) else sp.Max)(*map(_margin, condition.args), evaluate=False)
    if isinstance(condition, sp.Ne):
        return sp.Abs(condition.lhs - condition.rhs)
    if isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return sp.S.One if condition.gts == sp.oo or condition.lts == -sp.oo else condition.gts - condition.lts
    return sp.S.NegativeOne


def _breaks(operand: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """The points at which the operand may have a pole or a branch point."""
    for part in sp.preorder_traversal(operand):
        if not part.has(x) or part.is_Atom or isinstance(part, (sp.Add, sp.Mul, *_ENTIRE)):
            continue
        if part.is_Pow and (not part.base.has(x) or (part.exp.is_integer and part.exp.is_nonnegative)):
            continue
        inner = part.args[0]
        if not isinstance(part, sp.Pow | sp.log) or not inner.is_polynomial(x):
            if isinstance(part, sp.Pow | sp.log) and inner.is_positive:
                continue
            raise NotImplementedError
        if sum((roots := sp.roots(inner, x)).values()) < sp.degree(inner, x):
            raise NotImplementedError
        yield from roots


def _clear_of(point: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """Positive if the point is not in the range. At an end itself, the closed form says whether there is a value."""
    if sp.expand(point - start) == 0 or sp.expand(point - end) == 0:
        return sp.S.One
    real = sp.re(point)
    if start.is_infinite or end.is_infinite:
        finite, sign = (end, -1) if start.is_infinite else (start, 1)
        outside = -1 if finite.is_infinite else sign * (finite - real) * (1 if sp.oo in (end, -start) else -1)
    else:
        outside = (start - real) * (end - real)
    return sp.Max(sp.Abs(sp.im(point)), outside, evaluate=False)


def from_tables(graph: Graph, node: sp.Expr) -> sp.Expr:
    """SymPy relies on what the symbols are declared to be, so that is a condition too."""
    (operand, variable, start, end), label = node.args, graph.label(node)
    refusal = ModelError(f"cannot lower {label}: it has no closed form")
    if node.is_Matrix or node.has(sp.MatrixSymbol) or node.free_symbols & set(graph.definitions):
        raise refusal
    summed = node.name == "summation"
    x = sp.Dummy(**{"integer" if summed else "real": True})
    reals = {s: sp.Dummy(real=True) for s in node.free_symbols if not s.is_real and (not summed or s in (start, end))}
    operand, start, end = (part.xreplace(reals) for part in (operand.xreplace({variable: x}), start, end))
    try:
        margins = [] if summed else [_clear_of(point, start, end) for point in _breaks(operand, x)]
        value = sp.piecewise_fold((sp.summation if summed else sp.integrate)(operand, (x, start, end)))
    except (NotImplementedError, sp.PolynomialError, ValueError, TypeError):
        raise refusal from None
    if isinstance(value, sp.Piecewise):
        value, condition = value.args[0]
        margins.append(_margin(condition))
    if value.has(sp.Integral, sp.Sum, sp.Piecewise, sp.AccumBounds, sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise refusal
    typed = {dummy: symbol for symbol, dummy in reals.items()}
    if not margins and not reals and check(node, value, seconds=2).status == "refuted":
        raise refusal
    margins += [s for s in node.free_symbols if s.is_positive and s not in (start, end)]
    margins += [-s for s in node.free_symbols if s.is_negative and s not in (start, end)]
    for margin in margins:
        value = value if margin.is_number and margin.is_positive else Provided(value, margin, label)
    reals |= {s: s for s in node.free_symbols if s.is_real and not s.is_integer}
    return value.xreplace({dummy: Real(typed.get(dummy, dummy), graph.label(s)) for s, dummy in reals.items()})
