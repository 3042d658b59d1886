"""How the error of many-digit answers passes through a formula in them: by Arb's ball arithmetic."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb, fmpq
from mpmath import libmp

from .digits import Digits
from .outward import Raw


@dataclass(frozen=True)
class Ball:
    """The parts of a real or complex number, and how far each may be from the true one."""

    parts: tuple[Raw | Fraction, ...]
    radius: Raw = libmp.fzero

    def enclosure(self, blurred: bool) -> arb | acb:
        if blurred and self.radius == libmp.finf:
            return arb("nan")
        spread = arb(0, _number(self.radius)) if blurred else 0
        parts = [_number(part) + spread if blurred else _number(part) for part in self.parts]
        return acb(*parts) if len(parts) > 1 else parts[0]


def _number(part: Raw | Fraction) -> arb:
    if isinstance(part, Fraction):
        return arb(fmpq(part.numerator, part.denominator))
    return arb((int(-part[1] if part[0] else part[1]), part[2]))


def raw(value: arb) -> Raw:
    """The midpoint."""
    return libmp.from_man_exp(*map(int, value.mid().man_exp()))


def propagated(formula: Callable[..., arb | acb], balls: list[Ball], digits: int) -> tuple[list[Raw], Raw] | None:
    """The parts of the formula's value at the midpoints, and a radius about them that holds all of its other values.

    None if the value is not finite. A real formula that has no real value is continued into the complex plane.
    """
    with Digits(digits):
        for kind in (lambda number: number, acb):
            if (centre := formula(*(kind(ball.enclosure(False)) for ball in balls))).is_finite():
                spread = abs(formula(*(kind(ball.enclosure(True)) for ball in balls)) - centre.mid())
                parts = [centre.real, centre.imag] if isinstance(centre, acb) else [centre]
                return list(map(raw, parts)), raw(spread.upper()) if spread.is_finite() else libmp.finf
    return None
