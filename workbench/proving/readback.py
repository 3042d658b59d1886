"""The verifier's terms as SymPy's expressions, for people to read. No proof depends on this."""

from collections.abc import Mapping

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from ..forms import limiting
from ..forms.facts import Fact
from ..forms.operators import Exp, Gradient, Linear, Opaque, Power, Sylvester, add, diff, integral, mul, summation
from ..forms.order import Norm, absolute, radius
from ..forms.statement import Equation
from ..verifier.normal import canonical, written
from ..verifier.terms import ONE, SCALAR, Term, call, make, symbol
from .files import variable
from .translate import BINARY, NORMS, UNARY
from .words import flip, is_zero, letters, monomials, product, shaped

_FUNCTIONS = {op: function for function, op in (UNARY | BINARY).items()} | {
    "exp": Exp,
    "abs": absolute,
    "radius": radius,
}
_CONSTANTS = {"i": sp.I, "pi": sp.pi, "oo": sp.oo, "minus_oo": -sp.oo}
_VARIABLES = {"sum": {"integer": True}, "limit_whole": {"integer": True}}


class Abscissa(Opaque):
    """The largest real part of an eigenvalue."""

    def _sympystr(self, printer: StrPrinter) -> str:
        return f"abscissa({printer._print(self.args[0])})"

    def _latex(self, printer: LatexPrinter) -> str:
        return rf"\operatorname{{abscissa}}\left({printer._print(self.args[0])}\right)"


def _scalar(e: sp.Expr) -> sp.Expr:
    return sp.Trace(e) if e.is_Matrix else e


def _matrix(e: sp.Expr) -> sp.Expr:
    return e if e.is_Matrix else sp.ImmutableMatrix([[e]])


