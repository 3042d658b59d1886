"""Laplace inversion in many digits, to a relative accuracy however small the value is.

It sums the Fourier series of the Bromwich integral by the continued fraction of de Hoog, Knight and Stokes, and samples
only where Re s > 0. It keeps the imaginary part of the series, which diverges at a jump where the real part would
settle on the midpoint.
"""

from collections.abc import Callable, Sequence
from math import ceil, inf, log, log10, pi
from typing import Any

import numpy as np
from flint import acb, arb
from scipy.optimize import minimize_scalar

from ..arithmetic import Arithmetic, Array
from ..arithmetic.digits import Digits
from ..errors import ModelError
from .outline import Outline, Transform

_DEEPEST = 700
"""The most decimal places by which a value may lie below the rest of its function."""
_DEGREE = 420
_TURNS = 700
"""The highest degree that is spent on reaching an oscillation."""
_NEAR = 0.06
"""Within this share of a smooth piece from its end, a value may be continued from inside the piece."""


class _Fraction:
    """Σ terms[k] zᵏ as the continued fraction that the quotient-difference algorithm gives."""

    def __init__(self, terms: list[Any]) -> None:
        self.first, self.steps = terms[0], list[Any]()
        q, e = [(b / a).mid() for a, b in zip(terms, terms[1:], strict=False)], [acb(0)] * len(terms)
        while len(q) > 1:
            e = [(b - a + c).mid() for a, b, c in zip(q, q[1:], e[1:], strict=False)]
            for step in (q[0], e[0]):
                # A rational transform ends its fraction early, with a division by zero.
                if not step.is_finite() or step.is_zero():
                    return
                self.steps.append(step)
            q = [(a * c / b).mid() for a, b, c in zip(q[1:], e, e[1:], strict=False)]

    def at(self, z: Any, depth: int) -> Any:
        value = acb(1)
        for step in reversed(self.steps[:depth]):
            value = (1 - step * z / value).mid()
        return self.first / value


def _continued(values: Sequence[Any], nodes: Sequence[Any], t: Any) -> Any:
    """The polynomial through the values at the nodes, at t."""
    column = list(values)
    for gap in range(1, len(nodes)):
        pairs = zip(column, column[1:], nodes, nodes[gap:], strict=False)
        column = [(((t - b) * f - (t - a) * g) / (a - b)).mid() for f, g, a, b in pairs]
    return column[0]


def _window(time: Any, outline: Outline, digits: int) -> tuple[Any, Any] | None:
    """The smooth piece that holds the time, from its end that is close, or None if neither is."""
    if (kinks := outline.kinks(2 * time)) is None:
        return None
    t, (low, high) = time - outline.delay, outline.piece(time, kinks)
    width = min(min(high, 2 * t) - low, t / 2)
    # A layer that has died away at the first node would be continued over unseen.
    while width * _NEAR * outline.rate > digits and width > t / 2**40:
        width /= 2
    if t - low < width * _NEAR:
        return low, low + width
    return (high, high - width) if high - t < width * _NEAR else None


