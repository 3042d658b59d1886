"""The spectral radius and the spectral abscissa. That a matrix is convergent or stable is an inequality for these."""

from ...verifier.normal import canonical
from ...verifier.terms import ONE, SCALAR, Term, make, number
from ..context import Context
from ..factoring import quotient
from ..words import (
    as_scalar,
    content,
    eye,
    flip,
    inverse,
    is_scalar,
    is_zero,
    letters,
    lone,
    monomials,
    nonnegative,
    ones,
    positive,
    product,
    selected,
    square,
)  # fmt: skip
from .blocks import quarters
from .equality import mirrored
from .functions import halves
from .matrix_signs import multipliers, tests
from .metzler import metzler
from .scalars import real_and_imaginary
from .table import about, bound, letter, vectors
from .tiling import first_hand
from .uniqueness import stationary


@letter("abscissa")
def abscissa(ctx: Context, x: Term) -> None:
    (M,) = x.args
    own, (scale, rest) = selected(M, lambda m: not m[1]), content(M)
    if is_zero(M):
        ctx.use("abscissa_of_multiple", a=number(0), A=M)
    elif not is_zero(own):
        ctx.use("abscissa_of_shift", A=M - own, **real_and_imaginary(as_scalar(own)))
    elif scale.value not in (1, -1):
        ctx.use("abscissa_of_multiple", a=scale, A=rest) or ctx.use("abscissa_of_multiple", a=-scale, A=-rest)


@letter("radius")
def radius(ctx: Context, x: Term) -> None:
    (M,) = x.args
    scale, rest = content(M)
    if is_scalar(M):
        ctx.use("radius_of_scalar", a=as_scalar(M), n=M.rows)
    elif scale is not ONE:
        ctx.use("radius_of_multiple", a=scale, A=rest)
    elif M.op in ("exp", "power"):
        ctx.use(
            "radius_of_exponential" if M.op == "exp" else "radius_of_power", **dict(zip("Ak", M.args, strict=False))
        )
    elif M.op == "mul" and len(set(M.args)) == 1:
        ctx.use("radius_of_power", A=M.args[0], k=number(len(M.args)))
    elif M.op == "mul":
        for k in range(1, len(M.args)) if len(M.args) < 5 else ():
            ctx.use("radius_of_turned_product", X=product(M.args[:k]), V=product(M.args[k:]))


@letter("abscissa", "radius")
def same_spectrum(ctx: Context, x: Term) -> None:
    (M,) = x.args
    if canonical(flip(M)).rank[0] < M.rank[0]:
        about(ctx, x.op, "spectrum_of_transpose", A=M)
    for N in [y for y in letters(M) if y.op == "inverse" and y.kind == M.kind != SCALAR][:3]:
        for C, undo in ((N.args[0], N), (N, N.args[0])):
            if (B := ctx.reduced(undo * M * C)).rank[0] < M.rank[0]:
                about(ctx, x.op, "similar_spectra", A=M, C=C, B=B)
    for B in (
        [y.args[0] for y in ctx.letters if y.op == x.op and y.args[0].kind == M.kind and y is not x][:6]
        if ctx.round
        else ()
    ):
        for C in [proof.last for proof in ctx.facts("invertible") if proof.last.kind == M.kind][:6]:
            about(ctx, x.op, "similar_spectra", A=M, C=C, B=B)
    if any(y.op == "shift" for y in letters(M)):
        A, X, V, U = quarters(ctx, M)
        if is_zero(V):
            about(ctx, x.op, "triangular_spectrum", A=A, X=X, U=U)
        elif is_zero(X):
            about(ctx, x.op, "triangular_spectrum", A=flip(A), X=flip(V), U=flip(U))
            about(ctx, x.op, "spectrum_of_transpose", A=M)


def _plain(x: Term) -> bool:
    """Whether no equation takes the letter to a simpler one."""
    M = x.args[0]
    whole = x.op == "radius" or is_zero(selected(M, lambda m: not m[1]))
    return M.kind != SCALAR and whole and content(M)[0].value in (1, -1)


def _others(ctx: Context, x: Term) -> list[Term]:
    found = (y.args[0] for y in ctx.letters if y.op in ("abscissa", "radius") and _plain(y))
    return [B for B in dict.fromkeys(found) if B.kind == x.args[0].kind and B is not x.args[0]][:5]


def _forms(ctx: Context, M: Term) -> list[Term]:
    return [one.args[0] for one in ctx.hypotheses if one.op == "semidefinite" and one.args[0].kind == M.kind]


def _collatz_wielandt(ctx: Context, M: Term) -> None:
    for A, u in tests(ctx, M):
        if (
            ctx.lookup(make("stable", M))
            and ctx.search.nesting > 1
            or not ctx.holds(nonnegative(u))
            or is_zero(ctx.reduced(u))
        ):
            continue
        if A is not M:
            about(ctx, "abscissa", "spectrum_of_transpose", A=M)
        if (
            (a := quotient(ctx.reduced(A * u), ctx.reduced(u))) is not None
            and ctx.use("collatz_wielandt", A=A, u=u, a=a)
            and ctx.use("collatz_wielandt_below", A=A, u=u, a=a)
        ):
            return
        for a in dict.fromkeys([*multipliers(ctx, A, u)[:3], number(0), ONE]):
            if ctx.use("collatz_wielandt", A=A, u=u, a=a):
                rules = ["strict", *["irreducible"] * bool(ctx.facts("irreducible"))]
                if any(ctx.use(f"collatz_wielandt_{rule}", A=A, u=u, a=a) for rule in rules):
                    return
            elif a.value != 0 and (lone(u) is not None or ctx.lookup(positive(u))):
                ctx.use("collatz_wielandt_below", A=A, u=u, a=a)


