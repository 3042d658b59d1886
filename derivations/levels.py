"""Chains on whole levels: batches as a QBD, a QBD's transforms in time, and a customer's sojourn."""

from sympy import Identity, KroneckerProduct, MatrixSymbol, Symbol

from workbench import Claim, Kernel, sizes
from workbench.algebra import add, mul, ones

(n,) = sizes("n")
s = Symbol("s")
down, local, up, far, G, N = (MatrixSymbol(name, n, n) for name in ("A_-", "A_0", "A_+", "A_2", "G", "N"))
x, eta, v, y = (MatrixSymbol(name, 1, n) for name in ("x", "eta", "v", "y"))

# Steps of -1, 0, 1 and 2, with the levels in pairs. The pair's G has G and G² in its last column, and 0 in its first.
batches = [(down + local * G + up * G**2 + far * G**3, 0)]
claims = [
    Claim(
        "In pairs of levels, the lower row of the QBD's equation",
        add(down, mul(local, G), mul(add(up, mul(far, G)), G**2)),
        0,
        batches,
    ),
    Claim("And the upper row", add(mul(down, G), mul(local, G**2), mul(up, G**3), mul(far, G**4)), 0, batches),
]

# N is the discounted time in a level before the one below is reached.
stay = local - s * Identity(n) + up * N * down
visits = [(N * stay, -Identity(n)), (stay * N, -Identity(n))]
claims += [
    Claim(
        "Above the start, the transform in time is geometric",
        x * up + x * up * N * (local - s * Identity(n)) + x * (up * N) ** 2 * down,
        0,
        visits[:1],
    ),
    Claim(
        "What a descent loses is found without subtraction",
        (Identity(n) - N * up) * (ones(n) - N * down * ones(n)),
        s * N * ones(n),
        [visits[0], ((down + local + up) * ones(n), 0)],
    ),
]

# An arrival has k customers ahead with the masses eta Hᵏ, where H = N up, and leaves at the (k + 1)th step down.
# Z(t), the sum over k of (the density of that step, by the first phase) times eta Hᵏ, has the density on its diagonal.
A, H = MatrixSymbol("A", n, n), MatrixSymbol("H", n, n)
entry = KroneckerProduct(ones(n).T * down.T, eta)
decay = KroneckerProduct(A.T, Identity(n)) + KroneckerProduct(down.T, H)
moving = Claim(
    "Between departures the phase moves by local + up, and each departure takes one customer",
    mul(KroneckerProduct(y, x), decay),
    KroneckerProduct(y * A.T, x) + KroneckerProduct(y * down.T, x * H),
)
triplet = Claim(
    "The sojourn's density is minus the derivative of its tail",
    mul(-1, KroneckerProduct(ones(n).T, v), decay),
    entry,
    [(ones(n).T * A.T, -ones(n).T * down.T), (v * H, v - eta)],
)
claims += [moving, triplet]
kernels = [
    Kernel(
        "sojourn",
        "The start and the matrix of the sojourn time's density.",
        [A, down, eta, H],
        {"entry": entry, "decay": decay},
        claims={"entry": triplet, "decay": moving},
    )
]
