"""What the checker concludes, and how that is shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import overload

import sympy as sp

from ..forms.facts import RELATIONS, Fact
from ..forms.statement import Equation, parts
from ..proving.certificate import LINES, Certificate
from ..typesetting.layout import gathered
from ..typesetting.printer import Row, calculation, latex, related


def plain(expr: sp.Expr) -> sp.Expr:
    """For display: bound variables and stand-ins as ordinary symbols."""
    return expr.xreplace({dummy: sp.Symbol(dummy.name) for dummy in expr.atoms(sp.Dummy)})


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status` is "proved", "checked", "refuted" or "undecided". A verdict is true if it is one of the first two.

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> bool(wb.check(A * B, B * A))
    False
    """

    status: str
    reason: str
    claim: Equation | Fact
    hypotheses: Sequence[Equation | Fact]
    """Those that a proof used, or else all that were given."""
    certificate: Certificate | None = None
    counterexample: Mapping[sp.Expr, sp.Expr] | None = None
    _sides: Sequence[sp.Expr] = field(default=())
    leftover: sp.Expr | None = None
    """Without a proof or a counterexample: lhs - rhs, reduced as far as the search could."""
    missing: Equation | Fact | None = None
    """A further hypothesis with which the claim is proved, if one was found."""
    _numbers: Sequence[int] = ()

    @property
    def lhs(self) -> sp.Expr:
        """The left side of the claim, or the matrix that it gives a property."""
        return parts(self.claim)[0]

    @property
    def rhs(self) -> sp.Expr | None:
        """The right side of the claim, if it has one."""
        return parts(self.claim)[1] if not isinstance(self.claim, Fact) or self.claim.name in RELATIONS else None

    def __bool__(self) -> bool:
        return self.status in ("proved", "checked")

    def _shown(self) -> list[tuple[sp.Expr, sp.Expr]]:
        sides = zip(map(sp.Symbol, ("lhs", "rhs")), self._sides, strict=False)
        return [*(self.counterexample or {}).items(), *sides]

    def __repr__(self) -> str:
        values = [f"  {name} = {value.tolist() if value.is_Matrix else value}" for name, value in self._shown()]
        values += [f"  left over: {str(plain(self.leftover))[:400]}"] if self.leftover is not None else []
        values += [f"  it is proved if also: {self.missing}"] if self.missing is not None else []
        return "\n".join([f"{self.status}: {self.reason}", *values])

    def latex(self) -> str:
        r"""The proof as an `aligned` environment, or else the claim.

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> print(wb.check(A * B, B * A).latex())
        A B \ne B A
        """
        if self.certificate:
            return self.certificate.latex()
        if self.status != "refuted":
            return latex(self.claim)
        if isinstance(self.claim, Fact):
            return rf"\text{{not}}\quad {self.claim.latex()}"
        return related(self.claim[0], r"\ne", self.claim[1])

    def _repr_markdown_(self) -> str:
        blocks = [f"**{self.status.title()}**: {self.reason}."]
        blocks += [] if self.certificate else [f"$${self.latex()}$$"]
        return "\n\n".join(blocks + [f"{title}:\n\n$${formula}$$" for title, formula in self._displays()])

    def _cited(self) -> list[Row]:
        numbered = zip(self._numbers or range(1, len(self.hypotheses) + 1), self.hypotheses, strict=True)
        return [Row.stating(given, f"(hypothesis {k})") for k, given in numbered]

    def _displays(self) -> list[tuple[str, str]]:
        """What backs the verdict, as titles and LaTeX."""
        found = []
        if self.hypotheses:
            found.append(("Hypotheses used" if self.certificate else "Hypotheses", calculation(self._cited())))
        if self.certificate:
            found.append(("Certificate", calculation(self.certificate._rows(LINES))))
        if self.leftover is not None:
            found.append(("Left over", latex(self.leftover)))
        if self.missing is not None:
            found.append(("It is proved if also", latex(self.missing)))
        if shown := [latex(pair) for pair in self._shown()]:
            found.append(("Counterexample", gathered(shown)))
        return found


@dataclass(frozen=True, repr=False)
class Chain(Sequence[Verdict]):
    """A verdict for each step of a calculation. It is true if all of them are.

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> [step.status for step in wb.chain(A * (A + B), A**2 + A * B, A**2 + B * A)]
    ['proved', 'refuted']
    """

    _steps: tuple[Verdict, ...]

    @overload
    def __getitem__(self, index: int) -> Verdict: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Verdict]: ...

    def __getitem__(self, index: int | slice) -> Verdict | Sequence[Verdict]:
        return self._steps[index]

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)

    def __bool__(self) -> bool:
        return all(self._steps)

    def __repr__(self) -> str:
        return "\n".join(f"step {k}, {step!r}" for k, step in enumerate(self, 1))

    def latex(self) -> str:
        r"""The calculation as an `aligned` environment, with a verdict beside each step, and the hypotheses cited.

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> wb.chain(A * (A + B), A**2 + A * B).latex().splitlines()[2]
        '&= A B + A^{2} && \\text{proved}'
        """
        rows = [Row(None, "", self[0].lhs, "")]
        for step in self:
            sign = {"refuted": r"\ne", "undecided": r"\overset{?}{=}"}.get(step.status, "=")
            names = step.certificate.lemmas if step.certificate else []
            why = [name.replace("_", " ") for name in names] + [f"hypothesis {k}" for k in step._numbers]
            rows.append(Row(None, sign, step.rhs, f"{step.status}{': ' * bool(why)}{', '.join(why)}"))
        cited = {k: row for step in self if step._numbers for k, row in zip(step._numbers, step._cited(), strict=True)}
        return calculation(rows + [cited[k] for k in sorted(cited)])

    def _repr_markdown_(self) -> str:
        failed = [
            f"Step {k} is the first that fails.\n\n{step._repr_markdown_()}"
            for k, step in enumerate(self, 1)
            if not step
        ]
        return "\n\n".join([f"$${self.latex()}$$", *failed[:1]])
