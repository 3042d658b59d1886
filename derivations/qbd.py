"""One step of cyclic reduction: a level-independent QBD, watched only on every other level, is again one."""

from sympy import MatrixSymbol

from workbench import Claim
from workbench.symbolic.declare import Kernel, ones, sizes

(n,) = sizes("n")
down, local, up, G = (MatrixSymbol(name, n, n) for name in ("A_-", "A_0", "A_+", "G"))
kill = MatrixSymbol("kill", n, 1)

rise, fall = -up * local.inv(), -down * local.inv()
reduced = {"down": fall * down, "local": local + rise * down + fall * up, "up": rise * up}
killed = kill + rise * kill + fall * kill
quadratic = [(down + local * G + up * G**2, 0)]

claims = [
    Claim(
        "G² solves the reduced equation", reduced["down"] + reduced["local"] * G**2 + reduced["up"] * G**4, 0, quadratic
    ),
    Claim(
        "The first level gains the returns from above",
        down + (local + rise * down) * G + reduced["up"] * G**3,
        0,
        quadratic,
    ),
    Claim(
        "The reduced rows sum to minus the killing",
        (reduced["down"] + reduced["local"] + reduced["up"]) * ones(n),
        -killed,
        [((down + local + up) * ones(n), -kill)],
    ),
]

kernels = [
    Kernel(
        "halve",
        "The reduced blocks and killing, and what the first level gains: returns from above, and killing there.",
        [down, local, up, kill],
        reduced | {"killed": killed, "gain": rise * down, "lost": rise * kill},
        {local: ((down + up) * ones(n) + kill,)},
    )
]
