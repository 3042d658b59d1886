"""SymPy expressions as polynomials. Each inverse is a new letter with two relations.

A block matrix is Σ Eᵢ Mᵢⱼ Eⱼᵀ, where the letters Eᵢ select the blocks. What has no rule here is a letter with no
relation, so nothing false can be proved about it.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from flint import fmpq

from .declare import Diagonal
from .polynomials import ONE, BoundReached, Polynomial, Shape, add, minus, tick, times

_FIRST = 0x100


@dataclass(frozen=True)
class Relation:
    """polynomial = 0. `given` is the index of the hypothesis that it comes from, if any."""

    polynomial: Polynomial
    shape: Shape
    reason: str
    given: int | None = None


def shape_of(expr: Any) -> Shape:
    return (sp.expand(expr.rows), sp.expand(expr.cols)) if expr.is_Matrix else None


class Translation:
    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.meaning: dict[str, Any] = {}
        self.shapes: dict[str, Shape] = {}
        self.weights: dict[str, int] = {}
        self.relations: list[Relation] = []
        self._letters: dict[Any, str] = {}
        self._mirror: dict[str, str] = {}
        self._known: dict[Any, Polynomial] = {}
        self._transposed = False

    def _letter(self, key: Any, meaning: Any, weight: int = 1) -> tuple[Polynomial, bool]:
        """The letter as a polynomial, and whether it is new."""
        if new := key not in self._letters:
            letter = self._letters[key] = chr(_FIRST + len(self._letters))
            self.meaning[letter], self.shapes[letter], self.weights[letter] = meaning, shape_of(meaning), weight
        letter = self._letters[key]
        return {(letter, "") if meaning.is_Matrix else ("", letter): fmpq(1)}, new

    def relate(self, left: Polynomial, right: Polynomial, shape: Shape, reason: str, given: int | None = None) -> None:
        if difference := minus(left, right):
            self.relations.append(Relation(difference, shape, reason, given))

    def polynomial(self, expr: Any) -> Polynomial:
        if expr not in self._known:
            tick(self.deadline)
            self._known[expr] = self._translate(expr)
        return self._known[expr]

    def _translate(self, expr: Any) -> Polynomial:
        if expr.is_Rational:
            return {ONE: fmpq(expr.p, expr.q)} if expr else {}
        if isinstance(expr, sp.ZeroMatrix | sp.Identity):
            return {ONE: fmpq(1)} if isinstance(expr, sp.Identity) else {}
        if isinstance(expr, sp.Add):
            total: Polynomial = {}
            for term in expr.args:
                add(total, self.polynomial(term))
            return total
        if isinstance(expr, sp.Mul):
            return reduce(times, map(self.polynomial, expr.args))
        if isinstance(expr, sp.Transpose):
            self._transposed = True
            return self._transpose(self.polynomial(expr.arg))
        if isinstance(expr, sp.OneMatrix):
            column, row = (self._ones(n) for n in expr.shape)
            self._transposed |= expr.cols != 1
            return times(column, self._transpose(row))
        if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
            return self._blocks(expr)
        if isinstance(expr, sp.Pow | sp.MatPow) and expr.exp.is_Integer:
            return self._power(expr.base, int(expr.exp))
        return self._matrix_letter(expr) if expr.is_Matrix else self._scalar(expr)

    def _ones(self, n: Any) -> Polynomial:
        return {ONE: fmpq(1)} if n == 1 else self._letter(("ones", sp.expand(n)), sp.OneMatrix(n, 1))[0]

    def _power(self, base: Any, exponent: int) -> Polynomial:
        if abs(exponent) > 1000:
            raise BoundReached
        factor, result = self.polynomial(base) if exponent >= 0 else self._inverse(base), {ONE: fmpq(1)}
        for _ in range(abs(exponent)):
            tick(self.deadline)
            result = times(result, factor)
        return result

    def _inverse(self, base: Any) -> Polynomial:
        """Polynomials that differ by a rational factor share one letter."""
        inner = self.polynomial(base)
        lead = inner[max(inner)] if inner else fmpq(1)
        if set(inner) == {ONE}:
            return {ONE: 1 / lead}
        monic = {monomial: coefficient / lead for monomial, coefficient in inner.items()}
        scaled = base if lead == 1 else base * sp.Rational(int(lead.q), int(lead.p))
        meaning = sp.Inverse(scaled) if base.is_Matrix else sp.Pow(scaled, -1, evaluate=False)
        weight = 1 + max((sum(self.weights[letter] for letter in word) for word, _ in inner), default=0)
        letter, new = self._letter(("inverse", frozenset(monic.items()), shape_of(base)), meaning, weight)
        if new:
            for product in [times(letter, monic), times(monic, letter)][: 1 + bool(base.is_Matrix)]:
                self.relate(product, {ONE: fmpq(1)}, shape_of(base), "inverse")
        return dict.fromkeys(letter, 1 / lead)

    def _matrix_letter(self, expr: Any) -> Polynomial:
        letter, _ = self._letter(expr, expr)
        if isinstance(expr, Diagonal):
            own = self._letters[expr]
            self._mirror[own] = own
            for other in [key for key in self._letters if isinstance(key, Diagonal) and key.shape == expr.shape]:
                word = self._letters[other] + own
                self.relate({(word, ""): fmpq(1)}, {(word[::-1], ""): fmpq(1)}, shape_of(expr), "diagonal")
        return letter

    def _scalar(self, expr: Any) -> Polynomial:
        if isinstance(expr, sp.exp | sp.sin | sp.cos) and (opened := sp.expand_trig(expr.expand())) != expr:
            return self.polynomial(opened)
        if isinstance(expr, sp.exp) and (split := expr.exp.as_coeff_Mul())[0].is_Integer and split[0] != 1:
            return self._power(sp.exp(split[1]), int(split[0]))
        if isinstance(expr, sp.Pow) and expr.exp.is_Rational and expr.exp.p != 1:
            return self._power(sp.Pow(expr.base, sp.Rational(1, expr.exp.q), evaluate=False), expr.exp.p)
        if isinstance(expr, sp.Pow) and expr.exp.is_Rational:
            self.polynomial(expr.base)  # its letters come first, so that the root is what gets rewritten
        letter, new = self._letter(expr, expr)
        self._known[expr] = letter
        if new and isinstance(expr, sp.Pow) and expr.exp.is_Rational:
            self.relate(self._power(expr, expr.exp.q), self.polynomial(expr.base), None, "root")
        if new and expr is sp.I:
            self.relate(times(letter, letter), {ONE: fmpq(-1)}, None, "i² = -1")
        if new and isinstance(expr, sp.sin):
            self.relate(times(letter, letter), self.polynomial(1 - sp.cos(*expr.args) ** 2), None, "Pythagoras")
        return letter

    def _transpose(self, polynomial: Polynomial) -> Polynomial:
        return {("".join(map(self._mirrored, word[::-1])), own): c for (word, own), c in polynomial.items()}

    def _mirrored(self, letter: str) -> str:
        if letter not in self._mirror:
            self._letter(("transpose", letter), sp.Transpose(self.meaning[letter]), self.weights[letter])
            image = self._letters["transpose", letter]
            self._mirror[letter], self._mirror[image] = image, letter
        return self._mirror[letter]

    def _selectors(self, sizes: list[Any]) -> list[Polynomial]:
        if len(sizes) == 1:
            return [{ONE: fmpq(1)}]
        parts, total = tuple(map(sp.expand, sizes)), sp.expand(sum(sizes))
        made = [self._letter((parts, i), sp.MatrixSymbol(f"E_{i + 1}", total, n)) for i, n in enumerate(parts)]
        letters = [letter for letter, _ in made]
        if made[0][1]:
            whole: Polynomial = {}
            for i, first in enumerate(letters):
                add(whole, times(first, self._transpose(first)))
                for j, second in enumerate(letters):
                    unit = {ONE: fmpq(1)} if i == j else {}
                    self.relate(times(self._transpose(first), second), unit, (parts[i], parts[j]), "blocks")
            self.relate(whole, {ONE: fmpq(1)}, (total, total), "blocks")
        return letters

    def _blocks(self, expr: Any) -> Polynomial:
        explicit = isinstance(expr, sp.MatrixBase)
        heights, widths = ([1] * n for n in expr.shape) if explicit else (expr.rowblocksizes, expr.colblocksizes)
        total: Polynomial = {}
        for i, row in enumerate(self._selectors(heights)):
            for j, column in enumerate(self._selectors(widths)):
                block = self.polynomial((expr if explicit else expr.blocks)[i, j])
                add(total, times(times(row, block), self._transpose(column)))
        return total

    def close(self) -> None:
        """Where a transpose appears, add the transpose of every relation."""
        for relation in list(self.relations) if self._transposed else ():
            if relation.shape and relation.reason not in ("blocks", "diagonal"):
                image, reason = self._transpose(relation.polynomial), f"{relation.reason}, transposed"
                self.relations.append(Relation(image, relation.shape[::-1], reason, relation.given))
