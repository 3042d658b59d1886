"""The generator B of (X, phase) and the rates C of Y on a mesh, as sparse matrices acting on rows of coefficients.

Unknowns run by cell, then phase, then degree. The atoms of X at 0, at thresholds and at the top are cells too,
with one unknown for each phase that can stay there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import splu

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.sparse import Sparse
from ..equations.refinement import refined
from ..errors import ModelError
from ..inputs.generator import in_arithmetic
from ..inputs.numbers import fractions
from ..kernels import elements
from ..laws.measure import Measure, side
from ..queues.structure.layout import Layout
from .bands import Band, varies
from .basis import Polynomials, gauss, legendre
from .cells import Cells
from .mesh import Mesh

Entries = tuple[Array, Array, Array]


def _ragged(sizes: Array) -> tuple[Array, Array]:
    """For runs of these lengths laid end to end: the run of each place, and its position in the run."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run]


@dataclass(frozen=True, eq=False)
class Space:
    """The unknowns of a model on a mesh."""

    layout: Layout
    atom: Band
    bands: Sequence[Band]
    mesh: Mesh

    @property
    def phases(self) -> int:
        return self.layout.size

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.layout, self.mesh.edges.tolist())

    @cached_property
    def sizes(self) -> Array:
        """By cell and phase."""
        sizes = (self.cells.directions == 0).astype(int)
        sizes[~self.cells.atoms] = self.mesh.basis[:, None]
        return sizes

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes).reshape(self.sizes.shape) - self.sizes

    @cached_property
    def index(self) -> tuple[Array, Array, Array]:
        """The cell, the phase and the degree of each unknown."""
        block, degree = _ragged(self.sizes.ravel())
        return *np.divmod(block, self.phases), degree

    def cells_by_band(self) -> list[tuple[Band, Array]]:
        floors = np.array([band.floor for band in self.bands[1:]], object)
        owner = np.concatenate([[-1], np.searchsorted(floors, self.cells.ends[1:-1], "right")])
        return [(band, np.flatnonzero(owner == k)) for k, band in enumerate([self.atom, *self.bands], -1)]


