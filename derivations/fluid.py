"""The fluid queue: (6)-(9) and (63)-(68) of "Perturbation analysis of Markov modulated fluid models".

Phases are rising (+), falling (-) or still (0). D is the generator per unit of level,
and T = |C|⁻¹ is the time that a unit of level takes.
"""

from sympy import BlockMatrix, MatrixSymbol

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
