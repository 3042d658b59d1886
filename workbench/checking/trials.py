"""A claim on random instances of its hypotheses."""

import time
from collections import Counter
from typing import Any

import sympy as sp
from flint import fmpq

from ..arithmetic.digits import Digits
from ..forms.statement import Statement
from ..refuting.evaluate import DIGITS, Inexact, compare, entries
from ..refuting.infinite import Divergent, Unusable
from ..refuting.instances import Instances, Sampler
from .verdict import Verdict

Plan = list[tuple[int, str, bool]]
"""Size, style, and whether the size symbols differ. Small comes first, for a counterexample that can be read."""
QUICK: Plan = [(1, "small", False), (1, "small", False), (2, "small", False), (2, "small", True), (3, "small", True)]
THOROUGH: Plan = [
    (size, style, mixed)
    for style in ("generic", "wide", "small", "singular", "wide", "singular")
    for mixed in (False, True)
    for size in (1, 2, 3, 4, 5)
] + [(7, "generic", False)]
SCALARS: Plan = [(1, style, False) for style in ["wide", "wide", "generic"] * 40]
SAMPLED: Plan = [(size, "generic", False) for size in (2, 3, 4, 5)]
_ATTEMPTS = 12


def _readable(value: Any) -> Any:
    if hasattr(value, "entries"):
        return sp.ImmutableMatrix(value.nrows(), value.ncols(), list(map(_readable, entries(value))))
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))
    real, imaginary = (
        0 if part.contains(0) else sp.Float(part.mid().str(20, radius=False), 8) for part in (value.real, value.imag)
    )
    return real + imaginary * sp.I


class Trials:
    def __init__(self, statement: Statement, sampler: Sampler | None, seed: int) -> None:
        self.statement, self.instances = statement, Instances(statement, sampler, seed)
        self.passed: list[int] = []
        self.obstacle = "the time ran out"
        self.divergent = False
        self.count = Counter[str]()
        """Instances of the hypotheses on which the claim was "defined", and on which an inverse was "singular"."""

    def _try(self, size: int, style: str, mixed: bool) -> Verdict | bool:
        """A refutation, or whether the instance counts."""
        with Digits(DIGITS):
            values, sizes, degenerate = self.instances.draw(size, style, mixed)
            try:
                equal, *sides = compare(*self.statement.claim, values, sizes)
            except ZeroDivisionError:
                self.count["singular"] += not degenerate
                raise
            except Divergent:
                self.divergent = True
                raise
        self.count["defined"] += 1
        if not equal:
            found, shown = {symbol: _readable(value) for symbol, value in values.items()}, [*map(_readable, sides)]
            return Verdict(
                "refuted",
                "it fails on this instance",
                *self.statement.claim,
                list(self.statement.given),
                None,
                found,
                shown,
            )
        if degenerate:
            self.obstacle = "only special instances were found, such as zero matrices"
        else:
            self.passed.append(max(map(int, sizes.values()), default=0))
        return not degenerate

    def refute(self, plan: Plan, deadline: float) -> Verdict | None:
        for size, style, mixed in plan:
            for attempt in range(_ATTEMPTS):
                if time.monotonic() > deadline:
                    return None
                try:
                    outcome = self._try(size, "generic" if attempt > 5 and not self.passed else style, mixed)
                except (Unusable, Inexact, ZeroDivisionError) as error:
                    self.obstacle = (
                        str(error) if isinstance(error, Unusable) else "no rational instance has the inverses"
                    )
                    continue
                if isinstance(outcome, Verdict):
                    return outcome
                if outcome:
                    break
        return None

    @property
    def convincing(self) -> bool:
        """Several instances and, if a size is free, several sizes, of which one is past 2. And nothing diverges."""
        free = bool(self.instances.size_symbols)
        enough = len(self.passed) >= 3 and (not free or (len(set(self.passed)) > 1 and max(self.passed) > 2))
        return enough and not self.divergent

    @property
    def never_invertible(self) -> bool:
        return self.count["singular"] >= 12 and not self.count["defined"]
