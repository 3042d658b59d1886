"""What the checker concludes, and how that is shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from .polynomials import Polynomial, Step
from .recheck import recheck
from .translate import Translation

_LINES, _TERMS = 14, 8


@dataclass(frozen=True, repr=False)
class Certificate:
    """lhs - rhs as a combination of the hypotheses and of the relations that define inverses, by way of lemmas."""

    _translation: Translation
    _lemmas: Sequence[Sequence[Step]]
    _target: Polynomial

    def recheck(self) -> bool:
        """Multiply the certificate out and compare it with lhs - rhs."""
        relations = [(relation.polynomial, relation.shape) for relation in self._translation.relations]
        return recheck(relations, self._lemmas, self._target, self._translation.shapes)

    @property
    def _cited(self) -> list[int]:
        cited = {step.relation for steps in self._lemmas for step in steps}
        return [k for k in range(len(self._translation.relations)) if k in cited]

    def _lines(self, latex: bool, most: int | None = None) -> Iterator[tuple[str, str, str]]:
        relations, meaning = self._translation.relations, self._translation.meaning
        index = "{}_{{{}}}" if latex else "{}{}"
        names = {k: index.format("h", number) for number, k in enumerate(self._cited, 1)}
        names |= {len(relations) + k: index.format("g", k + 1) for k in range(len(self._lemmas))}

        def term(coefficient: Any, factors: list[Any], unit: str = "1") -> str:
            shown = [f if isinstance(f, str) else sp.latex(f) if latex else str(f) for f in factors]
            size = [sp.latex(sp.Rational(str(abs(coefficient)))) if latex else str(abs(coefficient))]
            body = (r"\," if latex else "*").join(size * (abs(coefficient) != 1) + (shown or [unit]))
            return f"{'-' if coefficient < 0 else '+'} {body}"

        def total(terms: list[str]) -> str:
            cut = most is not None and len(terms) > most
            return " ".join(terms[:most] + [r"+ \cdots"] * cut).removeprefix("+ ") or "0"

        for k in self._cited:
            unit, items = "I" if relations[k].shape else "1", relations[k].polynomial.items()
            terms = [term(c, [meaning[letter] for letter in own + word], unit) for (word, own), c in items]
            yield names[k], total(terms), relations[k].reason
        for k, steps in enumerate(self._lemmas, len(relations)):
            factors = [
                [*map(meaning.get, s.scalars + s.left), names[s.relation], *map(meaning.get, s.right)] for s in steps
            ]
            last = k == len(relations) + len(self._lemmas) - 1
            name = (r"\text{lhs} - \text{rhs}" if latex else "lhs - rhs") if last else names[k]
            yield name, total([term(s.coefficient, f) for s, f in zip(steps, factors, strict=True)]), ""

    def __repr__(self) -> str:
        return "\n".join(f"{name} = {body}{f' = 0  ({why})' * bool(why)}" for name, body, why in self._lines(False))

    def _repr_latex_(self) -> str:
        lines = [
            rf"{name} &= {body}" + rf" = 0 \quad\text{{({why})}}" * bool(why)
            for name, body, why in self._lines(True, _TERMS)
        ]
        if len(lines) > _LINES:
            lines[_LINES - 2 : -1] = [rf"&\;\;\vdots\quad\text{{{len(lines) - _LINES + 1} more lines}}"]
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status` is "proved", "checked", "refuted" or "undecided". A verdict is true if it is one of the first two."""

    status: str
    reason: str
    lhs: Any
    rhs: Any
    hypotheses: Sequence[tuple[Any, Any]]
    """Those that a proof used, or else all that were given."""
    certificate: Certificate | None = None
    counterexample: Mapping[Any, Any] | None = None
    _sides: Sequence[Any] = field(default=())

    def __bool__(self) -> bool:
        return self.status in ("proved", "checked")

    def _shown(self) -> list[tuple[Any, Any]]:
        sides = zip(map(sp.Symbol, ("lhs", "rhs")), self._sides, strict=False)
        return [*(self.counterexample or {}).items(), *sides]

    def __repr__(self) -> str:
        values = [f"  {name} = {value.tolist() if value.is_Matrix else value}" for name, value in self._shown()]
        return "\n".join([f"{self.status}: {self.reason}", *values])

    def _repr_markdown_(self) -> str:
        relation = r"\ne" if self.status == "refuted" else "="
        parts = [
            f"**{self.status.title()}**: {self.reason}.",
            f"$${sp.latex(self.lhs)} {relation} {sp.latex(self.rhs)}$$",
        ]
        if self.hypotheses:
            parts.append("Hypotheses used:" if self.certificate else "Hypotheses:")
            parts += [f"$${sp.latex(left)} = {sp.latex(right)}$$" for left, right in self.hypotheses]
        if self.certificate:
            parts += ["Certificate:", self.certificate._repr_latex_()]
        if shown := [f"{sp.latex(name)} = {sp.latex(value)}" for name, value in self._shown()]:
            rows = (r",\quad ".join(shown[k : k + 4]) for k in range(0, len(shown), 4))
            parts += ["Counterexample:", r"$$\begin{gathered}" + r" \\ ".join(rows) + r"\end{gathered}$$"]
        return "\n\n".join(parts)
