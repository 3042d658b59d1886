"""Absolute values and norms."""

from collections.abc import Iterator
from itertools import pairwise
from itertools import product as choices

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, make, number
from ..context import Context
from ..factoring import quotient
from ..steps import Step, Unproved
from ..words import (
    as_scalar,
    content,
    eye,
    flip,
    is_scalar,
    is_zero,
    letters,
    monomials,
    ones,
    product,
    square,
    summands,
)  # fmt: skip
from .equality import mirrored
from .scalars import real_and_imaginary
from .table import bound, deep, goal, letter
from .tiling import first_hand, informed, prepare

BY_ROWS, BY_COLUMNS, SPECTRAL, FROBENIUS = map(make, ("by_rows", "by_columns", "spectral", "frobenius"))


def decompositions(ctx: Context, x: Term) -> Iterator[tuple[str, Term, Term]]:
    """The letter's matrix as a "sum" or a "product" of two: as it was typed, by its monomials, or by other letters'."""
    M = x.args[0]
    for term in [term for term in ctx.typed if term.op in ("add", "mul") and term.kind == M.kind]:
        if any(ctx.equal(term, M * sign) for sign in (1, -1)) or content(term)[1] is M:
            pieces = [arg for arg in term.args if term.op == "add" or arg.kind != SCALAR or M.kind == SCALAR]
            ends = {1, len(pieces) - 1} if len(pieces) > 1 else ()
            joined = "sum" if term.op == "add" else "product"
            yield from ((joined, make(term.op, *pieces[:k]), make(term.op, *pieces[k:])) for k in sorted(ends))
    if 1 < len(terms := summands(M)) < 6:
        yield "sum", terms[0], M - terms[0]
    elif len(terms) == 1 and M.op == "mul":
        word = monomials(M)[0][2]
        yield from (("product", product(word[:k]), product(word[k:])) for k in range(1, len(word)))
    found = monomials(M)
    if len(found) > 1 and all(len(word) > 1 for _, _, word in found):
        if len({word[0] for _, _, word in found}) == 1:
            yield "product", found[0][2][0], make("add", *(product([*own, *word[1:]]) * c for c, own, word in found))
        if len({word[-1] for _, _, word in found}) == 1:
            yield "product", make("add", *(product([*own, *word[:-1]]) * c for c, own, word in found)), found[0][2][-1]
    others = [y.args[0] for y in ctx.letters if y.op == x.op and y.args[1:] == x.args[1:] and y is not x][:10]
    for k, X in enumerate(others):
        for Y in others:
            if X.cols is Y.rows and any(ctx.equal(X * Y * sign, M) for sign in (1, -1)):
                yield "product", X, Y
        for Y in (Y * sign for Y in others[k + 1 :] for sign in (1, -1) if X.kind == Y.kind == M.kind):
            if any(ctx.equal(X + Y, M * sign) for sign in (1, -1)):
                yield "sum", X, Y
    yield from _by_stated_factors(ctx, x)


def _by_stated_factors(ctx: Context, x: Term) -> Iterator[tuple[str, Term, Term]]:
    """As a product of three matrices whose sizes the statement compares, or as a sum of two such products."""
    stated = (canonical(y.args[0]) for y in ctx.typed if y.op == x.op and y.args[1:] == x.args[1:])
    pieces = [X for X in dict.fromkeys(stated) if X is not x.args[0] and X.kind != SCALAR][:5]
    if len(monomials(x.args[0])) < 2 or ctx.search.nesting > 3:
        return
    found: dict[Term, tuple[Term, ...]] = {}
    for word in (word for k in (1, 2, 3) for word in choices(pieces, repeat=k)):
        if all(X.cols is Y.rows for X, Y in pairwise(word)) and (word[0].rows, word[-1].cols) == x.args[0].shape:
            found.setdefault(ctx.reduced(product(word)), word)
    M = ctx.reduced(x.args[0])
    for term, word in found.items():
        for sign in (1, -1):
            rest = canonical(M - term * sign)
            if other := found.get(rest) or found.get(canonical(-rest)):
                yield "sum", product(word) * sign, product(other) * (1 if rest in found else -1)
            for one in (word, other or ()) if other or is_zero(rest) else ():
                yield from (("product", one[k], product(one[k + 1 :])) for k in range(len(one) - 1))


@letter("abs")
def absolute(ctx: Context, x: Term) -> None:
    (X,) = x.args
    scale, rest = content(X)
    if is_zero(X) or ctx.use("absolute_of_ordered", X=X):
        ctx.use("absolute_of_ordered", X=X)
    elif ctx.use("absolute_of_ordered", X=-X):
        ctx.use("absolute_of_multiple", a=number(-1), X=X)
    elif scale is not ONE and rest is not ONE:
        ctx.use("absolute_of_multiple", a=scale, X=rest)
    elif X.op == "mul" and X.kind == SCALAR:
        ctx.use("absolute_of_multiple", a=X.args[0], X=product(X.args[1:]))
    elif X.op == "exp" and X.kind == SCALAR:
        ctx.use("absolute_of_exponential", **real_and_imaginary(X.args[0]))
    elif X.op == "inverse" and X.kind == SCALAR:
        ctx.use("absolute_of_multiple", a=X, X=X.args[0])
    elif X.kind == SCALAR:
        ctx.use("absolute_square", a=X)


