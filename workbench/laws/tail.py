"""A matrix-exponential density, start e^{Kx} closing on x > 0."""

from functools import cached_property
from math import factorial

from ..arithmetic import Arithmetic, Array, Factor, Number
from ..arithmetic.base import balanced, with_diagonal
from ..equations.exponential import Exponential


class Tail:
    """With the triplet weights K = -exits, the diagonal of K is taken from it and nothing is subtracted."""

    def __init__(
        self,
        ar: Arithmetic,
        start: Array,
        K: Array,
        closing: Array,
        weights: Array | None = None,
        exits: Array | None = None,
    ) -> None:
        if weights is not None:
            K = with_diagonal(K, -(exits + weights @ with_diagonal(K, 0)) / weights)
        self.ar, self.start, self.K, self.closing, self.weights, self.exits = ar, start, K, closing, weights, exits

    @cached_property
    def factor(self) -> Factor:
        return self.ar.factor(self.K, self.exits, self.weights)

    @cached_property
    def exponential(self) -> Exponential:
        return Exponential(self.ar, self.K, self.weights, self.exits)

    def at(self, kind: str, offsets: Array) -> Array:
        value, integral = self.exponential.at(self.start, offsets)
        if kind == "sf":
            return value @ -self.factor.solve(self.closing)
        return (value if kind == "pdf" else integral) @ self.closing

    def phase_type(self) -> tuple[Array, Array]:
        """Scaling each state by the mass that it still gives turns K into a subgenerator. Idle states are left out."""
        exits = self.closing.sum(axis=1)
        mass = -self.factor.solve(exits[:, None])[:, 0]
        kept = ~(mass == 0)
        mass = mass[kept]
        return self.start[kept] * mass, balanced(self.K[kept][:, kept] * mass / mass[:, None], exits[kept] / mass)

    def transform(self, s: Number) -> Array:
        ar, shifted = self.ar, self.K - self.ar.eye(len(self.K)) * s
        if not len(shifted):
            return self.moment(0)
        factor = ar.factor(shifted, None if self.weights is None else self.exits + self.weights * s, self.weights)
        return -(factor.rsolve(self.start[None]) @ self.closing)[0]

    def moment(self, order: int) -> Array:
        row = self.start[None]
        for _ in range(order + 1):
            row = -self.factor.rsolve(row)
        return (row @ self.closing)[0] * factorial(order)
