"""Legendre polynomials on the cells, and the density that their coefficients describe."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import FLOAT64, Arithmetic, Array, Number
from ..errors import ModelError
from ..kernels import elements


def legendre(ar: Arithmetic, xi: Array, count: int) -> Array:
    """P₀ to P_{count-1}, along a new last axis."""
    values = [xi * 0 + 1, xi]
    for k in range(1, count - 1):
        values.append(ar.array((xi * values[k] * (2 * k + 1) - values[k - 1] * k) / (k + 1)))
    return np.stack(values[:count], axis=-1)


def gauss(ar: Arithmetic, count: int) -> tuple[Array, Array]:
    """Nodes and weights on (-1, 1)."""
    if ar is FLOAT64:
        return np.polynomial.legendre.leggauss(count)
    from flint import arb

    nodes, weights = zip(*(arb.legendre_p_root(count, k, True) for k in range(count)), strict=True)
    return ar.array(nodes), ar.array(weights)


@dataclass(frozen=True)
class Polynomials:
    """A piece of a law. `moments[cell, degree, phase]` is the integral of the density times that polynomial."""

    ar: Arithmetic
    edges: Array
    moments: Array

    def at(self, kind: str, offsets: Array) -> Array:
        ar, edges, count = self.ar, self.edges, self.moments.shape[1]
        cells = np.clip(np.searchsorted(ar.floats(edges), ar.floats(offsets), "right") - 1, 0, len(edges) - 2)
        widths = edges[cells + 1] - edges[cells]
        P = legendre(ar, (offsets - edges[cells]) * 2 / widths - 1, count + 1)
        if kind == "pdf":
            shape = P[:, :-1] * elements.basis(np.arange(count))[0] / widths[:, None]
            return (self.moments[cells] * shape[:, :, None]).sum(axis=1)
        # (2k + 1) Pₖ is the derivative of Pₖ₊₁ - Pₖ₋₁.
        shape = (P[:, 1:] - np.concatenate([P[:, :1] * (-1 if kind == "cdf" else 1), P[:, :-2]], axis=1)) / 2
        inside, masses = (self.moments[cells] * shape[:, :, None]).sum(axis=1), self.moments[:, 0]
        if kind == "cdf":
            return np.concatenate([masses[:1] * 0, np.cumsum(masses, axis=0)])[cells] + inside
        return np.concatenate([np.cumsum(masses[::-1], axis=0)[::-1], masses[:1] * 0])[cells + 1] - inside

    def transform(self, s: Number) -> Array:
        ar, edges, count = self.ar, self.edges, self.moments.shape[1]
        widths = edges[1:] - edges[:-1]
        if (turns := float(abs(s) * ar.size(widths))) > 1000:
            raise ModelError("s: is too large for this mesh, where e^{-sx} changes by more than e^1000 in one cell")
        xi, weights = gauss(ar, count + int(turns) + ar.bits // 5)
        x = edges[:-1, None] + widths[:, None] * ((xi + 1) / 2)
        shape = (np.exp(x * -s) * weights) @ legendre(ar, xi, count) * elements.basis(np.arange(count))[0] / 2
        return (self.moments * shape[:, :, None]).sum(axis=(0, 1))

    def moment(self, order: int) -> Array:
        if not order:
            return self.moments[:, 0].sum(axis=0)
        ar, edges, count = self.ar, self.edges, self.moments.shape[1]
        xi, weights = gauss(ar, (order + count) // 2 + 1)
        x = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * ((xi + 1) / 2)
        shape = (x**order * weights) @ legendre(ar, xi, count) * elements.basis(np.arange(count))[0] / 2
        return (self.moments * shape[:, :, None]).sum(axis=(0, 1))
