"""Traces and determinants."""

from itertools import permutations

from ...verifier.normal import Word, canonical
from ...verifier.terms import ONE, SCALAR, Term, make
from ..context import Context
from ..steps import Step, mapped
from ..words import (
    ZERO,
    as_scalar,
    between,
    content,
    eye,
    factors,
    flip,
    inverse,
    is_scalar,
    is_zero,
    letters,
    monomials,
    ones,
    product,
    selected,
    square,
    total,
)  # fmt: skip
from .blocks import quarters
from .equality import mirrored
from .table import around, deep, each_round, letter, vectors


def _trace(M: Term) -> Term:
    return make("trace", M)


@each_round
def under_a_trace(ctx: Context, focus: list[Term]) -> None:
    """An equation that has a term inside a trace, in any of its turns, is multiplied by the rest and traced."""
    traces = [x for x in around(ctx, focus, "trace") if factors(x.args[0])[0].rows is not ONE]
    equations = [proof for proof in ctx.rewriter.equations() if proof.last.kind != SCALAR] if traces else []
    places: dict[Word, list[Step]] = {}
    for proof in equations[:150]:
        for _, _, word in monomials(proof.last) if len(monomials(proof.last)) < 12 else ():
            places.setdefault(word, []).append(proof)
    for x in traces[:25]:
        word = factors(x.args[0])
        for cycle in [word, tuple(letters(flip(y))[0] for y in word[::-1])][: 1 + mirrored(ctx)]:
            for turn in (cycle[k:] + cycle[:k] for k in range(len(cycle))):
                if not is_zero(ctx.reduced(product(turn)) - product(turn)):
                    ctx.learn(mapped(ctx.rewritten(product(turn)), _trace))
                for k in range(1, len(turn) + 1) if len(turn) < 2 + ctx.round + 1 else ():
                    for proof in places.get(turn[:k], ()):
                        ctx.learn(mapped(proof, between([], turn[k:], True)))


@letter("trace")
def trace_of_function(ctx: Context, x: Term) -> None:
    inner = x.args[0]
    if inner.op in ("exp", "power") and len(monomials(inner.args[0])) == 1:
        ((c, own, word),) = monomials(inner.args[0])
        for k in range(1, len(word)):
            sides = {"X": product([*own, *word[:k]]) * c, "V": product(word[k:])}
            if inner.op == "exp":
                ctx.use("trace_of_exponential", **sides)
            else:
                ctx.use("trace_of_power", **sides, k=inner.args[1])


def _product(ctx: Context, A: Term, B: Term) -> bool:
    return ctx.use("determinant_of_product", A=A, B=B)


@letter("det")
def determinant(ctx: Context, x: Term) -> None:
    (M,), n = x.args, x.args[0].rows
    scale, rest = content(M)
    if is_scalar(M):
        ctx.use("determinant_of_multiple", a=as_scalar(M), n=n)
        return
    if scale is not ONE and (scale.value is None or len(monomials(M)) == 1):
        _product(ctx, scale * eye(n), rest)
    if canonical(flip(M)).rank[0] < M.rank[0]:
        ctx.use("determinant_of_transpose", A=M)
    if M.op == "mul" and scale is ONE:
        any(
            _product(ctx, product(M.args[:k]), product(M.args[k:]))
            for k in range(1, len(M.args))
            if M.args[k].rows is n
        )
    elif M.op == "inverse":
        _product(ctx, M, M.args[0])
    elif M.op == "exp":
        ctx.use("determinant_of_exponential", A=M.args[0])
    elif M.op == "power":
        ctx.use("determinant_of_power", A=M.args[0], k=M.args[1])
    if any(y.op == "shift" for y in letters(M)):
        _by_blocks(ctx, M)


def blocks(A: Term, X: Term, V: Term, U: Term) -> Term:
    return make("above", make("beside", A, X), make("beside", V, U))


