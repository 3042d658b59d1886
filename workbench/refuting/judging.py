"""Whether a statement holds on an instance. With rationals every case is decided, and with balls a tie is reported."""

from collections.abc import Iterable
from enum import IntEnum

import sympy as sp
from flint import arb, ctx

from ..forms.facts import RELATIONS, Fact
from ..forms.statement import Equation, parts
from . import functions, spectra
from . import values as v
from .evaluate import DIGITS, Evaluation
from .failures import Unsettled, Unusable
from .roots import Problem
from .scope import Scope
from .syntax import free
from .values import Matrix, Number, Plain

_MOST_DIGITS = 6000


class Truth(IntEnum):
    """A conjunction is the least of its parts. The first and the last are rigorous."""

    FALSE = 0
    DOUBTFUL = 1
    """A strict inequality has sides that agree to 50 digits."""
    VAGUE = 2
    """The balls are too wide to tell."""
    NEARLY = 3
    """It holds if sides that agree to 50 digits are equal."""
    TRUE = 4


_MORE_DIGITS = {Truth.VAGUE: 2 * DIGITS, Truth.DOUBTFUL: 10 * DIGITS}


def _known(answer: bool | None) -> Truth:
    return Truth.DOUBTFUL if answer is None else Truth.TRUE if answer else Truth.FALSE


def _signed(numbers: Iterable[Number], allowed: tuple[int, ...], scale: arb | int = 1) -> Truth:
    def one(x: Number) -> Truth:
        if (sign := v.sign(x)) is not None:
            return _known(sign in allowed)
        if not x.is_finite():
            return Truth.VAGUE
        if not x.imag.contains(0):
            return Truth.FALSE
        if not x.real.contains(0):
            return Truth.NEARLY if (1 if x.real > 0 else -1) in allowed else Truth.FALSE
        return Truth.VAGUE if not abs(x) < scale * arb(10) ** -50 else Truth.NEARLY if 0 in allowed else Truth.DOUBTFUL

    return min(map(one, numbers), default=Truth.TRUE)


def related(name: str, a: Plain, b: Plain) -> Truth:
    """The name is "eq", "le", "lt" or "ne"."""
    gap = v.minus(b, a)
    scale = 1 if v.is_exact(gap) else max([arb(1), *(abs(v.ball(x)).lower() for x in v.entries(a))])
    if name == "ne":
        equal = _signed(v.entries(gap), (0,), scale)
        return {Truth.FALSE: Truth.TRUE, Truth.TRUE: Truth.FALSE, Truth.NEARLY: Truth.DOUBTFUL}.get(equal, equal)
    if name != "eq" and any(not v.ball(x).imag.contains(0) for x in (*v.entries(a), *v.entries(b))):
        raise Unsettled("the sides of an inequality need not be real")
    return _signed(v.entries(gap), {"eq": (0,), "le": (0, 1), "lt": (1,)}[name], scale)


def has(name: str, value: Plain) -> Truth:
    """Whether a value has a named property."""
    M: Matrix = value if v.is_matrix(value) else v.blocks([[value]])
    rows = M.tolist()
    if name in ("positive", "nonnegative"):
        return _signed(M.entries(), (1,) if name == "positive" else (0, 1))
    if name == "stochastic":
        return min(has("nonnegative", M), _signed((sum(row) - 1 for row in rows), (0,)))
    if name in ("generator", "subgenerator"):
        off = _signed((x for i, row in enumerate(rows) for j, x in enumerate(row) if i != j), (0, 1))
        if name == "generator":
            return min(off, _signed(map(sum, rows), (0,)))
        return min(off, _signed(map(sum, rows), (-1, 0)), has("invertible", M))
    if name == "invertible" or name == "nonzero" and v.shape(M) == (1, 1):
        return related("ne", M.det(), v.ZERO)
    if name == "irreducible":
        return _known(True if functions.reaches(M, True).all() else None if functions.reaches(M).all() else False)
    if name in ("stable", "convergent"):
        return _known(spectra.decays(spectra.characteristic(M), name == "convergent"))
    if name == "orthogonal":
        return related("eq", M.transpose() * M, v.one_like(M))
    symmetric = _signed((row[j] - rows[j][i] for i, row in enumerate(rows) for j in range(i)), (0,), 1 + v.size(M))
    if name == "symmetric" or not symmetric:
        return symmetric
    if name in ("semidefinite", "positive_definite"):
        # The roots are real, so the signs of the coefficients tell theirs.
        scaled = M if v.is_exact(M) else M / (1 + v.size(M))
        coefficients = spectra.characteristic(-scaled).coeffs()
        return min(symmetric, _signed(coefficients, (0, 1) if name == "semidefinite" else (1,)))
    raise Unusable(f"the property {name} cannot be decided")


def _minimal(scope: Scope, X: sp.Expr, left: sp.Expr, right: sp.Expr) -> Truth:
    root = min(has("nonnegative", scope(X)), related("eq", scope(left), scope(right)))
    if root < Truth.NEARLY:
        return root
    return min(root, related("eq", scope(X), least_root(scope, X, left, right)))


def least_root(scope: Scope, X: sp.Expr, left: sp.Expr, right: sp.Expr) -> Plain:
    problem = Problem(scope.bind(X, v.ZERO), left, right, X)
    if (found := problem.every_root()) is None:
        return problem.minimal()
    if not (fitting := [root for root in found if v.sign(root) in (0, 1)]):
        raise Unusable(f"the equation for {X} has no nonnegative root")
    return problem.shaped([v.times(-v.ONE, functions.largest([-root for root in fitting]))])


def judge(statement: Equation | Fact, scope: Scope) -> Truth:
    if not isinstance(statement, Fact) or statement.name in RELATIONS:
        return related(statement.name if isinstance(statement, Fact) else "eq", *map(scope, parts(statement)))
    if statement.name == "minimal":
        return _minimal(scope, *statement.args)
    return has(statement.name, scope(statement.subject))


def _spread(scope: Scope) -> int:
    """The decimal places between the largest and the smallest of the values met, and 1."""
    sizes = [max(abs(v.ball(x)).lower() for x in v.entries(value)) for value in scope.known.values()]
    logs = [0.0, *(float(size.log()) / 2.302 for size in sizes if size > 0 and size.is_finite())]
    return int(min(max(logs) - min(logs), 1e6))


def decide(statement: Equation | Fact, scope: Scope) -> tuple[Truth, list[Plain]]:
    """And the values of its sides. If the values met span many digits, so does the precision: a small term counts."""
    symbols = {symbol: scope(symbol) for side in parts(statement) for symbol in free(side)}
    digits, doubted = DIGITS, None
    while True:
        outer = ctx.prec
        try:
            ctx.dps = digits
            scope = Evaluation(dict(symbols), scope.sizes, scope.notes)
            truth, sides = judge(statement, scope), [scope(side) for side in parts(statement)]
        except Unusable:
            if doubted is None:
                raise
            return doubted
        finally:
            ctx.prec = outer
        if truth in (Truth.TRUE, Truth.FALSE):
            return truth, sides
        doubted = (truth, sides) if truth == Truth.DOUBTFUL else None
        needed = max(_spread(scope) + DIGITS, _MORE_DIGITS.get(truth, 0))
        if needed > _MOST_DIGITS:
            raise Unusable("the values span too many orders of magnitude")
        if needed <= digits + 15:
            return truth, sides
        digits = needed
