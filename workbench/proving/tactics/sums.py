"""Sums. Each is made to start at 0, constants come out, and telescoping gives an equation for each core."""

from functools import partial
from itertools import permutations
from math import comb

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, bind, call, make, number, size
from ..context import Context, attempt
from ..steps import Step, Unproved
from ..words import (
    INFINITY,
    ZERO,
    Map,
    affine,
    between,
    constant,
    eye,
    factors,
    flip,
    function,
    inverse,
    monomials,
    ones,
    power,
    product,
    shaped,
    together,
    total,
)  # fmt: skip
from .growth import growth, vanishes
from .operators import added, evaluate, image, operand, over_a_range, related, simplified, transported
from .ranges import changed, convolved, from_the_limit, solved
from .table import around, deep, each_round, evaluator, letter

WHOLE, _WRITTEN_OUT = make("limit_whole"), 40


def _joined(ctx: Context, first: Step, second: Step) -> Step:
    (a, b), e = first.statement.args[0].args, second.statement.args[0].args[1]
    return ctx.by("cut_sum", first, second, a=a, b=b, e=e, f=operand(first), X=first.last, Y=second.last)


@evaluator("sum")
def written_out(ctx: Context, O: Term, f: Term) -> Step:
    a, b = O.args
    count = canonical(b - a + 1).value if b.kind == SCALAR else None
    if count is None or count.denominator != 1 or not 0 <= count <= _WRITTEN_OUT:
        raise Unproved
    found = ctx.by("no_term", a=a, f=f)
    for k in range(int(count)):
        found = _joined(ctx, found, ctx.by("one_term", a=a + k, f=f))
    return found


@evaluator("sum")
def from_zero(ctx: Context, O: Term, f: Term) -> Step:
    a, b = O.args
    if a is ZERO:
        raise Unproved
    known = evaluate(ctx, make("sum", ZERO, b if b is INFINITY else b - a), function(SCALAR, lambda k: call(f, k + a)))
    if b is INFINITY:
        return ctx.by("shift_of_series", known, a=a, f=f, X=known.last)
    return ctx.by("shift_of_sum", known, a=a, b=b, f=f, X=known.last)


def _scaled(factor: Term, L: Map, X: Term) -> Term:
    return L(X) * factor


@evaluator("sum")
def over_an_index(ctx: Context, O: Term, f: Term) -> Step:
    """Each term holds a column of the identity once or twice, and their outer products add up to the identity."""
    inner = ctx.inside(O)
    x, n = inner.x, size(O.args[1] + 1)
    if not any(x in y.symbols for y in deep([call(f, x)], "shift") + deep([call(f, x)], "of")):
        raise Unproved
    column = canonical(make("shift", n, ONE, x))
    row, body, maps = canonical(flip(column)), inner.reduced(call(f, x)), []
    for c, own, word in monomials(body):
        fixed, sides, twice = [number(c), *(y for y in own if x not in y.symbols), *word], [], None
        for y in (y for y in own if x in y.symbols):
            cycle = factors(y.args[0]) if y.op == "trace" else ()
            if y.op == "shift":  # Kronecker's delta
                line = affine(y.args[2], x)
                sides.append(make("shift", ONE, n, (line[1] * line[0]) if line else ZERO))
                inner.use("known_entries", m=ONE, n=n, p=ONE, d=x, c=-sides[-1].args[2])
                inner.use("known_entries", m=ONE, n=n, p=ONE, d=-sides[-1].args[2], c=x)
            elif cycle[:1] == (row,) and cycle[-1] is column:
                twice = product(cycle[1:-1])
            elif cycle and (cycle[-1] is column or cycle[0] is row):
                sides.append(product(cycle[:-1]) if cycle[-1] is column else flip(product(cycle[1:])))
            else:
                raise Unproved
        if twice is not None and not sides:
            maps.append(partial(_scaled, product(fixed), between([twice], (), True)))
        elif twice is None and len(sides) <= 2:
            inner.use("ones_in_blocks", m=ONE, n=n, d=x)
            left, right = [*sides, flip(ones(n)), flip(ones(n))][:2]
            maps.append(partial(_scaled, product(fixed), between([left], [flip(right)])))
        else:
            raise Unproved
    found = image(ctx, ctx.by("index_sum", n=n), together(maps, body.shape))
    return transported(ctx, found, f)


