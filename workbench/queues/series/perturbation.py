"""Series of a fluid queue whose generator and rates depend on a parameter: see derivations/perturbation.py."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ...arithmetic import FLOAT64, Arithmetic, Array
from ...arithmetic.base import with_diagonal
from ...arithmetic.series import Lazy, SeriesArithmetic, implicit
from ...equations.classes import closed_classes
from ...equations.exponential import thin_width
from ...equations.graded import Graded, shifts
from ...errors import ModelError, UnstableError
from ...inputs.generator import off_diagonal
from ...inputs.numbers import scalar, signs
from ...inputs.taylor import coefficients, germs
from ...kernels import perturbation
from ..structure.layout import Layout
from ..structure.regime import Regime
from .cancellation import Guarded, Shake
from .power_series import Series


def _lagged(series: Lazy, powers: Array) -> Lazy:
    """Each entry times its own power of the variable. An infinite power gives zero."""
    masks = [(int(power), (powers == power).astype(int)) for power in np.unique(powers[np.isfinite(powers)])]
    return Lazy(lambda k: sum((series.term(k - j) * mask for j, mask in masks if j <= k), series.term(0) * 0), series)


def exponential(ar: Arithmetic, matrix: Lazy, order: int) -> Lazy:
    """Scaling and squaring, on series. Each step is computed at once, so that no long chain of calls builds up."""
    if ar.rigorous:
        raise ModelError("certify: the series of an exponential is not certified")
    width = min(thin_width(ar, ar.size(abs(matrix.term(0)).sum(axis=1))), ar.number(1))
    total = term = Lazy.of(ar.eye(len(matrix)))
    for k in range(1, order + ar.bits // 4 + 5):
        term = Lazy.of(*(term @ matrix * (width / k)).terms(order))
        total = Lazy.of(*(total + term).terms(order))
    while width < 1:
        total, width = Lazy.of(*(total @ total).terms(order)), width * 2
    return total


class _Family:
    """The exact input: the phases are ordered rising, still, falling, and by the order to which their rates vanish."""

    def __init__(self, regime: Regime, symbol: sp.Symbol, around: Any) -> None:
        rates, links = germs(regime.drift, symbol, around), germs(off_diagonal(regime.generator), symbol, around)
        orders, leads = (np.array([germ.lead[k] for germ in rates], dtype) for k, dtype in enumerate((float, object)))
        for i, j in np.argwhere(signs(np.vectorize(lambda germ: germ.lead[1], otypes=[object])(links)) < 0):
            raise ModelError(f"generator, row {i + 1}, column {j + 1}: is negative just above {symbol} = {around}")
        start = np.vectorize(lambda germ: germ.lead[1] * int(germ.lead[0] == 0), otypes=[object])(links)
        if len(closed_classes(signs(start) != 0)) > 1:
            raise ModelError(f"no expansion: at {symbol} = {around} the generator has more than one closed class")
        self.limit = Regime(start, leads * (orders == orders.min()).astype(int))
        self.order = np.lexsort((orders, signs(leads) < 0))
        self.orders, self.signs = orders[self.order], signs(leads)[self.order].astype(int)
        self.rates, self.links = rates[self.order], links[self.order][:, self.order]
        self.rising, self.p = int((self.signs > 0).sum()), int((self.signs >= 0).sum())
        self.lag = int(self.orders[np.isfinite(self.orders)].max(initial=0))

    def in_file_order(self, start: int, stop: int | None) -> Array:
        return np.argsort(self.order[start:stop])


class _Solution:
    """The series in one arithmetic."""

    def __init__(self, family: _Family, order: int, ar: Arithmetic, shake: Shake) -> None:
        self.family, self.order, self.ar, self.on = family, order, ar, SeriesArithmetic(ar)
        p, count, orders = family.p, order + 2 * family.lag + 1, family.orders
        A = Lazy.of(*(with_diagonal(term, -term.sum(axis=1)) for term in shake(coefficients(ar, family.links, count))))
        rates = shake(coefficients(ar, family.rates, count)) * family.signs
        first, phases = np.where(np.isfinite(orders), orders, 0).astype(int), np.arange(len(orders))
        speeds = [rates[first + k, phases] + (family.signs == 0) * int(k == 0) for k in range(count - family.lag)]
        self.C, self.speeds = Lazy.of(*rates)[:p], Lazy.of(*speeds)
        self.blocks = A[:p, :p], A[:p, p:], A[p:, :p], A[p:, p:]
        base = Graded(ar, A.term(0), ar.zeros(len(orders)), p, orders, speeds[0])
        behind_X, behind_Z = shifts(orders, p)
        ratio = self.speeds[:p, None] / self.speeds[None, p:]
        ratio = Lazy.of(*ratio.terms(len(speeds) - 1))

        def unknown(X: Array, Z: Array) -> Array:
            return np.where(behind_X == 0, X, Z / ratio.term(0))

        def pair(W: Lazy) -> tuple[Lazy, Lazy]:
            return _lagged(W, behind_X), _lagged(W * ratio, behind_Z)

        def residual(W: Lazy) -> Lazy:
            return perturbation.residual(self.on, *self.blocks, *pair(W))

        self.X, self.Z = pair(implicit(unknown(base.X, base.Z), residual, lambda r: unknown(*base.solve(-r))))
        self.K, self.U = perturbation.linearised(self.on, self.blocks[0], *self.blocks[2:], self.X, self.Z)

    def psi(self) -> Array:
        f = self.family
        return self.X.terms(self.order)[:, f.in_file_order(0, f.rising)][:, :, f.in_file_order(f.p, None)]

    def decay(self, pole: int) -> Array:
        """K, from the power -pole on."""
        f, K, r = self.family, self.K, self.family.rising
        censored = (K[:r, :r] - K[:r, r:] @ self.on.factor(K[r:, r:]).solve(K[r:, :r])) / self.speeds[:r, None]
        order = f.in_file_order(0, r)
        return _lagged(censored, pole - f.orders[:r, None]).terms(self.order + pole)[:, order][:, :, order]

    @cached_property
    def law(self) -> tuple[Lazy, Lazy, Lazy]:
        """The atom in the falling phases, the flux out of it, and the mean in the others."""
        ar, n = self.ar, len(self.U)
        ones = ar.ones(1, n) * max(ar.size(self.U.term(0)), ar.size(self.blocks[3].term(0)), ar.eps)
        atom = -self.on.factor(self.U - ar.ones(n, 1) @ ones).rsolve(ones)
        flux, total, mean = perturbation.masses(self.on, atom, self.blocks[2], self.K, self.C, self.Z)
        return atom / total, flux / total, mean / total

    def _by_phase(self, others: Lazy, falling: Lazy) -> Array:
        return self.on.block([[others, falling]]).terms(self.order)[:, 0, self.family.in_file_order(0, None)]

    def atoms(self) -> Array:
        (atom, flux, _), r = self.law, self.family.rising
        still = -self.on.factor(self.blocks[0][r:, r:]).rsolve(flux[:, r:])
        return self._by_phase(self.on.block([[self.ar.zeros(1, r), still]]), atom)

    def means(self) -> Array:
        return self._by_phase(self.law[2], self.law[2] @ self.Z)

    def density(self, x: Any) -> Array:
        """Slow phases add layers e^{-x/ε}, which no series sees. What is left lives on an invariant subspace."""
        ar, on, K, C = self.ar, self.on, self.K, self.C
        a = int((self.family.orders[: self.family.p] == 0).sum())
        parts, slow = (K[:a, :a], K[:a, a:], K[a:, :a], K[a:, a:], C[:a], C[a:]), ar.factor(K.term(0)[a:, a:])
        G0, H0 = -slow.solve(K.term(0)[a:, :a]), -slow.rsolve(K.term(0)[:a, a:])
        G = implicit(G0, lambda G: perturbation.subspaces(on, *parts, G, H0)[0], lambda r: -slow.solve(r))
        H = implicit(H0, lambda H: perturbation.subspaces(on, *parts, G0, H)[1], lambda r: -slow.rsolve(r))
        S, closing = perturbation.slow(on, *parts[:2], *parts[4:], G, H)
        flux = self.law[1]
        density = (flux[:, :a] + flux[:, a:] @ G) @ exponential(ar, S * ar.number(x), self.order) @ closing
        return self._by_phase(density, density @ self.Z)


class Expansion:
    """Series in the distance of the parameter from its value. Signs of rates are those just above that value.

    Examples
    --------
    >>> eps = sp.Symbol("eps")
    >>> found = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 1, digits=5)
    >>> found.mean[1]
    1.6667
    """

    def __init__(
        self, layout: Layout, symbol: Any, order: int, digits: int | None, around: Any, certify: bool = False
    ) -> None:
        self._turned = partial(Expansion, layout.upside_down(), symbol, order, digits, around, certify)
        self._family = family = _Family(layout.regimes[0], symbol, around)
        self._name = f"{symbol} - {around}" if around else str(symbol)
        self._drift = float(family.limit.mean_drift(FLOAT64))
        if self._drift == 0:
            raise UnstableError(
                f"no expansion: the mean drift is 0 at {symbol} = {around}, where Ψ has a kink and the mean a pole"
            )
        self._solved = Guarded(partial(_Solution, family, order), digits, layout.size, certify)

    def _series(self, query: Any, lowest: int = 0) -> Series:
        return Series(self._solved.get(query), self._name, self._solved.digits, lowest)

    def _stationary(self, query: Any, by_phase: bool) -> Series:
        if self._drift > 0:
            raise UnstableError(
                f"no stationary law to expand: the mean drift is {self._drift:+.6g}. Only Ψ and K exist"
            )
        return self._series(query if by_phase else lambda solution: query(solution).sum(axis=1))

    @cached_property
    def psi(self) -> Series:
        return self._series(_Solution.psi)

    @cached_property
    def psi_hat(self) -> Series:
        """The series of Ψ̂, the first return from below."""
        return self._turned().psi

    @cached_property
    def K(self) -> Series:
        """The series of K. It has a pole if a rising rate tends to 0."""
        pole = int(self._family.orders[: self._family.rising].max(initial=0))
        return self._series(lambda solution: solution.decay(pole), -pole)

    @cached_property
    def atom(self) -> Series:
        """The series of the probability of level 0."""
        return self._stationary(_Solution.atoms, False)

    @cached_property
    def atom_by_phase(self) -> Series:
        """The same, jointly with each phase."""
        return self._stationary(_Solution.atoms, True)

    @cached_property
    def mean(self) -> Series:
        """The series of the mean level."""
        return self._stationary(_Solution.means, False)

    @cached_property
    def mean_by_phase(self) -> Series:
        """The same, jointly with each phase."""
        return self._stationary(_Solution.means, True)

    def pdf(self, x: Any) -> Series:
        """The series of the density.

        Where a rising rate tends to 0 it is asymptotic: it omits terms like e^{-x/ε}.

        Parameters
        ----------
        x : number
            A positive level.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> found = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 1, digits=5)
        >>> found.pdf(1)[1]
        0.12263
        """
        x = scalar("x", x, positive=True)
        return self._stationary(lambda solution: solution.density(x), False)

    def pdf_by_phase(self, x: Any) -> Series:
        """The series of the density, jointly with each phase.

        Parameters
        ----------
        x : number
            A positive level.

        Examples
        --------
        >>> eps = sp.Symbol("eps")
        >>> found = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 1, digits=5)
        >>> found.pdf_by_phase(1)[0]
        array([0.12263, 0.12263], dtype=object)
        """
        x = scalar("x", x, positive=True)
        return self._stationary(lambda solution: solution.density(x), True)
