"""Hypotheses that are not equations, for the `given` of `check` and `chain`."""

from typing import Any

from .forms.facts import Fact, declared

__all__ = ["convergent", "generator", "irreducible", "minimal", "nonnegative", "stable", "stochastic", "subgenerator"]


def stable(M: Any) -> Fact:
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


def convergent(M: Any) -> Fact:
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


def generator(M: Any) -> Fact:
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


def subgenerator(M: Any) -> Fact:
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


def stochastic(M: Any) -> Fact:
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


def nonnegative(M: Any) -> Fact:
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


def irreducible(M: Any) -> Fact:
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


def minimal(X: Any, lhs: Any, rhs: Any) -> Fact:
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
