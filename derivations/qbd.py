"""One step of cyclic reduction: a level-independent QBD, watched only on every other level, is again one."""

from sympy import Identity, MatrixSymbol, Symbol, oo

from workbench import Claim, Kernel, sizes
from workbench.algebra import add, mul, ones, summation
from workbench.assume import convergent

(n,) = sizes("n")
down, local, up, G = (MatrixSymbol(name, n, n) for name in ("A_-", "A_0", "A_+", "G"))
kill = MatrixSymbol("kill", n, 1)

rise, fall = -up * local.inv(), -down * local.inv()
reduced = {"down": fall * down, "local": local + rise * down + fall * up, "up": rise * up}
killed = kill + rise * kill + fall * kill
gain, lost = rise * down, rise * kill
quadratic, sums = [(down + local * G + up * G**2, 0)], [((down + local + up) * ones(n), -kill)]

claims = [
    Claim(
        "G² solves the reduced equation",
        add(reduced["down"], mul(reduced["local"], G**2), mul(reduced["up"], G**4)),
        0,
        quadratic,
    ),
    Claim(
        "The first level gains the returns from above",
        add(down, mul(add(local, gain), G), mul(reduced["up"], G**3)),
        0,
        quadratic,
    ),
    Claim("The reduced rows sum to minus the killing", mul(add(*reduced.values()), ones(n)), mul(-1, killed), sums),
    Claim(
        "So do the first level's", mul(add(down, local, gain, reduced["up"]), ones(n)), mul(-1, add(kill, lost)), sums
    ),
]

# A chain in discrete time is the one in continuous time whose local block is less the identity. Its law is geometric.
R, pi, k = MatrixSymbol("R", n, n), MatrixSymbol("pi", 1, n), Symbol("k", integer=True, nonnegative=True)
claims += [
    Claim(
        "In discrete time, π Rᵏ is kept by a step",
        pi * R**k * up + pi * R ** (k + 1) * local + pi * R ** (k + 2) * down,
        pi * R ** (k + 1),
        [(up + R * (local - Identity(n)) + R**2 * down, 0)],
    ),
    Claim("The mass from a level on", summation(pi * R**k, (k, 0, oo)), pi * (Identity(n) - R).inv(), [convergent(R)]),
]

# Each block by itself. N holds the time spent in a level that is not watched.
N = MatrixSymbol("N", n, n)
visits = [(local * N, -Identity(n))]
claims += [
    Claim("Two steps down", reduced["down"], down * N * down, visits),
    Claim("A step away and a step back", reduced["local"], local + up * N * down + down * N * up, visits),
    Claim("Two steps up", reduced["up"], up * N * up, visits),
    Claim("A step up and a step back", gain, up * N * down, visits),
    Claim("The triplet of the local block", local * ones(n), -((down + up) * ones(n) + kill), sums),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "halve",
        "The reduced blocks and killing, and what the first level gains: returns from above, and killing there.",
        [down, local, up, kill],
        reduced | {"killed": killed, "gain": gain, "lost": lost},
        {local: ((down + up) * ones(n) + kill,)},
        claims={
            "down": titled["Two steps down"],
            "local": titled["A step away and a step back"],
            "up": titled["Two steps up"],
            "killed": titled["The reduced rows sum to minus the killing"],
            "gain": titled["A step up and a step back"],
            "lost": titled["So do the first level's"],
            local: titled["The triplet of the local block"],
        },
    )
]
