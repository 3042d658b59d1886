"""Traces and determinants."""

from itertools import combinations, product
from typing import Any

import sympy as sp

from ...forms import calculus, operators
from ...forms.operators import Exp, mul, unit
from ...forms.polynomials import ONE, Polynomial, minus, shape_of, times
from .. import lemmas
from ..search import Search
from .common import as_function, keyed, late, meanings, subwords, word, word_matrix, word_shape


def _turn_function(s: Search, f: lemmas.Function, M: Any) -> None:
    if len(terms := calculus.products(M)) == 1:
        ((factors, c),) = terms.items()
        if len(factors) > 1:
            s.use(lemmas.trace_of_function, f, mul(c, factors[0]), mul(*factors[1:]))


def _as_scalar(s: Search, M: Any) -> None:
    for form in [sp.Trace, *[sp.Transpose] * s.translation.transposed]:
        s.use(lemmas.one_by_one, M, form)


def traces(s: Search) -> None:
    t = s.translation
    # Every 1 × 1 product would become a trace, with many relations that few statements need.
    if s.rounds < 4 and not keyed(s, "trace") and not t.transposed:
        return
    for letters in (
        subwords(s, 6) + [w for index in s.completion.rules for w, _ in s.completion.relations[index] if w][:200]
    ):
        if word_shape(s, letters) == (1, 1) and s.normal(word(letters)) == word(letters):
            _as_scalar(s, word_matrix(s, letters))
    for (letters,) in keyed(s, "trace"):
        if len(letters) == 1 and (found := as_function(t.meaning[letters])) and found[0].kind != "core":
            _turn_function(s, *found)
        if t.transposed:
            s.use(lemmas.trace_of_transpose, word_matrix(s, letters))
        for turned in sorted({letters[k:] + letters[:k] for k in range(len(letters))}):
            shape, M = word_shape(s, turned), word_matrix(s, turned)
            if (reduced := s.normal(word(turned))) != word(turned):
                s.use(lemmas.substitution, sp.Trace(M), 0, t.expression(reduced, shape))
            elif shape == (1, 1):
                _as_scalar(s, M)
    # A rule may shorten a trace only when its other side is turned round.
    for index in list(s.completion.rules) if keyed(s, "trace") else ():
        relation = s.completion.relations[index]
        if (
            (lead := s.completion.rules.get(index, ONE)[0])
            and len(relation) < 8
            and (shape := word_shape(s, lead))[0] == shape[1]
        ):
            s.use(lemmas.substitution, sp.Trace(t.expression(relation, shape)), 0, sp.ZeroMatrix(*shape))


def _factor_determinant(s: Search, M: Any, a: Polynomial) -> None:
    """Take out a scalar, or a letter that begins or ends every term; or turn a product round beside the identity."""
    t, shape = s.translation, shape_of(M)
    (_, own), c = next(iter(a.items()))
    if (own or c != 1) and all(scalars == own for _, scalars in a) and (len(a) == 1 or own):
        rest = {(w, ""): value / c for (w, _), value in a.items()}
        s.use(lemmas.determinant_of_product, t.expression({("", own): c}, None), t.expression(rest, shape), M)
    constant = {monomial: value for monomial, value in a.items() if not monomial[0]}
    rest = minus(a, constant)
    if len(first := {w[0] for w, _ in rest}) == 1 and (len(rest) > 1 or len(next(iter(rest))[0]) > 1):
        X = t.meaning[letter := first.pop()]
        V = t.expression({(w[1:], own): value for (w, own), value in rest.items()}, word_shape(s, letter)[::-1])
        if constant or X.rows == X.cols:
            s.use(
                *(
                    (lemmas.sylvester_determinant, t.expression(constant, None), X, V)
                    if constant
                    else (lemmas.determinant_of_product, X, V, M)
                )
            )
    if len(a) == 1 and not own and c == 1 and len(letters := next(iter(a))[0]) > 2:
        for k in (k for k in range(2, len(letters)) if word_shape(s, letters[:k]) == shape):
            s.use(lemmas.determinant_of_product, word_matrix(s, letters[:k]), word_matrix(s, letters[k:]), M)


def determinants(s: Search) -> None:
    t, nodes = s.translation, meanings(s, sp.Determinant)
    stated = [node.arg for node in s.statement.nodes if isinstance(node, sp.Determinant)]
    inverses = meanings(s, sp.Inverse) if nodes else []
    for M in stated:
        if isinstance(M, sp.MatrixBase) or (sp.S(M.rows).is_Integer and M.rows <= 3 and not M.has(sp.Inverse, Exp)):
            s.use(lemmas.explicit_determinant, M)
        if isinstance(M, sp.BlockMatrix) and M.blockshape == (2, 2) and M.rowblocksizes == M.colblocksizes:
            for k in (0, 1):
                pivot, under = M.blocks[k, k], M.blocks[1 - k, k]
                known = pivot.is_Identity or not t.polynomial(under)
                s.use(lemmas.block_determinant, M, k, under if known else mul(under, sp.Inverse(pivot)))
        if isinstance(M, sp.BlockMatrix) and M.rowblocksizes == M.colblocksizes:
            any(s.use(lemmas.triangular_blocks, M, upper) for upper in (True, False))
        if isinstance(M, sp.MatPow) and M.exp.is_Integer:
            s.use(lemmas.determinant_of_function, lemmas.Function("power", M.exp), M.base)
        if isinstance(M, sp.MatMul) and all(not f.is_Matrix or f.is_square for f in M.args):
            for k in range(len(M.args) - 1):
                s.use(
                    lemmas.determinant_of_product, M.args[k], mul(*M.args[k + 1 :], unit(M)), mul(*M.args[k:], unit(M))
                )
        if isinstance(M, sp.KroneckerProduct) and len(M.args) == 2 and M.args[0].is_square:
            s.use(lemmas.kronecker_invariants, *M.args, M)
        for inverse in (inverse for inverse in inverses if inverse.shape == M.shape and len(t.polynomial(M)) > 1):
            for pair in ((inverse, M), (M, inverse)):
                if ONE in (reduced := s.normal(t.polynomial(mul(*pair)))):
                    s.use(lemmas.determinant_of_product, *pair, t.expression(reduced, shape_of(M)))
    for inverse in inverses:
        s.use(lemmas.determinant_of_product, inverse, inverse.arg, unit(inverse))
    for M in (node.arg for node in nodes):
        if M.shape == (1, 1):
            s.use(lemmas.one_by_one, M, sp.Determinant)
            _as_scalar(s, M)
        if t.transposed:
            s.use(lemmas.determinant_of_transpose, M)
        if (found := as_function(M)) and found[0].kind != "core":
            s.use(lemmas.determinant_of_function, *found)
        if a := t.polynomial(M):
            _factor_determinant(s, M, a)
    for A, B in product([node.arg for node in nodes][:8], repeat=2):
        for C in [unit(A), *stated, mul(-1, B)] if A.shape == B.shape else ():
            if C.shape == A.shape and s.equal(t.polynomial(mul(A, B)), t.polynomial(C)):
                s.use(lemmas.determinant_of_product, A, B, C)
    for A, B in combinations(stated, 2):
        if A.shape == B.shape and s.equal(t.polynomial(A), minus({}, t.polynomial(B))):
            s.use(lemmas.determinant_of_product, sp.S(-1), A, B)


