"""Limits, and sequences that are given by a recursion."""

import sympy as sp
from sympy.printing.str import StrPrinter

from ..errors import ModelError
from .facts import declared
from .operators import Opaque, Typed, mul, zero


class Bound:
    """The second argument is a variable that is bound in the first."""

    args: tuple[sp.Expr, ...]
    func: type

    @property
    def free_symbols(self) -> set[sp.Expr]:
        operand, variable, *rest = self.args
        return (operand.free_symbols - {variable}).union(*(arg.free_symbols for arg in rest))

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> sp.Expr | None:
        operand, variable, *rest = self.args
        if old == variable:
            return self.func(operand, variable, *(arg.subs(old, new) for arg in rest))
        if variable in new.free_symbols and old in operand.free_symbols:
            raise ModelError(f"{variable} is bound in {self}, so it cannot be put in for {old}")
        return None


class Limit(Bound):
    """The arguments are the operand, the variable, and where that tends. A substitution in them is checked too."""

    def __new__(cls, e: sp.Expr, x: sp.Symbol, a: sp.Expr) -> "Limit":
        if not isinstance(x, sp.Symbol):
            raise ModelError(f"limit: its variable is bound, and cannot be replaced by {x}")
        if a.is_Matrix or x in a.free_symbols or a.is_extended_real is False:
            raise ModelError(f"limit: {x} must tend to a real scalar that does not hold it, or to ±∞, not to {a}")
        sparse = x.is_even is not None or x.is_prime or x.is_composite or x.is_irrational or x.is_transcendental
        if sparse and x.is_real or x.is_algebraic and not x.is_integer or x.is_real is False:
            raise ModelError(f"limit: {x} must run through all real numbers or all whole ones: write 2*k for even ones")
        outside = x.is_nonnegative and a.is_extended_negative or x.is_nonpositive and a.is_extended_positive
        if outside or x.is_integer and a != sp.oo:
            raise ModelError(f"limit: {x} cannot tend to {a} within its domain")
        return super().__new__(cls, e, x, a)  # type: ignore[call-arg]

    @property
    def side(self) -> str:
        """How the variable's domain lets it approach: "whole", "above", "below" or "both"."""
        _, x, a = self.args
        if x.is_integer or a.is_infinite:
            return "whole" if x.is_integer else "below" if a == sp.oo else "above"
        return "both" if a != 0 else "above" if x.is_nonnegative else "below" if x.is_nonpositive else "both"

    def _sympystr(self, printer: StrPrinter) -> str:
        return "limit({}, ({}, {}))".format(*map(printer._print, self.args))


class Iterate(Bound):
    """The arguments are the step, its variable, the first term and the index."""

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"iterate({', '.join(map(printer._print, self.args))})"


class MatrixLimit(Limit, Typed):
    pass


class ScalarLimit(Limit, Opaque):
    pass


class MatrixIterate(Iterate, Typed):
    pass


class ScalarIterate(Iterate, Opaque):
    pass


def limit(e: sp.Expr, where: tuple[sp.Symbol, sp.Expr | int]) -> sp.Expr:
    """The limit, with the shape of `e`. It is not taken to exist.

    Parameters
    ----------
    e : scalar or matrix expression
    where : (x, a)
        x tends to a within its domain: from above for a positive x and a = 0, and by whole numbers if it is whole.
        Otherwise it is real.

    Examples
    --------
    >>> K, t = sp.MatrixSymbol("K", 3, 3), sp.Symbol("t", positive=True)
    >>> wb.check(wb.algebra.limit(wb.algebra.Exp(t * K), (t, sp.oo)), 0, [wb.assume.stable(K)]).status
    'proved'
    """
    if not isinstance(where, tuple | list | sp.Tuple) or len(where) != 2 or not isinstance(where[0], sp.Symbol):
        raise ModelError(f"limit: expected (variable, where it tends), not {where}")
    e, a = (declared("nonzero", part).subject for part in (e, where[1]))
    return (MatrixLimit if e.is_Matrix else ScalarLimit)(e, where[0], a)


def iterate(F: sp.Expr, X: sp.Expr, first: sp.Expr | int, k: sp.Expr | int) -> sp.Expr:
    """Term k of the sequence whose term 0 is `first`, and that replaces X by F.

    Parameters
    ----------
    F : expression with the shape of X
    X : Symbol or MatrixSymbol
    first : expression with the shape of X, or 0
    k : whole number that is not negative

    Examples
    --------
    >>> A, X = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("X", 3, 3)
    >>> wb.check(wb.algebra.iterate(A + X * X, X, 0, 2), A + A**2).status
    'proved'
    """
    F, X, first, k = (declared("nonzero", part).subject for part in (F, X, first, k))
    if not X.is_symbol:
        raise ModelError(f"iterate: the unknown must be a symbol, not {X}")
    if X.is_Matrix and not first.is_Matrix and (first == 0 or X.shape == (1, 1)):
        first = zero(X) if first == 0 else mul(first, sp.Identity(1))
    if len({tuple(map(sp.expand, part.shape)) if part.is_Matrix else None for part in (F, X, first)}) > 1:
        raise ModelError(f"iterate: the step and the first term must have the shape of {X}")
    if k.is_Matrix or not k.is_integer or k.is_negative:
        raise ModelError(f"iterate: the index must be a whole number that is not negative, not {k}")
    return (MatrixIterate if X.is_Matrix else ScalarIterate)(F, X, first, k)
