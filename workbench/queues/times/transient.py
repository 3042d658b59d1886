"""The law of a queue at time t, by inverting its Laplace transform."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arithmetic import Arithmetic, Array
from ...arithmetic.batch import BATCH
from ...equations.exponential import Exponential
from ...errors import ModelError
from ...inputs.generator import in_arithmetic
from ...inputs.numbers import exact
from ...laws.fourier import sample_key
from ...laws.inverted import Inverting
from ...laws.measure import Measure, Question
from ...laws.outline import Outline
from ..blocks.network import Network
from .jumps_and_kinks import Fronts, Leg
from .oscillation import Oscillation


@dataclass(frozen=True)
class Transient(Inverting):
    fronts: Fronts
    time: Any
    _measures: dict[Any, tuple[Measure, int]] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_measures": {}}

    @cached_property
    def _legs(self) -> list[Leg]:
        """The atoms that are on their way just after the time."""
        return [leg for leg in self.fronts.legs(self.time) if leg.arrival > self.time]

    @cached_property
    def cuts(self) -> list[Any]:
        """The levels that may hold an atom."""
        return sorted({*self.fronts.layout.cuts, self.fronts.start, *(leg.position(self.time) for leg in self._legs)})

    def _transform(self, question: Question, delay: Any, ar: Arithmetic, s: Any) -> Array:
        """Of the answer from the delay on."""
        fronts, key, kept = self.fronts, (ar.bits, sample_key(s)), self._measures
        if (found := kept.get(key)) is None:
            network = Network(ar, fronts.layout, s, fronts.marks)
            # In a batch, every step of the solve is kept for each member.
            weight = fronts.layout.size**2 * (4 * len(network.slabs) * len(s.values) if ar is BATCH else 1)
            start, _, sources = fronts.seed(network)
            found = network.discounted(start, sources), weight
            if sum(held for _, held in list(kept.values())) > 2e6:
                kept.clear()
            kept[key] = found
        return question(found[0]) * np.exp(s * ar.number(delay)) if delay else question(found[0])

    def _moving(self, question: Question, legs: list[Leg], sign: int, ar: Arithmetic) -> Array:
        mass = self.fronts.total(ar, legs, self.time) * sign
        return mass if question.by_phase else mass[None].sum(axis=1)

    def _constant(self, question: Question, value: int) -> Array:
        return self._direct(lambda ar: ar.zeros(self.fronts.layout.timed if question.by_phase else 1) + value)

    def _whole(self, question: Question) -> Array:
        return self.get(Question("moment", 0, True))[0] if question.by_phase else self._constant(question, 1)

    def _phases(self, ar: Arithmetic) -> Array:
        """The law of a phase that does not feel the level."""
        Q = in_arithmetic(self.fronts.layout.regimes[0].generator, ar)
        backward = Exponential(ar, Q.T, ar.ones(len(Q)), ar.zeros(len(Q)))
        return backward.column(ar.array(self.fronts.phases), ar.number(self.time))[0][None]

    @cached_property
    def _oscillation(self) -> Oscillation:
        return Oscillation(self.fronts.layout)

    def _outline(self, level: Any, delay: Any = 0) -> Outline:
        return self.fronts.outline(level, self._oscillation.frequency, delay)

    def _certain(self, question: Question, x: Any) -> Array | None:
        """The answer at a level that the paths cannot have passed."""
        fronts, top = self.fronts, self.fronts.layout.upper
        beyond = top is not None and (x > top or (x == top and question.kind in ("cdf", "sf")))
        if not (x < 0 or beyond):
            slack = self.time - fronts.earliest(x)
            if slack > 0 or (slack == 0 and (x < fronts.start or question.kind == "atom")):
                return None
        whole = question.kind == ("sf" if x < fronts.start else "cdf")
        return self._whole(question) if whole else self._constant(question, 0)

    def _at(self, question: Question, x: Any) -> Array:
        """Inversion gives the limit from later times, by when an atom that is now at x has left it."""
        kind, fronts = question.kind, self.fronts
        here = [leg for leg in self._legs if leg.position(self.time) == x]
        if kind == "atom" and x not in (*fronts.layout.cuts, fronts.start):
            return self._direct(partial(self._moving, question, here, 1))
        here = [leg for leg in here if kind == "atom" or (kind != "pdf" and leg.rate > 0)]
        extra = partial(self._moving, question, here, -1 if kind == "sf" else 1) if here else None
        delay = 0 if kind == ("sf" if x < fronts.start else "cdf") else fronts.earliest(x)
        delay = delay if delay < self.time else 0
        one = replace(question, of=x if kind == "atom" else np.array([x], object))
        return self._inverted(partial(self._transform, one, delay), [self.time], self._outline(x, delay), extra)[0]

    def get(self, question: Question) -> Array:
        if question.kind == "transform" and complex(question.of).imag:
            raise ModelError("s: the transform of a law at a time is found for real s only")
        if question.kind in ("moment", "transform"):
            if not question.of and not question.by_phase:
                return self._constant(question, 1)
            if not question.of and self.fronts.layout.free_phase:
                return self._direct(self._phases)
            (found,) = self._inverted(partial(self._transform, question, 0), [self.time], self._outline(None))
            return found[None] if question.by_phase else found
        levels = [question.of] if question.kind == "atom" else list(map(exact, question.of))
        rows = [self._certain(question, x) for x in levels]
        if len(open_ := [k for k, row in enumerate(rows) if row is None]) > 1:
            # Most levels are far from their kinks, and can be found together.
            transform = partial(self._transform, replace(question, of=question.of[open_]), 0)
            outline = replace(self._outline(None), kinks=lambda horizon: None)
            (quick,) = self._quick(transform, [self.time], outline, brief=True)
            if not np.isnan(quick).all():
                for k, row in zip(open_, quick.reshape(len(open_), -1), strict=True):
                    rows[k] = None if np.isnan(row).any() else self._from_floats(row)
        rows = [self._at(question, x) if row is None else row for x, row in zip(levels, rows, strict=True)]
        found = np.array(rows).reshape(len(levels), self.fronts.layout.timed if question.by_phase else 1)
        return found if question.by_phase else found[:, 0]
