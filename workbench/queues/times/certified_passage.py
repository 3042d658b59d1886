"""A passage's probability, moments and transform, with proved bounds. docs/reference-values.md has the argument."""

from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from math import comb
from typing import Any

import numpy as np

from ...arithmetic import Arithmetic, Array, Number
from ...arithmetic.balls import Balls
from ...arithmetic.certify import Solved
from ...display import Table
from ...errors import ModelError
from ...laws.measure import Question
from .infinite_moments import driftless, with_drift
from .passage import Passage, PassageLaw


@dataclass(frozen=True)
class CertifiedPassage(Passage):
    def _certified(self, query: Any) -> Array:
        """`query` takes an arithmetic of balls."""
        return Solved(query, self.digits, certify=True).get(np.asanyarray)

    @cached_property
    def missing(self) -> Any:
        return self._certified(lambda ar: ar.ones(1) * self._outcome(ar, None)[1])[0]

    @cached_property
    def _enclosures(self) -> dict[tuple[int, int], Array]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_enclosures"}

    def _moment(self, order: int, ar: Arithmetic) -> Array:
        """Tᵏ lies between ((1 - e^{-hT})/h)ᵏ and ((e^{hT} - 1)/h)ᵏ, whose means are differences of the transform."""
        if not order:
            return self.transform(ar, None)
        if (key := (order, ar.bits)) in self._enclosures:
            return self._enclosures[key]
        # The arrivals with infinite moments are not read from this.
        own = replace(self, layout=with_drift(self.layout)) if driftless(self.layout, self._span) else self
        with Balls((ar.bits // 3 + 1) * (order + 2)) as wide:
            h, at_zero = ar.eps, own.transform(wide, None)
            # The formula has no singularity from -(k + 1)h to 0, so it is the transform there too.
            reach = h * (order + 1) / 2
            if not all(
                value.is_finite() for value in own.transform(wide, wide.blurred(wide.ones(1) * -reach, reach)[0])
            ):
                raise ArithmeticError("the transform is not shown to converge left of 0")

            def difference(step: Number) -> Array:
                values = (own.transform(wide, step * j) if j else at_zero for j in range(order + 1))
                return sum(value * ((-1) ** j * comb(order, j)) for j, value in enumerate(values)) / step**order

            found = wide.array([lower.union(upper) for lower, upper in zip(difference(h), difference(-h), strict=True)])
        self._enclosures[key] = found
        return found

    def variance(self, by_phase: bool) -> Array:
        def query(ar: Arithmetic, kept: Array) -> Array:
            mass, first, second = (self._total(by_phase, self._moment(k, ar)).ravel()[kept] for k in range(3))
            return second / mass - (first / mass) ** 2

        mass, second = (self.get(Question("moment", k, by_phase)).ravel() for k in (0, 2))
        found = np.where(mass == 0, np.nan, np.inf).astype(object)
        kept = ((mass != 0) & (second != np.inf)).astype(bool)
        found[kept] = self._certified(partial(query, kept=kept))
        return found

    def _moments(self, order: int, total: Any) -> Array:
        return self._certified(lambda ar: total(self._moment(order, ar)))

    def get(self, question: Question) -> Array:
        if question.kind == "transform":
            return self._certified(
                lambda ar: self._total(question.by_phase, self.transform(ar, ar.number(question.of)))
            )
        if question.kind != "moment":
            raise ModelError("certify: only the probability, the moments and the transform of a time are certified")
        return super().get(question)


class CertifiedPassageLaw(PassageLaw):
    """The same law, with `bounds` on its probabilities, moments and transform."""

    _source: CertifiedPassage

    def _variance(self, by_phase: bool) -> Array:
        return self._source.variance(by_phase)

    def _table(self) -> Table:
        return Table(["", ""], [["probability", self.probability], ["mean", self.mean()]], self._title)


def passage_law(source: Passage, title: str, certify: bool) -> PassageLaw:
    if not certify:
        return PassageLaw(source, title, variable="time")
    if source.digits is None:
        raise ModelError("certify: needs digits, as in digits=50")
    given = {field.name: getattr(source, field.name) for field in fields(source)}
    return CertifiedPassageLaw(CertifiedPassage(**given), title, variable="time")
