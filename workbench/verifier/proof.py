"""A proof file, and the loop over its steps. docs/proof-files.md describes the format."""

import json
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias, TypeVar

from .normal import canonical
from .rules import instance
from .terms import SIGNATURES, Rejected, Term, bind, budget, make, number, spend, symbol
from .theorem import Theorem

Json: TypeAlias = "dict[str, Json] | list[Json] | str | int | None"
Sequent: TypeAlias = tuple[frozenset[Term], Term]
"""The statements that are assumed, and what follows from them. All are canonical."""
T = TypeVar("T")

FORMAT, LARGEST, WORK = 1, 20_000_000, 2_000_000
_OPERATIONS = {*SIGNATURES, "add", "mul", "above", "beside", "kron", "lift"}


class NoProof(Exception):
    """The file is not a proof file at all."""


def _a(kind: type[T], value: object) -> T:
    if type(value) is not kind:
        raise Rejected(f"expected a {kind.__name__}, and found a {type(value).__name__}")
    return value


def _earlier(items: Sequence[T], index: object) -> T:
    if not 0 <= (k := _a(int, index)) < len(items):
        raise Rejected("a number refers to nothing before it")
    return items[k]


def _symbol(name: object, domain: object, shape: list[Term]) -> Term:
    text = _a(str, name)
    if not 0 < len(text) <= 200 or not text.isprintable() or text.startswith("#") or len(shape) != 2:
        raise Rejected("a symbol needs a printable name, a domain and two sizes")
    return symbol(text, _a(str, domain), (shape[0], shape[1]))


def _node(entry: object, read: Callable[[object], Term]) -> Term:
    match entry:
        case ["number", str(text)] if re.fullmatch(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,3999})?", text):
            return number(Fraction(text))
        case ["symbol", name, domain, *shape]:
            return _symbol(name, domain, list(map(read, shape)))
        case ["function", x, body]:
            return bind(read(x), read(body))
        case ["call", str(name), *args] if len(name) <= 2000:
            return make("call", *map(read, args), label=name)
        case [str(op), *args] if op in _OPERATIONS:
            return make(op, *map(read, args))
    raise Rejected("a term is malformed")


def _statement(entry: object) -> Term:
    """A whole number stands for itself, and a name for the symbol that is declared beside the statement."""
    table, symbols = _a(dict, _a(dict, entry).get("symbols")), dict[str, Term]()

    def read(tree: object) -> Term:
        if type(tree) is not str:
            return number(tree) if type(tree) is int else _node(tree, read)
        if tree not in symbols:
            declared = _a(dict, table.get(tree))
            symbols[tree] = _symbol(tree, declared.get("domain"), list(map(read, _a(list, declared.get("shape")))))
        return symbols[tree]

    return read(_a(dict, entry).get("statement"))


def _step(rule: str, terms: dict[str, Term] | list[Term], cited: list[Sequent]) -> Sequent:
    assumed = frozenset[Term]().union(*(hypotheses for hypotheses, _ in cited))
    spend(len(assumed) * len(cited))
    match rule, terms, cited:
        case "assume", [statement], [] if statement.kind == "statement":
            return frozenset([canonical(statement)]), canonical(statement)
        case "discharge", [statement], [(_, conclusion)]:
            return assumed - {canonical(statement)}, canonical(make("implies", statement, conclusion))
        case "generalise", [x], [(_, conclusion)]:
            if x.op != "symbol" or x.domain != ["complex"] or any(x in one.symbols for one in assumed):
                raise Rejected("something is assumed of this symbol, so it is not arbitrary")
            return assumed, canonical(make("all", bind(x, conclusion)))
    premises, conclusion = instance(rule, terms)
    if list(map(canonical, premises)) != [statement for _, statement in cited]:
        raise Rejected(f"the steps that it cites are not the premises of {rule}")
    return assumed, canonical(conclusion)


def _steps(proof: object) -> list[Sequent]:
    terms, steps = list[Term](), list[Sequent]()
    for entry in _a(list, _a(dict, proof).get("terms")):
        terms.append(_node(entry, lambda index: _earlier(terms, index)))
    for entry in _a(list, _a(dict, proof).get("steps")):
        try:
            rule, given, cited = _a(list, entry) if len(_a(list, entry)) == 3 else [None] * 3
            chosen: dict[str, Term] | list[Term]
            if isinstance(given, dict):
                chosen = {letter: _earlier(terms, index) for letter, index in given.items()}
            else:
                chosen = [_earlier(terms, index) for index in _a(list, given)]
            steps.append(_step(_a(str, rule), chosen, [_earlier(steps, index) for index in _a(list, cited)]))
        except Rejected as error:
            raise Rejected(f"step {len(steps)}: {error}") from None
    return steps


def load(path: Path) -> dict[str, Json]:
    """What the file holds. It raises `NoProof` unless that has the keys of a proof."""

    def once(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError("a key stands twice")
        return found

    try:
        if not path.is_file() or path.stat().st_size > LARGEST:
            raise ValueError(f"expected a file of at most {LARGEST // 10**6} MB")
        document = json.loads(path.read_bytes(), object_pairs_hook=once)
    except (OSError, ValueError, RecursionError) as error:
        raise NoProof(f"it cannot be read as JSON: {error}") from None
    if not isinstance(document, dict) or document.get("kind") != "proof":
        raise NoProof('it does not have the "kind" "proof"')
    if type(document.get("format")) is not int or document["format"] != FORMAT:
        raise NoProof(f'this verifier reads the "format" {FORMAT}')
    if missing := {"claim", "given", "proof"} - set(document):
        raise NoProof(f"it has no {min(missing)}")
    return document


def verify(document: dict[str, Json], show: Callable[[str], object] | None = None) -> None:
    """Return if the proof holds, and raise `Rejected` if not. `show` is given the theorem, as it was read."""
    budget.left = WORK
    try:
        theorem = Theorem(_statement(document["claim"]), tuple(map(_statement, _a(list, document["given"]))))
        if show:
            show(str(theorem))
        allowed = theorem.allows()
        shown = {statement for assumed, statement in _steps(document["proof"]) if assumed <= allowed}
        for k, statement in enumerate(theorem.required):
            if canonical(statement) not in shown:
                what = "that every term of the claim has a value" if k else "the claim"
                raise Rejected(f"no step shows {what}, from these hypotheses alone")
    except (RecursionError, MemoryError):
        raise Rejected("a term is too deep or too large") from None
    finally:
        budget.left = float("inf")


def report(path: Path, show: Callable[[str], object]) -> tuple[int, str]:
    """The exit status, and the verdict in words."""
    try:
        verify(load(path), show)
    except NoProof as error:
        return 2, f"not a proof file: {error}"
    except Rejected as error:
        return 1, f"rejected: {error}"
    return 0, "the proof holds"
