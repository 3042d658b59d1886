"""Lowered code, rewritten to need nothing but NumPy and SciPy."""

import ast
import builtins
import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import sympy as sp

from ..forms.operators import Diagonal
from . import doubling, floats
from .functions import FUNCTIONS
from .names import docstring
from .program import Program

_CALLS = {name: code for code, name in FUNCTIONS.values()} | {
    "eye": "np.eye({})", "diag": "np.diag({})", "block": "np.block({})", "kron": "np.kron({}, {})",
    "det": "np.linalg.det({})", "array": "_number({})",
    "sqrt": "np.emath.sqrt({} + 0.0)", "pow": "np.emath.power({} + 0.0, {})",
}  # fmt: skip
_MODULES = ("contextlib", "warnings", "scipy.linalg", "scipy.sparse.csgraph", "scipy.special")


def _renamed(tree: ast.AST, name: Callable[[str], str]) -> None:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = name(node.id)
        elif isinstance(node, ast.arg):
            node.arg = name(node.arg)


@cache
def _helpers() -> dict[str, str]:
    """The functions of `floats` and `doubling`, without annotations, and under names that no input can have."""
    trees = [ast.parse(inspect.getsource(module)) for module in (doubling, floats)]
    functions = {node.name: node for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef)}
    for function in functions.values():
        _renamed(function, lambda name: "_" * (name in functions) + name)
        function.name = f"_{function.name}"
        for node in ast.walk(function):
            if isinstance(node, ast.FunctionDef):
                node.returns = None
            elif isinstance(node, ast.arg):
                node.annotation = None
    return {function.name: ast.unparse(function) + "\n" for function in functions.values()}


def _literal(value: sp.Expr) -> str:
    if value.is_Rational and max(abs(value.p), value.q) < 10**6:
        return f"{value.p} / {value.q}"
    real, imaginary = map(float, value.evalf(30, maxn=2000).as_real_imag())
    if not abs(real) + abs(imaginary) < 1e308:
        return "_finite(np.inf)"
    return "np.pi" if value == sp.pi else repr(complex(real, imaginary) if imaginary else real)


class _Plain(ast.NodeTransformer):
    def __init__(self, texts: Mapping[str, str]) -> None:
        self.texts = texts

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.parse(self.texts[node.id], mode="eval").body if node.id in self.texts else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.generic_visit(node)
        if not isinstance(node.func, ast.Attribute):
            return node
        owner, name, args = ast.unparse(node.func.value), node.func.attr, [f"({ast.unparse(a)})" for a in node.args]
        if name in ("solve", "rsolve"):
            code = f"{owner}({args[0]}{', right=True' * (name == 'rsolve')})"
        elif owner != "ar":
            return node
        elif name in ("ones", "zeros"):
            code = f"np.{name}(({', '.join(args)}))"
        else:
            code = _CALLS[name].format(*args) if name in _CALLS else f"_{name}({', '.join(args)})"
        return ast.parse(code, mode="eval").body


def function(program: Program, name: str, doc: str, body: Sequence[str]) -> str:
    """The source of one function. A diagonal matrix is given as the vector of its entries."""
    lines = [docstring(doc)]
    for symbol, argument in program.names.items():
        array = f"_whole({argument}, {argument!r})" if symbol in program.wholes else f"_number({argument})"
        if symbol.is_Matrix and not isinstance(symbol, Diagonal):
            array = f"np.reshape({array}, (-1, 1))" if symbol.cols == 1 else f"np.atleast_2d({array})"
        lines.append(f"{argument} = {array}")
    texts = {code: _literal(value) for value, code in program.constants.items()}
    texts |= {code: repr(text) for text, code in program.labels.items()}
    *steps, last = tree = _Plain(texts).visit(ast.parse("\n".join(body))).body
    results = last.value.elts if isinstance(last.value, ast.Tuple) else [last.value]
    code = [line for step in tree[:-1] for line in ast.unparse(step).split("\n")]
    lines += ["with _defined():", *(f"    {line}" for line in code)] * bool(steps)
    lines.append("return " + ", ".join(f"_finite({ast.unparse(result)})" for result in results))
    return f"def {name}({', '.join(program.names.values())}):\n" + "".join(f"    {line}\n" for line in lines)


def _names(source: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}


@cache
def _uses(helper: str) -> set[str]:
    return _names(_helpers()[helper])


def module(functions: Mapping[str, str], doc: str = "") -> str:
    """The functions by their names, and after them the helpers that they need."""
    used = set().union(*map(_names, functions.values()))
    while more := set().union(*map(_uses, used & set(_helpers()))) - used:
        used |= more
    parts = [*functions.values(), *(source for name, source in _helpers().items() if name in used)]
    text = "".join(parts)
    imports = [f"import {name}" for name in _MODULES if f"{name}." in text] + ["import numpy as np"]
    imports += ["from itertools import permutations"] * ("permutations" in used)
    imports.sort(key=lambda line: ("scipy" in line, "numpy" in line))
    shared = {"np", "scipy", "contextlib", "warnings", "permutations", *_helpers(), *dir(builtins)}
    if clashes := set(functions) & used & shared:
        # A function may be called np or abs. What the code knows by that name then gets another.
        def aside(name: str) -> str:
            return f"{name}_{'_' * max(map(len, functions))}" if name in clashes else name

        trees = list(map(ast.parse, parts))
        for tree in trees:
            _renamed(tree, aside)
        for tree in trees[len(functions) :]:
            tree.body[0].name = aside(tree.body[0].name)  # type: ignore[attr-defined]
        parts = [ast.unparse(tree) + "\n" for tree in trees]
        imports += [f"{aside(name)} = {name}" for name in sorted(clashes - set(_helpers()))]
    head = f"{docstring(doc)}\n\n" * bool(doc) + "".join(f"{line}\n" for line in imports)
    return re.sub(r"\n{4,}", "\n\n\n", "\n\n".join([head, *parts]))
