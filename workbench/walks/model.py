"""The Markov-modulated random walk on a quadrant."""

from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import FLOAT64, Array
from ..arithmetic.certify import Solved, uncertified
from ..equations.exponential import propagate
from ..errors import ModelError
from ..inputs.keys import located
from ..inputs.numbers import exact, scalar, show
from ..inputs.start import read_phase
from ..levels.growing import Growing, accuracy
from ..levels.level_dependent import LevelDependentQBD
from ..paths.model import Model
from . import mapping
from .box import Box, fits
from .hitting import HittingLaw, read_position
from .law import WalkLaw, boxes, on_box, with_digits
from .moves import jumps, phase_counts, read_moves
from .sampler import WalkSampler


def _at_time(point: tuple[Any, ...], time: Any, box: Box, _: Any) -> Array:
    """The mass in each state, and last the mass that has left the box."""
    start, Q = np.concatenate([box.point(*point), box.ar.zeros(1)]), box.with_sinks(np.ones(box.size, bool), box.lost)
    return propagate(box.ar, start, Q, box.ar.number(time))


@dataclass(frozen=True, eq=False, repr=False)
class QuadrantWalk(Model):
    """A walk in continuous time on the positions (n, m) ≥ 0, with a phase. A step off the quadrant stops at the axis.

    Parameters
    ----------
    phases : int, or a function of (n, m)
        If it is a function, each `rates` is a function that returns the whole matrix.
    move : list of dict
        Each has a `step`, a matrix of `rates` with the phase before it as the row, and maybe a condition `when`. Rates
        and conditions may be formulas in n and m, or functions of them.

    Examples
    --------
    >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
    >>> walk.stationary().mean().round(6)
    array([1., 0.])
    """

    phases: Any
    move: Any

    def __post_init__(self) -> None:
        if not callable(self.phases):
            with located("phases"):
                count = exact(self.phases)
            whole = isinstance(count, Fraction) and count.denominator == 1
            self._set(phases=limits.whole("phases", int(count) if whole else str(count), 1, limits.PHASES))
        self._set(move=read_moves(self.move, self.phases))
        if not callable(self.phases):
            jumps(FLOAT64, self.phases, self.move, *np.indices((3, 3)).reshape(2, -1))

    def states(self, level: int) -> Array:
        """The rows (n, m, phase) of the level max(n, m), in the order of `blocks`.

        Parameters
        ----------
        level : int

        Examples
        --------
        >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> walk.states(1).tolist()
        [[1, 1, 0], [1, 0, 0], [0, 1, 0]]
        """
        return mapping.states(self.phases, limits.whole("level", level, 0, limits.PHASES))

    def blocks(self, level: int, digits: int | None = None, *, exact: bool = False) -> tuple[Array, Array, Array]:
        """The blocks of the generator from this level to the one below, to itself, and to the one above.

        Parameters
        ----------
        level : int
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        exact : bool
            Give SymPy formulas. Rates that are functions of (n, m) may then return symbols.

        Examples
        --------
        >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> [block.shape for block in walk.blocks(1)]
        [(3, 1), (3, 3), (3, 5)]
        """
        size = len(self.states(level))
        limits.require_memory(f"blocks of order {size:,}", size**2 * (80 if digits is None and not exact else 1500))
        if exact:
            if digits is not None:
                raise ModelError("ask for either digits or exact=True")
            from ..arithmetic.exact import EXACT

            return mapping.blocks(EXACT, self, level)
        solved = Solved(lambda ar: mapping.blocks(ar, self, level), digits)
        return solved.get(lambda b: b[0]), solved.get(lambda b: b[1]), solved.get(lambda b: b[2])

    def qbd(self) -> LevelDependentQBD:
        """The walk as a `LevelDependentQBD`, with the level max(n, m).

        Examples
        --------
        >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> walk.qbd().stationary(tol=1e-4).pmf(0).round(3)
        np.float64(0.5)
        """
        return mapping.Mapped(self)

    def _start(self, start: Any, phase: Any) -> tuple[int, int, Array]:
        n, m = read_position("start", start)
        return n, m, read_phase(phase, int(phase_counts(self.phases, np.array([n]), np.array([m]))[0]))

    @uncertified
    def stationary(self, digits: int | None = None, *, tol: Any = None, level: int | None = None) -> WalkLaw:
        """The long-run law from the origin.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            Relative to each answer. By default 1e-10, or all of the `digits`.
        level : int, optional
            Truncate here, whatever the error.

        Examples
        --------
        >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> walk.stationary(digits=5).origin
        0.50000
        """
        if level is None:
            inner, tol = accuracy(digits, tol)
            truncations = partial(boxes, self, Box.stationary, (0, 0), inner, tol)
            return WalkLaw(Growing(truncations, digits, tol), "Stationary law")
        level = limits.whole("level", level, 1, 10**6)
        if tol is not None or not fits((level + 1) ** 2 * len(self.states(0)), digits):
            raise ModelError("give either tol or level" if tol else f"level: {level:,} gives too many states")
        return WalkLaw(with_digits(on_box(self, Box.stationary, (level, level), (0, 0)), digits), "Stationary law")

    @uncertified
    def transient(
        self, time: Any, *, start: Any = (0, 0), phase: Any = 0, digits: int | None = None, tol: Any = None
    ) -> WalkLaw:
        """The law at a time.

        Parameters
        ----------
        time : number
        start : pair of int
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> walk.transient(1, digits=5).origin
        0.63380
        """
        time, point, (inner, tol) = (
            scalar("time", time, positive=True),
            self._start(start, phase),
            accuracy(digits, tol),
        )
        truncations = partial(boxes, self, partial(_at_time, point, time), point[:2], inner, tol)
        return WalkLaw(Growing(truncations, digits, tol), f"Law at time {show(time)}")

    @uncertified
    def passage(self, start: Any, to: Any, *, phase: Any = 0, digits: int | None = None, tol: Any = None) -> HittingLaw:
        """The law of the time to reach a target.

        Parameters
        ----------
        start : pair of int
        to : int, str or list
            A level max(n, m), a condition such as "m == 0", or a list of positions.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> walk = wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[1]]}, {"step": [-1, 0], "rates": [[2]]}])
        >>> walk.passage((0, 0), 60, digits=5).mean()
        2.3058e+18
        """
        return HittingLaw(self, to, self._start(start, phase), digits, *accuracy(digits, tol))

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> Any:
        return WalkSampler(self, start, phase)
