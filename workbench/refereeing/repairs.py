"""Small changes to a relation that is false: a sign, an order of factors, a transpose, an inverse, a factor of 2."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import sympy as sp

from ..forms.limiting import Bound
from ..forms.operators import Gradient, Operation, mul, shape_of
from ..forms.order import Norm
from ..reading.statements import Relation

KINDS = ("a sign", "the order of factors", "a transpose", "an inverse", "a factor of 2")
_TURNED = {"<": ">", ">": "<", r"\le": r"\ge", r"\ge": r"\le"}


def _changes(e: sp.Expr, kind: str, term: bool) -> Iterator[sp.Expr]:
    """Of the node itself. Signs and factors go on whole terms only."""
    if kind == "a sign" and term:
        yield mul(-1, *e.args) if isinstance(e, sp.MatMul) else mul(-1, e)
    elif kind == "a factor of 2" and term:
        yield from (mul(c, *e.args) if isinstance(e, sp.MatMul) else mul(c, e) for c in (2, sp.S.Half))
    elif kind == "the order of factors" and isinstance(e, sp.MatMul | sp.KroneckerProduct):
        scalars, factors = ([one for one in e.args if bool(one.is_Matrix) == wanted] for wanted in (False, True))
        orders = [[*factors[:k], factors[k + 1], factors[k], *factors[k + 2 :]] for k in range(len(factors) - 1)]
        orders += [factors[::-1], factors[1:] + factors[:1], factors[-1:] + factors[:-1]]
        for order in orders:
            if not isinstance(e, sp.MatMul) or all(sp.expand(a.cols - b.rows) == 0 for a, b in pairwise(order)):
                yield e.func(*scalars, *order)
    elif kind == "a transpose" and e.is_Matrix and not e.is_Identity:
        yield e.arg if isinstance(e, sp.Transpose) else sp.Transpose(e)
    elif kind == "an inverse" and not e.is_Matrix:
        yield from [1 / e] if e != 0 else []
    elif kind == "an inverse" and e.rows == e.cols and not e.is_Identity and not e.is_ZeroMatrix:
        yield (e.base if e.exp == -1 else sp.MatPow(e.base, -e.exp)) if isinstance(e, sp.MatPow) else sp.Inverse(e)


def _variants(e: sp.Expr, kind: str, term: bool = True) -> Iterator[sp.Expr]:
    yield from (other for other in _changes(e, kind, term) if shape_of(other) == shape_of(e))
    if isinstance(e, sp.BlockMatrix | sp.MatrixBase):
        cells, width = list(getattr(e, "blocks", e)), getattr(e, "blocks", e).cols
        for k, cell in enumerate(cells):
            for other in _variants(cell, kind):
                changed = [*cells[:k], other, *cells[k + 1 :]]
                yield e.func([changed[j : j + width] for j in range(0, len(cells), width)])
    elif not isinstance(e, sp.MatrixSymbol | sp.Identity | sp.ZeroMatrix | sp.OneMatrix):
        first_only = isinstance(e, Operation | Bound | Gradient | Norm | sp.Inverse) or hasattr(e, "parent")
        for k, arg in enumerate(e.args[:1] if first_only else e.args):
            for other in _variants(arg, kind, not isinstance(e, sp.Mul)):
                with suppress(ValueError, TypeError):
                    yield e.func(*e.args[:k], other, *e.args[k + 1 :])


def repairs(relation: Relation) -> Iterator[tuple[str, Relation]]:
    """Each with its kind. The right side comes first, since the left one is mostly what is being worked out."""
    seen = {relation}
    for side in ("right", "left"):
        for kind in KINDS:
            for other in _variants(getattr(relation, side), kind):
                changed = relation._replace(**{side: other})
                if changed not in seen and changed.left != changed.right and not other.has(sp.zoo, sp.nan):
                    seen.add(changed)
                    yield kind, changed
        if side == "right" and relation.sign in _TURNED:
            yield "the direction", relation._replace(sign=_TURNED[relation.sign])
