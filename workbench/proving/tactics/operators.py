"""What derivatives, integrals, sums and limits share: each is a linear operator on functions of one scalar."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from ...verifier.normal import Word, canonical
from ...verifier.terms import ONE, SCALAR, Term, bind, call, make, number
from ..context import Context, attempt
from ..steps import Step, Unproved, algebra, parts, substituted, summed
from ..words import (
    Map,
    between,
    content,
    eq,
    factors,
    function,
    in_place_of,
    is_zero,
    lone,
    monomials,
    nonnegative,
    product,
    shaped,
    together,
)
from .kronecker import exchanged
from .table import EVALUATORS, bound, each_round, fact, goal, letter, words

Core: TypeAlias = Callable[[Term], Step]
"""What the operator yields on a product with no constant at either end."""


def evaluate(ctx: Context, O: Term, f: Term) -> Step:
    """A step that says what the operator yields on the function."""
    O, f = key = canonical(O), canonical(f)
    if key not in ctx.values:
        if ("failed", key, ctx.round) in ctx.done or ctx.search.depth > 30:
            raise Unproved
        ctx.done.add(("failed", key, ctx.round))
        ctx.search.depth += 1
        try:
            with ctx.guessing(True, True):
                found = filter(None, (attempt(tactic, ctx, O, f) for tactic in EVALUATORS[O.op]))
                fitting = next((part for one in found for part in parts(one) if part.statement.args[:2] == key), None)
        finally:
            ctx.search.depth -= 1
        if (fitting := fitting or ctx.lookup(make("yields", O, f, make("of", O, f)))) is None:
            raise Unproved
        ctx.done.discard(("failed", key, ctx.round))
        ctx.values[key] = fitting
    return ctx.values[key]


def operand(proof: Step) -> Term:
    return proof.statement.args[1]


def value(ctx: Context, proof: Step) -> Step:
    """That `of` is what the operator yields."""
    return ctx.by("value", proof, **dict(zip("OfX", proof.statement.args, strict=True)))


@fact("yields")
def valued(ctx: Context, proof: Step) -> None:
    ctx.learn(value(ctx, proof))


@letter("of")
def worked_out(ctx: Context, x: Term) -> None:
    ctx.learn(value(ctx, evaluate(ctx, *x.args)))


@goal("yields")
def yields(ctx: Context, statement: Term) -> Step:
    found = evaluate(ctx, *statement.args[:2])
    if statement.args[2] is canonical(make("of", *statement.args[:2])):
        back = summed(eq(found.last, statement.args[2]), value(ctx, found))
        return substituted(found, back, found.last, lambda X: make("yields", *statement.args[:2], X))
    return ctx.restated(found, statement)


def image(ctx: Context, proof: Step, L: Map) -> Step:
    O, f, X = proof.statement.args
    linear = function(X.shape, L)
    return proof if canonical(linear).args[2].op == "variable" else ctx.by("linearity", proof, L=linear, O=O, f=f, X=X)


def added(ctx: Context, O: Term, proofs: Sequence[Step], shape: tuple[Term, Term]) -> Step:
    if not proofs:
        return ctx.by("of_zero", O=O, n=shape[0], m=shape[1])
    found = proofs[0]
    for proof in proofs[1:]:
        found = ctx.by("of_sum", found, proof, O=O, f=operand(found), g=operand(proof), X=found.last, Y=proof.last)
    return found


def transported(ctx: Context, proof: Step, g: Term, rounds: int = 0) -> Step:
    """The same value, for a function that is equal near the operator."""
    O, f, X = proof.statement.args
    if canonical(g) is f:
        return proof
    inner = ctx.inside(O)
    equal = inner.closed(inner.prove(eq(call(f, inner.x), call(g, inner.x)), rounds))
    return ctx.by("equal_operands", equal, proof, O=O, f=f, g=g, X=X)


def simplified(ctx: Context, O: Term, f: Term, turns: int = 1) -> Term:
    """The function, with its body in normal form under the operator."""
    inner = ctx.inside(O)
    body = call(f, inner.x)
    inner.mention(body)
    for turn in range(turns):
        if _worth_it(inner, body):
            inner.work(inner.reduced(body), turn, False)
    return canonical(bind(inner.x, inner.reduced(body)))


def _worth_it(inner: Context, body: Term) -> bool:
    found = monomials(inner.reduced(body))
    compound = any(
        x.op in ("exp", "power") and lone(content(x.args[0])[1]) is None for _, _, word in found for x in word
    )
    return compound or any(len(own) + len(word) > 1 or any(x.op == "trace" for x in own) for _, own, word in found)


def moving(word: Word, x: Term) -> list[int]:
    return [k for k, y in enumerate(word) if x in y.symbols]


def split(c: Term, own: Word, word: Word, x: Term, shape: tuple[Term, Term]) -> tuple[Term, Map]:
    """A monomial as a linear map of its core: the product from the first letter that holds x to the last."""
    fixed, scalars = [c, *(y for y in own if x not in y.symbols)], [y for y in own if x in y.symbols]
    traces = [y for y in scalars if y.op == "trace"]
    if places := moving(word, x):
        left, middle, right = word[: places[0]], word[places[0] : places[-1] + 1], word[places[-1] + 1 :]
        if len(middle) == 1 and middle[0].op in ("lift", "transpose"):
            (y,), k = middle, int(middle[0].op == "lift")
            return product([*scalars, y.args[k]]), lambda X: product(
                [*fixed, *left, make(y.op, *y.args[:k], X, *y.args[k + 1 :]), *right]
            )
        return product([*scalars, *middle]), lambda X: product([*fixed, *left, X, *right])
    if len(traces) == 1:
        scalars.remove(traces[0])
        cycle = factors(traces[0].args[0])
        places = moving(cycle, x)
        if cycle[0].rows is ONE and (places[0], places[-1]) == (0, len(cycle) - 1):
            return product([*scalars, traces[0]]), lambda X: shaped(product([*fixed, X, *word]), shape)
        core, inner = split(ONE, tuple(scalars), cycle, x, traces[0].args[0].shape)
        return core, lambda X: shaped(product([*fixed, make("trace", inner(X)), *word]), shape)
    return product(scalars), lambda X: shaped(product([*fixed, X, *word]), shape)


def cores(body: Term, x: Term) -> dict[Term, Map]:
    found: dict[Term, list[Map]] = {}
    for c, own, word in monomials(body):
        core, L = split(number(c), own, word, x, body.shape)
        found.setdefault(canonical(core), []).append(L)
    return {core: together(maps, body.shape) for core, maps in found.items()}


def by_linearity(ctx: Context, O: Term, body: Term, x: Term, of_core: Core) -> Step:
    proofs = [image(ctx, of_core(core), L) for core, L in cores(body, x).items()]
    return added(ctx, O, proofs, body.shape)


def first_and_rest(core: Term) -> tuple[Term, Term] | None:
    """A core of several letters as a product of two matrices. A row times a column counts as several."""
    pieces = factors(core.args[0] if core.op == "trace" and factors(core.args[0])[0].rows is ONE else core)
    if len(pieces) < 2:
        return None
    rest = product(pieces[1:])
    return pieces[0] * make("eye", rest.rows) if pieces[0].kind == SCALAR else pieces[0], rest


def _outward(inner: Context, word: Word) -> Word:
    """With each constant moved to the left, or else to the right, if it can pass the letters in its way."""

    def swapped(a: Term, b: Term) -> tuple[Step, Term, Term] | None:
        if a.kind == b.kind and a.rows is a.cols and inner.equal(a * b, b * a):
            return inner.prove(eq(a * b, b * a)), b, a
        return attempt(exchanged, inner, a, b, True) or attempt(exchanged, inner, a, b, False)

    def moved(now: list[Term], k: int, end: int) -> tuple[list[Term], list[tuple[Step, Map]]] | None:
        steps = []
        for j in range(k - 1, end - 1, -1) if end < k else range(k, end):
            if (found := swapped(now[j], now[j + 1])) is None:
                return None
            steps.append((found[0], between(now[:j], now[j + 2 :])))
            now = [*now[:j], *found[1:], *now[j + 2 :]]
        return now, steps

    now, uses = list(word), []
    for leftward in (True, False):
        for k in range(len(now)) if leftward else reversed(range(len(now))):
            places = moving(tuple(now), inner.x)
            if places and places[0] < k < places[-1] and k not in places:
                now, more = moved(now, k, places[0 if leftward else -1]) or (now, [])
                uses += more
    if uses:
        inner.learn(algebra(eq(product(word), product(now)), *uses))
    return tuple(now)


def over_a_range(ctx: Context, O: Term, body: Term, of_core: Core) -> Step:
    """By linearity, once the constants inside each core have been moved out. The body is in the operator's variable."""
    inner = ctx.inside(O)

    def tidied(core: Term) -> Step:
        ((_, own, word),) = monomials(core)
        if (better := _outward(inner, word)) == word:
            return of_core(core)
        found = by_linearity(ctx, O, product([*own, *better]), inner.x, of_core)
        return transported(ctx, found, bind(inner.x, core))

    return by_linearity(ctx, O, body, inner.x, tidied)


