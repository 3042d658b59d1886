"""Sargent and Stachurski, "Continuous Time Markov Chains", with finitely many states.

"The Kolmogorov Backward Equation", from its integral equation on, and "Stationarity and Ergodicity", up to drift.
The ℓ₁ norm of a row is its norm by rows.
"""

from sympy import Matrix, Ne, Trace, exp, factorial, oo

from workbench import Diagonal
from workbench.algebra import Exp, Power, absolute, diff, integral, le, limit, lt, norm, summation
from workbench.assume import generator, irreducible, stochastic

from .steps import I, N, Step, c, equal, h, j, k, lam, matrices, mu, n, one, s, t, x

A, B, K, P, Q = matrices("A B K P Q")
(psi, phi), L = matrices("psi phi", 1), Diagonal("Lambda", n)
jumps, rates, chain = [stochastic(K), le(0, L)], L * (K - I), generator(Q)
law, other = [le(0, psi), (psi * one, 1)], [le(0, phi), (phi * one, 1)]
hat, quotient, example = I + rates / c, (Exp(t * Q) - I) / t, Matrix([[-3, 2, 1], [3, -5, 2], [4, 6, -10]])
back = integral(Exp(-x * L) * L * K * Exp((t - x) * rates), (x, 0, t))
forth = integral(Exp(x * L) * L * K * Exp(x * rates), (x, 0, t))


def size(row):
    return norm(row, oo)


def series(term, first=0):
    return summation(term / factorial(k), (k, first, oo))


