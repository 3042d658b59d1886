"""Terms as FLINT's commuting polynomials, to factor and divide them. Each word of matrices is one variable."""

from collections import Counter
from fractions import Fraction

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..verifier.normal import Word, canonical
from ..verifier.terms import SCALAR, Term, number
from .steps import Unproved
from .words import monomials, product, shaped, total

_MOST_TERMS = 400


class _Ring:
    def __init__(self, *terms: Term) -> None:
        found = [parts for term in terms for parts in monomials(term)]
        if len(found) > _MOST_TERMS:
            raise Unproved
        self.shape = terms[0].shape
        words = [word for _, _, word in found] if self.shape != SCALAR else []
        self.variables: list[Word] = list(dict.fromkeys([(x,) for _, own, _ in found for x in own] + words)) or [()]
        self.matrices = set(words)
        self.ring = fmpq_mpoly_ctx.get(("x", len(self.variables)), "lex")

    def of(self, term: Term) -> fmpq_mpoly:
        found = {}
        for c, own, word in monomials(term):
            degrees = Counter([(x,) for x in own] + [word] * (term.kind != SCALAR))
            found[tuple(degrees[x] for x in self.variables)] = fmpq(c.numerator, c.denominator)
        return self.ring.from_dict(found)

    def back(self, polynomial: fmpq_mpoly) -> Term:
        terms, shape = [], SCALAR
        for degrees, c in polynomial.to_dict().items():
            used = [word for word, k in zip(self.variables, degrees, strict=True) for _ in range(k)]
            shape = self.shape if self.matrices & set(used) else shape
            terms.append(product([number(Fraction(int(c.p), int(c.q))), *(x for word in used for x in word)]))
        return canonical(total((shaped(term, shape) for term in terms), shape))


def factored(term: Term) -> tuple[Fraction, list[tuple[Term, int]]]:
    """A constant, and factors with their multiplicities. Of a matrix, one factor is a matrix."""
    ring = _Ring(term)
    c, found = ring.of(term).factor()
    return Fraction(int(c.p), int(c.q)), [(ring.back(factor), int(k)) for factor, k in found]


def quotient(top: Term, bottom: Term) -> Term | None:
    """The scalar that the bottom must be multiplied by to give the top, if that is a polynomial."""
    if not monomials(bottom):
        return None
    if {word for _, _, word in monomials(top)} - {word for _, _, word in monomials(bottom)}:
        return None
    ring = _Ring(top, bottom)
    found, rest = divmod(ring.of(top), ring.of(bottom))
    return ring.back(found) if rest.is_zero() else None
