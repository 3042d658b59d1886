"""The flip-flop queue of "Slowing time: Markov-modulated Brownian motion with a sticky boundary", in δ = 1/√λ.

Its rates are D ± Θ/δ. At level 0 the falling phases have the generator rows [leave, stay].
"""

from sympy import BlockMatrix, Identity, MatrixExpr, MatrixSymbol, Symbol

from workbench import Claim, Diagonal, Kernel, ModelError, perturb, sizes, taylor
from workbench.algebra import add, mul, ones
from workbench.forms.series import beside, expanded

(n,) = sizes("n")
I = Identity(n)
delta, q = Symbol("delta", positive=True), Symbol("q", positive=True)
Theta, D, A = Diagonal("Theta", n), Diagonal("D", n), Diagonal("A", n)
Q, U, Uq, V, Vq, W = (MatrixSymbol(name, n, n) for name in ("Q", "U", "U_q", "V", "V_q", "W"))
leave, stay, both, Q_tilde = (MatrixSymbol(name, n, n) for name in ("L", "S", "B", "Qtilde"))

# The Riccati equation of (10), times δ. For Ψ(q), Q stands for Q - qI.
Psi, Psiq = MatrixSymbol("Psi", n, n), MatrixSymbol("Psi_q", n, n)
up, down = (Theta + delta * D).inv(), (Theta - delta * D).inv()
riccati = up * (I + (delta**2 * Q - I) * Psi) + Psi * down * (delta**2 * Q - I + Psi)
terms = taylor(riccati.xreplace({Psi: I + delta * V + delta**2 * W}), delta, 2)

# With Ψ = I + δV it is δ² times this, which is regular at δ = 0.
residual = 2 * D * up * down * V + V * down * V + up * Q * (I + delta * V) + (I + delta * V) * down * Q
slope, quadratic = Theta * U, Theta**2 * U * U / 2 + D * U + Q
linear = taylor(taylor(residual, delta, 0)[0].xreplace({V: slope + delta * W}), delta, 1)[1]
left, right = beside(linear, W, "left"), beside(linear, W, "right")
K = Theta * U * Theta.inv() + 2 * Theta.inv() ** 2 * D

claims = [
    Claim("The regular form of the Riccati equation", riccati.xreplace({Psi: I + delta * V}), mul(delta**2, residual)),
    Claim(
        "(25) and (30): the δ² term is the quadratic equation for Θ⁻¹V",
        terms[2].xreplace({V: slope}),
        2 * Theta.inv() * quadratic,
    ),
    Claim(
        "(30): V tends to ΘU, the root of the equation at δ = 0",
        taylor(residual, delta, 0)[0].xreplace({V: slope}),
        2 * Theta.inv() * quadratic,
    ),
    Claim("Each order solves K W + W U = ..., with K of (33)", linear, add(mul(left, W), mul(W, right))),
    Claim("(33) from the flip-flop equation", left, K),
    Claim("The operator's right factor is U", mul(W, right), linear - K * W),
]

# An excursion has the density δ e^{K_λ y} closing, over both directions. Per unit of level, the rates are these blocks.
K_lambda, closing = delta * up * Q + 2 * D * up * down + V * down, up + (I + delta * V) * down
flips = BlockMatrix([[Q - I / delta**2], [I / delta**2]])
densities = BlockMatrix([[(Theta / delta + D).inv(), (I + delta * V) * (Theta / delta - D).inv()]])
claims += [
    Claim("K_λ moves the upward flux", K_lambda, densities * flips),
    Claim(
        "The closing of an excursion adds its two densities", mul(delta, closing), densities * BlockMatrix([[I], [I]])
    ),
    Claim("K_λ tends to K of (33)", taylor(K_lambda, delta, 0)[0].xreplace({V: slope}), K),
]

# The three floors: (23), a plain one, and (55), in which B = A + Ã is a generator with the stationary vector b.
b = MatrixSymbol("b", 1, n)
sticky_rows, regulated_rows = (A / delta, delta * A * Q - A / delta), (I / delta**2, Q - I / delta**2)
slow_rows = leave / delta, (both - leave) / delta + delta * Q_tilde
P0, P1, Phi, M, F = (MatrixSymbol(name, n, n) for name in ("P_0", "P_1", "Phi", "M", "F"))
nu, rho = MatrixSymbol("nu", 1, n), MatrixSymbol("rho", 1, n)


def exits(leave: MatrixExpr, stay: MatrixExpr) -> tuple[MatrixExpr, MatrixExpr]:
    """P₀ and P₁ of (14) and (15): the clock rings first, or the level leaves 0 first."""
    return q * (q * I - stay).inv(), (q * I - stay).inv() * leave


def renewal(leave: MatrixExpr, stay: MatrixExpr) -> list[tuple[MatrixExpr, MatrixExpr]]:
    """(19), times qI - stay: the clock rings at level 0, or in an excursion, or the level comes back first."""
    return [((q * I - stay) * Phi, q * I + leave * delta * (V - Vq) + leave * (I + delta * Vq) * Phi)]


