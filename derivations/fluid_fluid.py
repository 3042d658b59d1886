"""Theorem 2.2 of "A discontinuous Galerkin method for approximating the stationary distribution of stochastic
fluid-fluid processes", for matrices of any size, and so for any mesh.

Y falls at the unknowns d, at the speeds C_d, and rises or is still at the others, o, at the speeds C. A stationary
density [f, f_d] solves f' C = f B_oo + f_d B_do and -f_d' C_d = f B_od + f_d B_dd. X is Ψ, with further rows for
where Y is still, and Z = C X C_d⁻¹. The paper's K is K C⁻¹ here, so C is never inverted.
"""

from sympy import MatrixSymbol, Symbol, oo

from workbench import Claim, Kernel, sizes
from workbench.algebra import Exp, add, diff, integral, mul, solve
from workbench.assume import stable

o, d = sizes("o d")
y = Symbol("y", positive=True)
Boo, Bod, Bdo, Bdd = (MatrixSymbol(f"B_{i}{j}", i, j) for i in (o, d) for j in (o, d))
C, Cd, Rd = MatrixSymbol("C", o, o), MatrixSymbol("C_d", d, d), MatrixSymbol("R_d", d, d)
X, Z, S = MatrixSymbol("X", o, d), MatrixSymbol("Z", o, d), MatrixSymbol("S", o, o)
row, f0, still, atom = (MatrixSymbol(name, 1, size) for name, size in (("f", o), ("f_0", o), ("h", o), ("p", d)))

# Hypothesis, level crossing: the flux down through a level is the flux up through it, returned by Ψ.
falling = solve((Z * Cd, C * X), Z)
crossing = (Z, falling)
spread, speeds = C * X * Rd, (Rd, Cd.inv())
riccati = (Bod + Boo * X + Z * (Bdd + Bdo * X), 0)

# So f_d = f Z, and the first equation becomes f' C = f K. S is its exponent: S C = K.
flow = add(row * Boo, mul(row, Z, Bdo))
exponent = (S * C, Boo + Z * Bdo)
density = f0 * Exp(y * S)

# On Y = 0 there is the mass p on d, and h where Y is still, so that h C = 0. What leaves it starts the density.
U, flux = Bdd + Bdo * X, atom * Bdo
leaving, at_rest = (f0 * C, flux + still * Boo), (still * C, 0)
above = integral(density, (y, 0, oo))

claims = [
    Claim("Theorem 2.2: the density where Y falls", spread, falling, [speeds]),
    Claim(
        "Theorem 2.2: the density solves the equation where Y rises",
        diff(density, y) * C,
        flow,
        [exponent, (row, density)],
    ),
    Claim(
        "Theorem 2.2: the density solves the equation where Y falls",
        -diff(density * Z, y) * Cd,
        density * (Bod + Z * Bdd),
        [exponent, crossing, riccati],
    ),
    Claim(
        "Theorem 2.2: the mass on Y = 0 balances where it is a null vector of U",
        atom * Bdd + still * Bod + f0 * Z * Cd,
        mul(atom, U),
        [crossing, riccati, leaving, at_rest],
    ),
    Claim(
        "Theorem 2.2: one solve with K gives the mass above 0 and the still mass together",
        -(above + still) * (Boo + Z * Bdo),
        flux,
        [exponent, crossing, leaving, at_rest, stable(S)],
    ),
    Claim(
        "Each moment of Y takes one more solve",
        -integral(y**2 * density, (y, 0, oo)) * (Boo + Z * Bdo),
        2 * integral(y * density, (y, 0, oo)) * C,
        [exponent, stable(S)],
    ),
]

kernels = [
    Kernel("spread", "Z: the density where Y falls, per unit of density elsewhere.", [C, X, Rd], {"Z": spread}),
    Kernel("minima", "U in time: the generator at Y's successive minima.", [Bdd, Bdo, X], {"U": U}),
    Kernel("outflow", "The flux out of the mass on Y = 0.", [atom, Bdo], {"flux": flux}),
    Kernel("flow", "f K, with K never formed.", [row, Boo, Z, Bdo], {"flow": flow}),
]
