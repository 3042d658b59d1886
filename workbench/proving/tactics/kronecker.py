"""Kronecker products. The normal form writes A ⊗ B as (A ⊗ I)(I ⊗ B), and each letter has its frame I ⊗ · ⊗ I."""

from functools import partial

from ...verifier.normal import Word, canonical, normal
from ...verifier.terms import ONE, SCALAR, Term, counted, make, size
from ..context import Context, attempt
from ..factoring import quotient
from ..steps import Step, Unproved, algebra, mapped
from ..words import between, eq, factors, flip, is_scalar, letters, monomial, monomials, product, square, total
from .table import about, around, each_round, letter, words

Frame = tuple[Term, Term]


def framed(x: Term) -> tuple[Term, Term, Term]:
    return (x.args[0], x.args[1], x.args[2]) if x.op == "lift" else (ONE, x, ONE)


def lifted(left: Term, right: Term, X: Term) -> Term:
    return make("lift", left, X, right)


def divided(top: Term, bottom: Term) -> Term:
    found = quotient(top, bottom)
    if found is None or not (count := counted(found)) or min(count.values()) < 0:
        raise Unproved
    return size(found)


def unlifted(M: Term) -> dict[str, Term]:
    """The letters l, A and q, where M is I ⊗ A ⊗ I."""
    frames = {framed(x)[::2] for _, _, word in monomials(M) for x in word}
    if len(frames) != 1 or (frame := frames.pop()) == SCALAR:
        raise Unproved
    n = divided(M.rows, frame[0] * frame[1])
    terms = (monomial(c, own, tuple(x.args[1] for x in word), (n, n)) for c, own, word in monomials(M))
    return {"l": frame[0], "A": total(terms, (n, n)), "q": frame[1]}


def exchanged(ctx: Context, first: Term, second: Term, forward: bool) -> tuple[Step, Term, Term]:
    """The product with its factors swapped: an equation, and the new factors. `forward` brings the left place first."""
    (l, X, right), (left, K, z) = map(framed, (second, first) if forward else (first, second))
    o = divided(left, l * X.shape[not forward])
    if size(o * K.shape[forward] * z) is not right or "lift" not in (first.op, second.op):
        raise Unproved
    proof = ctx.by("interchange", l=l, o=o, z=z, X=X, K=K)
    early = canonical(make("lift", l, X, o * K.shape[not forward] * z))
    late = canonical(make("lift", l * X.shape[forward] * o, K, z))
    return (proof, early, late) if forward else (mapped(proof, Term.__neg__), late, early)


@letter("lift")
def commuting_places(ctx: Context, x: Term) -> None:
    for y in [y for y in ctx.letters if y.op == "lift" and y.kind == x.kind and square(x)]:
        for pair in ((x, y), (y, x)):
            if ctx.once("swap", *pair) and (found := attempt(exchanged, ctx, *pair, True)):
                ctx.learn(found[0])
    if x.args[0] is ONE and x.args[1].op == "shift":
        ctx.use("kronecker_blocks", **dict(zip("nmd", x.args[1].args, strict=True)), q=x.args[2])


def _in_order(ctx: Context, word: Word) -> None:
    """Learn that the word equals the one with the letters of the first place first."""
    now, uses = list(word), []
    for _ in range(60):
        swaps = ((k, attempt(exchanged, ctx, now[k], now[k + 1], True)) for k in range(len(now) - 1))
        k, found = next(((k, found) for k, found in swaps if found), (0, None))
        if found is None:
            break
        uses.append((found[0], between(now[:k], now[k + 2 :])))
        now[k : k + 2] = found[1:]
    if uses:
        ctx.learn(algebra(eq(product(word), product(now)), *uses))
    for start, first in enumerate(now):  # a scalar inside a frame, or two blocks that meet there
        for end in range(start + 1, len(now)) if first.op == "lift" else ():
            if any(framed(x)[::2] != framed(first)[::2] for x in now[start : end + 1]):
                break
            inner = [x.args[1] for x in now[start : end + 1]]
            if [word for _, word in normal(product(inner))] != [tuple(inner)]:
                ctx.use("kronecker_product", l=first.args[0], q=first.args[2], X=product(inner[:-1]), H=inner[-1])
                break


@each_round
def by_places(ctx: Context, focus: list[Term]) -> None:
    lifts = around(ctx, focus, "lift")
    for column in around(ctx, focus, "ones") if lifts else ():
        n = column.rows if column.cols is ONE else column.cols
        for x in lifts:
            for first in (x.args[0], x.args[0] * x.args[1].cols, x.args[0] * x.args[1].rows):
                if (rest := attempt(divided, n, first)) not in (None, ONE) and size(first) is not ONE:
                    found = ctx.by("kronecker_ones", n=first, m=rest or ONE)
                    ctx.learn(found if column.cols is ONE else mapped(found, flip))
    for word in (
        words([*focus, ctx.reduced(focus[0]), *(p.last for p in ctx.facts("eq") if p.rule == "kronecker_ones")])
        if lifts
        else ()
    ):
        if any(x.op == "lift" for x in word) and ctx.once("places", *word):
            _in_order(ctx, word)
    present = {x for x in ctx.letters if x.op == "lift"}
    for left, right in dict.fromkeys(framed(x)[::2] for x in ctx.letters if x.op == "lift"):
        for proof in ctx.facts("eq"):
            for word in words([proof.last]) if proof.rule != "interchange" else ():
                if all(canonical(make("lift", left, x, right)) in present for x in word) and proof.last.kind != SCALAR:
                    ctx.learn(mapped(proof, partial(lifted, left, right)))
                    break


@letter("trace")
def trace_of_product(ctx: Context, x: Term) -> None:
    word = factors(x.args[0])
    if not all(y.op == "lift" and square(y) for y in word):
        return
    n = next((y.args[1].rows for y in word if y.args[0] is ONE), None) or min(
        (y.args[0] for y in word), key=lambda y: y.rank
    )
    m = divided(word[0].rows, n)
    first = [y.args[1] for y in word if y.args[0] is ONE and y.args[1].rows is n]
    rest = [make("lift", divided(y.args[0], n), *y.args[1:]) for y in word if y.args[0] is not ONE]
    if len(first) + len(rest) == len(word):
        ctx.use("kronecker_trace", A=product([make("eye", n), *first]), U=product([make("eye", m), *rest]))


@letter("exp", "power", "det", "abscissa", "radius")
def function_of_lift(ctx: Context, x: Term) -> None:
    if not is_scalar(x.args[0]) and any(y.op == "lift" for y in letters(x.args[0])):
        rule = {"exp": "exp", "power": "power", "det": "determinant"}.get(x.op, "spectrum")
        about(ctx, x.op, f"kronecker_{rule}", **unlifted(x.args[0]), **dict(zip("k", x.args[1:], strict=False)))
