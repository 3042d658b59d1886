"""True statements of order, norms, definiteness and limits, each followed by its hypotheses."""

import sympy as sp
from sympy import BlockMatrix, Determinant, KroneckerProduct, Rational, Trace, exp, log, oo, sqrt

from workbench import Diagonal
from workbench.algebra import (
    Exp,
    Power,
    Sylvester,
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
from workbench.assume import convergent, generator, irreducible, minimal, semidefinite, stable, stochastic, subgenerator

n, m, N = sp.symbols("n m N", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
c, s, t, x, lam, mu, h = sp.symbols("c s t x lambda mu h", positive=True)
y = sp.Symbol("y", real=True)
A, B, C, G, K, M, P, Q, R, S, T, U, W, X, Y = (sp.MatrixSymbol(name, n, n) for name in "ABCGKMPQRSTUWXY")
A0, A1, A2 = (sp.MatrixSymbol(f"A{i}", n, n) for i in range(3))
E, Psi, Xr, Yr = (sp.MatrixSymbol(name, n, m) for name in ("E", "Psi", "Xr", "Yr"))
F, D, L = sp.MatrixSymbol("F", m, n), sp.MatrixSymbol("D", m, m), Diagonal("L", n)
u, v, w = (sp.MatrixSymbol(name, n, 1) for name in "uvw")
pi, alpha, beta = sp.MatrixSymbol("pi", 1, n), sp.MatrixSymbol("alpha", 1, n), sp.MatrixSymbol("beta", 1, m)
I, J, one, zero = sp.Identity(n), sp.Identity(m), ones(n), sp.ZeroMatrix(m, n)
definite, invertible = sp.Q.positive_definite, sp.Q.invertible


def down(X):
    return A0 + A1 * X + A2 * X**2


def up(X):
    return A2 + X * A1 + X**2 * A0


def riccati(X):
    return E + A * X + X * D + X * F * X


def G_after(k):
    return iterate(down(X), X, 0, k)


def R_after(k):
    return iterate(up(X), X, 0, k)


def Psi_after(k):
    return iterate(Sylvester(A, D, -E - Xr * F * Xr), Xr, 0, k)


qbd = [le(0, A0), le(0, A1), le(0, A2), stochastic(A0 + A1 + A2)]
continuous = [le(0, A0), le(0, A2), generator(A0 + A1 + A2), subgenerator(A1)]
least_G, least_R, least_Psi = minimal(G, G, down(G)), minimal(R, R, up(R)), minimal(Psi, riccati(Psi), 0)
phase_type, exits = [subgenerator(T), le(0, alpha), (alpha * one, 1)], -T * one
ergodic = [generator(Q), irreducible(Q), (pi * Q, 0), (pi * one, 1)]
discrete = [stochastic(P), irreducible(P), (pi * P, pi), (pi * one, 1)]
fluid, leaking = generator(BlockMatrix([[A, E], [F, D]])), [subgenerator(A), subgenerator(D), le(0, E), le(0, F)]

STEPS = [
    [le(G_after(k), Y), *qbd, le(0, Y), (Y, down(Y))],
    [le(G_after(k), Y), *qbd, le(0, Y), le(down(Y), Y)],
    [le(G_after(k), G), *qbd, least_G],
    [(limit(G_after(k), (k, oo)), G), *qbd, least_G],
    [le(0, G_after(k)), *qbd],
    [le(G, Y), *qbd, least_G, le(0, Y), le(down(Y), Y)],
    [le(G, Y), *qbd, least_G, le(0, Y), (down(Y), Y)],
    [le(A0, G), *qbd, least_G],
    [le(R_after(k), R_after(k + 1)), *qbd],
    [(limit(R_after(k), (k, oo)), R), *qbd, least_R],
    [le((A1 + A2 * G) * one, one), *qbd, least_G],
    [radius(G) <= 1, *qbd, least_G],
    [norm(G, oo) <= 1, *qbd, least_G],
    [le(G * one, one), *continuous, minimal(G, A0 + A1 * G + A2 * G**2, 0)],
    [le(iterate(-A1.I * (A0 + A2 * X**2), X, 0, k), iterate(-A1.I * (A0 + A2 * X**2), X, 0, k + 1)), *continuous],
    [
        (limit(iterate(-A1.I * (A0 + A2 * X**2), X, 0, k), (k, oo)), G),
        *continuous,
        minimal(G, A0 + A1 * G + A2 * G**2, 0),
    ],
    [le(iterate((I - A1).I * (A0 + A2 * X**2), X, 0, k) * one, one), *qbd, convergent(A1)],
    [stochastic(iterate(down(X), X, I, k)), *qbd],
    [
        (G - G_after(k + 1), A1 * (G - G_after(k)) + A2 * (G * (G - G_after(k)) + (G - G_after(k)) * G_after(k))),
        (G, down(G)),
    ],
    [le(G - down(Y), A1 * (G - Y) + A2 * G * (G - Y) + A2 * (G - Y) * G), *qbd, (G, down(G)), le(0, Y), le(Y, G)],
    [le((I - A1 - A2 * X).I * A0, (I - A1 - A2 * Y).I * A0), *qbd, le(0, X), le(X, Y), convergent(A1 + A2 * Y)],
    [stochastic((I - A1).I * A0 + (I - A1).I * A2), *qbd, convergent(A1)],
    [stochastic((I - A1).I * (A0 + A2)), *qbd, invertible(I - A1)],
    [le(0, A2 * (I - U).I), le(0, A2), le(0, U), convergent(U)],
    [le((D + F * Psi) * ones(m), 0), fluid, least_Psi],
    [le(0, Exp(t * (D + F * Psi))), fluid, least_Psi],
    [le(Exp(t * (D + F * Psi)) * ones(m), ones(m)), fluid, least_Psi],
    [generator(D + F * Psi), fluid, le(0, Psi), (Psi * ones(m), one)],
    [le(0, Exp(t * (A + Psi * F))), fluid, le(0, Psi)],
    [le(0, Sylvester(A, D, -E)), *leaking],
    [le(0, Xr), *leaking, (A * Xr + Xr * D, -E)],
    [le(Xr, Yr), *leaking, le(A * Yr + Yr * D, A * Xr + Xr * D)],
    [le(0, Psi_after(k)), *leaking],
    [le(Psi_after(k), Psi_after(k + 1)), *leaking],
    [le(Psi_after(k), Yr), *leaking, le(0, Yr), (riccati(Yr), 0)],
    [(limit(Psi_after(k), (k, oo)), Psi), *leaking, least_Psi],
    [le(Psi, Yr), fluid, least_Psi, le(0, Yr), le(riccati(Yr), 0)],
    [le(0, riccati(Yr)), le(0, F), le(Xr, Yr), ((A + Xr * F) * Yr + Yr * (D + F * Xr), Xr * F * Xr - E)],
    [le(0, alpha * Exp(t * T) * exits), *phase_type],
    [le(alpha * Exp(t * T) * one, 1), *phase_type],
    [le(alpha * Exp((t + s) * T) * one, alpha * Exp(t * T) * one), *phase_type],
    [lt(0, -alpha * T.I * one), *phase_type],
    [(limit(alpha * Exp(t * T) * one, (t, oo)), 0), *phase_type],
    [(limit(integral(alpha * Exp(x * T) * exits, (x, 0, t)), (t, oo)), 1), *phase_type],
    [le(alpha * (s * I - T).I * exits, 1), *phase_type],
    [(limit(alpha * (s * I - T).I * exits, (s, 0)), 1), *phase_type],
    [(limit(s * alpha * (s * I - T).I * exits, (s, oo)), alpha * exits), *phase_type],
    [generator(T + exits * alpha), *phase_type],
    [stochastic(-alpha * T.I / Trace(-alpha * T.I * one)), *phase_type],
    [(alpha * T.I * (T + exits * alpha), 0), *phase_type],
    [stochastic(alpha * Exp(t * T) / Trace(alpha * Exp(t * T) * one)), *phase_type],
    [subgenerator(KroneckerProduct(T, J) + KroneckerProduct(I, D)), subgenerator(T), subgenerator(D)],
    [
        subgenerator(BlockMatrix([[T, exits * beta], [zero, D]])),
        subgenerator(T),
        subgenerator(D),
        le(0, beta),
        (beta * ones(m), 1),
    ],
    [subgenerator(BlockMatrix([[T, zero.T], [zero, D]])), subgenerator(T), subgenerator(D)],
    [generator(BlockMatrix([[T, exits], [sp.ZeroMatrix(1, n), sp.ZeroMatrix(1, 1)]])), subgenerator(T)],
    [
        (
            Exp(t * BlockMatrix([[T, exits], [sp.ZeroMatrix(1, n), sp.ZeroMatrix(1, 1)]])),
            BlockMatrix([[Exp(t * T), one - Exp(t * T) * one], [sp.ZeroMatrix(1, n), sp.Identity(1)]]),
        )
    ],
    [subgenerator(T + c * exits * alpha), *phase_type, c < 1],
    [subgenerator(c * T), subgenerator(T)],
    [subgenerator(Q - s * I), generator(Q)],
    [subgenerator(Q - L), generator(Q), lt(0, L * one)],
    [generator(L.I * Q), generator(Q), le(0, L)],
    [stochastic(BlockMatrix([[R, one - R * one], [sp.ZeroMatrix(1, n), sp.Identity(1)]])), le(0, R), le(R * one, one)],
    [convergent(R), le(0, R), lt(R * one, one)],
    [convergent(R), le(0, R), le(R * one, one), invertible(I - R)],
    [(summation(c**k * alpha * R ** (k - 1) * u, (k, 1, oo)), c * alpha * (I - c * R).I * u), convergent(R), c < 1],
    [stochastic(-T.I * B), subgenerator(T), le(0, B), generator(T + B)],
    [stochastic(KroneckerProduct(P, D)), stochastic(P), stochastic(D)],
    [generator(KroneckerProduct(Q, J) + KroneckerProduct(I, D)), generator(Q), generator(D)],
    [stochastic(c * P + (1 - c) * S), stochastic(P), stochastic(S), c < 1],
    [stochastic(P**k), stochastic(P)],
    [stochastic(A + E * (J - D).I * F), stochastic(BlockMatrix([[A, E], [F, D]]))],
    [generator(lam * (P - I)), stochastic(P)],
    [stochastic(I + Q / c), generator(Q), c >= norm(Q, oo)],
    [lt(0, pi), *ergodic],
    [lt(0, pi), *discrete],
    [(limit(integral(Exp(x * Q), (x, 0, t)) / t, (t, oo)), one * pi), *ergodic],
    [(limit(P**k, (k, oo)), one * pi), stochastic(P), lt(0, P), (pi * P, pi), (pi * one, 1)],
    [(limit(s * (I - (1 - s) * P).I, (s, 0)), one * pi), *discrete],
    [(limit((s * I - Q).I - one * pi / s, (s, 0)), (one * pi - Q).I - one * pi), *ergodic],
    [(limit(alpha * Exp(t * Q), (t, oo)), pi), *ergodic, (alpha * one, 1)],
    [invertible(I - P + one * pi), *discrete],
    [lt(0, (s * I - Q).I), generator(Q), irreducible(Q)],
    [lt(0, (I - R).I), le(0, R), irreducible(R), convergent(R)],
    [le(0, (s * I - B).I), le(0, B), radius(B) < s],
    [radius(B) < s, le(0, B), le(0, (s * I - B).I)],
    [le(0, (s * I - B).I), le(0, B), lt(0, v), lt(0, (s * I - B) * v)],
    [le(u, v), subgenerator(T), le(-T * u, -T * v)],
    [stable(A), subgenerator(T), le(A, T), le(0, A + c * I)],
    [le(-T.I, -S.I), subgenerator(T), subgenerator(S), le(T, S)],
    [radius(M.I * B) < 1, le(0, M.I), le(0, B), le(0, (M - B).I)],
    [le(I, (I - R).I), le(0, R), convergent(R)],
    [le(summation(R**j, (j, 0, k)), (I - R).I), le(0, R), convergent(R)],
    [(limit(summation(R**j, (j, 0, k)), (k, oo)), (I - R).I), convergent(R)],
    [(limit(k * R**k, (k, oo)), 0), convergent(R)],
    [le(Exp(t * T), Exp(t * Q)), subgenerator(T), le(T, Q)],
    [le(exp(-c * t) * I, Exp(t * Q)), le(0, Q + c * I)],
    [le(integral(Exp(x * T), (x, 0, t)), -T.I), subgenerator(T)],
    [le(0, integral(Exp(x * Q) * B * Exp(x * T), (x, 0, t))), generator(Q), subgenerator(T), le(0, B)],
    [radius(A) <= c, le(0, A), lt(0, v), le(A * v, c * v)],
    [c <= radius(A), le(0, A), lt(0, v), le(c * v, A * v)],
    [radius(A) <= c, le(0, A), lt(0, pi), le(pi * A, c * pi)],
    [(radius(P), 1), stochastic(P)],
    [radius(A) <= radius(absolute(A))],
    [(radius(A * B), radius(B * A))],
    [(radius(A.T), radius(A))],
    [(radius(A**k), radius(A) ** k)],
    [convergent(A), norm(A, 2) < 1],
    [norm(A - C, 1) <= norm(A - B, 1) + norm(B - C, 1)],
    [norm(A, oo) - norm(B, oo) <= norm(A - B, oo)],
    [norm(A * B * C, "fro") <= norm(A, "fro") * norm(B, "fro") * norm(C, "fro")],
    [norm(A**k, oo) <= norm(A, oo) ** k],
    [norm((I - A).I, oo) <= 1 / (1 - norm(A, oo)), norm(A, oo) < 1],
    [norm(Exp(t * A), 2) <= exp(t * norm(A, 2))],
    [(norm(Exp(t * Q), oo), 1), generator(Q)],
    [norm(P * u, oo) <= norm(u, oo), stochastic(P)],
    [norm(A.I - B.I, 2) <= norm(A.I, 2) * norm(A - B, 2) * norm(B.I, 2)],
    [norm(A, 1) * norm(A.I, 1) >= 1],
    [norm(u - v, 2) <= norm(A.I, 2) * norm(A * u - w, 2), (A * v, w)],
    [norm(X**2 - Y**2, oo) <= (norm(X, oo) + norm(Y, oo)) * norm(X - Y, oo)],
    [norm((s * I - Q).I, oo) <= 1 / s, generator(Q)],
    [norm(A, oo) <= norm(B, oo), le(0, A), le(A, B)],
    [(norm(U * A, "fro"), norm(A, "fro")), sp.Q.orthogonal(U)],
    [(norm(U * u, 2), norm(u, 2)), sp.Q.orthogonal(U)],
    [(norm(u, 2) ** 2, Trace(u.T * u))],
    [abs(Trace(u.T * v)) <= norm(u, 2) * norm(v, 2)],
    [(norm(pi.T, 1), 1), le(0, pi), (pi * one, 1)],
    [definite(P + B.T * B), definite(P)],
    [definite(P.I), definite(P)],
    [definite(S.T * P * S), definite(P), invertible(S)],
    [definite(D - E.T * A.I * E), definite(BlockMatrix([[A, E], [E.T, D]]))],
    [semidefinite(D - E.T * A.I * E), definite(A), semidefinite(BlockMatrix([[A, E], [E.T, D]]))],
    [semidefinite(BlockMatrix([[A, E], [E.T, D]])), definite(A), semidefinite(D - E.T * A.I * E)],
    [le(0, u.T * P * u), semidefinite(P)],
    [lt(0, u.T * P * u), definite(P), sp.Ne(Trace(u.T * u), 0)],
    [semidefinite(A.I - B.I), definite(A), semidefinite(B - A)],
    [semidefinite(integral(Exp(x * K.T) * W * Exp(x * K), (x, 0, oo))), stable(K), semidefinite(W)],
    [semidefinite(P), stable(K), semidefinite(W), (K.T * P + P * K, -W)],
    [definite(P), stable(K), definite(W), (K.T * P + P * K, -W)],
    [semidefinite(P), convergent(K), semidefinite(W), (P, K.T * P * K + W)],
    [convergent(K), definite(P), definite(W), (P, K.T * P * K + W)],
    [stable(A - S * P), definite(P), definite(W), semidefinite(S), (A.T * P + P * A - P * S * P + W, 0)],
    [
        semidefinite(W + A.T * P * A - A.T * P * E * (D + E.T * P * E).I * E.T * P * A),
        semidefinite(W),
        semidefinite(P),
        definite(D),
    ],
    [definite(D + E.T * P * E), semidefinite(P), definite(D)],
    [Trace(P * W) >= 0, semidefinite(P), semidefinite(W)],
    [semidefinite(A.T * A + B.T * B - A.T * B - B.T * A)],
    [le(-v.T * P.I * v, u.T * P * u + 2 * v.T * u), definite(P)],
    [Determinant(P) > 0, definite(P)],
    [(diff(Trace(X.T * A * X), X), (A + A.T) * X)],
    [(diff(u.T * X * v, X), u * v.T)],
    [(diff(Determinant(X), X), Determinant(X) * X.I.T)],
    [(diff(log(Determinant(X)), X), X.I.T)],
    [(diff(Trace(A * X.I), X), -(X.I * A * X.I).T)],
    [(diff(u.T * A * u, u), (A + A.T) * u)],
    [(diff(norm(A * X - B, "fro") ** 2, X), 2 * A.T * (A * X - B))],
    [(diff(Trace(Exp(X)), X), Exp(X.T))],
    [(limit((2 * x + 1) / (x + 3), (x, oo)), 2)],
    [(limit((A + h * B).I, (h, 0)), A.I)],
    [(limit(((A + h * B).I - A.I) / h, (h, 0)), -A.I * B * A.I)],
    [(limit((Exp(h * A) - I - h * A) / h**2, (h, 0)), A**2 / 2)],
    [(limit((Exp((t + h) * A) - Exp(t * A)) / h, (h, 0)), A * Exp(t * A))],
    [(limit((I + A / N) ** N, (N, oo)), Exp(A))],
    [(limit(lam * Q * (lam * I - Q).I, (lam, oo)), Q)],
    [(limit((sqrt(lam) * I + A) * (sqrt(lam) * I - A).I, (lam, oo)), I)],
    [(limit(t**2 * Exp(t * K), (t, oo)), 0), stable(K)],
    [(limit((1 - exp(-x)) / x, (x, 0)), 1)],
    [(limit((1 - y) * (I - y * R).I, (y, 1)), 0), convergent(R)],
    [(limit(sqrt(x**2 + x) - x, (x, oo)), Rational(1, 2))],
    [(limit(norm(R**k, oo), (k, oo)), 0), convergent(R)],
    [le(0, limit(Exp(t * Q), (t, oo))), *ergodic],
    [(limit(c**k, (k, oo)), 0), c < 1],
    [(limit(iterate(R * u + v, u, w, k), (k, oo)), (I - R).I * v), convergent(R)],
    [(iterate(R * u + v, u, 0, k), summation(R**j * v, (j, 0, k - 1)))],
    [(iterate(A * X, X, I, k), A**k)],
    [le(0, iterate(X * X, X, P, k)), le(0, P)],
    [2 * sqrt(x * t) <= x + t],
    [(lam + mu + s - sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam) < 1],
    [lam / (lam + mu) < 1],
    [1 - exp(-x) <= x],
    [(integral(x * Exp(3 * x * K), (x, 0, oo)), K**-2 / 9), stable(K)],
    [(one.T * (one * one.T - Q).I * Q, 0), generator(Q)],
    [(integral(1 / (1 + x), (x, 0, t)), log(1 + t))],
    [(integral(1 / (1 + x) ** 2, (x, 0, oo)), 1)],
    [(pi * one / Trace(pi * one), 1)],
    [P[0, 0] >= 0, stochastic(P)],
    [P[j, k] <= 1, stochastic(P)],
    [Q[j, j] <= 0, generator(Q)],
    [le(absolute(A + B), absolute(A) + absolute(B))],
    [le(absolute(A**k), absolute(A) ** k)],
    [le(absolute(P * u), P * absolute(u)), stochastic(P)],
    [
        (
            integral(exp(-s * t) * integral(Exp(x * A) * B * Exp((t - x) * C), (x, 0, t)), (t, 0, oo)),
            (s * I - A).I * B * (s * I - C).I,
        ),
        stable(A),
        stable(C),
    ],
    [(diff(integral(Exp(x * t * A), (x, 0, 1)), t), integral(x * A * Exp(x * t * A), (x, 0, 1)))],
    [
        (
            Power(BlockMatrix([[A, E], [zero, D]]), k),
            BlockMatrix([[A**k, summation(Power(A, j) * E * Power(D, k - 1 - j), (j, 0, k - 1))], [zero, D**k]]),
        )
    ],
    [(integral(Determinant(x * A), (x, 0, 1)), Determinant(A) / (n + 1))],
    [stable(T + Q), subgenerator(T), generator(Q), lt(T * one, 0)],
    [stable(K.T), stable(K)],
    [convergent((I + A) * (I - A).I), stable(A)],
    [convergent(Exp(t * K)), stable(K)],
    [stable(Q - L), generator(Q), irreducible(Q), le(0, L), Trace(one.T * L * one) > 0],
]
