"""Numbers, vectors and matrices as users give them, kept exact.

The result is a read-only array of floats, each standing for its shortest decimal, when that loses nothing.
Otherwise it is an object array of `Fraction`s, SymPy expressions and `Formula`s.
"""

import inspect
import reprlib
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Integral, Rational
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Arithmetic, Array
from ..arithmetic.base import PRECISION
from ..arithmetic.decimals import Decimals, spelled
from ..errors import ModelError
from .formula import Formula, Text, decimal, evaluate
from .keys import located


def without_floats(expr: Any) -> Any:
    """A SymPy expression whose floats are the shortest decimals that they stand for. Longer floats keep every bit."""
    import sympy as sp

    def rational(x: Any) -> Any:
        return sp.Rational(repr(float(x)) if x._prec <= 53 and 1e-300 < abs(x) < 1e300 else x)

    return expr.xreplace({x: rational(x) for x in expr.atoms(sp.Float)})


def _from_sympy(value: Any, variables: tuple[str, ...]) -> Any:
    import sympy as sp

    if not isinstance(value, sp.Expr) or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or value.is_extended_real is False:
        raise ModelError(f"{value} is not a finite real number" if value is not sp.nan else "NaN is not a number")
    value = without_floats(value)
    if variables and value.free_symbols:
        return evaluate(Text(str(value), {}), variables)
    return Fraction(value.p, value.q) if value.is_Rational else value


def _constant(value: Any) -> Any:
    """One of mpmath's constants, which stand for all of their digits."""
    import mpmath
    import sympy as sp

    known = {
        "pi": sp.pi, "e": sp.E, "euler": sp.EulerGamma, "catalan": sp.Catalan, "phi": sp.GoldenRatio,
        "ln2": sp.log(2), "ln10": sp.log(10), "degree": sp.pi / 180, "apery": sp.zeta(3),
    }  # fmt: skip
    for name, number in known.items():
        if value.name == getattr(mpmath, name).name:
            return number
    raise ModelError(f"mpmath's constant {value.name} has no exact form here: evaluate it to enough digits first")


def exact(value: Any, variables: tuple[str, ...] = ()) -> Any:
    """One entry. With `variables`, it may be a formula in them or a function of them."""
    if isinstance(value, bool | np.bool_):
        raise ModelError(f"{value} is not a number")
    if isinstance(value, Fraction) or (variables and isinstance(value, Formula)):
        return value
    if type(value).__module__.startswith("sympy"):
        return _from_sympy(value, variables)
    if isinstance(value, Integral):
        if int(value).bit_length() > limits.NUMBER_BITS:
            raise ModelError(f"the number is too large (the limit is {limits.NUMBER_BITS:,} bits)")
        return Fraction(int(value))
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, float | np.floating | Decimal):
        return decimal(Decimal(str(value)))
    if isinstance(value, str | Text):
        return evaluate(Text(value, {}) if isinstance(value, str) else value, variables)
    if type(value).__name__ == "constant" and hasattr(value, "_mpf_"):
        return _constant(value)
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa:
            return exact(float(value))
        if abs(exponent) > limits.NUMBER_BITS:
            raise ModelError(f"the number is too large (the limit is {limits.NUMBER_BITS:,} bits)")
        return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return exact(value[()], variables)
    if variables and callable(value) and not inspect.isclass(value):
        return value
    raise ModelError(f"expected a real number, not {'a list' if isinstance(value, list) else reprlib.repr(value)[:40]}")


def scalar(key: str, value: Any, *, positive: bool = False, nonnegative: bool = False) -> Any:
    """One number without symbols."""
    with located(key):
        number = exact(value)
        if getattr(number, "free_symbols", None):
            raise ModelError(f"expected a number, not the symbolic {number}")
        if (positive and not number > 0) or (nonnegative and number < 0):
            raise ModelError(f"must be {'positive' if positive else 'zero or more'}, not {show(number)}")
    return number


