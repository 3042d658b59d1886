"""A proof, as the verifier reads it and as a person does."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

import sympy as sp

from ..forms.facts import RELATIONS, Fact
from ..forms.statement import Equation, Statement
from ..storing import write
from ..typesetting.printer import SIGNS, Row, calculation, latex
from ..verifier.normal import canonical
from ..verifier.notation import RULES
from ..verifier.proof import Json, verify
from ..verifier.terms import Rejected, call
from ..verifier.theorem import conditions
from .files import Flat, document, flattened, in_order, restored
from .readback import Reader
from .steps import Step
from .translate import Translation
from .words import is_zero

LINES = 24
_ROUTINE = {"real", "whole", "diagonal", "near", "proper", "rising", "limit", "induced", "all", "implies", "or"}
_UNSAID = {
    "both", "first", "second", "modus_ponens", "instance", "substitution", "value", "of_zero", "of_sum", "linearity",
    "equal_operands", "weaken", "order_of_sum", "order_of_product", "order_of_multiple", "strict_sum",
    "strict_multiple",
    "zero_is_ordered", "order_of_shift", "strict_ones", "derivative_of_constant", "derivative_of_variable",
    "limit_of_constant", "limit_of_variable", "invertible_multiple", "metzler_multiple", "induced_norms", "half_lines",
    "limits_at_a_point", "limits_at_infinity", "near_sum", "within_half_line", "near_infinity", "sum_exists",
    "integral_exists", "metzler_if_diagonal", "metzler_if_ordered", "metzler_sum",
}  # fmt: skip


@dataclass(frozen=True)
class Line:
    """Without a left side, it goes on from the line before. Without a right side, the left one is a statement."""

    left: sp.Expr | Fact | None
    relation: str
    right: sp.Expr | None
    reason: str


def _line(statement: Equation | Fact, reason: str) -> Line:
    if not isinstance(statement, Fact):
        return Line(statement[0], "eq", statement[1], reason)
    if statement.name in RELATIONS:
        return Line(statement.args[0], statement.name, statement.args[1], reason)
    return Line(statement, "", None, reason)


def _is_lemma(step: Step) -> bool:
    routine = step.rule in _UNSAID or step.statement.op in _ROUTINE
    return step.rule in RULES and not routine and bool(step.statement.symbols)


@dataclass(frozen=True, repr=False)
class Certificate:
    """A proof that the verifier has accepted.

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> certificate = wb.check(A * B * B, B * B * A, [(A * B, B * A)]).certificate
    >>> print(certificate.theorem)
    For all
        A, B: real, 3 x 3
    given
        1. A * B = B * A
    it holds that
        A * power(B, 2) = power(B, 2) * A
    """

    _statement: Statement
    _translation: Translation
    _last: Sequence[Step]
    _reader: Reader

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled, (self._statement, self._translation, flattened(self._last), self._reader)

    @cached_property
    def _document(self) -> dict[str, Json]:
        return document(self._translation.theorem, self._last)

    @property
    def theorem(self) -> str:
        """What was proved, as the verifier prints it."""
        return str(self._translation.theorem)

    def recheck(self) -> bool:
        """Give the proof file to the verifier, and say whether it accepts.

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> wb.check(A * B * B, B * B * A, [(A * B, B * A)]).certificate.recheck()
        True
        """
        try:
            verify(self._document)
        except Rejected:
            return False
        return True

    def save(self, path: str | PathLike[str]) -> None:
        """Write the proof as JSON, for `workbench verify` or for a copy of the verifier's folder.

        Parameters
        ----------
        path : str or Path

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> wb.check(A * B * B, B * B * A, [(A * B, B * A)]).certificate.save("proof.json")
        """
        write(Path(path), self._text())

    def _text(self) -> str:
        keys = (
            f" {json.dumps(key)}: {json.dumps(value, separators=(',', ':'))}" for key, value in self._document.items()
        )
        return "{\n" + ",\n".join(keys) + "\n}\n"

    @property
    def lemmas(self) -> list[str]:
        """The names of the rules that the proof uses, apart from those of logic and routine."""
        return sorted({step.rule for step in in_order(self._last) if _is_lemma(step)})

    @cached_property
    def _numbers(self) -> list[int]:
        """The hypotheses that the proof uses, from 1."""
        assumed = frozenset().union(*(step.assumed for step in self._last))
        return [k for k, one in enumerate(self._translation.theorem.given, 1) if self._gives(k) & assumed]

    def _gives(self, k: int) -> set[object]:
        theorem = self._translation.theorem
        own = {canonical(one) for one, _ in conditions(theorem.given[k - 1])}
        return {canonical(theorem.given[k - 1]), *(own - {canonical(one) for one, _ in conditions(theorem.claim)})}

    def _sources(self, step: Step, known: dict[Step, list[str]]) -> list[str]:
        """The hypotheses and lemmas that a step rests on at once."""
        for one in (one for one in in_order([step]) if one not in known):
            if one.rule == "assume":
                given = enumerate(self._translation.theorem.given, 1)
                known[one] = [f"hypothesis {k}" for k, whole in given if canonical(whole) is one.statement][:1]
            elif _is_lemma(one):
                known[one] = [one.rule.replace("_", " ")]
            else:
                known[one] = list(dict.fromkeys(source for cited in one.cited for source in known[cited]))
        return known[step]

    def _calculation(self, known: dict[Step, list[str]]) -> list[Line]:
        """The claim's left side, with one equation put in at a time."""
        claim, final, read = self._translation.theorem.claim, self._last[0], self._reader.normal
        if isinstance(self._statement.claim, Fact) or final.rule != "algebra" or not isinstance(final.terms, list):
            reasons = self._sources(final, known)
            return [_line(self._statement.claim, "; ".join(reasons) or "by its form")]
        (lhs, rhs), now = self._statement.claim, claim.args[0]
        lines = [Line(lhs, "eq", read(now), "multiplied out")]
        for cited, d, g in zip(final.cited, final.terms[1::2], final.terms[2::2], strict=True):
            now, reason = canonical(now + call(g, d) - call(g, d * 0)), "; ".join(self._sources(cited, known))
            if len(lines) > 1 and reason in (lines[-1].reason, ""):
                reason = lines.pop().reason
            if read(now) != lines[-1].right:
                lines.append(Line(None, "eq", read(now), reason or "blocks"))
        if is_zero(now - claim.args[1]) and len(lines) > 1 and latex(lines[-1].right) == latex(rhs.doit(deep=False)):
            lines[-1] = Line(None, "eq", rhs, lines[-1].reason)
        elif latex(lines[-1].right) != latex(rhs):
            lines.append(Line(None, "eq", rhs, "collected"))
        if len(lines) > 1 and latex(lines[0].right) == latex(lhs):
            lines[:2] = [Line(lhs, "eq", lines[1].right, lines[1].reason)]
        return lines

    @cached_property
    def _lines(self) -> list[Line]:
        """What the lemmas give, and then the claim."""
        known: dict[Step, list[str]] = {}
        lines: dict[Equation | Fact, Line] = {}
        steps = in_order(self._last[:1])
        for step in steps[:-1]:
            if _is_lemma(step) and step.rule != "inverse_exists":
                picked = [one.statement for one in steps if one.rule in ("first", "second") and one.cited[0] is step]
                cited = dict.fromkeys(s for one in step.cited for s in self._sources(one, known) if s.startswith("hyp"))
                reason = ", ".join([step.rule.replace("_", " "), *cited])
                stated = (one for part in picked or [step.typed] for one in self._reader.statements(part))
                lines |= {one: _line(one, reason) for one in stated if one not in lines}
        last = self._calculation(known)
        return [*(line for line in lines.values() if replace(line, reason=last[0].reason) != last[0]), *last]

    def __repr__(self) -> str:
        def shown(line: Line) -> str:
            sign = RELATIONS[line.relation][0] if line.relation in RELATIONS else "="
            text = f"{'' if line.left is None else line.left}{'' if line.right is None else f' {sign} {line.right}'}"
            return f"{text}  ({line.reason})"

        return "\n".join(map(shown, self._lines))

    def latex(self, most: int | None = None) -> str:
        r"""The proof as an `aligned` environment: its hypotheses, then statements with reasons. It needs amsmath.

        Parameters
        ----------
        most : int, optional
            The most lines to show.

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> certificate = wb.check(A * B * B, B * B * A, [(A * B, B * A)]).certificate
        >>> certificate.latex().splitlines()[0]
        '\\begin{aligned}'
        """
        given = [Row.stating(self._statement.given[k - 1], f"(hypothesis {k})") for k in self._numbers]
        return calculation(given + self._rows(most))

    def _rows(self, most: int | None) -> list[Row]:
        rows = [
            Row.stating(line.left, f"({line.reason})")
            if line.right is None
            else Row(line.left, SIGNS[line.relation], line.right, f"({line.reason})")
            for line in self._lines
        ]
        if most and len(rows) > most:
            rows[most // 2 : -((most - 1) // 2)] = [
                Row(None, r"\;\;\vdots", None, f"{len(rows) - most + 1} more lines")
            ]
        return rows

    def _repr_latex_(self) -> str:
        return f"$${self.latex(LINES)}$$"


def _unpickled(
    statement: Statement, translation: Translation, steps: tuple[Flat, list[int]], reader: Reader
) -> Certificate:
    return Certificate(statement, translation, restored(*steps), reader)
