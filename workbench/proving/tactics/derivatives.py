"""Derivatives and gradients."""

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, bind, call, make
from ..context import Context, attempt
from ..steps import Step, Unproved, discharge, generalise
from ..words import ZERO, factors, flip, letters, monomials, positive, product, shaped, total
from .operators import by_linearity, evaluate, first_and_rest, simplified, transported
from .table import evaluator, goal, letter, on_range
from .uniqueness import operator_parts


def _of_letter(ctx: Context, O: Term, x: Term, y: Term) -> Step:
    t = O.args[0]

    def inner(term: Term) -> tuple[Step, Term, Term]:
        found = evaluate(ctx, O, bind(x, term))
        return found, bind(x, term), found.last

    if y.op == "hadamard":
        (first, f, X), (second, g, Y) = map(inner, y.args)
        return ctx.by("hadamard_rule", first, second, t=t, f=f, g=g, X=X, Y=Y)
    if y.op == "of" and y.args[0].op == "integral" and x not in y.args[1].symbols:
        (first, r, a), (second, s, b) = map(inner, y.args[0].args)
        return ctx.by("derivative_of_integral", first, second, t=t, f=y.args[1], r=r, s=s, a=a, b=b)
    if y.op == "solve":
        Y = ctx.variable(y.shape)
        (first, M, A), (second, D, U), (third, f, X) = map(
            inner, [*operator_parts(call(y.args[0], Y), Y)[:2], y.args[1]]
        )
        found = ctx.by(
            "derivative_of_solution", first, second, third, t=t, M=M, D=D, f=f, A=A, U=U, X=X, Z=call(bind(x, y), t)
        )
        if found.statement.args[1] is canonical(bind(x, y)):
            return found
    if y.op == "power" and (x in y.args[1].symbols or not ctx.holds(make("whole", y.args[1]))):
        (first, r, a), (second, s, b) = map(inner, y.args)
        return ctx.by("derivative_of_scalar_power", first, second, t=t, r=r, s=s, a=a, b=b)
    rules = {
        "inverse": ["derivative_of_inverse"],
        "det": ["jacobi"],
        "exp": ["commuting_derivative", "derivative_of_exponential"],
        "power": ["commuting_power_rule", "power_rule"],
        "log": ["derivative_of_logarithm"],
    }
    if y.op not in rules:
        raise Unproved
    known, M, A = inner(y.args[0])
    terms = {"r": M, "a": A} if y.op == "log" else {"M": M, "A": A, **dict(zip("k", y.args[1:], strict=False))}
    return attempt(ctx.by, rules[y.op][0], known, t=t, **terms) or ctx.by(rules[y.op][-1], known, t=t, **terms)


@evaluator("derivative")
def by_the_rules(ctx: Context, O: Term, f: Term) -> Step:
    x, t = ctx.variable(), O.args[0]
    body = canonical(call(f, x))
    if x not in body.symbols:
        return ctx.by("derivative_of_constant", t=t, X=body)

    def of_core(core: Term) -> Step:
        if core is not body:
            return evaluate(ctx, O, bind(x, core))
        if core is x:
            return ctx.by("derivative_of_variable", t=t)
        if (pair := first_and_rest(core)) is None:
            return _of_letter(ctx, O, x, core)
        first, rest = (evaluate(ctx, O, bind(x, part)) for part in pair)
        return ctx.by(
            "product_rule", first, rest, t=t, f=bind(x, pair[0]), h=bind(x, pair[1]), X=first.last, H=rest.last
        )

    if (
        body.op == "trace"
        and (y := body.args[0]).op in ("exp", "power")
        and x not in y.args[-1].symbols - y.args[0].symbols
    ):
        known = evaluate(ctx, O, bind(x, y.args[0]))
        terms = {"t": t, "M": bind(x, y.args[0]), "A": known.last, **dict(zip("k", y.args[1:], strict=False))}
        if y.op == "exp" or x not in y.args[1].symbols:
            return ctx.by("trace_rule_of_exponential" if y.op == "exp" else "trace_rule_of_power", known, **terms)
    return by_linearity(ctx, O, body, x, of_core)


@evaluator("derivative")
def once_simplified(ctx: Context, O: Term, f: Term) -> Step:
    if (g := simplified(ctx, O, f)) is f:
        raise Unproved
    return transported(ctx, evaluate(ctx, O, g), f)


def _from_the_point(inner: Context, statement: Term) -> Step:
    """What holds strictly at the point holds near it."""
    outer, O = inner.parent, inner.operator
    if outer is None or O is None or O.op != "derivative" or inner.x not in statement.symbols:
        raise Unproved
    f = bind(inner.x, statement.args[-1])
    outer.prove(call(bind(inner.x, statement), O.args[0]))
    known = evaluate(outer, O, f)
    if statement.op == "invertible":
        return inner.borrow(outer.by("stays_invertible", known, t=O.args[0], M=f, A=known.last))
    return inner.borrow(outer.by("stays_positive", known, t=O.args[0], f=f, X=known.last))


goal("invertible")(_from_the_point)


@on_range
def still_positive(inner: Context, O: Term) -> None:
    if O.op == "derivative" and (t := O.args[0]).op == "symbol" and inner.parent is not None:
        inner.parent.reduced(t)
        for known in [proof.last for proof in inner.parent.facts("lt") if proof.last.kind == SCALAR]:
            if t in letters(known):
                attempt(_from_the_point, inner, canonical(positive(call(bind(t, known), inner.x))))


@letter("gradient")
def gradient(ctx: Context, x: Term) -> None:
    """In each direction Z the derivative is a sum of traces that hold Z once. Each is turned until Z is last."""
    G, X = x.args
    inner, Z = ctx.child(), ctx.variable(X.shape)
    inner.suppose(real := make("real", Z))
    h = ctx.variable()
    found = evaluate(inner, make("derivative", ZERO), bind(h, call(G, X + h * Z)))
    terms = []
    for c, own, _ in monomials(inner.reduced(found.last)):
        (trace,) = [y for y in own if Z in y.symbols][:1] or [ONE]
        word = factors(trace.args[0]) if trace.op == "trace" else (trace,)
        k = next((k for k, y in enumerate(word) if y in (Z, flip(Z))), None)
        if k is None:
            raise Unproved
        rest = shaped(product([*word[k + 1 :], *word[:k]]), word[k].shape[::-1])
        terms.append(product([*(y for y in own if y is not trace), flip(rest) if word[k] is Z else rest]) * c)
    Y = total(terms, X.shape)
    found = inner.restated(found, make("yields", *found.statement.args[:2], make("trace", flip(Y) * Z)), 2)
    ctx.learn(ctx.by("gradient_by_directions", generalise(Z, discharge(real, found)), G=G, X=X, Y=Y))


@goal("slope")
def slope(ctx: Context, statement: Term) -> Step:
    ctx.reduced(statement.args[2])
    for known in ctx.facts("slope"):
        if known.statement.args[:2] == statement.args[:2]:
            return ctx.restated(known, statement)
    raise Unproved
