"""Infinite sums and integrals on an instance, found without the lemmas that prove things about them.

The terms of such a sum, or the derivatives of such an integrand, obey a linear recurrence. Its shortest form is found
exactly. Its roots decide convergence, and its generating function gives the value.
"""

import operator
from collections.abc import Sequence
from functools import reduce
from math import comb, prod
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly

from ..forms.calculus import depends, derivative
from ..forms.operators import Exp, Operation, Power, unit

MOST = 90
"""The longest recurrence that is looked for."""


class Unusable(Exception):
    """The expression has no value on this instance, or none that can be computed."""


class Divergent(Unusable):
    """An infinite sum or integral does not converge on this instance."""


def kronecker(left: Any, right: Any) -> Any:
    return type(left)([[a * b for a in above for b in row] for above in left.tolist() for row in right.tolist()])


def _linear(expr: Any, x: Any) -> bool:
    return not depends(derivative(expr, x), x)


def order(expr: Any, x: Any, evaluate: Any, discrete: bool) -> int:
    """A bound on the length of the recurrence."""
    if not depends(expr, x):
        return 1
    if expr == x:
        return 2
    if isinstance(expr, sp.Add | sp.Mul | sp.Transpose | sp.Trace | sp.KroneckerProduct):
        orders = [order(arg, x, evaluate, discrete) for arg in expr.args]
        return sum(orders) if isinstance(expr, sp.Add) else prod(orders)
    power = isinstance(expr, sp.Pow | sp.MatPow | Power)
    if power and expr.exp.is_integer and not depends(expr.exp, x) and (count := evaluate.whole(expr.exp)) >= 0:
        linear = not expr.is_Matrix and _linear(expr.base, x)
        return count + 1 if linear else order(expr.base, x, evaluate, discrete) ** count
    if isinstance(expr, sp.binomial) and discrete and derivative(expr.args[0], x) == 1:
        for degree in (expr.args[1], expr.args[0] - expr.args[1]):
            if not depends(degree, x) and evaluate.whole(expr.args[0].xreplace({x: sp.S.Zero})) >= 0:
                return max(evaluate.whole(degree), 0) + 1
    if isinstance(expr, sp.sin | sp.cos) and not discrete and _linear(expr.args[0], x):
        return 2
    if isinstance(expr, Operation) and expr.name == ("summation" if discrete else "integral"):
        operand, variable, *limits = expr.args
        if not depends(operand, x) and all(limit == x or not depends(limit, x) for limit in limits):
            return order(operand, variable, evaluate, discrete) + 1
    geometric = discrete and power and not depends(expr.base, x) and _linear(expr.exp, x)
    if geometric or (isinstance(expr, Exp | sp.exp) and _linear(expr.args[0], x)):
        return evaluate.shape(expr)[0] if expr.is_Matrix else 1
    raise Unusable(f"an infinite range over {expr} cannot be evaluated")


def derivatives(expr: Any, x: Any, evaluate: Any, count: int) -> list[Any]:
    """At x = 0, exactly. `order` has accepted the expression, and `evaluate` has x = 0."""
    if not depends(expr, x) or expr == x:
        return [
            evaluate(expr),
            *(evaluate(expr) * 0 + 1 if k == 0 and expr == x else evaluate(expr) * 0 for k in range(count - 1)),
        ]
    if isinstance(expr, Exp | sp.exp):
        slope, start = evaluate(derivative(expr.args[0], x)), evaluate(expr.args[0])
        if start != start * 0:
            raise Unusable(f"an infinite range over {expr} cannot be evaluated exactly")
        return [slope**k for k in range(count)]
    if isinstance(expr, sp.sin | sp.cos):
        if evaluate(expr.args[0]) != 0:
            raise Unusable(f"an infinite range over {expr} cannot be evaluated exactly")
        slope, shift = evaluate(derivative(expr.args[0], x)), int(isinstance(expr, sp.cos))
        return [slope**k * (0, 1, 0, -1)[(k + shift) % 4] for k in range(count)]
    if isinstance(expr, Operation):
        return [evaluate(expr), *derivatives(derivative(expr, x), x, evaluate, count)[:-1]]
    if isinstance(expr, sp.Transpose | sp.Trace):
        inner = derivatives(expr.arg, x, evaluate, count)
        return [m.transpose() if expr.is_Matrix else sum(m[i, i] for i in range(m.nrows())) for m in inner]
    args = expr.args
    if isinstance(expr, sp.Pow | sp.MatPow | Power):
        args = [unit(expr), *[expr.base] * evaluate.whole(expr.exp)]
    times = kronecker if isinstance(expr, sp.KroneckerProduct) else operator.mul

    def join(a: list[Any], b: list[Any]) -> list[Any]:
        if isinstance(expr, sp.Add):
            return [p + q for p, q in zip(a, b, strict=True)]
        return [reduce(operator.add, (times(a[j], b[k - j]) * comb(k, j) for j in range(k + 1))) for k in range(count)]

    return reduce(join, (derivatives(arg, x, evaluate, count) for arg in args))


def _recurrence(terms: Sequence[fmpq]) -> tuple[fmpq_poly, int]:
    """Berlekamp and Massey's method: the denominator of the generating function, and the length of the recurrence."""
    now, before, length, gap, last = fmpq_poly([1]), fmpq_poly([1]), 0, 1, fmpq(1)
    for k in range(len(terms)):
        defect = sum((c * terms[k - j] for j, c in enumerate(now.coeffs()[: k + 1])), fmpq(0))
        better = now - before * fmpq_poly([0] * gap + [defect / last])
        if defect and 2 * length <= k:
            before, length, gap, last = now, k + 1 - length, 0, defect
        now, gap = better, gap + 1
    return now, length


def total(terms: Sequence[fmpq], discrete: bool) -> fmpq:
    """The sum of the sequence that begins so, or the integral of the function with these derivatives at 0."""
    bottom, length = _recurrence(terms)
    top = fmpq_poly((fmpq_poly(list(terms)) * bottom).coeffs()[:length])
    roots = fmpq_poly([bottom[length - j] for j in range(length + 1)])
    if not all(abs(root) < 1 if discrete else root.real < 0 for root, _ in roots.complex_roots()):
        raise Divergent("an infinite sum or integral need not converge under these hypotheses")
    return top(1) / bottom(1) if discrete else top[length - 1] / bottom[length] if length else fmpq(0)
