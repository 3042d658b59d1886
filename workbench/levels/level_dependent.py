"""The level-dependent quasi-birth-and-death process."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import matmul
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.certify import Solved, uncertified
from ..display import Displayed
from ..equations.block_tridiagonal import eliminate
from ..equations.stationary import stationary_vector
from ..errors import ModelError, UnstableError
from ..inputs.numbers import matrix
from ..queues.blocks.return_matrices import killing, transform_variable
from .growing import Growing, accuracy
from .law import LevelLaw
from .outlook import rising_levels
from .qbd import require_level

Blocks = Callable[[int], tuple[Array, Array, Array]]
_HIGHEST = 20_000
_ENTRIES = 3e7
"""The most entries in the blocks of one truncation."""


def _descent(ar: Arithmetic, blocks: Blocks, top: int, low: int, s: Number = 0) -> list[tuple[Array, Array]]:
    """For the levels `low` to `top`: N and G. Paths that rise above the top are lost."""
    return list(eliminate(ar, map(blocks, range(top, low - 1, -1)), s))[::-1]


class _Truncated:
    def __init__(self, ar: Arithmetic, blocks: Blocks, top: int) -> None:
        self.ar, self.blocks, steps = ar, blocks, _descent(ar, blocks, top, 1)
        _, local, up = blocks(0)
        self.rows = [stationary_vector(ar, local + up @ steps[0][1] if steps else local)]
        for level, (N, _) in enumerate(steps):
            self.rows.append(self.rows[-1] @ blocks(level)[2] @ N)
            # Masses that rise again from the edge of float64's range have lost their digits, or all of themselves.
            if ar is FLOAT64 and self.rows[-2].sum() < 1e-290 and (blocks(level)[2] @ N).sum(axis=1).min() > 1:
                raise FloatingPointError
            if (total := self.rows[-1].sum()) > 1e100:
                self.rows = [row / total for row in self.rows]
        self.masses = ar.array([row.sum() for row in self.rows])
        self.rows, self.masses = [row / self.masses.sum() for row in self.rows], self.masses / self.masses.sum()

    def holds(self, level: int) -> bool:
        return level < len(self.rows) - 1

    def row(self, level: int) -> Array:
        return self.rows[level] if level < len(self.rows) else self.rows[-1] * 0

    def above(self, level: int) -> Number:
        return self.masses[level + 1 :].sum() + self.ar.number(0)

    def moment(self, order: int) -> Number:
        return self.masses @ self.ar.array(np.arange(len(self.masses))) ** order


@dataclass(frozen=True, eq=False, repr=False)
class LevelDependentQBD(Displayed):
    """A continuous-time QBD with its own blocks at each level, of any sizes. Their rows are the phase before a jump.

    Parameters
    ----------
    down, local, up : functions of the level, or lists
        As lists, `local` is for the levels 0 to L, `up` from 0 to L - 1, and `down` from 1 to L.
    top : int, optional
        With functions: the last level.

    Examples
    --------
    >>> servers = wb.LevelDependentQBD(lambda k: [[k]], lambda k: [[-k - 3]], lambda k: [[3]])
    >>> servers.stationary(digits=5).mean()
    3.0000
    """

    down: Any
    local: Any
    up: Any
    top: int | None = None

    def __post_init__(self) -> None:
        given = [self.down, self.local, self.up]
        if not all(map(callable, given)):
            if not all(isinstance(blocks, list | tuple | np.ndarray) for blocks in given):
                raise ModelError("down, local and up must be three functions of the level, or three lists of blocks")
            if not len(self.down) == len(self.up) == len(self.local) - 1 or self.top not in (None, len(self.up)):
                raise ModelError(f"with {len(self.local)} local blocks, down and up need one fewer each, and no `top`")
            self._set(top=len(self.up))
        if self.top is not None:
            limits.whole("top", self.top, 0, 10**7)
        self._set(_read={})
        for level in range(3 if self.top is None else min(self.top, 2) + 1 if callable(self.up) else self.top + 1):
            self._blocks(FLOAT64, level)

    def _parts(self) -> dict[str, Any]:
        return {"top": np.inf if self.top is None else self.top, "local at 0": self._blocks(FLOAT64, 0)[1]}

    def _block(self, key: str, level: int, shape: tuple[Any, Any] = (None, None)) -> Array:
        given, known = getattr(self, key), vars(self)["_read"]
        if (key, level) not in known:
            value = given(level) if callable(given) else given[level - (key == "down")]
            known[key, level] = matrix(f"level {level}: {key}", value, shape)
        return known[key, level]

    def _blocks(self, ar: Arithmetic, level: int) -> tuple[Array, Array, Array]:
        local, checked = self._block("local", level), ("up", level) in vars(self)["_read"]
        down, up = (
            self._block(key, level, (len(local), len(self._block("local", other)))) if present else local[:, :0]
            for key, other, present in (("down", level - 1, level > 0), ("up", level + 1, level != self.top))
        )
        if not checked:
            require_level(f"level {level}: ", down, local, up)
        return ar.array(down), ar.array(local), ar.array(up)

    def _tops(self, least: int) -> Iterator[int]:
        top = least + 8
        while top <= least + _HIGHEST and top * self._blocks(FLOAT64, top)[1].size <= 3 * _ENTRIES:
            yield top
            top += (top - least) // 2 + 4

    def _level(self, key: str, level: Any) -> int:
        return limits.whole(key, level, 0, _HIGHEST if self.top is None else self.top)

    def _matrix(self, build: Callable[..., Array], least: int, digits: int | None, tol: Any) -> Array:
        inner, tol = accuracy(digits, tol)
        if self.top is not None:
            return Solved(lambda ar: build(ar, self.top or 0), digits).get(lambda found: found)

        def runs() -> Iterator[Solved[Array]]:
            return (Solved(partial(build, top=top), inner) for top in self._tops(least))

        return Growing(runs, digits, tol).get(lambda found: found)

    @uncertified
    def R(self, level: int, digits: int | None = None, *, tol: Any = None) -> Array:
        """The rate matrix from this level to the next: π(level + 1) = π(level) R.

        Parameters
        ----------
        level : int
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> servers = wb.LevelDependentQBD(lambda k: [[k]], lambda k: [[-k - 3]], lambda k: [[3]])
        >>> servers.R(1, digits=5)
        array([[1.5000]], dtype=object)
        """
        self._level("level + 1", self._level("level", level) + 1)

        def build(ar: Arithmetic, top: int) -> Array:
            return self._blocks(ar, level)[2] @ _descent(ar, partial(self._blocks, ar), top, level + 1)[0][0]

        return self._matrix(build, level, digits, tol)

    @uncertified
    def passage(self, start: int, to: int, s: Any = 0, digits: int | None = None, *, tol: Any = None) -> Array:
        """E[e^{-sT}] for the first passage between two levels, by the phases at its ends. One level down, it is G.

        Parameters
        ----------
        start : int
        to : int
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> servers = wb.LevelDependentQBD(lambda k: [[k]], lambda k: [[-k - 3]], lambda k: [[3]])
        >>> servers.passage(0, 1, s=1, digits=5)
        array([[0.75000]], dtype=object)
        """
        start, to, s = self._level("start", start), self._level("to", to), transform_variable(s) or 0
        if start == to:
            raise ModelError("to: must differ from start")

        def build(ar: Arithmetic, top: int) -> Array:
            if start > to:
                steps = _descent(ar, partial(self._blocks, ar), top, to + 1, killing(s, ar))[: start - to][::-1]
            else:
                steps = list(eliminate(ar, (self._blocks(ar, k)[::-1] for k in range(to)), killing(s, ar)))[start:]
            return reduce(matmul, (step[1] for step in steps))

        return (
            self._matrix(build, start, digits, tol)
            if start > to
            else Solved(partial(build, top=0), digits).get(lambda H: H)
        )

    @uncertified
    def stationary(self, digits: int | None = None, *, tol: Any = None) -> LevelLaw:
        """The stationary law. Without a top, it is truncated to meet `tol` (1e-10, or all of the `digits`).

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> servers = wb.LevelDependentQBD(lambda k: [[k]], lambda k: [[-k - 3]], lambda k: [[3]])
        >>> servers.stationary(digits=5).pmf(0)
        0.049787
        """
        inner, tol = accuracy(digits, tol)
        if self.top is not None:
            return LevelLaw(Solved(partial(self._truncated, self.top), digits), self.top)
        law = LevelLaw(Growing(partial(self._truncations, inner, tol), digits, tol))
        self._look_beyond(law._source)
        law.mean()
        return law

    def _truncated(self, top: int, ar: Arithmetic) -> _Truncated:
        return _Truncated(ar, partial(self._blocks, ar), top)

    def _truncations(self, digits: int | None, tol: float, least: int = 0) -> Iterator[Solved[_Truncated]]:
        share = 1.0
        for top in self._tops(least):
            rough = Solved(partial(self._truncated, top))
            share = rough.get(lambda law: np.array([law.above((least + len(law.rows)) // 2)]))[0]
            if share < tol**0.3:
                yield replace(rough, digits=digits)
        if (
            share > 0.1
            and rough.first.masses[top * 3 // 4 :][:6].sum() >= rough.first.masses[top // 2 :][:6].sum() * 0.9999999
        ):
            raise UnstableError("apparently unstable: the mass keeps escaping upward as the truncation grows")
        raise ModelError(f"the tolerance {tol:g} is out of reach: the tail is too heavy")

    def _look_beyond(self, source: Growing) -> None:
        """A truncation sees nothing of the levels above it, so the drift is sampled there."""
        top = len(source.last[1].first.rows)
        rising, last = rising_levels(partial(self._blocks, FLOAT64), top)
        if rising and rising[-1] == last:
            raise UnstableError(
                f"apparently unstable: the level drifts upward again from about level {rising[0]:,} to level {last:,}, "
                "the highest that was looked at"
            )
        if rising and rising[-1] > _HIGHEST // 2:
            message = f"the level drifts upward again near {rising[-1]:,}. Any mass up there is missing from this law"
            warnings.warn(message, stacklevel=4)
        elif rising:
            source.reach(lambda _: False, rising[-1] * 5 // 4)
