"""The stationary law of a fluid-fluid model, as users receive it."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..display import axes
from ..errors import ModelError
from ..inputs.numbers import scalar, show
from ..laws.law import Law
from ..laws.measure import Measure, Question
from .operators import Space
from .solution import Solution


@dataclass(frozen=True)
class Viewed:
    """Questions to one measure of a solution. `source.get` takes a function of the solution.

    Without a `view`, the solution is the measure.
    """

    source: Any
    view: Callable[[Any], Measure] | None
    loose: bool = False

    @property
    def digits(self) -> int | None:
        return self.source.digits

    @property
    def error(self) -> float | None:
        return getattr(self.source, "error", None)

    def _answer(self, question: Question, found: Any) -> Array:
        found = found.loose() if self.loose and isinstance(found, Solution) else found
        return question(found if self.view is None else self.view(found))

    def get(self, question: Question) -> Array:
        if question.kind == "transform" and complex(question.of).imag:
            raise ModelError("s: the transform of a law on a mesh is found for real s only")
        values = self.source.get(partial(self._answer, question))
        if not self.loose and (lowest := float(values.min(initial=0))) < -1e-12:
            what = {"pdf": "density", "moment": "moment"}.get(question.kind, "probability")
            warnings.warn(f"a {what} is negative on this mesh, down to {lowest:.2g}: refine it", stacklevel=4)
        return values

    def sharper(self, extra: int) -> "Viewed":
        adaptive = self.error is not None
        return self if adaptive or self.digits is None else replace(self, source=self.source.sharper(extra))

    def for_plot(self) -> "Viewed":
        return Viewed(getattr(self.source, "finest", self.source), self.view, True)


def law_of_x(source: Viewed, title: str, space: Space, atoms: Sequence[Any] = ()) -> Law:
    top = space.mesh.edges[-1]
    return Law(
        source, title, variable="X", cuts=sorted(x for x in {*space.layout.floors, *atoms} if x < top), upper=top
    )


def _below(y: Any, found: Solution) -> Measure:
    row = found.empty if y == 0 else found.empty + found.positive(0)
    return found.operators.measure(row if y in (0, np.inf) else row - found.above(found.ar.number(y), joint=True))


def _at(y: Any, found: Solution) -> Measure:
    return found.operators.measure(found.above(found.ar.number(y), True, joint=True))


class FluidFluidLaw(Law):
    """The law of Y, and through the methods below its joint law with X and the phase.

    Examples
    --------
    >>> law = wb.load("bandwidth").stationary(tol=1e-5)
    >>> print(f"{law.atom:.4f}")
    0.2746
    """

    def __init__(self, meshes: Any, space: Space, facts: Callable[[], dict[str, Any]], exact: Any = None) -> None:
        super().__init__(exact or Viewed(meshes, attrgetter("second")), "Stationary law of Y", variable="Y")
        self._meshes, self._space, self._facts = meshes, space, facts

    @property
    def residual(self) -> float | None:
        """That of the Riccati equation on the finest mesh."""
        return self._facts()["residual"]

    @property
    def error(self) -> float | None:
        """With a tolerance: the largest estimated relative error of the answers given so far."""
        return getattr(self._source, "error", None)

    def report(self) -> dict[str, Any]:
        """The drift of Y, the finest mesh, the residual and, with a tolerance, the error and the observed order.

        Examples
        --------
        >>> law = wb.load("bandwidth").stationary(tol=1e-5)
        >>> law.report()["error"] <= 1e-5
        True
        """
        return self._facts() | ({} if self.error is None else {"error": self.error})

    def _in_x(self, title: str, view: Callable[[Solution], Measure]) -> Law:
        law = law_of_x(Viewed(self._meshes, view), title, self._space)
        if self.error is not None and self._space.layout.upper is None:  # the cut of X moves out as questions need
            law._upper, law._cuts = None, law._cuts[:-1]
        return law

    def first(self) -> Law:
        """The law of X, from the joint law.

        Examples
        --------
        >>> law = wb.load("bandwidth").stationary(tol=1e-5)
        >>> print(f"{law.first().mean():.3f}")
        1.684
        """
        return self._in_x("Stationary law of X", partial(_below, np.inf))

    def first_below(self, y: Any) -> Law:
        """X on the event Y ≤ y. So `.cdf_by_phase(x)` is the joint distribution, and y = 0 gives the edge Y = 0.

        Parameters
        ----------
        y : number

        Examples
        --------
        >>> law = wb.load("bandwidth").stationary(tol=1e-5)
        >>> print(f"{law.first_below(0).atom:.4f}")
        0.1612
        """
        y = scalar("y", y, nonnegative=True)
        return self._in_x(f"X, where Y ≤ {show(y)}", partial(_below, y))

    def first_at(self, y: Any) -> Law:
        """X per unit of Y at y. So `.pdf(x)` is the joint density, and `.atom` the density on the edge X = 0.

        Parameters
        ----------
        y : number

        Examples
        --------
        >>> law = wb.load("bandwidth").stationary(tol=1e-5)
        >>> print(f"{law.first_at(1).moment(0):.4f} {law.pdf(1):.4f}")
        0.1238 0.1238
        """
        y = scalar("y", y, nonnegative=True)
        return self._in_x(f"X, at Y = {show(y)}", partial(_at, y))

    def plot_joint(self, ax: Any = None) -> Any:
        """Draw the joint density away from the axes. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.

        Examples
        --------
        >>> law = wb.load("bandwidth").stationary(tol=1e-5)
        >>> ax = law.plot_joint()
        """
        ax, source = (
            axes(ax, xlabel="X", ylabel="Y", title="Joint density"),
            getattr(self._meshes, "finest", self._meshes),
        )
        first = law_of_x(Viewed(source, partial(_below, np.inf)), "", self._space)
        reaches = [float(law.mean()) + 2 * float(law.std()) or 1 for law in (first, self)]
        x, y = ((np.arange(60) + 0.5) / 60 * reach for reach in (min(reaches[0], float(first._upper)), reaches[1]))

        def density(found: Solution) -> Array:
            rows = (found.operators.measure(found.loose().above(height, True)) for height in found.ar.array(y))
            return np.stack([row.at("pdf", x).sum(axis=1) for row in rows])

        ax.figure.colorbar(ax.pcolormesh(x, y, source.get(density).astype(float), rasterized=True), label="density")
        return ax
