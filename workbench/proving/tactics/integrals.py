"""Integrals. Constants come out by linearity, and the fundamental theorem gives an equation for each core."""

from itertools import permutations

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, bind, call, make
from ..context import Context, attempt
from ..factoring import quotient
from ..steps import Step, Unproved
from ..words import (
    INFINITY,
    MINUS_INFINITY,
    ZERO,
    affine,
    between,
    eye,
    factors,
    function,
    inverse,
    monomials,
    nonnegative,
    product,
    total,
)  # fmt: skip
from .growth import growth, vanishes
from .operators import evaluate, image, over_a_range, related, simplified, transported
from .ranges import changed, convolved, from_the_limit, solved
from .table import around, deep, each_round, evaluator, letter, vectors

_MOST_CORES = 24
FAR = make("limit_below", INFINITY)


@evaluator("integral")
def by_the_ends(ctx: Context, O: Term, f: Term) -> Step:
    if O.args[0] is O.args[1]:
        return ctx.by("no_range", a=O.args[0], f=f)
    if O.args[0] is not MINUS_INFINITY:
        raise Unproved
    if O.args[1] is INFINITY:
        return _cut(ctx, O, f, ZERO)
    known = evaluate(ctx, make("integral", -O.args[1], INFINITY), function(SCALAR, lambda x: call(f, -x)))
    return ctx.by("reflection", known, a=O.args[1], f=f, X=known.last)


def _cut(ctx: Context, O: Term, f: Term, b: Term) -> Step:
    first, second = (evaluate(ctx, make("integral", *ends), f) for ends in ((O.args[0], b), (b, O.args[1])))
    return ctx.by("cut_integral", first, second, e=O.args[0], b=b, e1=O.args[1], f=f, X=first.last, Y=second.last)


evaluator("integral")(convolved)


def _moment(ctx: Context, O: Term, x: Term, core: Term) -> Step:
    """x to a symbolic power, times exponentials."""
    ((_, own, word),) = monomials(core)
    k = total((ONE if y is x else y.args[1] for y in own if y is x or y.op == "power" and y.args[0] is x), SCALAR)
    slopes = [(affine(y.args[0], x) or (y,))[0] for y in own + word if y.op == "exp"]
    A = total((slope * make("eye", core.rows) for slope in slopes), core.shape)
    return transported(ctx, ctx.by("moments", A=A, k=k), bind(x, core), 2)


def exists(ctx: Context, O: Term, f: Term) -> Step:
    a, b = O.args
    if known := ctx.lookup(make("yields", O, f, make("of", O, f))):
        return known
    if b is not INFINITY:
        return ctx.by("integral_exists", a=a, b=b, f=f)
    known = growth(ctx, "rate", x := ctx.variable(), call(f, x))
    return ctx.by("integral_converges", known, a=a, f=f, c=known.last)


def _by_cores(ctx: Context, O: Term, body: Term) -> Step:
    x = ctx.inside(O).x

    def of_core(core: Term) -> Step:
        symbolic = any(y.op == "power" and y.args[0] is x for y in factors(core))
        if symbolic and O.args == (ZERO, INFINITY):
            return _moment(ctx, O, x, core)
        f = canonical(bind(x, core))
        return ctx.values.setdefault((O, f), exists(ctx, O, f)) if (O, f) not in ctx.values else ctx.values[O, f]

    return over_a_range(ctx, O, body, of_core)


@evaluator("integral")
def by_cores(ctx: Context, O: Term, f: Term) -> Step:
    g, x = simplified(ctx, O, f), ctx.inside(O).x
    for kink in deep([call(g, x)], "abs", "sign"):
        if (line := affine(kink.args[0], x)) is not None and line[0].value:
            point = canonical(-line[1] * inverse(line[0]))
            inside = all(
                end.kind != SCALAR or ctx.holds(nonnegative((point - end) * sign))
                for end, sign in zip(O.args, (1, -1), strict=True)
            )
            if inside and point not in O.args:
                return _cut(ctx, O, f, point)
    return transported(ctx, _by_cores(ctx, O, call(g, x)), f)


evaluator("integral")(from_the_limit)
evaluator("integral")(exists)


