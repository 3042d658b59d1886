"""Classes of fluid that share one server, each served only by what the higher classes leave."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import limits
from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.certify import check_digits, uncertified
from ...equations.sylvester import sylvester
from ...errors import ModelError
from ...inputs.generator import in_arithmetic, read_generator
from ...inputs.keys import located
from ...inputs.numbers import fractions, matrix, require_sign, scalar, signs
from ...inputs.start import read_tolerance
from ...kernels import priority
from ...laws.from_transform import Transformed
from ...laws.law import Law
from ...laws.measure import Measure
from ...paths.event_samplers import PrioritySampler
from ...paths.model import Model
from ..blocks.half_line import HalfLine
from ..stationary.law import measure, require_stable
from ..stationary.tandem import Tandem
from ..structure.layout import Layout
from .fluid import FluidQueue


@dataclass(frozen=True)
class Waiting(Transformed):
    """A drop finds the work `total`, and leaves when that and later arrivals of the `higher` classes are done."""

    total: Layout
    higher: Layout
    inputs: Array
    _levels: dict[int, Measure] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_levels": {}}

    def _seen(self, ar: Arithmetic) -> tuple[Measure, Array]:
        """The law of the work, and the weight that arrivals give to each phase."""
        if ar.bits not in self._levels:
            self._levels[ar.bits] = measure(self.total, ar)
        return self._levels[ar.bits], ar.array(self.inputs) / (self.total.regimes[0].phases(ar) @ ar.array(self.inputs))

    def masses(self, ar: Arithmetic) -> Array:
        return self.total.regimes[0].phases(ar) * self._seen(ar)[1]

    def atoms(self, ar: Arithmetic) -> Array:
        return self._seen(ar)[0].atom(0) * self._seen(ar)[1]

    def transform(self, ar: Arithmetic, s: Any) -> Array:
        (level, weights), regime = self._seen(ar), self.higher.regimes[0]
        tail: Any = level.pieces[0][2]
        half, Q = HalfLine(ar, regime, s, True), in_arithmetic(regime.generator, ar)
        moving, still, m = half.motion.moving, half.motion.still, len(half.U)
        descent = ar.zeros(len(Q), m) + s * 0
        descent[moving] = np.concatenate([half.psi, ar.eye(m)])
        descent[still] = ar.factor(ar.eye(len(still)) * s - Q[still][:, still]).solve(Q[still] @ descent)
        left, right, constant = priority.waiting(ar, tail.start[None], tail.K, half.U)
        joint = sylvester(ar, left, right)(constant + s * 0)
        return (level.atom(0) + ((tail.closing.T @ joint) * descent).sum(axis=1) * level.scale) * weights


@dataclass(frozen=True, eq=False, repr=False)
class PriorityQueue(Model):
    """Classes of fluid that share one server. Each is served by what the higher classes leave.

    Parameters
    ----------
    generator : (n, n) array_like
        Entry (i, j) is the rate from phase i to phase j. Each row sums to 0.
    inputs : (classes, n) array_like
        A row of input rates for each class, the highest priority first.
    capacity : number
        The rate of service.

    Examples
    --------
    >>> queue = wb.PriorityQueue([[-2, 2], [1, -1]], inputs=[[3, 0], [1, 0]], capacity=2)
    >>> queue.stationary(1, digits=5).mean()
    1.0000
    """

    generator: Any
    inputs: Any
    capacity: Any

    def __post_init__(self) -> None:
        generator, given = read_generator("generator", self.generator), self.inputs
        given = given.read((None, len(generator))) if hasattr(given, "reference") else given
        inputs = matrix("inputs", given, (None, len(generator)))
        require_sign("inputs", inputs)
        self._set(generator=generator, inputs=inputs, capacity=scalar("capacity", self.capacity, positive=True))

    def _work(self, count: int) -> FluidQueue:
        """The highest classes together."""
        return FluidQueue(self.generator, fractions(self.inputs)[:count].sum(axis=0) - self.capacity)

    def _class(self, k: Any) -> tuple[Layout, Layout, Array]:
        k = limits.whole("k, the class,", k, 0, len(self.inputs) - 1)
        with located(f"the classes down to row {k + 1} of inputs"):
            require_stable(total := self._work(k + 1)._layout.numeric())
        if not total.regimes[0].phases(FLOAT64).all():
            raise ModelError("generator: a priority queue needs every phase to recur")
        return total, self._work(k)._layout, self.inputs[k]

    @uncertified
    def mean_drift(self, k: int | None = None, digits: int | None = None) -> Any:
        """The mean input of the classes 0 to k, by default all, less the capacity.

        Parameters
        ----------
        k : int, optional
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.

        Examples
        --------
        >>> queue = wb.PriorityQueue([[-2, 2], [1, -1]], inputs=[[3, 0], [1, 0]], capacity=2)
        >>> queue.mean_drift(digits=5)
        -0.66667
        """
        last = len(self.inputs) - 1
        return self._work(limits.whole("k, the class,", last if k is None else k, 0, last) + 1).mean_drift(digits)

    @uncertified
    def stationary(self, k: int, digits: int | None = None, *, tol: float = 1e-9) -> Law:
        """The stationary law of the level of a class.

        Parameters
        ----------
        k : int
            The class. The highest is 0.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> queue = wb.PriorityQueue([[-2, 2], [1, -1]], inputs=[[3, 0], [1, 0]], capacity=2)
        >>> queue.stationary(0, digits=5).atom
        0.50000
        """
        total, higher, inputs = self._class(k)
        if not (higher.regimes[0].kinds > 0).any():
            return self._work(k + 1).stationary(digits)
        if not signs(inputs).any():
            return FluidQueue(self.generator, -np.ones(len(inputs))).stationary(digits)
        source = Tandem(check_digits(digits), read_tolerance(tol), higher, total.regimes[0].drift, inputs, total)
        return Law(source, f"Level of class {k}")

    @uncertified
    def sojourn(self, k: int, digits: int | None = None, *, tol: float = 1e-9) -> Law:
        """The law of the time that a drop of a class spends in the buffer, by its phase on arrival.

        Parameters
        ----------
        k : int
            The class. The highest is 0.
        digits : int, optional
            The number of correct digits, for mpmath answers. By default, answers are floats.
        tol : float, optional
            The tolerance, relative to each answer.

        Examples
        --------
        >>> queue = wb.PriorityQueue([[-2, 2], [1, -1]], inputs=[[3, 0], [1, 0]], capacity=2)
        >>> queue.sojourn(1, digits=5).mean()
        3.0000
        """
        total, higher, inputs = self._class(k)
        if not signs(inputs).any():
            raise ModelError(f"inputs, row {k + 1}: is zero in every phase, so no fluid of that class arrives")
        if not signs(self.inputs[:k]).any() or not (total.regimes[0].kinds > 0).any():
            return self._work(k + 1).sojourn(fractions(inputs) - total.regimes[0].drift, digits)
        return Law(
            Waiting(check_digits(digits), read_tolerance(tol), total, higher, inputs),
            f"Sojourn time of class {k}",
            variable="time",
        )

    def _sampler(self, start: Any, phase: Any, time: float, paths: int) -> Any:
        return PrioritySampler(self, start, phase)
