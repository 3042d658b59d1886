"""Real, whole, diagonal, linear and smooth terms; proper operators; and what is known of a bound variable."""

from ...verifier.rules import instance
from ...verifier.terms import ONE, SCALAR, SIGNS, Term
from ..context import Context, attempt
from ..steps import Step, Unproved, parts, step
from ..words import INFINITY, MINUS_INFINITY, lone
from .table import goal, letter, on_range


@goal("real", "whole", "diagonal", "linear", "smooth")
def by_form(ctx: Context, statement: Term) -> Step:
    return ctx.by_form(statement)


@goal("real")
def real_letter(ctx: Context, statement: Term) -> Step:
    x = lone(statement.args[0]) or ONE
    if x.op == "power" and (found := attempt(ctx.by, "real_power", A=x.args[0], k=x.args[1])):
        return found
    rules = {
        "log": ("real_logarithm", "a"),
        "sign": ("real_sign", "a"),
        "solve": ("real_solution", "FX"),
        "of": ("real_value", "Of"),
        "iterate": ("real_iterate", "FXk"),
    }
    if x.op in rules:
        return ctx.by(rules[x.op][0], **dict(zip(rules[x.op][1], x.args, strict=True)))
    if x.op == "symbol" and not any(x in proof.last.symbols for proof in ctx.facts("le", "lt")):
        raise Unproved
    return ctx.by("real_if_ordered", X=statement.args[0])


@goal("whole")
def whole_power(ctx: Context, statement: Term) -> Step:
    if (x := lone(statement.args[0])) is None or x.op != "power":
        raise Unproved
    return ctx.by("whole_power", j=x.args[0], k=x.args[1])


@goal("diagonal")
def diagonal_block(ctx: Context, statement: Term) -> Step:
    first = statement.args[0].args[0] if statement.args[0].op == "mul" else ONE
    if (
        first.op != "shift"
        or (found := ctx.by("diagonal_block", **dict(zip("nmd", first.args, strict=True)))).statement is not statement
    ):
        raise Unproved
    return found


@goal("induced")
def induced(ctx: Context, statement: Term) -> Step:
    if statement.args[0].op == "frobenius":
        raise Unproved
    return ctx.by("induced_norms")


@goal("proper")
def proper(ctx: Context, statement: Term) -> Step:
    (O,) = statement.args
    if O.op == "derivative":
        return ctx.by("derivative_is_proper", t=O.args[0])
    if O.op == "integral" and all(end.kind == SCALAR for end in O.args):
        return ctx.by("integral_is_proper", a=O.args[0], b=O.args[1])
    return ctx.by("rising_is_proper", O=O)


@goal("rising")
def rising(ctx: Context, statement: Term) -> Step:
    (O,) = statement.args
    if O.op not in ("integral", "sum"):
        return ctx.by("limit_is_rising", O=O)
    a, b = O.args
    if O.op == "sum":
        return ctx.by("series_is_rising", a=a) if b is INFINITY else ctx.by("sum_is_rising", a=a, b=b)
    if b is INFINITY or a is MINUS_INFINITY:
        return ctx.by("half_lines", a=a if b is INFINITY else b)
    return ctx.by("integral_is_rising", a=a, b=b)


@goal("limit")
def limit(ctx: Context, statement: Term) -> Step:
    (O,) = statement.args
    finite = O.args and O.args[0].kind == SCALAR
    found = ctx.by("limits_at_a_point", a=O.args[0]) if finite else ctx.by("limits_at_infinity")
    if statement not in [part.statement for part in parts(found)]:
        raise Unproved
    return found


@letter("symbol")
def declared(ctx: Context, x: Term) -> None:
    if x.kind == SCALAR and x.domain[0] in (*SIGNS, "even", "odd"):
        ctx.learn(step("declared", [x], [], instance("declared", [x])[1]))


@on_range
def within(inner: Context, O: Term) -> None:
    outer, x = inner.parent, inner.x
    assert outer is not None

    def near(rule: str, **terms: Term) -> list[Step]:
        found = attempt(outer.by, rule, **terms)
        return [inner.borrow(part) for part in (parts(found) if found else []) if part.statement.args[0] is O]

    def real_beside(gap: Step, point: Term) -> None:
        """x is real, since x - point is."""
        inner.use("real_sum", gap, X=x - point, Y=point)

    if O.op == "integral":
        a, b = O.args
        near("near_integral", e=a, e1=b)
        if a.kind == b.kind == SCALAR:
            near("within_range", a=a, b=b)
        elif SCALAR in (a.kind, b.kind):
            near("within_half_line", a=a if a.kind == SCALAR else b)
    elif O.op == "sum":
        near("near_sum", a=O.args[0], e=O.args[1])
        if O.args[1].kind == SCALAR:
            near("within_sum", a=O.args[0], b=O.args[1])
        inner.use("real_sum", inner.by("real_if_ordered", X=x - O.args[0]), X=x - O.args[0], Y=O.args[0])
    elif O.op == "derivative":
        real_beside(near("near_the_point", t=O.args[0])[0], O.args[0])
    elif O.op == "limit_above" and O.args[0].kind == SCALAR:
        near("near_from_above", a=O.args[0])
        real_beside(inner.by("real_if_ordered", X=x - O.args[0]), O.args[0])
    elif O.op == "limit_whole" or O.args[0] is INFINITY:
        near("near_infinity", a=ONE)
        real_beside(inner.by("real_if_ordered", X=x - 1), ONE)
