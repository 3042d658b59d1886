"""The search for a proof: completion, with lemmas brought in between its turns. Nothing here has to be trusted."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from ..forms.facts import Context, Fact, fact
from ..forms.operators import Linear, Power, Sylvester
from ..forms.polynomials import ONE, BoundReached, Polynomial, Step, minus, shape_of, tick
from ..forms.statement import Statement, implied
from .certificate import Certificate
from .completion import Completion
from .lemmas import Rule
from .recheck import Use
from .translate import Relation, Translation, Unfounded

_LETTERS, _FIRST_EFFORT, _EFFORT_OF_A_LEMMA = 260, 10_000, 400
_FEWEST_ROUNDS, _ROUNDS = 4, 9


def _negated(steps: Sequence[Step]) -> list[Step]:
    return [replace(step, coefficient=-step.coefficient) for step in steps]


class Search:
    """With `weighted`, inverses and functions count as longer words. Each order is quick where the other is slow."""

    def __init__(
        self, statement: Statement, tactics: Sequence[Callable[..., None]], weighted: bool, deadline: float
    ) -> None:
        self.statement, self.tactics, self.rounds = statement, tactics, 0
        self.translation = translation = Translation(deadline)
        self.completion = Completion(translation.shapes, translation.weights if weighted else None)
        self.context = Context(statement.facts, [n for n in statement.nodes if isinstance(n, Sylvester | Linear)])
        self.context.inverted = translation.inverted
        self.assumed: dict[int, Relation] = {}
        self.wanted: list[Fact] = []
        self._tried: set[Any] = set()
        self._seen = self._mirrored = 0
        self._guessed = 0
        """The effort of the last round of tactics. Overlaps get more than that, or new lemmas would swamp them."""
        for k, hypothesis in enumerate(statement.given, 1):
            for left, right in implied(hypothesis):
                sides = translation.polynomial(left), translation.polynomial(right)
                translation.relate(*sides, shape_of(left), f"hypothesis {k}", hypothesis)
        self.sides = [translation.polynomial(side) for side in statement.claim]
        for node in statement.nodes:
            if isinstance(node, sp.Pow | sp.MatPow | Power) and node.exp.is_negative:
                translation.polynomial(
                    Power(node.base, -1) if node.is_Matrix else sp.Pow(node.base, -1, evaluate=False)
                )
        translation.may_invert = self._may_invert
        self.rest, self._steps = minus(*self.sides), list[Step]()
        self.completion.allow(self.rest)

    def _may_invert(self, base: Any) -> frozenset[Fact]:
        outer, self.context.used = self.context.used, set()
        try:
            if not self.context.invertible(base):
                raise Unfounded(fact("invertible", base))
            return frozenset(self.context.used)
        finally:
            self.context.used = outer

    def _absorb(self) -> None:
        """Make rules of the new relations. Where a transpose appears, their transposes count too."""
        translation, completion = self.translation, self.completion
        fresh, self._seen = translation.relations[self._seen :], len(translation.relations)
        if translation.transposed:
            for relation in translation.relations[self._mirrored :]:
                if relation.shape and relation.reason not in ("blocks", "diagonal"):
                    image, reason = translation.transpose(relation.polynomial), f"{relation.reason}, transposed"
                    fresh.append(Relation(image, relation.shape[::-1], reason, relation.source))
            self._mirrored = self._seen
        self.assumed |= {completion.assume(relation.polynomial): relation for relation in fresh}
        # Rules that a lemma has displaced can be costly to take in again, and are not needed once the claim is reached.
        while completion.absorbing and not (self.rounds > 2 and self._reached()):
            completion.step()

    def normal(self, polynomial: Polynomial) -> Polynomial:
        return self.completion.reduce(polynomial)[0]

    def equal(self, left: Polynomial, right: Polynomial) -> bool:
        return not self.normal(minus(left, right))

    def use(self, lemma: Callable[..., Rule], *args: Any) -> bool:
        """Add what the lemma gives, if its premises and conditions hold. Says whether they do."""
        tick(self.completion.deadline)
        if (key := (lemma, args)) in self._tried or len(self.translation.meaning) > _LETTERS:
            return key in self._tried
        self.completion.effort += _EFFORT_OF_A_LEMMA
        translation, rule, proofs, self.context.used = self.translation, lemma(*args), [], set()
        if unmet := [condition for condition in rule.conditions if not self.context.holds(condition)]:
            self.wanted += unmet[:1]
            return False
        facts = frozenset(self.context.used)
        try:
            for sides in rule.premises:
                difference = minus(*map(translation.polynomial, sides))
                self._absorb()
                rest, steps = self.completion.reduce(difference)
                if rest:
                    return False
                proofs.append(_negated(steps))
            given = [([*map(translation.polynomial, sides)], shape_of(sides[0])) for sides in rule.gives]
        except Unfounded as error:
            self.wanted.append(error.args[0])
            return False
        self._tried.add(key)
        for (left, right), shape in given:
            translation.relate(
                left, right, shape, lemma.__name__.replace("_", " "), Use(lemma.__name__, args, proofs, facts)
            )
        self._absorb()
        return True

    def _reached(self) -> bool:
        self.rest, more = self.completion.reduce(self.rest)
        self._steps += more
        return not self.rest

    @property
    def contradiction(self) -> bool:
        """Whether 1, or a column of ones, has been shown to be 0."""
        units = [
            (letter, "") for letter, meaning in self.translation.meaning.items() if isinstance(meaning, sp.OneMatrix)
        ]
        return any(not self.normal({monomial: 1}) for monomial in [ONE, *units])

    def complete(self, effort: float, goal: bool = True) -> bool:
        """Spend this much on overlaps. Says whether the claim has been reached."""
        self._absorb()
        until = self.completion.effort + effort
        if goal and self._reached():
            return True
        while self.completion.absorbing or (self.completion.queue and self.completion.effort < until):
            if self.completion.step() and goal and not self.completion.absorbing and self._reached():
                return True
        return goal and self._reached()

    def turn(self, deadline: float) -> bool | None:
        """True once the claim is reached, False if nothing more can be done, and None to be called again."""
        self.translation.deadline = self.completion.deadline = deadline
        with suppress(BoundReached, RecursionError):
            if self.complete(max(_FIRST_EFFORT * 1.6**self.rounds, 2 * self._guessed)):
                return True
            known, self.rounds = (len(self._tried), len(self.completion.relations)), self.rounds + 1
            before = self.completion.effort
            for tactic in self.tactics if self.rounds <= _ROUNDS else ():
                with suppress(Unfounded, sp.ShapeError):
                    tactic(self)
                self._absorb()
                if self._reached():
                    return True
            self._guessed = self.completion.effort - before
            progress = known != (len(self._tried), len(self.completion.relations))
            return None if self.completion.queue or progress or self.rounds < _FEWEST_ROUNDS else False
        return None if time.monotonic() > deadline else False

    def certificate(self) -> Certificate:
        """Where both sides have one normal form, the proof goes down from the left side and up to the right one."""
        self.translation.deadline = self.completion.deadline = float("inf")
        (left, down), (right, up) = map(self.completion.reduce, self.sides)
        final = _negated(down) + up[::-1] if left == right else _negated(self._steps)
        lines, needed = dict[int, Any](), {step.relation for step in final}
        for index in reversed(range(len(self.completion.relations))):
            if index in needed:
                lines[index] = line = self.completion.history.get(index) or self.assumed[index]
                cited = [line] if isinstance(line, list) else getattr(line.source, "proofs", [])
                needed |= {step.relation for steps in cited for step in steps}
        return Certificate(self.translation, self.context, lines, final, self.statement)

    def leftover(self) -> Any:
        return self.translation.expression(self.rest, shape_of(self.statement.claim[0]))
