"""Paths of a chain on whole levels, one event at a time for all paths at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Array
from ..inputs.generator import off_diagonal
from ..inputs.start import read_phase
from ..paths.event_samplers import holding
from ..paths.run import starts


class LevelSampler:
    """`levels` has the blocks by step for the levels 0, 1, ..., and its last serves all higher ones.

    A row of the state is: phase, level.
    """

    stepped = False
    barriers: Sequence[tuple[Array, float, bool]] = [(np.ones(1), 0.0, False)]

    def __init__(self, levels: list[Mapping[int, Array]], discrete: bool, start: object, phase: object) -> None:
        self.level, self.discrete = limits.whole("start", 0 if start is None else start, 0, 2**53), discrete
        self.phases = read_phase(phase, len(levels[min(self.level, len(levels) - 1)][0]))
        self.steps, self.n = (
            np.array(sorted({step for level in levels for step in level})),
            max(len(b[0]) for b in levels),
        )
        rates = np.zeros((len(levels), self.n, len(self.steps), self.n))
        for k, blocks in enumerate(levels):
            for step, block in blocks.items():
                own = FLOAT64.array(block) if step or discrete else off_diagonal(FLOAT64.array(block))
                rates[k, : len(own), self.steps.searchsorted(step), : own.shape[1]] = own
        self.events = rates.reshape(len(levels), self.n, -1).cumsum(axis=2)
        self.rate = float(self.events.max())

    def start(self, rng: np.random.Generator, count: int) -> Array:
        return starts(rng, count, self.phases, self.level)

    def advance(self, rng: np.random.Generator, state: Array, now: float, duration: float, step: float) -> None:
        whole = np.floor(now + duration + 1e-9) - np.floor(now + 1e-9) + 0.5
        active, left = np.arange(len(state)), np.full(len(state), whole if self.discrete else duration)
        while len(active):
            phase, level = state[active].astype(int).T
            rows = self.events[np.minimum(level, len(self.events) - 1), phase]
            left = left - (1 if self.discrete else holding(rng, rows[:, -1]))
            active, rows, level, left = active[left > 0], rows[left > 0], level[left > 0], left[left > 0]
            event = (rows[:, :-1] <= rng.random((len(rows), 1)) * rows[:, -1:]).sum(axis=1)
            state[active, 0], state[active, 1] = event % self.n, np.maximum(level + self.steps[event // self.n], 0)

    def final(self, state: Array) -> dict[str, Array]:
        return {"position": state[:, 1:], "phase": state[:, 0].astype(int)}

    def observe(self, state: Array) -> dict[str, Array]:
        return {"atom": state[:, 1] == 0}
