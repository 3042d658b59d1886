"""A claim and its hypotheses as users type them, read into one form."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import sympy as sp
from sympy.assumptions import AppliedPredicate
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean, BooleanAtom

from ..errors import ModelError
from ..inputs.numbers import without_floats
from .calculus import scalars_out
from .facts import RELATIONS, Fact, declared
from .indices import contracted
from .limiting import Bound, Iterate, Limit
from .operators import Exp, Gradient, Operation, add, diff, integral, mul, ones, shape_of, summation, zero

Equation: TypeAlias = tuple[sp.Expr, sp.Expr]
Stated: TypeAlias = tuple[sp.Expr | int, sp.Expr | int] | Fact | Boolean | bool
"""A statement as users give it."""
_OPERATORS = sp.Dummy("n", integer=True, positive=True)
"""The size of the matrices that stand for symbols that do not commute."""
_PREDICATES = {"symmetric", "positive_definite", "orthogonal", "invertible", "positive", "nonnegative", "nonzero"}


def _lifted(expr: Any) -> Any:
    """With SymPy's other spellings of matrices, exponentials, derivatives, integrals and sums turned into ours."""
    if isinstance(expr, sp.Symbol) and not expr.is_commutative:
        if expr != sp.Symbol(expr.name, commutative=False):
            raise ModelError(f"{expr} does not commute, so it must be a Symbol with no other assumption")
        return sp.MatrixSymbol(expr.name, _OPERATORS, _OPERATORS)
    if isinstance(expr, sp.MatrixBase | sp.BlockMatrix):
        if 0 in expr.shape:
            raise ModelError("a matrix in a statement must have a row and a column")
        rows = [list(map(_lifted, row)) for row in getattr(expr, "blocks", expr).tolist()]
        if not any(entry.is_Matrix for row in rows for entry in row):
            return sp.ImmutableMatrix(rows)
        heights = [next((e.rows for e in row if e.is_Matrix), 1) for row in rows]
        widths = [next((e.cols for e in column if e.is_Matrix), 1) for column in zip(*rows, strict=True)]
        sized = (zip(row, widths, strict=True) for row in rows)
        return sp.BlockMatrix([[_block(e, h, w) for e, w in row] for row, h in zip(sized, heights, strict=True)])
    if not expr.args or isinstance(expr, sp.MatrixSymbol):
        return expr
    if isinstance(expr, sp.Derivative) and not any(v.is_Matrix for v in expr.variables):
        operand = _lifted(expr.expr)
        for variable in expr.variables:
            operand = diff(operand, variable)
        return operand
    if isinstance(expr, sp.Integral | sp.Sum) and all(len(limits) == 3 for limits in expr.limits):
        operand = _lifted(expr.function)
        for limits in expr.limits:
            operand = (integral if isinstance(expr, sp.Integral) else summation)(operand, limits)
        return operand
    if (
        isinstance(expr, sp.MatPow)
        and expr.exp == sp.S.Half
        and expr.base.has(sp.Adjoint)
        or (isinstance(expr, sp.Abs) and expr.args[0].is_Matrix)
    ):
        raise ModelError("SymPy rewrites its Abs of a matrix into something else: write workbench.algebra.absolute")
    args = list(map(_lifted, expr.args))
    if isinstance(expr, Bound | Operation | Gradient) and not args[1].is_symbol:
        raise ModelError(f"{expr}: its variable has been replaced by {args[1]}")
    if isinstance(expr, AppliedUndef) and not expr.is_commutative:
        raise ModelError(f"{expr}: an unknown function must commute, as a number does")
    if isinstance(expr, sp.exp):
        return Exp(args[0])
    matrices = any(getattr(arg, "is_Matrix", False) for arg in args)
    if matrices and not expr.is_Matrix and isinstance(expr, sp.Function):
        raise ModelError(f"{expr}: of the functions of a matrix, only the exponential and powers are known")
    if args == list(expr.args) and (expr.is_Matrix or not isinstance(expr, sp.Add | sp.Mul | sp.Pow) or not matrices):
        return expr
    if isinstance(expr, sp.Add | sp.Mul):
        return (add if isinstance(expr, sp.Add) else mul)(*args)
    if isinstance(expr, Operation):
        if len(args) == 2:
            return diff(*args)
        return (integral if expr.name == "integral" else summation)(args[0], (args[1], args[2], args[3]))
    return sp.MatPow(*args) if isinstance(expr, sp.Pow) and matrices else expr.func(*args)


