"""The stationary law of a queue with one regime as a sum of its modes, fitted to the floor and the top."""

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


def _boundary(layout: Layout, level: Any, values: sp.Matrix, roots: list[Any]) -> tuple[sp.Matrix, sp.Matrix]:
    """Rows that the modes' coefficients must annul at one end, and the rows that give its atom from them.

    `values` has each mode's density there as a column. The unknown weights of the end's nodes are eliminated.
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
            way * (D * values - S * values * sp.diag(*roots)),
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


def spectral(layout: Layout, drift: Any, conditions: list[Any], names: dict[Any, Any]) -> tuple[Array, ...]:
    """The atom, start, K, closing and the atom at the top, up to a constant. Roots stay symbols, entered in `names`."""
    regime, top = layout.regimes[0], layout.upper
    (S, D, Q), points = parts(regime), samples(layout.symbols(), conditions)
    count = int(np.isin(regime.kinds, (RISING, DIFFUSIVE)).sum()) if top is None else None
    # With a drift, the constant mode would carry a net flux through the ends.
    found = [(root, v) for root, v in modes((z**2 * S - z * D + Q).T, count, points) if root != 0 or drift == 0]
    roots = [
        root if not root.has(sp.CRootOf) and all(p.exp.is_Integer for p in root.atoms(sp.Pow)) else sp.Dummy("z")
        for root, _ in found
    ]
    meaning = {stand_in: root for stand_in, (root, _) in zip(roots, found, strict=True) if stand_in != root}
    values = sp.Matrix.hstack(*(v.subs(z, root) for root, (_, v) in zip(roots, found, strict=True)))
    rows, floor = _boundary(layout, 0, values, roots)
    ceiling = floor * 0
    if top is not None:
        more, ceiling = _boundary(
            layout, top, values * sp.diag(*(sp.exp(root * symbolic(top)) for root in roots)), roots
        )
        rows = rows.col_join(more)
    # One row at each end follows from the others. Numbers show which are independent, with the top brought close.
    at = {**points[0], **{stand_in: root.xreplace(points[0]).evalf(20) for stand_in, root in meaning.items()}}
    close = {power: sp.Rational(2 + k, 3 + 2 * k) for k, power in enumerate(sorted(rows.atoms(sp.exp), key=str))}
    rough = np.array(rows.xreplace(close).xreplace(at).evalf().tolist(), complex).reshape(rows.shape)
    rough /= np.maximum(abs(rough).max(axis=0, initial=0), 1e-300)
    kept = (
        rows[sorted(scipy.linalg.qr(rough.T, pivoting=True)[2][: len(roots) - 1].tolist()), :].tolist()
        if len(roots) > 1
        else []
    )
    weights = sp.Matrix([(-1) ** k * determinant([row[:k] + row[k + 1 :] for row in kept]) for k in range(len(roots))])
    names |= {stand_in: root.xreplace(names) for stand_in, root in meaning.items()}
    vectors = (np.array(list(part), object) for part in (floor * weights, weights, ceiling * weights))
    return (
        next(vectors),
        next(vectors),
        np.array(sp.diag(*roots).tolist(), object),
        np.array(values.T.tolist(), object),
        next(vectors),
    )