evaluator("sum")(convolved)


def exists(ctx: Context, O: Term, f: Term) -> Step:
    a, b = O.args
    if known := ctx.lookup(make("yields", O, f, make("of", O, f))):
        return known
    if b is not INFINITY:
        return ctx.by("sum_exists", a=a, b=b, f=f)
    known = growth(ctx, "ratio", x := ctx.variable(), call(f, x))
    return ctx.by("series_converges", known, a=a, f=f, c=known.last)


def _classical(ctx: Context, O: Term, x: Term, core: Term) -> Step:
    """A binomial or an exponential series. A power of the index is a combination of binomial coefficients."""
    pieces, I = factors(core), eye(core.rows)
    degree = pieces.count(x)
    A = product([I, *(y.args[0] for y in pieces if y.op == "power" and y.args[1] is x)])
    special = [y for y in pieces if y.op == "binomial" or y.op == "inverse"]
    if len(special) != 1:
        raise Unproved
    (y,), rounds = special, 2
    if y.op == "binomial" and O.args[1] is INFINITY:
        return transported(ctx, ctx.by("negative_binomial", A=A, j=y.args[0] - x), bind(x, core), 3)
    if y.op == "inverse" and y.args[0].op != "factorial":
        known = image(ctx, ctx.by("logarithmic_series", a=A), lambda X: inverse(A) * X)
        return transported(ctx, known, bind(x, core), 2)
    B = product([I, *(y.args[0] for y in pieces if y.op == "power" and y.args[1] is not x)])
    terms = {"j": y.args[0], "B": B} if y.op == "binomial" else {}
    steps = [sum((-1) ** (c - i) * comb(c, i) * i**degree for i in range(c + 1)) for c in range(degree + 1)]
    rule = "binomial_theorem" if terms else "exponential_series"
    proofs = [
        image(ctx, ctx.by(rule, A=A, c=number(c), **terms), between([number(w)])) for c, w in enumerate(steps) if w
    ]
    found = added(ctx, O, proofs, core.shape)
    if found.statement.args[0] is not O:
        raise Unproved
    return transported(ctx, found, bind(x, core), rounds)


def _by_cores(ctx: Context, O: Term, body: Term) -> Step:
    x = ctx.inside(O).x

    def of_core(core: Term) -> Step:
        if (O, f := canonical(bind(x, core))) not in ctx.values:
            ctx.values[O, f] = attempt(_classical, ctx, O, x, core) or exists(ctx, O, f)
        return ctx.values[O, f]

    return over_a_range(ctx, O, body, of_core)


@evaluator("sum")
def by_cores(ctx: Context, O: Term, f: Term) -> Step:
    x = ctx.inside(O).x
    if deep([call(f, x)], "factorial", "binomial") and (found := attempt(_as_typed, ctx, O, f)):
        return found
    return transported(ctx, _by_cores(ctx, O, call(simplified(ctx, O, f), x)), f)


def _as_typed(ctx: Context, O: Term, f: Term) -> Step:
    """Factorials and binomial coefficients are left as they are, and only the powers are taken apart."""
    inner = ctx.inside(O)
    terms = []
    for c, own, word in monomials(call(f, inner.x)):
        kept = [y for y in own if deep([y], "factorial", "binomial")]
        terms.append(
            product(
                [*kept, inner.reduced(shaped(product([*(y for y in own if y not in kept), *word]), f.args[2].shape))]
            )
            * c
        )
    return transported(ctx, _by_cores(ctx, O, total(terms, f.args[2].shape)), f)


evaluator("sum")(from_the_limit)
evaluator("sum")(exists)


