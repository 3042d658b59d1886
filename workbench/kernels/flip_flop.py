"""Generated from derivations/flip_flop.py by `workbench generate`. Do not edit."""

from typing import Any

from ..arithmetic import Arithmetic, Matrix, Scalar


def limit(ar: Arithmetic, Theta: Matrix, D: Matrix, U: Matrix) -> tuple[Any, Any, Any]:
    """V at δ = 0, and the operator K W + W U that gives each later term."""
    V = U * Theta[:, None]
    left = ar.diag(D * (1 / Theta / Theta) * 2) + V / Theta
    return V, left, U


def residual(ar: Arithmetic, delta: Scalar, Theta: Matrix, D: Matrix, Q: Matrix, V: Matrix) -> Any:
    """The Riccati equation for V."""
    t1 = D * delta
    t2 = Theta + t1
    t3 = ar.eye(Theta.shape[0]) + V * delta
    t4 = Theta - t1
    t5 = V / t4[:, None]
    residual = Q / t2[:, None] @ t3 + t3 / t4 @ Q + t5 * (D / t2)[:, None] * 2 + V @ t5
    return residual


def excursion(ar: Arithmetic, delta: Scalar, Theta: Matrix, D: Matrix, Q: Matrix, V: Matrix) -> tuple[Any, Any]:
    """An excursion has the density δ e^{Ky} closing."""
    t1 = D * delta
    t2 = Theta + t1
    t3 = Theta - t1
    K = ar.diag(D / t2 / t3 * 2) + V / t3 + Q / t2[:, None] * delta
    t4 = (ar.eye(Theta.shape[0]) + V * delta) / t3
    closing = ar.diag(1 / t2) + t4
    return K, closing


def regulated(ar: Arithmetic, delta: Scalar, q: Scalar, V: Matrix, V_q: Matrix, Q: Matrix) -> Any:
    """Φ_λ at a reflecting floor."""
    t1 = Q * delta
    t2 = ar.diag(ar.ones(V.shape[0]) * (delta * q)) - V_q - t1
    Phi = ar.eye(V.shape[0]) - ar.factor(t2).solve(-V - t1)
    return Phi


def sticky(ar: Arithmetic, delta: Scalar, q: Scalar, V: Matrix, V_q: Matrix, Q: Matrix, A: Matrix) -> Any:
    """Φ_λ with the rows (23)."""
    t1 = Q * A[:, None] * delta
    t2 = ar.diag(ar.ones(V.shape[0]) * q) - V_q * A[:, None] - t1
    t3 = ar.factor(t2).solve(-(V * A[:, None]) - t1)
    Phi = ar.eye(V.shape[0]) - t3
    return Phi


def resampled(ar: Arithmetic, delta: Scalar, q: Scalar, V: Matrix, V_q: Matrix, L: Matrix, B: Matrix, b: Matrix, Qtilde: Matrix) -> Any:
    """Φ_λ with the rows (55)."""
    t1 = ar.ones(V.shape[0])
    t2 = ar.ones(V.shape[0], 1) @ b
    t3 = ar.diag(t1 * delta)
    t4 = Qtilde * delta
    t5 = (t2 + t3) @ (ar.diag(t1 * q) - L @ V_q - t4)
    t6 = ar.factor(t5 - B).solve((-t2 - t3) @ (L @ V + t4) - B)
    Phi = ar.eye(V.shape[0]) - t6
    return Phi


def regulated_time(ar: Arithmetic, delta: Scalar, q: Scalar, F: Matrix, V_q: Matrix, Q: Matrix) -> Any:
    """M_λ at a reflecting floor."""
    t1 = ar.ones(F.shape[0])
    t2 = ar.diag(t1 * (delta * q)) - V_q - Q * delta
    M = ar.factor(t2).solve(F + ar.diag(t1 * delta))
    return M


def sticky_time(ar: Arithmetic, delta: Scalar, q: Scalar, F: Matrix, V_q: Matrix, Q: Matrix, A: Matrix) -> Any:
    """M_λ with the rows (23)."""
    t1 = ar.diag(ar.ones(F.shape[0]) * q) - V_q * A[:, None] - Q * A[:, None] * delta
    M = ar.factor(t1).solve(F * A[:, None] + ar.eye(F.shape[0]))
    return M


def resampled_time(ar: Arithmetic, delta: Scalar, q: Scalar, F: Matrix, V_q: Matrix, L: Matrix, B: Matrix, b: Matrix, Qtilde: Matrix) -> Any:
    """M_λ with the rows (55)."""
    t1 = ar.ones(F.shape[0])
    t2 = ar.ones(F.shape[0], 1) @ b + ar.diag(t1 * delta)
    t3 = ar.diag(t1 * q) - L @ V_q - Qtilde * delta
    M = ar.factor(t2 @ t3 - B).solve(t2) @ (ar.eye(F.shape[0]) + L @ F)
    return M


def stationary(ar: Arithmetic, Phi: Matrix) -> Any:
    """The stationary vector of Φ_λ."""
    t1 = ar.ones(Phi.shape[0], Phi.shape[0]) + ar.eye(Phi.shape[0]) - Phi
    rho = ar.factor(t1).rsolve(ar.ones(1, Phi.shape[0]))
    return rho
