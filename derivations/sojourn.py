"""The sojourn time T of a drop in a fluid queue whose level has the density start e^{Kx} closing.

The drop leaves when the output since its arrival reaches the level that it found. The output over (0, t) is an
additive functional of the phase, so E[e^{K output}] is the exponential of a Kronecker sum. Read backwards in time,
T has the density (r ⊗ start) exp((Qᵀ ⊗ I + R ⊗ K) t) times a closing matrix, where R = diag(r) are the output rates.
"""

from sympy import Identity, KroneckerProduct, MatrixSymbol

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import mul, ones

n, p = sizes("n p")
Q, R = MatrixSymbol("Q", n, n), Diagonal("R", n)
start, K = MatrixSymbol("start", 1, p), MatrixSymbol("K", p, p)

entry = KroneckerProduct(ones(n).T * R, start)
decay = KroneckerProduct(Q.T, Identity(p)) + KroneckerProduct(R, K)

phase, level = MatrixSymbol("y", 1, n), MatrixSymbol("z", 1, p)

claims = [
    Claim(
        "The density is minus the derivative of the tail",
        mul(KroneckerProduct(ones(n).T, start * K.inv()), decay),
        entry,
        [(Q * ones(n), 0)],
    ),
    Claim(
        "Backwards in time the phase moves by Qᵀ, and the level by K at the output rate",
        mul(KroneckerProduct(phase, level), decay),
        KroneckerProduct(phase * Q.T, level) + KroneckerProduct(phase * R, level * K),
    ),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "delay",
        "The start and the matrix of T's density.",
        [Q, R, start, K],
        {"entry": entry, "decay": decay},
        claims={
            "entry": titled["The density is minus the derivative of the tail"],
            "decay": titled["Backwards in time the phase moves by Qᵀ, and the level by K at the output rate"],
        },
    )
]
