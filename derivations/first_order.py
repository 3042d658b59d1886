"""The first-order results of "Perturbation analysis of Markov modulated fluid models", from its Riccati equation.

The groups of phases are p (rising), m (falling), u (⊕: rate εC̃) and d (⊖: rate -εC̃). C_m and C̃_d are magnitudes.
Each hypothesis says that one Taylor coefficient of the equation vanishes: analyticity is assumed, the rest is proved.
"""

from functools import partial
from typing import Any

from sympy import MatAdd, MatrixExpr, MatrixSymbol, Symbol

from workbench import Claim, Diagonal, sizes
from workbench.forms.series import taylor

from . import _samplers

eps = Symbol("epsilon")
size = dict(zip("pudm", sizes("p u d m"), strict=True))
A = {i + j: MatrixSymbol(f"A_{i}{j}", size[i], size[j]) for i in size for j in size}
dA = {i + j: MatrixSymbol(f"Atilde_{i}{j}", size[i], size[j]) for i in "pm" for j in "pm"}
C, dC = ({i: Diagonal(f"{name}_{i}", size[i]) for i in size} for name in ("C", "Ctilde"))
X = {i + j: [MatrixSymbol(f"Psi_{i}{j}^{k}", size[i], size[j]) for k in range(3)] for i in "pu" for j in "dm"}
Tp, Tm, Tu, Td = C["p"].inv(), C["m"].inv(), dC["u"].inv(), dC["d"].inv()
(Psi, Psi1, _), (_, Gamma, Gamma1), (Pud, Pud1, _), (Pum, Pum1, _) = X["pm"], X["pd"], X["ud"], X["um"]


def vanishing(slow: str, generator: bool = False) -> dict[str, list[tuple[MatrixExpr, int]]]:
    """(45)-(48) with the slow groups named, rows u times ε: for each block, its terms in ε⁰ and ε¹, set to zero."""
    rows, columns = ("p" + "u" * ("u" in slow)), ("m" + "d" * ("d" in slow))
    rate = {key: A[key] + eps * dA[key] if generator and key in dA else A[key] for key in A}
    psi = {"pm": Psi + eps * Psi1, "pd": eps * (Gamma + eps * Gamma1), "ud": Pud + eps * Pud1, "um": Pum + eps * Pum1}
    pace = {"p": (C["p"] + eps * dC["p"]).inv(), "m": (C["m"] - eps * dC["m"]).inv(), "u": Tu, "d": Td}
    pace |= {"p": Tp, "m": Tm} if generator else {}
    reach = {"pm": psi["pm"], "pd": Gamma + eps * Gamma1, "ud": psi["ud"], "um": eps * psi["um"]}

    def onward(i: str, j: str) -> MatrixExpr:
        return pace[i] * MatAdd(rate[i + j], *(rate[i + k] * psi[k + j] for k in rows))

    blocks = {
        i + j: MatAdd(onward(i, j), *(reach[i + k] * onward(k, j) for k in columns)) for i in rows for j in columns
    }
    return {key: [(term, 0) for term in taylor(block, eps, 1)] for key, block in blocks.items()}


def decay(slow: str = "") -> tuple[MatrixExpr, MatrixExpr]:
    """K and U of (9) and (8), with the still group censored as in (7)."""
    Q = {k: A[k] + A[k[0] + slow] * (-A[slow * 2]).inv() * A[slow + k[1]] if slow else A[k] for k in dA}
    return Tp * Q["pp"] + Psi * Tm * Q["mp"], Tm * (Q["mm"] + Q["mp"] * Psi)


def into(j: str) -> MatrixExpr:
    return Tp * A["p" + j] + Psi * Tm * A["m" + j]


def rate_terms(U: MatrixExpr) -> MatrixExpr:
    return -Psi * Tm * dC["m"] * U - Tp * dC["p"] * Psi * U


K, U = decay()
generator_terms = -Tp * (dA["pm"] + dA["pp"] * Psi) - Psi * Tm * (dA["mm"] + dA["mp"] * Psi)
claims = [
    Claim("Theorem 2.1: (13)", K * Psi1 + Psi1 * U, generator_terms, vanishing("", generator=True)["pm"]),
    Claim("Theorem 3.1: (18)", K * Psi1 + Psi1 * U, rate_terms(U), vanishing("")["pm"]),
]

(K, U), E, stay = decay("u"), vanishing("u"), (-A["uu"]).inv()
limit_23 = stay * (A["um"] + A["up"] * Psi)
claims += [
    Claim("Theorem 3.2: (23)", Pum, limit_23, E["um"][:1]),
    Claim(
        "Theorem 3.2: (24)",
        K * Psi1 + Psi1 * U,
        rate_terms(U) - into("u") * stay * dC["u"] * limit_23 * U,
        E["pm"] + E["um"],
    ),
    Claim("Theorem 3.2: (25)", Pum1, stay * dC["u"] * Pum * U + stay * A["up"] * Psi1, E["um"]),
]

