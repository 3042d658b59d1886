"""`check`: a verdict on a claim as users type it, and `chain`: on each step of a calculation."""

import time
import warnings
from collections.abc import Iterable
from itertools import pairwise
from numbers import Integral

import sympy as sp

from ..errors import ModelError
from ..forms.statement import Stated, Statement, parts
from ..inputs.numbers import scalar
from ..refuting.instances import Sampler
from .decision import decide
from .verdict import Chain, Verdict


def _only_rounding(lhs: sp.Expr, rhs: sp.Expr, given: Iterable[Stated], seconds: float) -> bool:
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
    lhs: sp.Expr | Stated,
    rhs: sp.Expr | int | None = None,
    given: Iterable[Stated] = (),
    *,
    sampler: Sampler | None = None,
    seconds: float = 10,
    seed: int = 0,
) -> Verdict:
    """Decide whether a claim follows from the hypotheses, for real matrices of every size that fits.

    Parameters
    ----------
    lhs, rhs : SymPy expressions
        The sides of an equation. Without `rhs`, `lhs` is a whole statement, of any kind that a hypothesis may be.
        An inverse that appears is taken to exist. A limit, an infinite sum or an integral is not.
    given : list
        Equations as pairs, scalar inequalities, `le` and `lt`, properties from `workbench.assume`, and SymPy's
        `Q.symmetric`, `Q.positive_definite` and `Q.orthogonal`.
    sampler : callable, optional
        `sampler(size, rng)` gives values for some symbols, where the checker cannot build instances itself. They must
        be exact, or mpmath numbers with 70 correct digits.
    seconds : float
        How long the call may take. The time of a sampler comes on top.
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
    if isinstance(seed, str | float) or isinstance(seed, Integral) and seed < 0:
        raise ModelError(f"seed: expected a whole number that is not negative, not {seed!r}")
    start, budget = time.monotonic(), float(scalar("seconds", seconds, positive=True))
    statement = Statement.read(lhs, rhs, given)
    rewritten = lhs == rhs and (parts(statement.claim)[0].is_Matrix or lhs == 0)
    if rewritten or rhs is None and (lhs is True or lhs is sp.true):
        message = "the two sides are identical" if rewritten else "the statement arrived as True"
        message += ", so SymPy may have rewritten it before the checker saw it"
        warnings.warn(f"{message}. The forms in workbench.algebra stay as typed", stacklevel=2)
    for y, x in statement.held:
        message = f"{y} is held fixed as {x} moves, though a hypothesis ties them"
        warnings.warn(f"{message}. To let it move, write its formula in the claim", stacklevel=2)
    for x in statement.overassumed:
        message = f"the range of {x} may go beyond what its symbol assumes, and SymPy may have used those assumptions"
        warnings.warn(f"{message}. Give the variable a symbol without them", stacklevel=2)
    verdict = decide(statement, sampler, budget, seed)
    left = max(start + budget - time.monotonic(), 0.1)
    if verdict.status == "refuted" and rhs is not None and not sampler and _only_rounding(lhs, rhs, given, left):
        reason = "the sides differ only by the rounding of floats: write rationals, such as sympy.Rational(1, 10)"
        return Verdict("undecided", reason, statement.claim, list(statement.given))
    return verdict


def chain(
    *expressions: sp.Expr,
    given: Iterable[Stated] = (),
    sampler: Sampler | None = None,
    seconds: float = 10,
    seed: int = 0,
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
