"""The elements of "A discontinuous Galerkin method for approximating the stationary distribution of stochastic
fluid-fluid processes", for any number of basis functions.

On a cell of width h the density is Σ aⱼ (2j + 1)/h Pⱼ(ξ), with Legendre polynomials on (-1, 1). So aⱼ = ∫ u Pⱼ,
and a₀ is the cell's mass.
"""

from itertools import product

from sympy import (
    BlockMatrix,
    Identity,
    ImmutableMatrix,
    Matrix,
    MatrixSymbol,
    Symbol,
    ZeroMatrix,
    exp,
    legendre,
    sign,
    solve,
    symbols,
)

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import integral, limit, mul

j, k = symbols("j k", integer=True, nonnegative=True)
xi = Symbol("xi")

# Integration by parts gives G_jk + G_kj = [Pⱼ Pₖ] for G_jk = ∫ Pⱼ Pₖ'. For j < k, orthogonality makes G_kj zero.
top, bottom = legendre(j, 1), legendre(j, -1)
ends = top * top.subs(j, k) - bottom * bottom.subs(j, k)
G = Symbol("G")
stiffness = solve(G - ends, G)[0] * (1 + sign(k - j)) / 2
inverse_mass = 2 * j + 1

# The upwind weak form, per unit of |c|/h: within a cell, and into the cell downstream.
rising = inverse_mass * (stiffness - top * top.subs(j, k))
falling = inverse_mass * (-stiffness - bottom * bottom.subs(j, k))
upward, downward = inverse_mass * top * bottom.subs(j, k), inverse_mass * bottom * top.subs(j, k)

N = 9
P = [legendre(degree, xi).as_poly(xi) for degree in range(N)]


def table(formula: Symbol) -> Matrix:
    return Matrix(N, N, lambda row, column: formula.subs({j: row, k: column}))


def integrals(others: list, size: int) -> Matrix:
    return Matrix(size, size, lambda row, column: (F := (P[row] * others[column]).integrate())(1) - F(-1))


# Two polynomials in the basis, with any coefficients.
first, second = Matrix(symbols(f"a_:{N}")), Matrix(symbols(f"b_:{N}"))
u, w = (column.dot([legendre(degree, xi) for degree in range(N)]) for column in (first, second))
masses = sum(2 * first[degree] * second[degree] / inverse_mass.subs(j, degree) for degree in range(N))
claims = [
    Claim(f"The mass matrix, to degree {N - 1}", masses, integral(u * w, (xi, -1, 1)), seconds=60),
    Claim(
        f"The stiffness matrix, to degree {N - 1}",
        first.dot(table(stiffness) * second),
        integral(u * w.diff(xi), (xi, -1, 1)),
        seconds=60,
    ),
]

# The weak form itself, for each pair of low degrees: the volume term, less the flux through the downstream end.
for a, b in product(range(3), repeat=2):
    scale, volume = 2 / integrals(P[:3], 3)[a, a], integrals([p.diff() for p in P[:3]], 3)[a, b]
    high, low = P[a](1), P[a](-1)
    weak = [volume - high * P[b](1), high * P[b](-1), -volume - low * P[b](-1), low * P[b](1), 1, low / scale]
    formulas = ImmutableMatrix([rising, upward, falling, downward, inverse_mass, bottom])
    claims.append(Claim(f"The weak form, from degree {a} to {b}", formulas, scale * Matrix(weak), [(j, a), (k, b)]))
    if (a, b) == (1, 2):  # and for one pair, each term by its name
        terms = ["Rising within a cell", "Rising into the next", "Falling within a cell", "Falling into the next"]
        for term, formula, value in zip([*terms, "The inverse mass", "Pⱼ(-1)"], formulas, weak, strict=True):
            claims.append(Claim(f"{term}, from degree 1 to 2", formula, scale * value, [(j, a), (k, b)]))

