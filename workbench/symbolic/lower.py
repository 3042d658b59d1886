"""Lower matrix formulas to NumPy-style code: shared products, solves for inverses, one factorisation per matrix."""

import ast
import keyword
import re
from collections import Counter
from dataclasses import dataclass
from itertools import count, pairwise

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from .declare import Diagonal, Kernel

_TEMPORARY = re.compile(r"\b_t\d+\b")


@dataclass(frozen=True)
class Value:
    """A variable of the generated code. Its kind is "full", "diagonal" (held as a vector) or "factor"."""

    name: str
    kind: str = "full"


def identifier(symbol: sp.Basic) -> str:
    name = re.sub(r"[\\{} ^]", "", str(symbol)).translate(str.maketrans({"+": "p", "-": "m"}))
    return name + "_" * keyword.iskeyword(name)


class _ScalarPrinter(NumPyPrinter):
    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return identifier(symbol)


def _scalar(expr: sp.Expr) -> str:
    return _ScalarPrinter().doprint(expr).replace("numpy.", "np.")


def _is_diagonal(expr: sp.Basic) -> bool:
    return all(isinstance(symbol, Diagonal) for symbol in expr.atoms(sp.MatrixSymbol)) and not expr.has(sp.OneMatrix)


def _chain(expr: sp.MatMul) -> tuple[sp.Expr, list[sp.MatrixExpr]]:
    scale, factors = sp.S.One, list[sp.MatrixExpr]()
    for arg in expr.args:
        if isinstance(arg, sp.MatMul):
            inner, more = _chain(arg)
            scale, factors = scale * inner, factors + more
        elif arg.is_Matrix:
            factors += [] if arg.is_Identity else [arg]
        else:
            scale *= arg
    return scale, factors or [sp.Identity(expr.rows)]


