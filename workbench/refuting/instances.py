"""Random instances of hypotheses: each is solved for a symbol that it is linear in, and the rest are drawn."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from flint import acb, acb_mat, arb, fmpq, fmpq_mat

from ..arithmetic.base import PRECISION
from ..arithmetic.exact import symbolic
from ..errors import ModelError
from ..forms.calculus import products
from ..forms.facts import Fact
from ..forms.operators import Diagonal, add, mul
from ..forms.statement import Equation, Statement, implied
from ..inputs.numbers import exact
from . import draws
from .evaluate import DIGITS, Evaluation, Inexact, Unusable, ball, compare, entries, size_of

Sampler = Callable[[int, np.random.Generator], Mapping[Any, Any]]
SAMPLER_DIGITS = 70
"""The digits of a sampler's mpmath numbers that are trusted."""


def unknowns(*exprs: Any) -> list[Any]:
    found = {symbol for expr in exprs for symbol in expr.free_symbols | expr.atoms(sp.MatrixSymbol)}
    return sorted(found, key=sp.default_sort_key)


def degree(expr: Any, symbol: Any) -> float:
    if expr == symbol or not expr.has(symbol):
        return int(expr == symbol)
    if isinstance(expr, sp.Add | sp.Transpose | sp.Trace):
        return max(degree(arg, symbol) for arg in expr.args)
    if isinstance(expr, sp.BlockMatrix | sp.MatrixBase):
        return max(degree(entry, symbol) for entry in getattr(expr, "blocks", expr))
    product = isinstance(expr, sp.Mul | sp.KroneckerProduct | sp.HadamardProduct)
    return sum(degree(arg, symbol) for arg in expr.args) if product else np.inf


def _sampled(symbol: Any, value: Any) -> Any:
    """A sampler's value in FLINT. mpmath numbers become balls, and everything else is exact."""
    rows = np.array(value.tolist() if hasattr(value, "tolist") else value, dtype=object)
    if symbol.is_Matrix and rows.ndim < 2:
        rows = (
            np.diag(rows.ravel())
            if isinstance(symbol, Diagonal)
            else rows.reshape((-1, 1) if symbol.cols == 1 else (1, -1))
        )
    rounded = [isinstance(entry, mpmath.mpf | mpmath.mpc) for entry in rows.flat]
    numbers = [
        mpmath.mpmathify(v) if approximate else exact(v) for v, approximate in zip(rows.flat, rounded, strict=True)
    ]
    if all(isinstance(number, Fraction) for number in numbers):
        found, matrix = [fmpq(number.numerator, number.denominator) for number in numbers], fmpq_mat
    else:
        radius = arb(max(float(abs(number)) for number in numbers)) * arb(10) ** -SAMPLER_DIGITS * any(rounded)
        found, matrix = [ball(symbolic(number), radius) for number in numbers], acb_mat
    return matrix(*rows.shape, found) if symbol.is_Matrix else found[0]


