"""The level-dependent quasi-birth-and-death process."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import attrgetter, matmul
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved, uncertified
from ..display import Displayed
from ..equations.block_tridiagonal import eliminate
from ..errors import ModelError, UnstableError
from ..inputs.numbers import matrix
from ..queues.blocks.return_matrices import transform_variable
from .growing import Growing, accuracy
from .law import LevelLaw
from .qbd import require_level
from .survey import HORIZON, Level, Survey
from .truncation import Bounded, Truncated, rate_matrix, way_down

_HIGHEST = 20_000
_ENTRIES = 3e7
"""The most entries in the blocks of one truncation."""
_SURVEYED = 5e8
"""The most that the cubes of the orders of a survey's blocks may add up to."""


def _floats(block: Any) -> Array:
    try:
        found = np.array(block, float)
    except (TypeError, ValueError):
        found = np.zeros(0)
    return (
        found
        if found.ndim == 2
        else FLOAT64.array(
            matrix("", block, (None, len(block[0]) if isinstance(block, list | tuple) else block.shape[1]))
        )
    )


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
        self._set(_read={}, _surveys={})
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

    def _rough_levels(self, levels: Sequence[int]) -> list[Level]:
        """Blocks in floats, for as long as they can be read and afforded."""
        found, work = list[Level](), 0.0
        for level in levels:
            try:
                local, up = (_floats(block(level)) for block in (self.local, self.up))
                down = _floats(self.down(level)) if level else local[:, :0]
            except Exception:  # the user's blocks need not be defined where the level never goes
                break
            follows = found and level == levels[len(found) - 1] + 1
            fitting = not follows or found[-1].up.shape == down.shape[::-1]
            if not (fitting and len(down) == len(up) == len(local) == local.shape[1]):
                break
            if not 0 <= min(up.min(), down.min(initial=0)) <= abs(local).max() + up.max() + down.max(initial=0) < 1e300:
                break
            found.append(Level(down, local, up))
            if (work := work + len(local) ** 3) > _SURVEYED and len(found) > 16:
                break
        return found

    def _survey(self, top: int, low: int = 0) -> Survey:
        """The levels from `low` to far above `top`."""
        known, high = vars(self)["_surveys"], max(low + HORIZON, 3 * top)
        if low not in known or (known[low].high < 2 * top + 2 and not known[low].cut_short):
            known[low] = Survey(self._rough_levels, low, high)
            if not known[low].levels:
                raise ModelError(f"level {low}: without a top, the rates must be under 1e300")
        return known[low]

    def _matrix(self, build: Callable[..., Bounded], low: int, least: int, digits: int | None, tol: Any) -> Array:
        """A matrix that depends on the way down to the level `low`, from `least` or under."""
        inner, tol = accuracy(digits, tol)
        if self.top is not None:
            return Solved(lambda ar: build(ar, self.top or 0), digits).get(attrgetter("matrix"))
        assumed = []

        def runs() -> Iterator[Solved[Bounded]]:
            tops = self._tops(max(least, self._survey(least, low).novelty + len(self._block("local", low))))
            return (Solved(partial(build, top=top), inner) for top in tops)

        def doubt(run: Solved[Bounded], _: Array) -> float:
            """Paths that leave the truncation are sent to the best place, unless the drift keeps them away."""
            if (share := float(run.get(attrgetter("doubt"))[0])) <= tol:
                return share
            survey = self._survey(run.first.top, low)
            if (share := share * survey.fate(run.first.top)[0]) <= tol:
                assumed.append(survey.assumption())
            return share

        found = Growing(runs, digits, tol).get(attrgetter("matrix"), doubt=doubt)
        for assumption in assumed:
            warnings.warn(f"the level may escape upward. This answer assumes that {assumption}", stacklevel=4)
        return found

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

        def build(ar: Arithmetic, top: int) -> Bounded:
            return rate_matrix(ar, partial(self._blocks, ar), top, level)

        return self._matrix(build, level, level, digits, tol)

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

        def down(ar: Arithmetic, top: int) -> Bounded:
            return way_down(ar, partial(self._blocks, ar), top, start, to, s)

        def up(ar: Arithmetic) -> Array:
            steps = list(eliminate(ar, (self._blocks(ar, k)[::-1] for k in range(to)), ar.number(s), True))[start:]
            return reduce(matmul, (step[1] for step in steps))

        return self._matrix(down, to, start, digits, tol) if start > to else Solved(up, digits).get(lambda H: H)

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
        self._look_beyond()
        return LevelLaw(Growing(partial(self._truncations, inner, tol), digits, tol), survey=self._survey)

    def _truncated(self, top: int, ar: Arithmetic) -> Truncated:
        return Truncated(ar, partial(self._blocks, ar), top)

    def _truncations(self, digits: int | None, tol: float, least: int = 0) -> Iterator[Solved[Truncated]]:
        share, least = 1.0, max(least, self._survey(0).novelty)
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

    def _look_beyond(self) -> None:
        """Bring a far rise within the survey, or say that it cannot be."""
        if (survey := self._survey(0)).endless:
            raise UnstableError(
                f"apparently unstable: the level drifts upward {'again ' * (survey.turn > 1)}from about level "
                f"{survey.turn:,} to level {survey.rising[-1]:,}, the highest that was looked at"
            )
        if survey.rising and survey.rising[-1] <= _HIGHEST:
            survey = self._survey(survey.rising[-1])
        if survey.rising:
            where = f"the level drifts upward again near {survey.rising[-1]:,}"
            warnings.warn(f"{where}. Any mass up there is missing from this law", stacklevel=4)
