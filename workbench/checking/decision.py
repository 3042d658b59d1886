"""Look for a counterexample, look for a proof, and say which was found. A proof counts once the verifier accepts it."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import sympy as sp

from ..forms.facts import Fact
from ..forms.statement import Equation, Statement, parts
from ..proving.certificate import Certificate
from ..proving.meanings import Value
from ..proving.prover import Prover
from ..proving.readback import Abscissa, Reader
from ..proving.translate import Translation, Unsupported
from ..refuting.instances import Sampler
from ..refuting.trials import QUICK, SAMPLED, SCALARS, THOROUGH, Plan, Trials
from ..verifier.terms import Term
from .clock import by_deadline
from .verdict import Verdict

_IMPOSSIBLE = "the hypotheses contradict each other, or an inverse cannot exist"
_SAMPLER_SECONDS = 60


class Attempt:
    """The search for a proof of one statement. `obstacle` says why there can be none, where that is known."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.obstacle = statement, ""
        self.prover: Prover | None = None
        try:
            self.translation = Translation(statement)
            self.prover = Prover(self.translation.theorem, self._examples)
        except (Unsupported, RecursionError) as error:
            self.obstacle = str(error)

    def _examples(self, deadline: float) -> list[dict[Term, Value]]:
        found, meaning = [], self.translation.meaning
        for values in Trials(self.statement, None, 0).examples(deadline):
            with suppress(TypeError, ValueError):
                numbers = {x: sp.S(e.xreplace(values)) for x, e in meaning.items()}
                found.append(
                    {
                        x: np.atleast_2d(np.array(e.tolist() if e.is_Matrix else e, complex))
                        for x, e in numbers.items()
                        if not e.free_symbols
                    }
                )
        return found

    def _reader(self, prover: Prover) -> Reader:
        return Reader(self.translation.meaning, prover.partitions)

    def prove(self, deadline: float) -> Certificate | None:
        if (prover := self.prover) is None or not (steps := by_deadline(deadline, partial(prover.prove, deadline))):
            return None
        certificate = Certificate(self.statement, self.translation, steps, self._reader(prover))
        if certificate.recheck():
            return certificate
        self.prover, self.obstacle = None, "the verifier did not accept what the search found"
        return None

    def contradictory(self, deadline: float) -> bool:
        prover = self.prover
        return prover is not None and bool(by_deadline(deadline, lambda: prover.contradictory(deadline)))

    def leftover(self, deadline: float) -> sp.Expr | None:
        if (prover := self.prover) is None or (
            rest := by_deadline(deadline, lambda: prover.leftover(deadline))
        ) is None:
            return None
        return self._reader(prover).normal(rest) if len(rest.args) < 40 else None

    def _suggestions(self) -> Iterator[Equation | Fact]:
        found = (
            [one for wanted in self.prover.wanted for one in self._reader(self.prover).statements(wanted)]
            if self.prover
            else []
        )
        for names in (("stable", "convergent"), ("invertible", "irreducible"), ("lt", "le")):
            fitting = (
                one for one in found if isinstance(one, Fact) and one.name in names and one != self.statement.claim
            )
            yield from [one for one in fitting if not any(side.has(Abscissa) for side in one.args)][:4]
        symbols = sorted(sp.Tuple(*parts(self.statement.claim)).atoms(sp.MatrixSymbol), key=str)
        yield from ((A * B, B * A) for A, B in combinations(symbols, 2) if A.shape == B.shape == B.shape[::-1])

    def missing(self, deadline: float) -> Equation | Fact | None:
        """One more hypothesis with which there is a proof."""
        for extra in by_deadline(deadline, lambda: list(self._suggestions())) or ():
            if time.monotonic() > deadline:
                break
            given = (*self.statement.given, *Statement.read(0, 0, [extra]).given)
            longer = Attempt(replace(self.statement, given=given))
            if longer.prove(min(deadline, time.monotonic() + 0.5)) and not longer.contradictory(deadline):
                return extra
        return None