@bound("abscissa")
def of_abscissa(ctx: Context, x: Term) -> None:
    (M,) = x.args
    if not _plain(x):
        return
    I, definite = eye(M.rows), _forms(ctx, M)
    if ctx.holds(metzler(M)):
        ctx.learn(ctx.prove(metzler(M)))
        _collatz_wielandt(ctx, M)
        for known in [proof.last for proof in ctx.facts("invertible") if proof.last.kind == M.kind]:
            own = selected(known, lambda m: not m[1])
            if (c := quotient(canonical(known - own), M)) is not None:
                A = M + own * inverse(c)
                ctx.use("stable_if_invertible", A=A) or (
                    ctx.once("by inverse", A)
                    and any(
                        inverse(known) in (y,) or canonical(inverse(known)) is y
                        for p in ctx.facts("le", "lt")
                        for y in letters(p.last)
                    )
                    and ctx.use("stable_by_inverse", A=A)
                )
        stated = [one.args[0] for one in ctx.hypotheses if one.op == "metzler" and one.args[0].kind == M.kind]
        for B in dict.fromkeys([*_others(ctx, x), *(B for B in stated if B is not M)]):
            ctx.use("monotone_abscissa", A=M, B=B)
            ctx.use("monotone_abscissa", A=B, B=M)
    if (
        ctx.lookup(make("stable", M))
        or ctx.lookup(make("stable", -M))
        or not first_hand(ctx)
        and not ctx.lookup(make("semidefinite", -M))
    ):
        definite = []
    elif (definite or mirrored(ctx)) and (
        ctx.use("definite_is_stable", A=-M) or ctx.use("semidefinite_invariants", A=-M, B=-M)
    ):
        pass
    elif mirrored(ctx) and ctx.facts("semidefinite"):
        definite.append(I)
    for B in definite if not ctx.lookup(make("stable", M)) else ():
        ctx.use("lyapunov", A=M, B=B) or (
            ctx.use("lyapunov", A=flip(M), B=B) and about(ctx, x.op, "spectrum_of_transpose", A=M)
        )
    if len(terms := monomials(M)) == 1 and terms[0][2][0].op == "inverse" and len(terms[0][2]) == 1:
        ctx.use("stable_is_invertible", A=terms[0][2][0].args[0] * terms[0][0])
    for A, w in stationary(ctx, M.rows):
        ctx.use("ergodic", A=A, w=w)
    any(about(ctx, x.op, "commuting_spectra", A=A, B=B) for A, B in halves(M))
    if any(y.op in ("radius", "norm", "convergent") for y in ctx.typed):
        ctx.use("spectrum_bounds", A=M)
    _eigenvalues(ctx, M)


def _eigenvalues(ctx: Context, M: Term) -> None:
    for u in [canonical(ones(M.rows)), *vectors(ctx, M.rows)]:
        if (a := quotient(ctx.reduced(M * u), ctx.reduced(u))) is not None and ctx.lookup(make("nonzero", u)):
            ctx.use("eigenvalue", A=M, X=u, a=a)


@bound("radius")
def of_radius(ctx: Context, x: Term) -> None:
    (M,) = x.args
    ctx.use("spectrum_bounds", A=M)
    if not _plain(x):
        return
    ctx.use("perron", A=M) or ctx.use("perron", A=-M)
    for N in dict.fromkeys(y.args[1] for y in ctx.typed if y.op == "norm"):
        ctx.use("radius_and_norm", A=M, N=N)
        if N.op == "spectral":
            ctx.use("radius_of_symmetric", A=M)
    for B in _others(ctx, x):
        for low, high in ((M, B), (B, M)):
            if ctx.holds(nonnegative(high)):
                ctx.use("monotone_radius", A=low, B=high)
    for B in _forms(ctx, M) if first_hand(ctx) and not ctx.lookup(make("convergent", M)) else ():
        ctx.use("stein", A=M, B=B) or (
            ctx.use("stein", A=flip(M), B=B) and about(ctx, x.op, "spectrum_of_transpose", A=M)
        )
    for w in vectors(ctx, ONE, M.rows) if len(monomials(M)) > 1 and ctx.facts("lt") else ():
        for sign in (1, -1):
            ctx.use("aperiodic", A=M * sign + ones(M.rows) * w, w=w)
    for N in [y for y in letters(M) if y.op == "inverse" and y.kind == M.kind] if first_hand(ctx) else ():
        for sign in (1, -1):
            A, a = N.args[0] * sign, as_scalar(selected(N.args[0] * sign, lambda m: not m[1]))
            if not is_zero(a) and any(ctx.equal(M, (a * eye(M.rows) * 2 - A) * inverse(A) * s) for s in (1, -1)):
                ctx.use("cayley", A=a * eye(M.rows) - A, a=a)
            elif ctx.lookup(make("invertible", A - (B := ctx.reduced(A * M)))):
                ctx.use("regular_splitting", A=A, B=B)
    splits = [(product(M.args[:k]), product(M.args[k:])) for k in range(1, len(M.args))] if M.op == "mul" else halves(M)
    any(about(ctx, x.op, "commuting_spectra", A=A, B=B) for A, B in splits if square(A))
    _eigenvalues(ctx, M)