def occupation(leave: MatrixExpr, stay: MatrixExpr) -> list[tuple[MatrixExpr, MatrixExpr]]:
    """(35), times qI - stay: the time at level 0, the time δF below x in an excursion, and the rest of the cycle."""
    return [((q * I - stay) * M, I + leave * delta * F + leave * (I + delta * Vq) * M)]


def cycle(leave: MatrixExpr, stay: MatrixExpr, rows: MatrixExpr) -> tuple[MatrixExpr, MatrixExpr]:
    """Φ_λ by (16) and M_λ by (36). Each factor is multiplied by `rows`, which makes it regular at δ = 0."""
    timed, untimed = q * I - stay - leave * (I + delta * Vq), -stay - leave * (I + delta * V)
    visits = expanded(rows * timed).inv()
    return I - visits * expanded(rows * untimed), visits * expanded(rows * (I + delta * leave * F))


(sticky, sticky_time), (regulated, regulated_time) = cycle(*sticky_rows, I), cycle(*regulated_rows, delta * I)

# At a resampling floor one more row is divided by δ: that of b, which annuls B.
spread, slow = delta * I + ones(n) * b, delta * Q_tilde
visits = (spread * (q * I - leave * Vq - slow) - both).inv()
slowly_resampled, resampled_time = I - visits * (-spread * (leave * V + slow) - both), visits * spread * (I + leave * F)
resampled = I - (spread * (q * I - leave * Vq) - both).inv() * (-spread * leave * V - both)

equation_16 = I - (I - P1 * Psiq).inv() * (I - P0 - P1 * Psi)
stationary = ones(n).T * (I - Phi + ones(n) * ones(n).T).inv()
claims += [
    Claim("Lemma 3.3: (16) solves (19)", Phi, equation_16, [(Phi, P0 + P1 * (Psi - Psiq) + P1 * Psiq * Phi)]),
    Claim(
        "Lemma 3.3: (17) is stationary",
        nu * (I - P1 * Psiq) * equation_16,
        nu * (I - P1 * Psiq),
        [(nu * (P0 + P1 * Psi), nu)],
    ),
    Claim(
        "(16) without P₀ and P₁",
        equation_16.xreplace(dict(zip((P0, P1), exits(leave, stay), strict=True))),
        I - (q * I - stay - leave * Psiq).inv() * (-stay - leave * Psi),
    ),
    Claim("Φ_λ at a reflecting floor solves (19)", regulated, Phi, renewal(*regulated_rows)),
    Claim("Φ_λ at a sticky floor solves (19)", sticky, Phi, renewal(*sticky_rows)),
    Claim("(55): Φ_λ at a resampling floor solves (19)", slowly_resampled, Phi, [*renewal(*slow_rows), (b * both, 0)]),
    Claim("M_λ at a reflecting floor solves (35)", regulated_time, M, occupation(*regulated_rows)),
    Claim("M_λ at a sticky floor solves (35)", sticky_time, M, occupation(*sticky_rows)),
    Claim("M_λ at a resampling floor solves (35)", resampled_time, M, [*occupation(*slow_rows), (b * both, 0)]),
    Claim("(20): ρ_λ by one solve", stationary, rho, [(rho * Phi, rho), (rho * ones(n), 1)]),
]

# P₀ and P₁ with their common factor δ or δ² moved inside the inverse. Each display of the paper is the first terms of
# one of them: what is left over is δ² times a matrix that is regular at δ = 0.
held, free = (A + delta * q * I - delta**2 * A * Q).inv(), (I + delta**2 * (q * I - Q)).inv()
(sticky_P0, sticky_P1), (regulated_P0, regulated_P1) = exits(*sticky_rows), exits(*regulated_rows)
rest = held * (q * I - delta * A * Q) * A.inv()
in_the_limit = {V: slope, Vq: Theta * Uq}
sticky_limit = taylor(sticky, delta, 0)[0].xreplace(in_the_limit)
regulated_limit = taylor(regulated, delta, 0)[0].xreplace(in_the_limit)
claims += [
    Claim(
        "(28) holds as printed",
        sticky_P0,
        delta * q * A.inv() * (I + delta * q * A.inv() - delta**2 * A * Q * A.inv()).inv(),
    ),
    Claim("(28): its first term, and what is left", sticky_P0, delta * q * A.inv() - delta**2 * q * rest),
    Claim("(29)", sticky_P1, I - delta * q * A.inv() + delta**2 * (q * rest + held * A * Q)),
    Claim("(31)", sticky_limit, I + (q * A.inv() - Theta * Uq).inv() * Theta * U),
    Claim("Lemma 4.1: (24)", rho * (q * A.inv() - Theta * Uq).inv() * Theta * U, 0, [(rho * sticky_limit, rho)]),
    Claim(
        "Lemma 4.3: M_λ tends to (32)",
        taylor(sticky_time, delta, 0)[0].xreplace(in_the_limit),
        (q * A.inv() - Theta * Uq).inv() * (A.inv() + F),
    ),
    Claim("(41)", regulated_P0, delta**2 * q * free),
    Claim("(42)", regulated_P1, I - delta**2 * free * (q * I - Q)),
    Claim("Lemma 5.1: Φ", regulated_limit, I - Uq.inv() * U),
    Claim("Lemma 5.1: (39)", rho * (-Uq).inv() * U, 0, [(rho * regulated_limit, rho)]),
    Claim(
        "Lemma 5.2: M_λ tends to (43)",
        taylor(regulated_time, delta, 0)[0].xreplace(in_the_limit),
        (-Uq).inv() * Theta.inv() * F,
    ),
    Claim(
        "Lemma 7.2: Q̃ changes Φ_λ by a term of the order δ",
        slowly_resampled,
        resampled + delta * visits * spread * Q_tilde * resampled,
    ),
]

