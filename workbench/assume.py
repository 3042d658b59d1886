"""Properties of a matrix. Each can be a hypothesis of `check` and `chain`, or the claim of `check`."""

from sympy import Expr

from .forms.facts import Fact, declared

__all__ = [
    "convergent", "generator", "irreducible", "minimal", "nonnegative", "semidefinite", "stable", "stochastic",
    "subgenerator",
]  # fmt: skip


def stable(M: Expr) -> Fact:
    """Every eigenvalue has a negative real part.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.stable(M)
    stable(M)
    """
    return declared("stable", M)


def convergent(M: Expr) -> Fact:
    """Every eigenvalue has a modulus below 1.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.convergent(M)
    convergent(M)
    """
    return declared("convergent", M)


def generator(M: Expr) -> Fact:
    """No entry off the diagonal is negative, and every row sums to 0.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.generator(M)
    generator(M)
    """
    return declared("generator", M)


def subgenerator(M: Expr) -> Fact:
    """A generator on transient states: no negative entry off the diagonal, no positive row sum, and an inverse.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.subgenerator(M)
    subgenerator(M)
    """
    return declared("subgenerator", M)


def stochastic(M: Expr) -> Fact:
    """No entry is negative, and every row sums to 1.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.stochastic(M)
    stochastic(M)
    """
    return declared("stochastic", M)


def nonnegative(M: Expr) -> Fact:
    """No entry is negative.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.nonnegative(M)
    nonnegative(M)
    """
    return declared("nonnegative", M)


def irreducible(M: Expr) -> Fact:
    """Every index leads to every other, along entries that are not 0.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.assume.irreducible(M)
    irreducible(M)
    """
    return declared("irreducible", M)


def semidefinite(M: Expr) -> Fact:
    """Symmetric, with no negative eigenvalue.

    Parameters
    ----------
    M : matrix expression

    Examples
    --------
    >>> M = sp.MatrixSymbol("M", 3, 3)
    >>> wb.check(wb.assume.semidefinite(M.T * M)).status
    'proved'
    """
    return declared("semidefinite", M)


def minimal(X: Expr, lhs: Expr, rhs: Expr) -> Fact:
    """X is the minimal nonnegative solution of lhs = rhs.

    Parameters
    ----------
    X : Symbol or MatrixSymbol
    lhs, rhs : expressions that are polynomial in X

    Examples
    --------
    >>> g = sp.Symbol("g")
    >>> wb.check(g, sp.Rational(1, 2), [wb.assume.minimal(g, 2 * g**2 + 1, 3 * g)], seconds=1).status
    'proved'
    """
    return declared("minimal", X, lhs, rhs)
