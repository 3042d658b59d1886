"""The notation for each kind of expression. SymPy finds a method by the name of the expression's class."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement
from sympy.printing.latex import LatexPrinter

from .layout import filled, stacked, width
from .names import spelled
from .sizes import UNKNOWN, Known, either, in_blocks, in_product, is_square_by_form, shows

SIGNS = {"eq": "=", "le": r"\le", "lt": "<", "ne": r"\ne"}
SIGNS |= {"==": "=", "<=": r"\le", "<": "<", "!=": r"\ne", ">=": r"\ge", ">": ">"}
SUM, TENSOR, OPEN, PRODUCT, RAISED, ATOM = range(6)
"""How tightly a formula holds together. An open one, such as a Σ, takes in whatever follows it."""
_FORMS = ("Typed", "Opaque", "Fact")
"""These send SymPy's printer here. Any other class that writes itself is left to do so."""


class Property(Protocol):
    name: str
    args: tuple[sp.Expr, ...]


class Formula(str):
    level: int


def _at(level: int, text: str) -> Formula:
    formula = Formula(text)
    formula.level = level
    return formula


def bracketed(formula: Formula, level: int) -> Formula:
    return formula if formula.level >= level else _at(ATOM, rf"\left({formula}\right)")


def _is_number(e: sp.Expr) -> bool:
    """Whether this is the trace of a 1 × 1 matrix, which is shown as that matrix."""
    return isinstance(e, sp.Trace | sp.Determinant) and e.arg.shape == (1, 1)


def _flat(e: sp.Expr, kind: type[sp.Expr]) -> Iterator[sp.Expr]:
    if isinstance(e, kind):
        for arg in e.args:
            yield from _flat(arg, kind)
    else:
        yield e


def _symbols(e: object) -> set[sp.Expr]:
    if isinstance(e, sp.Basic):
        return e.atoms(sp.Symbol, sp.MatrixSymbol)
    return set().union(*map(_symbols, getattr(e, "args", ())))


def _bound_in(e: sp.Expr) -> set[sp.Expr]:
    """The variables of its sums and limits."""
    return {node.args[1] for node in sp.preorder_traversal(e) if type(node).__name__.endswith(("Sum", "Limit"))}


