"""Measured orders of convergence, in the cell width and in the basis size."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import progress
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.digits import Digits
from ..display import Table, axes
from ..errors import UnstableError
from ..laws.convergence import Convergence, fitted_slope
from ..laws.measure import Measure
from ..queues.stationary.law import measure
from .mesh import Mesh, graded
from .operators import Operators, Space
from .solution import Solution

_LABELS = {"X": "the masses of X", "Y": "P[Y = 0]", "Psi": "Ψ between pieces"}
_UNKNOWNS = 25_000
"""The most unknowns in a many-digit solve for X."""
_WORK = 150_000
"""The most entries of Ψ in a many-digit solve for Y. Float solves may have twice as many."""


@dataclass(frozen=True, repr=False)
class Orders:
    """The errors on a family of meshes. Arrays have a row for each h and a column for each basis size.

    `errors["X"]` is the sum of the errors in the masses of all cells, atoms and phases, against the exact law.
    `errors["Y"]` is the error in P[Y = 0], against a solve that is itself within about `reference_error`.
    `errors["Psi"]` is the largest total variation, over starts spread evenly on one piece, in the piece of the return.
    A piece is a phase on an atom of X, or on an interval between two cuts. NaN marks what was not measured.

    Examples
    --------
    >>> model = wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"below": 1, "rates": [1, -1]}, {"rates": [1, -2]}], 2)
    >>> orders = model.orders([0.5, 0.25], [1, 2], digits=8)
    >>> orders.errors["X"].shape
    (2, 2)
    """

    h: Array
    basis: Array
    unknowns: Array
    errors: dict[str, Array]
    reference_error: float

    def in_h(self, name: str = "X") -> Array:
        """For each basis size, the least-squares slope of log error against log h.

        Parameters
        ----------
        name : "X", "Y" or "Psi"

        Examples
        --------
        >>> model = wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"below": 1, "rates": [1, -1]}, {"rates": [1, -2]}], 2)
        >>> orders = model.orders([0.5, 0.25], [1, 2], digits=8)
        >>> orders.in_h().round()
        array([1., 3.])
        """
        return np.array([Convergence(self.h, column).fitted_order for column in self.errors[name].T])

    def in_basis(self, name: str = "X") -> Array:
        """For each h, the least-squares slope of ln error against the basis size.

        Parameters
        ----------
        name : "X", "Y" or "Psi"

        Examples
        --------
        >>> model = wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"below": 1, "rates": [1, -1]}, {"rates": [1, -2]}], 2)
        >>> orders = model.orders([0.5, 0.25], [1, 2], digits=8)
        >>> orders.in_basis().round()
        array([-5., -6.])
        """
        return np.array([fitted_slope(self.basis, row) for row in self.errors[name]])

    def table(self, name: str = "X") -> Table:
        """The errors of one quantity, with their orders.

        Parameters
        ----------
        name : "X", "Y" or "Psi"

        Examples
        --------
        >>> model = wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"below": 1, "rates": [1, -1]}, {"rates": [1, -2]}], 2)
        >>> orders = model.orders([0.5, 0.25], [1, 2], digits=8)
        >>> orders.table("X").header
        ['h', 'N = 1', 'N = 2', 'slope in N']
        """

        def cells(values: Iterable[float], form: str) -> list[str]:
            return [format(value, form) if np.isfinite(value) else "" for value in values]

        errors = self.errors[name]
        last = [Convergence(self.h, column).order for column in errors.T]
        rows = [
            [f"{h:g}", *cells(row, ".3e"), *cells([slope], ".2f")]
            for h, row, slope in zip(self.h, errors, self.in_basis(name), strict=True)
        ]
        rows += [["fitted order", *cells(self.in_h(name), "#.3g"), ""], ["last order", *cells(last, "#.3g"), ""]]
        title = f"Error in {_LABELS[name]}" + f" (reference within {self.reference_error:.0e})" * (name == "Y")
        return Table(["h", *(f"N = {n}" for n in self.basis), "slope in N"], rows, title)

    def plot(self) -> Any:
        """Draw the errors against h and against the basis size. Returns the axes.

        Examples
        --------
        >>> model = wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"below": 1, "rates": [1, -1]}, {"rates": [1, -2]}], 2)
        >>> orders = model.orders([0.5, 0.25], [1, 2], digits=8)
        >>> grid = orders.plot()
        """
        import matplotlib.pyplot as plt

        grid = plt.subplots(3, 2, figsize=(9, 10), layout="constrained")[1]
        for (left, right), (name, errors) in zip(grid, self.errors.items(), strict=True):
            label = f"error in {_LABELS[name]}"
            axes(left, xlabel="cell width h", ylabel=label, xscale="log", yscale="log")
            axes(right, xlabel="basis functions N", ylabel=label, yscale="log", xticks=self.basis)
            left.plot(self.h, errors, "o-", label=[f"N = {n}" for n in self.basis])
            right.plot(self.basis, errors.T, "o-", label=[f"h = {h:g}" for h in self.h])
            for ax in (left, right):
                ax.legend(frameon=False, fontsize="small")
        return grid

    def __repr__(self) -> str:
        return "\n\n".join(str(self.table(name)) for name in self.errors)

    def _repr_html_(self) -> str:
        return "".join(self.table(name)._repr_html_() for name in self.errors)


def _entries(space: Space) -> int:
    falling = Operators(FLOAT64, space).direction < 0
    return int(falling.sum()) * len(falling)


def _observed(ar: Arithmetic, space: Space, cuts: Sequence[Any]) -> tuple[Any, dict[Any, Array]]:
    """P[Y = 0], and Ψ between pieces. A piece is a phase on an atom of X, or on an interval between two cuts."""
    found, cells = Solution(on := Operators(ar, space)), space.cells
    pieces = (2 * np.searchsorted(np.array(cuts, object), cells.ends[:-1], "right") - 1 - cells.atoms)[
        on.cell
    ] * space.phases + on.phase
    d, mass = found.returns.d, ar.array(on.mass.astype(int))
    sums = ar.array((pieces[d, None] == np.arange((2 * len(cuts)) * space.phases)).astype(int)) * mass[d, None]
    rows = {}
    for piece in np.unique(pieces[on.direction > 0]):
        uniform = (on.widths[on.cell] * mass * (pieces == piece).astype(int))[~d]
        rows[piece] = uniform / uniform.sum() @ found.returns.X @ sums
    return found.second.atom(0).sum(), rows


def _distances(ar: Arithmetic, found: Any, reference: Any) -> Array:
    """In Y, and in Ψ."""

    def gap(mine: Any, theirs: Any) -> float:
        return float(np.sum(abs(mine - (ar.floats(np.array(theirs)) if ar is FLOAT64 else theirs))))

    return np.array(
        [gap(found[0], reference[0]), max((gap(found[1][k], row) for k, row in reference[1].items()), default=0)]
    )


def _reference(model: Any, h: Any, ar: Arithmetic) -> tuple[Any, Array]:
    """A solve with the largest basis in reach, and its distances from a poorer one. Cells close in on a corner."""
    cuts, even = model._cuts(), model.discretise(h, 4)._space.mesh
    probes = [_observed(FLOAT64, model.discretise(h, size)._space, cuts)[0] for size in (4, 6, 8)]
    singular = abs(probes[2] - probes[1]) > max(abs(probes[1] - probes[0]) / 20, 1e-12)

    def space(size: int) -> Space:
        cells = graded(cuts, model._law.pdf, 8, size, 0.1, {(cuts[0], 1): (4 * size, 5)})
        return model._space(cells if singular else Mesh(even.edges, even.basis * 0 + size))

    size = next((size for size in range(20, 4, -2) if _entries(space(size)) <= _WORK), 4)
    best, other = (_observed(ar, space(n), cuts) for n in (size, size - 3 if size > 6 else size - 1))
    return best, 4 * _distances(ar, other, best)


def _error_in_x(ar: Arithmetic, space: Space, exact: Measure) -> float:
    on, cells = Operators(ar, space), space.cells
    below = exact.at("cdf", cells.ends)
    masses = below[1:] - below[:-1]
    for k in np.flatnonzero(cells.atoms):
        masses[k] = exact.atom(cells.ends[k])
        masses[k - 1] -= masses[k] * int(k > 0)
    return float(abs(on.stationary[on.mass] - masses[on.cell[on.mass], on.phase[on.mass]]).sum())


def measure_orders(model: Any, widths: Sequence[Any], basis: Sequence[int], digits: int, grading: int) -> Orders:
    shape, cuts, floor = (len(widths), len(basis)), model._cuts(), 10.0**-digits
    spaces = [model.discretise(h, size, grading=grading)._space for h in widths for size in basis]
    unknowns, errors = np.zeros(shape, int), np.full((3, *shape), np.nan)
    with Digits(digits + 10) as ar, progress.bar("orders", unknowns.size, "mesh") as bar:
        exact, stable = measure(model.first._layout, ar), model.mean_drift() < 0
        reference, doubts = _reference(model, widths[0], ar) if stable else (None, np.full(2, np.nan))
        for (i, j), space in zip(np.ndindex(shape), spaces, strict=True):
            unknowns[i, j] = space.sizes.sum()
            if unknowns[i, j] <= _UNKNOWNS and (error := _error_in_x(ar, space, exact)) > floor:
                errors[0, i, j] = error
            if stable and (entries := _entries(space)) <= 2 * _WORK:
                with suppress(UnstableError):  # too coarse a mesh can have the wrong drift
                    gaps = _distances(FLOAT64, _observed(FLOAT64, space, cuts), reference)
                    if gaps.min() < 1e-11 and entries <= _WORK:
                        gaps = _distances(ar, _observed(ar, space, cuts), reference)
                    elif gaps.min() < 1e-11:
                        gaps[gaps < 1e-11] = np.nan
                    errors[1:, i, j] = np.where(gaps > np.maximum(10 * doubts, floor), gaps, np.nan)
            bar.update()
    return Orders(
        np.array(widths, float), np.array(basis), unknowns, dict(zip(_LABELS, errors, strict=True)), doubts[0]
    )