def related(ctx: Context, first: Step, second: Step) -> Step:
    """Learn that the two values of one operator on one function agree."""
    return ctx.learn(summed(eq(first.last, second.last), value(ctx, first), value(ctx, second)))


@each_round
def absorb(ctx: Context, focus: list[Term]) -> None:
    """A factor beside an integral or a sum may simplify its operand."""
    for word in words(focus)[:40]:
        for k, J in enumerate(word):
            known = ctx.values.get((J.args[0], J.args[1])) if J.op == "of" else None
            if known is not None and known.last is J:
                sides = [between([y]) for y in word[max(k - 1, 0) : k]] + [
                    between([], [y]) for y in word[k + 1 : k + 2]
                ]
                for L in sides:
                    if ctx.once("absorbed", canonical(L(J))):
                        outside = image(ctx, known, L)
                        if inside := attempt(evaluate, ctx, J.args[0], operand(outside)):
                            related(ctx, outside, inside)


def _by_the_operand(ctx: Context, O: Term, values: list[Term], target: Term) -> Step:
    proofs, rest = [], target
    for J in values:
        if not is_zero((L := in_place_of(J, rest))(J)):
            proofs.append(image(ctx, ctx.prove(make("yields", *J.args, J)), L))
            rest = canonical(rest - L(J))
    if not proofs:
        raise Unproved
    if O.op.startswith("limit") and not is_zero(rest):
        proofs, rest = [*proofs, ctx.by("limit_of_constant", O=O, X=rest)], rest * 0
    others, whole = ctx.prove(nonnegative(rest)), added(ctx, O, proofs, target.shape)
    near = ctx.prove(make("near", O, function(SCALAR, lambda x: nonnegative(call(operand(whole), x)))), 2)
    found = ctx.by("order_is_kept", near, whole, O=O, f=operand(whole), X=whole.last)
    return ctx.by("order_of_sum", found, others, X=whole.last, Y=rest)


@goal("le")
def by_the_operand(ctx: Context, statement: Term) -> Step:
    """A term that is linear in what one operator yields has the sign of the operand."""
    values = list(dict.fromkeys(canonical(J) for J in ctx.typed if J.op == "of" and J.args[0].op != "derivative"))
    for O in dict.fromkeys(J.args[0] for J in values) if ctx.search.depth < 3 and ctx.operator is None else ():
        if found := attempt(_by_the_operand, ctx, O, [J for J in values if J.args[0] is O], statement.args[1]):
            return found
    raise Unproved


@bound("of")
def of_value(ctx: Context, x: Term) -> None:
    if x.args[0].op != "derivative" and (known := ctx.values.get((x.args[0], x.args[1]))):
        ctx.use("order_is_kept", known, O=x.args[0], f=x.args[1], X=known.last)
