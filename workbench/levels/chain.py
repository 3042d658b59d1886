"""A chain on whole levels with steps of any size. With its levels in groups it is a QBD: see derivations/levels.py."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from math import comb
from numbers import Integral
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Arithmetic, Array, Number
from ..arithmetic.base import balanced
from ..arithmetic.certify import Solved
from ..errors import ModelError
from ..inputs.generator import off_diagonal, read_generator, require_zero_sums
from ..inputs.numbers import fractions, matrix, require_sign, signs, symbols
from ..inputs.start import transform_variable
from ..paths.model import Model
from ..queues.blocks.return_matrices import killing
from ..queues.stationary.law import mean_drift
from ..queues.structure.regime import Regime
from .blocks import Blocks
from .geometric import stationary
from .law import LevelLaw, last_level
from .sampler import LevelSampler


class _Ungrouped:
    """Level k is the place k mod `count` of the QBD's level k // `count`."""

    def __init__(self, blocks: Blocks, count: int, ar: Arithmetic) -> None:
        self.ar, self.count, self.law = ar, count, stationary(blocks, ar)

    def _places(self, row: Array) -> Array:
        return row.reshape(self.count, -1)

    def row(self, level: int) -> Array:
        return self._places(self.law.row(level // self.count))[level % self.count]

    def above(self, level: int) -> Number:
        group, place = divmod(level, self.count)
        return self.law.above(group) + self._places(self.law.row(group))[place + 1 :].sum()

    def below(self, level: int) -> Number:
        group, place = divmod(level, self.count)
        return self._places(self.law.row(group))[: place + 1].sum() + (self.law.below(group - 1) if group else 0)

    def _about(self, centre: int, order: int) -> Number:
        group, total = centre // self.count, self.ar.number(0)

        def powers(offset: int, power: int) -> Array:
            return self.ar.array([(place + offset - centre) ** power for place in range(self.count)])

        for k in range(group + 1):
            total = total + self._places(self.law.row(k)).sum(axis=1) @ powers(k * self.count, order)
        for j, row in enumerate(self.law.sums(group, order)):
            weights = powers(group * self.count, order - j) * self.ar.number(comb(order, j) * self.count**j)
            total = total + self._places(row).sum(axis=1) @ weights
        return total

    def moment(self, order: int) -> Number:
        return self._about(0, order)

    def variance(self) -> Number:
        centre = round(min(float(self.moment(1)), len(self.law.R) + self.count))
        return self._about(centre, 2) - self._about(centre, 1) ** 2

    def transform(self, s: Number) -> Number:
        masses = self._places(self.law.zero + self.law.damped(s * self.count)).sum(axis=1)
        return masses @ np.exp(self.ar.array(np.arange(self.count)) * -s)


def _read_steps(given: object) -> dict[int, Array]:
    if not isinstance(given, Mapping) or not given:
        raise ModelError("blocks: expected a table with a matrix for each step, as in {-1: down, 0: local, 1: up}")
    found: dict[int, Array] = {}
    for key, block in given.items():
        text = str(key).strip() if isinstance(key, str | Integral) else ""
        if not (text[text[:1] in "+-" :].isdecimal() and len(text) < 9):
            raise ModelError(f"blocks: a step is a whole number, not {key!r:.40}")
        if int(text) in found:
            raise ModelError(f"blocks: the step {int(text)} is given twice")
        size = len(next(iter(found.values()))) if found else None
        found[int(text)] = matrix(f"blocks, step {int(text)}", block, (size, size))
    if symbols(*found.values()):
        raise ModelError("a chain of levels is solved numerically: give its symbols values")
    return dict(sorted(found.items()))


@dataclass(frozen=True, eq=False, repr=False)
class LevelChain(Model):
    """A level that moves in steps of any size, with a phase. A step below 0 stops at 0.

    Parameters
    ----------
    blocks : dict
        For each step, the (n, n) rates at which the level changes by it. The rows of their sum add to 0.
    discrete : bool
        The blocks hold the probabilities of one step, and the rows of their sum add to 1.

    Examples
    --------
    >>> chain = wb.LevelChain({-1: [[10]], 0: [[-13]], 1: [[1]], 2: [[1]], 3: [[1]]})
    >>> chain.stationary(digits=5).mean()
    2.5000
    """

    blocks: Any
    _: KW_ONLY
    discrete: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.discrete, bool | np.bool_):
            raise ModelError("discrete: must be true or false")
        self._set(blocks=_read_steps(self.blocks))
        steps = self._steps
        for step, block in steps.items():
            require_sign(f"blocks, step {step}", block if step or self.discrete else off_diagonal(block))
        rows = [block - np.eye(len(block), dtype=int) * (self.discrete and not step) for step, block in steps.items()]
        if not self.discrete and all(abs(total - 1) < 1e-3 for total in np.hstack(rows).sum(axis=1)):
            raise ModelError("blocks: the rows are probabilities, not rates: give discrete = true")
        require_zero_sums("the sum of the blocks" + ", less the identity" * bool(self.discrete), np.hstack(rows))
        phases = read_generator("the sum of the blocks", balanced(np.sum(rows, axis=0)))
        self._set(_free=Regime(phases, np.sum([block.sum(axis=1) * step for step, block in steps.items()], axis=0)))

    @cached_property
    def _steps(self) -> dict[int, Array]:
        """The local block, and the others that are not 0."""
        none = fractions(next(iter(self.blocks.values()))) * 0
        return {0: none} | {step: fractions(block) for step, block in self.blocks.items() if signs(block).any()}

    @property
    def _count(self) -> int:
        return max(1, *map(abs, self._steps))

    @cached_property
    def _grouped(self) -> Blocks:
        count, n = self._count, len(self._steps[0])
        size = limits.whole("the number of phases times the largest step", count * n, 1, limits.PHASES)
        limits.require_memory(f"a chain with groups of {size:,} states", 200 * size**2)
        # From one group to the one below, itself and the one above; and the local block of the lowest.
        wide, floor = (np.full((count, n, width * count, n), self._steps[0][0, 0] * 0) for width in (3, 1))
        for place in range(count):
            for step, block in self._steps.items():
                wide[place, :, count + place + step] += block
                if place + step < count:
                    floor[place, :, max(place + step, 0)] += block
        down, local, up = np.hsplit(wide.reshape(size, -1), 3)
        return Blocks(down, local, up, floor.reshape(size, size), up, down, self.discrete, vars(self)["_free"])

    def mean_drift(self, digits: int | None = None, *, certify: bool = False) -> Any:
        """The long-run slope of the free level. It is negative if the chain is stable.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> wb.LevelChain({-2: [[1]], 0: [[-2]], 1: [[1]]}).mean_drift(digits=5)
        -1.0000
        """
        return mean_drift(vars(self)["_free"], digits, certify)

    def G(self, s: Any = 0, digits: int | None = None, *, certify: bool = False) -> Array:
        """E[e^{-sT}] for the first passage one level down, by the phases at its ends. No step may fall further.

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> wb.LevelChain({-1: [[1]], 0: [[-2]], 2: [[1]]}).G(digits=5)
        array([[0.61803]], dtype=object)
        """
        if min(self._steps) < -1:
            raise ModelError(f"G: needs a chain that falls by one level at most, not by {-min(self._steps)}")
        s, n, blocks = transform_variable(s), len(self._steps[0]), self._grouped
        found = Solved(lambda ar: blocks.falls(ar, killing(s, ar)) @ ar.array(blocks.down), digits, certify=certify)
        return found.get(lambda G: G[:n, -n:])

    def R(self, s: Any = 0, digits: int | None = None, *, certify: bool = False) -> Array:
        """The rate matrix, by which the masses of a level give those of the next. No step may rise further.

        Parameters
        ----------
        s : number
            The variable of the Laplace transform in time. Its real part is not negative.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> wb.LevelChain({-2: [[1]], 0: [[-2]], 1: [[1]]}).R(digits=5)
        array([[0.61803]], dtype=object)
        """
        if max(self._steps) > 1:
            raise ModelError(f"R: needs a chain that rises by one level at most, not by {max(self._steps)}")
        s, n, blocks = transform_variable(s), len(self._steps[0]), self._grouped
        found = Solved(lambda ar: ar.array(blocks.up) @ blocks.visits(ar, killing(s, ar)), digits, certify=certify)
        return found.get(lambda R: R[-n:, :n])

    def stationary(self, digits: int | None = None, *, certify: bool = False) -> LevelLaw:
        """The stationary law of the level.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> wb.LevelChain({-2: [[1]], 0: [[-2]], 1: [[1]]}).stationary(digits=5).sf(0)
        0.61803
        """
        source = Solved(partial(_Ungrouped, self._grouped.stable(), self._count), digits, certify=certify)
        return LevelLaw(source, highest=partial(last_level, source, (self._grouped.size(1) + 1) * self._count))

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> LevelSampler:
        return LevelSampler([self._steps], self.discrete, start, phase)
