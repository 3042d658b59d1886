"""Two fluid queues under one phase process, as the limit of walks: §4 of "Random walk on a quadrant"."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..arithmetic import Array
from ..arithmetic.certify import uncertified
from ..errors import ModelError
from ..inputs.generator import off_diagonal, read_generator
from ..inputs.keys import located
from ..inputs.numbers import fractions, matrix, require_moderate, require_sign, vector
from ..inputs.start import read_tolerance
from ..paths.event_samplers import Fluid2DSampler
from ..paths.model import Model
from ..queues.models.fluid import FluidQueue
from .box import Box, fits
from .law import on_box
from .model import QuadrantWalk
from .plane import PlaneLaw, StepOrders


@dataclass(frozen=True, eq=False, repr=False)
class Fluid2D(Model):
    """Two fluid queues under one phase process. Each stops at 0.

    Parameters
    ----------
    generator : (n, n) array_like
        Entry (i, j) is the rate from phase i to phase j. Each row sums to 0.
    rates : (2, n) array_like
        A row of net rates for each level: positive where it rises.

    Examples
    --------
    >>> wb.Fluid2D([[-2, 2], [1, -1]], [[1, -1], [-3, 1]]).mean_drift().round(3)
    array([-0.333, -0.333])
    """

    generator: Any
    rates: Any

    def __post_init__(self) -> None:
        generator = read_generator("generator", self.generator)
        self._set(generator=generator, rates=matrix("rates", self.rates, (2, len(generator))))
        for key in ("generator", "rates"):
            require_moderate(key, getattr(self, key))

    def marginal(self, axis: int) -> FluidQueue:
        """One level alone.

        Parameters
        ----------
        axis : 0 or 1

        Examples
        --------
        >>> model = wb.load("two-buffers")
        >>> model.marginal(0).stationary(digits=5).mean()
        0.37255
        """
        return FluidQueue(self.generator, self.rates[limits.whole("axis", axis, 0, 1)])

    def mean_drift(self) -> Array:
        """The long-run slope of each free level.

        Examples
        --------
        >>> model = wb.load("two-buffers")
        >>> model.mean_drift().round(3)
        array([-0.708, -0.417])
        """
        return np.array([self.marginal(axis).mean_drift() for axis in (0, 1)])

    @cached_property
    def _laws(self) -> list[Any]:
        laws = []
        for axis in (0, 1):
            with located(f"rates, row {axis + 1}"):
                laws.append(self.marginal(axis).stationary())
        return laws

    @staticmethod
    def _steps(h: Any) -> Array:
        steps = fractions(vector("h", h if np.ndim(h) else [h, h], 2, "coordinate"))
        require_sign("h", steps, positive=True)
        return steps

    def walk(self, h: Any) -> QuadrantWalk:
        """The walk on a grid, in which each level steps at the rate of its speed over h.

        Parameters
        ----------
        h : number or pair

        Examples
        --------
        >>> model = wb.load("two-buffers")
        >>> len(model.walk(0.5).move)
        5
        """
        moves = [{"step": [0, 0], "rates": off_diagonal(self.generator)}]
        for unit, rates, step in zip(np.eye(2, dtype=int), fractions(self.rates), self._steps(h), strict=True):
            moves += [{"step": unit * way, "rates": np.diag(np.maximum(rates * way, 0) / step)} for way in (1, -1)]
        return QuadrantWalk(len(self.generator), moves)

    def _base(self) -> Array:
        """Half of each level's mean when it is not 0."""
        return np.array(
            [Fraction(f"{law.mean() / law.sf(0) / 2:.1g}") if law.sf(0) else Fraction(1) for law in self._laws]
        )

    def _joint(self, steps: Array, tail: float) -> Array | None:
        """The walk's law, cut where the exact marginals have this tail, or None if that is too large."""
        reaches = [law.ppf(1 - Fraction(tail * law.sf(0))) if law.sf(0) else 0 for law in self._laws]
        # The walk's own noise makes its tail longer, by a share of the order of the step.
        speeds = abs(self.rates.astype(float)).max(axis=1) / abs(self.mean_drift())
        sides = [
            int(x / step - np.log(tail) * speed / 2) + 2 for x, step, speed in zip(reaches, steps, speeds, strict=True)
        ]
        if not fits(sides[0] * sides[1] * len(self.generator), None):
            return None
        return on_box(self.walk(steps), Box.stationary, (sides[0], sides[1]), (0, 0), 1e-6).get(lambda on: on.joint)

    @uncertified
    def stationary(self, *, h: Any = None, tol: Any = None) -> PlaneLaw:
        """The law of one walk, or the limit of walks.

        With neither argument, the limit is estimated from four steps, and the law's `error` says how well.

        Parameters
        ----------
        h : number or pair, optional
            The step of the one walk.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> model = wb.load("two-buffers")
        >>> model.stationary(h=1).mean().round(2)
        array([0.9 , 1.04])
        """
        if h is not None and tol is not None:
            raise ModelError("give either h or tol: a tolerance chooses its own steps")
        if h is not None:
            return PlaneLaw(self, self._steps(h), 1)
        return PlaneLaw(self, self._base(), 4, None if tol is None else read_tolerance(tol))

    def orders(self, h: Any = None) -> StepOrders:
        """The errors of the walks' marginals against the exact ones, before and after extrapolation in the step.

        Parameters
        ----------
        h : list of number, optional
            The steps. By default, four halvings.

        Examples
        --------
        >>> model = wb.load("two-buffers")
        >>> model.orders([1, 0.5]).errors.shape
        (2, 4)
        """
        steps = [self._base() / 2**k for k in range(4)] if h is None else [self._steps(step) for step in h]
        rows = []
        for pair in steps:
            joint = PlaneLaw(self, pair, 1)._joints[0]
            rows.append(
                [
                    (p[0], p @ np.arange(len(p)) * float(step))
                    for p, step in zip((joint.sum(1), joint.sum(0)), pair, strict=True)
                ]
            )
        exact = [(law.atom, law.mean()) for law in self._laws]
        return StepOrders(np.array([float(max(pair)) for pair in steps]), (np.array(rows) - exact).reshape(-1, 4))

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> Any:
        return Fluid2DSampler(self, start, phase)