def _impossible(statement: Statement, deadline: float) -> Verdict:
    """Names the first inverse whose matrix is singular on the hypotheses' instances, or else the hypotheses."""
    for node in statement.nodes:
        if isinstance(node, sp.MatPow | sp.Pow) and node.exp.is_negative:
            alone = Trials(Statement((node, node), statement.given), None, 0)
            _refuted(alone, THOROUGH[:5], min(deadline, time.monotonic() + 1))
            if alone.never_invertible:
                reason = f"an inverse cannot exist: {node.base} is singular on every instance of the hypotheses"
                return Verdict("undecided", reason, statement.claim, list(statement.given))
    numbers = list(range(len(statement.given)))
    for k in list(numbers) if len(numbers) < 9 else ():
        fewer = [j for j in numbers if j != k]
        shorter = Attempt(replace(statement, given=tuple(statement.given[j] for j in fewer)))
        numbers = fewer if time.monotonic() < deadline and shorter.contradictory(deadline) else numbers
    named = f" (hypothes{'is' if len(numbers) == 1 else 'es'} {', '.join(str(k + 1) for k in numbers)})" * bool(numbers)
    return Verdict("undecided", _IMPOSSIBLE + named, statement.claim, list(statement.given))


def _refuted(trials: Trials, plan: Plan, deadline: float) -> Verdict | None:
    if (found := by_deadline(deadline, lambda: trials.refute(plan, deadline))) is None:
        return None
    statement = trials.statement
    reason = "it fails on this instance"
    return Verdict("refuted", reason, statement.claim, list(statement.given), None, found.values, found.sides)


def decide(statement: Statement, sampler: Sampler | None, budget: float, seed: int) -> Verdict:
    """A sampler is the user's own cost, and its time is not counted."""
    end, trials, attempt = time.monotonic() + budget, Trials(statement, sampler, seed), Attempt(statement)
    scalars = not any(node.is_Matrix for node in statement.nodes)
    plans = (SAMPLED[:1], SAMPLED[1:]) if sampler else (QUICK, SCALARS if scalars else THOROUGH)
    proof = None
    for plan, share, last in ((plans[0], min(0.15, 0.5 / budget), False), (plans[1], 0.35, True)):
        start = time.monotonic()
        if (
            verdict := _refuted(trials, plan, start + (max(budget, _SAMPLER_SECONDS) if sampler else share * budget))
        ) is not None:
            return verdict
        end += (time.monotonic() - start) * bool(sampler)
        if proof := attempt.prove(end - 0.15 * budget if last else time.monotonic() + 0.45 * budget):
            break
    if not trials.count["defined"]:
        if proof and trials.count["singular"]:
            _refuted(trials, THOROUGH[:5], min(end, time.monotonic() + 1))
        if trials.never_invertible or attempt.contradictory(end):
            return _impossible(statement, end)
    if proof:
        used = [statement.given[k - 1] for k in proof._numbers]
        reason = "it holds in every size, by a proof that the verifier accepted"
        return Verdict("proved", reason, statement.claim, used, proof, _numbers=proof._numbers)
    unproved = "no proof was found" + f" ({attempt.obstacle})" * bool(attempt.obstacle)
    if trials.convincing:
        sizes = f", of sizes {min(trials.passed)} to {max(trials.passed)}" * bool(trials.instances.size_symbols)
        status, reason = "checked", f"{unproved}; it holds on {len(trials.passed)} instances{sizes}"
    elif trials.divergent:
        status, reason = (
            "undecided",
            "a limit, an infinite sum or an integral diverges on some instances of the hypotheses",
        )
    elif trials.doubt:
        status, reason = "undecided", f"{unproved}, and {trials.doubt}"
    else:
        status, reason = "undecided", f"{unproved}, and too few instances could be built ({trials.obstacle})"
        reason += "; a sampler may help" * (sampler is None)
    leftover = attempt.leftover(end)
    missing = None if sampler else attempt.missing(min(end, time.monotonic() + budget / 5))
    return Verdict(status, reason, statement.claim, list(statement.given), leftover=leftover, missing=missing)
