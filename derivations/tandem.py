"""A second fluid Y that gains at rates fixed by the phase while X > 0, and moves at the rates R while X = 0.

F(s) is E[e^{-sY}] on X = 0, by resting phase. The busy periods of X start by Q₀₊ and end by Ψ(s), the first-return
matrix under killing at s times the gains, and K(s) and `closing` give their density.
"""

from sympy import MatrixSymbol, Symbol, oo

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import Exp, integral, mul, solve
from workbench.assume import stable

z, p, n = sizes("z p n")
s, x = Symbol("s"), Symbol("x", positive=True)
Q00, Q0p, Psi, R = MatrixSymbol("Q_00", z, z), MatrixSymbol("Q_{0+}", z, p), MatrixSymbol("Psi", p, z), Diagonal("R", z)
K, closing = MatrixSymbol("K", p, p), MatrixSymbol("closing", p, n)
F, push, A, N = MatrixSymbol("F", 1, z), MatrixSymbol("ell", 1, z), MatrixSymbol("A", z, z), MatrixSymbol("N", z, n)

# The mean of e^{-sY} does not change: phases move, busy periods start and end, Y drifts, and its floor pushes.
returning = MatrixSymbol("J", 1, z)
balance = [(F * Q00 + returning - s * F * R - s * push, 0), (returning, F * Q0p * Psi)]
exponent = Q00 + Q0p * Psi - s * R
busy = Q0p * integral(Exp(x * K), (x, 0, oo)).doit() * closing
at_rest = solve((F * A, s * push), F)
while_busy = at_rest * N

claims = [
    Claim("The exponent of Y, watched while X = 0", mul(F, exponent), s * push, balance),
    Claim(
        "What a busy period adds to the transform", busy, integral(Q0p * Exp(x * K) * closing, (x, 0, oo)), [stable(K)]
    ),
    Claim("The transform while X = 0", at_rest, F, [(A, exponent), *balance]),
    Claim("The transform while X > 0", while_busy, F * N, [(A, exponent), *balance]),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "watched",
        "The exponent, and the busy part per unit at rest.",
        [Q00, Q0p, Psi, R, K, closing, s],
        {"A": exponent, "N": busy},
        claims={
            "A": titled["The exponent of Y, watched while X = 0"],
            "N": titled["What a busy period adds to the transform"],
        },
    ),
    Kernel(
        "transform",
        "E[e^{-sY}] while X = 0, and while X > 0.",
        [A, N, push, s],
        {"rest": at_rest, "busy": while_busy},
        claims={"rest": titled["The transform while X = 0"], "busy": titled["The transform while X > 0"]},
    ),
]
