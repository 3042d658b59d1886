"""A user's formulas as steps. They call `ar`, which is `Enclosures`, or stands for the helpers in `floats`."""

import re
from collections.abc import Sequence
from functools import reduce

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ..errors import ModelError
from ..forms.operators import Exp, Linear, Power, Sylvester, add, mul
from .declare import Kernel
from .derivatives import Derivatives
from .functions import FUNCTIONS, ORDERED
from .graph import Graph
from .lower import Lowering, Value, chain
from .ranges import over_range
from .steps import Converging, Count, DeterminantSlope, Integrated, Loop, Provided, Real, Summed


def _without_guards(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda part: isinstance(part, Converging), lambda part: part.args[0])


def _fewest(pairs: Sequence[tuple[sp.Expr, sp.Expr]]) -> list[tuple[sp.Expr, sp.Expr]]:
    """The terms A X B, with those that share a factor joined."""
    terms = []
    for pair in pairs:
        (a, A), (b, B) = (chain(M) if isinstance(M, sp.MatMul) else (sp.S.One, [M]) for M in pair)
        terms.append((a * b, mul(*A), mul(*B)))
    options = []
    for sides in ((1, 2), (2, 1)):
        joined = terms
        for side in sides:
            groups: dict[sp.Expr, list[tuple[sp.Expr, sp.Expr, sp.Expr]]] = {}
            for term in joined:
                groups.setdefault(term[side], []).append(term)
            joined = []
            for shared, group in groups.items():
                other = add(*(mul(term[0], term[3 - side]) for term in group))
                joined.append(group[0] if len(group) == 1 else (sp.S.One, *(shared, other)[:: 3 - 2 * side]))
        options.append([(A, mul(c, B)) if A.is_Identity else (mul(c, A), B) for c, A, B in joined])
    return min(options, key=len)


