"""The operand of an integral or a sum in x, as terms made of constants and of exponentials or powers in x.

A scalar such as xᵖ or cos x is an entry of the exponential of a small matrix, and kᵖ of a power of one. So it joins a
matrix factor by a Kronecker product, and no rule is needed for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import comb, prod

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms.operators import Exp, Power, add, mul, unit
from .graph import Graph
from .steps import selector

Term = tuple[sp.Expr, ...]
"""A product: its scalars and matrices, in order."""

_TERMS, _DEGREE = 2000, 30


class Unsuited(Exception):
    """The operand is not of this kind."""


@dataclass(frozen=True)
class Mode:
    """left e^{y rate} right in an integral, or left rateʸ right in a sum. y is the distance from the start of the
    range, or from its end if the mode is `backward`."""

    left: sp.Expr
    rate: sp.Expr
    right: sp.Expr
    backward: bool = False


def kron(A: sp.Expr, B: sp.Expr) -> sp.Expr:
    for one, other in ((A, B), (B, A)):
        if one.shape == (1, 1) and isinstance(one, sp.MatrixBase | sp.Identity):
            return mul(one[0, 0], other)
    return sp.Identity(A.rows * B.rows) if A.is_Identity and B.is_Identity else sp.KroneckerProduct(A, B)


def _explicit(rows: Sequence[Sequence[object]]) -> sp.Expr:
    return sp.ImmutableMatrix(rows)


@dataclass(frozen=True)
class Range:
    graph: Graph
    x: sp.Symbol
    start: sp.Expr
    end: sp.Expr
    discrete: bool

    def moves(self, expr: sp.Basic) -> bool:
        return self.graph.depends(expr, self.x)

    def _product(self, factors: Sequence[sp.Expr]) -> list[Term]:
        choices = [self.terms(factor) for factor in factors]
        if prod(map(len, choices)) > _TERMS:
            raise Unsuited
        return [sum(chosen, ()) for chosen in product(*choices)]

    def terms(self, expr: sp.Expr) -> list[Term]:
        """Multiplied out, as far as it depends on x."""
        if not self.moves(expr) or (not expr.is_Matrix and self._is_affine(expr)):
            return [(expr,)]
        if isinstance(expr, sp.Add):
            return [term for part in expr.args for term in self.terms(part)]
        if isinstance(expr, sp.Mul):
            return self._product(expr.args)
        if isinstance(expr, sp.Pow | sp.MatPow | Power) and expr.exp.is_Integer:
            if isinstance(expr.base, Exp):
                return [(Exp(mul(expr.exp, expr.base.args[0])),)]
            if 0 < expr.exp <= _DEGREE and (expr.is_Matrix or not self._is_affine(expr.base)):
                return self._product([expr.base] * int(expr.exp))
        if isinstance(expr, sp.binomial) and (count := self._factors_of(*expr.args)) is not None:
            return self._product([1 / sp.factorial(count), *(expr.args[0] - i for i in range(count))])
        if isinstance(expr, sp.Transpose):
            return [tuple(map(self._transposed, term[::-1])) for term in self.terms(expr.arg)]
        if isinstance(expr, sp.BlockMatrix):
            heights, widths = expr.rowblocksizes, expr.colblocksizes
            return [
                (selector(heights, i, row=False), *term, selector(widths, j, row=True))
                for i, j in product(range(len(heights)), range(len(widths)))
                if not isinstance(expr.blocks[i, j], sp.ZeroMatrix)
                for term in self.terms(expr.blocks[i, j])
            ]
        if isinstance(expr, sp.MatrixBase):
            return [
                (*term, sp.ImmutableMatrix(sp.SparseMatrix(*expr.shape, {place: 1})))
                for place, entry in expr.todok().items()
                for term in self.terms(entry)
            ]
        if isinstance(expr, sp.KroneckerProduct):
            first, rest = expr.args[0], sp.KroneckerProduct(*expr.args[1:]) if len(expr.args) > 2 else expr.args[1]
            return [self._crossed(a, b) for a, b in product(self.terms(first), self.terms(rest))]
        return [(expr,)]

    def _factors_of(self, top: sp.Expr, bottom: sp.Expr) -> int | None:
        """The degree of a binomial coefficient that is a polynomial."""
        count = bottom if bottom.is_Integer or self.end != sp.oo else sp.expand(top - bottom)
        natural = bottom.is_Integer or bottom.xreplace({self.x: self.start}).is_nonnegative
        return int(count) if count.is_Integer and 0 <= count <= _DEGREE and natural else None

    def _transposed(self, factor: sp.Expr) -> sp.Expr:
        if not factor.is_Matrix or not self.moves(factor):
            return sp.Transpose(factor) if factor.is_Matrix else factor
        if isinstance(factor, Exp):
            return Exp(add(*(mul(*map(self._transposed, term[::-1])) for term in self.terms(factor.args[0]))))
        if isinstance(factor, sp.MatPow | Power):
            return Power(sp.Transpose(factor.base), factor.exp)
        raise Unsuited

    def _crossed(self, *pair: Term) -> Term:
        """(L e^{xA} R) ⊗ (M e^{xB} S) is (L ⊗ M) e^{x(A ⊕ B)} (R ⊗ S)."""
        modes = []
        for term in pair:
            word = [factor for factor in term if factor.is_Matrix]
            k = next((k for k, factor in enumerate(word) if self.moves(factor)), None)
            if k is None:
                modes.append(Mode(mul(*word), (still := self.still(word[-1].cols)).rate, still.right))
            elif any(map(self.moves, word[k + 1 :])):
                raise Unsuited
            else:
                one = self.mode(word[k], False)
                modes.append(Mode(mul(*word[:k], one.left), one.rate, mul(one.right, *word[k + 1 :])))
        both, y = self.joined(modes), self.x - self.start
        scalars = (factor for term in pair for factor in term if not factor.is_Matrix)
        return (*scalars, both.left, Power(both.rate, y) if self.discrete else Exp(mul(y, both.rate)), both.right)

    def _is_affine(self, expr: sp.Expr) -> bool:
        if expr == self.x or not self.moves(expr) or expr.is_Matrix:
            return not expr.is_Matrix
        moving = list(filter(self.moves, expr.args))
        return (expr.is_Add or (expr.is_Mul and len(moving) == 1)) and all(map(self._is_affine, moving))

    def slope(self, expr: sp.Expr) -> sp.Expr:
        if not self._is_affine(expr):
            raise Unsuited
        if expr == self.x or not self.moves(expr):
            return sp.S(int(expr == self.x))
        return expr.func(*(self.slope(arg) if expr.is_Add or self.moves(arg) else arg for arg in expr.args))

    def _anchored(self, expr: sp.Expr, backward: bool) -> tuple[sp.Expr, sp.Expr]:
        """a and b, where the expression is a + b y."""
        slope = self.slope(expr)
        return expr.xreplace({self.x: self.end if backward else self.start}), -slope if backward else slope

    def leans_backward(self, factor: sp.Expr) -> bool:
        """Whether it is written from the end of the range, as e^{(t - x)A} and P^{N - k} are."""
        if self.end == sp.oo:
            return False
        if isinstance(factor, sp.Pow | sp.MatPow | Power) and self.moves(factor.exp) and self.discrete:
            return bool(self.slope(factor.exp).could_extract_minus_sign())
        at_start, at_end = ({self.x: limit} for limit in (self.start, self.end))
        inner = factor if self._is_affine(factor) else next(filter(self.moves, factor.args))
        scalars = [c for c, _ in self._coefficients(inner)] if inner.is_Matrix else [inner]
        return all(sp.expand(c.xreplace(at_end)) == 0 for c in scalars) and any(
            c.xreplace(at_start) != 0 for c in scalars
        )

    def _coefficients(self, M: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
        """The exponent as scalars times constant matrices."""
        found: dict[sp.Expr, sp.Expr] = {}
        for term in self.terms(M):
            word = mul(*(factor for factor in term if factor.is_Matrix))
            if self.moves(word):
                raise Unsuited
            found[word] = found.get(word, 0) + sp.Mul(*(factor for factor in term if not factor.is_Matrix))
        return [(c, word) for word, c in found.items()]

    def still(self, size: sp.Expr) -> Mode:
        one = sp.Identity(size)
        return Mode(one, one if self.discrete else sp.ZeroMatrix(size, size), one)

    def mode(self, factor: sp.Expr, backward: bool) -> Mode:
        """A factor that depends on x."""
        if not factor.is_Matrix:
            left, rate, right = map(_explicit, self._scalar_mode(factor, backward))
            return Mode(left, rate, right, backward)
        one = unit(factor)
        if isinstance(factor, Exp):
            parts = [(*self._anchored(c, backward), word) for c, word in self._coefficients(factor.args[0])]
            free = [(a, b) for a, b, word in parts if not word.is_Identity]
            if any(sp.expand(a * d - b * c) != 0 for (a, b), (c, d) in product(free, repeat=2)):
                raise Unsuited  # the offset need not commute with the slope
            offset = [mul(a, word) for a, _, word in parts if a != 0]
            rate = add(*(mul(b, word) for _, b, word in parts))
            return Mode(Exp(add(*offset)) if offset else one, Exp(rate) if self.discrete else rate, one, backward)
        if self.discrete and isinstance(factor, sp.MatPow | Power) and not self.moves(factor.base):
            offset, step = self._anchored(factor.exp, backward)
            self._require_rising(step)
            rate = factor.base if step == 1 else Power(factor.base, step)
            return Mode(Power(factor.base, offset) if offset != 0 else one, rate, one, backward)
        raise Unsuited

    def _require_rising(self, step: sp.Expr) -> None:
        """A falling power would need an inverse that a finite sum may not."""
        if step.could_extract_minus_sign() and self.end != sp.oo:
            raise Unsuited

    def _scalar_mode(self, factor: sp.Expr, backward: bool) -> tuple[list[list[sp.Expr | int]], ...]:
        base, power = factor.as_base_exp()
        if isinstance(factor, sp.sin | sp.cos | sp.sinh | sp.cosh):
            a, b = self._anchored(factor.args[0], backward)
            even, odd, sign = (sp.cos, sp.sin, -1) if isinstance(factor, sp.sin | sp.cos) else (sp.cosh, sp.sinh, 1)
            rate = [[even(b), odd(b)], [sign * odd(b), even(b)]] if self.discrete else [[0, b], [sign * b, 0]]
            return [[even(a), odd(a)]], rate, [[1], [0]] if isinstance(factor, even) else [[0], [1]]
        if not self.moves(base):
            a, b = self._anchored(power, backward)
            if self.discrete and not base.is_number:
                self._require_rising(b)
            return [[base**a]], [[base**b if self.discrete else b * sp.log(base)]], [[1]]
        if not (power.is_Integer and 0 < power <= _DEGREE):
            raise Unsuited
        (a, b), size = self._anchored(base, backward), range(int(power) + 1)
        # The row of the powers of a + b y moves by Pascal's matrix in a sum, and by differentiation in an integral.
        rate = [
            [comb(j, i) * b ** max(j - i, 0) if self.discrete else j * b * int(j == i + 1) for j in size] for i in size
        ]
        return [[a**i for i in size]], rate, [[int(i == power)] for i in size]

    def joined(self, modes: Sequence[Mode]) -> Mode:
        """Their Kronecker product. They run the same way."""
        whole, *others = modes
        for one in others:
            if self.discrete:
                rate = kron(whole.rate, one.rate)
            else:
                pairs = (whole.rate, unit(one.rate)), (unit(whole.rate), one.rate)
                moving = [kron(A, B) for A, B in pairs if not any(isinstance(M, sp.ZeroMatrix) for M in (A, B))]
                rate = add(*moving) if moving else self.still(whole.rate.rows * one.rate.rows).rate
            whole = Mode(kron(whole.left, one.left), rate, kron(whole.right, one.right), whole.backward)
        return whole

    def entry_of(self, term: Term) -> tuple[sp.Expr, Term] | None:
        """A moving trace or entry in a term of scalars, and the other factors."""
        for k, factor in enumerate(term):
            if isinstance(factor, sp.Trace | MatrixElement) and self.moves(factor.args[0]):
                if any(other.is_Matrix for other in term) or any(map(self.moves, factor.args[1:])):
                    raise Unsuited
                return factor, (*term[:k], *term[k + 1 :])
        return None
