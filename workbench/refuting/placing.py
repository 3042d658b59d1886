"""Values for the symbols of one stage: drawn, moved onto the affine hypotheses, rescaled, or found as a root."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_poly

from ..forms.operators import Diagonal
from . import draws, judging
from . import values as v
from .evaluate import Evaluation
from .failures import Unusable
from .judging import Truth
from .planning import Hypothesis, Stage
from .polyhedra import Polyhedron, Row
from .roots import Problem
from .scope import Scope
from .syntax import Symbols, free
from .values import Number, Plain

Values = dict[sp.Expr, Plain]
_SHRINKING = (1, 1, fmpq(1, 4), fmpq(1, 20), 4, fmpq(1, 200))
_TIGHT = {"generic": 0, "wide": 0.15, "small": 0.4, "singular": 0.6}
"""How often an inequality is made tight, in each style."""


@dataclass
class Placed:
    values: Values
    exact: set[Hypothesis] = field(default_factory=set)
    """The hypotheses that a point of the balls is proved to meet, which the balls themselves cannot show."""
    unsure: bool = False
    """A hypothesis holds to 50 digits only."""
    special: bool = False
    """The values are too special to count in a claim's favour: a zero that was solved for, or a root found by luck."""


def _against_zero(h: Hypothesis) -> bool:
    return any(isinstance(side, sp.ZeroMatrix) for side in h.sides)


def _conditions(name: str, sides: list[Plain]) -> Iterator[tuple[str, list[Number]]]:
    """The affine part of a hypothesis: numbers that are to be "eq" to 0, or above it in the sense "le" or "lt"."""
    if name in ("eq", "le", "lt"):
        yield name, v.entries(v.minus(sides[1], sides[0]))
        return
    rows = v.rows_of(sides[0])
    if name in ("nonnegative", "positive", "stochastic"):
        yield "lt" if name == "positive" else "le", v.entries(sides[0])
    if name in ("generator", "subgenerator"):
        yield "le", [x for i, row in enumerate(rows) for j, x in enumerate(row) if i != j]
    if name in ("generator", "subgenerator", "stochastic"):
        yield "le" if name == "subgenerator" else "eq", [int(name == "stochastic") - sum(row) for row in rows]
    if name in ("symmetric", "semidefinite", "positive_definite"):
        yield "eq", [row[j] - rows[j][i] for i, row in enumerate(rows) for j in range(i)]