def _by_blocks(ctx: Context, M: Term) -> None:
    A, X, V, U = quarters(ctx, M)
    I, J = eye(A.rows), eye(U.rows)

    def upper(A: Term, X: Term, U: Term) -> Term:
        ctx.use("triangular_blocks", A=A, X=X, U=U)
        return blocks(A, X, V * 0, U)

    def lower(A: Term, V: Term, U: Term) -> Term:
        ctx.use("lower_triangular_blocks", A=A, V=V, U=U)
        return blocks(A, X * 0, V, U)

    if not ctx.once("determinant", M, ctx.round):
        return
    if ctx.equal(V, V * 0) or ctx.equal(X, X * 0):
        if ctx.equal(V, V * 0):
            upper(A, X, U)
        else:
            lower(A, V, U)
    elif A.kind == SCALAR and U.rows.value is not None:
        ctx.use("bordered_determinant", a=A, w=X, u=V, A=U)
    elif any(M is canonical(term) for term in ctx.typed if term.kind == M.kind):
        if ctx.lookup(make("invertible", A)):
            _product(ctx, lower(I, V * inverse(A), J), upper(A, X, U - V * inverse(A) * X))
        if ctx.lookup(make("invertible", U)):
            _product(ctx, upper(I, X * inverse(U), J), lower(A - X * inverse(U) * V, V, U))
        if A.kind == U.kind:
            ctx.use("commuting_blocks", A=A, B=X, C=V, A1=U)
        for Y in [*vectors(ctx, *X.shape), *[I] * (A.kind == U.kind)]:  # an invariant graph
            if ctx.equal(A * Y + X, Y * (V * Y + U)):
                _product(ctx, M, change := upper(I, Y, J))
                _product(ctx, change, lower(A - Y * V, V, V * Y + U))
        for Y in vectors(ctx, *V.shape):
            if ctx.equal(V + U * Y, Y * (A + X * Y)):
                _product(ctx, M, change := lower(I, Y, J))
                _product(ctx, change, upper(A + X * Y, X, U - Y * X))


def _turned(ctx: Context, M: Term) -> None:
    """det(aI + XV), where every term of the rest ends alike, or begins alike."""
    a, terms = as_scalar(selected(M, lambda m: not m[1])), [one for one in monomials(M) if one[2]]
    rest = selected(M, lambda m: bool(m[1]))
    for k in range(1, min((len(word) for _, _, word in terms), default=0)):
        ends, starts = {word[-k:] for _, _, word in terms}, {word[:k] for _, _, word in terms}
        options = []
        if len(ends) == 1:
            V = product(ends.pop())
            options.append((total((product([*own, *word[:-k]]) * c for c, own, word in terms), V.shape[::-1]), V))
        if len(starts) == 1:
            X = product(starts.pop())
            options.append((X, total((product([*own, *word[k:]]) * c for c, own, word in terms), X.shape[::-1])))
        for X, V in options if not is_zero(rest) else ():
            if square(X):
                ctx.use("equal_sizes_determinant", a=a, A=X, B=V)
            else:
                ctx.use("sylvester_determinant", a=a, X=X, V=V)


@each_round
def determinants(ctx: Context, focus: list[Term]) -> None:
    found = [x.args[0] for x in around(ctx, focus, "det") if not is_scalar(x.args[0])][:12]
    invertible = [proof.last for proof in ctx.facts("invertible") if proof.last.kind != SCALAR] if found else []
    for M in found:
        if mirrored(ctx):
            ctx.use("determinant_of_transpose", A=M)
        _turned(ctx, M)
        for term in list(ctx.typed):
            pieces = (
                [arg for arg in term.args if arg.kind != SCALAR] if term.op == "mul" and term.kind == M.kind else []
            )
            if len(pieces) > 1 and square(pieces[0]) and ctx.equal(product(pieces), M):
                _product(ctx, pieces[0], product(pieces[1:]))
        for S in (S for S in invertible if S.kind == M.kind and S in found and S is not M):
            if len(monomials(inner := ctx.reduced(inverse(S) * M))) <= len(monomials(M)) and any(
                not w for _, _, w in monomials(inner)
            ):
                _product(ctx, S, inner)
                _turned(ctx, inner)
        for X in (ones(M.rows), *vectors(ctx, M.rows)):
            if ctx.equal(M * X, X * 0):
                proof = ctx.learn(ctx.by("singular", A=M, X=X))
                ctx.learn(mapped(proof, lambda d: make("shift", ONE, d.rows, ZERO) * d))
    everything = list(dict.fromkeys([*found, *(x.args[0] for x in ctx.letters if x.op == "det")]))
    everything = [N for N in everything if not is_scalar(N) and (N in found or not deep([N], "shift"))][:16]
    for M in found:
        for N in (N for N in [*everything, *[flip(M)] * mirrored(ctx)] if N.kind == M.kind):
            for A, B in ((M, N), (N, M)):
                whole = ctx.reduced(A * B)
                if is_scalar(whole) or any(ctx.equal(whole, other) for other in everything):
                    _product(ctx, A, B)
    for M, N in permutations(found, 2):
        for S in (S for S in invertible if S.kind == M.kind == N.kind and ctx.equal(M * S, S * N)):
            _product(ctx, M, S)
            _product(ctx, S, N)
            _product(ctx, S, inverse(S))
