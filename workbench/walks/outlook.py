"""A look past the sides of a box, where a walk whose rates depend on its position may behave quite differently.

Along an axis, the other coordinate is averaged out under its law on one line of the box. What is left is a QBD, which
`levels.survey` reads far ahead. That is exact for a walk that moves along one axis, and a guide for any other.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ..arithmetic import FLOAT64, Array
from ..errors import ModelError
from ..levels.survey import HORIZON, Level, Survey
from .box import Box
from .moves import Jumps, Walk, jumps, phase_counts

Target = Callable[[Array, Array], Array]
_JUMPS = 4e5
"""About how many jumps a survey evaluates. Rates that are functions of one position get a fortieth."""


@dataclass(frozen=True)
class Outlook:
    """From the line of the box where the coordinate `axis` is `line`. `masses` are floats, by state."""

    box: Box
    masses: Array
    axis: int
    line: int
    target: Target | None = None

    @classmethod
    def of(cls, box: Box, masses: Array, axis: int, line: int, target: Target | None = None) -> "Outlook":
        """From this line, or from the last one before it whose mass a float can hold."""
        held = np.flatnonzero(np.bincount((box.n, box.m)[axis], masses)[: line + 1] > 1e-280)
        return cls(box, masses, axis, int(held[-1]) if len(held) else line, target)

    @property
    def side(self) -> int:
        return self.box.sides[self.axis]

    @cached_property
    def _inner(self) -> Array:
        return np.maximum(np.bincount((self.box.n, self.box.m)[self.axis], self.masses)[: self.line + 1], 1e-300)

    @cached_property
    def _section(self) -> tuple[Array, Array, Array]:
        """The other coordinates that count, their law given each phase, and the mass of each phase."""
        box = self.box
        on = np.flatnonzero((box.n, box.m)[self.axis] == self.line)
        table = np.zeros((box.shape[1 - self.axis], box.counts.max()))
        table[(box.m, box.n)[self.axis][on], on - box.starts[box.position[on]]] = np.maximum(self.masses[on], 0)
        table = table / table.sum() if table.any() else table + 1 / table.size
        row = table.sum(axis=0)
        table[:, row == 0] = table.sum(axis=1)[:, None]
        table /= table.sum(axis=0)
        others = np.flatnonzero(table.max(axis=1) > 1e-18)
        return others, table[others], row

    def _jumps(self, levels: Array, slope: float) -> tuple[Jumps, Array, Array]:
        """The jumps out of these levels, as the section drifts at this slope; and where each of them starts."""
        others = self._section[0]
        across = np.maximum(others + np.rint(slope * (levels - self.line)).astype(int)[:, None], 0).ravel()
        n, m = (np.repeat(levels, len(others)), across)[:: 1 - 2 * self.axis]
        if phase_counts(self.box.walk.phases, n, m).max() > self.box.counts.max():
            raise ModelError("there are more phases out there than the section has")
        found = jumps(FLOAT64, self.box.walk.phases, self.box.walk.move, n, m)
        return found, n[found.at], m[found.at]

    def _readable(self, levels: Array, slope: float) -> int:
        """Rates need not be valid where the walk never goes."""
        good, bad = 0, len(levels)
        while bad - good > 1:
            try:
                self._jumps(levels[good : (middle := (good + bad) // 2)], slope)
                good = middle
            except ModelError:
                bad = middle
        return good

    def _read(self, slope: float, firsts: dict[int, int], asked: Sequence[int]) -> list[Level]:
        """`firsts` receives the first level with each kind of jump."""
        levels, (others, law, _) = np.array(asked), self._section
        try:
            found, n, m = self._jumps(levels, slope)
        except ModelError:
            return self._read(slope, firsts, asked[:good]) if (good := self._readable(levels, slope)) else []
        (place, other), size = np.divmod(found.at, len(others)), law.shape[1]
        rates, steps, to = found.rate * law[other, found.i], (found.n - n, found.m - m), np.minimum(found.j, size - 1)
        ends = np.zeros(len(rates), bool) if self.target is None else self.target(n, m) | self.target(found.n, found.m)
        index = ((place * 3 + steps[self.axis] + 1) * size + found.i) * size + to
        blocks = np.bincount(index, rates * ~ends, len(levels) * 3 * size**2).reshape(-1, 3, size, size)
        kill = np.bincount(place * size + found.i, rates * ends, len(levels) * size).reshape(-1, size)
        kinds, kind = np.unique(((steps[0] * 3 + steps[1]) * size + found.i) * size + to, return_inverse=True)
        first = np.full(len(kinds), levels[-1])
        np.minimum.at(first, kind, levels[place])
        firsts |= {key: level for key, level in zip(kinds.tolist(), first.tolist(), strict=True) if key not in firsts}
        return [Level(down, local, up, lost) for (down, local, up), lost in zip(blocks, kill, strict=True)]

    def _survey(self, read: Callable[[Sequence[int]], list[Level]]) -> Survey:
        box, (others, _, row) = self.box, self._section
        slow = 40 if any(callable(move["rates"]) for move in box.walk.move) else 1
        each = slow * len(others) * max(len(box.rates.rows) / len(box.counts), 1)
        affordable = int(min(HORIZON, _JUMPS / each, 5e8 / len(row) ** 3, 2e6 / len(row) ** 2))
        return Survey(read, self.line, self.line + max(affordable, 2 * (self.side - self.line) + 4), row)

    @cached_property
    def _straight(self) -> tuple[Survey, int]:
        """With the section held still. It goes on meeting the target as often as it does now."""
        firsts: dict[int, int] = {}
        survey = self._survey(partial(self._steady, firsts))
        return survey, max(firsts.values(), default=0)

    def _steady(self, firsts: dict[int, int], asked: Sequence[int]) -> list[Level]:
        levels = self._read(0, firsts, [self.line, *asked])
        if not levels or not np.any(levels[0].kill):
            return levels[1:]
        return [replace(level, kill=np.maximum(level.kill, levels[0].kill)) for level in levels[1:]]

    @property
    def survey(self) -> Survey:
        return self._straight[0]

    @property
    def novelty(self) -> int:
        """The last level with a kind of jump that no lower one has. A box short of it would call some values 0."""
        return self._straight[1]

    @cached_property
    def uniform(self) -> bool:
        """Whether the rates that were read are the same on every line, so that nothing out there is new."""
        keys = {level.key for level in self.survey.levels}
        return len(keys) < 2 and len({rising for _, rising in self.survey.samples}) < 2

    def share_above(self, level: int, order: int) -> float:
        return self.survey.share_above(level, order, inner=self._inner)

    def needed(self, order: int, tol: float) -> int:
        """The least side that holds every kind of jump, and all but `tol` of the moment of this order."""
        low, high = self.side - 1, self.survey.high
        while not self.uniform and high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.share_above(middle, order) <= tol else (middle, high)
        return max(low + 1, self.novelty + 2)

    @cached_property
    def moving(self) -> Survey:
        """With the section carried along by its own mean drift, as paths that escape are."""
        (_, law, row), slope = self._section, 0.0
        with suppress(ModelError):
            found, n, m = self._jumps(np.array([self.line]), 0)
            flux = found.rate * law[found.at, found.i] * row[found.i]
            if self.target is not None:
                flux = flux * ~self.target(found.n, found.m)
            along, across = (flux @ (found.n - n), flux @ (found.m - m))[:: 1 - 2 * self.axis]
            slope = float(np.clip(across / along, -1000, 1000)) if along > 0 else 0.0
        return self._survey(partial(self._read, slope, {}))

    def escapes(self, tol: float) -> bool:
        """Whether the drift keeps what leaves this side from coming back to the line, and from the target."""
        returns, arrives = self.moving.fate(self.side)
        return returns <= 0.01 and arrives <= tol


def outward_again(walk: Walk, sides: tuple[int, int], rays: Sequence[tuple[int, int]]) -> tuple[int, int] | None:
    """The last position on these rays with an outward drift, where the drift at the side of the box is inward."""
    for ray in rays:
        first = max(min(side // along for side, along in zip(sides, ray, strict=True) if along), 1)
        distances = np.unique(np.geomspace(first, 200 * first, 600).astype(int))
        n, m = distances * ray[0], distances * ray[1]
        with suppress(ModelError):  # rates need not be valid where the walk never goes
            found = jumps(FLOAT64, walk.phases, walk.move, n, m)
            outward = (found.n - n[found.at]) * ray[0] + (found.m - m[found.at]) * ray[1]
            drift = np.bincount(found.at, found.rate * outward, len(n))
            # Periodic rates change the sign of the drift at every few steps.
            if drift[0] < 0 < drift.max() and np.count_nonzero(np.diff(drift > 0)) < 8:
                last = np.flatnonzero(drift > 0)[-1]
                return int(n[last]), int(m[last])
    return None


def far_mass(place: object) -> str:
    return (
        f"the walk drifts outward again at {place}, beyond the truncation. Any mass out there is missing from this law"
    )
