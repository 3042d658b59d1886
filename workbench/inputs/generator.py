"""The generator of a phase process."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arithmetic import Arithmetic, Array
from ..arithmetic.base import balanced, with_diagonal
from ..equations.classes import closed_classes
from ..errors import ModelError
from .numbers import matrix, require_sign, show, signs, symbols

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


def require_zero_sums(key: str, rows: Array) -> None:
    sums, tolerance = rows.sum(axis=1), ROUNDING * rows.shape[1] ** 0.5
    for i in np.flatnonzero(signs(sums) != 0 if rows.dtype == object else abs(sums) > tolerance * abs(rows).sum(1)):
        total = sums[i]
        if all(not value or abs(value) / abs(row).sum() <= tolerance for value, row in _samples(total, rows[i])):
            continue
        raise ModelError(f"{key}, row {i + 1}: sums to {show(total)}, but every row must sum to zero")


def read_generator(key: str, value: Any, size: int | None = None, *, ergodic: bool = True) -> Array:
    """Validate a generator. Only the entries off its diagonal are used afterwards: see `in_arithmetic`."""
    generator = matrix(key, value, (size, size))
    rates = off_diagonal(generator)
    require_sign(key, rates)
    require_zero_sums(key, generator)
    if ergodic and len(classes := closed_classes(signs(rates) != 0)) > 1:
        listed = " and ".join("{" + ", ".join(str(i + 1) for i in members[:8]) + "}" for members in classes[:2])
        raise ModelError(
            f"{key}: there is more than one closed class of phases (rows {listed}), "
            "so the long-run behaviour depends on the start"
        )
    return generator


def in_arithmetic(generator: Array, ar: Arithmetic) -> Array:
    """The generator with its diagonal taken from the other entries."""
    return balanced(ar.array(generator))
