"""A theorem and its steps, as the JSON that the verifier reads."""

import copyreg
from collections.abc import Iterator, Sequence
from itertools import count
from typing import TypeAlias

from ..verifier.proof import FORMAT, Json
from ..verifier.terms import SCALAR, Term, call, make, symbol
from ..verifier.theorem import Theorem
from . import steps
from .steps import Step, Terms


def in_order(last: Sequence[Step]) -> list[Step]:
    """The steps that these rest on, each after those that it cites."""
    done: dict[Step, None] = {}
    waiting = list(last[::-1])
    while waiting:
        if missing := [step for step in waiting[-1].cited if step not in done]:
            waiting += missing[::-1]
        else:
            done[waiting.pop()] = None
    return list(done)


Flat: TypeAlias = list[tuple[str, Terms, Term, list[int], frozenset[Term]]]
"""Steps in order, for a pickle: each cites by position, so that a long proof does not nest."""


def flattened(last: Sequence[Step]) -> tuple[Flat, list[int]]:
    place = {one: k for k, one in enumerate(in_order(last))}
    flat = [(one.rule, one.terms, one.typed, [place[x] for x in one.cited], one.assumed) for one in place]
    return flat, [place[one] for one in last]


def restored(flat: Flat, last: list[int]) -> list[Step]:
    found: list[Step] = []
    for rule, terms, statement, cited, assumed in flat:
        found.append(steps.step(rule, terms, [found[k] for k in cited], statement))
        found[-1].assumed = assumed
    return [found[k] for k in last]


def _made(op: str, args: tuple[Term, ...], label: object) -> Term:
    return make(op, *args, label=label)


copyreg.pickle(Term, lambda term: (_made, (term.op, term.args, term.label)))  # equal terms must be one object


def variable(f: Term, taken: set[str]) -> Term:
    """A symbol for the function's variable, with a name that a reader expects."""
    letters, taken = "xyz" if f.args[:2] == SCALAR else "XYZ", taken | {x.name for x in f.symbols}
    names: Iterator[str] = (letters[k % 3] + "'" * (k // 3) for k in count())
    return symbol(next(name for name in names if name not in taken), "complex", (f.args[0], f.args[1]))


def _statement(statement: Term) -> Json:
    symbols: dict[str, Json] = {}

    def tree(term: Term) -> Json:
        if term.value is not None:
            return int(term.value) if term.value.denominator == 1 else ["number", str(term.value)]
        if term.op == "symbol":
            symbols[term.name] = {"domain": " ".join(term.domain), "shape": list(map(tree, term.args))}
            return term.name
        if term.op == "function":
            x = variable(term, {*symbols, *(y.name for y in statement.symbols)})
            return ["function", tree(x), tree(call(term, x))]
        return [term.op, *[str(term.label)] * (term.op == "call"), *map(tree, term.args)]

    return {"statement": tree(statement), "symbols": symbols}


def document(theorem: Theorem, last: Sequence[Step]) -> dict[str, Json]:
    terms: list[Json] = []
    places: dict[Term, int] = {}

    def place(term: Term) -> int:
        if term not in places:
            entry: list[Json]
            if term.value is not None:
                entry = ["number", str(term.value)]
            elif term.op == "function":
                entry = ["function", place(x := variable(term, set())), place(call(term, x))]
            else:
                label = term.label if isinstance(term.label, tuple) else [term.label] * (term.op == "call")
                entry = [term.op, *map(str, label), *map(place, term.args)]
            places[term] = len(terms)
            terms.append(entry)
        return places[term]

    steps: list[Json] = []
    numbers: dict[Step, int] = {}
    first: dict[tuple[frozenset[Term], Term], int] = {}
    for step in in_order(last):
        numbers[step] = first.setdefault((step.assumed, step.statement), len(steps))
        if numbers[step] == len(steps):
            given = step.terms
            chosen: Json = list(map(place, given)) if isinstance(given, list) else {k: place(given[k]) for k in given}
            steps.append([step.rule, chosen, [numbers[cited] for cited in step.cited]])
    return {
        "format": FORMAT,
        "kind": "proof",
        "claim": _statement(theorem.claim),
        "given": list(map(_statement, theorem.given)),
        "proof": {"terms": terms, "steps": steps},
    }
