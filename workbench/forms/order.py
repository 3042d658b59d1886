"""Inequalities between matrices, and the sizes of a matrix: its absolute value, its norms and its spectral radius."""

import sympy as sp
from sympy.printing.str import StrPrinter

from ..errors import ModelError
from .facts import Fact, declared
from .operators import Opaque, Typed

FROBENIUS = sp.Integer(0)
"""What `Norm` holds in place of "fro"."""


def le(A: sp.Expr | int, B: sp.Expr | int) -> Fact:
    """The statement that A ≤ B in every entry.

    Parameters
    ----------
    A, B : expressions of one shape
        Either may be 0.

    Examples
    --------
    >>> A, B, C = (sp.MatrixSymbol(name, 3, 3) for name in "ABC")
    >>> le = wb.algebra.le
    >>> wb.check(le(A * C, B * C), given=[le(A, B), le(0, C)]).status
    'proved'
    """
    return declared("le", A, B)


def lt(A: sp.Expr | int, B: sp.Expr | int) -> Fact:
    """The statement that A < B in every entry.

    Parameters
    ----------
    A, B : expressions of one shape
        Either may be 0.

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 3, 3)
    >>> wb.check(wb.algebra.lt(0, A * A), given=[wb.algebra.lt(0, A)]).status
    'proved'
    """
    return declared("lt", A, B)


class Absolute(Typed):
    def _sympystr(self, printer: StrPrinter) -> str:
        return f"absolute({printer._print(self.args[0])})"


class Norm(Opaque):
    """The arguments are the matrix, and 1, 2, ∞ or `FROBENIUS`."""

    is_real = is_extended_real = is_finite = True

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"norm({printer._print(self.args[0])}, {self.args[1] or repr('fro')})"


class Radius(Opaque):
    is_real = is_extended_real = is_finite = True

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"radius({printer._print(self.args[0])})"


def absolute(A: sp.Expr) -> sp.Expr:
    """The absolute value of each entry. SymPy's own `Abs` makes something else of a matrix.

    Parameters
    ----------
    A : matrix expression

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 3, 3)
    >>> wb.check(wb.algebra.le(A, wb.algebra.absolute(A))).status
    'proved'
    """
    A = declared("nonzero", A).subject
    return Absolute(A) if A.is_Matrix else sp.Abs(A)


def norm(A: sp.Expr, p: sp.Expr | int | str = 2) -> sp.Expr:
    """An induced norm, or Frobenius'. A row is a matrix like any other: its norm for p = ∞ is the sum of its entries.

    Parameters
    ----------
    A : matrix expression
    p : 1, 2, `sympy.oo` or "fro"

    Examples
    --------
    >>> P = sp.MatrixSymbol("P", 3, 3)
    >>> wb.check(wb.algebra.norm(P, sp.oo), 1, [wb.assume.stochastic(P)]).status
    'proved'
    """
    kind = next((kind for given, kind in ((1, 1), (2, 2), (sp.oo, sp.oo), ("fro", FROBENIUS)) if given == p), None)
    if kind is None:
        raise ModelError(f"norm: p is 1, 2, sympy.oo or 'fro', not {p!r:.40}")
    A = declared("nonzero", A).subject
    return Norm(A, sp.S(kind)) if A.is_Matrix else sp.Abs(A)


def radius(A: sp.Expr) -> sp.Expr:
    """The spectral radius: the largest modulus of an eigenvalue.

    Parameters
    ----------
    A : square matrix expression

    Examples
    --------
    >>> A = sp.MatrixSymbol("A", 3, 3)
    >>> wb.check(wb.algebra.radius(A) <= wb.algebra.norm(A, 1)).status
    'proved'
    """
    A = declared("radius", A).subject
    return Radius(A) if A.is_Matrix else sp.Abs(A)
