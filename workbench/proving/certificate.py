"""A proof, as the recheck reads it and as a person does."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import sympy as sp

from ..forms.facts import Context
from ..forms.polynomials import Polynomial, Shape, Step, add, minus, shape_of
from ..forms.statement import Statement
from .principles import Parts
from .recheck import Use, recheck
from .translate import Relation, Translation

_LINES = 24
Line = tuple[Any, Any, str]
"""A left side, or None to go on from the line before; a right side; and the reason."""


def plain(expr: Any) -> Any:
    """For display: bound variables and stand-ins as ordinary symbols."""
    return expr.xreplace({dummy: sp.Symbol(dummy.name) for dummy in expr.atoms(sp.Dummy)})


class Readable:
    def _chain(self) -> list[Line]:
        raise NotImplementedError

    def __repr__(self) -> str:
        lines = (
            f"{'' if a is None else plain(a)} = {plain(b)}{f'  ({why})' * bool(why)}" for a, b, why in self._chain()
        )
        return "\n".join([*lines, "so lhs - rhs = 0"])

    def latex(self, most: int | None = None) -> str:
        r"""The proof as an `aligned` environment: equalities, each with its reason. It needs amsmath.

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
        lines = [
            f"{'' if a is None else sp.latex(plain(a))} &= {sp.latex(plain(b))}" + rf" && \text{{({why})}}" * bool(why)
            for a, b, why in self._chain()
        ]
        if most and len(lines) > most:
            lines[most - 2 : -1] = [rf"&\;\;\vdots && \text{{{len(lines) - most + 1} more lines}}"]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex(_LINES)}$$"


