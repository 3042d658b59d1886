"""A certificate is multiplied out and compared, and each use of a lemma is made again from the table.

This shares no code with the search that found the certificate. A proof trusts it, the translation, and the lemmas.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ..forms.facts import Context, Fact
from ..forms.polynomials import Polynomial, Shape, Step
from .lemmas import LEMMAS
from .translate import Relation, Translation

Exact = dict[Any, Fraction]


@dataclass(frozen=True, eq=False)
class Use:
    """A lemma on these arguments. `proofs` has the steps that add up to each premise, and `facts` were drawn on."""

    lemma: str
    args: tuple[Any, ...]
    proofs: Sequence[Sequence[Step]]
    facts: frozenset[Fact]


def _exact(left: Polynomial, right: Polynomial) -> Exact:
    total: Exact = defaultdict(Fraction)
    for sign, side in ((1, left), (-1, right)):
        for monomial, c in side.items():
            total[monomial] += sign * Fraction(str(c))
    return {monomial: c for monomial, c in total.items() if c}


def _expanded(
    steps: Sequence[Step], known: Mapping[int, tuple[Exact, Shape]], shapes: Any
) -> tuple[Exact, Shape] | None:
    """The sum of the steps, if they are well-shaped multiples of what is known."""
    total: Exact = defaultdict(Fraction)
    outer = set()
    for step in steps:
        if step.relation not in known:
            return None
        polynomial, shape = known[step.relation]
        chain = [s for s in (*map(shapes.get, step.left), shape, *map(shapes.get, step.right)) if s]
        if any(a[1] != b[0] for a, b in pairwise(chain)):
            return None
        outer |= {(chain[0][0], chain[-1][1])} if chain else set()
        for (word, scalars), coefficient in polynomial.items():
            monomial = step.left + word + step.right, "".join(sorted(scalars + step.scalars))
            total[monomial] += Fraction(str(step.coefficient)) * coefficient
    total = {monomial: c for monomial, c in total.items() if c}
    # c I = 0 in one size says that c = 0, which holds in every size.
    return None if len(outer) > 1 else (total, outer.pop() if outer and any(word for word, _ in total) else None)


def _sums_to(steps: Sequence[Step], known: Any, translation: Translation, sides: Sequence[Any]) -> bool:
    found = _expanded(steps, known, translation.shapes)
    return found is not None and found[0] == _exact(*map(translation.polynomial, sides))


def _follows(relation: Relation, known: Any, translation: Translation, context: Context) -> bool:
    use = relation.source
    rule = LEMMAS[use.lemma](*use.args)
    if len(use.proofs) != len(rule.premises) or not all(map(context.holds, rule.conditions)):
        return False
    if not all(
        _sums_to(steps, known, translation, sides) for steps, sides in zip(use.proofs, rule.premises, strict=True)
    ):
        return False
    given, mine = [[*map(translation.polynomial, sides)] for sides in rule.gives], _exact(relation.polynomial, {})
    return any(mine == _exact(*sides) or mine == _exact(*map(translation.transpose, sides)) for sides in given)


def recheck(
    translation: Translation, context: Context, lines: Mapping[int, Any], final: Sequence[Step], claim: Sequence[Any]
) -> bool:
    """Whether each line, a relation or a list of steps, follows from those before it, and `final` is lhs - rhs."""
    known: dict[int, tuple[Exact, Shape]] = {}
    for index, line in sorted(lines.items()):
        if isinstance(line, Relation):
            if isinstance(line.source, Use) and not _follows(line, known, translation, context):
                return False
            polynomial = _exact(line.polynomial, {})
            known[index] = polynomial, line.shape if any(word for word, _ in polynomial) else None
        elif (found := _expanded(line, known, translation.shapes)) is None:
            return False
        else:
            known[index] = found
    return _sums_to(final, known, translation, claim)
