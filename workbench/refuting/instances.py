"""Random instances of a statement's hypotheses. Groups of them that share no symbol are built apart."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from flint import fmpq

from ..forms.order import Radius
from ..forms.statement import Statement, parts
from . import draws
from . import values as v
from .evaluate import Evaluation
from .failures import Unusable
from .placing import Placed, Placing, Values
from .planning import Hypothesis, Planner, Stage
from .samples import Sampler, sampled
from .scope import Notes
from .syntax import Symbols, free, nodes, ordered

__all__ = ["Instance", "Instances", "Sampler"]
_SIGNED = {"nonnegative", "positive", "stochastic"}


@dataclass(frozen=True)
class Instance:
    """`unsure` and `special` are as in `Placed`. `size` is the largest that bears on the claim."""

    values: Values
    sizes: dict[sp.Expr, int]
    size: int
    unsure: bool
    special: bool


def _sizes_in(sides: Iterable[sp.Expr]) -> Symbols:
    matrices = {node for side in sides for node in nodes(side) if getattr(node, "is_Matrix", False)}
    return frozenset(n for M in matrices for length in M.shape for n in sp.S(length).free_symbols)


def _shapes(statement: Statement, hypotheses: list[Hypothesis]) -> dict[sp.Expr, set[str]]:
    """The properties that the hypotheses give to matrices, which their first draws will have."""
    found = defaultdict[sp.Expr, set[str]](set)
    for h in hypotheses * 3:
        first, last = h.sides[0], h.sides[-1]
        if h.name in draws.SHAPING:
            found[first].add(h.name)
        elif h.name in ("le", "lt") and first.is_Matrix and (first.is_ZeroMatrix or found[first] & _SIGNED):
            found[last].add("positive" if h.name == "lt" else "nonnegative")
        elif h.name == "eq":
            for one, other in ((first, last), (last, first)):
                if one == sp.Transpose(other) if other.is_Matrix else False:
                    found[other].add("symmetric")
                for M in free(one) if isinstance(other, sp.Identity) else ():
                    if M.is_Matrix and M.rows == M.cols and one.args in ((M, M.T), (M.T, M)) and one.is_MatMul:
                        found[M].add("orthogonal")
    for node in (node for side in statement.sides for node in nodes(side) if isinstance(node, Radius)):
        found[node.args[0]].add("radius")
    return dict(found)


def _groups(hypotheses: list[Hypothesis], symbols: Symbols) -> list[tuple[Symbols, list[Hypothesis]]]:
    groups: list[tuple[Symbols, list[Hypothesis]]] = []
    for h in hypotheses:
        met, groups = [g for g in groups if g[0] & h.symbols], [g for g in groups if not g[0] & h.symbols]
        groups.append(((h.symbols & symbols).union(*(g[0] for g in met)), [*(one for g in met for one in g[1]), h]))
    return groups


class Instances:
    def __init__(self, statement: Statement, sampler: Sampler | None, seed: int) -> None:
        self.sampler, self.rng = sampler, np.random.default_rng(seed)
        self.hypotheses = [Hypothesis(k, one) for k, one in enumerate(statement.given, 1)]
        self.shapes, sides = _shapes(statement, self.hypotheses), statement.sides
        self.all_sizes = _sizes_in(sides)
        self.symbols = frozenset().union(*map(free, sides)) - self.all_sizes
        numbers = {abs(node) for side in sides for node in nodes(side) if node.is_Rational} - {0, 1}
        self.landmarks = [fmpq(1), *(fmpq(x.p, x.q) for x in sorted(numbers))]
        self.claimed = frozenset().union(*map(free, parts(statement.claim)))
        groups = [group for symbols, group in _groups(self.hypotheses, self.symbols) if symbols & self.claimed]
        bearing = [*parts(statement.claim), *(side for group in groups for h in group for side in h.sides)]
        self.size_symbols = ordered(_sizes_in(bearing) | self.all_sizes & frozenset().union(*map(free, bearing)))
        """The sizes that bear on the claim."""
        self.planners: dict[Symbols, list[Planner]] = {}
        self.aside: dict[tuple[Planner, tuple[int, ...]], Placed] = {}
        """An instance, for each choice of sizes, of the hypotheses that have nothing to do with the claim."""
        self.hard: set[tuple[Planner, tuple[int, ...]]] = set()

    def _size(self, n: sp.Expr, size: int, mixed: bool) -> int:
        own = n in self.size_symbols
        first = size if own and not mixed else int(self.rng.integers(1, (size if own else min(size, 3)) + 1))
        return next((k for k in range(first, first + 12) if draws.fits(n, fmpq(k))), 0)

    def _build(self, planner: Planner, scope: Evaluation, dice: draws.Dice) -> Placed:
        order, whole = planner.order(dice), Placed({})
        for stage in order:
            before = Evaluation(scope.known | whole.values, scope.sizes, scope.notes)
            placed = Placing(stage, before, dice, self.shapes).place()
            whole = Placed(
                whole.values | placed.values, set(), whole.unsure or placed.unsure, whole.special or placed.special
            )
        if not whole.special:
            planner.succeeded[order] += 1
        return whole

    def _part(self, planner: Planner, scope: Evaluation, dice: draws.Dice) -> Placed:
        if self.sampler or self.claimed & {*planner.symbols}:
            # With several groups, one that often fails must not waste the others.
            for _ in range(2 if planner.symbols and len(planner.hypotheses) < len(self.hypotheses) else 0):
                try:
                    return self._build(planner, scope, dice)
                except Unusable:
                    continue
            return self._build(planner, scope, dice)
        sides = [side for h in planner.hypotheses for side in h.sides]
        sizes = ordered(_sizes_in(sides) | self.all_sizes & frozenset().union(*map(free, sides)))
        if (key := (planner, tuple(scope.sizes[n] for n in sizes))) not in self.aside:
            for left in range(7 if planner.symbols and key not in self.hard else 0, -1, -1):
                try:
                    style = dice.pick(["small", "generic", "wide", "singular"])
                    self.aside[key] = replace(self._build(planner, scope, replace(dice, style=style)), special=False)
                    break
                except (Unusable, ZeroDivisionError):
                    if not left:
                        self.hard.add(key)
                        raise
        return self.aside[key]

    def draw(self, size: int, style: str, mixed: bool, deadline: float) -> Instance:
        sizes = {n: self._size(n, size, mixed) for n in ordered(self.all_sizes)}
        values = sampled(self.sampler, size, self.rng, ordered(self.symbols), sizes) if self.sampler else {}
        for s, value in values.items():
            if (s.is_Matrix or v.is_exact(value) or v.is_nonzero(value)) and not draws.in_domain(s, value):
                raise Unusable(f"the sampler's value of {s} is not in its domain")
        values |= {n: fmpq(count) for n, count in sizes.items()}
        if (left := self.symbols - {*values}) not in self.planners:
            groups = _groups(self.hypotheses, left)
            self.planners[left] = [Planner(symbols, group, self.shapes) for symbols, group in groups]
        scope, dice = Evaluation(dict(values), sizes, Notes(deadline)), draws.Dice(self.rng, style, self.landmarks)
        found = [self._part(planner, scope, dice) for planner in self.planners[left]]
        for placed in found:
            values |= placed.values
        values |= Placing(Stage(tuple(ordered(left - {*values})), ()), scope, dice, self.shapes).place().values
        # A sampler vouches for its values, which can meet equations only to their digits.
        unsure = scope.notes.unsure or self.sampler is None and any(placed.unsure for placed in found)
        largest = max((sizes[n] for n in self.size_symbols), default=0)
        return Instance(values, sizes, largest, unsure, any(placed.special for placed in found))