def _change(x: Term, core: Term) -> tuple[Term, Term]:
    """A term, and the next less it, with the matrix of the last power on its right, where it can leave the sum."""
    pieces, (term, before, after) = factors(core), (list[Term]() for _ in range(3))
    for k, y in enumerate(pieces):
        line = affine(y.args[1], x) if y.op == "power" and x not in y.args[0].symbols else None
        if line is None or line[0].value not in (1, -1):
            forms = y, y, call(bind(x, y), x + 1)
        else:
            last = k == len(pieces) - 1 and any(z.kind != SCALAR for z in pieces[:k])
            raised = y * y.args[0] if last else y.args[0] * y
            forms = (y, y, raised) if line[0] is ONE else (power(y.args[0], y.args[1] + 1), raised, y)
        for found, form in zip((term, before, after), forms, strict=True):
            found.append(form)
    return product(term), product(after) - product(before)


@letter("of")
def telescoped(ctx: Context, J: Term) -> None:
    O, f = J.args
    known = ctx.values.get((O, f))
    if O.op != "sum" or known is None or known.last is not J or O.args[0] is not ZERO or ("telescoped", J) in ctx.done:
        return
    x, b = ctx.inside(O).x, O.args[1]
    core = canonical(call(f, x))
    if b.kind == SCALAR and constant(b) > 0 and (shorter := attempt(evaluate, ctx, make("sum", ZERO, b - 1), f)):
        ctx.done.add(("telescoped", J))
        related(ctx, known, _joined(ctx, shorter, ctx.by("one_term", a=b, f=f)))
        return
    if len(monomials(core)) != 1:
        return
    if deep([core], "factorial"):
        return _shifted_series(ctx, J, x, core)
    if not all(y is x or y.op in ("power", "number", "lift") or x not in y.symbols for y in factors(core)):
        return
    term, change = _change(x, canonical(core * x) if set(factors(core)) <= {x, ONE} else core)
    if b is INFINITY:
        far = vanishes(ctx, WHOLE, x, term)
        ends = ctx.by("endless_telescope", far, a=ZERO, f=bind(x, term), Y=far.last)
    else:
        ends = ctx.by("telescope", a=ZERO, b=b, f=bind(x, term))
    ctx.done.add(("telescoped", J))
    solved(ctx, related(ctx, ends, transported(ctx, _by_cores(ctx, O, change), operand(ends), 2)), J)


def _shifted_series(ctx: Context, J: Term, x: Term, core: Term) -> None:
    """With (k + c)! below, it is the series with k! that lacks its first c terms."""
    O = J.args[0]
    c = canonical(deep([core], "factorial")[0].args[0] - x)
    A = product([eye(core.rows), *(y.args[0] for y in factors(core) if y.op == "power" and y.args[1] is x)])
    if O.args[1] is INFINITY and (c.value or 0) > 0:
        g = bind(x, power(x - c, factors(core).count(x)) * power(A, x) * inverse(make("factorial", x)))
        tail = transported(
            ctx, image(ctx, ctx.values[O, J.args[1]], lambda X: power(A, c) * X), bind(x, call(g, x + c)), 2
        )
        tail = ctx.by("shift_of_series", tail, a=c, f=g, X=tail.last)
        ctx.done.add(("telescoped", J))
        solved(
            ctx, related(ctx, evaluate(ctx, O, g), _joined(ctx, evaluate(ctx, make("sum", ZERO, c - 1), g), tail)), J
        )


@each_round
def other_ranges(ctx: Context, focus: list[Term]) -> None:
    """Two sums that are left: one may be a part of the other, or the other taken backwards."""
    left = [J for J in around(ctx, focus[:1], "of") if J.args[0].op == "sum" and (J.args[0], J.args[1]) in ctx.values]
    for J in left[:6] if len(left) > 1 else ():
        (O, f), (a, b) = J.args, J.args[0].args
        if (
            b.kind == SCALAR
            and ctx.once("changed", J)
            and (known := attempt(evaluate, ctx, O, changed(f, -ONE, a + b)))
        ):
            related(ctx, ctx.values[O, f], ctx.by("backwards", known, a=a, b=b, f=f, X=known.last))
    for J, K in permutations(left[:6], 2):
        (O, f), (a, b) = J.args, K.args[0].args
        if (
            f is K.args[1]
            and a is O.args[0]
            and b.kind == SCALAR
            and ctx.once("cut", J, K)
            and (rest := attempt(evaluate, ctx, make("sum", b + 1, O.args[1]), f))
        ):
            related(ctx, ctx.values[O, f], _joined(ctx, ctx.values[K.args[0], f], rest))
