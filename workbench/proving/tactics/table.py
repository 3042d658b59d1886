"""Where tactics are entered, and what they all look at."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeAlias, TypeVar

from ...verifier.normal import Word, canonical
from ...verifier.terms import ONE, SCALAR, Term
from ..context import Context, Goal, LetterTactic, RoundTactic, Tactics, attempt
from ..steps import Step, parts
from ..words import factors, is_scalar, letters, monomials

T = TypeVar("T")
Evaluator: TypeAlias = Callable[[Context, Term, Term], Step]

_GOALS = defaultdict[str, list[Goal]](list)
_FACTS = defaultdict[str, list[Callable[[Context, Step], object]]](list)
_LETTERS = defaultdict[str, list[LetterTactic]](list)
_ROUNDS, _CLOSERS, _RANGES = list[RoundTactic](), list[LetterTactic](), list[LetterTactic]()
TACTICS = Tactics(_GOALS, _FACTS, _LETTERS, _ROUNDS, _CLOSERS, _RANGES)
BOUNDS = defaultdict[str, list[LetterTactic]](list)
"""By the operation of a letter: the inequalities that hold of it. They are looked for only when one is to be proved."""
EVALUATORS = defaultdict[str, list[Evaluator]](list)
"""By operator: the ways to find what it yields on a function."""


def _entering(*lists: list[T]) -> Callable[[T], T]:
    def enter(tactic: T) -> T:
        for entries in lists:
            entries.append(tactic)
        return tactic

    return enter


def _by_word(table: defaultdict[str, list[T]]) -> Callable[..., Callable[[T], T]]:
    return lambda *words: _entering(*(table[word] for word in words))


goal, fact, letter = _by_word(_GOALS), _by_word(_FACTS), _by_word(_LETTERS)
bound, evaluator = _by_word(BOUNDS), _by_word(EVALUATORS)
each_round, closer, on_range = _entering(_ROUNDS), _entering(_CLOSERS), _entering(_RANGES)


def about(ctx: Context, op: str, rule: str, **terms: Term) -> bool:
    """Of what a rule gives, learn only the parts that speak of this operation."""
    found = attempt(ctx.by, rule, **terms)
    for part in parts(found) if found else ():
        if deep([part.last], op):
            ctx.learn(part)
    return found is not None


def deep(terms: Iterable[Term], *ops: str) -> list[Term]:
    """The letters of these terms, and those inside them. With `ops`, only of those operations."""
    found: dict[Term, None] = {}

    def visit(term: Term) -> None:
        for x in letters(term):
            if x not in found:
                found[x] = None
                inner = factors(x.args[0]) if x.op == "trace" else () if x.op in ("symbol", "ones") else x.args
                for arg in inner:
                    if not isinstance(arg.kind, str):
                        visit(arg)

    for term in terms:
        visit(term)
    return [x for x in found if not ops or x.op in ops]


def around(ctx: Context, focus: list[Term], *ops: str) -> list[Term]:
    """The letters of the terms at hand, and of the hypotheses."""
    return deep([*focus, *(one.args[-1] for one in ctx.hypotheses if one.op in ("eq", "le", "lt"))], *ops)


def words(terms: Iterable[Term]) -> list[Word]:
    """The words of matrices in these terms, with those under a trace."""
    found = [parts for term in terms for parts in monomials(term)]
    traced = [factors(x.args[0]) for _, own, _ in found for x in own if x.op == "trace"]
    return list(dict.fromkeys([word for _, _, word in found if word] + traced))


def typed(ctx: Context, rows: Term | None = None, cols: Term | None = None) -> list[Term]:
    """The matrices that were typed, with these sizes, in normal form."""
    found = (term for term in list(ctx.typed) if not isinstance(term.kind, str) and term.kind != SCALAR)
    fitting = (term for term in found if rows in (None, term.rows) and cols in (None, term.cols))
    return [
        term for term in dict.fromkeys(map(canonical, fitting)) if not is_scalar(term) and len(monomials(term)) < 30
    ]


def vectors(ctx: Context, rows: Term, cols: Term = ONE) -> list[Term]:
    """The symbols and typed matrices of this shape, small ones first."""
    found = [x for x in ctx.letters if x.op in ("symbol", "transpose") and x.kind == (rows, cols)]
    return sorted(dict.fromkeys(found + typed(ctx, rows, cols)), key=lambda term: term.rank)[:8]
