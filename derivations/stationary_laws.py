"""Theorems 4.4, 5.3 and 7.5 of "Slowing time: Markov-modulated Brownian motion with a sticky boundary".

The probabilistic steps are the paper's, and stand here as named hypotheses. The algebra that leads from them to each
law is done by `solve` and by integration, for any number of phases. sticky.py holds the same formulas against
flip-flop queues.
"""

from sympy import Identity, MatrixExpr, MatrixSymbol, Symbol, Trace, oo
from sympy import Q as SymPy

from workbench import Claim, Diagonal, taylor
from workbench.algebra import Exp, diff, integral, ones, solve
from workbench.assume import generator, irreducible, stable

from .brownian import D, Q, Theta, U, Uq, beta, ell, leave, n, other_factor, quadratic, stay
from .brownian import Y as K

I, one = Identity(n), ones(n)
A, q, x, y = Diagonal("A", n), Symbol("q", positive=True), Symbol("x", positive=True), Symbol("y", positive=True)
M, Phi = MatrixSymbol("M", n, n), MatrixSymbol("Phi", n, n)
rho, nu, G = (MatrixSymbol(name, 1, n) for name in ("rho", "nu", "G"))

# Hypothesis, excursions: per unit of pushing, the time near the level y is 2 e^{Ky} Θ⁻¹, and K is stable.
excursions = [stable(K)]
visits = 2 * Exp(y * K) * Theta.inv()
below, all_levels = integral(visits, (y, 0, x)), integral(visits, (y, 0, oo))

# Hypothesis, one class: U is an irreducible generator. ℓ is its stationary vector, and ν = ℓΘ⁻¹.
one_class = [generator(U), irreducible(U), (ell * U, 0), (ell * one, 1)]


def cycle(at_rest: MatrixExpr, time_above: MatrixExpr) -> tuple[MatrixExpr, MatrixExpr]:
    """Hypothesis, one cycle: the clock rings at rest or in an excursion, or else the cycle goes on."""
    return (q * at_rest - Theta * Uq) * M, at_rest + time_above


def regeneration(at_rest: MatrixExpr) -> tuple[MatrixExpr, MatrixExpr]:
    """Hypothesis, regeneration: the limit of (19), which flip_flop.py derives."""
    return (q * at_rest - Theta * Uq) * (Phi - I), Theta * U


def law(at_rest: MatrixExpr, row: MatrixExpr) -> MatrixExpr:
    """G(x), with its normalising constant."""
    return row * (at_rest + below.doit()) / Trace(row * (at_rest + all_levels.doit()) * one)


claims = []
for theorem, lemma, at_rest in (("Theorem 4.4", "Lemma 4.3", A.inv()), ("Theorem 5.3", "Lemma 5.2", 0 * I)):
    M_x, m = solve(cycle(at_rest, below.doit()), M), solve(cycle(at_rest, all_levels.doit()), M) * one
    pushes = rho * (q * at_rest - Theta * Uq).inv()
    stationary = [regeneration(at_rest), (rho * Phi, rho), SymPy.invertible(Theta)]
    # Hypothesis, renewal and reward: G(x) is the mean time below x in a cycle, over the mean length of one.
    reward = [(G, rho * M_x / Trace(rho * m))]
    claims += [
        Claim(f"{lemma}: M(x)", M, M_x, [cycle(at_rest, below)]),
        Claim(f"{lemma}: m", M * one, m, [cycle(at_rest, all_levels), *excursions]),
        Claim(
            f"{theorem}: ρ gives ν, a multiple of ℓΘ⁻¹",
            pushes * Theta,
            pushes * Theta * one * ell,
            stationary + one_class,
        ),
        Claim(f"{theorem}, corrected: G(x) by ν", G, law(at_rest, nu), [*reward, (nu, pushes)]),
        Claim(
            f"{theorem}, corrected: the mass is 1",
            nu * (at_rest + all_levels) * one / Trace(nu * (at_rest + all_levels.doit()) * one),
            1,
            excursions,
        ),
    ]

# Theorem 7.5. Hypothesis, resampling: every cycle starts from β, so each row of M(x) is γ̃ β (at_rest + below).
gamma, at_rest = Symbol("gamma", positive=True), (-stay).inv()
resampled_M, resampled_m = (one * gamma * beta * (at_rest + time) for time in (below, all_levels))
reward = [(rho * one, 1), (G * Trace(rho * resampled_m * one), rho * resampled_M)]
density = diff(nu * below, x)

# The terms in δ of (19) and of the equation for M̃_λ(x), in which the limits 1ρ̃ and 1μ̃ have equal rows. P₁ tends to B,
# and β annuls the unknown next term, Φ' or M'. Q̃ enters P₀ and P₁ at δ² only.
B, delta = MatrixSymbol("B", n, n), Symbol("delta", positive=True)
Q_tilde, following, mu = MatrixSymbol("Qtilde", n, n), MatrixSymbol("N", n, n), MatrixSymbol("mu", 1, n)
waiting = (delta * q * I - stay - delta**2 * Q_tilde).inv()
P1, returning = waiting * -stay * B, I + delta * Theta * Uq
mixing = [(beta * B, beta), (B * one, one), (beta * one, 1)]
cycle_length = Trace(beta * (q * at_rest - Theta * Uq) * one)


def first_order(limit: MatrixExpr, gained: MatrixExpr) -> tuple[MatrixExpr, int]:
    """A quantity of the cycle is what is `gained` before the level returns, and then the same again."""
    series = one * limit + delta * following
    return taylor(series - delta * gained - P1 * returning * series, delta, 1)[1], 0


claims += [
    Claim(
        "Lemma 7.2: (56) and (57), for any Q̃",
        cycle_length * rho,
        beta * (q * at_rest + Theta * (U - Uq)),
        [first_order(rho, q * waiting + P1 * Theta * (U - Uq)), *mixing],
    ),
    Claim(
        "Lemma 7.3: (59), for any Q̃",
        cycle_length * mu,
        beta * (at_rest + below.doit()),
        [first_order(mu, waiting + P1 * below.doit()), *mixing],
    ),
    Claim(
        "The display before Theorem 7.5, as printed: A⁻¹",
        beta * (at_rest + following),
        beta * (leave.inv() + following),
        [((leave + stay) * one, 0)],
        expect="refuted",
    ),
    Claim(
        "The display before Theorem 7.5, corrected: (-Ã)⁻¹",
        cycle_length * mu,
        beta * (at_rest + M),
        [first_order(mu, waiting + P1 * M), *mixing],
    ),
]

claims += [
    Claim("Theorem 7.5, corrected: G(x)", G, law(at_rest, beta), reward + excursions),
    Claim(
        "The density of each law solves the stationary equation",
        diff(density, x, 2) * Theta**2 / 2 - diff(density, x) * D + density * Q,
        0,
        [other_factor, (quadratic, 0)],
    ),
]
