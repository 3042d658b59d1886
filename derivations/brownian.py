"""Stationary laws from "Slowing time: Markov-modulated Brownian motion with a sticky boundary".

Each law is atom + start (-K)⁻¹ (I - e^{Kx}) Θ⁻¹, up to the constant that makes its mass 1.
"""

from sympy import MatrixSymbol

from workbench import Claim
from workbench.symbolic.declare import Diagonal, Kernel, ones, sizes

(n,) = sizes("n")
Theta, D, Omega = Diagonal("Theta", n), Diagonal("D", n), Diagonal("Omega", n)
Q, U, Uq = MatrixSymbol("Q", n, n), MatrixSymbol("U", n, n), MatrixSymbol("U_q", n, n)
alpha, ell, beta = (MatrixSymbol(name, 1, n) for name in ("alpha", "ell", "beta"))
leave, stay = MatrixSymbol("A", n, n), MatrixSymbol("Atilde", n, n)

quadratic = Theta**2 * U * U / 2 + D * U + Q  # (25)
K = Theta * U * Theta.inv() + 2 * Theta.inv() ** 2 * D  # (33)
nu = ell * Theta.inv()  # (50)
A_inverse = Theta * Omega.inv()  # ω = aσ

claims = [
    Claim(
        "Corollary 6.2: αΘKΘ is a null vector of U", alpha * Theta * K * Theta * U, 0, [(quadratic, 0), (alpha * Q, 0)]
    ),
    Claim(
        "e^{Kx}Θ⁻¹ solves the stationary equation",
        K * K * Theta / 2 - K * Theta.inv() * D + Theta.inv() * Q,
        0,
        [(quadratic, 0)],
    ),
    Claim("(51) sends no flux through level 0", 2 * nu * (K * Theta / 2 - Theta.inv() * D), 0, [(ell * U, 0)]),
    Claim("B is stochastic", (-stay).inv() * leave * ones(n), ones(n), [((leave + stay) * ones(n), 0)]),
]

kernels = [
    Kernel(
        "regulated",
        "(33), and (51) with its start 2ℓΘ⁻¹ and its closing Θ⁻¹. By (53), weights K = -start.",
        [U, Theta, D, alpha, ell],
        {"K": K, "start": 2 * nu, "closing": Theta.inv(), "weights": alpha * Theta},
    ),
    Kernel(
        "sticky", "The atom νA⁻¹ of (38), on the scale of `regulated`.", [ell, Theta, Omega], {"atom": nu * A_inverse}
    ),
    Kernel(
        "resampling",
        "The matrix B of Assumption 7.1.",
        [leave, stay],
        {"B": (-stay).inv() * leave},
        {stay: (leave * ones(n),)},
    ),
    Kernel(
        "resampled",
        "The atom and the start of (61), up to a constant.",
        [beta, leave, stay],
        {"atom": beta * (-stay).inv(), "start": 2 * beta},
        {stay: (leave * ones(n),)},
    ),
]
