"""Searches that take turns: directly in two monomial orders, and through a principle."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from math import inf
from typing import Any

import sympy as sp

from ..forms.facts import Fact
from ..forms.polynomials import BoundReached
from ..forms.statement import Statement
from . import principles
from .certificate import Proof, Reduction
from .lemmas import commute
from .search import Search
from .tactics import TACTICS, reductions


class Prover:
    """`depth` is how many principles may be applied, one inside another."""

    def __init__(self, statement: Statement, depth: int = 2) -> None:
        self.statement, self.orders, self.depth = statement, [False, True], depth
        self.searches: list[Search] = []
        self.waiting: list[Search] = []

    @cached_property
    def reductions(self) -> list[Any]:
        """Those not yet tried. Most proofs are found before any is needed."""
        return list(reductions(self.statement)) if self.depth else []

    def prove(self, deadline: float, effort: float = inf) -> Proof | None:
        """A rechecked proof. It may be called again, with a later deadline."""
        while time.monotonic() < deadline and sum(search.completion.effort for search in self.searches) < effort:
            slow = not self.waiting or self.waiting[0].rounds > 2
            if self.orders and slow and (not self.searches or self.searches[0].completion.rules):
                with suppress(BoundReached, RecursionError):
                    self.searches.append(Search(self.statement, TACTICS, self.orders.pop(0), deadline))
                    self.waiting.insert(0, self.searches[-1])
                continue
            if (not self.waiting or self.waiting[0].rounds > 4) and self.reductions:
                if found := self._reduced(deadline):
                    return found
                continue
            if not self.waiting:
                break
            search = self.waiting.pop(0)
            if (outcome := search.turn(deadline)) is None:
                self.waiting.append(search)
            elif outcome and (certificate := search.certificate()).recheck():
                return certificate
        return None

    def _reduced(self, deadline: float) -> Reduction | None:
        """Try the next reduction. One that the deadline cuts short is kept for the next call."""
        (principle, args, effort), proofs = self.reductions[0], []
        depth = self.depth - 1 if principle is principles.cases else 0
        for part in principle(self.statement, *args).values():
            if (proof := Prover(part, depth).prove(deadline, effort)) is None:
                break
            proofs.append(proof)
        if (found := Reduction(self.statement, principle, args, proofs)).recheck():
            return found
        if time.monotonic() < deadline:
            self.reductions.pop(0)
        return None

    def contradictory(self, seconds: float) -> bool:
        """Whether the hypotheses, with the inverses that appear, are found to be impossible."""
        for search in self.searches[:1] or ():
            if any(
                search.context.sign("positive" if f.name == "nonnegative" else "nonnegative", -f.subject)
                for f in search.context.inequalities
            ):
                return True
            search.translation.deadline = search.completion.deadline = time.monotonic() + 5 + seconds
            with suppress(BoundReached):
                TACTICS[0](search)
                search.complete(1e6 * seconds, goal=False)
                return search.contradiction
        return False

    def _suggestions(self) -> Iterator[Any]:
        for wanted in dict.fromkeys(condition for search in self.searches for condition in search.wanted):
            if wanted.name in ("stable", "convergent", "invertible", "positive", "nonnegative", "irreducible"):
                yield Fact(wanted.name, wanted.args[:1])
        symbols = sorted(sp.Tuple(*self.statement.claim).atoms(sp.MatrixSymbol), key=str)
        yield from (commute(A, B) for A, B in combinations(symbols, 2) if A.shape == B.shape == B.shape[::-1])

    def missing(self, deadline: float) -> Any:
        """One more hypothesis with which there is a proof."""
        for extra in self._suggestions():
            longer = Prover(replace(self.statement, given=(*self.statement.given, extra)), 0)
            if longer.prove(min(deadline, time.monotonic() + 0.5)) and not longer.contradictory(0.02):
                return extra
        return None
