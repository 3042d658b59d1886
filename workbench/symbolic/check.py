"""`check`: look for a counterexample, look for a proof, and say which was found."""

import time
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import fmpq

from ..arithmetic.digits import Digits
from ..errors import ModelError
from ..inputs.numbers import scalar
from .completion import Completion
from .evaluate import DIGITS, Inexact, Unusable, compare, entries
from .instances import Equation, Instances, Sampler
from .polynomials import BoundReached, minus
from .translate import Translation, shape_of
from .verdict import Certificate, Verdict

# Size, style, and whether the size symbols differ. Small comes first, for a counterexample that can be read.
_QUICK = [(1, "small", False), (1, "small", False), (2, "small", False), (2, "small", True), (3, "small", True)]
_THOROUGH = [
    (size, style, mixed)
    for size in (1, 2, 3, 4, 5)
    for style in ("small", "generic", "singular", "singular", "generic")
    for mixed in (False, True)
] + [(7, "generic", False)]
_SAMPLED = [(size, "generic", False) for size in (2, 3, 4, 5)]
_ATTEMPTS = 8


def _side(value: Any) -> Any:
    try:
        expr = sp.sympify(value, strict=True)
    except sp.SympifyError:
        expr = None
    if not isinstance(expr, sp.Expr):
        raise ModelError(f"expected a SymPy expression, not {value!r:.60}")
    if expr.has(sp.nan, sp.zoo):
        raise ModelError("an expression is not a number, or divides by zero")
    for node in sp.preorder_traversal(expr):
        plain = isinstance(node, sp.Expr) and not node.is_Matrix and not isinstance(node, sp.Trace | sp.Determinant)
        if plain and (node.is_commutative is False or (node.is_Function and any(a.is_Matrix for a in node.args))):
            raise ModelError(f"{node} does not commute, and is not a matrix expression: use MatrixSymbol")
    return expr.xreplace(
        {x: sp.Rational(Fraction(repr(float(x))) if x._prec <= 53 else x) for x in expr.atoms(sp.Float)}
    )


def _equation(name: str, pair: Any) -> Equation:
    pair = pair.args if isinstance(pair, sp.Eq) else pair
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ModelError(f"{name}: expected a pair (left, right)")
    left, right = map(_side, pair)
    if left.is_Matrix != right.is_Matrix and 0 in (left, right):
        left, right = (sp.ZeroMatrix(*b.shape) if a == 0 else a for a, b in ((left, right), (right, left)))
    if shape_of(left) != shape_of(right):
        raise ModelError(
            f"{name}: the sides have the shapes {shape_of(left) or 'scalar'} and {shape_of(right) or 'scalar'}"
        )
    return left, right


def _readable(value: Any) -> Any:
    if hasattr(value, "entries"):
        return sp.ImmutableMatrix(value.nrows(), value.ncols(), list(map(_readable, entries(value))))
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))
    real, imaginary = (
        0 if part.contains(0) else sp.Float(part.mid().str(20, radius=False), 8) for part in (value.real, value.imag)
    )
    return real + imaginary * sp.I


class _Trials:
    def __init__(self, claim: Equation, given: list[Equation], sampler: Sampler | None, seed: int) -> None:
        self.claim, self.instances = claim, Instances(claim, given, sampler, seed)
        self.passed: list[int] = []
        self.obstacle = "the time ran out"

    def refute(self, plan: list[tuple[int, str, bool]], deadline: float) -> Verdict | None:
        for size, style, mixed in plan:
            for _ in range(_ATTEMPTS):
                if time.monotonic() > deadline:
                    return None
                try:
                    with Digits(DIGITS):
                        values, sizes, degenerate = self.instances.draw(size, style, mixed)
                        equal, *sides = compare(*self.claim, values, sizes)
                except (Unusable, Inexact, ZeroDivisionError) as error:
                    self.obstacle = (
                        str(error) if isinstance(error, Unusable) else "no rational instance has the inverses"
                    )
                    continue
                if not equal:
                    found = {symbol: _readable(value) for symbol, value in values.items()}
                    reason = "it fails on this instance"
                    return Verdict(
                        "refuted", reason, *self.claim, self.instances.given, None, found, [*map(_readable, sides)]
                    )
                if not degenerate:
                    self.passed.append(max(map(int, sizes.values()), default=0))
                    break
                self.obstacle = "only special instances were found, such as zero matrices"
        return None

    @property
    def convincing(self) -> bool:
        """Several instances and, if a size is free, several sizes, of which one is past 2."""
        free = bool(self.instances.size_symbols)
        return len(self.passed) >= 3 and (not free or (len(set(self.passed)) > 1 and max(self.passed) > 2))


