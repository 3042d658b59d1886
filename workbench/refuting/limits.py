"""Limits: from a Laurent series on each side, from a recurrence, or from a contraction. Existence is never assumed."""

from contextlib import suppress
from dataclasses import replace
from math import lcm

import sympy as sp
from flint import fmpq

from ..forms.limiting import Iterate, Limit
from ..forms.operators import Exp, Operation, zero
from ..forms.order import Absolute, Norm, Radius
from . import roots, sums
from . import values as v
from .failures import Divergent, Unsettled, Unusable
from .recurrences import NoRecurrence, Recurrences
from .scope import Scope
from .syntax import ADDITIVE, POWERS, PRODUCTS, binds, degree, free, nodes, operands
from .values import ONE, ZERO, Series, Value

_CONTINUOUS = (*ADDITIVE, *PRODUCTS, Exp, sp.exp, sp.Determinant, Absolute, Norm, Radius, sp.Abs, sp.Min, sp.Max)


def limit(scope: Scope, expr: Limit) -> Value:
    operand, x, point = expr.args
    scope = scope.bind(x, ZERO) if point.is_infinite else scope
    if point.is_infinite:
        return _at_infinity(scope, operand, x, 1 if point == sp.oo else -1, expr.side == "whole")
    at = scope(point)
    signs = {"above": [1], "below": [-1]}.get(expr.side, [1, -1])
    if v.is_zero(at) and (x.is_nonnegative or x.is_nonpositive):
        signs = [1 if x.is_nonnegative else -1]
    elif x.is_nonnegative and v.sign(v.centre(at)) == -1 or x.is_nonpositive and v.sign(v.centre(at)) == 1:
        raise Unsettled(f"{x} cannot tend to {point} within its domain")
    first, *others = (_laurent(scope.bind(x, at), operand, x, at, sign, point) for sign in signs)
    if any(v.is_nonzero(v.minus(first, other)) for other in others):
        raise Divergent
    return first


def _laurent(
    scope: Scope, operand: sp.Expr, x: sp.Expr, at: "Value | None", sign: int, point: sp.Expr, discrete: bool = False
) -> Value:
    """With x = at ± h^q, or ± 1/h^q, for a small positive h and a q that clears the roots."""
    q = lcm(*(node.exp.q for node in nodes(operand, x) if isinstance(node, POWERS) and node.exp.is_Rational))
    obstacle = ""
    for order in (3, 8, 20) if q < 13 else ():
        terms = {-q: fmpq(sign)} if at is None else {0: at, q: fmpq(sign)}
        inner = scope.expanded(x, terms, order * q, limit=True)
        try:
            if at is not None:
                _cancel(inner, operand, x, point)
            elif sign > 0:
                _flatten(scope, inner, operand, x, discrete)
            series = inner(operand)
            constant = inner.coefficient(series, 0)
        except Unsettled:
            raise
        except Unusable as error:
            obstacle = str(error)
            continue
        own = isinstance(series, Series) and series.level.depth == inner.depth
        poles = [c for k, c in series.terms.items() if k < 0] if own else []
        if any(map(v.is_nonzero, poles)):
            raise Divergent
        if not all(isinstance(c, Series) and v.is_zero(c) or v.size(c) < 1e-60 for c in poles):
            break
        scope.notes.unsure |= bool(poles)
        return constant
    raise NoRecurrence(f"a limit could not be evaluated ({obstacle or 'it may have a pole'})")


def _cancel(inner: Scope, operand: sp.Expr, x: sp.Expr, point: sp.Expr) -> None:
    """Balls cannot show that f(t + x) - f(t) vanishes with x. It does if the terms are the same expression there."""
    if any(binds(node) or isinstance(node, Operation) for node in nodes(operand)):
        return
    for node in reversed([node for node in nodes(operand, x) if isinstance(node, sp.Add)]):
        series = inner(node)
        if not isinstance(series, Series) or series.lowest or v.is_nonzero(series[0]):
            continue
        if all(one == x or _smooth(one, x) for one in nodes(node, x)):
            there = node.xreplace({x: point}).doit()
            if there == 0 or getattr(there, "is_ZeroMatrix", False):
                inner.known[node] = series.like({k: c for k, c in series.terms.items() if k})


def _smooth(node: sp.Basic, x: sp.Expr) -> bool:
    if isinstance(node, POWERS):
        return node.exp.is_Rational and (node.exp > 0 or node.base != x)
    return isinstance(node, (*ADDITIVE, *PRODUCTS, Exp, sp.exp, sp.sin, sp.cos, sp.log, sp.Determinant))


def _flatten(scope: Scope, inner: Scope, expr: sp.Expr, x: sp.Expr, discrete: bool) -> None:
    """In a series at infinity, an exponential polynomial is the polynomial that it approaches."""
    if x not in free(expr) or degree(expr, frozenset([x])) < 100:
        return
    start = fmpq(8 * discrete)
    try:
        found = Recurrences.of(scope, x, start, discrete).asymptote(expr, 100)
    except Unusable:
        for operand in () if binds(expr) or isinstance(expr, Operation) else operands(expr):
            _flatten(scope, inner, operand, x, discrete)
        return
    step = v.minus(inner(x), start)
    total, basis = v.times(v.times(ZERO, v.inverse(step)), found[0]), ONE
    for k, c in enumerate(found):
        total = v.plus(total, v.times(basis, c))
        basis = v.times(basis, v.times(v.minus(step, fmpq(k * discrete)), fmpq(1, k + 1)))
    inner.known[expr] = total


def _at_infinity(scope: Scope, operand: sp.Expr, x: sp.Expr, sign: int, discrete: bool) -> Value:
    if x not in free(operand):
        return scope(operand)
    recurrences = replace(Recurrences.of(scope, x, fmpq(8 * discrete), discrete), direction=sign)
    try:
        return recurrences.asymptote(operand, 1)[0]
    except NoRecurrence:
        pass
    except Unsettled as error:
        # A sequence has the limit of a function that extends it, whose rates may be rational where its own are not.
        if discrete and not isinstance(error, Divergent):
            with suppress(Unusable):
                return replace(recurrences, discrete=False).asymptote(operand, 1)[0]
        raise
    if discrete and sums.vanishes(scope, operand, x):
        return scope(zero(operand))
    if isinstance(operand, Operation) and binds(operand) and operand.name == "summation":
        term, j, first, last = operand.args
        rising = discrete and degree(last, frozenset([x])) == 1 and scope.slope(last, x) == 1
        if rising and x not in free(term) - {j} | free(first):
            scope.whole(last)  # It raises unless the end is whole.
            return sums.summation(scope, term, j, first, sp.oo)
    if isinstance(operand, Iterate):
        step, X, first, index = operand.args
        rising = degree(index, frozenset([x])) == 1 and v.sign(scope.slope(index, x)) == 1
        if rising and x not in free(step) - {X} | free(first):
            return roots.attractor(scope, step, X, scope(first))
    try:
        return _laurent(scope, operand, x, None, sign, sp.oo, discrete)
    except NoRecurrence:
        if not (isinstance(operand, POWERS) and operand.exp.is_Integer or isinstance(operand, _CONTINUOUS)):
            raise
    # A continuous function of parts that have limits. If a part has none, nothing follows.
    inner = scope.bind(x, ZERO)
    try:
        parts = {part: _at_infinity(scope, part, x, sign, discrete) for part in operands(operand) if x in free(part)}
        inner.known |= parts
        return inner(operand)
    except (Unsettled, ZeroDivisionError):
        raise NoRecurrence("a part of a limit does not converge") from None