@dataclass
class Placing:
    """`scope` has the values of the earlier stages."""

    stage: Stage
    scope: Scope
    dice: draws.Dice
    shapes: Mapping[sp.Expr, set[str]]

    @cached_property
    def symbols(self) -> Symbols:
        return frozenset(self.stage.symbols)

    @cached_property
    def inverses(self) -> dict[sp.Expr, set[str]]:
        """The properties that the hypotheses give to the inverse of a matrix."""
        return {M.base: names for M, names in self.shapes.items() if isinstance(M, sp.MatPow) and M.exp == -1}

    def _with(self, values: Values) -> Scope:
        self.scope.notes.tick()
        return Evaluation(self.scope.known | values, self.scope.sizes, self.scope.notes)

    def _draw(self, expr: sp.Expr) -> Plain:
        if not expr.is_Matrix:
            return self.dice.scalar(expr)
        if (names := self.inverses.get(expr)) and self.dice.chance(0.7):
            # The inverse of an M-matrix is nonnegative, and unlike most it has a simple inverse itself.
            simple = names <= {"nonnegative", "positive"} and self.dice.chance(0.5)
            M = self.dice.matrix(*self.scope.shape(expr), {"subgenerator"} if simple else names)
            if M.det():
                return -M if simple else M.inv()
        return self.dice.matrix(*self.scope.shape(expr), self.shapes.get(expr, ()), isinstance(expr, Diagonal))

    def _target(self, scale: fmpq | int = 1) -> Values:
        def scaled(s: sp.Expr) -> Plain:
            fixed = self.shapes.get(s, set()) & {"stochastic", "orthogonal"} or not s.is_Matrix and s.is_integer
            return self._draw(s) if fixed or scale == 1 else self._draw(s) * scale / self.dice.pick([1, 1, 2, 4])

        return {s: scaled(s) for s in self.stage.symbols}

    def _failure(self, placed: Placed) -> str:
        """Empty if all the hypotheses hold."""
        for s, value in placed.values.items():
            if not draws.in_domain(s, value):
                return f"the hypotheses give {s} a value against its assumptions"
        scope = self._with(placed.values)
        for h in self.stage.hypotheses:
            try:
                truth = Truth.TRUE if h in placed.exact else judging.judge(h.statement, scope)
                if truth == Truth.NEARLY:
                    truth = judging.decide(h.statement, scope)[0]
            except ZeroDivisionError:
                return "no rational instance has the inverses"
            except Unusable as error:
                return f"hypothesis {h.number}: {error}"
            if truth < Truth.NEARLY:
                return f"hypothesis {h.number} fails on the values that were tried"
            placed.unsure |= truth == Truth.NEARLY
        placed.unsure |= scope.notes.unsure
        return ""

    def place(self) -> Placed:
        failure = "the hypotheses have no solution on the random values that were tried"
        for placed in self._candidates():
            if not (failure := self._failure(placed)):
                return placed
        raise Unusable(failure)

    def _candidates(self) -> Iterator[Placed]:
        hypotheses, dice = self.stage.hypotheses, self.dice
        if not hypotheses or not self.symbols:
            yield Placed(self._target())
            return
        if minimal := [h for h in hypotheses if h.name == "minimal" and h.sides[0] in self.symbols]:
            root = judging.least_root(self._with({}), *minimal[0].sides)
            yield Placed({minimal[0].sides[0]: root}, {minimal[0]})
            return
        # A matrix that is tight against 0 is seldom of interest.
        weak = [h for h in hypotheses if h.name == "le" and (not _against_zero(h) or dice.chance(0.2))]
        tight = dice.pick(weak) if weak and dice.chance(_TIGHT[dice.style]) else None
        equations = [h for h in hypotheses if h.name == "eq"]
        if curved := [h for h in [*equations, tight] if h and not h.affine(self.symbols)]:
            with suppress(Unusable, ZeroDivisionError):
                yield from self._roots(curved[0])
        elif tight:
            with suppress(Unusable):
                yield from self._projected(tight, 1)
        if not equations:
            for _ in range(1 if any(s.is_Matrix for s in self.symbols) else 4):
                yield Placed(self._target())
        lucky = any(h.name == "eq" for h in curved) and dice.style != "generic"
        for placed in self._projected(None, len(_SHRINKING)):
            placed.special |= lucky and not any("orthogonal" in self.shapes.get(s, ()) for s in self.symbols)
            yield placed

    def _roots(self, h: Hypothesis) -> Iterator[Placed]:
        """Of an equation that is not affine, or of an inequality that is to be tight."""
        X, dice = self.dice.pick([s for s in self.stage.symbols if s in h.symbols]), self.dice
        if "orthogonal" in self.shapes.get(X, ()):
            return
        values = self._target()
        problem = Problem(self._with(values).bind(X, values[X]), h.sides[0], h.sides[1], X)
        if (found := problem.every_root()) is not None:
            for k in dice.rng.permutation(len(found)):
                yield Placed(values | {X: problem.shaped([found[k]])}, {h})
            return
        sides = list(map(self._with(values), h.sides))
        if X.is_Matrix and v.shape(sides[0]) == (1, 1):
            # A norm, a radius or a determinant is homogeneous, so a multiple may meet its bound.
            a, b = (v.entries(side)[0] for side in sides)
            if isinstance(a, fmpq) and isinstance(b, fmpq) and a and b:
                yield from (Placed(values | {X: values[X] * ratio}) for ratio in (b / a, a / b))
            return
        if (
            X.is_Matrix
            and {s for s in h.symbols if s.is_Matrix} == {X}
            and (p := self._polynomial(problem)) is not None
        ):
            root = dice.annihilated(p, v.shape(values[X])[0], "symmetric" in self.shapes.get(X, ()))
            # Small matrices cannot show what a long Jordan block would.
            yield Placed(values | {X: root}, special=any(count > 5 for _, count in p.factor()[1]))
        elif h.name == "eq" and len(start := v.entries(values[X])) <= 16:
            columns = v.shape(values[X])[1]
            for guess in dice.pick([[start], [[x / 10 for x in start]], [[fmpq(1, columns)] * len(start), start]]):
                yield Placed(values | {X: problem.shaped(problem.enclosed(problem.newton(guess, 14)))}, {h})

    def _polynomial(self, problem: Problem) -> fmpq_poly | None:
        """What the equation says of the multiples of the identity."""
        rows, columns = self.scope.shape(problem.X)
        terms = problem.along(v.identity(rows)) if rows == columns else None
        if terms is None or any(v.shape(c) != (rows, rows) or c != c[0, 0] * v.identity(rows) for c in terms):
            return None
        return fmpq_poly([c[0, 0] for c in terms])

    @cached_property
    def _places(self) -> list[tuple[sp.Expr, int]]:
        def of(s: sp.Expr) -> range:
            rows, columns = self.scope.shape(s) if s.is_Matrix else (1, 1)
            return range(0, rows * columns, columns + 1 if isinstance(s, Diagonal) else 1)

        return [(s, k) for s in self.stage.symbols for k in of(s)]

    def _values(self, point: list[Number]) -> Values:
        sizes = {s: self.scope.shape(s) if s.is_Matrix else (1, 1) for s in self.stage.symbols}
        flat = {s: [v.ZERO] * (rows * columns) for s, (rows, columns) in sizes.items()}
        for (s, k), x in zip(self._places, point, strict=True):
            flat[s][k] = x
        return {s: v.matrix(*sizes[s], numbers) if s.is_Matrix else numbers[0] for s, numbers in flat.items()}

    def _polyhedron(self, tight: Hypothesis | None) -> Polyhedron:
        """The `tight` inequality becomes an equation, in all its entries or in most."""
        if (count := len(self._places)) > 200:
            raise Unusable("the matrices are too large")
        origin = self._values([v.ZERO] * count)
        scope, rows = self._with(origin), {kind: list[Row]() for kind in ("eq", "le", "lt")}
        for h in (h for h in self.stage.hypotheses if h.affine(self.symbols)):
            name, subject = "eq" if h is tight else h.name, h.sides[0]
            # A compound matrix gets a property of its spectrum by being equal to one that is drawn.
            drawn = name in draws.SPECTRAL and subject.is_Matrix and not subject.is_symbol and self.dice.chance(0.6)
            name, extra = ("eq", [self._draw(subject)]) if drawn else (name, [])
            constant = list(_conditions(name, [*map(scope, h.sides), *extra]))
            self.scope.known |= {e: value for e, value in scope.known.items() if not free(e) & self.symbols}
            kinds, here = [kind for kind, part in constant for _ in part], [x for _, part in constant for x in part]
            columns = []
            for s, k in self._places if here else ():
                if s not in h.symbols:
                    columns.append([v.ZERO] * len(here))
                    continue
                unit = v.filled(origin[s], [fmpq(int(j == k)) for j in range(len(v.entries(origin[s])))])
                moved = _conditions(name, [*map(self._with(origin | {s: unit}), h.sides), *extra])
                columns.append([x - c for x, c in zip((x for _, part in moved for x in part), here, strict=True)])
            loose = self.dice.pick([0, 1, 1, len(here) // 2]) if h is tight and len(here) > 1 else 0
            spared = self.dice.rng.permutation(len(here))[:loose]
            for k, (kind, *row) in enumerate(zip(kinds, *columns, here, strict=True)):
                rows["le" if k in spared else kind].append(row)
        for place, (s, _) in enumerate(self._places):
            if not s.is_Matrix and (s.is_nonnegative or s.is_nonpositive):
                row = [fmpq((1 if s.is_nonnegative else -1) * (k == place)) for k in range(count + 1)]
                rows["lt" if s.is_nonzero else "le"].append(row)
        return Polyhedron(rows["eq"], rows["le"], rows["lt"])

    def _projected(self, tight: Hypothesis | None, attempts: int) -> Iterator[Placed]:
        polyhedron, dice = self._polyhedron(tight), self.dice
        equations = {h for h in self.stage.hypotheses if h.name == "eq" and h.affine(self.symbols)}
        bounded = any(not v.is_zero(row[-1]) for row in polyhedron.equal + polyhedron.weak + polyhedron.strict)
        for attempt, scale in enumerate(_SHRINKING[:attempts]):
            if not attempt and bounded and polyhedron.weak and any(s.is_Matrix for s in self.symbols):
                scale = dice.pick([1, fmpq(1, 3), fmpq(1, 10), fmpq(1, 30)])
            target = {s: v.entries(value) for s, value in self._target(scale).items()}
            point = polyhedron.point([target[s][k] for s, k in self._places], dice, not dice.special or attempt > 2)
            values = self._values(point)
            vanishes = any(isinstance(value, fmpq_mat) and v.is_zero(value) for value in values.values())
            solved = not all(isinstance(x, fmpq) for x in point) and polyhedron.independent
            yield Placed(values, equations if solved else set(), special=vanishes and bool(equations))
            if polyhedron.equal and len(point) == len(polyhedron.equal) and attempt:
                return
