"""The steps on which certified values rest, in the order of docs/reference-values.md."""

from sympy import Identity, MatrixExpr, MatrixSymbol, Rational, Symbol, exp, symbols

from workbench import Claim
from workbench.algebra import le, lt, ones
from workbench.assume import convergent, minimal

from .fluid import Dmm, Dmp, Dpm, Dpp, Psi, m, p, riccati

eps, W, X = Symbol("epsilon"), MatrixSymbol("W", p, m), MatrixSymbol("X", p, m)

# A strip's exit probabilities, and those of two strips stacked. `Psi` returns through the strip, or over its top.
E, G, H, F = MatrixSymbol("E", p, p), MatrixSymbol("G", p, m), MatrixSymbol("H", m, p), MatrixSymbol("F", m, m)
N, M = (Identity(p) - G * H).inv(), (Identity(m) - H * G).inv()
Y = MatrixSymbol("Y", m, m)
through = [(Psi, G + E * Psi * Y), (Y, F + H * Psi * Y)]

claims = [
    Claim(
        "The residual changes by a Sylvester operator, taken between the two points",
        riccati.xreplace({Psi: X + eps * W}) - riccati.xreplace({Psi: X}),
        eps * ((Dpp + (X + eps * W) * Dmp) * W + W * (Dmm + Dmp * X)),
    ),
    Claim("What a strip leaves of Ψ", Psi - G, E * Psi * (Identity(m) - H * Psi).inv() * F, through),
    Claim("Doubling keeps the first of the two equations", Psi, G + E * N * G * F + E * N * E * Psi * Y**2, through),
    Claim("Doubling keeps the second", Y**2, F * M * F + (H + F * M * H * E) * Psi * Y**2, through),
]


def residual(at: MatrixExpr) -> MatrixExpr:
    return riccati.xreplace({Psi: at})


def margin(at: MatrixExpr) -> MatrixExpr:
    """-(KW + WU), with K and U taken at a point."""
    return -(Dpp + at * Dmp) * W - W * (Dmm + Dmp * at)


# Only the diagonals are negative, and none is under -c.
c, above, below = Symbol("c", positive=True), MatrixSymbol("X_above", p, m), MatrixSymbol("X_below", p, m)
K, U = MatrixSymbol("K", p, p), MatrixSymbol("U", m, m)
rates = [le(0, Dpm), le(0, Dmp), le(0, Dpp + c * Identity(p)), le(0, Dmm + c * Identity(m))]
# What is checked in balls: |R(X)| < εM, from both sides.
tested = [le(0, Dmp), lt(0, W), eps > 0, *(lt(sign * residual(X), eps * margin(X + eps * W)) for sign in (1, -1))]
claims += [
    Claim("A refined root, step 1: the residual is negative above it", lt(residual(X + eps * W), 0), given=tested),
    Claim(
        "A refined root, step 1: Ψ is under a point of negative residual",
        le(Psi, above),
        given=[*rates, minimal(Psi, riccati, 0), le(0, above), lt(residual(above), 0)],
    ),
    Claim("A refined root, step 2: the residual is positive below it", lt(0, residual(X - eps * W)), given=tested),
    Claim("A refined root, step 3: the margin is positive", lt(0, margin(X + eps * W)), given=tested),
    Claim(
        "A refined root, step 3: the residuals differ by a linear operator",
        residual(below) - riccati,
        (Dpp + below * Dmp) * (below - Psi) + (below - Psi) * (Dmm + Dmp * Psi),
    ),
    Claim(
        "A refined root, step 3: its margin is at least that of a point above",
        le(margin(above), -(Dpp + below * Dmp) * W - W * (Dmm + Dmp * Psi)),
        given=[le(0, Dmp), le(0, W), le(below, above), le(Psi, above)],
    ),
    Claim(
        "A refined root, step 3: an operator with a positive margin keeps signs",
        le(X, 0),
        given=[
            le(0, K + c * Identity(p)),
            le(0, U + c * Identity(m)),
            lt(0, W),
            lt(K * W + W * U, 0),
            le(0, K * X + X * U),
        ],
    ),
]


def over(at: MatrixExpr) -> MatrixExpr:
    """The returns that pass over the top of the strip, if `at` is the return from there."""
    return E * at * (Identity(m) - H * at).inv() * F


strip = [le(0, E), le(0, H), le(0, F), le(H * ones(p) + F * ones(m), ones(m))]
returns = [le(0, Psi), le(Psi * ones(m), ones(p)), convergent(H * Psi)]
claims += [
    Claim("Doubling: a strip leaves something nonnegative", le(0, over(Psi)), given=[*strip, *returns]),
    Claim("Doubling: it leaves at most E1", le(over(Psi) * ones(m), E * ones(p)), given=[*strip, *returns]),
    Claim(
        "Doubling: the map that bounds Ψ from above keeps order",
        le(over(X), over(above)),
        given=[*strip, le(0, X), le(X, above), convergent(H * above)],
    ),
]

d, h, T = symbols("d h T", positive=True)
k = Symbol("k", integer=True, positive=True)
claims += [
    Claim(
        "A QBD: 2d bounds the chance of coming down", d + (1 - d) * (2 * d) ** 2 <= 2 * d, given=[d <= Rational(1, 4)]
    ),
    Claim("A moment: the difference to the right is under it", ((1 - exp(-h * T)) / h) ** k <= T**k),
    Claim("A moment: the difference to the left is over it", T**k <= ((exp(h * T) - 1) / h) ** k),
]
