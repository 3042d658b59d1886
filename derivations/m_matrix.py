"""Any M-matrix Riccati equation XCX - XD - AX + B = 0 is that of a fluid queue, after a diagonal scaling.

The diagonals P and M hold a positive vector that [[A, -B], [-C, D]] takes to a nonnegative one.
"""

from sympy import MatrixSymbol

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import ones

p, m = sizes("p m")
A, B, C, D = MatrixSymbol("A", p, p), MatrixSymbol("B", p, m), MatrixSymbol("C", m, p), MatrixSymbol("D", m, m)
P, M, Psi, w = Diagonal("P", p), Diagonal("M", m), MatrixSymbol("Psi", p, m), MatrixSymbol("w", p, 1)

Dpp, Dpm, Dmp, Dmm = -P.inv() * A * P, P.inv() * B * M, M.inv() * C * P, -M.inv() * D * M
X, Y = P * Psi * M.inv(), MatrixSymbol("Y", p, m)

claims = [
    Claim(
        "The scaled queue's Ψ, scaled back, solves the equation",
        X * C * X - X * D - A * X + B,
        0,
        [(Dpm + Dpp * Psi + Psi * Dmm + Psi * Dmp * Psi, 0)],
    ),
    Claim("X is the one matrix that scales to Ψ", X, Y, [(Psi, P.inv() * Y * M)]),
    Claim(
        "The scaled rows sum to minus a known killing",
        Dpp * ones(p) + Dpm * ones(m),
        -P.inv() * w,
        [(A * P * ones(p) - B * M * ones(m), w)],
    ),
]
kernels = [Kernel("unscaled", "X, from the Ψ of the scaled queue.", [P, Psi, M], {"X": X})]
