"""Taylor coefficients of matrix expressions, in which nothing commutes."""

from functools import reduce
from typing import Any

import sympy as sp

from ..errors import ModelError


def expanded(expr: Any) -> Any:
    """Sums multiplied out and like terms collected. What is inside an inverse is left alone."""
    if isinstance(expr, sp.MatAdd):
        return sp.MatAdd(*map(expanded, expr.args)).doit(deep=False)
    if isinstance(expr, sp.MatPow) and expr.exp.is_positive:
        return expanded(sp.MatMul(*[expr.base] * int(expr.exp)))
    if not isinstance(expr, sp.MatMul):
        return expr
    products: list[list[Any]] = [[]]
    for factor in map(expanded, expr.args):
        terms = factor.args if isinstance(factor, sp.Add) else [factor]
        products = [[*product, term] for product in products for term in terms]
    return sp.MatAdd(*(sp.MatMul(*product).doit(deep=False) for product in products)).doit(deep=False)


def _product(first: list[Any], second: list[Any]) -> list[Any]:
    return [
        expanded(reduce(lambda a, b: a + b, (first[j] * second[k - j] for j in range(k + 1))))
        for k in range(len(first))
    ]


def taylor(expr: Any, t: sp.Symbol, order: int) -> list[Any]:
    """The coefficients of t⁰ to t^order. Every matrix that is inverted must be invertible at t = 0."""
    if not expr.is_Matrix:
        terms = [sp.diff(expr, t, k).subs(t, 0) / sp.factorial(k) for k in range(order + 1)]
        if any(term.has(sp.zoo, sp.nan, sp.oo) for term in terms):
            raise ModelError(f"{expr} is not regular at {t} = 0")
        return terms
    if not expr.has(t):
        return [expr] + [sp.ZeroMatrix(*expr.shape)] * order
    if isinstance(expr, sp.MatAdd):
        return [
            expanded(sp.MatAdd(*terms)) for terms in zip(*(taylor(arg, t, order) for arg in expr.args), strict=True)
        ]
    if isinstance(expr, sp.MatMul):
        return reduce(_product, (taylor(arg, t, order) for arg in expr.args))
    if isinstance(expr, sp.BlockMatrix):
        grid = [[taylor(block, t, order) for block in row] for row in expr.blocks.tolist()]
        return [sp.BlockMatrix([[block[k] for block in row] for row in grid]) for k in range(order + 1)]
    if isinstance(expr, sp.Transpose):
        return [term.T for term in taylor(expr.arg, t, order)]
    if not isinstance(expr, sp.MatPow) or not expr.exp.is_Integer:
        raise ModelError(f"cannot expand {type(expr).__name__}")
    terms = taylor(expr.base, t, order)
    if expr.exp < 0:
        if terms[0].is_ZeroMatrix:
            raise ModelError(f"the inverse of {expr.base} has a pole at {t} = 0")
        inverse = [terms[0].inv()]
        for k in range(1, order + 1):
            inverse.append(expanded(-inverse[0] * sp.MatAdd(*(terms[j] * inverse[k - j] for j in range(1, k + 1)))))
        terms = inverse
    return reduce(_product, [terms] * abs(int(expr.exp)))


def beside(expr: Any, unknown: Any, side: str) -> Any:
    """M, such that the terms of the expression that end ("left") or begin ("right") with X are M X or X M."""
    expr, found = expanded(expr), []
    for term in expr.args if isinstance(expr, sp.MatAdd) else [expr]:
        scale, factors = term.as_coeff_matrices()
        if factors[-1 if side == "left" else 0] == unknown:
            found.append(sp.MatMul(scale, *(factors[:-1] if side == "left" else factors[1:])))
    return sp.MatAdd(*found).doit()
