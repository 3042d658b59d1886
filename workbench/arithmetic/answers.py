"""The mpmath numbers that users receive. They print their correct digits, and keep them through arithmetic.

Each has a radius: proved if it was certified, and otherwise a tenth of a unit in its last digit. A formula passes the
radii on, and its value shows the digits that they leave, but no more than its least accurate operand does.
"""

import operator
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, InvalidOperation, localcontext
from fractions import Fraction
from functools import cache
from math import floor, inf, isfinite, log10, nextafter
from numbers import Integral, Rational
from typing import TYPE_CHECKING, Any, Self

import mpmath
from mpmath import libmp

from .outward import Raw, decimal, magnitude

if TYPE_CHECKING:
    from .propagation import Ball

_SPARE = 20
"""The digits that a formula carries beyond those of its operands."""


def _ball(value: object) -> "Ball | None":
    """An operand, if it is a finite number. As in a model, a float stands for its shortest decimal."""
    from .propagation import Ball

    def part(number: Any) -> Raw | Fraction | None:
        if isinstance(number, Integral):
            return libmp.from_int(int(number))
        if isinstance(number, Rational):
            return Fraction(int(number.numerator), int(number.denominator))
        if isinstance(number, float | Decimal):
            return Fraction(str(number)) if isfinite(number) else None
        if type(number).__name__ == "constant":  # mpmath's π and e stand for all of their digits
            return number.func(14_000, "n")
        raw = getattr(number, "_mpf_", None)
        return raw if raw is not None and (raw[1] or raw == libmp.fzero) else None

    whole: Any = value
    given = [whole.real, whole.imag] if isinstance(value, complex) or hasattr(value, "_mpc_") else [value]
    parts = tuple(found for found in map(part, given) if found is not None)
    radius = value._radius if isinstance(value, _Answer) else libmp.fzero
    return Ball(parts, radius) if len(parts) == len(given) else None


def _supported(size: Raw, radius: Raw, most: int) -> int:
    """The digits D, up to `most`, for which the ball is at most 10⁻ᴰ wide, relative to its centre."""
    if radius == libmp.fzero:
        return most
    if radius == libmp.finf or size == libmp.fzero:
        return 0
    _, mantissa, exponent, _ = libmp.mpf_div(size, radius, 40, "d")
    return max(0, min(most, floor(log10(mantissa) + (max(-99, min(exponent, 4 * most + 99)) - 1) * log10(2))))


def _size(parts: "list[Raw] | tuple[Raw, ...]") -> Raw:
    return libmp.mpf_abs(parts[0]) if len(parts) == 1 else libmp.mpc_abs(tuple(parts), 40)


def _evaluated(formula: Callable[..., Any], *operands: object) -> Any:
    """The formula in Arb numbers as an answer, or None if an operand or the value is not a finite number."""
    from .propagation import propagated

    balls = [ball for ball in map(_ball, operands) if ball is not None]
    ours = [operand for operand in operands if isinstance(operand, _Answer)]
    working = max(mpmath.mp.dps, max(answer._carried for answer in ours) + _SPARE)
    if len(balls) < len(operands) or (found := propagated(formula, balls, working)) is None:
        return None
    (parts, radius), most = found, min(answer._carried for answer in ours)
    if len(parts) > 1:
        number = complex_answer((parts[0], parts[1]), most, radius)
    else:
        number = real_answer(parts[0], most, radius, all(answer._proved for answer in ours))
    number.digits = _supported(_size(parts), radius, most)
    return number


def _binary(formula: Callable[[Any, Any], Any], reflected: bool = False) -> Callable[[Any, Any], Any]:
    def method(self: Any, other: Any) -> Any:
        if (found := _evaluated(formula, *((other, self) if reflected else (self, other)))) is not None:
            return found
        other = other._plain() if isinstance(other, Certified | CertifiedComplex) else other
        return formula(other, self._plain()) if reflected else formula(self._plain(), other)

    return method


