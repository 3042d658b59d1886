"""G of a level-independent QBD, down + local G + up G² = 0, by cyclic reduction without subtraction.

Each step censors every other level. The row sums of the three blocks are known, so GTH elimination does each solve.
"""

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.gth import fundamental
from ..kernels import qbd


def sojourn_matrix(ar: Arithmetic, down: Array, local: Array, up: Array, kill: Array) -> Array:
    """N, the time in a level before the one below is reached. Then G = N down and R = up N."""
    first, leaving, lost, kill = local, down.sum(axis=1), kill, kill[:, None]
    for _ in range(3 * ar.bits + 1100 * (ar is FLOAT64)):
        down, local, up, kill, gain, more = qbd.halve(ar, down, local, up, kill)
        first, lost = first + gain, lost + more[:, 0]
        # The blocks of a level far up are returned to less and less often.
        if (abs(gain).sum(axis=1) <= abs(leaving + lost + first.sum(axis=1) - first.diagonal()) * ar.eps**2).all():
            return fundamental(ar, first, leaving + lost + up.sum(axis=1))
    raise np.linalg.LinAlgError("cyclic reduction does not converge")
