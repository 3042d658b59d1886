"""A Brownian motion as a fluid queue, exactly.

Phase i becomes a rising phase u and a falling phase v. With S = Θ²/2 and a diagonal matrix a of lengths, the
generator per unit of level is [[D_uu, D_uv], [a⁻¹, -a⁻¹]]. It has no negative rate when a is small.
"""

from sympy import Add, Identity, MatrixSymbol, symbols

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import ones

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

# The same for one phase, which is left at the rate q: the rate from u to v, at the inverse length 1/a.
half, mu, q, inverse, u = symbols("half mu q inverse u")
across = inverse - mu / half - q / (half * inverse)
claims.append(
    Claim(
        "The rate from u to v makes Ψ = 1 + aU solve the Riccati equation",
        Add(across, (mu / half - inverse + u) * (1 + u / inverse), evaluate=False),
        (half * u**2 + mu * u - q) / (half * inverse),
    )
)

# Paths that escape or are killed: what Ψ loses by rows, U loses too.
p, m = sizes("p m")
Dmp, Dmm, X = MatrixSymbol("D_{-+}", m, p), MatrixSymbol("D_{--}", m, m), MatrixSymbol("Psi", p, m)
kill, lost = MatrixSymbol("kill", m, 1), MatrixSymbol("lost", p, 1)
killing = kill + Dmp * lost
claims.append(
    Claim(
        "The killing of U, without subtraction",
        killing,
        -(Dmm + Dmp * X) * ones(m),
        [(Dmp * ones(p) + Dmm * ones(m), -kill), (X * ones(m) + lost, ones(p))],
    )
)

kernels = [
    Kernel("killing", "-U 1, from 1 - Ψ 1.", [kill, Dmp, lost], {"killing": killing}),
    Kernel("across", "The rate from u to v within a phase.", [half, mu, q, inverse], {"rate": across}),
]