def _slope(inner: Context, core: Term) -> Term:
    """The derivative, with the matrix of the last exponential on its right, where it can leave the integral."""
    x, pieces, terms = inner.x, factors(core), []
    for k, y in enumerate(pieces):
        if x in y.symbols:
            change = evaluate(inner, make("derivative", x), bind(x, y)).last
            if y.op == "exp" and k == len(pieces) - 1 and any(z.kind != SCALAR and z is not y for z in pieces[:k]):
                change = y * evaluate(inner, make("derivative", x), bind(x, y.args[0])).last
            terms.append(product([*pieces[:k], change, *pieces[k + 1 :]]))
    return total(terms, core.shape)


def _between_the_ends(ctx: Context, O: Term, F: Term, slope: Term) -> Step:
    inner, (a, b) = ctx.inside(O), O.args
    x = inner.x
    derives = inner.closed(inner.prove(make("yields", make("derivative", x), bind(x, F), slope)))
    if b is not INFINITY:
        return ctx.by("antiderivative", derives, a=a, b=b, f=bind(x, F), g=bind(x, slope))
    far = vanishes(ctx, FAR, x, F)
    return ctx.by("antiderivative_to_infinity", derives, far, a=a, f=bind(x, F), g=bind(x, slope), Y=far.last)


@letter("of")
def fundamental_theorem(ctx: Context, J: Term) -> None:
    O, f = J.args
    known = ctx.values.get((O, f))
    if O.op != "integral" or known is None or known.last is not J or ("fundamental", J) in ctx.done:
        return
    inner = ctx.inside(O)
    x = inner.x
    core = canonical(call(f, x))
    if len(monomials(core)) != 1 or sum(y.op == "of" for y in ctx.letters) > _MOST_CORES:
        return
    if all(y in (x, ONE) or y.op == "power" and y.args[0] is x for y in factors(core)):
        core = canonical(core * x)
    ends = _between_the_ends(ctx, O, core, slope := _slope(inner, core))
    plain = sum(y.op in ("exp", "lift") for y in factors(core) if y.kind != SCALAR) > 1
    inside = attempt(_by_cores, ctx, O, slope) if plain else None
    ctx.done.add(("fundamental", J))
    solved(ctx, related(ctx, ends, inside or evaluate(ctx, O, bind(x, slope))), J)
    if len(word := factors(core)) > 1 and word[0].op == word[-1].op == "exp" and word[0].kind != SCALAR:
        A, U = (call(bind(x, y.args[0]), ONE) for y in (word[0], word[-1]))
        middle = ctx.reduced(product([eye(A.rows), *word[1:-1]]))
        for P in vectors(ctx, *core.shape):  # a solution of A P + P U = the middle gives an antiderivative
            if (c := quotient(ctx.reduced(A * P + P * U), middle)) is not None:
                found = _between_the_ends(ctx, O, word[0] * P * word[-1], c * core)
                related(ctx, found, image(ctx, known, between([c])))


@each_round
def other_ranges(ctx: Context, focus: list[Term]) -> None:
    """Two integrals that are left: one may be a part of the other, or the other with its variable changed."""
    left = [
        J for J in around(ctx, focus[:1], "of") if J.args[0].op == "integral" and (J.args[0], J.args[1]) in ctx.values
    ]
    for J in left[:6] if len(left) > 1 else ():
        (O, f), (a, b) = J.args, J.args[0].args
        if b.kind != SCALAR or a.kind != SCALAR or not ctx.once("changed", J):
            continue
        moved = changed(f, b - a, a, b - a)
        if O.args != (ZERO, ONE) and (known := attempt(evaluate, ctx, make("integral", ZERO, ONE), moved)):
            scaled = ctx.by("change_of_variable", known, a=ZERO, b=ONE, c=b - a, d=a, f=f, X=known.last)
            related(ctx, ctx.values[O, f], scaled)
        if known := attempt(evaluate, ctx, O, changed(f, -ONE, a + b)):
            related(ctx, ctx.values[O, f], ctx.by("turned_round", known, a=a, b=b, f=f, X=known.last))
    for J, K in permutations(left[:6], 2):
        (a, b), (c, d) = J.args[0].args, K.args[0].args
        point = d if a is c else c if b is d else None
        if (
            J.args[1] is K.args[1]
            and point is not None
            and point.kind == SCALAR
            and ctx.once("cut", frozenset([J, K]))
            and (found := attempt(_cut, ctx, J.args[0], J.args[1], point))
        ):
            related(ctx, ctx.values[J.args[0], J.args[1]], found)
