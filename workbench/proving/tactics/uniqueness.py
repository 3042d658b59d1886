"""Matrices that must be zero."""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product
from typing import Any

import sympy as sp

from ...forms import calculus
from ...forms.operators import Operation, mul, ones, unit
from ...forms.polynomials import Polynomial, shape_of, times
from .. import lemmas
from ..search import Search
from .common import UNIT, late, meanings, null_combinations, plus, subwords, word, word_matrix, word_shape


def _beside_exponentials(s: Search, M: Any) -> Iterator[tuple[Any, Any]]:
    """What stands on each side of an exponential of M's size, in the statement's infinite integrals."""
    for node in s.statement.nodes:
        if isinstance(node, Operation) and node.name == "integral" and node.args[3] == sp.oo:
            for factors, c in calculus.products(node.args[0]).items():
                places = calculus.moving_places(factors, node.args[1])
                if len(places) == 1 and factors[places[0]].shape == M.shape and not calculus.depends(c, node.args[1]):
                    yield mul(c, *factors[: places[0]], unit(M)), mul(unit(M), *factors[places[0] + 1 :])


def uniqueness(s: Search) -> None:
    t, facts = s.translation, [known for known in s.statement.facts if known.subject.is_Matrix]
    if not facts and not s.context.solved:
        return
    pool = [(word(w), word_shape(s, w)) for w in subwords(s, 4)] + [(s.rest, shape_of(s.statement.claim[0]))]

    def solve(lemma: Any, args: tuple[Any, ...], shape: Any, image: Callable[..., list[Polynomial]]) -> None:
        basis = [x for x, own in pool if own == shape and x] + [UNIT] * (shape[0] == shape[1])
        for found in null_combinations(s, basis, image):
            s.use(lemma, *args, t.expression(found, shape))

    def linear(pairs: list[tuple[Any, Any]]) -> Callable[..., list[Polynomial]]:
        sides = [(t.polynomial(a), t.polynomial(b)) for a, b in pairs]
        return lambda x: [reduce(plus, (times(times(a, x), b) for a, b in sides))]

    for node in s.context.solved:
        solve(lemmas.unique_solution, (node,), shape_of(node), linear(node.pairs()))
    square = [known.subject for known in facts if known.subject.rows == known.subject.cols]
    square += [sp.Transpose(M) for M in square if t.transposed] + [-M for M in square if s.context.exponentials(-M)]
    pairs = list(product(dict.fromkeys(square), repeat=2))
    for node in meanings(s, Operation):
        apart = calculus.separated(node) if node.name != "diff" else None
        pairs += [(core.A, core.B) for core in (apart[1] if apart else ()) if core.B is not None]
    for A, B in dict.fromkeys(pairs):
        shape = sp.expand(A.rows), sp.expand(B.rows)
        if s.context.holds(lemmas.fact("stable", A, B)):
            solve(lemmas.disjoint_spectra, (A, B), shape, linear([(A, unit(B)), (unit(A), B)]))
        if s.context.holds(lemmas.fact("convergent", A, B)):
            solve(lemmas.contraction, (A, B), shape, linear([(A, B), (-unit(A), unit(B))]))
    for known in facts:
        M, kind = known.subject, known.name
        if kind in ("generator", "stochastic") and s.context.holds(lemmas.fact("irreducible", M)):
            q, one, n = (
                t.polynomial(M if kind == "generator" else M - unit(M)),
                t.polynomial(ones(M.rows)),
                sp.expand(M.rows),
            )
            for shape in dict.fromkeys(shape for _, shape in pool if shape and shape[1] == n):
                solve(
                    lemmas.one_stationary_vector, (M, kind), shape, lambda x, q=q, one=one: [times(x, q), times(x, one)]
                )
            for pi in [x for x, shape in pool if shape == (1, n) and s.equal(times(x, one), UNIT)][:2]:
                for ends in _beside_exponentials(s, M) if kind == "generator" else ():
                    s.use(lemmas.deviation, M, t.expression(pi, (1, n)), *ends)
                for shape in dict.fromkeys(shape for _, shape in pool if shape and shape[0] == n):
                    solve(
                        lemmas.harmonic_is_constant,
                        (M, kind, t.expression(pi, (1, n))),
                        shape,
                        lambda x, q=q: [times(q, x)],
                    )


@late
def definite_forms(s: Search) -> None:
    t, shape = s.translation, shape_of(s.statement.claim[0])
    if not t.transposed or not s.statement.given:
        return
    forms = [known.subject for known in s.statement.facts if known.name == "positive_definite"]
    guesses = [word_matrix(s, letters) for letters in subwords(s, 1)[:6] if letters in "".join(w for w, _ in s.rest)]
    for D in guesses + [t.expression(s.rest, shape)] * (bool(shape) and len(s.rest) < 5):
        for S in [sp.Identity(D.rows), *(S for S in forms if S.rows == D.rows)]:
            s.use(lemmas.definite_form, S, D)