def _unary(name: str, formula: Callable[[Any], Any] | None = None) -> Callable[[Any], Any]:
    """NumPy's function of this name calls the method on each entry of an array of answers."""

    def method(self: Any) -> Any:
        found = _evaluated(formula or operator.methodcaller(name), self)
        return getattr(mpmath.mp, name)(self._plain()) if found is None else found

    return method


def _power(base: Any, exponent: Any) -> Any:
    """A whole exponent is kept whole, as Arb's general power needs a base that is clear of 0."""
    whole = exponent.unique_fmpz() if hasattr(exponent, "unique_fmpz") and exponent.is_exact() else None
    if whole is not None and 0 < whole <= 64 and base.contains(0):
        return base * _power(base, type(exponent)(whole - 1))
    return base**exponent


def _ordering(name: str) -> Callable[[Any, Any], Any]:
    """mpmath cannot compare with a fraction, or rounds it first."""

    def method(self: Any, other: Any) -> Any:
        if not isinstance(other, Fraction):
            return getattr(mpmath.mpf, name)(self, other)
        scaled = mpmath.mp.make_mpf(libmp.mpf_mul(self._mpf_, libmp.from_int(other.denominator)))
        return getattr(scaled, name)(other.numerator)

    return method


@cache
def _tenth_of_a_unit(digits: int) -> Raw:
    return libmp.mpf_pow_int(libmp.from_int(10), -digits - 1, 30)


class _Answer:
    __slots__ = ()
    digits: int
    _carried: int
    """The digits that were asked for. Cancellation may leave fewer, and a later sum restore them."""
    _radius: Raw
    _proved: bool

    __add__, __radd__ = _binary(operator.add), _binary(operator.add, True)
    __sub__, __rsub__ = _binary(operator.sub), _binary(operator.sub, True)
    __mul__, __rmul__ = _binary(operator.mul), _binary(operator.mul, True)
    __truediv__, __rtruediv__ = _binary(operator.truediv), _binary(operator.truediv, True)
    __pow__, __rpow__ = _binary(_power), _binary(_power, True)
    __neg__, __abs__ = _unary("fneg", operator.neg), _unary("fabs", abs)
    sqrt, exp, expm1, log, log1p = map(_unary, ("sqrt", "exp", "expm1", "log", "log1p"))
    log10 = _unary("log10", lambda ball: ball.log() / type(ball)(10).log())

    def __pos__(self) -> Self:
        return self

    def __repr__(self) -> str:
        return str(self)


class Certified(_Answer, mpmath.mpf):
    """An mpmath number that prints its correct digits, whatever `mpmath.mp.dps` is.

    If cancellation has left none, it prints as 0e-40: a number of a size under 1e-40.
    """

    __slots__ = ("digits", "_carried", "_radius", "_proved")
    __lt__, __le__, __gt__, __ge__, __eq__ = map(_ordering, ("__lt__", "__le__", "__gt__", "__ge__", "__eq__"))
    __hash__ = mpmath.mpf.__hash__

    @property
    def bounds(self) -> "tuple[Bound, Bound]":
        """Two numbers that provably enclose the true value. Only `certify=True` gives them."""
        if not self._proved:
            raise AttributeError("bounds: only certify=True gives them")
        bits = int(self._carried * 3.33) + 30
        lower = libmp.mpf_sub(self._mpf_, self._radius, bits, "f")
        upper = libmp.mpf_add(self._mpf_, self._radius, bits, "c")
        return _bound(lower, self._carried + 5, False), _bound(upper, self._carried + 5, True)

    def _plain(self) -> mpmath.mpf:
        return mpmath.mp.make_mpf(self._mpf_)

    def __str__(self) -> str:
        if self.digits:
            return str(libmp.to_str(self._mpf_, self.digits, strip_zeros=not self, min_fixed=-5))
        reach = libmp.mpf_add(libmp.mpf_abs(self._mpf_), self._radius, 30, "c")
        return f"0e{magnitude(reach) + 2:+d}" if reach[1] else "nan"

    def __format__(self, spec: str) -> str:
        try:
            return format(Decimal(str(self)), spec) if spec else str(self)
        except InvalidOperation:  # the exponent has more than 18 digits
            return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return real_answer, (self._mpf_, self._carried, self._radius, self._proved), self.digits

    def __setstate__(self, digits: int) -> None:
        self.digits = digits


