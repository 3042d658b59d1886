"""Iterative refinement: residuals in many digits, corrections in float64."""

from collections.abc import Callable

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array


def refine(ar: Arithmetic, start: Array, residual: Callable[[Array], Array], solve: Callable[[Array], Array]) -> Array:
    """The zero of `residual` near `start`, to working precision. `solve` inverts its derivative, on floats.

    Each step gains what float64 has left after the condition number. Raises `LinAlgError` if that is too little.
    """
    X, before = start, None
    for _ in range(ar.bits):
        defect = residual(X)
        scale = ar.size(defect)
        if scale == 0:
            return X
        change = solve(ar.floats(defect * (1 / scale)))
        X = ar.array(X - ar.adopt(change) * scale)
        step = scale * float(abs(change).max()) / ar.size(X)
        if step < ar.eps * 16 or (before is not None and step * (step / before) < ar.eps / 2**10):
            return X
        if before is not None and not step < before / 8:
            if step < ar.eps * 2**44:  # the rounding level of a problem that float64 can still see
                return X
            break
        before = step
    raise np.linalg.LinAlgError("refinement does not converge")


def refined(ar: Arithmetic, apply: Callable[[Array], Array], solve: Callable[[Array], Array], right: Array) -> Array:
    """x with apply(x) = right, where `solve` inverts `apply` on floats."""
    if not right.size:
        return right
    return solve(right) if ar is FLOAT64 else refine(ar, right * 0, lambda x: apply(x) - right, solve)
