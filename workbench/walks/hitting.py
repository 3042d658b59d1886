"""The time for a walk to reach a set. Paths that leave the box count as never arriving, which gives lower bounds.

An answer stands once those paths are too few to matter even if they all arrived, or the drift keeps them away.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from math import ceil, factorial, log10
from numbers import Integral
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.base import balanced
from ..arithmetic.certify import Solved
from ..display import Table, Tabulated, axes
from ..equations.exponential import Exponential, propagate
from ..errors import ModelError
from ..inputs.numbers import exact
from ..laws.measure import Question
from ..laws.times import TimeLaw
from ..levels.growing import Growing, accuracy
from ..queues.blocks.return_matrices import transform_variable
from .box import Box, fits
from .moves import holds, read_condition
from .outlook import Outlook, Target

_SHARED = ("conditional_mean", "isf", "logsf", "mean", "median", "moment", "ppf", "rvs", "std")
_DENSE = 2500
"""The most states whose exponential is taken by squaring, which long times need."""
_CROWDED = 60_000
"""The number of states from which a doubt that only an average over one coordinate raises becomes a warning."""


def read_position(key: str, value: Any) -> tuple[int, int]:
    if np.shape(value) != (2,):
        raise ModelError(f"{key}: expected a position, (n, m)")
    return limits.whole(f"{key}, n", value[0], 0, 10**6), limits.whole(f"{key}, m", value[1], 0, 10**6)


def _at_level(level: int, n: Array, m: Array) -> Array:
    return np.maximum(n, m) == level


def _among(places: list[tuple[int, int]], n: Array, m: Array) -> Array:
    return np.isin(n + 1j * m, [complex(*place) for place in places])


def read_target(to: Any) -> Target:
    if isinstance(to, Integral):
        return partial(_at_level, limits.whole("to", to, 0, 10**6))
    if isinstance(to, list | tuple | set | np.ndarray):
        places = [to] if all(isinstance(k, Integral) for k in to) else to
        return partial(_among, [read_position("to", place) for place in places])
    return partial(holds, "to", read_condition("to", to))


class _Absorbing:
    def __init__(
        self, walk: Any, target: Target, start: tuple[Any, ...], tol: float, sides: tuple[int, int], ar: Arithmetic
    ) -> None:
        self.ar, self.box = ar, Box(ar, walk, sides, leaky=True, loss=max(tol / 100, 1e-13))
        box, rates, self.target, self.origin, self.tol = self.box, self.box.rates, target, start[:2], tol
        stop, row = target(box.n, box.m), box.point(*start)
        if stop[ar.floats(row) > 0].any():
            raise ModelError("start: lies in the target already")
        links = (rates.rough * ~stop[:, None]).tocsr()
        links.eliminate_zeros()
        leaks = [ar.floats(leak) > 0 for leak in box.leaks]
        seen = box.reached(links, ar.floats(row) > 0) & ~stop
        self.open = [bool((seen & leak).any()) for leak in leaks]
        self.live = seen & box.reached(links.T.tocsr(), stop | leaks[0] | leaks[1])
        self.start, self.stranded = row[self.live], row[~self.live].sum() + ar.number(0)
        self.into, self.caught = ((rates @ ar.array(to.astype(int)))[self.live] for to in (stop, ~stop & ~self.live))
        self.solve = box.solver(self.live)

    def moment(self, order: int) -> Array:
        row = self.start
        for _ in range(order + 1):
            row = self.solve(row)
        return self.ar.ones(1) * (row @ self.into * factorial(order))

    def escapes(self) -> Array:
        return np.array([self.solve(self.start) @ leak[self.live] for leak in self.box.leaks])

    def failures(self, away: list[bool]) -> Array:
        """The probability of being caught where the target is out of reach, or of leaving by the sides `away`."""
        gone = sum((leak for leak, counted in zip(self.box.leaks, away, strict=True) if counted), self.box.lost * 0)
        # A step over the corner is in both leaks.
        gone = self.box.lost if all(away) else gone
        return self.ar.ones(1) * (self.solve(self.start) @ (self.caught + gone[self.live]) + self.stranded)

    def detours(self, axis: int, order: int) -> Array:
        """The share of a moment that the paths which leave by a side would add, if they were put back where they left.

        It is large if the box holds a region from which the way out is easier than the way to the target.
        """
        leaks = [leak[self.live] for leak in self.box.leaks]
        if not (escape := (leaving := self.solve(self.start) * leaks[axis]).sum()) > 0:
            return self.ar.zeros(1)
        times = self.solve(leaving / escape)
        ends = times @ (self.into + self.caught + leaks[1 - axis])
        return (
            escape * (times.sum() / ends) ** order * factorial(order) / self.moment(order)
            if ends > 0
            else self.ar.ones(1)
        )

    def transform(self, s: Any, leaving: bool = False) -> Array:
        """That of the time to arrive, or of the time to leave the box."""
        s, rates = self.ar.number(s or 0), self.box.lost[self.live] if leaving else self.into
        return self.ar.ones(1) * (self.box.solver(self.live, s)(self.start + s * 0) @ rates)

    @cached_property
    def outlooks(self) -> list[Outlook]:
        """Past each side that the walk can reach, from half way between the start and that side."""
        masses = np.zeros(self.box.size)
        with self.ar:
            times = self.solve(self.start)
            masses[self.live] = self.ar.floats(times / times.sum()) if len(times) else 0
        lines = [(start + side) // 2 for start, side in zip(self.origin, self.box.sides, strict=True)]
        return [Outlook.of(self.box, masses, axis, lines[axis], self.target) for axis in (0, 1) if self.open[axis]]

    @cached_property
    def _away(self) -> dict[int, bool]:
        return {}

    def away(self, outlook: Outlook) -> bool:
        """Whether paths that leave by this side are gone for good. They are not if a listed target lies ahead."""
        axis, sides = outlook.axis, self.box.sides
        if axis not in self._away:
            listed = self.target.args[0] if isinstance(self.target, partial) and self.target.func is _among else []
            ahead = any(
                at[axis] > sides[axis] and (self.open[1 - axis] or at[1 - axis] <= sides[1 - axis]) for at in listed
            )
            closed = (
                isinstance(self.target, partial)
                and self.target.func is _at_level
                and self.target.args[0] > max(self.origin)
            )
            self._away[axis] = not ahead and not closed and outlook.escapes(self.tol)
        return self._away[axis]

    @cached_property
    def _squarings(self) -> Exponential:
        leaving, rates = self.box.leaving(self.live), self.box.rates.part(self.live, self.live).dense()
        return Exponential(self.ar, balanced(rates, leaving).T, self.ar.ones(len(leaving)), leaving)

    def _states(self, times: list[Any]) -> Iterator[tuple[Array, Number, Number]]:
        """At these rising times: the mass in each state, the mass that has arrived, and that which has left the box."""
        ar, size, lost = self.ar, len(self.start), self.box.lost[self.live]
        Q, row = self.box.with_sinks(self.live, self.into, lost), np.concatenate([self.start, ar.zeros(2)])
        jumps = abs(Q.rough.diagonal()).max() * float(max(times, default=0))
        if jumps * (size + 1000) * (1 if ar is FLOAT64 else 30) < (size / 5) ** 3 + 1e6 or size > _DENSE:
            if jumps * (size + 1000) > 3e10:
                raise ModelError("t: is too long for a truncation with so many states")
            for before, time in pairwise([0, *times]):
                row = propagate(ar, row, Q, ar.number(time - before))
                yield row[:-2], row[-2], row[-1]
            return
        for time in times:
            row, spent = self._squarings.column(self.start, ar.number(time))
            yield row, spent @ self.into, spent @ lost

    def at(self, times: Array, kind: str) -> Array:
        """The rate of arrival (pdf), the mass that has arrived (cdf), that will (sf), or that has left (lost)."""
        values = self.ar.zeros(len(times)) + (self.moment(0)[0] if kind == "sf" else 0)
        order = [k for k in np.argsort(times) if times[k] >= 0]
        for k, (row, arrived, lost) in zip(order, self._states([exact(times[k]) for k in order]), strict=True):
            gone = {"cdf": arrived, "lost": lost}
            values[k] = gone[kind] if kind in gone else (row if kind == "pdf" else self.solve(row)) @ self.into
        return values


def _boxes(build: Callable[..., _Absorbing], start: Any, digits: int | None, tol: float) -> Iterator[Any]:
    sides, yielded = (start[0] + 8, start[1] + 8), 0
    while fits(4 * (sides[0] + 1) * (sides[1] + 1) * len(start[2]), digits):
        rough = Solved(partial(build, sides))
        arrives, escapes = rough.get(lambda on: on.moment(0))[0], rough.get(_Absorbing.escapes)
        open_ = rough.first.open
        solved = rough if digits is None else Solved(partial(build, sides), digits)
        while not any(open_):
            yield solved
        if arrives > 0:
            yielded += 1
            yield solved
        grow = [2 if escape > min(tol * arrives, escapes.max()) / 10 else 10 for escape in escapes]
        sides = sides[0] + (sides[0] // grow[0] + 1) * open_[0], sides[1] + (sides[1] // grow[1] + 1) * open_[1]
    if yielded < 2:
        raise ModelError(f"to: no path reaches the target within (n, m) = {sides}, the largest truncation")


def _best(run: Solved[_Absorbing]) -> _Absorbing:
    return run.runs[max(run.runs)]


def _shares(parts: Array, wholes: Any) -> Array:
    """Parts of answers, as floats. A whole that has underflowed counts as the least float."""
    pairs = np.broadcast(np.asarray(parts, object), np.asarray(wholes, object))
    return np.array([min(float(part / (whole or 1e-300)), 1e300) for part, whole in pairs])


@dataclass(frozen=True)
class _Hitting:
    """The source of the law. A walk has no phase on arrival to tell apart."""

    build: Callable[..., _Absorbing]
    start: tuple[Any, ...]
    digits: int | None
    inner: int | None
    tol: float

    @cached_property
    def boxes(self) -> Growing:
        return Growing(partial(_boxes, self.build, self.start, self.inner, self.tol), self.digits, self.tol)

    @property
    def error(self) -> float:
        return self.boxes.error

    def sharper(self, extra: int) -> "_Hitting":
        digits = (self.digits or ceil(-log10(self.tol))) + extra
        return _Hitting(self.build, self.start, digits, *accuracy(digits, None))

    @cached_property
    def assumed(self) -> dict[str, None]:
        """What the answers so far assume, in order."""
        return {}

    def _waived(self, on: _Absorbing, doubt: float, assumption: str) -> float:
        """A large doubt that a large box has not settled, and that no bound can, is left to the user."""
        if doubt < 1e-3 or on.box.size < _CROWDED:
            return doubt
        if assumption not in self.assumed:
            self.assumed[assumption] = None
            warnings.warn(f"this answer assumes that {assumption}", stacklevel=2)
        return 0.0

    def _returning(self, run: Solved[_Absorbing], probability: Any) -> float:
        """The mass that leaves the box and may yet arrive, as a share of this probability."""
        escapes, on = run.get(_Absorbing.escapes), _best(run)
        shares = _shares(escapes, probability)
        if shares.sum() <= self.tol:
            return float(shares.sum())
        for outlook in on.outlooks:
            if shares[outlook.axis] > self.tol / 2 and on.away(outlook):
                shares[outlook.axis] = 0
                self.assumed[outlook.moving.assumption(f"{'nm'[outlook.axis]} =")] = None
        doubtful = [outlook.moving for outlook in on.outlooks if shares[outlook.axis] > self.tol]
        if all(on.open) and doubtful and all(up for survey in doubtful for _, up in survey.samples):
            return self._waived(on, float(shares.sum()), "paths that leave the truncation never arrive")
        return float(shares.sum())

    def _lingering(self, run: Solved[_Absorbing], order: int) -> float:
        """The share of a moment of the time that is spent beyond the box, by paths that come back."""
        on, doubt = _best(run), 0.0
        for outlook in on.outlooks:
            survey, side = outlook.survey, outlook.side
            ahead = (
                survey.last_rise(side)
                or (survey.rising and not np.any(survey.levels[0].kill))
                or outlook.novelty >= side
            )
            share = 1.0 if ahead else outlook.share_above(side, order - 1)
            if share <= self.tol:
                share += min(float(run.get(partial(_Absorbing.detours, axis=outlook.axis, order=order))[0]), 1)
            if share > self.tol / 2 and on.away(outlook):
                survey, share = outlook.moving, 0.0
            if share <= self.tol:
                self.assumed[survey.assumption(f"{'nm'[outlook.axis]} =")] = None
            doubt += share
        return self._waived(on, doubt, "paths that leave the truncation do not linger beyond it")

    def _doubt(self, order: int, run: Solved[_Absorbing], _: Array) -> float:
        doubt = self._returning(run, run.get(lambda on: on.moment(0))[0])
        return doubt + self._lingering(run, order) if order and doubt <= self.tol else doubt

    def _doubt_by_then(self, question: Question, run: Solved[_Absorbing], values: Array) -> float:
        """Only paths that have left by the time t can be missing from the law up to t."""
        if (doubt := self._doubt(int(question.kind != "cdf"), run, values)) <= self.tol and question.kind != "cdf":
            return doubt
        if question.kind == "sf":
            return doubt
        seen = (values != 0).astype(bool)
        if question.kind == "cdf" and seen.any() and (doubt := self._returning(run, values[seen].min())) <= self.tol:
            return doubt
        lost = run.get(
            lambda on: on.at(question.of[seen], "lost") * (on.ar.size(on.into) if question.kind == "pdf" else 1)
        )
        return min(doubt, float(_shares(lost, values[seen]).max(initial=0)))

    def transform(self, s: Any) -> Array:
        def doubt(run: Solved[_Absorbing], values: Array) -> float:
            share = float(_shares(run.get(lambda on: on.transform(s, True)), values)[0])
            return share if share <= self.tol else min(share, self._returning(run, values[0]))

        return self.boxes.get(lambda on: on.transform(s), doubt=doubt)

    def variance(self) -> Array:
        return self.boxes.get(lambda on: on.moment(2) - on.moment(1) ** 2, doubt=partial(self._doubt, 2))

    @cached_property
    def missing(self) -> Any:
        """The probability of never arriving. What leaves the box counts only where the drift keeps it away."""
        self.boxes.get(lambda on: on.moment(0), doubt=partial(self._doubt, 1))
        on = _best(self.boxes.last[1])
        waived = any("never arrive" in assumption for assumption in self.assumed)
        away = [waived or any(out.axis == axis and on.away(out) for out in on.outlooks) for axis in (0, 1)]

        def doubt(run: Solved[_Absorbing], values: Array) -> float:
            return self._returning(run, values[0]) if values[0] else 0.0

        return self.boxes.get(lambda on: on.failures(away), doubt=doubt)[0]

    def get(self, question: Question) -> Array:
        if question.kind == "moment":
            return self.boxes.get(lambda on: on.moment(question.of), doubt=partial(self._doubt, question.of))
        if question.kind == "atom":
            return self.boxes.get(lambda on: on.ar.zeros(1))
        return self.boxes.get(
            lambda on: on.at(question.of, question.kind), doubt=partial(self._doubt_by_then, question)
        )


class HittingLaw(Tabulated):
    """The time T to reach the target, which is infinite on the paths that do not.

    Examples
    --------
    >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
    >>> law = server.passage((0, 0), 2, digits=5)
    >>> law.mean()
    4.0000
    """

    def __init__(
        self, walk: Any, to: Any, start: tuple[Any, ...], digits: int | None, inner: int | None, tol: float
    ) -> None:
        self._source = _Hitting(partial(_Absorbing, walk, read_target(to), start, tol), start, digits, inner, tol)
        self._law, _ = TimeLaw(self._source, "Hitting time", variable="time"), self._source.boxes

    @property
    def error(self) -> float:
        """The largest relative error that truncation may have left in the answers so far."""
        return self._source.error

    @property
    def assumes(self) -> str | None:
        """What the answers so far assume of the positions that were never read. None if they assume nothing."""
        return "; ".join(self._source.assumed) or None

    @property
    def probability(self) -> Any:
        """The probability that T is finite."""
        return self._law.probability

    def transform(self, s: Any) -> Any:
        """E[e^{-sT}], for real s ≥ 0.

        Parameters
        ----------
        s : number

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> law.transform(1)
        0.16667
        """
        return self._source.transform(transform_variable(exact(s)))[0]

    def var(self) -> Any:
        """The variance.

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> law.var()
        14.000
        """
        return np.inf if self.mean() == np.inf else self._source.variance()[0]

    def __getattr__(self, name: str) -> Any:
        if name not in _SHARED:
            raise AttributeError(f"a walk's passage time has no {name!r}")
        return getattr(self._law, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_SHARED]

    def pdf(self, t: Any) -> Any:
        """The density of T.

        Parameters
        ----------
        t : number or array_like
            Times.

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> law.pdf(1)
        0.21391
        """
        return self._law.pdf(t)

    def cdf(self, t: Any) -> Any:
        """P[T ≤ t].

        Parameters
        ----------
        t : number or array_like
            Times.

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> law.cdf(1)
        0.17774
        """
        return self._law.cdf(t)

    def sf(self, t: Any) -> Any:
        """P[T > t], with the paths that never arrive.

        Parameters
        ----------
        t : number or array_like
            Times.

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> law.sf(100)
        2.4858e-12
        """
        return self._law.sf(t)

    def plot(self, ax: Any = None) -> Any:
        """Draw the density. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> ax = law.plot()
        """
        ax, t = axes(ax, xlabel="time", ylabel="density", title="Hitting time"), np.linspace(0, 4, 120)
        t = t * float(self.conditional_mean())
        ax.plot(t, self.pdf(t).astype(float))
        return ax

    def _table(self) -> Table:
        rows = [["probability", self.probability], ["mean", self.mean()]]
        return Table(["", ""], rows + [["assumes", self.assumes]] * bool(self.assumes), "Hitting time")
