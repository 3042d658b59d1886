"""Exponentials and powers."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations_with_replacement

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, make, number
from ..context import Context
from ..factoring import quotient
from ..words import (
    content,
    eq,
    eye,
    grouped,
    is_scalar,
    is_zero,
    lone,
    monomials,
    product,
    selected,
    shaped,
    square,
    summands,
    total,
)  # fmt: skip
from .table import around, deep, each_round, letter, typed
from .uniqueness import divide

_SMALL = 12


def halves(M: Term) -> Iterator[tuple[Term, Term]]:
    """Ways to cut a sum in two: the identity's part, the terms with one scalar, or those with one word."""
    ways = [selected(M, lambda m: not m[1]), *grouped(M, lambda own, _: own).values()]
    ways += grouped(M, lambda _, word: frozenset(x.args[::2] for x in word if x.op == "lift")).values()
    ways += grouped(M, lambda _, word: word).values() if len(monomials(M)) < 6 else []
    yield from ((part, canonical(M - part)) for part in dict.fromkeys(ways) if not is_zero(part) and part is not M)


def _intertwine(ctx: Context, x: Term, A: Term, X: Term, U: Term) -> bool:
    if x.op == "exp":
        return ctx.use("intertwining", A=A, X=X, U=U)
    return ctx.use("intertwining_power", A=A, X=X, U=U, k=x.args[1])


@letter("exp")
def exponential(ctx: Context, x: Term) -> None:
    (M,) = x.args
    if len(terms := monomials(M)) > 1:
        any(ctx.use("semigroup", A=first, B=second) for first, second in halves(M))
    c = abs(terms[0][0]) if len({abs(c) for c, _, _ in terms}) == 1 else Fraction(1)
    if 1 < c.numerator <= _SMALL:
        ctx.use("power_of_exponential", A=M * Fraction(1, c.numerator), k=number(c.numerator))
    elif 1 < c.denominator <= _SMALL:
        ctx.use("power_of_exponential", A=M, k=number(c.denominator))
    if canonical(make("exp", -M)) in ctx.rewriter.letters:
        ctx.use("semigroup", A=M, B=-M)
        ctx.use("semigroup", A=-M, B=M)
    if x.kind != SCALAR:
        _intertwine(ctx, x, M, content(M)[1], M)
    elif len(terms) == 1 and (logs := [y for y in terms[0][1] if y.op == "log"]):
        ctx.use("power_by_logarithm", a=logs[0].args[0], b=quotient(M, logs[0]) or ONE)


@letter("power")
def whole_power(ctx: Context, x: Term) -> None:
    A, k = x.args
    if not ctx.holds(make("whole", k)):
        return
    if is_zero(A):
        ctx.use("power_of_zero", b=k)
    terms = summands(k)
    if len(terms) > 1:
        rules = ("exponents_add", "exponents_add_invertible")[: 1 + bool(ctx.lookup(make("invertible", A)))]
        parts = sorted(terms, key=lambda term: term.value is None)
        any(ctx.use(rule, A=A, j=part, k=k - part) for rule in rules for part in parts)
    elif (c := monomials(k)[0][0]) < 0:
        ctx.use("power_of_inverse", A=A, k=-k)
    elif c != 1 and c.denominator == 1 and c <= _SMALL:
        ctx.use("exponents_multiply", A=A, j=k * (1 / c), k=number(c))
    if A.value == -1:
        ctx.use("exponents_multiply", A=A, j=number(2), k=k * Fraction(1, 2))
        ctx.use("power_of_product", A=A, B=A, k=k)
    if (inner := lone(A)) is not None and inner.op == "exp":
        ctx.use("power_of_exponential", A=inner.args[0], k=k)
    elif inner is not None and inner.op == "power":
        ctx.use("exponents_multiply", A=inner.args[0], j=inner.args[1], k=k)
    scale, rest = content(A)
    if x.kind != SCALAR and scale is not ONE and (len(monomials(A)) == 1 or scale.value is None):
        ctx.use("power_of_product", A=shaped(scale, x.shape), B=rest, k=k)
    elif len(monomials(A)) == 1:
        ((c, own, word),) = monomials(A)
        pieces = [*[number(c)] * (c != 1), *own, *word]
        if len(pieces) > 1 and square(pieces[0]):
            ctx.use("power_of_product", A=pieces[0], B=product(pieces[1:]), k=k)
    if x.kind != SCALAR:
        _intertwine(ctx, x, A, rest, A)