@bound("abs")
def of_absolute(ctx: Context, x: Term) -> None:
    (X,) = x.args
    ctx.use("absolute_sign", X=X)
    ctx.use("absolute_bounds", X=X)
    for kind, first, second in list(decompositions(ctx, x)):
        if kind == "sum":
            ctx.use("absolute_of_sum", X=first, Y=second)
        else:
            ctx.use("absolute_of_product", X=first, H=second)
    if X.op == "trace" and X.args[0].op == "mul":
        ctx.use("cauchy_schwarz", X=flip(X.args[0].args[0]), Y=product(X.args[0].args[1:]))


@goal("le")
def absolute_at_most(ctx: Context, statement: Term) -> Step:
    target = statement.args[1]
    for x in letters(target):
        if x.op == "abs" and x.kind == target.kind and x not in letters(target + x):
            return ctx.by("absolute_at_most", X=x.args[0], Y=target + x)
    raise Unproved


@letter("norm")
def norm(ctx: Context, x: Term) -> None:
    X, N = x.args
    scale, rest = content(X)
    if X.kind == SCALAR:
        ctx.use("norm_of_scalar", a=X, N=N)
    elif is_zero(X) or scale is not ONE:
        ctx.use("norm_of_multiple", a=number(0) if is_zero(X) else scale, X=rest, N=N)
    elif is_scalar(X):
        ctx.use("norm_of_multiple", a=as_scalar(X), X=eye(X.rows), N=N)
        ctx.use("norm_of_identity", n=X.rows, N=N) or ctx.use("frobenius_norm", X=X)
    elif N is BY_COLUMNS or (N is not BY_ROWS and canonical(flip(X)).rank[0] < X.rank[0]):
        ctx.use("norm_of_transpose", X=X)
    elif N is FROBENIUS:
        ctx.use("frobenius_norm", X=X)


@bound("norm")
def of_norm(ctx: Context, x: Term) -> None:
    X, N = x.args
    ctx.use("norm_sign", X=X, N=N)
    if X.kind == SCALAR or content(X)[0] is not ONE:
        return
    for kind, first, second in list(decompositions(ctx, x)):
        if kind == "sum":
            ctx.use("norm_of_sum", X=first, Y=second, N=N)
        else:
            ctx.use("norm_of_product", X=first, H=second, N=N)
    if X.op in ("exp", "power"):
        ctx.use(
            "norm_of_exponential" if X.op == "exp" else "norm_of_power", **dict(zip("Ak", X.args, strict=False)), N=N
        )
    elif X.op == "inverse":
        ctx.use("norm_of_product", X=X, H=X.args[0], N=N)
        any(ctx.use("norm_of_inverse", A=eye(X.rows) - X.args[0] * sign, N=N) for sign in (1, -1))
    if N is BY_ROWS:
        matrices = {y for y in X.symbols if y.kind != SCALAR}
        if (
            matrices <= informed(ctx, True)
            or any(y.op in ("abs", "shift", "ones") for y in ctx.typed)
            and first_hand(ctx)
        ):
            _by_rows(ctx, X)
    elif N is not BY_COLUMNS:
        if N is SPECTRAL and (mirrored(ctx) or any(y.op == "radius" for y in ctx.letters)):
            ctx.use("spectral_norm", X=X)
        if len({y.args[1] for y in ctx.letters if y.op == "norm"}) > 1:
            ctx.use("spectral_norm_at_most", X=X)
    for Y in [
        y.args[0] for y in ctx.letters if y.op == "norm" and y.args[1] is N and y.args[0].kind == X.kind and y is not x
    ][:4]:
        for low, high in ((X, Y), (Y, X)):
            if deep([high], "abs") or {y for y in high.symbols if y.kind != SCALAR} <= informed(ctx, True):
                ctx.use("monotone_norm", X=low, Y=high, N=N)


def _by_rows(ctx: Context, X: Term) -> None:
    column, size = canonical(ones(X.rows)), make("abs", X)
    if square(X) and ctx.facts("metzler"):
        ctx.use("metzler_shifted", A=X)
    prepare(ctx, [*letters(X), *letters(size)])
    ctx.use("norm_bounds_rows", X=X)
    sums = ctx.reduced(size * ones(X.cols))
    known = [proof.last for proof in ctx.facts("le", "lt") if proof.last.kind == column.kind]
    known = [gap for gap in known if X.rows is not ONE or set(letters(gap)) & set(letters(sums))]
    for a in dict.fromkeys(
        quotient(ctx.reduced(sums + gap * sign), column) for gap in [column * 0, *known] for sign in (1, -1)
    ):
        if a is not None and not any(y.op == "norm" and (y.args[0] is X or X.rows is ONE) for y in letters(a)):
            ctx.use("rows_bound_norm", X=X, a=a)
            ctx.use("rows_below_norm", X=X, a=a)
    if ctx.facts("metzler") or len(known) > 1:
        ctx.use("rows_bound_norm", X=X, a=ONE)
