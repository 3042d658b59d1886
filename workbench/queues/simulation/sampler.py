"""A queue as tables for its compiled loop.

Plain reflection, holding and every fluid path are exact. A Brownian phase at a sticky or resampling floor, or at a
threshold, waits in a star: the cut with the levels within ε of it. Where it leaves the star, and how long it stays
on average, are those of the diffusion. Only the law of the stay is changed, to an exponential one, so the bias is
of order ε², which is of the order of the step.
"""

from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Array
from ...errors import ModelError
from ...inputs.generator import off_diagonal
from ...inputs.start import read_phase
from ...paths.run import interruptibly, starts
from ..structure.boundary_moves import cut_at
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE


class QueueSampler:
    def __init__(self, layout: Layout, start: Any, phase: Any) -> None:
        regimes, n = layout.numeric().regimes, layout.size
        self.timed = timed = layout.timed
        if hasattr(start, "cdf"):
            raise ModelError("start: a simulation starts from a level, not from a law")
        self.x, self.phases = float(layout.level("start", 0 if start is None else start)), read_phase(phase, timed)
        exact = layout.cuts
        self.cuts, self.bounded = [cut_at(FLOAT64, layout, level) for level in exact], layout.upper is not None
        self.levels = np.append(FLOAT64.array(exact), [np.inf] * (not self.bounded))
        self.drift = np.array([FLOAT64.array(r.drift) for r in regimes])
        self.sigma = np.array([np.zeros(n) if r.sigma is None else FLOAT64.array(r.sigma) for r in regimes])
        self.jumps = np.array([off_diagonal(FLOAT64.array(r.generator)).cumsum(axis=1) for r in regimes])
        self.rate, self.stepped = self.jumps.max(), any((r.kinds == DIFFUSIVE).any() for r in regimes)
        self.switches = np.array([cut.entry is not None for cut in self.cuts])
        self.entries = np.array([(np.eye(n) if cut.entry is None else cut.entry).cumsum(axis=1) for cut in self.cuts])
        self.barriers: Any = [(np.ones(1), level, False) for level in self.levels[[0, -1]] if level < np.inf]
        self._tables: dict[float, list[Array]] = {}

    def _star(self, k: int, step: float) -> tuple[Array, float, Array, Array]:
        from .loop import DOWN, REFLECT, STAR, UP

        cut, sides = self.cuts[k], [max(k - 1, 0), min(k, len(self.drift) - 1)]
        weights, sigma, drift = np.stack([cut.down, cut.up], axis=1), self.sigma[sides], self.drift[sides] * [[-1], [1]]
        variance = np.where(sigma > 0, sigma**2, 1)
        reach = np.minimum(sigma * step**0.5 / 2, variance / (8 * abs(drift) + 1e-300))[sigma > 0]
        radius = min(reach.min(initial=np.inf), np.diff(self.levels)[sides].min() / 4, 1e300)
        pull = np.where(sigma > 0, 2 * drift / variance * radius, 0)
        slant = np.where(pull == 0, 1, -np.expm1(-pull) / np.where(pull == 0, 1, pull))
        # By the scale function: the flux that reaches the rim, and the mass inside it, per unit of weight.
        leaving = weights / (radius * slant)
        inside = weights * (sigma > 0) * (radius / variance * (1 + pull / 6))
        masses = np.concatenate([inside[:, 0], cut.atom, inside[:, 1]], axis=1)
        changing = inside * self.jumps[sides, :, -1]
        events = np.concatenate([leaving[:, 0], leaving[:, 1], changing[:, 0], cut.moves, changing[:, 1]], axis=1)
        own, total = np.einsum("isi->si", weights) > 0, masses.sum(axis=1, keepdims=True)
        rule = np.select([own[0] & (sigma[0] == 0), own[1] & (sigma[1] == 0)], [DOWN, UP], STAR)
        if k == 0 or (self.bounded and k == len(self.cuts) - 1):
            rule[(rule == STAR) & ~cut.atom.any(axis=1)] = REFLECT
        return rule, radius, masses.cumsum(axis=1), (events / np.where(total > 0, total, 1)).cumsum(axis=1)

    def start(self, rng: np.random.Generator, count: int) -> Array:
        return starts(rng, count, self.phases, self.x)

    def advance(self, rng: np.random.Generator, state: Array, now: float, duration: float, step: float) -> None:
        from .loop import advance

        if step not in self._tables:
            self._tables[step] = list(
                map(np.array, zip(*(self._star(k, step) for k in range(len(self.cuts))), strict=True))
            )
        tables = self.levels, self.drift, self.sigma, self.jumps, *self._tables[step], self.switches, self.entries
        interruptibly(lambda rows: advance(rng, rows, duration, step, self.timed, *tables), state)

    def final(self, state: Array) -> dict[str, Array]:
        return {"position": state[:, 1:], "phase": state[:, 0].astype(int)}

    def observe(self, state: Array) -> dict[str, Array]:
        return {"atom": state[:, 1] == 0} | ({"atom_top": state[:, 1] == self.levels[-1]} if self.bounded else {})
