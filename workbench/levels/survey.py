"""What lies above a truncation. Two truncations that agree say nothing of it, so the chain is read far beyond them.

Every level up to a horizon is eliminated in floats, on a logarithmic scale. Beyond it, the drift is sampled.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from ..arithmetic import FLOAT64, Array
from ..arithmetic.gth import fundamental
from ..equations.classes import closed_classes
from ..equations.stationary import stationary_vector

HORIZON = 3000
"""The number of levels that are all read, where the blocks are small."""
FARTHEST = 10**6
_WINDOW = 60
"""A drift that changes sign between samples is averaged over so many levels, in case the rates are periodic."""
_LEAK = 1e-250
"""Every state is left at least at this rate, so that a trap has a large mass and not an infinite one."""


@dataclass(frozen=True)
class Level:
    """Blocks in floats, and the rates at which each phase ends the question. The diagonal of `local` is not read."""

    down: Array
    local: Array
    up: Array
    kill: Array | float = 0.0

    @cached_property
    def key(self) -> bytes:
        return self.down.tobytes() + self.local.tobytes() + self.up.tobytes() + np.asarray(self.kill).tobytes()

    @property
    def square(self) -> bool:
        return self.down.shape == self.local.shape == self.up.shape

    def growth(self) -> float:
        """ln of the rate up over the rate down, if the phases settled here: in the class of them that falls most."""
        rates, ratios = self.down + self.local + self.up, []
        for states in closed_classes(rates > 0):
            phases = stationary_vector(FLOAT64, rates[np.ix_(states, states)])
            up, down = (phases @ block[states].sum(axis=1) + _LEAK for block in (self.up, self.down))
            ratios.append(log(up) - log(down))
        return min(ratios)


Reader = Callable[[Sequence[int]], list[Level]]
"""Gives these levels, or as many of the first ones as it can."""


def _same(new: Array, old: Array) -> bool:
    return bool((abs(new - old) <= 1e-13 * new).all())


def _descent(levels: Sequence[Level], reflect: bool) -> Iterator[tuple[Array, Array]]:
    """From the top down: the time in each level before the one below is reached, and the chance of being killed first.

    A step up from the top is lost, or with `reflect` comes back at once.
    """
    top = levels[-1]
    G = np.eye(len(top.local)) if top.square else np.full(top.up.shape[::-1], 1 / len(top.local))
    G, fates = G * reflect, np.zeros((len(G), 2)) + [not reflect, 0]
    before, settled, N = b"", False, G
    for level in reversed(levels):
        if not (settled and level.key == before):
            ends = level.up @ fates
            ends[:, 1] += level.kill
            older, N = (
                (N, fates),
                fundamental(FLOAT64, level.local + level.up @ G, level.down.sum(axis=1) + ends.sum(axis=1) + _LEAK),
            )
            G, fates = N @ level.down, N @ ends
            settled = level.key == before and _same(N, older[0]) and _same(fates, older[1])
            before = level.key
        yield N, fates[:, 1]


def _log_sum(logs: Array) -> float:
    return float(np.logaddexp.reduce(logs, initial=-np.inf))


def weighted(values: Array, masses: Array, order: int, floor: int) -> float:
    """The mean of a value at each level k ≥ floor, under the weights kʲ πₖ. `masses` has ln πₖ, from level 0."""
    with np.errstate(divide="ignore"):
        terms = (masses + order * np.log(np.arange(len(masses))) if order else masses)[floor : len(values)]
        part = _log_sum(terms + np.log(values[floor : len(masses)].astype(float)))
    return float(np.exp(part - _log_sum(terms))) if part > -np.inf else 0.0


class Survey:
    """The levels from `low` to `high`, or as far as they can be read. `row` has the mass of each phase at `low`."""

    def __init__(self, read: Reader, low: int, high: int, row: Array | None = None) -> None:
        self.read, self.low, self.row = read, low, row
        self.levels = read(range(low, high + 1))
        self.high, self.cut_short = low + len(self.levels) - 1, len(self.levels) <= high - low

    @cached_property
    def masses(self) -> Array:
        """ln of the mass at each level, where that at `low` is 1."""
        first, rest = self.levels[0], self.levels[1:]
        with np.errstate(all="ignore"):
            times = [N for N, _ in _descent(rest, True)][::-1] if rest else []
            row = self.row
            if row is None:
                rates = first.local + first.up @ times[0] @ rest[0].down if rest else first.local
                row = stationary_vector(FLOAT64, np.nan_to_num(rates) + _LEAK)
            row, steps = row / row.sum(), np.full(len(self.levels), -np.inf)
            steps[0] = 0
            for k, (level, N) in enumerate(zip(self.levels, times, strict=False), 1):
                if not (total := (row := row @ level.up @ N).sum()) > 0:
                    break
                if total == np.inf:
                    row, total = np.isinf(row) * 1e300, 1e300
                row, steps[k] = row / total, log(total)
        return np.cumsum(steps)

    def share_above(self, top: int, order: int = 0, floor: int = 0, inner: Array | None = None) -> float:
        """The share of Σ kʲ πₖ, over k ≥ floor, that lies above `top`. `inner` has the masses up to `low`."""
        masses = self.masses
        if inner is not None:
            with np.errstate(divide="ignore"):
                masses = np.concatenate([np.log(inner[:-1]), masses + np.log(inner[-1])])
        return weighted(np.arange(len(masses)) > top, masses, order, floor)

    def last_rise(self, top: int) -> int:
        """The last level above `top` at which the mass has risen again, and could matter; or 0.

        The levels next to the horizon are left out, as they hold what would lie beyond it.
        """
        masses = self.masses[: len(self.masses) * 9 // 10]
        masses = masses[np.isfinite(masses)][max(top - self.low, 0) :]
        rise = masses - np.minimum.accumulate(masses)
        found = np.flatnonzero((rise > 3) & (masses + 3 * rise > -750))
        return max(top, self.low) + int(found[-1]) if len(found) else 0

    @cached_property
    def _open(self) -> list[tuple[Array, Array]]:
        with np.errstate(all="ignore"):
            return list(_descent(self.levels[1:], False))[::-1]

    def fate(self, top: int) -> tuple[float, float]:
        """Bounds for a path just above `top`: on its chance of coming back to `low`, and of being killed above `top`.

        They hold if what passes the horizon never returns, and are 1 unless every sample beyond it says so.
        """
        if not self.low <= top <= (self.low + self.high) // 2 - 1 or not all(rising for _, rising in self.samples):
            return 1.0, 1.0
        chances = np.ones(len(self.levels[0].local))
        for level, (N, _) in zip(self.levels[1 : top - self.low + 2], self._open, strict=False):
            chances = N @ (level.down @ chances)
        return float(np.nan_to_num(chances.max(), nan=1)), float(
            np.nan_to_num(self._open[top - self.low][1].max(), nan=1)
        )

    @cached_property
    def novelty(self) -> int:
        """The last level with a kind of jump that no lower level has. A lower truncation would call some values 0."""
        seen: dict[tuple[int, ...], Array] = {}
        last, before = 0, b""
        for k, level in enumerate(self.levels):
            if level.key != before and level.square:
                kinds, before = np.stack([level.down, level.local, level.up]) > 0, level.key
                known = seen.setdefault(kinds.shape, np.zeros_like(kinds))
                if (kinds & ~known).any():
                    last = self.low + k
                    known |= kinds
        return last

    @cached_property
    def samples(self) -> list[tuple[int, bool]]:
        """Levels beyond the horizon, and whether the drift is upward at each."""
        if not self.levels[-1].square:
            return []
        count = int(np.clip(len(self.levels) // 12, 8, 250))
        places = np.unique(np.geomspace(self.high + 1, max(FARTHEST, 100 * self.high), count).astype(int)).tolist()
        known: dict[bytes, float] = {}

        def growth(level: Level) -> float:
            if level.key not in known:
                known[level.key] = level.growth() if level.square else 0.0
            return known[level.key]

        levels = self.read(places)
        # Nothing passes a level that has no step up.
        levels = levels[: next((k + 1 for k, level in enumerate(levels) if not level.up.any()), None)]
        signs = [growth(level) > 1e-12 for level in levels]
        if np.count_nonzero(np.diff(signs)) > 2:
            signs = [sum(map(growth, self.read(range(k, k + _WINDOW)))) > 1e-12 for k in places[: len(signs)]]
        return list(zip(places, signs, strict=False))

    @property
    def rising(self) -> list[int]:
        """The samples with an upward drift, if the chain can get there."""
        return [level for level, up in self.samples if up] if self.masses[-1] > -np.inf else []

    @property
    def endless(self) -> bool:
        """Whether the drift is still upward at the last sample."""
        return bool(self.rising) and self.samples[-1][1]

    @property
    def turn(self) -> int:
        """Where the last rise of an `endless` chain begins."""
        falling = [level for level, up in self.samples if not up]
        return falling[-1] if falling else self.low + int(self.masses.argmin())

    def assumption(self, name: str = "level") -> str:
        """What an answer rests on, if it was checked against this survey."""
        sampled = f", between its samples up to {self.samples[-1][0]:,} or beyond" if self.samples else ""
        return f"the drift does not turn above {name} {self.high:,}{sampled}"