def _contracted(node: sp.Expr) -> sp.Expr:
    return node if (found := contracted(*node.args)) is None else found


def _block(entry: Any, height: Any, width: Any) -> Any:
    if entry.is_Matrix:
        return entry
    return sp.ZeroMatrix(height, width) if entry == 0 else mul(entry, sp.Identity(height))


def as_typed(value: object) -> sp.Expr:
    """The expression in our forms, with nothing worked out."""
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr):
        raise ModelError(f"expected a SymPy expression, not {value!r:.60}")
    if expr.has(sp.nan, sp.zoo):
        raise ModelError("an expression is not a number, or divides by zero")
    try:
        return without_floats(_lifted(expr))
    except ModelError:
        raise
    except (TypeError, ValueError) as error:
        raise ModelError(f"the matrices in {str(expr)[:60]} do not fit: {error}") from None


def expression(value: object) -> sp.Expr:
    """The expression for calculating with: a sum over an index becomes a product."""
    summed = as_typed(value).replace(lambda e: isinstance(e, Operation) and e.name == "summation", _contracted)
    return scalars_out(summed)


def equation(name: str, pair: object, read: Callable[[object], sp.Expr] = expression) -> Equation:
    """A scalar beside a 1×1 matrix is its entry, and 0 fits any shape."""
    pair = pair.args if isinstance(pair, sp.Eq) else pair
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ModelError(f"{name}: expected a pair (left, right), an inequality, or a property from workbench.assume")
    sides = list(map(read, pair))
    for k, (side, other) in enumerate((sides, sides[::-1])):
        if other.is_Matrix and not side.is_Matrix and (side == 0 or other.shape in ((1, 1), (_OPERATORS,) * 2)):
            sides[k] = zero(other) if side == 0 else mul(side, sp.Identity(other.rows))
    if (shapes := list(map(shape_of, sides)))[0] != shapes[1]:
        raise ModelError(f"{name}: the sides have the shapes {shapes[0] or 'scalar'} and {shapes[1] or 'scalar'}")
    return sides[0], sides[1]


def _statements(name: str, given: object) -> Iterator[Equation | Fact]:
    if isinstance(given, sp.And):
        for part in given.args:
            yield from _statements(name, part)
    elif isinstance(given, Fact) and given.name in RELATIONS:
        yield Fact(given.name, equation(name, given.args, as_typed))
    elif isinstance(given, Fact) and given.name == "minimal":
        yield Fact(given.name, (as_typed(given.subject), *equation(name, given.args[1:], as_typed)))
    elif isinstance(given, Fact):
        yield Fact(given.name, tuple(map(as_typed, given.args)))
    elif isinstance(given, bool | BooleanAtom):
        yield from [] if given else [Fact("lt", (sp.S.Zero, sp.S.Zero))]
    elif isinstance(given, AppliedPredicate):
        if given.function.name not in _PREDICATES:
            raise ModelError(f"{name}: of SymPy's predicates, only Q.{', Q.'.join(sorted(_PREDICATES))} are known")
        yield declared(given.function.name, as_typed(given.arguments[0]))
    elif isinstance(given, sp.Ne):
        yield Fact("ne", equation(name, given.args, as_typed))
    elif isinstance(given, sp.Gt | sp.Ge | sp.Lt | sp.Le):
        yield Fact("lt" if isinstance(given, sp.Gt | sp.Lt) else "le", equation(name, (given.lts, given.gts), as_typed))
    else:
        yield equation(name, given, as_typed)


def parts(statement: Equation | Fact) -> tuple[sp.Expr, ...]:
    return statement.args if isinstance(statement, Fact) else statement


def implied(hypothesis: Equation | Fact) -> list[Equation]:
    """The equations that a hypothesis states."""
    if not isinstance(hypothesis, Fact):
        return [hypothesis]
    name, M = hypothesis.name, hypothesis.subject
    if name == "minimal":
        return [(hypothesis.args[1], hypothesis.args[2])]
    if name in ("generator", "stochastic") and M.is_Matrix:
        return [(mul(M, ones(M.cols)), ones(M.rows) if name == "stochastic" else sp.ZeroMatrix(M.rows, 1))]
    if name == "orthogonal":
        return [(mul(*pair), sp.Identity(M.rows)) for pair in ((sp.Transpose(M), M), (M, sp.Transpose(M)))]
    return [(sp.Transpose(M), M)] if name in ("symmetric", "positive_definite", "semidefinite") else []