(K, U), E, stay = decay("d"), vanishing("d"), (-A["dd"]).inv()
claims += [
    Claim(
        "Theorem 3.5: (35)",
        K * Psi1 + Psi1 * U,
        rate_terms(U) - K * Gamma * stay * (A["dm"] + A["dp"] * Psi),
        E["pm"] + E["pd"],
    ),
    Claim("Theorem 3.5: (36)", Gamma, into("d") * stay * dC["d"], E["pd"][:1]),
]

# Theorem 3.7. These are the leading blocks of (49) and (50).
E = vanishing("ud")
Udd, Udm = Td * (A["dd"] + A["du"] * Pud), Td * (A["dm"] + A["dp"] * Psi + A["du"] * Pum)
Umd, Umm = Tm * (A["md"] + A["mu"] * Pud), Tm * (A["mm"] + A["mp"] * Psi + A["mu"] * Pum)
Kuu, Kup = (Tu * A["u" + j] + Pud * Td * A["d" + j] for j in "up")
Kpp, Kpu = (into(j) + Gamma * Td * A["d" + j] for j in "pu")
direct = Tp * (A["pd"] + A["pu"] * Pud)
right_60 = Tp * dC["p"] * Tp * (A["pm"] + A["pp"] * Psi + A["pu"] * Pum) - Psi * Tm * dC["m"] * Umm
shared_61 = (Psi1 + Psi * Tm * dC["m"]) * Umd
claims += [
    Claim(
        "Theorem 3.7: (54)",
        Pum,
        (-Kuu).inv() * (Tu * (A["um"] + A["up"] * Psi) + Pud * Td * (A["dm"] + A["dp"] * Psi)),
        E["um"][:1],
    ),
    Claim("Theorem 3.7: (55)", Tu * (A["ud"] + A["uu"] * Pud) + Pud * Td * (A["dd"] + A["du"] * Pud), 0, E["ud"][:1]),
    Claim("(57), corrected", Gamma, (direct + Psi * Umd) * (-Udd).inv(), E["pd"][:1]),
    Claim("(58), corrected", Kuu * Pud1 + Pud1 * Udd, -Kup * Gamma - Pum * Umd, E["ud"][1:]),
    Claim("(59), corrected", Pum1, (-Kuu).inv() * (Kup * Psi1 + Pud1 * Udm + Pum * Umm), E["um"][1:]),
    Claim("(60), corrected", Kpp * Psi1 + Psi1 * Umm + Kpu * Pum1 + Gamma1 * Udm, right_60, E["pm"][1:]),
    Claim(
        "(61), corrected",
        Gamma1,
        (-Tp * dC["p"] * direct + Kpp * Gamma + Kpu * Pud1 + shared_61) * (-Udd).inv(),
        E["pd"][1:],
    ),
]


def sampler(n: int, _: Any) -> dict[Any, Any]:
    values = _samplers.split(n)
    symbols = [*A.values(), *C.values(), *dC.values(), *(term for terms in X.values() for term in terms)]
    return {symbol: values[symbol.name] for symbol in symbols} | {misplaced: values["C_m"]}


# The printed forms, on a queue whose series the solver computed. It must satisfy all eight hypotheses.
# `misplaced` is |C₋| where only a matrix of the size of ⊖ fits; the groups are sampled with equal sizes.
misplaced = Diagonal("C_m'", size["d"])
printed = partial(Claim, given=[term for terms in E.values() for term in terms], expect="refuted", sampler=sampler)
Udd_next = Td * (A["dp"] * Gamma + A["du"] * Pud1)
claims += [
    Claim(
        "The solver's series satisfies (45)-(48)", Gamma * Udd, -direct - Psi * Umd, expect="checked", sampler=sampler
    ),
    printed("(57), as printed: without A₋⊖", Gamma, (direct + Psi * Tm * A["mu"] * Pud) * (-Udd).inv()),
    printed(
        "(58), as printed: without C̃⊖, since C⊖ = 0 has no inverse",
        Kuu * Pud1 + Pud1 * Udd,
        -(Tu * A["up"] + Pud * A["dp"]) * Gamma - Pum * Umd,
    ),
    printed("(59), as printed", Pum1, (-Kuu).inv() * (Kup * Psi1 + Pud * misplaced.inv() * Udm - Pum * Umm)),
    printed("(60), as printed", into("p") * Psi1 + Psi1 * Umm + into("u") * Pum1 + Gamma1 * Udm, right_60),
    printed(
        "(61), as printed", Gamma1, (-direct + into("p") * Gamma + into("u") * Pud1 + shared_61) * (-Udd_next).inv()
    ),
]
