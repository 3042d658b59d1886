"""The values that a user's sampler gives."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import TypeAlias

import mpmath
import numpy as np
import sympy as sp
from flint import fmpq

from ..arithmetic.exact import symbolic
from ..errors import ModelError
from ..forms.operators import Diagonal
from ..inputs.numbers import exact
from . import values as v
from .evaluate import DIGITS
from .scope import size_of
from .unverified import number
from .values import Plain

Sampler: TypeAlias = Callable[[int, np.random.Generator], Mapping[sp.Expr, object]]
SAMPLER_DIGITS = 70
"""The digits of a sampler's mpmath numbers that are trusted."""


def _converted(symbol: sp.Expr, value: object) -> Plain:
    """mpmath numbers become balls, and everything else is exact."""
    rows = np.array(value.tolist() if hasattr(value, "tolist") else value, dtype=object)
    if symbol.is_Matrix and rows.ndim < 2:
        upright = (-1, 1) if symbol.cols == 1 else (1, -1)
        rows = np.diag(rows.ravel()) if isinstance(symbol, Diagonal) else rows.reshape(upright)
    rounded = [isinstance(entry, mpmath.mpf | mpmath.mpc) for entry in rows.flat]
    numbers = [mpmath.mpmathify(x) if near else exact(x) for x, near in zip(rows.flat, rounded, strict=True)]
    if all(isinstance(x, Fraction) for x in numbers):
        found = [fmpq(x.numerator, x.denominator) for x in numbers]
    else:
        radius = max(float(abs(x)) for x in numbers) * 10.0**-SAMPLER_DIGITS * any(rounded)
        found = [number(symbolic(x), radius) for x in numbers]
    return v.matrix(rows.shape[0], rows.shape[1], found) if symbol.is_Matrix else found[0]


def sampled(
    sampler: Sampler, size: int, rng: np.random.Generator, symbols: Collection[sp.Expr], sizes: dict[sp.Expr, int]
) -> dict[sp.Expr, Plain]:
    """The sizes are changed to those of the sample."""
    try:
        with mpmath.workdps(DIGITS):
            sample = dict(sampler(size, rng))
            values = {symbol: _converted(symbol, sample[symbol]) for symbol in symbols if symbol in sample}
            sizes |= {n: int(sp.Integer(sample[n])) for n in sizes if n in sample}
    except Exception as error:
        raise ModelError(f"the sampler fails at size {size}: {type(error).__name__}: {error}") from error
    shapes = [pair for s, value in values.items() if s.is_Matrix for pair in zip(s.shape, v.shape(value), strict=True)]
    sizes |= {n: count for n, count in shapes if n in sizes}
    if any(size_of(n, sizes) != count for n, count in shapes):
        raise ModelError(f"the sampler's matrices do not have the shapes of their symbols, at size {size}")
    return values