class Instances:
    """`style` is "small" (entries -2 to 2), "singular" (sparse or of low rank), "generic" or "wide" (in scale)."""

    def __init__(self, statement: Statement, sampler: Sampler | None, seed: int) -> None:
        self.statement, self.sampler, self.rng = statement, sampler, np.random.default_rng(seed)
        sides = statement.sides
        parts = [node for side in sides for node in sp.preorder_traversal(side) if isinstance(node, sp.Expr)]
        self.size_symbols = unknowns(*(sp.sympify(n, strict=True) for p in parts if p.is_Matrix for n in p.shape))
        self.symbols = [symbol for symbol in unknowns(*sides) if symbol not in self.size_symbols]
        self.landmarks = [fmpq(1), *(fmpq(p.p, p.q) for p in parts if p.is_Rational and abs(p) not in (0, 1))]
        self.complex = any(isinstance(p, sp.conjugate | sp.re | sp.im | sp.Adjoint) for p in parts)
        self.minimal = [known for known in statement.facts if known.name == "minimal"]
        self.shaped: dict[Any, set[str]] = {}
        given = [one for one in statement.given if not isinstance(one, Fact)]
        for known in statement.facts:
            if known.name in draws.SHAPING and known.subject.is_Matrix:
                self.shaped.setdefault(known.subject, set()).add(known.name)
        for left, right in [*given, *(pair[::-1] for pair in given)]:
            if (
                len(terms := products(left)) == 1
                and isinstance(right, sp.Identity)
                and len(word := next(iter(terms))) == 2
            ):
                for M in {word[0], word[1]} & set(self.symbols):
                    if {*word} == {M, sp.Transpose(M)} and M.rows == M.cols:
                        self.shaped.setdefault(M, set()).add("orthogonal")
        # A property of a compound expression is given to a matrix of its own, which the expression must then equal.
        self.stand_ins = {M: sp.MatrixSymbol(f"_{k}", *M.shape) for k, M in enumerate(self.shaped) if not M.is_symbol}
        self.given = given + list(self.stand_ins.items())
        self.linear = [[s for s in self.symbols if max(degree(a, s), degree(b, s)) == 1] for a, b in self.given]
        self.mentions = [set(unknowns(*equation)) & set(self.symbols) for equation in self.given]
        self.turn = 0

    def _integers(self, style: str, *shape: int) -> Any:
        reach = 9 if style == "generic" else 2
        return self.rng.integers(-reach, reach + 1, shape)

    def _draw(self, symbol: Any, sizes: Mapping[Any, Any], style: str, names: Collection[str] = ()) -> Any:
        rng = self.rng
        if not symbol.is_Matrix:
            stated = symbol.assumptions0.get("complex") and not symbol.is_real
            return draws.scalar(rng, symbol, style, self.landmarks, bool(self.complex or stated))
        rows, columns = (size_of(n, sizes) for n in symbol.shape)
        values = self._integers(style, rows, columns)
        if isinstance(symbol, Diagonal):
            values = np.diag(np.where(values.diagonal() == 0, int(style != "singular"), values.diagonal()))
        elif style == "singular" and (kind := rng.integers(4)) < 3:
            rank = int(rng.integers(1, max(2, min(rows, columns))))
            low = self._integers(style, rows, rank) @ self._integers(style, rank, columns)
            values = [low, np.triu(values, 1), values * (rng.random(values.shape) < 0.4)][kind]
        if names := names or self.shaped.get(symbol, ()):
            if isinstance(symbol, Diagonal) and {"stable", "convergent", "positive_definite", "nonnegative"} & set(
                names
            ):
                values = abs(values) * (-1 if "stable" in names else 1)
                return fmpq_mat(values.tolist()) / (1 + int(abs(values).max()) * ("convergent" in names))
            return draws.structured(rng, names, values, style)
        if self.complex and not self.statement.given and not isinstance(symbol, Diagonal):
            return acb_mat(values.tolist()) + acb_mat(self._integers(style, rows, columns).tolist()) * acb(0, 1)
        return fmpq_mat(values.tolist())

    def _share(self, M: Any, whole: fmpq_mat, values: dict[Any, Any], sizes: Any) -> None:
        """Give a sum or a block matrix of symbols this value, by dealing out its entries."""
        if isinstance(M, sp.BlockMatrix):
            tops, lefts = (
                np.cumsum([0, *(size_of(n, sizes) for n in part)]) for part in (M.rowblocksizes, M.colblocksizes)
            )
            for i, j in np.ndindex(*M.blockshape):
                block = M.blocks[i, j]
                part = [row[lefts[j] : lefts[j + 1]] for row in whole.tolist()[tops[i] : tops[i + 1]]]
                values |= {block: fmpq_mat(part)} if block in self.symbols and block not in values else {}
        elif isinstance(M, sp.MatAdd) and all(term in self.symbols and term not in values for term in M.args):
            signed = [k for k, term in enumerate(M.args) if "nonnegative" not in self.shaped.get(term, ())] or [0]
            shares = self.rng.integers(1, 5, (len(entries(whole)), len(M.args))) * self.rng.integers(1, 4, len(M.args))
            for place in (place for place, x in enumerate(entries(whole)) if x < 0):
                shares[place] = np.arange(len(M.args)) == signed[0]
            for k, term in enumerate(M.args):
                dealt = (x * int(row[k]) / int(row.sum()) for x, row in zip(entries(whole), shares, strict=True))
                values[term] = fmpq_mat(whole.nrows(), whole.ncols(), list(dealt))

    def _root(self, equation: Equation, values: dict[Any, Any], sizes: Any, style: str) -> bool:
        """Try to solve an equation that is linear in no symbol. Successive draws take its roots in turn."""
        free = [symbol for symbol in unknowns(*equation) if symbol not in values]
        difference, self.turn = add(equation[0], mul(-1, equation[1])), self.turn + 1
        if free and not difference.has(sp.MatrixSymbol) and not difference.is_Matrix:
            symbol = free[self.rng.integers(len(free))]
            values |= {other: self._draw(other, sizes, style) for other in free if other != symbol}
            found = [root for root in draws.roots(difference, symbol, values) if draws.fits(symbol, root)]
            if not found:
                raise Unusable(f"the hypotheses give {symbol} no value that fits its assumptions")
            values[symbol] = found[self.turn % len(found)]
        elif len(free) == 1 and all(set(word) <= set(free) for word in products(difference)):
            z = sp.Dummy()
            polynomial = sp.Add(*(c * z ** len(word) for word, c in products(difference).items()))
            if polynomial.free_symbols == {z} and sp.Poly(polynomial).is_sqf:
                found = draws.roots(polynomial, z, {})
                if all(isinstance(root, fmpq) for root in found) and not isinstance(free[0], Diagonal):
                    values[free[0]] = draws.diagonalisable(self.rng, found, size_of(free[0].rows, sizes))
        return all(symbol in values for symbol in free)

    def _size(self, symbol: Any, size: int, mixed: bool) -> sp.Integer:
        first = int(self.rng.integers(1, size + 1)) if mixed else size
        return sp.Integer(next((n for n in range(first, first + 12) if draws.fits(symbol, fmpq(n))), 0))

    def _solve(self, symbol: Any, equations: list[Equation], values: dict[Any, Any], sizes: Any, style: str) -> Any:
        """A random solution of equations that are linear in the symbol."""
        rows, columns = (size_of(n, sizes) for n in symbol.shape) if symbol.is_Matrix else (1, 1)
        places = range(0, rows * columns, columns + 1 if isinstance(symbol, Diagonal) else 1)

        def filled(numbers: Mapping[int, Any]) -> Any:
            flat = [fmpq(numbers.get(k, 0)) for k in range(rows * columns)]
            return fmpq_mat(rows, columns, flat) if symbol.is_Matrix else flat[0]

        def defect(numbers: Mapping[int, Any]) -> list[Any]:
            evaluate = Evaluation({**values, symbol: filled(numbers)}, sizes, True)
            return [entry for a, b in equations for entry in entries(evaluate(a) - evaluate(b))]

        if len(places) > 400:
            raise Unusable("the matrices are too large")
        constant = defect({})
        slopes = [[x - c for x, c in zip(defect({place: 1}), constant, strict=True)] for place in places]
        reduced, rank = fmpq_mat([*slopes, constant]).transpose().rref()
        solution = [*self._integers(style, len(places)).tolist(), 1]
        for row in reduced.tolist()[:rank]:
            if (pivot := next(k for k, entry in enumerate(row) if entry)) == len(places):
                raise Unusable("the hypotheses have no solution on the random values that were tried")
            solution[pivot] = -sum(entry * x for entry, x in zip(row[pivot + 1 :], solution[pivot + 1 :], strict=True))
        value = filled(dict(zip(places, solution, strict=False)))
        if not symbol.is_Matrix and not draws.fits(symbol, value):
            raise Unusable(f"the hypotheses give {symbol} a value against its assumptions")
        return value

    def _start(self, size: int, mixed: bool) -> tuple[dict[Any, Any], dict[Any, Any]]:
        sizes = {n: self._size(n, size, mixed) for n in self.size_symbols}
        if self.sampler is None:
            return {}, sizes
        try:
            with PRECISION, mpmath.workdps(DIGITS):
                sample = dict(self.sampler(size, self.rng))
                values = {symbol: _sampled(symbol, sample[symbol]) for symbol in self.symbols if symbol in sample}
        except Exception as error:
            raise ModelError(f"the sampler fails at size {size}: {type(error).__name__}: {error}") from error
        sizes |= {n: sp.Integer(sample[n]) for n in self.size_symbols if n in sample}
        shapes = [
            pair for s, v in values.items() if s.is_Matrix for pair in zip(s.shape, (v.nrows(), v.ncols()), strict=True)
        ]
        sizes |= {n: sp.Integer(count) for n, count in shapes if n in sizes}
        if any(size_of(n, sizes) != count for n, count in shapes):
            raise ModelError(f"the sampler's matrices do not have the shapes of their symbols, at size {size}")
        return values, sizes

    def _holds(self, hypothesis: Any, values: Mapping[Any, Any], sizes: Any) -> bool:
        if isinstance(hypothesis, Fact):
            try:
                value = Evaluation(values, sizes, True)(hypothesis.subject)
            except Inexact:
                value = Evaluation(values, sizes, False)(hypothesis.subject)
            if not draws.has("nonnegative" if hypothesis.name == "minimal" else hypothesis.name, value):
                return False
        return all(compare(*equation, values, sizes)[0] for equation in implied(hypothesis))

    def draw(self, size: int, style: str, mixed: bool) -> tuple[dict[Any, Any], dict[Any, Any], bool]:
        """Values and sizes that satisfy the hypotheses, and whether they are too special to count in a claim's favour.

        They are if a symbol that was solved for came out as zero, or if special matrices met a hypothesis by luck.
        """
        values, sizes = self._start(size, mixed)
        values |= {n: fmpq(int(count)) for n, count in sizes.items()}
        pending, degenerate = self.rng.permutation(len(self.given)).tolist(), False
        unsolved, later = set() if self.sampler else set(pending), {known.subject for known in self.minimal}
        for M, stand_in in self.stand_ins.items():
            values[stand_in] = self._draw(stand_in, sizes, style, self.shaped[M])
            self._share(M, values[stand_in], values, sizes)
        # Symbols with a property are usually drawn, and the equations solved for the others.
        # One that is solved for may come out special, as a counterexample to uniqueness needs.
        for s in (s for s in self.symbols if s in self.shaped and s not in {*values, *later}):
            if self.rng.random() < (0.4 if self.shaped[s] == {"symmetric"} else 0.85):
                values[s] = self._draw(s, sizes, style)
        for X, lhs, rhs in (known.args for known in self.minimal if not (self.sampler and known.subject in values)):
            values |= {s: self._draw(s, sizes, style) for s in unknowns(lhs, rhs) if s not in values and s != X}
            values[X] = draws.minimal_solution(X, add(lhs, mul(-1, rhs)), values, sizes)
        for k in pending:
            if self.mentions[k] <= set(values) or (
                not self.linear[k] and self._root(self.given[k], values, sizes, style)
            ):
                unsolved -= {k}
        while pending := [k for k in pending if any(symbol not in values for symbol in self.linear[k])]:
            # A hypothesis with a symbol of its own can always wait, since no other fixes that symbol.
            own = {
                k: [s for s in self.linear[k] if s not in values and sum(s in self.mentions[j] for j in pending) == 1]
                for k in pending
            }
            first = min(pending, key=lambda k: bool(own[k]))
            choices = [symbol for symbol in self.linear[first] if symbol not in values]
            choices = own[first] if own[first] and self.rng.random() < 0.7 else choices
            symbol = choices[self.rng.integers(len(choices))]
            fixed = self.mentions[first] | set(values)
            group = [
                k
                for k in pending
                if symbol in self.linear[k] and (self.mentions[k] <= fixed or self.rng.random() < 0.3)
            ]
            for other in self.symbols:
                if other not in values and other != symbol and any(other in self.mentions[k] for k in group):
                    values[other] = self._draw(other, sizes, style)
            names = self.shaped.get(symbol, set()) - {"orthogonal"}
            linear = [self.given[k] for k in group] + [
                e for name in sorted(names) for e in implied(Fact(name, (symbol,)))
            ]
            values[symbol] = self._solve(symbol, linear, values, sizes, style)
            unsolved -= set(group)
            degenerate |= symbol.is_Matrix and not any(entries(values[symbol]))
        values |= {symbol: self._draw(symbol, sizes, style) for symbol in self.symbols if symbol not in values}
        values = {symbol: value for symbol, value in values.items() if symbol not in self.stand_ins.values()}
        for k, hypothesis in enumerate(self.statement.given, 1):
            if not self._holds(hypothesis, values, sizes):
                whose = (
                    f"the sampler's values, to {SAMPLER_DIGITS} digits"
                    if self.sampler
                    else "the values that were tried"
                )
                raise Unusable(f"hypothesis {k} fails on {whose}")
        return values, sizes, degenerate or (bool(unsolved) and style != "generic")
