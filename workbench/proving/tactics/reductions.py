"""Which principles to try."""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from typing import Any

import sympy as sp

from ...forms.calculus import depends, derivative, products, tidy
from ...forms.facts import Context
from ...forms.operators import Exp, Operation, Power
from ...forms.statement import Statement
from .. import principles

Guess = tuple[Callable[..., principles.Parts], tuple[Any, ...], float]
"""A principle, its arguments, and the effort that each of its parts deserves."""


def _slopes(parts: list[Any], t: sp.Symbol, free: set[Any]) -> list[Any]:
    """The constant matrices that multiply t in an exponent."""
    found = (tidy(derivative(part.args[0], t)) for part in parts if isinstance(part, Exp) and depends(part, t))
    return [M for M in dict.fromkeys(found) if products(M) and M.free_symbols <= free - {t}]


def _guesses(statement: Statement) -> Iterator[Guess]:
    claim, like = sp.Tuple(*statement.claim), statement.claim[0]
    parts, context = list(sp.preorder_traversal(claim)), Context(statement.facts)
    for node in statement.nodes:
        if isinstance(node, sp.Abs | sp.Min | sp.Max):
            for gap in [a - b for a, b in combinations(node.args, 2)] or node.args:
                if not context.sign("nonnegative", gap) and not context.sign("nonnegative", -gap):
                    yield principles.cases, (gap,), 1e6
    counts = [part.exp for part in parts if isinstance(part, sp.MatPow | Power | sp.Pow)]
    counts += [part.args[3] for part in parts if isinstance(part, Operation) and part.name == "summation"]
    for k in sorted(sp.Tuple(*counts).free_symbols & claim.free_symbols, key=str):
        yield from [(principles.induction, (k,), 2e6)] if k.is_Symbol else ()
    moving = [part for part in parts if isinstance(part, Exp | Operation)]
    scalars = [t for t in sp.Tuple(*moving).free_symbols & claim.free_symbols if t.is_Symbol]
    # The time is usually the symbol that takes most of the others with it when it is 0.
    for t in sorted(scalars, key=lambda t: (len(sp.Tuple(*moving).xreplace({t: sp.S.Zero}).free_symbols), str(t))):
        slopes = _slopes(parts, t, claim.free_symbols) if like.is_Matrix else []
        lefts, rights = ([M for M in slopes if M.rows == like.shape[k]] for k in (0, 1))
        pairs = [
            *product(lefts[:1], [None]),
            (None, None),
            *product(lefts[1:], [None]),
            *product([None, *lefts], rights),
        ]
        yield from ((principles.differential_equation, (t, *pair), 5e5) for pair in pairs[:8])


def reductions(statement: Statement) -> Iterator[Guess]:
    return (guess for guess in dict.fromkeys(_guesses(statement)) if guess[0](statement, *guess[1]))
