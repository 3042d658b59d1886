"""Products of known inequalities that hold a given monomial."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ...verifier.normal import Monomial, Word, normal
from ...verifier.terms import ONE, SCALAR, Shape, Term, make
from ..context import Context, attempt
from ..steps import Step
from ..words import ZERO, factors, flip, letters, nonnegative, ones, positive, product, without
from .table import BOUNDS

_MOST, _NESTING = 60, 6


@dataclass(frozen=True)
class Product:
    """Of terms that are known not to be negative. A product among the scalars stands for its trace."""

    scalars: "tuple[Step | Product, ...]" = ()
    word: tuple[Step, ...] = ()

    def __mul__(self, other: "Product") -> "Product":
        return Product(self.scalars + other.scalars, self.word + other.word)

    @cached_property
    def term(self) -> Term:
        scalars = (one.last if isinstance(one, Step) else make("trace", one.term) for one in self.scalars)
        return product([*scalars, *(one.last for one in self.word)])

    @cached_property
    def compound(self) -> int:
        """How many of the factors are sums."""
        both = (*self.scalars, *self.word)
        return sum(len(normal(one.last)) > 1 if isinstance(one, Step) else one.compound for one in both)


def is_strict(proof: Step) -> bool:
    return proof.statement.op == "lt"


def weak(ctx: Context, proof: Step) -> Step:
    return ctx.by("weaken", proof, X=proof.last) if is_strict(proof) else proof


def scaled(ctx: Context, scale: Step, proof: Step) -> Step:
    if is_strict(scale) and is_strict(proof):
        return ctx.by("strict_multiple", scale, proof, a=scale.last, X=proof.last)
    return ctx.by("order_of_multiple", weak(ctx, scale), weak(ctx, proof), a=scale.last, X=proof.last)


def turned(ctx: Context, proof: Step) -> Step:
    return ctx.by("strict_transpose" if is_strict(proof) else "order_of_transpose", proof, X=proof.last)


def _chained(ctx: Context, first: Step, second: Step, strict: bool) -> Step:
    if strict and is_strict(second):
        rows = [ctx.by("strict_rows", first, X=first.last)] if is_strict(first) else []
        sums = first.last * ones(first.last.cols)
        if (rows or ctx.search.depth < 4 or ctx.lookup(positive(sums)) or not letters(ctx.reduced(sums))[1:]) and (
            found := attempt(ctx.by, "strict_product", weak(ctx, first), second, *rows, X=first.last, H=second.last)
        ):
            return found
    elif strict and is_strict(first):
        return turned(ctx, _chained(ctx, turned(ctx, second), turned(ctx, first), strict))
    return ctx.by("order_of_product", weak(ctx, first), weak(ctx, second), X=first.last, H=second.last)


def proved(ctx: Context, whole: Product, shape: Shape, strict: bool = False) -> Step:
    """That the product is not negative. With `strict`, that it is positive, if that can be shown."""
    word = whole.word
    if word:
        start = next((k for k in reversed(range(len(word))) if strict and is_strict(word[k])), len(word) - 1)
        found = word[start]
        for later in word[start + 1 :]:
            found = _chained(ctx, found, later, strict)
        for earlier in word[:start][::-1]:
            found = _chained(ctx, earlier, found, strict)
    elif shape == SCALAR:
        found = ctx.by_form(nonnegative(ONE, True))
    else:
        found = ctx.by("order_of_shift", n=shape[0], m=shape[0], d=ZERO)
    for one in whole.scalars:
        scale = one if isinstance(one, Step) else proved(ctx, one, one.term.shape, strict)
        if scale.last.kind != SCALAR:
            scale = ctx.by("order_of_trace", weak(ctx, scale), A=scale.last)
        found = scaled(ctx, scale, found)
    return found


def prepare(ctx: Context, found: Iterable[Term]) -> None:
    """Learn the inequalities that hold of these letters."""
    for x in found if ctx.search.effort <= ctx.search.allowed else ():
        if ("bounds", x, ctx.round, True) not in ctx.done and ctx.once("bounds", x, ctx.round, not ctx.search.nesting):
            if x.op == "trace":
                prepare(ctx, factors(x.args[0]))
            ctx.search.nesting += 1
            try:
                with ctx.afresh():
                    for tactic in BOUNDS.get(x.op, ()) if ctx.search.nesting < _NESTING else ():
                        attempt(tactic, ctx, x)
            finally:
                ctx.search.nesting -= 1
            if ctx.search.effort > ctx.search.allowed:  # cut short, so they may be looked for again
                ctx.done.discard(("bounds", x, ctx.round, not ctx.search.nesting))


def first_hand(ctx: Context) -> bool:
    """Whether the letter at hand is the goal's own, and so worth the costly guesses."""
    return ctx.search.nesting < 2


