"""The generator B of (X, phase) and the rates C of Y on a mesh, as sparse matrices acting on rows of coefficients.

Unknowns run by cell, then phase, then degree. The atoms of X at 0 and at the top are cells too, first and last,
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
from ..inputs.numbers import signs
from ..kernels import elements
from ..laws.measure import Measure, side
from .bands import Band, varies
from .basis import Polynomials, gauss, legendre
from .mesh import Mesh

Entries = tuple[Array, Array, Array]


def _ragged(sizes: Array) -> tuple[Array, Array]:
    """For runs of these lengths laid end to end: the run of each place, and its position in the run."""
    run = np.repeat(np.arange(len(sizes)), sizes)
    return run, np.arange(len(run)) - (np.cumsum(sizes) - sizes)[run]


@dataclass(frozen=True, eq=False)
class Space:
    """The unknowns of a model on a mesh."""

    generator: Array
    rates: Array
    atom: Band
    bands: Sequence[Band]
    mesh: Mesh

    @cached_property
    def sizes(self) -> Array:
        """By cell and phase."""
        directions = signs(self.rates)
        return np.vstack([directions <= 0, np.repeat(self.mesh.basis[:, None], len(directions), 1), directions >= 0])

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes).reshape(self.sizes.shape) - self.sizes

    @cached_property
    def index(self) -> tuple[Array, Array, Array]:
        """The cell, the phase and the degree of each unknown."""
        block, degree = _ragged(self.sizes.ravel())
        return *np.divmod(block, len(self.rates)), degree

    def cells_by_band(self) -> list[tuple[Band, Array]]:
        floors = np.array([band.floor for band in self.bands[1:]], object)
        owner = np.concatenate([[-1], np.searchsorted(floors, self.mesh.edges, "right")])
        return [(band, np.flatnonzero(owner == k)) for k, band in enumerate([self.atom, *self.bands], -1)]


class Operators:
    def __init__(self, ar: Arithmetic, space: Space) -> None:
        self.ar, self.space, self.edges = ar, space, ar.array(space.mesh.edges)
        self.cell, self.phase, self.degree = space.index
        self.size, self.mass = len(self.cell), self.degree == 0
        self.widths = np.concatenate([ar.ones(1), ar.array(np.diff(space.mesh.edges)), ar.ones(1)])
        self.B = self._sparse([*self._transport(), *self._jumps()])

    def _sparse(self, parts: Sequence[Entries]) -> Sparse:
        rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Sparse(self.ar, rows, columns, values, (self.size, self.size))

    def _fan(self, sources: Array, cells: Array, phases: Array) -> tuple[Array, Array, Array]:
        """Each source paired with every unknown of its target block: the source, the unknown, and its degree."""
        run, degree = _ragged(self.space.sizes[cells, phases])
        return sources[run], self.space.starts[cells, phases][run] + degree, degree

    def _transport(self) -> list[Entries]:
        directions, speeds = signs(self.space.rates).astype(int)[self.phase], abs(self.ar.array(self.space.rates))
        u = np.flatnonzero((directions != 0) & (self.cell > 0) & (self.cell < len(self.widths) - 1))
        pace, parts = speeds[self.phase] / self.widths[self.cell], []
        for across in (0, 1):
            rows, columns, k = self._fan(u, self.cell[u] + directions[u] * across, self.phase[u])
            forms = elements.transport(self.degree[rows], k)
            form: Array = np.where(directions[rows] > 0, forms[across], forms[across + 2])
            parts.append((rows, columns, pace[rows] * form.astype(int)))
        return parts

    def _jumps(self) -> list[Entries]:
        """A phase that cannot stay on an atom takes the mass to that edge of the next cell."""
        T, space, parts = in_arithmetic(self.space.generator, self.ar), self.space, []
        for target in range(len(T)):
            u = np.flatnonzero(~(T[:, target] == 0)[self.phase])
            stays = space.sizes[self.cell[u], target] > 0
            same, off = u[stays], u[~stays]
            parts.append((same, space.starts[self.cell[same], target] + self.degree[same], T[self.phase[same], target]))
            rows, columns, k = self._fan(
                off, np.clip(self.cell[off], 1, len(self.widths) - 2), np.full(len(off), target)
            )
            parts.append(
                (rows, columns, T[self.phase[rows], target] * np.where(self.cell[rows], 1, elements.basis(k)[1]))
            )
        return parts

    def _rate_blocks(self, band: Band, phase: int, cells: Array, count: int) -> tuple[Array, Array]:
        """The Galerkin matrices of a rate that varies, and its sign on each cell."""
        ar, ends = self.ar, np.concatenate([self.edges[:1], self.edges, self.edges[-1:]])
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
        scale = abs(B.diagonal()).max() or 1.0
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
        offsets = side(space.mesh.edges, x)
        for phase, direction in enumerate(signs(space.rates)):
            cell = int((offsets < 0).sum() if direction < 0 or x == 0 == direction else (offsets <= 0).sum())
            first, count = space.starts[cell, phase], space.sizes[cell, phase]
            xi = (ar.array([x]) - self.edges[max(cell - 1, 0)]) * 2 / self.widths[cell] - 1
            found[first : first + count] = legendre(ar, xi, count)[0] * ar.number(phases[phase])
        return found

    def measure(self, coefficients: Array) -> Measure:
        """The measure in x that these coefficients describe."""
        moments = self.ar.zeros(len(self.widths), self.space.sizes.max(), len(self.space.rates))
        moments[self.cell, self.degree, self.phase] = coefficients
        top = self.space.mesh.edges[-1]
        piece = Polynomials(self.ar, self.edges, moments[1:-1])
        return Measure(self.ar, [(0, moments[0, 0]), (top, moments[-1, 0])], [(0, top, piece)])

    @cached_property
    def rough(self) -> "Operators":
        return self if self.ar is FLOAT64 else Operators(FLOAT64, self.space)
