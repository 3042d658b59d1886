"""The flip-flop queue of "Slowing time: Markov-modulated Brownian motion with a sticky boundary", in δ = 1/√λ.

Its rates are D ± Θ/δ. At level 0 the falling phases have the generator rows [leave, stay].
"""

from sympy import Identity, MatrixExpr, MatrixSymbol, Symbol

from workbench import Claim, Diagonal, Kernel, perturb, sizes, taylor
from workbench.algebra import add, mul, ones
from workbench.forms.series import beside, expanded

(n,) = sizes("n")
I = Identity(n)
delta, q = Symbol("delta", positive=True), Symbol("q", positive=True)
Theta, D, A = Diagonal("Theta", n), Diagonal("D", n), Diagonal("A", n)
Q, U, Uq, V, Vq, W = (MatrixSymbol(name, n, n) for name in ("Q", "U", "U_q", "V", "V_q", "W"))
leave, stay, both = (MatrixSymbol(name, n, n) for name in ("L", "S", "B"))

# The Riccati equation of (10), times δ. For Ψ(q), Q stands for Q - qI.
Psi, Psiq = MatrixSymbol("Psi", n, n), MatrixSymbol("Psi_q", n, n)
up, down = (Theta + delta * D).inv(), (Theta - delta * D).inv()
riccati = up * (I + (delta**2 * Q - I) * Psi) + Psi * down * (delta**2 * Q - I + Psi)
terms = taylor(riccati.xreplace({Psi: I + delta * V + delta**2 * W}), delta, 2)

# With Ψ = I + δV it is δ² times this, which is regular at δ = 0.
residual = 2 * D * up * down * V + V * down * V + up * Q * (I + delta * V) + (I + delta * V) * down * Q
slope = Theta * U
linear = taylor(taylor(residual, delta, 0)[0].xreplace({V: slope + delta * W}), delta, 1)[1]
left, right = beside(linear, W, "left"), beside(linear, W, "right")


def exits(leave: MatrixExpr, stay: MatrixExpr) -> tuple[MatrixExpr, MatrixExpr]:
    """P₀ and P₁ of (14) and (15): the clock rings first, or the level leaves 0 first."""
    return q * (q * I - stay).inv(), (q * I - stay).inv() * leave


def regeneration(leave: MatrixExpr, stay: MatrixExpr, rows: MatrixExpr) -> MatrixExpr:
    """(16) with P₀ and P₁ put in. Both factors are multiplied by `rows`, which makes them regular at δ = 0."""
    timed, untimed = q * I - stay - leave * (I + delta * Vq), -stay - leave * (I + delta * V)
    return I - expanded(rows * timed).inv() * expanded(rows * untimed)


sticky_rows = A / delta, delta * A * Q - A / delta  # (23)
sticky = regeneration(*sticky_rows, I)
regulated = regeneration(I / delta**2, Q - I / delta**2, delta * I)

# (55) with Q̃ = 0. B = A + Ã is a generator, so one more row is divided by δ: that of its stationary vector b.
b = MatrixSymbol("b", 1, n)
resampled_rows, spread = (leave / delta, (both - leave) / delta), delta * I + ones(n) * b
resampled = I - (spread * (q * I - leave * Vq) - both).inv() * (-spread * leave * V - both)

P0, P1, Phi = (MatrixSymbol(name, n, n) for name in ("P_0", "P_1", "Phi"))
nu = MatrixSymbol("nu", 1, n)
equation_16 = I - (I - P1 * Psiq).inv() * (I - P0 - P1 * Psi)
in_the_limit = {V: slope, Vq: Theta * Uq}
sticky_limit = taylor(sticky, delta, 0)[0].xreplace(in_the_limit)
regulated_limit = taylor(regulated, delta, 0)[0].xreplace(in_the_limit)

# P₀ and P₁ with their common factor δ or δ² moved inside the inverse, and their first terms.
held = (A + delta * q * I - delta**2 * A * Q).inv()
sticky_P0, sticky_P1 = taylor(delta * q * held, delta, 1), taylor(held * A, delta, 1)
free = (I + delta**2 * (q * I - Q)).inv()
regulated_P0, regulated_P1 = taylor(delta**2 * q * free, delta, 1), taylor(free, delta, 1)
rho = MatrixSymbol("rho", 1, n)


def renewal(leave: MatrixExpr, stay: MatrixExpr) -> list[tuple[MatrixExpr, MatrixExpr]]:
    """(19), times qI - stay: the clock rings at level 0, or in an excursion, or the level comes back first."""
    return [((q * I - stay) * Phi, q * I + leave * delta * (V - Vq) + leave * (I + delta * Vq) * Phi)]