@each_round
def pairs(ctx: Context, focus: list[Term]) -> None:
    found = list(dict.fromkeys(around(ctx, focus, "exp", "power")))[:14]
    for x, y in combinations_with_replacement(found, 2):
        if x.op != y.op or (x.kind != y.kind and x.op == "exp"):
            continue
        (A, *j), (B, *k) = x.args, y.args
        others = [z for z in found if z.op == x.op]
        if x.op == "exp":
            whole = ctx.reduced(A + B)
            if (
                is_scalar(whole)
                and (x.kind != SCALAR or is_zero(whole))
                or any(ctx.equal(whole, z.args[0]) for z in others)
            ):
                ctx.use("semigroup", A=A, B=B)
                ctx.use("semigroup", A=B, B=A)
            continue
        if j == k and (x.kind == y.kind or SCALAR in (x.kind, y.kind)):
            whole = ctx.reduced(A * B)
            if (
                whole.value is not None
                or is_zero(whole - eye(whole.rows))
                or any(ctx.equal(whole, z.args[0]) for z in others)
            ):
                ctx.use("power_of_product", A=shaped(A, whole.shape), B=shaped(B, whole.shape), k=k[0])
        if A is B and x is not y:
            for low, high in ((j[0], k[0]), (k[0], j[0])):
                gap = canonical(high - low)
                if (gap.value or 0) > 0 or any(z.args == (A, gap) for z in others):
                    ctx.use("exponents_add", A=A, j=gap, k=low) or ctx.use(
                        "exponents_add_invertible", A=A, j=gap, k=low
                    )


def _beyond(moved: Term, X: Term, left: bool) -> Term | None:
    """The U for which the term is X U, or U X, where X is a letter."""
    n = X.cols if left else X.rows
    terms = monomials(moved)
    if lone(X) is None or not all(word and word[0 if left else -1] is X for _, _, word in terms):
        return None
    return total(
        (shaped(product([number(c), *own, *(word[1:] if left else word[:-1])]), (n, n)) for c, own, word in terms),
        (n, n),
    )


@each_round
def intertwining(ctx: Context, focus: list[Term]) -> None:
    """f(A) X = X f(U) wherever A X = X U: for the U of another letter, an eigenvalue, or what the product shows."""
    found = [x for x in around(ctx, focus, "exp", "power") if x.kind != SCALAR][:10]
    plain = [x for x in around(ctx, focus) if x.kind != SCALAR] if found else []
    candidates = [*plain, *(content(x.args[0])[1] for x in found), *(typed(ctx)[:40] if found else ())]
    candidates = [X for X in dict.fromkeys(candidates) if X in plain or not deep([X], "exp", "power", "of")]
    for x in found:
        A = x.args[0]
        for X in sorted(candidates, key=lambda X: X.rank):
            for left in (True, False):
                if X.shape[not left] is not A.rows or X is x or ("twined", x, X, left) in ctx.done:
                    continue
                moved, n = ctx.reduced(A * X if left else X * A), X.shape[left]
                options = [y.args[0] for y in found if y.op == x.op and y.args[1:] == x.args[1:] and y.rows is n]
                options = [U for U in options if ctx.equal(moved, X * U if left else U * X)]
                if (c := quotient(moved, ctx.reduced(X))) is not None:
                    options.insert(0, shaped(c, (n, n)))
                elif not options and (U := _beyond(moved, X, left)) is not None and canonical(U).rank[0] < A.rank[0]:
                    options.append(U)
                if options and _intertwine(ctx, x, *((A, X, options[0]) if left else (options[0], X, A))):
                    ctx.once("twined", x, X, left)
                    if (known := square(X) and ctx.lookup(make("invertible", X))) and canonical(options[0]) is not A:
                        other = make(x.op, options[0], *x.args[1:])
                        twined = eq(X * other, x * X) if left else eq(other * X, X * x)
                        divide(ctx, ctx.prove(twined), known, x, not left)
