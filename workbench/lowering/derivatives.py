"""Derivatives, by rules that hold wherever the formula itself has a derivative. None brings in a new inverse."""

import sympy as sp
from sympy.core.function import ArgumentIndexError
from sympy.matrices.expressions.matexpr import MatrixElement

from ..errors import ModelError
from ..forms.operators import Exp, Linear, Power, Sylvester, add, mul, solving, zero
from .graph import Graph, parts, rebuilt
from .steps import Converging, DeterminantSlope, Integrated, Loop, Provided, Real, Summed, corner, triangle


class Derivatives:
    """In one scalar t. Each named part is differentiated once."""

    def __init__(self, graph: Graph, t: sp.Symbol) -> None:
        self.graph, self.t = graph, t
        self.known: dict[sp.Basic, sp.Basic] = {}

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        for name in self.graph.names_in([expr], lambda name: name in self.known or not self._moves(name)):
            self._of(name)
        return self._of(expr)

    def _moves(self, expr: sp.Basic) -> bool:
        return self.graph.depends(expr, self.t)

    def _of(self, expr: sp.Expr) -> sp.Expr:
        if not self._moves(expr):
            return zero(expr)
        if expr not in self.known:
            self.known[expr] = self.graph.shared(self._rule(self.graph.definitions.get(expr, expr)))
        return self.known[expr]

    def _refusal(self, expr: sp.Expr) -> ModelError:
        return ModelError(f"cannot lower the derivative of {self.graph.label(expr)} in {self.t}")

    def _by_products(self, expr: sp.Expr) -> sp.Expr:
        args, join = expr.args, mul if isinstance(expr, sp.Mul) else expr.func
        return add(*(join(*args[:k], self._of(a), *args[k + 1 :]) for k, a in enumerate(args) if self._moves(a)))

    def _doubled(self, M: sp.Expr) -> sp.Expr:
        """[[M, M'], [0, M]]. Sums, products and inverses of these carry their derivatives in the corner."""
        return triangle(M, self._of(M), M)

    def _rule(self, expr: sp.Expr) -> sp.Expr:
        if expr == self.t:
            return sp.S.One
        if isinstance(expr, sp.Add):
            return add(*(self._of(term) for term in expr.args if self._moves(term)))
        if isinstance(expr, sp.Mul | sp.KroneckerProduct | sp.HadamardProduct):
            return self._by_products(expr)
        if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
            return rebuilt(expr, list(map(self._of, parts(expr))))
        if isinstance(expr, sp.Transpose | sp.Trace | MatrixElement | Converging | Provided | Real | Loop):
            indices = isinstance(expr, MatrixElement | Loop)
            if indices and any(map(self._moves, expr.args[1:])):
                raise self._refusal(expr)
            return expr.func(self._of(expr.args[0]), *expr.args[1:])
        if isinstance(expr, sp.Determinant | DeterminantSlope):
            M, *directions = args = expr.args
            turned = (
                DeterminantSlope(*args[:k], self._of(E), *args[k + 1 :])
                for k, E in enumerate(args)
                if k and self._moves(E)
            )
            return sp.Add(DeterminantSlope(M, *directions, self._of(M)) if self._moves(M) else 0, *turned)
        return self._of_matrix(expr) if expr.is_Matrix else self._of_scalar(expr)

    def _of_matrix(self, expr: sp.Expr) -> sp.Expr:
        halves = [expr.rows] * 2, [expr.cols] * 2
        if isinstance(expr, Sylvester | Linear):
            moved = [mul(-1, self._of(A), expr, B) for A, B in expr.pairs() if self._moves(A)]
            moved += [mul(-1, A, expr, self._of(B)) for A, B in expr.pairs() if self._moves(B)]
            return solving(expr, add(self._of(expr.right), *moved))
        if isinstance(expr, sp.MatPow | Power) and not self._moves(expr.exp):
            if expr.exp == -1:
                return mul(-1, expr, self._of(expr.base), expr)
            if expr.exp.is_Integer and 0 < abs(expr.exp) < 9:
                return self._of(mul(*[expr.base if expr.exp > 0 else sp.Inverse(expr.base)] * abs(int(expr.exp))))
            return corner(Power(self._doubled(expr.base), expr.exp), *halves)
        if isinstance(expr, Exp):
            M = expr.args[0]
            if isinstance(M, sp.MatMul) and not any(f.is_Matrix and self._moves(f) for f in M.args):
                return mul(self._of(M), expr)  # a moving multiple of one matrix commutes with its derivative
            return corner(Exp(self._doubled(M)), *halves)
        if isinstance(expr, Integrated) or (isinstance(expr, Summed) and not self._moves(expr.args[3])):
            A, C, B, end = expr.args
            terms = [mul(self._of(end), Exp(mul(end, A)), C, Exp(mul(end, B)))] if self._moves(end) else []
            if any(map(self._moves, (A, B, C))):
                terms.append(corner(expr.func(*map(self._doubled, (A, C, B)), end), *halves))
            return add(*terms)
        raise self._refusal(expr)

    def _of_scalar(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Pow):
            base, power = expr.args
            # A whole power of 0 has a derivative at the base 0 too.
            lower = power - (sp.Min(abs(power), 1) if power.is_integer else 1)
            by_base = power * base**lower * self._of(base) if self._moves(base) else 0
            return by_base + (expr * sp.log(base) * self._of(power) if self._moves(power) else 0)
        if isinstance(expr, sp.Abs):
            inner = Real(expr.args[0], self.graph.label(expr.args[0]))
            return inner / expr * self._of(expr.args[0])
        if isinstance(expr, sp.Max | sp.Min):
            first, rest = expr.args[0], expr.func(*expr.args[1:])
            side = (first - rest) / sp.Abs(first - rest, evaluate=False) * (1 if isinstance(expr, sp.Max) else -1)
            return (1 + side) / 2 * self._of(first) + (1 - side) / 2 * self._of(rest)
        if not isinstance(expr, sp.Function) or isinstance(expr, sp.re | sp.im | sp.conjugate | sp.arg):
            raise self._refusal(expr)
        try:
            return sp.Add(*(expr.fdiff(k) * self._of(a) for k, a in enumerate(expr.args, 1) if self._moves(a)))
        except ArgumentIndexError:
            raise self._refusal(expr) from None
