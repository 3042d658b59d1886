"""Limits: by continuity, by exponential decay, or in powers of a small positive h with l'Hôpital's rule."""

from math import lcm

from ...verifier.normal import canonical
from ...verifier.terms import ONE, Term, bind, call, make, number
from ..context import Context, attempt
from ..steps import Step, Unproved
from ..words import (
    INFINITY,
    MINUS_INFINITY,
    ZERO,
    affine,
    eye,
    inverse,
    letters,
    monomials,
    ones,
    power,
    product,
    shaped,
    summands,
    total,
)  # fmt: skip
from .growth import vanishes
from .operators import added, by_linearity, evaluate, first_and_rest, operand, simplified, transported
from .ranges import settled
from .table import deep, evaluator, goal
from .uniqueness import stationary

LIMITS = ("limit_above", "limit_below", "limit_at", "limit_whole")
SMALL, FAR = make("limit_above", ZERO), make("limit_below", INFINITY)
_CONTINUOUS = {
    "inverse": ("continuous_inverse", "A"),
    "exp": ("continuous_exponential", "A"),
    "det": ("continuous_determinant", "A"),
    "radius": ("continuous_radius", "A"),
    "abs": ("continuous_absolute", "X"),
    "norm": ("continuous_norm", "XN"),
    "power": ("continuous_power", "Ak"),
    "log": ("continuous_logarithm", "a"),
}


def _is_far(O: Term) -> bool:
    return O.op == "limit_whole" or O is FAR


def _of_letter(ctx: Context, O: Term, x: Term, y: Term) -> Step:
    if y.op in ("exp", "power") and _is_far(O) and (y.op == "power") == (O.op == "limit_whole"):
        for known in settled(ctx, y, x):
            return known
    if y.op == "power" and y.args[1] is x and O.op == "limit_whole":
        known = evaluate(ctx, O, bind(x, x * (y.args[0] - eye(y.rows))))
        return ctx.by("compound_interest", known, M=bind(x, y.args[0]), A=known.last)
    if y.op == "iterate" and O.op == "limit_whole" and (j := canonical(y.args[2] - x)).value:
        f = bind(x, make("iterate", *y.args[:2], x))
        known = evaluate(ctx, O, f)
        return ctx.by("limit_of_later_terms", known, j=j, f=f, X=known.last)
    if y.op in _CONTINUOUS and not any(x in arg.symbols for arg in y.args[1:]):
        known, (rule, names) = evaluate(ctx, O, bind(x, y.args[0])), _CONTINUOUS[y.op]
        if y.op == "power" and not ctx.holds(make("whole", y.args[1])):
            rule, names = "continuous_root", "ab"
        at = ctx.by(rule, **dict(zip(names, [known.last, *y.args[1:]], strict=True)))
        return ctx.by("limit_of_image", known, at, O=O, f=operand(known), X=known.last, L=at.statement.args[0])
    if O is not SMALL:
        raise Unproved
    known = evaluate(ctx, make("derivative", ZERO), bind(x, y))
    return ctx.by("limit_by_derivative", known, a=ZERO, f=bind(x, y), X=known.last)


@evaluator(*LIMITS)
def by_continuity(ctx: Context, O: Term, f: Term) -> Step:
    x = ctx.variable()
    body = canonical(call(f, x))
    if x not in body.symbols:
        return ctx.by("limit_of_constant", O=O, X=body)

    def of_core(core: Term) -> Step:
        if core is not body:
            return evaluate(ctx, O, bind(x, core))
        if _is_far(O) and (found := attempt(vanishes, ctx, O, x, core)):
            return found
        if core is x and O is SMALL:
            return ctx.by("limit_of_variable", a=ZERO)
        if (pair := first_and_rest(core)) is None:
            return _of_letter(ctx, O, x, core)
        first, rest = (evaluate(ctx, O, bind(x, part)) for part in pair)
        return ctx.by(
            "limit_of_product", first, rest, O=O, f=operand(first), h=operand(rest), X=first.last, H=rest.last
        )

    return by_linearity(ctx, O, body, x, of_core)


