"""The steps of a proof, while it is being found. Nothing is checked here: the verifier reads them afterwards."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import product as choices
from typing import TypeAlias

from ..verifier.normal import canonical
from ..verifier.terms import Rejected, Term, bind, make
from .polynomials import BoundReached
from .words import Map, eq, function, is_zero, total

Terms: TypeAlias = Mapping[str, Term] | list[Term]


class Unproved(Exception):
    """This way to a proof does not work."""


FAILED = Unproved, Rejected, BoundReached
"""What a tactic may end in. A guess may be ill typed, or too large."""


class Step:
    """`build` gives the rule's terms and the statement. Most equations that are found are never used, so it waits."""

    def __init__(self, rule: str, cited: Sequence["Step"], build: Callable[[], tuple[Terms, Term]]) -> None:
        self.rule, self.cited, self._build = rule, cited, build
        self.assumed: frozenset[Term] = frozenset().union(*(step.assumed for step in cited))

    @cached_property
    def _built(self) -> tuple[Terms, Term]:
        return self._build()

    @property
    def terms(self) -> Terms:
        return self._built[0]

    @property
    def typed(self) -> Term:
        """The statement as the rule has it."""
        return self._built[1]

    @cached_property
    def statement(self) -> Term:
        return canonical(self.typed)

    @property
    def last(self) -> Term:
        """The last argument of the statement: what is 0, or not negative, or the value that an operator yields."""
        return self.statement.args[-1]


def step(rule: str, terms: Terms, cited: Sequence[Step], statement: Term) -> Step:
    return Step(rule, cited, lambda: (terms, statement))


def assume(statement: Term) -> Step:
    found = step("assume", [statement], [], statement)
    found.assumed = frozenset([found.statement])
    return found


def discharge(hypothesis: Term, proof: Step) -> Step:
    found = step("discharge", [hypothesis], [proof], make("implies", hypothesis, proof.statement))
    found.assumed -= {canonical(hypothesis)}
    return found


def generalise(x: Term, proof: Step) -> Step:
    return step("generalise", [x], [proof], make("all", bind(x, proof.statement)))


def parts(proof: Step) -> list[Step]:
    """The parts of a conjunction."""
    if proof.statement.op != "and":
        return [proof]
    sides = dict(zip("PQ", proof.statement.args, strict=True))
    return [*parts(step("first", sides, [proof], sides["P"])), *parts(step("second", sides, [proof], sides["Q"]))]


def algebra(goal: Term, *uses: tuple[Step, Map]) -> Step:
    """The goal's right side less its left is the sum of g(d) - g(0), for each proof of 0 = d and its map g."""

    def build() -> tuple[Terms, Term]:
        return [goal, *(term for proof, g in uses for term in (proof.last, function(proof.last.shape, g)))], goal

    found = Step("algebra", [proof for proof, _ in uses], build)
    found.statement = canonical(goal)
    return found


def mapped(proof: Step, linear: Map) -> Step:
    """An equation, with a linear map applied to it."""
    return algebra(eq(linear(proof.last)), (proof, linear))


def congruent(proof: Step, old: Term, context: Map) -> Step:
    """From old = new, in that order, that the context has one value at both."""
    return algebra(eq(context(old), context(old + proof.last)), (proof, lambda d: context(old + d)))


def summed(goal: Term, *proofs: Step) -> Step:
    """An equation that is these equations added or subtracted."""
    gap = goal.args[1] - goal.args[0]
    for signs in choices((1, -1), repeat=len(proofs)):
        if is_zero(gap - total((proof.last * sign for proof, sign in zip(proofs, signs, strict=True)), gap.shape)):
            uses = zip(proofs, signs, strict=True)
            return algebra(goal, *((proof, (lambda d: d) if sign > 0 else Term.__neg__) for proof, sign in uses))
    raise Unproved


def substituted(proof: Step, equal: Step, old: Term, context: Map) -> Step:
    """From context(old) and old = new, in that order, context(new)."""
    new = old + equal.last
    terms = {"X": old, "Y": new, "R": function(old.shape, context)}
    return proof if is_zero(equal.last) else step("substitution", terms, [equal, proof], context(new))
