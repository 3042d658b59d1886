"""A claim on random instances of its hypotheses."""

import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import ctx, fmpq

from ..arithmetic.base import PRECISION
from ..errors import ModelError
from ..forms.statement import Statement
from . import values as v
from .evaluate import DIGITS, Evaluation
from .failures import Divergent, Unsettled, Unusable
from .instances import Instances
from .judging import Truth, decide
from .samples import Sampler
from .scope import Notes

Plan = list[tuple[int, str, bool]]
"""Size, style, and whether the size symbols differ. Small comes first, for a counterexample that can be read."""
QUICK: Plan = [(1, "small", False), (1, "small", False), (2, "small", False), (2, "small", True), (3, "small", True)]
_STYLES = ("generic", "singular", "wide", "small")
THOROUGH: Plan = [
    *((size, "generic", False) for size in (1, 2, 3, 4)),
    *((size, style, turn == 1) for turn in range(5) for size in (2, 1, 3, 2) for style in _STYLES),
    *((size, style, mixed) for mixed in (True, False) for size in (4, 5) for style in _STYLES),
    (7, "generic", False),
    *((size, style, False) for _ in range(12) for size in (2, 3, 2) for style in ("singular", "wide", "small")),
]
SCALARS: Plan = [(1, style, False) for style in ["wide", "generic", "wide", "small"] * 30]
SAMPLED: Plan = [(size, "generic", False) for size in (2, 3, 4, 5)]
_EXAMPLES: Plan = [(2, "generic", False), (3, "generic", True), (2, "small", False), (3, "singular", False)] * 2
_ATTEMPTS = 12


def _readable(value: v.Plain) -> sp.Expr:
    if v.is_matrix(value):
        return sp.ImmutableMatrix(value.nrows(), value.ncols(), list(map(_readable, v.entries(value))))
    if isinstance(value, fmpq):
        return sp.Rational(int(value.p), int(value.q))
    real, imaginary = (
        0 if part.contains(0) else sp.Float(part.mid().str(20, radius=False), 8) for part in (value.real, value.imag)
    )
    return real + imaginary * sp.I


@dataclass(frozen=True)
class Counterexample:
    """The values of the symbols, and of the claim's sides (or of its subject, for a property)."""

    values: dict[sp.Expr, sp.Expr]
    sides: list[sp.Expr]


class Trials:
    def __init__(self, statement: Statement, sampler: Sampler | None, seed: int) -> None:
        self.statement, self.instances = statement, Instances(statement, sampler, seed)
        self.passed: list[int] = []
        self.obstacle = "the time ran out"
        self.divergent = False
        self.doubt = ""
        """Why the claim may be false or meaningless on an instance that does not refute it rigorously."""
        self.count = Counter[str]()
        """Instances on which the claim was "defined" or an inverse was "singular", and attempts that hit an "error"."""

    def _try(self, size: int, style: str, mixed: bool, deadline: float) -> Counterexample | bool:
        """A refutation, or whether the instance counts."""
        instance, notes = self.instances.draw(size, style, mixed, deadline), Notes(deadline)
        try:
            truth, sides = decide(self.statement.claim, Evaluation(dict(instance.values), instance.sizes, notes))
        except ZeroDivisionError:
            self.count["singular"] += not instance.special
            raise
        except Unsettled as error:
            self.divergent |= isinstance(error, Divergent)
            self.doubt = str(error)
            return True
        if truth == Truth.VAGUE:
            raise Unusable("the instance does not determine 50 digits")
        self.count["defined"] += 1
        if truth == Truth.FALSE and not (instance.unsure or notes.unsure):
            values = {symbol: _readable(value) for symbol, value in instance.values.items()}
            return Counterexample(values, list(map(_readable, sides)))
        if truth < Truth.NEARLY:
            self.doubt = "the claim seems to fail on an instance, but that could not be shown rigorously"
        elif instance.special:
            self.obstacle = "only special instances were found, such as zero matrices"
        else:
            self.passed.append(instance.size)
        return not instance.special

    def _attempt(self, size: int, style: str, mixed: bool, deadline: float) -> Counterexample | bool:
        with PRECISION, np.errstate(all="ignore"):
            outer = ctx.prec
            try:
                ctx.dps = DIGITS
                return self._try(size, style, mixed, deadline)
            except Unusable as error:
                self.obstacle = str(error)
            except ZeroDivisionError:
                self.obstacle = "no rational instance has the inverses"
            except TimeoutError:
                pass
            except Exception as error:  # SymPy, FLINT and NumPy refuse odd input in many ways.
                if isinstance(error, ModelError) and self.instances.sampler:
                    raise
                self.count["error"] += 1
                self.obstacle = f"an expression cannot be evaluated: {type(error).__name__}: {str(error)[:80]}"
            finally:
                ctx.prec = outer
        return False

    def refute(self, plan: Plan, deadline: float) -> Counterexample | None:
        for size, style, mixed in plan:
            for attempt in range(_ATTEMPTS):
                if time.monotonic() > deadline:
                    return None
                outcome = self._attempt(size, "generic" if attempt > 5 and not self.passed else style, mixed, deadline)
                self.obstacle = self.doubt or self.obstacle
                if isinstance(outcome, Counterexample):
                    return outcome
                if outcome:
                    break
        return None

    def examples(self, deadline: float) -> list[dict[sp.Expr, sp.Expr]]:
        """A few instances of the hypotheses, for a caller that wants something to try its guesses on."""
        found = []
        for size, style, mixed in _EXAMPLES:
            with PRECISION, np.errstate(all="ignore"), ctx.workdps(DIGITS), suppress(Exception):
                instance = self.instances.draw(size, style, mixed, deadline)
                found.append({symbol: _readable(value) for symbol, value in instance.values.items()})
            if len(found) == 4:
                break
        return found

    @property
    def convincing(self) -> bool:
        """Several instances and, if a size is free, several sizes, of which one is past 2. And none leaves a doubt."""
        free = bool(self.instances.size_symbols)
        enough = len(self.passed) >= 3 and (not free or (len(set(self.passed)) > 1 and max(self.passed) > 2))
        return enough and not self.doubt

    @property
    def never_invertible(self) -> bool:
        return self.count["singular"] >= 12 and not self.count["defined"]