class _Search:
    """Two monomial orders take turns: each proves things quickly on which the other is slow."""

    def __init__(self, claim: Equation, given: list[Equation], deadline: float) -> None:
        self.claim, self.given, self.translation = claim, given, Translation(deadline)
        self.runs: list[Completion] = []
        with suppress(BoundReached, RecursionError):
            translation = self.translation
            for k, (left, right) in enumerate(given):
                sides = translation.polynomial(left), translation.polynomial(right)
                translation.relate(*sides, shape_of(left), f"hypothesis {k + 1}", k)
                for symbol in sorted(left.free_symbols | right.free_symbols, key=str):
                    if not symbol.is_Matrix and symbol.is_nonzero and symbol in translation.meaning.values():
                        translation.polynomial(1 / symbol)
            self.target = minus(*map(translation.polynomial, claim))
            translation.close()
            relations = [relation.polynomial for relation in translation.relations]
            self.runs = [Completion(relations, self.target, weights) for weights in (None, translation.weights)]

    def prove(self, deadline: float) -> Verdict | None:
        while self.runs and time.monotonic() < deadline:
            run = self.runs.pop(0)
            turn = min(deadline, time.monotonic() + 0.1 + 0.005 * len(run.relations))
            try:
                if not run.run(turn):
                    continue
            except BoundReached:
                self.runs += [run] * (time.monotonic() > turn)
                continue
            if run.contradictory:
                reason = "the hypotheses contradict each other, or an inverse cannot exist"
                return Verdict("undecided", reason, *self.claim, self.given)
            certificate = Certificate(self.translation, run.lemmas(), self.target)
            if certificate.recheck():
                cited = {self.translation.relations[k].given for k in certificate._cited}
                used = [equation for k, equation in enumerate(self.given) if k in cited]
                return Verdict(
                    "proved", "it holds in every size, by a rechecked certificate", *self.claim, used, certificate
                )
        return None


def check(
    lhs: Any,
    rhs: Any,
    given: Iterable[Any] = (),
    *,
    sampler: Sampler | None = None,
    seconds: float = 10,
    seed: int = 0,
) -> Verdict:
    """Decide whether lhs = rhs follows from the equations `given`, as pairs. Inverses that appear are taken to exist.

    `sampler(size, rng)` returns values for some or all of the symbols, for hypotheses that are linear in none of them.
    They must be exact, or mpmath numbers with 70 correct digits. The search stops after about `seconds`.
    """
    start, budget = time.monotonic(), float(scalar("seconds", seconds, positive=True))
    claim = _equation("the claim", (lhs, rhs))
    given = [given] if isinstance(given, sp.Basic) else given
    hypotheses = [_equation(f"hypothesis {k}", pair) for k, pair in enumerate(given, 1)]
    trials = _Trials(claim, hypotheses, sampler, seed)
    if (verdict := trials.refute(_SAMPLED[:1] if sampler else _QUICK, start + budget / 4)) is not None:
        return verdict
    search = _Search(claim, hypotheses, time.monotonic() + budget / 4)
    if (verdict := search.prove(time.monotonic() + budget / 10)) is not None:
        return verdict
    # A sampler is the user's own cost, and a busy machine must not turn "checked" into "undecided".
    patience = time.monotonic() + (max(budget, 60) if sampler else budget / 2)
    if (verdict := trials.refute(_SAMPLED[1:] if sampler else _THOROUGH, patience)) is not None:
        return verdict
    if (verdict := search.prove(start + budget)) is not None:
        return verdict
    if trials.convincing:
        sizes = f", of sizes {min(trials.passed)} to {max(trials.passed)}" * bool(trials.instances.size_symbols)
        return Verdict(
            "checked", f"no proof was found; it holds on {len(trials.passed)} instances{sizes}", *claim, hypotheses
        )
    reason = f"no proof was found, and too few instances could be built ({trials.obstacle})"
    return Verdict("undecided", reason + "; a sampler may help" * (sampler is None), *claim, hypotheses)
