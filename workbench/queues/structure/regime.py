"""A range of levels over which the generator, the drift and σ do not change."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array, Number
from ...equations.classes import reachable
from ...equations.stationary import stationary_vector
from ...inputs.generator import in_arithmetic, off_diagonal
from ...inputs.numbers import fractions, signs

FALLING, STILL, RISING, DIFFUSIVE = -1, 0, 1, 2


@dataclass(frozen=True, eq=False)
class Regime:
    """Exact, validated input. The regime ends at `below`, or nowhere."""

    generator: Array
    drift: Array
    sigma: Array | None = None
    below: Any = None
    known: Array | None = None
    """The signs of the rates, where symbols leave them open and the maker of the model knows them."""
    stages: Array = field(default_factory=lambda: np.zeros(0, int))
    """The last phases may be stages of jumps, in which time stands still. For each, the phase that follows its jump."""
    leak: Array | None = None
    """A rate of killing for each phase, whatever s is."""
    _phases: dict[Any, Array] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def kinds(self) -> Array:
        kinds = signs(self.drift) if self.known is None else self.known
        return kinds if self.sigma is None else np.where(signs(self.sigma) != 0, DIFFUSIVE, kinds)

    @property
    def timed(self) -> int:
        """The number of true phases."""
        return len(self.drift) - len(self.stages)

    @cached_property
    def clock(self) -> Array:
        """1 in a true phase, and 0 in a stage."""
        return (np.arange(len(self.drift)) < self.timed).astype(int)

    @cached_property
    def trapped(self) -> Array:
        """The still phases from which the level never moves again."""
        moving = self.kinds != STILL
        return ~moving if moving.all() else ~reachable((signs(self.generator) != 0).T, moving)

    def phases(self, ar: Arithmetic) -> Array:
        """The stationary vector of the phase."""
        if (key := (type(ar), getattr(ar, "bits", None))) not in self._phases:
            self._phases[key] = stationary_vector(ar, in_arithmetic(self.generator, ar))
        return self._phases[key]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_phases": {}}

    @cached_property
    def _float_drift(self) -> tuple[float, float]:
        """The mean drift and the mean speed, or NaNs if float64 cannot hold them."""
        try:
            with np.errstate(all="ignore"):
                pi, rates = self.phases(FLOAT64), FLOAT64.array(self.drift)
                return float(pi @ rates), float(pi @ abs(rates))
        except (ValueError, np.linalg.LinAlgError):
            return np.nan, np.nan

    @cached_property
    def _exact_drift(self) -> Fraction | None:
        """None unless the input is rational."""
        from flint import fmpq, fmpq_mat

        rates, drift = off_diagonal(fractions(self.generator)), fractions(self.drift)
        if not all(isinstance(entry, Fraction | int) for entry in [*rates.flat, *drift]):
            return None
        n = len(drift)
        system = (rates - np.diag(rates.sum(axis=1))).T
        system[0] = 1
        matrix = fmpq_mat(n, n, [fmpq(entry.numerator, entry.denominator) for entry in system.flat])
        pi = matrix.solve(fmpq_mat(n, 1, [1] + [0] * (n - 1))).entries()
        total: Any = sum(p * fmpq(c.numerator, c.denominator) for p, c in zip(pi, drift, strict=True))
        return Fraction(int(total.p), int(total.q))

    @property
    def cancellation(self) -> float:
        """The mean speed over the mean drift."""
        drift, speed = self._float_drift
        return speed / abs(drift) if drift else np.inf

    def magnification(self, width: Any) -> float:
        """The factor by which crossing this width may magnify rounding, which moves the drift by eps times the speed.

        A wide slab feels that in full near zero drift, or when stiff rates let a group of phases act alone.
        """
        speed = abs(FLOAT64.array(self.drift))
        rates = abs(FLOAT64.array(self.generator).diagonal())[speed > 0] / speed[speed > 0]
        if self.sigma is not None:
            variance = FLOAT64.array(self.sigma) ** 2
            rates = np.concatenate([rates, speed[variance > 0] / variance[variance > 0]])
        fastest = rates.max(initial=0)
        stiffness = fastest / 3 / max(rates.min(initial=np.inf), fastest / 1e100, 1e-300)
        return float(min(float(width) * fastest, max(stiffness, self.cancellation)))

    def escapes(self, ar: Arithmetic) -> bool:
        """Whether the level may never come back down."""
        return bool(self.trapped.any() or not self.mean_drift(ar) <= 0)

    def mean_drift(self, ar: Arithmetic) -> Number:
        """Accurate however near it is to zero: where the terms cancel, it comes from the exact input."""
        # Exact elimination on a large matrix takes longer than the solve, so a few more bits are let go there.
        if self.cancellation <= (64 if len(self.drift) <= 300 else 4096):
            return self._float_drift[0] if ar is FLOAT64 else self.phases(ar) @ ar.array(self.drift)
        if self._exact_drift is not None:
            return ar.number(self._exact_drift)
        if ar.rigorous:
            return self.phases(ar) @ ar.array(self.drift)
        from ...arithmetic.digits import Digits

        with Digits(ar.bits // 3 + 120) as wide:
            pi, rates = self.phases(wide), wide.array(self.drift)
            total = pi @ rates
            if abs(total) <= pi @ abs(rates) / 10**100:
                return ar.number(0)
        return float(total) if ar is FLOAT64 else total
