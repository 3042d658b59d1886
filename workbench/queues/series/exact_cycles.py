"""The series of a flip-flop queue with formulas for coefficients."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ...arithmetic import Array
from ...arithmetic.exact import EXACT, symbolic
from ...arithmetic.quotients import Quotients
from ...arithmetic.series import Lazy
from ...equations.stationary import stationary_vector
from ...errors import ModelError
from ..blocks.exact_modes import modes, no_formula, parts, samples, tidy_one, with_signs, z
from ..structure.layout import Layout
from .cycles import Cycle


class ExactCycle(Cycle):
    """Symbols are taken to be positive, except in the drifts. A mean drift whose sign is open is taken as negative."""

    ar: Quotients

    def __init__(self, layout: Layout, q: Any, order: int) -> None:
        self.drifts = sp.Tuple(*EXACT.array(layout.regimes[0].drift)).free_symbols
        layout, self.names = with_signs(layout, self.drifts)
        forth = {symbol: stand_in for stand_in, symbol in self.names.items()}
        forth |= {s: sp.Dummy(s.name, positive=True) for s in symbolic(q).free_symbols - {*forth, *self.drifts}}
        self.names |= {stand_in: symbol for symbol, stand_in in forth.items()}
        self.clock = symbolic(q).xreplace(forth)
        self.regime = replace(layout.regimes[0], generator=EXACT.array(layout.regimes[0].generator))
        super().__init__(layout, self.clock, order, Quotients(), np.asanyarray)

    @cached_property
    def drift(self) -> sp.Expr:
        Q, drifts = EXACT.array(self.regime.generator), EXACT.array(self.regime.drift)
        return tidy_one(stationary_vector(EXACT, Q) @ drifts)

    def _minima(self, timed: bool) -> Array:
        (S, D, Q), ar = parts(self.regime), self.ar
        pencil = z**2 * S + z * D + Q - self.clock * int(timed) * sp.eye(Q.rows)
        falling = [] if timed or self.drift.is_nonnegative else [self.drift < 0]
        found = modes(pencil, Q.rows, samples(pencil.free_symbols - {z}, falling))
        if sum(tidy_one(root).has(sp.CRootOf) for root, _ in found) > 2:
            raise no_formula("U has more than two eigenvalues that are not radicals")
        roots = [root if not root.free_symbols or sp.count_ops(root) < 80 else sp.Dummy() for root, _ in found]
        self.names |= {r: root.xreplace(self.names) for r, (root, _) in zip(roots, found, strict=True) if r != root}
        basis = ar.array([list(column.subs(z, root)) for root, (_, column) in zip(roots, found, strict=True)]).T
        return basis * ar.array(roots) @ ar.inverse(basis)

    def _sylvester(self, K: Array, U: Array) -> Callable[[Array], Array]:
        def solve(right: Array) -> Array:
            if not inverse:
                inverse.append(self.ar.inverse(np.kron(K, I) + np.kron(I, U.T)))
            return (inverse[0] @ right.ravel()).reshape(right.shape)

        I, inverse = self.ar.eye(len(K)), list[Array]()
        return solve

    def _crossings(self, K: Lazy, x: Any) -> Lazy:
        """(I - e^{Kx})(-K)⁻¹. The exponential of a scalar series solves E' = x K' E."""
        ar, level, K0 = self.ar, self.ar.number(x), K.term(0)
        if len(K) == 1:
            first = ar.array([[sp.exp(ar.expression(K0[0, 0] * level))]])
            E: Lazy = Lazy(
                lambda k: sum(K.term(j) * E.term(k - j) * j for j in range(1, k + 1)) * level / k if k else first
            )
        elif len(K) == 2 and not self.order:
            half = K0.trace() / 2
            shifted = K0 - ar.eye(2) * half
            gap = sp.sqrt(ar.expression((shifted @ shifted)[0, 0]))
            high, low = (ar.number(sp.exp((ar.expression(half) + way * gap) * symbolic(x))) for way in (1, -1))
            slope = high * level if gap == 0 else (high - low) / ar.number(2 * gap)
            E = Lazy.of(ar.eye(2) * (high + low) / 2 + shifted * slope)
        else:
            raise no_formula("M(x) is written down for one phase, and its limit for two")
        return self.on.factor(K).solve(E - ar.eye(len(K)))

    def get(self, query: Callable[[Cycle], Array]) -> Array:
        try:
            terms = query(self)
        except np.linalg.LinAlgError:
            raise ModelError("no expansion: its equations are singular for this model") from None
        return np.vectorize(lambda value: self.ar.expression(value).xreplace(self.names), otypes=[object])(terms)
