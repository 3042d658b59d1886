"""Lowered code, rewritten to need nothing but NumPy and SciPy."""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .lower import identifier

_CALLS = {
    "ar.eye": "np.eye({0})", "ar.diag": "np.diag({0})", "ar.block": "np.block({0})", "ar.kron": "np.kron({0}, {1})",
    "ar.det": "np.linalg.det({0})", "ar.number": "{0}", "ar.array": "np.array({0})",
    "ar.factor": "scipy.linalg.lu_factor({0})", "expm": "scipy.linalg.expm({1})",
    "power": "np.linalg.matrix_power({1}, {2})", "any_sylvester": "sylvester_solver({1}, {2})",
    "linear": "linear_solver({1})",
}  # fmt: skip
_HELPERS = {
    "sylvester_solver": '''def sylvester_solver(A, B):
    """C -> the X with A X + X B = C."""
    return lambda C: scipy.linalg.solve_sylvester(A, B, C)
''',
    "linear_solver": '''def linear_solver(pairs):
    """C -> the X for which the sum of A X B over the pairs is C."""
    lu = scipy.linalg.lu_factor(sum(np.kron(A, B.T) for A, B in pairs))
    return lambda C: scipy.linalg.lu_solve(lu, C.ravel()).reshape(C.shape)
''',
}


class _Plain(ast.NodeTransformer):
    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        name, args = ast.unparse(node.func), [f"({ast.unparse(arg)})" for arg in node.args]
        owner, _, method = name.rpartition(".")
        if name in ("ar.ones", "ar.zeros"):
            code = f"np.{method}(({', '.join(args)}))"
        elif method in ("solve", "rsolve"):
            code = f"scipy.linalg.lu_solve({owner}, {args[0]}" + (")" if method == "solve" else ".T, trans=1).T")
        elif name in _CALLS:
            code = _CALLS[name].format(*args)
        else:
            return node
        return ast.parse(code, mode="eval").body


def docstring(text: str) -> str:
    """A literal whose value is the text, whatever that holds."""
    signs = (sign if sign.isprintable() and sign != "\\" else repr(sign)[1:-1] for sign in text)
    return '"""' + "".join(signs).replace('"', '\\"') + '"""'


def function(name: str, doc: str, inputs: Sequence[Any], body: Sequence[str], constants: Mapping[str, str]) -> str:
    """The source of one function. A diagonal matrix is given as the vector of its entries."""
    lines = [docstring(doc)]
    for symbol in (symbol for symbol in inputs if symbol.is_Matrix):
        argument, array = identifier(symbol), f"1.0 * np.asarray({identifier(symbol)})"
        if type(symbol).__name__ != "Diagonal":
            array = f"np.reshape({array}, (-1, 1))" if symbol.cols == 1 else f"np.atleast_2d({array})"
        lines.append(f"{argument} = {array}")
    for line in body:
        line = re.sub(r"\b_c\d+\b", lambda found: f"({constants[found[0]]})", line)
        lines.append(line if line.startswith("return") else ast.unparse(_Plain().visit(ast.parse(line))))
    return f"def {name}({', '.join(map(identifier, inputs))}):\n" + "".join(f"    {line}\n" for line in lines)


def module(functions: Sequence[str], doc: str = "") -> str:
    text = "".join(functions)
    head = f"{docstring(doc)}\n\n" * bool(doc) + "import numpy as np\n"
    helpers = [helper for name, helper in _HELPERS.items() if f"{name}(" in text]
    return "\n\n".join([head + "import scipy.linalg\n" * bool("scipy." in text or helpers), *helpers, *functions])
