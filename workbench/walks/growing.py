"""Answers from a sequence of ever larger truncations, to a tolerance."""

from collections.abc import Callable, Iterator
from math import ceil, log10
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..arithmetic.certify import Solved, check_digits
from ..errors import ModelError
from ..inputs.start import read_tolerance
from ..laws.law import combine


def accuracy(digits: int | None, tol: Any) -> tuple[int | None, float]:
    """The digits to work to, and the tolerance: by default 1e-10, or all of the digits."""
    check_digits(digits)
    if tol is None and (digits or 0) > 290:
        raise ModelError("digits: a truncated model is solved to 290 at most")
    tol = read_tolerance(tol) if tol is not None else 10.0 ** -(digits + 1) if digits else 1e-10
    return (max(digits or 0, ceil(-log10(tol)) + 3) if digits or tol < 1e-12 else None), tol


class Growing:
    """Each question is put to the last two truncations, and to further ones until they agree."""

    def __init__(self, truncations: Iterator[Solved[Any]], digits: int | None, tol: float) -> None:
        self.truncations, self.digits, self.tol, self.error = truncations, digits, tol, 0.0
        self.last = [next(truncations), next(truncations)]

    def get(self, query: Callable[[Any], Array], scale: float = 0) -> Array:
        """Changes are relative to each entry, or to `scale` if that is larger."""
        older, change = self.last[0].get(query), np.inf
        while True:
            newer = self.last[1].get(query)
            gaps = np.atleast_1d(combine(self.last[1].digits, lambda a, b: abs(a - b), newer, older)).astype(float)
            sizes = np.maximum(abs(newer.astype(float)), max(scale, 1e-290))
            before, change = change, float((gaps / sizes).max(initial=0))
            # Under a slow decay, the changes still to come add up to many times the last.
            error = change * (max(1, 1 / max(before / change - 1, 0.02)) if change > 1e-14 else 1)
            if error <= self.tol:
                self.error = max(self.error, error, 10.0 ** -min(self.digits or 15, 300))
                return newer.astype(float) if self.digits is None else combine(self.digits, lambda x: x, newer)
            try:
                self.last, older = [self.last[1], next(self.truncations)], newer
            except StopIteration:
                shown = ", ".join(f"{float(value):.8g}" for value in newer.flat[:4])
                raise ModelError(
                    f"the tolerance {self.tol:g} is out of reach: on the largest truncation the answer is {shown}, and "
                    f"it still changes by {change:.1e} of itself. It may be infinite"
                ) from None
