"""A walk on the positions up to (N, M), as a sparse Markov chain."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import splu

from .. import limits
from ..arithmetic import Arithmetic, Array, Number
from ..arithmetic.sparse import Sparse
from ..equations.refinement import refined
from ..errors import ModelError
from .moves import jumps, phase_counts


def fits(states: float, digits: int | None) -> bool:
    return states <= (2_000_000 if digits is None else 400_000) and states * 4000 <= limits.memory()


def _dissection(shape: tuple[int, int]) -> Array:
    """The rank of each position in a nested dissection: the two halves of a box, then the line that parts them.

    Elimination in this order fills in half as many entries as in a general-purpose one.
    """

    def pieces(grid: Array) -> Iterator[Array]:
        if grid.size > 12:
            grid = grid if len(grid) >= grid.shape[1] else grid.T
            yield from pieces(grid[: len(grid) // 2])
            yield from pieces(grid[len(grid) // 2 + 1 :])
        yield grid[len(grid) // 2] if grid.size > 12 else grid.ravel()

    return np.argsort(np.concatenate(list(pieces(np.arange(shape[0] * shape[1]).reshape(shape)))))


class Box:
    """A step over the far sides is folded back like one over the axes, or, with `leaky`, leaves for good."""

    def __init__(self, ar: Arithmetic, walk: Any, sides: tuple[int, int], leaky: bool = False) -> None:
        self.ar, self.sides, self.shape = ar, sides, (sides[0] + 1, sides[1] + 1)
        n, m = np.indices(self.shape).reshape(2, -1)
        self.counts = counts = phase_counts(walk.phases, n, m)
        self.starts, self.size = np.cumsum(counts) - counts, int(counts.sum())
        self.position = np.repeat(np.arange(len(n)), counts)
        self.n, self.m = n[self.position], m[self.position]
        found = jumps(ar, walk.phases, walk.move, n, m)
        target = np.minimum(found.n, sides[0]) * self.shape[1] + np.minimum(found.m, sides[1])
        rows, columns = self.starts[found.at] + found.i, self.starts[target] + np.minimum(found.j, counts[target] - 1)
        self.leaks = [self._by_state(rows[over], found.rate[over]) for over in (found.n > sides[0], found.m > sides[1])]
        outside = (found.n > sides[0]) | (found.m > sides[1]) if leaky else np.zeros(len(rows), bool)
        self.lost, self.defect = self._by_state(rows[outside], found.rate[outside]), 0.0
        inside, moving = ~outside & (rows != columns), outside | (rows != columns)
        self.rates = Sparse(ar, rows[inside], columns[inside], found.rate[inside], (self.size, self.size))
        self.generator = self.rates.plus_diagonal(-self._by_state(rows[moving], found.rate[moving]))

    def _by_state(self, rows: Array, rates: Array) -> Array:
        total = self.ar.zeros(self.size)
        np.add.at(total, rows, rates)
        return total

    def point(self, n: int, m: int, phases: Array) -> Array:
        row, first = self.ar.zeros(self.size), self.starts[n * self.shape[1] + m]
        row[first : first + len(phases)] = self.ar.array(phases)
        return row

    def grid(self, row: Array) -> Array:
        """Masses by position."""
        return np.add.reduceat(row, self.starts).reshape(self.shape)

    @staticmethod
    def reached(links: csr_array, sources: Array) -> Array:
        """The mask of states that the mask `sources` leads to."""
        n, extra = len(sources), np.flatnonzero(sources)
        indices, pointers = np.concatenate([links.indices, extra]), np.append(links.indptr, links.nnz + len(extra))
        graph = csr_array(
            (np.ones(len(indices)), indices.astype(np.int32), pointers.astype(np.int32)), shape=(n + 1, n + 1)
        )
        mask = np.zeros(n + 1, bool)
        mask[breadth_first_order(graph, n, return_predecessors=False)] = True
        return mask[:n]

    @cached_property
    def closed_class(self) -> Array:
        """Where the walk from the origin ends up. A class that the far sides close off is preferred, so they move."""
        links = self.rates.rough
        count, labels = connected_components(links, connection="strong")
        if count == 1:
            return labels == 0
        closed = np.zeros(count, bool)
        closed[labels[self.reached(links, self.position == 0)]] = True
        closed[labels[self.rates.rows][labels[self.rates.rows] != labels[self.rates.columns]]] = False
        cut_off = np.intersect1d(labels[self.ar.floats(sum(self.leaks)) > 0], np.flatnonzero(closed))
        if closed.sum() > 1 and not len(cut_off):
            raise ModelError("no unique stationary law: from the origin, the walk can be caught in more than one set")
        return labels == (cut_off[-1] if len(cut_off) else closed.argmax())

    def solver(self, live: Array, s: Number = 0) -> Callable[[Array], Array]:
        """row ↦ row (sI - Q)⁻¹ on the states `live`. It is an M-matrix, so elimination needs no pivoting."""
        Q = self.generator.part(live, live)
        Q = Q.plus_diagonal(self.ar.zeros(Q.shape[0]) - s) if s != 0 else Q
        if not live.any():
            return lambda row: row
        order = np.argsort(_dissection(self.shape)[self.position[live]], kind="stable")
        back, options = np.argsort(order), {"SymmetricMode": True}
        try:
            lu = splu(Q.rough[order][:, order].T, "NATURAL", 0, relax=1, panel_size=6, options=options)
        except RuntimeError:
            raise ModelError("the rates of the walk span too many orders of magnitude for its sparse solver") from None
        # From every state the walk leaves for certain. How far the factors miss that shows what their pivots lost.
        leaving = self._leaving(live) + float(s)
        self.defect = float(abs(lu.solve(-leaving[order], "T") - 1).max())
        return lambda row: refined(self.ar, lambda x: x @ Q, lambda right: lu.solve(right[order])[back], -row)

    def _leaving(self, live: Array) -> Array:
        return (self.rates.rough @ ~live + self.ar.floats(self.lost))[live]

    def stationary(self, heavy: tuple[int, int]) -> Array:
        """The mean time in each state between visits to one near `heavy`, where the mass should be."""
        live = self.closed_class
        anchor = np.flatnonzero(live)[(abs(self.n[live] - heavy[0]) + abs(self.m[live] - heavy[1])).argmin()]
        row = self._between_visits(anchor)
        # An anchor that is seldom visited makes the pivots cancel, but the answer still shows where the mass is.
        if self.defect > 1e-12 and (peak := abs(self.ar.floats(row)).argmax()) != anchor:
            row = self._between_visits(peak)
        return row / row.sum()

    def _between_visits(self, anchor: Any) -> Array:
        live, row = self.closed_class.copy(), self.ar.zeros(self.size)
        live[anchor], row[anchor] = False, self.ar.number(1)
        row[live] = self.solver(live)((row @ self.rates)[live])
        return row
