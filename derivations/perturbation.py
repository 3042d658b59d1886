"""The equations that are expanded to every order, for "Perturbation analysis of Markov modulated fluid models".

Phases are rising or still (o), or falling (d). X is Ψ with further rows for the still phases, and Z = C X |C_d|⁻¹.
No rate is inverted in the equation for X and Z, so it stays regular where rates pass through zero.
"""

from sympy import BlockMatrix, Identity, MatrixSymbol, Symbol, oo

from workbench import Claim, Diagonal, Kernel, sizes
from workbench.algebra import Exp, add, integral, mul, ones
from workbench.assume import stable
from workbench.forms.series import beside, taylor

o, d, a, b = sizes("o d a b")
eps = Symbol("epsilon")
Aoo, Aod = MatrixSymbol("A_oo", o, o), MatrixSymbol("A_od", o, d)
Ado, Add = MatrixSymbol("A_do", d, o), MatrixSymbol("A_dd", d, d)
X, Z, dX, dZ = (MatrixSymbol(name, o, d) for name in ("X", "Z", "dX", "dZ"))
C, Cd = Diagonal("C", o), Diagonal("C_d", d)

residual = Aod + Aoo * X + Z * (Add + Ado * X)

# The first-order term. Every later order has the same two operators.
first_order = taylor(residual.xreplace({X: X + eps * dX, Z: Z + eps * dZ}), eps, 1)[1]
left, right = beside(first_order, dX, "left"), beside(first_order, dZ, "right")

# The law. The density f on o solves f' C = f K, and is f Z on d. `atom` is a null vector of `right`.
atom, K = MatrixSymbol("atom", 1, d), MatrixSymbol("K", o, o)
flux = atom * Ado
mass = -flux * K.inv()

# Split o into a, where the rate is of order 1, and b. [I; G] and [I, H] span the slow invariant subspaces of (K, C).
Kaa, Kab, Kba, Kbb = (MatrixSymbol(f"K_{i}{j}", i, j) for i in (a, b) for j in (a, b))
Ca, Cb, G, H = Diagonal("C_a", a), Diagonal("C_b", b), MatrixSymbol("G", b, a), MatrixSymbol("H", a, b)
S = Ca.inv() * (Kaa + Kab * G)
defect_G, defect_H = Kba + Kbb * G - Cb * G * S, Kab + H * Kbb - (Kaa + H * Kba) * Ca.inv() * H * Cb
joined = Ca + H * Cb * G
closing = BlockMatrix([[joined.inv(), joined.inv() * H]])

total, mean = atom * ones(d) + mass * (ones(o) + Z * ones(d)), -mass * C * K.inv()

x, f0 = Symbol("x", positive=True), MatrixSymbol("f_0", 1, o)
density, forward = f0 * Exp(x * K * C.inv()), [(f0 * C, atom * Ado), stable(K * C.inv())]
whole, Ia, Ib = BlockMatrix([[Kaa, Kab], [Kba, Kbb]]), Identity(a), Identity(b)
speeds, rows, columns = BlockMatrix([[Ca, 0 * H], [0 * G, Cb]]), BlockMatrix([[Ia, H]]), BlockMatrix([[Ia], [G]])

claims = [
    Claim(
        "The equation for X and Z is the Riccati equation (6)",
        residual,
        C * (C.inv() * (Aod + Aoo * X) + X * Cd.inv() * (Add + Ado * X)),
        [(Z, C * X * Cd.inv())],
    ),
    Claim("Its first-order term is a Sylvester operator", first_order, add(mul(left, dX), mul(dZ, right))),
    Claim("The mass above 0 passes on the flux out of the atom", flux, -integral(density * K, (x, 0, oo)), forward),
    Claim("The total mass", total, atom * ones(d) + integral(density * (ones(o) + Z * ones(d)), (x, 0, oo)), forward),
    Claim("The first moment", mean, integral(x * density, (x, 0, oo)), forward),
    Claim("[I; G] is invariant", defect_G, BlockMatrix([[-Cb * G * Ca.inv(), Ib]]) * whole * columns),
    Claim("[I, H] is invariant", defect_H, rows * whole * BlockMatrix([[-Ca.inv() * H * Cb], [Ib]])),
    Claim("S is (K, C) on that subspace", mul(speeds, columns, S), whole * columns, [(defect_G, 0)]),
    Claim("The closing is normalised against it", mul(closing, speeds, columns), Ia),
    Claim(
        "f Z solves the stationary equation of the falling phases",
        -left * C.inv() * Z * Cd,
        Aod + Z * Add,
        [(residual, 0), (Z, C * X * Cd.inv())],
    ),
    Claim(
        "e^{Sx} closing solves f' C = f K",
        mul(S, closing, speeds),
        mul(closing, whole),
        [(defect_G, 0), (defect_H, 0)],
    ),
]

claims += [
    Claim("K acts on the change in X", mul(left, dX), first_order, [(dZ, 0)]),
    Claim("U acts on the change in Z", mul(dZ, right), first_order, [(dX, 0)]),
]

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "residual", "The Riccati equation, with no rate inverted.", [Aoo, Aod, Ado, Add, X, Z], {"residual": residual}
    ),
    Kernel(
        "linearised",
        "Its first-order term is K dX + dZ U.",
        [Aoo, Ado, Add, X, Z],
        {"K": left, "U": right},
        claims={"K": titled["K acts on the change in X"], "U": titled["U acts on the change in Z"]},
    ),
    Kernel(
        "masses",
        "The flux out of the atom, the total mass, and the first moment on o.",
        [atom, Ado, K, C, Z],
        {"flux": flux, "total": total, "mean": mean},
        claims={
            "flux": titled["The mass above 0 passes on the flux out of the atom"],
            "total": titled["The total mass"],
            "mean": titled["The first moment"],
        },
    ),
    Kernel(
        "subspaces",
        "The equations of the slow invariant subspaces.",
        [Kaa, Kab, Kba, Kbb, Ca, Cb, G, H],
        {"right": defect_G, "left": defect_H},
        claims={"right": titled["[I; G] is invariant"], "left": titled["[I, H] is invariant"]},
    ),
    Kernel(
        "slow",
        "Away from 0, the density on o is flux [I; G] e^{Sx} closing.",
        [Kaa, Kab, Ca, Cb, G, H],
        {"S": S, "closing": closing},
        claims={"S": titled["S is (K, C) on that subspace"], "closing": titled["The closing is normalised against it"]},
    ),
]