@late
def traces_of_relations(s: Search) -> None:
    """A relation times a word has the trace 0. That helps where one of its terms is then a trace that is wanted."""
    t, found = s.translation, {}
    keys = [t.keys[letter] for _, own in s.rest for letter in own]
    wanted = {key[1] for key in keys if isinstance(key, tuple) and key[0] == "trace"}
    turns = {letters[k:] + letters[:k] for letters in wanted for k in range(len(letters))}
    for relation in [s.completion.relations[index] for index in s.completion.rules] if wanted else ():
        for letters, turned in product(sorted({w for w, _ in relation if w}), sorted(turns)):
            if turned.startswith(letters) and len(relation) < 8:
                found[tuple(times(relation, word(turned[len(letters) :])).items())] = word_shape(s, turned)
        for inverse in (letter for letter, key in t.keys.items() if isinstance(key, tuple) and key[0] == "inverse"):
            lead, shape = max(relation)[0], t.shapes[inverse]
            if len(relation) == 2 and ONE not in relation and lead and word_shape(s, lead) == shape:
                found[tuple(times(relation, word(inverse)).items())] = shape
    for terms, shape in list(found.items())[:20]:
        s.use(lemmas.substitution, sp.Trace(t.expression(dict(terms), shape)), 0, sp.ZeroMatrix(*shape))


def _by_blocks(s: Search, M: Any) -> None:
    """A sum of matrices of four blocks is taken as one."""
    t, terms = s.translation, calculus.products(M)
    blocks = {factors: c for factors, c in terms.items() if factors}
    if not all(len(factors) == 1 and isinstance(factors[0], sp.BlockMatrix) for factors in blocks):
        return
    sizes = {tuple(part) for (B,) in blocks for part in (B.rowblocksizes, B.colblocksizes)}
    if len(sizes) != 1 or len(parts := sizes.pop()) != 2:
        return

    def block(i: int, j: int) -> Any:
        diagonal = [mul(terms.get((), 0), sp.Identity(parts[i]))] * (i == j)
        return calculus.tidy(operators.add(*diagonal, *(mul(c, B.blocks[i, j]) for (B,), c in blocks.items())))

    whole = sp.BlockMatrix([[block(i, j) for j in (0, 1)] for i in (0, 1)])
    s.use(lemmas.substitution, sp.Determinant(M), 0, whole)
    if square := sp.expand(parts[0] - parts[1]) == 0:
        s.use(lemmas.commuting_blocks, whole)
    units = [mul(c, sp.Identity(parts[0])) for c in (1, *meanings(s, type(sp.I)))] * square
    for k in (0, 1):
        shape = sp.expand(parts[1 - k]), sp.expand(parts[k])
        symbols = [X for X in meanings(s, sp.MatrixSymbol) if shape_of(X) == shape]
        for X in [sp.ZeroMatrix(*shape), *units, *symbols]:
            any(s.use(lemmas.invariant_graph, whole, k, mul(sign, X)) for sign in (1, -1))
        if t.inverted(pivot := whole.blocks[k, k]):
            s.use(lemmas.block_determinant, whole, k, mul(whole.blocks[1 - k, k], sp.Inverse(pivot)))


@late
def special_determinants(s: Search) -> None:
    """Singular matrices, block matrices that split, and products that are sums with the identity."""
    t, stated = s.translation, [node.arg for node in s.statement.nodes if isinstance(node, sp.Determinant)]
    for M in stated:
        _by_blocks(s, M)
        for X in [word_matrix(s, letters) for letters in subwords(s, 1)]:
            for right in (True, False):
                fits = sp.expand(X.shape[not right] - M.rows) == 0
                if fits and s.use(lemmas.singular, M, X, right) and isinstance(X, sp.OneMatrix):
                    s.use(lemmas.ones_product, X.rows)
        for other in stated:
            if other.shape == M.shape and other.is_symbol and len(t.polynomial(M)) > 1:
                for pair in ((other, M), (M, other)):
                    if ONE in (reduced := s.normal(t.polynomial(mul(*pair)))):
                        s.use(lemmas.determinant_of_product, *pair, t.expression(reduced, shape_of(M)))
