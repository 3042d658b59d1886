"""How fast a queue's laws in time can still oscillate, from the model.

An oscillation that lasts is a pole near the imaginary axis, and that takes a cycle of nearly constant duration. The
phase can go round one by itself. The level can leave a boundary and be sent back to it, or travel between two.
"""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, floor, log2, pi
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Array
from ...inputs.generator import in_arithmetic, off_diagonal
from ..blocks.network import Network
from ..structure.layout import Layout


def rates_in_time(layout: Layout) -> list[Array]:
    """Every generator, in floats. A stage of a jump counts as the least time that the level takes to undo it."""
    given = [r.generator for r in layout.regimes] + [b.generator for b in layout.boundaries]
    clock = layout.regimes[0].clock
    speed = max(abs(FLOAT64.array(regime.drift) * clock).max() for regime in layout.regimes)
    return [in_arithmetic(Q, FLOAT64) * np.where(clock, 1, speed)[:, None] for Q in given if Q is not None]


@dataclass(frozen=True, eq=False)
class Oscillation:
    """Of the paths within `span` that stop at `ends`."""

    layout: Layout
    span: Any = None
    ends: tuple[Any, ...] = ()
    _dampings: dict[complex, Array] = field(default_factory=dict, repr=False)

    @cached_property
    def _generators(self) -> list[Array]:
        return rates_in_time(self.layout)

    @cached_property
    def _spectrum(self) -> Array:
        n = self.layout.timed
        follows = np.eye(n)[np.r_[0:n, self.layout.regimes[0].stages]]
        return np.concatenate([np.linalg.eigvals(Q[:n] @ follows) for Q in self._generators])

    @cached_property
    def _cuts(self) -> list[Any]:
        """The boundaries from which a path goes on."""
        low, high = self.span or (0, None)
        return [x for x in self.layout.cuts if low <= x and (high is None or x <= high) and x not in self.ends]

    def _round_trip(self, decay: float) -> float:
        """Twice the frequency of the quickest trip between two boundaries, so that it has an overtone in view too."""
        found = 0.0
        for low, high in zip(self._cuts, self._cuts[1:], strict=False):
            regime = self.layout.regime_at(low)
            # A jump can make one way of the trip in no time.
            speed = abs(FLOAT64.array(regime.drift) * regime.clock).max() * (1 + bool(len(regime.stages)))
            # Diffusion can hasten a crossing only by blurring it, at the rate σ²/width² or more.
            blur = 0 if regime.sigma is None else FLOAT64.array(regime.sigma).max() * decay**0.5
            found = max(found, 2 * pi * (speed + min(blur, speed)) / float(high - low))
        return found

    def _one_boundary(self, decay: float) -> float:
        """A cycle at one boundary is timed by exponential stages. Of k stages at rates up to q, the most regular has an
        Erlang law, and decays at the rate πω/k or ω²/2q at least. A phase that does not feel the level makes none."""
        if self.layout.free_phase:
            return 0
        stages, fastest = self.layout.size * len(self._generators), max(-Q.min() for Q in self._generators)
        return min(decay * stages / pi, 2 * (2 * fastest * decay) ** 0.5 + decay)

    def _damping(self, s: complex) -> Array:
        """-log of the spectral radius of |P(s)|, where P is the chain of the visits to boundaries, discounted at s.

        First for the steps that stay on one boundary, then for those to another one, with the first kind summed.
        A pole needs a radius of 1. Moduli have no term e^{-s delay} that turns, so a few frequencies show the trend.
        """
        if s not in self._dampings:
            network = Network(FLOAT64, self.layout, FLOAT64.number(s), span=self.span, ends=self.ends)
            nodes, rates = np.concatenate([network.nodes(x) for x in self._cuts]), off_diagonal(network.rates)
            leaving = rates.sum(axis=1) + network.kill
            # A first-order phase that comes back to its own node has made a cycle too.
            P = (network.rates / np.where(leaving == 0, 1, leaving + network.rates.diagonal())[:, None])[nodes][
                :, nodes
            ]
            same = np.equal.outer(nodes // network.n, nodes // network.n)
            chains = P * same, np.linalg.solve(np.eye(len(P)) - P * same, P * ~same)
            self._dampings[s] = -np.log([abs(np.linalg.eigvals(abs(chain))).max() + 1e-300 for chain in chains])
        return self._dampings[s]

    def _lasting(self, kind: int, frequency: float, decay: float) -> bool:
        """Whether the damping, continued in a straight line to the left of the axis, vanishes within 1.25 `decay`."""
        try:
            with np.errstate(all="ignore"):
                near, far = (self._damping(complex(decay * share, frequency))[kind] for share in (1 / 16, 17 / 16))
        except np.linalg.LinAlgError:
            return True
        return not near > 1.3 * (far - near)

    def frequency(self, time: Any, digits: float) -> float:
        """What has not died away to these digits by the time is no faster, or is an overtone of what is not."""
        decay = (2.31 * digits + 8) / float(time)
        found = 1.2 * abs(self._spectrum.imag[self._spectrum.real > -decay]).max(initial=0)
        if not self._cuts:
            return found
        # Every inversion sees what turns through fewer radians than this by the time.
        seen = min(30, 1.5 * (digits + 3))
        for kind, limit in enumerate((self._one_boundary(decay), self._round_trip(decay))):
            if limit * float(time) > seen:
                rounded, power = 2 ** (ceil(2 * log2(decay)) / 2), floor(2 * log2(seen / float(time)))
                while 2 ** (power / 2) < limit and self._lasting(kind, 2 ** (power / 2), rounded):
                    power += 1
                # A trip that lasts even at the limit has overtones without end. The first few must be in view.
                found = max(found, 2 ** (power / 2) if 2 ** (power / 2) < limit else limit * (1 + kind))
        return found
