"""The flip-flop queue of "Slowing time: Markov-modulated Brownian motion with a sticky boundary", and its series."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from math import isqrt
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import FLOAT64, Array
from ...arithmetic.base import balanced
from ...arithmetic.series import Lazy
from ...errors import ModelError, UnstableError, unstable
from ...inputs.generator import off_diagonal
from ...inputs.keys import located
from ...inputs.numbers import exact, fractions, scalar, show, signs
from ..series.cancellation import Guarded
from ..series.cycles import Cycle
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
    """(10), with the rows (23) or (55) at level 0."""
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
        leave, stay = (fractions(layout.bottom.resample[key]) * root for key in ("leave", "stay"))
        if "generator" in layout.bottom.resample:
            stay = stay + fractions(layout.bottom.resample["generator"]) / root
        for i, j in np.argwhere(signs(off_diagonal(stay)) < 0):
            raise ModelError(f"rate: is too small, as the rate at level 0 from phase {i + 1} to {j + 1} is negative")
        boundary = balanced(np.block([[Q, switch], [leave, stay]]))
    generator, rates = balanced(np.block([[Q, switch], [switch, Q]])), np.concatenate([sigma * root, -sigma * root])
    queue = FluidQueue(generator, rates + np.tile(drift, 2), layout.upper, boundary_generator=boundary)
    signed = replace(queue._layout.regimes[0], known=np.repeat([1.0, -1.0], len(Q)))
    queue._set(_layout=replace(queue._layout, regimes=[signed]))
    return queue


def _not_negative(key: str, value: Any, formula: bool) -> Any:
    with located(key):
        value = exact(value)
    if formula and getattr(value, "free_symbols", None) and not value.is_negative:
        return value
    return scalar(key, value, nonnegative=True)


class FlipFlopExpansion:
    """Series in 1/√λ, with an exponential clock of rate q.

    Examples
    --------
    >>> wb.load("sticky-brownian").expand_flip_flop(q=2, order=1, digits=5).phi[0][0, 0]
    0.45806
    """

    def __init__(
        self, layout: Layout, q: Any, order: int, digits: int | None, certify: bool = False, exact: bool = False
    ) -> None:
        regime, self._q = _diffusive(layout if exact else layout.numeric()), _not_negative("q", q, exact)
        if layout.upper is not None:
            raise ModelError("series need a queue with no `upper`")
        self._order, self._digits, self._exact = limits.whole("order", order, 0, limits.ORDER), digits, exact
        self._get: Callable[[Callable[[Cycle], Array]], Array]
        if not exact:
            self._drift = regime.mean_drift(FLOAT64)
            self._get = Guarded(partial(Cycle, layout, self._q, self._order), digits, layout.size, certify).get
            return
        if digits is not None or certify:
            raise ModelError("ask for either digits or exact=True")
        from ..series.exact_cycles import ExactCycle

        cycle = ExactCycle(layout, self._q, self._order)
        self._get, self._drift = cycle.get, cycle.drift.xreplace(cycle.names)

    def _series(self, query: Callable[[Cycle], Lazy], undiscounted: bool) -> Series:
        if undiscounted and self._drift == 0:
            raise UnstableError("no expansion: the mean drift is 0, where the equation for Ψ_λ is singular")
        return Series(self._get(lambda cycle: query(cycle).terms(self._order)), "1/sqrt(lambda)", self._digits)

    def _of_cycles(self, query: Callable[[Cycle], Lazy], recurrent: bool = True) -> Series:
        if self._q == 0:
            raise ModelError("q: must be positive for Φ_λ, ρ_λ, M_λ and m_λ")
        if recurrent and (signs(np.array([self._drift], object))[0] if self._exact else self._drift) > 0:
            raise unstable(self._drift)
        return self._series(query, True)

    @cached_property
    def psi(self) -> Series:
        """Ψ_λ(q)."""
        return self._series(Cycle.psi, self._q == 0)

    @cached_property
    def phi(self) -> Series:
        """Φ_λ of (16): the phase from one regeneration to the next."""
        return self._of_cycles(Cycle.phi, False)

    @cached_property
    def rho(self) -> Series:
        """ρ_λ of (17): the stationary law of the phase at regenerations."""
        return self._of_cycles(Cycle.rho)

    @cached_property
    def m(self) -> Series:
        """m_λ: the mean length of a cycle, by its first phase."""
        return self._of_cycles(Cycle.length)

    def M(self, x: Any) -> Series:
        """M_λ(x) of (35): the mean time at or below x in a cycle, by its first phase and by the phase at that time.

        Parameters
        ----------
        x : number
            A level, or infinity.

        Examples
        --------
        >>> wb.BrownianQueue([[0]], [-1], [1], stickiness=[1]).expand_flip_flop(4, 1, exact=True).M(0)[0]
        array([[1/6]], dtype=object)
        """
        level = None if np.ndim(x) == 0 and x == np.inf else _not_negative("x", x, self._exact)
        return self._of_cycles(lambda cycle: cycle.time_below(level))


class Regeneration:
    """The limits of the flip-flop queue's cycle. The stationary law is ρ M(x) / (ρ m), whatever the clock's rate.

    Examples
    --------
    >>> wb.load("sticky-brownian").regeneration(q=2, digits=5).phi[0, 0]
    0.45806
    """

    def __init__(self, series: FlipFlopExpansion) -> None:
        self._series = series

    @property
    def phi(self) -> Array:
        """Φ of (31) or (58): the phase from one regeneration to the next."""
        return self._series.phi[0]

    @property
    def rho(self) -> Array:
        """ρ of (24), (39) or (56): the stationary law of the phase at regenerations."""
        return self._series.rho[0]

    @property
    def m(self) -> Array:
        """m of (34), (44) or (60): the mean length of a cycle, by its first phase."""
        return self._series.m[0]

    def M(self, x: Any) -> Array:
        """M(x) of (32), (43) or (59): the mean time at or below x in a cycle, by its first phase and the phase then.

        Parameters
        ----------
        x : number
            A level, or infinity.

        Examples
        --------
        >>> wb.BrownianQueue([[0]], [-1], [1], stickiness=[1]).regeneration(q=4, exact=True).M(0)
        array([[1/6]], dtype=object)
        """
        return self._series.M(x)[0]
