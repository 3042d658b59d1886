"""The time for the level to reach a target, from its Laplace transform."""

from dataclasses import dataclass
from functools import cached_property, partial
from math import comb
from typing import Any

import numpy as np

from ..arithmetic import Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.digits import Digits
from ..arithmetic.numbers import to_mpmath
from ..errors import ModelError
from ..inputs.numbers import exact
from ..laws.inversion import invert
from ..laws.law import Law, combine
from ..laws.measure import Question
from .layout import Layout
from .matrices import killing, transform_variable
from .network import Network
from .regime import RISING
from .stationary import mean_drift
from .transient import Inverting


@dataclass(frozen=True)
class Passage(Inverting):
    """From `level` to the first of `ends`, before the other. A `busy` period starts at 0 and ends there."""

    layout: Layout
    level: Any
    phases: Array
    ends: tuple[Any, ...]
    busy: bool = False

    @property
    def _span(self) -> tuple[Any, Any]:
        low = max((end for end in self.ends if end < self.level), default=0)
        return low, min((end for end in self.ends if end > self.level), default=self.layout.upper)

    def transform(self, ar: Arithmetic, s: Any) -> Array:
        network = Network(ar, self.layout, s, [self.level], self._span)
        if not self.busy:
            return network.absorbed(self.level, ar.array(self.phases), self.ends)
        first = self._busy_start(ar) @ network.rates[network.nodes(0)]
        steps = (network.absorbed(x, first[network.nodes(x)], self.ends) for x in network.levels[:2])
        return sum(steps)

    def _busy_start(self, ar: Arithmetic) -> Array:
        """By default, the phases in which busy periods begin in the long run."""
        if self.phases is not None:
            return ar.array(self.phases)
        atom, regime = Network(ar, self.layout).stationary().atoms[0][1], self.layout.regimes[0]
        generator = regime.generator if self.layout.boundary_generator is None else self.layout.boundary_generator
        flux = (atom @ ar.array(generator)) * (regime.kinds == RISING).astype(int)
        if flux.sum() == 0:
            raise ModelError("in the long run no busy period begins: give `phase`")
        return flux / flux.sum()

    def _moment(self, order: int, ar: Arithmetic) -> Array:
        """A difference quotient with a step at the rounding level, in enough digits to lose nothing by it."""
        if not order:
            return self.transform(ar, None)
        with Digits((ar.bits // 3 + 1) * (order + 1)) as wide:
            values = (self.transform(wide, ar.eps * j if j else None) for j in range(order + 1))
            return sum(value * ((-1) ** j * comb(order, j)) for j, value in enumerate(values)) / ar.eps**order

    def _total(self, by_phase: bool, values: Array) -> Array:
        return values[None] if by_phase else values[None].sum(axis=1)

    def get(self, question: Question) -> Array:
        total = partial(self._total, question.by_phase)
        if question.kind == "moment":
            if question.of and self._span[1] is None and mean_drift(self.layout.regimes[-1]) == 0:
                reached = self.get(Question("moment", 0, question.by_phase))
                return combine(self.digits, lambda mass: np.where(mass > 0, np.inf, mass), reached)
            return Solved(partial(self._moment, question.of), self.digits, question.of > 0).get(total)
        zero = total(np.zeros(self.layout.size))
        zero = zero if self.digits is None else to_mpmath(zero, self.digits)
        if question.kind == "atom":
            return zero
        return np.concatenate([self._at(question.kind, exact(t), total, zero) for t in question.of] or [zero[:0]])

    def _at(self, kind: str, t: Any, total: Any, zero: Array) -> Array:
        if t <= 0 and kind != "pdf":
            return zero if kind == "cdf" else Solved(partial(self._moment, 0), self.digits).get(total)
        if t < 0:
            return zero
        if t == 0:
            raise ModelError("the density of a passage time is available for t > 0")
        reached: dict[int, Array] = {}

        def transform(ar: Arithmetic, s: Any) -> Array:
            value = self.transform(ar, s)
            if kind == "sf":
                if ar.bits not in reached:
                    reached[ar.bits] = self.transform(ar, None)
                value = reached[ar.bits] - value
            return total(value if kind == "pdf" else value / s)

        return invert(transform, t, self.digits, self.tol, self.strict)


class PassageLaw(Law):
    """The law of a passage time, which is infinite on the paths that do not arrive.

    The `_by_phase` methods are joint with the phase on arrival, so they count only the paths that do.
    """

    _source: Passage

    @property
    def probability(self) -> Any:
        return self.moment(0)

    @property
    def probability_by_phase(self) -> Array:
        return self.moment_by_phase(0)

    def transform(self, s: Any) -> Any:
        """E[e^{-sT}; T < ∞]."""
        return self._transform(s, False)

    def transform_by_phase(self, s: Any) -> Array:
        return self._transform(s, True)

    def _transform(self, s: Any, by_phase: bool) -> Any:
        source, s = self._source, transform_variable(s)
        solution = Solved(lambda ar: source.transform(ar, killing(s, ar)), self.digits)
        return solution.get(partial(source._total, by_phase))[0]

    @cached_property
    def _missing(self) -> Any:
        """1 - probability, and exactly 0 when that is rounding."""
        missing = combine(self.digits, lambda p: 1 - p, self.probability)
        return missing if missing > 10.0 ** -min(self.digits or 13, 300) else 0

    def sf(self, x: Any) -> Any:
        return combine(self.digits, lambda arriving: arriving + self._missing, super().sf(x))

    def moment(self, order: int) -> Any:
        return np.inf if order and self._missing else super().moment(order)

    def var(self) -> Any:
        return np.inf if self._missing else super().var()

    def conditional_mean(self) -> Any:
        """The mean over the paths that arrive."""
        if not self.probability:
            raise ModelError("no path arrives")
        return combine(self.digits, lambda a, b: a / b, super().moment(1), self.probability)

    def ppf(self, q: Any) -> Any:
        if self._missing:
            raise ModelError(f"ppf: the target is reached with probability {float(self.probability):.6g} only")
        return super().ppf(q)