STEPS = [
    equal("the integral equation", Exp(t * rates), Exp(-t * L) + back, Exp(-t * L) - back),
    Step("before and after the first jump"),
    equal("no jump", integral(lam * exp(-lam * x), (x, t, oo)), exp(-lam * t), 1 - exp(-lam * t)),
    Step("the first jump, conditioned"),
    equal(
        "its rate comes out",
        back,
        L * integral(Exp(-x * L) * K * Exp((t - x) * rates), (x, 0, t)),
        integral(Exp(-x * L) * K * Exp((t - x) * rates), (x, 0, t)) * L,
    ),
    equal("the backward equation", diff(Exp(-t * L) + back, t), rates * Exp(t * rates), K * L * Exp(t * rates)),
    equal("a scalar equation", diff(exp(t * lam) * c, t), lam * exp(t * lam) * c, exp(t * lam) * c),
    equal("the exponential series", series((t * Q) ** k), Exp(t * Q), Exp(t * Q) - I),
    equal("its slope", diff(Exp(t * Q), t), Q * Exp(t * Q), t * Q * Exp(t * Q)),
    equal("from the other side", diff(Exp(t * Q), t), Exp(t * Q) * Q, Exp(t * Q) * Q.T),
    equal("one rate", Exp(t * rates), Exp(t * lam * (K - I)), Exp(t * lam * K), (L, lam * I)),
    equal("the rows add to 0", rates * one, 0, one, *jumps),
    equal("so do those of powers", Q**N * one, 0, one, (Q * one, 0)),
    equal("the series on 1", series(t**k * Q**k * one), one, exp(t) * one, (Q * one, 0)),
    equal("unit rows", Exp(t * rates) * one, one, 0, *jumps),
    Step("a Markov matrix", stochastic(hat), lt(0, hat), *jumps, le(L, c * I)),
    equal("the factors commute", Exp(A + B), Exp(A) * Exp(B), Exp(A) + Exp(B), (A * B, B * A)),
    equal("so the rate comes out", Exp(t * rates), Exp(-t * c * I) * Exp(t * c * hat), Exp(t * c * hat)),
    equal("as a series", Exp(t * rates), exp(-t * c) * series((t * c) ** k * hat**k), series((t * c) ** k * hat**k)),
    Step(
        "whose sum is not negative",
        le(0, exp(-t * c) * series((t * c) ** k * P**k)),
        lt(0, Exp(t * c * P)),
        stochastic(P),
    ),
    Step("a Markov semigroup", stochastic(Exp(t * rates)), stochastic(Exp(-t * rates)), *jumps),
    equal("it is continuous", limit(Exp(t * Q), (t, 0)), I, 0),
    Step("no other semigroup solves the equation"),
    equal(
        "a discounted function",
        diff(exp(-t * c) * Exp(t * A), t),
        exp(-t * c) * diff(Exp(t * A), t) - c * exp(-t * c) * Exp(t * A),
        exp(-t * c) * A * Exp(t * A),
    ),
    equal("the variable is turned", Exp(-t * L) + back, Exp(-t * L) * (I + forth), Exp(-t * L) * forth),
    equal(
        "and that is differentiated",
        diff(Exp(-t * L) * (I + forth), t),
        L * K * Exp(t * rates) - L * Exp(-t * L) * (I + forth),
        L * K * Exp(t * rates),
    ),
    equal("the terms are collected", Exp(-t * L) * L * Exp(t * L) * K * P - L * P, rates * P, P * rates),
    Step("three states", generator(example), generator(example.T)),
    Step("they communicate", irreducible(example), stochastic(example)),
    equal("a row times the series", psi * Exp(t * Q), psi + series(t**k * psi * Q**k, 1), series(t**k * psi * Q**k, 1)),
    equal("powers kill it", psi * Q**N, 0, psi, (psi * Q, 0)),
    equal("so it is stationary", psi * Exp(t * Q), psi, 0, (psi * Q, 0)),
    Step(
        "the triangle inequality",
        size(psi * Q) <= size(psi * (Q - quotient)) + size(psi * quotient),
        size(psi * Q) <= size(psi * quotient),
    ),
    Step(
        "an operator's norm",
        size(psi * (Q - quotient)) <= size(Q - quotient),
        size(psi * (Q - quotient)) >= size(Q - quotient),
        *law,
    ),
    equal("the quotient converges", limit(size(quotient - Q), (t, 0)), 0, 1),
    Step(
        "so in the limit",
        size(psi * Q) <= limit(size(psi * quotient), (t, 0)),
        size(psi * Q) < limit(size(psi * quotient), (t, 0)),
    ),
    equal("the quotient kills it", psi * quotient, 0, psi, (psi * Exp(t * Q), psi)),
    equal("and so does the generator", psi * Q, 0, psi, (limit(psi * quotient, (t, 0)), 0)),
    equal(
        "an entry of the series",
        (Exp(t * Q) - I)[j, k],
        summation(t**N * Power(Q, N) / factorial(N), (N, 1, oo))[j, k],
        t * Q[j, k],
    ),
    Step("one power has a positive entry"),
    Step("so there is a path"),
    Step("a state that is left has a rate", -Q[0, 0] > 0, -Q[0, 0] > 1, chain, (Q * one)[0, 0] - Q[0, 0] > 0),
    Step("a jump has a chance", Q[j, k] / lam > 0, Q[j, k] / lam > 1, Q[j, k] > 0),
    Step(
        "one jump and no more", (1 - exp(-t * lam)) * exp(-t * mu) * c > 0, c < (1 - exp(-t * lam)) * exp(-t * mu) * c
    ),
    Step(
        "a path bounds an entry",
        Exp(t * Q)[0, j] * Exp(s * Q)[j, k] <= Exp((t + s) * Q)[0, k],
        Exp(t * Q)[0, j] * Exp(s * Q)[j, k] >= Exp((t + s) * Q)[0, k],
        chain,
    ),
    Step("irreducible is positive", lt(0, Exp(t * Q)), lt(0, Exp(t * Q) - I), chain, irreducible(Q)),
    equal("the norm of a row", size(psi * P), Trace(absolute(psi * P) * one), Trace(psi * P * one)),
    Step(
        "entry by entry",
        le(absolute(psi * P) * one, absolute(psi) * P * one),
        lt(absolute(psi * P) * one, absolute(psi) * P * one),
        stochastic(P),
    ),
    equal("the rows add to 1", Trace(absolute(psi) * P * one), size(psi), size(psi * P), stochastic(P)),
    Step(
        "a contraction",
        size(psi * P - phi * P) <= size(psi - phi),
        size(psi * P - phi * P) < size(psi - phi),
        stochastic(P),
    ),
    Step(
        "a strict one",
        size(psi * P - phi * P) < size(psi - phi),
        size(psi * P - phi * P) < size(psi - phi) / 2,
        stochastic(P),
        lt(0, P),
        *law,
        *other,
        Ne(size(psi - phi), 0),
    ),
    equal(
        "two stationary laws keep their distance",
        size(psi * P - phi * P),
        size(psi - phi),
        0,
        (psi * P, psi),
        (phi * P, phi),
    ),
    equal("so there is one", psi, phi, 2 * phi, chain, irreducible(Q), *law, *other, (psi * Q, 0), (phi * Q, 0)),
    equal("the skeleton", Exp(s * k * Q), Exp(s * Q) ** k, k * Exp(s * Q)),
    equal(
        "a time is split",
        size(psi * Exp((s * k + h) * Q) - phi),
        size(psi * Exp(s * k * Q) * Exp(h * Q) - phi * Exp(h * Q)),
        size(psi * Exp(s * k * Q) - phi),
        (phi * Q, 0),
    ),
    Step(
        "the rest contracts",
        size(psi * Exp(s * Q) * Exp(h * Q) - phi * Exp(h * Q)) <= size(psi * Exp(s * Q) - phi),
        size(psi * Exp(s * Q) * Exp(h * Q) - phi * Exp(h * Q)) >= size(psi * Exp(s * Q) - phi),
        chain,
    ),
    equal(
        "asymptotic stability",
        limit(size(psi * Exp(t * Q) - phi), (t, oo)),
        0,
        size(psi - phi),
        chain,
        irreducible(Q),
        *law,
        *other,
        (phi * Q, 0),
    ),
]
