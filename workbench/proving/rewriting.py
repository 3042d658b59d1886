"""Terms as polynomials in letters, reduced by the equations that are known, with a step that says how."""

import copy
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from math import ceil

from flint import fmpq

from ..verifier.normal import Monomial, canonical, normal
from ..verifier.terms import ONE, SCALAR, Shape, Term, make, number
from .completion import Completion
from .polynomials import Multiple, Polynomial, add
from .steps import Step, Terms, algebra, mapped
from .words import ZERO, Map, constant, eq, factors, flip, function, letters, monomials, product, shaped, total

_FIRST = 0x100


def _corner(X: Term) -> Term:
    return X if X.kind == SCALAR else flip(make("shift", X.rows, ONE, ZERO)) * X * make("shift", X.cols, ONE, ZERO)


class Alphabet:
    """A character for each letter, and a weight that says which side of an equation is rewritten.

    With `heavy`, an inverse weighs more than its matrix. Each order is quick where the other is slow.
    """

    def __init__(self, heavy: bool) -> None:
        self.heavy = heavy
        self.characters: dict[Term, str] = {}
        self.meaning: dict[str, Term] = {}
        self.weights: dict[str, int] = {}
        self.shapes: dict[str, Shape] = {}
        self._encoded: dict[Term, Polynomial] = {}

    def _bulk(self, term: Term) -> list[tuple[Fraction, int]]:
        return [(abs(c), sum(self.weights[self[x]] for x in own + word)) for c, own, word in monomials(term)]

    def _weight(self, x: Term) -> int:
        """A function of a sum outweighs the product of the functions of its parts."""
        if x.op == "trace":
            return sum(self.weights[self[y]] for y in factors(x.args[0]))
        inner = [self._bulk(arg) for arg in x.args if not isinstance(arg.kind, str)] if x.op != "symbol" else []
        if x.op == "ones" and any(n.args and n.op != "symbol" for n in x.args):
            return 50  # it is cut into blocks, or into Kronecker factors
        if x.op == "shift" and all(n.op in ("add", "mul") for n in x.shape):
            return 3  # it may be a Kronecker product
        if x.op in ("symbol", "ones", "shift", "i", "pi") or (x.op == "inverse" and not self.heavy):
            return 1
        if x.op in ("transpose", "lift"):
            return self.weights[self[x.args[x.op == "lift"]]] + (x.op == "lift")
        if x.op == "inverse":
            return 1 + max((w for _, w in inner[0]), default=0)
        if x.op == "iterate":  # a term outweighs a polynomial in the one before
            return 10**12 * x.args[0].rank[0] ** 2 * 16 ** min(max(int(constant(x.args[2])), 0), 9)
        if x.op in ("of", "solve", "gradient"):
            return 10**12 * x.rank[0] ** 2
        if x.op == "power" and x.args[1].value is not None:
            return 2 + max((w for _, w in inner[0]), default=0) // 2
        spread = [sum(ceil(4 * c) * (2 + w) for c, w in terms) for terms in inner]
        return (spread[0] * (2 + spread[1]) if x.op == "power" else 2 + sum(spread)) ** (3 if x.op == "det" else 2)

    def __getitem__(self, x: Term) -> str:
        if x not in self.characters:
            weight = self._weight(x)
            character = self.characters[x] = chr(_FIRST + len(self.characters))
            self.meaning[character], self.weights[character], self.shapes[character] = x, weight, x.shape
        return self.characters[x]

    def encode(self, term: Term) -> Polynomial:
        if term not in self._encoded:
            self._encoded[term] = {
                ("".join(self[x] for x in word), "".join(sorted(self[x] for x in own))): fmpq(
                    c.numerator, c.denominator
                )
                for (own, word), c in normal(term).items()
            }
        return self._encoded[term]

    def spelt(self, c: fmpq, text: str) -> list[Term]:
        return [number(Fraction(int(c.p), int(c.q))), *map(self.meaning.__getitem__, text)]

    def decode(self, polynomial: Polynomial, shape: Shape) -> Term:
        terms = (shaped(product(self.spelt(c, own + word)), shape) for (word, own), c in polynomial.items())
        return canonical(total(terms, shape))


