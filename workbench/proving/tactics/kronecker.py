"""Kronecker and Hadamard products."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

import sympy as sp

from ...forms.polynomials import Polynomial, Shape
from .. import lemmas
from ..search import Search
from .common import functions_of, keyed, meanings, word_matrix, word_shape


def _unlifted(s: Search, polynomial: Polynomial) -> tuple[Any, Polynomial, Any, Shape] | None:
    """(left, a, right, the shape of a), where the polynomial is I ⊗ a ⊗ I."""
    keys = {letter: s.translation.keys[letter] for letters, _ in polynomial for letter in letters}
    if not all(isinstance(key, tuple) and key[0] == "lift" for key in keys.values()):
        return None
    if len(sizes := {key[2:] for key in keys.values()}) != 1:
        return None
    inner = {("".join(keys[letter][1] for letter in w), own): c for (w, own), c in polynomial.items()}
    left, right = sizes.pop()
    return left, inner, right, word_shape(s, max(inner)[0])


def _interchanges(s: Search) -> Iterator[tuple[Any, ...]]:
    """The letters that stand side by side in some order, though the first has the earlier place."""
    for (a, left, after), (b, before, right) in product(keyed(s, "lift"), repeat=2):
        A, B = s.translation.meaning[a], s.translation.meaning[b]
        for mine, theirs in ((A.cols, B.rows), (A.rows, B.cols)):
            between = sp.cancel(before / (left * mine))
            if sp.denom(between) == 1 and sp.expand(between * theirs * right - after) == 0:
                yield A, B, left, between, right


def kronecker(s: Search) -> None:
    t, lifts = s.translation, keyed(s, "lift")
    for args in islice(dict.fromkeys(_interchanges(s)), 80) if s.rounds <= 3 else ():
        s.use(lemmas.interchange, *args)
    for node in (n for n in s.statement.nodes if isinstance(n, sp.KroneckerProduct) and len(n.args) > 1):
        first, rest = node.args[0], sp.KroneckerProduct(*node.args[1:]) if len(node.args) > 2 else node.args[1]
        if isinstance(first, sp.BlockMatrix | sp.MatrixBase):
            s.use(lemmas.kronecker_blocks, first, rest)
        if (
            len(node.args) > 2
            and first.is_square
            and rest.is_square
            and (keyed(s, "trace") or meanings(s, sp.Determinant))
        ):
            s.use(lemmas.kronecker_invariants, first, rest, node)
            if len(node.args) == 3 and node.args[1].is_square:
                s.use(lemmas.kronecker_invariants, *node.args[1:], rest)
    for left, right in dict.fromkeys(key[1:] for key in lifts):
        there = {key[0] for key in lifts if key[1:] == (left, right)}
        for relation in list(s.assumed.values()):
            letters = {letter for w, _ in relation.polynomial for letter in w}
            if letters & there and relation.shape and not relation.reason.startswith(("kronecker", "interchange")):
                s.use(lemmas.kronecker_equals, left, t.expression(relation.polynomial, relation.shape), right)
    for f, _, argument in functions_of(s):
        if found := _unlifted(s, argument):
            s.use(lemmas.kronecker_function, f, found[0], t.expression(found[1], found[3]), found[2])
    for node in (n for n in s.statement.nodes if isinstance(n, sp.KroneckerProduct) and len(n.args) == 2):
        for sizes in zip(*(factor.shape for factor in node.args), strict=True):
            if 1 not in sizes and (sp.expand(sizes[0] * sizes[1]),) in keyed(s, "ones"):
                s.use(lemmas.kronecker_ones, *sizes)
    for (letters,) in keyed(s, "trace"):
        keys = [key for key in map(t.keys.get, letters) if isinstance(key, tuple) and key[0] == "lift"]
        if len(keys) == len(letters):
            parts = ["".join(key[1] for key in keys if key[2 + k] == 1) for k in (0, 1)]
            A, B = (word_matrix(s, part) if part else sp.Identity(keys[0][2 + k]) for k, part in enumerate(parts))
            if A.is_square and B.is_square and sp.expand(A.rows * B.rows) == word_shape(s, letters)[0]:
                s.use(lemmas.kronecker_invariants, A, B, word_matrix(s, letters))


def hadamard(s: Search) -> None:
    t, nodes = s.translation, meanings(s, sp.HadamardProduct)
    for node in nodes:
        s.use(lemmas.hadamard, node)
        if t.transposed:
            s.use(lemmas.hadamard_transpose, node)
    for (letters,) in keyed(s, "trace") if nodes and s.rounds == 1 else ():
        for turned in (letters[k:] + letters[:k] for k in range(len(letters))) if len(letters) > 1 else ():
            s.use(lemmas.hadamard_trace, t.meaning[turned[0]], word_matrix(s, turned[1:]))
