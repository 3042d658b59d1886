"""What the laws that are found by inverting a transform in time share."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import ceil, log10
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.digits import Digits
from ..arithmetic.numbers import to_mpmath
from ..errors import ModelError
from .fourier import quickly, sample_key
from .inversion import invert
from .outline import Outline, Transform

_FINEST = 1e-12
"""The least tolerance at which float64 is tried."""


@dataclass(frozen=True)
class Inverting:
    digits: int | None
    tol: float
    strict: bool = field(default=True, kw_only=True)
    slack: float = field(default=0, kw_only=True)
    """In floats, `tol` is relative to each answer plus this: the answer is a term of a larger sum."""
    _samples: dict[Any, Array] = field(default_factory=dict, kw_only=True, compare=False, repr=False)
    plot_points = 80

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_samples": {}}

    def _kept(self, transform: Transform, ar: Arithmetic, s: Any) -> Array:
        """The law's one transform. In floats it is kept, as it serves other points and other kinds of question."""
        if ar.bits != FLOAT64.bits:
            return transform(ar, s)
        if (found := self._samples.get(key := sample_key(s))) is None:
            found = transform(ar, s)
            if len(self._samples) * found.size > (200_000 if ar is FLOAT64 else 2_000):
                self._samples.clear()
            self._samples[key] = found
        return found

    @property
    def error(self) -> float:
        return self.tol if self.digits is None else 10.0 ** -min(self.digits, 300)

    @property
    def _goal(self) -> int:
        return self.digits + 1 if self.digits else ceil(-log10(self.tol)) + 1

    def sharper(self, extra: int) -> Any:
        return replace(self, digits=(self.digits or self._goal) + extra)

    def tighter(self, factor: float) -> Any:
        """The same law in floats with its tolerance over the factor, or None if float64 cannot meet that."""
        return replace(self, tol=self.tol / factor) if self.digits is None and self.tol / factor >= _FINEST else None

    def for_plot(self) -> Any:
        return replace(self, digits=None, tol=1e-5, strict=False)

    def _direct(self, build: Callable[[Arithmetic], Array]) -> Array:
        """What needs no inversion."""
        return Solved(build, self.digits).get(np.asanyarray)

    @property
    def _float_tol(self) -> float | None:
        """What float64 must meet, if it is worth trying. A few digits need no more than the default tolerance."""
        if self.digits is None:
            return self.tol if self.tol >= _FINEST else None
        return 10.0**-self._goal if self.digits <= 8 else None

    def _quick(self, transform: Transform, times: Sequence[Any], outline: Outline, **options: Any) -> list[Array]:
        """For each time, the flat values in float64, with NaN where that does not meet the tolerance."""
        found = [np.full(1, np.nan)] * len(times)
        plain = [k for k, t in enumerate(times) if 1e-100 < t - outline.delay < 1e100]
        if self._float_tol and plain:
            with suppress(ArithmeticError, np.linalg.LinAlgError):
                if quick := quickly(transform, [times[k] for k in plain], self._float_tol, outline, **options):
                    for k, values, good in zip(plain, *quick, strict=True):
                        # A 0 may have underflowed, which only an answer in floats is allowed.
                        found[k] = np.where(good & ((values != 0) | (self.digits is None)), values, np.nan)
        return found

    def _from_floats(self, values: Array) -> Array:
        values = np.maximum(values, 0)
        return values if self.digits is None else to_mpmath(Digits(16).adopt(values), self.digits)

    def _inverted(
        self,
        transform: Transform,
        times: Sequence[Any],
        outline: Outline,
        extra: Callable[[Arithmetic], Array] | None = None,
        *,
        floor: Any = 0,
        beside: Any = 0,
    ) -> list[Array]:
        """f + `extra` at each time, as a flat array: from float64 where that is enough, and else from many digits.

        `floor` is the size of terms that cancel in sF(s). The caller will add `beside` to the answer.
        """
        added = Solved(extra, None).get(np.ravel) if extra and self._float_tol else 0
        rows = self._quick(transform, times, outline, floor=floor, beside=beside + added + self.slack)
        return [
            self._in_digits(transform, t, outline, extra) if np.isnan(row).any() else self._from_floats(row + added)
            for t, row in zip(times, rows, strict=True)
        ]

    def _in_digits(self, transform: Transform, t: Any, outline: Outline, extra: Any) -> Array:
        if not 1e-290 < t - outline.delay < 1e290:
            raise ModelError("a time must lie between 1e-290 and 1e290")
        found = invert(transform, t, self._goal, outline, extra=extra, floats=self.digits is None, strict=self.strict)
        return np.maximum(Digits(16).floats(found), 0) if self.digits is None else to_mpmath(found, self.digits)
