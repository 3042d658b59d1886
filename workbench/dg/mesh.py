"""Cells on [0, upper], each with its own number of basis functions."""

from collections.abc import Callable, Mapping, Sequence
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


def graded(
    cuts: Sequence[Any],
    density: Callable[[Array], Array],
    cells: int,
    basis: int,
    power: float = 0.2,
    corners: Mapping[tuple[Any, int], tuple[int, float]] | None = None,
    least: int = 1,
) -> Mesh:
    """About so many cells, wider where X is rarely found. The error of a cell goes as its mass times a power of h.

    `corners` adds, for a cut and a side of it, a number of cells whose edges close in on it as a given power.
    No interval between cuts has fewer than `least` cells.
    """
    half = np.concatenate([[0], np.geomspace(1e-15, 0.02, 150), np.linspace(0.025, 0.5, 60)])
    share = np.concatenate([half, 1 - half[-2::-1]])
    grids = [float(low) + float(high - low) * share for low, high in pairwise(cuts)]
    weights = [np.maximum(density((x[1:] + x[:-1]) / 2), 0) ** power * np.diff(x) for x in grids]
    total = sum(weight.sum() for weight in weights) or 1
    edges = []
    for (low, high), weight in zip(pairwise(cuts), weights, strict=True):
        reached = cells * np.append(
            0, np.cumsum(weight / total + 0.1 * np.diff(share) * float((high - low) / cuts[-1]))
        )
        (first, rise), (last, fall) = ((corners or {}).get(key, (0, 1)) for key in ((low, 1), (high, -1)))
        reached += first * share ** (1 / rise) + last * (1 - (1 - share) ** (1 / fall))
        count = max(least, round(reached[-1]))
        inner = np.interp(reached[-1] * np.arange(count) / count, reached, share)
        places = {Fraction(f"{x:.4g}") if x < 0.5 else 1 - Fraction(f"{1 - x:.4g}") for x in inner}
        edges += [low + (high - low) * place for place in sorted(places - {1})]
    return Mesh(np.array([*edges, cuts[-1]], object), np.full(len(edges), basis))


def powered(cuts: Sequence[Any], h: Any, basis: int, phases: int, grading: int) -> Mesh:
    """As many cells as `uniform` has, with those of the first interval at edges that rise as a power."""
    mesh = uniform(cuts, h, basis, phases)
    return Mesh(
        np.array([cuts[1] * (x / cuts[1]) ** grading if x < cuts[1] else x for x in mesh.edges], object), mesh.basis
    )
