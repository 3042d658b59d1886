"""Generated from derivations/bridge.py by `workbench generate`. Do not edit."""

import numpy as np

from ..arithmetic import Array


def minimum(x: Array, d: Array, v: Array, e: Array) -> Array:
    """The lowest point of a step, given a standard exponential e."""
    lowest = 1 / 2 * d + x - 1 / 2 * np.sqrt(d ** 2 + 2 * e * v)
    return lowest
