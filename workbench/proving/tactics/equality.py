"""Inverses that exist, equal arguments, and scalar functions."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from ...forms import calculus
from ...forms.operators import Exp, Linear, Power, Sylvester, unit
from ...forms.polynomials import ONE, Polynomial, shape_of, times
from .. import lemmas
from ..search import Search
from .common import UNIT, keyed, late, meanings, word, word_shape


def existence(s: Search) -> None:
    """Inverses that the hypotheses provide, and what the ones and the solutions of linear equations satisfy."""
    t = s.translation
    for known in s.statement.facts:
        if known.name in ("stable", "subgenerator", "positive_definite", "invertible", "positive", "nonzero"):
            s.use(lemmas.inverse_exists, known.subject)
        elif known.name == "convergent" and known.subject.is_Matrix:
            s.use(lemmas.inverse_exists, unit(known.subject) - known.subject)
    for node in meanings(s, (Sylvester, Linear)):
        s.use(lemmas.solution, node)
    for given in [r for r in s.assumed.values() if r.reason.startswith("hypothesis")]:
        for letter in sorted({letter for _, own in given.polynomial for letter in own}):
            if t.meaning[letter].is_Symbol and s.context.invertible(t.meaning[letter]):
                s.use(lemmas.inverse_exists, t.meaning[letter])
    for (size,) in keyed(s, "ones"):
        if t.transposed:
            s.use(lemmas.ones_product, size)
        for parts in dict.fromkeys(parts for parts, _ in keyed(s, "block") if sp.expand(sum(parts)) == size):
            s.use(lemmas.ones_in_blocks, *parts)
    for size, index in keyed(s, "unit"):
        s.use(lemmas.known_entries, size, index)
    for index in list(s.completion.rules):
        relation = s.completion.relations[index]
        rest = (
            {monomial: -c / relation[ONE] for monomial, c in relation.items() if monomial != ONE}
            if ONE in relation
            else {}
        )
        if rest and all(len(w) for w, _ in rest) and len(first := {w[0] for w, _ in rest}) == 1:
            shape, other = word_shape(s, letter := first.pop()), {(w[1:], own): c for (w, own), c in rest.items()}
            if shape[0] == shape[1] and not s.equal(times(other, word(letter)), UNIT):
                s.use(lemmas.one_sided_inverse, t.meaning[letter], t.expression(other, shape))


def substitution(s: Search) -> None:
    t = s.translation
    for node in meanings(s, (Exp, Power, sp.Determinant, sp.Function, sp.Pow, sp.HadamardProduct)):
        if (node.is_Pow and node.exp == -1) or not isinstance(node.args[0], sp.Expr):
            continue
        for k, argument in enumerate(node.args if isinstance(node, sp.Pow | sp.HadamardProduct) else node.args[:1]):
            if (reduced := s.normal(given := t.polynomial(argument))) != given:
                s.use(lemmas.substitution, node, k, t.expression(reduced, shape_of(argument)))


def scalars(s: Search) -> None:
    for node in meanings(s, (sp.Abs, sp.sign, sp.Min, sp.Max)):
        any(s.use(lemmas.order, node, k) for k in range(max(2, len(node.args))))
    for node in meanings(s, (sp.log, sp.Pow)):
        if node.is_Pow and node.exp.is_integer:
            continue
        if node.has(sp.MatrixSymbol):
            s.use(lemmas.substitution, node, 0, node.args[0].replace(sp.Determinant, calculus.determinant_by_factors))
            s.use(lemmas.positive_factors, node)
            continue
        if node.is_Pow and node.exp == sp.S.Half:
            parts = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(node.base))]
            root = sp.Mul(*(base ** (power / 2) for base, power in parts))
            if any(power.is_even for _, power in parts):
                any(s.use(lemmas.square_root, node.base, sign * root) for sign in (1, -1))
            any(s.use(lemmas.square_root, node.base, known.subject) for known in s.context.inequalities)
        s.use(lemmas.positive_factors, node)
    for known in (known for known in s.statement.facts if known.name == "minimal"):
        any(s.use(lemmas.minimal_root, known, k) for k in range(len(lemmas.factored(known)[1])))
    for node in meanings(s, sp.gamma):
        if node.args[0].as_coeff_Add()[0] >= 1:
            s.use(lemmas.factorial_step, node.args[0] - 1)


def _cofactors(s: Search, relation: Polynomial) -> Iterator[Any]:
    """For each letter that ends a term, the square sum that stands before it; and likewise at the other end."""
    for k, others in ((-1, slice(-1)), (0, slice(1, None))) if all(letters for letters, _ in relation) else ():
        for letter in sorted({letters[k] for letters, _ in relation}):
            part = {(letters[others], own): c for (letters, own), c in relation.items() if letters[k] == letter}
            rows, columns = word_shape(s, max(relation)[0])
            if len(part) > 1 and word_shape(s, letter) == (rows, columns):
                yield s.translation.expression(part, (rows, rows) if k else (columns, columns))


@late
def cancellation(s: Search) -> None:
    """Divide by the factors of what is known, where they must have an inverse."""
    t = s.translation
    for index in list(s.completion.rules)[:60]:
        relation = s.completion.relations[index]
        for M in _cofactors(s, relation) if len(relation) < 12 else ():
            if s.context.invertible(M):
                s.use(lemmas.inverse_exists, M)
        if len({letters for letters, _ in relation}) == 1 and len(relation) < 12:
            scale = t.expression({("", own): c for (_, own), c in relation.items()}, None)
            symbols = {part: sp.Dummy() for part in calculus.outermost(scale)}
            for factor in sp.Mul.make_args(sp.factor(scale.xreplace(symbols))):
                base = factor.as_base_exp()[0]
                if base.free_symbols and not base.has(*symbols.values()) and s.context.invertible(base):
                    s.use(lemmas.inverse_exists, base)
