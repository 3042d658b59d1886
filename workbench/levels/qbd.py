"""The level-independent quasi-birth-and-death process."""

from dataclasses import KW_ONLY, dataclass
from functools import partial
from math import comb
from typing import Any

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..arithmetic.certify import Solved
from ..arithmetic.trust import Magnified, needs_digits
from ..display import Displayed
from ..equations.cyclic_reduction import sojourn_matrix
from ..equations.stationary import stationary_vector
from ..errors import ModelError, unstable
from ..inputs.generator import off_diagonal, read_generator, require_zero_sums
from ..inputs.numbers import fractions, matrix, require_sign, signs, symbols
from ..queues.blocks.return_matrices import killing, transform_variable
from ..queues.stationary.law import mean_drift
from ..queues.structure.regime import Regime
from .law import LevelLaw


def require_level(name: str, down: Array, local: Array, up: Array, discrete: bool = False) -> None:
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
    if symbols(down, local, up):
        raise ModelError("a QBD is solved numerically: give its symbols values")


class _Geometric:
    """Level k ≥ 1 has the masses first Rᵏ⁻¹."""

    def __init__(self, qbd: "QBD", ar: Arithmetic) -> None:
        N = qbd._sojourn(ar, None)
        local, up, down = map(ar.array, (qbd.boundary, qbd.boundary_up, qbd.boundary_down))
        self.R, self.zero = ar.array(qbd.up) @ N, stationary_vector(ar, local + up @ N @ down)
        self.first, self.levels = self.zero @ up @ N, ar.factor(ar.eye(len(N)) - self.R)
        self.tail = self.levels.solve(ar.ones(len(N), 1))[:, 0]
        # I - R loses as many digits as its inverse is large: near zero drift, or if a slow phase has an upward one.
        if ar is FLOAT64 and needs_digits("the stationary law", loss := self._magnification(), len(N)):
            raise Magnified(loss)
        total = self.zero.sum() + self.first @ self.tail
        self.zero, self.first = self.zero / total, self.first / total

    def _magnification(self) -> float:
        return float(self.tail.max()) if self.tail.min() > 0 else np.inf

    def row(self, level: int) -> Array:
        row, power, steps = self.first if level else self.zero, self.R, max(level - 1, 0)
        while steps:
            row, power, steps = row @ power if steps % 2 else row, power @ power, steps // 2
        return row

    def above(self, level: int) -> Number:
        return self.row(level + 1) @ self.tail

    def below(self, level: int) -> Number:
        """The sum of the powers of R is doubled along with the power, so nothing is subtracted."""
        total, row, power, partial_sum = self.zero.sum(), self.first, self.R, self.tail * 0 + 1
        while level:
            if level % 2:
                total, row = total + row @ partial_sum, row @ power
            partial_sum, power, level = partial_sum + power @ partial_sum, power @ power, level // 2
        return total

    def _from(self, level: int, order: int) -> list[Number]:
        """mⱼ = Σ (k - level)ʲ πₖ over k > level solves mⱼ (I - R) = π(level + 1) + Σ C(j, i) mᵢ R over i < j."""
        sums, first = list[Array](), self.row(level + 1)
        for j in range(order + 1):
            right = first + sum(m @ self.R * comb(j, i) for i, m in enumerate(sums))
            sums.append(self.levels.rsolve(right[None])[0])
        return [m.sum() for m in sums]

    def moment(self, order: int) -> Number:
        return self._from(0, order)[-1] + self.zero.sum() * int(order == 0)

    def variance(self) -> Number:
        """About the level next to the mean. The law can be narrow only within as many levels as there are phases."""
        centre = round(min(float(self.moment(1)), len(self.R) + 1))
        _, first, second = self._from(centre, 2)
        for level in range(centre):
            mass = self.row(level).sum()
            first, second = first - mass * (centre - level), second + mass * (centre - level) ** 2
        return second - first * first


@dataclass(frozen=True, eq=False, repr=False)
class QBD(Displayed):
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
        require_level("", down, local, up, self.discrete)
        phases = off_diagonal(fractions(down) + fractions(local) + fractions(up))
        phases = read_generator("down + local + up", phases - np.diag(phases.sum(axis=1)))
        floor = matrix("boundary", fractions(local) + fractions(down) if self.boundary is None else self.boundary)
        rise = matrix("boundary_up", up if self.boundary_up is None else self.boundary_up, (len(floor), n))
        fall = matrix("boundary_down", down if self.boundary_down is None else self.boundary_down, (n, len(floor)))
        require_level("level 0: ", floor[:, :0], floor, rise, self.discrete)
        require_level("level 1: ", fall, local, up, self.discrete)
        self._set(down=down, local=local, up=up, boundary=floor, boundary_up=rise, boundary_down=fall)
        self._set(_free=Regime(phases, (fractions(up) - fractions(down)).sum(axis=1)))

    def _sojourn(self, ar: Arithmetic, s: Any) -> Array:
        rate = ar.number(0) if s is None else killing(s, ar)
        # A step that takes one unit of time survives with e⁻ˢ, as one at the rate 1 does against the rate eˢ - 1.
        kill = ar.zeros(len(self.local)) + (np.expm1(rate) if self.discrete else rate)
        return sojourn_matrix(ar, ar.array(self.down), off_diagonal(ar.array(self.local)), ar.array(self.up), kill)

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
        return mean_drift(vars(self)["_free"], digits, certify)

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
        return Solved(lambda ar: self._sojourn(ar, s) @ ar.array(self.down), digits, certify=certify).get(lambda G: G)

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
        if not (drift := float(self.mean_drift())) < 0:
            raise unstable(drift)
        return LevelLaw(Solved(partial(_Geometric, self), digits, certify=certify))
