"""Statements as (claim or sides, hypotheses), by the verdict that instances alone must reach."""

import sympy as sp
from sympy import Abs, BlockMatrix, Determinant, Rational, Trace, binomial, exp, factorial, log, oo, sqrt

from workbench.algebra import (
    Exp,
    Power,
    absolute,
    diff,
    integral,
    iterate,
    le,
    limit,
    lt,
    norm,
    ones,
    radius,
    summation,
)
from workbench.assume import (
    convergent,
    generator,
    irreducible,
    minimal,
    semidefinite,
    stable,
    stochastic,
    subgenerator,
)

n, m = sp.symbols("n m", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
c, s, t, x, lam, mu = sp.symbols("c s t x lambda mu", positive=True)
w, y = sp.symbols("w y", real=True)
z, u = sp.Symbol("z", complex=True), sp.Symbol("u")
A, B, C, G, K, P, Q, R, S, T, W, X = (sp.MatrixSymbol(name, n, n) for name in "ABCGKPQRSTWX")
E, F, D, Psi = (sp.MatrixSymbol(*shape) for shape in (("E", n, m), ("F", m, n), ("D", m, m), ("Psi", n, m)))
U, v, pi = sp.MatrixSymbol("U", m, m), sp.MatrixSymbol("v", n, 1), sp.MatrixSymbol("pi", 1, n)
I, one, half, definite = sp.Identity(n), ones(n), Rational(1, 2), sp.Q.positive_definite
step = A + B * X + C * X**2
signs = [le(0, A), le(0, B), le(0, C)]
blocks = [*signs, stochastic(A + B + C)]
root = (G, A + B * G + C * G**2)
qbd = [*blocks, minimal(G, *root)]
drift = [irreducible(A + B + C), (pi * (A + B + C), pi), (pi * one, 1)]
rates = [le(0, A), le(0, C), generator(A + B + C), subgenerator(B), minimal(R, C + R * B + R**2 * A, 0)]
fluid = [generator(BlockMatrix([[A, E], [F, D]])), minimal(Psi, E + A * Psi + Psi * D + Psi * F * Psi, 0)]
ergodic = [generator(Q), irreducible(Q), (pi * Q, 0), (pi * one, 1)]
chain = [stochastic(P), irreducible(P), (pi * P, pi), (pi * one, 1)]
lyapunov = [definite(P), definite(W), (A.T * P + P * A, -W)]
aside = (exp(w), w + 2)

TRUE = {
    "a chain of inequalities": (le(A * A, C * B), [le(0, A), le(A, B), le(B, C)]),
    "a monotone inverse": (le((I - A).I, (I - B).I), [le(0, A), le(A, B), convergent(B)]),
    "an M-matrix": (le(0, (s * I - B).I), [le(0, B), radius(B) < s]),
    "a vector that shrinks": (convergent(R), [le(0, R), lt(0, v), lt(R * v, v)]),
    "Collatz and Wielandt": (radius(R) <= c, [le(0, R), lt(0, v), le(R * v, c * v)]),
    "the radius of a chain": (radius(P), 1, [stochastic(P)]),
    "a censored chain": (generator(A - E * D.I * F), fluid[:1]),
    "a transition function": (stochastic(Exp(t * Q)), [generator(Q)]),
    "Lyapunov": (stable(A), lyapunov),
    "Stein": (convergent(A), [definite(P), definite(P - A.T * P * A)]),
    "a Schur complement": (definite(A - E * D.I * E.T), [definite(BlockMatrix([[A, E], [E.T, D]]))]),
    "Loewner's order": (semidefinite(B.I - A.I), [definite(B), semidefinite(A - B)]),
    "Neumann's bound": (norm((I - A).I, oo) <= 1 / (1 - norm(A, oo)), [norm(A, oo) < 1]),
    "two norms": (norm(A, 2) <= norm(A, "fro"), []),
    "a dominated matrix": (radius(A) <= radius(B), [le(absolute(A), B)]),
    "G is substochastic": (le(G * one, one), qbd),
    "a recurrent QBD": (G * one, one, [*qbd, *drift, lt(pi * C * one, pi * A * one)]),
    "R has no large eigenvalue": (radius(R) <= 1, rates),
    "the minimal root is under another": (le(G, S), [*qbd, le(0, S), (S, A + B * S + C * S**2)]),
    "U loses mass": (le(U * ones(m), 0), [*fluid, (U, D + F * Psi)]),
    "the iterates tend to G": (limit(iterate(step, X, 0, k), (k, oo)), G, qbd),
    "an affine recursion": (limit(iterate(B + R * X, X, A, k), (k, oo)), (I - R).I * B, [convergent(R)]),
    "Heron": (limit(iterate((y + c / y) / 2, y, 1, k), (k, oo)), sqrt(c), []),
    "Cesàro": (limit(summation(P**j, (j, 0, k)) / (k + 1), (k, oo)), one * pi, [*chain, lt(0, P)]),
    "a time average": (limit(integral(Exp(x * Q), (x, 0, t)) / t, (t, oo)), one * pi, ergodic),
    "Euler's limit": (limit(Power(I + A / k, k), (k, oo)), Exp(A), []),
    "a difference quotient": (limit((Exp((t + s) * A) - Exp(t * A)) / s, (s, 0)), A * Exp(t * A), []),
    "a limit of roots": (limit(sqrt(lam + sqrt(lam)) - sqrt(lam), (lam, oo)), half, []),
    "a norm that vanishes": (limit(norm(R**k, 1), (k, oo)), 0, [convergent(R)]),
    "a gradient": (diff(log(Determinant(X.T * X)), X), 2 * X.I.T, []),
    "mixed derivatives": (diff(diff(Exp(s * A + t * B), s), t), diff(diff(Exp(s * A + t * B), t), s), []),
    "a series that starts late": (
        summation(binomial(k, 10) * A**k / factorial(k), (k, 0, oo)),
        A**10 * Exp(A) / factorial(10),
        [],
    ),
    "the logarithmic series": (summation(x ** (k + 1) / (k + 1), (k, 0, oo)), -log(1 - x), [x < 1]),
    "a kink in the range": (integral(Abs(y - 1) * A, (y, -1, 2)), 5 * A / 2, []),
    "Gauss's rule": (integral(1 / (1 + y**2), (y, 0, t)), sp.atan(t), []),
    "Gauss's integral": (integral(exp(-c * y**2), (y, -oo, oo)), sqrt(sp.pi / c), []),
    "matrices are real": (sp.Adjoint(A), A.T, []),
    "a plain symbol is real": (sp.im(u), 0, []),
    "the gamma function": (sp.gamma(u + 1), u * sp.gamma(u), []),
    "an unrelated hypothesis": (Trace(A * B), Trace(B * A), [aside]),
    "a Poisson slope": (diff(summation(t**k / factorial(k) * P**k, (k, 0, oo)), t, 2), P**2 * Exp(t * P), []),
    "partial sums": (limit(summation(A**j / factorial(j), (j, 0, k)), (k, oo)), Exp(A), []),
    "terms that vanish": (limit(A**k / factorial(k), (k, oo)), 0, []),
    "a skeleton": (limit(Exp(k * Q), (k, oo)), one * pi, ergodic),
    "a regular splitting": (convergent(B.I * C), [le(0, B.I), le(0, C), le(0, (B - C).I)]),
    "under the integral": (diff(integral(1 / (t + y**2), (y, 0, 1)), t), -integral((t + y**2) ** -2, (y, 0, 1)), []),
    "an irrational root": (y**4, 4, [(y**2, 2)]),
}

FALSE = {
    "a broken chain": (le(A * A, C * B), [le(A, B), le(B, C)]),
    "a tight inequality": (lt(A, B), [le(A, B)]),
    "tight in every entry": (sp.Ne(Trace((B - A).T * (B - A)), 0), [le(A, B), n > 1]),
    "a tight vector": (convergent(R), [le(0, R), lt(0, v), le(R * v, v)]),
    "a radius on its bound": (convergent(R), [radius(R) <= 1, n > 1]),
    "a norm on its bound": (convergent(R), [norm(R, oo) <= 1]),
    "a singular M-matrix": (sp.Q.invertible(s * I - B), [le(0, B), radius(B) <= s, n > 1]),
    "a generator is not stable": (stable(Q), [generator(Q), n > 2]),
    "a reducible chain": (lt(0, Exp(t * Q)), [generator(Q)]),
    "a periodic chain": (lt(0, P**20), chain),
    "a large scale": (norm(Q, oo) <= 5000, [generator(Q)]),
    "a small scale": (sp.Max(x, Rational(1, 10**9)), x, []),
    "a tiny term": (exp(x) + exp(-900 - x) <= exp(x), []),
    "Lyapunov, semidefinite": (stable(A), [definite(P), semidefinite(W), lyapunov[2]]),
    "squares in Loewner's order": (semidefinite(A**2 - B**2), [definite(B), semidefinite(A - B)]),
    "a transient QBD": (G * one, one, [*qbd, n > 1]),
    "a recurrent QBD": (lt(G * one, one), qbd),
    "the drift, reversed": (G * one, one, [*qbd, *drift, lt(pi * A * one, pi * C * one), n > 1]),
    "a fluid that escapes": (Psi * ones(m), one, [*fluid, n > 1, m > 1]),
    "another root": (le(G * one, one), [*blocks, root, le(0, G)]),
    "another root, of size 2": (le(G * one, one), [*blocks, root, le(0, G), n > 1]),
    "another scalar root": (y, 1, [(y, (1 + y**3) / 2)]),
    "U, with a sign": (le(0, U), [*fluid, (U, D + F * Psi), n > 1]),
    "the iterates": (limit(iterate(step, X, 0, k), (k, oo)), A, [*blocks, n > 1]),
    "Heron": (limit(iterate((y + c / y) / 2, y, 1, k), (k, oo)), c, []),
    "Abel": (limit(s * (s * I - Q).I, (s, 0)), I, ergodic),
    "Euler's limit": (limit(Power(I + A / k, k), (k, oo)), I + A, []),
    "a difference quotient": (limit((Exp((t + s) * A) - Exp(t * A)) / s, (s, 0)), Exp(t * A), []),
    "a range that leaves a sign": (integral(Abs(x - 1) * A, (x, -1, 2)), 3 * A / 2, []),
    "a variable that is also a limit": (integral(Exp(t * A), (t, 0, t)), t * I, [t > 10]),
    "a variable that is bound inside": (diff(integral(integral(x * t, (t, 0, 1)), (x, 0, t)), t), Rational(1, 3), []),
    "a series that starts late": (summation(binomial(k, 12) / factorial(k), (k, 0, oo)), 0, []),
    "a size": (2**n, 2 * n, [sp.Q.orthogonal(A), (Trace(A.T * A), 3)]),
    "a complex symbol": (sp.conjugate(z), z, []),
    "an unrelated hypothesis": (A * B, B * A, [aside]),
    "tight in most entries": (radius(A) < radius(B), [le(0, A), le(A, B), sp.Ne(Trace(A), Trace(B))]),
    "a nilpotent matrix": (A**2, 0, [(A**9, 0)]),
    "an entry of a product": ((A * B)[0, 0], (B * A)[0, 0], []),
}

DIVERGENT = {
    "a periodic chain": (limit(P**k, (k, oo)), one * pi, chain),
    "a generator": (limit(Exp(t * Q) * t, (t, oo)), 0, [generator(Q)]),
    "a jump": (limit(Abs(y) / y, (y, 0)), 1, []),
    "a pole": (limit((s * I - Q).I, (s, 0)), 0, [generator(Q)]),
    "a radius of 1": (summation(R**k, (k, 0, oo)) * (I - R), I, [radius(R) <= 1]),
    "under a derivative": (diff(integral(exp(x), (x, t, oo)), t), -exp(t), []),
    "a recursion": (limit(iterate(c + y**2, y, 0, k), (k, oo)), (1 - sqrt(1 - 4 * c)) / 2, []),
}

UNDECIDED = {
    "a limit that is not whole": (summation(A, (k, 1, m / 2)), m * A / 2, []),
    "reversed limits": (summation(A, (k, 5, m)), (m - 4) * A, []),
    "a root that need not exist": (Power(Power(A, half), 2), A, []),
    "a kink at the point": (diff(Abs(y), y) * y, Abs(y), []),
    "a strict inequality between equals": (sp.sin(x) ** 2 + sp.cos(x) ** 2 < 1, []),
    "a hypothesis that holds to 300 digits": (x, 7, [(exp(x) + exp(-700), exp(x))]),
    "a cycle": (limit(iterate(1 - y**2, y, 0, k), (k, oo)), 0, []),
    "a long Jordan block": (A**8, 0, [(A**9, 0)]),
    "contradictory hypotheses aside": (A * B, B * A, [stable(Q), generator(Q)]),
    "an unknown function": (sp.Function("f")(x), 0, []),
}
