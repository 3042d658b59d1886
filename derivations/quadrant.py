"""§3 of "Random walk on a quadrant: mapping to a one-dimensional level-dependent Quasi-Birth-and-Death process".

The generator is defined in §2 by what it does to a function f of the state: each step adds its rate times the change
in f. The solver's blocks, and the blocks as formulas, must do the same to every f.
"""

from collections.abc import Callable
from functools import partial
from itertools import product

from sympy import (
    Add,
    BlockMatrix,
    Expr,
    Matrix,
    MatrixExpr,
    MatrixSymbol,
    Symbol,
    ZeroMatrix,
    sqrt,
    symbols,
)

from workbench import Claim, Diagonal, QuadrantWalk, sizes
from workbench.algebra import add, limit

STEPS = list(product((-1, 0, 1), repeat=2))


def rate(n: int, m: int, step: tuple[int, ...], i: int = 0, j: int = 0) -> Symbol:
    return Symbol(f"r_{n}{m}{'-0+'[step[0] + 1]}{'-0+'[step[1] + 1]}{i}{j}", positive=True)


def phases(n: int, m: int) -> int:
    return 1 + (n + 2 * m) % 2


def target(n: int, m: int, step: tuple[int, ...]) -> tuple[int, int]:
    return max(n + step[0], 0), max(m + step[1], 0)


def f(n: int, m: int, i: int = 0) -> Symbol:
    return Symbol(f"f_{n}{m}{i}", real=True)


def generated(n: int, m: int, i: int = 0, k: Callable[[int, int], int] = phases) -> Expr:
    """The generator applied to f, at the state (n, m, i)."""
    ends = ((step, j) for step in STEPS for j in range(k(*target(n, m, step))))
    return Add(*(rate(n, m, step, i, j) * (f(*target(n, m, step), j) - f(n, m, i)) for step, j in ends))


def rates(step: tuple[int, ...]) -> object:
    return lambda n, m: Matrix(phases(n, m), phases(*target(n, m, step)), lambda i, j: rate(n, m, step, i, j))


def neighbours(level: int) -> list[int]:
    return [other for other in (level - 1, level, level + 1) if other >= 0]


# Every rate is a symbol of its own, and positions have one phase or two.
walk = QuadrantWalk(phases, [{"step": step, "rates": rates(step)} for step in STEPS])
claims = []
for level in range(4):
    row = Matrix.hstack(*(Matrix(part) for part in walk.blocks(level, exact=True) if part.size))
    values = Matrix([f(*state) for other in neighbours(level) for state in walk.states(other).tolist()])
    wanted = Matrix([generated(*state) for state in walk.states(level).tolist()])
    claims.append(Claim(f"§3: the solver's blocks from level {level}", row * values, wanted))


# The blocks in the paper's notation, for any number k(n, m) of phases at each position.
def places(level: int) -> list[tuple[int, int]]:
    """By (1) and (2): the diagonal, then n > m, then n < m."""
    return [(level, level), *((level, m) for m in range(level)), *((n, level) for n in range(level))]


def count(n: int, m: int) -> Symbol:
    return sizes(f"k_{n}{m}")[0]


def Lambda(n: int, m: int) -> MatrixExpr:
    """The rates of leaving each phase."""
    return Diagonal(f"Lambda_{n}{m}", count(n, m))


def P(n: int, m: int, step: tuple[int, ...]) -> MatrixExpr:
    """The probabilities of the step, with each change of phase."""
    signs = "".join("-0+"[move + 1] for move in step)
    return MatrixSymbol(f"P_{{{n}{m}}}^{{{signs}}}", count(n, m), count(*target(n, m, step)))


def block(level: int, other: int) -> BlockMatrix:
    """Q^[level, other], corrected. `P(n, m, (a, b))` is the paper's P with n; a below and m; b above."""

    def between(source: tuple[int, int], end: tuple[int, int]) -> MatrixExpr:
        steps = [P(*source, step) for step in STEPS if target(*source, step) == end]
        if not steps:
            return ZeroMatrix(count(*source), count(*end))
        moves = Lambda(*source) * add(*steps)
        return moves - Lambda(*source) if source == end else moves

    return BlockMatrix([[between(source, end) for end in places(other)] for source in places(level)])


def F(n: int, m: int) -> MatrixExpr:
    """f at a position, as a column over the phases."""
    return MatrixSymbol(f"f_{n}{m}", count(n, m), 1)


for level in range(3):
    applied = (block(level, other) * BlockMatrix([[F(*at)] for at in places(other)]) for other in neighbours(level))
    defined = (Lambda(*at) * (add(*(P(*at, s) * F(*target(*at, s)) for s in STEPS)) - F(*at)) for at in places(level))
    claims.append(
        Claim(f"§3: the blocks from level {level}, as formulas", add(*applied), BlockMatrix([[x] for x in defined]))
    )


def entry(source: tuple[int, int], other: tuple[int, int]) -> Expr:
    """An entry of the generator, with one phase."""
    return generated(*source, k=lambda n, m: 1).diff(f(*other))


def leaving(n: int, m: int) -> Expr:
    """Λ at a position."""
    return sum(rate(n, m, step) for step in STEPS)


def slip(name: str, source: tuple[int, int], other: tuple[int, int], printed: Expr, corrected: Expr) -> list[Claim]:
    """An entry is what the generator makes of the f that is 1 at `other`, and 0 elsewhere."""
    true = generated(*source, k=lambda n, m: 1)
    indicator = [(f(*at), int(at == other)) for at in sorted({target(*source, step) for step in STEPS})]
    claim = partial(Claim, given=indicator)
    return [claim(f"{name}, as printed", true, printed, expect="refuted"), claim(f"{name}, corrected", true, corrected)]


folded = sum(rate(0, 0, step) for step in STEPS if max(step) <= 0)
claims += slip("Q^[0,0]", (0, 0), (0, 0), rate(0, 0, (0, 0)), folded - leaving(0, 0))
claims += slip("Q₁₂^[n,n]", (3, 2), (2, 3), 0, rate(3, 2, (-1, 1)))
claims += slip("Q₀₁^[n,n+1], to (n + 1, n - 1)", (3, 3), (4, 2), 0, rate(3, 3, (1, -1)))
jump = rate(3, 1, (1, 0)) / leaving(3, 1)
claims += slip("Λ in Q₁₁^[n,n+1]", (3, 1), (4, 1), leaving(1, 3) * jump, leaving(3, 1) * jump)
claims += slip("Folding at an axis", (3, 0), (4, 0), rate(3, 0, (1, 0)), rate(3, 0, (1, 0)) + rate(3, 0, (1, -1)))

# §4: on a grid of the steps h Δx and h Δy, the walk's generator must tend to c₁ ∂/∂x + c₂ ∂/∂y. A quadratic tests it.
c1, c2, dx, dy, h = symbols("c_1 c_2 Delta_x Delta_y h", positive=True)
x, y, a, b, c = symbols("x y a b c", real=True)
g = a * x**2 + b * x * y + c * y**2
transport = c1 * g.diff(x) + c2 * g.diff(y)
one_jump = sqrt(c1**2 + c2**2) / sqrt(dx**2 + dy**2) * (g.subs({x: x + h * dx, y: y + h * dy}) - g) / h
two_jumps = c1 * (g.subs(x, x + h * dx) - g) / (h * dx) + c2 * (g.subs(y, y + h * dy) - g) / (h * dy)
claims += [
    Claim("§4: the velocities, as printed", limit(one_jump, (h, 0)), transport, expect="refuted"),
    Claim("§4: the velocities, corrected", limit(two_jumps, (h, 0)), transport),
]
