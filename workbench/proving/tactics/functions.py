"""Exponentials and powers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from typing import Any

import sympy as sp

from ...forms.operators import Exp, Power, unit
from ...forms.polynomials import Polynomial, Shape, minus, shape_of, times
from .. import lemmas
from ..search import Search
from .common import UNIT, functions_of, meanings, plus, subwords, word, word_matrix, word_shape


def _candidates(s: Search) -> list[tuple[Polynomial, Any]]:
    found = [(word(letters), word_shape(s, letters)) for letters in subwords(s, 2)]
    compound = (n for n in s.statement.nodes if isinstance(n, sp.MatAdd | sp.BlockMatrix | sp.MatrixBase))
    return found + [(s.translation.polynomial(node), shape_of(node)) for node in compound][:20]


def _leading(polynomial: Polynomial) -> tuple[str, str]:
    """In an order that a scalar factor keeps."""
    return max(polynomial, key=lambda monomial: (monomial[0], len(monomial[1]), monomial[1]))


def _scalar_ratio(top: Polynomial, bottom: Polynomial) -> Polynomial | None:
    """The scalar polynomial λ with top = λ bottom, if there is one."""
    if not bottom:
        return None
    ratio: Polynomial = {}
    letters, own = lead = _leading(bottom)
    while top:
        w, scalars = first = _leading(top)
        if w != letters or Counter(own) - Counter(scalars):
            return None
        term = {("", "".join((Counter(scalars) - Counter(own)).elements())): top[first] / bottom[lead]}
        ratio, top = ratio | term, minus(top, times(term, bottom))
    return ratio


def intertwining(s: Search) -> None:
    t, functions = s.translation, functions_of(s)
    candidates = _candidates(s) if functions else []
    for f, A, a in functions:
        square, own = (sp.expand(A.rows),) * 2, word(next(iter(t.polynomial(f(A))))[0])
        if t.transposed:
            s.use(lemmas.transposed_function, f, A)
        parts = [(part, square) for part in _by_scalars(a)]
        complements = [(minus(UNIT, x), shape) for x, shape in parts if s.equal(times(x, x), x)]
        if len(a) < 10 and (ratio := _scalar_ratio(s.normal(times(a, a)), s.normal(a))):
            complements += [(a, square), (minus(ratio, a), square)]
        if s.rounds > 2:
            words = [word(letters) for letters in subwords(s, 3) if word_shape(s, letters) == square]
            complements += [(minus(UNIT, x), square) for x in words if s.equal(times(x, x), x)]
            complements += [
                (minus(t.polynomial(g(B)), UNIT), square) for g, B, _ in functions[:4] if B.shape == A.shape
            ]
        for x, shape in [(UNIT, square), *parts, *complements, *candidates]:
            if x == own or not (reduced := s.normal(x)):
                continue
            for left in (True, False):
                if shape[not left] != sp.expand(A.rows):
                    continue
                moved = s.normal(times(a, x) if left else times(x, a))
                if (ratio := _scalar_ratio(moved, reduced)) is not None:
                    X, value = t.expression(x, shape), t.expression(ratio, None)
                    s.use(lemmas.intertwining, f, *((A, X, value) if left else (value, X, A)))
                for g, B, b in functions if left else ():
                    fits = g == f and sp.expand(B.rows) == shape[1] and (x != UNIT or a != b)
                    if fits and s.equal(moved, times(x, b)):
                        s.use(lemmas.intertwining, f, A, t.expression(x, shape), B)


def _by_scalars(a: Polynomial) -> list[Polynomial]:
    """The matrices that multiply each scalar monomial."""
    return [{(w, ""): c for (w, mine), c in a.items() if mine == own} for own in sorted({own for _, own in a})]


def _splits(a: Polynomial, others: Sequence[Polynomial]) -> Iterator[Polynomial]:
    """Parts that might be taken out of an exponent."""
    yield from (other for other in others if other != a and all(0 < c / a.get(m, -c) <= 1 for m, c in other.items()))
    for letter in sorted({letter for _, own in a for letter in own}):
        yield {monomial: c for monomial, c in a.items() if letter in monomial[1]}
    yield {monomial: c for monomial, c in a.items() if not monomial[0]}
    yield from ({monomial: c} for monomial, c in a.items())


def exponentials(s: Search) -> None:
    t = s.translation
    known = [(t.polynomial(node.args[0]), shape_of(node)) for node in meanings(s, Exp)]

    def join(a: Polynomial, b: Polynomial, c: Polynomial, shape: Shape) -> bool:
        return s.equal(times(a, b), times(b, a)) and s.use(
            lemmas.semigroup, *(t.expression(x, shape) for x in (a, b, c))
        )

    for a, shape in known:
        others = [other for other, alike in known if alike == shape]
        for b in others:
            for c in ({}, *others):
                if s.equal(plus(a, b), c):
                    join(a, b, c, shape)
        any(part and part != a and join(part, minus(a, part), a, shape) for part in _splits(a, others))
        if all(c < 0 for c in a.values()):
            join(a, minus({}, a), {}, shape)
        for p in (2, 3):
            if len(a) < 30 and not s.normal(reduce(times, [a] * p)):
                s.use(lemmas.nilpotent, t.expression(a, shape), p)


def powers(s: Search) -> None:
    t, nodes = s.translation, [node for node in meanings(s, Power) if node.exp.is_integer]
    for node in nodes:
        A, k, a = node.base, node.exp, t.polynomial(node.base)
        multiple, rest = k.as_coeff_Mul()
        for part in sp.Add.make_args(k) if k.is_Add else [rest] * bool(multiple > 1):
            s.use(lemmas.exponents_add, A, part, k - part) if not part.is_negative else s.use(
                lemmas.exponents_add, A, -part, k
            )
        if isinstance(A, Power | sp.MatPow):
            s.use(lemmas.exponents_multiply, A.base, A.exp, k)
        if isinstance(A, Exp):
            s.use(lemmas.power_of_exponential, A.args[0], k)
        if len(a) == 1:
            (((letters, own), c),) = a.items()
            if letters and (own or c != 1):
                s.use(lemmas.power_of_product, t.expression({("", own): c}, None), word_matrix(s, letters), A, k)
            elif len(letters) > 1 and word_shape(s, letters[0]) == shape_of(A):
                s.use(lemmas.power_of_product, word_matrix(s, letters[0]), word_matrix(s, letters[1:]), A, k)
        for other in nodes:
            if other.shape == A.shape and other.exp == k and s.equal(times(a, t.polynomial(other.base)), UNIT):
                s.use(lemmas.power_of_product, A, other.base, unit(A), k)
            if other.base == A and (gap := k - other.exp).is_nonnegative and gap != 0:
                s.use(lemmas.exponents_add, A, other.exp, gap)
    scalars = [node for node in meanings(s, sp.Pow) if not node.exp.is_number]
    for node, other in product(scalars, repeat=2):
        if other.base == node.base and (gap := node.exp - other.exp).is_Integer and gap > 0:
            s.use(lemmas.exponents_add, node.base, other.exp, gap)