def informed(ctx: Context, entrywise: bool) -> frozenset[Term]:
    """The symbols of which some order is known, perhaps through equations: of their entries, or of any kind."""
    found: frozenset[Term] = frozenset()
    for one in ctx.hypotheses:
        if one.op in ("metzler", "all") or one.op in ("le", "lt", "semidefinite") and not entrywise:
            found |= one.symbols
        elif one.op in ("le", "lt"):
            found = found.union(*(x.symbols for x in letters(one.args[1]) if x.op not in ("abscissa", "radius")))
    equations = [frozenset(x for x in one.symbols if x.kind != SCALAR) for one in ctx.hypotheses if one.op == "eq"]
    for _ in equations:
        found = found.union(*(symbols for symbols in equations if symbols & found))
    return found


def hopeless(ctx: Context, M: Term) -> bool:
    """Whether the matrix holds a symbol whose entries may have any sign."""
    found = letters(ctx.reduced(M))
    if M.kind == SCALAR or any(x.op in ("abs", "norm", "of", "iterate", "hadamard") for x in found):
        return False
    free = {y for x in found if x.kind != SCALAR for y in x.symbols if y.kind != SCALAR and "diagonal" not in y.domain}
    return not free <= informed(ctx, True)


class Tiles:
    """The known inequalities, by their monomials."""

    def __init__(self, ctx: Context, compound: int) -> None:
        self.compound, self._found = compound, dict[tuple[Monomial, Shape], list[Product]]()
        self._by_first: dict[Term | None, list[tuple[Monomial, Step]]] = {}
        known = {proof.last: proof for word in ("le", "lt") for proof in ctx.facts(word)}
        for term, proof in known.items():
            rest = normal(ctx.rewriter.reduce(term)[0])
            for own, word in dict.fromkeys([*normal(term), *rest]) if rest or is_strict(proof) else ():
                for key in word[:1] or (dict.fromkeys(own) if term.kind == SCALAR and own else [None]):
                    self._by_first.setdefault(key, []).append(((own, word), proof))

    def _options(self, own: Word, word: Word) -> Iterator[tuple[Product, Monomial]]:
        if word:
            for (scalars, start), proof in self._by_first.get(word[0], ()):
                if word[: len(start)] == start and (rest := without(own, scalars)) is not None:
                    yield Product((), (proof,)), (rest, word[len(start) :])
            return
        for (scalars, start), proof in self._by_first.get(own[0], ()):
            if not start and (rest := without(own, scalars)) is not None:
                yield Product((proof,)), (rest, ())
        if own[0].op == "trace":
            cycle = factors(own[0].args[0])
            turns = [cycle[k:] + cycle[:k] for k in range(1 if cycle[0].rows is ONE else len(cycle))]
            for turn in dict.fromkeys([*turns, tuple(letters(flip(x))[0] for x in cycle[::-1])]):
                yield from ((Product((inner,)), (own[1:], ())) for inner in self._tiled(((), turn)))

    def _tiled(self, monomial: Monomial) -> list[Product]:
        if monomial == ((), ()):
            return [Product()]
        if (monomial, SCALAR) not in self._found:
            found = (first * rest for first, left in self._options(*monomial) for rest in self._tiled(left))
            few = islice((one for one in found if one.compound <= self.compound), 5 * _MOST)
            self._found[monomial, SCALAR] = sorted(few, key=lambda one: one.compound)[:_MOST]
        return self._found[monomial, SCALAR]

    def __call__(self, monomial: Monomial, shape: Shape, met: set[Term]) -> list[Product]:
        """Where the word is empty, an inequality that holds a multiple of the identity may stand for it."""
        found = list(self._tiled(monomial))
        for (scalars, _), proof in self._by_first.get(None, ()) if not monomial[1] else ():
            rest = without(monomial[0], scalars)
            related = shape != SCALAR or (len(rest or ()) == 1 and set(letters(proof.last)) <= met)
            if rest is not None and proof.last.kind == shape and related:
                own = Product((proof,)) if shape == SCALAR else Product((), (proof,))
                found += [own * one for one in self._tiled((rest, ())) if not one.compound]
        return found
