"""Blocks and entries, which shifts select; columns of ones; and Hadamard products."""

from itertools import accumulate

from ...verifier.normal import canonical, normal
from ...verifier.terms import ONE, Term, counted, make, size
from ..context import Context
from ..steps import Step, mapped, summed
from ..words import ZERO, between, eq, factors, flip, letters, lone, product
from .table import around, each_round, fact, letter

_MOST_SHIFTS = 60


def partitions(ctx: Context, n: Term) -> list[list[Term]]:
    """For each way in which a typed matrix cuts this size: the columns of the identity that pick each block."""
    cuts = [
        tuple(block.shape[term.op == "beside"] for block in term.args)
        for term in ctx.typed
        if term.op in ("above", "beside") and term.shape[term.op == "beside"] is n
    ]
    found = []
    for sizes in dict.fromkeys(cuts):
        starts = accumulate(sizes, initial=ZERO)
        found.append([canonical(make("shift", n, m, start)) for m, start in zip(sizes, starts, strict=False)])
    return [selectors for selectors in found if len(selectors) > 1]


def cells(ctx: Context, M: Term) -> list[tuple[Term, Term]]:
    """The pairs of a left and a right factor that cut a block out of the matrix."""
    rows, cols = ((partitions(ctx, n) or [[ONE]])[0] for n in M.shape)
    return [(flip(left), right) for left in rows for right in cols if (left, right) != (ONE, ONE)]


def quarters(ctx: Context, M: Term) -> list[Term]:
    """The four blocks, where the first block of a partition is cut from the rest."""
    shifts = [y for y in letters(M) if y.op == "shift"]
    starts = [y.cols for y in shifts if y.rows is M.rows and y.args[2] is ZERO]
    starts += [y.rows for y in shifts if y.cols is M.rows and y.args[2] is ZERO]
    starts += [y.args[2] for y in shifts if y.rows is M.rows and y.args[2] is not ZERO]
    p = size(starts[0] if starts else M.rows)
    sides = make("shift", M.rows, p, ZERO), make("shift", M.rows, M.rows - p, p)
    return [canonical(flip(left) * M * right) for left in sides for right in sides]


@letter("shift")
def beside_a_diagonal(ctx: Context, x: Term) -> None:
    if ONE in x.shape and any(term.op == "entry" for term in ctx.typed):
        n, j = (x.rows, x.args[2]) if x.cols is ONE else (x.cols, -x.args[2])
        for A in [A for A in ctx.typed if A.op == "symbol" and "diagonal" in A.domain and A.rows is n]:
            ctx.use("diagonal_on_unit", A=A, j=j)


@letter("shift")
def contraction(ctx: Context, x: Term) -> None:
    others = [y for y in ctx.letters if y.op == "shift"]
    for y in others if len(others) < _MOST_SHIFTS else ():
        for first, second in dict.fromkeys([(x, y), (y, x)]):
            if first.cols is not second.rows or first.cols is ONE or not ctx.once("shifts", first, second):
                continue
            if all(counted(z.args[2]) is not None for z in (first, second)) and not _fits(first, second):
                if not _grows(first, second, others):
                    ctx.rewriter.plainly([first, second])
            elif first.rows is ONE:
                n, p, c = second.args
                ctx.use("known_entries", m=ONE, n=n, p=p, d=-first.args[2], c=c)
                if p is ONE:
                    ctx.rewriter.plainly([first, second])


def _fits(first: Term, second: Term) -> bool:
    """Whether the normal form leaves the product as it is, or as a scalar of its own."""
    return any(len(word) == 2 or any(x.op == "trace" for x in own) for own, word in normal(first * second))


def _grows(first: Term, second: Term, known: list[Term]) -> bool:
    return len(known) > 24 and any(x not in known for x in letters(first * second))


@letter("shift", "ones")
def sums_of_ones(ctx: Context, x: Term) -> None:
    for column in [y for y in ctx.letters if y.op == "ones"]:
        n = column.rows if column.cols is ONE else column.cols
        for y in [x] if x.op == "shift" else [y for y in ctx.letters if y.op == "shift"]:
            row = y if column.cols is ONE else canonical(flip(y))
            if row.cols is n and ctx.use("ones_in_blocks", m=row.rows, n=n, d=-row.args[2]):
                known = ctx.by("ones_in_blocks", m=row.rows, n=n, d=-row.args[2])
                if column.rows is ONE:
                    ctx.learn(mapped(known, flip))
        both = canonical(flip(column)) in ctx.rewriter.letters
        if both and ctx.use("ones_product", n=n) and n.value is None and ctx.facts("invertible"):
            ctx.use("inverse_exists", A=n)  # so that a size can be cancelled


@fact("eq")
def block_by_block(ctx: Context, proof: Step) -> None:
    if proof.statement in ctx.hypotheses and any(x.op == "shift" for x in letters(proof.last)):
        for left, right in cells(ctx, proof.last):
            ctx.learn(mapped(proof, between([left], [right])))


@each_round
def whole_identity(ctx: Context, focus: list[Term]) -> None:
    """The blocks of a partition add up to the identity."""
    for n in dict.fromkeys(n for x in around(ctx, focus, "shift") for n in x.shape):
        for selectors in partitions(ctx, n):
            if ctx.once("partition", *selectors):
                proof = ctx.by("blocks", n=n, p=selectors[0].cols, q=selectors[1].cols, d=ZERO)
                for later in selectors[2:]:
                    more = ctx.by("blocks", n=n, p=later.args[2], q=later.cols, d=ZERO)
                    proof = _added(proof, more)
                ctx.learn(proof)


def _added(first: Step, second: Step) -> Step:
    return summed(eq(first.last + second.last), first, second)


@letter("hadamard")
def entrywise(ctx: Context, x: Term) -> None:
    for first, second in (x.args, x.args[::-1]):
        if second is canonical(make("ones", *x.shape)):
            ctx.use("hadamard_unit", X=first)
        if (inner := lone(second)) is not None and inner.op == "hadamard":
            for Y, Z in (inner.args, inner.args[::-1]):
                ctx.use("hadamard_associates", X=first, Y=Y, Z=Z)


@each_round
def traced_entrywise(ctx: Context, focus: list[Term]) -> None:
    for x in around(ctx, focus, "trace") if around(ctx, focus, "hadamard") else ():
        word = factors(x.args[0])
        for k in range(len(word)) if len(word) > 1 and word[0].rows is not ONE else ():
            ctx.use("hadamard_trace", X=word[k], V=product(word[k + 1 :] + word[:k]))
