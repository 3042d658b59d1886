"""What the parts of the evaluator ask of it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import Self

import sympy as sp
from flint import arb, fmpq

from ..forms.operators import zero
from . import values as v
from .failures import Unsettled, Unusable
from .syntax import Symbols, free
from .values import Level, Series, Value


@dataclass
class Notes:
    """`unsure` is set once a value is used that has no rigorous enclosure. Such a value can refute nothing."""

    deadline: float = float("inf")
    unsure: bool = False

    def tick(self) -> None:
        if monotonic() > self.deadline:
            raise TimeoutError


@dataclass
class Scope(ABC):
    """Symbols have values here, and nothing is ever substituted, so no variable is captured."""

    known: dict[sp.Basic, Value]
    """The values of symbols, and of the expressions that were met."""
    sizes: Mapping[sp.Expr, int]
    notes: Notes = field(default_factory=Notes)
    depth: int = 0
    """How many variables of series there are."""
    branches: Mapping[sp.Basic, sp.Expr] = field(default_factory=dict)
    """The smooth expressions that stand for kinks and jumps, on one piece of a range."""
    analytic: Symbols = frozenset()
    """Variables that range over a complex box, in which a finite value must show that the expression is analytic."""

    @abstractmethod
    def __call__(self, expr: sp.Basic) -> Value: ...

    def bind(self, x: sp.Expr, value: Value) -> Self:
        self.notes.tick()
        if x in self.sizes:
            raise Unsettled(f"{x} is both a size and a variable")
        known = {expr: found for expr, found in self.known.items() if x not in free(expr)}
        branches = {expr: branch for expr, branch in self.branches.items() if x not in free(expr)}
        return replace(self, known=known | {x: value}, branches=branches)

    def at(self, x: sp.Expr, value: Value) -> Self:
        """The same variable, at another point of the same piece."""
        found = self.bind(x, value)
        found.branches = self.branches
        return found

    def expanded(self, x: sp.Expr, terms: dict[int, Value], order: int, limit: bool = False) -> Self:
        """With x a series in a new variable, on the same piece."""
        blank = v.zero_like(next(iter(terms.values())))
        found = self.at(x, Series(Level(self.depth + 1, limit), {}, order, blank).like(terms))
        found.depth += 1
        return found

    def coefficient(self, value: Value, k: int) -> Value:
        """Of the power k of the newest variable."""
        if isinstance(value, Series) and value.level.depth == self.depth:
            return value[k]
        return v.zero_like(value) if k else value

    def slope(self, expr: sp.Expr, x: sp.Expr) -> Value:
        """Of an expression that is affine in x."""
        inner = self.expanded(x, {1: v.ONE}, 2)
        return inner.coefficient(inner(expr), 1)

    def error(self, expr: sp.Expr, radius: arb, real: bool) -> Value:
        """A ball about 0 with the shape of the expression, in every coefficient if it depends on a series."""
        found = v.blurred(self(zero(expr)), radius, real)
        series = [value for symbol in free(expr) if isinstance(value := self(symbol), Series)]
        if not series:
            return found
        if len(series) > 1 or any(isinstance(c, Series) for c in series[0].terms.values()):
            raise Unusable("this sum or integral is differentiated in one variable only")
        return series[0].like(dict.fromkeys(range(series[0].order), found), zero=v.zero_like(found))

    def whole(self, expr: sp.Expr) -> int:
        value = self(expr)
        if not isinstance(value, fmpq) or value.q != 1 or abs(value.p) > 10**4:
            raise Unusable(f"{expr} is not a small whole number")
        return int(value.p)

    def shape(self, expr: sp.Expr) -> tuple[int, int]:
        return size_of(expr.rows, self.sizes), size_of(expr.cols, self.sizes)


def size_of(size: sp.Expr | int, sizes: Mapping[sp.Expr, int]) -> int:
    if size in sizes:
        value = sizes[size]
    else:
        found = sp.sympify(size, strict=True).xreplace({n: sp.Integer(count) for n, count in sizes.items()})
        value = int(found) if found.is_Integer else 0
    if not 0 < value <= 60:
        raise Unusable(f"the size {size} is not a whole number from 1 to 60")
    return value
