"""High orders of a series can cancel. In float64 that is measured by a second run on slightly shaken input."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved

Shake = Callable[[Array], Array]
_ALLOWED = 1e-10


def _shake(values: Array) -> Array:
    return values * (1 + 2.0**-50 * np.random.default_rng(0).uniform(-1, 1, values.shape))


class Guarded:
    """`build(ar, shake)` applies `shake` to its input. Queries give coefficients along the first axis."""

    def __init__(self, build: Callable[[Arithmetic, Shake], Any], digits: int | None, phases: int) -> None:
        self.digits, self.affordable = digits, phases <= limits.AFFORDABLE_PHASES
        self.plain = Solved(lambda ar: build(ar, lambda values: values), digits)
        self.shaken = Solved(lambda ar: build(ar, _shake if ar is FLOAT64 else lambda values: values))

    def get(self, query: Callable[[Any], Array]) -> Array:
        terms = self.plain.get(query)
        if self.digits is not None:
            return terms
        sizes, gaps = (
            abs(x).reshape(len(x), -1).max(axis=1, initial=0) for x in (terms, terms - self.shaken.get(query))
        )
        if (gaps <= _ALLOWED * sizes).all():
            return terms
        if self.affordable:
            return replace(self.plain, delicate=True).get(query)
        first = int((gaps > _ALLOWED * sizes).argmax())
        warnings.warn(f"from term {first} on, this series has under 10 correct digits: ask for digits", stacklevel=2)
        return terms
