"""The law of the level of a QBD, as users receive it."""

from bisect import bisect_left
from fractions import Fraction
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Array
from ..display import Table, Tabulated, axes
from ..errors import ModelError
from ..inputs.numbers import exact, scalar
from ..laws.law import combine, points
from ..laws.sampling import uniforms
from .growing import Growing


def _below(law: Any, level: int) -> Any:
    above = law.above(level)
    return 1 - above if above < 0.5 else sum(law.row(k).sum() for k in range(level + 1))


class LevelLaw(Tabulated):
    """The law of the level of a QBD.

    Examples
    --------
    >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
    >>> law.pmf(0)
    0.50000
    """

    def __init__(self, source: Any, top: float = np.inf) -> None:
        self._source, self._top = source, top
        self.mean()

    @property
    def error(self) -> float | None:
        """The relative error that truncation left in the answers so far. None if nothing was truncated."""
        return getattr(self._source, "error", None)

    def _reaching(self, level: int) -> Any:
        if isinstance(self._source, Growing):
            self._source.reach(lambda law: law.holds(level), level)
        return self._source

    def _each(self, level: Any, value: Any, reach: bool = True) -> Any:
        levels = [limits.whole("level", k, 0, 10**9) for k in np.ravel(level).tolist()]
        source = self._reaching(max(levels, default=0)) if reach else self._source
        return source.get(lambda law: np.array([value(law, k) for k in levels])).reshape(np.shape(level))[()]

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
        level = limits.whole("level", level, 0, 10**9)
        return self._reaching(level).get(lambda law: law.row(level))

    def pmf(self, level: Any) -> Any:
        """The probability of a level.

        Parameters
        ----------
        level : int or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.pmf(2)
        0.12500
        """
        return self._each(level, lambda law, k: law.row(k).sum())

    def sf(self, level: Any) -> Any:
        """The probability of a higher level.

        Parameters
        ----------
        level : int or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.sf(100)
        3.9443e-31
        """
        return self._each(level, lambda law, k: law.above(k))

    def cdf(self, level: Any) -> Any:
        """The probability of this level or a lower one.

        Parameters
        ----------
        level : int or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.cdf(2)
        0.87500
        """
        return self._each(level, _below, False)

    def logsf(self, level: Any) -> Any:
        """log sf(level), also where sf is too small for a float or too close to 1.

        Parameters
        ----------
        level : int or array_like

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.logsf(5000)
        -3466.4
        """

        def value(law: Any, k: int) -> Any:
            if (above := law.above(k)) > 0.5:
                return np.log1p(-_below(law, k))
            # The logarithm of 0 is not finite, which has the question put again with digits.
            return np.log(0.0 if isinstance(above, float) and above < 1e-290 else above)

        return self._each(level, value)

    def _least(self, share: Any, upper_tail: bool) -> float:
        """The least level with cdf ≥ share, or sf ≤ share. Values that agree to their accuracy count as equal."""
        share = scalar("q", share)
        if not 0 <= share <= 1:
            raise ModelError("q must lie between 0 and 1")
        above, below = (share, 1 - share) if upper_tail else (1 - share, share)
        slack = Fraction(1, 10 ** (self._source.digits or 13))
        if above == 0:
            return self._top

        def reached(k: int) -> bool:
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
        return np.vectorize(self._least, otypes=[float])(points("q", q), False)[()]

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
        return np.vectorize(self._least, otypes=[float])(points("q", q), True)[()]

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
        return self._source.get(lambda law: np.array([law.moment(order)]))[0]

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
        return self._source.get(lambda law: np.array([law.moment(2) - law.moment(1) ** 2]))[0]

    def std(self) -> Any:
        """The standard deviation.

        Examples
        --------
        >>> law = wb.QBD([[2]], [[-3]], [[1]]).stationary(digits=5)
        >>> law.std()
        1.4142
        """
        return combine(self._source.digits, lambda variance: variance**0.5, self.var())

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
        ax = axes(ax, xlabel="level", ylabel="probability", title="Stationary law")
        levels = np.unique(np.linspace(0, float(self.mean() + 4 * self.std()) + 1, 60).astype(int))
        ax.stem(levels, self.pmf(levels).astype(float), basefmt=" ")
        return ax

    def _table(self) -> Table:
        return Table(["", ""], [["P[level = 0]", self.pmf(0)], ["mean", self.mean()]], "Stationary law")
