"""Laws in time from a start that is drawn from a law: sums over its parts, and integrals over its density."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from math import ceil, log10
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from ...arithmetic import FLOAT64, Array
from ...errors import ModelError
from ...inputs.generator import in_arithmetic
from ...inputs.numbers import exact, fractions, show
from ...laws.law import Law, combine
from ...laws.measure import Question
from ..blocks.network import Network
from ..structure.jumps import padded
from ..structure.layout import Layout
from .jumps_and_kinks import Fronts, Leg
from .passage import Passage, PassageLaw
from .starts import Density, Drawn, Spread, spread
from .transient import Transient

_NODES = 8000
"""The most starts from which one integral is found."""
_DEGREE = 17
_POINTS = 0.95 * np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
"""They keep clear of a panel's ends, where kinks meet and an inversion is slow."""
_FIT = np.linalg.inv(legvander(_POINTS, _DEGREE))


def _rule(density: Density, a: float, b: float) -> tuple[Array, Array, Array, Array]:
    """Nodes, weights that hold the density, two rows of weights that measure the error, and a law of the phase."""
    from scipy.integrate import quad_vec

    if b == np.inf:
        points, weights = leggauss(_DEGREE + 1)
        nodes = 2 * a / (points + 1)
        weights = weights * nodes**2 / (2 * a) * [density.at(x).sum() for x in nodes]
        return nodes, weights, 40 * legvander(points, _DEGREE).T[-2:] * weights, density.at(nodes[-1]) + 1e-300

    def integrand(x: float) -> Array:
        row = np.nan_to_num(density.at(x), posinf=0)
        return np.r_[legvander(2 * (x - a) / (b - a) - 1, _DEGREE)[0] * row.sum(), row]

    guides = [x for x in density.guides if a < x < b]
    found, error = quad_vec(integrand, a, b, 1e-300, 1e-12, "max", limit=300, points=guides)
    if not error <= 1e-10 * found[0] + 1e-290:
        raise ModelError(f"start: the density cannot be integrated accurately between {a:.6g} and {b:.6g}")
    moments, usual = found[: _DEGREE + 1], np.maximum(found[_DEGREE + 1 :], 0)
    # The fit errs most beyond the outer nodes, and the last moments are large if the density has its mass there.
    weight = np.clip(300 * abs(moments[-3:]).max(), moments[0] / 2, 4 * moments[0])
    return a + (b - a) * (_POINTS + 1) / 2, moments @ _FIT, _FIT[-2:] * weight, usual


@dataclass(frozen=True)
class SpreadPassage(Passage):
    fronts: Spread

    @cached_property
    def _fronts(self) -> Fronts:
        return self.fronts

    @cached_property
    def _leaving(self) -> Array:
        return np.ones(self.layout.size, int)

    @property
    def _span(self) -> tuple[Any, Any]:
        top = self.fronts.law.ceiling
        low = max((end for end in self.ends if end <= self.level), default=0)
        return low, min((end for end in self.ends if top is not None and end >= top), default=self.layout.upper)

    def _seed(self, network: Network) -> tuple[Array, Any]:
        return self.fronts.seed(network)[:2]

    @cached_property
    def _slow(self) -> Array:
        levels = sorted(filter(self.fronts.covers, {*self.fronts.marks, *self.layout.cuts, *self.ends}))
        levels += [levels[-1] + 1] * (self.fronts.law.ceiling is None)
        return np.any([self._slow_from((low + high) / 2, self.phases) for low, high in pairwise(levels)], axis=0)


def _spread(centres: Array, by_phase: bool, loss: float, source: Any) -> Array:
    """The second moments about some centres, from moments that can afford to lose this factor."""
    if isinstance(source, Integrated):
        return source.spread(centres, by_phase, loss)
    source = replace(source, slack=0)
    # As in any variance, a factor of 100 may be lost.
    source = source.tighter(loss / 100) or source.sharper(ceil(log10(loss)))
    mass, first, second = (source.get(Question("moment", k, by_phase)).ravel() for k in range(3))
    if source.digits is None:
        return second - 2 * centres * first + centres**2 * mass
    moments = [np.where(second == np.inf, 0, moment) for moment in (mass, first, second)]
    return combine(source.digits, lambda w, a, b, c: b - 2 * c * a + c * c * w, *moments, fractions(centres)).astype(
        float
    )


def _first(leg: Leg) -> Leg:
    return leg if leg.before is None else _first(leg.before)


