"""Measured orders of convergence, in the cell width and in the basis size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import progress
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.digits import Digits
from ..display import Table, axes
from ..errors import UnstableError
from ..queues.stationary import measure
from .operators import Operators, Space
from .solution import Solution

if TYPE_CHECKING:
    from .model import FluidFluid

_WORK = 150_000
"""The most entries of Ψ in a many-digit solve for Y. Float solves may have twice as many."""


def _slope(x: Array, errors: Array) -> float:
    seen = errors > 0
    return float(np.polyfit(x[seen], np.log(errors[seen]), 1)[0]) if seen.sum() > 1 else np.nan


@dataclass(frozen=True, repr=False)
class Orders:
    """Arrays have a row for each h and a column for each basis size. NaN marks what was not measured.

    `errors["X"]` is the sum of the errors in the masses of all cells, atoms and phases, against the exact law.
    `errors["Y"]` is the error in P[Y = 0], against a solve that is itself within about `reference_error`.
    """

    h: Array
    basis: Array
    unknowns: Array
    errors: dict[str, Array]
    reference_error: float

    def in_h(self, name: str = "X") -> Array:
        """For each basis size, the least-squares slope of log error against log h."""
        return np.array([_slope(np.log(self.h), column) for column in self.errors[name].T])

    def in_basis(self, name: str = "X") -> Array:
        """For each h, the least-squares slope of ln error against the basis size."""
        return np.array([_slope(self.basis, row) for row in self.errors[name]])

    def table(self, name: str = "X") -> Table:
        def cells(values: Array, form: str) -> list[str]:
            return [format(value, form) if np.isfinite(value) else "" for value in values]

        errors = self.errors[name]
        last = [_slope(np.log(self.h[c > 0][-2:]), c[c > 0][-2:]) for c in errors.T]
        rows = [
            [f"{h:g}", *cells(row, ".3e"), *cells([slope], ".2f")]
            for h, row, slope in zip(self.h, errors, self.in_basis(name), strict=True)
        ]
        rows += [["fitted order", *cells(self.in_h(name), "#.3g"), ""], ["last order", *cells(last, "#.3g"), ""]]
        title = (
            "Error in the masses of X"
            if name == "X"
            else f"Error in P[Y = 0] (reference within {self.reference_error:.0e})"
        )
        return Table(["h", *(f"N = {n}" for n in self.basis), "slope in N"], rows, title)

    def plot(self) -> Any:
        """Draw the errors against h and against the basis size. Returns the axes."""
        import matplotlib.pyplot as plt

        grid = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")[1]
        for (left, right), (name, errors) in zip(grid, self.errors.items(), strict=True):
            label = "error in the masses of X" if name == "X" else "error in P[Y = 0]"
            axes(left, xlabel="cell width h", ylabel=label, xscale="log", yscale="log")
            axes(right, xlabel="basis functions N", ylabel=label, yscale="log", xticks=self.basis)
            left.plot(self.h, errors, "o-", label=[f"N = {n}" for n in self.basis])
            right.plot(self.basis, errors.T, "o-", label=[f"h = {h:g}" for h in self.h])
            for ax in (left, right):
                ax.legend(frameon=False, fontsize="small")
        return grid

    def __repr__(self) -> str:
        return f"{self.table('X')}\n\n{self.table('Y')}"

    def _repr_html_(self) -> str:
        return self.table("X")._repr_html_() + self.table("Y")._repr_html_()


def _entries(space: Space) -> int:
    falling = Operators(FLOAT64, space).direction < 0
    return int(falling.sum()) * len(falling)


def _atom(ar: Arithmetic, space: Space) -> Any:
    return Solution(Operators(ar, space)).second.atom(0).sum()


def _reference(model: "FluidFluid", h: Any, ar: Arithmetic) -> tuple[Any, float]:
    """P[Y = 0] on the coarsest mesh with the largest basis in reach, and its distance from a smaller basis."""
    per_basis = _entries(model.discretise(h, 4)._space) / 16
    basis = int(np.clip((_WORK / max(per_basis, 1)) ** 0.5, 4, 20))
    best, other = (_atom(ar, model.discretise(h, size)._space) for size in (basis, 3 * basis // 4))
    return best, 4 * float(abs(best - other))


def measure_orders(model: "FluidFluid", widths: Sequence[Any], basis: Sequence[int], digits: int) -> Orders:
    spaces = [[model.discretise(h, size)._space for size in basis] for h in widths]
    shape = len(widths), len(basis)
    unknowns, errors = np.zeros(shape, int), {name: np.full(shape, np.nan) for name in "XY"}
    with Digits(digits + 10) as ar, progress.bar("orders", unknowns.size, "mesh") as bar:
        exact, stable = measure(model.first._layout, ar), model.mean_drift() < 0
        reference, doubt = _reference(model, widths[0], ar) if stable else (np.nan, np.nan)
        for i, row in enumerate(spaces):
            below, top = exact.at("cdf", row[0].mesh.edges), exact.atom(model.upper)
            masses = np.concatenate(
                [below[:1], below[1:-1] - below[:-2], (below[-1] - top - below[-2])[None], top[None]]
            )
            for j, space in enumerate(row):
                operators = Operators(ar, space)
                own = operators.mass
                error = float(abs(operators.stationary[own] - masses[operators.cell[own], operators.phase[own]]).sum())
                unknowns[i, j], errors["X"][i, j] = operators.size, error if error > 10.0**-digits else np.nan
                if stable and (entries := _entries(space)) <= 2 * _WORK:
                    try:
                        error = abs(_atom(FLOAT64, space) - float(reference))
                        if error < 1e-11:
                            error = float(abs(_atom(ar, space) - reference)) if entries <= _WORK else np.nan
                        errors["Y"][i, j] = error if error > max(10 * doubt, 10.0**-digits) else np.nan
                    except UnstableError:
                        pass  # too coarse a mesh can have the wrong drift
                bar.update()
    return Orders(np.array(widths, float), np.array(basis), unknowns, errors, doubt)
