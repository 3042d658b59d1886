"""A regime with no ceiling, solved through one Riccati equation.

A diffusive phase is replaced by a rising phase u and a falling phase v that takes no time. For any small enough length
a, the rates below make Ψ = I + aU, where U solves ½σ²U² + μU + Q = 0. The embedding is exact, not a limit, and it
has no negative rate, so Brownian queues inherit the accuracy of the fluid solver. See derivations/embedding.py.
"""

from functools import cached_property

import numpy as np

from ...arithmetic import Arithmetic, Array, Number
from ...arithmetic.base import balanced, with_diagonal
from ...equations.riccati import first_return, quarters
from ...equations.stationary import stationary_vector
from ...equations.tilting import tilted_return
from ...inputs.generator import off_diagonal
from ...kernels import embedding, fluid
from ...laws.tail import Tail
from ..structure.censored_regime import motion
from ..structure.regime import DIFFUSIVE, FALLING, RISING, Regime


class HalfLine:
    """The embedded queue rises in the first p moving phases, and falls in all but the first r.

    `escape` says that the level may fail to come back, by drifting up or by being killed.
    """

    def __init__(self, ar: Arithmetic, regime: Regime, s: Number | None = None, escape: bool = False) -> None:
        self.ar, self.regime, self.s = ar, regime, s
        self.motion = m = motion(ar, regime, s)
        self.r = int((m.kinds == RISING).sum())
        self.p = p = int((m.kinds != FALLING).sum())
        self.length = ar.ones(p)
        self.pace = 1 / m.scale
        if (m.kinds == DIFFUSIVE).any():
            self._embed()
        else:
            self.D, self.kill = m.Q * self.pace[:, None], m.kill * self.pace
        self.blocks = quarters(self.D, p)
        growing = ar.rigorous and s is not None and not s >= 0
        found = tilted_return(ar, self.D, p, self.kill) if growing else first_return(ar, self.D, p, self.kill, escape)
        self.psi, self.lost = found.psi, found.lost

    def _embed(self) -> None:
        ar, m, r, p = self.ar, self.motion, self.r, self.p
        n, own = len(m.kinds), np.arange(r, p)
        mu, half, leaving = m.drift[own], m.scale[own], -m.Q.diagonal()[own]
        inverse: Array = ar.array(2 * abs(mu) / half + np.sqrt(ar.chosen(ar.array(2 * abs(leaving) / half))))
        inverse = np.where(inverse == 0, ar.ones(p - r), inverse)
        self.length[own] = 1 / inverse
        self.pace = np.concatenate([self.pace[:p] * self.length, ar.zeros(p - r), self.pace[p:]])
        rows, columns = np.r_[0:p, r:n], np.r_[0:r, p : p + n - r]
        D = np.zeros_like(m.Q, shape=(len(rows), len(rows))) + ar.number(0)
        D[:, columns] = off_diagonal(m.Q)[rows] * self.pace[:, None]
        D[own, own + p - r] = embedding.across(half, mu, leaving, inverse)
        D[own + p - r, own] = inverse
        self.kill = m.kill[rows] * self.pace
        self.D = with_diagonal(D, -D.sum(axis=1) - self.kill)

    @cached_property
    def _decay(self) -> tuple[Array, Array]:
        return fluid.decay(self.ar, *self.blocks, self.psi)

    @property
    def K(self) -> Array:
        return self._decay[0]

    @cached_property
    def U_kill(self) -> Array:
        return embedding.killing(self.ar, self.kill[self.p :], self.blocks[2], self.lost)

    @cached_property
    def U(self) -> Array:
        """The generator of the phase at successive minima."""
        return balanced(self._decay[1], self.U_kill)

    @cached_property
    def ell(self) -> Array:
        """The stationary rate of pushing at a reflecting floor, by falling phase. It sums to minus the drift."""
        return stationary_vector(self.ar, self.U) * -self.regime.mean_drift(self.ar)

    @cached_property
    def stay(self) -> tuple[Array, Array]:
        return self.motion.stay[: self.p], self.motion.stay[self.r :]

    @cached_property
    def closing(self) -> Array:
        """The density by phase per unit of upward flux."""
        p, r = self.p, self.r
        closing = fluid.closing(self.ar, self.psi, self.pace[:p], self.pace[p:], *self.stay)
        return self.motion.in_file_order(closing[:, np.r_[0:p, 2 * p - r : closing.shape[1]]])

    @cached_property
    def boundary(self) -> tuple[Array, Array]:
        """The atom at a plain floor, and the flux out of it."""
        return fluid.boundary(self.ar, self.ell[None], self.blocks[2], self.pace[self.p :], self.stay[1])

    def nodes(self) -> tuple[Array, Array]:
        """The generator on the moving phases at the floor, and its killing, as for a slab."""
        r, p, n = self.r, self.p, len(self.motion.kinds)
        L = np.zeros_like(self.D, shape=(n, n)) + self.ar.number(0)
        L[:r, r:], L[r:p, r:] = self.psi[:r], self.U[: p - r]
        return L, np.concatenate([self.lost[:r], self.U_kill[: p - r], self.ar.zeros(n - p)])

    def piece(self, weights: Array) -> Tail:
        """The density that these weights on the floor give."""
        return self.tail(weights[: self.p] / self.length)

    def tail(self, flux: Array) -> Tail:
        """In a stable queue the upward flux ξ of the free process gives the triplet ξ K = -ℓ D₋₊."""
        if self.s is None:
            xi = self.regime.phases(self.ar)[self.motion.moving[: self.p]] / self.pace[: self.p]
            if not (xi == 0).any():
                return Tail(self.ar, flux, self.K, self.closing, xi, self.boundary[1][0])
        return Tail(self.ar, flux, self.K, self.closing)

    def residual(self) -> Number:
        """The largest residual of the Riccati equation, each entry relative to the size of its terms."""
        terms = fluid.riccati(self.ar, *map(abs, (*self.blocks, self.psi)))
        defect = fluid.riccati(self.ar, *self.blocks, self.psi)
        return self.ar.size(defect[terms > 0] / terms[terms > 0])
