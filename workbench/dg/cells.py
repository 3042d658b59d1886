"""How X moves through a row of cells, some of which are atoms. The mesh and the simulation both follow this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..queues.structure.layout import Layout


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell k lies between `ends[k]` and `ends[k + 1]`. Those of no width are the atoms: 0, the thresholds, the top."""

    layout: Layout
    edges: Sequence[Any]

    @cached_property
    def ends(self) -> Array:
        doubled = {0, self.edges[-1], *self.layout.floors}
        return np.array([edge for edge in self.edges for _ in range(1 + (edge in doubled))], object)

    @cached_property
    def atoms(self) -> Array:
        return (self.ends[1:] == self.ends[:-1]).astype(bool)

    @cached_property
    def regime(self) -> Array:
        """The index of each cell's regime. A threshold has the one above it, and the top the one below."""
        floors = np.array([floor for floor in self.layout.floors[1:] if floor < self.edges[-1]], object)
        return np.searchsorted(floors, self.ends[:-1], "right")

    @cached_property
    def directions(self) -> Array:
        """By cell and phase: the sign of X's rate. On an atom it is the way in which the phase leaves, or 0."""
        found = np.array([regime.kinds for regime in self.layout.regimes]).astype(int)[self.regime]
        for k in np.flatnonzero(self.atoms):
            below, above = found[k - 1] if k else 0, found[k + 1] if k + 1 < len(found) else -1
            found[k] = np.where(above > 0, 1, np.where((below < 0) & (above < 0), -1, 0))
        return found

    def settled(self, cells: Array | int, phases: Array | int) -> Any:
        """Where X is a moment after it finds itself in these cells: a phase that cannot rest on an atom leaves it."""
        return cells + self.directions[cells, phases] * self.atoms[cells]

    def onward(self, cells: Array | int, phases: Array | int) -> Any:
        """The cells that X enters on reaching the end of these."""
        return self.settled(cells + self.directions[cells, phases], phases)
