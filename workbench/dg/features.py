"""Where a rate that varies with x has a peak, a jump or a kink. Meshes that all step over one agree, and are wrong.

The rate is sampled densely, and ever more closely around each place where a part of its formula passes through 0: that
is where a formula can hide a feature of any width. Edges are then chosen so that a polynomial fits it between them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from operator import sub

import numpy as np
from numpy.polynomial import Chebyshev

from ..arithmetic import FLOAT64, Array
from ..errors import ModelError
from ..inputs.formula import Formula, Tree

Function = Callable[[Array], Array]
SAMPLES = 2**16
_DEGREE = 20
"""A cell's quadrature sees all of a polynomial of this degree."""
_PIECES = 300


def simplest(x: float) -> Fraction:
    """A place that was found in floats, as the fraction that it most likely is."""
    simple = Fraction(x).limit_denominator(10**5)
    return simple if abs(simple - Fraction(x)) < 1e-14 * x else Fraction(f"{x:.15g}")


def crossings(f: Function, x: Array) -> Array:
    """Where f changes sign between these places, by bisection."""
    signs = np.sign(np.nan_to_num(f(x)))
    at = np.flatnonzero(np.diff(signs))
    left, right = x[at], x[at + 1]
    for _ in range(60 * bool(len(at))):
        middle = (left + right) / 2
        same = np.sign(np.nan_to_num(f(middle))) == signs[at]
        left, right = np.where(same, middle, left), np.where(same, right, middle)
    return right


def _turns(f: Function, x: Array) -> Array:
    """Where f has an extremum, by ternary search. It may touch 0 there, or reach a threshold."""
    values = f(x)
    steps = np.diff(values)
    steps = np.where(abs(steps) > 1e-13 * abs(values[1:]), np.sign(steps), 0)
    moving = np.flatnonzero(steps)
    at = np.flatnonzero(np.diff(steps[moving]))[:_PIECES]
    left, right, sign = x[moving[at]], x[moving[at + 1] + 1], steps[moving[at]]
    for _ in range(50 * bool(len(at))):
        first, second = (2 * left + right) / 3, (left + 2 * right) / 3
        rising = sign * f(first) < sign * f(second)
        left, right = np.where(rising, first, left), np.where(rising, right, second)
    return right


def _jumps(f: Function, x: Array) -> Array:
    """Where one step between samples dwarfs those beside it, and stays as large when it is halved."""
    steps = abs(np.diff(values := f(x)))
    at = 1 + np.flatnonzero(steps[1:-1] > 10 * (steps[:-2] + steps[2:]) + 1e-12 * abs(values[1:-2]))[:_PIECES]
    left, right = x[at], x[at + 1]
    for _ in range(60 * bool(len(at))):
        middle = (left + right) / 2
        later = abs(f(middle) - f(left)) < abs(f(right) - f(middle))
        left, right = np.where(later, middle, left), np.where(later, right, middle)
    return right[abs(f(right) - f(left)) > steps[at] / 2] if len(at) else right


def _joined(known: Array, new: Array) -> Array:
    places = np.union1d(known, new[:_PIECES])
    return places[np.diff(places, prepend=0) > 1e-13 * places]


def _parts(tree: Tree) -> Iterator[Tree]:
    """Every part of a formula that holds x, from the inside out, and the difference of any two that it compares."""
    if isinstance(tree, tuple):
        for operand in tree[1:]:
            yield from _parts(operand)
        if tree[0] in ("min", "max") or getattr(tree[0], "__name__", "") in ("lt", "le", "gt", "ge"):
            yield from ((sub, a, b) for k, a in enumerate(tree[1:], 2) for b in tree[k:])
        yield tree


def _evaluated(tree: Tree, x: Array) -> Array:
    return np.broadcast_to(Formula("", tree).at(FLOAT64, x=x), x.shape)


@dataclass(frozen=True)
class Sampled:
    """The rate f between two levels. `entry` is the formula or the function that it comes from."""

    f: Function
    entry: object
    low: float
    high: float

    @cached_property
    def _even(self) -> Array:
        near = np.geomspace(1e-9, 1 / SAMPLES, 40, endpoint=False)
        shares = np.concatenate([near, (np.arange(1, SAMPLES) + 0.01 * np.e) / SAMPLES, 1 - near[::-1] * 0.9])
        return self.low + (self.high - self.low) * shares

    def _around(self, seeds: Array) -> Array:
        offsets = np.geomspace(1e-12, 30 / SAMPLES, 90) * (self.high - self.low)
        near = (seeds[:, None] + np.concatenate([-offsets, offsets])).ravel()
        return near[(near > self.low) & (near < self.high)]

    @cached_property
    def _seeds(self) -> tuple[Array, Array]:
        """The places where the rate may not be smooth, and all those where it may have a feature."""
        corners = seeds = _jumps(self.f, self._even)
        with np.errstate(all="ignore"):
            for part in _parts(self.entry.tree) if isinstance(self.entry, Formula) else ():
                f, x = partial(_evaluated, part), np.union1d(self._even[::8], self._around(seeds))
                corners = _joined(corners, crossings(f, x))
                seeds = _joined(seeds, np.concatenate([corners, _turns(f, self._even[::8])]))
        return corners, seeds

    @cached_property
    def places(self) -> Array:
        return np.union1d(self._even, self._around(self._seeds[1]))

    @cached_property
    def _values(self) -> Array:
        return self.f(self.places)

    def _fits(self, low: float, high: float, tol: float) -> bool:
        """Whether a polynomial through a few points leaves out so little of the rate that no answer would feel it."""
        first, last = np.searchsorted(self.places, low, "right"), np.searchsorted(self.places, high)
        x, values = self.places[first:last], self._values[first:last]
        if high - low < 1e-11 * high:
            return True
        if len(x) < 2000:
            values = self.f(x := np.union1d(x, np.linspace(low, high, 200)[1:-1]))
        misfit = abs(Chebyshev.interpolate(self.f, _DEGREE, [low, high])(x) - values)
        size = np.median(abs(values[:: len(x) // 99 + 1])) + self._mean_size / 1000
        allowed = size * (tol * (self.high - self.low) / 1000 + 1e-13 * (high - low))
        return bool((misfit[1:] + misfit[:-1]) @ np.diff(x) / 2 <= allowed)

    @cached_property
    def _mean_size(self) -> float:
        return float(abs(self._values[1:]) @ np.diff(self.places)) / (self.high - self.low)

    def edges(self, tol: float) -> list[Fraction]:
        """Between these, the rate is a polynomial to well within the tolerance."""
        found, ahead, corners = [self.low], [self.high], self._seeds[0]
        while ahead:
            low, high = found[-1], ahead[-1]
            if not self._fits(low, high, tol):
                inside = corners[(corners > low * (1 + 1e-13)) & (corners < high * (1 - 1e-13))]
                ahead.append(float(inside[len(inside) // 2]) if len(inside) else (low + high) / 2)
            elif len(found) > 1 and self._fits(found[-2], high, tol):
                found[-1] = ahead.pop()
            else:
                found.append(ahead.pop())
            if len(found) > _PIECES:
                raise ModelError(f"changes too fast for a mesh: it has over {_PIECES} features under x = {high:.3g}")
        return list(map(simplest, found[1:-1]))
