"""Stationary laws from "Slowing time: Markov-modulated Brownian motion with a sticky boundary".

Each law is atom + start (-K)⁻¹ (I - e^{Kx}) Θ⁻¹, up to the constant that makes its mass 1.
"""

from sympy import Identity, MatrixSymbol

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import mul, ones, solve

(n,) = sizes("n")
Theta, D, Omega = Diagonal("Theta", n), Diagonal("D", n), Diagonal("Omega", n)
Q, U, Uq = MatrixSymbol("Q", n, n), MatrixSymbol("U", n, n), MatrixSymbol("U_q", n, n)
alpha, ell, beta = (MatrixSymbol(name, 1, n) for name in ("alpha", "ell", "beta"))
leave, stay = MatrixSymbol("A", n, n), MatrixSymbol("Atilde", n, n)

quadratic = Theta**2 * U * U / 2 + D * U + Q  # (25)
Y, y = MatrixSymbol("Y", n, n), MatrixSymbol("y", 1, n)

# (33). K is the other factor of the quadratic: ½Θ²z² + Dz + Q = ½Θ(zI + K)Θ(zI - U). This is its coefficient of z.
other_factor = (Theta * (Y * Theta - Theta * U) / 2, D)
K = Theta * U * Theta.inv() + 2 * Theta.inv() ** 2 * D

# The density is start e^{Kx} closing. The floor pushes at the rate ℓ = f(0) Θ²/2, which is ω times the atom.
closing = solve((Theta * Y, Identity(n)), Y)
nu = ell * closing  # (50)
start, atom, weights = 2 * nu, nu * Theta * Omega.inv(), solve((y * closing, alpha), y)

# At a resampling floor, the phase moves by Ã until it leaves by A. Then the floor pushes at the rate βΘ.
B, resampled_atom, resampled_start = (-stay).inv() * leave, beta * (-stay).inv(), 2 * beta

claims = [
    Claim("(33): K is the other factor of the quadratic", K, Y, [other_factor]),
    Claim(
        "The closing of (51) turns a unit of pushing into density",
        closing,
        Y,
        [(2 * Theta.inv() * Y * Theta**2 / 2, Identity(n))],
    ),
    Claim("The start of (51) has the floor push at the rate ℓ", start, y, [(y * Theta.inv() * Theta**2 / 2, ell)]),
    Claim("The atom of (38) is left at the rate ω", atom, y, [(y * Omega, ell)]),
    Claim("(53): the weights give the phase its stationary law", weights, y, [(y * Theta.inv(), alpha)]),
    Claim("Assumption 7.1: B is the phase on leaving", B, Y, [(stay * Y + leave, 0)]),
    Claim("The atom of (61) balances the arrivals β", resampled_atom, y, [(y * stay + beta, 0)]),
    Claim(
        "The start of (61) has the floor push at the rate βΘ",
        resampled_start,
        y,
        [(mul(y, closing, Theta**2 / 2), beta * Theta)],
    ),
    Claim(
        "Corollary 6.2: αΘKΘ is a null vector of U", alpha * Theta * K * Theta * U, 0, [(quadratic, 0), (alpha * Q, 0)]
    ),
    Claim(
        "e^{Kx}Θ⁻¹ solves the stationary equation",
        K * K * Theta / 2 - K * Theta.inv() * D + Theta.inv() * Q,
        0,
        [(quadratic, 0)],
    ),
    Claim("(51) sends no flux through level 0", start * (K * Theta / 2 - Theta.inv() * D), 0, [(ell * U, 0)]),
    Claim("B is stochastic", B * ones(n), ones(n), [((leave + stay) * ones(n), 0)]),
]

claims.append(Claim("The triplet of Ã", stay * ones(n), -(leave * ones(n)), [((leave + stay) * ones(n), 0)]))

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "regulated",
        "(33), and (51) with its start 2ℓΘ⁻¹ and its closing Θ⁻¹. By (53), weights K = -start.",
        [U, Theta, D, alpha, ell],
        {"K": K, "start": start, "closing": closing, "weights": weights},
        claims={
            "K": titled["(33): K is the other factor of the quadratic"],
            "start": titled["The start of (51) has the floor push at the rate ℓ"],
            "closing": titled["The closing of (51) turns a unit of pushing into density"],
            "weights": titled["(53): the weights give the phase its stationary law"],
        },
    ),
    Kernel("sticky", "The atom νA⁻¹ of (38), on the scale of `regulated`.", [ell, Theta, Omega], {"atom": atom}),
    Kernel(
        "resampling",
        "The matrix B of Assumption 7.1.",
        [leave, stay],
        {"B": B},
        {stay: (leave * ones(n),)},
        claims={"B": titled["Assumption 7.1: B is the phase on leaving"], stay: titled["The triplet of Ã"]},
    ),
    Kernel(
        "resampled",
        "The atom and the start of (61), up to a constant.",
        [beta, leave, stay],
        {"atom": resampled_atom, "start": resampled_start},
        {stay: (leave * ones(n),)},
        claims={
            "atom": titled["The atom of (61) balances the arrivals β"],
            "start": titled["The start of (61) has the floor push at the rate βΘ"],
            stay: titled["The triplet of Ã"],
        },
    ),
]
