"""The signs of the entries of matrix letters, and of the blocks of a matrix."""

from collections.abc import Iterator
from itertools import product as choices

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, call, make, number, zero
from ..context import Context, attempt
from ..factoring import quotient
from ..steps import Step, Unproved
from ..words import (
    content,
    eye,
    flip,
    inverse,
    is_zero,
    letters,
    monomials,
    nonnegative,
    ones,
    selected,
)  # fmt: skip
from .blocks import cells
from .equality import mirrored
from .table import around, bound, fact, goal, vectors
from .tiling import Product, prepare, proved, turned, weak
from .uniqueness import operator_parts, stationary


@bound("ones", "shift")
def of_constants(ctx: Context, x: Term) -> None:
    ctx.use("strict_ones" if x.op == "ones" else "order_of_shift", **dict(zip("nmd", x.args, strict=False)))
    if x.op == "shift" and x.cols is ONE and x.rows is not ONE and any(term.op == "entry" for term in ctx.typed):
        ctx.use("order_of_unit", n=x.rows, d=x.args[2])
        ctx.use("ones_in_blocks", m=ONE, n=x.rows, d=x.args[2])
        ctx.use("order_of_projection", n=x.rows, d=x.args[2])
        for A in [proof.last for proof in ctx.facts("metzler") if proof.last.rows is x.rows]:
            if ctx.lookup(make("invertible", A)) or ctx.lookup(make("stable", A)):
                ctx.use("diagonal_below_abscissa", A=A, u=x)
            ctx.use("metzler_off_diagonal", A=A, V=flip(x), J=ones(x.rows) - x)
            for y in [y for y in ctx.letters if y.op == "shift" and y.kind == x.kind]:
                ctx.use("metzler_off_diagonal", A=A, V=flip(y), J=x)


@bound("transpose")
def of_transpose(ctx: Context, x: Term) -> None:
    prepare(ctx, x.args)
    for proof in [
        proof for proof in ctx.facts("le", "lt") if x.args[0] in letters(proof.last) and proof.last.kind != SCALAR
    ]:
        ctx.learn(turned(ctx, proof))


@bound("lift")
def of_lift(ctx: Context, x: Term) -> None:
    prepare(ctx, [x.args[1]])
    for proof in [proof for proof in ctx.facts("le", "lt") if x.args[1] in letters(proof.last)]:
        ctx.use("order_of_kronecker", weak(ctx, proof), l=x.args[0], X=proof.last, q=x.args[2])


@bound("hadamard")
def of_entrywise(ctx: Context, x: Term) -> None:
    ctx.use("order_of_hadamard", X=x.args[0], Y=x.args[1])
    for X, Y in (x.args, x.args[::-1]):
        for proof in [proof for proof in ctx.facts("le") if X in letters(proof.last) and proof.last.kind == x.kind]:
            ctx.use("order_of_hadamard", X=proof.last, Y=Y)


@fact("le", "lt")
def block_by_block(ctx: Context, proof: Step) -> None:
    if proof.statement in ctx.hypotheses and any(x.op == "shift" for x in letters(proof.last)):
        for left, right in cells(ctx, proof.last):
            sides = [[ctx.prove(nonnegative(side))] if side is not ONE else [] for side in (canonical(left), right)]
            ctx.learn(proved(ctx, Product((), (*sides[0], proof, *sides[1])), (left * proof.last * right).shape))


@bound("symbol")
def of_stationary_vector(ctx: Context, x: Term) -> None:
    for A, w in stationary(ctx, x.cols) if x.rows is ONE and x.cols is not ONE else ():
        if w is x:
            ctx.use("strict_stationary_vector", A=A, w=w)


def multipliers(ctx: Context, A: Term, u: Term) -> list[Term]:
    """The scalars a for which A u may be compared with a u."""
    moved = ctx.reduced(A * u)
    known = [proof.last for proof in ctx.facts("le", "lt") if proof.last.kind == u.kind]
    if (exact := quotient(moved, ctx.reduced(u))) is not None:
        return [exact]
    found = [quotient(ctx.reduced(moved + gap * sign), ctx.reduced(u)) for gap in [u * 0, *known] for sign in (1, -1)]
    return list(dict.fromkeys(a for a in found if a is not None))


def tests(ctx: Context, A: Term) -> Iterator[tuple[Term, Term]]:
    """The matrix or its transpose, each with columns to try it on."""
    yield from ((A, u) for u in dict.fromkeys([canonical(ones(A.rows)), *vectors(ctx, A.rows)[:3]]))
    rows = [*vectors(ctx, ONE, A.rows)[:2], *[flip(ones(A.rows))] * mirrored(ctx)]
    for w in rows:
        if any(
            one.op in ("le", "lt", "eq") and one.args[1].kind == w.kind and len(monomials(one.args[1])) > 1
            for one in ctx.hypotheses
        ):
            yield flip(A), flip(w)


def _on_vectors(ctx: Context, x: Term, rule: str, **more: Term) -> None:
    scale, rest = content(x.args[0])
    for A, u in tests(ctx, rest):
        for a in [*multipliers(ctx, A, u), number(int(x.op == "power"))][:3]:
            for sign in (1, -1):
                terms = {
                    "A": A * scale,
                    "a": a * scale,
                    "X": u * sign,
                }
                if found := attempt(ctx.by, rule, **terms, **more):
                    ctx.learn(found if A is rest else turned(ctx, found))


def _alike(ctx: Context, x: Term) -> list[Term]:
    return [
        y.args[0] for y in ctx.letters if y.op == x.op and y.kind == x.kind and y.args[1:] == x.args[1:] and y is not x
    ][:4]


