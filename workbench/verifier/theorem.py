"""What a claim and its hypotheses say: for all values of the symbols, where the hypotheses hold, so does the claim."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from .normal import canonical
from .notation import DEFINITIONS, VALUES, about, shown
from .terms import SCALAR, Rejected, Term, bind, call, fresh, make, number, ordered, symbol, unused

Condition = tuple[Term, str]
"""A statement, and its kind in the table: "take", "need" or "show"."""


def conjuncts(statement: Term) -> list[Term]:
    return [part for side in statement.args for part in conjuncts(side)] if statement.op == "and" else [statement]


def conditions(term: Term) -> list[Condition]:
    """What must hold for every part of the term to have its usual value. Inner parts come first."""
    if "conditions" not in term.memo:
        term.memo["conditions"] = list(dict.fromkeys(_conditions(term)))
    return term.memo["conditions"]  # type: ignore[return-value]


def _conditions(term: Term) -> Iterator[Condition]:
    for part in [about(DEFINITIONS, term)] if term.op in DEFINITIONS else term.args:
        yield from _under(term, part) if part.op == "function" else conditions(part)
    exponent = term.args[1].value if term.op == "power" else None
    if exponent is not None and exponent >= 0 and (exponent.denominator == 1 or term.kind == SCALAR):
        return
    if term.op != "inverse" or not term.args[0].value:
        for kind in (kind for kind in VALUES if term.op in VALUES[kind]):
            yield from ((part, kind) for part in conjuncts(about(VALUES[kind], term)))


def _at_each_step(sequence: Term, condition: Term) -> Term:
    """The condition holds of the terms that come before this one."""
    F, first, k = sequence.args
    j = symbol(unused([sequence, condition]))
    earlier = make("and", make("and", make("whole", j), make("le", number(0), j)), make("le", j + 1, k))
    return make("all", bind(j, make("implies", earlier, call(condition, make("iterate", F, first, j)))))


def _under(binder: Term, f: Term) -> Iterator[Condition]:
    x = fresh(f)
    for condition, kind in conditions(call(f, x)):
        everywhere, taken = bind(x, condition), kind == "take"
        if taken and x not in condition.symbols:
            yield condition, kind
        elif taken and (binder.op == "gradient" or binder.op == "of" and binder.args[0].op == "derivative"):
            yield call(everywhere, binder.args[1] if binder.op == "gradient" else binder.args[0].args[0]), kind
        elif binder.op == "iterate":
            yield _at_each_step(binder, everywhere), kind
        elif binder.op == "of":
            yield make("near", binder.args[0], everywhere), "need" if taken else kind
        else:
            yield make("all", everywhere), "show"  # no hypothesis promises a value at every matrix


def _of_kinds(parts: Sequence[Term], *kinds: str) -> list[Term]:
    return list(dict.fromkeys(condition for part in parts for condition, kind in conditions(part) if kind in kinds))


@dataclass(frozen=True)
class Theorem:
    claim: Term
    given: tuple[Term, ...]

    def __post_init__(self) -> None:
        if any(part.kind != "statement" for part in (self.claim, *self.given)):
            raise Rejected("the claim and each hypothesis must be a statement")
        if len({x.name for x in self.symbols}) < len(self.symbols):
            raise Rejected("two different symbols have one name")

    @cached_property
    def symbols(self) -> tuple[Term, ...]:
        return ordered(self.claim.symbols.union(*(part.symbols for part in self.given)))

    @cached_property
    def taken(self) -> list[Term]:
        """That the claim's inverses exist, and that everything in a hypothesis has a value."""
        return list(dict.fromkeys(_of_kinds([self.claim], "take") + _of_kinds(self.given, "take", "need")))

    @cached_property
    def required(self) -> list[Term]:
        """The claim, and that its sums, integrals, derivatives and limits exist."""
        return [self.claim, *_of_kinds([self.claim], "need", "show"), *_of_kinds(self.given, "show")]

    def allows(self) -> set[Term]:
        return set(map(canonical, (*self.given, *self.taken)))

    def __str__(self) -> str:
        groups: dict[str, list[str]] = {}
        for x in sorted(self.symbols, key=lambda x: (x.kind != SCALAR, x.name)):
            shape = "" if x.kind == SCALAR else f", {shown(x.rows, None, 4)} x {shown(x.cols, None, 4)}"
            groups.setdefault(" ".join(x.domain) + shape, []).append(shown(x))
        sections = {
            "For all": [f"{', '.join(names)}: {domain}" for domain, names in groups.items()],
            "given": [f"{k}. {shown(part)}" for k, part in enumerate(self.given, 1)],
            "wherever": list(map(shown, self.taken)),
            "it holds that": [shown(self.claim)],
        }
        return "\n".join("\n    ".join([title, *lines]) for title, lines in sections.items() if lines)
