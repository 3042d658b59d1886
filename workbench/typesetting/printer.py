"""`latex`: the one printer, for expressions, statements and calculations."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import sympy as sp

from ..errors import ModelError
from .layout import COLUMN, filled, stacked, width
from .names import literal
from .notation import PRODUCT, SIGNS, Notation, bracketed
from .sizes import UNKNOWN, Known, either, shows

__all__ = ["SIGNS", "Row", "calculation", "factor", "latex", "related"]
_REASON = 28
"""The characters in a line of a reason, where room is short."""


def _fitted(write: Callable[[float], list[str]], room: float) -> list[str]:
    """Sums in brackets share their line with other factors, so they get less room until the whole fits."""
    tried = []
    for share in (1, 0.85, 0.7, 0.55, 0.4, 0.28):
        lines = write(share * room)
        tried.append((max(map(width, lines)), lines))
        if tried[-1][0] <= room:
            break
    return min(tried, key=lambda one: one[0])[1]


def _mathematics(e: object) -> object:
    if type(e).__name__ == "Fact":
        return e
    if isinstance(e, tuple) and len(e) == 2:
        return tuple(map(_mathematics, e))
    try:
        return sp.sympify(sp.Matrix(e) if getattr(e, "ndim", 0) in (1, 2) else e, strict=True)
    except (sp.SympifyError, TypeError, ValueError):
        raise ModelError(f"latex: expected a SymPy expression or a statement, not {e!r:.60}") from None


def _known(*sides: object) -> Known:
    return either(UNKNOWN, *(shows(side) for side in sides if isinstance(side, sp.Expr)))


@dataclass(frozen=True)
class Row:
    """A line of a calculation. Without a left side it goes on from the line before."""

    left: object
    sign: str
    right: object
    reason: str = ""

    @classmethod
    def stating(cls, statement: object, reason: str = "") -> "Row":
        if isinstance(statement, tuple):
            return cls(statement[0], "=", statement[1], reason)
        if isinstance(statement, sp.Rel):
            return cls(statement.lhs, SIGNS[statement.rel_op], statement.rhs, reason)
        if type(statement).__name__ == "Fact" and (fact := vars(statement))["name"] in SIGNS:
            return cls(fact["args"][0], SIGNS[fact["name"]], fact["args"][1], reason)
        return cls(None, "", statement, reason)

    def _sides(self, limit: float, known: Known) -> tuple[list[str], list[str]]:
        """Each side as the pieces between which a line may break."""
        notation, known = Notation(limit, self.left, self.right), either(known, _known(self.left, self.right))
        left, right = ([] if side is None else notation.pieces(side, known) for side in (self.left, self.right))
        return left, [f"{self.sign} {' '.join(right[:1])}".strip(), *right[1:]]

    def _lines(self, room: float, known: Known = UNKNOWN) -> list[str]:
        def write(limit: float) -> list[str]:
            left, right = self._sides(limit, known)
            if left and width(" ".join(left)) > room / 3 and width(" ".join(left + right)) > room:
                return filled(left, room) + filled([rf"\quad {right[0]}", *right[1:]], room)
            return filled(left + right, room)

        return _fitted(write, room)


def latex(e: object) -> str:
    r"""An expression or a statement in LaTeX, as a paper would print it and as `tex` reads it back. It needs amsmath.

    A sum that is wider than a page is broken into the lines of an `aligned`. I, 0 and 1 carry their size where the
    formula does not show it. Entries count from 1.

    Parameters
    ----------
    e : SymPy expression, or a statement as `check` takes it

    Examples
    --------
    >>> Psi, one = sp.MatrixSymbol("Psi", 3, 3), wb.algebra.ones(3)
    >>> print(wb.latex(Psi.T * one * one.T * Psi))
    \Psi^{\top} \mathbf{1} \mathbf{1}^{\top} \Psi
    """
    return stacked(Row.stating(_mathematics(e))._lines(COLUMN))


def related(left: sp.Expr, sign: str, right: sp.Expr) -> str:
    return stacked(Row(left, sign, right)._lines(COLUMN))


def factor(e: object) -> str:
    """For a place in a product that another printer writes."""
    return str(bracketed(Notation(COLUMN, e).written(e), PRODUCT))


def _sized(rows: Sequence[Row]) -> Iterator[tuple[Row, Known]]:
    """A side keeps its size along a chain."""
    known = UNKNOWN
    for row in rows:
        known = either(known if row.left is None and row.sign else UNKNOWN, _known(row.left, row.right))
        yield row, known


def calculation(rows: Sequence[Row]) -> str:
    """An `aligned` with a reason beside each row. The signs stand under each other, if there is room for that."""

    def beside(formula: str, reason: str) -> str:
        return formula + rf" && \text{{{literal(reason)}}}" * bool(reason)

    table = []
    for row, known in _sized(rows):
        left, right = map(" ".join, row._sides(COLUMN, known))
        table.append(beside(f"{left} &{right}".lstrip(), row.reason))
    if width(r"\\".join(table)) + 2 > COLUMN:
        reasons = [textwrap.wrap(row.reason, _REASON) for row in rows]
        room = COLUMN - 2.5 - 0.47 * max((len(line) for lines in reasons for line in lines), default=0)
        table = []
        for (row, known), reason in zip(_sized(rows), reasons, strict=True):
            indent = r"\quad " * (row.left is None and bool(row.sign))
            lines = [indent + line for line in row._lines(room - bool(indent), known)]
            table += [beside(f"&{line}", words) for line, words in zip_longest(lines, reason, fillvalue="")]
    return "\\begin{aligned}\n" + " \\\\\n".join(table) + "\n\\end{aligned}"
