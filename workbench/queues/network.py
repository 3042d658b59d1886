"""Any queue as a Markov chain on nodes (cut, phase), where the cuts are its ends, thresholds and marked levels.

A node of weight y puts the weights y `up` and y `down` on the slabs beside it and the mass y `atom` on its cut.
The slabs' generators then add up to one generator on all nodes, which GTH elimination solves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.gth import fundamental
from ..equations.classes import closed_classes, reachable
from ..equations.stationary import stationary_vector
from ..errors import ModelError
from ..inputs.generator import off_diagonal
from ..kernels import brownian
from ..laws.measure import Measure
from .halfline import HalfLine
from .layout import Layout
from .regime import DIFFUSIVE, FALLING, RISING, Regime
from .slab import Slab


@dataclass(frozen=True)
class Cut:
    """Matrices from a node's weight to the phases. `moves` are the rates of phase change on the cut itself."""

    up: Array
    down: Array
    atom: Array
    moves: Array


def _cut(ar: Arithmetic, up: Array, down: Array, held: Array, generator: Array) -> Cut:
    up, down, held = (ar.array(part.astype(int)) if part.dtype == bool else part for part in (up, down, held))
    return Cut(ar.diag(up), ar.diag(down), ar.diag(held), off_diagonal(ar.array(generator)) * held[:, None])


def resampled_phase(ar: Arithmetic, layout: Layout) -> tuple[Array, Array]:
    """The atom and the start of (61) in "Slowing time", up to a constant."""
    assert layout.resample is not None
    leave, stay = ar.array(layout.resample["leave"]), ar.array(layout.resample["stay"])
    beta = stationary_vector(ar, brownian.resampling(ar, leave, stay))
    atom, start = brownian.resampled(ar, beta[None], leave, stay)
    return atom[0], start[0]


def _bottom(ar: Arithmetic, layout: Layout) -> Cut:
    regime, n = layout.regimes[0], layout.size
    if layout.resample is not None:
        # The phase is drawn afresh at level 0, so every node there acts alike.
        atom, start = resampled_phase(ar, layout)
        zero = ar.zeros(n, n)
        return Cut(zero + start * ar.array(regime.sigma) / 2, zero, zero + atom, zero)
    leaves = (regime.kinds == RISING) | ((regime.kinds == DIFFUSIVE) & ~layout.holds[0])
    generator = regime.generator if layout.boundary_generator is None else layout.boundary_generator
    cut = _cut(ar, leaves, np.zeros(n, bool), ~leaves, generator)
    if layout.stickiness is None:
        return cut
    stuck = ar.diag(leaves.astype(int) / ar.array(layout.stickiness))
    return Cut(cut.up, cut.down, cut.atom + stuck, cut.moves)


def _top(ar: Arithmetic, layout: Layout) -> Cut:
    regime = layout.regimes[-1]
    leaves = (regime.kinds == FALLING) | ((regime.kinds == DIFFUSIVE) & ~layout.holds[1])
    return _cut(ar, np.zeros(layout.size, bool), leaves, ~leaves, regime.generator)


def _threshold(ar: Arithmetic, lower: Regime, upper: Regime) -> Cut:
    """A phase crosses if it can, and is held otherwise. A diffusion that is pushed back at speed c is sticky."""
    below, above = lower.kinds, upper.kinds
    through = (below == DIFFUSIVE) & (above == DIFFUSIVE)
    up = through | (above == RISING)
    down = through | ((below == FALLING) & ((above == FALLING) | (above == DIFFUSIVE)))
    pushed_up = ar.array(lower.drift) * ((below == RISING) & (above == DIFFUSIVE)).astype(int)
    pushed_down = -ar.array(upper.drift) * ((below == DIFFUSIVE) & (above == FALLING)).astype(int)
    return _cut(ar, pushed_up + up.astype(int), pushed_down + down.astype(int), ~(up | down), upper.generator)


def cut_at(ar: Arithmetic, layout: Layout, level: Any) -> Cut:
    if level in (0, layout.upper):
        return _bottom(ar, layout) if level == 0 else _top(ar, layout)
    return _threshold(
        ar, layout.regimes[sum(bool(level > floor) for floor in layout.floors[1:])], layout.regime_at(level)
    )


