"""Sequences that are given by a recursion, and minimal roots, which are their limits."""

from collections.abc import Iterator
from functools import partial

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, bind, call, make, number, zero
from ..context import Context, attempt
from ..factoring import factored
from ..steps import Step, Unproved, discharge, generalise, parts
from ..words import (
    ZERO,
    Map,
    between,
    constant,
    eq,
    eye,
    function,
    grouped,
    inverse,
    is_zero,
    monomials,
    nonnegative,
    ones,
    power,
    selected,
)  # fmt: skip
from .norms import BY_ROWS
from .operators import evaluate
from .table import bound, each_round, evaluator, goal, letter, vectors
from .uniqueness import operator_parts

WHOLE = make("limit_whole")


def induction(ctx: Context, S: Term, first: Term, last: Term, rounds: int, guard: object = None) -> Step:
    """S at `last`, by induction from `first`. Inside the step, what `guard` names is not tried again."""
    if _steps_that_exist(ctx):
        return _induction_up_to(ctx, S, first, last, rounds, guard)
    base = ctx.prove(call(S, first), rounds)
    inner, k = ctx.child(), ctx.variable()
    inner.done.add(guard)
    hypothesis = make("and", make("and", make("whole", k), make("le", first, k)), call(S, k))
    inner.suppose(hypothesis)
    onward = generalise(k, discharge(hypothesis, inner.prove(call(S, k + 1), rounds)))
    return ctx.by("induction", base, onward, a=first, b=last, S=S)


def _steps_that_exist(ctx: Context) -> list[Step]:
    """That the inverses in a recursion exist, up to some term."""
    stated = [proof for proof in ctx.facts("all") if proof.statement in ctx.hypotheses]
    return [proof for proof in stated if proof.last.args[:2] == SCALAR and "iterate" in _operations(proof.last)]


def _operations(term: Term) -> set[str]:
    return {term.op}.union(*map(_operations, term.args))


def _induction_up_to(ctx: Context, S: Term, first: Term, last: Term, rounds: int, guard: object) -> Step:
    """The step may use that it does not pass `last`."""

    def within(j: Term) -> Term:
        return make("implies", make("le", j, last), call(S, j))

    base, inner, k = discharge(make("le", first, last), ctx.prove(call(S, first), rounds)), ctx.child(), ctx.variable()
    inner.done.add(guard)
    hypothesis, early = (
        make("and", make("and", make("whole", k), make("le", first, k)), within(k)),
        make("le", k + 1, last),
    )
    inner.suppose(hypothesis, early)
    inner.suppose(call(S, k))
    known = inner.by("modus_ponens", P=make("le", k, last), Q=call(S, k))
    later = inner.by(
        "modus_ponens",
        discharge(call(S, k), inner.prove(call(S, k + 1), rounds)),
        known,
        P=call(S, k),
        Q=call(S, k + 1),
    )
    onward = generalise(k, discharge(hypothesis, discharge(early, later)))
    found = ctx.by("induction", base, onward, a=first, b=last, S=function(SCALAR, within))
    return ctx.by("modus_ponens", found, P=make("le", last, last), Q=call(S, last))


def _at_most(Y: Term, Z: Term) -> Term:
    return make("le", Z, Y)


def _between(Y: Term, Z: Term) -> Term:
    return make("and", nonnegative(Z), _at_most(Y, Z))


def monotone(F: Term) -> Term:
    shape = F.args[0], F.args[1]

    def keeps(Y: Term, Z: Term) -> Term:
        return make("implies", make("and", nonnegative(Y), make("le", Y, Z)), make("le", call(F, Y), call(F, Z)))

    return make("all", function(shape, lambda Y: make("all", function(shape, partial(keeps, Y)))))


@letter("iterate")
def unfolded(ctx: Context, x: Term) -> None:
    F, X, k = x.args
    if is_zero(k):
        ctx.use("first_iterate", F=F, X=X)
    elif 0 < constant(k) < 9:
        for found in (specialised(ctx, general, k - 1) for general in _steps_that_exist(ctx)):
            ctx.use("modus_ponens", found, P=found.statement.args[0], Q=found.statement.args[1])
        ctx.use("next_iterate", F=F, X=X, k=k - 1)


@letter("iterate")
def in_closed_form(ctx: Context, x: Term) -> None:
    """A step X to A X + C, or X A + C, closes in on its fixed point by the powers of A."""
    F, first, k = x.args
    Y = ctx.variable(x.shape)
    image, C = call(F, Y), call(F, zero(x.shape))
    A, U, _ = (
        operator_parts(image, Y) if all((own + word).count(Y) < 2 for _, own, word in monomials(image)) else (Y, Y, [])
    )
    for M, left in (
        ((A, True), (U, False))
        if ("inducing", F, first, "closed") not in ctx.done and k.value is None and Y not in A.symbols | U.symbols
        else ()
    ):
        times = between([M]) if left else between([], [M])
        if (
            is_zero(times(Y) + C - image)
            and not is_zero(C)
            and (known := attempt(ctx.prove, make("invertible", eye(M.rows) - M)))
        ):
            ctx.learn(known)
            fixed = inverse(known.last) * C if left else C * inverse(known.last)
            j = ctx.variable()
            moved = power(M, j) * (first - fixed) if left else (first - fixed) * power(M, j)
            S = bind(j, eq(make("iterate", F, first, j), fixed + moved))
            ctx.learn(induction(ctx, S, ZERO, k, 2, ("inducing", F, first, "closed")))


