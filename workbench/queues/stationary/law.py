"""The stationary law of a queue: closed forms where the papers give them, the network of slabs elsewhere."""

from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.certify import Solved
from ...arithmetic.trust import needs_digits
from ...errors import ModelError, unstable
from ...kernels import brownian
from ...laws.certified import CertifiedLaw
from ...laws.law import Law
from ...laws.measure import Measure
from ...laws.tail import Tail
from ..blocks.half_line import HalfLine
from ..blocks.network import Network
from ..structure.boundary_moves import resampled_phase
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, Regime


class QueueLaw(Law):
    """The stationary law of a queue.

    Examples
    --------
    >>> law = wb.FluidQueue([[-2, 2], [1, -1]], rates=[1, -1], upper=3).stationary(digits=5)
    >>> law.atom_top, law.loss_rate
    (0.0085097, 0.0085097)
    """

    _source: Solved[Measure]
    _layout: Layout | None = None
    """The queue whose level this is the law of."""

    @property
    def atom_top(self) -> Any:
        """The probability of a full buffer."""
        return self._ask("atom", -1 if self._upper is None else self._upper)

    @property
    def atom_top_by_phase(self) -> Array:
        """The probability of a full buffer, jointly with each phase."""
        return self._ask("atom", -1 if self._upper is None else self._upper, True)

    @property
    def loss_rate(self) -> Any:
        """The fluid that the top of the buffer turns away per unit of time."""
        return self._ask("loss")

    def phase_type(self) -> tuple[Array, Array]:
        if len(self._cuts) > 1:
            return super().phase_type()

        def part(k: int, measure: Any) -> Array:
            return measure.pieces[0][2].phase_type()[k] * (1 if k else measure.scale)

        return self._source.get(partial(part, 0)), self._source.get(partial(part, 1))

    def representation(self) -> dict[str, Array]:
        """Arrays `atom`, `start`, `K` and `closing`: the density by phase is the row start e^{Kx} closing.

        Examples
        --------
        >>> law = wb.load("on-off").stationary(digits=5)
        >>> law.representation()["K"]
        array([[-1.0000]], dtype=object)
        """
        if len(self._cuts) > 1:
            raise ModelError("only a queue with one regime and no `upper` has a matrix-exponential law")

        def part(name: str, measure: Measure) -> Array:
            return getattr(measure.pieces[0][2], name) * (measure.scale if name == "start" else 1)

        found = {name: self._source.get(partial(part, name)) for name in ("start", "K", "closing")}
        return {"atom": self.atom_by_phase, **found}


class CertifiedQueueLaw(CertifiedLaw, QueueLaw):
    """The same, with `bounds` on every number."""


def fluid_measure(half: HalfLine) -> Measure:
    ar, p = half.ar, half.p
    atom, start = half.boundary
    atom = half.motion.in_file_order(np.concatenate([ar.zeros(p), atom[0]]))
    return Measure(ar, [(0, atom)], [(0, None, half.tail(start[0]))], residual=half.residual, psi=half.psi).normalised()


def _brownian_measure(half: HalfLine, layout: Layout) -> Measure:
    ar, regime = half.ar, half.regime
    theta, alpha, ell = ar.array(regime.sigma), regime.phases(ar), half.ell[None]
    K, exits, closing, weights = brownian.regulated(ar, half.U, theta, ar.array(regime.drift), alpha[None], ell)
    atom, start = ar.zeros(layout.size), exits[0]
    if layout.bottom.stickiness is not None:
        atom = brownian.sticky(ar, ell, theta, ar.array(layout.bottom.stickiness))[0]
    if layout.bottom.resample is not None:
        atom, start = resampled_phase(ar, layout.bottom)
    tail = Tail(ar, start, K, closing, *(() if (alpha == 0).any() else (weights[0], exits[0])))
    return Measure(ar, [(0, atom)], [(0, None, tail)], residual=half.residual).normalised()


def measure(layout: Layout, ar: Arithmetic) -> Measure:
    spread = layout.regimes[0].kinds == DIFFUSIVE
    if not layout.plain or spread.any() != spread.all():
        return Network(ar, layout).stationary()
    half = HalfLine(ar, layout.regimes[0])
    return _brownian_measure(half, layout) if spread.all() else fluid_measure(half)


def mean_drift(regime: Regime, digits: int | None = None, certify: bool = False) -> Any:
    def build(ar: Arithmetic) -> Array:
        drift = ar.ones(1) * regime.mean_drift(ar)
        return drift / regime.phases(ar)[: regime.timed].sum() if len(regime.stages) else drift

    return Solved(build, digits, certify=certify).get(lambda drift: drift)[0]


def require_stable(layout: Layout) -> None:
    if layout.upper is None and not (drift := mean_drift(layout.regimes[-1])) < 0:
        raise unstable(float(drift))
    require_moving(layout)


def require_moving(layout: Layout) -> None:
    for regime in layout.regimes:
        if regime.trapped.any():
            raise ModelError(
                f"no unique stationary law: from phase {regime.trapped.argmax() + 1} the level never moves again"
            )


def _magnification(layout: Layout) -> float:
    """The factor by which the law may magnify rounding, apart from what Ψ does.

    An unbounded regime with transient phases has no triplet to hold it.
    """
    worst = 1.0
    for floor, regime in zip(layout.floors, layout.regimes, strict=True):
        if regime.below is None:
            return np.inf if (regime.phases(FLOAT64) == 0).any() else worst
        worst = max(worst, regime.magnification(regime.below - floor))
    return worst


def solved(layout: Layout, digits: int | None, certify: bool = False) -> Solved[Measure]:
    require_stable(layout.numeric())
    delicate = digits is None and needs_digits("the stationary law", _magnification(layout), layout.size)
    return Solved(partial(measure, layout), digits, delicate, certify=certify)


def residual_of(source: Solved[Measure]) -> Any:
    """The residual of the most precise run so far."""
    if not source.runs:
        source.get(lambda found: found.moment(0))
    best = source.runs[max(source.runs)]
    with best.ar, np.errstate(all="ignore"):
        return float(best.residual())


def stationary(layout: Layout, digits: int | None, certify: bool = False) -> QueueLaw:
    source = solved(layout, digits, certify)
    law = (CertifiedQueueLaw if certify else QueueLaw)(
        source, "Stationary law", cuts=layout.floors, upper=layout.upper, residual=partial(residual_of, source)
    )
    law._layout = layout
    _ = law.atom  # a model that cannot be solved is refused here, not at the first question
    return law
