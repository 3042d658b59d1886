"""Latouche and Ramaswami, "Introduction to Matrix Analytic Methods in Stochastic Modeling", with finitely many phases.

The parts of Theorems 6.2.10, 8.1.3, 8.1.4 and 8.2.3, of Lemma 8.2.1 and of (8.29) to (8.31), without their proofs.
"""

from sympy import oo

from workbench.algebra import iterate, le, limit, lt, radius
from workbench.assume import convergent, irreducible, minimal, stochastic

from .steps import I, Step, equal, k, matrices, one

A0, A1, A2, G, H, R, U, X, Y, Z = matrices("A_0 A_1 A_2 G H R U X Y Z")
blocks = [le(0, A0), le(0, A1), le(0, A2), stochastic(A0 + A1 + A2)]
N, visits = (I - U).inv(), [(U, A1 + A0 * G), (G, (I - U).inv() * A2), (R, A0 * (I - U).inv())]
least, reversed_ = minimal(G, G, A2 + A1 * G + A0 * G**2), minimal(H, H, A0 + A1 * H + A2 * H**2)
rate, candidate = minimal(R, R, A0 + R * A1 + R**2 * A2), [le(0, X), convergent(X)]
paired = [*blocks, least, *candidate, le(0, Y), (X, A1 + A0 * Y), (Y, (I - X).inv() * A2)]
turned = [*blocks, rate, *candidate, le(0, Z), (X, A1 + Z * A2), (Z, A0 * (I - X).inv())]
upward = [*blocks, reversed_, convergent(A1 + A2 * H)]


def F(k):
    return iterate((I - A1 - A2 * X).inv() * A0, X, 0, k)


improved = iterate((I - A1 - A0 * X).inv() * A2, X, I, k)

STEPS = [
    equal("(6.13)", U, A1 + A0 * N * A2, A1 + A2 * N * A0, *visits),
    equal("(6.14)", G, A2 + A1 * G + A0 * G**2, A0 + A1 * G + A2 * G**2, *visits),
    equal("(6.15)", R, A0 + R * A1 + R**2 * A2, A0 + A1 * R + A2 * R**2, *visits),
    Step("(8.12): G is least", le(G, Y), lt(G, Y), *paired),
    Step("(8.12): U is least", le(A1 + A0 * G, X), lt(A1 + A0 * G, X), *paired),
    Step("(8.13): R is least", le(R, Z), lt(R, Z), *turned),
    Step("(8.13): U is least", le(A1 + R * A2, X), lt(A1 + R * A2, X), *turned),
    Step(
        "(8.14)", le(A1 + A0 * G, X), lt(A1 + A0 * G, X), *blocks, least, *candidate, (X, A1 + A0 * (I - X).inv() * A2)
    ),
    equal("(8.15)", limit(iterate(A2 + A1 * X + A0 * X**2, X, 0, k), (k, oo)), G, A2, *blocks, least),
    equal("(8.16)", limit(iterate(A0 + X * A1 + X**2 * A2, X, 0, k), (k, oo)), R, A0, *blocks, rate),
    equal("(8.26)", F(1), (I - A1).inv() * A0, A0 * (I - A1).inv()),
    Step("(8.27): the series converges", convergent(A1 + A2 * F(k)), stochastic(A1 + A2 * F(k)), *upward),
    Step("F rises", le(F(k), F(k + 1)), le(F(k + 1), F(k)), *upward),
    equal("F tends to the reversed G", limit(F(k), (k, oo)), H, A0, *upward),
    Step("which is substochastic", le(H * one, one), (H * one, one), *blocks, reversed_),
    equal("and has the radius of R", radius(H), radius(R), 1, *blocks, irreducible(A0 + A1 + A2), reversed_, rate),
    equal("(8.31): the improved iterates", improved * one, one, 0, *blocks, convergent(A1 + A0)),
]
