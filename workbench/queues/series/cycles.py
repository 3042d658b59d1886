"""The flip-flop queue from one regeneration to the next, as series in δ = 1/√λ: see derivations/flip_flop.py."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...arithmetic import Arithmetic, Array
from ...arithmetic.base import balanced
from ...arithmetic.series import Lazy, SeriesArithmetic, implicit
from ...equations.exponential import expm
from ...equations.stationary import stationary_vector
from ...equations.sylvester import sylvester
from ...kernels import flip_flop as kernel
from ..blocks.half_line import HalfLine
from ..structure.layout import Layout
from .cancellation import Shake
from .perturbation import exponential


class Cycle:
    """In one arithmetic. The clock has the rate q."""

    def __init__(self, layout: Layout, q: Any, order: int, ar: Arithmetic, shake: Shake) -> None:
        self.layout, self.order, self.ar, self.on, self.timed = layout, order, ar, SeriesArithmetic(ar), q != 0
        self.regime = regime = layout.regimes[0]
        self.q, self.Q = ar.number(q), balanced(ar.array(regime.generator))
        self.theta, self.D = shake(np.stack([ar.array(regime.sigma), ar.array(regime.drift)]))
        self.delta = Lazy.of(ar.zeros(1), ar.ones(1))

    def _minima(self, timed: bool) -> Array:
        """U(q) or U."""
        return HalfLine(self.ar, self.regime, self.q if timed else None, timed or self.regime.escapes(self.ar)).U

    def _sylvester(self, K: Array, U: Array) -> Callable[[Array], Array]:
        return sylvester(self.ar, K, U)

    def _crossings(self, K: Lazy, x: Any) -> Lazy:
        """∫ e^{Ky} dy up to x. As a block of one exponential it loses nothing at a small x."""
        ar, n = self.ar, len(K)
        block = self.on.block([[K, ar.eye(n)], [ar.zeros(n, n), ar.zeros(n, n)]]) * ar.number(x)
        return (exponential(ar, block, self.order) if self.order else Lazy.of(expm(ar, block.term(0))))[:n, n:]

    def _slope(self, timed: bool) -> Lazy:
        """V, where Ψ_λ = I + δV."""
        start, K, U = kernel.limit(self.ar, self.theta, self.D, self._minima(timed))
        solve, killed = self._sylvester(K, U), self.Q - self.ar.eye(len(U)) * self.q * int(timed)
        return implicit(
            start, lambda V: kernel.residual(self.on, self.delta, self.theta, self.D, killed, V), lambda r: solve(-r)
        )

    V = cached_property(lambda self: self._slope(False))
    V_q = cached_property(lambda self: self._slope(self.timed))

    @cached_property
    def _floor(self) -> tuple[Callable[..., Lazy], Callable[..., Lazy], tuple[Array, ...]]:
        """The kernels for Φ_λ and M_λ, and their last arguments."""
        ar, bottom = self.ar, self.layout.bottom
        if bottom.stickiness is not None:
            return kernel.sticky, kernel.sticky_time, (self.Q, ar.array(bottom.stickiness) / self.theta)
        if bottom.resample is None:
            return kernel.regulated, kernel.regulated_time, (self.Q,)
        leave, stay = (ar.array(bottom.resample[key]) for key in ("leave", "stay"))
        slow = balanced(ar.array(bottom.resample["generator"])) if "generator" in bottom.resample else leave * 0
        both = balanced(leave + stay)
        return kernel.resampled, kernel.resampled_time, (leave, both, stationary_vector(ar, both)[None], slow)

    def psi(self) -> Lazy:
        return self.V_q.shifted(1) + self.ar.eye(len(self.Q))

    def phi(self) -> Lazy:
        step, _, floor = self._floor
        return step(self.on, self.delta, self.q, self.V, self.V_q, *floor)

    def rho(self) -> Lazy:
        return kernel.stationary(self.on, self.phi())[0]

    def time_below(self, x: Any) -> Lazy:
        """M_λ(x), where x may be None for infinity."""
        (_, time, floor), on = self._floor, self.on
        K, closing = kernel.excursion(on, self.delta, self.theta, self.D, self.Q, self.V)
        above = -on.factor(K).solve(closing) if x is None else self._crossings(K, x) @ closing
        return time(on, self.delta, self.q, above, self.V_q, *floor)

    def length(self) -> Lazy:
        return self.time_below(None).sum(axis=1)