def _always(ctx: Context, x: Term, name: str, holds: Map) -> bool:
    """Learn that the statement holds of this term of the sequence, since it does of each."""
    F, X, k = x.args
    if ("inducing", F, X, name) in ctx.done:
        return False
    S = function(SCALAR, lambda j: holds(make("iterate", F, X, j)))
    if not all(ctx.plausible(canonical(call(S, number(j)))) for j in (0, 1, 4)):
        return False
    found = attempt(induction, ctx, S, ZERO, k, 0, ("inducing", F, X, name))
    return found is not None and bool(ctx.learn(found))


def _rises(ctx: Context, x: Term, keeps: Step, sign: int) -> None:
    """Each term is at most the next, or at least, if the first is. That is kept by a monotone step."""
    F, X, k = x.args

    def pair(j: Term) -> tuple[Term, Term]:
        here = make("iterate", F, X, j)
        return (here, call(F, here)) if sign > 0 else (call(F, here), here)

    S = function(SCALAR, lambda j: make("and", make("le", *pair(j)), nonnegative(pair(j)[0])))
    base, inner, j = ctx.prove(call(S, ZERO)), ctx.child(), ctx.variable()
    inner.done |= {("inducing", F, X, name) for name in ("rises", "sign", "rows")}
    hypothesis = make("and", make("and", make("whole", j), nonnegative(j)), call(S, j))
    inner.suppose(hypothesis)
    low, high = pair(j)
    found = specialised(inner, specialised(inner, keeps, low), high)
    moved = inner.by("modus_ponens", found, P=found.statement.args[0], Q=found.statement.args[1])
    ordered = inner.restated(moved, make("le", *pair(j + 1)))
    inner.learn(ordered)
    lower = specialised(inner, specialised(inner, keeps, zero(x.shape)), low)
    inner.use("modus_ponens", lower, P=lower.statement.args[0], Q=lower.statement.args[1])
    onward = generalise(j, discharge(hypothesis, inner.prove(call(S, j + 1))))
    ctx.learn(ctx.by("induction", base, onward, a=ZERO, b=k, S=S))


def specialised(ctx: Context, general: Step, value: Term) -> Step:
    return ctx.by("instance", general, R=general.last, X=value)


@bound("iterate")
def of_iterate(ctx: Context, x: Term) -> None:
    F, X, k = x.args
    if constant(k) > 0 or is_zero(k) or ("inducing", F, X, "sign") in ctx.done:
        return
    others = [Y for Y in ctx.typed if Y.op == "symbol" and Y.kind == x.kind and Y not in F.symbols]
    others = [Y for Y in others if ctx.parent is None and not Y.name.startswith("_")][:3]
    if _steps_that_exist(ctx):  # the sign of an inverse needs a bound from above
        any(_always(ctx, x, "sign", partial(_between, Y)) for Y in others)
        return
    if not _always(ctx, x, "sign", nonnegative):
        return
    if x.cols is not ONE and any(y.op == "ones" for y in ctx.letters):
        _always(ctx, x, "rows", lambda Y: make("le", Y * ones(x.cols), ones(x.rows)))
    for Y in others:
        _always(ctx, x, f"below {Y.rank}", partial(_at_most, Y))
    if ("inducing", F, X, "rises") not in ctx.done and (keeps := attempt(ctx.prove, monotone(F), 1)):
        ctx.known.setdefault(keeps.statement, keeps)
        attempt(_rises, ctx, x, keeps, 1)
        if not is_zero(X):
            attempt(_rises, ctx, x, keeps, -1)


def minimal_roots(ctx: Context) -> list[tuple[Term, Term]]:
    return [(term.args[0], term.args[1]) for term in ctx.typed if term.op == "minimal" and ctx.holds(term)]


def _steps(ctx: Context, X: Term, L: Term) -> Iterator[Term]:
    """Maps that have the roots of L as fixed points, and that may keep order."""
    Y = ctx.variable(X.shape)
    for sign in (-1, 1):
        gap = call(L, Y) * sign
        if not ctx.holds(nonnegative(selected(gap, lambda m: Y not in m[0] + m[1]))):
            continue
        yield bind(Y, Y + gap)
        A, U, _ = operator_parts(selected(gap, lambda m: (m[0] + m[1]).count(Y) == 1), Y)
        sizes = [make("norm", M, BY_ROWS) for M in (A, U) if not is_zero(M) and ctx.use("metzler_shifted", A=M)]
        if sizes:
            yield bind(Y, Y + gap * inverse(make("add", ONE, *sizes)))


