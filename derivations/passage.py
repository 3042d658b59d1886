"""Passage times and the law at time t, as transforms: killing at rate s replaces the generator Q by Q - sI.

On a network of slabs, G is the generator on the nodes that do not absorb and R holds the rates into the target.
"""

from sympy import MatrixSymbol, Symbol

from workbench import Claim
from workbench.symbolic.declare import sizes
from workbench.symbolic.series import taylor

from .fluid import Dmm, Dmp, Dpm, Dpp, K, Psi, Tm, Tp, U, m, p, riccati

s = Symbol("s")
(k,) = sizes("k")
G, R, H = MatrixSymbol("G", k, k), MatrixSymbol("R", k, m), MatrixSymbol("H", k, m)
start, weights = MatrixSymbol("start", 1, k), MatrixSymbol("y", 1, k)

# The busy period has the transform Ψ(s), so its mean by phase is -Ψ'(0).
mean = MatrixSymbol("M", p, m)
killed = taylor(riccati.xreplace({Dpp: Dpp - s * Tp, Dmm: Dmm - s * Tm, Psi: Psi - s * mean}), s, 1)

claims = [
    Claim(
        "The mean busy period solves a Sylvester equation", K * mean + mean * U, -Tp * Psi - Psi * Tm, [(killed[1], 0)]
    ),
    Claim("Ψ(0) is the first-return matrix", killed[0], Dpm + Dpp * Psi + Psi * Dmm + Psi * Dmp * Psi),
    Claim(
        "The forward weights give the backward passage transform",
        weights * R,
        start * H,
        [(weights * G, -start), (G * H, -R)],
    ),
]
