"""Equal arguments give equal values; transposed equations; and products that are scalars."""

from functools import partial

from ...verifier.terms import ONE, SCALAR, Term, make
from ..context import Context
from ..steps import Step, congruent, mapped
from ..words import between, factors, flip, is_zero, letters
from .table import around, deep, each_round, fact, letter

_FUNCTIONS = (
    "exp", "power", "det", "abs", "norm", "radius", "abscissa", "log", "sign", "factorial", "binomial", "conjugate",
    "call", "hadamard", "shift", "iterate", "inverse", "solve", "of",
)  # fmt: skip


def _with(term: Term, k: int, arg: Term) -> Term:
    """With another argument, or for an operator's value with another end."""
    if term.op == "of":
        return make("of", _with(term.args[0], k, arg), term.args[1])
    return make(term.op, *term.args[:k], arg, *term.args[k + 1 :], label=term.label)


@letter(*_FUNCTIONS)
def substitution(ctx: Context, x: Term) -> None:
    if x.op == "inverse" and ctx.lookup(make("invertible", *x.args)):
        return
    holder = x.args[0] if x.op == "of" else x
    for k, arg in enumerate(holder.args):
        if not isinstance(arg.kind, str) and (x.op != "shift" or k == 2) and not is_zero(ctx.reduced(arg) - arg):
            ctx.learn(congruent(ctx.rewritten(arg), arg, partial(_with, x, k)))
            return


@each_round
def once_more(ctx: Context, focus: list[Term]) -> None:
    """More may be known than when the letters were met."""
    for x in around(ctx, focus)[::-1]:
        ctx.study(x)


def mirrored(ctx: Context) -> bool:
    return ("mirrored",) in ctx.done


@fact("eq")
def transposed(ctx: Context, proof: Step) -> None:
    if mirrored(ctx) and proof.last.kind != SCALAR and any(x.op != "shift" for x in letters(proof.last)):
        ctx.learn(mapped(proof, flip))


@letter("transpose")
def first_transpose(ctx: Context, _: Term) -> None:
    """Once a transpose appears, every equation's transpose counts too."""
    if ctx.once("mirrored"):
        for proof in ctx.facts("eq"):
            transposed(ctx, proof)
        for x in ctx.letters:
            if x.op == "trace":
                loop(ctx, x)


@letter("trace")
def loop(ctx: Context, x: Term) -> None:
    """A row times a column is a scalar, wherever it stands."""
    word = factors(x.args[0])
    if word[0].rows is ONE:
        image = [letters(flip(y))[0] for y in word[::-1]]
        for one in [word, image] if mirrored(ctx) or not deep(image, "transpose") else [word]:
            if ctx.once("loop", *one):
                ctx.rewriter.plainly(one)


@each_round
def inside_a_loop(ctx: Context, focus: list[Term]) -> None:
    for x in around(ctx, focus, "trace"):
        word = factors(x.args[0])
        for k, y in enumerate(word):
            if ctx.reduced(y) is not y:
                ctx.learn(mapped(ctx.rewritten(y), between(word[:k], word[k + 1 :], True)))
                break


@letter("symbol")
def diagonal(ctx: Context, x: Term) -> None:
    for other in ctx.letters if "diagonal" in x.domain else ():
        if other is not x and other.op == "symbol" and "diagonal" in other.domain and other.kind == x.kind:
            ctx.use("diagonal_commutes", **dict(zip("AB", sorted((x, other), key=lambda y: y.rank), strict=True)))
