"""Seeded random changes to accepted proof files. A theorem that changes and still passes is tried on instances."""

import json
import random
import time
from functools import cache

import sympy as sp

from workbench import Diagonal, ModelError
from workbench.checking.decision import Attempt
from workbench.forms.facts import Fact
from workbench.forms.statement import Statement
from workbench.proving.readback import Reader
from workbench.verifier import proof
from workbench.verifier.notation import RULES
from workbench.verifier.terms import ONE, SCALAR, SCALAR_DOMAINS, SIGNATURES, call
from workbench.verifier.theorem import Theorem

from .statements import KNOWN, on_instances

JUNK = [None, -1, 0, 1, 2, 10**30, 0.5, True, "", "x", [], {}, [[]], ["number", "1/0"], ["add"], ["function"]]
ALIKE = [[op for op in SIGNATURES if SIGNATURES[op] == kinds] for kinds in SIGNATURES.values()]
ALIKE += [["add", "mul", "hadamard", "kron"], ["above", "beside"], ["integral", "sum"], sorted(SCALAR_DOMAINS)]


@cache
def accepted(k):
    found = Attempt(Statement.read(*KNOWN[k])).prove(time.monotonic() + 1)
    return found and (json.dumps(found._document), found.theorem)


def _places(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield node, key
        yield from _places(child)


def _other(rng, value, places):
    if isinstance(value, str):
        peers = [word for group in [*ALIKE, list(RULES)] if value in group for word in group]
        return rng.choice(peers or [node[key] for node, key in places if isinstance(node[key], str)])
    if isinstance(value, int):
        return value + rng.choice([1, -1, -value, -2 * value])
    if isinstance(value, list) and value:
        k = rng.randrange(len(value))
        return rng.choice([value[:k] + value[k + 1 :], value[:1] + value[:0:-1], value[k], [*value, value[k]]])
    return rng.choice(JUNK)


def changed(rng, document):
    """One place is changed, or one word everywhere, so that the proof changes with the claim."""
    whole = list(_places(document))
    stated = [*_places(document["claim"]), *_places(document["given"]), (document, "given")]
    node, key = rng.choice(rng.choice([stated, stated, whole]))
    old, kind = node[key], rng.random()
    new = rng.choice(JUNK) if kind < 0.1 else _other(rng, old, stated)
    node[key] = new
    if kind > 0.45 and isinstance(old, str | int):
        for node, key in whole if isinstance(old, str) else stated:
            node[key] = new if node[key] == old and type(node[key]) is type(old) else node[key]
        for term in document["proof"]["terms"] if isinstance(old, int) else ():
            term[1:] = [str(new)] if term == ["number", str(old)] else term[1:]
    return document


def _symbol(x, read):
    if x.kind != SCALAR:
        return (
            Diagonal(x.name, read(x.rows)) if "diagonal" in x.domain else sp.MatrixSymbol(x.name, *map(read, x.shape))
        )
    return sp.Symbol(x.name, **dict.fromkeys(x.domain, True))


def stated(document):
    """The theorem of an accepted file, in SymPy."""
    theorem, meaning = Theorem(proof._statement(document["claim"]), tuple(map(proof._statement, document["given"]))), {}
    for x in theorem.symbols:
        meaning[x] = _symbol(x, Reader(meaning, {}))
    read = Reader(meaning, {})

    def one(term):
        if term.op == "minimal":
            return Fact("minimal", (read(term.args[0]), read(call(term.args[1], term.args[0])), 0 * read(term.args[0])))
        sides = tuple(map(read, term.args))
        if term.op == "invertible" and term.args[0].rows is ONE:
            return Fact("ne", (sides[0], sp.S.Zero))
        return sides if term.op == "eq" else Fact({"definite": "positive_definite"}.get(term.op, term.op), sides)

    return Statement.read(one(theorem.claim), None, list(map(one, theorem.given)))


def judged(document):
    try:
        return on_instances(stated(document))
    except (ModelError, IndexError):  # the verifier's terms can say more than the forms
        return "accepted, with no instance"


def outcomes(seeds):
    for seed in seeds:
        rng, shown = random.Random(seed), []
        while not (found := accepted(rng.randrange(len(KNOWN)))):
            pass
        document = changed(rng, json.loads(found[0]))
        try:
            if not {"claim", "given", "proof"} <= set(document):
                raise proof.Rejected
            proof.verify(document, shown.append)
        except proof.Rejected:
            yield "rejected", (seed, None)
        else:
            same = shown[0] == found[1]
            yield "accepted, for the same theorem" if same else judged(document), (seed, shown[0])
