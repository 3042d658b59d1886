"""The law of a time that may be infinite."""

from typing import Any

import numpy as np

from ..errors import ModelError
from .law import Law, combine


class TimeLaw(Law):
    """Its source answers for the paths that arrive, and gives the probability of the others as `missing`."""

    _source: Any

    @property
    def probability(self) -> Any:
        """The probability that the time is finite."""
        return self.moment(0)

    def _beyond(self, source: Any) -> Any:
        return source.missing

    def sf(self, x: Any) -> Any:
        return combine(self.digits, lambda arriving, never: arriving + never, super().sf(x), self._source.missing)

    def moment(self, order: int) -> Any:
        return np.inf if order and self._source.missing else super().moment(order)

    def var(self) -> Any:
        return np.inf if self._source.missing else super().var()

    def conditional_mean(self) -> Any:
        """The mean over the paths that arrive.

        Examples
        --------
        >>> law = wb.FluidQueue([[-1, 1], [2, -2]], rates=[1, -1]).passage(1, 0, phase=1, digits=5)
        >>> law.probability, law.conditional_mean()
        (0.36788, 3.0000)
        """
        if not self.probability:
            raise ModelError("no path arrives")
        return super().moment(1) / self.probability
