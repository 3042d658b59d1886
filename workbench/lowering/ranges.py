"""Integrals and sums. Over a finite range they become block exponentials, block powers or doublings, which need no
inverse. Over an infinite one they become a solve, behind a test that they converge."""

from dataclasses import replace

import sympy as sp
from sympy.core.symbol import Str
from sympy.matrices.expressions.matexpr import MatrixElement

from ..errors import ModelError
from ..forms.operators import Exp, Linear, Power, Sylvester, add, mul, unit, zero
from .classical import from_tables
from .graph import Graph
from .steps import Converging, Count, Integrated, Loop, Summed, as_matrix, corner, triangle
from .terms import Mode, Range, Term, Unsuited

_WRITTEN_OUT = 12
"""A sum of at most so many terms is written out."""


def _finite(span: Range, first: Mode, C: sp.Expr, second: Mode, label: Str) -> sp.Expr:
    """Of the two modes with C between them, without their outer factors."""
    length = Count(span.end - span.start + 1, label) if span.discrete else span.end - span.start
    if first.backward == second.backward:
        return (Summed if span.discrete else Integrated)(first.rate, C, second.rate, length)
    block = triangle(first.rate, C, second.rate)
    return corner(Power(block, length) if span.discrete else Exp(mul(length, block)), list(C.shape), list(C.shape))


def _infinite(span: Range, A: sp.Expr, C: sp.Expr, B: sp.Expr | None, label: Str) -> sp.Expr:
    kind, other = Str("summation" if span.discrete else "integral"), span.still(1).rate if B is None else B
    A = Converging(A, A, other, kind, label)
    if B is None:
        return mul(sp.Inverse(add(unit(A), mul(-1, A)) if span.discrete else mul(-1, A)), C)
    return Linear(C, unit(A), unit(B), mul(-1, A), B) if span.discrete else Sylvester(A, B, mul(-1, C))


def _over_factorial(A: sp.Expr, C: sp.Expr, shift: int) -> sp.Expr:
    """The sum of Aʲ C / (j + shift)! over all j ≥ 0."""
    if not shift:
        return mul(Exp(A), C)
    sizes = [C.rows, *[C.cols] * shift]
    special = {(0, 0): A, (0, 1): C} | {(k, k + 1): sp.Identity(C.cols) for k in range(1, shift)}
    blocks = [[special.get((i, j), sp.ZeroMatrix(h, w)) for j, w in enumerate(sizes)] for i, h in enumerate(sizes)]
    return corner(Exp(sp.BlockMatrix(blocks)), sizes, sizes)


def _special_weight(span: Range, scalars: list[sp.Expr]) -> sp.Expr | None:
    """Over an infinite range, the 1/(k + c)! of a sum, or the xᴺ of an integral from 0."""
    for factor in scalars if span.end == sp.oo else ():
        base, power = factor.as_base_exp()
        if span.discrete and isinstance(base, sp.factorial) and power == -1 and span.slope(base.args[0]) == 1:
            return factor
        if not span.discrete and base == span.x and span.start == 0 and power.is_integer and not power.is_Integer:
            return factor
    return None


def _term(span: Range, term: Term, label: Str) -> sp.Expr:
    if found := span.entry_of(term):
        entry, others = found
        return entry.func(_closed(span, mul(*others, entry.args[0]), label), *entry.args[1:])
    word, scalars = ([f for f in term if f.is_Matrix == kind] for kind in (True, False))
    constant, scalars = sp.Mul(*(f for f in scalars if not span.moves(f))), list(filter(span.moves, scalars))
    places = [k for k, factor in enumerate(word) if span.moves(factor)]
    if len(places) > 2:
        raise Unsuited
    if not places:
        return mul(constant, MatrixElement(_moving(span, scalars, [sp.Identity(1)], label), 0, 0), *word)
    return mul(constant, *word[: places[0]], _moving(span, scalars, word[places[0] :], label))


def _moving(span: Range, scalars: list[sp.Expr], word: list[sp.Expr], label: Str) -> sp.Expr:
    """Of moving scalars times a word, in which at most the first factor and one more move."""
    cut = next((k for k, factor in enumerate(word) if k and span.moves(factor)), len(word))
    C, two = mul(sp.Identity(word[0].cols), *word[1:cut]), cut < len(word)
    first = span.mode(word[0], span.leans_backward(word[0])) if span.moves(word[0]) else span.still(1)
    second = replace(span.still(C.cols), backward=not first.backward)
    if two:
        second = span.mode(word[cut], span.leans_backward(word[cut]))
    if (special := _special_weight(span, scalars)) is not None:
        scalars = [*scalars[: (k := scalars.index(special))], *scalars[k + 1 :]]
    for factor in scalars:
        if span.leans_backward(factor) == second.backward != first.backward:
            second = span.joined([span.mode(factor, second.backward), second])
        else:
            first = span.joined([span.mode(factor, first.backward), first])
    middle = mul(first.right, C, second.left)
    if span.end != sp.oo:
        value = _finite(span, first, middle, second, label)
    elif special is None:
        value = _infinite(span, first.rate, middle, second.rate if two else None, label)
    elif two:
        raise Unsuited
    elif span.discrete:
        shift = special.base.args[0].xreplace({span.x: span.start})
        if not (shift.is_Integer and 0 <= shift <= 30):
            raise Unsuited
        value = _over_factorial(first.rate, middle, int(shift))
    else:
        once = _infinite(span, first.rate, unit(first.rate), None, label)
        value = mul(sp.factorial(special.exp), Power(once, special.exp + 1), middle)
    return mul(first.left, value, second.right, *word[cut + 1 :])


def _closed(span: Range, operand: sp.Expr, label: Str) -> sp.Expr:
    return add(*[_term(span, term, label) for term in span.terms(operand)] or [zero(operand)])


def _over(span: Range, operand: sp.Expr, label: Str) -> sp.Expr:
    x, start, end = span.x, span.start, span.end
    if start == -sp.oo:
        if end == sp.oo:
            halves = replace(span, end=-sp.S(int(span.discrete))), replace(span, start=sp.S.Zero)
            return add(*(_over(half, operand, label) for half in halves))
        return _over(replace(span, start=-end, end=sp.oo), operand.xreplace({x: -x}), label)
    if not span.discrete and (start == sp.oo or end == -sp.oo) and start != end:
        return mul(-1, _over(replace(span, start=end, end=start), operand, label))
    if start.is_infinite or (end.is_infinite and end != sp.oo):
        raise ModelError(f"cannot lower {label}: it has no range")
    return _closed(span, operand, label)


def over_range(graph: Graph, node: sp.Expr) -> sp.Expr:
    """An integral or a sum whose operand has been carried out."""
    (operand, variable, start, end), label = node.args, graph.label(node)
    discrete, finite = node.name == "summation", not (start.is_infinite or end.is_infinite)
    if discrete and finite and (count := sp.expand(end - start + 1)).is_Integer and 0 <= count <= _WRITTEN_OUT:
        return add(*[operand.xreplace({variable: start + i}) for i in range(count)] or [zero(operand)])
    x = sp.Dummy(variable.name, **{"integer" if discrete else "real": True})
    graph.bound.add(x)
    operand = operand.xreplace({variable: x})
    try:
        return _over(Range(graph, x, start, end, discrete), operand, label)
    except Unsuited:
        pass
    if discrete and finite:
        loop = Loop(as_matrix(operand), x, start, Count(end - start + 1, label))
        return loop if operand.is_Matrix else MatrixElement(loop, 0, 0)
    return from_tables(graph, node)
