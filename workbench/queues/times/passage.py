"""The time for the level to reach a target, from its Laplace transform."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import comb
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.certify import Solved
from ...arithmetic.digits import Digits
from ...arithmetic.numbers import to_mpmath
from ...arithmetic.trust import ENTRYWISE
from ...errors import ModelError
from ...inputs.numbers import exact
from ...laws.inverted import Inverting
from ...laws.measure import Question
from ...laws.outline import Outline
from ...laws.times import TimeLaw
from ..blocks.network import Network
from ..blocks.return_matrices import killing, transform_variable
from ..structure.layout import Layout
from ..structure.regime import RISING
from .decay import decay_rate
from .infinite_moments import slow_arrivals
from .jumps_and_kinks import Fronts, Leg
from .oscillation import Oscillation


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

    @cached_property
    def _fronts(self) -> Fronts:
        phases = self._busy_start(FLOAT64) if self.phases is None else self.phases
        return Fronts(self.layout, self.level, phases, self.ends)

    def _network(self, ar: Arithmetic, s: Any) -> Network:
        return Network(ar, self.layout, s, [self.level], self._span, self.ends)

    def _outcome(self, ar: Arithmetic, s: Any) -> tuple[Array, Any]:
        network = self._network(ar, s)
        start, here = ar.zeros(len(network.kill)), network.nodes(self.level)
        if not self.busy:
            start[here] = ar.array(self.phases)
            return network.absorbed(start)
        phases = self._busy_start(ar)
        arrived, missed = network.absorbed(phases @ network.rates[here])
        return arrived, missed + phases @ network.kill[here]

    def transform(self, ar: Arithmetic, s: Any) -> Array:
        return self._outcome(ar, s)[0]

    @cached_property
    def missing(self) -> Any:
        """The probability of never arriving."""
        near_zero = self._span[1] is None and self.layout.regimes[-1].cancellation > ENTRYWISE
        return Solved(lambda ar: ar.ones(1) * self._outcome(ar, None)[1], self.digits, near_zero).get(np.asanyarray)[0]

    def _busy_start(self, ar: Arithmetic) -> Array:
        """By default, the phases in which busy periods begin in the long run: from rest, or by a bounce."""
        if self.phases is not None:
            return ar.array(self.phases)
        network = Network(ar, self.layout)
        flux = network.weights()[: self.layout.size] * (self.layout.regimes[0].kinds == RISING).astype(int)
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

    def _moments(self, order: int, total: Any) -> Array:
        return Solved(partial(self._moment, order), self.digits, order > 0).get(total)

    @cached_property
    def _slow(self) -> Array:
        return slow_arrivals(self.layout, self.level, self.phases, self._span, self.ends)

    def _total(self, by_phase: bool, values: Array) -> Array:
        return values[None] if by_phase else values[None].sum(axis=1)

    def jumps(self, horizon: Any) -> list[Any]:
        """The times up to the horizon at which the law has an atom."""
        return sorted({leg.arrival for leg in self._arrivals(horizon)})

    def _arrivals(self, horizon: Any) -> list[Leg]:
        return [leg for leg in self._fronts.legs(horizon) if leg.goal == self.ends[0] and leg.arrival <= horizon]

    def _atom(self, t: Any, ar: Arithmetic) -> Array:
        fronts = self._fronts if self.phases is not None else replace(self._fronts, phases=self._busy_start(ar))
        return fronts.total(ar, [leg for leg in self._arrivals(t) if leg.arrival == t], t)

    def get(self, question: Question) -> Array:
        total = partial(self._total, question.by_phase)
        if question.kind == "moment":
            if not question.of or not self._slow.any():
                return self._moments(question.of, total)
            endless = total(self._slow) > 0
            found = self._moments(
                0 if endless.all() else question.of, lambda values: total(values * (~self._slow).astype(int))
            )
            return np.where(endless, np.inf, found)
        if question.kind == "atom":
            return self._direct(lambda ar: total(self._atom(question.of, ar)))
        times, delay, kind = list(map(exact, question.of)), self._outline.delay, question.kind
        none = total(np.zeros(self.layout.size))
        later = iter(self._later(question, [t for t in times if t > delay]))
        before = cache(partial(self._early, kind, total=total))
        rows = [next(later) if t > delay else before(t if t == delay else -1) for t in times]
        return np.concatenate([row.reshape(none.shape) for row in rows] or [none[:0]])

    @cached_property
    def _outline(self) -> Outline:
        fronts, target = self._fronts, self.ends[0]
        frequency = Oscillation(self.layout, self._span, self.ends).frequency
        return fronts.outline(target, frequency, fronts.earliest(target))

    def _early(self, kind: str, t: Any, total: Any) -> Array:
        """Up to the earliest arrival."""
        if kind == "pdf" and t == self._outline.delay:
            return self._first_density(t, total)
        sign = {"cdf": 1, "sf": -1, "pdf": 0}[kind]
        return self._direct(
            lambda ar: total(self._atom(t, ar) * sign + (self.transform(ar, None) if kind == "sf" else 0))
        )

    @cached_property
    def _arriving(self) -> Array:
        """In floats, by phase."""
        return Solved(partial(self._moment, 0), None).get(np.asanyarray)

    def _advanced(self, ar: Arithmetic, s: Any) -> Array:
        """The transform of the time from the earliest arrival on."""
        return self.transform(ar, s) * np.exp(s * ar.number(self._outline.delay))

    def _later(self, question: Question, times: list[Any]) -> list[Array]:
        kind, total, reached = question.kind, partial(self._total, question.by_phase), dict[int, Array]()

        def transform(ar: Arithmetic, s: Any) -> Array:
            value = self._kept(self._advanced, ar, s)
            if kind == "sf" and ar.bits == FLOAT64.bits:
                value = ar.array(self._arriving) - value
            elif kind == "sf":
                if ar.bits not in reached:
                    reached[ar.bits] = self.transform(ar, None)
                value = reached[ar.bits] - value
            return total(value if kind == "pdf" else value / s)

        outline = self._outline
        if kind != "cdf" and self._span[1] is not None:
            outline = replace(outline, decay=partial(decay_rate, partial(self._network, FLOAT64)))
        if kind != "sf" or not self._float_tol or not times:
            return self._inverted(transform, times, outline)
        floor, beside = total(self._arriving).ravel(), 0 if question.by_phase else float(self.missing)
        return self._inverted(transform, times, outline, floor=floor, beside=beside)

    def _first_density(self, delay: Any, total: Any) -> Array:
        """The limit from the right at the earliest time is that of s F(s). Two large s show whether it is zero."""
        with Digits(4 * self._goal + 100) as ar:
            atom, rates = self._atom(delay, ar), (ar.number(10 ** (self._goal + places)) for places in (20, 22))
            far, near = (
                ar.array(total((self.transform(ar, s) * (s * ar.number(delay)).exp() - atom) * s)).ravel()
                for s in rates
            )
            found = np.where((near * 2 > far) & (near < far * 2), near, ar.zeros(len(near)))
            return ar.floats(found) if self.digits is None else to_mpmath(found, self.digits)


class PassageLaw(TimeLaw):
    """The law of a passage time, which is infinite on the paths that do not arrive.

    The `_by_phase` methods are joint with the phase on arrival, so they count only the paths that do.

    Examples
    --------
    >>> law = wb.load("on-off").busy_period(digits=5)
    >>> law.probability, law.mean()
    (1.0000, 2.0000)
    """

    _source: Passage

    @property
    def probability_by_phase(self) -> Array:
        """The probability of arriving in each phase."""
        return self.moment_by_phase(0)

    def transform(self, s: Any) -> Any:
        """E[e^{-sT}; T < ∞].

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.

        Examples
        --------
        >>> law = wb.load("on-off").busy_period(digits=5)
        >>> law.transform(1)
        0.43845
        """
        return self._transform(s, False)

    def transform_by_phase(self, s: Any) -> Array:
        """E[e^{-sT}; T < ∞], jointly with each phase on arrival.

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.

        Examples
        --------
        >>> law = wb.load("on-off").busy_period(digits=5)
        >>> law.transform_by_phase(1)
        array([0.0, 0.43845], dtype=object)
        """
        return self._transform(s, True)

    def _transform(self, s: Any, by_phase: bool) -> Any:
        source, s = self._source, transform_variable(s)
        solution = Solved(lambda ar: source.transform(ar, killing(s, ar)), self.digits)
        return solution.get(partial(source._total, by_phase))[0]

    def _atoms_to(self, horizon: Any) -> list[Any]:
        return [0, *self._source.jumps(horizon)]
