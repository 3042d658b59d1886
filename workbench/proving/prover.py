"""The search for a proof of a theorem: directly in two orders of the letters, and through a principle."""

from collections.abc import Callable
from contextlib import suppress

from ..verifier.normal import canonical
from ..verifier.terms import ONE, Term
from ..verifier.theorem import Theorem, conjuncts
from .context import Context, Search, attempt
from .meanings import Meaning, Value
from .polynomials import TimeUp, tick
from .principles import plans
from .rewriting import Alphabet
from .steps import FAILED, Step, step
from .tactics import TACTICS
from .tactics.blocks import partitions
from .tactics.kinds import declared
from .words import ZERO, is_zero, positive

_TURNS = [(False, 2, 0), (True, 2, 0), (False, 0, 3), (False, 5, 0), (True, 5, 4), (False, 8, 0), (True, 8, 0)]
"""Whether inverses are heavy, the rounds of the direct search, and the rounds for the parts of a principle."""


class Prover:
    """It counts its effort, and reads the clock only to stop. So a slower machine finds the same proof, given time.

    `examples(deadline)` gives instances of the hypotheses. They are asked for once an inequality is to be proved.
    """

    def __init__(self, theorem: Theorem, examples: Callable[[float], list[dict[Term, Value]]]) -> None:
        self.theorem, self._turn, self._draw = theorem, 0, examples
        self._drawn: list[Meaning] | None = None
        self._contexts: dict[bool, Context] = {}
        self._found: dict[Term, Step] = {}

    def _examples(self, deadline: float) -> list[Meaning]:
        if self._drawn is None:
            found = list(map(Meaning, self._draw(deadline)))
            tick(deadline)
            self._drawn = found
        return self._drawn

    def context(self, heavy: bool, deadline: float) -> Context:
        if heavy not in self._contexts:
            ctx = Context(Search(TACTICS, Alphabet(heavy), deadline, self._examples))
            ctx.mention(self.theorem.claim, *self.theorem.given)
            ctx.suppose(*self.theorem.given, *self.theorem.taken)
            for x in self.theorem.symbols:
                declared(ctx, x)
            self._contexts[heavy] = ctx
        self._contexts[heavy].search.deadline = deadline
        return self._contexts[heavy]

    def _take_turn(self, ctx: Context, direct: int, nested: int) -> bool:
        for wanted in (part for whole in self.theorem.required for part in conjuncts(canonical(whole))):
            if wanted.op != "eq" and not ctx.plausible(wanted):
                return False
            found = self._found.get(wanted) or attempt(ctx.prove, wanted, direct)
            for plan in plans(ctx, wanted) if found is None and nested else ():
                found = found or attempt(plan, nested)
            if found is None:
                return False
            self._found[wanted] = found
            if wanted is canonical(self.theorem.claim) and self.theorem.claim.op == "eq" and found.rule == "algebra":
                self._found[wanted] = attempt(ctx.from_both_ends, *self.theorem.claim.args) or found
        return True

    def _whole(self, statement: Term) -> Step:
        if statement.op != "and":
            return self._found[statement]
        return step(
            "both", dict(zip("PQ", statement.args, strict=True)), list(map(self._whole, statement.args)), statement
        )

    def prove(self, deadline: float) -> list[Step] | None:
        """A step for each statement that the theorem requires. It may be called again, with a later deadline."""
        while self._turn < len(_TURNS):
            heavy, direct, nested = _TURNS[self._turn]
            try:
                with suppress(*FAILED, RecursionError):
                    if self._take_turn(self.context(heavy, deadline), direct, nested):
                        return [self._whole(canonical(statement)) for statement in self.theorem.required]
            except TimeUp:
                self._contexts.pop(heavy, None)  # a tactic was cut short, and would not be tried again
                return None
            self._turn += 1
        return None

    def contradictory(self, deadline: float) -> bool:
        """Whether the hypotheses, with the inverses that appear, are found to be impossible."""
        with suppress(*FAILED, TimeUp, RecursionError):
            ctx = self.context(False, deadline).child()
            ctx.reduced(ONE)
            ctx.complete(40_000)
            units = [ONE, *(x for x in ctx.letters if x.op in ("ones", "shift") and x.args[2:] in ((), (ZERO,)))]
            if any((one.last.value or 0) < 0 for one in ctx.facts("le", "lt")):
                return True
            return any(is_zero(ctx.reduced(x)) for x in units) or ctx.holds(positive(ZERO))
        return False

    def leftover(self, deadline: float) -> Term | None:
        """The difference of the claim's sides, as far as it can be reduced."""
        claim = self.theorem.claim
        with suppress(*FAILED, TimeUp, RecursionError):
            return self.context(False, deadline).reduced(claim.args[0] - claim.args[1]) if claim.op == "eq" else None
        return None

    @property
    def partitions(self) -> dict[Term, list[Term]]:
        ctx = Context(Search(TACTICS, Alphabet(False)))
        ctx.mention(self.theorem.claim, *self.theorem.given)
        sizes = dict.fromkeys(n for term in ctx.typed if term.op in ("above", "beside") for n in term.shape)
        return {n: found[0] for n in sizes if (found := partitions(ctx, n))}

    @property
    def wanted(self) -> list[Term]:
        """Statements about the theorem's own symbols that a tactic needed, and could not prove."""
        found = (statement for ctx in self._contexts.values() for statement in ctx.search.wanted)
        return [statement for statement in dict.fromkeys(found) if statement.symbols <= set(self.theorem.symbols)]
