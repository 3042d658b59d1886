"""Which sizes a formula shows by itself, so that I, 0 and 1 carry a size only where they need it."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import TypeAlias

import sympy as sp

Known: TypeAlias = tuple[bool, bool]
"""Whether the number of rows is known, and whether that of columns is."""
UNKNOWN: Known = (False, False)
_LIKE_THE_OPERAND = ("Absolute", "MatrixDiff", "MatrixIntegral", "MatrixSum", "MatrixLimit")


def is_square_by_form(e: sp.Expr) -> bool:
    return isinstance(e, sp.Identity | sp.MatPow) or type(e).__name__ in ("Exp", "Power")


def either(*known: Known) -> Known:
    return any(rows for rows, _ in known), any(columns for _, columns in known)


def _spread(placed: Sequence[tuple[sp.Expr, Hashable, Hashable]], known: set[Hashable]) -> list[Known]:
    """Each matrix lies between two sizes, which it shares with its neighbours."""
    for e, *ends in placed:
        known |= {end for end, shown in zip(ends, shows(e), strict=True) if shown}
    for e, *ends in [*placed, *placed[::-1]]:
        if is_square_by_form(e) and known & set(ends):
            known |= set(ends)
    return [(rows in known, columns in known) for _, rows, columns in placed]


def in_product(factors: Sequence[sp.Expr], known: Known) -> list[Known]:
    ends: set[Hashable] = {end for end, shown in zip((0, len(factors)), known, strict=True) if shown}
    return _spread([(e, k, k + 1) for k, e in enumerate(factors)], ends)


def in_blocks(rows: Sequence[Sequence[sp.Expr]]) -> list[Known]:
    return _spread([(e, ("row", i), ("column", j)) for i, row in enumerate(rows) for j, e in enumerate(row)], set())


@lru_cache(maxsize=4096)
def shows(e: sp.Expr) -> Known:
    if isinstance(e, sp.OneMatrix):
        return e.rows == 1, e.cols == 1
    if not e.is_Matrix or isinstance(e, sp.Identity | sp.ZeroMatrix):
        return UNKNOWN
    if isinstance(e, sp.MatAdd):
        return either(*map(shows, e.args))
    if isinstance(e, sp.MatMul):
        found = in_product([factor for factor in e.args if factor.is_Matrix], UNKNOWN)
        return found[0][0], found[-1][1]
    if isinstance(e, sp.Transpose):
        return shows(e.arg)[::-1]
    if is_square_by_form(e):
        return (any(shows(e.args[0])),) * 2
    return shows(e.args[0]) if type(e).__name__ in _LIKE_THE_OPERAND else (True, True)