@bound("exp")
def of_exponential(ctx: Context, x: Term) -> None:
    (A,) = x.args
    if x.kind != SCALAR and ctx.use("order_of_exponential", A=A):
        if ctx.facts("irreducible"):
            ctx.use("strict_exponential", A=A)
        ctx.use("exponential_above_its_terms", A=A)
        _on_vectors(ctx, x, "exponential_on_vector")
        scalars = [y.args[0] * eye(x.rows) for y in ctx.letters if y.op == "exp" and y.kind == SCALAR]
        for B in [*_alike(ctx, x), *scalars[:2]]:
            ctx.use("monotone_exponential", A=A, B=B) or ctx.use("monotone_exponential", A=B, B=A)


@bound("power")
def of_power(ctx: Context, x: Term) -> None:
    A, k = x.args
    if ctx.use("order_of_power", A=A, k=k):
        if x.kind != SCALAR:
            _on_vectors(ctx, x, "power_on_vector", k=k)
        for B in [*_alike(ctx, x), *[ONE] * (x.kind == SCALAR)]:
            ctx.use("monotone_power", A=A, B=B, k=k) or ctx.use("monotone_power", A=B, B=A, k=k)


@bound("inverse")
def of_inverse(ctx: Context, x: Term) -> None:
    for A in (x.args[0], -x.args[0]) if x.kind != SCALAR else ():
        if ctx.holds(make("diagonal", A)):
            ctx.use("order_of_diagonal_inverse", A=A)
        elif ctx.use("order_of_inverse", A=A):
            if ctx.facts("irreducible"):
                ctx.use("strict_order_of_inverse", A=A)
            for B in (B * sign for B in _alike(ctx, x) for sign in (1, -1)):
                attempt(_inverses_in_order, ctx, A, B) or attempt(_inverses_in_order, ctx, B, A)
            return


def _inverses_in_order(ctx: Context, A: Term, B: Term) -> Step:
    """The difference of two inverses is a product."""
    gap = ctx.prove(nonnegative(B - A))
    left, right = (ctx.by("order_of_inverse", A=M) for M in (A, B))
    found = proved(ctx, Product((), (left, gap, right)), A.shape)
    return ctx.learn(ctx.restated(found, nonnegative(inverse(A) - inverse(B))))


@goal("le")
def under_an_operator(ctx: Context, statement: Term) -> Step:
    """The term solves a Sylvester equation whose right side has a sign."""
    target = statement.args[1]
    for F in dict.fromkeys(x.args[0] for x in letters(target) if x.op == "solve" and x.kind == target.kind):
        X = ctx.variable(target.shape)
        A, U, pairs = operator_parts(call(F, X), X)
        for sign in (
            (1, -1)
            if not pairs and not any(x.op == "solve" and x.args[0] is F for x in letters(ctx.reduced(call(F, target))))
            else ()
        ):
            if found := attempt(ctx.by, "order_of_solution", A=A * sign, U=U * sign, X=target):
                return found
    raise Unproved


@goal("le")
def under_a_known_matrix(ctx: Context, statement: Term) -> Step:
    """The term is taken below 0 by stable Metzler matrices on its sides."""
    X = statement.args[1]
    if X.kind == SCALAR or ctx.search.depth > 2 or ctx.search.nesting or len(monomials(X)) > 12:
        raise Unproved
    known = [proof.last for proof in ctx.facts("metzler")]
    known += [x.args[0] - eye(x.args[0].rows) for x in around(ctx, [], "radius")]
    known += [proof.last * sign for proof in ctx.facts("invertible") for sign in (1, -1)]
    weights = [proof.last for proof in ctx.facts("lt") if proof.last.kind == X.kind and proof.last.op == "symbol"]
    known += [A for A in ctx.typed if A.op == "symbol" and A.rows is A.cols] * bool(weights)
    lefts, rights = (
        [A for A in dict.fromkeys(map(canonical, known)) if A.rows is n and n is not ONE][:6] + [zero((n, n))]
        for n in X.shape
    )
    for A, U in choices(lefts, rights):
        premises = [make("metzler", A), make("metzler", U), nonnegative(-A * X - X * U)]
        likely = not (is_zero(A) and is_zero(U)) and all(ctx.plausible(canonical(one)) for one in premises)
        with ctx.guessing():
            for W in weights if likely else ():
                ctx.use("collatz_wielandt_on_both_sides", A=A, U=U, X=W)
            if likely and (found := attempt(ctx.by, "order_of_solution", A=A, U=U, X=X)):
                return found
    raise Unproved


@bound("solve")
def of_solution(ctx: Context, x: Term) -> None:
    for sign in (1, -1):
        if found := attempt(under_an_operator, ctx, canonical(nonnegative(x * sign))):
            ctx.learn(found)


@goal("irreducible")
def irreducible(ctx: Context, statement: Term) -> Step:
    (M,) = statement.args
    diagonal = selected(
        M,
        lambda m: all("diagonal" in x.domain for x in m[1] if x.op == "symbol") and all(x.op == "symbol" for x in m[1]),
    )
    for known in [proof.last for proof in ctx.facts("irreducible") if proof.last.kind == M.kind]:
        own = selected(known, lambda m: not m[1])
        for A in (known, flip(known)):
            if (a := quotient(canonical(M - diagonal), canonical(A - own))) is not None:
                if A is not known:
                    ctx.use("irreducible_transpose", A=known)
                return ctx.by("irreducible_multiple", A=A, a=a, B=diagonal - a * own)
        if ctx.equal(M, known):
            return ctx.restated(ctx.prove(make("irreducible", known)), statement)
        if found := attempt(ctx.by, "irreducible_sum", A=known, B=M - known):
            return found
    return ctx.by("irreducible_if_strict", A=M)
