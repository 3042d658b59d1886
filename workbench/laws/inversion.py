"""Laplace inversion by the method of de Hoog, Knight and Stokes, for whole arrays at once.

It samples the transform only where Re s > 0, and its Padé approximant copes with jumps away from t.
`mpmath.invertlaplace` has the same method for one entry at a time, and is the test of this one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb

from ..arithmetic import Arithmetic, Array
from ..arithmetic.digits import Digits
from ..arithmetic.numbers import to_mpmath
from ..errors import ModelError
from ..inputs.numbers import show

Transform = Callable[[Arithmetic, Any], Array]


def _continued_fraction(ar: Arithmetic, terms: Array, z: Any) -> Array:
    """Σ terms[k] zᵏ for each column, as the continued fraction that the quotient-difference algorithm gives."""
    q, e = ar.array(terms[1:] / terms[:-1]), terms * 0
    older, newer = (terms[0] * 0, terms[0] * 0 + 1), (terms[0], terms[0] * 0 + 1)
    best = terms[0]
    while len(q) > 1:
        e = ar.array(q[1:] - q[:-1] + e[1 : len(q)])
        for d in (q[0], e[0]):
            older, newer = newer, (ar.array(newer[0] - d * z * older[0]), ar.array(newer[1] - d * z * older[1]))
            value = newer[0] / newer[1]
            # A rational transform ends its fraction early, with a division by zero.
            best = np.where([entry.is_finite() for entry in value], value, best)
        q = ar.array(q[1:-1] * e[1:] / e[:-1])
    return best


def invert(transform: Transform, t: Any, digits: int | None, tol: float, strict: bool = True) -> Array:
    """f(t), from `transform(ar, s)`: floats within tol max(1, |f|), or mpmath numbers with `digits` correct digits.

    The degree and the precision rise until two runs agree. Without `strict`, a few runs give their best.
    """
    goal = digits + 2 if digits else int(-np.log10(tol)) + 2
    before, gap = None, np.inf
    for run, growth in enumerate((1, 1.4, 2, 3, 4.5, 7) if strict else (1.4,)):
        places, degree = int(goal * (1 + run / 2)) + 2, int(goal * growth) + 2
        with Digits(places * 3 // 2 + degree + 10) as ar:
            period = ar.number(t) * 2
            shift = arb(10).log() * places / (2 * period)
            samples = [acb(shift, arb.pi() * k / period).mid() for k in range(2 * degree + 1)]
            values = np.stack([transform(ar, s) for s in samples])
            terms = ar.array(values.reshape(len(samples), -1) * acb(1))
            terms[0] = terms[0] / 2
            total = _continued_fraction(ar, terms, acb(0, 1)) * ((shift * period / 2).exp() / period)
            found = ar.array([entry.real for entry in total])
            if before is not None:
                scales = abs(found) if digits else np.maximum(abs(found), ar.ones(len(found)))
                vanish = abs(found) < arb(10) ** (4 - places)
                gaps = np.where(vanish & (run >= 3 or not digits), 0, abs(found - before) / (scales + ar.eps**2))
                gap = ar.size(ar.array(gaps))
                found = np.where(vanish & (run >= 3), ar.zeros(len(found)), found)
            if not strict or gap <= (arb(10) ** -(digits + 1) if digits else tol):
                found = found.reshape(values.shape[1:])
                return to_mpmath(found, digits) if digits else ar.floats(found)
            before = found
    raise ModelError(
        f"the transform could not be inverted to that accuracy at t = {show(t)}: the last two runs differ by "
        f"{float(gap):.1e}. The answer has a jump or a kink near there, as when a constant rate just reaches the "
        "level. Move the point, or give a larger tol"
    )
