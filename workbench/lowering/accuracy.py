"""How a lowered function reaches its accuracy: the working precision rises until every ball is narrow enough."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from math import isfinite

import numpy as np
from flint import acb, arb

from ..arithmetic import Array
from ..arithmetic.answers import Certified, CertifiedComplex
from ..arithmetic.numbers import certified, enclosed
from ..arithmetic.trust import shaken
from ..errors import ModelError
from .enclosures import Ball, Enclosures, Unresolved

SMALL, AFFORDABLE = 12, 200
"""Up to the first size of its arguments, a float answer comes from balls. Up to the second it does if float64 fails."""
_FLOAT_DIGITS = 16


class _Enclosed(CertifiedComplex):
    """A complex number whose parts have `bounds`."""

    __slots__ = ("real", "imag")

    def __new__(cls, ball: acb, digits: int) -> "_Enclosed":
        number, plain = object.__new__(cls), certified(ball, digits)
        for name in ("_mpc_", *CertifiedComplex.__slots__):
            setattr(number, name, getattr(plain, name))
        number.real, number.imag = enclosed(ball.real, digits), enclosed(ball.imag, digits)
        return number


def _guards(size: int, spread: int) -> list[int]:
    """The digits carried beyond those asked for. `spread` is the largest decimal exponent among the arguments."""
    guards = [14, 50, 140, 400, 1300, 5000][: 6 if size <= SMALL else 4 if size <= 50 else 3]
    return [*guards[:-1], guards[-1] + 4 * min(spread, 5000)]


def _parts(ball: Ball) -> list[arb]:
    return [ball.real, ball.imag] if isinstance(ball, acb) else [ball]


def _settled(
    ball: Ball, before: Ball | None, places: int, guards: tuple[int, int], floats: bool, zeros: bool
) -> Ball | None:
    """The ball, if it is narrow enough. With `zeros`, a part that keeps shrinking round 0 is 0."""
    found = []
    for k, part in enumerate(_parts(ball)):
        if not part.is_finite():
            return None
        if part.is_exact() or part.rad() * arb(10) ** places < abs(part):
            found.append(part)
            continue
        vanishes = zeros and before is not None and part.contains(0) and part.rad() < arb(10) ** -(guards[1] // 4)
        if vanishes and before is not None and before.is_finite():
            vanishes = part.rad() < before.rad() * arb(10) ** -((guards[1] - guards[0]) // 10)
        if vanishes or (floats and abs(part) < arb(2) ** -1076):
            found.append(arb(0))
        elif (
            guards[1] > 100
            and isinstance(ball, acb)
            and ball.rad() * arb(10) ** (places + guards[1] // 2) < abs(_parts(ball)[1 - k])
        ):
            found.append(arb(0) if part.contains(0) and (zeros or floats) else part)  # far below the other part
        else:
            return None
    return acb(*found) if len(found) > 1 else found[0]


def _as_floats(balls: Array) -> Array:
    kind = complex if any(isinstance(ball, acb) for ball in balls.flat) else float
    values = np.array([kind(ball) for ball in balls.flat], kind).reshape(balls.shape)
    if not np.isfinite(values).all():
        raise ModelError("the value is too large for float64: ask for digits")
    return values


def _answer(ball: Ball, digits: int, certify: bool) -> Certified | CertifiedComplex:
    if not certify:
        parts = [part if not part.contains(0) else arb(0) for part in _parts(ball)]
        return certified(acb(*parts) if len(parts) > 1 else parts[0], digits)
    return _Enclosed(ball, digits) if isinstance(ball, acb) else enclosed(ball, digits)


def _warn(conditions: Mapping[str, float]) -> None:
    for name, condition in conditions.items():
        if condition > 1e8:
            message = f"{name} is ill-conditioned: float64 would lose most of its digits"
            warnings.warn(f"{message}. The answer is right, but magnifies any error in the arguments", stacklevel=5)


def from_balls(
    run: Callable[[Enclosures], list[Array]], digits: int | None, certify: bool, size: int, spread: int, real: bool
) -> list[Array]:
    """The outputs, with `digits` correct digits in every entry, or as floats. If the arguments are `real`, so is an
    output that has no imaginary part."""
    wanted, guards = digits or _FLOAT_DIGITS, _guards(size, spread)
    before: list[list[Ball | None]] = []
    for earlier, guard in zip([0, *guards], guards, strict=False):
        with Enclosures(wanted + guard, certify, digits is None) as ar:
            try:
                outputs = run(ar)
            except (Unresolved, ZeroDivisionError) as error:
                before, cause = [], str(error)
                continue
            last, found = guard == guards[-1], []
            for k, output in enumerate(outputs):
                pairs = zip(output.flat, before[k] if before else [None] * output.size, strict=True)
                settings = wanted + 2 - (last and certify), (earlier, guard), digits is None, last and not certify
                found.append([_settled(ball, old, *settings) for ball, old in pairs])
            if all(ball is not None for balls in found for ball in balls):
                _warn(ar.conditions)
                return [
                    _delivered(ar, balls, output.shape, digits, real)
                    for balls, output in zip(found, outputs, strict=True)
                ]
            before = [list(output.flat) for output in outputs]
            cause = "the formula has no value: it is infinite, or divides by zero"
            if all(ball.is_finite() for output in outputs for ball in output.flat):
                cause = f"{wanted} digits are out of reach, even at {wanted + guard:,} working digits"
                cause += ". An argument's bounds may be too wide, or a value exactly 0 by cancellation" * certify
    raise ModelError(cause)


def _delivered(ar: Enclosures, balls: list[Ball], shape: tuple[int, ...], digits: int | None, real: bool) -> Array:
    if real and all(ball.imag.is_zero() or (ball.imag.contains(0) and not ar.proved) for ball in balls):
        balls = [ball.real for ball in balls]
    if digits is None:
        return _as_floats(ar.kind.of(balls, shape))
    return np.fromiter((_answer(ball, digits, ar.proved) for ball in balls), object).reshape(shape)


def from_floats(run: Callable[..., list[Array]], values: Sequence[object], size: int) -> list[Array] | None:
    """The outputs in float64, or None if balls should be used. A run on shaken arguments shows what is lost."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            outputs = run(*values)
        except ValueError:
            if size > AFFORDABLE:
                raise
            return None
        notes, lost = list(dict.fromkeys(str(warning.message) for warning in caught)), 0.0
        try:
            again = run(*(v if isinstance(v, int) else shaken(np.asarray(v), 1e-15)[()] for v in values))
            for first, second in zip(outputs, again, strict=True):
                if (change := abs(first - second).max()) > 0:
                    lost = max(lost, change / max(abs(first).max(), change) / 1e-15)
        except ValueError:
            lost = 1e16
    if size <= AFFORDABLE and (notes or lost > 1e4):
        return None
    if not notes and (lost > 1e8 or not isfinite(lost)):
        notes = [f"the formula is ill-conditioned here: float64 loses about {np.log10(lost):.0f} of its 16 digits"]
    for note in notes:
        warnings.warn(f"{note}. Ask for digits", stacklevel=4)
    return outputs
