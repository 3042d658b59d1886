"""The law of a level, or of a time, with the methods of `scipy.stats`."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import limits
from ..arithmetic import Array, numbers
from ..display import Table, Tabulated
from ..errors import ModelError
from ..inputs.keys import located
from ..inputs.numbers import scalar
from ..inputs.start import transform_variable
from .measure import Question, Source
from .plot import draw, draw_tail
from .quantiles import Quantiles
from .sampling import uniforms, variates


def _small(values: Array) -> bool:
    """Whether every integer among them is a float too."""
    return bool((((values > -(2**53)) & (values < 2**53)) | np.isinf(values)).all())


def points(name: str, x: Any) -> Array:
    """Arguments of any shape, kept exact: floats, or else an object array. Infinities are allowed."""
    try:
        values = np.asarray(x)
    except ValueError:
        raise ModelError(f"{name}: expected a number or an array of numbers") from None
    if values.dtype.kind in "fiu":
        if np.isnan(values).any():
            raise ModelError(f"{name}: NaN is not a number")
        # NumPy rounds a large integer that stands beside a float, and other floats have other shortest decimals.
        doubles = values.dtype == float and isinstance(x, np.ndarray | float)
        if doubles or ((values.dtype == float or values.dtype.kind != "f") and _small(values)):
            return values.astype(float)
    entries = (values if isinstance(x, np.ndarray | np.generic) else np.asarray(x, dtype=object)).flat
    return np.array([v if v in (np.inf, -np.inf) else scalar(name, v) for v in entries], object).reshape(values.shape)


def at_each(s: object, value: Callable[[Any], Any]) -> Any:
    """A transform at a number or an array of them. `value` is given None for 0."""
    given = np.asarray(s, dtype=object)
    found = np.array([value(transform_variable(one)) for one in given.flat])
    return found.reshape(given.shape + found.shape[1:])[()]


def combine(digits: int | None, formula: Callable[..., Any], *values: Any) -> Any:
    """A formula in answers, evaluated without losing their digits."""
    return formula(*values) if digits is None else numbers.combine(digits, formula, *values)


class Law(Tabulated):
    """The joint law of a nonnegative quantity and the phase.

    A `_by_phase` method adds a last axis for the phase. Its values are joint with the phase, so they sum to the plain
    method's. Variances and quantiles do not add up, so theirs are conditional on the phase.

    Examples
    --------
    >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
    >>> law.atom, law.mean()
    (0.33333, 0.66667)
    """

    def __init__(
        self,
        source: Source,
        title: str,
        *,
        variable: str = "level",
        cuts: Sequence[Any] = (0,),
        upper: Any = None,
        residual: Callable[[], Any] | None = None,
    ) -> None:
        self._source, self._title, self._variable = source, title, variable
        self._cuts, self._upper, self._residual = [*cuts, *[upper] * (upper is not None)], upper, residual

    def _ask(self, kind: str, of: Any = None, by_phase: bool = False) -> Any:
        return self._source.get(Question(kind, of, by_phase))[0]

    def _at(self, kind: str, x: Any, by_phase: bool = False) -> Any:
        levels = points("x", x)
        flat = levels.ravel()
        beyond = flat == np.inf
        finite = np.where(beyond | (flat == -np.inf), -1, flat)
        values = self._source.get(Question(kind, finite, by_phase))
        if beyond.any() and kind != "pdf":
            values[beyond] = self._source.get(Question("sf" if kind == "cdf" else "cdf", -np.ones(1), by_phase))[0]
        if kind != "pdf" and values.dtype == float:
            values = values.clip(0, 1)
        return values.reshape(levels.shape + values.shape[1:])[()]

    @property
    def digits(self) -> int | None:
        """The number of correct digits that was asked for, or None for floats."""
        return self._source.digits

    @property
    def residual(self) -> float | None:
        """How far the computed solution is from satisfying its equations, relative to their terms."""
        return None if self._residual is None else float(self._residual())

    @property
    def error(self) -> float | None:
        """The estimate or bound that the method holds its answers to. None in plain float64: see `residual`."""
        return getattr(self._source, "error", None if self.digits is None else 10.0 ** -min(self.digits, 300))

    @cached_property
    def atom(self) -> Any:
        """The probability of exactly 0."""
        return self._ask("atom", 0)

    @cached_property
    def atom_by_phase(self) -> Array:
        """The probability of exactly 0, jointly with each phase."""
        return self._ask("atom", 0, True)

    def pmf(self, x: Any) -> Any:
        """The probability of exactly x.

        Atoms lie at 0, at thresholds and at the top. A fluid's law at a time, or its passage time, also has them where
        a path that has kept its rate arrives.

        Parameters
        ----------
        x : number

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.pmf(0)
        0.33333
        """
        return self._ask("atom", scalar("x", x))

    def pmf_by_phase(self, x: Any) -> Array:
        """The probability of exactly x, jointly with each phase.

        Parameters
        ----------
        x : number

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.pmf_by_phase(0)
        array([0.0, 0.33333], dtype=object)
        """
        return self._ask("atom", scalar("x", x), True)

    def pdf(self, x: Any) -> Any:
        """The density, which leaves out the atoms. At a jump it is the limit from the right.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.pdf(1)
        0.24525
        """
        return self._at("pdf", x)

    def pdf_by_phase(self, x: Any) -> Array:
        """The density, jointly with each phase along a last axis.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.pdf_by_phase(1)
        array([0.12263, 0.12263], dtype=object)
        """
        return self._at("pdf", x, True)

    def cdf(self, x: Any) -> Any:
        """P[X ≤ x], with the atoms.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.cdf([0, 1])
        array([0.33333, 0.75475], dtype=object)
        """
        return self._at("cdf", x)

    def cdf_by_phase(self, x: Any) -> Array:
        """P[X ≤ x], jointly with each phase along a last axis.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.cdf_by_phase(1)
        array([0.21071, 0.54404], dtype=object)
        """
        return self._at("cdf", x, True)

    def sf(self, x: Any) -> Any:
        """P[X > x]. It is computed directly, and so keeps its digits far into the tail.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.sf(100)
        2.4801e-44
        """
        return self._at("sf", x)

    def sf_by_phase(self, x: Any) -> Array:
        """P[X > x], jointly with each phase along a last axis.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.sf_by_phase(1)
        array([0.12263, 0.12263], dtype=object)
        """
        return self._at("sf", x, True)

    def moment(self, order: int) -> Any:
        """The moment about 0.

        Parameters
        ----------
        order : int

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.moment(2)
        1.3333
        """
        return self._ask("moment", limits.whole("order", order, 0, limits.ORDER))

    def moment_by_phase(self, order: int) -> Array:
        """E[Xᵏ; phase]. Order 0 gives the law of the phase.

        Parameters
        ----------
        order : int

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.moment_by_phase(0)
        array([0.33333, 0.66667], dtype=object)
        """
        return self._ask("moment", limits.whole("order", order, 0, limits.ORDER), True)

    def transform(self, s: Any) -> Any:
        """E[e^{-sX}]. Paths on which a time is infinite add nothing to it.

        Parameters
        ----------
        s : number or array_like
            Its real part is not negative.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.transform([1, 2])
        array([0.66667, 0.55556], dtype=object)
        """
        return self._transform(s, False)

    def transform_by_phase(self, s: Any) -> Array:
        """E[e^{-sX}], jointly with each phase along a last axis.

        Parameters
        ----------
        s : number or array_like
            Its real part is not negative.

        Examples
        --------
        >>> law = wb.load("on-off").busy_period(digits=5)
        >>> law.transform_by_phase(1)
        array([0.0, 0.43845], dtype=object)
        """
        return self._transform(s, True)

    def _transform(self, s: Any, by_phase: bool) -> Any:
        return at_each(s, lambda s: self._ask("moment" if s is None else "transform", s or 0, by_phase))

    def mean(self) -> Any:
        """The mean.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.mean()
        0.66667
        """
        return self.moment(1)

    def mean_by_phase(self) -> Array:
        """E[X; phase], which sums to the mean.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.mean_by_phase()
        array([0.33333, 0.33333], dtype=object)
        """
        return self.moment_by_phase(1)

    def var(self) -> Any:
        """The variance.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.var()
        0.88889
        """
        return self._variance(False)[0]

    def var_by_phase(self) -> Array:
        """The variance, given each phase.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.var_by_phase()
        array([1.0000, 0.75000], dtype=object)
        """
        return self._variance(True)

    def std(self) -> Any:
        """The standard deviation.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.std()
        0.94281
        """
        return np.sqrt(self.var())

    def _variance(self, by_phase: bool) -> Array:
        """E[X²] - E[X]², with more digits when the two nearly cancel."""
        source, spare = self._source, 2
        while True:
            mass, first, second = (source.get(Question("moment", k, by_phase)).ravel() for k in range(3))
            seen = (mass != 0) & (second != np.inf)
            result = np.where(mass == 0, np.nan, np.inf).astype(mass.dtype)
            mass, first, second = mass[seen], first[seen], second[seen]
            result[seen] = found = combine(source.digits, lambda w, a, b: b / w - (a / w) ** 2, mass, first, second)
            kept = all(v * w * 10**spare >= b for v, w, b in zip(found, mass, second, strict=True))
            sharper = source if kept or spare > 200 else source.sharper(4 * spare)
            if sharper is source:
                return result.astype(float) if self.digits is None else combine(self.digits, lambda v: v, result)
            source, spare = sharper, 5 * spare

    def ppf(self, q: Any) -> Any:
        """The least x with cdf(x) ≥ q.

        Parameters
        ----------
        q : number or array_like
            Probabilities.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.ppf([0.25, 0.99])
        array([0.0, 4.1997], dtype=object)
        """
        return self._quantiles(q, None)

    def ppf_by_phase(self, q: Any) -> Array:
        """The quantiles, given each phase along a last axis.

        Parameters
        ----------
        q : number or array_like
            Probabilities.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.ppf_by_phase(0.99)
        array([4.6052, 3.9120], dtype=object)
        """
        return np.stack([self._quantiles(q, phase) for phase in range(len(self.atom_by_phase))], axis=-1)

    def isf(self, q: Any) -> Any:
        """The least x with sf(x) ≤ q.

        Parameters
        ----------
        q : number or array_like
            Probabilities.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.isf(1e-30)
        68.672
        """
        return self._quantiles(q, None, True)

    def median(self) -> Any:
        """The least x with cdf(x) ≥ 1/2.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.median()
        0.28768
        """
        return self.ppf(0.5)

    def logsf(self, x: Any) -> Any:
        """log sf(x), also where sf is too small for a float or too close to 1.

        Parameters
        ----------
        x : number or array_like

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.logsf(1000)
        -1000.4
        """

        def one(level: Any) -> Any:
            mp, above = numbers.context((self.digits or 16) + 10), self.sf(level)
            if above > 0.5:
                return mp.log1p(-numbers.in_context(mp, self.cdf(level)))
            if above < 1e-290 and self.digits is None:
                above = self._with(self._source.sharper(0)).sf(level)
            return mp.log(numbers.in_context(mp, above))

        found = np.vectorize(one, otypes=[object])(points("x", x))
        return (found.astype(float) if self.digits is None else numbers.to_mpmath(found, self.digits))[()]

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random variates, as floats.

        Parameters
        ----------
        size : int or tuple, optional
            By default, one variate.
        random_state : int or numpy.random.Generator, optional

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.rvs(3, random_state=1).round(2)
        array([0.31, 2.6 , 0.  ])
        """
        shares = uniforms(size, random_state)
        return variates(self._inverse(None), shares.ravel()).reshape(shares.shape)[()]

    def phase_type(self) -> tuple[Array, Array]:
        """(start, T), with sf(x) = start e^{xT} 1.

        `start` is a row that sums to 1 less the atom. No entry of it, or of T off its diagonal, is negative. The
        stationary law and the sojourn time of a queue with one regime and no top have this form.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> law.phase_type()
        (array([0.66667], dtype=object), array([[-1.0000]], dtype=object))
        """
        raise ModelError(
            "this law has no phase-type form: the stationary law of a queue with one regime and no top has"
        )

    def _with(self, source: Source) -> Self:
        law = copy(self)
        law._source = source
        return law

    def _atoms_to(self, horizon: Any) -> list[Any]:
        return self._cuts

    def _beyond(self, source: Any) -> Any:
        """The mass at infinity."""
        return 0

    def _inverse(self, phase: int | None) -> Quantiles:
        return Quantiles(self._source, self._atoms_to, self._upper, self._beyond, phase)

    def _quantiles(self, q: Any, phase: int | None, upper_tail: bool = False) -> Any:
        with located("isf" if upper_tail else "ppf"):
            shares = points("q", q)
            return self._inverse(phase).of(shares.ravel(), upper_tail).reshape(shares.shape)[()]

    def _rough(self) -> tuple[Self, int]:
        """The law only as accurate as a picture needs, and the number of points that it can afford."""
        source = getattr(self._source, "for_plot", lambda: self._source)()
        return self._with(source), getattr(source, "plot_points", 400)

    def plot(self, ax: Any = None) -> Any:
        """Draw the density, in total and by phase, with the atoms as stems. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> ax = law.plot()
        """
        law, count = self._rough()
        return draw(law, ax, count)

    def plot_tail(self, ax: Any = None, *, down_to: float = 1e-12) -> Any:
        """Draw sf on a logarithmic scale. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.
        down_to : float
            The least probability to draw.

        Examples
        --------
        >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1]).stationary(digits=5)
        >>> ax = law.plot_tail(down_to=1e-9)
        """
        law, count = self._rough()
        return draw_tail(law, ax, count, float(scalar("down_to", down_to, positive=True)))

    def _table(self) -> Table:
        rows = [[f"P[{self._variable} = {cut}]", self.pmf(cut)] for cut in self._cuts] + [["mean", self.mean()]]
        quality = [["error", self.error]] if self.error is not None else [["residual", self.residual]]
        return Table(
            ["", ""], rows + [[name, f"{value:.1e}"] for name, value in quality if value is not None], self._title
        )
