"""A Brownian motion as a fluid queue, exactly.

Phase i becomes a rising phase u and a falling phase v. With S = Θ²/2 and a diagonal matrix a of lengths, the
generator per unit of level is [[D_uu, D_uv], [a⁻¹, -a⁻¹]]. It has no negative rate when a is small.
"""

from sympy import Identity, MatrixSymbol

from workbench import Claim
from workbench.symbolic.declare import Diagonal, sizes

(n,) = sizes("n")
S, D, a = Diagonal("S", n), Diagonal("D", n), Diagonal("a", n)
Q, U = MatrixSymbol("Q", n, n), MatrixSymbol("U", n, n)

Duu = S.inv() * D - a.inv()
Duv = a * S.inv() * Q - Duu
Psi = Identity(n) + a * U

claims = [
    Claim("The embedded queue has the same U", a.inv() * Psi - a.inv(), U),
    Claim(
        "Its Riccati equation is the quadratic one", Duv + Duu * Psi + Psi * U, a * S.inv() * (S * U * U + D * U + Q)
    ),
]
