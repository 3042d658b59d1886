"""A verdict on each step, side by side on every core."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from time import monotonic

import sympy as sp

from .. import progress
from ..checking.clock import by_deadline
from ..checking.decision import decide
from ..errors import ModelError
from ..forms.facts import Fact
from ..forms.statement import Equation, Statement, parts
from ..paths import workers
from ..reading.domains import Need
from ..reading.meaning import BARS, DOUBTS
from ..reading.statements import Relation
from ..reading.tokens import tokenized
from ..typesetting.names import spelled
from ..typesetting.printer import latex, related
from .repairs import repairs
from .source import place
from .steps import Given, Step, letters

_LEMMAS = 8
"""The most earlier steps that one step is given."""


@dataclass(frozen=True)
class Finding:
    """All of it is text, so that it can leave a worker. `displays` are titles with LaTeX."""

    status: str
    reason: str
    read: str | None = None
    displays: Sequence[tuple[str, str]] = ()
    cited: Sequence[str] = ()
    suggestion: str | None = None
    repair: str | None = None
    missing: str | None = None
    proof: str | None = None


@dataclass(frozen=True)
class _Task:
    number: int
    relation: Relation
    given: Sequence[Given]
    seconds: float
    doubt: str = ""
    """Why a counterexample would not count."""


def _symbols(statement: Equation | Fact) -> set[sp.Expr]:
    return set().union(*(side.free_symbols for side in parts(statement)))


def _bearing(relation: Relation, given: Sequence[Given]) -> list[Given]:
    """The hypotheses that are linked to the step by their letters. The others would only hinder finding instances."""
    reached, found = _symbols(relation.statement), set[int]()
    reached = reached.union(*(need.gap.free_symbols for need in relation.needs if need.gap is not None))
    while True:
        reached |= {size for one in reached if one.is_Matrix for size in sp.Tuple(*one.shape).free_symbols}
        typed = letters(tokenized(" ".join(spelled(one.name) for one in reached)))
        linked = {
            k
            for k, one in enumerate(given)
            if (_symbols(one.statement) & reached if one.statement is not None else one.own or one.letters & typed)
        }
        if linked <= found:
            return [given[k] for k in sorted(found)]
        found |= linked
        reached = reached.union(*(_symbols(one) for k in found if (one := given[k].statement) is not None))


def _written(relation: Relation) -> str:
    return related(relation.left, relation.sign, relation.right)


def _repaired(task: _Task, given: Sequence[Equation | Fact | None]) -> tuple[str, Relation] | None:
    end = monotonic() + task.seconds
    for kind, changed in repairs(task.relation):
        if (left := end - monotonic()) <= 0:
            break
        try:
            if decide(Statement.read(changed.statement, None, given), None, min(left, 3), 0).status == "proved":
                return kind, changed
        except ModelError:
            continue
    return None


def _is_within_range(task: _Task, given: Sequence[Equation | Fact | None]) -> bool:
    """Whether the hypotheses show that each definition is used where it holds."""
    end = monotonic() + task.seconds

    def shown(need: Need) -> bool:
        if need.gap is None:
            return False
        claim = Statement.read(Fact(need.kind, (sp.S.Zero, need.gap)), None, given)
        verdict = by_deadline(end + 1, lambda: decide(claim, None, min(task.seconds, 2), 0))
        return verdict is not None and verdict.status == "proved"

    return all(map(shown, task.relation.needs))


def _judged(task: _Task) -> tuple[int, Finding]:
    read, given = _written(task.relation), [one.statement for one in task.given]
    try:
        if not _is_within_range(task, given):
            return task.number, Finding("undecided", "a definition is used where its range is not known to hold", read)
        statement = Statement.read(task.relation.statement, None, given)
        verdict = by_deadline(monotonic() + 2 * task.seconds + 2, lambda: decide(statement, None, task.seconds, 0))
    except (ValueError, TypeError, ArithmeticError, NotImplementedError, RecursionError) as error:
        return task.number, Finding("undecided", f"the checker could not take it: {str(error)[:200]}", read)
    if verdict is None:
        return task.number, Finding("undecided", "the time ran out", read)
    numbers = verdict._numbers if verdict.certificate else range(1, len(given) + 1)
    cited = [f"hypothesis {k} is from {place(task.given[k - 1].start)}" for k in numbers]
    found = Finding(verdict.status, verdict.reason, read, verdict._displays(), cited)
    if verdict.certificate:
        found = replace(found, proof=verdict.certificate._text())
    elif verdict.missing is not None:
        missing = latex(verdict.missing)
        found = replace(found, missing=missing, reason=f"{found.reason}; it is proved if also {missing}")
    elif verdict.status == "refuted" and task.doubt:
        found = replace(found, status="undecided", reason=f"it fails on an instance, but {task.doubt}")
    elif verdict.status == "refuted" and (repair := _repaired(task, given)):
        found = replace(found, repair=repair[0], suggestion=_written(repair[1]))
    return task.number, found


def _task(number: int, step: Step, relation: Relation, seconds: float) -> _Task:
    given = _bearing(relation, step.given)
    unread = [place(one.start) for one in given if one.statement is None]
    doubt = f"the hypothesis at {unread[0]} is unread, and may exclude that" if unread else ""
    doubt = next((remark for remark in relation.remarks if remark in DOUBTS), doubt)
    if BARS in relation.remarks and relation.sign == "=":
        doubt = rf"{BARS}: write \det for a determinant"
    return _Task(number, relation, [one for one in given if one.statement is not None], seconds, doubt)


def judge(steps: Sequence[Step], executor: Executor | None, seconds: float) -> list[Finding]:
    """Each step is first judged by its hypotheses alone. One that stays open is tried with earlier proved steps."""
    found = [Finding("unread", step.fault) for step in steps]
    tasks = {k: _task(k, step, step.relation, seconds) for k, step in enumerate(steps) if step.relation}
    tried = {k: list[int]() for k in tasks}

    def lemmas(k: int) -> list[int]:
        """Those that were proved from hypotheses that still hold, and speak only of this step's letters."""
        known = _symbols(tasks[k].relation.statement).union(
            *(_symbols(g.statement) for g in tasks[k].given if g.statement)
        )
        proved = (j for j in tasks if j < k and found[j].status == "proved" and steps[j].part == steps[k].part)
        usable = (j for j in proved if set(steps[j].given) <= set(steps[k].given))
        return [j for j in usable if _symbols(tasks[j].relation.statement) <= known][-_LEMMAS:]

    with progress.bar("referee", len(tasks)) as bar:
        for k, finding in workers.results(executor, _judged, tasks.values(), False):
            found[k] = finding
            bar.update()
        while again := {
            k: earlier
            for k in tasks
            if found[k].status in ("checked", "undecided") and (earlier := lemmas(k)) != tried[k]
        }:
            tried |= again
            bar.total += len(again)
            extra = {k: [Given(steps[j].sign, tasks[j].relation.statement) for j in again[k]] for k in again}
            longer = (replace(tasks[k], given=[*tasks[k].given, *extra[k]], seconds=seconds / 2) for k in again)
            for k, finding in workers.results(executor, _judged, longer, False):
                found[k] = finding if finding.status == "proved" else found[k]
                bar.update()
    return found
