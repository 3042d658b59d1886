"""The rules that are no row of the table, since they look into a term. Each gives its premises and its conclusion."""

from collections.abc import Callable, Iterator, Mapping

from .normal import canonical, normal
from .notation import RULES
from .terms import SCALAR, Rejected, Term, call, fresh, joined, make, number

Instance = tuple[list[Term], Term]

_POLYNOMIAL = {"add", "mul", "transpose", "trace", "det", "hadamard", "lift"}
_ALWAYS = {
    "real": {"number", "pi", "zero", "eye", "ones", "shift", "abs", "norm", "radius", "abscissa"},
    "whole": set(),
    "diagonal": {"zero", "eye"},
}
_KEPT_BY = {
    "real": _POLYNOMIAL | {"inverse", "exp", "factorial", "binomial"},
    "whole": {"add", "mul"},
    "diagonal": {"add", "mul", "inverse", "exp", "lift", "abs"},
}
_DOMAINS = {
    "real": {"real", "integer", "even", "odd"},
    "whole": {"integer", "even", "odd"},
    "diagonal": {"diagonal"},
}


def _leaves(word: str, term: Term, seen: set[Term]) -> Iterator[Term]:
    """The parts of a term that must be real, whole or diagonal, if it is to be so by its form."""
    plain = term.op in _ALWAYS[word] or (term.op == "symbol" and _DOMAINS[word] & set(term.domain))
    if word == "whole" and term.value is not None and term.value.denominator == 1:
        plain = True
    if not plain and term not in seen and not (word == "diagonal" and term.kind == SCALAR):
        seen.add(term)
        if term.op in _KEPT_BY[word]:
            for arg in term.args:
                yield from _leaves(word, arg, seen)
        else:
            yield make(word, term)


def _degree(term: Term, x: Term) -> int:
    """0 for a constant, 1 for a term that is linear in x by its form, and more for any other."""
    if term is x or x not in term.symbols:
        return int(term is x)
    if ("degree", x) not in term.memo:
        degrees = [_degree(arg, x) for arg in term.args] if term.op in _POLYNOMIAL - {"det"} else [2]
        term.memo["degree", x] = min(2, sum(degrees)) if term.op != "add" else 1 if set(degrees) == {1} else 2
    return int(str(term.memo["degree", x]))


def _smooth(term: Term, moving: frozenset[Term], seen: set[Term]) -> Iterator[Term]:
    """The premises under which a term is smooth in the real symbols `moving`, all together."""
    if term in moving or not moving & term.symbols or term in seen:
        return
    seen.add(term)
    parts = list(term.args)
    if term.op == "power" and not moving & term.args[1].symbols:
        yield from (make("whole", parts[1]), make("le", number(0), parts[1]))
    elif term.op == "of" and parts[0].op == "integral" and all(end.kind == SCALAR for end in parts[0].args):
        x, parts = fresh(term.args[1], "real", term, *moving), list(parts[0].args)
        yield from (premise for end in parts for premise in _leaves("real", end, set()))
        yield from _smooth(canonical(call(term.args[1], x)), moving | {x}, set())
    elif term.op == "solve" and not moving & parts[0].symbols:
        pass  # it is linear in its right side
    elif term.op not in _POLYNOMIAL | {"exp"}:
        raise Rejected(f"{term.op} is not smooth by its form")
    for part in parts:
        yield from _smooth(part, moving, seen)


def by_form(statement: Term) -> Instance:
    """A sign of a number; real, whole or diagonal, given the parts that are not plainly so; linear; or smooth."""
    word, subject = statement.op, statement.args[-1] if statement.args else statement
    if word in ("le", "lt") and (value := canonical(statement).args[1].value) is not None:
        if value > 0 or (value == 0 and word == "le"):
            return [], statement
    elif word in _KEPT_BY:
        return list(_leaves(word, canonical(subject), set())), statement
    elif word == "linear":
        body = canonical(call(subject, x := fresh(subject)))
        if not normal(body) or _degree(body, x) == 1:
            return [], statement
    elif word == "smooth":
        x = fresh(subject, "real")
        premises = list(_smooth(canonical(call(subject, x)), frozenset([x]), set()))
        if not any(y.name.startswith("#") for premise in premises for y in premise.symbols):
            return premises, statement
    raise Rejected(f"this {word} does not hold by its form")


def declared(x: Term) -> Instance:
    """The sign and the parity that a symbol's domain gives it."""
    if x.op != "symbol" or x.kind != SCALAR:
        raise Rejected("only a scalar symbol is declared with a sign")
    nought, half = number(0), make("inverse", number(2))
    least = number(int(bool(_DOMAINS["whole"] & set(x.domain))))
    says = {
        "positive": make("le" if least.value else "lt", least, x),
        "negative": make("le" if least.value else "lt", least, -x),
        "nonnegative": make("le", nought, x),
        "nonpositive": make("le", x, nought),
        "nonzero": make("invertible", x),
        "even": make("whole", x * half),
        "odd": make("whole", (x - 1) * half),
    }
    facts = [says[word] for word in x.domain if word in says] or [make("eq", x, x)]
    return [], joined("and", facts)


def algebra(goal: Term, *pairs: Term) -> Instance:
    """An equation whose right side less its left is Σ g(d) - g(0), for pairs of a term d = 0 and a function g."""
    if goal.op != "eq" or len(pairs) % 2:
        raise Rejected("algebra proves an equation, from pairs of a term and a function")
    premises, rest = [], [goal.args[1] - goal.args[0]]
    for d, g in zip(pairs[::2], pairs[1::2], strict=True):
        premises.append(make("eq", d * 0, d))
        rest += [-call(g, d), call(g, d * 0)]
    if normal(joined("add", rest)):
        raise Rejected("the two sides differ, after the premises are put in")
    return premises, goal


BUILT_IN: dict[str, Callable[..., Instance]] = {"by_form": by_form, "declared": declared, "algebra": algebra}


def instance(name: str, terms: Mapping[str, Term] | list[Term]) -> Instance:
    """A row of the table takes its letters by name, and a rule of this file takes a list."""
    if name in RULES and isinstance(terms, Mapping):
        return RULES[name].at(terms)
    if name in BUILT_IN and isinstance(terms, list) and (len(terms) == 1 or (terms and name == "algebra")):
        return BUILT_IN[name](*terms)
    raise Rejected(f"{name!a:.40} is no rule, or does not take such terms")
