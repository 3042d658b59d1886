"""What the tactics look at: the letters and words of a search."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat

from ...forms import calculus, operators
from ...forms.operators import Exp, Operation, Power, mul
from ...forms.polynomials import ONE, Polynomial, add
from ..lemmas import Function
from ..search import Search

UNIT: Polynomial = {ONE: fmpq(1)}


def word(letters: str) -> Polynomial:
    return {(letters, ""): fmpq(1)}


def plus(first: Polynomial, second: Polynomial) -> Polynomial:
    total = dict(first)
    add(total, second)
    return total


def meanings(s: Search, kind: Any) -> list[Any]:
    return [meaning for meaning in s.translation.meaning.values() if isinstance(meaning, kind)]


def keyed(s: Search, kind: str) -> list[Any]:
    return [key[1:] for key in s.translation.keys.values() if isinstance(key, tuple) and key[0] == kind]


def word_shape(s: Search, letters: str) -> Any:
    shapes: Any = s.translation.shapes
    return shapes[letters[0]][0], shapes[letters[-1]][1]


def word_matrix(s: Search, letters: str) -> Any:
    return mul(*map(s.translation.meaning.get, letters))


def subwords(s: Search, longest: int) -> list[str]:
    """The subwords of the claim and of what is left of it, and every letter."""
    whole = {letters for side in (*s.sides, s.rest) for letters, _ in side}
    found = {w[i : i + n] for w in whole for n in range(1, longest + 1) for i in range(len(w) - n + 1)}
    return sorted(found | {a for a, shape in s.translation.shapes.items() if shape}, key=lambda w: (len(w), w))[:150]


def as_function(node: Any) -> tuple[Function, Any] | None:
    if isinstance(node, Exp):
        return Function("exp"), node.args[0]
    if isinstance(node, Power | sp.MatPow) and not node.exp.is_number:
        return Function("power", node.exp), node.base
    if isinstance(node, Operation) and node.is_Matrix and node.name != "diff" and (apart := calculus.separated(node)):
        core = apart[1][0] if len(apart[1]) == 1 else None
        if core and core.B is None and not core.infinite and core.node == apart[0]:
            return Function("core", replace(core, A=None)), core.A
    return None


def functions_of(s: Search) -> list[tuple[Function, Any, Polynomial]]:
    found = filter(None, map(as_function, list(s.translation.meaning.values())))
    return [(f, A, s.translation.polynomial(A)) for f, A in found if f.kind != "power" or f.of.is_integer]


def _null_space(s: Search, images: Sequence[Sequence[Polynomial]]) -> Iterator[dict[int, fmpq]]:
    """Weights with which the images cancel. The last place that each holds has the weight 1."""
    columns = [{(k, m): c for k, part in enumerate(image) for m, c in s.normal(part).items()} for image in images]
    rows = sorted({key for column in columns for key in column})
    reduced, rank = fmpq_mat(len(rows), len(images), [column.get(key, 0) for key in rows for column in columns]).rref()
    pivots = [next(j for j in range(len(images)) if reduced[i, j]) for i in range(rank)]
    for free in (j for j in range(len(images)) if j not in pivots):
        yield {pivot: -reduced[i, free] for i, pivot in enumerate(pivots) if reduced[i, free]} | {free: fmpq(1)}


def null_combinations(
    s: Search, basis: Sequence[Polynomial], image: Callable[..., list[Polynomial]]
) -> Iterator[Polynomial]:
    """The combinations of the basis whose images are all zero, and which are not known to be zero themselves."""
    for weights in _null_space(s, [image(x) for x in basis]):
        found: Polynomial = {}
        for k, weight in weights.items():
            add(found, basis[k], weight)
        if s.normal(found):
            yield found


def late(tactic: Callable[[Search], None]) -> Callable[[Search], None]:
    """For a tactic that brings many new letters: it waits until the others have had two rounds."""

    @wraps(tactic)
    def waiting(s: Search) -> None:
        if s.rounds > 2:
            tactic(s)

    return waiting


def preimage(s: Search, basis: Sequence[Any], image: Callable[[Any], Any], target: Any) -> Any:
    """A combination of these expressions whose image is known to be the target, or None."""
    images = [[s.translation.polynomial(expr)] for expr in (*map(image, basis), mul(-1, target))]
    for weights in _null_space(s, images):
        if weights.pop(len(basis), None) and weights:
            return operators.add(*(mul(sp.Rational(str(weight)), basis[k]) for k, weight in weights.items()))
    return None
