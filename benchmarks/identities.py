"""Classical matrix identities, as (lhs, rhs, given)."""

import sympy as sp

n, m, k = sp.symbols("n m k", integer=True, positive=True)
z, w = sp.symbols("z w")
A, B, C = sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n), sp.MatrixSymbol("C", m, m)
U, V, X, Y = (
    sp.MatrixSymbol(name, *shape) for name, shape in zip("UVXY", [(n, m), (m, n), (n, m), (m, m)], strict=True)
)
I, J = sp.Identity(n), sp.Identity(m)
S, K, W = C - V * A.inv() * U, A + X * V, C + V * X
riccati = [(U + A * X + X * C + X * V * X, 0)]

IDENTITIES = {
    "Woodbury": ((A + U * C * V).inv(), A.inv() - A.inv() * U * (C.inv() + V * A.inv() * U).inv() * V * A.inv(), []),
    "push-through": ((I + U * V).inv() * U, U * (J + V * U).inv(), []),
    "Hua": (A - (A.inv() + (B.inv() - A).inv()).inv(), A * B * A, []),
    "resolvent": ((z * I - A).inv() - (w * I - A).inv(), (w - z) * (z * I - A).inv() * (w * I - A).inv(), []),
    "Schur complement": (
        sp.BlockMatrix([[A, U], [V, C]]).inv(),
        sp.BlockMatrix(
            [[A.inv() + A.inv() * U * S.inv() * V * A.inv(), -A.inv() * U * S.inv()], [-S.inv() * V * A.inv(), S.inv()]]
        ),
        [],
    ),
    "Riccati: KΨ + ΨU": (K * X + X * W, X * V * X - U, riccati),
    "Riccati: Wiener-Hopf": (
        sp.BlockMatrix([[A, U], [V, C]]) * sp.BlockMatrix([[X], [J]]),
        sp.BlockMatrix([[-X], [J]]) * W,
        riccati,
    ),
    "transposed inverse": (((A + B).inv() * U).T, U.T * (A + B.T).inv(), [(A.T, A)]),
    "commuting inverses": ((A + z * I).inv() * B.inv(), B.inv() * (A + z * I).inv(), [(A * B, B * A)]),
}
