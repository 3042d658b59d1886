"""A truncated power series of numbers or arrays, as users receive it."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import Array
from ...display import Table, axes, math
from ...errors import ModelError
from ...inputs.numbers import exact, scalar
from ...laws.law import combine
from ...typesetting.layout import COLUMN, filled, stacked
from ...typesetting.names import spelled


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Σ coefficients[k] tᵏ⁺ˡᵒʷᵉˢᵗ. `series[k]` is the coefficient of tᵏ. A negative `lowest` is a pole.

    Examples
    --------
    >>> eps = sp.Symbol("eps")
    >>> series = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 8, digits=5).mean
    >>> series[1], series(0.01)
    (1.6667, 0.68354)
    """

    coefficients: Array
    variable: str
    digits: int | None = None
    lowest: int = 0

    @property
    def order(self) -> int:
        """The highest power."""
        return self.lowest + len(self.coefficients) - 1

    @property
    def _formulas(self) -> bool:
        return any(hasattr(entry, "free_symbols") for entry in self.coefficients.flat[:1])

    def __getitem__(self, power: int) -> Any:
        if not self.lowest <= power <= self.order:
            raise IndexError(f"the series has the powers {self.lowest} to {self.order}")
        return self.coefficients[power - self.lowest]

    def __call__(self, step: Any) -> Any:
        """The sum of the terms, where the variable is `step`."""
        step = exact(step) if self._formulas else scalar("step", step)
        if self.lowest < 0 and step == 0:
            raise ModelError(f"the series has a pole of order {-self.lowest} at 0")

        def total(terms: Array, t: Any) -> Any:
            return sum(term * t**power for power, term in enumerate(terms, self.lowest))

        if self._formulas:
            return total(self.coefficients, step)
        return combine(self.digits, total, self.coefficients, float(step) if self.digits is None else step)

    def truncate(self, order: int) -> "Series":
        """The series up to a lower power.

        Parameters
        ----------
        order : int

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> series = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 8, digits=5).mean
        >>> series.truncate(1).coefficients
        array([0.66667, 1.6667], dtype=object)
        """
        kept = limits.whole("order", order, self.lowest, self.order) - self.lowest + 1
        return replace(self, coefficients=self.coefficients[:kept])

    def _sizes(self) -> Array:
        if self._formulas and any(entry.free_symbols for entry in self.coefficients.flat):
            raise ModelError("the coefficients hold symbols, and so have no sizes")
        return abs(self.coefficients.astype(float)).reshape(len(self.coefficients), -1).max(axis=1, initial=0)

    def radius(self) -> float:
        """An estimate of the radius of convergence, from the growth of the later terms. NaN below order 4.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> series = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 8, digits=5).mean
        >>> round(series.radius(), 1)
        1.0
        """
        sizes, k = self._sizes(), np.arange(len(self.coefficients))
        if self.order < 4:
            return np.nan
        # A term far below both neighbours is a zero of the pattern, and says nothing about growth.
        later = (k >= len(k) // 2) & (sizes > 1e-6 * np.minimum(np.roll(sizes, 1), np.append(sizes[1:], np.inf)))
        sudden = sizes[1:] < sizes[:-1] * 10.0 ** (2 - min(self.digits or 15, 300))
        if later.sum() < 2 or any(sudden[j] and sizes[j + 1 :].max() <= 1e3 * sizes[j + 1] for j in k[:-2]):
            return np.inf
        # Near a branch point the terms go as k^α / radius^k. α is fitted only where they follow that closely.
        design, logs = np.stack([k[later], k[later] ** 0, np.log(k[later])], axis=1), np.log(sizes[later])
        fit = np.linalg.lstsq(design, logs)[0]
        if later.sum() < 5 or abs(design @ fit - logs).max() > 0.003:
            fit = np.linalg.lstsq(design[:, :2], logs)[0]
        return float(np.exp(-fit[0]))

    def plot(self, ax: Any = None, label: str | None = None) -> Any:
        """Draw the size of each coefficient. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.
        label : str, optional
            For a legend.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> series = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 8, digits=5).mean
        >>> ax = series.plot()
        """
        ax = axes(ax, xlabel=f"power of {self.variable}".replace("$", r"\$"), ylabel="largest entry of the coefficient")
        sizes = self._sizes()
        ax.semilogy(np.arange(self.lowest, self.order + 1)[sizes > 0], sizes[sizes > 0], "o-", label=label)
        if label:
            ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        rows = []
        for power, term in enumerate(self.coefficients, self.lowest):
            rows += [[power if i == 0 else "", *row] for i, row in enumerate(np.atleast_2d(term).tolist())]
        return str(Table([f"power of {self.variable}", *[""] * (len(rows[0]) - 1 if rows else 0)], rows))

    def _repr_latex_(self) -> str:
        def power(k: int) -> str:
            if self.variable == "1/sqrt(lambda)":
                return rf"\lambda^{{{Fraction(-k, 2)}}}"
            name = spelled(self.variable)
            return name if k == 1 else (f"({name})" if set(name) & set("^'+-/ ") else name) + f"^{{{k}}}"

        terms = []
        for k, term in enumerate(self.coefficients[:6], self.lowest):
            shown = math(term)
            terms.append(("- " if shown[0] == "-" else "+ ") + shown.removeprefix("-") + rf"\,{power(k)}" * bool(k))
        terms.append(r"+ \cdots" if len(self.coefficients) > 6 else rf"+ O\big({power(self.order + 1)}\big)")
        return f"$${stacked(filled([terms[0].removeprefix('+ '), *terms[1:]], COLUMN))}$$"