def _unwrap(key: str, value: Any, shape: tuple[int | None, ...], variables: tuple[str, ...]) -> Any:
    if hasattr(value, "reference"):  # a matrix file
        with located(key):
            value = value.read(shape, variables)
    if isinstance(value, Decimals):
        return value if len(shape) == 2 else np.asarray(spelled(value))
    if hasattr(value, "toarray"):
        limits.whole("the size of a matrix", max(value.shape), 0, limits.PHASES)
        return value.toarray()
    if isinstance(value, np.ndarray) or hasattr(value, "to_numpy"):
        return np.asarray(value)
    if hasattr(value, "tolist") and hasattr(value, "rows"):
        return value.tolist()
    return list(value) if isinstance(value, range) else value


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _plain(rows: Any) -> Array | None:
    """The entries as floats, if they are all finite floats or small integers."""
    if not isinstance(rows, np.ndarray):
        if not all(set(map(type, row)) <= {int, float, np.float64} for row in rows):
            return None
        rows = np.array(rows)
        if not abs(rows).max(initial=0) < 2**53:
            return None
    if rows.dtype != np.float64 and rows.dtype.kind not in "iu":
        return None
    values = rows.astype(float)
    return values if abs(values).max(initial=0) < (np.inf if rows.dtype.kind == "f" else 2**53) else None


def _entries(key: str, rows: Any, variables: tuple[str, ...], place: str) -> Array:
    values = rows if isinstance(rows, Decimals) else _plain(rows)
    if values is None:
        values = np.empty((len(rows), len(rows[0])), dtype=object)
        for i, row in enumerate(rows):
            for j, entry in enumerate(row):
                try:
                    values[i, j] = exact(entry, variables)
                except ModelError as error:
                    raise ModelError(f"{key}, {place.format(row=i + 1, column=j + 1)}: {error}") from None
    values.flags.writeable = False
    return values


def _diagonal(key: str, rows: Any, size: int | None, per: str, variables: tuple[str, ...]) -> Array:
    """A vector given as a diagonal matrix, as BuTools takes rates."""
    if any(len(row) != len(rows) for row in rows):
        raise ModelError(
            f"{key}: expected a list of numbers, one per {per}, or a diagonal matrix (is there a decimal comma?)"
        )
    square = matrix(key, rows, (size, size), variables)
    for i, j in np.argwhere((square != 0) & ~np.eye(len(square), dtype=bool))[:1]:
        raise ModelError(
            f"{key}, row {i + 1}, column {j + 1}: is not 0, but a matrix of one number per {per} must be diagonal"
        )
    values = square.diagonal().copy()
    values.flags.writeable = False
    return values


def vector(key: str, value: Any, size: int | None = None, per: str = "phase", variables: tuple[str, ...] = ()) -> Array:
    value = _unwrap(key, value, (size,), variables)
    if not _is_list(value):
        if size != 1:
            raise ModelError(f"{key}: expected a list of numbers, one per {per}")
        value = [value]
    if len(value) and all(map(_is_list, value)) and (len(value) == 1 or all(len(row) == 1 for row in value)):
        value = [entry for row in value for entry in row]
    if len(value) and all(map(_is_list, value)):
        return _diagonal(key, value, size, per, variables)
    if size is not None and len(value) != size:
        hint = " (is there a decimal comma?)" if len(value) > size else ""
        raise ModelError(f"{key}: has {len(value)} entries, but needs {size}, one per {per}{hint}")
    limits.whole(f"{key}: the number of entries", len(value), 1, limits.PHASES)
    return _entries(key, value[None] if isinstance(value, np.ndarray) else [value], variables, "entry {column}")[0]


