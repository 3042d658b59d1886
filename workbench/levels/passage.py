"""The time that a QBD takes from one level to another, or back to the same."""

from bisect import bisect_left
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import accumulate
from math import floor
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.digits import Digits
from ..arithmetic.gth import fundamental
from ..arithmetic.trust import ENTRYWISE
from ..equations.classes import trapping
from ..errors import ModelError
from ..inputs.numbers import exact, scalar
from ..laws.arrival import Arrival
from ..laws.law import points
from ..laws.measure import Question
from ..laws.outline import Outline
from ..laws.sampling import uniforms
from ..queues.times.passage import PassageLaw
from .blocks import Blocks
from .steps import Steps, Support, require_steps

_KEPT = 128
"""The masses under way are kept once in so many steps."""


@dataclass(frozen=True)
class LevelPassage(Arrival):
    blocks: Blocks
    start: int
    to: int
    phases: Array

    @property
    def _width(self) -> int:
        return self.blocks.size(self.to)

    @property
    def _near_zero_drift(self) -> bool:
        return self.start >= self.to and (self.blocks.way > 0 or self.blocks.free.cancellation > ENTRYWISE)

    @property
    def _magnification(self) -> float:
        """A fall is a power of the passage by one level."""
        return float(min(max(self.start - self.to, 1), 10**300))

    @property
    def _may_escape(self) -> bool:
        return self.start >= self.to and (self.blocks.way > 0 or bool(self.blocks.grounded.any()))

    def _fall(self, ar: Arithmetic, s: Any, row: Array, start: int) -> tuple[Array, Any]:
        """From these masses on a higher level: what arrives, and what is lost."""
        (N, lost), count = self.blocks.descent(ar, s), start - self.to - 1
        power, loss, missed = N @ ar.array(self.blocks.down), lost, 0
        while count:
            if count % 2:
                row, missed = row @ power, missed + row @ loss
            power, loss, count = power @ power, loss + power @ loss, count // 2
        return row @ N @ self.blocks.at(ar, self.to + 1)[0], missed + row @ lost

    def _climb(self, ar: Arithmetic, s: Any, row: Array, start: int) -> tuple[Array, Any]:
        missed = 0
        for level, (_, passage, lost) in enumerate(self.blocks.ascents(ar, s, self.to)):
            if level >= start:
                row, missed = row @ passage, missed + row @ lost
        return row, missed

    def _outcome(self, ar: Arithmetic, s: Any) -> tuple[Array, Any]:
        row, start = ar.array(self.phases), self.start
        if start != self.to:
            return (self._fall if start > self.to else self._climb)(ar, s, row, start)
        (down, local, up), rate = self.blocks.at(ar, start), self.blocks.rate(ar, s)
        leaving = down.sum(axis=1) + up.sum(axis=1) + rate
        kill = trapping(ar, local, leaving) if s is None else ar.zeros(len(row))
        row = row @ fundamental(ar, local, leaving + kill)
        arrived, missed = self._fall(ar, s, row @ up, start + 1)
        more, lost = self._climb(ar, s, row @ down, start - 1) if start else (0, 0)
        return arrived + more, missed + lost + row @ (kill + rate)

    @cached_property
    def _slow(self) -> Array:
        """Without drift, a path that can wander has no mean: its transform falls from s = 0 like √s."""
        if self.start < self.to or self.blocks.way:
            return np.zeros(self._width, bool)
        with Digits(300) as ar:
            whole, steps = self.transform(ar, None), ar.array([Fraction(1, 10**100), Fraction(1, 10**200)])
            near, nearer = (ar.array((whole - self.transform(ar, s)) / s) for s in steps)
            return np.asarray(nearer > near * 2 + steps[0] ** 0.5)

    @cached_property
    def _outline(self) -> Outline:
        return Outline(self.blocks.frequency)


