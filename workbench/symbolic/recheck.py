"""The part of the checker that must be trusted, with the translation: a certificate is multiplied out and compared.

It shares no code with the search that found the certificate.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from .polynomials import Polynomial, Shape, Step


def recheck(
    relations: Sequence[tuple[Polynomial, Shape]],
    lemmas: Sequence[Sequence[Step]],
    target: Polynomial,
    shapes: Mapping[str, Shape],
) -> bool:
    """Whether each lemma is a sum of well-shaped multiples of what precedes it, and the last one is the target."""
    known = [({monomial: Fraction(str(c)) for monomial, c in p.items()}, shape) for p, shape in relations]
    for steps in lemmas:
        total: dict[Any, Fraction] = defaultdict(Fraction)
        outer = set()
        for step in steps:
            if not 0 <= step.relation < len(known):
                return False
            polynomial, shape = known[step.relation]
            chain = [s for s in (*map(shapes.get, step.left), shape, *map(shapes.get, step.right)) if s]
            if any(a[1] != b[0] for a, b in pairwise(chain)):
                return False
            outer |= {(chain[0][0], chain[-1][1])} if chain else set()
            for (word, scalars), coefficient in polynomial.items():
                monomial = step.left + word + step.right, "".join(sorted(scalars + step.scalars))
                total[monomial] += Fraction(str(step.coefficient)) * coefficient
        if len(outer) > 1:
            return False
        total = {monomial: c for monomial, c in total.items() if c}
        # c I = 0 in one size says that c = 0, which holds in every size.
        known.append((total, outer.pop() if outer and any(word for word, _ in total) else None))
    return bool(lemmas) and known[-1][0] == {monomial: Fraction(str(c)) for monomial, c in target.items()}