def matrix(
    key: str, value: Any, shape: tuple[int | None, int | None] = (None, None), variables: tuple[str, ...] = ()
) -> Array:
    """A matrix of the given shape. By default it is square, of any size."""
    rows = _unwrap(key, value, shape, variables)
    if not _is_list(rows) or not len(rows):
        raise ModelError(f"{key}: expected a matrix, as a list of rows")
    height = limits.whole(f"{key}: the number of rows", len(rows), 1, limits.PHASES)
    if shape[0] not in (None, height):
        raise ModelError(f"{key}: has {height} rows, but needs {shape[0]}")
    width = shape[1] or height
    for i, row in enumerate(rows[:1] if isinstance(rows, np.ndarray) and rows.ndim == 2 else rows):
        if not _is_list(row):
            raise ModelError(f"{key}, row {i + 1}: expected a list of numbers")
        if len(row) != width:
            hint = " (is there a decimal comma?)" if len(row) > width else ""
            raise ModelError(f"{key}, row {i + 1}: has {len(row)} entries, but needs {width}{hint}")
    if isinstance(rows, np.ndarray) and rows.ndim > 2:
        raise ModelError(f"{key}: expected a matrix, not an array with {rows.ndim} axes")
    return _entries(key, rows, variables, "row {row}, column {column}")


def fractions(values: Array) -> Array:
    """The same numbers in an object array, on which sums and products are exact."""
    if (values := spelled(values)).dtype == object:
        return values
    return np.fromiter((Fraction(repr(value)) for value in values.ravel().tolist()), object).reshape(values.shape)


def symbols(*arrays: Any) -> set[Any]:
    entries = (entry for values in arrays if values is not None and values.dtype == object for entry in values.flat)
    return {symbol for entry in entries for symbol in getattr(entry, "free_symbols", ())}


def _sign(value: Any) -> float:
    if isinstance(value, Fraction | int):
        return (value > 0) - (value < 0)
    with PRECISION:
        if value.is_positive or value.is_negative:
            return 1 if value.is_positive else -1
        return 0 if value.is_zero or value.expand() == 0 or (value.is_number and value.equals(0)) else np.nan


def signs(values: Array) -> Array:
    """The exact sign of each entry, or NaN where symbols leave it open."""
    if values.dtype != object:
        return np.sign(values)
    return np.fromiter(map(_sign, values.flat), float).reshape(values.shape)


def require_sign(key: str, values: Array, *, positive: bool = False) -> None:
    """Refuse a negative entry, or with `positive` a zero one too."""
    found = signs(values)
    for index in np.argwhere(found <= 0 if positive else found < 0):
        place = f"entry {index[0] + 1}" if values.ndim == 1 else f"row {index[0] + 1}, column {index[1] + 1}"
        need = "be positive" if positive else "not be negative"
        raise ModelError(f"{key}, {place}: is {show(values[tuple(index)])}, but must {need}")


def require_moderate(key: str, values: Any) -> None:
    """For the methods that start in float64 whatever the digits: numbers must be far from the ends of its range."""
    for entry in np.ravel(values).tolist():
        if getattr(entry, "free_symbols", None):
            raise ModelError(f"{key}: this model is solved numerically, so {entry} needs a value")
        number = isinstance(entry, float | Fraction) or hasattr(entry, "evalf")
        if number and entry != 0 and not 1e-100 <= abs(entry) <= 1e100:
            raise ModelError(f"{key}: in this kind of model, a number is 0 or of a size from 1e-100 to 1e100")


def on_grid(key: str, entry: Any, ar: Arithmetic, **grid: Array) -> Array:
    """An entry that may be a formula or a function, at every point of a grid of its variables."""
    shape = next(iter(grid.values())).shape
    if isinstance(entry, Formula):
        values = entry.at(ar, **grid)
    elif callable(entry) and not hasattr(entry, "evalf"):
        try:
            values = ar.array(entry(*grid.values()))
        except (TypeError, ValueError):
            try:
                points = zip(*(axis.tolist() for axis in grid.values()), strict=True)
                values = ar.array([entry(*point) for point in points])
            except (TypeError, ValueError, ArithmeticError) as error:
                raise ModelError(f"{key}: the function fails: {error}") from error
    else:
        values = ar.array([entry])
    if values.shape not in ((), (1,), shape):
        raise ModelError(f"{key}: the function must give one number for each point")
    return np.broadcast_to(values, shape, subok=True)


def show(value: Any) -> str:
    """An input number in a message."""
    if isinstance(value, Fraction | int) and max(abs(value.numerator), value.denominator) > 10**6:
        return f"{Context(20).divide(value.numerator, value.denominator).normalize(Context(20)):g}"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
