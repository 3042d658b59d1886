"""Taylor coefficients of matrix expressions, in which nothing commutes."""

from functools import reduce
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from .. import limits
from ..errors import ModelError
from .calculus import depends, derivative, operations, outermost, products, tidy
from .operators import EVALUATORS, Exp, Operation, Power, add, mul, unit, zero
from .statement import expression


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


def _by_derivatives(expr: Any, t: sp.Symbol, order: int) -> list[Any]:
    terms = []
    for k in range(order + 1):
        if operations(expr):
            raise ModelError(f"cannot expand {operations(expr)[0]}")
        terms.append(tidy(mul(1 / sp.factorial(k), expr.xreplace({t: sp.S.Zero}))).doit())
        if terms[-1].has(sp.zoo, sp.nan, sp.oo):
            raise ModelError(f"{expr} is not regular at {t} = 0")
        expr = derivative(expr, t) if k < order else expr
    return terms


def _polynomial(expr: Any, t: sp.Symbol, order: int) -> Any:
    return add(*(mul(t**k, term) for k, term in enumerate(_taylor(expr, t, order))))


def _exponential(terms: list[Any]) -> list[Any]:
    """Where the terms need not commute, the coefficients are the first block row of a block Toeplitz exponential."""
    count, blank, one = len(terms), zero(terms[0]), unit(terms[0])
    if len({word for term in terms for word in products(term) if word}) <= 1 or set(products(terms[0])) <= {()}:
        found = power = [one] + [blank] * (count - 1)
        for j in range(1, count):
            power = [term / j for term in _product(power, [blank, *terms[1:]])]
            found = [expanded(a + b) for a, b in zip(found, power, strict=True)]
        return [term if terms[0] == blank else expanded(Exp(terms[0]) * term) for term in found]
    whole = Exp(sp.BlockMatrix([[terms[j - i] if j >= i else blank for j in range(count)] for i in range(count)]))
    picks = [[one if j == k else blank for j in range(count)] for k in range(count)]
    return [
        Exp(terms[0]),
        *(mul(sp.BlockMatrix([picks[0]]), whole, sp.BlockMatrix([[b] for b in p])) for p in picks[1:]),
    ]


def taylor(expr: Any, t: sp.Symbol, order: int) -> list[Any]:
    """The Taylor coefficients of a scalar or matrix expression, in which nothing is taken to commute.

    Parameters
    ----------
    expr : SymPy expression
        Every matrix that is inverted must be invertible at t = 0.
    t : Symbol
    order : int
        The highest power.

    Examples
    --------
    >>> A, B, t = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3), sp.Symbol("t")
    >>> wb.taylor((A + t * B).inv(), t, 1)
    [A**(-1), -A**(-1)*B*A**(-1)]
    """
    if not isinstance(t, sp.Symbol):
        raise ModelError(f"t: expected a scalar symbol, not {t}")
    return _taylor(expression(expr), t, limits.whole("order", order, 0, limits.ORDER))


def _taylor(expr: Any, t: sp.Symbol, order: int) -> list[Any]:
    if isinstance(expr, Operation) and depends(expr, t) and (done := EVALUATORS[expr.name](expr)) != expr:
        return _taylor(done, t, order)
    if isinstance(expr, sp.Trace | MatrixElement):
        return [expr.func(term, *expr.args[1:]).doit() for term in _taylor(expr.args[0], t, order)]
    if isinstance(expr, sp.Determinant):
        return _by_derivatives(sp.Determinant(_polynomial(expr.arg, t, order)), t, order)
    if not expr.is_Matrix:
        parts = {part: _polynomial(part, t, order) for part in outermost(expr) - {expr} if depends(part, t)}
        return _by_derivatives(expr.xreplace(parts), t, order)
    if not expr.has(t):
        return [expr] + [sp.ZeroMatrix(*expr.shape)] * order
    if isinstance(expr, sp.MatAdd):
        return [
            expanded(sp.MatAdd(*terms)) for terms in zip(*(_taylor(arg, t, order) for arg in expr.args), strict=True)
        ]
    if isinstance(expr, sp.MatMul):
        return reduce(_product, (_taylor(arg, t, order) for arg in expr.args))
    if isinstance(expr, sp.BlockMatrix):
        grid = [[_taylor(block, t, order) for block in row] for row in expr.blocks.tolist()]
        return [sp.BlockMatrix([[block[k] for block in row] for row in grid]) for k in range(order + 1)]
    if isinstance(expr, sp.Transpose):
        return [term.T for term in _taylor(expr.arg, t, order)]
    if isinstance(expr, Exp):
        return _exponential(_taylor(expr.args[0], t, order))
    if not isinstance(expr, sp.MatPow | Power) or not expr.exp.is_Integer:
        return _by_derivatives(expr, t, order)
    terms = _taylor(expr.base, t, order)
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
