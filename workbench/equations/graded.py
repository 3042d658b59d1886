"""The Riccati equation at the point where some rates vanish, and its linearisation.

Phases are rising or still (o) and falling (d), and rate i is εᵏ⁽ⁱ⁾ γᵢ. With Z = C_o X |C_d|⁻¹, the equation is
A_od + A_oo X + Z (A_dd + A_do X) = 0. In the limit X has no entry from a faster row to a slower column, and Z none
from a slower row to a faster column. So the slow phases can be solved first and eliminated, one order at a time.
The unknown W holds X where that may be nonzero, and Z / (γᵢ / γⱼ) elsewhere.
"""

from functools import cached_property

import numpy as np

from ..arithmetic import Arithmetic, Array
from ..arithmetic.base import balanced
from ..kernels import perturbation
from .riccati import first_return
from .sylvester import sylvester


class Graded:
    """A has the o phases first and A 1 = -kill. `orders` rise within o and within d; a still phase has order ∞."""

    def __init__(self, ar: Arithmetic, A: Array, kill: Array, p: int, orders: Array, speeds: Array) -> None:
        self.ar, self.A, self.p, self.speeds = ar, A, p, speeds
        self.X, self.Z = ar.zeros(p, len(A) - p), ar.zeros(p, len(A) - p)
        if not self.X.size:
            return
        fast = orders == orders.min()
        slow, self.o, self.d = ~fast, int(fast[:p].sum()), int(fast[p:].sum())
        o, d, X, Z = self.o, self.d, self.X, self.Z
        leaving = kill[slow] + A[slow][:, fast].sum(axis=1)
        self.slow = Graded(ar, A[slow][:, slow], leaving, p - o, orders[slow], speeds[slow])
        stay = -ar.factor(A[slow][:, slow], leaving).rsolve(A[fast][:, slow])
        rates, lost = A[fast][:, fast] + stay @ A[slow][:, fast], kill[fast] + stay @ kill[slow]
        D = balanced(rates, lost) / speeds[fast][:, None]
        X[:o, :d] = first_return(ar, D, o, lost / speeds[fast]).psi
        Z[:o, :d] = X[:o, :d] * speeds[:o, None] / speeds[p : p + d]
        X[o:, d:], Z[o:, d:] = self.slow.X, self.slow.Z
        defect = perturbation.residual(ar, A[:p, :p], A[:p, p:], A[p:, :p], A[p:, p:], X, Z)
        K, U = self.slow.factors
        X[o:, :d], Z[:o, d:] = -K.solve(defect[o:, :d]), -U.rsolve(defect[:o, d:])

    @cached_property
    def operators(self) -> tuple[Array, Array]:
        A, p = self.A, self.p
        return perturbation.linearised(self.ar, A[:p, :p], A[p:, :p], A[p:, p:], self.X, self.Z)

    @cached_property
    def factors(self) -> tuple:
        return tuple(map(self.ar.factor, self.operators))

    @cached_property
    def _fast(self) -> tuple:
        """The Sylvester solver of the fastest phases, with the others eliminated, and what eliminates them."""
        (K, U), (K_slow, U_slow), o, d = self.operators, self.slow.factors, self.o, self.d
        down, across = K_slow.solve(K[o:, :o]), U_slow.rsolve(U[:d, d:])
        up_speeds, down_speeds = self.speeds[:o, None], self.speeds[self.p : self.p + d, None]
        left, right = (K[:o, :o] - K[:o, o:] @ down) / up_speeds, (U[:d, :d] - across @ U[d:, :d]) / down_speeds
        return sylvester(self.ar, left, right), down, across

    def solve(self, right: Array) -> tuple[Array, Array]:
        """The changes of X and Z, in their patterns, with K̃ dX + dZ Ũ = right."""
        X, Z = self.X * 0, self.Z * 0
        if not X.size:
            return X, Z
        (K, U), (K_slow, U_slow), (fast, down, across), o, d = (
            self.operators,
            self.slow.factors,
            self._fast,
            self.o,
            self.d,
        )
        X[o:, d:], Z[o:, d:] = self.slow.solve(right[o:, d:])
        below = K_slow.solve(right[o:, :d] - Z[o:, d:] @ U[d:, :d])
        beside = U_slow.rsolve(right[:o, d:] - K[:o, o:] @ X[o:, d:])
        X[:o, :d] = fast((right[:o, :d] - K[:o, o:] @ below - beside @ U[d:, :d]) / self.speeds[:o, None])
        Z[:o, :d] = X[:o, :d] * self.speeds[:o, None] / self.speeds[self.p : self.p + d]
        X[o:, :d], Z[:o, d:] = below - down @ X[:o, :d], beside - Z[:o, :d] @ across
        return X, Z


def shifts(orders: Array, p: int) -> tuple[Array, Array]:
    """The powers of ε by which X and Z lag behind W."""
    gap = orders[:p, None] - orders[p:]
    return np.maximum(-gap, 0), np.maximum(gap, 0)
