"""In which order the symbols get their values. Orders are drawn at random, and those that succeed are drawn again."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import prod

import sympy as sp

from ..forms.facts import Fact
from ..forms.operators import Diagonal
from ..forms.statement import Equation, parts
from .draws import MARKOV, SPECTRAL, Dice
from .syntax import Symbols, degree, free, ordered

_AFFINE = {"eq", "le", "lt", "nonnegative", "positive", "stochastic", "generator", "subgenerator", "symmetric"}


@dataclass(frozen=True, eq=False)
class Hypothesis:
    number: int
    statement: Equation | Fact

    @cached_property
    def name(self) -> str:
        return self.statement.name if isinstance(self.statement, Fact) else "eq"

    @cached_property
    def sides(self) -> tuple[sp.Expr, ...]:
        return parts(self.statement)

    @cached_property
    def symbols(self) -> Symbols:
        return frozenset().union(*map(free, self.sides))

    def affine(self, symbols: Symbols) -> bool:
        return all(degree(side, symbols) <= 1 for side in self.sides)


@dataclass(frozen=True)
class Stage:
    """Symbols that get their values together, and the hypotheses that then have all of theirs."""

    symbols: tuple[sp.Expr, ...]
    hypotheses: tuple[Hypothesis, ...]


Order = tuple[Stage, ...]


def _entries(expr: sp.Expr) -> int:
    """Roughly: every free size is 3."""
    lengths = [int(n) if sp.S(n).is_Integer else 3 for n in expr.shape] if expr.is_Matrix else []
    return lengths[0] if isinstance(expr, Diagonal) else prod(lengths)


class Planner:
    def __init__(self, symbols: Symbols, hypotheses: list[Hypothesis], shapes: dict[sp.Expr, set[str]]) -> None:
        self.symbols, self.hypotheses, self.shapes = ordered(symbols), hypotheses, shapes
        self.tried, self.succeeded = Counter[Order](), Counter[Order]()
        self.weights: dict[tuple[sp.Expr, tuple[Hypothesis, ...]], float] = {}

    def _weight(self, s: sp.Expr, group: tuple[Hypothesis, ...]) -> float:
        """How promising it is to leave a symbol until all others in its hypotheses have values."""
        if minimal := [h for h in group if h.name == "minimal"]:
            return 20.0 if all(h.sides[0] == s for h in minimal) else 1e-9
        weight = 0.05 if group and not s.is_Matrix and s.is_integer else 1.0
        if not (equations := [h for h in group if h.name == "eq"]):
            return weight * prod(0.4 for h in group if not h.affine(frozenset([s])) or h.name in SPECTRAL)
        if not all(h.affine(frozenset([s])) for h in equations):
            return weight * (0.3 if s.is_Matrix else 1)
        roomy = _entries(s) >= sum(_entries(h.sides[0]) for h in equations)
        return weight * (2 if roomy else 0.4) * (0.2 if self.shapes.get(s, set()) & {*SPECTRAL, *MARKOV} else 1)

    def _joined(self, first: sp.Expr, left: list[sp.Expr], pending: list[Hypothesis], dice: Dice) -> list[sp.Expr]:
        """With the other symbols that leave the equations and the inequalities affine."""
        chosen = [first]
        others = [s for s in left if s != first and (s.is_Matrix or not s.is_integer)]
        others = [s for s in others if not self.shapes.get(s, set()) & SPECTRAL or dice.chance(0.5)]
        for s in [others[k] for k in dice.rng.permutation(len(others))] * 2:
            if s not in chosen and any(s in h.symbols and h.symbols & {*chosen} for h in pending):
                together = frozenset([*chosen, s])
                group = [h for h in pending if h.symbols & together and h.name in (*_AFFINE, "minimal")]
                chosen += [s] * all(h.name != "minimal" and h.affine(together) for h in group)
        return chosen

    def _fresh(self, dice: Dice) -> Order:
        left, pending, stages = list(self.symbols), list(self.hypotheses), list[Stage]()
        while left:
            keys = [(s, tuple(h for h in pending if s in h.symbols)) for s in left]
            self.weights |= {key: self._weight(*key) for key in keys if key not in self.weights}
            last = left[_weighted([self.weights[key] for key in keys], dice)]
            chosen = set(self._joined(last, left, pending, dice) if dice.chance(0.75) else [last])
            stages.append(Stage(tuple(ordered(chosen)), tuple(h for h in pending if h.symbols & chosen)))
            left, pending = [s for s in left if s not in chosen], [h for h in pending if not h.symbols & chosen]
        return (Stage((), tuple(pending)), *stages[::-1])

    def order(self, dice: Dice) -> Order:
        if not self.succeeded or dice.chance(0.4):
            found = self._fresh(dice)
        else:
            known = list(self.succeeded)
            found = known[_weighted([(self.succeeded[one] / (self.tried[one] + 1)) ** 2 for one in known], dice)]
        self.tried[found] += 1
        return found


def _weighted(weights: list[float], dice: Dice) -> int:
    mark = dice.rng.random() * sum(weights)
    return next((k for k, weight in enumerate(weights) if (mark := mark - weight) < 0), 0)
