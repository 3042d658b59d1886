"""Typed terms. Equal terms are one object, and a bound variable is a number, so nothing can be captured.

A value is a complex matrix, and a scalar is a 1 × 1 matrix. Its `kind` is its shape. The other kinds are "statement",
"operator", "function", "end" (±∞) and "norm". `make` is the only way to a term, and it refuses one that is ill typed.
"""

import threading
import zlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from typing import TypeAlias
from weakref import WeakValueDictionary

Shape: TypeAlias = "tuple[Term, Term]"
Count: TypeAlias = "dict[tuple[Term, ...], int]"
"""A polynomial in the sizes, with whole coefficients."""

DEEPEST = 150
SORTS = ("complex", "real", "integer", "even", "odd")
SIGNS = ("positive", "nonnegative", "negative", "nonpositive", "nonzero")
SCALAR_DOMAINS = {*SORTS, *(f"{sign} {sort}" for sign in SIGNS for sort in SORTS[1:]), "nonzero complex"}
MATRIX_DOMAINS = {"real", "complex", "real diagonal"}
"""No domain is empty, so a symbol that only the proof mentions assumes nothing."""
_SIZE_DOMAINS = ("positive integer", "positive even", "positive odd")

# The operations with fixed arguments: their kinds, and last the kind of the result. Two letters are a shape, and one
# is a size. "nm:pq" is a function from one shape to another, and "?" is a scalar or an end.
_SIGNATURES = {
    "i pi": "11",
    "oo minus_oo": "end",
    "by_rows by_columns spectral frobenius": "norm",
    "eye": "n nn",
    "zero ones": "n m nm",
    "shift": "n m 11 nm",
    "transpose": "nm mn",
    "abs": "nm nm",
    "hadamard": "nm nm nm",
    "inverse exp": "nn nn",
    "power": "nn 11 nn",
    "trace det radius abscissa": "nn 11",
    "norm": "nm norm 11",
    "entry": "nm 11 11 11",
    "log sign factorial gamma conjugate re im sin cos tan sinh cosh tanh": "11 11",
    "binomial max min delta": "11 11 11",
    "solve": "nm:nm nm nm",
    "sylvester": "nn mm nm nm",
    "iterate": "nm:nm nm 11 nm",
    "gradient": "nm:11 nm nm",
    "of": "operator 11:nm nm",
    "derivative limit_at": "11 operator",
    "limit_above limit_below": "? operator",
    "limit_whole": "operator",
    "integral sum": "? ? operator",
    "eq le lt": "nm nm statement",
    "and or implies": "statement statement statement",
    "all": "nm:statement statement",
    "near": "operator 11:statement statement",
    "yields": "operator 11:nm nm statement",
    "proper rising limit": "operator statement",
    "induced": "norm statement",
    "whole": "11 statement",
    "real stochastic nonzero": "nm statement",
    "invertible diagonal metzler irreducible semidefinite definite symmetric orthogonal": "nn statement",
    "stable convergent generator subgenerator": "nn statement",
    "linear smooth": "nm:pq statement",
    "unique": "nm:nm statement",
    "continuous": "nm:pq nm statement",
    "minimal": "nm nm:pq statement",
    "slope": "nm:11 nm nm statement",
    "rate ratio": "11:nm 11 statement",
}
SIGNATURES = {op: signature.split() for ops, signature in _SIGNATURES.items() for op in ops.split()}


class Rejected(Exception):
    """A term is ill typed, a step does not follow, or the work is past a limit. The message says which."""


class _Budget(threading.local):
    left = float("inf")


budget = _Budget()


def spend(work: int) -> None:
    budget.left -= work
    if budget.left < 0:
        raise Rejected("the file takes more work than the verifier allows")


