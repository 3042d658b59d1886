"""Compiled pieces that the loops share."""

import numpy as np
from numba import njit

from ..arithmetic import Array
from ..kernels import bridge

compiled = njit(cache=True, error_model="numpy", nogil=True)
inlined = njit(inline="always", error_model="numpy")
minimum = inlined(bridge.minimum)

FAR = 20.0
"""A bridge from a to b touches 0 with the probability exp(-2ab/v). Past ab = FAR v, that is below 1e-17."""


@inlined
def choose(rng: np.random.Generator, cumulative: Array) -> int:
    """An index, with probabilities proportional to the steps of `cumulative`."""
    u, k = rng.random() * cumulative[-1], 0
    while k < len(cumulative) - 1 and cumulative[k] <= u:
        k += 1
    return k


@inlined
def holding(rng: np.random.Generator, rate: float) -> float:
    return rng.standard_exponential() / rate if rate > 0 else np.inf


@compiled
def touch(rng: np.random.Generator, a: float, b: float, variance: float) -> float:
    """The share of a step at which a bridge from a ≥ 0 to b first reaches 0, given that it does.

    share / (1 - share) is inverse Gaussian, with the mean a/|b| and the shape a²/variance. It is drawn by the method
    of Michael, Schucany and Haas, rearranged to hold at b = 0 and at zero variance.
    """
    if a <= 0:
        return 0.0
    b, noise = abs(b), rng.standard_normal() ** 2 * variance / (2 * a)
    root = b + noise + np.sqrt(noise * (noise + 2 * b))
    return a / (a + root) if rng.random() * (root + b) <= root else a / (a + b * b / root)