class Operators:
    def __init__(self, ar: Arithmetic, space: Space) -> None:
        self.ar, self.space, self.edges = ar, space, ar.array(space.mesh.edges)
        self.cell, self.phase, self.degree = space.index
        self.size, self.mass = len(self.cell), self.degree == 0
        self.ends, self.widths = ar.array(space.cells.ends), ar.array(np.diff(space.cells.ends) + space.cells.atoms)
        self.B = self._sparse([*self._transport(), *self._jumps()])

    def _sparse(self, parts: Sequence[Entries]) -> Sparse:
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Sparse(self.ar, rows, columns, values, (self.size, self.size))

    def _fan(self, sources: Array, cells: Array, phases: Array) -> tuple[Array, Array, Array]:
        """Each source paired with every unknown of its target block: the source, the unknown, and its degree."""
        run, degree = _ragged(self.space.sizes[cells, phases])
        return sources[run], self.space.starts[cells, phases][run] + degree, degree

    def _transport(self) -> list[Entries]:
        cells = self.space.cells
        directions = cells.directions[self.cell, self.phase]
        speeds = np.stack([abs(self.ar.array(regime.drift)) for regime in self.space.layout.regimes])
        pace, u, parts = (
            speeds[cells.regime[self.cell], self.phase] / self.widths[self.cell],
            np.flatnonzero(directions),
            [],
        )
        for across, targets in enumerate((self.cell[u], cells.onward(self.cell[u], self.phase[u]))):
            rows, columns, k = self._fan(u, targets, self.phase[u])
            forms = elements.transport(self.degree[rows], k)
            form: Array = np.where(directions[rows] > 0, forms[across], forms[across + 2])
            parts.append((rows, columns, pace[rows] * form.astype(int)))
        return parts

    def _jumps(self) -> list[Entries]:
        """A phase that cannot stay on an atom takes the mass to that edge of the next cell."""
        space, cells, parts = self.space, self.space.cells, []
        T = np.stack([in_arithmetic(regime.generator, self.ar) for regime in space.layout.regimes])
        for target in range(space.phases):
            rates = T[cells.regime[self.cell], self.phase, target]
            u = np.flatnonzero(~(rates == 0))
            stays = space.sizes[self.cell[u], target] > 0
            same, off = u[stays], u[~stays]
            parts.append((same, space.starts[self.cell[same], target] + self.degree[same], rates[same]))
            rows, columns, k = self._fan(off, cells.settled(self.cell[off], target), np.full(len(off), target))
            rising = cells.directions[self.cell[rows], target] > 0
            parts.append((rows, columns, rates[rows] * np.where(rising, elements.basis(k)[1], 1)))
        return parts

    def unchanged(self) -> Sparse:
        """B on the paths that have kept their rate and their regime, and have reached no atom."""
        cells, B = self.space.cells, self.B
        rates = [fractions(regime.drift).tolist() for regime in self.space.layout.regimes]
        kinds = np.array([[own.index(rate) + k * len(own) for rate in own] for k, own in enumerate(rates)])
        kind = np.where(cells.atoms[self.cell], -1, kinds[cells.regime[self.cell], self.phase])
        kept = (kind[B.rows] == kind[B.columns]) & (kind[B.rows] >= 0)
        return Sparse(self.ar, B.rows[kept], B.columns[kept], B.values[kept], B.shape)

    def _rate_blocks(self, band: Band, phase: int, cells: Array, count: int) -> tuple[Array, Array]:
        """The Galerkin matrices of a rate that varies, and its sign on each cell."""
        ar, ends = self.ar, self.ends
        xi, weights = gauss(ar, count + ar.bits // 4)
        rates = band.rate(ar, phase, ends[cells, None] + (ends[cells + 1] - ends[cells])[:, None] * ((xi + 1) / 2))
        rough, P = ar.floats(rates), legendre(ar, xi, count)
        if (mixed := (rough > 0).any(axis=1) & (rough < 0).any(axis=1)).any():
            place = float(ends[cells[mixed.argmax()]])
            raise ModelError(f"{band.name}: rates, entry {phase + 1}: changes sign in the cell from x = {place:g}")
        products = (P * elements.basis(np.arange(count))[0])[:, :, None] * P[:, None, :]
        blocks = (rates * weights / 2) @ products.reshape(len(xi), -1)
        return blocks.reshape(len(cells), count, count), np.sign(rough.sum(axis=1))

    @cached_property
    def _second(self) -> tuple[Array, Sparse, Sparse]:
        ar, space, direction = self.ar, self.space, np.zeros(self.size, int)
        speeds: list[Entries] = []
        paces: list[Entries] = []
        for band, owned in space.cells_by_band():
            for phase, entry in enumerate(band.rates):
                for count in np.setdiff1d(space.sizes[owned, phase], 0).tolist():
                    cells = owned[space.sizes[owned, phase] == count]
                    u = space.starts[cells, phase][:, None] + np.arange(count)
                    if varies(entry):
                        blocks, sign = self._rate_blocks(band, phase, cells, count)
                        direction[u], blocks = sign[:, None], (blocks * sign.astype(int)[:, None, None])[sign != 0]
                        places = np.repeat(u[sign != 0], count), np.tile(u[sign != 0], count).ravel()
                        speeds.append((*places, blocks.ravel()))
                        paces.append((*places, ar.array([ar.inverse(block) for block in blocks]).ravel()))
                    elif entry != 0:
                        direction[u], speed = 1 if entry > 0 else -1, ar.ones(u.size) * abs(ar.number(entry))
                        speeds.append((u.ravel(), u.ravel(), speed))
                        paces.append((u.ravel(), u.ravel(), 1 / speed))
        nothing = np.zeros(0, int), np.zeros(0, int), ar.zeros(0)
        return direction, self._sparse([nothing, *speeds]), self._sparse([nothing, *paces])

    @property
    def direction(self) -> Array:
        """The sign of Y's rate at each unknown."""
        return self._second[0]

    @property
    def speed(self) -> Sparse:
        """Multiplication by |r|, projected on the basis."""
        return self._second[1]

    @property
    def R(self) -> Sparse:
        """The inverse of `speed` where Y moves. Unlike a projection of 1/|r|, it exists where r vanishes at an edge."""
        return self._second[2]

    @cached_property
    def stationary(self) -> Array:
        """The coefficients of X's law. A leak at the heaviest unknown makes B invertible and keeps its null vector."""
        ar, B = self.ar, self.B.rough
        scale = np.median(abs(B.diagonal()[self.mass])) or abs(B.diagonal()).max() or 1.0
        rough = splu((B - eye_array(self.size) * (scale * 1e-11)).T.tocsc(), "NATURAL").solve(-1.0 * self.mass)
        leak = ar.array((np.arange(self.size) == np.argmax(rough * self.mass)) * -int(np.ceil(scale)))
        leaky = self.B.plus_diagonal(leak)
        found = refined(ar, lambda a: a @ leaky, splu(leaky.rough.T.tocsc(), "NATURAL").solve, leak)
        return found / found[self.mass].sum()

    @cached_property
    def drift(self) -> float:
        """The mean drift of Y on this mesh."""
        flux = self.ar.floats(self.stationary @ self.speed)[self.mass]
        drift = flux @ self.direction[self.mass]
        return 0.0 if abs(drift) <= 1e-13 * abs(flux).sum() else float(drift)

    def point(self, x: object, phases: Array) -> Array:
        """The projection of a point mass. On an edge, it lies in the cell that X is about to enter."""
        ar, space, found = self.ar, self.space, self.ar.zeros(self.size)
        cells, offsets = space.cells, side(space.cells.ends, x)
        for phase in range(space.phases):
            cell = int((offsets < 0).sum()) - 1
            if (offsets == 0).sum() > 1:
                cell = cells.settled(cell + 1, phase)
            elif (offsets == 0).any() and cells.directions[cell, phase] >= 0:
                cell += 1
            first, count = space.starts[cell, phase], space.sizes[cell, phase]
            xi = (ar.array([x]) - self.ends[cell]) * 2 / self.widths[cell] - 1
            found[first : first + count] = legendre(ar, xi, count)[0] * ar.number(phases[phase])
        return found

    def measure(self, coefficients: Array) -> Measure:
        """The measure in x that these coefficients describe."""
        cells, moments = self.space.cells, self.ar.zeros(len(self.widths), self.space.sizes.max(), self.space.phases)
        moments[self.cell, self.degree, self.phase] = coefficients
        atoms = [(cells.ends[k], moments[k, 0]) for k in np.flatnonzero(cells.atoms)]
        return Measure(self.ar, atoms, [(0, cells.ends[-1], Polynomials(self.ar, self.edges, moments[~cells.atoms]))])

    @cached_property
    def rough(self) -> "Operators":
        return self if self.ar is FLOAT64 else Operators(FLOAT64, self.space)
