"""The law of the level of a QBD, as users receive it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import floor
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Array
from ..arithmetic.certify import Solved
from ..display import Table, Tabulated, axes
from ..errors import ModelError
from ..inputs.numbers import exact, scalar, show
from ..laws.law import at_each, points
from ..laws.sampling import uniforms
from .growing import Growing
from .survey import Survey, weighted
from .truncation import Truncated

_FARTHEST = 10**9
"""The highest level that a truncation is asked to reach."""


def _below(law: Any, level: int) -> Any:
    if level < 0:
        return law.moment(0) * 0
    above = law.above(level)
    return 1 - above if above < 0.5 else law.below(level)


def _above(law: Any, level: int) -> Any:
    return law.above(level) if level >= 0 else law.moment(0) * 0 + 1


def last_level(source: Solved[Any], reach: int) -> float:
    """The highest level with mass, for a law that has none over `reach` unless it has no end."""
    law = LevelLaw(replace(source, certify=False, runs={}) if source.certify else source)

    def ended(level: int) -> bool:
        return bool(law.logsf(level) == -np.inf)

    return bisect_left(range(reach), True, key=ended) if ended(reach) else np.inf


class LevelLaw(Tabulated):
    """The law of the level of a QBD.

    Examples
    --------
    >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
    >>> law.pmf(0)
    0.50000
    """

    def __init__(
        self,
        source: Any,
        top: float = np.inf,
        survey: Callable[[int], Survey] | None = None,
        title: str = "Stationary law",
        highest: Callable[[], float] | None = None,
    ) -> None:
        self._highest = highest
        self._source, self._top, self._survey, self._title = source, top, survey, title
        self.mean()

    @property
    def error(self) -> float | None:
        """The relative error that truncation left in the answers so far. None if nothing was truncated."""
        return getattr(self._source, "error", None)

    @property
    def assumes(self) -> str | None:
        """What the answers assume of the levels that were never read. None if they assume nothing."""
        return None if self._survey is None else self._survey(0).assumption()

    def _doubt(self, order: int, levels: Sequence[int], run: Solved[Truncated], values: Array) -> float:
        """The mass above the truncation, and the paths that it lost, beside those that these answers are made of."""
        assert self._survey is not None
        lost = run.first.lost
        survey, lowest = self._survey(len(lost) - 1), min(max([0, *levels]), len(lost) - 1)
        # The truncation's own masses are no guide: they are too small wherever it has lost much.
        shares = np.concatenate([lost, np.ones(max(len(survey.masses) - len(lost), 0))])
        return lost[lowest] + weighted(shares, survey.masses, order, lowest) + weighted(shares, survey.masses, 0, 0)

    def _get(self, query: Callable[[Any], Array], order: int = 0, levels: Sequence[int] = ()) -> Array:
        """The answers weigh the level k by kʲ, or are about the `levels` and those above."""
        if self._survey is None:
            return self._source.get(query)
        if levels:
            highest = limits.whole("level", max([0, *levels]), 0, _FARTHEST)
            self._source.reach(lambda law: law.holds(highest), highest)
        return self._source.get(query, doubt=partial(self._doubt, order, levels))

    def _each(self, level: Any, value: Any, far: Any, reach: bool = True, between: Any = None) -> Any:
        """`value` at the whole level under each. The answer is `far` at infinity, and `between` between levels."""
        given = points("level", level)
        places = [x if x in (np.inf, -np.inf) else exact(x) for x in given.ravel().tolist()]
        levels = [None if x == np.inf else -1 if x < 0 else int(floor(x)) for x in places]
        fixed = [
            far if k is None else between if k != x or k < 0 else None for k, x in zip(levels, places, strict=True)
        ]
        asked = [k for k, answer in zip(levels, fixed, strict=True) if k is not None and answer is None]

        def query(law: Any) -> Array:
            zero = law.moment(0) * 0
            return np.array(
                [value(law, k) if known is None else zero + known for k, known in zip(levels, fixed, strict=True)]
            )

        return self._get(query, levels=asked if reach else ()).reshape(given.shape)[()]

    def pmf_by_phase(self, level: int) -> Array:
        """The probability of a level, jointly with each of its phases.

        Parameters
        ----------
        level : int

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.pmf_by_phase(2)
        array([0.12500], dtype=object)
        """
        if (given := scalar("level", level, nonnegative=True)) != (whole := int(floor(given))):
            raise ModelError(f"level: must be a whole number, not {show(given)}")
        return self._get(lambda law: law.row(whole), levels=[whole])

    def pmf(self, level: Any) -> Any:
        """The probability of a level.

        Parameters
        ----------
        level : number or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.pmf(2)
        0.12500
        """
        return self._each(level, lambda law, k: law.row(k).sum(), 0, between=0)

    def sf(self, level: Any) -> Any:
        """The probability of a higher level.

        Parameters
        ----------
        level : number or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.sf(100)
        3.9443e-31
        """
        return self._each(level, _above, 0)

    def cdf(self, level: Any) -> Any:
        """The probability of this level or a lower one.

        Parameters
        ----------
        level : number or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.cdf(2)
        0.87500
        """
        return self._each(level, _below, 1, False)

    def logsf(self, level: Any) -> Any:
        """log sf(level), also where sf is too small for a float or too close to 1.

        Parameters
        ----------
        level : number or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.logsf(5000)
        -3466.4
        """

        def value(law: Any, k: int) -> Any:
            if (above := _above(law, k)) > 0.5:
                return np.log1p(-_below(law, k)) + 0
            # The logarithm of 0 is not finite, which has the question put again with digits.
            return np.log(0.0 if isinstance(above, float) and above < 1e-290 else above)

        given = points("level", level)
        flat = given.ravel()
        empty = (flat >= self._top).astype(bool)
        empty[~empty] = self.sf(flat[~empty]) == 0
        if self._source.digits is None and (unseen := np.flatnonzero(empty & (flat < self._top))).size:
            # A float of 0 may have underflowed.
            solved = self._source.last[1] if isinstance(self._source, Growing) else self._source
            empty[unseen] = LevelLaw(solved.sharper(0)).sf(flat[unseen]) == 0
        found = np.full(len(flat), -np.inf, float if self._source.digits is None else object)
        found[~empty] = self._each(flat[~empty], value, 0)
        return found.reshape(given.shape)[()]

    @property
    def _certified(self) -> bool:
        return getattr(self._source, "certify", False)

    def _proved_reached(self, level: int, above: Any) -> bool:
        """Whether sf ≤ `above`, by bounds that lie on one side of it."""
        for law in (self, LevelLaw(self._source.sharper(40))):
            lower, upper = (law.sf(level) if above < 0.5 else 1 - law.cdf(level)).bounds
            if upper <= above or lower > above:
                return bool(upper <= above)
        raise ModelError(f"certify: q cannot be separated from the cdf at the level {level}, and may equal it")

    def _quantiles(self, q: Any, upper_tail: bool) -> Any:
        found = np.vectorize(self._least, otypes=[float])(points("q", q), upper_tail)
        if self._certified and np.isinf(found).any():
            raise ModelError("certify: that quantile is infinite")
        return (self._source.get(lambda _: found.astype(int)) if self._certified else found)[()]

    def _least(self, share: Any, upper_tail: bool) -> float:
        """The least level with cdf ≥ share, or sf ≤ share. Values that agree to their accuracy count as equal."""
        share = scalar("q", share)
        if not 0 <= share <= 1:
            raise ModelError("q must lie between 0 and 1")
        above, below = (share, 1 - share) if upper_tail else (1 - share, share)
        slack = Fraction(1, 10 ** (self._source.digits or 13))
        if above == 0:
            return self._top if self._highest is None else self._highest()

        def reached(k: int) -> bool:
            if self._certified:
                return self._proved_reached(k, above)
            if above < 0.5:
                return exact(self.sf(k)) <= above * (1 + slack)
            return exact(self.cdf(k)) >= below * (1 - slack)

        high = 1
        while not reached(high):
            high *= 2
        return bisect_left(range(high), True, key=reached)

    def ppf(self, q: Any) -> Any:
        """The least level with cdf ≥ q.

        Parameters
        ----------
        q : number or array_like
            Probabilities.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.ppf(0.9)
        np.float64(3.0)
        """
        return self._quantiles(q, False)

    def isf(self, q: Any) -> Any:
        """The least level with sf ≤ q.

        Parameters
        ----------
        q : number or array_like
            Probabilities.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.isf(1e-9)
        np.float64(29.0)
        """
        return self._quantiles(q, True)

    def median(self) -> Any:
        """The least level with cdf ≥ 1/2.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.median()
        np.float64(0.0)
        """
        return self.ppf(0.5)

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random levels.

        Parameters
        ----------
        size : int or tuple, optional
            By default, one variate.
        random_state : int or numpy.random.Generator, optional

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.rvs(5, random_state=1)
        array([1, 4, 0, 4, 0])
        """
        if self._certified:
            return LevelLaw(replace(self._source, certify=False, runs={})).rvs(size, random_state)
        shares = uniforms(size, random_state)
        low, high = np.zeros(shares.size, int), np.full(shares.size, int(self.ppf(shares.max(initial=0))))
        while (low < high).any():
            levels, places = np.unique(middle := (low + high) // 2, return_inverse=True)
            reached = self.cdf(levels).astype(float)[places] >= shares.ravel()
            low, high = np.where(reached, low, np.minimum(middle + 1, high)), np.where(reached, middle, high)
        return low.reshape(shares.shape)[()]

    def moment(self, order: int) -> Any:
        """The moment about 0.

        Parameters
        ----------
        order : int

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.moment(2)
        3.0000
        """
        order = limits.whole("order", order, 0, limits.ORDER)
        return self._get(lambda law: np.array([law.moment(order)]), order)[0]

    def transform(self, s: Any) -> Any:
        """E[e^{-s level}].

        Parameters
        ----------
        s : number or array_like
            Its real part is not negative.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.transform(1)
        0.61270
        """
        return at_each(s, lambda s: self.moment(0) if s is None else self._transform(s))

    def _transform(self, s: Any) -> Any:
        return self._get(lambda law: np.array([law.transform(law.ar.number(s))]))[0]

    def mean(self) -> Any:
        """The mean level.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.mean()
        1.0000
        """
        return self.moment(1)

    def var(self) -> Any:
        """The variance.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.var()
        2.0000
        """
        return self._get(lambda law: np.array([law.variance()]), 2)[0]

    def std(self) -> Any:
        """The standard deviation.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.std()
        1.4142
        """
        return np.sqrt(self.var())

    def plot(self, ax: Any = None) -> Any:
        """Draw the probabilities of the levels. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> ax = law.plot()
        """
        ax = axes(ax, xlabel="level", ylabel="probability", title=self._title)
        levels = np.unique(np.linspace(0, float(self.mean() + 4 * self.std()) + 1, 60).astype(int))
        ax.stem(levels, self.pmf(levels).astype(float), basefmt=" ")
        return ax

    def _table(self) -> Table:
        rows = [["P[level = 0]", self.pmf(0)], ["mean", self.mean()]]
        return Table(["", ""], rows + [["assumes", self.assumes]] * bool(self.assumes), self._title)
