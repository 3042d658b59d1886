"""Many-digit results as mpmath numbers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import mpmath
import numpy as np

from .base import PRECISION, Array


@contextmanager
def working(digits: int) -> Iterator[None]:
    with PRECISION, mpmath.workdps(digits):
        yield


class Certified(mpmath.mpf):
    """An mpmath number that prints its correct digits, whatever `mpmath.mp.dps` is."""

    __slots__ = ("digits",)
    digits: int

    def __str__(self) -> str:
        return mpmath.libmp.to_str(self._mpf_, self.digits, strip_zeros=not self, min_fixed=-5)

    __repr__ = __str__

    def __format__(self, spec: str) -> str:
        from decimal import Decimal

        return format(Decimal(str(self)), spec) if spec else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _certified, (self._mpf_, self.digits)


def _certified(raw: tuple[Any, ...], digits: int) -> Certified:
    number = object.__new__(Certified)
    number._mpf_, number.digits = raw, digits
    return number


def _raw(value: Any) -> tuple[Any, ...]:
    if hasattr(value, "man_exp") and callable(value.man_exp):
        return mpmath.libmp.from_man_exp(*map(int, value.mid().man_exp()))
    if hasattr(value, "mid"):
        return _raw(value.mid())
    return value._mpf_ if hasattr(value, "_mpf_") else mpmath.mpf(value)._mpf_


def certified(value: Any, digits: int) -> Any:
    """An Arb or mpmath number as an mpmath number that shows `digits` digits."""
    if type(value).__name__ in ("acb", "mpc"):
        return mpmath.mp.make_mpc((_raw(value.real), _raw(value.imag)))
    # Bits far below the correct digits are noise, and would make a probability of 1 differ from 1.
    return _certified(mpmath.libmp.mpf_pos(_raw(value), int(digits * 3.33) + 12, "n"), digits)


def to_mpmath(values: Array, digits: int) -> Array:
    values = np.asarray(values, dtype=object)
    return np.fromiter((certified(value, digits) for value in values.flat), object).reshape(values.shape)
