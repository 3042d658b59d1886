"""Generated from derivations/fluid.py by `workbench generate`. Do not edit."""

from ..arithmetic import Arithmetic, Array


def censor(ar: Arithmetic, A_vv: Array, A_v0: Array, A_0v: Array, A_00: Array, kill_v: Array, kill_0: Array) -> tuple[Array, Array, Array]:
    """The generator and killing seen in the moving phases, (7), and the time spent still per unit of moving time."""
    t1 = A_0v @ ar.ones(A_vv.shape[0], 1) + kill_0
    t2 = ar.factor(A_00, t1)
    t3 = t2.rsolve(A_v0)
    Q = A_vv - t3 @ A_0v
    kill = kill_v - A_v0 @ t2.solve(kill_0)
    stay = -t3
    return Q, kill, stay


def riccati(ar: Arithmetic, D_pp: Array, D_pm: Array, D_mp: Array, D_mm: Array, Psi: Array) -> Array:
    """The left side of (6)."""
    residual = D_pp @ Psi + D_pm + Psi @ (D_mp @ Psi + D_mm)
    return residual


def decay(ar: Arithmetic, D_pp: Array, D_pm: Array, D_mp: Array, D_mm: Array, Psi: Array) -> tuple[Array, Array]:
    """(9) and (8)."""
    K = D_pp + Psi @ D_mp
    U = D_mp @ Psi + D_mm
    return K, U


def boundary(ar: Arithmetic, ell: Array, D_mp: Array, T_m: Array, S_m: Array) -> tuple[Array, Array]:
    """The atom over (-, 0) and the flux out of it, up to a constant: (63)-(66), with the sign of (65) corrected."""
    t1 = ell * T_m
    atom = ar.block([[t1, t1 @ S_m]])
    start = ell @ D_mp
    return atom, start


def closing(ar: Arithmetic, Psi: Array, T_p: Array, T_m: Array, S_p: Array, S_m: Array) -> Array:
    """The density over (+, -, 0) per unit of upward flux, (67)."""
    t1 = Psi * T_m
    closing = ar.block([[ar.diag(T_p), t1, t1 @ S_m + S_p * T_p[:, None]]])
    return closing
