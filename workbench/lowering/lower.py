"""Lower matrix formulas to NumPy-style code: shared products, solves for inverses, one factorisation per matrix."""

import ast
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import count, pairwise
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.numpy import NumPyPrinter

from ..errors import ModelError
from ..forms.operators import Diagonal, Power
from .declare import Kernel
from .names import distinct, docstring, identifier

_TEMPORARY = re.compile(r"\b_t\d+\b")
_BARE = re.compile(r"ar\.given\(\w+\)|_c\d+")
"""A scalar input or a constant, which needs no second name."""


@dataclass(frozen=True)
class Value:
    """A variable of the generated code. Its kind is "full", "diagonal" (held as a vector) or "factor"."""

    name: str
    kind: str = "full"


class _ScalarPrinter(NumPyPrinter):
    temporaries: Collection[str] = ()

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return symbol.name if symbol.name in self.temporaries else identifier(symbol)


class _ArithmeticPrinter(_ScalarPrinter):
    """Constants are made by the arithmetic, so that none is rounded to a float on the way."""

    def __init__(self, lowering: "Lowering") -> None:
        super().__init__()
        self.lowering = lowering

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, sp.Trace | sp.Determinant | MatrixElement):
            matrix = self.lowering.full(expr.args[0])
            if isinstance(expr, MatrixElement):
                return f"{matrix}[{', '.join(map(self.lowering.size, expr.args[1:]))}]"
            return self.lowering.emit(f"{matrix}.trace()" if isinstance(expr, sp.Trace) else f"ar.det({matrix})").name
        if isinstance(expr, sp.Symbol) and expr not in self.lowering.kernel.inputs:
            return f"ar.number({self.lowering.size(expr)})"
        if isinstance(expr, sp.Rational) and not expr.is_Integer:
            return f"(ar.number({expr.p}) / {expr.q})"
        known = isinstance(expr, sp.Symbol | sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log) and not expr.is_number
        if isinstance(expr, sp.Expr) and not expr.is_Integer and not known:
            raise ModelError(f"cannot lower {expr} in a kernel, which serves every arithmetic")
        return super()._print(expr, **options)


def plain_scalar(expr: sp.Expr, temporaries: Collection[str] = ()) -> str:
    printer = _ScalarPrinter()
    printer.temporaries = temporaries
    return printer.doprint(expr).replace("numpy.", "np.")


def _is_diagonal(expr: sp.Basic) -> bool:
    if isinstance(expr, sp.MatAdd | sp.MatMul) or (
        isinstance(expr, sp.MatPow) and expr.exp.is_Integer and abs(expr.exp) < 9
    ):
        return all(map(_is_diagonal, expr.args))
    return not expr.is_Matrix or isinstance(expr, Diagonal | sp.Identity)


def chain(expr: sp.MatMul) -> tuple[sp.Expr, list[sp.MatrixExpr]]:
    scale, factors = sp.S.One, list[sp.MatrixExpr]()
    for arg in expr.args:
        if isinstance(arg, sp.MatMul):
            inner, more = chain(arg)
            scale, factors = scale * inner, factors + more
        elif arg.is_Matrix:
            factors += [] if arg.is_Identity else [arg]
        else:
            scale *= arg
    return scale, factors or [sp.Identity(expr.rows)]


