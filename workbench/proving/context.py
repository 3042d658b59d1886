"""What is known at one place in a proof, and the ways to go on from it. The tactics are in `tactics/`."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from math import inf
from typing import TypeAlias, TypeVar

from ..verifier.normal import canonical
from ..verifier.rules import instance
from ..verifier.terms import SCALAR, Shape, Term, bind, call, make, symbol
from .examples import extended, fails
from .meanings import Meaning
from .polynomials import Multiple, tick
from .rewriting import Alphabet, Rewriter
from .steps import FAILED, Step, Unproved, assume, discharge, generalise, parts, step, substituted
from .words import eq, is_zero, subterms

T = TypeVar("T")
Goal: TypeAlias = Callable[["Context", Term], Step]
LetterTactic: TypeAlias = Callable[["Context", Term], object]
RoundTactic: TypeAlias = Callable[["Context", list[Term]], object]
_MOST_LETTERS, _DEEPEST, _FIRST_EFFORT, _GUESS = 400, 14, 6_000, 150
_COSTLY = ("le", "lt", "invertible", "metzler", "semidefinite")
_SIZES = ("abs", "norm", "radius", "abscissa")
_BINDERS = ("of", "gradient", "iterate")


@dataclass(frozen=True)
class Tactics:
    goals: Mapping[str, Sequence[Goal]]
    """By the word of a statement: the ways to prove it, in turn."""
    facts: Mapping[str, Sequence[Callable[["Context", Step], object]]]
    """By the word of a statement: what follows at once from knowing it."""
    letters: Mapping[str, Sequence[LetterTactic]]
    """By the operation of a letter: what is known of it."""
    rounds: Sequence[RoundTactic]
    """Guesses from the terms at hand, which cost more."""
    closers: Sequence[LetterTactic]
    """Ways to show that what is left of an equation is 0."""
    ranges: Sequence[LetterTactic]
    """What is known of the variable under an operator."""


@dataclass
class Search:
    """What all the contexts of one search share."""

    tactics: Tactics
    alphabet: Alphabet
    deadline: float = 0.0
    examples: Callable[[float], list[Meaning]] = lambda _: []
    variables: int = 0
    depth: int = 0
    effort: int = 0
    allowed: float = inf
    """A guess may take so much effort, which counts goals and the products that are tried for them."""
    nesting: int = 0
    """For how many letters the bounds are being looked for, one on behalf of another."""
    wanted: dict[Term, None] = field(default_factory=dict)
    """Statements that a tactic needed, and that could not be proved."""


def attempt(tactic: Callable[..., T], *args: object, **terms: Term) -> T | None:
    with suppress(*FAILED):
        return tactic(*args, **terms)
    return None


class Context:
    def __init__(self, search: Search) -> None:
        self.search, self.rewriter = search, Rewriter(search.alphabet)
        self.known: dict[Term, Step] = {}
        self.learnt: list[Step] = []
        self.typed: dict[Term, None] = {}
        """The parts of the claim and of the hypotheses, as they were typed. Tactics take their guesses from these."""
        self.hypotheses: list[Term] = []
        self.done: set[object] = set()
        """What the tactics need not do again."""
        self.values: dict[tuple[Term, Term], Step] = {}
        self.parent: Context | None = None
        self.operator: Term | None = None
        self.x = symbol("_")
        """Under an operator, its variable."""
        self.round = 0
        self._borrowed: dict[Term, Step] = {}
        self._children: dict[Term, Context] = {}
        self._failed: set[Term] = set()
        self._open: set[Term] = set()
        self._inherited = 0
        self._examples: list[Meaning] | None = None
        self._exemplified = 0

    # Knowing

    def variable(self, shape: Shape = SCALAR) -> Term:
        self.search.variables += 1
        return symbol(f"_{self.search.variables}", "complex", shape)

    def mention(self, *terms: Term) -> None:
        self.typed |= dict.fromkeys(subterms(*terms))

    def learn(self, proof: Step) -> Step:
        self._take_in(parts(proof))
        return proof

    def _take_in(self, proofs: list[Step]) -> None:
        new = [self.known.setdefault(proof.statement, proof) for proof in proofs if self.once(proof.statement)]
        self.learnt += new
        for proof in new:
            if proof.statement.op == "eq":
                self.rewriter.assume(proof)
        for proof in new:
            for tactic in self.search.tactics.facts.get(proof.statement.op, ()):
                attempt(tactic, self, proof)

    def suppose(self, *statements: Term) -> None:
        """All are known before any tactic draws a consequence from one."""
        self.mention(*statements)
        found = [part for statement in statements for part in parts(assume(statement))]
        self.hypotheses += [part.statement for part in found]
        self.known = {part.statement: part for part in found[::-1]} | self.known
        self._failed.clear()
        self._take_in(found)

    def facts(self, *words: str) -> list[Step]:
        return [proof for proof in self.learnt if proof.statement.op in words]

    def once(self, *key: object) -> bool:
        new = key not in self.done
        self.done.add(key)
        return new

    def lookup(self, statement: Term) -> Step | None:
        return self.known.get(canonical(statement))

    @property
    def examples(self) -> list[Meaning]:
        if self._examples is None or self._exemplified < len(self.hypotheses):
            if (found := self._examples) is None:
                found = self.parent.examples if self.parent else self.search.examples(self.search.deadline)
            new, self._exemplified = self.hypotheses[self._exemplified :], len(self.hypotheses)
            self._examples = [one for old in found if (one := extended(old, new, self.x, self.operator))]
        return self._examples

    def plausible(self, statement: Term) -> bool:
        return not any(fails(example, statement) for example in self.examples)

    # Rewriting

    @property
    def letters(self) -> list[Term]:
        return list(self.rewriter.letters)

    def study(self, x: Term) -> None:
        for tactic in self.search.tactics.letters.get(x.op, ()):
            attempt(tactic, self, x)

    def digest(self) -> None:
        """Take in what is known of each new letter. Those that bind a variable come last, as they need the others."""
        pending = self.rewriter.pending
        while pending:
            x = pending.pop(next((k for k, x in enumerate(pending) if x.op not in _BINDERS), 0))
            if len(self.rewriter.letters) < _MOST_LETTERS:
                with self.afresh(), self.guessing(x.op in _BINDERS, x.op not in _SIZES or self.search.depth < 2):
                    self.study(x)

    @contextmanager
    def guessing(self, freely: bool = False, anew: bool = False) -> Iterator[None]:
        """Bound the effort of what is tried inside. With `anew`, the bound of what asked for it does not count."""
        search, start, before = self.search, self.search.effort, self.search.allowed
        search.allowed = min(inf if anew else before, inf if freely else start + _GUESS * 3**self.round)
        try:
            yield
        finally:
            search.allowed = before + (search.effort - start) * anew

    @contextmanager
    def afresh(self) -> Iterator[None]:
        """A letter is studied once, so how deep the search was when it met the letter must not matter."""
        depth, self.search.depth = self.search.depth, min(self.search.depth, 4)
        try:
            yield
        finally:
            self.search.depth = depth

    def reduced(self, term: Term) -> Term:
        return self._reduce(term)[0]

    def _reduce(self, term: Term) -> tuple[Term, list[Multiple]]:
        self.rewriter.completion.deadline, multiples = self.search.deadline, []
        for _ in range(6):
            self.rewriter.notice(term)
            self.digest()
            term, more = self.rewriter.reduce(term)
            multiples += more
            if not more and not self.rewriter.pending:
                break
        return term, multiples

    def rewritten(self, term: Term) -> Step:
        """That the term equals its normal form."""
        rest, multiples = self._reduce(term)
        return self.rewriter.certify(eq(term, rest), multiples, 1)

    def equal(self, a: Term, b: Term) -> bool:
        return a.kind == b.kind and (is_zero(a - b) or is_zero(self.reduced(a - b)))

    def by_rewriting(self, statement: Term) -> Step:
        gap = statement.args[1] - statement.args[0]
        rest, multiples = (gap, []) if is_zero(gap) else self._reduce(gap)
        if not is_zero(rest):
            raise Unproved
        return self.rewriter.certify(statement, multiples, -1)

    def from_both_ends(self, a: Term, b: Term) -> Step:
        """That a = b, down from a to their common normal form and up to b."""
        (left, down), (right, up) = self._reduce(a), self._reduce(b)
        if left is not right:
            raise Unproved
        return self.rewriter.certify(eq(a, b), down + [replace(m, coefficient=-m.coefficient) for m in up[::-1]], 1)

    def complete(self, effort: float, gap: Term | None = None) -> None:
        """Spend this much on overlaps, or stop once the gap is closed."""
        completion = self.rewriter.completion
        completion.deadline, until = self.search.deadline, completion.effort + effort
        rest = None if gap is None else self.search.alphabet.encode(self.reduced(gap))
        if gap is not None:
            completion.allow(self.search.alphabet.encode(gap))
        while rest != {} and (completion.absorbing or (completion.queue and completion.effort < until)):
            if completion.step() and rest and not completion.absorbing:
                rest = completion.reduce(rest)[0]

    def work(self, gap: Term, turn: int, stop: bool = True) -> bool:
        """One round of overlaps and guesses about a term. Says whether anything came of it."""
        before, self.round = (len(self.learnt), len(self.rewriter.completion.relations)), turn
        self._failed.clear()
        self.complete(_FIRST_EFFORT * 2**turn, gap if stop else None)
        for tactic in self.search.tactics.rounds:
            if not is_zero(rest := self.reduced(gap)) or not stop:
                with self.guessing():
                    attempt(tactic, self, [rest, gap])
        if stop:
            self.complete(_FIRST_EFFORT * 2**turn, gap)
            for closer in self.search.tactics.closers:
                if not is_zero(rest := self.reduced(gap)):
                    with self.guessing():
                        attempt(closer, self, rest)
        return before != (len(self.learnt), len(self.rewriter.completion.relations))

    # Proving

    def prove(self, statement: Term, rounds: int = 0) -> Step:
        """With `rounds`, the costly guesses are tried so many times."""
        tick(self.search.deadline)
        if (found := self.lookup(statement)) is not None:
            return found
        if (structural := getattr(self, f"_{canonical(statement).op}", None)) is not None:
            return structural(canonical(statement), rounds)
        if rounds:
            self.mention(statement)
        statement = canonical(statement)
        for turn in range(rounds):
            if (found := attempt(self._directly, statement)) is not None:
                return found
            sides = [arg for arg in statement.args if not isinstance(arg.kind, str)]
            if not (sides and self.work(sides[-1], turn, statement.op == "eq")) and turn > 1:
                break
        return self._directly(statement)

    def _directly(self, statement: Term) -> Step:
        if statement.op == "eq":
            return self.lookup(statement) or self.by_rewriting(statement)
        if statement in self._failed or statement in self._open or self.search.depth > _DEEPEST:
            raise Unproved
        if statement.op in _COSTLY and self.search.effort > self.search.allowed:
            raise Unproved
        if statement.op in _COSTLY and statement.symbols and not self.plausible(statement):
            self._failed.add(statement)
            self.search.wanted[statement] = None
            raise Unproved
        self.search.effort += statement.op in _COSTLY
        self._open.add(statement)
        self.search.depth += 1
        try:
            for tactic in self.search.tactics.goals.get(statement.op, ()):
                found = self.lookup(statement) or attempt(tactic, self, statement)
                for part in (part for part in (parts(found) if found else ()) if part.statement is statement):
                    self.known[statement] = part
                    return part
        finally:
            self._open.discard(statement)
            self.search.depth -= 1
        if self.search.effort <= self.search.allowed:
            self._failed.add(statement)
        self.search.wanted[statement] = None
        raise Unproved

    def holds(self, statement: Term) -> bool:
        return attempt(self.prove, statement) is not None

    def by(self, rule: str, *hints: Step, **terms: Term) -> Step:
        """Apply a row of the table. Its premises are among the hints, or are proved here."""
        premises, conclusion = instance(rule, terms)
        ready = {hint.statement: hint for hint in hints}
        return step(rule, terms, [ready.get(canonical(one)) or self.prove(one) for one in premises], conclusion)

    def by_form(self, statement: Term) -> Step:
        premises, _ = instance("by_form", [statement])
        return step("by_form", [statement], [self.prove(one) for one in premises], statement)

    def use(self, rule: str, *hints: Step, **terms: Term) -> bool:
        """Learn what a row of the table gives, if its premises hold. Says whether they do."""
        key = rule, *map(canonical, terms.values()), *terms
        if key not in self.done and (found := attempt(self.by, rule, *hints, **terms)) is not None:
            self.done.add(key)
            self.rewriter.completion.effort += 200
            self.learn(found)
        return key in self.done

    def restated(self, proof: Step, wanted: Term, rounds: int = 0) -> Step:
        """The same statement, with an equal last argument."""
        statement, new = proof.statement, canonical(wanted).args[-1]
        if new is proof.last:
            return proof
        equal = self.prove(eq(proof.last, new), rounds)
        return substituted(proof, equal, proof.last, lambda X: make(statement.op, *statement.args[:-1], X))

    def _and(self, statement: Term, rounds: int) -> Step:
        sides = dict(zip("PQ", statement.args, strict=True))
        return step("both", sides, [self.prove(side, rounds) for side in statement.args], statement)

    def _or(self, statement: Term, rounds: int) -> Step:
        sides = dict(zip("PQ", statement.args, strict=True))
        return attempt(self.by, "either", **sides) or self.by("other", **sides)

    def _implies(self, statement: Term, rounds: int) -> Step:
        inner = self.child()
        inner.suppose(statement.args[0])
        return discharge(statement.args[0], inner.prove(statement.args[1], rounds))

    def _all(self, statement: Term, rounds: int) -> Step:
        f = statement.args[0]
        x = self.variable((f.args[0], f.args[1]))
        return generalise(x, (self if f.args[2].op in ("implies", "all") else self.child()).prove(call(f, x), rounds))

    def _near(self, statement: Term, rounds: int) -> Step:
        inner = self.inside(statement.args[0])
        return inner.closed(inner.prove(call(statement.args[1], inner.x), rounds))

    # Going under a hypothesis or a binder

    def child(self) -> "Context":
        inner = copy.copy(self)
        inner.rewriter, inner.parent, inner.operator = self.rewriter.copy(), self, None
        inner.known, inner.learnt, inner.typed = dict(self.known), list(self.learnt), dict(self.typed)
        inner.done, inner.values, inner.hypotheses = set(self.done), dict(self.values), list(self.hypotheses)
        inner._borrowed, inner._children, inner._failed, inner._open = {}, {}, set(), set()
        inner._inherited, inner._examples, inner._exemplified = len(self.learnt), None, len(self.hypotheses)
        inner.rewriter.pending = [x for x in self.rewriter.pending if x.op != "of"]
        return inner

    def inside(self, operator: Term) -> "Context":
        """The context of the operand, whose variable is its `x`."""
        if (inner := self._children.get(operator := canonical(operator))) is None:
            inner = self._children[operator] = self.child()
            inner.operator, inner.x = operator, self.variable()
            for tactic in self.search.tactics.ranges:
                attempt(tactic, inner, operator)
        news, inner._inherited = self.learnt[inner._inherited :], len(self.learnt)
        inner.values |= self.values
        inner.done |= {key for key in self.done if isinstance(key, tuple) and key[0] in ("fundamental", "telescoped")}
        inner._take_in(news)
        return inner

    def borrow(self, near: Step) -> Step:
        """Learn here what the parent knows to hold near the operator."""
        found = assume(call(near.last, self.x))
        self._borrowed[found.statement] = near
        self.hypotheses.append(found.statement)
        self._failed.clear()
        return self.learn(found)

    def closed(self, proof: Step) -> Step:
        """For the parent: that what was proved here holds near the operator."""
        assert self.parent is not None and self.operator is not None
        used = [statement for statement in self._borrowed if statement in proof.assumed]
        statements = [proof.statement]
        for statement in used:
            proof = discharge(statement, proof)
            statements.append(proof.statement)
        found = self.parent.by(
            "near_everywhere", generalise(self.x, proof), O=self.operator, S=bind(self.x, proof.statement)
        )
        for statement, rest in zip(used[::-1], statements[-2::-1], strict=True):
            sides = {"S": bind(self.x, statement), "S1": bind(self.x, rest)}
            found = self.parent.by("near_consequence", found, self._borrowed[statement], O=self.operator, **sides)
        return found
