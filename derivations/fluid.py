"""The fluid queue: (6)-(9) and (63)-(68) of "Perturbation analysis of Markov modulated fluid models".

Phases are rising (+), falling (-) or still (0). D is the generator per unit of level,
and T = |C|⁻¹ is the time that a unit of level takes.
"""

from sympy import BlockMatrix, Identity, MatrixExpr, MatrixSymbol, Symbol, ZeroMatrix, oo

from workbench import Claim, Diagonal, Kernel, perturb, sizes, taylor
from workbench.algebra import Exp, add, integral, mul, ones
from workbench.assume import stable

p, m, z, n = sizes("p m z n")

# Censoring the still phases, (7). The moving phases are "v". `kill` is the rate of killing, for transforms.
Avv, Av0 = MatrixSymbol("A_vv", n, n), MatrixSymbol("A_v0", n, z)
A0v, A00 = MatrixSymbol("A_0v", z, n), MatrixSymbol("A_00", z, z)
kill_v, kill_0 = MatrixSymbol("kill_v", n, 1), MatrixSymbol("kill_0", z, 1)
stay = Av0 * (-A00).inv()

# The Riccati equation (6), with (8) and (9).
Dpp, Dpm = MatrixSymbol("D_{++}", p, p), MatrixSymbol("D_{+-}", p, m)
Dmp, Dmm = MatrixSymbol("D_{-+}", m, p), MatrixSymbol("D_{--}", m, m)
Psi = MatrixSymbol("Psi", p, m)
U = Dmm + Dmp * Psi
K = Dpp + Psi * Dmp
riccati = Dpm + Dpp * Psi + Psi * U

# The stationary law. `ell` is the flux into level 0, the null vector of U; `stay` is split by its rows.
Tp, Tm = Diagonal("T_+", p), Diagonal("T_-", m)
Sp, Sm = MatrixSymbol("S_+", p, z), MatrixSymbol("S_-", m, z)
ell = MatrixSymbol("ell", 1, m)
Theta = Tp * Sp + Psi * Tm * Sm

# The still phases before censoring, and the upward and downward flux ξ of the free process.
Ap0, Am0 = MatrixSymbol("A_{+0}", p, z), MatrixSymbol("A_{-0}", m, z)
into_still = Tp * Ap0 + Psi * Tm * Am0
xi_p, xi_m = MatrixSymbol("xi_+", 1, p), MatrixSymbol("xi_-", 1, m)
free = [(riccati, 0), (xi_p * Dpp + xi_m * Dmp, 0), (xi_p * Dpm + xi_m * Dmm, 0)]

censored, censored_kill = Avv + stay * A0v, kill_v + stay * kill_0
atom, start = BlockMatrix([[ell * Tm, ell * Tm * Sm]]), ell * Dmp
closing = BlockMatrix([[Tp, Psi * Tm, Theta]])

# What defines them. A spell in the still phases lasts until the chain with the rates A₀₀ leaves them.
t, D = Symbol("t", positive=True), BlockMatrix([[Dpp, Dpm], [Dmp, Dmm]])
spell = integral(Av0 * Exp(t * A00), (t, 0, oo))
rows, columns = BlockMatrix([[Identity(p), Psi]]), BlockMatrix([[Psi], [Identity(m)]])

# The generator A in time, by blocks, and what D and the times S are in its terms. The density f solves f' C = f A.
size = {"+": p, "-": m, "0": z}
A = {i + j: MatrixSymbol(f"A_{{{i}{j}}}", size[i], size[j]) for i in size for j in size} | {"00": A00}
pace, still, blocks = {"+": Tp, "-": Tm}, {"+": Sp, "-": Sm}, {"++": Dpp, "+-": Dpm, "-+": Dmp, "--": Dmm}
in_time = [(blocks[i + j], pace[i] * (A[i + j] + still[i] * A["0" + j])) for i, j in map(tuple, blocks)]
in_time += [(still[i] * A00, -A[i + "0"]) for i in still]
whole = BlockMatrix([[A[i + j] for j in size] for i in size])
rates = BlockMatrix(
    [[{"++": Tp.inv(), "--": -Tm.inv()}.get(i + j, ZeroMatrix(size[i], size[j])) for j in size] for i in size]
)

