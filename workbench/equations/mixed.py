"""Ψ of a large queue that mixes fast and drifts clearly down, with most of the work in float32.

Such a problem is well conditioned in every entry, so it needs no guard against cancellation. The eigenvalue 0 is
shifted away, doubling in float32 finds five digits, and corrections from residuals in float64 find the rest. The
answer is kept only if those settle in every entry, and if K is then stable, which makes the solution the minimal one.
"""

import numpy as np
from scipy.linalg.lapack import sgesv, sgetrf, sgetri

from ..arithmetic import FLOAT64, Array
from ..kernels import fluid

_PHASES = 64
"""Below this size the calls cost more than the arithmetic."""
_DOUBLINGS = 5


def _falling_flux(D: Array, p: int, leaving: Array) -> Array | None:
    """Its shares by phase, if a few jumps are enough to find them, and it clearly exceeds the rising flux."""
    # Not a uniform start: that is already settled in a cycle, which does not mix at all.
    visits = np.linspace(0.5, 1.5, len(D)) / len(D)
    for _ in range(8):
        change = (visits / leaving) @ D
        visits = visits + 0.9 * change
    flux = visits / leaving
    settled = (abs(change) < 1e-3 * visits).all()
    return flux[p:] / flux[p:].sum() if settled and flux[:p].sum() < 0.93 * flux[p:].sum() else None


def _resolvent(matrix: Array, scale: float) -> Array:
    """(I - matrix/scale)⁻¹, in float32."""
    shifted = np.multiply(matrix, np.float32(-1 / scale), dtype=np.float32, casting="same_kind", order="C")
    shifted.flat[:: len(shifted) + 1] += 1
    factors, pivots, _ = sgetrf(shifted.T, overwrite_a=True)
    return sgetri(factors, pivots, lwork=64 * len(shifted), overwrite_lu=True)[0].T


def _cayley(resolvent: Array) -> Array:
    found = resolvent + resolvent
    found.flat[:: len(found) + 1] -= 1
    return found


def _norm(matrix: Array) -> float:
    return float(abs(matrix).sum(axis=1).max())


def _roughly(D: Array, p: int, scale: float) -> Array | None:
    P = _cayley(_resolvent(D, scale))
    E, G, H, F = P[:p, :p], P[:p, p:], P[p:, :p], P[p:, p:]
    for _ in range(_DOUBLINGS):
        N, GF = _resolvent(G @ H, 1), G @ F
        EN = E @ N
        G = G + EN @ GF
        if (_norm(E) * _norm(F)) ** 2 < 1e-3:
            return G
        FHN = (F @ H) @ N
        E, H, F = EN @ E, H + FHN @ E, F @ F + FHN @ GF
    return None


def quick_return(D: Array, p: int) -> Array | None:
    """Ψ, for a generator D whose first p phases rise. None if the problem is not of this kind."""
    leaving = -D.diagonal()
    if len(D) < _PHASES or not 1e-30 < leaving.max() < min(30 * leaving.min(), 1e30):
        return None
    # A chain with a few neighbours to each phase does not mix in a few jumps.
    if np.count_nonzero(D) < 5 * len(D) or (shares := _falling_flux(D, p, leaving)) is None:
        return None
    scale, D = float(np.sqrt(leaving.min() * leaving.max())), D.copy()
    # Ψ 1 = 1, so this changes the equation but not its solution, and moves the eigenvalue 0 of U to -scale.
    D[:p, p:] += scale * shares
    D[p:, p:] -= scale * shares
    if (rough := _roughly(D, p, scale)) is None or not rough.min() > 1e-3 / len(D):
        return None
    blocks = D[:p, :p], D[:p, p:], D[p:, :p], D[p:, p:]
    Dpp, Dpm, Dmp, Dmm = (block.astype(np.float32) for block in blocks)
    K, U = fluid.decay(FLOAT64, Dpp, Dpm, Dmp, Dmm, rough)
    times = sgesv(-K, np.ones(p, np.float32))[2]
    if not ((times > 0) & (K @ times < -0.5) & (times * scale < 100)).all():
        return None
    # K X + X U = -R is X = A X B + first term, and the sum of its series doubles in length with each square.
    left, right = _resolvent(K, scale), _resolvent(U, scale)
    powers = [(_cayley(left), _cayley(right))]
    while len(powers) <= _DOUBLINGS and (_norm(powers[-1][0]) * _norm(powers[-1][1])) ** 2 > 1e-4:
        powers.append((powers[-1][0] @ powers[-1][0], powers[-1][1] @ powers[-1][1]))
    psi, before = rough.astype(float), None
    for _ in range(5):
        defect = fluid.riccati(FLOAT64, *blocks, psi)
        size = float(max(defect.max(), -defect.min())) or 1
        change = left @ (defect / size).astype(np.float32) @ right
        for A, B in powers:
            change += A @ change @ B
        step = change.astype(float) * (2 * size / scale)
        psi += step
        moved = float(abs(step / psi).max())
        # What is left is about this step times its fall from the one before.
        if before is not None and moved * min(moved / before, 1) < 5e-16 or moved < 4e-15:
            return psi
        before = moved
    return None
