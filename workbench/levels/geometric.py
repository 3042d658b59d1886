"""A matrix-geometric law, and the stationary one of a QBD."""

from math import comb

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.trust import Magnified, needs_digits
from ..equations.classes import closed_classes
from ..equations.stationary import stationary_vector
from ..errors import ModelError
from .blocks import Blocks


class Geometric:
    """Level 0 has the masses `zero`, and level k ≥ 1 has first Rᵏ⁻¹."""

    def __init__(self, ar: Arithmetic, zero: Array, first: Array, R: Array) -> None:
        self.ar, self.zero, self.first, self.R = ar, zero, first, R
        self.levels = ar.factor(ar.eye(len(R)) - R)
        self.tail = self.levels.solve(ar.ones(len(R), 1))[:, 0]

    def magnification(self) -> float:
        return float(self.tail.max()) if self.tail.min() > 0 else np.inf

    def row(self, level: int) -> Array:
        row, power, steps = self.first if level else self.zero, self.R, max(level - 1, 0)
        while steps:
            row, power, steps = row @ power if steps % 2 else row, power @ power, steps // 2
        return row

    def above(self, level: int) -> Number:
        return self.row(level + 1) @ self.tail

    def below(self, level: int) -> Number:
        """The sum of the powers of R is doubled along with the power, so nothing is subtracted."""
        total, row, power, partial_sum = self.zero.sum(), self.first, self.R, self.tail * 0 + 1
        while level:
            if level % 2:
                total, row = total + row @ partial_sum, row @ power
            partial_sum, power, level = partial_sum + power @ partial_sum, power @ power, level // 2
        return total

    def sums(self, level: int, order: int) -> list[Array]:
        """mⱼ = Σ (k - level)ʲ πₖ over k > level solves mⱼ (I - R) = π(level + 1) + Σ C(j, i) mᵢ R over i < j."""
        sums, first = list[Array](), self.row(level + 1)
        for j in range(order + 1):
            right = first + sum(m @ self.R * comb(j, i) for i, m in enumerate(sums))
            sums.append(self.levels.rsolve(right[None])[0])
        return sums

    def moment(self, order: int) -> Number:
        return self.sums(0, order)[-1].sum() + self.zero.sum() * int(order == 0)

    def variance(self) -> Number:
        """About the level next to the mean. The law can be narrow only within as many levels as there are phases."""
        centre = round(min(float(self.moment(1)), len(self.R) + 1))
        _, first, second = (m.sum() for m in self.sums(centre, 2))
        for level in range(centre):
            mass = self.row(level).sum()
            first, second = first - mass * (centre - level), second + mass * (centre - level) ** 2
        return second - first * first

    def damped(self, s: Number) -> Array:
        """Σ e^{-sk} πₖ over k > 0."""
        z = np.exp(self.ar.ones(1) * -s)[0]
        return self.ar.factor(self.ar.eye(len(self.R)) - self.R * z).rsolve(self.first[None])[0] * z

    def transform(self, s: Number) -> Number:
        return self.zero.sum() + self.damped(s).sum()


def stationary(blocks: Blocks, ar: Arithmetic) -> Geometric:
    N, (_, local, up) = blocks.visits(ar), blocks.at(ar, 0)
    rates = local + up @ N @ ar.array(blocks.boundary_down)
    if ar is not FLOAT64 and len(closed_classes(~(rates == 0))) > 1:
        raise ModelError("no unique stationary law: the chain can be caught in more than one set of states")
    zero = stationary_vector(ar, rates)
    law = Geometric(ar, zero, zero @ up @ N, ar.array(blocks.up) @ N)
    # I - R loses as many digits as its inverse is large: near zero drift, or if a slow phase has an upward one.
    if ar is FLOAT64 and needs_digits("the stationary law", loss := law.magnification(), len(N)):
        raise Magnified(loss)
    total = zero.sum() + law.first @ law.tail
    law.zero, law.first = zero / total, law.first / total
    return law
