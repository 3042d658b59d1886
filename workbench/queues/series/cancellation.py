"""High orders of a series can cancel. In float64 that is measured by a second run on slightly shaken input."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.certify import Solved
from ...arithmetic.trust import NORMWISE, needs_digits, shaken

Shake = Callable[[Array], Array]
_SHAKE = 2.0**-50


def _built(build: Callable[[Arithmetic, Shake], Any], shake: bool, ar: Arithmetic) -> Any:
    return build(ar, partial(shaken, size=_SHAKE) if shake and ar is FLOAT64 else np.asanyarray)


class Guarded:
    """`build(ar, shake)` applies `shake` to its input. Queries give coefficients along the first axis."""

    def __init__(
        self, build: Callable[[Arithmetic, Shake], Any], digits: int | None, phases: int, certify: bool = False
    ) -> None:
        self.digits, self.phases = digits, phases
        self.plain = Solved(partial(_built, build, False), digits, certify=certify)
        self.shaken = Solved(partial(_built, build, True))

    def get(self, query: Callable[[Any], Array]) -> Array:
        terms = self.plain.get(query)
        if self.digits is not None:
            return terms
        sizes, gaps = (
            abs(x).reshape(len(x), -1).max(axis=1, initial=0) for x in (terms, terms - self.shaken.get(query))
        )
        moved = (gaps / np.maximum(sizes, 1e-290)).max(initial=0)
        if needs_digits("the higher terms of a series", moved / _SHAKE, self.phases, NORMWISE):
            return replace(self.plain, delicate=True).get(query)
        return terms
