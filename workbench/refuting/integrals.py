"""Integrals. The range is cut at kinks. Each piece comes from its recurrence, or from Gauss's rule with its error."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, reduce
from itertools import combinations, pairwise

import sympy as sp
from flint import acb, arb, ctx, fmpq

from ..forms.operators import zero
from . import functions
from . import values as v
from .failures import Unsettled, Unusable
from .recurrences import NoRecurrence, Recurrences
from .scope import Scope
from .syntax import binds, degree, free, nodes
from .values import ONE, ZERO, Number, Series, Value

_KINKS = (sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.Piecewise)
_NODES, _MOST_PIECES = 52, 80


def _switches(kink: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """The pairs of sides whose order decides the branch."""
    if isinstance(kink, sp.Piecewise):
        return [one.args for _, condition in kink.args for one in nodes(condition) if isinstance(one, sp.Rel)]
    return list(combinations(kink.args, 2)) if isinstance(kink, sp.Min | sp.Max) else [(kink.args[0], sp.S.Zero)]


def holds(scope: Scope, condition: sp.Basic) -> bool:
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(holds(scope, one) for one in condition.args)
    if isinstance(condition, sp.Rel):
        return bool(condition.func(functions.sign(v.minus(*map(scope, condition.args))), 0))
    if condition not in (sp.true, sp.false):
        raise Unusable(f"{condition} cannot be decided")
    return bool(condition)


def branch(scope: Scope, kink: sp.Expr) -> sp.Expr:
    """The smooth expression that a kink or a jump is here."""
    if isinstance(kink, sp.Piecewise):
        for piece, condition in kink.args:
            if holds(scope, condition):
                return piece
        raise Unsettled(f"{kink} is not defined everywhere")
    if isinstance(kink, sp.Min | sp.Max):
        wanted = 1 if isinstance(kink, sp.Max) else -1
        return reduce(lambda a, b: b if functions.sign(v.minus(scope(b), scope(a))) == wanted else a, kink.args)
    sign = functions.sign(scope(kink.args[0]))
    if isinstance(kink, sp.Abs):
        return sp.Mul(sign, kink.args[0], evaluate=False)
    return sp.Integer(sign) if isinstance(kink, sp.sign) else (kink.args[1], sp.S.One, sp.S.Zero)[sign]


def _pieces(
    scope: Scope, operand: sp.Expr, x: sp.Expr, start: Number | None, end: Number | None
) -> Iterator[tuple[Scope, Number | None, Number | None]]:
    """None is an infinite end."""
    kinks, cuts = [node for node in nodes(operand, x) if isinstance(node, _KINKS)], set[fmpq]()
    origin = scope.bind(x, ZERO)
    for a, b in (pair for kink in kinks for pair in _switches(kink)):
        if max(degree(side, frozenset([x])) for side in (a, b)) > 1 or (free(a) | free(b)) & _bound(operand):
            raise NoRecurrence("the kinks of an integrand were not found")
        gap, slope = v.minus(origin(a), origin(b)), v.minus(origin.slope(a, x), origin.slope(b, x))
        if not all(isinstance(number, fmpq | None) for number in (gap, slope, start, end)):
            raise Unusable("the kinks of an integrand are not at rational points")
        cuts |= {-fmpq(gap) / slope} if slope else set()
    inside = sorted(cut for cut in cuts if (start is None or start < cut) and (end is None or cut < end))
    for a, b in pairwise([start, *(inside or [ZERO] * (start is end is None)), end]):
        middle = scope.bind(x, v.minus(b, ONE) if a is None else a + 1 if b is None else (a + b) / 2)
        yield replace(origin, branches={**origin.branches, **{kink: branch(middle, kink) for kink in kinks}}), a, b


def _bound(operand: sp.Expr) -> set[sp.Expr]:
    return {node.args[1] for node in nodes(operand) if binds(node)}


def integral(scope: Scope, operand: sp.Expr, x: sp.Expr, start: sp.Expr, end: sp.Expr) -> Value:
    ends = [None if bound.is_infinite else scope(bound) for bound in (start, end)]
    a, b = (None if bound is None else v.centre(bound) for bound in ends)
    if start == end and a is None:
        raise Unsettled("an integral runs from infinity to infinity")
    if start == sp.oo or end == -sp.oo or isinstance(a, fmpq) and isinstance(b, fmpq) and a > b:
        return v.times(-ONE, integral(scope, operand, x, end, start))
    total = scope(zero(operand))
    if a is None or b is None or not v.is_zero(v.minus(a, b)):
        total = reduce(v.plus, (_smooth(piece, operand, x, *on) for piece, *on in _pieces(scope, operand, x, a, b)))
    for sign, at, bound in zip((-ONE, ONE), (a, b), ends, strict=True):
        if isinstance(bound, Series):
            total = v.plus(total, v.times(sign, _sliver(scope, operand, x, at, bound)))
    return total


def _sliver(scope: Scope, operand: sp.Expr, x: sp.Expr, at: Number, bound: Series) -> Value:
    """From the centre of an end that is a series, to that end."""
    count = v.nilpotency(bound) - 1
    inner = scope.bind(x, at).expanded(x, {0: at, 1: ONE}, max(count, 2))
    taylor, step = inner(operand), _off_centre(bound)
    total, raised = v.times(v.times(ZERO, step), scope(zero(operand))), step
    for k in range(count):
        total = v.plus(total, v.times(v.times(fmpq(1, k + 1), raised), inner.coefficient(taylor, k)))
        raised = v.times(raised, step)
    return total


def _off_centre(value: Value) -> Value:
    return value.like({**value.terms, 0: _off_centre(value[0])}) if isinstance(value, Series) else ZERO


def _smooth(scope: Scope, operand: sp.Expr, x: sp.Expr, a: Number | None, b: Number | None) -> Value:
    if a is None:
        return replace(Recurrences.of(scope, x, b, False), direction=-1).total(operand)
    if b is None:
        return Recurrences.of(scope, x, a, False).total(operand)
    try:
        return Recurrences.of(scope, x, a, False).integral(operand, b - a)
    except (NoRecurrence, ZeroDivisionError):
        if scope.analytic or ctx.dps > 300 or not (v.is_real(a) and v.is_real(b)):
            raise Unusable("an integral is too costly") from None
        return _quadrature(scope, operand, x, acb(a), acb(b))


@cache
def _rule(bits: int) -> list[tuple[arb, arb]]:
    return [arb.legendre_p_root(_NODES, k, weight=True) for k in range(_NODES)]


def _over(scope: Scope, operand: sp.Expr, x: sp.Expr, box: acb) -> "Value | None":
    try:
        value = scope.at(x, box)(operand)
    except (Unusable, ZeroDivisionError):
        return None
    return value if v.size(value).is_finite() else None


def _quadrature(scope: Scope, operand: sp.Expr, x: sp.Expr, a: acb, b: acb) -> Value:
    """If |f| ≤ M on the ellipse of Bernstein for ρ = 4, the rule errs by less than M 4^(3 - 2n) on [-1, 1]."""
    analytic, pending, parts = replace(scope, analytic=frozenset([x])), [(a, b, 0)], list[Value]()
    while pending:
        if len(parts) > _MOST_PIECES:
            raise NoRecurrence("an integral converges too slowly")
        low, high, depth = pending.pop()
        middle, half = (low + high) / 2, (high - low) / 2
        bound = _over(analytic, operand, x, middle + half * acb(arb(0, 2.125), arb(0, 1.875)))
        if bound is not None and (depth > 3 or v.size(bound) < 1e9 * (1 + v.size(scope.at(x, middle)(operand)))):
            points = [scope.at(x, middle + half * node)(operand) for node, _ in _rule(ctx.prec)]
            found = v.combination((half * weight for _, weight in _rule(ctx.prec)), points)
            error = v.size(bound) * abs(half) * arb(4) ** (3 - 2 * _NODES)
            parts.append(v.plus(found, scope.error(operand, error, all(map(v.is_real, points)))))
        elif depth < 14:
            pending += [(low, middle, depth + 1), (middle, high, depth + 1)]
        else:
            raise NoRecurrence("an integrand is not analytic throughout its range")
    return reduce(v.plus, parts)
