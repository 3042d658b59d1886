"""The time for the level to reach a target, from its Laplace transform."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.trust import ENTRYWISE
from ...equations.classes import closed_classes
from ...errors import ModelError
from ...inputs.numbers import fractions, signs
from ...laws.arrival import Arrival
from ...laws.outline import Outline
from ...laws.times import TimeLaw
from ..blocks.network import Network
from ..structure.boundary_moves import cut_at
from ..structure.jumps import first_phases
from ..structure.layout import Layout
from ..structure.regime import FALLING, RISING
from .decay import decay_rate
from .infinite_moments import slow_arrivals
from .jumps_and_kinks import Fronts, Leg
from .oscillation import Oscillation


def busy_phases(layout: Layout, phase: object) -> Array:
    """From a phase that does not rise, a busy period begins with one of its jumps up."""
    phases, regime = first_phases(layout, phase), layout.regimes[0]
    for i in np.flatnonzero((signs(phases) != 0) & (regime.kinds != RISING)):
        rates = fractions(regime.generator)[i] * (regime.kinds == RISING) * (1 - regime.clock)
        if not signs(rates).any():
            raise ModelError("phase: a busy period starts in a phase with a positive rate, or with a jump up")
        phases = phases + rates * phases[i] / rates.sum()
        phases[i] *= 0
    return phases


@dataclass(frozen=True)
class Passage(Arrival):
    """From `level` to the first of `ends`, before the other. If it starts there, it is the first return."""

    layout: Layout
    level: Any
    phases: Array
    ends: tuple[Any, ...]

    @property
    def _width(self) -> int:
        return self.layout.timed

    @property
    def _span(self) -> tuple[Any, Any]:
        low = max((end for end in self.ends if end < self.level), default=0)
        return low, min((end for end in self.ends if end > self.level), default=self.layout.upper)

    @property
    def _near_zero_drift(self) -> bool:
        return self._span[1] is None and self.layout.regimes[-1].cancellation > ENTRYWISE

    @cached_property
    def _magnification(self) -> float:
        (low, high), worst = self._span, 1.0
        if high is None:
            high = max(self.level, self.layout.floors[-1])
        for floor, regime in zip(self.layout.floors, self.layout.regimes, strict=True):
            if (width := (high if regime.below is None else min(high, regime.below)) - max(low, floor)) > 0:
                worst = max(worst, regime.magnification(width))
        return worst

    @cached_property
    def _fronts(self) -> Fronts:
        phases = self._first_phases(FLOAT64) if self.phases is None else self.phases
        return Fronts(self.layout, self.level, phases, self.ends)

    @cached_property
    def _leaving(self) -> Array:
        """1 in the phases from which the passage takes time, and 0 in those in which it is over at once."""
        layout, level = self.layout, self.level
        if level != self.ends[0]:
            return np.ones(layout.size, int)
        cut = cut_at(FLOAT64, layout, level)
        up = (cut.up.diagonal() != 0) & (layout.regime_at(level).kinds == RISING)
        return (up | ((cut.down.diagonal() != 0) & (layout.regime_under(level).kinds == FALLING))).astype(int)

    def _network(self, ar: Arithmetic, s: Any) -> Network:
        return Network(ar, self.layout, s, [*self._fronts.marks, *self.ends], self._span, self.ends)

    def _seed(self, network: Network) -> tuple[Array, Any]:
        """The masses on the nodes, and what is lost before it reaches one."""
        if self.level != self.ends[0]:
            return self._fronts.seed(network)[:2]
        phases, here = self._first_phases(network.ar), network.nodes(self.level)
        start = (phases * self._leaving) @ network.rates[here]
        start[here] += phases * (1 - self._leaving)
        return start, (phases * self._leaving) @ network.kill[here]

    def _outcome(self, ar: Arithmetic, s: Any) -> tuple[Array, Any]:
        network = self._network(ar, s)
        start, lost = self._seed(network)
        arrived, missed = network.absorbed(start)
        return self.layout.folded(arrived), missed + lost

    def _first_phases(self, ar: Arithmetic) -> Array:
        """By default, the phases in which busy periods begin in the long run: from rest, or by a bounce.

        The weights ignore what escapes, so a busy period that never ends is begun again in the same phase.
        """
        if self.phases is not None:
            return ar.array(self.phases)
        network = Network(ar, self.layout)
        if self.layout.upper is None and len(closed_classes(~(network.rates == 0))) > 1:
            raise ModelError("how busy periods begin in the long run depends on the start: give `phase`")
        flux = network.weights()[: self.layout.size] * (self.layout.regimes[0].kinds == RISING).astype(int)
        if flux.sum() == 0:
            raise ModelError("in the long run no busy period begins: give `phase`")
        return flux / flux.sum()

    def _slow_from(self, level: Any, phases: Array) -> Array:
        return self.layout.folded(slow_arrivals(self.layout, level, phases, self._span, self.ends))

    @cached_property
    def _slow(self) -> Array:
        return self._slow_from(self.level, self._fronts.phases * self._leaving)

    def jumps(self, horizon: Any) -> list[Any]:
        return sorted({leg.arrival for leg in self._arrivals(horizon)})

    def _arrivals(self, horizon: Any) -> list[Leg]:
        return [leg for leg in self._fronts.legs(horizon) if leg.goal == self.ends[0] and leg.arrival <= horizon]

    def _atom(self, t: Any, ar: Arithmetic) -> Array:
        fronts = self._fronts if self.phases is not None else replace(self._fronts, phases=self._first_phases(ar))
        moving = fronts.total(ar, [leg for leg in self._arrivals(t) if leg.arrival == t], t)
        if t != 0 or self._leaving.all():
            return moving
        return moving + self.layout.folded(ar.array(fronts.phases) * (1 - self._leaving))

    @cached_property
    def _outline(self) -> Outline:
        fronts, target = self._fronts, self.ends[0]
        frequency = Oscillation(self.layout, self._span, self.ends).frequency
        return fronts.outline(target, frequency, fronts.earliest(target))

    @property
    def _tail_outline(self) -> Outline:
        if self._span[1] is None:
            return self._outline
        return replace(self._outline, decay=partial(decay_rate, partial(self._network, FLOAT64)))


class PassageLaw(TimeLaw):
    """The law of a passage time, which is infinite on the paths that do not arrive.

    The `_by_phase` methods are joint with the phase on arrival, so they count only the paths that do.

    Examples
    --------
    >>> law = wb.load("on-off").busy_period(digits=5)
    >>> law.probability, law.mean()
    (1.0000, 2.0000)
    """

    @property
    def probability_by_phase(self) -> Array:
        """The probability of arriving in each phase."""
        return self.moment_by_phase(0)

    def _atoms_to(self, horizon: Any) -> list[Any]:
        return [0, *self._source.jumps(horizon)]
