"""A boundary in one arithmetic: where each phase goes from that level."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arithmetic import Arithmetic, Array
from ...equations.stationary import stationary_vector
from ...inputs.generator import off_diagonal
from ...kernels import brownian
from .boundary import Boundary
from .layout import Layout
from .regime import DIFFUSIVE, FALLING, RISING, Regime


@dataclass(frozen=True)
class Cut:
    """Matrices from a node's weight to the phases. `moves` are the rates of phase change on the cut itself.

    `entry` takes the phase in which the level arrives to its node. None leaves it as it is.
    """

    up: Array
    down: Array
    atom: Array
    moves: Array
    entry: Array | None = None


def resampled_phase(ar: Arithmetic, bottom: Boundary) -> tuple[Array, Array]:
    """The atom and the start of (61) in "Slowing time", up to a constant."""
    assert bottom.resample is not None
    leave, stay = ar.array(bottom.resample["leave"]), ar.array(bottom.resample["stay"])
    beta = stationary_vector(ar, brownian.resampling(ar, leave, stay))
    atom, start = brownian.resampled(ar, beta[None], leave, stay)
    return atom[0], start[0]


def _cut(ar: Arithmetic, up: Array, down: Array, held: Array, boundary: Boundary, regime: Regime) -> Cut:
    up, down, held = (ar.array(part.astype(int)) if part.dtype == bool else part for part in (up, down, held))
    generator = ar.array(regime.generator if boundary.generator is None else boundary.generator)
    entry = None if boundary.switch is None else ar.array(boundary.switch)
    atom = held * regime.clock if len(regime.stages) else held
    return Cut(ar.diag(up), ar.diag(down), ar.diag(atom), off_diagonal(generator) * held[:, None], entry)


def _leaves(boundary: Boundary, regime: Regime, inward: int) -> Array:
    reflects = True if boundary.holds is None else ~boundary.holds
    return (regime.kinds == inward) | ((regime.kinds == DIFFUSIVE) & reflects)


def _bottom(ar: Arithmetic, boundary: Boundary, regime: Regime) -> Cut:
    leaves = _leaves(boundary, regime, RISING)
    if boundary.resample is not None:
        # The phase is drawn afresh at level 0, so every node there acts alike.
        atom, start = (np.concatenate([part, ar.zeros(len(regime.stages))]) for part in resampled_phase(ar, boundary))
        zero = ar.zeros(len(atom), len(atom))
        return Cut(zero + start * ar.array(regime.sigma) / 2, zero, zero + atom, zero)
    cut = _cut(ar, leaves, np.zeros_like(leaves), ~leaves, boundary, regime)
    if boundary.stickiness is None:
        return cut
    return replace(cut, atom=cut.atom + ar.diag(leaves * regime.clock / ar.array(boundary.stickiness)))


def _threshold(ar: Arithmetic, boundary: Boundary, lower: Regime, upper: Regime) -> Cut:
    """A phase crosses if it can, and is held otherwise. A diffusion that is pushed back at speed c is sticky."""
    below, above = lower.kinds, upper.kinds
    through = (below == DIFFUSIVE) & (above == DIFFUSIVE)
    up = through | (above == RISING)
    down = through | ((below == FALLING) & ((above == FALLING) | (above == DIFFUSIVE)))
    pushed_up = ar.array(lower.drift) * ((below == RISING) & (above == DIFFUSIVE)).astype(int)
    pushed_down = -ar.array(upper.drift) * ((below == DIFFUSIVE) & (above == FALLING)).astype(int)
    return _cut(ar, pushed_up + up.astype(int), pushed_down + down.astype(int), ~(up | down), boundary, upper)


def cut_at(ar: Arithmetic, layout: Layout, level: Any) -> Cut:
    boundary = layout.boundary_at(level)
    if level == 0:
        return _bottom(ar, boundary, layout.regimes[0])
    if level == layout.upper:
        leaves = _leaves(boundary, layout.regimes[-1], FALLING)
        return _cut(ar, np.zeros_like(leaves), leaves, ~leaves, boundary, layout.regimes[-1])
    return _threshold(ar, boundary, layout.regime_under(level), layout.regime_at(level))
