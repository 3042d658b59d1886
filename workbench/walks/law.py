"""The law of a walk's position, stationary or at a time, on boxes that grow until it settles."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import limits, progress
from ..arithmetic import Arithmetic, Array, Number
from ..arithmetic.certify import Solved
from ..display import Table, Tabulated, axes
from ..errors import ModelError, UnstableError
from ..laws.sampling import uniforms
from ..levels.growing import Growing
from .box import Box, fits
from .moves import phase_counts
from .outlook import Outlook, far_mass, outward_again

_PROMPT = 60_000
"""The number of states from which mass that still escapes is taken for instability."""


@dataclass(frozen=True)
class OnBox:
    """`lost` is the mass that has left the box by the time asked for. A stationary law has none: it is folded back."""

    box: Box
    row: Array
    lost: Number | None = None

    @cached_property
    def joint(self) -> Array:
        return self.box.grid(self.row)

    def moment(self, j: int, k: int, centre: Sequence[int] = (0, 0)) -> Number:
        n, m = (self.box.ar.array(np.arange(size) - at) for size, at in zip(self.box.shape, centre, strict=True))
        return n**j @ self.joint @ m**k

    def covariance(self) -> Array:
        """About the likeliest n and the likeliest m, so that little cancels."""
        centre = [int(self.box.ar.floats(self.joint).sum(axis=axis).argmax()) for axis in (1, 0)]
        mean = np.array([self.moment(1, 0, centre), self.moment(0, 1, centre)])
        return (
            np.array([[self.moment(2 - i - j, i + j, centre) for j in (0, 1)] for i in (0, 1)]) - mean[:, None] * mean
        )

    @cached_property
    def outlooks(self) -> list[Outlook]:
        """Past each side that the walk can reach."""
        box, masses = self.box, self.box.ar.floats(self.row)
        seen = box.closed_class if self.lost is None else box.reached(box.rates.rough, masses > 0)
        axes = [axis for axis in (0, 1) if (box.ar.floats(box.leaks[axis])[seen] > 0).any()]
        return [Outlook.of(box, masses, axis, box.sides[axis] - box.sides[axis] // 4) for axis in axes]

    @cached_property
    def off_the_axes(self) -> tuple[int, int] | None:
        """A far position at which the drift has turned outward."""
        rays = [(1, 1), (2, 1), (1, 2)] if len(self.outlooks) == 2 and self.lost is None else []
        return outward_again(self.box.walk, self.box.sides, rays)


Solve = Callable[[Box, Any], Array]


def _built(walk: Any, solve: Solve, sides: tuple[int, int], heavy: Any, tol: float, ar: Arithmetic) -> OnBox:
    box = Box(ar, walk, sides, leaky=solve is not Box.stationary, loss=tol / 10)
    row = solve(box, heavy)
    return OnBox(box, row[: box.size], *row[box.size :])


def on_box(walk: Any, solve: Solve, sides: tuple[int, int], heavy: Any, tol: float = 1e-10) -> Solved[OnBox]:
    """`heavy` is a position near which the mass should be."""
    return Solved(partial(_built, walk, solve, sides, heavy, max(tol, 1e-12)))


def with_digits(rough: Solved[OnBox], digits: int | None) -> Solved[OnBox]:
    """The same box, solved from where float64 found its mass."""
    joint, build = rough.get(lambda found: found.joint), rough.build
    assert isinstance(build, partial)
    walk, solve, sides, _, tol = build.args
    heavy = np.unravel_index(joint.argmax(), joint.shape)
    return replace(rough, build=partial(_built, walk, solve, sides, heavy, tol), digits=digits)


def _wanted(marginal: Array, tol: float) -> int:
    """The side at which the tail, continued geometrically, no longer matters to the mean."""
    side, mean = len(marginal) - 1, max(marginal @ np.arange(len(marginal)), 1e-300)
    near, edge = marginal[3 * side // 4 - 1 : 3 * side // 4 + 1].sum(), marginal[-2:].sum()
    decay = np.log(near / edge) / (side - 3 * side // 4) if near > edge > 0 else 1e-9
    excess = 10 * edge * side / min(mean, 1) / tol / min(decay, 1) if edge > 0 else 0
    return side + int(min(side, np.log(excess) / decay + side / 10 + 2)) if excess > 1 else side


def _decays(marginal: Array) -> Array:
    """The rates at which the mass falls over the second and the third quarter of a side."""
    quarter = len(marginal) // 4
    masses = np.maximum([marginal[k * quarter :][:6].sum() for k in (1, 2, 3)], 1e-300)
    return -np.diff(np.log(masses)) / quarter


def _too_slow(name: str) -> ModelError:
    return ModelError(
        f"could not be solved: the mass does fall in {name}, but too slowly for a truncation to hold it. "
        "The walk may be stable, and close to critical"
    )


def boxes(
    walk: Any, solve: Solve, heavy: Any, digits: int | None, tol: float, least: Any = (0, 0, False)
) -> Iterator[Solved[OnBox]]:
    """Each side grows until its marginal is negligible there. From then on, every box is a quarter wider.

    `least` has the least sides, and whether the box spans a valley that is too deep for floats.
    """
    sides, trend = (max(least[0], heavy[0]) + 8, max(least[1], heavy[1]) + 8), np.zeros((2, 2))
    density = float(phase_counts(walk.phases, *np.array([sides]).T)[0])
    with progress.bar("truncations", unit="box") as bar:
        while fits((sides[0] + 1) * (sides[1] + 1) * density, digits):
            rough = replace(on_box(walk, solve, sides, heavy, tol), delicate=least[2])
            joint = rough.get(lambda found: found.joint)
            density, marginals = rough.first.box.size / joint.size, [joint.sum(axis=1), joint.sum(axis=0)]
            wanted = _wanted(marginals[0], tol), _wanted(marginals[1], tol)
            growing = np.greater(wanted, sides)
            bar.update()
            if wanted == sides:
                yield with_digits(rough, digits)
                wanted = sides[0] + sides[0] // 4 + 2, sides[1] + sides[1] // 4 + 2
            # Escaping mass stays in the outer half, and its weight at the edge times the side does not fall.
            before, trend = trend, np.array([[p[len(p) // 2 :].sum(), p[-2:].sum() * len(p)] for p in marginals])
            escaping = growing & (trend[:, 0] > 0.3) & (trend > 0.97 * before).all(axis=1)
            if solve is Box.stationary and escaping.any() and joint.size * density > _PROMPT:
                # What the far side turns back per unit of time is the drift that it hides.
                drift = rough.get(lambda on: np.array([on.row @ leak for leak in on.box.leaks]))[escaping].max()
                name = " and ".join(np.array(["n", "m"])[escaping])
                if all(_decays(p)[1] > 1e-9 / len(p) for p, out in zip(marginals, escaping, strict=True) if out):
                    raise _too_slow(name)
                raise UnstableError(
                    f"apparently unstable: the mass keeps escaping in {name} as the truncation grows, and "
                    f"{trend[escaping, 0].max():.0%} of it lies in the outer half at level {max(sides)}. "
                    f"The mean drift there is about {drift:+.2g}"
                )
            if solve is Box.stationary and joint.size * density > _PROMPT:
                for name, p in zip("nm", marginals, strict=True):
                    inner, outer = _decays(p)
                    steady = outer > 0 and abs(inner - outer) < outer / 100
                    if steady and not fits(joint.size / len(p) * density * -np.log(tol) / outer, digits):
                        raise _too_slow(name)
            peak = np.unravel_index(joint.argmax(), joint.shape)
            heavy = tuple(new if at == old else int(at) for at, old, new in zip(peak, sides, wanted, strict=True))
            sides = wanted
    raise ModelError(f"the tolerance {tol:g} is out of reach: the next truncation, at (n, m) = {sides}, is too large")


def _lost_share(orders: tuple[int, int], run: Solved[OnBox], _: Array) -> float:
    """The mass that has left the box, weighed as at its far sides, beside the whole mass and these moments."""
    if run.first.lost is None:
        return 0.0

    def shares(on: OnBox) -> Array:
        sizes = [
            (on.moment(*powers), side ** sum(powers))
            for powers, side in zip(np.diag(orders).tolist(), on.box.sides, strict=True)
        ]
        return np.array(
            [on.lost, *(on.lost * on.box.ar.number(weight) / moment for moment, weight in sizes if moment > 0)]
        )

    return float(run.get(shares).max())


class WalkLaw(Tabulated):
    """The law of a walk's position (n, m).

    Every answer meets the tolerance relative to itself, but for the whole arrays of `joint` and `marginal`.

    Examples
    --------
    >>> law = wb.load("tandem", arrival=0.5).stationary()
    >>> round(float(law.origin), 6)
    0.625
    """

    def __init__(self, source: Growing | Solved[OnBox], title: str) -> None:
        self._source, self._title, self._least, self._warned = source, title, (0, 0, False), False
        _ = self.mean(), self.origin

    def _get(self, query: Callable[[OnBox], Array], orders: tuple[int, int] = (0, 0), scale: float = 0) -> Array:
        """The answers weigh n and m by these powers. The box grows until nothing beyond it would matter to them."""
        if not isinstance(self._source, Growing):
            return self._source.get(query)
        with self._source.turns:
            for attempts_left in range(5, -1, -1):
                values = self._source.get(query, scale, partial(_lost_share, orders))
                n, m, deep = self._needed(self._source, orders)
                if n <= self._sides[0] and m <= self._sides[1]:
                    break
                density = self._best.box.size / self._best.joint.size
                states = (max(n, self._sides[0]) + 9) * (max(m, self._sides[1]) + 9) * density
                if not attempts_left or not fits(4 * states, 16 if deep else self._source.digits):
                    self._warn(f"(n, m) up to ({n}, {m})")
                    break
                self._reach(self._source, n * (n > self._sides[0]), m * (m > self._sides[1]), deep)
            return values

    def _warn(self, place: str) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(far_mass(place), stacklevel=2)

    def _needed(self, source: Growing, orders: tuple[int, int]) -> tuple[int, int, bool]:
        """The sides that would hold what is seen beyond the box, and whether floats can span the valley before it."""
        on, deep = self._best, False
        sides = [max(side, far + far // 8) for side, far in zip(on.box.sides, on.off_the_axes or (0, 0), strict=True)]
        for outlook in on.outlooks:
            survey, name, needed = outlook.survey, "nm"[outlook.axis], outlook.novelty + 2
            if on.lost is None and not outlook.uniform:
                if survey.endless and len(on.outlooks) == 1 and np.count_nonzero(self._spread(1 - outlook.axis)) == 1:
                    raise UnstableError(
                        f"apparently unstable: the walk drifts outward again from about {name} = {survey.turn:,} to "
                        f"{survey.rising[-1]:,}, the farthest that was looked at"
                    )
                if survey.rising:
                    self._warn(f"{name} = {survey.turn if survey.endless else survey.rising[-1]:,}")
                else:
                    needed = outlook.needed(orders[outlook.axis], source.tol / 10)
                    deep |= bool(survey.masses[: needed - survey.low].min() < -550)
            sides[outlook.axis] = max(sides[outlook.axis], needed)
        return sides[0], sides[1], deep

    def _spread(self, axis: int) -> Array:
        return self._best.box.ar.floats(self._best.joint).sum(axis=1 - axis)

    def _reach(self, source: Growing, n: int, m: int, deep: bool = False) -> None:
        self._least = max(self._least[0], n), max(self._least[1], m), self._least[2] or deep
        source.reach(lambda on: n < on.box.sides[0] and m < on.box.sides[1], self._least)

    @property
    def _best(self) -> OnBox:
        """The most precise run on the largest box."""
        _ = self._largest.first
        return self._largest.runs[max(self._largest.runs)]

    @property
    def assumes(self) -> str | None:
        """What the answers assume of the positions that were never read. None if they assume nothing."""
        if not isinstance(self._source, Growing):
            return f"the walk is held within level {self.level}"
        if self._best.lost is not None:
            return None
        return "; ".join(out.survey.assumption(f"{'nm'[out.axis]} =") for out in self._best.outlooks) or None

    @property
    def _largest(self) -> Solved[OnBox]:
        return self._source.last[1] if isinstance(self._source, Growing) else self._source

    @property
    def _sides(self) -> tuple[int, int]:
        return self._largest.first.box.sides

    @property
    def level(self) -> int:
        """The largest n or m of the truncation."""
        return max(self._sides)

    @property
    def error(self) -> float:
        """The last change between truncations. With a level given, the mass at that level."""
        if isinstance(self._source, Growing):
            return self._source.error
        return float(self._source.get(lambda on: on.joint[-1:].sum(axis=1) + on.joint[:-1, -1].sum())[0])

    @cached_property
    def origin(self) -> Any:
        """P[n = m = 0]."""
        return self._get(lambda found: found.joint[0, :1])[0]

    def moment(self, j: int, k: int) -> Any:
        """E[nʲ mᵏ].

        Parameters
        ----------
        j : int
        k : int

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> round(float(law.moment(1, 1)), 6)
        0.066667
        """
        j, k = (limits.whole("order", order, 0, limits.ORDER) for order in (j, k))
        return self._get(lambda found: np.array([found.moment(j, k)]), (j, k))[0]

    def mean(self) -> Array:
        """The means of n and m.

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.mean().round(6)
        array([0.333333, 0.2     ])
        """
        return self._get(lambda found: np.array([found.moment(1, 0), found.moment(0, 1)]), (1, 1))

    def cov(self) -> Array:
        """The covariance matrix of n and m.

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.cov().diagonal().round(6)
        array([0.444444, 0.24    ])
        """
        spread = self.var()
        return self._get(OnBox.covariance, (2, 2), float(spread[0]) ** 0.5 * float(spread[1]) ** 0.5)

    def var(self) -> Array:
        """The variances of n and m.

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.var().round(6)
        array([0.444444, 0.24    ])
        """
        return self._get(lambda found: found.covariance().diagonal(), (2, 2))

    def joint(self) -> Array:
        """P[n, m] on the whole truncation.

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.joint()[:2, :2].round(4)
        array([[0.625 , 0.1042],
               [0.1562, 0.026 ]])
        """
        return self._shown(lambda found: found.joint)

    def marginal(self, axis: int) -> Array:
        """The law of n (axis 0) or of m (axis 1), on the truncation.

        Parameters
        ----------
        axis : 0 or 1

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.marginal(0)[:3].round(4)
        array([0.75  , 0.1875, 0.0469])
        """
        axis = limits.whole("axis", axis, 0, 1)
        return self._shown(lambda found: found.joint.sum(axis=1 - axis))

    def _shown(self, query: Callable[[OnBox], Array]) -> Array:
        values = self._largest.get(query)
        return values.astype(float) if self._source.digits is None else values

    def _at(self, n: int, m: int, view: Callable[[Array], Array]) -> Array:
        n, m = (limits.whole(name, value, 0, 10**9) for name, value in (("n", n), ("m", m)))
        if isinstance(self._source, Growing):
            self._reach(self._source, n, m)
        elif max(n, m) > self.level:
            raise ModelError(f"({n}, {m}) lies outside the truncation at level {self.level}")
        return self._get(lambda on: view(on.row[(on.box.n == n) & (on.box.m == m)]))

    def pmf_by_phase(self, n: int, m: int) -> Array:
        """The probability of a position, jointly with each phase.

        Parameters
        ----------
        n : int
        m : int

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.pmf_by_phase(1, 0).round(6)
        array([0.15625])
        """
        return self._at(n, m, np.asanyarray)

    def pmf(self, n: int, m: int) -> Any:
        """The probability of a position.

        Parameters
        ----------
        n : int
        m : int

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> round(float(law.pmf(1, 0)), 6)
        0.15625
        """
        return self._at(n, m, lambda masses: masses[None].sum(axis=1))[0]

    def rvs(self, size: Any = None, random_state: Any = None) -> Array:
        """Random positions, along a last axis of length 2.

        Parameters
        ----------
        size : int or tuple, optional
            By default, one variate.
        random_state : int or numpy.random.Generator, optional

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> law.rvs(3, random_state=1).shape
        (3, 2)
        """
        joint = self.joint().astype(float)
        places = np.searchsorted(joint.cumsum(), uniforms(size, random_state) * joint.sum() * (1 - 1e-15), "right")
        return np.stack(np.unravel_index(places, joint.shape), axis=-1)

    def plot(self, ax: Any = None) -> Any:
        """Draw a heat map of the position. Returns the axes.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, new ones are made.

        Examples
        --------
        >>> law = wb.load("tandem", arrival=0.5).stationary()
        >>> ax = law.plot()
        """
        return heat_map(self.joint().astype(float), (1, 1), axes(ax, xlabel="n", ylabel="m", title=self._title))

    def _table(self) -> Table:
        rows: list[Any] = [
            ["P[origin]", self.origin],
            ["mean", self.mean()],
            ["level", self.level],
            ["error", f"{self.error:.1e}"],
            *[["assumes", self.assumes]] * bool(self.assumes),
        ]
        return Table(["", ""], rows, self._title)


def heat_map(joint: Array, steps: Any, ax: Any) -> Any:
    from matplotlib.colors import LogNorm

    floor = joint.max() * 1e-5
    rows, columns = (np.flatnonzero(joint.max(axis=axis) > floor)[-1] + 2 for axis in (1, 0))
    shown = np.maximum(joint[:rows, :columns], floor)
    x, y = (np.arange(size) * float(step) for size, step in zip(shown.shape, steps, strict=True))
    ax.figure.colorbar(ax.pcolormesh(x, y, shown.T, norm=LogNorm(), rasterized=True), label="probability")
    return ax