@dataclass(frozen=True, repr=False)
class Certificate(Readable):
    """lhs - rhs as a combination of the hypotheses and of what lemmas give.

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> certificate = wb.check(A * B * B, B * B * A, [(A * B, B * A)]).certificate
    >>> certificate.lemmas
    []
    """

    _translation: Translation
    _context: Context
    _lines: Mapping[int, Any]
    _final: Sequence[Step]
    _statement: Statement

    def recheck(self) -> bool:
        """Multiply the certificate out, apply each lemma again, and compare with lhs - rhs.

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> certificate = wb.check(A * B * B, B * B * A, [(A * B, B * A)]).certificate
        >>> certificate.recheck()
        True
        """
        return recheck(self._translation, self._context, self._lines, self._final, self._statement.claim)

    @property
    def _relations(self) -> list[Relation]:
        return [line for _, line in sorted(self._lines.items()) if isinstance(line, Relation)]

    @property
    def lemmas(self) -> list[str]:
        """The names of the lemmas that the proof uses."""
        return sorted({r.source.lemma for r in self._relations if isinstance(r.source, Use)})

    @property
    def _sources(self) -> set[Any]:
        """The hypotheses that the proof uses."""
        sources = [getattr(r.source, "facts", r.source) for r in self._relations]
        return {one for source in sources for one in (source if isinstance(source, frozenset) else [source])}

    @cached_property
    def _polynomials(self) -> dict[int, Polynomial]:
        found: dict[int, Polynomial] = {}
        for index, line in sorted(self._lines.items()):
            found[index] = line.polynomial if isinstance(line, Relation) else {}
            for s in () if isinstance(line, Relation) else line:
                add(found[index], found[s.relation], s.coefficient, s.scalars, s.left, s.right)
        return found

    def _origins(self, index: int, known: dict[int, list[str]]) -> list[str]:
        if index not in known:
            line = self._lines[index]
            inner = (
                [line.reason]
                if isinstance(line, Relation)
                else [r for s in line for r in self._origins(s.relation, known)]
            )
            known[index] = list(dict.fromkeys(inner))
        return known[index]

    def _block(self, letter: str) -> Any:
        """For a selector: its partition, its place there, and whether it is transposed."""
        key = self._translation.keys[letter]
        flipped = isinstance(key, tuple) and key[0] == "transpose"
        key = self._translation.keys[key[1]] if flipped else key
        return (key[1], key[2], flipped) if isinstance(key, tuple) and key[0] == "block" else None

    def _contracted(self, polynomial: Polynomial) -> Polynomial:
        """With the products of blocks carried out."""
        total: Polynomial = {}
        for (word, own), c in polynomial.items():
            kept = ""
            for letter in word:
                before, after = kept and self._block(kept[-1]), self._block(letter)
                meet = before and after and before[0] == after[0] and before[2] and not after[2]
                kept, c = (kept[:-1], c * int(before[1] == after[1])) if meet else (kept + letter, c)
            add(total, {(kept, own): c} if c else {})
        return total

    def _shown(self, polynomial: Polynomial, shape: Shape) -> Any:
        """As an expression, and as a block matrix if every term lies in one block."""
        ends: Any = {m: [self._block(m[0][k]) if m[0] else None for k in (0, -1)] for m in polynomial}
        cuts = [{e[k][0] if e[k] and e[k][2] == bool(k) else None for m, e in ends.items() if m[0]} for k in (0, 1)]
        if not shape or any(len(cut) != 1 for cut in cuts) or cuts == [{None}, {None}]:
            return self._translation.expression(polynomial, shape)
        rows: Any = cuts[0].pop()
        columns: Any = cuts[1].pop()
        cells: dict[tuple[int, int], Polynomial] = {}
        for (word, own), c in polynomial.items():
            first, last = ends[word, own]
            if not word and rows != columns:
                return self._translation.expression(polynomial, shape)
            places = (
                [(first[1] if rows else 0, last[1] if columns else 0)] if word else [(k, k) for k in range(len(rows))]
            )
            for place in places:
                add(cells.setdefault(place, {}), {(word[bool(rows) : len(word) - bool(columns)], own): c})
        heights, widths = rows or shape[:1], columns or shape[1:]
        return sp.BlockMatrix(
            [[self._shown(cells.get((i, j), {}), (h, w)) for j, w in enumerate(widths)] for i, h in enumerate(heights)]
        )

    def _chain(self) -> list[Line]:
        (lhs, rhs), origins = self._statement.claim, dict[int, list[str]]()
        now, goal = (dict(self._translation.polynomial(side)) for side in self._statement.claim)

        def why(step: Step) -> str:
            return "; ".join(reason for reason in self._origins(step.relation, origins) if reason != "blocks")

        shown = self._contracted(now)
        lines: list[Line] = [(lhs, self._shown(shown, shape_of(lhs)), "multiplied out")]
        for reason, steps in groupby(self._final, why):
            for s in steps:
                add(now, self._polynomials[s.relation], -s.coefficient, s.scalars, s.left, s.right)
            if (after := self._contracted(now)) != shown:
                shown = after
                lines.append((None, self._shown(shown, shape_of(lhs)), reason or "blocks"))
        assert not minus(now, goal)
        if sp.latex(lines[-1][1]) != sp.latex(rhs):
            lines.append((None, rhs, "collected"))
        if len(lines) > 1 and sp.latex(lines[0][1]) == sp.latex(lhs):
            lines[:2] = [(lhs, *lines[1][1:])]
        return lines


@dataclass(frozen=True, repr=False)
class Reduction(Readable):
    """A proof of each of the statements to which a principle, such as induction, reduces the claim."""

    _statement: Statement
    _principle: Callable[..., Parts]
    _args: tuple[Any, ...]
    _proofs: Sequence["Certificate | Reduction"]

    @property
    def _parts(self) -> Parts:
        return self._principle(self._statement, *self._args)

    def recheck(self) -> bool:
        """Apply the principle again, and recheck the proof of each part."""
        wanted = list(self._parts.values())
        return (
            bool(wanted) and wanted == [p._statement for p in self._proofs] and all(p.recheck() for p in self._proofs)
        )

    @property
    def lemmas(self) -> list[str]:
        """The names of the principles and lemmas that the proof uses."""
        return sorted({self._principle.__name__, *(name for proof in self._proofs for name in proof.lemmas)})

    @property
    def _sources(self) -> set[Any]:
        return {source for proof in self._proofs for source in proof._sources}

    def _chain(self) -> list[Line]:
        lines = []
        for title, proof in zip(self._parts, self._proofs, strict=True):
            (a, b, why), *rest = proof._chain()
            lines += [(a, b, f"{title}; {why}"), *rest]
        return lines


Proof = Certificate | Reduction
