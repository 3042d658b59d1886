"""SymPy's expressions as the verifier's terms, as they were typed. The verifier prints the result, to be compared."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms.facts import Fact
from ..forms.limiting import Iterate, Limit
from ..forms.operators import Diagonal, Exp, Gradient, Linear, Operation, Power, Sylvester
from ..forms.order import FROBENIUS, Absolute, Norm, Radius
from ..forms.statement import Equation, Statement, parts
from ..verifier.terms import ONE, SCALAR, SIGNS, Rejected, Term, bind, joined, make, number, symbol
from ..verifier.theorem import Theorem
from .words import INFINITY, MINUS_INFINITY, eye, flip, function, inverse, nonnegative, power, total

UNARY = {
    sp.exp: "exp", Exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos", sp.tan: "tan", sp.sinh: "sinh",
    sp.cosh: "cosh", sp.tanh: "tanh", sp.Abs: "abs", Absolute: "abs", sp.sign: "sign", sp.factorial: "factorial",
    sp.gamma: "gamma", sp.conjugate: "conjugate", sp.re: "re", sp.im: "im", sp.Trace: "trace", sp.Determinant: "det",
    sp.Transpose: "transpose", Radius: "radius",
}  # fmt: skip
BINARY = {
    sp.Max: "max", sp.Min: "min", sp.binomial: "binomial", sp.KroneckerProduct: "kron", sp.HadamardProduct: "hadamard",
}  # fmt: skip
NORMS = {sp.S.One: "by_columns", sp.S(2): "spectral", sp.oo: "by_rows", FROBENIUS: "frobenius"}
_CONSTANTS = {sp.I: make("i"), sp.pi: make("pi"), sp.E: make("exp", ONE), sp.oo: INFINITY, -sp.oo: MINUS_INFINITY}
_ORDERS = ("le", "lt", "positive", "nonnegative")
_LIMITS = {"whole": "limit_whole", "above": "limit_above", "below": "limit_below", "both": "limit_at"}
Scope = Mapping[sp.Expr, Term]


class Unsupported(Exception):
    """The verifier has no word for something in the statement."""


def _nodes(sides: Iterable[sp.Expr]) -> list[sp.Expr]:
    found: dict[sp.Basic, None] = {}
    waiting = list(sides)
    while waiting:
        if isinstance(node := waiting.pop(), sp.Basic) and node not in found:
            found[node] = None
            waiting += list(node) if isinstance(node, sp.MatrixBase) else node.args
    return [node for node in found if isinstance(node, sp.Expr)]


def _offsets(nodes: list[sp.Expr]) -> dict[sp.Symbol, int]:
    """For each symbol in a size, the c for which symbol + c is any positive whole number."""
    leaves = sp.MatrixSymbol | sp.Identity | sp.ZeroMatrix | sp.OneMatrix
    sizes = {sp.expand(n) for node in nodes if isinstance(node, leaves) for n in node.shape}
    found = {}
    for x in {x for n in sizes for x in n.free_symbols}:
        known = [int(n - x) for n in sizes if (n - x).is_Integer] + [0] * bool(x.is_positive and x.is_integer)
        if not known:
            raise Unsupported(f"the size {x} is not known to be positive and whole")
        found[x] = min(known)
    return found


def _plainly_real(e: sp.Expr) -> bool:
    whole = all(p.exp.is_integer for p in e.atoms(sp.Pow, sp.MatPow, Power))
    return whole and all(x.is_Matrix or x.is_real for x in e.free_symbols) and not e.has(sp.I, sp.Function)


def _compared(e: sp.Expr) -> set[sp.Expr]:
    """The symbols of one side of an inequality, apart from those under a function that is real at any number."""
    if isinstance(e, sp.Abs | sp.re | sp.im | sp.arg | Norm | Radius | Absolute):
        return set()
    return {e} if e.is_symbol else e.free_symbols & set().union(*map(_compared, e.args))


class Translation:
    """A symbol with no assumptions is complex, unless it is ordered or ends a range: then it is real."""

    def __init__(self, statement: Statement) -> None:
        nodes = _nodes(statement.sides)
        facts = [*statement.facts, *[statement.claim] * isinstance(statement.claim, Fact)]
        ordered = [parts(one) for one in facts if isinstance(one, Fact) and one.name in _ORDERS]
        ordered += [node.args[2:] for node in nodes if isinstance(node, Operation | Limit)]
        ordered += [node.args for node in nodes if isinstance(node, sp.Max | sp.Min)]
        self._real = {x for sides in ordered for side in sides for x in _compared(side) if not x.is_Matrix}
        self._offsets, self._bound = _offsets(nodes), 0
        self._free: dict[sp.Expr, Term] = {}
        self._known: dict[sp.Expr, Term] = {}
        self._functions: dict[str, object] = {}
        self.meaning: dict[Term, sp.Expr] = {}
        try:
            self.theorem = Theorem(self.statement(statement.claim), tuple(map(self.statement, statement.given)))
        except Rejected as error:
            raise Unsupported(str(error)) from None

    def _domain(self, x: sp.Expr) -> str:
        if x.is_Matrix:
            return "real diagonal" if isinstance(x, Diagonal) else "real"
        sort = next((word for word in ("even", "odd", "integer", "real") if getattr(x, f"is_{word}")), None)
        if x in self._offsets:
            return f"positive {sort if sort in ('even', 'odd') and not self._offsets[x] else 'integer'}"
        if sort is None:
            plain = x in self._real and x.is_real is None and not x.assumptions0.get("complex")
            return "real" if plain else "nonzero complex" if x.is_zero is False else "complex"
        return " ".join([*[word for word in SIGNS if getattr(x, f"is_{word}")][:1], sort])

    def _symbol(self, x: sp.Expr, scope: Scope) -> Term:
        shape = (self.term(sp.expand(x.rows), scope), self.term(sp.expand(x.cols), scope)) if x.is_Matrix else SCALAR
        if x.is_Matrix and any(size.has(*scope) for size in x.shape if scope):
            raise Unsupported(f"the size of {x} is a bound variable")
        if x not in self._free:
            offset = self._offsets.get(x, 0)
            name = "".join(c if c.isprintable() else "?" for c in str(x + offset if offset else x.name))[:150] or "?"
            name = f"'{name}" if name[0] in "#_" else name
            while name in {other.name for other in self.meaning}:
                name += "'"
            found = symbol(name, self._domain(x), shape)
            self.meaning[found], self._free[x] = x + offset if offset else x, found - offset if offset else found
        return self._free[x]

    def _function(self, x: sp.Expr, body: sp.Expr, scope: Scope) -> Term:
        """What is assumed of the symbol is dropped: its range says what it may be."""
        self._bound += 1
        shape = (self.term(sp.expand(x.rows), scope), self.term(sp.expand(x.cols), scope)) if x.is_Matrix else SCALAR
        y = symbol(f"#bound{self._bound}", "complex", shape)
        return bind(y, self.term(body, {**scope, x: y}))

    def _power(self, e: sp.Expr, scope: Scope) -> Term:
        base = self.term(e.base, scope)
        if e.exp.is_extended_negative and not e.exp.free_symbols & set(scope):
            k = self.term(-e.exp, scope)
            return (
                inverse(base) if k is ONE else power(inverse(base), k) if e.exp.is_integer else inverse(power(base, k))
            )
        return power(base, self.term(e.exp, scope))

    def term(self, e: sp.Expr, scope: Scope) -> Term:
        if e in scope:
            return scope[e]
        if scope and not any(e.has(x) for x in scope):
            scope = {}
        if scope:
            return self._term(e, scope)
        if e not in self._known:
            self._known[e] = self._term(e, scope)
        return self._known[e]

    def _term(self, e: sp.Expr, scope: Scope) -> Term:
        def each(items: Iterable[sp.Expr]) -> list[Term]:
            return [self.term(item, scope) for item in items]

        if isinstance(e, sp.Symbol | sp.MatrixSymbol):
            return self._symbol(e, scope)
        if isinstance(e, sp.MatrixBase | sp.BlockMatrix):
            rows = getattr(e, "blocks", e).tolist()
            return joined("above", (joined("beside", each(row)) for row in rows))
        if e.is_Rational or e in _CONSTANTS:
            return _CONSTANTS.get(e) or number(Fraction(int(e.p), int(e.q)))
        if isinstance(e, sp.Identity | sp.ZeroMatrix | sp.OneMatrix):
            shape = each(map(sp.expand, e.shape))
            return eye(shape[0]) if e.is_Identity else make("zero" if e.is_ZeroMatrix else "ones", *shape)
        if isinstance(e, sp.Add):
            return joined("add", each(e.args))
        if isinstance(e, sp.Mul):
            return joined("mul", each(e.args))
        if isinstance(e, sp.Pow | sp.MatPow | Power):
            return self._power(e, scope)
        if e.func in UNARY and len(e.args) == 1:
            return make(UNARY[e.func], *each(e.args))
        if isinstance(e, sp.binomial) and not (e.args[1].is_integer or e.args[1].free_symbols & set(scope)):
            raise Unsupported(f"the lower index of {e} may not be whole")
        if isinstance(e, MatrixElement):  # a negative index counts from the end
            indices = (k + n if k.is_negative else k for k, n in zip(e.args[1:], e.parent.shape, strict=True))
            return make("entry", *each([e.parent, *indices]))
        if e.func in BINARY:
            return reduce(lambda b, a: make(BINARY[e.func], a, b), each(e.args)[::-1])
        if isinstance(e, sp.Adjoint) and _plainly_real(e) and not scope:
            return flip(*each(e.args))
        if isinstance(e, sp.KroneckerDelta | Sylvester):
            return make("sylvester", *each(e.args)) if isinstance(e, Sylvester) else make("delta", *each(e.args[:2]))
        if isinstance(e, Linear):
            C, pairs = self.term(e.right, scope), [each(pair) for pair in e.pairs()]
            return make("solve", function(C.shape, lambda X: total((a * X * b for a, b in pairs), C.shape)), C)
        if isinstance(e, Norm) and e.args[1] in NORMS:
            return make("norm", self.term(e.args[0], scope), make(NORMS[e.args[1]]))
        if isinstance(e, Operation | Limit | Iterate | Gradient):
            f, x, rest = self._function(e.args[1], e.args[0], scope), e.args[1], each(e.args[2:])
            if isinstance(e, Iterate | Gradient):
                return make("iterate", f, *rest) if rest else make("gradient", f, self.term(x, scope))
            if isinstance(e, Limit):
                return make("of", make(_LIMITS[e.side], *rest[e.side == "whole" :]), f)
            op = {"diff": "derivative", "integral": "integral", "summation": "sum"}[e.name]
            return make("of", make(op, *rest or [self.term(x, scope)]), f)
        return self._unknown(e, scope)

    def _unknown(self, e: sp.Expr, scope: Scope) -> Term:
        """A function that the verifier knows nothing of. What is proved of it holds for any function."""
        if e.is_Matrix or not isinstance(e, sp.Function | sp.NumberSymbol):
            raise Unsupported(f"{type(e).__name__} has no place in a proof")
        if all(isinstance(arg, sp.Expr) and not arg.is_Matrix for arg in e.args):
            name = type(e).__name__ + "()" * isinstance(e, sp.core.function.AppliedUndef)
            return make("call", *(self.term(arg, scope) for arg in e.args), label=self._label(name, e.func))
        if e.has(sp.MatrixSymbol, Operation, Limit):
            raise Unsupported(f"{type(e).__name__} of a matrix has no place in a proof")
        free = sorted(e.free_symbols, key=sp.default_sort_key)
        with sp.evaluate(False):
            form = e.xreplace({x: sp.Symbol(f"#{k}") for k, x in enumerate(free, 1)})
            name = str(form)
        return make("call", *(self.term(x, scope) for x in free), label=self._label(name, form))

    def _label(self, name: str, meaning: object) -> str:
        """Two functions that print alike must not share a name."""
        while self._functions.setdefault(name, meaning) != meaning:
            name += "'"
        return name

    def statement(self, one: Equation | Fact) -> Term:
        if isinstance(one, Fact) and one.name == "minimal":
            X, lhs, rhs = one.args
            left, right = (self._function(X, side, {}) for side in (lhs, rhs))
            gap = make("function", *left.args[:2], left.args[2] - right.args[2], label="")
            return make("minimal", self.term(X, {}), gap)
        name, sides = one.name if isinstance(one, Fact) else "eq", [self.term(side, {}) for side in parts(one)]
        if name in ("positive", "nonnegative"):
            return nonnegative(sides[0], name == "positive")
        if name in ("ne", "nonzero"):
            gap = sides[0] - sides[1] if name == "ne" else sides[0]
            return make("invertible" if gap.kind == SCALAR else "nonzero", gap)
        return make("definite" if name == "positive_definite" else name, *sides)
