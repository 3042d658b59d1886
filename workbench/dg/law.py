"""The stationary law of a fluid-fluid model, as users receive it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..display import axes
from ..inputs.numbers import scalar
from ..laws.law import Law
from ..laws.measure import Measure, Question
from .solution import Solution


@dataclass(frozen=True)
class Viewed:
    """Questions to one measure of a solution. `source.get` takes a function of the solution."""

    source: Any
    view: Callable[[Any], Measure]

    @property
    def digits(self) -> int | None:
        return self.source.digits

    @property
    def error(self) -> float | None:
        return getattr(self.source, "error", None)

    def get(self, question: Question) -> Array:
        return self.source.get(lambda solution: question(self.view(solution)))

    def sharper(self, extra: int) -> "Viewed":
        adaptive = self.error is not None
        return self if adaptive or self.digits is None else replace(self, source=self.source.sharper(extra))

    def for_plot(self) -> "Viewed":
        source = getattr(self.source, "finest", self.source)
        return Viewed(source, lambda found: self.view(found.loose() if isinstance(found, Solution) else found))


class FluidFluidLaw(Law):
    """The law of Y, and through the methods below its joint law with X and the phase."""

    _source: Viewed

    def __init__(self, source: Any, top: Any, facts: Callable[[], dict[str, Any]]) -> None:
        super().__init__(Viewed(source, lambda solution: solution.second), "Stationary law of Y", variable="Y")
        self._top, self._facts, self._residual = top, facts, lambda: facts()["residual"]

    @property
    def error(self) -> float | None:
        """With a tolerance: the largest estimated relative error of the answers given so far."""
        return self._source.error

    def report(self) -> dict[str, Any]:
        """The drift of Y, the finest mesh, the residual and, with a tolerance, the error and the observed order."""
        return self._facts()

    def _in_x(self, title: str, row: Callable[[Solution], Array]) -> Law:
        source = Viewed(self._source.source, lambda solution: solution.operators.measure(row(solution)))
        return Law(source, title, variable="X", upper=self._top)

    def first(self) -> Law:
        """The law of X, from the joint law."""
        return self._in_x("Stationary law of X", lambda found: found.empty + found.positive(0))

    def first_below(self, y: Any) -> Law:
        """X on the event Y ≤ y. So `.cdf_by_phase(x)` is the joint distribution, and y = 0 gives the edge Y = 0."""
        y = scalar("y", y, nonnegative=True)
        return self._in_x(
            f"X, where Y ≤ {float(y):g}",
            lambda s: s.empty + s.positive(0) - s.above(s.ar.number(y)) if y else s.empty,
        )

    def first_at(self, y: Any) -> Law:
        """X per unit of Y at y. So `.pdf(x)` is the joint density, and `.atom` the density on the edge X = 0."""
        y = scalar("y", y, nonnegative=True)
        return self._in_x(f"X, at Y = {float(y):g}", lambda found: found.above(found.ar.number(y), True))

    def plot_joint(self, ax: Any = None) -> Any:
        """Draw the joint density away from the axes. Returns the axes."""
        ax, source = axes(ax, xlabel="X", ylabel="Y", title="Joint density"), self._source.for_plot().source
        first = Law(
            Viewed(source, lambda found: found.operators.measure(found.operators.stationary)), "", upper=self._top
        )
        reaches = [float(law.mean()) + 2 * float(law.std()) or 1 for law in (first, self)]
        x, y = ((np.arange(60) + 0.5) / 60 * reach for reach in (min(reaches[0], float(self._top)), reaches[1]))

        def density(found: Solution) -> Array:
            rows = (found.operators.measure(found.loose().above(height, True)) for height in found.ar.array(y))
            return np.stack([row.at("pdf", x).sum(axis=1) for row in rows])

        ax.figure.colorbar(ax.pcolormesh(x, y, source.get(density).astype(float), rasterized=True), label="density")
        return ax
