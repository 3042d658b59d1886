"""What an expression depends on, and how. The assumptions on symbols play no part."""

from collections.abc import Iterator
from functools import lru_cache
from math import inf

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms.limiting import Bound
from ..forms.operators import Operation, Power

POWERS = (sp.Pow, sp.MatPow, Power)
PRODUCTS = (sp.Mul, sp.KroneckerProduct, sp.HadamardProduct)
ADDITIVE = (sp.Add, sp.Transpose, sp.Trace, sp.BlockMatrix, sp.MatrixBase, MatrixElement)
"""Each is linear in all its `operands` together."""
Symbols = frozenset[sp.Expr]


def binds(expr: sp.Basic) -> bool:
    """Whether the second argument is bound in the first."""
    return isinstance(expr, Operation | Bound) and len(expr.args) > 2


def operands(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
        return tuple(getattr(expr, "blocks", expr))
    return () if isinstance(expr, sp.MatrixSymbol) else expr.args


@lru_cache(maxsize=50_000)
def free(expr: sp.Basic) -> Symbols:
    if isinstance(expr, sp.Symbol | sp.MatrixSymbol):
        return frozenset([expr])
    if binds(expr):
        return (free(expr.args[0]) - {expr.args[1]}).union(*map(free, expr.args[2:]))
    return frozenset().union(*map(free, operands(expr)))


def ordered(symbols: Symbols | set[sp.Expr]) -> list[sp.Expr]:
    return sorted(symbols, key=lambda symbol: (symbol.name, type(symbol).__name__))


def nodes(expr: sp.Basic, x: sp.Expr | None = None) -> Iterator[sp.Basic]:
    """Outer ones first. With x, those in which it is free."""
    if x is None or x in free(expr):
        yield expr
        shadowed = x is not None and binds(expr) and expr.args[1] == x
        for operand in operands(expr)[2 * shadowed :]:
            yield from nodes(operand, x)


@lru_cache(maxsize=50_000)
def degree(expr: sp.Basic, symbols: Symbols) -> float:
    """A bound on the degree in all the symbols together. It is infinite for what is not a polynomial."""
    if expr in symbols or not free(expr) & symbols:
        return int(expr in symbols)
    if isinstance(expr, MatrixElement) and (free(expr.i) | free(expr.j)) & symbols:
        return inf
    if isinstance(expr, PRODUCTS):
        return sum(degree(factor, symbols) for factor in expr.args)
    if isinstance(expr, ADDITIVE):
        return max(degree(operand, symbols) for operand in operands(expr))
    if isinstance(expr, POWERS) and expr.exp.is_Integer and expr.exp > 0:
        return degree(expr.base, symbols) * int(expr.exp)
    return inf
