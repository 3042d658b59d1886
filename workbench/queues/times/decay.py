"""The rate at which the density of a passage time dies away, where the level is confined between two ends."""

from collections.abc import Callable

import numpy as np

from ...arithmetic import FLOAT64
from ...arithmetic.gth import fundamental
from ..blocks.network import Network
from ..blocks.slab import Slab


def _converges(network: Network) -> bool:
    """Whether E[e^{-sT}] is finite at this negative s. It is while each matrix that was inverted is an M-matrix,
    which the signs of the inverses show, however little weight a slow mode has."""
    live = network.live()
    rows = network.rates[live]
    inverses = [fundamental(FLOAT64, rows[:, live], rows[:, ~live].sum(axis=1) + network.kill[live])]
    for slab in network.slabs:
        assert isinstance(slab, Slab)
        inverses += [slab.motion.stay, *slab.middles]
    return all(np.isfinite(inverse).all() and (inverse >= 0).all() for inverse in inverses)


def decay_rate(network: Callable[[float], Network], step: float) -> float:
    """A multiple of `step`, up to 2,048 of them, that is less than the rate, and within two steps of it."""
    count = 0
    for power in range(10, -1, -1):
        try:
            count += 2**power * _converges(network(-(count + 2**power) * step))
        except (ArithmeticError, np.linalg.LinAlgError):
            continue
    return count * step
