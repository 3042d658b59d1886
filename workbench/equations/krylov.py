"""v e^{Kx} for a large stiff K, by Arnoldi's method on (I - γK)⁻¹. It converges at a rate set by x/γ, not by ‖K‖."""

from collections.abc import Callable

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from .exponential import expm

_LARGEST = 640
_PROMPT = 100
"""In float64, `stepping` is the better way on from this size."""


class Krylov:
    """`resolve(v)` is v (I - γK)⁻¹. Orthogonality is in the inner product with the diagonal `weights`."""

    def __init__(
        self, ar: Arithmetic, start: Array, resolve: Callable[[Array], Array], gamma: Number, weights: Array
    ) -> None:
        self.ar, self.resolve, self.gamma, self.weights = ar, resolve, gamma, weights
        self.norm = self._norm(start)
        self.V, self.H = (start / self.norm)[None], ar.zeros(0, 1)
        self.complete = False
        self._projections: dict[int, Array] = {}

    def _norm(self, vector: Array) -> Number:
        return self.ar.number(((vector * self.weights) @ vector) ** 0.5)

    def _grow(self, size: int) -> None:
        ar, known = self.ar, len(self.H)
        if self.complete or size <= known:
            return
        V, H = ar.zeros(size + 1, self.V.shape[1]), ar.zeros(size, size + 1)
        V[: known + 1], H[:known, : known + 1] = self.V, self.H
        for k in range(known, size):
            vector = self.resolve(V[k])
            before = self._norm(vector)
            for _ in range(2):
                overlap = V[: k + 1] @ (vector * self.weights)
                vector, H[k, : k + 1] = ar.array(vector - overlap @ V[: k + 1]), H[k, : k + 1] + overlap
            H[k, k + 1] = self._norm(vector)
            if not H[k, k + 1] > before * ar.eps * 2**10 or k + 1 == np.count_nonzero(ar.floats(self.weights)):
                self.V, self.H, self.complete = V[: k + 2], H[: k + 1, : k + 2], True
                return
            V[k + 1] = ar.array(vector / H[k, k + 1])
        self.V, self.H = V, H

    def _coordinates(self, size: int, x: Number, slope: bool) -> Array:
        ar = self.ar
        if size not in self._projections:
            self._projections[size] = (ar.eye(size) - ar.inverse(self.H[:size, :size])) / self.gamma
        K = self._projections[size]
        row = expm(ar, K * x)[0] * self.norm
        return row @ K if slope else row

    def at(self, x: Number, slope: bool, outputs: Callable[[Array], Array], tol: Number, limit: Number) -> Array:
        """v e^{Kx}, or its derivative, once its `outputs` have settled to the relative tolerance.

        If they stop settling, a change up to `limit` is let pass.
        """
        size, before, gap = 12, None, None
        while size <= (_PROMPT if self.ar is FLOAT64 else _LARGEST):
            self._grow(size)
            used = min(size, len(self.H))
            with np.errstate(all="ignore"):
                vector = self._coordinates(used, x, slope) @ self.V[:used]
                seen = outputs(vector)
                last, gap, allowed = (
                    gap,
                    None if before is None else self.ar.size(seen - before),
                    self.ar.size(seen) * tol,
                )
                # A small change that no longer falls is rounding.
                settled = gap is not None and (
                    gap <= allowed or (last is not None and last <= gap <= allowed * (limit / tol))
                )
            if settled or (self.complete and used == len(self.H)):
                return vector
            size, before = size + max(6, size // 3), seen
        # A kink in x slows the convergence to a power of the size.
        if self.ar is not FLOAT64 and gap is not None and gap <= allowed * (limit / tol):
            return vector
        raise np.linalg.LinAlgError("the Krylov iteration does not converge")