class Reader:
    """`partitions` gives the ways in which the typed matrices cut a size, so that blocks can be shown as blocks."""

    def __init__(self, meaning: Mapping[Term, sp.Expr], partitions: Mapping[Term, list[Term]]) -> None:
        self._known, self._partitions, self._names = (
            dict(meaning),
            partitions,
            {x.name for x in meaning if x.op == "symbol"},
        )

    def __call__(self, term: Term) -> sp.Expr:
        if term not in self._known:
            self._known[term] = self._read(term)
        return self._known[term]

    def normal(self, term: Term) -> sp.Expr:
        """In normal form, and as a block matrix if it has blocks."""
        rows, cols = (self._partitions.get(n, [ONE]) for n in term.shape)
        if rows != cols or rows != [ONE]:
            cells = [[canonical(flip(E) * term * F) for F in cols] for E in rows]
            if not any(x.op == "shift" for row in cells for cell in row for x in letters(cell)):
                return self._blocks([list(map(self, row)) for row in cells])
        return self(canonical(term))

    def _blocks(self, rows: list[list[sp.Expr]]) -> sp.Expr:
        if not any(cell.is_Matrix for row in rows for cell in row):
            return sp.ImmutableMatrix(rows)
        return sp.BlockMatrix([list(map(_matrix, row)) for row in rows])

    def _symbol(self, x: Term, **assumptions: bool) -> sp.Expr:
        letters_ = "xyzuvw" if x.kind == SCALAR else "XYZUVW"
        name = x.name if x.name[0] not in "_#" else next(c for c in [*letters_, x.name] if c not in self._names)
        self._names.add(name)
        self._known[x] = (
            sp.Symbol(name, **assumptions) if x.kind == SCALAR else sp.MatrixSymbol(name, *map(self, x.shape))
        )
        return self._known[x]

    def _opened(self, f: Term, **assumptions: bool) -> tuple[sp.Expr, sp.Expr]:
        x = variable(f, self._names)
        inner = Reader(self._known, self._partitions)
        inner._known = {term: value for term, value in self._known.items() if x not in term.symbols}
        inner._names = set(self._names)
        name = inner._symbol(x, **assumptions)
        return inner(call(f, x)), name

    def _operator(self, O: Term, f: Term) -> sp.Expr:
        ends = list(map(self, O.args))
        if O.op == "derivative" and O.args[0].op == "symbol" and O.args[0] not in f.symbols:
            return diff(self(call(f, O.args[0])), ends[0])
        body, x = self._opened(f, **_VARIABLES.get(O.op, {"positive": True} if O.op == "limit_above" else {}))
        if O.op in ("integral", "sum"):
            return (integral if O.op == "integral" else summation)(body, (x, *ends))
        kind = limiting.MatrixLimit if body.is_Matrix else limiting.ScalarLimit
        return kind(diff(body, x) if O.op == "derivative" else body, x, *ends or [sp.oo])

    def _solution(self, term: Term) -> sp.Expr:
        X, pairs = symbol("#unknown", "complex", term.shape), []
        for c, own, word in monomials(call(term.args[0], X)):
            k = word.index(X) if X in word else 0
            left, right = product([*(x for x in own if x is not X), *word[:k]]) * c, product(word[k + 1 :])
            pairs += [
                _matrix(self(canonical(shaped(side, (n, n)))))
                for side, n in zip((left, right), term.shape, strict=True)
            ]
        lefts, rights = pairs[::2], pairs[1::2]
        if all(
            b.is_Identity or mul(a).as_coeff_mmul()[1].doit().is_Identity for a, b in zip(lefts, rights, strict=True)
        ):
            A = add(0 * lefts[0], *(a for a, b in zip(lefts, rights, strict=True) if b.is_Identity)).doit()
            U = add(
                0 * rights[0],
                *(a.as_coeff_mmul()[0] * b for a, b in zip(lefts, rights, strict=True) if not b.is_Identity),
            ).doit()
            return Sylvester(A, U, _matrix(self(term.args[1])))
        return Linear(_matrix(self(term.args[1])), *pairs)

    def _read(self, term: Term) -> sp.Expr:
        op = term.op
        if term.value is not None or op in _CONSTANTS:
            return _CONSTANTS.get(op) or sp.Rational(term.value)
        if op == "symbol":
            return self._symbol(term)
        if op in ("of", "solve"):
            return self._operator(*term.args) if op == "of" else self._solution(term)
        if op in ("iterate", "gradient"):
            body, X = self._opened(term.args[0])
            if op == "gradient":
                return Gradient(_scalar(body).xreplace({X: self(term.args[1])}), self(term.args[1]))
            return (limiting.MatrixIterate if body.is_Matrix else limiting.ScalarIterate)(
                body, X, *map(self, term.args[1:])
            )
        if op == "norm":
            return Norm(_matrix(self(term.args[0])), next(p for p, name in NORMS.items() if name == term.args[1].op))
        args = list(map(self, term.args))
        if op == "mul":
            return mul(*(e if arg.kind != SCALAR else _scalar(e) for e, arg in zip(args, term.args, strict=True)))
        if op == "add":
            return add(*(args if term.kind != SCALAR else map(_scalar, args)))
        if op in ("eye", "zero", "ones"):
            e = sp.Identity(*args) if op == "eye" else sp.ZeroMatrix(*args) if op == "zero" else sp.OneMatrix(*args)
            return e if term.kind != SCALAR else sp.S(int(op != "zero"))
        if op == "shift":
            if term.kind == SCALAR:
                return sp.KroneckerDelta(args[2], 0)
            tall = term.rows.rank > term.cols.rank or term.cols is ONE
            name = f"{'e' if ONE in term.shape else 'E'}_{{{sp.expand(args[2] if tall else -args[2])}}}"
            return sp.MatrixSymbol(name, *args[:2]) if tall else sp.Transpose(sp.MatrixSymbol(name, args[1], args[0]))
        if op in ("above", "beside"):
            return self._blocks([[e] for e in args] if op == "above" else [args])
        if op in ("inverse", "power"):
            return sp.Inverse(args[0]) if op == "inverse" and args[0].is_Matrix else Power(args[0], *args[1:] or [-1])
        if op == "lift":
            sides = [sp.Identity(args[0]), _matrix(args[1]), sp.Identity(args[2])]
            return (
                sp.KroneckerProduct(*(side for side in sides if side != sp.Identity(1)))
                if term.kind != SCALAR
                else args[1]
            )
        if op in ("transpose", "trace", "det") and not args[0].is_Matrix:
            return args[0]
        if op in ("sylvester", "entry", "kron", "hadamard"):
            kinds = {"sylvester": Sylvester, "entry": MatrixElement}
            return (kinds | _FUNCTIONS)[op](*(_matrix(e) if op != "entry" or not k else e for k, e in enumerate(args)))
        if op == "abscissa":
            return Abscissa(_matrix(args[0]))
        if op in _FUNCTIONS:
            return _FUNCTIONS[op](*args)
        return sp.Function(str(term.label or op).removesuffix("()"))(
            *(sp.Symbol(sp.latex(e)) if e.is_Matrix else e for e in args)
        )

    def statements(self, statement: Term) -> list[Equation | Fact]:
        """The parts of a conjunction. What speaks of functions or of all values is left out."""
        op, args = statement.op, statement.args
        if op == "and":
            return [*self.statements(args[0]), *self.statements(args[1])]
        if op == "yields":
            value = self._operator(*args[:2])
            exists = canonical(args[2]) is canonical(make("of", *args[:2]))
            return [Fact("exists", (value,)) if exists else (value, self.normal(args[2]))]
        if any(isinstance(arg.kind, str) for arg in args):
            return []
        if op in ("eq", "le", "lt"):
            sides = args
            if is_zero(args[0]) and args[1] is canonical(args[1]):
                low = written({m: -c for m, c in ((m[1:], m[0]) for m in monomials(args[1])) if c < 0}, args[1].shape)
                sides = low, args[1] + low
            if (
                op == "lt"
                and (x := canonical(sides[0])).op in ("abscissa", "radius")
                and canonical(sides[1]).value == (x.op == "radius")
            ):
                return [Fact("stable" if x.op == "abscissa" else "convergent", (self.normal(x.args[0]),))]
            left, right = map(self.normal, sides)
            return [] if left == right else [(left, right) if op == "eq" else Fact(op, (left, right))]
        return [Fact(op, tuple(map(self.normal, args)))]
