"""Many digits: arrays of python-flint's Arb numbers, used as floating point (their radii are dropped)."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Self

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx, fmpq

from .base import PRECISION, Arithmetic, Array, Number
from .decimals import spelled


class ArbArray(np.ndarray):
    """An object array whose `@` runs in FLINT, and which NumPy's functions do not turn into a plain array."""

    @staticmethod
    def kept(matrix: Any) -> Any:
        """What is kept of a FLINT matrix."""
        return matrix.mid()

    @classmethod
    def of(cls, entries: Iterable[Any], shape: tuple[int, ...]) -> Array:
        return np.fromiter(entries, object).reshape(shape).view(cls)

    @classmethod
    def flint(cls, matrix: Array) -> Any:
        entries = matrix.ravel().tolist()
        try:
            return cls.kept(arb_mat(*matrix.shape, entries))
        except TypeError:
            return cls.kept(acb_mat(*matrix.shape, entries))

    @classmethod
    def _product(cls, left: Array, right: Array) -> Array:
        shape = left.shape[:-1] + right.shape[1:]
        if left.size and right.size:
            first, second = cls.flint(np.atleast_2d(left)), cls.flint(right.reshape(len(right), -1))
            entries = cls.kept(
                first * second if type(first) is type(second) else acb_mat(first) * acb_mat(second)
            ).entries()
        else:
            entries = [arb(0)] * int(np.prod(shape))
        return cls.of(entries, shape) if shape else entries[0]

    def __matmul__(self, other: Any) -> Any:
        return self._product(self, other) if isinstance(other, np.ndarray) else NotImplemented

    def __rmatmul__(self, other: Any) -> Any:
        return self._product(other, self)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if array.ndim == 0:
            return array[()]
        return array.view(type(self) if array.dtype == object else np.ndarray)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        result = super().__array_function__(function, types, args, kwargs)
        return result.view(type(self)) if isinstance(result, np.ndarray) and result.dtype == object else result


def _convert(value: Any) -> Any:
    if isinstance(value, arb | acb):
        return value.mid()
    if isinstance(value, int):
        return arb(value)
    if isinstance(value, float):
        return arb(repr(float(value))).mid()
    if isinstance(value, Fraction):
        return arb(fmpq(value.numerator, value.denominator)).mid()
    if hasattr(value, "evalf"):
        real, imaginary = (part._to_mpmath(ctx.prec) for part in value.evalf(ctx.dps + 5).as_real_imag())
        return acb(real, imaginary).mid() if imaginary else arb(real).mid()
    if hasattr(value, "_mpf_"):
        return arb(value).mid()
    return acb(_convert(value.real), _convert(value.imag))


class Digits(Arithmetic):
    """A working precision. `certify.Solved` chooses it so that the digits asked for are correct."""

    kind: type[ArbArray] = ArbArray

    def __init__(self, digits: int) -> None:
        self.bits = int(digits * 3.3220) + 1
        self.eps = arb((1, -self.bits))
        self._outer: list[int] = []

    def __enter__(self) -> Self:
        PRECISION.acquire()
        self._outer.append(ctx.prec)
        ctx.prec = self.bits
        return self

    def __exit__(self, *exception: object) -> None:
        ctx.prec = self._outer.pop()
        PRECISION.release()

    def array(self, data: Any) -> Array:
        values = np.asarray(spelled(data))
        return self.kind.of(map(_convert, values.ravel().tolist()), values.shape)

    def adopt(self, computed: Array) -> Array:
        return self.kind.of(map(acb if computed.dtype.kind == "c" else arb, computed.ravel().tolist()), computed.shape)

    def floats(self, values: Array) -> Array:
        try:
            return np.asarray(values).astype(float)
        except TypeError:
            return np.asarray(values).astype(complex)

    def size(self, values: Array) -> Number:
        return max((arb(abs(value)).mid() for value in values.ravel().tolist()), default=arb(0))

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, arb(0), dtype=object).view(self.kind)

    def det(self, matrix: Array) -> Number:
        return self.number(self.kind.flint(matrix).det())

    def inverse(self, matrix: Array) -> Array:
        if not matrix.size:
            return matrix
        square = self.kind.flint(matrix)
        identity = type(square)(self.kind.flint(self.eye(len(matrix))))
        try:
            return self.kind.of(square.solve(identity, algorithm="approx").mid().entries(), matrix.shape)
        except ZeroDivisionError:
            raise np.linalg.LinAlgError("singular matrix") from None