@evaluator(*LIMITS)
def once_simplified(ctx: Context, O: Term, f: Term) -> Step:
    x = ctx.inside(O).x
    if (
        not any(x in y.symbols for y in deep([call(f, x)], "of", "exp", "power", "abs", "iterate"))
        or (g := simplified(ctx, O, f)) is f
    ):
        raise Unproved
    return transported(ctx, evaluate(ctx, O, g), f)


def _roots(f: Term, x: Term) -> int:
    """The least common denominator of the exponents."""
    found = [y.args[1].value for y in deep([call(f, x)], "power") if x in y.symbols]
    return lcm(*(exponent.denominator for exponent in found if exponent is not None))


@evaluator(*LIMITS)
def in_a_small_variable(ctx: Context, O: Term, f: Term) -> Step:
    x = ctx.variable()
    if _is_far(O):
        gone = [found for term in summands(call(f, x)) if (found := attempt(vanishes, ctx, O, x, term))]
        if gone:
            rest = call(f, x) - total((call(operand(known), x) for known in gone), f.args[2].shape)
            return added(ctx, O, [*gone, evaluate(ctx, O, bind(x, rest))], f.args[2].shape)
    if O.op == "limit_whole":
        known = evaluate(ctx, FAR, f)
        return ctx.by("limit_along_whole_numbers", known, f=f, X=known.last)
    (a,) = O.args
    if O.op == "limit_at":
        above, below = (evaluate(ctx, make(side, a), f) for side in LIMITS[:2])
        below = ctx.restated(below, make("yields", *below.statement.args[:2], above.last), 2)
        return ctx.by("limit_from_both_sides", above, below, a=a, f=f, X=above.last)
    if a is MINUS_INFINITY:
        known = evaluate(ctx, FAR, bind(x, call(f, -x)))
        return ctx.by("limit_at_minus_infinity", known, f=f, X=known.last)
    k = number(_roots(f, x))
    if O is FAR or (O is SMALL and k is not ONE and ctx.once("root", f) and ("rooted",) not in ctx.done):
        known = _by_powers(ctx, SMALL, bind(x, call(f, power(inverse(x) if O is FAR else x, k))))
        return ctx.by("limit_at_infinity" if O is FAR else "limit_in_a_root", known, k=k, f=f, X=known.last)
    if O is SMALL:
        return _by_powers(ctx, O, f)
    known = evaluate(ctx, SMALL, bind(x, call(f, a + x if O.op == "limit_above" else a - x)))
    return ctx.by(f"limit_from_{O.op[6:]}", known, a=a, f=f, X=known.last)


@evaluator(*LIMITS)
def as_given(ctx: Context, O: Term, f: Term) -> Step:
    if (known := ctx.lookup(make("yields", O, f, make("of", O, f)))) is None:
        raise Unproved
    return known


def _times(h: Term, k: int, term: Term) -> Term:
    return power(h if k >= 0 else inverse(h), abs(k)) * term


def _laurent(ctx: Context, h: Term, term: Term) -> tuple[int, Term]:
    """A k and a g, for which the term is h^k g, and g has a limit at 0."""
    found = []
    for c, own, word in monomials(term):
        pieces = [_laurent_of_letter(ctx, h, y) for y in own + word]
        found.append((sum(k for k, _ in pieces), shaped(product(g for _, g in pieces), term.shape) * c))
    least = min((k for k, _ in found), default=0)
    g = canonical(total((_times(h, k - least, g) for k, g in found), term.shape))
    common = min((own.count(h) for _, own, _ in monomials(g)), default=0)
    if common:
        g = total(
            (
                shaped(product([*(y for y in own if y is not h), *[h] * (own.count(h) - common), *word]), term.shape)
                * c
                for c, own, word in monomials(g)
            ),
            term.shape,
        )
    return least + common, g


