"""How fast a function grows: its exponential rate along the real numbers, or its ratio along the whole ones."""

from ...verifier.normal import canonical
from ...verifier.terms import SCALAR, Term, bind, call
from ..context import Context
from ..steps import Step, Unproved, parts
from ..words import affine, function
from .operators import cores, first_and_rest


def growth(ctx: Context, word: str, x: Term, body: Term) -> Step:
    """A step that bounds the "rate" or the "ratio" of the body, as a function of x."""
    body, which = canonical(body), int(word == "ratio")

    def both(rule: str, first: Step, second: Step, name: str) -> Step:
        terms = {"f": first.statement.args[0], name: second.statement.args[0], "a": first.last, "b": second.last}
        return ctx.by(f"{word}_of_{rule}", first, second, **terms)

    if x not in body.symbols or body is x:
        return parts(ctx.by("rate_of_variable") if body is x else ctx.by("rate_of_constant", X=body))[which]
    if list(found := cores(body, x)) != [body]:
        whole = None
        for core, linear in found.items():
            known = growth(ctx, word, x, core)
            L = function(core.shape, linear)
            known = ctx.by(f"{word}_of_image", known, L=L, f=bind(x, core), a=known.last)
            whole = known if whole is None else both("sum", whole, known, "g")
        assert whole is not None
        return whole
    if (pair := first_and_rest(body)) is not None:
        return both("product", growth(ctx, word, x, pair[0]), growth(ctx, word, x, pair[1]), "h")
    if (
        body.op == "of"
        and body.args[0].args[1:] == (x,)
        and x not in body.args[1].symbols | body.args[0].args[0].symbols
    ):
        known = growth(ctx, word, y := ctx.variable(), call(body.args[1], y))
        rule = "ratio_of_partial_sums" if which else "rate_of_integral"
        proof = ctx.by(rule, known, b=body.args[0].args[0], f=body.args[1], a=known.last)
    elif body.op == "exp" and not which:
        proof = ctx.by("rate_of_exponential", A=(affine(body.args[0], x) or (body,))[0])
    elif body.op == "power" and which:
        proof = ctx.by("ratio_of_power", A=body.args[0])
    elif body.op == "inverse" and which and body.kind == SCALAR:
        inner = body.args[0]
        proof = ctx.by(
            "ratio_of_factorial" if inner.op == "factorial" else "ratio_of_fraction",
            a=(inner.args[0] if inner.op == "factorial" else inner) - x,
        )
    else:
        raise Unproved
    if proof.statement.args[0] is not canonical(bind(x, body)):
        raise Unproved
    return proof


def vanishes(ctx: Context, O: Term, x: Term, body: Term) -> Step:
    """That the body tends to 0, at an exponential rate, along the real numbers or the whole ones."""
    whole = O.op == "limit_whole"
    known = growth(ctx, "ratio" if whole else "rate", x, body)
    return ctx.by("powers_vanish" if whole else "decay", known, f=bind(x, body), a=known.last)
