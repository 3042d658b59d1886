"""Matrix equations solved symbolically: a linear one outright, and any other as a series about its root."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .. import limits
from ..errors import ModelError
from .calculus import products, tidy
from .operators import Linear, Sylvester, add, mul, zero
from .series import taylor
from .statement import equation, expression


def _residual(given: Any, X: Any) -> Any:
    if not getattr(X, "is_symbol", False):
        raise ModelError(f"the unknown must be a symbol, not {X}")
    left, right = equation("the equation", given) if isinstance(given, sp.Eq | tuple | list) else (expression(given), 0)
    if not (residual := add(left, mul(-1, right)) if right != 0 else left).has(X):
        raise ModelError(f"the equation does not hold {X}")
    if getattr(residual, "shape", None) != getattr(X, "shape", None):
        raise ModelError(f"the equation must have the shape of {X}, to determine it")
    return residual


def _inverse_operator(linear: Any, D: Any) -> Callable[[Any], Any]:
    """C ↦ the D at which the linear expression equals C."""
    if not D.is_Matrix:
        if (slope := sp.simplify(linear.diff(D))) == 0 or slope.has(D):
            raise ModelError("the linearised equation is singular, or the equation is not linear")
        return lambda right: sp.factor(right / slope)
    I, J = sp.Identity(D.rows), sp.Identity(D.cols)
    lefts: dict[tuple[Any, ...], list[Any]] = {}
    for word, c in products(linear).items():
        if word.count(D) != 1 or sp.Tuple(c, *word).count(D) != 1:
            raise ModelError("the unknown must enter linearly, and not under a transpose, a trace or an exponential")
        lefts.setdefault(word[word.index(D) + 1 :], []).append(mul(c, I, *word[: word.index(D)]))
    rights: dict[Any, list[Any]] = {}
    one_sided = all(set(products(add(*terms))) <= {()} for terms in lefts.values())
    for word, terms in lefts.items():
        scalar = set(whole := products(add(*terms))) == {()} and (word or one_sided)
        rights.setdefault(I if scalar else tidy(add(*terms)), []).append(mul(whole[()] if scalar else 1, J, *word))
    pairs = {A: tidy(add(*terms)) for A, terms in rights.items()}
    if not pairs:
        raise ModelError("the linearised equation is singular: the root is not simple")
    if len(pairs) == 1:
        ((A, B),) = pairs.items()
        return lambda right: A.inv() * right * B.inv()
    others = [A for A, B in pairs.items() if A != I and B == J]
    if len(pairs) == 2 and I in pairs and others:
        return lambda right: Sylvester(others[0], pairs[I], right)
    return lambda right: Linear(right, *(factor for pair in pairs.items() for factor in pair))


def solve(equation: Any, X: Any) -> Any:
    """The solution of an equation that is linear in X: by inverses, by `Sylvester`, or by `Linear`.

    Parameters
    ----------
    equation : expression that is zero, or a pair (left, right)
        It has the shape of X. Its solution is assumed to be unique.
    X : MatrixSymbol or Symbol

    Examples
    --------
    >>> A, B, X = (sp.MatrixSymbol(name, 3, 3) for name in "ABX")
    >>> wb.algebra.solve((X, B + A * X), X)
    (I - A)**(-1)*B
    """
    residual = _residual(equation, X)
    if not X.is_Matrix:
        return _inverse_operator(residual, X)(-residual.subs(X, 0))
    terms = products(residual)
    parts = [
        [mul(c, sp.Identity(X.rows), *w) for w, c in terms.items() if sp.Tuple(c, *w).has(X) == own]
        for own in (True, False)
    ]
    return _inverse_operator(add(*parts[0]), X)(tidy(mul(-1, add(zero(X), *parts[1]))).doit())


def perturb(equation: Any, X: Any, t: sp.Symbol, order: int) -> list[Any]:
    """The terms X₀, X₁, ... of the root X₀ + t X₁ + t² X₂ + ... of a polynomial or rational equation.

    Parameters
    ----------
    equation : expression that is zero, or a pair (left, right)
        It has the shape of X.
    X : MatrixSymbol or Symbol
        It stands for the root at t = 0, which must be simple. So X₀ is X itself.
    t : Symbol
    order : int
        The highest power.

    Returns
    -------
    list
        Each later term is a `Sylvester` where the linearised equation is one, and otherwise a `Linear` or a product
        with inverses.

    Examples
    --------
    >>> A, B, X = (sp.MatrixSymbol(name, 3, 3) for name in "ABX")
    >>> t = sp.Symbol("t")
    >>> wb.perturb(X * X - A - t * B, X, t, 1)
    [X, Sylvester(X, X, B)]
    """
    residual, order = _residual(equation, X), limits.whole("order", order, 0, limits.ORDER)
    unknowns = [sp.MatrixSymbol(f"_{X}_{k}", *X.shape) if X.is_Matrix else sp.Dummy() for k in range(order + 1)]
    at_zero = taylor(residual, t, 0)[0]
    inverse = _inverse_operator(taylor(at_zero.xreplace({X: X + t * unknowns[0]}), t, 1)[1], unknowns[0])
    found: dict[Any, Any] = {}
    for k in range(1, order + 1):
        known = [t**j * D for j, D in enumerate(unknowns[1:k], 1) if found[D] != zero(X)]
        defect = tidy(mul(-1, taylor(residual.xreplace({X: add(X, *known)}), t, k)[k]))
        found[unknowns[k]] = zero(X) if defect == zero(X) else inverse(defect).xreplace(found)
    return [X, *found.values()]
