"""The flip-flop queue of "Slowing time: Markov-modulated Brownian motion with a sticky boundary", and its series."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from math import isqrt
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import FLOAT64, Arithmetic
from ...arithmetic.base import balanced
from ...arithmetic.series import Lazy, SeriesArithmetic, implicit
from ...equations.stationary import stationary_vector
from ...equations.sylvester import sylvester
from ...errors import ModelError, UnstableError
from ...inputs.generator import in_arithmetic
from ...inputs.numbers import exact, fractions, scalar, show, signs
from ...kernels import flip_flop as kernel
from ..blocks.half_line import HalfLine
from ..series.cancellation import Guarded, Shake
from ..series.power_series import Series
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, Regime
from .fluid import FluidQueue


def _diffusive(layout: Layout) -> Regime:
    if len(layout.regimes) > 1 or not all(boundary.papers for boundary in layout.boundaries):
        raise ModelError("a flip-flop queue needs one regime, and a floor that is reflecting, sticky or resampled")
    if (flat := layout.regimes[0].kinds != DIFFUSIVE).any():
        raise ModelError(f"sigma, entry {flat.argmax() + 1}: is 0, but a flip-flop queue needs it positive")
    return layout.regimes[0]


def _root(value: Any) -> Any:
    if (
        isinstance(value, Fraction)
        and (root := Fraction(isqrt(value.numerator), isqrt(value.denominator))) ** 2 == value
    ):
        return root
    import sympy

    return sympy.sqrt(value)


def flip_flop(layout: Layout, rate: Any) -> FluidQueue:
    """(10), with the rows (23) or (55) at level 0, where Q̃ = 0."""
    regime, rate = _diffusive(layout), exact(rate)
    rate = rate if getattr(rate, "free_symbols", None) else scalar("rate", rate, positive=True)
    assert regime.sigma is not None
    Q, drift, sigma = (fractions(part) for part in (regime.generator, regime.drift, regime.sigma))
    root, switch = _root(rate), np.diag(np.full(len(Q), rate, object))
    for phase in np.flatnonzero(signs(sigma * root - abs(drift)) <= 0):
        least = show((drift[phase] / sigma[phase]) ** 2)
        raise ModelError(f"rate: must exceed (drift/sigma)² in every phase, which is {least} in phase {phase + 1}")
    boundary = None
    if layout.bottom.stickiness is not None:
        a = fractions(layout.bottom.stickiness) / sigma
        boundary = balanced(np.block([[Q, switch], [np.diag(a * root), Q * a[:, None] / root]]))
    if layout.bottom.resample is not None:
        boundary = balanced(
            np.block([[Q, switch], [fractions(layout.bottom.resample[key]) * root for key in ("leave", "stay")]])
        )
    generator, rates = balanced(np.block([[Q, switch], [switch, Q]])), np.concatenate([sigma * root, -sigma * root])
    queue = FluidQueue(generator, rates + np.tile(drift, 2), layout.upper, boundary_generator=boundary)
    signed = replace(queue._layout.regimes[0], known=np.repeat([1.0, -1.0], len(Q)))
    queue._set(_layout=replace(queue._layout, regimes=[signed]))
    return queue


class _Solution:
    """Series in δ = 1/√λ, in one arithmetic."""

    def __init__(self, layout: Layout, q: Any, ar: Arithmetic, shake: Shake) -> None:
        self.layout, self.ar, self.on, self.q = layout, ar, SeriesArithmetic(ar), ar.number(q)
        self.regime = regime = layout.regimes[0]
        self.Q = in_arithmetic(regime.generator, ar)
        self.theta, self.D = shake(np.stack([ar.array(regime.sigma), ar.array(regime.drift)]))
        self.delta = Lazy.of(ar.zeros(1), ar.ones(1))
        self.V = self._slope(self.q if q else None)

    def _slope(self, q: Any) -> Lazy:
        """V, where Ψ_λ(q) = I + δ V."""
        ar, half = self.ar, HalfLine(self.ar, self.regime, q, q is not None or self.regime.escapes(self.ar))
        start, K, U = kernel.limit(ar, self.theta, self.D, half.U)
        solve, killed = sylvester(ar, K, U), self.Q - ar.eye(len(U)) * (0 if q is None else q)
        return implicit(
            start, lambda V: kernel.residual(self.on, self.delta, self.theta, self.D, killed, V), lambda r: solve(-r)
        )

    def psi(self) -> Lazy:
        return self.V.shifted(1) + self.ar.eye(len(self.Q))

    def phi(self) -> Lazy:
        ar, layout, common = self.ar, self.layout, (self.on, self.delta, self.q, self._slope(None), self.V)
        if layout.bottom.stickiness is not None:
            return kernel.sticky(*common, self.Q, ar.array(layout.bottom.stickiness) / self.theta)
        if layout.bottom.resample is None:
            return kernel.regulated(*common, self.Q)
        leave, stay = (ar.array(layout.bottom.resample[key]) for key in ("leave", "stay"))
        both = balanced(leave + stay)
        return kernel.resampled(*common, leave, both, stationary_vector(ar, both)[None])


class FlipFlopExpansion:
    """Series in 1/√λ, with an exponential clock of rate q.

    Examples
    --------
    >>> wb.load("sticky-brownian").expand_flip_flop(q=2, order=1, digits=5).phi[0][0, 0]
    0.45806
    """

    def __init__(self, layout: Layout, q: Any, order: int, digits: int | None, certify: bool = False) -> None:
        regime, self._q = _diffusive(layout.numeric()), scalar("q", q, nonnegative=True)
        if layout.upper is not None:
            raise ModelError("series need a queue with no `upper`")
        self._order, self._drift = limits.whole("order", order, 0, limits.ORDER), regime.mean_drift(FLOAT64)
        self._solved = Guarded(partial(_Solution, layout, self._q), digits, layout.size, certify)

    def _series(self, query: Any, undiscounted: bool) -> Series:
        if undiscounted and self._drift == 0:
            raise UnstableError("no expansion: the mean drift is 0, where the equation for Ψ_λ is singular")
        terms = self._solved.get(lambda solution: query(solution).terms(self._order))
        return Series(terms, "1/sqrt(lambda)", self._solved.digits)

    @cached_property
    def psi(self) -> Series:
        """Ψ_λ(q)."""
        return self._series(_Solution.psi, self._q == 0)

    @cached_property
    def phi(self) -> Series:
        """Φ_λ of (16): the phase from one regeneration to the next."""
        if self._q == 0:
            raise ModelError("q: must be positive for Φ_λ")
        return self._series(_Solution.phi, True)
