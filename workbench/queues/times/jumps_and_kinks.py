"""What a queue's paths say about its laws in time before anything is solved: supports, jumps and kinks.

A path that has had one rate in each regime since its start is an atom that moves. A path that changes its rate only on
cuts marks a time at which the law has a kink.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...equations.classes import reachable
from ...equations.exponential import Exponential
from ...errors import ModelError
from ...inputs.generator import in_arithmetic
from ...inputs.numbers import fractions, signs
from ...laws.measure import Piece
from ...laws.outline import Outline
from ..blocks.network import Network
from ..structure.boundary_moves import cut_at
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, FALLING, RISING, Regime
from .oscillation import rates_in_time

_MOST = 600
"""The most kinks or legs that are followed."""


@dataclass(frozen=True, eq=False)
class Leg:
    """An atom that leaves `level` at `time`, in `phases` that share `rate`, and reaches `goal` unless that is None."""

    time: Any
    level: Any
    rate: Any
    goal: Any
    regime: Regime
    phases: Array
    before: "Leg | None"
    timed: bool = True
    """False for a jump, as when one begins a busy period."""

    @property
    def arrival(self) -> Any:
        if not self.timed:
            return self.time
        return np.inf if self.goal is None else self.time + (self.goal - self.level) / self.rate

    def position(self, time: Any) -> Any:
        return self.level + self.rate * (time - self.time)


@dataclass(frozen=True, eq=False)
class Fronts:
    """The paths from `start`, in the phases with the probabilities `phases`. They stop on arriving at one of `ends`."""

    layout: Layout
    start: Any
    phases: Array
    ends: tuple[Any, ...] = ()

    @cached_property
    def _cuts(self) -> list[Any]:
        return sorted({*self.layout.cuts, *self.ends})

    def _sides(self, level: Any) -> Iterator[tuple[int, Regime, Any]]:
        """Upward and downward from a level: the direction, the regime and the next cut."""
        if level != self.layout.upper:
            yield RISING, self.layout.regime_at(level), min((cut for cut in self._cuts if cut > level), default=None)
        if level != 0:
            yield FALLING, self.layout.regime_under(level), max(cut for cut in self._cuts if cut < level)

    @cached_property
    def _seen(self) -> Array:
        """The phases that can be reached."""
        arrays = [r.generator for r in self.layout.regimes] + [a for b in self.layout.boundaries for a in b.arrays()]
        links = np.zeros((self.layout.size, self.layout.size), bool)
        for rates in (a for a in arrays if a is not None and a.ndim == 2):
            links[: len(rates), : len(rates)] |= signs(rates) != 0
        return reachable(links, signs(self.phases) != 0)

    def _rates(self, regime: Regime, way: int) -> set[Any]:
        return set(fractions(regime.drift)[(regime.kinds == way) & self._seen & (regime.clock == 1)])

    def _leaps(self, way: int) -> bool:
        regime = self.layout.regimes[0]
        return bool(((regime.kinds == way) & self._seen)[regime.timed :].any())

    @property
    def marks(self) -> list[Any]:
        """The levels that a network must have as cuts."""
        return [self.start]

    def seed(self, network: Network) -> tuple[Array, Any, list[tuple[Any, Any, Piece]]]:
        """The masses that start on the nodes, the mass that never reaches one, and its density on the way."""
        start = network.ar.zeros(len(network.kill))
        start[network.nodes(self.start)] = network.ar.array(self.phases)
        return start, 0, []

    def _diffuses(self, regime: Regime) -> bool:
        return bool((regime.kinds[self._seen] == DIFFUSIVE).any())

    def earliest(self, target: Any) -> Any:
        """No path is at the target before this time, which may be infinite."""
        low, high = sorted([self.start, target])
        if self._leaps(RISING if target == high else FALLING):
            return 0
        levels, total = [low, *(cut for cut in self._cuts if low < cut < high), high], 0
        for floor, ceiling in zip(levels, levels[1:] if low != high else [], strict=False):
            if not self._diffuses(regime := self.layout.regime_at(floor)):
                if not (rates := self._rates(regime, RISING if target == high else FALLING)):
                    return np.inf
                total += (ceiling - floor) / max(map(abs, rates))
        return total

    def highest(self, time: Any) -> Any:
        """No path is above this level at the time. None if there is no such level."""
        level = self.start
        if self._leaps(RISING):
            return self.layout.upper
        for goal in [*(cut for cut in self._cuts if cut > level), None]:
            if level == self.layout.upper:
                break
            if not self._diffuses(regime := self.layout.regime_at(level)):
                speed = max(self._rates(regime, RISING), default=0)
                if goal is None or speed * time <= goal - level:
                    return level + speed * time
                time -= (goal - level) / speed
            level = goal
        return level

    def kinks(self, level: Any, horizon: Any) -> list[Any] | None:
        """The times up to the horizon at which the law at this level may have one, or None if they are too many.

        Without a level, those at every cut. A path that turns just short of one of `ends` marks a kink too.
        """
        waiting, known, found = [(self.start, 0)], set(), set()
        while waiting:
            here, time = waiting.pop()
            for way, regime, goal in self._sides(here):
                if here in self.ends and (self.start - here) * way < 0:
                    continue
                passes = level is not None and (level - here) * way > 0 and (goal is None or (goal - level) * way >= 0)
                for pace in [1 / rate for rate in self._rates(regime, way)] + [0] * self._leaps(way):
                    found |= {time + (level - here) * pace} if passes else set()
                    if goal is not None and (arrival := time + (goal - here) * pace) <= horizon:
                        found |= {arrival} if level is None else set()
                        waiting += [(goal, arrival)] * ((goal, arrival) not in known)
                        known.add((goal, arrival))
            if len(known) > _MOST:
                return None
        return sorted(found)

    def legs(self, horizon: Any) -> list[Leg]:
        """Those that begin by the horizon."""
        found: list[Leg] = []
        waiting: list[Leg | None] = [None]
        while waiting:
            before = waiting.pop()
            level, time = (self.start, 0) if before is None else (before.goal, before.arrival)
            cut, present = cut_at(FLOAT64, self.layout, level), signs(self.phases) != 0
            if before is not None:
                present = before.phases if cut.entry is None else (cut.entry[before.phases] != 0).any(axis=0)
            for way, regime, goal in self._sides(level):
                leaving = present & (regime.kinds == way) & ((cut.up if way == RISING else cut.down).diagonal() != 0)
                rates = fractions(regime.drift)
                for rate, timed in set(zip(rates[leaving], regime.clock[leaving], strict=True)):
                    if not timed and goal is None:
                        continue
                    alike = (rates == rate) & (regime.kinds == way) & (regime.clock == timed)
                    phases = reachable((signs(regime.generator) != 0) & alike, leaving & alike)
                    found.append(leg := Leg(time, level, rate, goal, regime, phases, before, bool(timed)))
                    waiting += [leg] * bool(leg.arrival <= horizon and goal not in self.ends)
            if len(found) > _MOST:
                raise ModelError("by then the paths that never change their rate have bounced too often to be followed")
        return found

    def mass(self, ar: Arithmetic, leg: Leg, time: Any) -> Array:
        """The atom at a time on its leg, by phase."""
        chain = [leg]
        while chain[0].before is not None:
            chain.insert(0, chain[0].before)
        row = ar.array(self.phases)
        for part in chain:
            cut, own = cut_at(ar, self.layout, part.level), part.phases
            row = row if part.before is None or cut.entry is None else row @ cut.entry
            leaving = (row @ (cut.up if part.rate > 0 else cut.down))[own]
            span = ar.array(
                [(time if part is leg else part.arrival) - part.time if part.timed else abs(part.goal - part.level)]
            )
            row = ar.zeros(len(row))
            row[own] = Exponential(ar, in_arithmetic(part.regime.generator, ar)[own][:, own]).at(leaving, span)[0][0]
        return row

    def total(self, ar: Arithmetic, legs: Sequence[Leg], time: Any) -> Array:
        return self.layout.folded(sum((self.mass(ar, leg, time) for leg in legs), ar.zeros(self.layout.size)))

    def outline(self, level: Any, frequency: Callable[[Any, float], float], delay: Any) -> Outline:
        """Of the law at a level, as a function of time."""
        diffusive = any(map(self._diffuses, self.layout.regimes))
        return Outline(frequency, partial(self.kinks, level), self._rate, delay, diffusive, self.layout.size)

    @cached_property
    def _rate(self) -> float:
        """Beside a kink, nothing dies away faster. A stay in another phase shifts the arrival by the gap between the
        two speeds, so a small gap squeezes the changes of phase into a short time."""
        layout, squeeze, blur = self.layout, 1.0, 0.0
        speeds = [
            np.unique([0, *(FLOAT64.array(regime.drift) * regime.clock)[self._seen]]) for regime in layout.regimes
        ]
        fastest = max(abs(rates).max() for rates in speeds)
        for regime, rates in zip(layout.regimes, speeds, strict=True):
            squeeze = max(squeeze, fastest / np.diff(rates).min(initial=np.inf))
            if self._diffuses(regime):
                blur = max(blur, (2 * fastest / FLOAT64.array(regime.sigma)[regime.kinds == DIFFUSIVE].min()) ** 2)
        return squeeze * max(-Q.min() for Q in rates_in_time(layout)) + blur