def converges(ctx: Context, X: Term, L: Term, F: Term) -> Step:
    """That the iterates of F from 0 tend to the minimal root."""
    keeps = ctx.prove(monotone(F), 1)
    solves = make("all", function(X.shape, lambda Y: make("implies", eq(call(F, Y), Y), eq(-call(L, Y)))))
    hints = keeps, ctx.prove(eq(call(F, X), X), 3), ctx.prove(solves, 3)
    found = ctx.by("minimal_root", *hints, X=X, L=L, F=F)
    ctx.known.setdefault(keeps.statement, keeps)
    ctx.values[WHOLE, found.statement.args[1]] = found
    return found


@evaluator("limit_whole")
def to_the_minimal_root(ctx: Context, O: Term, f: Term) -> Step:
    k = ctx.variable()
    x = canonical(call(f, k))
    if x.op != "iterate" or k in x.args[0].symbols or x.args[2] is not k:
        raise Unproved
    for X, L in minimal_roots(ctx) if is_zero(x.args[1]) else ():
        if X.kind == x.kind and (found := attempt(converges, ctx, X, L, x.args[0])):
            return found
    for Y in [make("ones", *x.shape), *vectors(ctx, *x.shape)]:
        inner = ctx.inside(O)
        here = call(f, inner.x)
        if _always(inner, canonical(here), f"below {Y.rank}", partial(_at_most, Y)):
            return ctx.by("monotone_convergence", f=f, Y=Y)
    raise Unproved


def _in_the_limit(ctx: Context, X: Term, L: Term, target: Term, rounds: int) -> Step:
    """A term in the minimal root is not negative, since it is not at any iterate."""
    g = bind(X, target)
    if not ctx.plausible(canonical(nonnegative(target))):
        raise Unproved
    if ("root", X) not in ctx.done:
        ctx.done.add(("root", X))
        for F in _steps(ctx, X, L):
            if found := attempt(converges, ctx, X, L, F):
                ctx.values[X, X] = found
                break
    if (limit := ctx.values.get((X, X))) is None:
        raise Unproved
    inner, sequence = ctx.inside(WHOLE), limit.statement.args[1]
    f = function(SCALAR, lambda k: call(g, call(sequence, k)))
    S = function(SCALAR, lambda k: make("and", nonnegative(call(sequence, k)), nonnegative(call(f, k))))
    term = canonical(call(sequence, inner.x))
    guards = {("inducing", term.args[0], term.args[1], name) for name in ("sign", "rows", "rises")} | {("least", X)}
    inner.done |= guards
    each = parts(induction(inner, S, ZERO, inner.x, rounds))[1]
    value = evaluate(ctx, WHOLE, f)
    return ctx.restated(
        ctx.by("order_is_kept", inner.closed(each), value, O=WHOLE, f=f, X=value.last), nonnegative(target)
    )


@bound("symbol")
def of_minimal_root(ctx: Context, x: Term) -> None:
    for X, L in [pair for pair in minimal_roots(ctx) if pair[0] is x and ("least", x) not in ctx.done]:
        least = parts(ctx.prove(make("minimal", X, L)))[2]
        for Y in _roots(ctx, X, L):
            found = specialised(ctx, least, Y)
            ctx.use("modus_ponens", found, P=found.statement.args[0], Q=found.statement.args[1])
        if x.kind != SCALAR and ctx.once("rows of", x) and any(y.op == "ones" for y in ctx.letters):
            ctx.learn(_in_the_limit(ctx, X, L, ones(x.rows) - x * ones(x.cols), 1))


def _roots(ctx: Context, X: Term, L: Term) -> list[Term]:
    """Other solutions: symbols of the same shape, and for a scalar the roots of factors of degree 1 and 2."""
    found = [Y for Y in ctx.letters if Y.op == "symbol" and Y.kind == X.kind and Y is not X]
    for factor, _ in factored(call(L, X))[1] if X.kind == SCALAR else ():
        by_degree = grouped(factor, lambda own, _: own.count(X))
        c, b, a = (by_degree.get(k, ZERO) for k in range(3))
        if is_zero(a + b + c - factor) and not is_zero(a + b):
            a, b = (call(bind(X, part), ONE) for part in (a, b))
            ctx.learn(ctx.prove(make("invertible", b if is_zero(a) else a)))
            root = power(b * b - a * c * 4, inverse(number(2)))
            found += [-c * inverse(b)] if is_zero(a) else [(root * sign - b) * inverse(a * 2) for sign in (-1, 1)]
    return found


@goal("le")
def by_the_iterates(ctx: Context, statement: Term) -> Step:
    target = statement.args[1]
    for X, L in minimal_roots(ctx) if ctx.search.depth == 1 and ctx.round and ctx.parent is None else ():
        if X in target.symbols and (found := attempt(_in_the_limit, ctx, X, L, target, 2)):
            return found
    raise Unproved


@each_round
def least_scalar_root(ctx: Context, _: list[Term]) -> None:
    """Of two roots, a scalar that is at most the smaller is that one."""
    for X, L in [pair for pair in minimal_roots(ctx) if pair[0].kind == SCALAR]:
        of_minimal_root(ctx, X)
        roots = [Y for Y in _roots(ctx, X, L) if Y.op != "symbol"]
        for low in roots:
            for high in (high for high in roots if high is not low):
                ctx.use("smaller_factor", a=low - X, b=high - X)
