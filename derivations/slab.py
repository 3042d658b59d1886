"""A slab is the part of a queue between two levels. Its nodes are the phases at its floor (0) and at its ceiling (1).

L, in four blocks, is a generator on the nodes: weights w on them send a net flux w L out of the slab. A weight is
the flux |c| f of a first-order phase with density f, and the local-time rate σ² f / 2 of a diffusive phase.
Stacking two slabs adds their generators, and censors the nodes that they share.
"""

from sympy import BlockMatrix, MatrixSymbol

from workbench import Claim, Kernel, sizes
from workbench.algebra import mul, ones

(n,) = sizes("n")
L00, L01, L10, L11 = (MatrixSymbol(f"L_{ij}", n, n) for ij in ("00", "01", "10", "11"))
kill0, kill1 = MatrixSymbol("kill_0", n, 1), MatrixSymbol("kill_1", n, 1)

middle = L11 + L00
from_floor, from_ceiling = -L01 * middle.inv(), -L10 * middle.inv()
doubled = BlockMatrix([[L00 + from_floor * L10, from_floor * L01], [from_ceiling * L10, L11 + from_ceiling * L01]])

w0, w, w1 = (MatrixSymbol(name, 1, n) for name in ("w_0", "w", "w_1"))
balance = [(w0 * L01 + w * middle + w1 * L10, 0)]

inner = BlockMatrix([[from_floor], [from_ceiling]])
killed = BlockMatrix([[kill0 + from_floor * (kill0 + kill1)], [kill1 + from_ceiling * (kill0 + kill1)]])
sums = [((L00 + L01) * ones(n), -kill0), ((L10 + L11) * ones(n), -kill1)]

claims = [
    Claim("The weights in the middle", mul(BlockMatrix([[w0, w1]]), inner), w, balance),
    Claim(
        "The flux out of the doubled slab",
        mul(BlockMatrix([[w0, w1]]), doubled),
        BlockMatrix([[w0 * L00 + w * L10, w * L01 + w1 * L11]]),
        balance,
    ),
    Claim("Doubling conserves mass", mul(doubled, BlockMatrix([[ones(n)], [ones(n)]])), mul(-1, killed), sums),
]

claims.append(
    Claim("The triplet of the shared nodes", middle * ones(n), -((L10 + L01) * ones(n) + kill0 + kill1), sums)
)

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "double",
        "A slab stacked on itself: the generator, the killing, and the middle weights per weight at the ends.",
        [L00, L01, L10, L11, kill0, kill1],
        {"L": doubled, "kill": killed, "middle": inner},
        {middle: ((L10 + L01) * ones(n) + kill0 + kill1,)},
        claims={
            "L": titled["The flux out of the doubled slab"],
            "kill": titled["Doubling conserves mass"],
            "middle": titled["The weights in the middle"],
            middle: titled["The triplet of the shared nodes"],
        },
    )
]
