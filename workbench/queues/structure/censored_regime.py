"""A regime in one arithmetic, with its still phases censored."""

from dataclasses import dataclass

import numpy as np

from ...arithmetic import Arithmetic, Array, Number
from ...arithmetic.base import balanced
from ...kernels import fluid
from .regime import DIFFUSIVE, FALLING, RISING, STILL, Regime


@dataclass(frozen=True)
class Motion:
    """Arrays are over the moving phases, in the order rising, diffusive, falling."""

    moving: Array
    still: Array
    kinds: Array
    Q: Array
    """Q 1 = -kill."""
    kill: Array
    stay: Array
    """The time in each still phase per unit of time in each moving one."""
    drift: Array
    scale: Array
    """Weight per unit of density: |c| in a first-order phase, σ²/2 in a diffusive one."""
    timed: int

    def in_file_order(self, values: Array) -> Array:
        """Columns over (moving, still), reordered. The stages of jumps take no time, and are left out."""
        return values[..., np.argsort(np.concatenate([self.moving, self.still]))[: self.timed]]


def motion(ar: Arithmetic, regime: Regime, s: Number | None = None) -> Motion:
    """With s, the process is killed at that rate, which gives Laplace transforms in time.

    s may differ by phase.
    """
    kinds = regime.kinds
    moving = np.concatenate([np.flatnonzero(kinds == kind) for kind in (RISING, DIFFUSIVE, FALLING)])
    still, n = np.flatnonzero(kinds == STILL), len(moving)
    order = np.concatenate([moving, still])
    A, diagonal = ar.array(regime.generator).take(order, 0).take(order, 1), np.diag_indices(len(order))
    A[diagonal] = ar.number(0)
    # A trapped level never returns, so without s it is as good as killed.
    kill = ar.array(regime.trapped[order].astype(int)) if s is None else (ar.zeros(len(order)) + s)[order]
    if s is not None and len(regime.stages):
        kill = kill * regime.clock[order]
    if regime.leak is not None:
        kill = kill + ar.array(regime.leak)[order]
    A = A.astype(kill.dtype, copy=False)
    A[diagonal] = -A.sum(axis=1) - kill
    Q, stay = A, ar.zeros(n, 0)
    if len(still):
        Q, kill, stay = fluid.censor(ar, A[:n, :n], A[:n, n:], A[n:, :n], A[n:, n:], kill[:n, None], kill[n:, None])
        kill = kill[:, 0]
        Q = balanced(Q, kill)
    drift = ar.array(regime.drift)[moving]
    scale = abs(drift)
    if regime.sigma is not None:
        scale = np.where(kinds[moving] == DIFFUSIVE, ar.array(regime.sigma)[moving] ** 2 / 2, scale)
    return Motion(moving, still, kinds[moving], Q, kill, stay, drift, scale, regime.timed)
