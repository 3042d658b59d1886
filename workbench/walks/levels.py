"""The law of the level of a QBD, as users receive it."""

from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Array
from ..display import Table, Tabulated, axes
from ..laws.law import combine


class LevelLaw(Tabulated):
    """A solution in `source` has `row(level)` by phase, `above(level)` and `moment(order)`."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.mean()

    @property
    def error(self) -> float | None:
        """The relative error that truncation left in the answers so far. None if nothing was truncated."""
        return getattr(self._source, "error", None)

    def _each(self, level: Any, value: Any) -> Any:
        levels = [limits.whole("level", k, 0, 10**9) for k in np.ravel(level).tolist()]
        found = self._source.get(lambda law: np.array([value(law, k) for k in levels]))
        return found.reshape(np.shape(level))[()]

    def pmf_by_phase(self, level: int) -> Array:
        level = limits.whole("level", level, 0, 10**9)
        return self._source.get(lambda law: law.row(level))

    def pmf(self, level: Any) -> Any:
        return self._each(level, lambda law, k: law.row(k).sum())

    def sf(self, level: Any) -> Any:
        return self._each(level, lambda law, k: law.above(k))

    def cdf(self, level: Any) -> Any:
        return self._each(
            level,
            lambda law, k: 1 - law.above(k) if law.above(k) < 0.5 else sum(law.row(j).sum() for j in range(k + 1)),
        )

    def moment(self, order: int) -> Any:
        order = limits.whole("order", order, 0, limits.ORDER)
        return self._source.get(lambda law: np.array([law.moment(order)]))[0]

    def mean(self) -> Any:
        return self.moment(1)

    def var(self) -> Any:
        return self._source.get(lambda law: np.array([law.moment(2) - law.moment(1) ** 2]))[0]

    def std(self) -> Any:
        return combine(self._source.digits, lambda variance: variance**0.5, self.var())

    def plot(self, ax: Any = None) -> Any:
        """Draw the probabilities of the levels. Returns the axes."""
        ax = axes(ax, xlabel="level", ylabel="probability", title="Stationary law")
        levels = np.unique(np.linspace(0, float(self.mean() + 4 * self.std()) + 1, 60).astype(int))
        ax.stem(levels, self.pmf(levels).astype(float), basefmt=" ")
        return ax

    def _table(self) -> Table:
        return Table(["", ""], [["P[level = 0]", self.pmf(0)], ["mean", self.mean()]], "Stationary law")
