"""The time for a walk to reach a set. Paths that leave the box count as never arriving, so answers rise as it grows."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from math import factorial
from numbers import Integral
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Arithmetic, Array
from ..arithmetic.certify import Solved
from ..arithmetic.sparse import Sparse
from ..display import Table, Tabulated, axes
from ..equations.exponential import propagate
from ..errors import ModelError
from ..inputs.numbers import exact
from ..laws.law import combine, points
from ..queues.matrices import transform_variable
from .box import Box, fits
from .growing import Growing
from .moves import holds, read_condition

Target = Callable[[Array, Array], Array]


def read_position(key: str, value: Any) -> tuple[int, int]:
    if np.shape(value) != (2,):
        raise ModelError(f"{key}: expected a position, (n, m)")
    return limits.whole(f"{key}, n", value[0], 0, 10**6), limits.whole(f"{key}, m", value[1], 0, 10**6)


def read_target(to: Any) -> Target:
    if isinstance(to, Integral):
        level = limits.whole("to", to, 0, 10**6)
        return lambda n, m: np.maximum(n, m) == level
    if isinstance(to, list | tuple | set | np.ndarray):
        places = [read_position("to", place) for place in ([to] if all(isinstance(k, Integral) for k in to) else to)]
        return lambda n, m: np.isin(n + 1j * m, [complex(*place) for place in places])
    return partial(holds, "to", read_condition("to", to))


class _Absorbing:
    def __init__(
        self, walk: Any, target: Target, start: tuple[Any, ...], sides: tuple[int, int], ar: Arithmetic
    ) -> None:
        self.ar, self.box = ar, Box(ar, walk, sides, leaky=True)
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
        self.start, self.into = row[self.live], (rates @ ar.array(stop.astype(int)))[self.live]
        self.solve = box.solver(self.live)

    def moment(self, order: int) -> Array:
        row = self.start
        for _ in range(order + 1):
            row = self.solve(row)
        return self.ar.ones(1) * (row @ self.into * factorial(order))

    def escapes(self) -> Array:
        return np.array([self.solve(self.start) @ leak[self.live] for leak in self.box.leaks])

    def transform(self, s: Any) -> Array:
        s = self.ar.number(s or 0)
        return self.ar.ones(1) * (self.box.solver(self.live, s)(self.start + s * 0) @ self.into)

    def at(self, times: Array, kind: str) -> Array:
        """The rate of arrival (pdf), or the mass that has arrived, which is held in one more state."""
        ar, Q, size = self.ar, self.box.generator.part(self.live, self.live), len(self.start)
        rows, columns = np.concatenate([Q.rows, np.arange(size)]), np.concatenate([Q.columns, np.full(size, size)])
        Q = Sparse(ar, rows, columns, np.concatenate([Q.values, self.into]), (size + 1, size + 1))
        row, now, values = np.concatenate([self.start, ar.zeros(1)]), 0, ar.zeros(len(times))
        for k in np.argsort(times):
            if times[k] >= 0:
                row, now = propagate(ar, row, Q, ar.number(exact(times[k]) - now)), exact(times[k])
                values[k] = row[:-1] @ self.into if kind == "pdf" else row[-1]
        return values


def _boxes(build: Callable[..., _Absorbing], start: Any, phases: int, digits: int | None, tol: float) -> Iterator[Any]:
    sides, yielded = (start[0] + 8, start[1] + 8), 0
    while fits(4 * (sides[0] + 1) * (sides[1] + 1) * phases, digits):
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


class HittingLaw(Tabulated):
    """The time T to reach the target, which is infinite on the paths that do not."""

    def __init__(
        self, walk: Any, to: Any, start: tuple[Any, ...], digits: int | None, inner: int | None, tol: float
    ) -> None:
        build = partial(_Absorbing, walk, read_target(to), start)
        self._source = Growing(_boxes(build, start, len(start[2]), inner, tol), digits, tol)

    @property
    def error(self) -> float:
        """The last change between truncations, relative for moments and absolute for the distribution."""
        return self._source.error

    @cached_property
    def probability(self) -> Any:
        return self._source.get(lambda on: on.moment(0))[0]

    def _partial(self, order: int) -> Any:
        return self._source.get(lambda on: on.moment(order))[0]

    def moment(self, order: int) -> Any:
        missing = combine(self._source.digits, lambda p: 1 - p, self.probability) > max(10 * self._source.tol, 1e-300)
        return np.inf if limits.whole("order", order, 0, limits.ORDER) and missing else self._partial(order)

    def mean(self) -> Any:
        return self.moment(1)

    def var(self) -> Any:
        return np.inf if self.mean() == np.inf else self._source.get(lambda on: on.moment(2) - on.moment(1) ** 2)[0]

    def conditional_mean(self) -> Any:
        """The mean over the paths that arrive."""
        if not self.probability:
            raise ModelError("no path arrives")
        return self._source.get(lambda on: on.moment(1) / on.moment(0))[0]

    def transform(self, s: Any) -> Any:
        """E[e^{-sT}], for real s ≥ 0."""
        s = transform_variable(exact(s))
        return self._source.get(lambda on: on.transform(s))[0]

    def _at(self, kind: str, t: Any) -> Any:
        times = points("t", t)
        if (abs(times) == np.inf).any():
            raise ModelError("t: must be finite; `probability` is the limit of the cdf")
        return self._source.get(lambda on: on.at(times.ravel(), kind), 1).reshape(times.shape)[()]

    def pdf(self, t: Any) -> Any:
        return self._at("pdf", t)

    def cdf(self, t: Any) -> Any:
        return self._at("cdf", t)

    def sf(self, t: Any) -> Any:
        return combine(self._source.digits, lambda p: 1 - p, self.cdf(t))

    def plot(self, ax: Any = None) -> Any:
        """Draw the density. Returns the axes."""
        ax, t = axes(ax, xlabel="time", ylabel="density", title="Hitting time"), np.linspace(0, 4, 120)
        t = t * float(self.conditional_mean())
        ax.plot(t, self.pdf(t).astype(float))
        return ax

    def _table(self) -> Table:
        return Table(["", ""], [["probability", self.probability], ["mean", self.mean()]], "Hitting time")
