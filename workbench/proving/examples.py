"""Instances of what a context assumes. A goal that plainly fails on one is not worth a search."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..verifier.terms import SCALAR, Term
from .meanings import Meaning, Unclear, Value, count, scalar
from .words import INFINITY, MINUS_INFINITY, subterms

_UNCLEAR = Unclear, np.linalg.LinAlgError, OverflowError, ValueError
_TRIES = 10


def truth(meaning: Meaning, statement: Term) -> bool | None:
    try:
        with np.errstate(all="ignore"):
            return meaning.holds(statement)
    except _UNCLEAR:
        return None


def fails(meaning: Meaning, statement: Term) -> bool:
    """Where an exponential or a power may have underflowed, a 0 says nothing."""
    if truth(meaning, statement) is not False:
        return False
    tiny = statement.op in ("lt", "invertible") and any(x.op in ("exp", "power") for x in subterms(statement))
    return not tiny or statement.op == "lt" and meaning(statement.args[1]).real.min() < -1e-3


def _point(meaning: Meaning, O: Term) -> complex:
    """One of the operator's points."""
    ends = [meaning(end)[0, 0] for end in O.args if end.kind == SCALAR]
    if O.op.startswith("limit"):
        side = -1 if O.op == "limit_below" else 1
        return ends[0] + side * 1e-2 if ends else -1e3 if O.args == (MINUS_INFINITY,) else 1e3
    if O.op == "derivative" or len(ends) == 2 and O.op == "integral":
        return ends[0] + 0.37 * (ends[-1] - ends[0])
    return ends[-1] + (O.args[1] is INFINITY) - (O.args[0] is MINUS_INFINITY) if ends else 1


def _guesses(meaning: Meaning, new: Sequence[Term], rng: np.random.Generator) -> Iterator[dict[Term, Value]]:
    """Small whole numbers; and matrices that are not negative, each at least the one before."""
    for turn in range(_TRIES):
        values: dict[Term, Value] = {}
        for x in new:
            shape = count(meaning(x.rows)), count(meaning(x.cols))
            before = [value for value in values.values() if value.shape == shape] or [np.zeros(shape, complex)]
            own = scalar((2, 1, 3, 0, 0.5)[turn % 5]) if x.kind == SCALAR else before[-1] + rng.random(shape) / 5**turn
            values[x] = own
        yield values


def extended(meaning: Meaning, hypotheses: Sequence[Term], x: Term, O: Term | None) -> Meaning | None:
    """The instance, with values for the new symbols, where these hypotheses are not seen to fail."""
    new = sorted(
        {y for one in hypotheses for y in one.symbols} - {*meaning.values, *[x] * bool(O)},
        key=lambda y: (len(y.name), y.name),
    )
    try:
        with np.errstate(all="ignore"):
            point = {x: scalar(_point(meaning, O))} if O is not None and x not in meaning.values else {}
            for values in _guesses(meaning, new, np.random.default_rng(0)) if new else [{}]:
                found = Meaning({**meaning.values, **point, **values}) if point or values else meaning
                known = [truth(found, one) for one in hypotheses]
                if False not in known and (None not in known or not (values or point)):
                    return found
    except _UNCLEAR:
        pass
    return None
