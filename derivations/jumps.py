"""A phase-type jump as phases in which the level moves at unit speed and time stands still.

At the rates `r` a jump begins, in the stages that `alpha` draws. It runs by T, and ends in the phases that `t` gives.
A mode e^{zx} of the level's equation sees the jump through E[e^{zY}] = alpha (-zI - T)⁻¹ t, and so does the embedding.
A start drawn from a law is one such jump from below, before time begins.
"""

from sympy import Identity, MatrixSymbol, Symbol, oo

from workbench import Claim, Kernel, sizes
from workbench.algebra import Exp, add, integral, mul, ones, solve
from workbench.assume import stable

n, m = sizes("n m")
z, s, y = Symbol("z"), Symbol("s"), Symbol("y", positive=True)
r, alpha, T, t = MatrixSymbol("r", n, 1), MatrixSymbol("alpha", 1, m), MatrixSymbol("T", m, m), MatrixSymbol("t", m, n)
h, g, F = MatrixSymbol("h", n, 1), MatrixSymbol("g", m, 1), MatrixSymbol("F", n, n)
S = MatrixSymbol("S", m, m)

begin = r * alpha
shifted = T + z * Identity(m)
# F holds the drift, the variance and the changes of phase without a jump. Only true phases are killed at the rate s.
in_phases, in_stages = (F - s * Identity(n)) * h + begin * g, t * h + shifted * g
in_a_stage = solve(in_stages, g)

entered = Claim("A jump begins at its rate, in some stage", begin * ones(m), r, [(alpha * ones(m), Identity(1))])
claims = [
    entered,
    Claim(
        "Without its stages, the embedding is the equation of the process that jumps",
        add(mul(F - s * Identity(n), h), mul(begin, in_a_stage)),
        (F - s * Identity(n)) * h + r * alpha * (-shifted).inv() * t * h,
    ),
    Claim(
        "With S = T + zI, that term is the transform of the jump",
        integral(alpha * Exp(S * y) * t, (y, 0, oo)),
        alpha * (-S).inv() * t,
        [stable(S)],
    ),
    Claim(
        "With z = 0, a jump only changes the phase", -T.inv() * t * ones(n), ones(m), [(T * ones(m) + t * ones(n), 0)]
    ),
]

# A density start e^{Kx} closing is that of a jump, once each stage is scaled by the mass W 1 that it still gives.
W = MatrixSymbol("W", m, m)
claims.append(
    Claim(
        "A stationary law, rescaled, has stages that lose no mass",
        W.inv() * T * W * ones(m) + W.inv() * t * ones(n),
        0,
        [(T * W * ones(m), -t * ones(n))],
    )
)

kernels = [Kernel("begin", "The rates from the phases into the stages of a jump.", [r, alpha], {"rates": begin})]
