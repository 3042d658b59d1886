"""A look past the truncation, where a chain whose rates depend on its level may behave quite differently."""

from collections.abc import Callable

import numpy as np

from ..arithmetic import FLOAT64, Array
from ..equations.stationary import stationary_vector


def rising_levels(blocks: Callable[[int], tuple[Array, Array, Array]], top: int) -> tuple[list[int], int]:
    """Of a sample of the levels above `top`: those at which the level drifts upward, and the last one sampled."""
    rising, last = [], top
    for level in np.unique(np.geomspace(top, max(10**6, 100 * top), 400).astype(int)).tolist():
        try:
            down, local, up = blocks(level)
            if not down.shape == local.shape == up.shape or not up.any():
                break
            phases = stationary_vector(FLOAT64, down + local + up)
        except Exception:  # the user's blocks need not be defined where the level never goes
            break
        last = level
        rising += [level] * bool(phases @ up.sum(axis=1) > phases @ down.sum(axis=1))
    return rising, last
