"""Sums over an index, as products of matrices. SymPy writes an entry of a product as such a sum."""

from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from .calculus import depends, opened
from .operators import mul, ones


def _entry(factor: Any, size: Any) -> tuple[Any, Any, Any] | None:
    if isinstance(factor, sp.KroneckerDelta) and factor.args[2:] == ((0, size - 1),):
        return sp.Identity(size), *factor.args[:2]
    return tuple(factor.args) if isinstance(factor, MatrixElement) else None


def _term(term: Any, k: sp.Symbol, size: Any) -> Any:
    constant, varying = term.as_independent(k, as_Add=False)
    if varying == 1:
        return size * constant
    factors = [
        f
        for power in sp.Mul.make_args(varying)
        for f in ([power.base] * 2 if power.is_Pow and power.exp == 2 else [power])
    ]
    columns = []
    for factor in factors:
        if (found := _entry(factor, size)) is None or depends(found[0], k):
            return None
        M, i, j = found
        if i == j == k and len(factors) == 1 and sp.expand(M.rows - size) == sp.expand(M.cols - size) == 0:
            return constant * sp.Trace(M)
        M, i, j = (M, i, j) if i == k else (sp.Transpose(M), j, i)
        if i != k or depends(j, k) or sp.expand(M.rows - size) != 0:
            return None
        columns.append((M, j))
    if len(columns) > 2:
        return None
    (left, i), (right, j) = [*columns, (ones(size), 0)][:2]
    return constant * MatrixElement(
        mul(left.arg if isinstance(left, sp.Transpose) else sp.Transpose(left), right), i, j
    )


def contracted(operand: Any, k: sp.Symbol, start: Any, end: Any) -> Any:
    """The sum as entries of products and traces, if k runs over a whole side of matrices. Otherwise None."""
    if operand.is_Matrix or start != 0 or not operand.has(MatrixElement):
        return None
    terms = [_term(term, k, end + 1) for term in sp.Add.make_args(opened(operand, k))]
    return None if any(term is None for term in terms) or end.is_infinite else sp.Add(*terms)
