"""The limits in "Slowing time: Markov-modulated Brownian motion with a sticky boundary", and its slips.

The left sides come from flip-flop queues at λ = 10¹⁶⁰. A symbol ends in 0, 1 or 2 for the regulated, sticky and
resampled boundaries. G is the stationary distribution at x, and M the time spent in [0, x] in a cycle.
"""

from functools import partial

from sympy import Identity, MatrixExpr, MatrixSymbol, Symbol, exp, symbols

from workbench import BrownianQueue, Claim, Diagonal
from workbench.algebra import Exp, ones

from . import _samplers
from .brownian import D, K, Q, Theta, U, Uq, beta, n, quadratic, stay

I, one = Identity(n), ones(n)
A, q, x = Diagonal("a", n), Symbol("q", positive=True), Symbol("x", positive=True)
Phi0, Phi1, Phi2, M0, M1, M2, V0 = (
    MatrixSymbol(name, n, n) for name in ["Phi_0", "Phi_1", "Phi_2", "M_0", "M_1", "M_2", "V"]
)
rho0, rho1, rho2, G0, G1, G2 = (MatrixSymbol(f"{name}_{k}", 1, n) for name in ("rho", "G") for k in range(3))
nu, ell0, marginal0, marginal1 = (MatrixSymbol(name, 1, n) for name in ("nu", "ell", "alpha", "G_infty"))
upward, downward = MatrixSymbol("H_up", n, n), MatrixSymbol("H_down", n, n)


def normalised(at_x: MatrixExpr, at_infinity: MatrixExpr) -> MatrixExpr:
    return (at_infinity * one).inv() * at_x


below, all_levels = 2 * (-K).inv() * (I - Exp(x * K)) * Theta.inv(), 2 * (-K).inv() * Theta.inv()
cycle, regulated_cycle = (q * A.inv() - Theta * Uq).inv(), (-Uq).inv() * Theta.inv()
M, m = cycle * (A.inv() + below), cycle * (A.inv() + all_levels) * one  # (32), (34)
gamma = (beta * (q * (-stay).inv() - Theta * Uq) * one).inv()  # (57)
rho_tilde = gamma * beta * (q * (-stay).inv() + Theta * (U - Uq))  # (56)
resampled, resampled_total = beta * ((-stay).inv() + below), beta * ((-stay).inv() + all_levels)

named = {**globals(), "D": D, "Q": Q}
sampler = _samplers.named(_samplers.brownian, named)
limit, slip = partial(Claim, expect="checked", sampler=sampler), partial(Claim, expect="refuted", sampler=sampler)
passages = _samplers.named(_samplers.passages, named)

claims = [
    limit("(25) at q = 0", quadratic, 0),
    limit("(25)", quadratic.xreplace({U: Uq}), q * I),
    limit("(30)", V0, Theta * Uq),
    limit("Lemma 4.1: (31)", Phi1, I + cycle * Theta * U),
    limit("Lemma 4.1: (26) and (27)", normalised(rho1 * cycle, rho1 * cycle), nu),
    Claim("Remark 4.2, as printed", Exp(x * Uq), upward, expect="refuted", sampler=passages),
    Claim("Remark 4.2, corrected", Exp(x * Uq), downward, expect="checked", sampler=passages),
    limit("Lemma 4.3: (32)", M1, M),
    slip("Theorem 4.4: (37), as printed", G1, 2 * (rho1 * m).inv() * rho1 * M),
    limit("Theorem 4.4: (37), corrected", G1, (rho1 * m).inv() * rho1 * M),
    slip("Theorem 4.4: γ_ν, as printed", G1, normalised(nu * (A.inv() + below), nu * (A.inv() + all_levels).inv())),
    limit("Theorem 4.4: γ_ν, corrected", G1, normalised(nu * (A.inv() + below), nu * (A.inv() + all_levels))),
    limit("Corollary 4.5", marginal1, normalised(*[nu * (A.inv() + 2 * (-Theta * K).inv())] * 2)),
    limit("Lemma 5.1", Phi0, I - Uq.inv() * U),
    limit("Lemma 5.1: (40)", normalised(*[rho0 * (-Uq).inv()] * 2), normalised(nu * Theta, nu * Theta)),
    limit("Lemma 5.2: (43)", M0, regulated_cycle * below),
    limit("Theorem 5.3: (46)", G0, normalised(rho0 * regulated_cycle * below, rho0 * regulated_cycle * all_levels)),
    limit("Theorem 5.3: (47)", G0, normalised(nu * below, nu * all_levels)),
    limit("(49)", ell0, normalised(rho0 * (-Uq).inv(), rho0 * regulated_cycle * all_levels)),
    limit("Corollary 6.1: (51)", G0, ell0 * Theta.inv() * below),
    limit("Corollary 6.1: (52)", ell0 * U, 0),
    limit("Corollary 6.2: (53)", G0, marginal0 * Theta * (I - Exp(x * K)) * Theta.inv()),
    limit("Lemma 7.2: (56)", rho2, rho_tilde),
    limit("Lemma 7.2: (58)", Phi2, one * rho_tilde),
    limit("Lemma 7.3: (59)", M2, one * gamma * resampled),
    slip("Theorem 7.5: (61), as printed", G2, gamma * resampled),
    limit("Theorem 7.5: (61), corrected", G2, normalised(resampled, resampled_total)),
]

# One phase: the solver's formula is (7), with ω = aσ as in Theorem 2.1.
mu, sigma, a = symbols("mu sigma a", positive=True)
law = BrownianQueue([[0]], [-mu], [sigma], stickiness=[a * sigma]).stationary(exact=True)
claims.append(Claim("Theorem 2.1 and (7)", law.cdf(x), 1 - a * sigma / (a * sigma + mu) * exp(-2 * mu * x / sigma**2)))
