"""Generated from derivations/fluid.py by `workbench generate`. Do not edit."""

from ..arithmetic import Arithmetic, Array


def censor(ar: Arithmetic, A_vv: Array, A_v0: Array, A_0v: Array, A_00: Array, kill_v: Array, kill_0: Array) -> tuple[Array, Array, Array]:
    """The generator and the killing seen in the moving phases, (7), and the time spent still per unit of moving time."""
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


def law(ar: Arithmetic, ell: Array, D_mp: Array, Psi: Array, C_p: Array, C_m: Array, S_p: Array, S_m: Array) -> tuple[Array, Array, Array]:
    """(63)-(67) up to a constant, with the sign of (65) corrected. The atom is over (-, 0), the density over (+, -, 0)."""
    t1 = ell / C_m
    atom = ar.block([[t1, t1 @ S_m]])
    start = ell @ D_mp
    t2 = Psi / C_m
    closing = ar.block([[ar.diag(1 / C_p), t2, S_p / C_p[:, None] + t2 @ S_m]])
    return atom, start, closing