# Mass is the coefficient k = 0: what leaves a cell enters the next. Jumps of the phase conserve it because T 1 = 0.
for name, degree in (("degree 0", 0), ("any other degree", Symbol("j", integer=True, positive=True))):
    flows = Matrix([rising + upward, falling + downward]).subs({j: degree, k: 0})
    claims.append(Claim(f"Corollary 3.1, from {name}", flows, 0))

# D(s) of §4.2. From the moving unknowns (v), with Y's clock: the still ones (0) are censored, and s kills.
v, z = sizes("v z")
s, R = Symbol("s"), MatrixSymbol("R", v, v)
Bvv, Bv0, B0v, B00 = (MatrixSymbol(f"B_{a}{b}", m, n) for a, m in (("v", v), ("0", z)) for b, n in (("v", v), ("0", z)))
f, g = MatrixSymbol("f", 1, v), MatrixSymbol("g", 1, z)
D = R * (Bvv - s * Identity(v) + Bv0 * (s * Identity(z) - B00).inv() * B0v)
still = [(f * R * Bv0 + g * (B00 - s * Identity(z)), 0)]
change = f * R * (Bvv - s * Identity(v)) + g * B0v

# Lemma 2.1 for one phase that moves Y at the rate r < 0, and is left at the rate q. Y's clock runs at the speed |r|,
# so the phase survives until that clock shows y with the probability e^{-qy/|r|}. Its slope at 0 is the generator.
r, q, y = Symbol("r", negative=True), Symbol("q", positive=True), Symbol("y", positive=True)
elapsed = Symbol("t", positive=True)
slope = limit((exp(-q * solve(abs(r * elapsed) - y, elapsed)[0]) - 1) / y, (y, 0))

# The block (+, -) of D(s) when nothing is still, with square blocks so that the printed form has a meaning.
Bpp, Bpm, Bmp, Bmm = (MatrixSymbol(f"B_{{{signs}}}", v, v) for signs in ("++", "+-", "-+", "--"))
Rp, I, O = Diagonal("R_+", v), Identity(v), ZeroMatrix(v, v)
killed = BlockMatrix([[Bpp, Bpm], [Bmp, Bmm]]) - s * Identity(2 * v)
off_diagonal = BlockMatrix([[Rp, O]]) * killed * BlockMatrix([[O], [I]])

claims += [
    Claim(
        "§4.2, as printed: the sign of (B₀₀ - sI)⁻¹",
        f * R * (Bvv - s * Identity(v) + Bv0 * (B00 - s * Identity(z)).inv() * B0v),
        change,
        still,
        expect="refuted",
    ),
    Claim("§4.2, corrected", mul(f, D), change, still),
    Claim("§4.2, as printed: -sI off the diagonal", off_diagonal, Rp * (Bpm - s * Identity(v)), expect="refuted"),
    Claim("§4.2, corrected: the off-diagonal block", off_diagonal, Rp * Bpm),
    Claim("Lemma 2.1, as printed: 1/r", slope, -q / r, expect="refuted"),
    Claim("Lemma 2.1, corrected: 1/|r|", slope, -q / abs(r)),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "transport",
        "From degree j to degree k, per unit of |c|/h: within a cell and into the next, for c > 0 and for c < 0.",
        [j, k],
        {"rising": rising, "upward": upward, "falling": falling, "downward": downward},
        claims={
            "rising": titled["Rising within a cell, from degree 1 to 2"],
            "upward": titled["Rising into the next, from degree 1 to 2"],
            "falling": titled["Falling within a cell, from degree 1 to 2"],
            "downward": titled["Falling into the next, from degree 1 to 2"],
        },
    ),
    Kernel(
        "basis",
        "The inverse of the mass matrix, and Pⱼ(-1).",
        [j],
        {"inverse_mass": inverse_mass, "bottom": bottom},
        claims={
            "inverse_mass": titled["The inverse mass, from degree 1 to 2"],
            "bottom": titled["Pⱼ(-1), from degree 1 to 2"],
        },
    ),
    Kernel("fluid_generator", "D(s) of §4.2, corrected.", [R, Bvv, Bv0, B0v, B00, s], {"D": D}),
]
