"""A binary number as a decimal that is rounded in a stated direction, quickly at any exponent."""

from math import floor, log10
from typing import TypeAlias

from mpmath import libmp

Raw: TypeAlias = tuple[int, int, int, int]
"""mpmath's own form of a number: its sign, mantissa, exponent and number of bits."""

_EXACT_POWERS = 20_000
"""Up to this power of ten, scaling is exact. Beyond it, each step is rounded in the direction asked for."""


def magnitude(raw: Raw) -> int:
    """⌊log₁₀ |x|⌋, or one less, for a finite x that is not 0."""
    bits = raw[2] + raw[3] - 1
    if abs(bits) < 10**6:
        return floor(bits * log10(2))
    precision = abs(bits).bit_length() + 30
    ratio = libmp.mpf_div(libmp.mpf_ln2(precision), libmp.mpf_ln10(precision), precision)
    return int(libmp.to_int(libmp.mpf_mul(libmp.from_int(bits), ratio), "f"))


def _scaled(size: Raw, power: int, away: bool, bits: int) -> int:
    """A positive number times 10^power, rounded to an integer away from 0 or towards it."""
    if abs(power) <= _EXACT_POWERS:
        top, bottom = int(size[1]) << max(size[2], 0), 1 << max(-size[2], 0)
        whole, rest = divmod(top * 10 ** max(power, 0), bottom * 10 ** max(-power, 0))
        return whole + (away and rest > 0)
    rounding = "c" if away else "f"
    factor = libmp.mpf_pow_int(libmp.from_int(10), power, bits, rounding)
    return int(libmp.to_int(libmp.mpf_mul(size, factor), rounding))


def decimal(raw: Raw, digits: int, upward: bool) -> str:
    """At least the number if `upward`, and otherwise at most. It is laid out as mpmath does."""
    if not raw[1]:
        return str(libmp.to_str(raw, digits))
    away, place = upward != bool(raw[0]), magnitude(raw) - 1
    whole = _scaled(libmp.mpf_abs(raw), digits - 1 - place, away, 4 * digits + 60)
    while whole >= 10**digits:
        whole, place = (whole + 9 * away) // 10, place + 1
    sign, text = "-" * raw[0], libmp.numeral(whole, size=digits)
    if not -5 < place < digits:
        return f"{sign}{text[0]}.{text[1:]}e{place:+d}"
    return f"{sign}0.{'0' * (-1 - place)}{text}" if place < 0 else f"{sign}{text[: place + 1]}.{text[place + 1 :]}"
