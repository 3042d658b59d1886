"""Integrals and sums whose range is cut in two, or unfolded from a triangle. The lemmas that cite this trust it."""

from typing import Any

import sympy as sp

from ..forms.calculus import Core, depends, operations, products, separated
from ..forms.operators import integral, mul, summation


def cut(node: Any, part: Any) -> tuple[list[Any], list[Any]] | None:
    """The integrals on each side of the part's kink, and the gaps that must not be negative for it to be in range.

    None unless each of them can be taken apart by linearity.
    """
    operand, x, start, end = node.args
    pair = (part.args[0], -part.args[0]) if isinstance(part, sp.Abs) else part.args
    if node.name != "integral" or operations(operand) or len(pair) != 2 or not all(side.is_real for side in pair):
        return None
    slope = (gap := pair[0] - pair[1]).diff(x)
    if depends(slope, x) or not (slope.is_positive or slope.is_negative) or start == sp.oo or end == -sp.oo:
        return None
    at = -gap.subs(x, 0) / slope
    before, after = pair if slope.is_positive == isinstance(part, sp.Min) else pair[::-1]
    halves = [
        integral(operand.xreplace({part: case}), (x, *limits))
        for case, limits in ((before, (start, at)), (after, (at, end)))
    ]
    gaps = [gap for limit, gap in ((start, at - start), (end, end - at)) if not limit.is_infinite]
    return (halves, gaps) if all(separated(half) is not None for half in halves) else None


def unfolded(node: Any) -> tuple[Any, list[Core]] | None:
    """A range from 0 to ∞ over a factor that runs from 0 to its variable, as products of cores; and those cores."""
    operand, t, *limits = node.args
    if limits != [0, sp.oo] or len(inner := operations(operand)) != 1 or len(terms := products(operand)) != 1:
        return None
    ((word, scale),) = terms.items()
    factors, (body, x, *ends) = [*sp.Mul.make_args(scale), *word], inner[0].args
    if inner[0].name != node.name or ends != [0, t] or x == t or factors.count(inner[0]) != 1:
        return None
    whole = node.name == "summation"
    first, second = (sp.Dummy(name, nonnegative=True, integer=whole or None) for name in "uv")
    operation, moved = summation if whole else integral, {t: first + second}
    flat = mul(*(body.xreplace({x: first} | moved) if f == inner[0] else f.xreplace(moved) for f in factors))
    across = separated(operation(flat, (second, 0, sp.oo)))
    if across is None or any(depends(core.node, first) for core in across[1]):
        return None
    along = separated(operation(across[0], (first, 0, sp.oo)))
    return along and (along[0], across[1] + along[1])