class Lowering:
    """Sums, products and inverses, for any `Arithmetic`. `roots` are expressions whose products are to be shared."""

    def __init__(self, kernel: Kernel, roots: Sequence[sp.Basic] = ()) -> None:
        self.kernel = kernel
        self.names = dict(zip(kernel.inputs, distinct(kernel.inputs), strict=True))
        self.lines: dict[str, str] = {}
        self.values: dict[sp.Basic, Value] = {}
        roots = [*roots, *kernel.outputs.values(), *(part for parts in kernel.triplets.values() for part in parts)]
        chains = {tuple(chain(product)[1]) for root in roots for product in root.atoms(sp.MatMul)}
        self.pairs = Counter(pair for word in chains for pair in pairwise(word))

    def emit(self, code: str, kind: str = "full") -> Value:
        return Value(self.lines.setdefault(code, f"_t{len(self.lines)}"), kind)

    def size(self, n: sp.Expr) -> str:
        if n.is_Integer:
            return str(n)
        for symbol in self.kernel.inputs:
            if symbol.is_Matrix and n in symbol.shape:
                return f"{self.names[symbol]}.shape[{symbol.shape.index(n)}]"
        if not isinstance(n, sp.Add | sp.Mul):
            raise ModelError(f"{n} is not among the inputs, and is not the size of one")
        return "(" + (" + " if n.is_Add else " * ").join(map(self.size, n.args)) + ")"

    def scalar(self, expr: sp.Expr) -> str:
        return _ArithmeticPrinter(self).doprint(expr).replace("numpy.", "np.")

    def full(self, expr: sp.MatrixExpr) -> str:
        if not expr.is_Matrix:
            return self.emit(f"ar.number({expr})" if expr.is_Integer else self.scalar(expr)).name
        value = self.value(expr)
        if value.kind == "factor":
            return self.emit(f"{value.name}.solve(ar.eye({self.size(expr.rows)}))").name
        if expr.is_Identity:
            return self.emit(f"ar.eye({self.size(expr.rows)})").name
        return self.emit(f"ar.diag({value.name})").name if value.kind == "diagonal" else value.name

    def value(self, expr: sp.MatrixExpr) -> Value:
        if expr not in self.values:
            self.values[expr] = self.lower(expr)
        return self.values[expr]

    def lower(self, expr: sp.MatrixExpr) -> Value:
        if isinstance(expr, sp.MatrixSymbol):
            if expr not in self.kernel.inputs:
                raise ModelError(f"{expr} is not among the inputs")
            return Value(self.names[expr], "diagonal" if isinstance(expr, Diagonal) else "full")
        if expr.is_Identity:
            return self.emit(f"ar.ones({self.size(expr.rows)})", "diagonal")
        if isinstance(expr, sp.OneMatrix | sp.ZeroMatrix):
            maker = "ones" if isinstance(expr, sp.OneMatrix) else "zeros"
            return self.emit(f"ar.{maker}({self.size(expr.rows)}, {self.size(expr.cols)})")
        if isinstance(expr, sp.Transpose):
            return self.emit(f"{self.full(expr.arg)}.T")
        if isinstance(expr, sp.BlockMatrix):
            rows = ("[" + ", ".join(map(self.full, row)) + "]" for row in expr.blocks.tolist())
            return self.emit(f"ar.block([{', '.join(rows)}])")
        if isinstance(expr, sp.KroneckerProduct):
            return Value(reduce(lambda a, b: self.emit(f"ar.kron({a}, {b})").name, map(self.full, expr.args)))
        if isinstance(expr, sp.HadamardProduct):
            return self.emit(" * ".join(map(self.full, expr.args)))
        if isinstance(expr, sp.MatrixBase):
            rows = ("[" + ", ".join(map(self.scalar, row)) + "]" for row in expr.tolist())
            return self.emit(f"ar.array([{', '.join(rows)}])")
        if isinstance(expr, sp.MatPow | Power) and expr.exp.is_Integer and abs(expr.exp) < 9:
            return self.power(expr.base, int(expr.exp)) if expr.exp else self.value(sp.Identity(expr.rows))
        if isinstance(expr, sp.MatAdd):
            return self.sum(expr)
        if isinstance(expr, sp.MatMul):
            return self.product(*chain(expr))
        raise ModelError(f"cannot lower {str(expr)[:80]}")

    def power(self, base: sp.MatrixExpr, exponent: int) -> Value:
        if exponent != -1:
            return self.product(sp.S.One, [base if exponent > 0 else sp.Inverse(base)] * abs(exponent))
        if _is_diagonal(base):
            return self.emit(f"1 / {self.divisor(base)}", "diagonal")
        return self.emit(self.factored(base), "factor")

    def factored(self, M: sp.MatrixExpr) -> str:
        return f"ar.factor({', '.join(self.full(part) for part in (M, *self.kernel.triplets.get(M, ())))})"

    def divisor(self, M: sp.MatrixExpr) -> str:
        """The entries of a diagonal matrix that is inverted."""
        return self.value(M).name

    @staticmethod
    def signed(term: sp.MatrixExpr) -> tuple[bool, sp.MatrixExpr]:
        """Whether the term is subtracted, and the term without that sign."""
        if not (isinstance(term, sp.MatMul) and chain(term)[0].could_extract_minus_sign()):
            return False, term
        scale, factors = chain(term)
        return True, factors[0] if scale == -1 and len(factors) == 1 else sp.MatMul(-scale, *factors)

    def sum(self, expr: sp.MatAdd) -> Value:
        diagonal = _is_diagonal(expr)
        terms = [(negative, str(term), term) for negative, term in map(self.signed, expr.args)]
        code = "".join(
            f" {'-' if negative else '+'} {self.value(term).name if diagonal else self.full(term)}"
            for negative, _, term in sorted(terms, key=lambda entry: entry[:2])
        )
        return self.emit(code[3:] if code[1] == "+" else "-" + code[3:], "diagonal" if diagonal else "full")

    def product(self, scale: sp.Expr, factors: list[sp.MatrixExpr]) -> Value:
        while len(factors) > 2:
            k = min(range(len(factors) - 1), key=lambda k: self.rank(factors, k))
            factors = [*factors[:k], sp.MatMul(*factors[k : k + 2]), *factors[k + 2 :]]
            self.values.setdefault(factors[k], self.times(*factors[k].args))
        value = self.times(*factors) if len(factors) == 2 else self.value(factors[0])
        if scale == 1:
            return value
        name, kind = (self.full(factors[0]), "full") if value.kind == "factor" else (value.name, value.kind)
        return self.emit(self.scaled(name, scale), kind)

    def scaled(self, code: str, scale: sp.Expr) -> str:
        top, bottom = (-scale if scale.could_extract_minus_sign() else scale).as_numer_denom()
        for sign, part in (("*", top), ("/", bottom)):
            code += f" {sign} ({self.scalar(part)})" * (part != 1)
        return "-" * scale.could_extract_minus_sign() + code

    def rank(self, factors: list[sp.MatrixExpr], k: int) -> tuple[bool, bool, int, int]:
        """Multiply first: a vector, then anything but a bare inverse, then the pair that is used most."""
        left, right = factors[k : k + 2]
        inverse = [isinstance(side, sp.Inverse) and not _is_diagonal(side) for side in (left, right)]
        bare = any(inverse) and (all(inverse) or _is_diagonal(left) or _is_diagonal(right))
        return 1 not in (left.rows, right.cols), bare, -self.pairs[left, right], k

    def times(self, left: sp.MatrixExpr, right: sp.MatrixExpr) -> Value:
        if isinstance(right, sp.Inverse) and _is_diagonal(right) and self.value(left).kind != "factor":
            return self.emit(f"{self.value(left).name} / {self.divisor(right.arg)}", self.value(left).kind)
        if isinstance(left, sp.Inverse) and _is_diagonal(left) and not _is_diagonal(right):
            return self.emit(f"{self.full(right)} / {self.divisor(left.arg)}[:, None]")
        a, b = self.value(left), self.value(right)
        if a.kind == "factor":
            return self.emit(f"{a.name}.solve({self.full(right)})")
        if b.kind == "factor":
            return self.emit(f"{b.name}.rsolve({self.full(left)})")
        if b.kind == "diagonal":
            return self.emit(f"{a.name} * {b.name}", a.kind)
        return self.emit(f"{b.name} * {a.name}[:, None]" if a.kind == "diagonal" else f"{a.name} @ {b.name}")

    def body(self, required: Sequence[str] = ()) -> list[str]:
        """`required` are values to compute even if no output uses them."""
        results = {name: self.full(expr) for name, expr in self.kernel.outputs.items()}
        for matrix in self.kernel.triplets:
            if sp.Inverse(matrix) not in self.values:
                raise ValueError(f"kernel {self.kernel.name}: {matrix} has a triplet, but is not inverted")
        codes = {name: code for code, name in self.lines.items()}
        uses = Counter([*results.values(), *required, *required])
        for name, code in reversed(codes.items()):
            uses.update(_TEMPORARY.findall(code) if uses[name] else ())
        outputs = distinct(results, self.names.values())
        labels = dict(zip(reversed(results.values()), reversed(outputs), strict=True))
        numbers, lines = count(1), []
        text: dict[str, str] = {}
        for name, code in codes.items():
            if uses[name]:
                code = _TEMPORARY.sub(lambda found: text[found[0]], code)
                if name in labels or (uses[name] > 1 and not _BARE.fullmatch(code)) or len(code) > 44:
                    text[name] = labels.get(name) or f"t{next(numbers)}"
                    lines.append(f"{text[name]} = {code}")
                else:
                    text[name] = f"({code})"
        # Unparsing drops the parentheses that precedence makes needless.
        returned = "return " + ", ".join(text.get(value, value) for value in results.values())
        return [*(ast.unparse(ast.parse(line)) for line in lines), returned]


