"""Series of any queue in a parameter, from solves just above its value.

The parameter is moved by 1, 2, 3, ... times the rounding level, and each queue is solved in enough digits for the
divided differences to lose nothing. Where there is no power series, two precisions disagree, and that is refused.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, Generic, TypeVar

import numpy as np
import sympy as sp

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.certify import Solved
from ...arithmetic.digits import Digits
from ...errors import ModelError, UnstableError
from ...inputs.generator import off_diagonal
from ...inputs.keys import located
from ...inputs.numbers import exact, require_sign, scalar, signs
from ...laws.measure import Measure, Question
from ..blocks.half_line import HalfLine
from ..blocks.return_matrices import decay
from ..stationary.law import measure, require_stable
from ..structure.layout import Layout
from .power_series import Series

M = TypeVar("M")
S = TypeVar("S")


def substituted(symbol: Any, value: Any, entry: Any) -> Any:
    return exact(entry.xreplace({symbol: sp.S(value)})) if hasattr(entry, "xreplace") else entry


def _at(layout: Layout, symbol: Any, value: Any) -> Layout:
    moved = layout.mapped(partial(substituted, symbol, value))
    for regime in moved.regimes:
        require_sign("generator", off_diagonal(regime.generator))
    if (signs(np.diff(np.array(moved.cuts, object))) <= 0).any():
        raise ModelError("the thresholds and the top must be positive, and must rise")
    return moved


class Samples(Generic[M, S]):
    """The models that `at` gives just above a value, and their solutions."""

    def __init__(
        self, at: Callable[[Any], M], solve: Callable[[M, Arithmetic], S], around: Any, order: int, ar: Arithmetic
    ) -> None:
        self.solve = solve
        self.ar, self.wide, self.step = ar, Digits((ar.bits // 3 + 1) * (order + 2)), Fraction(1, 2**ar.bits)
        self.models = [at(around + self.step * j) for j in range(1, order + 2)]

    @cached_property
    def solutions(self) -> list[S]:
        return [self.solve(model, self.wide) for model in self.models]

    def terms(self, query: Any) -> Array:
        """Of the polynomial through the answers, by Newton's divided differences."""
        with self.wide as ar:
            column, heads = np.stack([query(self, j) for j in range(len(self.models))]), []
            for gap in range(1, len(self.models) + 1):
                heads.append(column[0])
                column = ar.array((column[1:] - column[:-1]) / ar.number(self.step * gap))
            # The nodes lie within the rounding level of the value, so the differences are the coefficients.
            return np.stack(heads) if np.ndim(heads[0]) else ar.array(heads)


def _answer(question: Question, samples: Samples[Layout, Measure], j: int) -> Array:
    top = samples.models[j].upper
    return (replace(question, kind="atom", of=-1 if top is None else top) if question.kind == "top" else question)(
        samples.solutions[j]
    )[0]


def _matrix(name: str, samples: Samples[Layout, Measure], j: int) -> Array:
    regime = samples.models[j].regimes[-1]
    half = HalfLine(samples.wide, regime, None, regime.escapes(samples.wide))
    return half.psi if name == "psi" else decay(half)


class Differenced:
    """Series in the distance of the parameter from its value. Signs of rates are those just above that value.

    Examples
    --------
    >>> eps = sp.Symbol("eps")
    >>> found = wb.FluidQueue([[-2, 2], [1, -1]], [1, -1], upper=3 + eps).expand(eps, 1, digits=5)
    >>> found.loss_rate.coefficients
    array([0.0085097, -0.0087269], dtype=object)
    """

    def __init__(self, layout: Layout, symbol: Any, order: int, digits: int | None, around: Any) -> None:
        self._name, self._fluid = f"{symbol} - {around}" if around else str(symbol), layout.regimes[0].sigma is None
        self._turned = partial(Differenced, layout.upside_down(), symbol, order, digits, around)
        self._near, self._limit = (_at(layout, symbol, around + Fraction(1, 10**places)) for places in (30, 60))
        self._solved = Solved(partial(Samples, partial(_at, layout, symbol), measure, around, order), digits, True)

    def _series(self, query: Any, unbounded: bool) -> Series:
        drifts = [float(layout.regimes[-1].mean_drift(FLOAT64)) for layout in (self._near, self._limit)]
        if unbounded and not abs(drifts[1]) > abs(drifts[0]) / 2:
            raise UnstableError("no expansion: the mean drift is 0 there, where Ψ has a kink and the mean a pole")
        with located("no power series was found"):
            return Series(self._solved.get(lambda samples: samples.terms(query)), self._name, self._solved.digits)

    def _stationary(self, kind: str, of: Any = None, by_phase: bool = False) -> Series:
        require_stable(self._near)
        return self._series(partial(_answer, Question(kind, of, by_phase)), self._near.upper is None)

    def _of_last_regime(self, name: str) -> Series:
        if not self._fluid and name != "K":
            raise ModelError(f"a Brownian queue has no {name}")
        self._near.without_jumps(name)
        return self._series(partial(_matrix, name), True)

    psi = cached_property(lambda self: self._of_last_regime("psi"))
    psi_hat = cached_property(lambda self: self._turned().psi)
    K = cached_property(lambda self: self._of_last_regime("K"))
    atom = cached_property(lambda self: self._stationary("atom", 0))
    atom_by_phase = cached_property(lambda self: self._stationary("atom", 0, True))
    atom_top = cached_property(lambda self: self._stationary("top"))
    loss_rate = cached_property(lambda self: self._stationary("loss"))
    mean = cached_property(lambda self: self._stationary("moment", 1))
    mean_by_phase = cached_property(lambda self: self._stationary("moment", 1, True))

    def pdf(self, x: Any) -> Series:
        """The series of the density.

        Parameters
        ----------
        x : number
            A positive level.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> found = wb.FluidQueue([[-2, 2], [1, -1]], [1, -1], upper=3 + eps).expand(eps, 1, digits=5)
        >>> found.pdf(1)[1]
        -0.0064209
        """
        return self._stationary("pdf", np.array([scalar("x", x, positive=True)], object))

    def pdf_by_phase(self, x: Any) -> Series:
        """The series of the density, jointly with each phase.

        Parameters
        ----------
        x : number
            A positive level.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> found = wb.FluidQueue([[-2, 2], [1, -1]], [1, -1], upper=3 + eps).expand(eps, 1, digits=5)
        >>> found.pdf_by_phase(1)[0]
        array([0.12576, 0.12576], dtype=object)
        """
        return self._stationary("pdf", np.array([scalar("x", x, positive=True)], object), True)
