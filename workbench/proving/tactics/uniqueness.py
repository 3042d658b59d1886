"""Inverses that exist, and matrices that must be 0 because something that is one to one takes them to 0."""

from collections.abc import Iterator
from fractions import Fraction

from ...verifier.normal import canonical, normal
from ...verifier.terms import ONE, SCALAR, Term, call, make, number
from ..combinations import null_vectors
from ..context import Context, attempt
from ..factoring import factored, quotient
from ..steps import Step, Unproved, algebra, mapped, parts
from ..words import (
    as_scalar,
    content,
    eq,
    eye,
    flip,
    function,
    in_place_of,
    inverse,
    is_scalar,
    is_zero,
    letters,
    monomial,
    monomials,
    ones,
    power,
    product,
    selected,
    shaped,
    square,
    total,
)  # fmt: skip
from .blocks import quarters
from .equality import mirrored
from .table import around, closer, deep, each_round, fact, goal, letter, typed, vectors
from .tiling import informed


def invertible(M: Term) -> Term:
    return make("invertible", M)


def _undone(ctx: Context, x: Term) -> Term:
    """What the inverse of a letter is, with what shows that learnt."""
    if x.op == "exp":
        ctx.use("semigroup", A=x.args[0], B=-x.args[0])
        return make("exp", -x.args[0])
    if x.op not in ("inverse", "power", "det", "transpose", "lift"):
        raise Unproved
    M = x.args[x.op == "lift"]
    ctx.learn(ctx.prove(invertible(M)))
    if x.op == "power":
        if x.args[1].value is not None:
            return product([x] * (x.args[1].value.denominator - 1)) * power(inverse(M), x.args[1].value.numerator)
        ctx.use("exponents_add_invertible", A=M, j=x.args[1], k=-x.args[1])
        return power(M, -x.args[1])
    if x.op == "det":
        ctx.use("determinant_of_product", A=M, B=inverse(M))
    elif x.op == "lift":
        ctx.learn(mapped(ctx.prove(eq(M * inverse(M), eye(M.rows))), lambda d: make("lift", x.args[0], d, x.args[2])))
    return M if x.op == "inverse" else make(x.op, *(inverse(M) if arg is M else arg for arg in x.args))


def divide(ctx: Context, equation: Step, known: Step, D: Term, left: bool = True) -> None:
    """From M D + R = 0 and that M is invertible, learn D + M⁻¹R = 0. Or the same on the right."""
    M = known.last

    def times(A: Term, B: Term) -> Term:
        return A * B if left else B * A

    undo, N = parts(ctx.by("inverse_exists", known, A=M))[left], inverse(M)
    rest = equation.last - times(M, D)
    ctx.learn(algebra(eq(D + times(N, rest)), (equation, lambda d: times(N, d)), (undo, lambda d: times(d, D))))


@fact("invertible")
def inverse_exists(ctx: Context, proof: Step) -> None:
    M = proof.last
    if M.value:
        return
    exists = ctx.learn(ctx.by("inverse_exists", proof, A=M))
    if len(terms := monomials(M)) != 1:
        return
    ((c, own, word),) = terms
    pieces = [*own, *word]
    if len(pieces) > 1 and all(map(square, word)):  # so is each factor
        first, rest = shaped(pieces[0], M.shape), shaped(product(pieces[1:]), M.shape) * c
        for A, B, side in ((first, rest * inverse(M), 0), (inverse(M) * first, rest, 1)):
            both = parts(ctx.by("one_sided_inverse", parts(exists)[side], A=A, B=B))
            if pieces[0].kind != SCALAR or side or M.kind == SCALAR:
                ctx.learn(both[side])
        if own and word:
            ctx.use("one_sided_inverse", A=own[0], B=_corner(rest * inverse(M)))
    elif len(pieces) == 1 and pieces[0].op in ("inverse", "exp", "power"):
        undone = _undone(ctx, pieces[0])
        divide(ctx, ctx.prove(eq(eye(M.rows), pieces[0] * undone)), proof, undone * (1 / c))


def _corner(M: Term) -> Term:
    return make("entry", M, number(0), number(0))


@letter("inverse")
def inverse_letter(ctx: Context, x: Term) -> None:
    ctx.learn(ctx.prove(invertible(x.args[0])))


