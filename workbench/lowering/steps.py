"""Steps of a lowered function that no formula spells. Derivatives, integrals and sums are carried out into these."""

import sympy as sp

from ..forms.operators import Typed, mul


class Summed(Typed):
    """Summed(A, C, B, count) is the sum of Aʲ C Bʲ over 0 ≤ j < count."""

    like = 1


class Integrated(Typed):
    """Integrated(A, C, B, length) is the integral of e^{xA} C e^{xB} from 0 to the length."""

    like = 1


class Converging(Typed):
    """Converging(M, A, B, kind, label) is M, if Aʲ ⊗ Bʲ ("summation") or e^{xA} ⊗ e^{xB} ("integral") tends to 0."""


class Loop(Typed):
    """Loop(term, k, first, count) is a sum of matrices, term by term."""


class _Scalar(sp.Expr):
    is_commutative = True
    is_number = False


class Count(_Scalar):
    """Count(m, label) is the number m of the terms of a sum, which is not negative."""

    is_integer = True


class Provided(_Scalar):
    """Provided(value, margin, label) is the value, if the margin is real and positive."""


class Real(_Scalar):
    """Real(value, label) is the value, if that is real."""


class DeterminantSlope(_Scalar):
    """DeterminantSlope(M, E₁, ..., Eₖ) is the mixed derivative of det at M, in these directions."""


def as_matrix(value: sp.Expr) -> sp.Expr:
    return value if value.is_Matrix else sp.ImmutableMatrix([[value]])


def triangle(first: sp.Expr, corner: sp.Expr, second: sp.Expr) -> sp.Expr:
    return sp.BlockMatrix([[first, corner], [sp.ZeroMatrix(corner.cols, corner.rows), second]])


def selector(sizes: list[sp.Expr], k: int, *, row: bool) -> sp.Expr:
    """[0 … I … 0] with I in the place k, or its transpose."""
    shapes = [(sizes[k], size) if row else (size, sizes[k]) for size in sizes]
    blocks = [sp.Identity(sizes[k]) if j == k else sp.ZeroMatrix(*shape) for j, shape in enumerate(shapes)]
    return sp.BlockMatrix([blocks] if row else [[block] for block in blocks])


def corner(whole: sp.Expr, heights: list[sp.Expr], widths: list[sp.Expr]) -> sp.Expr:
    """The top right block."""
    return mul(selector(heights, 0, row=True), whole, selector(widths, len(widths) - 1, row=False))