claims = [
    Claim("The time spent still, per unit of moving time", stay, spell, [stable(A00)]),
    Claim("(7): the rates among the moving phases", censored, Avv + spell * A0v, [stable(A00)]),
    Claim("(6) says that [I, Ψ] D annuls [Ψ; I]", riccati, rows * D * columns),
    Claim("(9): K moves the upward flux", K, rows * D * BlockMatrix([[Identity(p)], [ZeroMatrix(m, p)]])),
    Claim("(8): U moves the phase at the minimum", U, BlockMatrix([[ZeroMatrix(m, p), Identity(m)]]) * D * columns),
    Claim(
        "(66): the atom balances what returns from above",
        mul(atom, BlockMatrix([[A[i + j] for j in "-0"] for i in "-0"])),
        BlockMatrix([[-ell * Dmp * Psi, ZeroMatrix(1, z)]]),
        [*in_time, (ell * U, 0)],
    ),
    Claim("(64): the flux out of the atom", start, mul(atom, BlockMatrix([[A["-+"]], [A["0+"]]])), in_time),
    Claim("(63) solves the stationary equation", mul(K, closing, rates), mul(closing, whole), [*in_time, (riccati, 0)]),
    Claim("KΨ + ΨU", K * Psi + Psi * U, Psi * Dmp * Psi - Dpm, [(riccati, 0)]),
    Claim("(65), as printed", into_still + into_still * A00.inv() * A00, 0, expect="refuted"),
    Claim(
        "(65), corrected",
        into_still + Theta.xreplace({Sp: Ap0 * (-A00).inv(), Sm: Am0 * (-A00).inv()}) * A00,
        0,
    ),
    Claim("(67): the flux into level 0 is ξ₋ - ξ₊Ψ", (xi_m - xi_p * Psi) * U, 0, free),
    Claim("ξ₊ is a triplet of K", xi_p * K, -(xi_m - xi_p * Psi) * Dmp, free),
    Claim(
        "Censoring keeps the rows summing to minus the killing",
        mul(censored, ones(n)),
        mul(-1, censored_kill),
        [(Avv * ones(n) + Av0 * ones(z), -kill_v), (A0v * ones(n) + A00 * ones(z), -kill_0)],
    ),
]

claims.append(
    Claim(
        "The triplet of the still phases",
        A00 * ones(z),
        -(A0v * ones(n) + kill_0),
        [(BlockMatrix([[A0v, A00]]) * BlockMatrix([[ones(n)], [ones(z)]]), -kill_0)],
    )
)

titled = {claim.name: claim for claim in claims}
kernels = [
    Kernel(
        "censor",
        "The generator and killing seen in the moving phases, (7), and the time spent still per unit of moving time.",
        [Avv, Av0, A0v, A00, kill_v, kill_0],
        {"Q": censored, "kill": censored_kill, "stay": stay},
        {A00: (A0v * ones(n) + kill_0,)},
        claims={
            "Q": titled["(7): the rates among the moving phases"],
            "kill": titled["Censoring keeps the rows summing to minus the killing"],
            "stay": titled["The time spent still, per unit of moving time"],
            A00: titled["The triplet of the still phases"],
        },
    ),
    Kernel("riccati", "The left side of (6).", [Dpp, Dpm, Dmp, Dmm, Psi], {"residual": riccati}),
    Kernel(
        "decay",
        "(9) and (8).",
        [Dpp, Dpm, Dmp, Dmm, Psi],
        {"K": K, "U": U},
        claims={"K": titled["(9): K moves the upward flux"], "U": titled["(8): U moves the phase at the minimum"]},
    ),
    Kernel(
        "boundary",
        "The atom over (-, 0) and the flux out of it, up to a constant: (63)-(66), with the sign of (65) corrected.",
        [ell, Dmp, Tm, Sm],
        {"atom": atom, "start": start},
        claims={
            "atom": titled["(66): the atom balances what returns from above"],
            "start": titled["(64): the flux out of the atom"],
        },
    ),
    Kernel(
        "closing",
        "The density over (+, -, 0) per unit of upward flux, (67).",
        [Psi, Tp, Tm, Sp, Sm],
        {"closing": closing},
    ),
]


def first_return_terms(order: int) -> dict[str, list[MatrixExpr]]:
    """The terms of Ψ, Ψ̂, U and K when each block D moves to D + εD'. Ψ̂ is Ψ of the level turned upside down."""
    moved = {block: block + eps * change for block, change in changes.items()}
    psi = perturb(riccati.xreplace(moved), Psi, eps, order)
    names = [Psi, *(MatrixSymbol(f"Psi_{k}", p, m) for k in range(1, order + 1))]
    moved[Psi], values = add(*(eps**k * name for k, name in enumerate(names))), dict(zip(names, psi, strict=True))
    found = {
        key: [term.xreplace(values) for term in taylor(M.xreplace(moved), eps, order)]
        for key, M in (("U", U), ("K", K))
    }
    return found | {"Psi": psi, "Psi_hat": perturb(mirrored.xreplace(moved), Psi_hat, eps, order)}


eps, Psi_hat = Symbol("epsilon"), MatrixSymbol("Psihat", m, p)
mirrored = Dmp + Dmm * Psi_hat + Psi_hat * (Dpp + Dpm * Psi_hat)
changes = {block: MatrixSymbol(f"{block.name}'", *block.shape) for block in (Dpp, Dpm, Dmp, Dmm)}
for key, unknown, equation in (("Psi", Psi, riccati), ("Psi_hat", Psi_hat, mirrored)):
    root = add(*(mul(eps**k, term) for k, term in enumerate(first_return_terms(2)[key])))
    terms = taylor(equation.xreplace({unknown: root} | {B: B + eps * change for B, change in changes.items()}), eps, 2)
    claims += [Claim(f"Term {k} of {key} makes that term of its equation vanish", terms[k], 0) for k in (1, 2)]
