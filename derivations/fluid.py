"""The fluid queue: (6)-(9) and (63)-(68) of "Perturbation analysis of Markov modulated fluid models".

Phases are rising (+), falling (-) or still (0). D is the generator per unit of level,
and T = |C|⁻¹ is the time that a unit of level takes.
"""

from sympy import BlockMatrix, MatrixSymbol

from workbench import Claim
from workbench.symbolic.declare import Diagonal, Kernel, ones, sizes

p, m, z, n = sizes("p m z n")

# Censoring the still phases, (7). The moving phases are "v". `kill` is the rate of killing, for transforms.
Avv, Av0 = MatrixSymbol("A_vv", n, n), MatrixSymbol("A_v0", n, z)
A0v, A00 = MatrixSymbol("A_0v", z, n), MatrixSymbol("A_00", z, z)
kill_v, kill_0 = MatrixSymbol("kill_v", n, 1), MatrixSymbol("kill_0", z, 1)
stay = Av0 * (-A00).inv()

# The Riccati equation (6), with (8) and (9).
Dpp, Dpm = MatrixSymbol("D_{++}", p, p), MatrixSymbol("D_{+-}", p, m)
Dmp, Dmm = MatrixSymbol("D_{-+}", m, p), MatrixSymbol("D_{--}", m, m)
Psi = MatrixSymbol("Psi", p, m)
U = Dmm + Dmp * Psi
K = Dpp + Psi * Dmp
riccati = Dpm + Dpp * Psi + Psi * U

# The stationary law. `ell` is the flux into level 0, the null vector of U; `stay` is split by its rows.
Tp, Tm = Diagonal("T_+", p), Diagonal("T_-", m)
Sp, Sm = MatrixSymbol("S_+", p, z), MatrixSymbol("S_-", m, z)
ell = MatrixSymbol("ell", 1, m)
Theta = Tp * Sp + Psi * Tm * Sm

# The still phases before censoring, and the upward and downward flux ξ of the free process.
Ap0, Am0 = MatrixSymbol("A_{+0}", p, z), MatrixSymbol("A_{-0}", m, z)
into_still = Tp * Ap0 + Psi * Tm * Am0
xi_p, xi_m = MatrixSymbol("xi_+", 1, p), MatrixSymbol("xi_-", 1, m)
free = [(riccati, 0), (xi_p * Dpp + xi_m * Dmp, 0), (xi_p * Dpm + xi_m * Dmm, 0)]

claims = [
    Claim("KΨ + ΨU", K * Psi + Psi * U, Psi * Dmp * Psi - Dpm, [(riccati, 0)]),
    Claim("(63) solves the stationary equation of the falling phases", -K * Psi, Dpm + Psi * Dmm, [(riccati, 0)]),
    Claim("(65), as printed", into_still + into_still * A00.inv() * A00, 0, expect="refuted"),
    Claim(
        "(65), corrected",
        into_still + Theta.xreplace({Sp: Ap0 * (-A00).inv(), Sm: Am0 * (-A00).inv()}) * A00,
        0,
    ),
    Claim("(67): the flux into level 0 is ξ₋ - ξ₊Ψ", (xi_m - xi_p * Psi) * U, 0, free),
    Claim("ξ₊ is a triplet of K", xi_p * K, -(xi_m - xi_p * Psi) * Dmp, free),
    Claim(
        "Censoring keeps the rows summing to minus the killing",
        (Avv + stay * A0v) * ones(n),
        -kill_v - stay * kill_0,
        [(Avv * ones(n) + Av0 * ones(z), -kill_v), (A0v * ones(n) + A00 * ones(z), -kill_0)],
    ),
]

kernels = [
    Kernel(
        "censor",
        "The generator and killing seen in the moving phases, (7), and the time spent still per unit of moving time.",
        [Avv, Av0, A0v, A00, kill_v, kill_0],
        {"Q": Avv + stay * A0v, "kill": kill_v + stay * kill_0, "stay": stay},
        {A00: (A0v * ones(n) + kill_0,)},
    ),
    Kernel("riccati", "The left side of (6).", [Dpp, Dpm, Dmp, Dmm, Psi], {"residual": riccati}),
    Kernel("decay", "(9) and (8).", [Dpp, Dpm, Dmp, Dmm, Psi], {"K": K, "U": U}),
    Kernel(
        "boundary",
        "The atom over (-, 0) and the flux out of it, up to a constant: (63)-(66), with the sign of (65) corrected.",
        [ell, Dmp, Tm, Sm],
        {"atom": BlockMatrix([[ell * Tm, ell * Tm * Sm]]), "start": ell * Dmp},
    ),
    Kernel(
        "closing",
        "The density over (+, -, 0) per unit of upward flux, (67).",
        [Psi, Tp, Tm, Sp, Sm],
        {"closing": BlockMatrix([[Tp, Psi * Tm, Theta]])},
    ),
]
