"""Series of a QBD in a parameter, from solves just above its value."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Array
from ..arithmetic.certify import Solved
from ..errors import ModelError, UnstableError
from ..inputs.generator import off_diagonal
from ..inputs.keys import located
from ..inputs.numbers import require_sign, scalar
from ..queues.series.divided_differences import Samples, substituted
from ..queues.series.power_series import Series
from .blocks import Blocks
from .geometric import Geometric, stationary


def _at(blocks: Blocks, symbol: object, value: Fraction) -> Blocks:
    put = np.vectorize(partial(substituted, symbol, value), otypes=[object])
    moved = blocks.mapped(lambda block: put(block) if block.dtype == object else block)
    for name in ("down", "local", "up", "boundary", "boundary_up", "boundary_down"):
        block = getattr(moved, name)
        require_sign(name, off_diagonal(block) if name in ("local", "boundary") and not blocks.discrete else block)
    return moved


def _matrix(name: str, samples: Samples[Blocks, Geometric], j: int) -> Array:
    ar, blocks = samples.wide, samples.models[j]
    return blocks.visits(ar) @ ar.array(blocks.down) if name == "G" else ar.array(blocks.up) @ blocks.visits(ar)


class LevelExpansion:
    """Series in the distance of the parameter from its value: `G`, `R`, `atom`, `mean` and `pmf(level)`.

    Examples
    --------
    >>> eps = sp.Symbol("eps")
    >>> wb.QBD([[2]], [[-3 - eps]], [[1 + eps]]).expand(eps, 2, digits=5).mean.coefficients
    array([1.0000, 2.0000, 2.0000], dtype=object)
    """

    def __init__(self, blocks: Blocks, symbol: Any, order: int, digits: int | None, around: Any) -> None:
        symbol = next((s for s in blocks.symbols if symbol in (s, str(s))), symbol)
        if others := blocks.symbols - {symbol}:
            raise ModelError(f"give values to the other symbols: {', '.join(sorted(map(str, others)))}")
        order, around = limits.whole("order", order, 0, limits.ORDER), scalar("around", around)
        self._name, at = f"{symbol} - {around}" if around else str(symbol), partial(_at, blocks, symbol)
        self._near, self._limit = (at(around + Fraction(1, 10**places)) for places in (30, 60))
        self._solved = Solved(partial(Samples, at, stationary, around, order), digits, True)

    def _series(self, query: Callable[[Samples[Blocks, Geometric], int], Any]) -> Series:
        near, limit = (abs(float(blocks.free.mean_drift(FLOAT64))) for blocks in (self._near, self._limit))
        if not limit > near / 2:
            raise UnstableError("no expansion: the mean drift is 0 there, where G has a kink and the mean a pole")
        with located("no power series was found"):
            return Series(self._solved.get(lambda samples: samples.terms(query)), self._name, self._solved.digits)

    def _stationary(self, query: Callable[[Geometric], Any]) -> Series:
        self._near.stable()
        return self._series(lambda samples, j: query(samples.solutions[j]))

    G = cached_property(lambda self: self._series(partial(_matrix, "G")))
    R = cached_property(lambda self: self._series(partial(_matrix, "R")))
    atom = cached_property(lambda self: self.pmf(0))
    atom_by_phase = cached_property(lambda self: self.pmf_by_phase(0))
    mean = cached_property(lambda self: self._stationary(lambda law: law.moment(1)))

    def pmf(self, level: int) -> Series:
        """The series of the probability of a level.

        Parameters
        ----------
        level : int

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> wb.QBD([[2]], [[-3 - eps]], [[1 + eps]]).expand(eps, 1, digits=5).pmf(0)[1]
        -0.50000
        """
        level = limits.whole("level", level, 0, 10**9)
        return self._stationary(lambda law: law.row(level).sum())

    def pmf_by_phase(self, level: int) -> Series:
        """The same, jointly with each phase.

        Parameters
        ----------
        level : int

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> wb.QBD([[2]], [[-3 - eps]], [[1 + eps]]).expand(eps, 1, digits=5).pmf_by_phase(0)[1]
        array([-0.50000], dtype=object)
        """
        level = limits.whole("level", level, 0, 10**9)
        return self._stationary(lambda law: law.row(level))
