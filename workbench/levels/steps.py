"""A QBD in discrete time, one step after another. Nothing is subtracted."""

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..errors import ModelError
from ..inputs.numbers import signs
from .blocks import Blocks


def require_steps(count: int, level: int, digits: int | None) -> int:
    if count + level > (most := 20_000 if digits is None else 2_000):
        raise ModelError(f"in discrete time, the steps and the first level may add up to {most:,} at this accuracy")
    return limits.whole("the number of steps", count, 0, most)


class Steps:
    """`zero` has the masses at level 0, and `rows` those at the levels from 1 on."""

    def __init__(self, blocks: Blocks, level: int, phases: Array, ar: Arithmetic) -> None:
        self.ar, self.zero, self.rows = ar, ar.zeros(blocks.size(0)), ar.zeros(level + 1, blocks.size(1))
        self.levels = [blocks.at(ar, k) for k in range(3)]
        self.row(level)[:] = ar.array(phases)

    def row(self, level: int) -> Array:
        return self.zero if not level else self.rows[level - 1] if level <= len(self.rows) else self.rows[0] * 0

    def step(self) -> None:
        (_, floor, rise), (fall, _, _), (down, local, up) = self.levels
        rows = self.ar.zeros(len(self.rows) + 1, len(local))
        rows[:-1] = self.rows @ local
        rows[1:] += self.rows @ up
        rows[:-2] += self.rows[1:] @ down
        rows[0] += self.zero @ rise
        self.zero = self.zero @ floor + self.rows[0] @ fall
        self.rows = rows[:-1] if (rows[-1] == 0).all() else rows

    def entering(self, level: int) -> Array:
        """What the next step brings to a level from the two beside it."""
        found = self.row(level + 1) @ self.levels[min(level + 1, 2)][0]
        return found + self.row(level - 1) @ self.levels[min(level - 1, 2)][2] if level else found

    def occupied(self) -> list[int]:
        return np.flatnonzero([(self.zero != 0).any(), *(self.rows != 0).any(axis=1)]).tolist()

    def masses(self) -> Array:
        return self.ar.array([self.zero.sum(), *self.rows.sum(axis=1)])

    def above(self, level: int) -> Number:
        return self.masses()[level + 1 :].sum() + self.ar.number(0)

    def below(self, level: int) -> Number:
        return self.masses()[: level + 1].sum()

    def moment(self, order: int, centre: int = 0) -> Number:
        return self.masses() @ self.ar.array([(k - centre) ** order for k in range(len(self.rows) + 1)])

    def variance(self) -> Number:
        centre = round(float(self.moment(1)))
        return self.moment(2, centre) - self.moment(1, centre) ** 2

    def transform(self, s: Number) -> Number:
        return self.masses() @ np.exp(self.ar.array(np.arange(len(self.rows) + 1)) * -s)


class Support(Steps):
    """The states that a path can be in, each with the mass 1, so that none underflows."""

    def __init__(self, blocks: Blocks, level: int, phases: Array) -> None:
        super().__init__(blocks, level, signs(phases), FLOAT64)

    def step(self) -> None:
        super().step()
        self.zero, self.rows = np.sign(self.zero), np.sign(self.rows)


def highest(blocks: Blocks, level: int, phases: Array, count: int) -> int:
    """The highest level at which a path can be after so many steps."""
    support = Support(blocks, level, phases)
    for _ in range(count):
        support.step()
    return support.occupied()[-1]


def after(blocks: Blocks, level: int, phases: Array, count: int, ar: Arithmetic) -> Steps:
    steps = Steps(blocks, level, phases, ar)
    for _ in range(count):
        steps.step()
    return steps
