"""The level of a QBD at a time, by inverting its Laplace transform: see derivations/levels.py."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from math import ceil, log10
from operator import methodcaller
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.certify import Solved
from ..arithmetic.gth import fundamental
from ..arithmetic.trust import ENTRYWISE
from ..errors import ModelError
from ..inputs.numbers import show
from ..laws.fourier import sample_key
from ..laws.inverted import Inverting
from ..laws.law import combine
from ..laws.measure import shifted_moment
from ..laws.outline import Outline
from .blocks import Blocks
from .geometric import Geometric
from .law import LevelLaw
from .steps import after, highest, require_steps


class _Discounted:
    """The transform in time of the law: `rows` up to the start, and a geometric law from there on."""

    def __init__(self, blocks: Blocks, start: int, phases: Array, ar: Arithmetic, s: Number) -> None:
        self.ar, self.start = ar, start
        (N, lost), ascents, (down, local, up) = (
            blocks.descent(ar, s),
            list(blocks.ascents(ar, s, start)),
            blocks.at(ar, start),
        )
        rates, kill = local + up @ N @ blocks.at(ar, start + 1)[0], up @ lost + s
        if start:
            rates, kill = rates + down @ ascents[-1][1], kill + down @ ascents[-1][2]
        row = ar.array(phases) @ fundamental(ar, rates, kill)
        self.tail = Geometric(ar, row, row @ up @ N, ar.array(blocks.up) @ N)
        if ar is FLOAT64 and not abs(self.tail.tail).max() < ENTRYWISE:
            raise ArithmeticError("I - R loses too many digits")
        self.rows = []
        for level in range(start, 0, -1):
            row = row @ (down if level > 1 else blocks.at(ar, 1)[0]) @ ascents[level - 1][0]
            self.rows.append(row)
        self.rows.reverse()
        self.masses = [row.sum() for row in self.rows]

    def row(self, level: int) -> Array:
        return self.rows[level] if level < self.start else self.tail.row(level - self.start)

    def above(self, level: int) -> Number:
        if level >= self.start:
            return self.tail.above(level - self.start)
        return sum(self.masses[level + 1 :], self.tail.moment(0))

    def below(self, level: int) -> Number:
        return sum(self.masses[: level + 1], self.tail.below(level - self.start) if level >= self.start else 0)

    def moment(self, order: int) -> Number:
        high = shifted_moment(self.tail.moment, order, self.start)  # type: ignore[arg-type]
        return sum((mass * self.ar.number(k) ** order for k, mass in enumerate(self.masses) if k or not order), high)

    def spread(self, centre: int) -> Number:
        """The second moment about a level that is not above the start."""
        high = shifted_moment(self.tail.moment, 2, self.start - centre)  # type: ignore[arg-type]
        return sum((mass * (k - centre) ** 2 for k, mass in enumerate(self.masses)), high)

    def transform(self, s: object) -> Number:
        z = np.exp(-self.ar.number(s))
        return sum(
            (mass * z**k for k, mass in enumerate(self.masses)), self.tail.transform(self.ar.number(s)) * z**self.start
        )


@dataclass(frozen=True)
class AtTime(Inverting):
    """Each answer is inverted by itself, so this is both the source of a `LevelLaw` and the law that it queries."""

    blocks: Blocks
    start: int
    phases: Array
    time: Fraction
    _laws: dict[Any, _Discounted] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_laws": {}}

    def _transform(self, query: Callable[[_Discounted], Any], ar: Arithmetic, s: Any) -> Array:
        if (law := self._laws.get(key := (ar.bits, sample_key(s)))) is None:
            if len(self._laws) * self.blocks.size(1) * (self.blocks.size(1) + self.start + 20) > 2e6:
                self._laws.clear()
            law = self._laws[key] = _Discounted(self.blocks, self.start, self.phases, ar, s)
        return ar.zeros(1) + query(law)

    def _invert(self, name: str, of: object) -> Array:
        outline = Outline(self.blocks.frequency)
        return self._inverted(partial(self._transform, methodcaller(name, of)), [self.time], outline)[0]

    def row(self, level: int) -> Array:
        return self._invert("row", level)

    def above(self, level: int) -> Any:
        return self._invert("above", level)[0]

    def below(self, level: int) -> Any:
        return self._invert("below", level)[0]

    def moment(self, order: int) -> Any:
        return self._invert("moment", order)[0] if order else self.number(1)

    def number(self, value: int) -> Any:
        return self._direct(lambda ar: ar.array([value]))[0]

    def variance(self) -> Any:
        """About a level near the mean, and with as many more digits as still cancel."""
        centre, source = min(round(float(self.moment(1))), self.start), self
        for _ in range(4):
            mean, second = source.moment(1), source._invert("spread", centre)[0]
            found = combine(source.digits, lambda a, b: b - (a - centre) ** 2, mean, second)
            cancelling = float(second + 2 * mean * abs(mean - centre))
            loss = cancelling / max(float(found), cancelling / 1e12, 1e-300)
            if loss <= 3 * 10 ** (source._goal - self._goal):
                return float(found) if self.digits is None else combine(self.digits, lambda v: v, found)
            source = self.tighter(10 ** (extra := ceil(log10(loss)))) or self.sharper(extra)
        raise ModelError("the variance is too small beside the mean to be found")

    def transform(self, s: Any) -> Any:
        if complex(s).imag:
            raise ModelError("s: the transform of a law at a time is found for real s only")
        return self._invert("transform", s)[0]

    def get(self, query: Callable[["AtTime"], Array]) -> Array:
        with np.errstate(divide="ignore"):
            values = query(self)
        if self.digits is not None:
            return combine(self.digits, lambda v: v, values)
        return values if np.isfinite(values).all() else query(self.sharper(0)).astype(float)


class _LawAtTime(LevelLaw):
    def _transform(self, s: Any) -> Any:
        return self._source.transform(s)


def transient(blocks: Blocks, time: Fraction, start: int, phases: Array, digits: int | None, tol: float) -> LevelLaw:
    title = f"Law at time {show(time)}"
    if not blocks.discrete:
        limits.whole("start", start, 0, 10_000)
        law = AtTime(digits, tol, blocks, start, phases, time)
        return _LawAtTime(law, title=title, highest=partial(blocks.summit, start, phases))
    if time != int(time):
        raise ModelError(f"time: in discrete time it is a whole number, not {show(time)}")
    source = Solved(partial(after, blocks.stochastic(), start, phases, require_steps(int(time), start, digits)), digits)
    return LevelLaw(source, title=title, highest=partial(highest, blocks, start, phases, int(time)))
