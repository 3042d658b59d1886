"""The time for a walk to reach a set. Paths that leave the box count as never arriving, so answers rise as it grows."""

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
from ..arithmetic.sparse import Sparse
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

Target = Callable[[Array, Array], Array]
_SHARED = ("conditional_mean", "isf", "logsf", "mean", "median", "moment", "ppf", "rvs", "std")
_DENSE = 2500
"""The most states whose exponential is taken by squaring, which long times need."""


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
        box, rates = self.box, self.box.rates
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

    def failures(self) -> Array:
        """The probabilities of being caught where the target is out of reach, and of leaving the box."""
        times = self.solve(self.start)
        return np.array([times @ self.caught + self.stranded, times @ self.box.lost[self.live] + self.ar.number(0)])

    def transform(self, s: Any) -> Array:
        s = self.ar.number(s or 0)
        return self.ar.ones(1) * (self.box.solver(self.live, s)(self.start + s * 0) @ self.into)

    @cached_property
    def _squarings(self) -> Exponential:
        leaving, rates = self.box.leaving(self.live), self.box.rates.part(self.live, self.live).dense()
        return Exponential(self.ar, balanced(rates, leaving).T, self.ar.ones(len(leaving)), leaving)

    def _states(self, times: list[Any]) -> Iterator[tuple[Array, Number]]:
        """At these rising times: the mass in each state, and the mass that has arrived."""
        ar, Q, size = self.ar, self.box.generator.part(self.live, self.live), len(self.start)
        rows, columns = np.concatenate([Q.rows, np.arange(size)]), np.concatenate([Q.columns, np.full(size, size)])
        Q = Sparse(ar, rows, columns, np.concatenate([Q.values, self.into]), (size + 1, size + 1))
        row, jumps = (
            np.concatenate([self.start, ar.zeros(1)]),
            abs(Q.rough.diagonal()).max() * float(max(times, default=0)),
        )
        if jumps * (size + 1000) * (1 if ar is FLOAT64 else 30) < (size / 5) ** 3 + 1e6 or size > _DENSE:
            if jumps * (size + 1000) > 3e10:
                raise ModelError("t: is too long for a truncation with so many states")
            for before, time in pairwise([0, *times]):
                row = propagate(ar, row, Q, ar.number(time - before))
                yield row[:-1], row[-1]
            return
        for time in times:
            row, spent = self._squarings.column(self.start, ar.number(time))
            yield row, spent @ self.into

    def at(self, times: Array, kind: str) -> Array:
        """The rate of arrival (pdf), the mass that has arrived (cdf), or the mass that will (sf)."""
        values = self.ar.zeros(len(times)) + (self.moment(0)[0] if kind == "sf" else 0)
        order = [k for k in np.argsort(times) if times[k] >= 0]
        for k, (row, arrived) in zip(order, self._states([exact(times[k]) for k in order]), strict=True):
            values[k] = arrived if kind == "cdf" else (row if kind == "pdf" else self.solve(row)) @ self.into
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
    def missing(self) -> Any:
        """The probability of never arriving. What leaves the box counts only if it stops falling as the box grows."""
        boxes = self.boxes
        boxes.get(lambda on: on.moment(0))
        for _ in range(8):
            older, newer = (float(box.get(_Absorbing.failures)[1]) for box in boxes.last)
            if newer > 0.9 * older > 0:
                return boxes.get(lambda on: on.failures()[None].sum(axis=1))[0]
            if newer < min(self.tol, 1e-20) ** 2 or boxes.last[1].first.box.size > 20_000 or not boxes.advance():
                break
        return boxes.get(lambda on: on.failures()[:1])[0]

    def get(self, question: Question) -> Array:
        if question.kind == "moment":
            return self.boxes.get(lambda on: on.moment(question.of))
        if question.kind == "atom":
            return self.boxes.get(lambda on: on.ar.zeros(1))
        return self.boxes.get(lambda on: on.at(question.of, question.kind))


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
        self._law, self._boxes = TimeLaw(self._source, "Hitting time", variable="time"), self._source.boxes

    @property
    def error(self) -> float:
        """The largest relative change between the last two truncations, over the answers so far."""
        return self._source.error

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
        s = transform_variable(exact(s))
        return self._boxes.get(lambda on: on.transform(s))[0]

    def var(self) -> Any:
        """The variance.

        Examples
        --------
        >>> server = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> law = server.passage((0, 0), 2, digits=5)
        >>> law.var()
        14.000
        """
        return np.inf if self.mean() == np.inf else self._boxes.get(lambda on: on.moment(2) - on.moment(1) ** 2)[0]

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
        return Table(["", ""], [["probability", self.probability], ["mean", self.mean()]], "Hitting time")
