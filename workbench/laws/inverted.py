"""What the laws that are found by inverting a transform in time share."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import ceil, log10
from typing import Any

import numpy as np

from ..arithmetic import Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.digits import Digits
from ..arithmetic.numbers import to_mpmath
from ..errors import ModelError
from .inversion import Outline, Transform, invert, quickly


@dataclass(frozen=True)
class Inverting:
    digits: int | None
    tol: float
    strict: bool = field(default=True, kw_only=True)
    plot_points = 80

    @property
    def error(self) -> float:
        return self.tol if self.digits is None else 10.0 ** -min(self.digits, 300)

    @property
    def _goal(self) -> int:
        return self.digits + 1 if self.digits else ceil(-log10(self.tol)) + 1

    def sharper(self, extra: int) -> Any:
        return replace(self, digits=(self.digits or self._goal) + extra)

    def for_plot(self) -> Any:
        return replace(self, digits=None, tol=1e-5, strict=False)

    def _direct(self, build: Callable[[Arithmetic], Array]) -> Array:
        """What needs no inversion."""
        return Solved(build, self.digits).get(np.asanyarray)

    def _quick(self, transform: Transform, t: Any, frequency: float, floor: float = 0) -> tuple[Array, Array] | None:
        """Values in float64 and the mask of those that meet the tolerance, if float64 is worth trying."""
        if self.digits is not None or self.tol < 1e-11 or not 1e-100 < t < 1e100 or frequency * t > 500:
            return None
        try:
            return quickly(transform, float(t), self.tol, frequency, floor)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None

    def _inverted(self, transform: Transform, t: Any, delay: Any, outline: Outline, extra: Any = None) -> Array:
        """f(t), for a function that is zero before `delay`. The inversion starts its clock there."""

        def advanced(ar: Arithmetic, s: Any) -> Array:
            return transform(ar, s) * (s * ar.number(delay)).exp()

        if not 1e-290 < t - delay < 1e290:
            raise ModelError("a time must lie between 1e-290 and 1e290")
        if outline.kinks is not None:
            outline = replace(outline, kinks=[kink - delay for kink in outline.kinks])
        options: Any = {"extra": extra, "floats": self.digits is None, "strict": self.strict}
        found = invert(advanced if delay else transform, t - delay, self._goal, outline, **options)
        return np.maximum(Digits(16).floats(found), 0) if self.digits is None else to_mpmath(found, self.digits)
