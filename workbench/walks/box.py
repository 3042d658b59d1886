"""A walk on the positions up to (N, M), as a sparse Markov chain."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import splu

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.sparse import Sparse
from ..equations.banded import Banded
from ..equations.refinement import refined
from ..errors import ModelError
from .moves import Walk, jumps, phase_counts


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


def _by_factors(ar: Arithmetic, Q: Sparse, solve: Callable[[Array], Array], row: Array) -> Array:
    return refined(ar, lambda x: x @ Q, solve, -row)


class Box:
    """A step over the far sides is folded back like one over the axes, or, with `leaky`, leaves for good.

    `loss` is the relative error that a solve in float64 may have.
    """

    def __init__(
        self, ar: Arithmetic, walk: Walk, sides: tuple[int, int], leaky: bool = False, loss: float = 1e-11
    ) -> None:
        self.walk, self.loss = walk, loss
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

    def with_sinks(self, live: Array, *rates: Array) -> Sparse:
        """The generator on these states, and on one more for each vector of rates, which collects that flow."""
        Q, size = self.generator.part(live, live), int(live.sum())
        rows = np.concatenate([Q.rows, *[np.arange(size)] * len(rates)])
        columns = np.concatenate([Q.columns, *(np.full(size, size + k) for k in range(len(rates)))])
        return Sparse(self.ar, rows, columns, np.concatenate([Q.values, *rates]), (size + len(rates),) * 2)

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
        cut_off = np.intersect1d(labels[self.ar.floats(self.leaks[0] + self.leaks[1]) > 0], np.flatnonzero(closed))
        if closed.sum() > 1 and not len(cut_off):
            raise ModelError("no unique stationary law: from the origin, the walk can be caught in more than one set")
        return labels == (cut_off[-1] if len(cut_off) else closed.argmax())

    def solver(self, live: Array, s: Number = 0, exact: bool = True) -> Callable[[Array], Array]:
        """row ↦ row (sI - Q)⁻¹ on the states `live`.

        Sparse LU needs no pivoting on an M-matrix, and subtracts only in its pivots. Where they cancel, as on the way
        to a rare event, the slower elimination without subtraction takes over, unless `exact` is false.
        """
        if not live.any():
            return lambda row: row
        Q = self.generator.part(live, live)
        Q = Q.plus_diagonal(self.ar.zeros(Q.shape[0]) - s) if s != 0 else Q
        order = np.argsort(_dissection(self.shape)[self.position[live]], kind="stable")
        back, options, exits = np.argsort(order), {"SymmetricMode": True}, self.leaving(live) + s
        try:
            lu = splu(Q.rough[order][:, order].T, "NATURAL", 0, relax=1, panel_size=6, options=options)
            # From every state the walk leaves for certain. How far the factors miss that shows what their pivots lost.
            self.defect = float(abs(lu.solve(-self.ar.floats(exits)[order], "T") - 1).max())
        except RuntimeError:
            self.defect, exact = np.inf, True
        levels = (self.n if self.sides[0] >= self.sides[1] else self.m)[live]
        work, in_floats = float((np.bincount(levels) ** 3.0).sum()), self.ar is FLOAT64
        if not exact or self.defect <= (self.loss if in_floats else 1e-5):
            return partial(_by_factors, self.ar, Q, lambda right: lu.solve(right[order])[back])
        if work > (3e11 if in_floats else 1e9):
            if in_floats and self.defect <= 1e-5:
                raise np.linalg.LinAlgError("float64 is not enough")
            raise ModelError("the walk has a region that it almost never leaves, and too many states to eliminate")
        return Banded(self.ar, self.rates.part(live, live), exits, levels)

    def leaving(self, live: Array) -> Array:
        """The rate at which each of these states is left for another, or for good."""
        return (self.rates @ self.ar.array((~live).astype(int)) + self.lost)[live]

    def stationary(self, heavy: tuple[int, int]) -> Array:
        """The mean time in each state between visits to one near `heavy`, where the mass should be."""
        live = self.closed_class
        anchor = np.flatnonzero(live)[(abs(self.n[live] - heavy[0]) + abs(self.m[live] - heavy[1])).argmin()]
        row = self._between_visits(anchor, False)
        # An anchor that is seldom visited makes the pivots cancel, but the answer still shows where the mass is.
        if not self.defect <= (self.loss if self.ar is FLOAT64 else 1e-12):
            row = self._between_visits(np.nan_to_num(abs(self.ar.floats(row))).argmax(), True)
        return row / row.sum()

    def _between_visits(self, anchor: Any, exact: bool) -> Array:
        live, row = self.closed_class.copy(), self.ar.zeros(self.size)
        live[anchor], row[anchor] = False, self.ar.number(1)
        solve = self.solver(live, 0, exact)
        if exact or self.ar is FLOAT64 or self.defect <= 1e-12:
            row[live] = solve((row @ self.rates)[live])
        return row
