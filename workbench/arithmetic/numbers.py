"""Many-digit results as mpmath numbers."""

from collections.abc import Callable
from fractions import Fraction
from threading import local
from typing import Any

import mpmath
import numpy as np

from .answers import Certified, complex_answer, real_answer
from .base import PRECISION, Array
from .outward import Raw

_own = local()


def context(digits: int) -> Any:
    """An mpmath of this thread's own. The global one is never used: SymPy and the user both change its precision."""
    known = vars(_own).setdefault("contexts", {})
    if (places := -(-digits // 50) * 50) not in known:
        known[places] = mpmath.MPContext()
        known[places].dps = places
    return known[places]


def in_context(mp: Any, value: Any) -> Any:
    """An answer or an exact input, or an array of them, as numbers of the context."""
    if isinstance(value, np.ndarray):
        return np.fromiter((in_context(mp, entry) for entry in value.ravel().tolist()), object).reshape(value.shape)
    if isinstance(value, Fraction):
        return mp.mpf(value.numerator) / value.denominator
    if hasattr(value, "evalf"):
        with PRECISION:
            return mp.make_mpf(value.evalf(mp.dps + 5)._to_mpmath(mp.prec)._mpf_)
    return mp.convert(value)


def _raw(value: Any) -> Raw:
    if hasattr(value, "man_exp") and callable(value.man_exp):
        return mpmath.libmp.from_man_exp(*map(int, value.mid().man_exp()))
    if hasattr(value, "mid"):
        return _raw(value.mid())
    return value._mpf_ if hasattr(value, "_mpf_") else context(17).convert(value)._mpf_


def certified(value: Any, digits: int) -> Any:
    """An Arb or mpmath number as an mpmath number that shows `digits` digits."""
    if type(value).__name__ in ("acb", "mpc", "CertifiedComplex"):
        return complex_answer((_raw(value.real), _raw(value.imag)), digits)
    # Bits far below the correct digits are noise, and would make a probability of 1 differ from 1.
    return real_answer(mpmath.libmp.mpf_pos(_raw(value), int(digits * 3.33) + 12, "n"), digits)


def to_mpmath(values: Array, digits: int) -> Array:
    values = np.asarray(values, dtype=object)
    return np.fromiter((certified(value, digits) for value in values.flat), object).reshape(values.shape)


def enclosed(ball: Any, digits: int) -> Certified:
    """An Arb ball as an mpmath number with `bounds`, which hold that number too."""
    libmp, number = mpmath.libmp, certified(ball, digits)
    radius = libmp.mpf_add(_raw(ball.rad()), libmp.mpf_abs(libmp.mpf_sub(_raw(ball), number._mpf_, 60, "u")), 60, "u")
    return real_answer(number._mpf_, digits, radius, proved=True)


def combine(digits: int, formula: Callable[..., Any], *values: Any) -> Any:
    """A formula in answers, evaluated without losing their digits."""
    mp = context(2 * digits + 100)
    return to_mpmath(formula(*(in_context(mp, value) for value in values)), digits)[()]
