"""Noncommutative Buchberger completion, bounded in degree and time, that records how each new relation arose."""

import copy
import heapq
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from flint import fmpq

from .polynomials import Monomial, Multiple, Polynomial, add, tick

Rank: TypeAlias = tuple[int, int, str, int, int, str]
_ONE = fmpq(1)


def _quotient(top: str, bottom: str) -> str | None:
    for letter in bottom:
        if letter not in top:
            return None
        top = top.replace(letter, "", 1)
    return top


class Completion:
    """Relations are numbered as they come. The steps of a derived one are in `history`.

    Monomials are ordered by the weight of the word, then by the word, then by the scalars.
    """

    def __init__(self, sides: Mapping[str, tuple[object, object]], weights: Mapping[str, int]) -> None:
        self.relations, self.shapes, self.weights = list[Polynomial](), sides, weights
        self.history: dict[int, list[Multiple]] = {}
        self.rules: dict[int, Monomial] = {}
        self.degree, self.deadline, self._ranks, self._ticket = 6, 0.0, dict[Monomial, Rank](), 0
        self.queue: list[tuple[int, int, list[Multiple]]] = []
        self.effort = 0
        """The work so far, in units of about a microsecond. It is counted, so that no proof depends on a clock."""

    def copy(self) -> "Completion":
        twin = copy.copy(self)
        twin.relations, twin.history = list(self.relations), dict(self.history)
        twin.rules, twin.queue = dict(self.rules), list(self.queue)
        return twin

    def allow(self, polynomial: Polynomial) -> None:
        self.degree = max([self.degree, *(2 * len(word) + len(own) + 6 for word, own in polynomial)])

    def assume(self, polynomial: Polynomial) -> int:
        self.allow(polynomial)
        self.relations.append(polynomial)
        self._postpone(0, [Multiple(_ONE, "", "", len(self.relations) - 1, "")])
        return len(self.relations) - 1

    def _rank(self, monomial: Monomial) -> Rank:
        if monomial not in self._ranks:
            word, scalars = monomial
            heavy, own = (sum(map(self.weights.__getitem__, part)) for part in monomial)
            self._ranks[monomial] = heavy, len(word), word, own, len(scalars), scalars[::-1]
        return self._ranks[monomial]

    def _postpone(self, cost: int, steps: list[Multiple]) -> None:
        self._ticket += 1
        heapq.heappush(self.queue, (cost, self._ticket, steps))

    def reduce(self, polynomial: Polynomial) -> tuple[Polynomial, list[Multiple]]:
        """The normal form, and the steps that were added to the polynomial to reach it."""
        left, done, steps = dict(polynomial), {}, []
        while left:
            tick(self.deadline)
            self.effort += 2 + (len(left) + len(self.rules)) // 8
            word, scalars = monomial = max(left, key=self._rank)
            for index, (lead, own) in self.rules.items():
                if lead in word and (spare := _quotient(scalars, own)) is not None:
                    at = word.find(lead)
                    step = Multiple(-left[monomial], spare, word[:at], index, word[at + len(lead) :])
                    add(left, self.relations[index], step.coefficient, spare, step.left, step.right)
                    steps.append(step)
                    break
            else:
                done[monomial] = left.pop(monomial)
        return done, steps

    def _overlaps(self, first: int, second: int) -> Iterator[tuple[int, list[Multiple]]]:
        """The ways in which the first rule's lead can end where the second's begins, or hold it whole."""
        (u, a), (v, b) = self.rules[first], self.rules[second]
        both = "".join(sorted((Counter(a) | Counter(b)).elements()))
        shared = len(both) < len(a + b)
        adjacent = shared and (not u or not v or self.shapes[u[-1]][1] == self.shapes[v[0]][0])
        for at in range(len(u) + adjacent if v else shared):
            if (u[at : at + len(v)] == v or v.startswith(u[at:])) and (at or first != second):
                word = u + v[len(u) - at :]
                if len(word) + len(both) <= self.degree:
                    yield (
                        len(word) + len(both),
                        [
                            Multiple(_ONE, _quotient(both, a) or "", "", first, word[len(u) :]),
                            Multiple(-_ONE, _quotient(both, b) or "", word[:at], second, word[at + len(v) :]),
                        ],
                    )

    def _adopt(self, polynomial: Polynomial, steps: list[Multiple]) -> None:
        lead, index = max(polynomial, key=self._rank), len(self.relations)
        scale = 1 / polynomial[lead]
        self.relations.append({monomial: c * scale for monomial, c in polynomial.items()})
        self.history[index] = [Multiple(s.coefficient * scale, s.scalars, s.left, s.relation, s.right) for s in steps]
        for other, (word, scalars) in list(self.rules.items()):
            if lead[0] in word and _quotient(scalars, lead[1]) is not None:
                del self.rules[other]
                self._postpone(0, [Multiple(_ONE, "", "", other, "")])
        self.rules[index] = lead
        self.effort += 15 * len(self.rules)
        for other in self.rules:
            for pair in dict.fromkeys([(index, other), (other, index)]):
                for cost, overlap in self._overlaps(*pair):
                    self._postpone(cost, overlap)

    def step(self) -> bool:
        """Take the next overlap, and say whether it gave a rule. After `BoundReached`, it is still to be taken."""
        steps, self.effort = self.queue[0][2], self.effort + 5
        polynomial: Polynomial = {}
        if len(steps) == 1 or all(step.relation in self.rules for step in steps):
            for s in steps:
                add(polynomial, self.relations[s.relation], s.coefficient, s.scalars, s.left, s.right)
        polynomial, more = self.reduce(polynomial)
        heapq.heappop(self.queue)
        if polynomial:
            self._adopt(polynomial, steps + more)
        return bool(polynomial)

    @property
    def absorbing(self) -> bool:
        """Whether an assumed relation has yet to become a rule."""
        return bool(self.queue) and not self.queue[0][0]