class _Lowering:
    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.lines: dict[str, str] = {}
        self.values: dict[sp.Basic, Value] = {}
        roots = [*kernel.outputs.values(), *(part for parts in kernel.triplets.values() for part in parts)]
        chains = {tuple(_chain(product)[1]) for root in roots for product in root.atoms(sp.MatMul)}
        self.pairs = Counter(pair for chain in chains for pair in pairwise(chain))

    def emit(self, code: str, kind: str = "full") -> Value:
        return Value(self.lines.setdefault(code, f"_t{len(self.lines)}"), kind)

    def size(self, n: sp.Expr) -> str:
        if n.is_Integer:
            return str(n)
        for symbol in self.kernel.inputs:
            if symbol.is_Matrix and n in symbol.shape:
                return f"{identifier(symbol)}.shape[{symbol.shape.index(n)}]"
        return " + ".join(map(self.size, n.args))

    def full(self, expr: sp.MatrixExpr) -> str:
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
                raise ValueError(f"kernel {self.kernel.name}: {expr} is not an input")
            return Value(identifier(expr), "diagonal" if isinstance(expr, Diagonal) else "full")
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
            return self.emit(f"ar.kron({', '.join(map(self.full, expr.args))})")
        if isinstance(expr, sp.MatPow):
            return self.power(expr.base, int(expr.exp))
        if isinstance(expr, sp.MatAdd):
            return self.sum(expr)
        if isinstance(expr, sp.MatMul):
            return self.product(*_chain(expr))
        raise ValueError(f"kernel {self.kernel.name}: cannot lower {type(expr).__name__}")

    def power(self, base: sp.MatrixExpr, exponent: int) -> Value:
        if exponent != -1:
            return self.product(sp.S.One, [base if exponent > 0 else sp.Inverse(base)] * abs(exponent))
        if _is_diagonal(base):
            return self.emit(f"1 / {self.value(base).name}", "diagonal")
        arguments = [self.full(part) for part in (base, *self.kernel.triplets.get(base, ()))]
        return self.emit(f"ar.factor({', '.join(arguments)})", "factor")

    def sum(self, expr: sp.MatAdd) -> Value:
        diagonal, terms = _is_diagonal(expr), []
        for term in expr.args:
            negative = isinstance(term, sp.MatMul) and _chain(term)[0].could_extract_minus_sign()
            if negative:
                scale, factors = _chain(term)
                term = factors[0] if scale == -1 and len(factors) == 1 else sp.MatMul(-scale, *factors)
            terms.append((negative, str(term), term))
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
        top, bottom = (-scale if scale.could_extract_minus_sign() else scale).as_numer_denom()
        for sign, part in (("*", top), ("/", bottom)):
            name += f" {sign} {_scalar(part) if part.is_Atom else f'({_scalar(part)})'}" * (part != 1)
        return self.emit("-" * scale.could_extract_minus_sign() + name, kind)

    def rank(self, factors: list[sp.MatrixExpr], k: int) -> tuple[bool, bool, int, int]:
        """Multiply first: a vector, then anything but a bare inverse, then the pair that is used most."""
        left, right = factors[k : k + 2]
        inverse = [isinstance(side, sp.Inverse) and not _is_diagonal(side) for side in (left, right)]
        bare = any(inverse) and (all(inverse) or _is_diagonal(left) or _is_diagonal(right))
        return 1 not in (left.rows, right.cols), bare, -self.pairs[left, right], k

    def times(self, left: sp.MatrixExpr, right: sp.MatrixExpr) -> Value:
        if isinstance(right, sp.Inverse) and _is_diagonal(right) and self.value(left).kind != "factor":
            return self.emit(f"{self.value(left).name} / {self.value(right.arg).name}", self.value(left).kind)
        if isinstance(left, sp.Inverse) and _is_diagonal(left) and not _is_diagonal(right):
            return self.emit(f"{self.full(right)} / {self.value(left.arg).name}[:, None]")
        a, b = self.value(left), self.value(right)
        if a.kind == "factor":
            return self.emit(f"{a.name}.solve({self.full(right)})")
        if b.kind == "factor":
            return self.emit(f"{b.name}.rsolve({self.full(left)})")
        if b.kind == "diagonal":
            return self.emit(f"{a.name} * {b.name}", a.kind)
        return self.emit(f"{b.name} * {a.name}[:, None]" if a.kind == "diagonal" else f"{a.name} @ {b.name}")

    def body(self) -> list[str]:
        results = {name: self.full(expr) for name, expr in self.kernel.outputs.items()}
        for matrix in self.kernel.triplets:
            if sp.Inverse(matrix) not in self.values:
                raise ValueError(f"kernel {self.kernel.name}: {matrix} has a triplet, but is not inverted")
        codes = {name: code for code, name in self.lines.items()}
        uses = Counter(results.values())
        for name, code in reversed(codes.items()):
            uses.update(_TEMPORARY.findall(code) if uses[name] else ())
        labels, numbers, lines = {value: name for name, value in reversed(results.items())}, count(1), []
        text: dict[str, str] = {}
        for name, code in codes.items():
            if uses[name]:
                code = _TEMPORARY.sub(lambda found: text[found[0]], code)
                if name in labels or uses[name] > 1 or len(code) > 44:
                    text[name] = labels.get(name) or f"t{next(numbers)}"
                    lines.append(f"{text[name]} = {code}")
                else:
                    text[name] = f"({code})"
        return [*lines, "return " + ", ".join(text.get(value, value) for value in results.values())]


def _scalar_body(kernel: Kernel) -> list[str]:
    shared, results = sp.cse(list(kernel.outputs.values()), sp.numbered_symbols("t", start=1))
    lines = [f"{name} = {_scalar(expr)}" for name, expr in [*shared, *zip(kernel.outputs, results, strict=True)]]
    return [*lines, "return " + ", ".join(kernel.outputs)]


def lower(kernel: Kernel) -> str:
    """The source of the kernel's function."""
    matrices = any(symbol.is_Matrix for symbol in kernel.inputs)
    arguments = ["ar: Arithmetic"] * matrices + [f"{identifier(symbol)}: Array" for symbol in kernel.inputs]
    returns = "Array" if len(kernel.outputs) == 1 else f"tuple[{', '.join(['Array'] * len(kernel.outputs))}]"
    body = _Lowering(kernel).body() if matrices else _scalar_body(kernel)
    # Unparsing drops the parentheses that precedence makes needless.
    lines = [f'"""{kernel.doc}"""', *(ast.unparse(ast.parse(line)) for line in body[:-1]), body[-1]]
    return f"def {kernel.name}({', '.join(arguments)}) -> {returns}:\n" + "".join(f"    {line}\n" for line in lines)