@dataclass(frozen=True)
class Integrated:
    """The answers from single starts, integrated over a density. A law at a `time`, or without one a passage."""

    layout: Layout
    density: Density
    tol: float
    time: Any = None
    ends: tuple[Any, ...] = ()
    digits = None

    def _from(self, start: Any, phases: Array, slack: float = 0) -> Any:
        phases = padded(phases, self.layout.size - self.layout.timed)
        if self.time is None:
            return Passage(None, self.tol / 3, self.layout, start, phases, self.ends, slack=slack)
        return Transient(None, self.tol / 3, Fronts(self.layout, start, phases), self.time, slack=slack)

    def _breaks(self, level: Any, time: Any) -> set[Any]:
        """The starts from which the answer has a kink at this level and time."""
        layout, found = self.layout, set()
        rates = {rate for regime in layout.regimes for rate in fractions(regime.drift)[: layout.timed]}
        for cut in {*layout.cuts, *self.ends, *[level] * (level is not None)}:
            kinks = Fronts(layout, cut, np.ones(layout.size), self.ends).kinks(level, time) or []
            kinks += [0] * (level is None or cut == level)
            found |= {cut - rate * (time - kink) for kink in kinks if kink <= time for rate in rates}
        return found

    def _graded(self, levels: list[float], pace: float) -> list[float]:
        """With more levels in between, so that no layer beside one of them is too thin for the nodes to see.

        `pace` is the inverse of the time in question.
        """
        steepest = 1e-300
        for regime in self.layout.regimes:
            drift, leaving = FLOAT64.array(regime.drift), -in_arithmetic(regime.generator, FLOAT64).diagonal()
            sigma = drift * 0 if regime.sigma is None else FLOAT64.array(regime.sigma)
            rate, rough = leaving[: regime.timed].max() + pace, sigma > 0
            gaps = np.diff(np.unique([0, *(drift * regime.clock)[~rough]]))
            blurs = (2 * rate) ** 0.5 / sigma[rough] + abs(drift[rough]) / sigma[rough] ** 2
            steepest = max([steepest, *rate / gaps, *blurs, *leaving[regime.timed :]])
        found = set(levels)
        for a, b in pairwise(x for x in levels if x < np.inf):
            step, last = 8 / steepest, b == levels[-2] and levels[-1] == np.inf
            while step < (b - a) / (1.5 if last else 2.5):
                found, step = found | {a + step, b if last else b - step}, 6 * step
        return sorted(found)

    def _integral(
        self, answer: Callable[[Any], Any], breaks: set[Any], pace: float = 0, bounded: bool = False
    ) -> Array:
        """A term need only be accurate beside the sum, whose size is guessed, and lowered if it was too high."""
        given = {*self.density.edges, *self.density.guides[-1:], *self.layout.cuts, *self.ends, *breaks}
        low, high = map(float, (self.density.edges[0], self.density.edges[-1]))
        levels = sorted({x for x in map(float, given) if low <= x <= high})
        if high == np.inf and levels[-2] not in self.density.guides:
            levels.insert(-1, 2 * levels[-2])
        levels, size = self._graded(levels, pace), 0.01
        for attempt in range(4):
            found = self._adaptively(answer, levels, size, bounded)
            if (least := np.min(found)) >= size:
                break
            size = least / 2 if attempt < 2 else 0
        return found

    def _adaptively(self, answer: Callable[[Any], Any], levels: list[float], size: float, bounded: bool) -> Array:
        """On each panel the answer is taken as a polynomial. Panels are split where its last terms matter most."""

        def panel(a: float, b: float) -> tuple[float, float, Array, Array]:
            nodes, weights, last, usual = _rule(self.density, a, b)
            values = []
            for x, weight in zip(nodes, abs(weights) + abs(last).sum(axis=0), strict=True):
                row, slack = np.maximum(self.density.at(x), 0), size / (1000 * weight + 1e-300)
                row = row if 1e-300 < row.sum() < np.inf else usual
                idle = not weight > 1e-300 or (bounded and abs(weights).sum() * 100 < size * self.tol)
                values.append(0 if idle else answer(self._from(exact(x), row / row.sum(), slack)))
            found = np.array(np.broadcast_arrays(*values), float)
            endless, found = np.isinf(found).any(axis=0), np.nan_to_num(found, posinf=0)
            total = np.where(endless, np.inf, np.tensordot(weights, found, 1))
            return a, b, total, abs(np.tensordot(last, found, 1)).sum(axis=0)

        panels = [panel(a, b) for a, b in pairwise(levels)]
        while len(panels) * 2 * len(_POINTS) < _NODES:
            total = sum((value for _, _, value, _ in panels), np.zeros(()))
            shares = [np.max(error / (abs(total) + size / 4 + 1e-290)) for *_, error in panels]
            if sum(shares) <= self.tol / 3:
                return np.maximum(total, 0)
            a, b, _, _ = panels.pop(int(np.argmax(shares)))
            middle = 4 * a if b == np.inf else (a + b) / 2
            panels += [panel(a, middle), panel(middle, b)]
        raise ModelError("start: the integral over this law does not settle. It may be infinite; or give a larger tol")

    def _swept(self, level: Any, time: Any, starts: set[Any]) -> Iterator[Array]:
        """An atom that moves with its start adds to the density."""
        for start in starts:
            if not self.density.edges[0] < start < self.density.edges[-1] or start in (*self.layout.cuts, *self.ends):
                continue
            row = np.maximum(self.density.at(float(start)), 0)
            fronts = Fronts(self.layout, start, padded(row, self.layout.size - len(row)), self.ends)
            for leg in fronts.legs(time):
                if self.time is None and leg.goal == level and leg.arrival == time:
                    yield fronts.total(FLOAT64, [leg], time) * abs(float(_first(leg).rate))
                elif self.time is not None and leg.arrival > time and leg.position(time) == level:
                    yield fronts.total(FLOAT64, [leg], time) * abs(float(_first(leg).rate / leg.rate))
            still = self.layout.regime_at(start).kinds == 0
            if self.time is not None and start == level and row[still[: len(row)]].any():
                resting = row * still[: len(row)]
                yield self._from(start, resting / resting.sum()).get(Question("atom", start, True))[0] * resting.sum()

    def _one(self, question: Question, x: Any) -> Array:
        level, time = (self.ends[0], x) if self.time is None else (x, self.time)
        if question.kind == "pdf" and time == 0:
            raise ModelError("from this start the density is found at positive times only")
        breaks = self._breaks(level, time) | {level} if x >= 0 else set()
        one = replace(question, of=x if question.kind == "atom" else np.array([x], object))
        found = np.zeros(self.layout.timed if question.by_phase else ())
        found = found + self._integral(
            lambda source: source.get(one)[0], breaks, 1 / float(time) if time > 0 else 0, question.kind != "pdf"
        )
        for row in self._swept(level, time, breaks) if question.kind == "pdf" else ():
            found = found + (row if question.by_phase else row.sum())
        return found

    @cached_property
    def _known(self) -> dict[Question, Array]:
        """The moments and transforms so far, each of which took many solves."""
        return {}

    def get(self, question: Question) -> Array:
        if question.kind in ("moment", "transform"):
            breaks = set() if self.time is None else self._breaks(None, self.time)
            pace = 1 / float(self.time) if self.time else abs(complex(question.of)) * (question.kind == "transform")
            if question not in self._known:
                self._known[question] = self._integral(lambda source: source.get(question), breaks, pace)
            return self._known[question]
        shape = (-1, self.layout.timed) if question.by_phase else (-1,)
        if question.kind == "atom" and (self.time is None or question.of not in self.layout.cuts):
            return np.zeros(self.layout.timed if question.by_phase else 1).reshape(shape)
        levels = [question.of] if question.kind == "atom" else map(exact, question.of)
        return np.array([self._one(question, x) for x in levels]).reshape(shape)

    def spread(self, centres: Array, by_phase: bool, loss: float) -> Array:
        breaks, pace = (self._breaks(None, self.time), 1 / float(self.time)) if self.time else (set(), 0)
        return self._integral(partial(_spread, centres, by_phase, loss), breaks, pace)

    @cached_property
    def missing(self) -> float:
        return float(self._integral(lambda source: source.missing, set(), bounded=True))

    def jumps(self, horizon: Any) -> list[Any]:
        return []

    def for_plot(self) -> "Integrated":
        return replace(self, tol=1e-3)


