"""A statement that `workbench prove` checks, with the status that its author expects."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import sympy as sp

from ..forms.statement import Stated, Statement
from ..inputs.keys import choice
from ..refuting.instances import Sampler
from .decision import decide
from .verdict import Verdict


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement for `workbench prove`, with the status that its author expects.

    Parameters
    ----------
    name : str
    lhs, rhs, given, sampler, seconds : as for `check`
    expect : "proved", "checked", "refuted" or "undecided"

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> claim = wb.Claim("Lemma 2, as printed", (A * B).T, A.T * B.T, expect="refuted")
    >>> claim.check().status
    'refuted'
    """

    name: str
    lhs: sp.Expr | Stated
    rhs: sp.Expr | int | None = None
    given: Sequence[Stated] = ()
    _: KW_ONLY
    expect: str = "proved"
    sampler: Sampler | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        choice("expect", self.expect, ["proved", "checked", "refuted", "undecided"])

    def check(self) -> Verdict:
        """The verdict on the claim.

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> claim = wb.Claim("Lemma 2, as printed", (A * B).T, A.T * B.T, expect="refuted")
        >>> claim.check().status
        'refuted'
        """
        seconds = self.seconds or (1 if self.expect == "checked" and self.sampler else 20)
        return decide(Statement.read(self.lhs, self.rhs, self.given), self.sampler, seconds, 0)

    def expects(self, verdict: Verdict) -> bool:
        """Whether the verdict has the expected status. A proof is no surprise where "checked" is expected.

        Parameters
        ----------
        verdict : Verdict

        Examples
        --------
        >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
        >>> claim = wb.Claim("Lemma 2, as printed", (A * B).T, A.T * B.T, expect="refuted")
        >>> claim.expects(claim.check())
        True
        """
        return verdict.status == self.expect or (verdict.status, self.expect) == ("proved", "checked")
