"""Any queue as a Markov chain on nodes (cut, phase), where the cuts are its ends, thresholds and marked levels.

A node of weight y puts the weights y `up` and y `down` on the slabs beside it and the mass y `atom` on its cut.
The slabs' generators then add up to one generator on all nodes, which GTH elimination solves.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array, Number
from ...arithmetic.gth import fundamental
from ...equations.classes import closed_classes, reachable
from ...equations.stationary import stationary_vector
from ...errors import ModelError
from ...inputs.generator import off_diagonal
from ...kernels import passage
from ...laws.measure import Measure, Piece
from ..structure.boundary_moves import cut_at
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE
from .half_line import HalfLine
from .slab import Slab

_FAINT = 1e-100
"""If the only ways out are fainter than this, then one that has underflowed may matter beside them."""


class Network:
    """`marks` are further cuts. `span` keeps only the levels between its two ends, of which the top may be None.

    The process stops at `ends`, so the phase there is the one in which it arrives, before any switch.
    """

    def __init__(
        self,
        ar: Arithmetic,
        layout: Layout,
        s: Number | None = None,
        marks: Sequence[Any] = (),
        span: Any = None,
        ends: Sequence[Any] = (),
    ) -> None:
        self.ar, self.layout, self.n, self.ends, self.s = ar, layout, layout.size, ends, s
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
        for k, slab in enumerate(self.slabs):
            (rows, feed, columns), (L, kill) = self._feed(k), slab.nodes()
            self.rates[np.ix_(rows, columns)] += feed @ off_diagonal(L)
            self.kill[rows] += feed @ kill
        for level, cut in zip(self.levels, self.cuts, strict=True):
            here = self.nodes(level)
            if cut.entry is not None and level not in self.ends:
                self._into_stages = self.rates[:, here[self.layout.timed :]]
                self.rates[:, here] = self.rates[:, here] @ cut.entry
            self.rates[np.ix_(here, here)] += cut.moves
            self.kill[here] += cut.atom.sum(axis=1) * s

    def _overshoot(self, weights: Array) -> Number:
        """What the top cuts off the jumps: the rest of those that reach it, and all of those that begin there."""
        regime, n = self.layout.regimes[-1], self.layout.timed
        rows = self.ar.array(regime.generator)[n:]
        rest = fundamental(self.ar, rows[:, n:], rows[:, :n].sum(axis=1)).sum(axis=1)
        return weights @ self._into_stages @ rest + weights[n - self.n :] @ (regime.kinds[n:] > 0).astype(int)

    def measure(self, weights: Array, sources: Sequence[tuple[Any, Any, Piece]] = ()) -> Measure:
        """`sources` are further pieces: the paths that start between two cuts, until they reach one."""
        n = self.layout.timed
        atoms = [(x, weights[self.nodes(x)] @ cut.atom[:, :n]) for x, cut in zip(self.levels, self.cuts, strict=True)]
        pieces, ceilings = list(sources), [*self.levels[1:], None]
        for k, slab in enumerate(self.slabs):
            rows, feed, _ = self._feed(k)
            pieces.append((self.levels[k], ceilings[k], slab.piece(weights[rows] @ feed)))
        loss = 0
        if self.layout.upper is not None:
            regime, pushed = self.layout.regimes[-1], weights[-self.n :] @ self.cuts[-1].down
            loss = atoms[-1][1] @ self.ar.array(regime.drift)[:n] + pushed[regime.kinds == DIFFUSIVE].sum()
            if n < self.n and self.s is None:
                loss = loss + self._overshoot(weights)
        psi = getattr(self.slabs[-1], "psi", None)
        return Measure(self.ar, atoms, pieces, 1, loss, lambda: max(s.residual() for s in self.slabs), psi)

    def weights(self) -> Array:
        """The stationary weights of the nodes."""
        # In float64 a link may have underflowed. The solve then fails, and is repeated with digits.
        if self.ar is not FLOAT64 and len(closed_classes(~(self.rates == 0))) > 1:
            raise ModelError("no unique stationary law: the level can be caught in more than one place")
        return stationary_vector(self.ar, self.rates)

    def stationary(self) -> Measure:
        return self.measure(self.weights()).normalised()

    def discounted(self, start: Array, sources: Sequence[tuple[Any, Any, Piece]] = ()) -> Measure:
        """The Laplace transform in time of the law, from these masses on the nodes."""
        return self.measure(start @ fundamental(self.ar, self.rates, self.kill), sources)

    def _at(self, levels: Sequence[Any]) -> Array:
        return np.repeat([level in levels for level in self.levels], self.n)

    def live(self) -> Array:
        """The mask of nodes from which the process goes on, and can still stop at the first of `ends`."""
        stop = self._at(self.ends)
        return reachable((~(self.rates == 0) & ~stop[:, None]).T, self._at(self.ends[:1])) & ~stop

    def _caught(self, start: Array) -> bool:
        """Whether, in float64, a path can come to nodes from which every way out is missing or near underflow."""
        stop = self._at(self.ends)
        links = (abs(self.rates) > _FAINT) & ~stop[:, None]
        free = reachable(links.T, stop | (abs(self.kill) > _FAINT))
        return not free.all() and bool((reachable((self.rates != 0) & ~stop[:, None], start != 0) & ~free).any())

    def absorbed(self, start: Array) -> tuple[Array, Number]:
        """From these masses on the nodes: the (discounted) probability of stopping at the first of `ends`, by the phase
        there, and what is left of 1. Neither is found by subtraction."""
        if self.ar is FLOAT64 and self.s is None and self._caught(start):
            raise ArithmeticError("a way out may have underflowed")
        goal, live = self._at(self.ends[:1]), self.live()
        rows, lost = self.rates[live], ~(live | goal)
        visits = fundamental(self.ar, rows[:, live], rows[:, ~live].sum(axis=1) + self.kill[live])
        other = rows[:, lost].sum(axis=1) + self.kill[live]
        arrived, missed = passage.absorbed(self.ar, start[live][None], visits, rows[:, goal], other[:, None])
        return arrived[0] + start[goal], missed[0, 0] + start[lost].sum()
