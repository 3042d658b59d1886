"""The stationary law of a queue with one regime as a sum of its modes, fitted to the floor and the top."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import sympy as sp

from ...arithmetic import Array
from ...arithmetic.base import balanced
from ...arithmetic.exact import EXACT, symbolic
from ..blocks.exact_modes import determinant, modes, parts, samples, z
from ..structure.boundary_moves import cut_at
from ..structure.layout import Layout
from ..structure.regime import DIFFUSIVE, RISING


def _boundary(layout: Layout, level: Any, values: sp.Matrix) -> tuple[sp.Matrix, sp.Matrix]:
    """Rows that the modes' coefficients must annul at one end, and the rows that give its atom from them.

    `values` has each mode's density there as a column, in its root z. The weights of the end's nodes are eliminated.
    """
    regime, cut, way = layout.regimes[0], cut_at(EXACT, layout, level), 1 if level == 0 else -1
    (S, D, _), leaves = parts(regime), sp.Matrix(cut.up if level == 0 else cut.down)
    entering = [k for k, kind in enumerate(regime.kinds) if kind in (DIFFUSIVE, way)]
    scale = sp.diag(*(S[k, k] if kind == DIFFUSIVE else way * D[k, k] for k, kind in enumerate(regime.kinds)))
    nodes, own = [leaves.T[entering, :]], [(scale * values)[entering, :]]
    atom = sp.Matrix(cut.atom).T
    if level == 0 and layout.bottom.resample is not None:  # every node acts alike, and there is nothing to balance
        nodes, atom = [nodes[0][:, 0]], atom[:, 0]
    else:
        outward, resting = (
            way * (D * values - S * values * z),
            sp.diag(*(int(x == 0) for x in leaves.diagonal())),
        )
        switch = sp.eye(len(regime.kinds)) if cut.entry is None else sp.Matrix(cut.entry).T
        nodes.append(sp.Matrix(balanced(cut.moves)).T)
        own.append(outward + (switch - sp.eye(len(regime.kinds))) * resting * outward)
    A, B = sp.Matrix.vstack(*nodes), sp.Matrix.vstack(*own)
    pivots = list(A.T.rref(simplify=True)[1])
    if len(pivots) < A.cols:
        raise np.linalg.LinAlgError("the level can rest there for ever")
    rows = sp.Matrix.vstack(sp.zeros(0, A.rows), *(v.T for v in A.T.nullspace(simplify=True)))
    return rows * B, atom * A[pivots, :].inv() * B[pivots, :]


@dataclass(frozen=True)
class Modes:
    """Each matrix has a column for each mode, in which z stands for its root, for a mode that is 1 at that end."""

    roots: list[sp.Expr]
    values: sp.Matrix
    """The density by phase."""
    lower: sp.Matrix
    """The rows that the weights must annul at the floor."""
    floor: sp.Matrix
    """The rows that give the atom there."""
    upper: sp.Matrix
    ceiling: sp.Matrix
    point: dict[Any, Any]
    """Values of the symbols at which the model is valid."""

    @classmethod
    def of(cls, layout: Layout, drift: Any, conditions: list[Any]) -> "Modes":
        regime, top = layout.regimes[0], layout.upper
        (S, D, Q), points = parts(regime), samples(layout.symbols(), conditions)
        count = int(np.isin(regime.kinds, (RISING, DIFFUSIVE)).sum()) if top is None else None
        # With a drift, the constant mode would carry a net flux through the ends.
        found = [(root, v) for root, v in modes((z**2 * S - z * D + Q).T, count, points) if root != 0 or drift == 0]
        return cls.shaped(layout, [root for root, _ in found], sp.Matrix.hstack(*(v for _, v in found)), points[0])

    @classmethod
    def shaped(cls, layout: Layout, roots: list[sp.Expr], values: sp.Matrix, point: dict[Any, Any]) -> "Modes":
        top = layout.upper
        lower, floor = _boundary(layout, 0, values)
        upper, ceiling = (lower[:0, :], floor * 0) if top is None else _boundary(layout, top, values)
        return cls(roots, values, lower, floor, upper, ceiling, point)

    def weights(self, rows: sp.Matrix) -> list[sp.Expr]:
        """A null vector of the rows of both ends, however their columns are scaled and written.

        One row at each end follows from the others. Numbers show which are independent, with the top brought close.
        Of those, rows that subtract less are preferred.
        """
        count, near = len(self.roots), [root.xreplace(self.point).evalf(20) for root in self.roots]
        close = sp.diag(*(sp.Rational(2 + k, 3 + 2 * k) for k in range(count)))
        numbers = _with_roots(self.lower.col_join(self.upper * close), near).xreplace(self.point).evalf()
        rough = np.array(numbers.tolist(), complex).reshape(numbers.shape)
        rough /= np.maximum(abs(rough).max(axis=0, initial=0), 1e-300)
        risks = [_subtractions(row) for row in self.lower.col_join(self.upper).tolist()]
        rough *= np.array([0.01 ** min(risk, 2) for risk in risks]).reshape(-1, 1)
        chosen = scipy.linalg.qr(rough.T, pivoting=True)[2][: count - 1].tolist() if count > 1 else []
        kept = [list(rows[k, :]) for k in sorted(chosen)]
        return [(-1) ** k * determinant([row[:k] + row[k + 1 :] for row in kept]) for k in range(count)]


def _subtractions(row: list[sp.Expr]) -> int:
    """The most sums in an entry whose terms may differ in sign, at a negative root."""
    entries = (sp.factor_terms(entry).xreplace({z: sp.Dummy(negative=True)}) for entry in row)
    return max(sum(not (s.is_positive or s.is_negative) for s in entry.atoms(sp.Add)) for entry in entries)


def _with_roots(matrix: sp.Matrix, roots: list[Any]) -> sp.Matrix:
    return sp.Matrix(*matrix.shape, lambda i, k: matrix[i, k].subs(z, roots[k]))


def spectral(found: Modes, top: Any, names: dict[Any, Any]) -> tuple[Array, ...]:
    """The atom, start, K, closing and the atom at the top, up to a constant. Roots stay symbols, entered in `names`."""
    roots = [
        root if not root.has(sp.CRootOf) and all(p.exp.is_Integer for p in root.atoms(sp.Pow)) else sp.Dummy("z")
        for root in found.roots
    ]
    names |= {r: root.xreplace(names) for r, root in zip(roots, found.roots, strict=True) if r != root}
    values, lower, floor, upper, ceiling = (
        _with_roots(part, roots) for part in (found.values, found.lower, found.floor, found.upper, found.ceiling)
    )
    growth = sp.diag(*(sp.exp(root * symbolic(top or 0)) for root in roots))
    weights = sp.Matrix(found.weights(lower.col_join(upper * growth)))
    atom, start, full = (np.array(list(v), object) for v in (floor * weights, weights, ceiling * growth * weights))
    return atom, start, np.array(sp.diag(*roots).tolist(), object), np.array(values.T.tolist(), object), full
