"""Stationary laws from "Slowing time: Markov-modulated Brownian motion with a sticky boundary".

Each law is atom + start (-K)⁻¹ (I - e^{Kx}) Θ⁻¹, up to the constant that makes its mass 1.
"""

from sympy import Identity, MatrixSymbol, Symbol, oo

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import Exp, add, diff, integral, limit, mul, ones, solve
from workbench.assume import generator, stable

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

# The defining equations: the forward equation above 0, and the floor, which pushes at the rate ℓ.
z, t, delta = Symbol("z"), Symbol("t", positive=True), Symbol("delta", positive=True)
I, root, density = Identity(n), (quadratic, 0), Exp(t * Y) * closing
null = -weights * K * Theta / 2

# A floor that takes time is the limit of flip-flop queues, in δ = 1/√λ. What leaves their atom, by the first block of
# (23) or (55), starts the rising half of the density, at the speed Θ/δ + D.
A = Diagonal("a", n)
speed = Theta / delta + D
flip_flop_atom = solve((y * A / delta, start * closing * speed / 2), y)
flip_flop_density = 2 * resampled_atom * leave * (Theta + delta * D).inv()

claims = [
    Claim(
        "(33): K is the other factor of the quadratic",
        mul(add(z * Theta, mul(Theta, K)), Theta / 2, z * I - U),
        Theta**2 * z**2 / 2 + D * z + Q,
        [root],
    ),
    Claim(
        "e^{Kx}Θ⁻¹ solves the stationary equation",
        diff(density, t, 2) * Theta**2 / 2 - diff(density, t) * D + mul(Exp(t * Y), closing, Q),
        0,
        [root, other_factor],
    ),
    Claim(
        "(51) solves the transformed equation, in which the floor pushes at the rate ℓ",
        mul(start, (z * I - Y).inv(), closing, Theta**2 * z**2 / 2 - D * z + Q),
        z * ell,
        [root, other_factor, (ell * U, 0)],
    ),
    Claim(
        "(53) gives the phase its stationary law",
        limit(mul(weights, I - Exp(t * Y), closing), (t, oo)),
        alpha,
        [stable(Y)],
    ),
    Claim(
        "The atom of (38) is the limit of the flip-flop queue's",
        atom,
        limit(flip_flop_atom, (delta, 0)),
        [(Omega, A * Theta)],
    ),
    Claim("Assumption 7.1: B is the phase on leaving", B, integral(Exp(t * stay) * leave, (t, 0, oo)), [stable(stay)]),
    Claim(
        "The atom of (61) is the mean time at 0 from β",
        resampled_atom,
        integral(beta * Exp(t * stay), (t, 0, oo)),
        [stable(stay)],
    ),
    Claim(
        "The density of (61) at 0 is the limit of the flip-flop queue's",
        mul(resampled_start, closing),
        limit(flip_flop_density, (delta, 0)),
        [(beta * B, beta)],
    ),
    Claim("Corollary 6.2: -αΘKΘ/2 is a null vector of U, as ℓ is", null * U, 0, [root, (alpha * Q, 0)]),
    Claim("Corollary 6.2: it makes up for the drift, as ℓ does", null * ones(n), -alpha * D * ones(n), [generator(U)]),
    Claim("(51) sends no flux through level 0", start * (K * Theta / 2 - Theta.inv() * D), 0, [(ell * U, 0)]),
    Claim("B is stochastic", B * ones(n), ones(n), [generator(leave + stay)]),
    Claim("The triplet of Ã", stay * ones(n), -(leave * ones(n)), [generator(leave + stay)]),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "regulated",
        "(33), and (51) with its start 2ℓΘ⁻¹ and its closing Θ⁻¹. By (53), weights K = -start.",
        [U, Theta, D, alpha, ell],
        {"K": K, "start": start, "closing": closing, "weights": weights},
        claims={
            "K": titled["(33): K is the other factor of the quadratic"],
            "start": titled["(51) solves the transformed equation, in which the floor pushes at the rate ℓ"],
            "closing": titled["e^{Kx}Θ⁻¹ solves the stationary equation"],
            "weights": titled["(53) gives the phase its stationary law"],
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
            "atom": titled["The atom of (61) is the mean time at 0 from β"],
            "start": titled["The density of (61) at 0 is the limit of the flip-flop queue's"],
            stay: titled["The triplet of Ã"],
        },
    ),
]