class Bound(Certified):
    """One end of an enclosure. As text, in a format or as a float, it is rounded away from what it encloses."""

    __slots__ = ("upward",)
    upward: bool

    def rounded(self, digits: int) -> str:
        """As a decimal of so many digits."""
        return decimal(self._mpf_, digits, self.upward)

    def __str__(self) -> str:
        return self.rounded(self.digits)

    def __format__(self, spec: str) -> str:
        with localcontext(rounding=ROUND_CEILING if self.upward else ROUND_FLOOR):
            return super().__format__(spec)

    def __float__(self) -> float:
        nearest = float(self._plain())
        # Both the float and the shortest decimal that it prints as lie outside.
        while isfinite(nearest) and any(
            self > form if self.upward else self < form for form in (nearest, Fraction(repr(nearest)))
        ):
            nearest = nextafter(nearest, inf if self.upward else -inf)
        return nearest if isfinite(nearest) or not self._mpf_[1] or self.upward == (self > 0) else nextafter(nearest, 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return _bound, (self._mpf_, self.digits, self.upward)


class CertifiedComplex(_Answer, mpmath.mpc):
    """The same for a complex number. The digits are those of its modulus."""

    __slots__ = ("digits", "_carried", "_radius", "_proved")
    real = property(lambda self: self._part(0))
    imag = property(lambda self: self._part(1))
    conjugate = _unary("conj", lambda ball: ball.conjugate())

    def _part(self, k: int) -> Certified:
        exactly = self._mpc_[k] == libmp.fzero and self.digits > 0
        part = real_answer(self._mpc_[k], self._carried, libmp.fzero if exactly else self._radius)
        part.digits = _supported(libmp.mpf_abs(part._mpf_), part._radius, self.digits)
        return part

    def _plain(self) -> mpmath.mpc:
        return mpmath.mp.make_mpc(self._mpc_)

    def __str__(self) -> str:
        real, imaginary = map(
            str, [real_answer(p, self.digits) for p in self._mpc_] if self.digits else [self.real, self.imag]
        )
        return f"({real} {'-' if imaginary[0] == '-' else '+'} {imaginary.lstrip('-')}j)"

    def __reduce__(self) -> tuple[Any, ...]:
        return complex_answer, (self._mpc_, self._carried, self._radius), self.digits

    def __setstate__(self, digits: int) -> None:
        self.digits = digits


def _filled(number: Any, parts: tuple[Raw, ...], digits: int, radius: Raw | None, proved: bool) -> Any:
    number.digits = number._carried = digits
    number._radius = libmp.mpf_mul(_size(parts), _tenth_of_a_unit(digits), 30) if radius is None else radius
    number._proved = proved
    return number


def real_answer(raw: Raw, digits: int, radius: Raw | None = None, proved: bool = False) -> Certified:
    number = object.__new__(Certified)
    number._mpf_ = raw
    return _filled(number, (raw,), digits, radius, proved)


def complex_answer(parts: tuple[Raw, Raw], digits: int, radius: Raw | None = None) -> Any:
    number = object.__new__(CertifiedComplex)
    number._mpc_ = parts
    return _filled(number, parts, digits, radius, False)


def _bound(raw: Raw, digits: int, upward: bool) -> Bound:
    number = object.__new__(Bound)
    number._mpf_, number.upward = raw, upward
    return _filled(number, (raw,), digits, libmp.fzero, False)
