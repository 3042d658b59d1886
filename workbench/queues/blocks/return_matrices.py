"""Ψ(s), K(s) and U(s), as users ask for them."""

from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.certify import Solved
from ...arithmetic.trust import needs_digits
from ...errors import ModelError
from ...inputs.start import transform_variable
from ..structure.layout import Layout
from .half_line import HalfLine


def killing(s: Any, ar: Arithmetic) -> Any:
    return None if s is None else ar.number(s)


def decay(half: HalfLine) -> Array:
    """K for a row that holds σ f / 2 in a diffusive phase with the density f, and c f in a rising one."""
    if half.regime.sigma is None:
        return half.K
    phases = half.motion.moving[: half.p]
    scale, order = half.ar.array(half.regime.sigma)[phases] / half.length, np.argsort(phases)
    scale[: half.r] = half.ar.number(1)
    return (half.K * scale[:, None] / scale)[order][:, order]


def half_line_matrix(layout: Layout, name: str, s: Any, digits: int | None, formula: bool, certify: bool) -> Array:
    """Ψ, K or U of the last regime, taken to have no ceiling."""
    layout.without_jumps(name)
    if formula:
        if digits is not None or certify:
            raise ModelError("ask for either digits or exact=True")
        from .exact_modes import exact_matrix

        return exact_matrix(layout, name, s)
    regime, s = layout.numeric().regimes[-1], transform_variable(s)

    def build(ar: Arithmetic) -> Array:
        escape = name != "psi" and (s is not None or regime.escapes(ar))
        half = HalfLine(ar, regime, killing(s, ar), escape)
        if name != "U":
            return half.psi if name == "psi" else decay(half)
        order = np.argsort(half.motion.moving[half.r :])
        return half.U[order][:, order]

    # The rate of escape, and with it the sums of K and U, is ill-conditioned near zero drift.
    escaping = digits is None and name != "psi" and regime.cancellation > 1 and regime.mean_drift(FLOAT64) > 0
    delicate = escaping and needs_digits(name, regime.cancellation, layout.size)
    return Solved(build, digits, delicate, certify=certify, measured=name == "psi").get(lambda matrix: matrix)