def _run(ar: Arithmetic, transform: Transform, t: Any, places: int, degree: int, window: Any, points: int) -> Array:
    """Rows of the values, and of how far each still moves with the degree."""
    period = t * 2
    shift = arb(10).log() * places / (2 * period)
    samples = [transform(ar, acb(shift, arb.pi() * k / period).mid()).ravel() for k in range(2 * degree + 1)]
    found = []
    for column in np.stack(samples).T.tolist():
        fraction = _Fraction([acb(column[0]) / 2, *map(acb, column[1:])])

        def value(u: Any, depth: int, fraction: _Fraction = fraction) -> Any:
            return fraction.at(acb(u / period).exp_pi_i().mid(), depth) * ((shift * u).exp() / period)

        def inside(count: int, depth: int) -> Any:
            near, far = map(ar.number, window)
            angles = (arb.pi() * k / (count - 1) for k in range(count))
            nodes = [(near + (far - near) * (_NEAR + 0.35 * (1 - angle.cos()))).mid() for angle in angles]
            return _continued([value(u, depth).real for u in nodes], nodes, t)

        tries = [(value(t, 2 * degree), value(t, 2 * degree * 5 // 6))]
        tries += [(inside(points, 2 * degree), inside(points - 2, 2 * degree * 5 // 6))] if window else []
        found.append(min(((a.real.mid(), abs(a - b).mid()) for a, b in tries), key=lambda pair: pair[1]))
    return ar.array(np.array(found, object).T)


def _size(transform: Transform, s: Any) -> float:
    """log₁₀ of the largest entry of s F(s), which is about the size of f near the time 1/s."""
    with Digits(30) as ar:
        s = ar.number(s)
        size: arb = ar.size(transform(ar, s) * s)
        return float(size.log()) / log(10) if size > 0 else -inf


def _saddle(transform: Transform, t: Any) -> float:
    """γt, for the γ ≥ 0 at which e^{γt} F(γ) is least. On that line, a value far in the left tail is not small."""

    def height(power: float) -> float:
        return 2**power / log(10) + _size(transform, 2**power / float(t))

    power, heights = 4, [height(3), height(4)]
    while heights[-1] < heights[-2] and power < 60:
        power += 1
        heights.append(height(power))
    if power == 4:
        return 0
    return 2 ** minimize_scalar(height, bounds=(power - 2, power), options={"xatol": 2 ** (-power / 2)}).x


def invert(
    transform: Transform,
    when: Any,
    digits: int,
    outline: Outline,
    *,
    extra: Callable[[Arithmetic], Array] | None = None,
    floats: bool = False,
    strict: bool = True,
) -> Array:
    """f(when) + `extra` to `digits` digits in every entry, as a flat array of Arb numbers.

    The places and the degree rise until two runs on different lines agree. With `floats`, what underflows is 0.
    Without `strict`, one run gives its best.
    """
    t = when - outline.delay
    if (size := _size(transform, 1 / (5 * float(t)))) == -inf:
        with Digits(digits + 10) as ar:
            return transform(ar, ar.number(1)).ravel() * 0 + (extra(ar).ravel() if extra else 0)
    tilt = _saddle(transform, t) if strict else 0
    if tilt:
        size = tilt / log(10) + _size(transform, (tilt + 0.2) / float(t)) - log10(5 * tilt)
    least = ceil((tilt * digits) ** 0.5 / 2 if tilt < 3e3 else 0)
    window, before, depth, growth, worst = _window(when, outline, digits), None, 0, 1.0, inf
    for run in range(30):
        places = digits + depth + 3 + 2 * run
        degree = max(int(places * growth), min(least + digits, _DEGREE))
        # The fraction sees a pole only once its degree has passed that term, and two runs that stop short agree.
        turns = outline.frequency(when, digits + depth) * 2 * float(t) / pi
        if turns > _TURNS / 1.2:
            raise ModelError(
                "the law still oscillates at that time, too fast to be followed to "
                " that accuracy. Ask for an earlier time, or for floats with a larger tol"
            )
        degree = max(degree, ceil(turns * (growth + run / 10)) + digits if turns > 24 else ceil(turns) + digits)
        if depth > _DEEPEST or degree > max(_DEGREE, 1.6 * places, min(2 * turns, _TURNS)):
            break
        with Digits(places * 3 // 2 + degree * 2 // 3 + 12 + int(log10(1 + tilt))) as ar:
            time = ar.number(t)
            gamma = ar.number(tilt / time)

            def tilted(ar: Arithmetic, s: Any, gamma: Any = gamma) -> Array:
                return transform(ar, ar.number(s + gamma))

            points = min(degree // 5 + 6, digits + 6 + 3 * run)
            found, moving = _run(ar, tilted, time, places, degree, window, points) * (gamma * time).exp()
            found = ar.array(found + (extra(ar).ravel() if extra else 0))
            errors = ar.array(moving if before is None else np.maximum(moving, ar.array(abs(found - before))))
            sizes = ar.array(abs(found))
            floor = arb(10) ** (size - places + 1)
            void = ((sizes + errors + floor < arb(10) ** -326) & floats) | ((found == 0) & (errors == 0))
            bad = ~void & ~(ar.array(errors + floor) <= sizes * arb(10) ** -digits)
            if not strict or (before is not None and not bad.any()):
                return np.where(void, ar.zeros(len(found)), found)
            before, noise = found, ar.array(np.maximum(errors, ar.zeros(len(found)) + floor.mid()))
            if bad.any():
                worst = float(ar.size(noise[bad] / np.maximum(sizes, noise)[bad]))
                below = ceil(size - float(min(np.maximum(sizes, noise)[bad]).log()) / log(10))
                if worst > 0.1 and below > places - 8:  # nothing of the value shows yet
                    depth = min(2 * depth + 24, ceil(size) + 328) if floats else 2 * depth + 24
                    growth *= 1.05
                else:
                    depth, growth = max(depth, below), growth * (1.6 if below <= depth + 1 else 1)
    cause = (
        "it lies too deep in a tail"
        if depth > _DEEPEST
        else "kinks lie too close together there, as when several constant rates just reach the level"
    )
    raise ModelError(
        f"the transform could not be inverted to that accuracy: {cause}. The relative error is about {worst:.0e}. "
        "Move the point, or give a larger tol"
    )
