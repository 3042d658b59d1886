"""A look past the truncation, where a walk whose rates depend on its position may behave quite differently."""

import warnings
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64
from ..errors import ModelError
from .moves import jumps


def warn_of_far_mass(walk: Any, sides: tuple[int, int]) -> None:
    """Along the axes and the diagonal: warn if the drift points inward at the side of the box and outward beyond it."""
    for ray in ((1, 0), (0, 1), (1, 1)):
        first = min(side for side, along in zip(sides, ray, strict=True) if along)
        distances = np.unique(np.geomspace(first, 200 * first, 150).astype(int))
        n, m = distances * ray[0], distances * ray[1]
        try:
            found = jumps(FLOAT64, walk.phases, walk.move, n, m)
        except ModelError:  # rates need not be valid where the walk never goes
            continue
        outward = (found.n - n[found.at]) * ray[0] + (found.m - m[found.at]) * ray[1]
        drift = np.bincount(found.at, found.rate * outward, len(n))
        if drift[0] < 0 < drift.max():
            k = (drift > 0).argmax()
            warnings.warn(
                f"the walk drifts outward again at (n, m) = ({n[k]}, {m[k]}), beyond the truncation at {sides}. "
                "Any mass out there is missing from this law",
                stacklevel=4,
            )
            return