@goal("invertible")
def by_form(ctx: Context, statement: Term) -> Step:
    (M,) = statement.args
    if is_zero(M):
        raise Unproved
    if as_scalar(M).value is not None if is_scalar(M) else False:
        return ctx.by("one_sided_inverse", A=M, B=inverse(M))
    for known in [proof.last for proof in ctx.facts("invertible") if proof.last.kind == M.kind]:
        if (a := quotient(M, known)) is not None and ctx.holds(invertible(a)):
            return ctx.by("invertible_multiple", a=a, A=known)
    if M.kind != SCALAR and ctx.lookup(invertible(flip(M))):
        return ctx.by("one_sided_inverse", A=M, B=flip(inverse(flip(M))))
    scale, rest = content(M)
    if scale.value is None and rest.value is None or is_scalar(M) and M.kind != SCALAR:
        return ctx.by(
            "invertible_multiple", a=as_scalar(M) if is_scalar(M) else scale, A=eye(M.rows) if is_scalar(M) else rest
        )
    if len(monomials(M)) > 1:
        raise Unproved
    ((c, own, word),) = monomials(M)
    if len(pieces := [*[number(c)] * (c != 1), *own, *word]) == 1:
        return ctx.by("one_sided_inverse", A=M, B=_undone(ctx, M))
    return ctx.by("invertible_product", A=shaped(pieces[0], M.shape), B=product(pieces[1:]))


@goal("invertible")
def by_parts(ctx: Context, statement: Term) -> Step:
    """By a block and its Schur complement, or as a matrix that has an inverse plus a product."""
    (M,) = statement.args
    if M.kind == SCALAR or ctx.search.depth > 4:
        raise Unproved
    if any(x.op == "shift" for x in letters(M)):
        return ctx.by("invertible_blocks", **dict(zip("AXVU", quarters(ctx, M), strict=True)))
    for known in [proof.last for proof in ctx.facts("invertible") if proof.last.kind == M.kind]:
        for A in (known, -known):
            terms = monomials(M - A)
            ends = {word[-1:] for _, _, word in terms if len(word) > 1}
            if (
                len(ends) == 1
                and all(len(word) > 1 for _, _, word in terms)
                and (V := ends.pop()[0]).rows is not M.rows
            ):
                X = total((product([*own, *word[:-1]]) * c for c, own, word in terms), (M.rows, V.rows))
                if found := attempt(ctx.by, "woodbury", A=A, X=X, V=V):
                    return found
    raise Unproved


@goal("invertible")
def as_a_product(ctx: Context, statement: Term) -> Step:
    """Of two matrices that are known to have inverses."""
    (M,) = statement.args
    known = [proof.last for proof in ctx.facts("invertible") if proof.last.kind == M.kind != SCALAR][:8]
    for C in (C for C in known if C.op == "symbol" and len(monomials(M)) > 1):
        for B in (B for B in known if len(monomials(B)) > 1 and B.symbols | {C} == M.symbols | {C}):
            for factor, sign in ((factor, sign) for factor in (C, inverse(C)) for sign in (1, -1)):
                for left, right in ((factor, B * sign), (B * sign, factor)):
                    if ctx.equal(left * right, M):
                        return ctx.restated(ctx.by("invertible_product", A=left, B=right), statement)
    raise Unproved


def stationary(ctx: Context, n: Term) -> Iterator[tuple[Term, Term]]:
    """Pairs of a generator that is known to be irreducible, and a row that adds up to 1."""
    for known in [proof.last for proof in ctx.facts("irreducible") if proof.last.rows is n]:
        if (c := quotient(ctx.reduced(known * ones(n)), ones(n))) is not None:
            for w in vectors(ctx, ONE, n):
                if ctx.equal(w * ones(n), ONE):
                    yield known - c * eye(n), w


def _singular(ctx: Context, M: Term) -> bool:
    """Whether it plainly is, or holds nothing that a spectrum could be known of."""
    thin = all(any(x.rows is ONE for x in word) for _, _, word in monomials(M))
    return thin or not any(x.kind != SCALAR for x in M.symbols) or is_zero(ctx.reduced(M * ones(M.rows)))