class _Arrivals:
    """The masses that arrive at each step, by phase, as far as they have been asked for."""

    def __init__(self, source: "SteppedPassage", ar: Arithmetic) -> None:
        self.source, self.ar, self._above = source, ar, list[Array]()
        self.steps, self.rows = self._begin(), [ar.zeros(source._width)]
        self._kept = {0: self._begin()}

    def _begin(self) -> Steps:
        return Steps(self.source.blocks, self.source.start, self.source.phases, self.ar)

    def _step(self, steps: Steps) -> None:
        # Only what has not yet left the target is kept there.
        to = self.source.to
        staying = steps.row(to) @ steps.levels[min(to, 2)][1]
        steps.step()
        steps.row(to)[:] = staying

    def until(self, count: int) -> Array:
        while len(self.rows) <= count:
            self.rows.append(self.steps.entering(self.source.to))
            self._step(self.steps)
            if not (done := len(self.rows) - 1) % _KEPT:
                self._kept[done] = copy(self.steps)
        return np.stack(self.rows[: count + 1])

    @cached_property
    def _visits(self) -> Array:
        return self.source.blocks.falls(self.ar, None)

    @cached_property
    def _below(self) -> list[Array]:
        """`_ahead` from one level under the target, from two, and so on."""
        passages = [passage for _, passage, _ in self.source.blocks.ascents(self.ar, None, self.source.to)]
        return list(accumulate(reversed(passages), lambda later, passage: passage @ later))

    def _ahead(self, level: int) -> Array:
        """The probabilities of ever arriving in each phase, from each phase of a level."""
        ar, blocks, to = self.ar, self.source.blocks, self.source.to
        if level < to:
            return self._below[to - level - 1]
        if level == to:
            down, local, up = blocks.at(ar, to)
            leaving = down.sum(axis=1) + up.sum(axis=1)
            onward = up @ self._ahead(to + 1) + (down @ self._ahead(to - 1) if to else 0)
            return fundamental(ar, local, leaving + trapping(ar, local, leaving)) @ onward
        while len(found := self._above) < level - to:
            down = self.steps.levels[2][0] @ found[-1] if found else blocks.at(ar, to + 1)[0]
            found.append(self._visits @ down)
        return found[level - to - 1]

    def _later(self, count: int) -> Array:
        """What arrives after so many steps: a sum over the paths that are under way, and so no difference."""
        self.until(count)
        steps = copy(self._kept[count - count % _KEPT])
        for _ in range(count % _KEPT):
            self._step(steps)
        return sum((steps.row(k) @ self._ahead(k) for k in steps.occupied()), self.ar.zeros(self.source._width))

    def last(self, phase: int | None) -> float:
        """The last step at which a path arrives, in this phase if one is given."""
        ends, levels = slice(None) if phase is None else [phase], max(self.source.start, self.source.to)
        useful = cache(lambda level: (self._ahead(level)[:, ends] > 0).any(axis=1))
        steps, earlier = Support(self.source.blocks, self.source.start, self.source.phases), None
        # A longer path repeats a state, or a pair of phases on its way up and down, and so can be made longer still.
        n = max(self.source.blocks.size(0), self.source.blocks.size(1))
        for count in range(n * (levels + n * n + 2) + 1):
            if not (live := {(k, i) for k in steps.occupied() for i in np.flatnonzero(steps.row(k) * useful(k))}):
                return count
            if earlier is not None and earlier <= live:
                break
            if not count & (count - 1):
                earlier = live
            self._step(steps)
        return np.inf

    def at(self, kind: str, time: Any) -> Array:
        if kind == "sf":
            return self._later(max(floor(time), 0))
        rows = self.until(max(floor(time), 0))
        return rows[-1] * int(time == floor(time)) if kind == "atom" else rows.sum(axis=0)


@dataclass(frozen=True)
class SteppedPassage(LevelPassage):
    """In discrete time. All its mass is in atoms."""

    @cached_property
    def _solution(self) -> Solved[_Arrivals]:
        return Solved(partial(_Arrivals, self), self.digits)

    def jumps(self, horizon: Any) -> list[Any]:
        return list(range(1, floor(horizon) + 1))

    def get(self, question: Question) -> Array:
        if question.kind in ("moment", "transform"):
            return super().get(question)
        kind, times = question.kind, list(map(exact, [question.of] if question.kind == "atom" else question.of))
        times = [-1] * len(times) if kind == "pdf" else times
        require_steps(floor(max([0, *times])), self.start, self.digits)

        def query(arrivals: _Arrivals) -> Array:
            rows = [arrivals.at("cdf" if kind == "pdf" else kind, time) for time in times]
            found = np.stack(rows) if rows else arrivals.ar.zeros(0, self._width)
            return found if question.by_phase else found.sum(axis=1)

        return self._solution.get(query)

    def last(self, phase: int | None) -> float:
        with Digits(20) as ar:
            return _Arrivals(self, ar).last(phase)


class SteppedLaw(PassageLaw):
    def _quantiles(self, q: Any, phase: int | None, upper_tail: bool = False) -> Any:
        def least(share: Any) -> float:
            if not 0 <= (share := scalar("q", share)) <= 1:
                raise ModelError("q must lie between 0 and 1")
            mass = 1 if phase is None else exact(self.moment_by_phase(0)[phase])
            below, slack = (1 - share if upper_tail else share), Fraction(1, 10 ** (self.digits or 12))
            missing = exact(self._source.missing) if phase is None else 0
            if not mass or 1 - below < missing:
                return np.inf if mass else np.nan
            if 1 - below == missing:
                return self._source.last(phase)

            def reached(k: int) -> bool:
                kind = "sf" if below > 0.5 else "cdf"
                value = exact(self._at(kind, k) if phase is None else self._at(kind, k, True)[phase]) / mass
                if kind == "cdf":
                    return value >= below * (1 - slack)
                return value + missing <= (1 - below) * (1 + slack)

            high = 1
            while not reached(high):
                high *= 2
            return bisect_left(range(high), True, key=reached)

        return np.vectorize(least, otypes=[float])(points("q", q))[()]

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        return self.ppf(uniforms(size, random_state))


def passage(blocks: Blocks, start: int, to: int, phases: Array, digits: int | None, tol: float) -> PassageLaw:
    if start <= to:
        limits.whole("to", to, 0, 10_000)
    source, law = (SteppedPassage, SteppedLaw) if blocks.discrete else (LevelPassage, PassageLaw)
    return law(
        source(digits, tol, blocks.stochastic() if blocks.discrete else blocks, start, to, phases),
        "Passage time",
        variable="time",
    )
