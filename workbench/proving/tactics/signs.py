"""Inequalities: a term is written as a sum of products of terms that are known not to be negative."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations

from ...verifier.normal import Monomial, Polynomial, canonical, normal
from ...verifier.terms import ONE, SCALAR, Term, make, number
from ..combinations import conic
from ..context import Context, attempt
from ..factoring import factored
from ..steps import Step, Unproved
from ..words import (
    affine,
    eq,
    inverse,
    is_scalar,
    is_zero,
    letters,
    monomials,
    nonnegative,
    positive,
    shaped,
)  # fmt: skip
from .scalars import is_root
from .table import around, bound, closer, goal
from .tiling import Product, Tiles, hopeless, is_strict, prepare, proved, scaled, weak

_MOST_CANDIDATES, _FRONTIER = 1500, 60


def known_sign(ctx: Context, term: Term) -> Step:
    """The best that can be shown: that it is positive, or else not negative."""
    return attempt(ctx.prove, positive(term)) or ctx.prove(nonnegative(term))


def added(ctx: Context, proofs: Sequence[Step]) -> Step:
    found, *rest = sorted(proofs, key=is_strict, reverse=True)
    for proof in rest:
        rule = "strict_sum" if is_strict(found) else "order_of_sum"
        found = ctx.by(rule, found, weak(ctx, proof), X=found.last, Y=proof.last)
    return found


def weighted(ctx: Context, weight: Fraction, proof: Step) -> Step:
    return proof if weight == 1 else scaled(ctx, ctx.by_form(positive(number(weight))), proof)


def _squares(ctx: Context, frontier: Sequence[Monomial], keen: bool) -> None:
    for own, _ in frontier:
        for x, y in dict.fromkeys(combinations(own, 2)):
            if x is y and not ctx.lookup(positive(x)):
                ctx.use("order_of_square", a=x)
            elif keen and len(own) == 2 and x is not y:
                ctx.use("order_of_square", a=x - y)
                ctx.use("order_of_square", a=x + y)
        if keen and len(own) == 1 and ((own[0], own[0]), ()) in frontier:
            ctx.use("order_of_square", a=own[0] - 1)
            ctx.use("order_of_square", a=own[0] + 1)


def candidates(
    ctx: Context, target: Term, enough: Callable[[dict[Term, Product]], Step | None], seeds: Sequence[Term] = ()
) -> Step:
    """Gather products round the monomials of the target, and then round theirs, until they are enough."""
    shape, found, seen = target.shape, dict[Term, Product](), set[Monomial]()
    keen = ctx.round > 0 and ctx.search.depth < 3
    fresh = [target, *seeds]
    for turn in range(4 if keen else 3):
        prepare(ctx, [x for term in fresh for x in letters(term)])
        frontier = dict.fromkeys(m for term in fresh for form in (term, ctx.reduced(term)) for m in normal(form))
        frontier |= {((), ()): None} if shape == SCALAR and not turn else {}
        ahead = sorted((m for m in frontier if m not in seen), key=lambda m: len(m[0]) + len(m[1]))
        ahead = ahead[: _FRONTIER * (5 if keen or not turn else 1)]
        prepare(ctx, [x for own, word in ahead for x in own + word])
        _squares(ctx, ahead, keen and not turn)
        seen.update(ahead)
        met = {x for own, _ in seen for x in own}
        tiles, fresh = Tiles(ctx, 3 if keen else 2), []
        for one in (one for m in ahead for one in tiles(m, shape, met)):
            if len(found) < _MOST_CANDIDATES and (term := canonical(shaped(one.term, shape))) not in found:
                found[term] = one
                fresh.append(term)
        ctx.search.effort += len(fresh) // 2
        if (fresh or not turn) and (proof := enough(found)) is not None:
            return proof
        fresh += ctx.rewriter.sources(ahead[:20], shape)[:30] if turn < 2 else []
        if not fresh or ctx.search.effort > ctx.search.allowed:
            break
    raise Unproved


def polynomials(ctx: Context, terms: Sequence[Term]) -> list[Polynomial]:
    """In normal form, all by the same rules."""
    for term in terms:
        ctx.reduced(term)
    return [normal(ctx.reduced(term)) for term in terms]


@goal("le", "lt")
def plainly(ctx: Context, statement: Term) -> Step:
    target = statement.args[1]
    if statement.op == "le" and (strict := ctx.lookup(positive(target))):
        return weak(ctx, strict)
    if statement.op == "le" and is_zero(ctx.reduced(target)):
        return ctx.restated(ctx.by("zero_is_ordered", n=target.rows, m=target.cols), statement)
    if target.value is None:
        raise Unproved
    return ctx.by_form(statement)


@goal("le", "lt")
def by_products(ctx: Context, statement: Term) -> Step:
    target, strict = statement.args[1], statement.op == "lt"
    if (
        target.value is not None
        and (target.value or not strict)
        or ctx.lookup(positive(-target))
        or hopeless(ctx, target)
    ):
        raise Unproved

    def may_be_strict(one: Product) -> bool:
        scalars = all(is_strict(x) if isinstance(x, Step) else may_be_strict(x) for x in one.scalars)
        return scalars and (any(map(is_strict, one.word)) if one.word else target.kind == SCALAR)

    def enough(found: dict[Term, Product]) -> Step | None:
        goal, *columns = polynomials(ctx, [target, *found])
        if not goal and not strict:
            return plainly(ctx, statement)
        products = list(found.values())
        hopeful = {k for k, one in enumerate(products) if may_be_strict(one)} if strict else None
        while (weights := conic(goal, columns, hopeful)) is not None:
            proofs = {k: proved(ctx, products[k], target.shape, k in (hopeful or ())) for k in weights}
            if hopeful is None or any(map(is_strict, proofs.values())):
                whole = added(ctx, [weighted(ctx, weights[k], proof) for k, proof in proofs.items()])
                return ctx.restated(whole if strict else weak(ctx, whole), statement)
            hopeful -= set(weights)
        return None

    seeds = [
        proof.last
        for proof in ctx.facts("lt")
        if proof.last.kind == target.kind and strict and is_zero(ctx.reduced(target))
    ]
    return candidates(ctx, target, enough, seeds)


@goal("le", "lt")
def without_an_inverse(ctx: Context, statement: Term) -> Step:
    """The term is an inverse of known sign, times a simpler term."""
    target, strict = statement.args[1], statement.op == "lt"

    def count(term: Term) -> int:
        return len([x for x in letters(term) if x.op == "inverse"])

    for N in (
        [x for x in letters(target) if x.op == "inverse"][:4]
        if ctx.search.depth < 7 and not hopeless(ctx, target)
        else ()
    ):
        prepare(ctx, [N])
        for sign in (1, -1):
            known = ctx.lookup(positive(N * sign)) or ctx.lookup(nonnegative(N * sign))
            for left in (True, False)[: 1 + (N.kind != SCALAR)] if known else ():
                if known is None or (N.kind != SCALAR and N.rows is not target.shape[not left]):
                    continue
                M = N.args[0] * sign
                inner = ctx.reduced(M * target if left else target * M)
                if sum(own.count(N) + word.count(N) for _, own, word in monomials(inner)) < sum(
                    own.count(N) + word.count(N) for _, own, word in monomials(target)
                ) and (found := attempt(ctx.prove, nonnegative(inner, strict))):
                    pair = (known, found) if left else (found, known)
                    if N.kind == SCALAR:
                        whole = scaled(ctx, known, found)
                    else:
                        whole = proved(ctx, Product((), pair), target.shape, strict)
                    if is_strict(whole) or not strict:
                        return ctx.restated(whole if strict else weak(ctx, whole), statement)
    raise Unproved


@goal("le", "lt")
def by_factors(ctx: Context, statement: Term) -> Step:
    target, strict = statement.args[1], statement.op == "lt"
    if is_scalar(target) and target.kind != SCALAR or len(monomials(target)) < 2 or hopeless(ctx, target):
        raise Unproved
    c, found = factored(target)
    if len(monomials(target)) < 2 or sum(k for _, k in found) < 2:
        raise Unproved
    proofs = []
    for factor, k in found:
        if k % 2 == 0 and not strict:
            proofs += [ctx.by("order_of_square", a=factor)] * (k // 2)
            continue
        if (known := attempt(ctx.prove, nonnegative(factor, strict))) is None:
            known, c = ctx.prove(nonnegative(-factor, strict)), c * (-1) ** k
        proofs += [known] * k
    whole = ctx.by_form(positive(number(c)))
    for proof in sorted(proofs, key=lambda proof: proof.last.kind != SCALAR):
        whole = scaled(ctx, whole, proof)
    return whole if strict else weak(ctx, whole)


@goal("le", "lt")
def by_squares(ctx: Context, statement: Term) -> Step:
    """For a term in which a root, a norm or an absolute value stands to the first power."""
    target, rule = statement.args[1], "strict_order_of_squares" if statement.op == "lt" else "order_of_squares"
    sized = [x for x in letters(target) if is_root(x) or x.op == "norm" and x.args[1].op in ("spectral", "frobenius")]
    sized = [x for x in sized if x.op != "norm" or ctx.round or any(y.op in ("abs", "trace") for y in letters(target))]
    if target.kind != SCALAR or ctx.search.depth > 3 or not sized or len(monomials(target)) < 2:
        raise Unproved
    if (found := affine(target, sized[0])) is None:
        raise Unproved
    for x in sized:
        if x.op == "norm":
            ctx.use(f"{x.args[1].op}_norm", X=x.args[0])
    a, b = found[0] * sized[0], found[1]
    with ctx.guessing():
        if ctx.round and ctx.plausible(same := canonical(eq(a * a, b * b))) and (proof := attempt(ctx.prove, same, 2)):
            ctx.learn(proof)
        return attempt(ctx.by, rule, a=-a, b=b) or ctx.by(rule, a=-b, b=a)


@goal("le", "lt")
def in_normal_form(ctx: Context, statement: Term) -> Step:
    """The tactics that take a term apart may do better on what it reduces to."""
    if (rest := ctx.reduced(statement.args[1])) is not statement.args[1] and ctx.search.depth < 6:
        for tactic in (without_an_inverse, by_factors, by_squares):
            if found := attempt(tactic, ctx, make(statement.op, statement.args[0], rest)):
                return ctx.restated(found, statement)
    raise Unproved


@goal("le", "lt")
def at_another_scale(ctx: Context, statement: Term) -> Step:
    """A hypothesis holds the term only as a multiple."""
    target, strict = statement.args[1], statement.op == "lt"
    wanted = normal(target)
    stated = [one.args[1] for one in ctx.hypotheses if one.op in ("le", "lt") and one.args[1].kind == target.kind]
    scales = (own[0] for one in stated for own, word in normal(one) if len(own) == 1 and word and ((), word) in wanted)
    for a in dict.fromkeys(scales) if ctx.search.depth < 3 else ():
        if small := attempt(ctx.by, "strict_inverse", a=a):
            ctx.learn(ctx.prove(make("invertible", a)))
            whole = scaled(ctx, small, ctx.prove(nonnegative(a * target, strict)))
            return ctx.restated(whole if strict else weak(ctx, whole), statement)
    raise Unproved


@goal("lt")
def since_invertible(ctx: Context, statement: Term) -> Step:
    target = statement.args[1]
    if target.kind == SCALAR and any(target in (p.last, canonical(-p.last)) for p in ctx.facts("invertible")):
        return ctx.by("strict_if_nonzero", a=target)
    for known in [proof.last for proof in ctx.facts("invertible") if proof.last.kind == (target.rows, target.rows)]:
        for A in (
            (known, -known, inverse(known), -inverse(known)) if target.cols is ONE and target.rows is not ONE else ()
        ):
            if is_zero(A * make("ones", *target.shape) - target):
                return ctx.by("strict_rows_of_invertible", A=A)
    raise Unproved


@closer
def from_both_sides(ctx: Context, rest: Term) -> None:
    ordered = any(one.op in ("le", "all") for one in ctx.hypotheses) and ctx.round == 1
    if ordered or around(ctx, [rest], "norm", "radius", "abscissa", "abs"):
        ctx.use("antisymmetry", X=rest)


# The signs of scalar letters


def _each_sign(ctx: Context, rule: str, a: Term) -> bool:
    return ctx.use(rule, a=a) or ctx.use(rule, a=-a)


@bound("inverse")
def of_reciprocal(ctx: Context, x: Term) -> None:
    if x.kind == SCALAR:
        _each_sign(ctx, "strict_inverse", x.args[0])


@bound("pi", "factorial", "binomial")
def of_constants(ctx: Context, x: Term) -> None:
    rule, names = {
        "pi": ("pi_is_positive", ""),
        "factorial": ("strict_factorial", "a"),
        "binomial": ("order_of_binomial", "jk"),
    }[x.op]
    ctx.use(rule, **dict(zip(names, x.args, strict=True)))


@bound("exp")
def of_exponential(ctx: Context, x: Term) -> None:
    if x.kind == SCALAR and ctx.use("exponential_is_convex", a=x.args[0]):
        for other in [
            number(0),
            *(y.args[0] for y in ctx.letters if y.op == "exp" and y.kind == SCALAR and y is not x),
        ][:6]:
            for a, b in ((other, x.args[0]), (x.args[0], other)):
                ctx.use("exponential_rises", a=a, b=b) or ctx.use("monotone_exponential", A=a, B=b)


@bound("log")
def of_logarithm(ctx: Context, x: Term) -> None:
    if ctx.use("exponential_of_logarithm", a=x.args[0]) and ctx.use("exponential_is_convex", a=x):
        ctx.use("logarithm_of_exponential", a=number(0))
        for other in [ONE, *(y.args[0] for y in ctx.letters if y.op == "log" and y is not x)][:6]:
            ctx.use("logarithm_rises", a=other, b=x.args[0]) or ctx.use("logarithm_rises", a=x.args[0], b=other)


@bound("power")
def of_scalar_power(ctx: Context, x: Term) -> None:
    if x.kind == SCALAR and (
        ctx.use("strict_power", a=x.args[0], b=x.args[1]) or ctx.use("order_of_root", a=x.args[0], b=x.args[1])
    ):
        for other in [
            ONE,
            *(
                y.args[0]
                for y in ctx.letters
                if y.op == "power" and y.kind == SCALAR and y.args[1] is x.args[1] and y is not x
            ),
        ][:4]:
            ctx.use("monotone_root", a=other, b=x.args[0], c=x.args[1]) or ctx.use(
                "monotone_root", a=x.args[0], b=other, c=x.args[1]
            )
