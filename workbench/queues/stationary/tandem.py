"""The law of Y with no mesh, where Y's rates do not depend on x > 0 and Y never falls there: derivations/tandem.py.

Watched only while X = 0, Y moves at its rates there, and jumps by what it gains in each busy period of X. Killing X at
s times Y's rate gives the transform of that gain, as Ψ.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...inputs.generator import in_arithmetic
from ...inputs.numbers import signs
from ...kernels import tandem
from ...laws.from_transform import Transformed
from ..blocks.half_line import HalfLine
from ..structure.layout import Layout
from ..structure.regime import RISING, Regime
from .law import measure


@dataclass(frozen=True)
class Tandem(Transformed):
    """`idle` are Y's rates while X = 0, and `gains` those while X > 0.

    If X + Y is a queue of its own, that is `total`, and its atom is where both are 0.
    """

    layout: Layout
    idle: Array
    gains: Array
    total: Layout | None = None
    _pushes: dict[int, Array] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_pushes": {}}

    @property
    def _regime(self) -> Regime:
        return self.layout.regimes[0]

    @cached_property
    def _resting(self) -> Array:
        return self._regime.kinds != RISING

    @cached_property
    def _draining(self) -> Array:
        """Among the phases that rest at X = 0."""
        return signs(self.idle)[self._resting] < 0

    def _exponent(self, ar: Arithmetic, s: Any) -> tuple[Array, Array]:
        """The exponent of Y on the resting phases, and the transform while X > 0 per unit of it at rest."""
        regime, rest, half = self._regime, self._resting, HalfLine(ar, self._regime, ar.array(self.gains) * s)
        Q, ends = in_arithmetic(regime.generator, ar), ar.zeros(half.p, len(rest)) + s * 0
        ends[:, half.motion.moving[half.p :]] = half.psi
        blocks = Q[rest][:, rest], Q[rest][:, ~rest], ends[:, rest], ar.array(self.idle)[rest], half.K, half.closing
        return tandem.watched(ar, *blocks, s)

    def _passage(self, ar: Arithmetic, s: Any) -> Array:
        """The exponent on the draining phases alone, per unit of level drained. It is singular at the roots."""
        A, d = self._exponent(ar, s)[0], self._draining
        return (A[d][:, d] - ar.factor(A[~d][:, ~d]).rsolve(A[d][:, ~d]) @ A[~d][:, d]) / -ar.array(self.idle)[
            self._resting
        ][d, None]

    @cached_property
    def roots(self) -> Array:
        """In floats: the zeros of the exponent's determinant in the right half-plane. There is one for each draining
        phase but one. They are minus the eigenvalues of the generator of the phase at Y's minima."""
        Q, count = in_arithmetic(self._regime.generator, FLOAT64), int(self._draining.sum())
        U = np.diag((Q.diagonal() / abs(FLOAT64.array(self.idle) + 1e-300))[self._resting][self._draining]).astype(
            complex
        )
        for _ in range(3000 * (count > 1)):
            values, vectors = np.linalg.eig(U)
            points = np.maximum(-values.real, 1e-9 * abs(values).max()) - 1j * values.imag
            columns = [self._passage(FLOAT64, s) @ v - s * v for s, v in zip(points, vectors.T, strict=True)]
            before, U = U, np.linalg.solve(vectors.T, np.array(columns)).T
            U -= np.diag(U.sum(axis=1))
            if abs(U - before).max() < 1e-7 * abs(U).max():
                found = sorted(-np.linalg.eigvals(U), key=abs)
                if abs(np.diff(np.sort_complex(found))).min() > 1e-4 * abs(found[-1]):
                    return np.array(found[1:])
                break
        if count > 1:
            raise np.linalg.LinAlgError("the roots are not simple")
        return np.zeros(0)

    def _null_vector(self, ar: Arithmetic, guess: complex) -> Array:
        """At the root near the guess, which the secant method finds."""
        points = [ar.number(complex(guess * shift)) for shift in (1 + 1e-6, 1)]
        values = [ar.det(self._passage(ar, s)) for s in points]
        while abs(points[-1] - points[-2]) > abs(points[-1]) * ar.eps * 2**12 and abs(values[-1] - values[-2]) > 0:
            if len(points) > 60:
                raise np.linalg.LinAlgError("a root does not settle")
            points.append(ar.number(points[-1] - values[-1] * (points[-1] - points[-2]) / (values[-1] - values[-2])))
            values.append(ar.det(self._passage(ar, points[-1])))
        # Floats show which equation follows from the others, and which entry may be set to 1.
        A = self._passage(ar, points[-1])
        left, _, right = np.linalg.svd(ar.floats(A))
        rows, free = np.arange(len(A)) != abs(left[:, -1]).argmax(), np.arange(len(A)) != abs(right[-1]).argmax()
        column = A[0] * 0 + 1
        column[free] = -ar.factor(A[rows][:, free]).solve(A[rows][:, ~free])[:, 0]
        return column / ar.size(column)

    def _push(self, ar: Arithmetic) -> Array:
        """The rate at which Y's floor pushes, by resting phase. It sums to minus the drift, and annuls each root."""
        if ar.bits not in self._pushes and self.total is not None:
            self._pushes[ar.bits] = -(measure(self.total, ar).atom(0) * ar.array(self.idle))[self._resting]
        if ar.bits not in self._pushes:
            level = measure(self.layout, ar)
            drift = level.atom(0) @ ar.array(self.idle) + (level.moment(0) - level.atom(0)) @ ar.array(self.gains)
            system = np.stack(
                [ar.ones(int(self._draining.sum())), *(self._null_vector(ar, root) for root in self.roots)]
            )
            found = ar.zeros(len(self._draining))
            found[self._draining] = [-drift * entry.real for entry in ar.inverse(system)[:, 0]]
            self._pushes[ar.bits] = found
        return self._pushes[ar.bits]

    def transform(self, ar: Arithmetic, s: Any) -> Array:
        """E[e^{-sY}], by phase."""
        A, busy = self._exponent(ar, s)
        rest, found = (part[0] for part in tandem.transform(ar, A, busy, self._push(ar)[None], s))
        found[self._resting] += rest
        return found

    def masses(self, ar: Arithmetic) -> Array:
        return self._regime.phases(ar)