class Network:
    """`marks` are further cuts. `span` keeps only the levels between its two ends, of which the top may be None."""

    def __init__(
        self, ar: Arithmetic, layout: Layout, s: Number = None, marks: Sequence[Any] = (), span: Any = None
    ) -> None:
        self.ar, self.layout, self.n = ar, layout, layout.size
        low, high = span or (0, layout.upper)
        levels = {low, *layout.floors, *marks, *[high] * (high is not None)}
        self.levels = sorted(level for level in levels if low <= level and (high is None or level <= high))
        regimes = [layout.regime_at(level) for level in self.levels]
        self.cuts = [cut_at(ar, layout, level) for level in self.levels]
        self.slabs: list[Slab | HalfLine] = [
            Slab(ar, regime, ar.number(ceiling - floor), s)
            for regime, (floor, ceiling) in zip(regimes, pairwise(self.levels), strict=False)
        ]
        if high is None:
            last = layout.regimes[-1]
            self.slabs.append(HalfLine(ar, last, s, s is not None or last.escapes(ar)))
        self._assemble(ar.number(0) if s is None else s)

    def nodes(self, level: Any) -> Array:
        return self.levels.index(level) * self.n + np.arange(self.n)

    def _feed(self, k: int) -> tuple[Array, Array, Array]:
        """For slab k: the nodes beside it, their weights on its own nodes, and the nodes that its own nodes are."""
        moving, n = self.slabs[k].motion.moving, self.n
        up = self.cuts[k].up[:, moving]
        if k + 1 == len(self.cuts):
            return k * n + np.arange(n), up, k * n + moving
        feed = self.ar.block([[up, up * 0], [up * 0, self.cuts[k + 1].down[:, moving]]])
        return k * n + np.arange(2 * n), feed, k * n + np.concatenate([moving, n + moving])

    def _assemble(self, s: Number) -> None:
        size = self.n * len(self.cuts)
        self.rates, self.kill = self.ar.zeros(size, size) + s * 0, self.ar.zeros(size) + s * 0
        for level, cut in zip(self.levels, self.cuts, strict=True):
            here = self.nodes(level)
            self.rates[np.ix_(here, here)] += cut.moves
            self.kill[here] += cut.atom.sum(axis=1) * s
        for k, slab in enumerate(self.slabs):
            (rows, feed, columns), (L, kill) = self._feed(k), slab.nodes()
            self.rates[np.ix_(rows, columns)] += feed @ off_diagonal(L)
            self.kill[rows] += feed @ kill

    def measure(self, weights: Array) -> Measure:
        atoms = [(x, weights[self.nodes(x)] @ cut.atom) for x, cut in zip(self.levels, self.cuts, strict=True)]
        pieces, ceilings = [], [*self.levels[1:], None]
        for k, slab in enumerate(self.slabs):
            rows, feed, _ = self._feed(k)
            pieces.append((self.levels[k], ceilings[k], slab.piece(weights[rows] @ feed)))
        loss = 0
        if self.layout.upper is not None:
            regime, pushed = self.layout.regimes[-1], weights[-self.n :] @ self.cuts[-1].down
            loss = atoms[-1][1] @ self.ar.array(regime.drift) + pushed[regime.kinds == DIFFUSIVE].sum()
        return Measure(self.ar, atoms, pieces, loss=loss, residual=lambda: max(s.residual() for s in self.slabs))

    def stationary(self) -> Measure:
        # In float64 a link may have underflowed. The solve then fails, and is repeated with digits.
        if self.ar is not FLOAT64 and len(closed_classes(~(self.rates == 0))) > 1:
            raise ModelError("no unique stationary law: the level can be caught in more than one place")
        return self.measure(stationary_vector(self.ar, self.rates)).normalised()

    def discounted(self, level: Any, phases: Array) -> Measure:
        """The Laplace transform in time of the law, from this start."""
        return self.measure(phases @ fundamental(self.ar, self.rates, self.kill)[self.nodes(level)])

    def absorbed(self, level: Any, phases: Array, ends: Sequence[Any]) -> Array:
        """The (discounted) probability of reaching the first of `ends` before the others, by the phase there."""
        stop = np.zeros(len(self.kill), bool)
        stop[np.concatenate([self.nodes(end) for end in ends])] = True
        start = self.ar.zeros(len(stop))
        start[self.nodes(level)] = phases
        live = reachable((~(self.rates == 0) & ~stop[:, None]).T, stop) & ~stop
        rows = self.rates[live]
        visits = start[live] @ fundamental(self.ar, rows[:, live], rows[:, ~live].sum(axis=1) + self.kill[live])
        return visits @ rows[:, self.nodes(ends[0])] + start[self.nodes(ends[0])]
