"""The generator of a phase process."""

import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.base import balanced, with_diagonal
from ..arithmetic.decimals import Decimals
from ..equations.classes import closed_classes
from ..errors import ModelError
from .numbers import fractions, matrix, require_sign, show, signs, symbols

ROUNDING = 1e-14
"""A row sums to zero up to rounding when its sum is at most this, times √n, times the sum of its magnitudes."""


def off_diagonal(values: Array) -> Array:
    return with_diagonal(values, 0)


def _samples(total: Any, row: Array) -> Iterator[tuple[Any, Array]]:
    """A row's sum and the row. If they hold symbols, then at a few unremarkable values of those."""
    if not any(hasattr(entry, "evalf") for entry in row):
        yield total, row
        return
    import sympy as sp

    names = sorted(symbols(row), key=str)
    for point in range(1, 4):
        values = {name: (0.37 * point + 0.113 * k**0.5) * 10.0 ** (point - 2) for k, name in enumerate(names)}
        at = np.array([abs(sp.sympify(x, strict=True).evalf(30, values, chop=1e-100)) for x in [total, *row]])
        if all(x.is_finite for x in at):
            yield at[0], at[1:]


def _printing(row: Array) -> float:
    """How far from zero the sum of a row can be taken by printing it to four or more digits, or by float32."""
    numbers = [Decimal(repr(entry)).normalize() for entry in row.tolist() if entry]
    digits = min(6, max([4, *(len(number.as_tuple().digits) for number in numbers)]))
    place = min(min(int(number.as_tuple().exponent) for number in numbers), max(map(Decimal.adjusted, numbers)) - 3)
    return sum(10.0 ** max(number.adjusted() - digits + 1, place) for number in numbers) / 2 * (1 - 1e-9)


def _slip(rows: Array) -> str:
    """What a square matrix that is no generator looks like."""
    if rows.shape[0] != rows.shape[1] or symbols(rows):
        return ""
    rough = FLOAT64.array(rows)
    if (abs(rough.sum(axis=0)) <= 5e-4 * abs(rough).sum(axis=0)).all():
        return ". Its columns do: it looks transposed. Row i holds the rates out of phase i, so give its transpose"
    if (rough >= 0).all() and any((abs(rough.sum(axis=axis) - 1) < 1e-3).all() for axis in (0, 1)):
        return ". It looks like a matrix P of probabilities, not rates: for steps at the rate λ, give λ(P - I)"
    return ""


def require_zero_sums(key: str, rows: Array) -> bool:
    """Whether the rows were rounded, which is forgiven with a warning: the diagonal is never read."""
    sums, tolerance = rows.sum(axis=1), ROUNDING * rows.shape[1] ** 0.5
    changes = []
    for i in np.flatnonzero(signs(sums) != 0 if rows.dtype == object else abs(sums) > tolerance * abs(rows).sum(1)):
        total = sums[i]
        if all(not value or abs(value) / abs(row).sum() <= tolerance for value, row in _samples(total, rows[i])):
            continue
        ordinary = not symbols(rows[i]) and abs(total) > 1e-300 and abs(rows[i]).sum() < 1e300
        if not ordinary or not abs(total) < _printing(FLOAT64.array(rows[i])):
            slip = _slip(rows) if ordinary else ""
            raise ModelError(f"{key}, row {i + 1}: sums to {show(total)}, but every row must sum to zero{slip}")
        changes.append((abs(float(total)), i + 1))
    if changes:
        change, row = max(changes)
        message = f"{key}: the rows sum to zero only up to rounding, so the diagonal is rebuilt from the other entries"
        warnings.warn(f"{message}. The largest change is {change:.1e}, in row {row}", stacklevel=4)
    return bool(changes)


def read_generator(key: str, value: Any, size: int | None = None, *, ergodic: bool = True) -> Array:
    """Validate a generator. Only the entries off its diagonal are used afterwards: see `in_arithmetic`."""
    generator = matrix(key, value, (size, size))
    rates = off_diagonal(generator)
    if rates.dtype != float or rates.min() < 0:
        require_sign(key, rates)
    if require_zero_sums(key, generator):
        exactly = isinstance(generator, Decimals) or len(generator) <= 100
        generator = balanced(fractions(generator) if exactly else generator)
        generator.flags.writeable = False
    if ergodic and len(classes := closed_classes((rates if rates.dtype == float else signs(rates)) != 0)) > 1:
        listed = " and ".join("{" + ", ".join(str(i + 1) for i in members[:8]) + "}" for members in classes[:2])
        raise ModelError(
            f"{key}: there is more than one closed class of phases (rows {listed}), "
            "so the long-run behaviour depends on the start"
        )
    return generator


def in_arithmetic(generator: Array, ar: Arithmetic) -> Array:
    """The generator with its diagonal taken from the other entries."""
    return balanced(ar.array(generator))


def read_stochastic(key: str, value: Any, size: int | None = None) -> Array:
    """A matrix of probabilities, with what rounding its rows have divided out."""
    given = matrix(key, value, (size, size))
    require_sign(key, given)
    rows = fractions(given)
    sums = rows.sum(axis=1)
    for i in np.flatnonzero(signs(sums - 1) != 0):
        if symbols(rows[i]) or abs(sums[i] - 1) > ROUNDING * len(rows) ** 0.5:
            raise ModelError(f"{key}, row {i + 1}: sums to {show(sums[i])}, but probabilities must sum to 1")
    return given if (signs(sums - 1) == 0).all() else rows / sums[:, None]
