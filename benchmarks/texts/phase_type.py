"""The mathematical reference of the phasic library: "Preliminaries", without its graphs, and "Van Loan Equivalence"."""

import sympy as sp
from sympy import BlockMatrix, Matrix, Rational, Trace, exp, factorial, oo

from workbench import Diagonal
from workbench.algebra import Exp, Power, diff, integral, le, limit, lt, summation
from workbench.assume import convergent, generator, stable, subgenerator

from .steps import I, N, Step, c, equal, j, k, lam, matrices, n, one, s, t, x, zero

S, S2, T, P1, P2, M1, M2 = matrices("S S_2 T P_1 P_2 M_1 M_2")
(alpha,), R, R2 = matrices("alpha", 1), Diagonal("R", n), Diagonal("R_2", n)
law = [subgenerator(S), le(0, alpha), le(alpha * one, 1)]
proper, discrete = [*law[:2], (alpha * one, 1)], [le(0, T), le(T * one, one), convergent(T), *law[1:]]
exits, leave, U, rewards = -S * one, one - T * one, (-S).inv(), lt(0, R * one)
survival, density, resolvent = alpha * Exp(t * S) * one, alpha * Exp(t * S) * exits, (s * I - S).inv()
transform, mass = alpha * resolvent * exits, alpha * Power(T, k - 1) * leave
unit, erlang = Matrix([[1, 0]]), Matrix([[-lam, lam], [0, -lam]])
Van_Loan, mixed = BlockMatrix([[S, R], [zero, S]]), integral(Exp(x * S) * R * Exp((t - x) * S), (x, 0, t))
occupied, stepped = integral(Exp(x * S), (x, 0, t)), I + S / c


def ever(e, variable=t):
    return integral(e, (variable, 0, oo))


def triangle(first, second):
    return alpha * ever(integral(Exp(x * S) * first * Exp((t - x) * S), (x, 0, t))) * second * one


def above(diagonal, corner):
    return BlockMatrix([[diagonal, corner], [zero, diagonal]])


