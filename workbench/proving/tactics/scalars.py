"""Roots, logarithms, factorials and signs; and scalar factors of an equation."""

from fractions import Fraction
from itertools import permutations
from math import isqrt

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, make, number
from ..context import Context, attempt
from ..factoring import factored, quotient
from ..steps import Unproved
from ..words import (
    UNIT,
    affine,
    constant,
    is_zero,
    letters,
    lone,
    nonnegative,
    power,
    product,
)  # fmt: skip
from .table import around, closer, each_round, letter
from .uniqueness import divide


def is_root(x: Term) -> bool:
    return x.op == "power" and x.kind == SCALAR and x.args[1].value == Fraction(1, 2)


def real_and_imaginary(z: Term) -> dict[str, Term]:
    if (found := affine(z, UNIT)) is None:
        raise Unproved
    return {"a": found[1], "b": found[0]}


@letter("i")
def imaginary_unit(ctx: Context, _: Term) -> None:
    ctx.use("imaginary_unit")


@letter("conjugate")
def conjugate(ctx: Context, x: Term) -> None:
    ctx.use("conjugate_of_parts", **real_and_imaginary(x.args[0]))


@letter("power")
def root(ctx: Context, x: Term) -> None:
    a, b = x.args
    if x.kind != SCALAR:
        if b.value == Fraction(1, 2):
            ctx.use("matrix_root", A=a)
    elif b.value is None:
        if not ctx.holds(make("whole", b)):
            ctx.use("power_by_logarithm", a=a, b=b)
    elif b.value.numerator != 1:
        ctx.use("rational_power", a=a, j=number(b.value.numerator), k=number(b.value.denominator))
    elif ctx.use("root", a=a, k=number(b.value.denominator)) and is_root(x):
        if is_zero(a):
            ctx.use("power_of_zero", b=b)
        else:
            _square_factors(ctx, x)


def _square_factors(ctx: Context, x: Term) -> None:
    """The root of s² r is |s| times that of r."""
    c, found = factored(x.args[0])
    whole = c.numerator * c.denominator
    largest = next(k for k in range(min(isqrt(abs(whole)), 10**4), 0, -1) if whole % (k * k) == 0)
    outside = canonical(product([number(Fraction(largest, c.denominator)), *(power(f, k // 2) for f, k in found)]))
    inside = product([number(whole // largest**2), *(f for f, k in found if k % 2)])
    if outside is not ONE:
        size = next((s for s in (outside, -outside) if ctx.holds(nonnegative(s))), make("abs", outside))
        ctx.use("square_root", a=x, b=size * power(inside, x.args[1]))
    elif len(found) > 1 or (found and c != 1):
        ctx.use("power_of_positive_factors", a=found[0][0], b=quotient(x.args[0], found[0][0]) or ONE, c=x.args[1])


@letter("log")
def logarithm(ctx: Context, x: Term) -> None:
    (a,) = x.args
    inner = lone(a) or ONE
    if a is ONE or inner.op == "exp":
        ctx.use("logarithm_of_exponential", a=inner.args[0] if inner.args else number(0))
    elif inner.op == "power":
        ctx.use("logarithm_of_exponential", a=inner.args[1] * make("log", inner.args[0]))
        ctx.use("power_by_logarithm", a=inner.args[0], b=inner.args[1])
    elif inner.op == "inverse":
        ctx.use("logarithm_of_product", a=inner.args[0], b=inner)
    elif a.value is not None and a.value.denominator > 1:
        ctx.use("logarithm_of_product", a=number(a.value.denominator), b=a)
    else:
        c, found = factored(a)
        options = [number(abs(c))] * (abs(c) != 1 and bool(found)) + [s for f, _ in found for s in (f, -f)]
        options = [s for s in options if (quotient(a, s) or ONE).value is None or s.value is not None]
        any(ctx.use("logarithm_of_product", a=s, b=quotient(a, s) or ONE) for s in options)


@each_round
def logarithms(ctx: Context, focus: list[Term]) -> None:
    found = [x.args[0] for x in around(ctx, focus, "log")][:8]
    for a, b in permutations(found, 2):
        if any(ctx.equal(a * b, c) for c in [ONE, *found]):
            ctx.use("logarithm_of_product", a=a, b=b)


@letter("factorial")
def factorial(ctx: Context, x: Term) -> None:
    (a,) = x.args
    lower = any(y.op == "factorial" and 0 < (canonical(a - y.args[0]).value or 0) < 12 for y in ctx.letters)
    if lower or 0 < constant(a) < 12 and a.value is None:
        ctx.use("factorial_step", a=a)


@letter("sign")
def sign(ctx: Context, x: Term) -> None:
    (a,) = x.args
    ctx.use("sign_of_positive", a=a) or ctx.use("sign_of_positive", a=-a) or ctx.use("sign_and_size", a=a)


@each_round
def binomials(ctx: Context, focus: list[Term]) -> None:
    found = around(ctx, focus, "binomial")
    for x in found if len(found) > 1 or around(ctx, focus, "factorial") else ():
        ctx.use("binomial_symmetry", j=x.args[0], k=x.args[1])
        if ctx.use("binomial_by_factorials", a=x.args[0], k=x.args[1]):
            for part in (x.args[1], x.args[0] - x.args[1]):
                ctx.learn(ctx.prove(make("invertible", make("factorial", part))))


@each_round
def cancel_factors(ctx: Context, focus: list[Term]) -> None:
    """A factor of a hypothesis that is not 0."""
    for statement in [one for one in ctx.hypotheses if one.op == "eq" and not is_zero(one.args[1])]:
        found = attempt(factored, statement.args[1])
        for factor, _ in found[1] if found and sum(k for _, k in found[1]) > 1 else ():
            if factor.kind == SCALAR and (known := attempt(ctx.prove, make("invertible", factor))):
                ctx.learn(known)
                divide(ctx, ctx.prove(statement), known, _without(statement.args[1], factor))


def _without(term: Term, factor: Term) -> Term:
    c, found = factored(term)
    return product([number(c), *(f for f, k in found for _ in range(k - (f is factor)))])


@closer
def by_squares(ctx: Context, rest: Term) -> None:
    """a √r = b, where the squares agree and so do the signs."""
    for x in filter(is_root, letters(rest)) if rest.kind == SCALAR else ():
        if (found := affine(rest, x)) is not None:
            a, b = found[0] * x, -found[1]
            if ctx.equal(a * a, b * b) and (ctx.use("square_root", a=a, b=b) or ctx.use("square_root", a=-a, b=-b)):
                return