@dataclass(frozen=True)
class Mixture:
    """Sources with positive weights. Their answers are not negative, so the sum is as accurate as they are."""

    parts: list[tuple[Any, Any]]
    digits: int | None
    error: float

    @property
    def plot_points(self) -> int:
        return 20 if isinstance(self.parts[-1][1], Integrated) else 80

    def _sum(self, ask: Callable[[Any], Array]) -> Array:
        answers = [np.atleast_1d(ask(source)) for _, source in self.parts]
        if self.digits is None:
            return np.sum([one * float(weight) for (weight, _), one in zip(self.parts, answers, strict=True)], axis=0)
        endless = np.any([one == np.inf for one in answers], axis=0)
        pairs = [
            x for (weight, _), one in zip(self.parts, answers, strict=True) for x in (weight, np.where(endless, 0, one))
        ]
        total = combine(self.digits, lambda *x: sum(a * b for a, b in zip(x[1::2], x[::2], strict=True)), *pairs)
        return np.where(endless, np.inf, total)

    def get(self, question: Question) -> Array:
        return self._sum(lambda source: source.get(question))

    @cached_property
    def missing(self) -> Any:
        return self._sum(lambda source: source.missing)[0]

    def jumps(self, horizon: Any) -> list[Any]:
        return sorted({time for _, source in self.parts for time in source.jumps(horizon)})

    def sharper(self, extra: int) -> "Mixture":
        if isinstance(self.parts[-1][1], Integrated):
            return self
        parts = [(weight, source.sharper(extra)) for weight, source in self.parts]
        return Mixture(parts, parts[0][1].digits, parts[0][1].error)

    def for_plot(self) -> "Mixture":
        return Mixture([(weight, source.for_plot()) for weight, source in self.parts], None, 1e-3)