def _scalar_body(kernel: Kernel) -> list[str]:
    outputs = distinct(kernel.outputs, map(identifier, kernel.inputs))
    shared, results = sp.cse(list(kernel.outputs.values()), sp.numbered_symbols("t", start=1))
    names = [str(name) for name, _ in shared]
    lines = [
        ast.unparse(ast.parse(f"{name} = {plain_scalar(expr, names)}"))
        for name, expr in [*shared, *zip(outputs, results, strict=True)]
    ]
    return [*lines, "return " + ", ".join(outputs)]


def lower(kernel: Kernel) -> str:
    """The source of the kernel's function."""
    if distinct(kernel.inputs) != list(map(identifier, kernel.inputs)):
        raise ModelError(f"kernel {kernel.name}: two of its inputs have names that are spelled alike in Python")
    matrices = any(symbol.is_Matrix for symbol in kernel.inputs)
    kinds = ["Matrix" if symbol.is_Matrix else "Scalar" if matrices else "Array | float" for symbol in kernel.inputs]
    arguments = ["ar: Arithmetic"] * matrices
    arguments += [f"{name}: {kind}" for name, kind in zip(distinct(kernel.inputs), kinds, strict=True)]
    # An output is an array or a series, as the inputs are.
    returns = "Any" if len(kernel.outputs) == 1 else f"tuple[{', '.join(['Any'] * len(kernel.outputs))}]"
    body = Lowering(kernel).body() if matrices else _scalar_body(kernel)
    lines = [docstring(kernel.doc), *body]
    return f"def {kernel.name}({', '.join(arguments)}) -> {returns}:\n" + "".join(f"    {line}\n" for line in lines)