# The line after (36). Times qI - stay, δ (I - P₁Ψ(q))⁻¹ P₁ is regular at δ = 0.
waiting = expanded(q * I - sticky_rows[1] - sticky_rows[0] * (I + delta * Theta * Uq))
departures = taylor(waiting.inv() * A, delta, 0)[0]
claims += [
    Claim("The line after (36), as printed", departures, (-Uq).inv() * Theta.inv(), expect="refuted"),
    Claim("The line after (36), corrected", departures, (q * A.inv() - Theta * Uq).inv()),
]

common, timed, resampling = [delta, q, V, Vq], [delta, q, F, Vq], [leave, both, b, Q_tilde]
titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "limit",
        "V at δ = 0, and the operator K W + W U that gives each later term.",
        [Theta, D, U],
        {"V": slope, "left": left, "right": right},
        claims={
            "V": titled["(30): V tends to ΘU, the root of the equation at δ = 0"],
            "left": titled["(33) from the flip-flop equation"],
            "right": titled["The operator's right factor is U"],
        },
    ),
    Kernel("residual", "The Riccati equation for V.", [delta, Theta, D, Q, V], {"residual": residual}),
    Kernel(
        "excursion",
        "An excursion has the density δ e^{Ky} closing.",
        [delta, Theta, D, Q, V],
        {"K": K_lambda, "closing": closing},
        claims={
            "K": titled["K_λ moves the upward flux"],
            "closing": titled["The closing of an excursion adds its two densities"],
        },
    ),
    Kernel("regulated", "Φ_λ at a reflecting floor.", [*common, Q], {"Phi": regulated}),
    Kernel("sticky", "Φ_λ with the rows (23).", [*common, Q, A], {"Phi": sticky}),
    Kernel("resampled", "Φ_λ with the rows (55).", [*common, *resampling], {"Phi": slowly_resampled}),
    Kernel("regulated_time", "M_λ at a reflecting floor.", [*timed, Q], {"M": regulated_time}),
    Kernel("sticky_time", "M_λ with the rows (23).", [*timed, Q, A], {"M": sticky_time}),
    Kernel("resampled_time", "M_λ with the rows (55).", [*timed, *resampling], {"M": resampled_time}),
    Kernel("stationary", "The stationary vector of Φ_λ.", [Phi], {"rho": stationary}),
]
FLOORS = {"reflecting": regulated, "regulated": regulated, "sticky": sticky, "resampled": resampled}
FLOORS["slowly_resampled"] = slowly_resampled


def psi_terms(order: int) -> list[MatrixExpr]:
    """Ψ₀ = I, Ψ₁, ... of Ψ_λ in powers of δ. V stands for Ψ₁ = ΘU. For Ψ_λ(q), read Q - qI for Q."""
    return [I, *perturb(residual, V, delta, order - 1)] if order else [I]


def phi_terms(
    order: int, floor: str | MatrixExpr = "sticky", *, boundary: MatrixExpr | None = None
) -> list[MatrixExpr]:
    """Φ₀, Φ₁, ... of Φ_λ in powers of δ. V and V_q stand for ΘU and ΘU(q).

    `floor` is "reflecting" (or "regulated"), "sticky", "resampled", or "slowly_resampled" for Q̃ ≠ 0. It, or
    `boundary`, may also be a formula for Φ_λ in δ, V and V_q.
    """
    if isinstance(floor, str) and floor not in FLOORS:
        raise ModelError(f"floor: is {floor!r}, but must be one of {', '.join(FLOORS)}")
    formula = boundary if boundary is not None else FLOORS[floor] if isinstance(floor, str) else floor
    plain = psi_terms(order + 1)[1:]
    clocked = [term.xreplace({V: Vq, Q: Q - q * I}) for term in plain]
    names = {X: [X, *(MatrixSymbol(f"{X}_{k}", n, n) for k in range(1, order + 1))] for X in (V, Vq)}
    moved = formula.xreplace({X: add(*(delta**k * term for k, term in enumerate(own))) for X, own in names.items()})
    values = dict(zip(names[V] + names[Vq], plain + clocked, strict=True))
    return [term.xreplace(values) for term in taylor(moved, delta, order)]


# Each term that `perturb` gives is put back into the equation.
series = taylor(
    residual.xreplace({V: add(*(mul(delta**k, term) for k, term in enumerate(psi_terms(3)[1:])))}), delta, 2
)
claims += [Claim(f"Ψ{'₂₃'[k - 1]} makes the δ{'¹²'[k - 1]} term of the equation vanish", series[k], 0) for k in (1, 2)]
