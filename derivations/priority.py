"""The sojourn time of a class in a priority queue.

A drop finds the work x, with the density start e^{Kx} closing. The transform of the time to clear it, while higher
classes keep arriving, is e^{Ux} 1. The two are joined in Z = ∫ (start e^{Kx})ᵀ (e^{Ux} 1)ᵀ dx.
A class's level is the second fluid of tandem.py.
"""

from sympy import MatrixSymbol, Symbol, oo

from workbench import Claim, Kernel, sizes
from workbench.algebra import Exp, add, diff, integral, mul, ones
from workbench.assume import stable

p, m = sizes("p m")
x, start, K, U = (
    Symbol("x", positive=True),
    MatrixSymbol("start", 1, p),
    MatrixSymbol("K", p, p),
    MatrixSymbol("U", m, m),
)
Z = MatrixSymbol("Z", p, m)
joined = integral(Exp(x * K.T) * start.T * ones(m).T * Exp(x * U.T), (x, 0, oo))
left, right, constant = K.T, U.T, -start.T * ones(m).T

claims = [
    Claim(
        "Z solves a Sylvester equation", add(mul(left, Z), mul(Z, right)), constant, [stable(K), stable(U), (Z, joined)]
    )
]

claims += [
    Claim("Its left factor moves the work", mul(left, Exp(x * K.T)), diff(Exp(x * K.T), x)),
    Claim("Its right factor moves the time to clear it", mul(Exp(x * U.T), right), diff(Exp(x * U.T), x)),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "waiting",
        "left Z + Z right = constant.",
        [start, K, U],
        {"left": left, "right": right, "constant": constant},
        claims={
            "left": titled["Its left factor moves the work"],
            "right": titled["Its right factor moves the time to clear it"],
            "constant": titled["Z solves a Sylvester equation"],
        },
    )
]
