"""An enclosure of Ψ where the killing is slightly negative, as for E[e^{θT}] with a small θ > 0.

Adding γ to the diagonal of D₊₊ and taking it from that of D₋₋ leaves the Riccati equation as it is. Scaling the phases
by a positive vector v scales its solutions, and keeps their order. A good choice of both makes the killing positive.
"""

import numpy as np

from ..arithmetic import Arithmetic, Array
from ..arithmetic.base import balanced
from .riccati import Return, first_return


def tilted_return(ar: Arithmetic, D: Array, p: int, kill: Array) -> Return:
    """The minimal nonnegative solution, for D 1 = -kill. It needs balls, and a mean drift that is not 0."""
    if p in (0, len(D)):
        return first_return(ar, D, p, kill)
    plain, signs = ar.midpoints(), np.where(np.arange(len(D)) < p, 1, -1)
    # With J = diag(signs), D u + J 1 = δ 1 gives (D + γJ)(1 + γu) = γδ 1 + O(γ²), where δ has the sign of the drift.
    system = np.concatenate([-plain.ones(len(D), 1), balanced(plain.array(D))[:, 1:]], axis=1)
    drift, *u = plain.inverse(system) @ plain.array(-signs)
    size = max(entry.abs_upper() for entry in kill).sqrt().mid()
    gamma = -size if drift > 0 else size
    v = ar.array(plain.array(plain.array([0, *u]) * gamma + 1))
    rates = D * v / v[:, None]
    # This is -(D + γJ) v / v, without the terms that cancel.
    tilted = kill - ar.array(signs) * gamma - (balanced(D) * (v - v[:, None])).sum(axis=1) / v
    if not ((v > 0).all() and (tilted > 0).all()):
        raise ArithmeticError("no tilt makes the killing positive at this precision")
    psi = first_return(ar, balanced(rates, tilted), p, tilted).psi * v[:p, None] / v[p:]
    return Return(psi, 1 - psi.sum(axis=1))
