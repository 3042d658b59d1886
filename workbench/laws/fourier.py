"""Laplace inversion in float64 at many times, from one set of samples, with a verdict on each value.

On the line Re s = γ, the samples F(γ + 2πik/P) are the Fourier coefficients of e^{-γt} f(t), repeated with the period
P. Their sum is tapered by Kaiser's window, so a kink is felt only within a distance that falls as 1/terms. A value
that is nearer than that is continued from inside its smooth piece. Three tapers, each later than the last, measure the
error. They keep the imaginary part of the series, which diverges at a jump where the real part would settle on the
midpoint. The model says how many terms it takes to see what oscillates, since sums that stop short of it agree.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import ceil, log, log2, log10, pi
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arithmetic import FLOAT64, Array
from ..arithmetic.batch import BATCH, Many
from .outline import Outline, Transform

_TAPER = 33
"""Beyond its reach, the taper leaves e to the minus this of a kink."""
_NODES = np.cos(pi * (np.arange(40) + 0.5) / 40)
_FIT = np.linalg.inv(chebvander(_NODES, 39))[:19]
_BATCHED_PHASES = 16


def sample_key(s: Any) -> Hashable:
    """Under which to keep what was found at s. A batch is a progression, so its ends and its length name it."""
    if isinstance(s, Many):
        return s.values[0], s.values[-1], len(s.values)
    return s if isinstance(s, float | complex) else s.str(30)


def _sampled(transform: Transform, points: Array, size: int | None) -> Array:
    """A row of the transform's entries for each point."""
    if size is None or size > _BATCHED_PHASES or len(points) < 3 + size**2 / 2:
        return np.array([np.ravel(transform(FLOAT64, s)) for s in points.tolist()])
    parts = np.array_split(points.astype(complex), ceil(len(points) / min(4096, 200_000 // size**2)))
    return np.concatenate([BATCH.members(transform(BATCH, Many(part)).ravel(), len(part)).T for part in parts])


def _length(weights: Array, errors: Array) -> Array:
    """The likely size of a weighted sum of independent errors, by column. Their squares might underflow."""
    largest = errors.max(axis=0) + 1e-305
    return largest * np.sqrt(weights**2 @ (errors / largest) ** 2)


@lru_cache(maxsize=32)
def _tapers(count: int, whole: int) -> Array:
    """Three rows of weights, the latest first. Past the first `whole` terms, each falls to 0 over 3/4 of the rest."""
    width = (count - whole) * 3 // 4
    window = np.exp(_TAPER * (np.sqrt(1 - np.linspace(-1, 1, width) ** 2) - 1))
    fall = window[::-1].cumsum()[::-1] / window.sum()
    spare = count - whole - width
    return np.array([np.r_[np.ones(whole + lead), fall, np.zeros(spare - lead)] for lead in (spare, spare // 2, 0)])


@dataclass(frozen=True)
class _Line:
    """Samples at `shift` + 2πik/`period`, for the times up to `top`. The function grows no faster than e^{growth t}."""

    top: float
    shift: float
    period: float
    growth: float = 0

    def points(self, first: int, last: int) -> Array:
        return self.shift + 2j * pi / self.period * np.arange(first, last)


@dataclass(frozen=True)
class _Series:
    """The tapered series of a line. Times are counted from the delay."""

    line: _Line
    reach: float
    """A kink that is further away than this is not felt."""
    terms: Array
    """By term, taper and entry."""
    rounding: Array
    """What rounding may add to each entry of the sum, before it is multiplied by e^{γt}."""
    aliased: Array
    """What later periods may add, before it is multiplied by the function's growth."""
    fixed: Array

    def at(self, times: Array) -> tuple[Array, Array, Array]:
        """By time and entry: the values, how far the tapers differ, and the noise."""
        count, turns = len(self.terms), 2j * pi * times[:, None] / self.line.period
        sums = []
        for part in np.array_split(turns, ceil(len(turns) * count / 2**20)):
            waves = np.exp(part * np.arange(0, count, 64))[:, :, None] * np.exp(part * np.arange(64))[:, None]
            sums.append(waves.reshape(len(part), -1)[:, :count] @ self.terms.reshape(count, -1))
        growth = np.exp(self.line.shift * times)[:, None]
        found = np.concatenate(sums).reshape(len(times), 3, -1) * growth[:, None]
        # Where the sums close in fast, the earliest taper says more of its own error than of the last one's.
        near, far = abs(found[:, 1] - found[:, 0]), abs(found[:, 2] - found[:, 0])
        return found[:, 0].real, np.maximum(near, np.clip(2.5 * near, far / 4, far)), self.rounding * growth

    def bias(self, times: Array) -> Array:
        return self.aliased * np.exp(self.line.growth * times)[:, None] + self.fixed

    def continued(self, times: Array, kink: float, far: float, power: int) -> tuple[Array, Array, Array]:
        """The same, from the stretch between the reach of a kink and `far`.

        It is a polynomial in this root of the distance to the kink, of the degree that errs least.
        """
        inner, outer = self.reach ** (1 / power), abs(far - kink) ** (1 / power)
        middle, half = (outer + inner) / 2, (outer - inner) / 2
        values, moving, noise = self.at(kink + np.sign(far - kink) * (middle + half * _NODES) ** power)
        powers = chebvander((abs(times - kink) ** (1 / power) - middle) / half, len(_FIT) - 1)
        weights = (powers[:, :, None] * _FIT).cumsum(axis=1)[:, 2:-2]
        steps = abs(powers[:, :, None] * (_FIT @ values))
        errors = (2 * power - 1) * (steps[:, 3:-1] + steps[:, 4:]) + _length(weights, moving)
        noises = _length(weights, noise)
        best = (3 * errors + noises).argmin(axis=1)[:, None]
        found, error, rounded = (np.take_along_axis(part, best, 1)[:, 0] for part in (weights @ values, errors, noises))
        return found, error, rounded


@dataclass
class _Inversion:
    """The state of `quickly`. Arrays are by time and entry."""

    transform: Transform
    times: Sequence[Any]
    tol: float
    outline: Outline
    floor: Any
    beside: Any
    brief: bool
    values: Array = field(init=False)
    good: Array = field(init=False)
    noisy: Array = field(init=False)
    """Where more terms cannot help, as the value is too small beside the rounding of its line."""

    def __post_init__(self) -> None:
        self.spans = np.array([float(time - self.outline.delay) for time in self.times])
        self.batched = self.outline.size is not None and self.outline.size <= 12
        # e^{-s delay} must not underflow, so what comes just after a long delay is continued from a little later.
        self.scales = np.maximum(self.spans, float(self.outline.delay) / 32)
        self.tops = self.scales if self.brief else np.array([self._top(scale) for scale in self.scales])
        most = int(np.clip(2**24 / (self.outline.size or 32) ** 3, 1000, 2**16))
        self.most = min(most, 1024 if self.batched else 400) if self.brief else most
        self.values = self.good = self.noisy = np.zeros(0)

    def _top(self, scale: float) -> float:
        """The longest time of the line that serves this one. They are few, so later questions share their samples."""
        steps = 1 if self.batched else 4
        return 2 ** (ceil(steps * log2(scale)) / steps)

    def _series(self, line: _Line, samples: Array, whole: int, longest: float, size: Array) -> _Series:
        s, delay = abs(line.points(0, len(samples)))[:, None], float(self.outline.delay)
        tapers = _tapers(len(s), whole) * (2 / line.period)
        tapers[:, 0] /= 2
        # A sample is off by some roundings, and by one for each radian through which its phase has turned.
        slips = (abs(samples) * (20 + s * (longest + delay)) + 10 * self.floor / s) * 1e-16
        rounding = _length(tapers[0], slips + 1e-305 * np.exp(line.shift * delay))
        aliased = 10 * np.exp((line.growth - line.shift) * line.period) * size
        fixed = 4e-15 * self.floor * np.exp(min(line.shift, 0) * line.period) + 1e-300
        reach = _TAPER * line.period / (pi * 0.75 * (len(s) - whole))
        return _Series(line, reach, tapers.T[:, :, None] * samples[:, None], rounding, aliased, fixed)

    def _keep(self, series: _Series, chosen: Array, values: Array, moving: Array, noise: Array) -> Array:
        """Take the values that meet the tolerance. Returns where the noise alone forbids that."""
        # The noise is a likely size, not a bound.
        size, noise = abs(values + self.beside), 3 * noise + series.bias(self.spans[chosen])
        new = (3 * moving + noise < self.tol * size) & ~self.good[chosen]
        self.values[chosen], self.good[chosen] = np.where(new, values, self.values[chosen]), self.good[chosen] | new
        return ~(noise < self.tol * (size + moving))

    def _beside_kinks(self, series: _Series, chosen: Array, pieces: dict[int, tuple[float, float]]) -> None:
        reach, stretches, power = series.reach, dict[tuple[float, float], list[int]](), 1 + self.outline.roots
        for k in chosen.tolist():
            low, high = pieces[k]
            length = min(high - low - reach, 25 * power**2 * reach)
            if length > 5 * reach and self.spans[k] < low + reach:
                stretches.setdefault((low, low + length), []).append(k)
            elif length > 5 * reach and self.spans[k] > high - reach:
                stretches.setdefault((high, high - length), []).append(k)
        for stretch, members in stretches.items():
            found = series.continued(self.spans[members], *stretch, power)
            # Continuing magnifies the noise, and more terms only add to it.
            noisy = self._keep(series, np.array(members), *found)
            self.noisy[members] |= noisy & (3 * found[2] > found[1]) & (series.line.period < 5 * series.line.top)

    def _pieces(self, chosen: Array, top: float) -> dict[int, tuple[float, float]]:
        """The smooth piece around each time, as far as the line serves it. Empty if the kinks are not known."""
        last = min(2 * self.scales[chosen].max(), 1.5 * top)
        if (kinks := self.outline.kinks(float(self.outline.delay) + last)) is None:
            return {}
        pieces = {k: self.outline.piece(self.times[k], kinks) for k in chosen.tolist()}
        return {k: (float(low), min(float(high), last)) for k, (low, high) in pieces.items()}

    def run(self, chosen: Array, line: _Line) -> None:
        """Settle these times on one line, with ever more terms, until only times that have shorter lines are left."""
        if not (self.tops[chosen] >= line.top).any():
            return
        outline, pieces, soonest = self.outline, None, chosen[self.spans[chosen].argmin()]
        digits = 1 - log10(self.tol) - line.growth * self.spans[soonest] / log(10)
        whole = int(outline.frequency(self.times[soonest], digits) * line.period / (2 * pi))
        count = 256 if self.batched else ceil(16 * line.period / self.scales[chosen].min())
        # The terms up to the frequency count in full. The tapers differ over the next overtones, if there are any.
        while count < 2.5 * whole:
            count = self._more(count)
        if count > self.most:
            return
        size = abs(_sampled(self.transform, np.array([line.growth + 1 / line.period]), None)[0]) / line.period
        if not self.values.size:
            self.values, self.good, self.noisy = (
                np.zeros((len(self.times), len(size)), t) for t in (float, bool, bool)
            )
        samples = np.zeros((0, len(size)), complex)
        while count <= self.most and (self.tops[chosen] >= line.top).any():
            more = _sampled(self.transform, line.points(len(samples), count), outline.size)
            samples = np.concatenate([samples, more])
            if not np.isfinite(samples).all():
                return
            series = self._series(line, samples, whole, self.spans[chosen].max(), size)
            self.good[chosen] |= (size == 0) & ~samples.any(axis=0)
            self.noisy[chosen] = self._keep(series, chosen, *series.at(self.spans[chosen]))
            chosen = chosen[~self.good[chosen].all(axis=1)]
            # A layer that is thinner than the reach would be continued over unseen.
            if len(chosen) and series.reach * outline.rate < 6:
                pieces = self._pieces(chosen, line.top) if pieces is None else pieces
                if pieces:
                    self._beside_kinks(series, chosen, pieces)
            chosen, count = chosen[~(self.good | self.noisy)[chosen].all(axis=1)], self._more(count)

    def _more(self, count: int) -> int:
        return count * (4 if count < 1024 else 2) if self.batched else count + count // 3

    def quieter(self, chosen: Array, top: float) -> list[_Line]:
        """For each time, a line with less noise. A longer period magnifies rounding less.

        A value far in a tail is not small on the line where e^{γt} F(γ) is least. In the left tail that γ is large, and
        in the right one it is just above the rate of growth, which is negative.
        """
        grid = 3.3 / top * 2 ** (np.arange(18) / 2)
        heights = np.log(abs(_sampled(self.transform, grid, self.outline.size)))
        heights = heights[:, (~self.good[chosen]).argmax(axis=1)] + grid[:, None] * self.spans[chosen]
        usable = np.isfinite(heights) & (grid[:, None] * (top + float(self.outline.delay)) < 600)
        best, periods = np.where(usable, heights, np.inf).argmin(axis=0), 16 if self.batched else 12
        growth = 0 if best.all() else -self.outline.decay(0.3 / top)
        level = _Line(top, growth + 36 / (periods * top), periods * top, growth)
        return [_Line(top, grid[k], 12 * top) if k else level for k in best]


def quickly(
    transform: Transform,
    times: Sequence[Any],
    tol: float,
    outline: Outline,
    *,
    floor: Any = 0,
    beside: Any = 0,
    brief: bool = False,
) -> tuple[Array, Array] | None:
    """f by time and entry, and the mask of the values that are within `tol` of f + `beside`. None if there is no hope.

    `floor` is the size of terms that cancel in sF(s). With `brief`, only what comes cheaply is found.
    """
    work = _Inversion(transform, times, tol, outline, floor, beside, brief)
    with np.errstate(all="ignore"):
        for top in sorted(set(work.tops.tolist()), reverse=True):
            # A line serves much earlier times too. What it leaves of those is tried again on their own lines.
            waiting = ~work.good.all(axis=1) if work.good.size else True
            shared = waiting & (work.tops <= top) & (work.tops > top / (16 if work.batched else 2.5))
            periods = 4 if work.batched else 3
            work.run(np.flatnonzero(shared), _Line(top, (18 + 3 * periods) / (periods * top), periods * top))
        if not work.good.size:
            return None
        waiting = (work.noisy & ~work.good).any(axis=1) & (not brief)
        for top in sorted(set(work.tops[waiting].tolist()), reverse=True):
            shared = waiting & ~work.good.all(axis=1) & (work.tops <= top) & (work.tops > top / 5)
            if (work.tops[shared] == top).any():
                lines = work.quieter(chosen := np.flatnonzero(shared), top)
                for line in dict.fromkeys(lines):
                    work.run(chosen[[line == own for own in lines]], line)
    return work.values, work.good
