"""A fluid-fluid model as tables for its compiled loop."""

from itertools import pairwise
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Array
from ..dg.bands import varies
from ..errors import ModelError
from ..inputs.generator import off_diagonal
from ..inputs.numbers import require_sign, vector
from ..inputs.start import read_phase
from .run import starts

_TABLE = 8192
"""The cells in which a rate that varies is replaced by its average. That changes Y by about 1e-8 of its moves."""


class FluidFluidSampler:
    """With `at`, paths stop at the first return of Y, and the cdf of X is estimated at those levels."""

    stepped = False

    def __init__(self, model: Any, start: Any, phase: Any, time: float, at: Array = None) -> None:
        start = vector("start", [0, 0] if start is None else start, 2, "fluid")
        require_sign("start", start)
        model.first._layout.level("start", start[0])
        self.point, self.at, self.speeds = FLOAT64.array(start), at, FLOAT64.array(model.rates).copy()
        self.jumps, self.phases = (
            off_diagonal(FLOAT64.array(model.generator)).cumsum(axis=1),
            read_phase(phase, len(model.rates)),
        )
        self.rate, top = self.jumps.max(), model.upper
        if top is None:  # a top that no path reaches
            top = self.point[0] + (
                max(self.speeds.max(), 0) * time + 1 if time < np.inf else float(model._cuts(1e-30)[-1])
            )
        cuts = model._cuts(top=top)
        self.cuts, bands = FLOAT64.array(cuts), [model._band_at(cut) for cut in cuts]
        phases = range(len(self.speeds))
        self.ends = np.array(
            [
                [band.rate(FLOAT64, i, self.cuts[[k]])[0] for i in phases]
                for band, k in ((model._atom, 0), (bands[-1], -1))
            ]
        )
        self.rates = np.array([[np.nan if varies(rate) else float(rate) for rate in band.rates] for band in bands[:-1]])
        self.integrals = np.zeros((*self.rates.shape, _TABLE + 1 if np.isnan(self.rates).any() else 2))
        for k, (low, high) in enumerate(pairwise(self.cuts)):
            x = low + (high - low) * (np.arange(_TABLE)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5) / _TABLE
            for i in np.flatnonzero(np.isnan(self.rates[k])):
                self.integrals[k, i, 1:] = bands[k].rate(FLOAT64, i, x).mean(axis=1).cumsum() * (high - low) / _TABLE
        if at is not None and not model.mean_drift() < 0:
            raise ModelError(f"the mean drift of Y is {model.mean_drift():+.6g}, so a path may never return")

    def start(self, rng: np.random.Generator, count: int) -> Array:
        return starts(rng, count, self.phases, *self.point, 0)

    def advance(self, rng: np.random.Generator, state: Array, now: float, duration: float, step: float) -> None:
        from .fluid_fluid_loop import advance

        advance(
            rng,
            state,
            duration,
            self.at is not None,
            self.cuts,
            self.speeds,
            self.jumps,
            self.ends,
            self.rates,
            self.integrals,
        )

    def final(self, state: Array) -> dict[str, Array]:
        return {"position": state[:, 1:3], "phase": state[:, 0].astype(int), "time": state[:, 3]}

    def observe(self, state: Array) -> dict[str, Array]:
        if self.at is None:
            return {"atom": state[:, 1:3] == 0}
        by_phase = (state[:, 1, None] <= self.at)[:, :, None] & (state[:, 0, None, None] == np.arange(len(self.speeds)))
        return {"absorbed": np.ones(len(state)), "time": state[:, 3], "cdf_by_phase": by_phase}
