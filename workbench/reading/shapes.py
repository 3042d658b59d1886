"""Sums, products and blocks of values whose shapes must fit. A 1 × 1 matrix may serve as a scalar."""

from collections.abc import Sequence

import sympy as sp

from ..forms.operators import Exp, Power, add, mul
from ..typesetting.printer import latex
from .sizes import Sizes
from .tokens import Token, Unread

_LARGEST = 10_000
"""The largest number in an exponent or a factorial, and the most digits of a power: SymPy works them out at once."""


class Shapes:
    def __init__(self) -> None:
        self.sizes = Sizes()
        self.remarks: list[str] = []
        """Where a convention settled the reading."""

    def shape(self, e: sp.Expr) -> tuple[sp.Expr, ...]:
        return tuple(map(self.sizes.now, e.shape if e.is_Matrix else (1, 1)))

    def described(self, e: sp.Expr) -> str:
        shape = " × ".join(map(str, self.shape(e))).replace("_?", "?") if e.is_Matrix else "a scalar"
        return f"{text if len(text := latex(e).replace('_{?}', '')) < 50 else 'a part'} ({shape})"

    def fit(self, e: sp.Expr, shape: Sequence[sp.Expr | int]) -> bool:
        return all(self.sizes.same(a, b) for a, b in zip(self.shape(e), shape, strict=True))

    def alike(self, first: sp.Expr, second: sp.Expr, token: Token) -> None:
        if not self.fit(first, self.shape(second)):
            raise Unread(f"the shapes of {self.described(first)} and {self.described(second)} differ", token)

    def scalar(self, e: sp.Expr, token: Token) -> sp.Expr:
        if not self.fit(e, (1, 1)):
            raise Unread(f"a scalar is needed in place of {self.described(e)}", token)
        return sp.Trace(e) if e.is_Matrix else e

    def square(self, e: sp.Expr, token: Token) -> sp.Expr:
        if not self.sizes.same(*self.shape(e)):
            raise Unread(f"a square matrix is needed in place of {self.described(e)}", token)
        rows, columns = self.shape(e)
        # While a size is unknown, a stand-in passes the tests of the forms.
        return sp.MatrixSymbol("?", rows, rows) if e.is_Matrix and sp.expand(e.rows - e.cols) != 0 else e

    def small(self, e: sp.Expr, token: Token) -> sp.Expr:
        if any(abs(number.p) > _LARGEST for number in e.atoms(sp.Rational)) and e.is_number:
            raise Unread("a number is too large", token)
        return e

    def added(self, terms: Sequence[sp.Expr], token: Token) -> sp.Expr:
        matrices = [term for term in terms if term.is_Matrix]
        for matrix in matrices[1:]:
            self.alike(matrices[0], matrix, token)
        scalars = [term for term in terms if not term.is_Matrix and term != 0]
        if matrices and scalars and self.shape(matrices[0]) != (1, 1):
            if not self.sizes.same(*self.shape(matrices[0])):
                self.alike(scalars[0], matrices[0], token)
            self.remarks.append("a scalar that is added to a matrix is read as that multiple of I")
        return add(*terms)

    def multiplied(self, factors: Sequence[sp.Expr], token: Token) -> sp.Expr:
        scalars, matrices = [e for e in factors if not e.is_Matrix], [e for e in factors if e.is_Matrix]
        if any(self.shape(e) != (1, 1) for e in matrices):
            scalars += [sp.Trace(e) for e in matrices if self.shape(e) == (1, 1)]
            matrices = [e for e in matrices if self.shape(e) != (1, 1)]
        k = 0
        while k + 1 < len(matrices):
            shapes = list(map(self.shape, matrices))
            columns, rows = shapes[k][1], shapes[k + 1][0]
            starts = [j for j in range(k + 1) if shapes[j][0] == 1] if columns == 1 != rows else []
            if not starts and self.sizes.same(columns, rows):
                k += 1
                continue
            ends = [j for j in range(k + 1, len(shapes)) if shapes[j][1] == 1] if rows == 1 else []
            if not starts and not ends:
                raise Unread(f"{self.described(matrices[k])} cannot multiply {self.described(matrices[k + 1])}", token)
            run = slice(starts[-1], k + 1) if starts else slice(k + 1, ends[0] + 1)
            scalars.append(sp.Trace(self.multiplied(matrices[run], token)))
            del matrices[run]
            k = max(run.start - 1, 0)
        return mul(*scalars, *matrices)

    def divided(self, above: sp.Expr, below: sp.Expr, token: Token) -> sp.Expr:
        if below.is_Matrix and self.shape(below) != (1, 1) and (not above.is_Matrix or above.is_Identity):
            return self.multiplied([above, self.raised(below, sp.S.NegativeOne, token)], token)
        return mul(1 / self.scalar(below, token), above)

    def raised(self, base: sp.Expr, exponent: sp.Expr, token: Token) -> sp.Expr:
        if exponent.is_Matrix and self.shape(exponent) != (1, 1) and base.is_positive and not base.is_Matrix:
            return Exp(self.square(mul(sp.log(base), exponent), token))
        exponent = self.small(self.scalar(exponent, token), token)
        if not base.is_Matrix or self.shape(base) == (1, 1) and not exponent.is_integer:
            digits = max((len(str(max(abs(r.p), r.q))) for r in base.atoms(sp.Rational)), default=0)
            self.small(digits * exponent // 4 if exponent.is_Rational else exponent, token)
            return sp.Pow(self.scalar(base, token), exponent)
        base = self.square(base, token)
        return sp.Inverse(base) if exponent == -1 else (sp.MatPow if exponent.is_integer else Power)(base, exponent)

    def tensor(self, sign: str, left: sp.Expr, right: sp.Expr, token: Token) -> sp.Expr:
        if sign == r"\oplus":
            I, J = (sp.Identity(self.shape(self.square(e, token))[0]) for e in (left, right))
            return add(self.tensor(r"\otimes", left, J, token), self.tensor(r"\otimes", I, right, token))
        if sign == r"\circ":
            self.alike(left, right, token)
        if not left.is_Matrix or not right.is_Matrix:
            return mul(left, right)
        return (sp.HadamardProduct if sign == r"\circ" else sp.KroneckerProduct)(left, right)

    def blocks(self, rows: Sequence[Sequence[sp.Expr]], token: Token) -> sp.Expr:
        if not any(e.is_Matrix for row in rows for e in row):
            return sp.ImmutableMatrix(rows)
        heights, widths = ([self.sizes.new() for _ in side] for side in (rows, rows[0]))
        placed = [(e, h, w) for row, h in zip(rows, heights, strict=True) for e, w in zip(row, widths, strict=True)]
        for e, *shape in sorted(placed, key=lambda one: not one[0].is_Matrix):
            if e != 0 and not self.fit(e, shape) and (e.is_Matrix or not self.sizes.same(*shape)):
                raise Unread(f"the block {self.described(e)} does not fit its row and its column", token)
        if self.sizes.open(*heights, *widths) or any(e.has(*self.sizes.unknowns) for e, _, _ in placed):
            return sp.MatrixSymbol("?", self.sizes.now(sum(heights)), self.sizes.now(sum(widths)))

        def block(e: sp.Expr, height: sp.Expr, width: sp.Expr) -> sp.Expr:
            return e if e.is_Matrix else sp.ZeroMatrix(height, width) if e == 0 else mul(e, sp.Identity(height))

        made = [block(e, self.sizes.now(h), self.sizes.now(w)) for e, h, w in placed]
        return sp.BlockMatrix([made[k : k + len(widths)] for k in range(0, len(made), len(widths))])
