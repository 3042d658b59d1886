"""Sums. An infinite one comes from its recurrence, or from its first terms and a geometric bound on all the others."""

from functools import reduce

import sympy as sp
from flint import arb, ctx, fmpq

from ..forms.operators import Exp, zero
from . import functions
from . import values as v
from .failures import Unsettled, Unusable
from .recurrences import NoRecurrence, Recurrences
from .scope import Scope
from .syntax import ADDITIVE, POWERS, PRODUCTS, degree, free, nodes, operands
from .values import Value

Bound = tuple[arb, arb]
"""C and r such that the `size` of the term j places further on is at most C r^j, for every j."""


def _end(scope: Scope, expr: sp.Expr) -> int:
    value = scope(expr)
    if isinstance(value, v.Series):
        raise Unusable("a sum cannot be expanded in its limits")
    if not isinstance(value, fmpq) or value.q != 1:
        raise Unsettled(f"the limit {expr} of a sum need not be a whole number")
    return scope.whole(expr)


def summation(scope: Scope, operand: sp.Expr, k: sp.Expr, start: sp.Expr, end: sp.Expr) -> Value:
    if start.is_infinite or end == -sp.oo:
        raise NoRecurrence("a sum must start at a whole number and run upwards")
    first = _end(scope, start)
    if end != sp.oo:
        if (last := _end(scope, end)) < first - 1:
            raise Unsettled("a sum may run backwards")
        return reduce(v.plus, (scope.bind(k, fmpq(j))(operand) for j in range(first, last + 1)), scope(zero(operand)))
    try:
        return Recurrences.of(scope.bind(k, fmpq(first)), k, fmpq(first), True).total(operand)
    except NoRecurrence:
        return _with_tail(scope, operand, k, first)


def _with_tail(scope: Scope, operand: sp.Expr, k: sp.Expr, first: int) -> Value:
    small, rough = arb(10) ** (45 - ctx.dps), None
    for count in (24, 48, 96, 192, 384, 768):
        bound, rate = _majorant(scope.bind(k, fmpq(first + count)), operand, k)
        if rate < 1:
            rough = count, bound / (1 - rate)
            if rough[1] < small:
                break
    if rough is None:
        raise NoRecurrence("no bound was found on the tail of a series")
    terms = [v.ball(scope.bind(k, fmpq(first + j))(operand)) for j in range(rough[0])]
    # Every part is real two terms in a row, so its ratio is real, and so is the tail.
    later = [scope.bind(k, fmpq(first + rough[0] + j)) for j in range(2)]
    real = all(
        v.is_real(one(node))
        for one in later
        for node in nodes(operand)
        if free(node) <= free(operand) | {k} and isinstance(node, sp.Expr)
    )
    return reduce(v.plus, terms, scope.bind(k, v.ZERO).error(operand, rough[1], real))


def vanishes(scope: Scope, operand: sp.Expr, k: sp.Expr) -> bool:
    """Whether a sequence is shown to tend to 0 geometrically."""
    try:
        return any(_majorant(scope.bind(k, fmpq(start)), operand, k)[1] < 1 for start in (24, 768))
    except NoRecurrence:
        return False


def _rising(scope: Scope, expr: sp.Expr, k: sp.Expr) -> tuple[arb, fmpq]:
    """The value and the slope of a positive affine expression that does not fall."""
    if degree(expr, frozenset([k])) <= 1 and not expr.is_Matrix:
        value, slope = scope(expr), scope.slope(expr, k)
        if isinstance(value, fmpq) and isinstance(slope, fmpq) and value > 0 <= slope:
            return arb(value), slope
    raise NoRecurrence(f"no bound was found on {expr}")


def _geometric(first: Value, ratio: Value) -> Bound:
    """From the norm of a high power of the ratio, which is near the power of its spectral radius."""
    steps = 1 if isinstance(ratio, v.Number) else 32
    sizes, raised = [arb(1)], v.one_like(ratio)
    for _ in range(steps):
        raised = v.times(raised, v.ball(ratio))
        sizes.append(v.size(raised))
    rate = (sizes[-1] + arb(2) ** (-20 * steps)).root(steps).upper()
    return v.size(first) * max((size / rate**j).upper() for j, size in enumerate(sizes[:-1])), rate


def _majorant(scope: Scope, expr: sp.Expr, k: sp.Expr) -> Bound:
    if k not in free(expr):
        return v.size(scope(expr)), arb(1)
    if expr == k:
        return _rising(scope, k, k)[0], 1 + 1 / _rising(scope, k, k)[0]
    if isinstance(expr, (*PRODUCTS, *ADDITIVE)) and not any(k in free(i) for i in getattr(expr, "indices", ())):
        bounds, rates = zip(*(_majorant(scope, operand, k) for operand in operands(expr)), strict=True)
        if isinstance(expr, PRODUCTS):
            return reduce(arb.__mul__, bounds), reduce(arb.__mul__, rates)
        return sum(bounds), reduce(arb.max, rates)
    if isinstance(expr, Exp | sp.exp) and degree(expr.args[0], frozenset([k])) == 1:
        if functions.commute(slope := scope.slope(expr.args[0], k), scope(expr.args[0])):
            return _geometric(scope(expr), functions.exp(slope))
    elif isinstance(expr, POWERS) and k not in free(expr.base) and degree(expr.exp, frozenset([k])) == 1:
        return _geometric(scope(expr), functions.power(scope(expr.base), scope.slope(expr.exp, k)))
    elif isinstance(expr, POWERS) and k not in free(expr.exp) and isinstance(count := scope(expr.exp), fmpq):
        if count > 0 and (count.q == 1 or not expr.is_Matrix and not scope.depth):
            bound, rate = _majorant(scope, expr.base, k)
            return bound.upper() ** arb(count), rate ** arb(count)
        if count > 0:
            raise NoRecurrence(f"no bound was found on {expr}")
        if not isinstance(expr.base, sp.factorial | sp.gamma):
            return _rising(scope, expr.base, k)[0] ** arb(count), arb(1)
        value, slope = _rising(scope, expr.base.args[0], k)
        if slope.q == 1:
            return v.size(scope(expr)), value ** arb(slope * count)
    elif isinstance(expr, sp.binomial) and k not in free(expr.args[1]):
        bound, rate = _majorant(scope, expr.args[0], k)
        count = max(scope.whole(expr.args[1]), 0)
        return (bound + count) ** count, rate.max(arb(1)) ** count
    elif isinstance(expr, sp.sin | sp.cos):
        _rising(scope, expr.args[0], k)
        return arb(1), arb(1)
    raise NoRecurrence(f"no bound was found on {expr}")
