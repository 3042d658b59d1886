"""Cells on [0, upper], each with its own number of basis functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Exact edges, and the basis size of each cell."""

    edges: Array
    basis: Array

    def halved(self) -> "Mesh":
        edges = np.repeat(self.edges, 2)
        return Mesh((edges[:-1] + edges[1:]) / 2, np.repeat(self.basis, 2))

    def with_basis(self, basis: int) -> "Mesh":
        return Mesh(self.edges, np.full(len(self.basis), basis))


def require_room(cells: int, basis: int, phases: int, bytes_per_number: int = 8) -> None:
    """Before a mesh is built: its banded operator alone must fit."""
    unknowns = cells * basis * phases
    size = min(unknowns, 10**30) * (basis * phases * 48 + (2 * basis + phases) * (60 + 4 * bytes_per_number))
    limits.require_memory(f"a mesh of {cells:,} cells and {unknowns:,} unknowns", size)


def uniform(cuts: Sequence[Any], h: Any, basis: int, phases: int) -> Mesh:
    """Each interval between cuts in equal cells no wider than h."""
    counts = [ceil((high - low) / h) for low, high in pairwise(cuts)]
    require_room(sum(counts), basis, phases)
    spans = zip(pairwise(cuts), counts, strict=True)
    edges = [low + (high - low) * Fraction(k, count) for (low, high), count in spans for k in range(count)]
    return Mesh(np.array([*edges, cuts[-1]], object), np.full(len(edges), basis))


def graded(cuts: Sequence[Any], density: Callable[[Array], Array], cells: int, basis: int) -> Mesh:
    """About so many cells, wider where X is rarely found. The error of a cell goes as its mass times a power of h."""
    share = np.concatenate([[0], np.geomspace(1e-9, 0.5, 150)])
    share = np.concatenate([share, 1 - share[-2::-1]])
    grids = [float(low) + float(high - low) * share for low, high in pairwise(cuts)]
    weights = [np.maximum(density((x[1:] + x[:-1]) / 2), 0) ** 0.2 * np.diff(x) for x in grids]
    total = sum(weight.sum() for weight in weights) or 1
    edges = []
    for (low, high), weight in zip(pairwise(cuts), weights, strict=True):
        reached = np.concatenate(
            [[0], np.cumsum(weight / total + 0.1 * np.diff(share) * float((high - low) / cuts[-1]))]
        )
        count = max(1, round(cells * reached[-1]))
        inner = np.interp(reached[-1] * np.arange(count) / count, reached, share)
        edges += [low + (high - low) * place for place in sorted({Fraction(f"{place:.6g}") for place in inner} - {1})]
    return Mesh(np.array([*edges, cuts[-1]], object), np.full(len(edges), basis))
