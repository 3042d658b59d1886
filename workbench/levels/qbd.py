"""The level-independent quasi-birth-and-death process."""

from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array
from ..arithmetic.certify import Solved, check_digits, uncertified
from ..errors import ModelError
from ..inputs.generator import off_diagonal, read_generator, require_zero_sums
from ..inputs.numbers import fractions, matrix, require_sign, scalar, show, signs, symbols
from ..inputs.start import read_phase, read_tolerance, transform_variable
from ..paths.model import Model
from ..queues.blocks.return_matrices import killing
from ..queues.stationary.law import QueueLaw, mean_drift
from ..queues.structure.regime import Regime
from .blocks import Blocks
from .geometric import stationary
from .law import LevelLaw, last_level
from .sampler import LevelSampler
from .sojourn import sojourn

if TYPE_CHECKING:
    from ..queues.times.passage import PassageLaw
    from .series import LevelExpansion


def require_level(
    name: str, down: Array, local: Array, up: Array, discrete: bool = False, symbolic: bool = False
) -> None:
    """The three blocks of one level must be rows of a generator, or in discrete time of a stochastic matrix."""
    if not symbols(down, local, up):
        sums = np.hstack([FLOAT64.array(block) for block in (down, local, up)]).sum(axis=1)
        if not discrete and np.allclose(sums, 1) and (signs(local) >= 0).all():
            raise ModelError(f"{name}down + local + up: the rows are probabilities, not rates: give discrete = true")
        for i in np.flatnonzero(abs(sums - 1) > 1e-3) if discrete else ():
            raise ModelError(f"{name}down + local + up, row {i + 1}: sums to {sums[i]:.10g}, but must sum to 1")
    if discrete:
        require_sign(f"{name}local", local)
        local = fractions(local) - np.eye(len(local), dtype=int)
    for key, block in (("down", down), ("local", off_diagonal(local)), ("up", up)):
        require_sign(f"{name}{key}", block)
    exact = any(block.dtype == object for block in (down, local, up))
    require_zero_sums(f"{name}down + local + up", np.hstack([fractions(b) if exact else b for b in (down, local, up)]))
    if symbols(down, local, up) and not symbolic:
        raise ModelError("a QBD is solved numerically: give its symbols values")


