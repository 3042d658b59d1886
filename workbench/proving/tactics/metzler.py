"""Matrices with no negative entry off the diagonal."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations

from ...verifier.normal import canonical, normal
from ...verifier.terms import ONE, SCALAR, Term, make, number
from ..combinations import conic
from ..context import Context, attempt
from ..steps import Step, Unproved
from ..words import eye, flip, monomial, monomials, nonnegative, product
from .blocks import partitions
from .signs import candidates, polynomials
from .table import deep, fact, goal
from .tiling import Product, hopeless, proved, weak

Maker = Callable[[], Step]


def metzler(M: Term) -> Term:
    return make("metzler", M)


@fact("metzler")
def block_by_block(ctx: Context, proof: Step) -> None:
    M = proof.last
    for selectors in partitions(ctx, M.rows) if proof.statement in ctx.hypotheses else ():
        for E in selectors:
            ctx.use("metzler_between", A=M, V=flip(E), X=E)
        for E, other in permutations(selectors, 2):
            ctx.use("metzler_off_diagonal", A=M, V=flip(E), J=other)


@goal("metzler")
def diagonal(ctx: Context, statement: Term) -> Step:
    return ctx.by("metzler_if_diagonal", A=statement.args[0])


def _known(ctx: Context, target: Term) -> Iterator[tuple[Term, Maker]]:
    """Metzler matrices of the target's size: the known ones, transposed, lifted, embedded or scaled by rows."""
    near = deep([target, ctx.reduced(target)])
    for proof in ctx.facts("metzler"):
        forms = [proof, *([ctx.by("metzler_transpose", proof, A=proof.last)] if deep([target], "transpose") else [])]
        for l, q in dict.fromkeys(x.args[::2] for x in near if x.op == "lift"):
            forms += [ctx.by("metzler_kronecker", proof, l=l, A=proof.last, q=q)]
        for form in forms:
            A, I = form.last, eye(form.last.rows)
            frames = [(E, flip(E)) for selectors in partitions(ctx, target.rows) for E in selectors if E.cols is A.rows]
            for D in (x for x in near if x.kind == A.kind == target.kind and ctx.holds(make("diagonal", x))):
                frames += [(D * sign, I) for sign in (1, -1)] + [(I, D), (D, D)]
            if A.kind == target.kind:
                yield A, partial(ctx.restated, form, form.statement)
            for V, X in frames:
                if ctx.holds(nonnegative(V)) and ctx.holds(nonnegative(X)):
                    yield V * A * X, partial(ctx.by, "metzler_between", form, A=form.last, V=V, X=X)


def scales(ctx: Context, target: Term) -> list[Term]:
    """1, and the scalar parts of the target's monomials, each with the sign that makes it not negative."""
    found = dict.fromkeys(own for form in (target, ctx.reduced(target)) for _, own, _ in monomials(form) if own)
    return [ONE, *(s for own in found for s in (product(own), -product(own)) if ctx.holds(nonnegative(s)))]


def in_a_cone(ctx: Context, statement: Term, options: dict[Term, Maker], add: str, scale: str) -> Step | None:
    """The statement, from a sum of multiples of these members of its cone."""
    target = statement.args[0]
    goal, *columns = polynomials(ctx, [target, *options])
    if not (weights := conic(goal, columns)):
        return None
    makers, whole = list(options.values()), None
    for k, weight in weights.items():
        proof = makers[k]()
        proof = proof if weight == 1 else ctx.by(scale, proof, a=number(weight), A=proof.last)
        whole = proof if whole is None else ctx.by(add, whole, proof, A=whole.last, B=proof.last)
    return None if whole is None else ctx.restated(whole, statement)


def multiples(ctx: Context, target: Term, members: list[tuple[Term, Maker]], rule: str) -> dict[Term, Maker]:
    def multiple(a: Term, A: Term, maker: Maker) -> Step:
        return ctx.by(rule, maker(), a=a, A=A)

    return {
        canonical(a * A): maker if a is ONE else partial(multiple, a, A, maker)
        for a in scales(ctx, target)
        for A, maker in members
    }


def _on_the_diagonal(ctx: Context, D: Term) -> Step:
    """A diagonal matrix, or a multiple of the identity in one block."""
    if found := attempt(ctx.by, "metzler_if_diagonal", A=D):
        return found
    ((c, own, word),) = monomials(D)
    if len(word) != 2:
        raise Unproved
    return ctx.by("metzler_between", A=product(own) * c * eye(word[0].cols), V=word[0], X=word[1])


@goal("metzler")
def by_parts(ctx: Context, statement: Term) -> Step:
    (target,) = statement.args
    if hopeless(ctx, target):
        raise Unproved
    options = multiples(ctx, target, list(_known(ctx, target)), "metzler_multiple")

    def ordered(term: Term, one: Product) -> Step:
        return ctx.by("metzler_if_ordered", weak(ctx, proved(ctx, one, target.shape)), A=term)

    def enough(found: dict[Term, Product]) -> Step | None:
        for term, one in found.items():
            options.setdefault(term, partial(ordered, term, one))
        for own, word in dict.fromkeys(m for term in (target, *options) for m in normal(ctx.reduced(term))):
            D = monomial(1, own, word, target.shape)
            if all(
                x.op == "shift" or all("diagonal" in y.domain for y in x.symbols if y.kind != SCALAR) for x in word
            ) and ctx.holds(make("and", make("diagonal", D), make("real", D))):
                for sign in (1, -1):
                    options.setdefault(canonical(D * sign), partial(_on_the_diagonal, ctx, D * sign))
        return in_a_cone(ctx, statement, options, "metzler_sum", "metzler_multiple")

    return attempt(enough, {}) or candidates(ctx, target, enough)
