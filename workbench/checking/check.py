"""`check`: look for a counterexample, look for a proof, and say which was found."""

import time
import warnings
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import sympy as sp

from ..errors import ModelError
from ..forms.statement import Statement
from ..inputs.numbers import scalar
from ..proving.prover import Prover
from ..refuting.instances import Sampler
from .trials import QUICK, SAMPLED, SCALARS, THOROUGH, Trials
from .verdict import Chain, Verdict

_IMPOSSIBLE = "the hypotheses contradict each other, or an inverse cannot exist"


def _impossible(statement: Statement) -> Verdict:
    """Names the first inverse whose matrix is singular on the hypotheses' instances, or else the hypotheses."""
    for node in statement.nodes:
        if isinstance(node, sp.MatPow | sp.Pow) and node.exp.is_negative:
            alone = Trials(Statement((node, node), statement.given), None, 0)
            alone.refute(THOROUGH[:5], time.monotonic() + 1)
            if alone.never_invertible:
                reason = f"an inverse cannot exist: {node.base} is singular on every instance of the hypotheses"
                return Verdict("undecided", reason, *statement.claim, list(statement.given))
    numbers = range(len(statement.given))
    for k in numbers if len(numbers) < 9 else ():
        fewer = [j for j in numbers if j != k]
        prover = Prover(replace(statement, given=tuple(statement.given[j] for j in fewer)), 0)
        prover.prove(time.monotonic() + 0.2)
        numbers = fewer if prover.contradictory(0.1) else numbers  # type: ignore[assignment]
    named = f" (hypothes{'is' if len(numbers) == 1 else 'es'} {', '.join(str(k + 1) for k in numbers)})" * bool(numbers)
    return Verdict("undecided", _IMPOSSIBLE + named, *statement.claim, list(statement.given))


def decide(statement: Statement, sampler: Sampler | None, budget: float, seed: int) -> Verdict:
    start, trials, prover = time.monotonic(), Trials(statement, sampler, seed), Prover(statement)
    scalars = not any(node.is_Matrix for node in statement.nodes)
    plans = (SAMPLED[:1], SAMPLED[1:]) if sampler else (QUICK, SCALARS if scalars else THOROUGH)
    if (verdict := trials.refute(plans[0], start + (max(budget, 60) if sampler else min(budget / 4, 0.5)))) is not None:
        return verdict
    if (proof := prover.prove(time.monotonic() + budget / 5)) is None:
        # A sampler is the user's own cost, and a busy machine must not turn "checked" into "undecided".
        if (
            verdict := trials.refute(plans[1], time.monotonic() + (max(budget, 60) if sampler else budget / 2))
        ) is not None:
            return verdict
        proof = prover.prove(start + budget)
    if not trials.count["defined"]:
        if proof and trials.count["singular"]:
            trials.refute(THOROUGH[:5], time.monotonic() + 1)
        if trials.never_invertible or prover.contradictory(0.1):
            return _impossible(statement)
    if proof:
        used = {k: given for k, given in enumerate(statement.given, 1) if given in proof._sources}
        reason = "it holds in every size, by a rechecked certificate"
        return Verdict("proved", reason, *statement.claim, list(used.values()), proof, _numbers=list(used))
    if trials.convincing:
        sizes = f", of sizes {min(trials.passed)} to {max(trials.passed)}" * bool(trials.instances.size_symbols)
        status, reason = "checked", f"no proof was found; it holds on {len(trials.passed)} instances{sizes}"
    elif trials.divergent:
        status, reason = "undecided", "an infinite sum or integral diverges on some instances of the hypotheses"
    else:
        status, reason = "undecided", f"no proof was found, and too few instances could be built ({trials.obstacle})"
        reason += "; a sampler may help" * (sampler is None)
    leftover = next((search.leftover() for search in prover.searches if len(search.rest) < 40), None)
    missing = None if sampler else prover.missing(time.monotonic() + budget / 5)
    return Verdict(status, reason, *statement.claim, list(statement.given), leftover=leftover, missing=missing)


def _only_rounding(lhs: Any, rhs: Any, given: Any, seconds: float) -> bool:
    """Whether the claim holds once its floats are rounded to 12 digits."""
    sides = [sp.sympify(side, strict=True) for side in (lhs, rhs)]
    near = {x: sp.Rational(f"{float(x):.12g}") for side in sides for x in side.atoms(sp.Float)}
    simple = {
        x: r if abs((r := sp.Rational(x).limit_denominator(10**4)) - x) < 1e-14 * abs(x) else y for x, y in near.items()
    }
    return bool(simple) and bool(
        decide(Statement.read(sides[0].xreplace(simple), sides[1].xreplace(simple), given), None, seconds, 0)
    )


def check(
    lhs: Any,
    rhs: Any,
    given: Iterable[Any] = (),
    *,
    sampler: Sampler | None = None,
    seconds: float = 10,
    seed: int = 0,
) -> Verdict:
    """Decide whether lhs = rhs follows from the hypotheses, for real matrices of every size that fits.

    Parameters
    ----------
    lhs, rhs : SymPy expressions
        An inverse that appears is taken to exist. An infinite sum or integral is not taken to converge.
    given : list
        Equations as pairs, scalar inequalities, properties from `workbench.assume`, and SymPy's `Q.symmetric`,
        `Q.positive_definite` and `Q.orthogonal`.
    sampler : callable, optional
        `sampler(size, rng)` gives values for some symbols, where the checker cannot build instances itself. They must
        be exact, or mpmath numbers with 70 correct digits.
    seconds : float
        About how long to search.
    seed : int
        For the random instances.

    Returns
    -------
    Verdict
        Its `status` is "proved", "checked", "refuted" or "undecided".

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> wb.check(A.inv() * B, B * A.inv(), given=[(A * B, B * A)]).status
    'proved'
    """
    given = list(given) if isinstance(given, Iterable) and not isinstance(given, sp.Basic) else given
    statement, budget = Statement.read(lhs, rhs, given), float(scalar("seconds", seconds, positive=True))
    if lhs == rhs and (statement.claim[0].is_Matrix or lhs == 0):
        message = "the two sides are identical, so SymPy may have rewritten one of them before the checker saw it"
        warnings.warn(f"{message}. The forms in workbench.algebra stay as typed", stacklevel=2)
    verdict = decide(statement, sampler, budget, seed)
    if verdict.status == "refuted" and not sampler and _only_rounding(lhs, rhs, given, budget / 2):
        reason = "the sides differ only by the rounding of floats: write rationals, such as sympy.Rational(1, 10)"
        return Verdict("undecided", reason, *statement.claim, list(statement.given))
    return verdict


def chain(
    *expressions: Any, given: Iterable[Any] = (), sampler: Sampler | None = None, seconds: float = 10, seed: int = 0
) -> Chain:
    """Check a calculation step by step.

    Parameters
    ----------
    *expressions : SymPy expressions
        Each is claimed to equal the next.
    given, sampler, seconds, seed
        As for `check`, and for every step.

    Returns
    -------
    Chain
        A sequence of verdicts, which is true if all of them are.

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 2, 2), sp.MatrixSymbol("B", 2, 2)
    >>> [step.status for step in wb.chain((A + B) * A, A**2 + B * A, A * (A + B))]
    ['proved', 'refuted']
    """
    if len(expressions) < 2:
        raise ModelError("a chain needs at least two expressions")
    given = list(given) if isinstance(given, Iterable) and not isinstance(given, sp.Basic) else given
    return Chain(
        tuple(check(a, b, given, sampler=sampler, seconds=seconds, seed=seed) for a, b in pairwise(expressions))
    )
