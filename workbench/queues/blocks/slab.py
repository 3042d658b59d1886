"""A regime between two levels: a thin slab from a Taylor series, doubled until it has the full width.

Doubling only adds and censors generators (derivations/slab.py), so it suits any drift and any width.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...arithmetic import Arithmetic, Array, Number
from ...arithmetic.base import with_diagonal
from ...equations.exponential import damped_powers, taylor_terms, thin_width
from ...inputs.generator import off_diagonal
from ...kernels import slab
from ...laws.measure import shifted_moment
from ..structure.censored_regime import motion
from ..structure.regime import DIFFUSIVE, FALLING, RISING, Regime


class Slab:
    """Its nodes are the moving phases at the floor, then at the ceiling."""

    def __init__(self, ar: Arithmetic, regime: Regime, width: Number, s: Number | None = None) -> None:
        self.ar, self.motion = ar, motion(ar, regime, s)
        self._forward_equation()
        self.thin, doublings = width, 0
        limit = thin_width(ar, self.rate) * 4
        while self.thin > limit:
            self.thin, doublings = self.thin / 2, doublings + 1
        L, kill = self._thin_slab()
        self.middles: list[Array] = []
        n = len(self.motion.kinds)
        for _ in range(doublings):
            blocks = L[:n, :n], L[:n, n:], L[n:, :n], L[n:, n:]
            L, kill, middle = slab.double(ar, *blocks, kill[:n, None], kill[n:, None])
            L, kill = self._conserving(L, kill[:, 0])
            self.middles.append(middle)
        self.L, self.kill = L, kill
        self._moments: dict[int, list[Array]] = {}

    def _forward_equation(self) -> None:
        """z' = z A, where z holds the upward flux J of every moving phase and the weight w of the diffusive ones.

        With the density f = z `density`: J' = f Q, and w' = μ f - J.
        """
        ar, m = self.ar, self.motion
        n, spread = len(m.kinds), np.flatnonzero(m.kinds == DIFFUSIVE)
        self.flux = ar.eye(n + len(spread))[:, :n]
        self.weight = self.flux * np.where(m.kinds == DIFFUSIVE, 0, m.kinds).astype(int)
        self.weight[np.arange(n, n + len(spread)), spread] = ar.number(1)
        self.density = self.weight / m.scale
        self.A = np.concatenate([self.density @ m.Q, (self.density * m.drift - self.flux)[:, spread]], axis=1)
        self.by_phase = m.in_file_order(np.concatenate([self.density, self.density @ m.stay], axis=1))
        rates = ar.array((abs(m.Q.diagonal() + m.kill) + abs(m.kill)) / m.scale)
        rates[spread] = np.sqrt(rates[spread]) + abs(m.drift[spread]) / m.scale[spread]
        # The bound on the rest of a Taylor series goes by the norm.
        self.rate = ar.size(abs(self.A).sum(axis=1) if ar.rigorous else rates)

    def _conserving(self, L: Array, kill: Array) -> tuple[Array, Array]:
        """Set the diagonal from the rest. A first-order row holds probabilities, and is kept summing to 1."""
        L = off_diagonal(L)
        total = L.sum(axis=1) + kill
        held = np.where(self.crossing, total, self.ar.ones(len(L)))
        return self.ar.array(with_diagonal(L / held[:, None], -total / held)), self.ar.array(kill / held)

    def _thin_slab(self) -> tuple[Array, Array]:
        ar, kinds, size = self.ar, self.motion.kinds, len(self.A)
        self.terms = [term for _, term in taylor_terms(ar, ar.eye(size), self.A, ar.ones(size) * self.thin)]
        across = sum(self.terms)
        entering = np.concatenate([kinds != FALLING, kinds != RISING])
        self.crossing = entering & np.tile(kinds != DIFFUSIVE, 2)
        weights = np.concatenate([self.weight, across @ self.weight], axis=1)[:, entering]
        self.state = ar.eye(len(entering))[:, entering] @ ar.inverse(weights)
        L = self.state @ np.concatenate([-self.flux, across @ self.flux], axis=1)
        kill = self._thin_moment(0) @ (self.density @ self.motion.kill)
        self.defect = ar.size((L.sum(axis=1) + kill)[entering] / L.diagonal()[entering])
        # An entering first-order node receives nothing from this slab: that is structure, not rounding.
        L[:, self.crossing] = ar.number(0)
        return self._conserving(np.maximum(L, 0) if L.dtype == float else L, kill)

    @cached_property
    def ceiling_state(self) -> Array:
        """z at the ceiling of the thin slab, per unit of weight on each node. What enters there is known exactly."""
        ar, kinds, n = self.ar, self.motion.kinds, len(self.motion.kinds)
        state, own = self.state @ sum(self.terms), ar.eye(2 * n)[:, n:]
        state[:, np.flatnonzero(kinds == FALLING)] = -own[:, kinds == FALLING]
        state[:, n:] = own[:, kinds == DIFFUSIVE]
        return state

    def _thin_moment(self, order: int) -> Array:
        integral = sum(term / (k + order + 1) for k, term in enumerate(self.terms))
        return self.state @ integral * self.thin ** (order + 1)

    def halves(self, weights: Array, k: int) -> tuple[Array, Array]:
        """The weights on the lower and the upper half of the slab that k + 1 doublings give."""
        n, middle = weights.shape[1] // 2, weights @ self.middles[k]
        return np.concatenate([weights[:, :n], middle], axis=1), np.concatenate([middle, weights[:, n:]], axis=1)

    def moment(self, k: int, order: int) -> Array:
        """After k doublings: the moment about the floor, by phase, per unit of weight on each node."""
        if order not in self._moments:
            self._moments[order] = ladder = [self._thin_moment(order) @ self.by_phase]
            width, nodes = self.thin, self.ar.eye(len(self.L))
            for j in range(len(self.middles)):
                low, high = self.halves(nodes, j)
                ladder.append(low @ ladder[j] + high @ shifted_moment(partial(self.moment, j), order, width))
                width = width * 2
        return self._moments[order][k]

    def transform(self, s: Number) -> Array:
        """The integral against e^{-sx}, by phase, per unit of weight on each node."""
        weights = damped_powers(self.ar, s * self.thin, len(self.terms))
        integral = sum(term * weight for term, weight in zip(self.terms, weights, strict=True))
        found, width, nodes = self.state @ integral @ self.by_phase * self.thin, self.thin, self.ar.eye(len(self.L))
        for k in range(len(self.middles)):
            low, high = self.halves(nodes, k)
            found, width = (low + high * np.exp(-s * width)) @ found, width * 2
        return found

    def nodes(self) -> tuple[Array, Array]:
        return self.L, self.kill

    def piece(self, weights: Array) -> "Filled":
        return Filled(self, weights)

    def residual(self) -> Number:
        """How far the thin slab was from conserving mass before that was imposed."""
        return self.defect


@dataclass(frozen=True)
class Filled:
    """The density in a slab with these weights on its nodes. A level is located by bisection."""

    slab: Slab
    weights: Array

    def moment(self, order: int) -> Array:
        return self.weights @ self.slab.moment(len(self.slab.middles), order)

    def transform(self, s: Number) -> Array:
        return self.weights @ self.slab.transform(s)

    def at(self, kind: str, offsets: Array) -> Array:
        slab = self.slab
        return self.between(kind, offsets, slab.ar.array(slab.thin * slab.ar.number(2) ** len(slab.middles) - offsets))

    def between(self, kind: str, offsets: Array, gaps: Array) -> Array:
        """At the levels that lie these `offsets` over the floor, and these `gaps` under the ceiling."""
        slab, ar = self.slab, self.slab.ar
        weights = ar.zeros(len(offsets), len(self.weights)) + self.weights
        passed, width = 0, slab.thin * ar.number(2) ** len(slab.middles)
        for k in reversed(range(len(slab.middles))):
            width = width / 2
            low, high = slab.halves(weights, k)
            upper = offsets >= width
            if kind != "pdf":
                other = low * upper[:, None].astype(int) if kind == "cdf" else high * (~upper)[:, None].astype(int)
                passed = passed + other @ slab.moment(k, 0)
            weights, offsets = np.where(upper[:, None], high, low), ar.array(np.where(upper, offsets - width, offsets))
            gaps = ar.array(np.where(upper, gaps, width - offsets))
        return passed + self._within(kind, weights, offsets, gaps) @ slab.by_phase

    def _within(self, kind: str, weights: Array, offsets: Array, gaps: Array) -> Array:
        """In a thin slab. A series starts at the end where what it sums vanishes, so that nothing cancels."""
        slab, ar = self.slab, self.slab.ar
        from_top = (gaps < offsets) if kind == "pdf" else np.full(len(gaps), kind == "sf")
        rows = weights @ slab.state
        rows[from_top] = weights[from_top] @ slab.ceiling_state
        steps = ar.array(np.where(from_top, -gaps, offsets))
        if kind == "pdf":
            return sum((term for _, term in taylor_terms(ar, rows, slab.A, steps)), rows * 0)
        widths = gaps if kind == "sf" else offsets
        return sum(term / (k + 1) for k, term in taylor_terms(ar, rows, slab.A, steps)) * widths[:, None]
