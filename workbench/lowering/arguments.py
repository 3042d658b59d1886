"""A lowered function's arguments. They are read as a model reads its numbers, but may be complex or have bounds."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
import sympy as sp

from ..arithmetic import Array
from ..errors import ModelError
from ..forms.operators import Diagonal
from ..inputs import numbers
from ..inputs.keys import located
from .enclosures import Between, Complex


def _entry(value: object, bounds: bool) -> object:
    if isinstance(value, sp.Expr) and value.is_number and value.is_finite and value.is_real is not True:
        return numbers.without_floats(value)
    if isinstance(value, complex | np.complexfloating) or (not isinstance(value, sp.Basic) and hasattr(value, "_mpc_")):
        return Complex(_entry(value.real, bounds), _entry(value.imag, bounds))  # type: ignore[attr-defined]
    if bounds and hasattr(value, "bounds"):
        return Between(*map(numbers.exact, value.bounds))
    if getattr(found := numbers.exact(value), "free_symbols", None):
        raise ModelError(f"takes numbers, not symbols such as {found}")
    return found


def read(symbol: sp.Basic, value: object, *, whole: bool, bounds: bool) -> Array:
    """An array with no axis for a scalar, and one for a `Diagonal`. A row or a column may be given flat."""
    with located(str(symbol)):
        if hasattr(value, "toarray"):
            value = value.toarray()
        elif hasattr(value, "rows") and hasattr(value, "tolist"):
            value = value.tolist()
        try:
            given = (
                np.asarray(value) if hasattr(value, "dtype") or hasattr(value, "to_numpy") else np.array(value, object)
            )
        except ValueError:
            raise ModelError("its rows differ in length") from None
        if given.ndim > 2 * bool(symbol.is_Matrix) or not given.size:
            raise ModelError(f"expected {'a matrix, as a list of rows' if symbol.is_Matrix else 'one number'}")
        if given.dtype == object and symbol.is_Matrix and set(map(type, given.flat)) <= {float}:
            given = given.astype(float)
        if not (given.dtype == float and np.isfinite(given).all() and not whole):
            given = np.fromiter((_entry(entry, bounds and not whole) for entry in given.flat), object).reshape(
                given.shape
            )
        if whole and getattr(given[()], "denominator", 0) != 1:
            raise ModelError(f"is {numbers.show(given[()])}, but must be a whole number")
        if not symbol.is_Matrix:
            return given
        if not isinstance(symbol, Diagonal):
            return given if given.ndim == 2 else given.reshape((-1, 1) if symbol.cols == 1 else (1, -1))
        if given.ndim < 2 or 1 in given.shape:
            return given.ravel()
        beside = given[np.eye(len(given), given.shape[1]) == 0].tolist()
        if given.shape[0] != given.shape[1] or any(entry not in (0, Complex(0, 0)) for entry in beside):
            raise ModelError("must be diagonal, or the list of its diagonal entries")
        return given.diagonal()


def sizes_of(values: Mapping[sp.Basic, Array]) -> dict[sp.Basic, int]:
    """The value of each size, once the shapes are seen to fit."""
    pairs = [
        (symbol, size, value.shape[k * (value.ndim - 1)])
        for symbol, value in values.items()
        for k, size in enumerate(symbol.shape if symbol.is_Matrix else ())
    ]
    sizes = {size: count for _, size, count in reversed(pairs) if isinstance(size, sp.Symbol)}
    sizes |= {
        symbol: value[()]
        for symbol, value in values.items()
        if not symbol.is_Matrix and isinstance(value[()], Fraction)
    }
    for symbol, size, count in pairs:
        if (wanted := sp.S(sp.S(size).xreplace(sizes))) != count and wanted.is_number:
            raise ModelError(f"{symbol}: has {count} rows or columns where its size {size} is {wanted}")
    return sizes


def is_real(values: Sequence[Array]) -> bool:
    entries = (entry for value in values if value.dtype == object for entry in value.flat)
    return not any(isinstance(entry, Complex) or getattr(entry, "is_real", True) is not True for entry in entries)


def spread(values: Sequence[Array]) -> int:
    """About the most digits that it takes to write one of the numbers beside 1."""

    def digits(entry: object) -> float:
        if isinstance(entry, Complex):
            return max(digits(entry.real), digits(entry.imag))
        return (
            0.3 * max(entry.numerator.bit_length(), entry.denominator.bit_length())
            if isinstance(entry, Fraction)
            else 0
        )

    exact = (digits(entry) for value in values if value.dtype == object for entry in value.flat)
    return int(max([0, *exact, *(0.3 * abs(np.frexp(value)[1]).max() for value in values if value.dtype == float)]))


def rounded(value: Array) -> Array:
    """In float64. Raises `ArithmeticError` if a number is out of its range."""

    def one(entry: object) -> float | complex:
        if isinstance(entry, Complex):
            return complex(one(entry.real), one(entry.imag))
        number = float(entry) if getattr(entry, "is_real", True) else complex(entry)  # type: ignore[arg-type, call-overload]
        if entry != 0 and not 1e-300 < abs(number) < 1e308:
            raise OverflowError
        return number

    return value if value.dtype == float else np.array(list(map(one, value.flat))).reshape(value.shape)