STEPS = [
    Step("two states", generator(Matrix([[-lam, lam], [0, 0]])), generator(Matrix([[lam, -lam], [0, 0]]))),
    Step("the defect", le(0, 1 - Trace(alpha * one)), lt(0, 1 - Trace(alpha * one)), *law),
    Step("the diagonal", S[j, j] < 0, S[j, j] < -1, *law),
    Step("exit rates", le(0, exits), lt(0, exits), *law),
    equal(
        "Erlang's density",
        unit * Exp(t * erlang) * Matrix([0, lam]),
        lam**2 * t * exp(-lam * t),
        lam * t * exp(-lam * t),
    ),
    equal(
        "the cdf",
        1 - Trace(alpha * one) + Trace(integral(alpha * Exp(x * S) * exits, (x, 0, t))),
        1 - Trace(survival),
        Trace(survival),
        *law,
    ),
    equal("the survival function", integral(alpha * Exp(x * S) * exits, (x, t, oo)), survival, density, *law),
    equal("the atom", limit(1 - Trace(survival), (t, 0)), 1 - Trace(alpha * one), 0, *law),
    equal("moments", ever(t**N * density), factorial(N) * alpha * U**N * one, alpha * U**N * one, *law),
    equal("Green's matrix", ever(Exp(t * S)), U, -U, *law),
    equal("the mean", ever(survival), alpha * U * one, alpha * U * exits, *law),
    equal("an exponential mean", ever(t * lam * exp(-lam * t)), 1 / lam, lam),
    equal("its second moment", ever(t**2 * lam * exp(-lam * t)), 2 / lam**2, 1 / lam**2),
    equal("the transform", ever(exp(-s * t) * density), transform, alpha * resolvent * one, *law),
    equal("the transform gives the mean", -limit(diff(transform, s), (s, 0)), alpha * U * one, alpha * one, *law),
    Step("discrete exits", le(0, leave), lt(0, leave), *discrete),
    equal("a geometric law", summation(c ** (k - 1) * (1 - c), (k, 1, oo)), 1, c, c < 1),
    equal(
        "the mass function", alpha * Power(T, N - 1) * one - alpha * T**N * one, mass.subs(k, N), alpha * T**N * leave
    ),
    equal(
        "the discrete mean",
        summation(k * mass, (k, 1, oo)),
        alpha * (I - T).inv() * one,
        alpha * T * (I - T).inv() * one,
        *discrete,
    ),
    equal(
        "factorial moments",
        summation(factorial(N) * sp.binomial(k, N) * mass, (k, N, oo)),
        factorial(N) * alpha * (I - T).inv() ** N * T ** (N - 1) * one,
        factorial(N) * alpha * (I - T).inv() ** N * T**N * one,
        *discrete,
    ),
    equal("the discrete Green's matrix", summation(T**k, (k, 0, oo)), (I - T).inv(), (I + T).inv(), *discrete),
    Step("a reward is phase-type", subgenerator(R.inv() * S), subgenerator(S * R.inv()), *law, rewards),
    equal("its moments", (-R.inv() * S).inv() ** N, (U * R) ** N, (R * U) ** N),
    equal(
        "an exponential, scaled",
        diff(1 - exp(-lam * t / c), t),
        lam / c * exp(-lam * t / c),
        lam * c * exp(-lam * t / c),
    ),
    equal(
        "a cross-moment with itself",
        triangle(R, R) + triangle(R, R),
        2 * alpha * U * R * U * R * one,
        2 * alpha * U**2 * R**2 * one,
        *law,
    ),
    equal("the forward equation", diff(alpha * Exp(t * S), t), alpha * Exp(t * S) * S, alpha * Exp(t * S) * S.T),
    equal("its start", limit(alpha * Exp(t * S), (t, 0)), alpha, alpha * S),
    Step("its solution is unique"),
    equal("the slope of survival", -diff(survival, t), -alpha * Exp(t * S) * S * one, survival),
    equal("a matrix commutes with its exponential", Exp(t * S) * S, S * Exp(t * S), S.T * Exp(t * S)),
    equal(
        "the factors come out",
        ever(exp(-s * t) * density),
        alpha * ever(Exp(t * (S - s * I))) * exits,
        alpha * ever(Exp(t * S)) * exits,
        *law,
    ),
    Step("the spectrum", stable(S), stable(S + I), *law),
    equal("the integral converges", ever(Exp(t * (S - s * I))), -(S - s * I).inv(), (S - s * I).inv(), *law),
    equal("the resolvent's slope", diff(resolvent, s), -(resolvent**2), resolvent**2),
    equal(
        "its induction",
        diff((-1) ** k * factorial(k) * resolvent ** (k + 1), s),
        (-1) ** (k + 1) * factorial(k + 1) * resolvent ** (k + 2),
        (-1) ** k * factorial(k + 1) * resolvent ** (k + 2),
    ),
    equal(
        "at zero",
        limit((-1) ** k * (-1) ** k * factorial(k) * resolvent ** (k + 1) * exits, (s, 0)),
        factorial(k) * U ** (k + 1) * exits,
        factorial(k) * U**k * exits,
        *law,
    ),
    equal("one power less", alpha * U ** (k + 1) * exits, alpha * U**k * one, alpha * U ** (k + 1) * one),
    Step("the clock of a reward increases"),
    equal("the rates in that clock", (R.inv() * S)[j, k], S[j, k] / R[j, j], S[j, k] / R[k, k]),
    Step("the absorption time in that clock"),
    Step("a square is two triangles"),
    equal("the first triangle", triangle(R, R2), alpha * U * R * U * R2 * one, alpha * U * R2 * U * R * one, *law),
    equal(
        "both triangles",
        triangle(R, R2) + triangle(R2, R),
        alpha * U * (R * U * R2 + R2 * U * R) * one,
        2 * alpha * U * R * U * R2 * one,
        *law,
    ),
    Step("uniformised rates", le(0, stepped), lt(0, stepped), *law, le(0, S + c * I)),
    Step("uniformised rows", le(stepped * one, one), (stepped * one, one), *law),
    equal("Van Loan's block", Exp(t * Van_Loan), above(Exp(t * S), mixed), above(Exp(t * S), t * R * Exp(t * S))),
    equal("unit rewards", mixed.subs(R, I), t * Exp(t * S), occupied),
    equal(
        "one phase",
        Exp(t * Matrix([[-lam, 1], [0, -lam]])),
        exp(-lam * t) * Matrix([[1, t], [0, 1]]),
        exp(-lam * t) * Matrix([[1, 1], [0, 1]]),
    ),
    equal("its occupancy", integral(exp(-lam * x), (x, 0, t)), (1 - exp(-lam * t)) / lam, t * exp(-lam * t)),
    equal("its corner", integral(exp(-lam * x) * exp(-lam * (t - x)), (x, 0, t)), t * exp(-lam * t), exp(-lam * t)),
    Step(
        "survival over two epochs",
        le(alpha * Exp(t * S) * Exp(s * S2) * one, 1),
        (alpha * Exp(t * S) * Exp(s * S2) * one, 1),
        *proper,
        subgenerator(S2),
    ),
    equal(
        "two epochs",
        above(P1, M1) * above(P2, M2),
        above(P1 * P2, P1 * M2 + M1 * P2),
        above(P1 * P2, P1 * M2 + P2 * M1),
    ),
    equal("a rate between epochs", Rational(5, 10) / (4 * c / 10) * c, Rational(5, 4), Rational(4, 5)),
    equal(
        "an entry of the occupancy",
        integral((alpha * Exp(x * S))[0, j], (x, 0, t)),
        (alpha * occupied)[0, j],
        (alpha * Exp(t * S))[0, j],
    ),
    equal(
        "Poisson weights",
        summation(exp(-c * t) * (c * t) ** k / factorial(k) * stepped**k, (k, 0, oo)),
        Exp(t * S),
        Exp(c * t * S),
    ),
    equal(
        "the sum of steps tends to the integral",
        limit(summation(Power(I + t * S / N, k), (k, 0, N - 1)) * t / N, (N, oo)),
        occupied,
        Exp(t * S),
        *law,
    ),
    equal(
        "the first block",
        BlockMatrix([[I, zero]]) * Exp(t * Van_Loan) * BlockMatrix([[I], [zero]]),
        Exp(t * S),
        Exp(t * (S + R)),
    ),
    equal("all of the occupancy", limit(alpha * occupied, (t, oo)), alpha * U, alpha * U.T, *law),
    equal("the mean reward", alpha * ever(Exp(t * S)) * R * one, alpha * U * R * one, alpha * R * U * one, *law),
    equal(
        "the flow between epochs",
        occupied[j, j] * (Exp(t * S)[j, j] / occupied[j, j]),
        Exp(t * S)[j, j],
        occupied[j, j],
    ),
    equal(
        "the second epoch's reward",
        alpha * Exp(t * S) * ever(Exp(x * S2), x) * R * one,
        alpha * Exp(t * S) * (-S2).inv() * R * one,
        alpha * (-S2).inv() * Exp(t * S) * R * one,
        subgenerator(S2),
    ),
    equal("all is absorbed", limit(Exp(t * S2), (t, oo)), 0, I, subgenerator(S2)),
    equal(
        "the last corner",
        limit(P1 * integral(Exp(x * S2), (x, 0, t)) + M1 * Exp(t * S2), (t, oo)),
        -P1 * S2.inv(),
        M1 - P1 * S2.inv(),
        subgenerator(S2),
    ),
]