@goal("invertible")
def by_spectrum(ctx: Context, statement: Term) -> Step:
    (M,) = statement.args
    for known in [proof for proof in ctx.facts("invertible") if proof.last.kind == M.kind]:
        for sign in (1, -1):
            if ctx.equal(M, known.last * sign):
                return ctx.restated(ctx.by("invertible_multiple", a=number(sign), A=known.last), statement)
    if M.kind != SCALAR and _singular(ctx, M):
        raise Unproved
    matrices = {x for x in M.symbols if x.kind != SCALAR}
    ordered = M.kind == SCALAR or (
        ctx.search.nesting < 2 and matrices <= informed(ctx, False) and len(monomials(M)) < 12
    )
    for sign in (1, -1) if ordered else ():
        rule = {"a": M * sign} if M.kind == SCALAR else {"A": M * sign}
        if found := attempt(ctx.by, "invertible_positive" if M.kind == SCALAR else "stable_is_invertible", **rule):
            return ctx.by("invertible_multiple", parts(found)[0], a=number(sign), A=M * sign)
    if M.kind == SCALAR:
        c, found_factors = factored(M)
        if sum(k for _, k in found_factors) > 1:
            return ctx.by("invertible_product", A=found_factors[0][0], B=quotient(M, found_factors[0][0]) or ONE)
    elif (
        ordered
        and not is_zero(a := selected(M, lambda m: not m[1]))
        and (found := attempt(ctx.by, "beyond_the_radius", a=as_scalar(a), A=a - M))
    ):
        return found
    for A, w in stationary(ctx, M.rows):
        for sign in (sign for sign in (1, -1) if is_zero(M - (ones(M.rows) * w - A) * sign)):
            ctx.use("one_stationary_vector", A=A, w=w)
            return ctx.by("invertible_multiple", a=number(sign), A=M * sign)
    if M.kind != SCALAR and canonical(make("det", M)) in ctx.rewriter.letters:
        return ctx.by("invertible_by_determinant", A=M)
    raise Unproved


@each_round
def one_sided(ctx: Context, focus: list[Term]) -> None:
    for statement in [one for one in ctx.hypotheses if one.op == "eq" and one.args[1].kind != SCALAR]:
        gap = statement.args[1]
        c = normal(gap).get(((), ()))
        rest = selected(gap, lambda m: m != ((), ()))
        if c and len(starts := {word[:1] for _, _, word in monomials(rest)}) == 1 and (first := starts.pop()):
            others = (shaped(product([*own, *word[1:]]), gap.shape) * (-d / c) for d, own, word in monomials(rest))
            if square(first[0]):
                ctx.use("one_sided_inverse", A=first[0], B=total(others, gap.shape))


@letter("solve")
def solution(ctx: Context, x: Term) -> None:
    ctx.use("solution", F=x.args[0], X=x.args[1])


def operator_parts(term: Term, X: Term) -> tuple[Term, Term, list[tuple[Term, Term]]]:
    """Where the term is A X + X U + Σ L X R + what does not hold the letter X: A, U and the pairs."""
    lefts, rights, pairs = [], [], []
    for c, own, word in monomials(term):
        if X.kind == SCALAR and X in own and not word:
            lefts.append(quotient(product(own), X) * c)  # type: ignore[operator]
        elif X in word:
            k = word.index(X)
            before, after = shaped(product([*own, *word[:k]]), (X.rows, X.rows)) * c, product(word[k + 1 :])
            if k and word[k + 1 :]:
                pairs.append((before, after))
            else:
                if word[k + 1 :]:
                    rights.append(product([*own, after]) * c)
                else:
                    lefts.append(before)
    return canonical(total(lefts, (X.rows, X.rows))), canonical(total(rights, (X.cols, X.cols))), pairs


@goal("unique")
def unique(ctx: Context, statement: Term) -> Step:
    F = statement.args[0]
    X = ctx.variable((F.args[0], F.args[1]))
    image = call(F, X)
    A, U, pairs = operator_parts(image, X)
    options = [("disjoint_spectra", A, U)] if not pairs else []
    if pairs and is_zero(U) and is_zero(A - eye(X.rows)):
        lefts, rights = (dict.fromkeys(map(canonical, side)) for side in zip(*pairs, strict=True))
        options = [("contraction", -total(lefts, A.shape), total(rights, U.shape))]
        options += [
            (
                "contraction",
                -total((L for L, R in pairs if canonical(R) is next(iter(rights))), A.shape),
                total(rights, U.shape),
            )
        ]
    for rule, left, right in (
        options if set() < {x for x in F.symbols if x.kind != SCALAR} <= informed(ctx, False) else ()
    ):
        if (found := attempt(ctx.by, rule, A=left, U=right)) and found.statement is statement:
            return found
    raise Unproved


def one_to_one(ctx: Context, image: Term, X: Term) -> Term | None:
    """The linear map of the letter X in this term, or its negative, if that can be shown to be one to one."""
    for sign in (1, -1):
        F = function(X.shape, in_place_of(X, image * sign))
        if found := attempt(ctx.prove, make("unique", F)):
            ctx.learn(found)
            return F
    return None