def _keeps_its_symbol(node: sp.Expr) -> bool:
    """Whether the values of a bound variable are known to have the sign and the parity that its symbol has."""
    F, x, *ends = node.args
    if x.is_Matrix or not ends:
        return True
    signs = [sign for sign in ("nonnegative", "nonpositive") if getattr(x, f"is_{sign}")]
    if isinstance(node, Iterate):
        ends = [F, ends[0]]
        if x.is_real and any(y.is_real is None and y.assumptions0.get("complex") for y in node.free_symbols):
            return False
        if x.is_real and any(not (p.exp.is_integer or p.base.is_nonnegative) for e in ends for p in e.atoms(sp.Pow)):
            return False
    elif isinstance(node, Limit):
        return all(getattr(ends[0], f"is_extended_{sign}") for sign in signs)
    elif x.is_integer and node.name == "integral":
        return False
    elif node.name == "summation":
        ends = ends[:1] if x.is_nonnegative else ends[1:]
    if isinstance(node, Iterate) or node.name == "summation":  # these take the values at their ends
        special = x.is_integer and x.is_even is not None or x.is_prime or x.is_composite
        if (
            special
            or x.is_nonzero
            and not signs
            or x.is_integer
            and not all(e.is_integer or e.is_infinite for e in ends)
        ):
            return False
        signs += [sign for sign in ("positive", "negative") if getattr(x, f"is_{sign}")]
    return all(getattr(e, f"is_extended_{sign}") for e in ends for sign in signs) and not (
        x.is_real and any(e.has(sp.I) for e in ends)
    )


@dataclass(frozen=True)
class Statement:
    claim: Equation | Fact
    given: tuple[Equation | Fact, ...] = ()

    @classmethod
    def read(cls, lhs: object, rhs: object, given: object) -> "Statement":
        """Without `rhs`, `lhs` is a whole statement."""
        listed = given if isinstance(given, Iterable) and not isinstance(given, sp.Basic) else [given]
        hypotheses = tuple(found for k, one in enumerate(listed, 1) for found in _statements(f"hypothesis {k}", one))
        claims = list(_statements("the claim", lhs if rhs is None else (lhs, rhs)))
        if len(claims) > 1:
            raise ModelError("the claim: check the parts of a conjunction one by one")
        return cls(claims[0] if claims else (sp.S.Zero, sp.S.Zero), hypotheses)

    @property
    def facts(self) -> list[Fact]:
        return [hypothesis for hypothesis in self.given if isinstance(hypothesis, Fact)]

    @property
    def sides(self) -> list[Any]:
        return [side for one in (self.claim, *self.given) for side in parts(one)]

    @cached_property
    def nodes(self) -> list[Any]:
        """Every subexpression that holds no bound variable, inner ones first."""
        found: dict[Any, None] = {}

        def visit(node: Any, bound: frozenset[Any]) -> None:
            if isinstance(node, sp.Basic) and node not in found:
                binds = isinstance(node, Operation | Bound) and len(node.args) > 2
                for k, arg in enumerate(() if isinstance(node, sp.MatrixSymbol) else node.args):
                    visit(arg, bound | {node.args[1]} if binds and k < 2 else bound)
                if isinstance(node, sp.Expr) and not (bound and bound & node.free_symbols):
                    found[node] = None

        for side in self.sides:
            visit(side, frozenset())
        return list(found)

    @property
    def overassumed(self) -> list[sp.Symbol]:
        """The variables of integrals, sums and recursions that may leave what their symbols assume."""
        found = (
            node for side in self.sides for node in side.atoms(Operation, Iterate, Limit) if not _keeps_its_symbol(node)
        )
        return sorted({node.args[1] for node in found}, key=str)

    @property
    def held(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Symbols that a hypothesis defines by a variable, and that stay fixed as that variable moves in the claim."""
        nodes = (node for side in parts(self.claim) for node in side.atoms(Operation, Limit))
        moving = {node.args[:2] for node in nodes}
        defined = (
            pair for one in self.given if isinstance(one, tuple) for pair in (one, one[::-1]) if pair[0].is_symbol
        )
        found = ((y, x) for y, value in defined for e, x in moving if y in e.free_symbols and x in value.free_symbols)
        return sorted(set(found), key=str)

    @property
    def trivial(self) -> bool:
        """Whether the claim's sides are identical, or it is one of the hypotheses."""
        if isinstance(self.claim, Fact):
            return self.claim in self.given or self.claim.name == "le" and len(set(self.claim.args)) == 1
        return self.claim[0] == self.claim[1] or bool({self.claim, self.claim[::-1]} & set(self.given))
