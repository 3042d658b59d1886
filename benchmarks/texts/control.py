"""Notes on a course at Uppsala University, "Adaptive, Optimal, Robust, and Learning Control", sections 7 to 8.6."""

import sympy as sp
from sympy import BlockMatrix, Determinant, oo, sqrt

from workbench.algebra import Exp, diff, integral, le, limit
from workbench.assume import semidefinite, stable

from .steps import I, Step, equal, h, m, matrices, n, p, s, t, zero

A, P, Q, W = matrices("A P Q W")
(B,), (K,), (R,), (u,) = matrices("B", n, m), matrices("K", m), matrices("R", m, m), matrices("u", m, 1)
(C,), (L,), (V,), (x, e) = matrices("C", p), matrices("L", n, p), matrices("V", p, p), matrices("x e", n, 1)
a, y, v, c1, c2, l1, l2 = sp.symbols("a y v c_1 c_2 lambda_1 lambda_2", real=True)
b, q, r = sp.symbols("b q r", positive=True)
definite, symmetric = sp.Q.positive_definite, sp.Q.symmetric
filtered, gain = P * C.T * V.inv(), P * C.T * (C * P * C.T + V).inv()
feedback, discrete = R.inv() * B.T * P, (R + B.T * P * B).inv() * B.T * P * A
riccati, costs = A.T * P + P * A - P * B * R.inv() * B.T * P + Q, [symmetric(P), definite(R)]
bracket = x.T * Q * x + u.T * R * u + 2 * x.T * P * (A * x + B * u)
root, hamiltonian = r / b**2 * (a + sqrt(a**2 + b**2 * q / r)), v**2 / 2 + l1 * y + l2 * v
loops, position = BlockMatrix([[A - B * K, B * K], [zero, A - L * C]]), c1 * t**3 / 6 - c2 * t**2 / 2
step = Q + A.T * P * A - A.T * P * B * (R + B.T * P * B).inv() * B.T * P * A

STEPS = [
    equal(
        "an observer's error",
        A * x + B * u - (A * e + B * u + L * (C * x - C * e)),
        (A - L * C) * (x - e),
        (A + L * C) * (x - e),
    ),
    Step("poles can be placed"),
    equal("so the error decays", limit(Exp(t * (A - L * C)) * e, (t, oo)), 0, e, stable(A - L * C)),
    equal(
        "separation",
        Determinant(s * BlockMatrix([[I, zero], [zero, I]]) - loops),
        Determinant(s * I - A + B * K) * Determinant(s * I - A + L * C),
        Determinant(s * I - A) ** 2,
    ),
    Step(
        "Kalman's gain is best",
        semidefinite((A - L * C) * P + P * (A - L * C).T + W + L * V * L.T),
        semidefinite(-(A - L * C) * P - P * (A - L * C).T - W - L * V * L.T),
        symmetric(P),
        definite(V),
        (A * P + P * A.T + W - filtered * C * P, 0),
    ),
    equal(
        "the filter's equation",
        (A - filtered * C) * P + P * (A - filtered * C).T + W + filtered * V * filtered.T,
        A * P + P * A.T + W - filtered * C * P,
        A * P + P * A.T + W,
        symmetric(P),
        symmetric(V),
    ),
    Step("prediction", semidefinite(A * P * A.T + W), semidefinite(A * P * A + W), semidefinite(P), semidefinite(W)),
    equal(
        "the update",
        (I - gain * C) * P * (I - gain * C).T + gain * V * gain.T,
        (I - gain * C) * P,
        (I - gain * C) * P * (I - gain * C).T,
        symmetric(P),
        symmetric(V),
    ),
    Step("the Euler–Lagrange equation"),
    Step("Pontryagin's conditions"),
    equal("the costate", -diff(hamiltonian, y), -l1, l1),
    Step("the least Hamiltonian", hamiltonian.subs(v, -l2) <= hamiltonian, hamiltonian.subs(v, l2) <= hamiltonian),
    equal("the speed", integral(c1 * y - c2, (y, 0, t)), c1 * t**2 / 2 - c2 * t, c1 * t**2 - c2 * t),
    equal("the position", integral(c1 * y**2 / 2 - c2 * y, (y, 0, t)), position, 2 * position),
    equal("one constant", c1, -12, 12, (c1 / 2 - c2, 0), (position.subs(t, 1), 1)),
    equal("the other", c2, -6, 6, (c1 / 2 - c2, 0), (position.subs(t, 1), 1)),
    equal("the path", diff(diff(3 * t**2 - 2 * t**3, t), t), 6 - 12 * t, 6 - 6 * t),
    equal("its cost", integral((6 - 12 * y) ** 2, (y, 0, 1)) / 2, 6, 12),
    Step("bang-bang", -l2 * sp.sign(l2) <= l2 * v, l2 * sp.sign(l2) <= l2 * v, v >= -1, v <= 1),
    Step("one switch at most", c2 - c1 * t > 0, c2 - c1 * 2 * (t + h) > 0, c2 > 0, c2 - c1 * (t + h) > 0),
    equal("the switching curve", -integral(y - v, (v, 0, y)), -y * abs(y) / 2, y * abs(y) / 2, y > 0),
    Step("Bellman's principle"),
    equal(
        "a short step",
        limit(((x + h * e).T * P * (x + h * e) - x.T * P * x) / h, (h, 0)),
        2 * x.T * P * e,
        x.T * P * e,
        symmetric(P),
    ),
    equal("the value's gradient", diff(x.T * P * x, x), 2 * P * x, P * x, symmetric(P)),
    equal(
        "the gradient in the control", diff(bracket, u), 2 * R * (u + feedback * x), 2 * R * (u - feedback * x), *costs
    ),
    Step(
        "that control is best",
        le(bracket.subs(u, -feedback * x), bracket),
        le(bracket, bracket.subs(u, -feedback * x)),
        *costs,
    ),
    equal("the Riccati equation", bracket.subs(u, -feedback * x), x.T * riccati * x, x.T * (riccati - Q) * x, *costs),
    Step("it has one stabilising root"),
    Step(
        "the feedback stabilises",
        stable(A - B * feedback),
        stable(A + B * feedback),
        definite(P),
        definite(Q),
        definite(R),
        (riccati, 0),
    ),
    equal("a scalar root", 2 * a * root - b**2 / r * root**2 + q, 0, q),
    equal("its pole", a - b**2 * root / r, -sqrt(a**2 + b**2 * q / r), -sqrt(a**2 + q / r)),
    equal("an example", root.subs({b: 1, q: 1, r: 1}), 1 + sqrt(2), sqrt(2), (a, 1)),
    equal("cheap control", limit(1 / (a - b**2 * root / r), (r, 0)), 0, -1),
    equal("expensive control", limit(a - b**2 * root / r, (r, oo)), -abs(a), -a),
    Step(
        "the gain margin",
        stable(A - (h + sp.S.Half) * B * feedback),
        stable(A - h * B * feedback),
        definite(P),
        definite(Q),
        definite(R),
        (riccati, 0),
    ),
    Step("the phase margin"),
    equal(
        "a discrete step",
        Q + discrete.T * R * discrete + (A - B * discrete).T * P * (A - B * discrete),
        step,
        Q + A.T * P * A,
        symmetric(P),
        symmetric(R),
    ),
]