@each_round
def same_solution(ctx: Context, focus: list[Term]) -> None:
    for F in [proof.last for proof in ctx.facts("unique")]:
        shape = F.args[0], F.args[1]
        plain = [x for x in around(ctx, focus, "symbol", "of", "solve", "transpose") if x.kind == shape]
        plain += [x for x in ctx.letters if x.op in ("of", "solve") and x.kind == shape and x not in plain]
        images = [normal(ctx.reduced(call(F, x))) for x in plain[:14]]
        for weights in null_vectors(images):
            D = total((plain[k] * w for k, w in weights.items()), shape)
            if not ctx.equal(D, D * 0):
                ctx.use("unique_solution", F=F, X=D)


def cancelled(ctx: Context, M: Term, D: Term, left: bool) -> bool:
    """Learn that D = 0, if M D or D M is, and M has an inverse."""
    if not ctx.equal(M * D if left else D * M, D * 0) or not (known := attempt(ctx.prove, invertible(M))):
        return False
    divide(ctx, ctx.prove(eq(M * D if left else D * M)), known, D, left)
    return True


@closer
def by_an_inverse(ctx: Context, D: Term) -> None:
    for n in dict.fromkeys(D.shape):
        for A, w in stationary(ctx, n):
            ctx.use("one_stationary_vector", A=A, w=w)
    for M in [proof.last for proof in ctx.facts("invertible") if proof.last.value is None][:30]:
        for left in (True, False)[: 1 + (M.kind != SCALAR)]:
            if (M.kind == SCALAR or M.rows is D.shape[not left]) and cancelled(ctx, M, D, left):
                return
    for F in [proof.last for proof in ctx.facts("unique") if proof.last.args[:2] == D.shape]:
        if ctx.use("unique_solution", F=F, X=D):
            return


def _multipliers(ctx: Context, D: Term, n: Term) -> list[Term]:
    """Monomials that may annul D."""
    known = [one.args[-1] for one in ctx.hypotheses if not isinstance(one.args[-1].kind, str)]
    found = [x for x in around(ctx, [D, *known], "symbol", "transpose", "lift") if x.kind == (n, n) and n is not ONE]
    subjects = [x.args[0] for x in around(ctx, [], "abscissa", "radius")] + known + typed(ctx, n, n)
    found += [
        monomial(1, own, word, (n, n)) for M in subjects if M.kind == (n, n) for _, own, word in monomials(M) if word
    ]
    return sorted((M for M in dict.fromkeys(found) if not deep([M], "of", "exp", "power")), key=lambda term: term.rank)[
        :16
    ]


@closer
def by_an_annihilator(ctx: Context, D: Term) -> None:
    """Look for A and U with A D + D U = 0, or with D = A D U."""
    if len(monomials(D)) > 40 or not ctx.hypotheses:
        return
    X = ctx.variable(D.shape)
    lefts, rights = (_multipliers(ctx, D, n) for n in D.shape)
    scalars = [x for x in around(ctx, [], "symbol") if x.kind == SCALAR][:6]
    maps = [(ONE, ONE), *((a, ONE) for a in [*scalars, *lefts]), *((ONE, b) for b in rights)]
    if around(ctx, [], "radius"):
        maps += [(a, b) for a in lefts[:6] for b in rights[:6]]
    for weights in list(null_vectors([normal(ctx.reduced(a * D * b)) for a, b in maps]))[:8]:
        lead = weights.get(0) or Fraction(1)
        image = total((maps[k][0] * X * maps[k][1] * (w / lead) for k, w in weights.items()), D.shape)
        A, U, pairs = operator_parts(image, X)
        if not pairs and (
            is_zero(U)
            and cancelled(ctx, A, D, True)
            or is_scalar(A)
            and cancelled(ctx, U + as_scalar(A) * eye(U.rows), D, False)
        ):
            return
        if (pairs or not is_zero(U)) and (F := one_to_one(ctx, image, X)) and ctx.use("unique_solution", F=F, X=D):
            return


@closer
def by_a_form(ctx: Context, D: Term) -> None:
    if mirrored(ctx) and D.kind != SCALAR and len(monomials(D)) < 6:
        for A in [eye(D.rows), *(proof.last for proof in ctx.facts("semidefinite") if proof.last.rows is D.rows)]:
            form = flip(D) * A * D
            if ctx.equal(form, form * 0):
                ctx.learn(mapped(ctx.prove(eq(form)), lambda d: make("trace", d)))
            if ctx.equal(make("trace", form), number(0)) and ctx.use("definite_form", A=A, X=D):
                return