class Notation(LatexPrinter):
    """A sum or a product that is wider than `limit` is broken into lines. `whole` is all that will be written."""

    printmethod = "_notation"

    def __init__(self, limit: float, *whole: object) -> None:
        super().__init__()
        self._limit, self._known = limit, UNKNOWN
        symbols = set().union(*map(_symbols, whole))
        self._taken = {spelled(symbol.name) for symbol in symbols}
        self._matrices = any(symbol.is_Matrix for symbol in symbols)

    def written(self, e: object, known: Known = UNKNOWN) -> Formula:
        """`known` says which of its sizes the surroundings show."""
        self._known = known
        ours = e in (sp.pi, sp.E, sp.I) or any(kind.__name__ in _FORMS for kind in type(e).__mro__)
        own = None if ours else getattr(e, "_latex", None)
        text = own(self) if own else super()._print(e)
        if isinstance(text, Formula):
            return text
        whole = isinstance(e, sp.Integer | sp.NumberSymbol | sp.Abs | sp.binomial | sp.Float) or e in (sp.oo, sp.I)
        loose = text.startswith("-") or isinstance(e, sp.Basic) and not (e.is_Function or e.is_Atom)
        return _at(SUM if loose else ATOM if whole and r"\cdot" not in text else PRODUCT, text)

    def _print(self, expr: object, **_: object) -> str:
        return self.written(expr)

    def parenthesize(self, item: sp.Expr, level: int, is_neg: bool = False, strict: bool = False) -> str:
        return bracketed(self.written(item), ATOM)

    def _fitting(self, e: object, known: Known) -> Formula:
        """A side, a term or a block, where a bare 0 takes the size that fits."""
        return _at(ATOM, "0") if isinstance(e, sp.ZeroMatrix) and all(known) else self.written(e, known)

    def pieces(self, e: object, known: Known) -> list[str]:
        """The formula, cut where a line may break."""
        if not isinstance(e, sp.Add):
            return [str(self._fitting(e, known))]
        terms = list(_flat(e, sp.MatAdd)) if e.is_Matrix else e.as_ordered_terms()
        known = either(known, shows(e))
        shown = [self._fitting(term, known) for term in terms]
        for k, term in enumerate(terms):
            if shown[k].level <= OPEN and _bound_in(term) & e.free_symbols:
                shown[k] = bracketed(shown[k], ATOM)
        if shown[0].startswith("-"):
            plain = (k for k, term in enumerate(terms) if not term.is_Matrix or not term.has(sp.MatrixSymbol))
            shown.insert(0, shown.pop(next((k for k in plain if not shown[k].startswith("-")), 0)))
        shown = [term if term.startswith("-") else bracketed(term, TENSOR) for term in shown]
        return [str(shown[0]), *(f"- {term[1:].lstrip()}" if term[0] == "-" else f"+ {term}" for term in shown[1:])]

    def _print_Add(self, e: sp.Expr, order: None = None) -> Formula:
        return _at(SUM, stacked(filled(self.pieces(e, self._known), self._limit)))

    def _joined(self, factors: Sequence[Formula]) -> Formula:
        factors = [one for one in factors if one != "1"]
        if len(factors) < 2:
            return factors[0] if factors else _at(ATOM, "1")
        shown = [*(bracketed(one, PRODUCT) for one in factors[:-1]), bracketed(factors[-1], OPEN)]
        pieces = [str(shown[0]), *(r"\cdot " * one[0].isdigit() + one for one in shown[1:])]
        if width(" ".join(pieces)) > self._limit >= 20:
            first, *rest = filled(pieces, self._limit - 1.5)
            pieces = [stacked([first, *(line.replace(r"\quad", r"\quad \times", 1) for line in rest)])]
        return _at(min(PRODUCT, shown[-1].level), " ".join(pieces))

    def _scalars(self, factors: Sequence[sp.Expr], alone: bool) -> list[Formula]:
        """A 1 × 1 product has brackets, unless it is the only matrix. What is open comes last."""
        alone = alone and sum(map(_is_number, factors)) < 2
        ordered = sorted(factors, key=lambda e: (not e.is_Number, _is_number(e)))
        shown = [bracketed(self.written(e), RAISED if _is_number(e) and not alone else SUM) for e in ordered]
        return sorted(shown, key=lambda one: one.level == OPEN) if all(e.is_commutative for e in factors) else shown

    def _print_Mul(self, e: sp.Expr) -> Formula:
        known, factors = self._known, list(_flat(e, sp.Mul))
        matrices = [one for one in factors if one.is_Matrix and not (one.shape == (1, 1) and self._is_unit(one))]
        scalars = [one for one in factors if not one.is_Matrix]
        above: list[sp.Expr] = []
        below: list[sp.Expr] = []
        negative = False
        for one in sorted((one for one in scalars if one.is_commutative), key=lambda one: one.sort_key()):
            if one.is_Number and one.is_extended_negative:
                negative, one = not negative, -one
            if one.is_Rational:
                above += [sp.Integer(one.p)] * (one.p != 1)
                below += [sp.Integer(one.q)] * (one.q != 1)
            elif one.is_Pow and one.exp.is_Rational and one.exp < 0:
                below.append(one.base if one.exp == -1 else sp.Pow(one.base, -one.exp, evaluate=False))
            else:
                above.append(one)
        shown = self._scalars(above, bool(below) or not matrices)
        if below:
            shown = [_at(PRODUCT, rf"\frac{{{self._joined(shown)}}}{{{self._joined(self._scalars(below, True))}}}")]
        shown += [self.written(one) for one in scalars if not one.is_commutative]
        shown += [self.written(*placed) for placed in zip(matrices, in_product(matrices, known), strict=True)]
        product = self._joined(shown)
        return _at(SUM, f"-{bracketed(product, OPEN)}") if negative else product

    _print_MatAdd, _print_MatMul = _print_Add, _print_Mul

    @staticmethod
    def _is_unit(e: sp.Expr) -> bool:
        return isinstance(e, sp.Identity | sp.OneMatrix)

    def _print_Symbol(self, e: sp.Expr, style: str = "plain") -> Formula:
        name = spelled(e.name)
        return _at(RAISED if "^" in name or "'" in name else ATOM, name)

    _print_MatrixSymbol = _print_Dummy = _print_Symbol

    def _constant(self, letter: str, vector: bool = False) -> str:
        """Upright, if a symbol has its name, or if it could be taken for a vector."""
        return rf"\mathrm{{{letter}}}" if vector or letter in self._taken else letter

    def _print_Pi(self, _: sp.Expr) -> Formula:
        return _at(ATOM, self._constant(r"\pi", self._matrices))

    def _print_Exp1(self, _: sp.Expr, exp: None = None) -> Formula:
        return _at(ATOM, self._constant("e", self._matrices))

    def _print_ImaginaryUnit(self, _: sp.Expr) -> Formula:
        return _at(ATOM, r"\mathrm{i}")

    def _print_Rational(self, e: sp.Rational) -> Formula:
        size = rf"\frac{{{abs(e.p)}}}{{{e.q}}}" if e.q > 1 else str(abs(e.p))
        return _at(SUM, f"-{size}") if e.p < 0 else _at(PRODUCT if e.q > 1 else ATOM, size)

    def _print_Identity(self, e: sp.Expr) -> Formula:
        size = "" if any(self._known) else f"_{{{self.written(e.rows)}}}"
        return _at(ATOM, "1" if e.rows == 1 else (r"\mathrm{I}" if f"I{size}" in self._taken else "I") + size)

    def _print_ZeroMatrix(self, e: sp.Expr) -> Formula:
        rows, columns = (bracketed(self.written(size), PRODUCT) for size in e.shape)
        return _at(ATOM, "0" if e.shape == (1, 1) else rf"0_{{{rows} \times {columns}}}")

    def _print_OneMatrix(self, e: sp.Expr) -> Formula:
        column, row = (
            r"\mathbf{1}" + f"_{{{self.written(size)}}}" * (not known)
            for size, known in zip(e.shape, self._known, strict=True)
        )
        if e.cols == 1:
            return _at(ATOM, "1" if e.rows == 1 else column)
        return _at(RAISED, rf"{row}^{{\top}}") if e.rows == 1 else _at(PRODUCT, rf"{column} {row}^{{\top}}")

    def _print_Transpose(self, e: sp.Expr) -> Formula:
        if e.shape == (1, 1):
            return self.written(e.arg)
        return _at(RAISED, rf"{bracketed(self.written(e.arg, self._known[::-1]), ATOM)}^{{\top}}")

    _print_Adjoint = _print_Transpose

    def _inside(self, e: sp.Expr) -> Formula:
        """The first argument, which has the shape of the whole."""
        known = (any(self._known),) * 2 if is_square_by_form(e) else self._known
        return self.written(e.args[0], known if e.is_Matrix else UNKNOWN)

    def _print_Pow(self, e: sp.Expr) -> Formula:
        if not e.is_Matrix and e.is_commutative and e.exp.is_Rational and e.exp < 0:
            return self._print_Mul(e)
        base, exponent = self._inside(e), sp.S(e.exp)
        if exponent == sp.S.Half and not e.is_Matrix:
            return _at(RAISED, rf"\sqrt{{{base}}}")
        above = str(exponent) if exponent.is_Rational else self.written(exponent)
        above = rf"1 \cdot {above}" if above == "T" and e.is_Matrix else above
        return _at(RAISED, f"{bracketed(base, ATOM)}^{{{above}}}")

    _print_MatPow = _print_Inverse = _print_Power = _print_Pow

    def _print_Exp(self, e: sp.Expr, exp: None = None) -> Formula:
        above = self._inside(e)
        if width(above) > 14 or r"\begin" in above:
            return _at(PRODUCT, rf"\exp\left({above}\right)")
        return _at(RAISED, f"{self._constant('e')}^{{{above}}}")

    _print_ExpBase = _print_Exp

    def _applied(self, name: str, *args: sp.Expr) -> Formula:
        return _at(PRODUCT, rf"{name}\left({', '.join(map(self.written, args))}\right)")

    def _print_Trace(self, e: sp.Expr) -> Formula:
        name = r"\operatorname{tr}" if isinstance(e, sp.Trace) else r"\det"
        return self.written(e.arg) if _is_number(e) else self._applied(name, e.arg)

    _print_Determinant = _print_Trace

    def _print_Radius(self, e: sp.Expr) -> Formula:
        return self._applied(r"\operatorname{sp}", *e.args)

    def _print_Typed(self, e: sp.Expr) -> Formula:
        return self._applied(rf"\operatorname{{{type(e).__name__}}}", *e.args)

    def _print_Opaque(self, e: sp.Expr) -> Formula:
        return self._applied(rf"\operatorname{{{type(e).__name__.lower()}}}", *e.args)

    def _print_AppliedUndef(self, e: sp.Expr) -> Formula:
        return self._applied(spelled(e.func.__name__), *e.args)

    def _print_Function(self, e: sp.Expr, exp: None = None) -> str:
        return self._print_AppliedUndef(e) if hasattr(e.func, "name") else super()._print_Function(e)

    def _print_Absolute(self, e: sp.Expr) -> Formula:
        return _at(ATOM, rf"\left|{self._inside(e)}\right|")

    def _print_Norm(self, e: sp.Expr) -> Formula:
        kind = self.written(e.args[1]) if e.args[1] else "F"
        return _at(ATOM, rf"\left\|{self.written(e.args[0])}\right\|_{{{kind}}}")

    def _print_KroneckerProduct(self, e: sp.Expr) -> Formula:
        sign = r" \otimes " if isinstance(e, sp.KroneckerProduct) else r" \circ "
        return _at(TENSOR, sign.join(bracketed(self.written(arg), RAISED) for arg in e.args))

    _print_HadamardProduct = _print_KroneckerProduct

    def _print_MatrixBase(self, e: sp.Expr) -> Formula:
        rows = getattr(e, "blocks", e).tolist()
        known = iter(in_blocks(rows))
        lines = (" & ".join(self._fitting(entry, next(known)) for entry in row) for row in rows)
        return _at(ATOM, r"\begin{bmatrix}" + r" \\ ".join(lines) + r"\end{bmatrix}")

    _print_BlockMatrix = _print_MatrixBase

    def _print_MatrixElement(self, e: sp.Expr) -> Formula:
        return _at(ATOM, rf"\left[{self.written(e.parent)}\right]_{{{self.written(e.i + 1)},{self.written(e.j + 1)}}}")

    def _binding(self, operand: sp.Expr, x: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """With another letter for the variable, if a different symbol in the operand looks the same."""
        if x.is_Matrix or all(other == x or spelled(other.name) != spelled(x.name) for other in _symbols(operand)):
            return operand, x
        letters = [*("jlir" if x.is_integer else "yuvw"), *(f"z_{k}" for k in range(len(self._taken) + 1))]
        fresh = sp.Symbol(next(one for one in letters if spelled(one) not in self._taken), **x.assumptions0)
        self._taken.add(spelled(fresh.name))
        return operand.xreplace({x: fresh}), fresh

    def _operator(self, head: str, operand: sp.Expr, known: Known) -> Formula:
        return _at(OPEN, f"{head} {bracketed(self.written(operand, known), OPEN)}")

    def _ranged(self, name: str, known: Known, operand: sp.Expr, x: sp.Expr, start: sp.Expr, end: sp.Expr) -> Formula:
        operand, x = self._binding(operand, x)
        if name == "integral":
            head = rf"\int_{{{self.written(start)}}}^{{{self.written(end)}}}"
            return _at(OPEN, rf"{self._operator(head, operand, known)} \,\mathrm{{d}}{self.written(x)}")
        if start == 0 and any(x in entry.args[1:] for entry in operand.atoms(MatrixElement)):
            operand, start, end = operand.xreplace({x: x - 1}), start + 1, end + 1
        head = rf"\sum_{{{self.written(x)}={self.written(start)}}}^{{{self.written(end)}}}"
        return self._operator(head, operand, known)

    def _print_Operation(self, e: sp.Expr) -> Formula:
        known = self._known
        if len(e.args) == 4:
            return self._ranged(e.name, known, *e.args)
        head = rf"\frac{{\mathrm{{d}}}}{{\mathrm{{d}}{self.written(e.args[1])}}}"
        if isinstance(e.args[0], sp.Mul):  # a reader may take the derivative to end with the first factor
            return _at(OPEN, rf"{head} \left({self.written(e.args[0], known)}\right)")
        return self._operator(head, e.args[0], known)

    def _print_Gradient(self, e: sp.Expr) -> Formula:
        return self._operator(rf"\frac{{\partial}}{{\partial {self.written(e.args[1])}}}", e.args[0], UNKNOWN)

    def _print_MatrixLimit(self, e: sp.Expr) -> Formula:
        known, (operand, x) = self._known, self._binding(*e.args[:2])
        arrow = {"above": r"\downarrow", "below": r"\uparrow"}.get(e.side, r"\to") if e.args[2] == 0 else r"\to"
        return self._operator(rf"\lim_{{{self.written(x)} {arrow} {self.written(e.args[2])}}}", operand, known)

    _print_ScalarLimit = _print_MatrixLimit

    def _print_Iterate(self, e: sp.Expr) -> Formula:
        step, X, first = (self._fitting(arg, (True, True)) for arg in e.args[:3])
        return _at(OPEN, rf"\left({X} \mapsto {step}\right)^{{{self.written(e.args[3])}}}\left({first}\right)")

    def _print_Relational(self, e: sp.Rel) -> Formula:
        return _at(SUM, f"{self.written(e.lhs)} {SIGNS[e.rel_op]} {self.written(e.rhs)}")

    def _print_Fact(self, e: Property) -> Formula:
        subject = self.written(e.args[0])
        if e.name == "minimal":
            sides = (self._fitting(side, either(*map(shows, e.args[1:]))) for side in e.args[1:])
            return _at(SUM, rf"{subject} \text{{ is the minimal nonnegative solution of }} {' = '.join(sides)}")
        if e.name == "exists":
            return _at(SUM, rf"{subject} \text{{ exists}}")
        article = "a " * e.name.endswith("generator")
        return _at(SUM, rf"{subject} \text{{ is {article}{e.name.replace('_', ' ')}}}")

    def _print_AppliedPredicate(self, e: sp.Basic) -> Formula:
        return _at(SUM, rf"{self.written(e.arguments[0])} \text{{ is {e.function.name.replace('_', ' ')}}}")
