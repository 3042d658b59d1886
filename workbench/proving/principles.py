"""Ways to a whole statement through others: induction, a differential equation, and cases."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product as choices

from ..verifier.normal import canonical
from ..verifier.terms import ONE, SCALAR, Term, bind, call, make
from .context import Context, attempt
from .steps import Step, Unproved, algebra, discharge, generalise
from .tactics.operators import evaluate
from .tactics.recursions import induction
from .tactics.table import deep
from .words import ZERO, affine, eq, is_zero, nonnegative, positive, shaped, subterms

Plan = Callable[[int], Step]
"""Given a number of rounds for its parts, it proves the statement."""


def _differential_equation(ctx: Context, statement: Term, f: Term, t: Term, rounds: int) -> Step:
    inner, x = ctx.child(), ctx.variable()
    inner.suppose(real := make("real", x))
    D = call(f, x)
    start = ctx.prove(eq(call(f, ZERO)), rounds)
    known = evaluate(inner, make("derivative", x), f)
    slopes = [line[0] for y in deep([D], "exp") if (line := affine(y.args[0], x)) and not is_zero(line[0])]
    lefts, rights = ([shaped(A, (n, n)) for A in [*slopes, ZERO] if A.kind in ((n, n), SCALAR)] for n in D.shape)
    options = sorted(choices(lefts, rights), key=lambda pair: not (is_zero(pair[0]) or is_zero(pair[1])))
    for turn in range(rounds + 1):
        for A, U in options:
            if inner.equal(known.last, A * D + D * U):
                holds = inner.restated(known, make("yields", *known.statement.args[:2], A * D + D * U))
                found = ctx.by(
                    "differential_equation", start, generalise(x, discharge(real, holds)), t=t, f=f, A=A, U=U
                )
                return algebra(statement, (found, Term.__neg__))
        if turn < rounds:
            inner.work(known.last - options[0][0] * D - D * options[0][1], turn, False)
    raise Unproved


def _slowed(term: Term, x: Term) -> Term:
    """With each exponent multiplied by x."""
    if not any(y.op == "exp" for y in subterms(term)) or term.op == "function":
        return term
    return (
        make("exp", x * term.args[0])
        if term.op == "exp"
        else make(term.op, *(_slowed(arg, x) for arg in term.args), label=term.label)
    )


def _cases(ctx: Context, statement: Term, a: Term, rounds: int) -> Step:
    proofs = []
    for case in (nonnegative(a), positive(-a)):
        inner = ctx.child()
        inner.suppose(case)
        for x in deep([statement.args[-1]], "abs", "sign")[::-1]:
            inner.study(x)
        found = attempt(inner.by, "absurd", P=statement) or attempt(inner.prove, statement, rounds)
        for plan in (
            plans(inner, statement) if found is None and len(inner.hypotheses) < len(ctx.hypotheses) + 4 else ()
        ):
            found = found or (attempt(plan, rounds) if getattr(plan, "func", None) is _cases else None)
        if found is None:
            raise Unproved
        proofs.append(discharge(case, found))
    return ctx.by("cases", ctx.by("either_sign", a=a), *proofs, P=nonnegative(a), Q=positive(-a), E=statement)


def plans(ctx: Context, statement: Term) -> Iterator[Plan]:
    statement = canonical(statement)
    inside = subterms(statement)
    counters = [x for y in inside if y.op in ("power", "sum", "iterate", "factorial") for x in subterms(y.args[-1])]
    for k in dict.fromkeys(x for x in counters if x.op == "symbol" and ctx.holds(make("whole", x))):
        first = next((a for a in (ONE, ZERO) if ctx.holds(make("le", a, k))), None)
        if first is not None and (S := attempt(bind, k, statement)):
            yield partial(induction, ctx, S, first, k)
    if statement.op not in ("eq", "le", "lt"):
        return
    gap = statement.args[1]
    for y in deep([gap], "abs", "sign"):
        a = y.args[0]
        if (
            a.kind == SCALAR
            and ctx.holds(make("real", a))
            and not (ctx.holds(nonnegative(a)) or ctx.holds(nonnegative(-a)))
        ):
            yield partial(_cases, ctx, statement, a)
            break
    exponents = [y.args[0] for y in deep([gap], "exp") if y.kind != SCALAR] if statement.op == "eq" else []
    for t in dict.fromkeys(x for M in exponents for x in subterms(M) if x.op == "symbol" and x.kind == SCALAR):
        if all(affine(M, t) for M in exponents) and ctx.holds(make("real", t)) and (f := attempt(bind, t, gap)):
            yield partial(_differential_equation, ctx, statement, f, t)
    if exponents:
        x = ctx.variable()
        yield partial(_differential_equation, ctx, statement, bind(x, _slowed(gap, x)), ONE)
