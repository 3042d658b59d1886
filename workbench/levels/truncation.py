"""A level-dependent QBD on the levels up to a top. Paths that rise above it are lost, and their mass is counted.

Every answer is then a lower bound, and sending the lost paths to the best place gives an upper one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import frexp
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..equations.block_tridiagonal import eliminate
from ..equations.stationary import stationary_vector

Blocks = Callable[[int], tuple[Array, Array, Array]]


@dataclass(frozen=True)
class Step:
    """From one level, until the one below is reached: the time spent there, the passage, and the chance of loss."""

    N: Array
    G: Array
    lost: Array


def _descent(ar: Arithmetic, blocks: Blocks, top: int, low: int, s: Number, traps: bool = False) -> list[Step]:
    """For the levels from `low` to `top`."""
    levels, steps = [blocks(level) for level in range(top, low - 1, -1)], list[Step]()
    for (_, _, up), (N, G) in zip(levels, eliminate(ar, levels, s, traps), strict=True):
        steps.append(Step(N, G, N @ (up @ (steps[-1].lost if steps else ar.ones(up.shape[1])))))
    return steps[::-1]


@dataclass(frozen=True)
class Bounded:
    """A matrix from the truncation at `top`. `doubt` holds the largest share by which an entry may be too small."""

    matrix: Array
    doubt: Array
    top: int


def _bounded(ar: Arithmetic, steps: list[Step], matrix: Array, slack: Array, top: int) -> Bounded:
    """No entry can gain more than its `slack`. One that is 0 is compared with the rest of its row."""
    chances = [step.lost.max() for step in steps] if ar is FLOAT64 else []
    if any(chances) and min(chances) < 1e-290:
        raise FloatingPointError("a chance that has underflowed may grow again at lower levels")
    sizes, slack, shares = abs(matrix), slack + ar.zeros(*matrix.shape), [ar.number(0)]
    for row, gains in zip(sizes, slack, strict=True):
        shares += [gain / size for size, gain in zip(row, gains, strict=True) if size > 0]
        # In floats, a whole row may have underflowed.
        if not (row > 0).any() and ar.size(gains) > (1e-290 if ar is FLOAT64 else 0):
            shares.append(ar.number(1))
    return Bounded(matrix, ar.ones(1) * min(ar.size(ar.array(shares)), ar.number(1e300)), top)


def way_down(ar: Arithmetic, blocks: Blocks, top: int, start: int, to: int, s: Any) -> Bounded:
    """E[e^{-sT}] for the passage from `start` down to `to`. A lost path could add at most its own weight."""

    def passage(rate: Any) -> tuple[list[Step], Array, Array]:
        steps = _descent(ar, blocks, top, to + 1, ar.number(rate), traps=True)
        matrix, lost = steps[0].G, steps[0].lost
        for step in steps[1 : start - to]:
            matrix, lost = step.G @ matrix, step.lost + step.G @ lost
        return steps, matrix, lost

    real = s.real if isinstance(s, complex) or hasattr(s, "_mpc_") else s
    steps, matrix, lost = passage(real)
    return _bounded(ar, steps, matrix if real is s else passage(s)[1], lost[:, None], top)


def rate_matrix(ar: Arithmetic, blocks: Blocks, top: int, level: int) -> Bounded:
    """R = up N. A lost path could come back in the phase from which it stays longest, and be lost again."""
    steps, up = _descent(ar, blocks, top, level + 1, ar.number(0)), blocks(level)[2]
    N, lost = steps[0].N, steps[0].lost
    spare = max(ar.number(1 - ar.size(lost)), ar.number(1e-6))
    longest = ar.array([ar.size(column) for column in N.T]) / spare
    return _bounded(ar, steps, up @ N, (up @ lost)[:, None] * longest, top)


class Truncated:
    """The stationary law. `lost` has, for each level, the share by which lost paths leave its mass too small."""

    def __init__(self, ar: Arithmetic, blocks: Blocks, top: int) -> None:
        self.ar, steps = ar, _descent(ar, blocks, top, 1, ar.number(0))
        _, local, up = blocks(0)
        rates = local + up @ steps[0].G if steps else local
        rows, powers = [stationary_vector(ar, rates)], [0]
        # The law of the phase at level 0 is as accurate as the least accurate of its rates.
        slack = zip(rates, up @ steps[0].lost, strict=True) if steps else ()
        shares = [
            gain / rate for i, (row, gain) in enumerate(slack) for j, rate in enumerate(row) if i != j and rate > 0
        ]
        lost = [ar.size(ar.array([0, *shares]))]
        for level, step in enumerate(steps):
            row = rows[-1] @ blocks(level)[2] @ step.N
            total = row.sum()
            # Floats keep their exponents apart, as the mass may fall out of their range and rise again.
            power = frexp(total)[1] if ar is FLOAT64 else 0
            rows.append(np.ldexp(row, -power) if power else row)
            powers.append(powers[-1] + power)
            lost.append(lost[-1] + (row @ step.lost / total if total > 0 else 0))
        highest = max(powers)
        rows = (
            [np.ldexp(row, power - highest) for row, power in zip(rows, powers, strict=True)] if ar is FLOAT64 else rows
        )
        masses = ar.array([row.sum() for row in rows])
        total = masses.sum()
        self.rows, self.masses, self.lost = [row / total for row in rows], masses / total, ar.floats(ar.array(lost))

    def holds(self, level: int) -> bool:
        return level < len(self.rows) - 1

    def row(self, level: int) -> Array:
        return self.rows[level] if level < len(self.rows) else self.rows[-1] * 0

    def above(self, level: int) -> Number:
        return self.masses[level + 1 :].sum() + self.ar.number(0)

    def below(self, level: int) -> Number:
        return self.masses[: level + 1].sum()

    def moment(self, order: int, centre: int = 0) -> Number:
        return self.masses @ self.ar.array(np.arange(len(self.masses)) - centre) ** order

    def transform(self, s: Number) -> Number:
        return self.masses @ np.exp(self.ar.array(np.arange(len(self.masses))) * -s)

    def variance(self) -> Number:
        """About the likeliest level, so that little cancels."""
        centre = int(self.ar.floats(self.masses).argmax())
        return self.moment(2, centre) - self.moment(1, centre) ** 2
