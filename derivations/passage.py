"""Passage times and the law at time t, as transforms: killing at rate s replaces the generator Q by Q - sI.

On a network of slabs, G is the generator on the nodes that do not absorb and R holds the rates into the target.
"""

from sympy import Identity, MatrixSymbol, Symbol

from workbench import Claim, Kernel, sizes
from workbench.algebra import ones
from workbench.forms.series import taylor

from .fluid import Dmm, Dpp, K, Psi, Tm, Tp, U, m, p, riccati

s = Symbol("s")
(k,) = sizes("k")
G, R, H = MatrixSymbol("G", k, k), MatrixSymbol("R", k, m), MatrixSymbol("H", k, m)
start, weights = MatrixSymbol("start", 1, k), MatrixSymbol("y", 1, k)

# The busy period has the transform Ψ(s), so its mean by phase is -Ψ'(0).
mean = MatrixSymbol("M", p, m)
killed = taylor(riccati.xreplace({Dpp: Dpp - s * Tp, Dmm: Dmm - s * Tm, Psi: Psi - s * mean}), s, 1)

# N = (-G)⁻¹ holds the visits to each node. What is not absorbed at the target is lost at the rates `other`.
N, other = MatrixSymbol("N", k, k), MatrixSymbol("other", k, 1)
arrived, missed = start * N * R, start * N * other
visits = [(N * G, -Identity(k))]

claims = [
    Claim("What arrives at the target", arrived, start * H, [*visits, (G * H, -R)]),
    Claim(
        "What misses it is the rest, found without subtraction",
        missed,
        start * ones(k) - start * N * R * ones(m),
        [*visits, (G * ones(k) + R * ones(m) + other, 0)],
    ),
    Claim(
        "The mean busy period solves a Sylvester equation", K * mean + mean * U, -Tp * Psi - Psi * Tm, [(killed[1], 0)]
    ),
    Claim(
        "The forward weights give the backward passage transform",
        weights * R,
        start * H,
        [(weights * G, -start), (G * H, -R)],
    ),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "absorbed",
        "The transform of the passage by the target's nodes, and what is left of 1.",
        [start, N, R, other],
        {"arrived": arrived, "missed": missed},
        claims={
            "arrived": titled["What arrives at the target"],
            "missed": titled["What misses it is the rest, found without subtraction"],
        },
    )
]
