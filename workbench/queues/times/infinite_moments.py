"""Which moments of a passage time are infinite, because the last regime has no drift and no top.

An excursion into such a regime returns, but has no mean. That matters only on paths that make one and then arrive.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arithmetic import Array, Number
from ...arithmetic.digits import Digits
from ...equations.classes import closed_classes, reachable
from ...inputs.numbers import fractions, signs
from ..blocks.network import Network
from ..stationary.law import mean_drift
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, FALLING, RISING, Regime


def driftless(layout: Layout, span: tuple[Number, Number | None]) -> bool:
    return span[1] is None and mean_drift(layout.regimes[-1]) == 0


def _recurrent(regime: Regime) -> Array:
    return np.isin(np.arange(len(regime.drift)), closed_classes(signs(regime.generator) != 0)[0])


def slow_arrivals(
    layout: Layout, level: Number, phases: Array, span: tuple[Number, Number | None], ends: Sequence[Number]
) -> Array:
    """The mask of the phases on arrival in which every moment is infinite."""
    if not driftless(layout, span):
        return np.zeros(layout.size, bool)
    last = layout.regimes[-1]
    # Floats could underflow, and only which rates are 0 is read.
    with Digits(20) as ar:
        network = Network(ar, layout, None, [level, *ends], span, ends)
        links, top = ~(network.rates == 0), network.nodes(network.levels[-1])
        enters = ~(network.cuts[-1].up[:, (last.kinds == RISING) | (last.kinds == DIFFUSIVE)] == 0).all(axis=1)
    start, going, back = (np.zeros(len(links), bool) for _ in range(3))
    start[network.nodes(level)], going[:] = signs(phases) > 0, True
    going[np.concatenate([network.nodes(end) for end in ends])] = False
    onward = links & going[:, None]
    visited = start | (reachable(onward, links[start].any(axis=0)) & going)
    # A long excursion reaches the recurrent phases, and can end in any of them that falls.
    back[top] = (visited[top] & enters).any() & _recurrent(last) & ((last.kinds == FALLING) | (last.kinds == DIFFUSIVE))
    return reachable(onward, back)[network.nodes(ends[0])]


def with_drift(layout: Layout) -> Layout:
    """The last regime falls faster in its recurrent phases. No path that has finite moments meets those."""
    last = layout.regimes[-1]
    falling = _recurrent(last) & ((last.kinds == FALLING) | (last.kinds == DIFFUSIVE))
    return Layout(
        [*layout.regimes[:-1], replace(last, drift=fractions(last.drift) - falling.astype(int))], layout.boundaries
    )