class Term:
    """`label` is a number's value, a symbol's name and domain, a variable's index, or the name of a `call`."""

    __slots__ = ("op", "label", "args", "kind", "rank", "depth", "loose", "symbols", "memo", "__weakref__")

    def __init__(self, op: str, label: object, args: "tuple[Term, ...]", kind: "Shape | str") -> None:
        self.op, self.label, self.args, self.kind = op, label, args, kind
        digest = hash((zlib.crc32(f"{op} {label!a}".encode()), *(arg.rank[1] for arg in args)))
        self.rank: tuple[int, int] = (1 + sum(arg.rank[0] for arg in args), digest)
        """An order on terms that is the same in every run. Nothing but completeness depends on it."""
        self.depth: int = 1 + max((arg.depth for arg in args), default=0)
        inner: int = max((arg.loose for arg in args), default=0)
        self.loose: int = int(str(label)) + 1 if op == "variable" else max(inner - (op == "function"), 0)
        """How many binders must stand round it before all its variables are bound."""
        self.symbols: frozenset[Term] = frozenset([self] * (op == "symbol")).union(*(arg.symbols for arg in args))
        """The free symbols, with those in sizes."""
        self.memo: dict[object, object] = {}

    @property
    def shape(self) -> Shape:
        if isinstance(self.kind, str):
            raise Rejected(f"expected a scalar or a matrix, and found {self.op}")
        return self.kind

    rows = property(lambda self: self.shape[0])
    cols = property(lambda self: self.shape[1])
    name = property(lambda self: self.label[0])
    domain = property(lambda self: self.label[1].split())

    @property
    def value(self) -> Fraction | None:
        return self.label if isinstance(self.label, Fraction) else None

    def __add__(self, other: "Term | int") -> "Term":
        return make("add", self, other if isinstance(other, Term) else number(other))

    def __mul__(self, other: "Term | Fraction | int") -> "Term":
        return make("mul", self, other if isinstance(other, Term) else number(other))

    def __neg__(self) -> "Term":
        return make("mul", number(-1), self)

    def __sub__(self, other: "Term | int") -> "Term":
        return self + -other


_TERMS: "WeakValueDictionary[tuple[str, object, tuple[Term, ...]], Term]" = WeakValueDictionary()
ONE = _TERMS["number", Fraction(1), ()] = Term("number", Fraction(1), (), "")
SCALAR = ONE.kind = (ONE, ONE)


