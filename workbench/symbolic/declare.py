"""What a derivation declares: symbols, and the formulas to lower to kernels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp


class Diagonal(sp.MatrixSymbol):
    """A diagonal matrix. It commutes with other diagonal ones, and a kernel takes it as the vector of its entries."""

    def __new__(cls, name: str, n: sp.Expr, _: sp.Expr | None = None) -> "Diagonal":
        return super().__new__(cls, name, n, n)


class Exp(sp.MatrixExpr):
    """The matrix exponential. The checker evaluates it, and knows no relation of it."""

    @property
    def shape(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[0].shape

    def _latex(self, printer: Any) -> str:
        return f"e^{{{printer._print(self.args[0])}}}"


def sizes(names: str) -> tuple[sp.Symbol, ...]:
    return sp.symbols(names, integer=True, positive=True, seq=True)


def ones(n: sp.Expr) -> sp.MatrixExpr:
    return sp.OneMatrix(n, 1)


@dataclass(frozen=True)
class Kernel:
    """Formulas to lower to one function, `name(ar, *inputs) -> outputs`.

    `triplets` maps a matrix that is inverted to `(exits,)` or `(exits, weights)`, as in `Arithmetic.factor`.
    A kernel of scalars alone takes no arithmetic.
    """

    name: str
    doc: str
    inputs: Sequence[sp.Basic]
    outputs: Mapping[str, sp.Basic]
    triplets: Mapping[sp.MatrixExpr, tuple[sp.MatrixExpr, ...]] = field(default_factory=dict)