class Rewriter:
    """The completion works on free words. What the verifier's normal form knows besides comes in with no proof."""

    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet, self.completion = alphabet, Completion(alphabet.shapes, alphabet.weights)
        self.letters: dict[Term, None] = {}
        self.pending: list[Term] = []
        """The letters that no tactic has seen yet."""
        self._proofs: dict[int, Step | None] = {}
        self._reduced: dict[Term, tuple[Term, list[Multiple]]] = {}
        self._version = 0

    def copy(self) -> "Rewriter":
        twin = copy.copy(self)
        twin.completion, twin.letters, twin.pending = self.completion.copy(), dict(self.letters), []
        twin._proofs, twin._reduced = dict(self._proofs), {}
        return twin

    def notice(self, term: Term) -> None:
        for x in letters(term):
            if x not in self.letters:
                inner = factors(x.args[0]) if x.op == "trace" else x.args
                for arg in inner if x.op not in ("symbol", "ones", "shift") else ():
                    if not isinstance(arg.kind, str) and not (x.op == "lift" and arg.kind == SCALAR):
                        self.notice(arg)
                self.letters[x] = None
                self.pending.append(x)

    def assume(self, proof: Step) -> None:
        if proof.last.kind != SCALAR and not any(word for _, word in normal(proof.last)):
            proof = mapped(proof, _corner)
        self.notice(proof.last)
        if polynomial := self.alphabet.encode(proof.last):
            self._proofs[self.completion.assume(polynomial)] = proof

    def plainly(self, word: Sequence[Term]) -> None:
        """Take in what the normal form makes of this product."""
        self.notice(value := product(word))
        text, polynomial = [self.alphabet[x] for x in word], dict[tuple[str, str], fmpq]()
        add(polynomial, {("".join(text), ""): fmpq(1)})
        add(polynomial, self.alphabet.encode(value), -1)
        if polynomial:
            self._proofs[self.completion.assume(polynomial)] = None

    def absorb(self) -> None:
        """A row times a column that turns up on the way gets its scalar."""
        completion, shapes = self.completion, self.alphabet.shapes
        while completion.absorbing:
            if completion.step() and len(relation := completion.relations[-1]) < 8:
                for word, _ in relation:
                    if 1 < len(word) < 7 and shapes[word[0]][0] is shapes[word[-1]][1] is ONE:
                        self.notice(product(map(self.alphabet.meaning.__getitem__, word)))

    def reduce(self, term: Term) -> tuple[Term, list[Multiple]]:
        """The normal form, and the multiples of relations that were added to reach it."""
        self.absorb()
        if self._version != len(self.completion.relations):
            self._version, self._reduced = len(self.completion.relations), {}
        if term not in self._reduced:
            rest, multiples = self.completion.reduce(self.alphabet.encode(term))
            self._reduced[term] = (self.alphabet.decode(rest, term.shape) if multiples else canonical(term)), multiples
        return self._reduced[term]

    def sources(self, found: Sequence[Monomial], shape: Shape) -> list[Term]:
        """Monomials whose normal forms hold one of these."""
        alphabet, completion, leads = self.alphabet, self.completion, []
        texts = [("".join(alphabet[x] for x in word), [alphabet[x] for x in own]) for own, word in found]
        for index, (lead, scalars) in completion.rules.items():
            relation = completion.relations[index]
            for part, own in relation if len(relation) < 9 and len(lead) + len(scalars) < 4 else ():
                for word, others in texts if (part, own) != (lead, scalars) and (part or own and not lead) else ():
                    if part in word and all(others.count(c) >= own.count(c) for c in own):
                        rest = Counter(others) - Counter(own)
                        text = "".join(rest.elements()) + scalars + word.replace(part, lead, 1)
                        leads.append(shaped(product(alphabet.spelt(fmpq(1), text)), shape))
        return leads

    def equations(self) -> list[Step]:
        """The rules of the completion, as equations."""
        return [proof for index in list(self.completion.rules) if (proof := self._proof(index))]

    def _shape(self, polynomial: Polynomial, left: str = "", right: str = "") -> Shape:
        word, shapes = left + next((word for word, _ in polynomial if word), "") + right, self.alphabet.shapes
        return (shapes[word[0]][0], shapes[word[-1]][1]) if word else SCALAR

    def _proof(self, wanted: int) -> Step | None:
        """None for a relation that the normal form knows."""
        history, waiting = self.completion.history, [wanted]
        while waiting:
            index = waiting[-1]
            if index in self._proofs:
                waiting.pop()
            elif missing := [m.relation for m in history[index] if m.relation not in self._proofs]:
                waiting += missing
            else:
                self._proofs[index] = self._derived(index)
        return self._proofs[wanted]

    def _derived(self, index: int) -> Step | None:
        relations, multiples = self.completion.relations, self.completion.history[index]
        shapes = [self._shape(relations[m.relation], m.left, m.right) for m in multiples]
        inner, own = next((shape for shape in shapes if shape != SCALAR), SCALAR), self._shape(relations[index])
        uses, polynomial = self._uses(multiples, inner, 1, inner != own), relations[index]

        def build() -> tuple[Terms, Term]:
            goal = eq(self.alphabet.decode(polynomial, own))
            return [goal, *(term for proof, g in uses for term in (proof.last, function(proof.last.shape, g)))], goal

        return Step("algebra", [proof for proof, _ in uses], build) if uses else None

    def _uses(self, multiples: Sequence[Multiple], shape: Shape, sign: int, corner: bool) -> list[tuple[Step, Map]]:
        """A short calculation keeps its order, so that it can be read."""
        in_turn = multiples if len(multiples) < 60 else sorted(multiples, key=lambda m: m.relation)
        groups, spelt = groupby(in_turn, lambda m: m.relation), self.alphabet.spelt

        def context(group: list[Multiple]) -> Map:
            def at(X: Term) -> Term:
                sides = ((spelt(m.coefficient * sign, m.scalars + m.left), spelt(fmpq(1), m.right)) for m in group)
                whole = total((shaped(product([*left, X, *right[1:]]), shape) for left, right in sides), shape)
                return _corner(whole) if corner else whole

            return at

        return [(proof, context(list(group))) for index, group in groups if (proof := self._proof(index))]

    def certify(self, goal: Term, multiples: Sequence[Multiple], sign: int) -> Step:
        """The goal's right side less its left is `sign` times the sum of these multiples."""
        return algebra(goal, *self._uses(multiples, goal.args[0].shape, sign, False))
