"""A law on the half-line that is known by its transform, and is smooth but for an atom at 0."""

from dataclasses import dataclass
from functools import cached_property, partial
from math import comb
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.digits import Digits
from ..errors import ModelError
from ..inputs.numbers import exact
from .inverted import Inverting
from .measure import Question
from .outline import Outline


@dataclass(frozen=True)
class Transformed(Inverting):
    def transform(self, ar: Arithmetic, s: Any) -> Array:
        """E[e^{-sY}] by phase, for Re s > 0."""
        raise NotImplementedError

    def masses(self, ar: Arithmetic) -> Array:
        raise NotImplementedError

    def atoms(self, ar: Arithmetic) -> Array:
        """The transform at an s so large that nothing else is left."""
        found = self.transform(ar, 1 / ar.eps**4)
        return np.where(abs(found) < ar.eps**2, ar.zeros(len(found)), found)

    @cached_property
    def _rough_atoms(self) -> Array:
        return Solved(self.atoms, None, True).get(np.asanyarray)

    def _moment(self, order: int, ar: Arithmetic) -> Array:
        """A difference quotient with a step at the rounding level, in enough digits to lose nothing by it."""
        with Digits((ar.bits // 3 + 1) * (order + 2)) as wide:
            values = (self.transform(wide, ar.eps * (j + 1)) for j in range(order + 1))
            return sum(value * ((-1) ** j * comb(order, j)) for j, value in enumerate(values)) / ar.eps**order

    def get(self, question: Question) -> Array:
        def total(values: Array) -> Array:
            return values[None] if question.by_phase else values[None].sum(axis=1)

        def direct(build: Any) -> Array:
            return Solved(build, self.digits, True).get(total)

        if question.kind == "moment":
            return direct(partial(self._moment, question.of) if question.of else self.masses)
        if question.kind == "transform":
            if not complex(question.of).real:
                raise ModelError("s: the transform of this law is found where the real part of s is positive")
            return direct(lambda ar: self.transform(ar, ar.number(question.of)))
        if question.kind == "atom":
            return direct(lambda ar: self.atoms(ar) * int(question.of == 0))
        levels, kind, none = list(map(exact, question.of)), question.kind, total(self._rough_atoms)
        above = iter(self._above_zero(kind, [y for y in levels if y > 0], total))
        rows = [next(above) if y > 0 else self._up_to_zero(kind, y, direct) for y in levels]
        return np.concatenate([row.reshape(none.shape) for row in rows] or [none[:0]])

    def _up_to_zero(self, kind: str, y: Any, direct: Any) -> Array:
        if y == 0 and kind == "pdf":
            return direct(lambda ar: (self.transform(ar, ar.eps**-0.5) - self.atoms(ar)) * ar.eps**-0.5)
        sign = {"cdf": 1, "sf": -1, "pdf": 0}[kind] * (y == 0)
        return direct(lambda ar: self.masses(ar) * int(kind == "sf") + (self.atoms(ar) * sign if sign else 0))

    def _above_zero(self, kind: str, levels: list[Any], total: Any) -> list[Array]:
        known: dict[int, Array] = {}

        def transform(ar: Arithmetic, s: Any) -> Array:
            if kind != "cdf" and ar.bits not in known:
                atoms = self.atoms if ar is not FLOAT64 else lambda _: self._rough_atoms
                known[ar.bits] = (self.masses if kind == "sf" else atoms)(ar)
            value = self._kept(self.transform, ar, s)
            return total(
                value - known[ar.bits] if kind == "pdf" else (value if kind == "cdf" else known[ar.bits] - value) / s
            )

        return self._inverted(transform, levels, Outline(), floor=1)