class Program(Lowering):
    """`lines()` is the body of a function of `ar`, the inputs and the `constants`. `wholes` are the inputs that count
    something, and come as integers. A name _L0 in it stands for the text `labels[0]`."""

    def __init__(self, kernel: Kernel, outer: "Program | None" = None, index: sp.Symbol | None = None) -> None:
        self.graph: Graph = outer.graph if outer else Graph()
        self.constants: dict[sp.Expr, str] = outer.constants if outer else {}
        self.labels: dict[str, str] = outer.labels if outer else {}
        self.wholes: set[sp.Basic] = (
            outer.wholes if outer else {s for s in kernel.inputs if not s.is_Matrix and s.is_integer}
        )
        self.depth: int = outer.depth + 1 if outer else 0
        self.terms: list[str] = []
        self._differentiated: list[sp.Expr] = []
        self._derivatives: dict[sp.Symbol, Derivatives] = {}
        formulas = list(kernel.outputs.values())
        formulas = formulas if outer else self.graph.read(formulas, self._carried_out)
        self.required = self.graph.partial([*self._differentiated, *self.graph.raised_to_zero(formulas)])
        self.needed = self.graph.names_in([*formulas, *self.required], lambda _: False)
        roots = [*formulas, *(self.graph.definitions[name] for name in self.needed)]
        super().__init__(
            Kernel(kernel.name, "", kernel.inputs, dict(zip(kernel.outputs, formulas, strict=True))), roots
        )
        if outer:
            self.names = outer.names | {index: f"_k{self.depth}"}
            self.wholes.add(index)

    def _carried_out(self, node: sp.Expr) -> sp.Expr:
        operand, variable, *limits = node.args
        if node.name in ("integral", "summation"):
            return over_range(self.graph, node)
        if node.name != "diff" or limits or variable.is_Matrix:
            raise ModelError(f"cannot lower {self.graph.label(node)}")
        self._differentiated.append(operand)
        return self._derivatives.setdefault(variable, Derivatives(self.graph, variable))(operand)

    def code(self) -> list[str]:
        for name in self.needed:
            self.value(name) if name.is_Matrix else self.scalar(name)
        # A derivative or a power of 0 may drop an inverse, but it has no value where that has none.
        given = {*self.names, *self.graph.definitions}.union(
            *(sp.Tuple(*s.shape).free_symbols for s in self.names if s.is_Matrix)
        )
        known = [part for part in self.required if part.free_symbols <= given]
        lines = self.body([self.value(part).name if part.is_Matrix else self.scalar(part) for part in known])
        text = "\n".join(lines)
        return [line for k, term in enumerate(self.terms) if f"_term{k}," in text for line in term.split("\n")] + lines

    def _label(self, what: sp.Basic | str) -> str:
        text = (
            what
            if isinstance(what, str)
            else str(what if not isinstance(what, sp.Expr) else self.graph.label(_without_guards(what)))
        )
        return self.labels.setdefault(text, f"_L{len(self.labels)}")

    def size(self, n: sp.Expr) -> str:
        """A whole number, computed in integers."""
        n = self.graph.definitions.get(n, n)
        if n in self.names and not n.is_Matrix:
            self.wholes.add(n)
            return self.names[n]
        if isinstance(n, Count):
            return self.emit(f"ar.count({self.size(n.args[0])}, {self._label(n.args[1])})").name
        if isinstance(n, sp.Max | sp.Min | sp.Abs):
            return f"{type(n).__name__.lower()}({', '.join(map(self.size, n.args))})"
        if n.is_Pow and n.exp.is_nonnegative:
            return f"({self.size(n.base)}) ** ({self.size(n.exp)})"
        top, bottom = n.as_numer_denom() if n.is_Add or n.is_Mul else (n, sp.S.One)
        if bottom != 1 and n.is_integer:
            return f"({self.size(top)} // {self.size(bottom)})"
        if not (n.is_Integer or n.is_Add or n.is_Mul or n.is_Symbol):
            raise ModelError(f"cannot lower a power, an index or a count of {self.graph.label(n)}: it must be whole")
        return super().size(n)

    def _is_whole(self, n: sp.Expr) -> bool:
        if n.is_Symbol:
            return bool(n.is_integer)
        return n.is_Integer or (
            isinstance(n, sp.Add | sp.Mul | sp.Max | sp.Min | sp.Abs) and all(map(self._is_whole, n.args))
        )

    def scalar(self, expr: sp.Expr) -> str:
        if expr.is_Integer and abs(expr) < 2**31:
            return f"({expr})"
        if expr not in self.values:
            self.values[expr] = self.emit(self._scalar(self.graph.definitions.get(expr, expr)))
        return self.values[expr].name

    def full(self, expr: sp.Expr) -> str:
        return super().full(expr) if expr.is_Matrix or expr.is_Integer else self.scalar(expr)

    def _number(self, expr: sp.Expr) -> str:
        """Never a bare integer."""
        return f"ar.number({expr})" if (code := self.scalar(expr)).startswith("(") else code

    def _divisor(self, expr: sp.Expr) -> str:
        expr = self.graph.definitions.get(expr, expr)
        if isinstance(expr, sp.Determinant):
            return f"ar.det(ar.regular({self.full(expr.arg)}, {self._label(expr.arg)}))"
        if not expr.is_Add or expr.is_number:
            return self.scalar(expr)
        terms = ", ".join(self.scalar(-term if term.could_extract_minus_sign() else term) for term in expr.args)
        return self.emit(f"ar.nonzero({self.scalar(expr)}, {self._label(expr)}, {terms})").name

    def _scalar(self, expr: sp.Expr) -> str:
        if expr.has(sp.zoo, sp.nan):
            raise ModelError("an expression is not a number, or divides by zero")
        if expr.is_number and not expr.has(sp.MatrixExpr, sp.MatrixBase):
            if not expr.evalf(5).is_number or expr.is_finite is False or expr.has(sp.Integral, sp.Sum):
                raise ModelError(f"cannot lower {expr}")
            return self.constants.setdefault(expr, f"_c{len(self.constants)}")
        if self._is_whole(expr):
            return f"ar.number({self.size(expr)})"
        if expr.is_Symbol:
            return f"ar.number({self.size(expr)})" if expr not in self.names else f"ar.given({self.names[expr]})"
        if expr.is_Add:
            terms = sorted((term.could_extract_minus_sign(), k, term) for k, term in enumerate(expr.args))
            code = "".join(
                f" - {self.scalar(-term)}" if minus else f" + {self.scalar(term)}" for minus, _, term in terms
            )
            return code.removeprefix(" +").strip()
        if expr.is_Mul or (expr.is_Pow and expr.exp == -1):
            return self._quotient("", expr)
        if expr.is_Pow:
            base = (
                self._divisor(expr.base)
                if expr.exp.is_negative and not expr.base.is_number
                else self._number(expr.base)
            )
            if expr.exp.is_Integer and abs(expr.exp) < 64:
                return f"{base} ** {expr.exp}"
            if self._is_whole(expr.exp):
                return f"ar.scalar_power({base}, {self.size(expr.exp)})"
            return f"ar.sqrt({base})" if expr.exp == sp.S.Half else f"ar.pow({base}, {self._number(expr.exp)})"
        return self._call(expr)

    def _quotient(self, code: str, scale: sp.Expr) -> str:
        """The code times the scale, with no factor moved across the line: e⁻ˣ stays, and does not become 1/eˣ."""
        minus, above, below = (
            scale.is_Mul and scale.args[0].is_negative and scale.args[0].is_Rational,
            [code] * bool(code),
            [],
        )
        for factor in sp.Mul.make_args(-scale if minus else scale):
            if factor.is_Rational and max(abs(factor.p), factor.q) < 2**31:
                above += [f"({factor.p})"] * (factor.p != 1)
                below += [f"({factor.q})"] * (factor.q != 1)
            elif factor.is_Pow and factor.exp == -1:
                below.append(self._divisor(factor.base))
            else:
                above.append(self.scalar(factor))
        if all(part.startswith("(") for part in above):  # integers alone would divide in floats
            above = [f"ar.number({' * '.join(above or ['1'])})"] if below[:1] and below[0][0] == "(" else above
        return "-" * bool(minus) + " / ".join([" * ".join(above or ["1"]), *below])

    def scaled(self, code: str, scale: sp.Expr) -> str:
        return f"-{code}" if scale == -1 else self._quotient(code, scale)

    def _call(self, expr: sp.Expr) -> str:
        if isinstance(expr, MatrixElement):
            M, places = self.full(expr.args[0]), enumerate(expr.args[1:])
            return (
                f"{M}[{', '.join('0' if i == 0 else f'ar.index({self.size(i)}, {M}.shape[{k}])' for k, i in places)}]"
            )
        if isinstance(expr, sp.Trace):
            return f"{self.full(expr.arg)}.trace()"
        if isinstance(expr, sp.Determinant | DeterminantSlope):
            return f"ar.det{'_slope' * (len(expr.args) > 1)}({', '.join(map(self.full, expr.args))})"
        if isinstance(expr, Provided | Real):
            values = ", ".join(map(self._number, expr.args[:-1]))
            return f"ar.{type(expr).__name__.lower()}({values}, {self._label(expr.args[-1])})"
        if expr.func not in FUNCTIONS:
            raise ModelError(f"cannot lower {self.graph.label(expr)}")
        name, args = FUNCTIONS[expr.func][1], list(map(self._number, expr.args))
        if isinstance(expr, ORDERED):
            args = [f"ar.real({code}, {self._label(f'an argument of {expr.func}')})" for code in args]
        return reduce(lambda a, b: f"ar.{name}({a}, {b})", args) if len(args) > 1 else f"ar.{name}({args[0]})"

    def _terms(self, M: sp.Expr, diagonal: bool) -> str:
        """What was added to make it, since that is the scale of its rounding."""
        M = self.graph.definitions.get(M, M)
        terms = [self.signed(term)[1] for term in M.args] if isinstance(M, sp.MatAdd) else []
        return "".join(f", {self.value(term).name if diagonal else self.full(term)}" for term in terms)

    def factored(self, M: sp.Expr) -> str:
        return f"ar.factor({self.full(M)}, {self._label(M)}{self._terms(M, False)})"

    def divisor(self, M: sp.Expr) -> str:
        return self.emit(f"ar.nonzero({self.value(M).name}, {self._label(M)}{self._terms(M, True)})").name

    def _equation(self, expr: Sylvester | Linear) -> Value:
        pairs = _fewest(expr.pairs())
        if len(pairs) == 1:
            return self.value(mul(sp.Inverse(pairs[0][0]), expr.right, sp.Inverse(pairs[0][1])))
        unknown = sp.MatrixSymbol("•", *expr.shape)
        name = " + ".join(str(self.graph.label(_without_guards(mul(A, unknown, B)))) for A, B in expr.pairs())
        listed = ", ".join(f"({self.full(A)}, {self.full(B)})" for A, B in pairs)
        solver = self.emit(f"ar.linear([{listed}], {self._label(f'the operator {name}')})")
        return self.emit(f"{solver.name}({self.full(expr.right)})")

    def _loop(self, expr: Loop) -> Value:
        term, index, first, count = expr.args
        inner = Program(Kernel("term", "", self.kernel.inputs, {"term": term}), self, index)
        name = f"_term{len(self.terms)}"
        self.terms.append("\n    ".join([f"def {name}({inner.names[index]}):", *inner.code()]))
        start = self.full(sp.ZeroMatrix(*expr.shape))
        return self.emit(f"ar.added({name}, {self.size(first)}, {self.size(count)}, {start})")

    def lower(self, expr: sp.MatrixExpr) -> Value:
        if expr in self.graph.definitions:
            return self.value(self.graph.definitions[expr])
        if isinstance(expr, Exp):
            return self.emit(f"ar.expm({self.full(expr.args[0])}, {self._label(expr.args[0])})")
        if isinstance(expr, Sylvester | Linear):
            return self._equation(expr)
        if isinstance(expr, sp.MatPow | Power) and not (expr.exp.is_Integer and abs(expr.exp) < 9):
            return self.emit(f"ar.power({self.full(expr.base)}, {self.size(expr.exp)}, {self._label(expr.base)})")
        if isinstance(expr, Summed | Integrated):
            *matrices, end = expr.args
            kind, length = ("summed", self.size(end)) if isinstance(expr, Summed) else ("integrated", self._number(end))
            name = self._label(end.args[1] if isinstance(end, Count) else matrices[0])
            return self.emit(f"ar.{kind}({', '.join(map(self.full, matrices))}, {length}, {name})")
        if isinstance(expr, Converging):
            texts = map(self._label, expr.args[3:])
            return self.emit(f"ar.converging({', '.join([*map(self.full, expr.args[:3]), *texts])})")
        if isinstance(expr, Loop):
            return self._loop(expr)
        return super().lower(expr)

    def finished(self) -> list[str]:
        """The body. Only now is it known which inputs come as integers, and must be made numbers to compute with."""
        lines, wholes = self.code(), {self.names[symbol] for symbol in self.wholes if symbol in self.names}
        given = re.compile(r"ar\.given\(([^()]*)\)")
        return [
            given.sub(lambda found: f"ar.number({found[1]})" if found[1] in wholes else found[1], line)
            for line in lines
        ]
