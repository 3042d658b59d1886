"""SymPy expressions as polynomials. Each inverse is a new letter with two relations.

A block matrix is Σ Eᵢ Mᵢⱼ Eⱼᵀ, where the letters Eᵢ select the blocks. A trace is linear and cyclic, an entry is
the trace of a 1×1 product, and A ⊗ B is (A ⊗ I)(I ⊗ B). Anything else is a letter with no relation, until a lemma
gives it one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms import operators
from ..forms.calculus import INDEX, LEVEL, products
from ..forms.operators import Diagonal, Exp, Linear, Operation, Power, Sylvester, mul
from ..forms.polynomials import ONE, BoundReached, Polynomial, Shape, add, minus, shape_of, tick, times

_FIRST = 0x100


class Unfounded(Exception):
    """An inverse is needed that the statement does not hold, and that nothing shows to exist."""


@dataclass(frozen=True)
class Relation:
    """polynomial = 0. `source` is the hypothesis or the use of a lemma that it comes from, if any."""

    polynomial: Polynomial
    shape: Shape
    reason: str
    source: Any = None


class Selector(sp.MatrixSymbol):
    """The columns of the identity that pick one block, or one entry."""


def _split_power(power: Any) -> list[Any]:
    """Factors of a scalar power with a symbolic exponent, by laws that hold for its kind of base and exponent."""
    base, exponent = power.base, sp.expand(power.exp)
    terms = sp.Add.make_args(exponent)
    if len(terms) > 1 and (base.is_nonzero or all(term.is_nonnegative for term in terms)):
        return [base**term for term in terms]
    multiple, rest = exponent.as_coeff_Mul()
    if multiple.is_Integer and multiple != 1 and (multiple > 0 or base.is_nonzero):
        return [sp.Pow(base**rest, multiple, evaluate=False)]
    if base.is_Mul and exponent.is_integer and exponent.is_nonnegative:
        return [factor**exponent for factor in base.args]
    if base.is_Rational and base.q != 1 and base > 0:
        return [sp.S(base.p) ** exponent, sp.Pow(sp.S(base.q) ** exponent, -1, evaluate=False)]
    return [power]


class Translation:
    """`may_invert(M)` gives what shows that a new inverse exists, or raises `Unfounded`."""

    def __init__(self, deadline: float) -> None:
        self.deadline, self.transposed = deadline, False
        self.may_invert: Callable[[Any], Any] = lambda _: None
        self.meaning: dict[str, Any] = {}
        self.shapes: dict[str, Shape] = {}
        self.weights: dict[str, int] = {}
        self.keys: dict[str, Any] = {}
        self.relations: list[Relation] = []
        self._letters: dict[Any, str] = {}
        self._mirror: dict[str, str] = {}
        self._known: dict[Any, Polynomial] = {}

    def expression(self, polynomial: Polynomial, shape: Shape) -> Any:
        """An expression that translates to this polynomial."""
        terms = [
            mul(
                sp.Rational(int(c.p), int(c.q)),
                *map(self.meaning.get, own + word),
                None if word or not shape else sp.Identity(shape[0]),
            )
            for (word, own), c in polynomial.items()
        ]
        return operators.add(*terms) if terms else sp.ZeroMatrix(*shape) if shape else sp.S.Zero

    def key(self, expr: Any) -> Any:
        return frozenset(self.polynomial(expr).items()), shape_of(expr)

    def inverted(self, base: Any) -> bool:
        """Whether this has an inverse letter already."""
        inner = self.polynomial(base)
        monic = frozenset((monomial, c / inner[max(inner)]) for monomial, c in inner.items())
        return ("inverse", monic, shape_of(base)) in self._letters

    def _letter(self, key: Any, meaning: Any, weight: int = 1) -> tuple[Polynomial, bool]:
        """The letter as a polynomial, and whether it is new."""
        if new := key not in self._letters:
            letter = self._letters[key] = chr(_FIRST + len(self._letters))
            self.meaning[letter], self.shapes[letter], self.weights[letter] = meaning, shape_of(meaning), weight
            self.keys[letter] = key
            self._known.setdefault(meaning, {(letter, "") if meaning.is_Matrix else ("", letter): fmpq(1)})
        letter = self._letters[key]
        return {(letter, "") if meaning.is_Matrix else ("", letter): fmpq(1)}, new

    def relate(self, left: Polynomial, right: Polynomial, shape: Shape, reason: str, source: Any = None) -> None:
        if difference := minus(left, right):
            self.relations.append(Relation(difference, shape, reason, source))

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
            self.transposed = True
            return self.transpose(self.polynomial(expr.arg))
        if isinstance(expr, sp.OneMatrix):
            column, row = (self._ones(n) for n in expr.shape)
            self.transposed |= expr.cols != 1
            return times(column, self.transpose(row))
        if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
            return self._blocks(expr)
        if isinstance(expr, sp.Pow | sp.MatPow | Power) and expr.exp.is_Integer:
            return self._power(expr.base, int(expr.exp))
        if isinstance(expr, sp.KroneckerProduct):
            return self._kronecker(expr)
        if isinstance(expr, sp.Trace):
            return self._trace(self.polynomial(expr.arg), expr.arg.rows)
        if isinstance(expr, MatrixElement):
            row, column = (self._unit(n, i) for n, i in zip(expr.parent.shape, expr.args[1:], strict=True))
            self.transposed = True
            return self._trace(times(times(self.transpose(row), self.polynomial(expr.parent)), column), 1)
        if isinstance(expr, Exp | sp.MatPow | Power | sp.Determinant | Sylvester | Linear):
            return self._function(expr)
        if isinstance(expr, Operation):
            return self._operation(expr)
        return self._matrix_letter(expr) if expr.is_Matrix else self._scalar(expr)

    def _function(self, expr: Any) -> Polynomial:
        """A letter for each value of the arguments, as polynomials."""
        if isinstance(expr, sp.MatPow | Power):
            if expr.exp.is_integer and expr.exp.is_nonpositive:
                return self.polynomial(Power(sp.Inverse(expr.base), -expr.exp))
            expr = Power(expr.base, sp.expand(expr.exp))
        inner = self.polynomial(expr.args[0])
        if isinstance(expr, Exp | sp.Determinant | Power) and set(inner) <= {ONE} and (inner or isinstance(expr, Exp)):
            c = self.expression(inner, None)
            return self.polynomial(
                sp.exp(c) if isinstance(expr, Exp) else c ** (expr.exp if expr.is_Matrix else expr.arg.rows)
            )
        letter, new = self._letter((type(expr), *map(self.key, expr.args)), expr, 2)
        if new and isinstance(expr, Power) and expr.exp.is_Rational and expr.exp > 0:
            self.relate(self._power(expr, expr.exp.q), self._power(expr.base, expr.exp.p), shape_of(expr), "root")
        return letter

    def _operation(self, expr: Any) -> Polynomial:
        """The name of a bound variable does not matter."""
        operand, variable, *limits = expr.args
        usual = LEVEL if expr.name == "integral" else INDEX
        operand = operand.replace(lambda e: isinstance(e, sp.MatPow), lambda e: Power(e.base, e.exp))
        if not limits or operand.has(usual) and variable != usual:
            return self._letter((expr.name, operand, variable, *limits), expr, 3)[0]
        operand = operand.xreplace({variable: usual})
        return self._letter(
            (expr.name, frozenset(products(operand).items()), shape_of(expr), *map(sp.expand, limits)), expr, 3
        )[0]

    def _trace(self, polynomial: Polynomial, size: Any) -> Polynomial:
        total: Polynomial = {}
        for (word, own), c in polynomial.items():
            first = min((word[k:] + word[:k] for k in range(len(word))), default="")
            letter = (
                self._letter(("trace", first), sp.Trace(mul(*map(self.meaning.get, first))))[0]
                if word
                else self.polynomial(sp.S(size))
            )
            add(total, letter, c, own)
        return total

    def _unit(self, size: Any, index: Any) -> Polynomial:
        if size == 1:
            return {ONE: fmpq(1)}
        if sp.S(size).is_Integer and index.is_Integer and size <= 12:
            return self._selectors([1] * size)[index]
        return self._letter(("unit", size, index), Selector(f"e_{{{index}}}", size, 1))[0]

    def _lift(self, polynomial: Polynomial, left: Any, right: Any) -> Polynomial:
        """I ⊗ polynomial ⊗ I, letter by letter."""
        return {("".join(self._lifted(a, left, right) for a in word), own): c for (word, own), c in polynomial.items()}

    def _lifted(self, letter: str, left: Any, right: Any) -> str:
        if isinstance(key := self.keys[letter], tuple) and key[0] == "lift":
            letter, left, right = key[1], left * key[2], right * key[3]
        if left == right == 1:
            return letter
        key, factors = (
            ("lift", letter, sp.expand(left), sp.expand(right)),
            [sp.Identity(left), self.meaning[letter], sp.Identity(right)],
        )
        self._letter(key, sp.KroneckerProduct(*(f for f in factors if f != sp.Identity(1))), self.weights[letter])
        return self._letters[key]

    def _kronecker(self, expr: Any) -> Polynomial:
        first, *rest = expr.args
        if not rest:
            return self.polynomial(first)
        second = sp.KroneckerProduct(*rest) if len(rest) > 1 else rest[0]
        pair = self.polynomial(first), self.polynomial(second)
        return times(self._lift(pair[0], 1, second.rows), self._lift(pair[1], first.cols, 1))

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
        scaled = base if lead == 1 else mul(sp.Rational(int(lead.q), int(lead.p)), base)
        meaning = sp.Inverse(scaled) if base.is_Matrix else sp.Pow(scaled, -1, evaluate=False)
        weight = 1 + max((sum(self.weights[letter] for letter in word) for word, _ in inner), default=0)
        key = "inverse", frozenset(monic.items()), shape_of(base)
        source = None if key in self._letters else self.may_invert(base)
        letter, new = self._letter(key, meaning, weight)
        if new:
            for product in [times(letter, monic), times(monic, letter)][: 1 + bool(base.is_Matrix)]:
                self.relate(product, {ONE: fmpq(1)}, shape_of(base), "inverse", source)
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
        if isinstance(expr, sp.exp) and expr.has(sp.MatrixSymbol):
            inner = self.polynomial(expr.exp)
            parts = [sp.exp(self.expression({monomial: c}, None)) for monomial, c in inner.items()]
            if parts != [expr]:
                return reduce(times, map(self.polynomial, parts), {ONE: fmpq(1)})
        elif isinstance(expr, sp.exp | sp.sin | sp.cos) and (opened := sp.expand_trig(expr.expand())) != expr:
            return self.polynomial(opened)
        if isinstance(expr, sp.sinh | sp.cosh | sp.tanh | sp.tan | sp.factorial):
            forms = {sp.tan: sp.sin(expr.args[0]) / sp.cos(expr.args[0]), sp.factorial: expr.rewrite(sp.gamma)}
            if (form := forms.get(expr.func) or expr.rewrite(sp.exp)) != expr:
                return self.polynomial(form)
        if isinstance(expr, sp.Pow) and not expr.exp.is_Rational and (parts := _split_power(expr)) != [expr]:
            return reduce(times, map(self.polynomial, parts))
        if isinstance(expr, sp.exp) and (split := expr.exp.as_coeff_Mul())[0].is_Rational and split[0].p != 1:
            return self._power(sp.exp(split[1] / split[0].q), split[0].p)
        if isinstance(expr, sp.Pow) and expr.exp.is_Rational and expr.exp.p != 1:
            return self._power(sp.Pow(expr.base, sp.Rational(1, expr.exp.q), evaluate=False), expr.exp.p)
        if isinstance(expr, sp.Pow) and expr.exp.is_Rational:
            self.polynomial(expr.base)  # its letters come first, so that the root is what gets rewritten
        letter, new = self._letter(expr, expr)
        self._known[expr] = letter
        if new and isinstance(expr, sp.Pow) and expr.exp.is_Rational:
            self.relate(self._power(expr, expr.exp.q), self.polynomial(expr.base), None, "root")
        if new and isinstance(expr, sp.exp) and split[0].is_Rational and 1 < split[0].q <= 12:
            self.relate(self._power(expr, split[0].q), self.polynomial(sp.exp(split[1])), None, "root")
        if new and expr is sp.I:
            self.relate(times(letter, letter), {ONE: fmpq(-1)}, None, "i² = -1")
        if new and isinstance(expr, sp.sin):
            self.relate(times(letter, letter), self.polynomial(1 - sp.cos(*expr.args) ** 2), None, "Pythagoras")
        return letter

    def transpose(self, polynomial: Polynomial) -> Polynomial:
        return {("".join(map(self._mirrored, word[::-1])), own): c for (word, own), c in polynomial.items()}

    def _mirrored(self, letter: str) -> str:
        if letter not in self._mirror and isinstance(key := self.keys[letter], tuple) and key[0] == "lift":
            self._mirror[letter] = self._lifted(self._mirrored(key[1]), *key[2:])
        if letter not in self._mirror:
            self._letter(("transpose", letter), sp.Transpose(self.meaning[letter]), self.weights[letter])
            image = self._letters["transpose", letter]
            self._mirror[letter], self._mirror[image] = image, letter
        return self._mirror[letter]

    def _selectors(self, sizes: list[Any]) -> list[Polynomial]:
        if len(sizes) == 1:
            return [{ONE: fmpq(1)}]
        parts, total = tuple(map(sp.expand, sizes)), sp.expand(sum(sizes))
        made = [
            self._letter(("block", parts, i), Selector(f"E_{{{i + 1}|{parts}}}", total, n)) for i, n in enumerate(parts)
        ]
        letters = [letter for letter, _ in made]
        if made[0][1]:
            whole: Polynomial = {}
            for i, first in enumerate(letters):
                add(whole, times(first, self.transpose(first)))
                for j, second in enumerate(letters):
                    unit = {ONE: fmpq(1)} if i == j else {}
                    self.relate(times(self.transpose(first), second), unit, (parts[i], parts[j]), "blocks")
            self.relate(whole, {ONE: fmpq(1)}, (total, total), "blocks")
        return letters

    def _blocks(self, expr: Any) -> Polynomial:
        explicit = isinstance(expr, sp.MatrixBase)
        heights, widths = ([1] * n for n in expr.shape) if explicit else (expr.rowblocksizes, expr.colblocksizes)
        total: Polynomial = {}
        for i, row in enumerate(self._selectors(heights)):
            for j, column in enumerate(self._selectors(widths)):
                block = self.polynomial((expr if explicit else expr.blocks)[i, j])
                add(total, times(times(row, block), self.transpose(column)))
        return total