def _laurent_of_letter(ctx: Context, h: Term, y: Term) -> tuple[int, Term]:
    if h not in y.symbols or y is h:
        return (1, ONE) if y is h else (0, y)
    if y.op == "trace":
        pieces = [_laurent_of_letter(ctx, h, z) for z in (y.args[0].args if y.args[0].op == "mul" else y.args)]
        return sum(k for k, _ in pieces), make(
            "trace",
            shaped(
                product(g for _, g in pieces),
                (y.args[0].args[0].rows,) * 2 if y.args[0].op == "mul" else y.args[0].shape,
            ),
        )
    if y.op not in ("inverse", "exp", "power", "log", "det", "abs", "norm", "transpose"):
        return 0, y
    k, g = _laurent(ctx, h, y.args[0])
    if y.op == "inverse":
        return _laurent_of_inverse(ctx, h, k, g)
    if y.op == "power" and y.args[1].value is not None and (k * y.args[1].value).denominator == 1:
        return int(k * y.args[1].value), make("power", g, y.args[1])
    if y.op in ("abs", "norm", "transpose"):
        return k, make(y.op, g, *y.args[1:])
    if k < 0:
        raise Unproved
    return 0, make(y.op, _times(h, k, g), *y.args[1:])


def _laurent_of_inverse(ctx: Context, h: Term, k: int, g: Term) -> tuple[int, Term]:
    for more in range(3):
        limit = evaluate(ctx, SMALL, bind(h, _times(h, -more, g))).last
        if not ctx.equal(limit, limit * 0):
            break
    singular = affine(g, h) and not more and not ctx.holds(make("invertible", limit))
    for A, w in stationary(ctx, g.rows) if singular else ():
        B = ones(g.rows) * w
        for sign in (sign for sign in (1, -1) if ctx.equal(limit * sign, -A) and ctx.equal(g * B * sign, h * B)):
            ctx.use("one_stationary_vector", A=A, w=w)
            return -k - 1, (B + h * inverse(g * sign + B) * (eye(g.rows) - B)) * sign
    return -k - more, inverse(_times(h, -more, g))


def _by_powers(ctx: Context, O: Term, f: Term) -> Step:
    inner = ctx.inside(O)
    h = inner.x
    k, g = _laurent(ctx, h, call(f, h))
    if k >= 0:
        return transported(ctx, by_continuity(ctx, O, canonical(bind(h, _times(h, k, g)))), f, 3)
    nought = by_continuity(ctx, O, canonical(bind(h, g)))
    nought = ctx.restated(nought, make("yields", O, bind(h, g), g.shape and nought.last * 0), 2)
    slope = evaluate(inner, make("derivative", h), bind(h, g))
    known = evaluate(ctx, O, bind(h, _times(h, k + 1, slope.last)))
    found = ctx.by(
        "lhopital", nought, inner.closed(slope), known, k=number(-k), f=bind(h, g), g=bind(h, slope.last), X=known.last
    )
    return transported(ctx, found, f, 3)


@goal("invertible", "lt")
def close_enough(inner: Context, statement: Term) -> Step:
    """What holds strictly of the limit holds near it, perhaps after a scaling by the variable."""
    outer, O, x, M = inner.parent, inner.operator, inner.x, statement.args[-1]
    if outer is None or O is None or O.op not in LIMITS or x not in M.symbols or inner.search.depth > 8:
        raise Unproved
    scales = [ONE]
    if _is_far(O) or O is SMALL:
        if M is not x:
            inner.learn(inner.by("invertible_positive", a=x))
        scales += [inverse(x), x, power(inverse(x), 2), x * x] if M is not x else []
        scales += [inverse(y) for y in letters(M) if y.op == "power" and y.args[0] is x and y.args[1].value]
    for scale in scales:
        f = bind(x, inner.reduced(M * scale) if scale is not ONE else M)
        if (known := attempt(evaluate, outer, O, f)) is None:
            continue
        rule, terms = (
            ("limit_stays_invertible", "MA") if statement.op == "invertible" else ("limit_stays_positive", "fX")
        )
        if near := attempt(outer.by, rule, known, O=O, **dict(zip(terms, (f, known.last), strict=True))):
            found = inner.borrow(near)
            if scale is not ONE:
                undo = inverse(scale)
                inner.learn(inner.prove(make("invertible", scale)))
                rule, name = ("invertible_multiple", "A") if statement.op == "invertible" else ("strict_multiple", "X")
                found = inner.by(rule, found, a=undo, **{name: found.last})
            return inner.restated(found, statement, 2)
    raise Unproved
