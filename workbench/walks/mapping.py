"""§3 of "Random walk on a quadrant: mapping to a one-dimensional level-dependent Quasi-Birth-and-Death process".

The level is max(n, m). Within it come the diagonal, then n > m by rising m, then n < m by rising n.
"""

import warnings
from functools import partial
from typing import Any

import numpy as np

from ..arithmetic import Arithmetic, Array
from ..arithmetic.base import with_diagonal
from ..levels.level_dependent import LevelDependentQBD
from .moves import jumps, phase_counts
from .outlook import far_mass, outward_again


def positions(level: int) -> tuple[Array, Array]:
    edge, lower = np.full(level, level), np.arange(level)
    return np.concatenate([[level], edge, lower]), np.concatenate([[level], lower, edge])


def place(n: Array, m: Array) -> Array:
    """The index of each position in its level."""
    return np.where(n == m, 0, np.where(n > m, 1 + m, 1 + m + n))


def states(phases: Any, level: int) -> Array:
    n, m = positions(level)
    counts = phase_counts(phases, n, m)
    return np.stack(
        [np.repeat(n, counts), np.repeat(m, counts), np.concatenate([np.arange(k) for k in counts])], axis=1
    )


def blocks(ar: Arithmetic, walk: Any, level: int) -> tuple[Array, Array, Array]:
    """Down, local and up."""

    def starts(k: int) -> Array:
        return (
            np.concatenate([[0], np.cumsum(phase_counts(walk.phases, *positions(k)))]) if k >= 0 else np.zeros(1, int)
        )

    found, own, parts = jumps(ar, walk.phases, walk.move, *positions(level)), starts(level), []
    for target in (level - 1, level, level + 1):
        first, on = starts(target), np.maximum(found.n, found.m) == target
        parts.append(ar.zeros(own[-1], first[-1]))
        columns = first[place(found.n[on], found.m[on])] + found.j[on]
        np.add.at(parts[-1], (own[found.at[on]] + found.i[on], columns), found.rate[on])
    parts[1] = with_diagonal(parts[1], 0)
    return parts[0], with_diagonal(parts[1], -np.concatenate(parts, axis=1).sum(axis=1)), parts[2]


def _block(walk: Any, k: int, level: int) -> Array:
    return walk.blocks(level)[k]


class Mapped(LevelDependentQBD):
    """A walk as a QBD. Its blocks come from the exact rates, in any arithmetic."""

    def __init__(self, walk: Any) -> None:
        self._set(_walk=walk)
        down, local, up = (partial(_block, walk, k) for k in range(3))
        super().__init__(down, local, up)

    def _look_beyond(self) -> None:
        top = self._survey(0).high
        if place := outward_again(vars(self)["_walk"], (top, top), [(1, 0), (0, 1), (1, 1)]):
            warnings.warn(far_mass(f"(n, m) = {place}"), stacklevel=4)

    def _blocks(self, ar: Arithmetic, level: int) -> tuple[Array, Array, Array]:
        return blocks(ar, vars(self)["_walk"], level)
