"""Symmetric matrices with no negative eigenvalue."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, make
from ..context import Context, attempt
from ..steps import Step, Unproved
from ..words import eye, factors, flip, inverse, is_zero, letters, lone, monomials, product, square, summands
from .blocks import partitions
from .equality import mirrored
from .metzler import Maker, in_a_cone, multiples
from .table import around, bound, deep, fact, goal, typed, words
from .tiling import first_hand


def semidefinite(M: Term) -> Term:
    return make("semidefinite", M)


@fact("semidefinite")
def symmetric(ctx: Context, proof: Step) -> None:
    if proof.last.kind == SCALAR:
        ctx.use("semidefinite_scalar", a=proof.last)
    elif proof.statement in ctx.hypotheses or lone(proof.last) is not None:
        ctx.use("semidefinite_is_symmetric", A=proof.last)
    for selectors in partitions(ctx, proof.last.rows) if proof.statement in ctx.hypotheses else ():
        for E in selectors:
            ctx.use("congruence", A=proof.last, X=E)
            if ctx.lookup(make("invertible", proof.last)):
                ctx.use("definite_congruence", A=proof.last, X=E, V=flip(E))


def _of_letters(ctx: Context, target: Term) -> None:
    inverses = []
    for x in deep([target]) if ctx.once("semidefinite", target, ctx.round) else ():
        if x.kind == SCALAR or not square(x):
            continue
        if x.op == "inverse":
            inverses += [A for A in (x.args[0], -x.args[0]) if ctx.use("semidefinite_inverse", A=A)]
        elif x.op == "exp":
            ctx.use("semidefinite_exponential", A=x.args[0])
        elif x.op == "lift":
            ctx.use("semidefinite_kronecker", l=x.args[0], A=x.args[1], q=x.args[2])
        elif x.op == "hadamard":
            ctx.use("semidefinite_hadamard", A=x.args[0], B=x.args[1])
        elif x.op == "of" and (known := ctx.values.get((x.args[0], x.args[1]))):
            ctx.use("semidefinite_is_kept", known, O=x.args[0], M=x.args[1], A=known.last)
        elif x.op == "symbol" and "diagonal" in x.domain:
            ctx.use("semidefinite_diagonal", A=x)
    for A in inverses:
        for B in (B for B in inverses if B is not A and B.kind == A.kind):
            ctx.use("monotone_definite_inverse", A=A, B=B)
    for x in deep([target], "abscissa", "radius", "norm"):
        if square(x.args[0]):
            ctx.use("rayleigh", A=x.args[0])


def _factors(ctx: Context, target: Term, n: Term) -> list[Term]:
    """Guesses at the X of XᵀAX: what was typed, the ends of words, and the factors that eliminate a block."""
    found = [eye(target.rows)] if n is target.rows else []
    found += [X for M in typed(ctx) for X in (M, canonical(flip(M))) if X.kind == (n, target.rows)][:30]
    traced = [factors(x.args[0]) for x in letters(target) if x.op == "trace"]
    for word in [word for _, _, word in monomials(target)][:30] + traced:
        found += [product(word[k:]) for k in range(len(word)) if (word[k].rows, word[-1].cols) == (n, target.rows)]
    for selectors in (s for s in partitions(ctx, n) if len(s) == 2):
        for M in [proof.last for proof in ctx.facts("semidefinite") if proof.last.rows is n]:
            for E, other in (selectors, selectors[::-1]):
                if E.cols is target.rows and ctx.lookup(make("invertible", flip(other) * M * other)):
                    found.append(E - other * inverse(flip(other) * M * other) * flip(other) * M * E)
    for selectors in (s for s in partitions(ctx, target.rows) if len(s) == 2):
        for E in selectors:
            found += [flip(E)] * (E.cols is n)
            if E.cols is n and ctx.lookup(make("invertible", flip(E) * target * E)):
                found.append(inverse(flip(E) * target * E) * flip(E) * target)
    found = list(dict.fromkeys(map(canonical, found)))
    if ctx.search.depth < 3 and ctx.round:  # completed squares
        stated = [one.args[1] for one in ctx.hypotheses if one.op == "eq" and one.args[1].kind == target.kind]
        ends = [
            product(word[k:]) for word in words([target, ctx.reduced(target), *stated])[:20] for k in range(len(word))
        ]
        outer = [y for y in deep([target], "symbol") if y.rows is n and y.kind != SCALAR]
        found += [
            canonical(y * X)
            for X in dict.fromkeys(ends)
            for y in outer
            if (X.rows, X.cols) == (y.cols, target.rows) and deep([X], "inverse")
        ]
        found += [X for X in map(canonical, ends) if X.kind == (n, target.rows)]
        few = [X for X in dict.fromkeys(found) if len(monomials(X)) == 1]
        few = [X for X in few if not deep([X], "inverse")][:8] + [X for X in few if deep([X], "inverse")][:8]
        found += [canonical(X + Y * sign) for X, Y in combinations(few, 2) for sign in (1, -1)]
    return list(dict.fromkeys(found))


def _members(ctx: Context, target: Term) -> Iterator[tuple[Term, Maker]]:
    _of_letters(ctx, target)
    sizes = dict.fromkeys([target.rows, *(n for x in deep([target]) for n in x.shape)])
    known = [proof.last for proof in ctx.facts("semidefinite")]
    for n in sizes:
        ctx.use("semidefinite_diagonal", A=eye(n))
    for A in dict.fromkeys([*known, *map(eye, sizes)]):
        for X in _factors(ctx, target, A.rows):
            yield flip(X) * A * X, partial(ctx.by, "congruence", A=A, X=X)
        for B in (B for B in known if B.kind == A.kind == target.kind and ctx.equal(A * B, B * A)):
            yield A * B, partial(ctx.by, "semidefinite_product", A=A, B=B)


@goal("semidefinite")
def by_congruences(ctx: Context, statement: Term) -> Step:
    (target,) = statement.args
    if (
        target.kind != SCALAR
        and ctx.holds(make("diagonal", target))
        or target.kind == SCALAR
        and not deep([target], "trace")
    ):
        return ctx.by("semidefinite_diagonal", A=target)
    for known in ctx.facts("semidefinite"):
        if ctx.equal(known.last, target):
            return ctx.restated(known, statement)
    if ctx.lookup(make("definite", -target)) or ctx.search.nesting > 2 or not ctx.equal(target, flip(target)):
        raise Unproved
    options = multiples(ctx, target, list(_members(ctx, target)), "semidefinite_multiple")
    if (found := in_a_cone(ctx, statement, options, "semidefinite_sum", "semidefinite_multiple")) is None:
        raise Unproved
    return found


@goal("semidefinite", "invertible")
def as_a_solution(ctx: Context, statement: Term) -> Step:
    """Of a Lyapunov or a Stein equation, with a matrix that is known to be stable or convergent."""
    (B,) = statement.args
    for x in around(ctx, [], "abscissa", "radius") if ctx.search.depth < 3 and ctx.facts("semidefinite") else ():
        rule = (
            "definite_" * (statement.op == "invertible") + ("lyapunov" if x.op == "abscissa" else "stein") + "_solution"
        )
        for A in (x.args[0], flip(x.args[0])) if x.args[0].kind == B.kind else ():
            if found := attempt(ctx.by, rule, A=A, B=B):
                return found
    raise Unproved


@goal("invertible")
def as_a_congruence(ctx: Context, statement: Term) -> Step:
    """A form in a definite matrix, by a factor that has a left inverse: a Schur complement is one."""
    (M,) = statement.args
    for A in [
        one.args[0] for one in ctx.hypotheses if one.op == "semidefinite" and ctx.lookup(make("invertible", *one.args))
    ]:
        for X in _factors(ctx, M, A.rows)[:40] if A.rows is not M.rows and ctx.search.depth < 3 else ():
            for V in (flip(E) for selectors in partitions(ctx, A.rows) for E in selectors if E.cols is M.rows):
                if ctx.equal(flip(X) * A * X, M) and ctx.equal(V * X, eye(M.rows)):
                    return ctx.restated(ctx.by("definite_congruence", A=A, X=X, V=V), statement)
    raise Unproved


@goal("invertible")
def as_a_sum(ctx: Context, statement: Term) -> Step:
    (M,) = statement.args
    if M.kind == SCALAR or not (ctx.facts("semidefinite") or mirrored(ctx)) or not ctx.equal(M, flip(M)):
        raise Unproved
    for A in [*summands(M)[:6], *(proof.last for proof in ctx.facts("semidefinite") if proof.last.kind == M.kind)]:
        if not is_zero(M - A) and (found := attempt(ctx.by, "definite_sum", A=A, B=M - A)):
            return found
    raise Unproved


@goal("le")
def as_a_form(ctx: Context, statement: Term) -> Step:
    if statement.args[1].kind != SCALAR or ctx.search.depth > 1 or not ctx.round or not mirrored(ctx):
        raise Unproved
    return ctx.by("semidefinite_scalar", a=statement.args[1])


@bound("trace")
def of_forms(ctx: Context, x: Term) -> None:
    """Quadratic forms, and traces of products of semidefinite matrices."""
    word = factors(x.args[0])
    stated = any(one.op == "semidefinite" for one in ctx.hypotheses)
    if not (stated or any(y.op == "transpose" for y in deep([x]))) or len(word) > 7 or not first_hand(ctx):
        return
    if word[0].rows is ONE:
        for _, maker in list(_members(ctx, x))[:40]:
            if found := attempt(maker):
                ctx.learn(found)
        if len(word) > 2 and canonical(flip(word[0])) is word[-1]:
            ctx.use("strict_form", A=product(word[1:-1]), u=word[-1])
        return
    for turn in (word[k:] + word[:k] for k in range(len(word))):
        for k in (k for k in range(len(turn)) if turn[k].rows is turn[0].rows):
            if ctx.use("semidefinite_invariants", A=product(turn[k:]), B=product([eye(turn[0].rows), *turn[:k]])):
                return
    for A in [proof.last for proof in ctx.facts("semidefinite") if set(word) & set(letters(proof.last))]:
        for B in [proof.last for proof in ctx.facts("semidefinite") if proof.last.kind == A.kind] + [eye(A.rows)]:
            ctx.use("semidefinite_invariants", A=A, B=B)
    for X in typed(ctx)[:12]:
        if x in letters(make("trace", flip(X) * X)):
            ctx.use("semidefinite_invariants", A=flip(X) * X, B=eye(X.cols))


@bound("det")
def of_determinant(ctx: Context, x: Term) -> None:
    (A,) = x.args
    if ctx.use("semidefinite_invariants", A=A, B=A):
        ctx.use("strict_if_nonzero", a=x)
