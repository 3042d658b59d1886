"""Where a process starts, and how accurate an answer should be."""

from numbers import Integral
from typing import Any

import numpy as np

from ..arithmetic import Array
from ..errors import ModelError
from .numbers import exact, fractions, require_sign, scalar, show, vector


def read_phase(value: Any, size: int) -> Array:
    """An index from 0, or a list of probabilities, as exact probabilities."""
    if isinstance(value, Integral):
        if not 0 <= int(value) < size:
            raise ModelError(f"phase: the model has {size}, counted from 0 in Python and from 1 on the command line")
        return fractions(np.eye(1, size, int(value))[0])
    shares = fractions(vector("phase", value, size))
    require_sign("phase", shares)
    if not abs(shares.sum() - 1) < 1e-12:
        raise ModelError(f"phase: the probabilities sum to {show(shares.sum())}, not to 1")
    return shares / shares.sum()


def transform_variable(s: Any) -> Any:
    """s as an exact number or a complex one, and None for 0."""
    value = s if isinstance(s, complex) or hasattr(s, "_mpc_") else exact(s)
    if getattr(value, "free_symbols", None) or not complex(value).real >= 0:
        raise ModelError(f"s: must be a number whose real part is not negative, not {s}")
    return value if value != 0 else None


def read_tolerance(value: Any) -> float:
    tol = scalar("tol", value, positive=True)
    if not 1e-300 < tol < 1:
        raise ModelError(f"tol: must lie between 1e-300 and 1, not {show(tol)}")
    return float(tol)
