"""A time that may be infinite, from its Laplace transform jointly with the phase on arrival."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from math import comb, log10
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.digits import Digits
from ..arithmetic.numbers import to_mpmath
from ..arithmetic.trust import needs_digits
from ..inputs.numbers import exact
from .inverted import Inverting
from .law import combine
from .measure import Question
from .outline import Outline

_HIDDEN = 330
"""The further digits in which a difference of 0 is sought. They span the range of a float."""
_LET_PASS = 1e3
"""The magnification that float64 is trusted with. A tail within its range may lose nearly as much."""


@dataclass(frozen=True)
class Arrival(Inverting):
    def _outcome(self, ar: Arithmetic, s: Any) -> tuple[Array, Any]:
        """E[e^{-sT}] by phase, and what that leaves of 1. None stands for s = 0."""
        raise NotImplementedError

    @property
    def _width(self) -> int:
        """The number of phases on arrival."""
        raise NotImplementedError

    @cached_property
    def _slow(self) -> Array:
        """The mask of the phases on arrival in which every moment is infinite."""
        raise NotImplementedError

    @cached_property
    def _outline(self) -> Outline:
        """Of the cdf."""
        raise NotImplementedError

    @property
    def _tail_outline(self) -> Outline:
        """Of sf and of the density."""
        return self._outline

    @property
    def _near_zero_drift(self) -> bool:
        raise NotImplementedError

    @property
    def _magnification(self) -> float:
        """The factor by which the distance to go may magnify rounding in the transform near 0."""
        raise NotImplementedError

    def _solved(self, build: Callable[[Arithmetic], Array], delicate: bool = False) -> Solved[Array]:
        factor = self._magnification
        delicate = delicate or self.digits is None and needs_digits("a passage", factor, self._width, _LET_PASS)
        return Solved(build, self.digits, delicate, lost=int(log10(min(factor, 1e308))) if factor > _LET_PASS else 0)

    @property
    def _may_escape(self) -> bool:
        """Whether the probability of never arriving is found as a difference, and is seldom 0."""
        return False

    def _resolved(self, difference: Callable[[Arithmetic], Array], found: Array, doubtful: Any) -> Array:
        """Two runs agree on 0 if a difference is under the rounding of both, so such a 0 is sought again."""
        if not np.any((found == 0) & doubtful):
            return found
        sharp = Solved(difference, min(limits.DIGITS, (self.digits or 16) + _HIDDEN)).get(np.asanyarray)
        # What is left of a true 0 is far under this.
        sharp = np.where((abs(sharp) * 10**_HIDDEN > 1).astype(bool), sharp, sharp * 0)
        return sharp.astype(float) if self.digits is None else combine(self.digits, lambda v: v, sharp)

    def jumps(self, horizon: Any) -> list[Any]:
        """The times up to the horizon at which the law has an atom."""
        return []

    def _atom(self, t: Any, ar: Arithmetic) -> Array:
        return ar.zeros(self._width)

    def transform(self, ar: Arithmetic, s: Any) -> Array:
        return self._outcome(ar, s)[0]

    @cached_property
    def missing(self) -> Any:
        """The probability of never arriving."""

        def lost(ar: Arithmetic) -> Array:
            return ar.ones(1) * self._outcome(ar, None)[1]

        found = self._solved(lost, self._near_zero_drift).get(np.asanyarray)
        return self._resolved(lost, found, self._may_escape)[0]

    def _moment(self, order: int, ar: Arithmetic) -> Array:
        """A difference quotient with a step at the rounding level, in enough digits to lose nothing by it."""
        if not order:
            return self.transform(ar, None)
        for extra in (0, _HIDDEN):
            with Digits((ar.bits // 3 + 1) * (order + 1) + extra) as wide:
                values = [self.transform(wide, ar.eps * j if j else None) for j in range(order + 1)]
                found = sum(value * ((-1) ** j * comb(order, j)) for j, value in enumerate(values)) / ar.eps**order
                # A time that is very short in the model's unit leaves no trace in the difference.
                if (found != 0).any() or (values[0] == 0).all():
                    break
        return found

    def _moments(self, order: int, total: Any) -> Array:
        return self._solved(partial(self._moment, order), order > 0).get(total)

    def _total(self, by_phase: bool, values: Array) -> Array:
        return values[None] if by_phase else values[None].sum(axis=1)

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
        if question.kind == "transform":
            return self._solved(lambda ar: self.transform(ar, ar.number(question.of))).get(total)
        if question.kind == "atom":
            return self._direct(lambda ar: total(self._atom(question.of, ar)))
        times, delay, kind = list(map(exact, question.of)), self._outline.delay, question.kind
        none = total(np.zeros(self._width))
        later = iter(self._later(question, [t for t in times if t > delay]))
        before = cache(partial(self._early, kind, total=total))
        rows = [next(later) if t > delay else before(t if t == delay else -1) for t in times]
        return np.concatenate([row.reshape(none.shape) for row in rows] or [none[:0]])

    def _early(self, kind: str, t: Any, total: Any) -> Array:
        """Up to the earliest arrival."""
        if kind == "pdf" and t == self._outline.delay:
            return self._first_density(t, total)
        sign = {"cdf": 1, "sf": -1, "pdf": 0}[kind]

        def value(ar: Arithmetic) -> Array:
            return total(self._atom(t, ar) * sign + (self.transform(ar, None) if kind == "sf" else 0))

        found = self._solved(value).get(np.asanyarray) if kind == "sf" else self._direct(value)
        if kind != "sf" or t < 0 or not (found == 0).any():
            return found
        return self._resolved(value, found, self._direct(lambda ar: total(self._atom(t, ar))) != 0)

    @cached_property
    def _arriving(self) -> Array:
        """In floats, by phase."""
        return replace(self, digits=None)._solved(partial(self._moment, 0)).get(np.asanyarray)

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

        outline = self._outline if kind == "cdf" else self._tail_outline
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
