"""§4 and §5 of "Perturbation analysis of Markov modulated fluid models": the stationary law, and the examples."""

from fractions import Fraction
from typing import Any

from sympy import Identity, MatrixSymbol, Rational, Symbol, symbols

from workbench import Claim
from workbench.algebra import limit, ones
from workbench.forms.series import taylor

from . import _samplers
from .fluid import A00, Am0, Ap0, Psi, Tm, Tp, into_still, m, n, p, z

eps = Symbol("epsilon", positive=True)
Amp, A0p = MatrixSymbol("A_{-+}", m, p), MatrixSymbol("A_{0+}", z, p)
pm, p0 = MatrixSymbol("p_-", 1, m), MatrixSymbol("p_0", 1, z)
d = {symbol: MatrixSymbol(f"{symbol.name}'", *symbol.shape) for symbol in (A00, Am0, Ap0, Amp, A0p, Psi, pm, p0)}
moved = {symbol: symbol + eps * change for symbol, change in d.items()}

Theta1 = taylor((into_still * (-A00).inv()).xreplace(moved), eps, 1)[1]
outflow = pm * Amp + p0 * A0p
q1 = limit((outflow.xreplace(moved) - outflow) / eps, (eps, 0))
others, three = Tp * d[Ap0] + d[Psi] * Tm * Am0 + Psi * Tm * d[Am0], d[pm] * Amp + d[p0] * A0p + pm * d[Amp]

# (67) is v M = 0. G is the group inverse of M, so M G = I - 1 v when v 1 = 1.
M, dM, G = (MatrixSymbol(name, n, n) for name in ("M", "M'", "G"))
v, dv, density = (MatrixSymbol(name, 1, n) for name in ("v", "v'", "pi"))
poisson = [(taylor((v + eps * dv) * (M + eps * dM), eps, 1)[1], 0), (M * G, Identity(n) - ones(n) * v)]

claims = [
    Claim("Θ⁽¹⁾, as printed", Theta1, into_still * (-A00).inv() * d[A00] * A00.inv() + others, expect="refuted"),
    Claim("Θ⁽¹⁾, corrected", Theta1, (into_still * (-A00).inv() * d[A00] + others) * (-A00).inv()),
    Claim("q⁽¹⁾, as printed", q1, three + d[p0] * d[A0p], expect="refuted"),
    Claim("q⁽¹⁾, corrected", q1, three + p0 * d[A0p]),
    Claim("(71), as printed", dv, -v * dM * G + dv * ones(n) * density, poisson, expect="refuted"),
    Claim("(71), corrected", dv, -v * dM * G + dv * ones(n) * v, poisson),
]

# Case 2: the phase rises at the rate 1 and falls at the rate 2, and the level has the rates 0.4, 0 and -621.
xi = symbols("xi_1:16", real=True)
balanced = [*((xi[k], 2 * xi[k + 1]) for k in range(14)), (sum(xi), 1)]
drift = Rational(2, 5) * sum(xi[:5]) - 621 * sum(xi[10:])
claims += [
    Claim("The drift of the examples, as printed", drift, Rational(-1, 10), balanced, expect="refuted"),
    Claim("The drift of the examples, corrected", drift, Rational(-1, 5), balanced),
]


def table_entry(name: str, case: int, slope: str, step: str, rows: slice, printed: str, found: str) -> list[Claim]:
    """E is the measured error, rounded to three digits."""
    E = Symbol("E")

    def sampler(*_: Any) -> dict[Any, Any]:
        return {E: Fraction(f"{_samplers.remainder(case, slope, step)[rows].max():.2e}")}

    return [
        Claim(f"{name}, as printed", E, Rational(printed), expect="refuted", sampler=sampler),
        Claim(f"{name}, corrected", E, Rational(found), expect="checked", sampler=sampler),
    ]


claims += table_entry("Table 1, case 1.a, E⊕ at 1e-2", 1, "0.4", "1e-2", slice(5, 10), "2.94e-3", "2.94e-2")
claims += table_entry("Table 1, case 2.a, E₊ at 1e-4", 2, "0.4", "1e-4", slice(5), "1.92e-12", "2.08e-12")
claims += table_entry("Table 1, case 2.a, E⊕ at 1e-4", 2, "0.4", "1e-4", slice(5, 10), "2.00e-12", "2.15e-12")
claims += table_entry("Table 2, case 1.b at 1e-4", 1, "-0.4", "1e-4", slice(5), "1.08e-7", "4.03e-7")
claims += table_entry("Table 2, case 1.b at 1e-2", 1, "-0.4", "1e-2", slice(5), "1.05e-3", "3.83e-3")
