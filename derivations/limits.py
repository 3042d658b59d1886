"""The limits of "Slowing time: Markov-modulated Brownian motion with a sticky boundary", with δ = 1/√λ.

The paper takes from earlier work that Ψ_λ = I + δΘU + O(δ²). Here the remainder is δ²W for an arbitrary W, and the
limits follow from that form. With one phase nothing is assumed: Ψ_λ is the smaller root of its equation.
"""

from sympy import MatrixSymbol, Symbol, sqrt, symbols
from sympy import Q as is_

from workbench import Claim
from workbench.algebra import Exp, limit, ones

from .flip_flop import A, D, I, Psi, Q, Theta, U, Uq, V, Vq, delta, exits, n, q, regulated, riccati, sticky, sticky_rows

W, Wq, K = (MatrixSymbol(name, n, n) for name in ("W", "W_q", "K"))
nu, x, eps = MatrixSymbol("nu", 1, n), Symbol("x", positive=True), Symbol("epsilon", positive=True)
slopes, fast = {V: Theta * U + delta * W, Vq: Theta * Uq + delta * Wq}, (delta, 0)
returns, cycle = I + delta * slopes[V], (q * A.inv() - Theta * Uq).inv()
volatile = [is_.invertible(Theta)]
P0, P1 = exits(*sticky_rows)

claims = [
    Claim("Ψ_λ tends to I", limit(returns, fast), I),
    Claim(
        "(25): λ times the Riccati equation tends to the quadratic equation",
        limit(riccati.xreplace({Psi: returns}) / delta**2, fast),
        2 * Theta.inv() * (Theta**2 * U * U / 2 + D * U + Q),
    ),
    Claim("(28): √λ P₀ tends to qA⁻¹", limit(P0 / delta, fast), q * A.inv()),
    Claim("(29): √λ (I - P₁) tends to qA⁻¹", limit((I - P1) / delta, fast), q * A.inv()),
    Claim("(31): the limit of Φ_λ at a sticky floor", limit(sticky.xreplace(slopes), fast), I + cycle * Theta * U),
    Claim(
        "Lemma 5.1: the limit of Φ_λ at a reflecting floor",
        limit(regulated.xreplace(slopes), fast),
        I - Uq.inv() * U,
        volatile,
    ),
]

# One phase, killed at rate q. The Riccati equation is a Ψ² - b Ψ + c = 0.
mu, sigma = symbols("mu sigma", positive=True)
a, c = 1 / (sigma + delta * mu), 1 / (sigma - delta * mu)
b = (1 + delta**2 * q) * (a + c)
root = ((1 + delta**2 * q) * sigma - delta * sqrt(mu**2 + 2 * q * sigma**2 + (delta * q * sigma) ** 2)) / (
    sigma - delta * mu
)
claims += [
    Claim("One phase: Ψ_λ(q) solves the Riccati equation", a * root**2 - b * root + c, 0),
    Claim("One phase: it is the smaller root", 2 * a * root <= b, given=[delta * mu < sigma]),
    Claim("One phase: Ψ_λ(q) tends to 1", limit(root, fast), 1),
    Claim(
        "One phase: √λ (Ψ_λ(q) - 1) tends to σU(q)",
        limit((root - 1) / delta, fast),
        (mu - sqrt(mu**2 + 2 * q * sigma**2)) / sigma,
    ),
]

# The floor is left at the rates A/ε, so it stops being sticky as ε tends to 0.
below, everywhere = 2 * (-K).inv() * (I - Exp(x * K)) * Theta.inv(), 2 * (-K).inv() * Theta.inv()
total, loose = (nu * (eps * A.inv() + everywhere) * ones(n)).inv(), (eps, 0)
claims += [
    Claim(
        "As stickiness vanishes, Φ of (31) tends to that of Lemma 5.1",
        limit(I + (eps * q * A.inv() - Theta * Uq).inv() * Theta * U, loose),
        I - Uq.inv() * U,
        volatile,
    ),
    Claim(
        "As stickiness vanishes, the law of Theorem 4.4 tends to (47)",
        limit(total * nu * (eps * A.inv() + below), loose),
        (nu * everywhere * ones(n)).inv() * nu * below,
    ),
    Claim(
        "As stickiness vanishes, so does the atom at 0",
        limit(total * nu * eps * A.inv(), loose),
        0,
        [is_.invertible(nu * everywhere * ones(n))],
    ),
]