claims = [
    Claim("Φ_λ at a reflecting floor solves (19)", regulated, Phi, renewal(I / delta**2, Q - I / delta**2)),
    Claim("Φ_λ at a sticky floor solves (19)", sticky, Phi, renewal(*sticky_rows)),
    Claim("Φ_λ at a resampling floor solves (19)", resampled, Phi, [*renewal(*resampled_rows), (b * both, 0)]),
    Claim("Ψ_λ = I + δV solves the Riccati equation to first order", terms[0] + delta * terms[1], 0),
    Claim(
        "(25) and (30): the δ² term is the quadratic equation for Θ⁻¹V",
        terms[2].xreplace({V: slope}),
        2 * Theta.inv() * (Theta**2 * U * U / 2 + D * U + Q),
    ),
    Claim("The regular form of the Riccati equation", riccati.xreplace({Psi: I + delta * V}), mul(delta**2, residual)),
    Claim("Each order solves K W + W U = ..., with K of (33)", linear, add(mul(left, W), mul(W, right))),
    Claim("(33) from the flip-flop equation", left, Theta * U * Theta.inv() + 2 * Theta.inv() ** 2 * D),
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
    Claim(
        "(16) for the resampled boundary",
        resampled,
        regeneration(*resampled_rows, I),
        [(b * both, 0)],
    ),
    Claim(
        "(28) holds as printed",
        exits(*sticky_rows)[0],
        delta * q * A.inv() * (I + delta * q * A.inv() - delta**2 * A * Q * A.inv()).inv(),
    ),
    Claim("P₀ of the sticky boundary", exits(*sticky_rows)[0], delta * q * held),
    Claim("P₁ of the sticky boundary", exits(*sticky_rows)[1], held * A),
    Claim("(28): its first terms", sticky_P0[0] + delta * sticky_P0[1], delta * q * A.inv()),
    Claim("(29)", sticky_P1[0] + delta * sticky_P1[1], I - delta * q * A.inv()),
    Claim("(31)", sticky_limit, I + (q * A.inv() - Theta * Uq).inv() * Theta * U),
    Claim("Lemma 4.1: (24)", rho * (q * A.inv() - Theta * Uq).inv() * Theta * U, 0, [(rho * sticky_limit, rho)]),
    Claim("(41)", regulated_P0[0] + delta * regulated_P0[1], 0),
    Claim("(42)", regulated_P1[0] + delta * regulated_P1[1], I),
    Claim("Lemma 5.1: Φ", regulated_limit, I - Uq.inv() * U),
    Claim("Lemma 5.1: (39)", rho * (-Uq).inv() * U, 0, [(rho * regulated_limit, rho)]),
]

# The line after (36): δ (I - P₁Ψ(q))⁻¹ P₁ tends to this.
visits = taylor(expanded((sticky_P1[0] + delta * sticky_P1[1]) * (I + delta * Theta * Uq)), delta, 1)[1]
claims += [
    Claim("The line after (36), as printed", (-visits).inv(), (-Uq).inv() * Theta.inv(), expect="refuted"),
    Claim("The line after (36), corrected", (-visits).inv(), (q * A.inv() - Theta * Uq).inv()),
]

# (55) with any Q̃, whose rows sum to 0. It enters Φ_λ from the order δ on.
Q_tilde = MatrixSymbol("Qtilde", n, n)
slow_rows, slow = (leave / delta, (both - leave) / delta + delta * Q_tilde), delta * Q_tilde
slowly_resampled = I - (spread * (q * I - leave * Vq - slow) - both).inv() * (-spread * (leave * V + slow) - both)
claims += [
    Claim("(55): Φ_λ with Q̃ solves (19)", slowly_resampled, Phi, [*renewal(*slow_rows), (b * both, 0)]),
    Claim(
        "Lemma 7.2: the limit does not depend on Q̃",
        taylor(slowly_resampled, delta, 0)[0],
        taylor(resampled, delta, 0)[0],
    ),
]

common = [delta, q, V, Vq]
claims += [
    Claim(
        "(30): V tends to ΘU, the root of the equation at δ = 0",
        taylor(residual, delta, 0)[0].xreplace({V: slope}),
        2 * Theta.inv() * (Theta**2 * U * U / 2 + D * U + Q),
    ),
    Claim(
        "The operator's right factor is U",
        mul(W, right),
        linear - (Theta * U * Theta.inv() + 2 * Theta.inv() ** 2 * D) * W,
    ),
]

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
    Kernel("regulated", "Φ_λ at a reflecting floor.", [*common, Q], {"Phi": regulated}),
    Kernel("sticky", "Φ_λ with the rows (23).", [*common, Q, A], {"Phi": sticky}),
    Kernel("resampled", "Φ_λ with the rows (55).", [*common, leave, both, b], {"Phi": resampled}),
]


def psi_terms(order: int) -> list[MatrixExpr]:
    """Ψ₀ = I, Ψ₁, ... of Ψ_λ in powers of δ. V stands for Ψ₁ = ΘU. For Ψ_λ(q), read Q - qI for Q."""
    return [I, *perturb(residual, V, delta, order - 1)]


def phi_terms(order: int, boundary: MatrixExpr = sticky) -> list[MatrixExpr]:
    """Φ₀, Φ₁, ... for `regulated`, `sticky`, `resampled` or `slowly_resampled`. V and V_q are ΘU and ΘU(q)."""
    plain, timed = psi_terms(order + 1)[1:], [term.xreplace({V: Vq, Q: Q - q * I}) for term in psi_terms(order + 1)[1:]]
    names = {X: [X, *(MatrixSymbol(f"{X}_{k}", n, n) for k in range(1, order + 1))] for X in (V, Vq)}
    moved = boundary.xreplace(
        {X: add(*(delta**k * term for k, term in enumerate(terms))) for X, terms in names.items()}
    )
    values = dict(zip(names[V] + names[Vq], plain + timed, strict=True))
    return [term.xreplace(values) for term in taylor(moved, delta, order)]


# Each term that `perturb` gives is put back into the equation.
series = taylor(
    residual.xreplace({V: add(*(mul(delta**k, term) for k, term in enumerate(psi_terms(3)[1:])))}), delta, 2
)
claims += [Claim(f"Ψ{'₂₃'[k - 1]} makes the δ{'¹²'[k - 1]} term of the equation vanish", series[k], 0) for k in (1, 2)]