def make(op: str, *args: Term, label: object = None) -> Term:
    spend(1 + len(args))
    if (term := _TERMS.get((op, label, args))) is None:
        spend(10 + sum(len(arg.symbols) for arg in args) // 8)
        if max((arg.depth for arg in args), default=0) >= DEEPEST:
            raise Rejected(f"a term is nested more than {DEEPEST} deep")
        term = _TERMS[op, label, args] = Term(op, label, args, _kind(op, label, args))
    return term


def number(value: Fraction | int) -> Term:
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > 14_000:
        raise Rejected("a number has more than 4,000 digits")
    return make("number", label=Fraction(value))


def symbol(name: str, domain: str = "complex", shape: Shape = SCALAR) -> Term:
    return make("symbol", *map(size, shape), label=(name, domain))


def counted(term: Term) -> "Count | None":
    """The term as a polynomial in symbols that are positive and whole, if it is written as one."""
    if "count" not in term.memo:
        term.memo["count"] = _counted(term)
    return term.memo["count"]  # type: ignore[return-value]


def _counted(term: Term) -> "Count | None":
    if term.value is not None:
        return None if term.value.denominator != 1 else {(): int(term.value)} if term.value else {}
    if term.op == "symbol":
        return {(term,): 1} if " ".join(term.domain) in _SIZE_DOMAINS else None
    parts = [part for part in map(counted, term.args) if part is not None] if term.op in ("add", "mul") else []
    if not parts or len(parts) < len(term.args):
        return None
    if term.op == "add":
        return _collected(item for part in parts for item in part.items())
    return reduce(lambda p, q: _collected((ordered(u + v), p[u] * q[v]) for u in p for v in q), parts)


def _collected(items: Iterable[tuple[tuple[Term, ...], int]]) -> Count:
    total: Count = {}
    for factors, c in items:
        spend(1 + len(factors) + c.bit_length() // 16)
        total[factors] = total.get(factors, 0) + c
    return {factors: c for factors, c in total.items() if c}


def ordered(terms: Iterable[Term]) -> tuple[Term, ...]:
    return tuple(sorted(terms, key=lambda term: term.rank))


def joined(op: str, parts: Iterable[Term]) -> Term:
    """The sum or product of one term or more."""
    first, *rest = parts
    return make(op, first, *rest) if rest else first


def size(term: Term) -> Term:
    """The one way to write a size. It is at least 1, for every value of its symbols."""
    if "size" not in term.memo:
        if not (count := counted(term)) or min(count.values()) < 0:
            raise Rejected("a size must be a sum of products of positive whole numbers")
        parts = (joined("mul", [number(c)] * (c != 1 or not factors) + [*factors]) for factors, c in count.items())
        term.memo["size"] = joined("add", ordered(parts))
    return term.memo["size"]  # type: ignore[return-value]


def fit(pattern: str, term: Term, sizes: dict[str, Term]) -> None:
    """Require that the term is of this kind. The letters of the pattern get their values in `sizes`."""
    found: Iterable[Term] | None
    if ":" in pattern:
        if term.op != "function":
            raise Rejected(f"expected a function, and found {term.op}")
        fit(pattern[3:], term.args[2], sizes)
        pattern, found = pattern[:2], term.args[:2]
    elif pattern == "?":
        found = () if term.kind in ("end", SCALAR) else None
    elif len(pattern) > 2:
        found = () if term.kind == pattern else None
    else:
        found = term.shape if len(pattern) == 2 else [size(term)]
    letters = zip(pattern, found or (), strict=False)
    if found is None or any((ONE if c == "1" else sizes.setdefault(c, n)) is not n for c, n in letters):
        raise Rejected(f"{term.op} does not have the kind or the shape that its place needs")


def _kind(op: str, label: object, args: tuple[Term, ...]) -> "Shape | str":
    if op in SIGNATURES and len(args) == len(SIGNATURES[op]) - 1 and label is None:
        *patterns, result = SIGNATURES[op]
        sizes = {"1": ONE}
        for pattern, arg in zip(patterns, args, strict=True):
            fit(pattern, arg, sizes)
        return (sizes[result[0]], sizes[result[1]]) if len(result) == 2 else result
    if op == "number" and isinstance(label, Fraction) and not args:
        return SCALAR
    if op in ("symbol", "variable", "function") and label is not None and all(size(n) is n for n in args[:2]):
        shape = args[0], args[1]
        if op == "symbol" and isinstance(label, tuple):
            scalar = shape == SCALAR and label[1] in SCALAR_DOMAINS
            if not (scalar or label[1] in MATRIX_DOMAINS and ("diagonal" not in label[1] or args[0] is args[1])):
                raise Rejected(f"{label[1]!a:.40} is no domain for a symbol of this shape")
        return op if op == "function" else shape
    rows, cols = [arg.rows for arg in args], [arg.cols for arg in args]
    if op == "call" and isinstance(label, str) and {*rows, *cols} <= {ONE}:
        return SCALAR
    if op == "add" and len(set(rows)) == len(set(cols)) == 1:
        return rows[0], cols[0]
    if op == "mul" and args:
        chain = [arg.shape for arg in args if arg.kind != SCALAR] or [SCALAR]  # a scalar fits anywhere
        if all(left[1] is right[0] for left, right in zip(chain, chain[1:], strict=False)):
            return chain[0][0], chain[-1][1]
    if op == "beside" and len(set(rows)) == 1:
        return rows[0], size(joined("add", cols))
    if op == "above" and len(set(cols)) == 1:
        return size(joined("add", rows)), cols[0]
    if op == "kron" and len(args) == 2:
        return size(rows[0] * rows[1]), size(cols[0] * cols[1])
    if op == "lift" and len(args) == 3:
        frame = size(args[0]) * size(args[2])
        return size(frame * rows[1]), size(frame * cols[1])
    raise Rejected(f"{op!a:.40} is no operation, or its arguments do not fit")


def _replaced(term: Term, holds: Callable[[Term, int], bool], leaf: Callable[[Term, int], Term | None]) -> Term:
    """The one substitution. `holds` says whether a subterm, under so many binders, has anything to replace."""
    done: dict[tuple[Term, int], Term] = {}

    def visit(node: Term, level: int) -> Term:
        if not holds(node, level):
            return node
        if (node, level) not in done:
            args = (visit(arg, level + (node.op == "function")) for arg in node.args)
            done[node, level] = leaf(node, level) or make(node.op, *args, label=node.label)
        return done[node, level]

    return visit(term, 0)


def bind(x: Term, body: Term) -> Term:
    """The function that takes x to the body. A symbol that is a size cannot be bound: a variable is no size."""
    if x.op != "symbol" or body.loose:
        raise Rejected("only a symbol can be bound")
    inside = _replaced(
        body,
        lambda node, _: x in node.symbols,
        lambda node, level: make("variable", *x.shape, label=level) if node is x else None,
    )
    return make("function", *x.shape, inside, label="")


def call(f: Term, value: Term) -> Term:
    """The body of the function, at this value."""
    if f.op != "function" or f.args[:2] != value.kind or f.loose or value.loose:
        raise Rejected("a function is applied to a value of another shape")
    return _replaced(
        f.args[2], lambda node, level: node.loose > level, lambda node, _: value if node.op == "variable" else None
    )


def unused(terms: Iterable[Term]) -> str:
    """A name that no file can give, and that none of these terms holds."""
    taken = {x.name for term in terms for x in term.symbols}
    return next(name for k in range(len(taken) + 1) if (name := f"#{k}") not in taken)


def fresh(f: Term, domain: str = "complex", *others: Term) -> Term:
    """A symbol for the function's variable, that is neither in the function nor in the other terms."""
    return symbol(unused([f, *others]), domain, (f.args[0], f.args[1]))


def zero(shape: Shape) -> Term:
    return number(0) if shape == SCALAR else make("zero", *shape)
