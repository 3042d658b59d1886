"""Ways to reduce a statement to others, from which it follows. A proof trusts these as it trusts the lemmas.

Each gives titled statements, or none if it does not apply to its arguments.
"""

from typing import Any

import sympy as sp

from ..forms.calculus import depends, entire, operations
from ..forms.facts import fact
from ..forms.operators import Linear, Power, Sylvester, add, diff, mul
from ..forms.statement import Statement

Parts = dict[str, Statement]
_TIME = sp.Dummy("t", real=True)


def _presumed(*exprs: Any) -> list[Any]:
    """The inverses and solutions, which a statement takes to exist."""
    parts = [part for expr in exprs for part in sp.preorder_traversal(expr)]
    powers = [part for part in parts if isinstance(part, sp.MatPow | Power | sp.Pow) and part.exp.is_negative]
    return [power.base for power in powers] + [part for part in parts if isinstance(part, Sylvester | Linear)]


def _bound(statement: Statement, symbol: sp.Symbol) -> bool:
    return any(node.args[1] == symbol for side in statement.claim for node in operations(side))


def induction(statement: Statement, k: sp.Symbol) -> Parts:
    """On a whole number. No hypothesis, size or inverse may depend on it."""
    parts = [part for side in statement.claim for part in sp.preorder_traversal(side) if isinstance(part, sp.Expr)]
    sizes = [sp.S(n) for part in parts if part.is_Matrix for n in part.shape]
    first = int(bool(k.is_positive))
    # The step needs the claim for every k from the first on, whatever else is assumed of k.
    plain = sp.Symbol("k", integer=True, **{"positive" if first else "nonnegative": True})
    fixed = [*statement.sides[2:], *sizes, *_presumed(*statement.claim)]
    if k.assumptions0 != plain.assumptions0 or _bound(statement, k) or any(depends(part, k) for part in fixed):
        return {}
    start, following = (Statement(statement.claim).replaced({k: at}).claim for at in (sp.S(first), k + 1))
    if not set(_presumed(*start)) <= set(_presumed(*statement.sides)):
        return {}
    return {
        f"the start of the induction on {k}": Statement(start, statement.given),
        f"the step of the induction on {k}, with the claim as the last hypothesis": Statement(
            following, (*statement.given, statement.claim)
        ),
    }


def differential_equation(statement: Statement, t: sp.Symbol, A: Any, B: Any) -> Parts:
    """Entire functions of t are equal if they are at 0, and their difference has D' = AD + DB. A or B may be None."""
    slopes = [M for M in (A, B) if M is not None]
    if t.is_integer or _bound(statement, t) or any(side.has(_TIME) for side in statement.sides):
        return {}
    if not all(entire(side, t) for side in statement.claim):
        return {}
    stated = set(statement.nodes) & set(_presumed(*statement.sides))
    if any(depends(M, t) for M in slopes) or not set(_presumed(*slopes)) <= stated:
        return {}
    start, sides = (Statement(statement.claim).replaced({t: at}).claim for at in (sp.S.Zero, _TIME))
    moved = [[mul(-1, A, side)] * (A is not None) + [mul(-1, side, B)] * (B is not None) for side in sides]
    left, right = (add(diff(side, _TIME), *more) for side, more in zip(sides, moved, strict=True))
    return {
        f"the sides agree at {t} = 0": Statement(start, statement.given),
        "they solve one linear differential equation": Statement((left, right), statement.given),
    }


def cases(statement: Statement, gap: Any) -> Parts:
    """By the sign of a real polynomial."""
    if not gap.is_real or not gap.is_polynomial():
        return {}
    halves = fact("nonnegative", gap), fact("positive", -gap)
    return {f"if {half}": Statement(statement.claim, (*statement.given, half)) for half in halves}
