"""What integrals and sums share: a core that is its own value, and the equation that its change gives."""

from collections.abc import Iterator

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, bind, call, make, number
from ..context import Context, attempt
from ..steps import Step, Unproved, algebra, parts
from ..words import (
    INFINITY,
    ZERO,
    as_scalar,
    between,
    eq,
    eye,
    function,
    is_scalar,
    is_zero,
    letters,
    monomials,
    ones,
    product,
    shaped,
    total,
)
from .growth import growth
from .operators import by_linearity, cores, evaluate, image, operand, related, transported
from .table import vectors
from .uniqueness import divide, one_to_one, operator_parts, stationary


def changed(f: Term, c: Term, d: Term, factor: Term = ONE) -> Term:
    """A multiple of the function at c x + d."""
    return function(SCALAR, lambda x: factor * call(f, c * x + d))


def solved(ctx: Context, equation: Step, J: Term) -> None:
    """Where the equation is linear in J, and that map can be undone, learn so."""
    with ctx.guessing():
        _solved(ctx, equation, J)


def _solved(ctx: Context, equation: Step, J: Term) -> None:
    A, U, pairs = operator_parts(equation.last, J)
    if pairs or not (is_zero(U) or is_scalar(A)):
        one_to_one(ctx, equation.last, J)
        return
    left, M = is_zero(U), A if is_zero(U) else U + as_scalar(A) * eye(U.rows)
    M = as_scalar(M) if is_scalar(M) else M
    for Q, w in stationary(ctx, J.rows) if left and M.kind != SCALAR else ():
        if is_zero(M - Q) or is_zero(M + Q):  # the part along the stationary vector is found apart
            along = image(ctx, ctx.values[J.args[0], J.args[1]], between([ones(J.rows) * w]))
            along = related(ctx, along, evaluate(ctx, J.args[0], operand(along)))
            sign = 1 if is_zero(M - Q) else -1
            both = algebra(
                eq(-along.last - equation.last * sign), (along, Term.__neg__), (equation, between([number(-sign)]))
            )
            divide(ctx, both, ctx.learn(ctx.by("one_stationary_vector", A=Q, w=w)), J)
            return
    if M.value is None and (known := attempt(ctx.prove, make("invertible", M))):
        ctx.learn(known)
        divide(ctx, equation, known, J, left)


def settled(ctx: Context, y: Term, x: Term) -> Iterator[Step]:
    """For the letter exp(xA) or A^x of an ergodic chain: its limit, and the total of its distance from that."""
    whole = y.op == "power"
    A = y.args[0] if whole else call(bind(x, y.args[0]), ONE)
    if y.kind == SCALAR or canonical(make("power", A, x) if whole else make("exp", x * A)) is not y:
        return
    for w in vectors(ctx, ONE, A.rows):
        if found := attempt(ctx.by, "settling_powers" if whole else "settling", A=A, B=ones(A.rows) * w):
            yield from parts(found)
            return


def from_the_limit(ctx: Context, O: Term, f: Term) -> Step:
    """The operand is linear in the distance of an ergodic chain from its limit."""
    x = ctx.inside(O).x
    body = call(f, x)
    for core, L in cores(body, x).items() if O.args == (ZERO, INFINITY) else ():
        for known in list(settled(ctx, core, x))[1:] if core.op in ("exp", "power") else ():
            return transported(ctx, image(ctx, known, L), f, 2)
    raise Unproved


def convolved(ctx: Context, O: Term, f: Term) -> Step:
    """The transform of a convolution, which is the product of the transforms."""
    x, whole = ctx.inside(O).x, O.op == "sum"
    body = call(f, x)

    def of_core(core: Term) -> Step:
        ((_, own, word),) = monomials(core)
        inner = [y for y in own + word if y.op == "of"]
        if len(inner) != 1 or inner[0].args[0] is not canonical(make(O.op, ZERO, x)) or set(word) - set(inner):
            raise Unproved
        weights = [y for y in own if y is not inner[0]]
        a = (
            product(y.args[0] for y in weights)
            if whole
            else total((call(bind(x, y.args[0]), ONE) for y in weights if y.op == "exp"), SCALAR)
        )
        y, z = ctx.variable(), ctx.variable()
        terms = monomials(call(bind(x, call(inner[0].args[1], y)), y + z))
        if len(terms) != 1:
            raise Unproved
        c, scalars, letters_ = terms[0]
        cut = next((k for k, one in enumerate(letters_) if z in one.symbols), len(letters_))
        n = letters_[cut].rows if letters_[cut:] else core.cols
        first = shaped(product([*(s for s in scalars if z not in s.symbols), *letters_[:cut]]), (core.rows, n)) * c
        second = shaped(product([*(s for s in scalars if z in s.symbols), *letters_[cut:]]), (n, core.cols))
        if z in first.symbols or y in second.symbols:
            raise Unproved
        sides = [(y, first), (z, second)]
        bounds = [growth(ctx, "ratio" if whole else "rate", v, side) for v, side in sides]
        values = [
            evaluate(ctx, O, bind(v, (make("power", a, v) if whole else make("exp", a * v)) * side))
            for v, side in sides
        ]
        terms_ = {"f": bind(y, first), "h": bind(z, second), "a": a, "c": bounds[0].last, "d": bounds[1].last}
        found = ctx.by(
            "cauchy_product" if whole else "convolution", *bounds, *values, **terms_, X=values[0].last, H=values[1].last
        )
        return transported(ctx, found, bind(x, core))

    if O.args != (ZERO, INFINITY) or not any(y.op == "of" for y in letters(body)):
        raise Unproved
    return by_linearity(ctx, O, body, x, of_core)
