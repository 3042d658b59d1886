"""§3 of "Random walk on a quadrant: mapping to a one-dimensional level-dependent Quasi-Birth-and-Death process".

Every rate is a symbol of its own. The witness is a generator built state by state from the definition in §2.
"""

from collections.abc import Callable
from itertools import product

from sympy import Expr, Matrix, Symbol, diag, sqrt, symbols

from workbench import Claim, QuadrantWalk
from workbench.arithmetic.exact import EXACT
from workbench.walks.mapping import blocks

STEPS = list(product((-1, 0, 1), repeat=2))


def rate(n: int, m: int, step: tuple[int, ...], i: int = 0, j: int = 0) -> Symbol:
    return Symbol(f"r_{n}{m}{'-0+'[step[0] + 1]}{'-0+'[step[1] + 1]}{i}{j}", positive=True)


def phases(n: int, m: int) -> int:
    return 1 + (n + 2 * m) % 2


def target(n: int, m: int, step: tuple[int, ...]) -> tuple[int, int]:
    return max(n + step[0], 0), max(m + step[1], 0)


def witness(source: tuple[int, ...], other: tuple[int, ...], k: Callable[[int, int], int] = phases) -> Expr:
    """The entry of the generator between two states (n, m, phase)."""
    n, m, i = source
    out = [((*target(n, m, step), j), rate(n, m, step, i, j)) for step in STEPS for j in range(k(*target(n, m, step)))]
    return sum(-r for to, r in out if to != source) if source == other else sum(r for to, r in out if to == other)


def rates(step: tuple[int, ...]) -> object:
    return lambda n, m: Matrix(phases(n, m), phases(*target(n, m, step)), lambda i, j: rate(n, m, step, i, j))


walk = QuadrantWalk(phases, [{"step": step, "rates": rates(step)} for step in STEPS])
claims = []
for level in range(4):
    rows = list(map(tuple, walk.states(level).tolist()))
    for other, block in zip((level - 1, level, level + 1), blocks(EXACT, walk, level), strict=True):
        if other >= 0:
            wanted = Matrix([[witness(row, tuple(column)) for column in walk.states(other).tolist()] for row in rows])
            claims.append(Claim(f"§3: the block from level {level} to level {other}", Matrix(block), wanted))


def entry(source: tuple[int, int], other: tuple[int, int]) -> Expr:
    """With one phase."""
    return witness((*source, 0), (*other, 0), lambda n, m: 1)


def leaving(n: int, m: int) -> Expr:
    """Λ at a position."""
    return sum(rate(n, m, step) for step in STEPS)


def slip(name: str, true: Expr, printed: Expr, corrected: Expr) -> list[Claim]:
    return [Claim(f"{name}, as printed", true, printed, expect="refuted"), Claim(f"{name}, corrected", true, corrected)]


folded = sum(rate(0, 0, step) for step in STEPS if max(step) <= 0)
claims += slip("Q^[0,0]", entry((0, 0), (0, 0)), rate(0, 0, (0, 0)), folded - leaving(0, 0))
claims += slip("Q₁₂^[n,n]", entry((3, 2), (2, 3)), 0, rate(3, 2, (-1, 1)))
claims += slip("Q₀₁^[n,n+1], to (n + 1, n - 1)", entry((3, 3), (4, 2)), 0, rate(3, 3, (1, -1)))
jump = rate(3, 1, (1, 0)) / leaving(3, 1)
claims += slip("Λ in Q₁₁^[n,n+1]", entry((3, 1), (4, 1)), leaving(1, 3) * jump, leaving(3, 1) * jump)
claims += slip(
    "Folding at an axis", entry((3, 0), (4, 0)), rate(3, 0, (1, 0)), rate(3, 0, (1, 0)) + rate(3, 0, (1, -1))
)

# §4: the mean velocity of the walk is each jump times its rate.
c1, c2, dx, dy = symbols("c_1 c_2 Delta_x Delta_y", positive=True)
one_jump = Matrix([dx, dy]) * sqrt(c1**2 + c2**2) / sqrt(dx**2 + dy**2)
claims += slip("§4: the velocities", Matrix([c1, c2]), one_jump, diag(dx, dy) * Matrix([c1 / dx, c2 / dy]))
