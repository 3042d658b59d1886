"""Statements that are not equations: inequalities, and named properties of a matrix."""

from dataclasses import dataclass

import sympy as sp
from sympy.printing.latex import LatexPrinter

from ..errors import ModelError
from ..typesetting.printer import latex

RELATIONS = {"le": ("<=", r"\le"), "lt": ("<", "<"), "ne": ("!=", r"\ne")}
_OF_ANY_SHAPE = ("minimal", "nonnegative", "positive", "nonzero", "stochastic")


@dataclass(frozen=True, repr=False)
class Fact:
    """A relation "le", "lt" or "ne" between two sides of one shape, or a named property of its first argument."""

    name: str
    args: tuple[sp.Expr, ...]

    @property
    def subject(self) -> sp.Expr:
        return self.args[0]

    def __repr__(self) -> str:
        if self.name in RELATIONS and not self.subject.is_Matrix:
            return f" {RELATIONS[self.name][0]} ".join(map(str, self.args))
        return f"{self.name}({', '.join(map(str, self.args))})"

    def _latex(self, printer: LatexPrinter) -> str:
        return latex(self)

    def latex(self) -> str:
        return latex(self)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def declared(name: str, *args: object) -> Fact:
    """A statement as a user makes it."""
    try:
        subject, *rest = found = [sp.sympify(arg, strict=True) for arg in args]
    except sp.SympifyError:
        found = [None]
    if not all(isinstance(arg, sp.Expr) for arg in found):
        raise ModelError(f"{name}: expected a SymPy expression")
    if name == "minimal" and not subject.is_symbol:
        raise ModelError(f"minimal: the unknown must be a symbol, not {subject}")
    if name not in (*_OF_ANY_SHAPE, *RELATIONS) and subject.is_Matrix and sp.expand(subject.rows - subject.cols) != 0:
        raise ModelError(f"{name}: needs a square matrix, not one of the shape {subject.shape}")
    return Fact(name, (subject, *rest))
