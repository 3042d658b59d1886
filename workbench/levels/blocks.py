"""The blocks of a level-independent QBD, as its solvers see them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.gth import fundamental
from ..equations.classes import trapping
from ..equations.cyclic_reduction import sojourn_matrix
from ..errors import ModelError, unstable
from ..inputs.generator import off_diagonal
from ..inputs.numbers import fractions, signs, symbols
from ..queues.stationary.law import mean_drift
from ..queues.structure.regime import Regime

_NAMES = ("down", "local", "up", "boundary", "boundary_up", "boundary_down")


@dataclass(frozen=True, eq=False)
class Blocks:
    """Exact, validated input. `free` has the generator of the phase away from level 0, and the level's mean steps."""

    down: Array
    local: Array
    up: Array
    boundary: Array
    boundary_up: Array
    boundary_down: Array
    discrete: bool
    free: Regime

    @cached_property
    def symbols(self) -> set[object]:
        return symbols(*(getattr(self, name) for name in _NAMES))

    def numeric(self) -> "Blocks":
        if names := self.symbols:
            listed = ", ".join(sorted(map(str, names)))
            raise ModelError(f"a QBD is solved numerically: give its symbols ({listed}) values, or ask for `expand`")
        return self

    def mapped(self, change: Callable[[Array], Array]) -> "Blocks":
        free = Regime(change(self.free.generator), change(self.free.drift))
        down, local, up, boundary, rise, fall = (change(getattr(self, name)) for name in _NAMES)
        return replace(
            self, down=down, local=local, up=up, boundary=boundary, boundary_up=rise, boundary_down=fall, free=free
        )

    def stochastic(self) -> "Blocks":
        """In discrete time: with what rounding has left in the sums of the rows divided out."""
        down, local, up, floor, rise, fall = (fractions(getattr(self, name)) for name in _NAMES)
        above, at_zero = (np.hstack(row).sum(axis=1)[:, None] for row in ([down, local, up], [floor, rise]))
        given = fall.sum(axis=1)
        fall = fall * (down.sum(axis=1) / np.where(given == 0, 1, given))[:, None]
        scaled = down / above, local / above, up / above, floor / at_zero, rise / at_zero, fall / above
        return Blocks(*scaled, True, self.free)

    @cached_property
    def way(self) -> int:
        """The sign of the mean drift."""
        drift = mean_drift(self.free, 5)
        return int(drift > 0) - int(drift < 0)

    def stable(self) -> "Blocks":
        if not (drift := float(mean_drift(self.numeric().free))) < 0:
            raise unstable(drift)
        return self

    def size(self, level: int) -> int:
        return len(self.local if level else self.boundary)

    def at(self, ar: Arithmetic, level: int) -> tuple[Array, Array, Array]:
        """Down, local and up from a level. The diagonal of the local block is not to be read."""
        down = ar.array(self.down if level > 1 else self.boundary_down) if level else ar.zeros(self.size(0), 0)
        return down, ar.array(self.local if level else self.boundary), ar.array(self.up if level else self.boundary_up)

    def rate(self, ar: Arithmetic, s: Number | None) -> Number:
        """Of the killing. A step of unit length survives with e⁻ˢ, as one at the rate 1 does against eˢ - 1."""
        return ar.number(0) if s is None else np.expm1(s) if self.discrete else s  # type: ignore[call-overload]

    def visits(self, ar: Arithmetic, s: Number | None = None, kill: Array | int = 0) -> Array:
        """N, the discounted time in a level before the one below is reached."""
        kill = ar.zeros(len(self.local)) + self.rate(ar, s) + kill
        return sojourn_matrix(ar, ar.array(self.down), off_diagonal(ar.array(self.local)), ar.array(self.up), kill)

    @cached_property
    def grounded(self) -> Array:
        """The mask of the phases from which no path ever gets under its level. Only a drift of 0 can trap them."""
        n = len(self.local)
        lowest = np.zeros(n, int)
        if self.way:
            return lowest < 0
        step, before, after = np.nonzero([signs(block) > 0 for block in (self.down, self.local, self.up)])
        while not (lowest < 0).all():
            known = lowest.copy()
            np.minimum.at(lowest, before, np.maximum(step - 1 + known[after], -n))
            if (lowest == known).all():
                break
        return lowest == 0

    def summit(self, level: int, phases: Array) -> float:
        """The highest level that a path from here can reach."""
        # A path that climbs more levels than there are phases repeats one, and can go on so for ever.
        limit, waiting = level + self.size(1) + 1, [(level, int(i)) for i in np.flatnonzero(signs(phases))]
        moves, seen = [self.at(FLOAT64, k) for k in range(3)], set(waiting)
        while waiting:
            k, i = waiting.pop()
            if k > limit:
                return np.inf
            for step, block in enumerate(moves[min(k, 2)], -1):
                waiting += (new := {(k + step, int(j)) for j in np.flatnonzero(block[i] > 0)} - seen)
                seen |= new
        return max(seen)[0]

    def falls(self, ar: Arithmetic, s: Number | None) -> Array:
        """N, without the time of the paths that can no longer go down. G is still N down."""
        return self.visits(ar, s, 0 if s is not None else ar.array(self.grounded.astype(int)))

    def descent(self, ar: Arithmetic, s: Number | None) -> tuple[Array, Array]:
        """N, and what a passage one level down loses: see derivations/levels.py."""
        N = self.falls(ar, s)
        if self.way >= 0 and s is not None or self.way > 0 or self.grounded.any():
            return N, 1 - (N @ ar.array(self.down)).sum(axis=1)
        if s is None:
            return N, ar.zeros(len(N))
        return N, ar.inverse(ar.eye(len(N)) - N @ ar.array(self.up)) @ N.sum(axis=1) * self.rate(ar, s)

    def ascents(self, ar: Arithmetic, s: Number | None, top: int) -> Iterator[tuple[Array, Array, Array]]:
        """For each level under `top`: the time there before the next is reached, that passage, and what it loses."""
        passage, lost = ar.zeros(0, self.size(0)), ar.zeros(0)
        for level in range(top):
            if level < 3:
                down, local, up = self.at(ar, level)
            rates, kill = local + down @ passage, down @ lost + self.rate(ar, s)
            if s is None:
                kill = kill + trapping(ar, rates, up.sum(axis=1) + kill)
            N = fundamental(ar, rates, up.sum(axis=1) + kill)
            passage, lost = N @ up, N @ kill
            yield N, passage, lost

    @cached_property
    def _fastest(self) -> float:
        levels = (self.at(FLOAT64, level) for level in (0, 1))
        return max(np.hstack([down, off_diagonal(local), up]).sum(axis=1).max() for down, local, up in levels)

    def frequency(self, time: Number, digits: float) -> float:
        """No cycle that has lasted until the time is faster. The most regular one of so many stages is Erlang's."""
        decay, stages = (2.31 * digits + 8) / float(time), self.size(0) + self.size(1)
        return 0 if stages == 2 else min(decay * stages / np.pi, (2 * self._fastest * decay) ** 0.5)