class _MixedLaw(Law):
    def _variance(self, by_phase: bool) -> Array:
        """An integral has no more digits to give, so a narrow law is integrated again, about its mean."""
        found, source = super()._variance(by_phase), self._source
        if not (isinstance(source, Mixture) and isinstance(source.parts[-1][1], Integrated)):
            return found
        if not (finite := np.isfinite(found)).any():
            return found
        mass, first = (np.where(finite, source.get(Question("moment", k, by_phase)).ravel(), 1) for k in range(2))
        mean = first / mass
        if not (narrow := finite & (100 * found < mean**2)).any():
            return found
        rough = np.where(narrow, np.maximum(found, mean**2 * 1e-13), mean**2)
        centres = np.array([mean, mean + np.sqrt(rough)])
        ask = partial(_spread, centres, by_phase, (mean[narrow] ** 2 / rough[narrow]).max())
        near, far = source._sum(ask) / mass
        # The two centres show how far the first is from the true mean.
        step = np.where(narrow, centres[1] - centres[0], 1)
        variance = near - ((near - far + step**2) / (2 * step)) ** 2
        if (narrow & (variance < mean**2 * 1e-14)).any():
            raise ModelError("start: from this law the variance is too small beside the mean to be found")
        return np.where(narrow, variance, found)


class _MixedPassageLaw(_MixedLaw, PassageLaw):
    pass


def _mixed(
    parts: list[tuple[Any, Any]], drawn: Drawn, integrated: Callable[[Density], Integrated], digits: int | None
) -> Any:
    if drawn.density is None:
        return parts[0][1] if len(parts) == 1 else Mixture(parts, digits, parts[0][1].error)
    if digits is not None:
        raise ModelError(
            "digits: a start may then be uniform, exponential, Erlang or discrete, "
            "or the stationary law of a queue with one regime and no top"
        )
    last = integrated(drawn.density)
    return Mixture([*parts, (1, last)], None, last.tol)


def transient_from(drawn: Drawn, layout: Layout, time: Any, digits: int | None, tol: float) -> Law:
    title, extra = f"Law at time {show(time)}", layout.size - layout.timed
    if drawn.stationary is not None and drawn.density is not None:
        source = replace(drawn.stationary._source, digits=digits, certify=False, runs={})
        return Law(source, title, cuts=layout.floors, upper=layout.upper)
    fronts = [(mass, Fronts(layout, level, padded(phases, extra))) for mass, level, phases in drawn.atoms]
    fronts += [(mass, spread(layout, law)) for mass, law in drawn.staged]
    parts = [(mass, Transient(digits, tol, one, time)) for mass, one in fronts]
    tops = [one.highest(time) for _, one in fronts]
    if drawn.density is not None:
        last = drawn.density.edges[-1]
        tops.append(None if last == np.inf else Fronts(layout, last, np.ones(layout.size)).highest(time))
    top = None if None in tops else max(tops)
    cuts = {*layout.cuts, *(cut for _, source in parts for cut in source.cuts)}
    mixed = _mixed(parts, drawn, partial(Integrated, layout, tol=tol, time=time), digits)
    return _MixedLaw(mixed, title, cuts=sorted(cut for cut in cuts if top is None or cut < top), upper=top)


def passage_from(drawn: Drawn, layout: Layout, ends: tuple[Any, ...], digits: int | None, tol: float) -> PassageLaw:
    (low, high), extra = drawn.range, layout.size - layout.timed
    if len(ends) > 1 and (not min(ends) <= low <= high <= max(ends) or ends[1] in [x for _, x, _ in drawn.atoms]):
        raise ModelError("before: the law of the start must lie between `to` and it, with no atom on it")
    parts = [(mass, Passage(digits, tol, layout, x, padded(phases, extra), ends)) for mass, x, phases in drawn.atoms]
    for mass, law in drawn.staged:
        fronts = spread(layout, law, ends)
        parts.append((mass, SpreadPassage(digits, tol, layout, law.floor, fronts.phases, ends, fronts)))
    mixed = _mixed(parts, drawn, partial(Integrated, layout, tol=tol, ends=ends), digits)
    return _MixedPassageLaw(mixed, "Passage time", variable="time")
