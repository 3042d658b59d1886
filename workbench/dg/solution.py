"""The stationary law of (X, Y, phase) on a mesh, in one arithmetic: Theorem 2.2, with K kept sparse.

The mass above y on the unknowns o, g(y), solves g' C = g K. On the unknowns d it is g Z.
See derivations/fluid_fluid.py.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property
from math import log2

import numpy as np

from ..arithmetic import FLOAT64, Array, Number
from ..equations.krylov import Krylov
from ..equations.refinement import refined
from ..equations.stepping import stepped
from ..errors import ModelError, unstable
from ..kernels import fluid_fluid
from ..laws.measure import Measure
from .first_return import FirstReturn
from .operators import Operators
from .pencil import Factored, Pencil


class Solution:
    """Its methods give rows of coefficients, which `operators.measure` reads as laws of X. `second` is the law of Y."""

    def __init__(self, operators: Operators, accuracy: float = 1e-11, limit: float = np.inf) -> None:
        """Tails aim at `accuracy`, and densities at less. Neither may settle for more error than `limit`."""
        self.limit = limit
        self.latest: Array | None = None
        """The row of the last tail or density that was asked for. It shows where a finer mesh would help that."""
        if not operators.drift < 0:
            raise unstable(operators.drift, "Y on this mesh")
        self.operators, self.ar, self.returns = operators, operators.ar, FirstReturn(operators)
        ar, returns, d = self.ar, self.returns, self.returns.d
        self.Z, self.accuracy = returns.Z(returns.X), accuracy if ar is FLOAT64 else ar.eps * 2**20
        self._factors: dict[float, Factored] = {}
        self._spaces: dict[int, Krylov] = {}
        mass, rest = ar.array(operators.mass[d].astype(int)), ~returns.rising
        U = returns.U(returns.X)
        # The pin is on the scale of the slowest row. That of a tiny cell would round the others away.
        scales = abs(ar.floats(returns.blocks[3])).max(axis=1)
        pinned = U - mass[:, None] * mass * ar.number(2) ** round(
            log2(scales[scales > 0].min(initial=np.inf) if scales.any() else 1)
        )
        atom = refined(ar, lambda row: row @ pinned, FLOAT64.factor(ar.floats(pinned)).rsolve, -mass)
        flux, still = fluid_fluid.outflow(ar, atom, returns.Bdo), ar.zeros(len(rest))
        still[rest] = self._held(flux)
        above = self._resolve(flux, 0) - still if returns.rising.any() else still * 0
        self.empty = ar.zeros(len(d))
        self.empty[d], self.empty[~d] = atom, still
        total = (self.empty + self._spread(above))[operators.mass].sum()
        self.empty, self._moments = self.empty / total, [above / total]
        self.by_phase = ar.array((np.eye(operators.space.phases, dtype=int)[operators.phase].T * operators.mass).T)

    @property
    def second(self) -> Measure:
        return Measure(self.ar, [(0, self.empty @ self.by_phase)], [(0, None, self)])

    def loose(self) -> "Solution":
        """The same solution, with tails only as accurate as a picture needs."""
        twin = copy(self)
        twin.accuracy, twin.limit = 1e-7, np.inf
        return twin

    @cached_property
    def _pencil(self) -> Pencil:
        return Pencil(self.returns.rough.split, self.ar.floats(self.Z))

    def _flow(self, row: Array) -> Array:
        """row K"""
        return fluid_fluid.flow(self.ar, row, self.returns.Boo, self.Z, self.returns.Bdo)

    def _held(self, inflow: Array) -> Array:
        """The row, on the states where Y is still, that balances this inflow there."""
        returns, rest = self.returns, ~self.returns.rising
        Bss = returns.Boo.part(rest, rest)
        return refined(self.ar, lambda x: x @ Bss, lambda x: returns.rough.still.solve(x, "T"), -inflow[rest])

    def _resolve(self, row: Array, z: float) -> Array:
        """row (zC - K)⁻¹, where z is 0 or a power of two."""
        returns, shift = self.returns, self.ar.adopt(np.array([float(z)]))[0]
        if z not in self._factors:
            self._factors = {key: kept for key, kept in self._factors.items() if not key} | {z: self._pencil.factor(-z)}

        def apply(x: Array) -> Array:
            return self._flow(x) - (x @ returns.C) * shift

        return refined(self.ar, apply, self._factors[z].rsolve, -row)

    def _spread(self, row: Array) -> Array:
        whole, d = self.ar.zeros(self.operators.size), self.returns.d
        whole[~d], whole[d] = row, row @ self.Z
        return whole

    def positive(self, order: int) -> Array:
        """E[Yᵏ; Y > 0]."""
        while len(self._moments) <= order:
            self._moments.append(self._resolve(self._moments[-1] @ self.returns.C, 0) * len(self._moments))
        return self._spread(self._moments[order])

    @cached_property
    def _outputs(self) -> Array:
        d = self.returns.d
        return self.by_phase[~d] + self.Z @ self.by_phase[d]

    def _density_at_zero(self) -> Array:
        """f C = -g K where Y rises. Where it is still, f B vanishes."""
        returns, above, rest = self.returns, self._moments[0], ~self.returns.rising
        others = ~returns.d
        density = -self._flow(above) @ self.operators.R.part(others, others)
        density[rest] = self._held(self._flow(density))
        return density

    def _krylov(self, y: Number) -> Krylov:
        scale = 2 * round(log2(max(float(y), 1e-300)) / 2) - 4
        if scale not in self._spaces:
            on, C, rising = self.operators, self.returns.C, self.returns.rising.astype(int)
            # The L² inner product, in which transport loses energy. It does not see the still unknowns, in which
            # rounding would grow unchecked, so they are left out here and found from the others at the end.
            weights = ((2 * on.degree + 1) / on.widths[on.cell])[~self.returns.d] * rising
            z, gamma = 2.0**-scale, self.ar.number(2) ** scale
            self._spaces[scale] = Krylov(
                self.ar, self._moments[0] * rising, lambda v: self._resolve(v @ C, z) * rising / gamma, gamma, weights
            )
        return self._spaces[scale]

    def _resolvent(self, z: complex) -> Callable[[Array], Array]:
        factored = self._pencil.factor(-z)
        return lambda row: factored.rsolve(row @ self.returns.C) * (-z * self.returns.rising)

    def above(self, y: Number, density: bool = False, joint: bool = False) -> Array:
        """The mass above y, or the density at y. It is accurate in each phase's total, or if `joint`, in each cell."""
        start, returns = self._moments[0], self.returns
        if not self.ar.size(start) > 0 or not y > 0:
            return self._spread(self._density_at_zero() if density and returns.rising.any() else start)
        joint = joint and self.ar is FLOAT64
        tol = min(self.accuracy * (1000 if density or joint else 1), max(self.accuracy, self.limit / 20))

        def seen(row: Array) -> Array:
            return np.cumsum(row * self.operators.mass[~returns.d]) if joint else row @ self._outputs

        try:
            try:
                row = self._krylov(y).at(y, density, seen, tol, min(300 * tol, self.limit)) * (-1 if density else 1)
            except np.linalg.LinAlgError:
                if self.ar is not FLOAT64:
                    raise
                first = (self._density_at_zero() if density else start) * returns.rising
                row = stepped(first, self._resolvent, float(y), seen, tol)
        except np.linalg.LinAlgError:
            raise ModelError(f"the law at y = {float(y):g} does not settle on this mesh: try a coarser one") from None
        row[~returns.rising] = self._held(self._flow(row))
        self.latest = self._spread(row)
        return self.latest

    def moment(self, order: int) -> Array:
        return self.positive(order) @ self.by_phase

    def transform(self, s: float) -> Array:
        """By parts: the mass, less s times the transform of the tail."""
        start = self._moments[0]
        return self._spread(start - self._resolve(start @ self.returns.C, s) * s) @ self.by_phase

    def at(self, kind: str, offsets: Array) -> Array:
        values = np.stack([self.above(y, kind == "pdf") for y in offsets]) @ self.by_phase
        return self.moment(0) - values if kind == "cdf" else values