@dataclass(frozen=True, eq=False, repr=False)
class QBD(Model):
    """A quasi-birth-and-death process. The rows of each block are the phase before a jump.

    Parameters
    ----------
    down, local, up : (n, n) array_like
        The rates at which the level falls, stays and rises. The rows of their sum add to 0.
    boundary : array_like, optional
        The local block at level 0. By default, local + down.
    boundary_up, boundary_down : array_like, optional
        From level 0 and to it, if it has other phases.
    discrete : bool
        The blocks hold the probabilities of one step, and the rows of their sum add to 1.

    Examples
    --------
    >>> qbd = wb.QBD([[2]], [[-3]], [[1]])
    >>> qbd.stationary(digits=5).mean()
    1.0000
    """

    down: Any
    local: Any
    up: Any
    _: KW_ONLY
    boundary: Any = None
    boundary_up: Any = None
    boundary_down: Any = None
    discrete: bool = False

    def __post_init__(self) -> None:
        local = matrix("local", self.local)
        n = len(local)
        down, up = (matrix(key, getattr(self, key), (n, n)) for key in ("down", "up"))
        if not isinstance(self.discrete, bool | np.bool_):
            raise ModelError("discrete: must be true or false")
        require_level("", down, local, up, self.discrete, True)
        phases = off_diagonal(fractions(down) + fractions(local) + fractions(up))
        phases = read_generator("down + local + up", phases - np.diag(phases.sum(axis=1)))
        floor = matrix("boundary", fractions(local) + fractions(down) if self.boundary is None else self.boundary)
        rise = matrix("boundary_up", up if self.boundary_up is None else self.boundary_up, (len(floor), n))
        fall = matrix("boundary_down", down if self.boundary_down is None else self.boundary_down, (n, len(floor)))
        require_level("level 0: ", floor[:, :0], floor, rise, self.discrete, True)
        require_level("level 1: ", fall, local, up, self.discrete, True)
        self._set(down=down, local=local, up=up, boundary=floor, boundary_up=rise, boundary_down=fall)
        free = Regime(phases, (fractions(up) - fractions(down)).sum(axis=1))
        self._set(_given=Blocks(down, local, up, floor, rise, fall, self.discrete, free))

    @property
    def _blocks(self) -> Blocks:
        return vars(self)["_given"].numeric()

    def _sojourn(self, ar: Arithmetic, s: Any) -> Array:
        return self._blocks.visits(ar, killing(s, ar))

    def _level(self, key: str, value: object) -> int:
        if (level := scalar(key, value, nonnegative=True)) != int(level):
            raise ModelError(f"{key}: must be a whole number, not {show(level)}")
        return int(level)

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> LevelSampler:
        above = {-1: self._blocks.down, 0: self.local, 1: self.up}
        levels = [{0: self.boundary, 1: self.boundary_up}, above | {-1: self.boundary_down}, above]
        return LevelSampler(list(levels), self.discrete, start, phase)

    def mean_drift(self, digits: int | None = None, *, certify: bool = False) -> Any:
        """The long-run slope of the free level. It is negative if the QBD is stable.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> qbd = wb.QBD([[2]], [[-3]], [[1]])
        >>> qbd.mean_drift(digits=5)
        -1.0000
        """
        return mean_drift(self._blocks.free, digits, certify)

    def G(self, s: Any = 0, digits: int | None = None, *, certify: bool = False) -> Array:
        """E[e^{-sT}] for the first passage one level down, by the phases at its ends.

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
        >>> qbd = wb.QBD([[2]], [[-3]], [[1]])
        >>> qbd.G(s=1, digits=5)
        array([[0.58579]], dtype=object)
        """
        s = transform_variable(s)
        found = Solved(lambda ar: self._blocks.falls(ar, killing(s, ar)) @ ar.array(self.down), digits, certify=certify)
        return found.get(lambda G: G)

    def R(self, s: Any = 0, digits: int | None = None, *, certify: bool = False) -> Array:
        """The rate matrix: the minimal solution of up + R (local - sI) + R² down = 0.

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
        >>> qbd = wb.QBD([[2]], [[-3]], [[1]])
        >>> qbd.R(digits=5)
        array([[0.50000]], dtype=object)
        """
        s = transform_variable(s)
        return Solved(lambda ar: ar.array(self.up) @ self._sojourn(ar, s), digits, certify=certify).get(lambda R: R)

    def stationary(self, digits: int | None = None, *, certify: bool = False) -> LevelLaw:
        """The matrix-geometric law.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        certify : bool
            With `digits`: give each number `bounds` that provably enclose it.

        Examples
        --------
        >>> qbd = wb.QBD([[2]], [[-3]], [[1]])
        >>> qbd.stationary(digits=5).pmf(0)
        0.50000
        """
        source = Solved(partial(stationary, self._blocks.stable()), digits, certify=certify)
        return LevelLaw(source, highest=partial(last_level, source, self._blocks.size(1)))

    @uncertified
    def transient(
        self, time: Any, start: Any = 0, phase: Any = 0, *, digits: int | None = None, tol: float = 1e-9
    ) -> LevelLaw:
        """The law of the level and the phase at a time.

        Parameters
        ----------
        time : number
            In discrete time, the number of steps.
        start : int
            The level at time 0.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> wb.QBD([[2]], [[-3]], [[1]]).transient(1, digits=5).pmf(0)
        0.63380
        """
        from .transient import transient

        blocks, start = self._blocks, self._level("start", start)
        time, phases = scalar("time", time, positive=True), read_phase(phase, blocks.size(start))
        return transient(blocks, time, start, phases, check_digits(digits), read_tolerance(tol))

    @uncertified
    def passage(
        self, start: Any, to: Any, phase: Any = 0, *, digits: int | None = None, tol: float = 1e-9
    ) -> "PassageLaw":
        """The law of the time from one level to another.

        Parameters
        ----------
        start : int
        to : int
            If it is `start`, this is the first return after leaving.
        phase : int or array_like
            The first phase, counted from 0, or the probability of each.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> wb.QBD([[2]], [[-3]], [[1]]).passage(1, 0, digits=5).var()
        3.0000
        """
        from .passage import passage

        blocks, start, to = self._blocks, self._level("start", start), self._level("to", to)
        return passage(
            blocks, start, to, read_phase(phase, blocks.size(start)), check_digits(digits), read_tolerance(tol)
        )

    @uncertified
    def sojourn(self, digits: int | None = None) -> QueueLaw:
        """The law of the time that a customer stays, first come first served, by the phase just after its arrival.

        A step up is an arrival, and a step down a departure.

        Parameters
        ----------
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> wb.QBD([[2]], [[-3]], [[1]]).sojourn(digits=5).sf(1)
        0.36788
        """
        return sojourn(self._blocks, digits)

    @uncertified
    def expand(self, symbol: Any, order: int, digits: int | None = None, *, around: Any = 0) -> "LevelExpansion":
        """Series in a SymPy symbol of the blocks, as it falls to `around` from above.

        Parameters
        ----------
        symbol : sympy.Symbol or str
        order : int
            The highest power.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        around : number

        Returns
        -------
        expansion
            With the series `G`, `R`, `atom`, `mean` and `pmf(level)`.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> wb.QBD([[2]], [[-3 - eps]], [[1 + eps]]).expand(eps, 1, digits=5).R[1]
        array([[0.50000]], dtype=object)
        """
        from .series import LevelExpansion

        return LevelExpansion(vars(self)["_given"], symbol, order, digits, around)
