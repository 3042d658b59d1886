"""Short ways to build the verifier's terms, and to take their normal forms apart."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from typing import TypeAlias

from ..verifier.normal import Monomial, Polynomial, Word, canonical, normal, written
from ..verifier.terms import ONE, SCALAR, Shape, Term, bind, joined, make, number, symbol, unused, zero

Map: TypeAlias = Callable[[Term], Term]
ZERO, INFINITY, MINUS_INFINITY, UNIT = number(0), make("oo"), make("minus_oo"), make("i")


def eq(a: Term, b: Term | None = None) -> Term:
    """With one side, the statement that it is 0."""
    return make("eq", zero(a.shape), a) if b is None else make("eq", a, b)


def nonnegative(a: Term, strict: bool = False) -> Term:
    return make("lt" if strict else "le", zero(a.shape), a)


def positive(a: Term) -> Term:
    return nonnegative(a, True)


def eye(n: Term) -> Term:
    return ONE if n is ONE else make("eye", n)


def ones(n: Term) -> Term:
    return make("ones", n, ONE)


def flip(a: Term) -> Term:
    return make("transpose", a)


def inverse(a: Term) -> Term:
    return make("inverse", a)


def power(a: Term, k: Term | int) -> Term:
    return make("power", a, k if isinstance(k, Term) else number(k))


def product(factors: Iterable[Term]) -> Term:
    return joined("mul", [*factors] or [ONE])


def total(terms: Iterable[Term], shape: Shape) -> Term:
    return joined("add", [*terms] or [zero(shape)])


def shaped(term: Term, shape: Shape) -> Term:
    """A scalar as that multiple of the identity, if the shape is larger."""
    return term * eye(shape[0]) if term.kind == SCALAR and shape != SCALAR else term


def square(term: Term) -> bool:
    return term.rows is term.cols


def between(left: Iterable[Term], right: Iterable[Term] = (), traced: bool = False) -> Map:
    """The map that multiplies on these sides, and then perhaps takes the trace."""
    before, after = tuple(left), tuple(right)
    return lambda X: make("trace", product([*before, X, *after])) if traced else product([*before, X, *after])


def together(maps: Iterable[Map], shape: Shape) -> Map:
    parts = tuple(maps)
    return lambda X: total((shaped(L(X), shape) for L in parts), shape)


def in_place_of(x: Term, term: Term) -> Map:
    """The monomials that hold the letter once, as a linear map of what is put for it."""
    terms = [(c, own + word) for c, own, word in monomials(term) if (own + word).count(x) == 1]
    return lambda X: total(
        (shaped(product(X if y is x else y for y in all_), term.shape) * c for c, all_ in terms), term.shape
    )


def grouped(term: Term, key: Callable[[Word, Word], Hashable]) -> dict[Hashable, Term]:
    """The term cut into sums of the monomials whose scalars and words have one key."""
    groups: dict[Hashable, Polynomial] = {}
    for m, c in normal(term).items():
        groups.setdefault(key(*m), {})[m] = c
    return {name: written(group, term.shape) for name, group in groups.items()}


def function(shape: Shape, body: Map) -> Term:
    """The verifier's function for one of Python's. `body` is called twice, to find a name that it does not hold."""
    x = symbol(unused([body(symbol("#", "complex", shape))]), "complex", shape)
    return bind(x, body(x))


def monomials(term: Term) -> list[tuple[Fraction, Word, Word]]:
    """Each as its coefficient, its scalars and its word."""
    return [(Fraction(c), scalars, word) for (scalars, word), c in normal(term).items()]


def monomial(c: Fraction | int, scalars: Word, word: Word, shape: Shape) -> Term:
    return written({(scalars, word): c}, shape)


def summands(term: Term) -> list[Term]:
    return [monomial(*parts, term.shape) for parts in monomials(term)]


def selected(term: Term, keep: Callable[[Monomial], bool]) -> Term:
    return written({m: c for m, c in normal(term).items() if keep(m)}, term.shape)


def constant(term: Term) -> Fraction:
    return Fraction(normal(term).get(((), ()), 0))


def is_zero(term: Term) -> bool:
    return not normal(term)


def is_scalar(term: Term) -> bool:
    """Whether it is a scalar, or a multiple of the identity."""
    return not any(word for _, word in normal(term))


def as_scalar(term: Term) -> Term:
    return written(normal(term), SCALAR)


def letters(term: Term) -> list[Term]:
    return list(dict.fromkeys(x for scalars, word in normal(term) for x in (*word, *scalars)))


def lone(term: Term) -> Term | None:
    """The letter that the term is, if it is one."""
    found = letters(term)
    return found[0] if len(found) == 1 and canonical(term) is found[0] else None


def factors(term: Term) -> Word:
    """Of a product that is in normal form and has no coefficient."""
    return term.args if term.op == "mul" else (term,)


def subterms(*terms: Term) -> list[Term]:
    """Those that hold no bound variable, inner ones first."""
    seen: dict[Term, None] = {}

    def visit(term: Term) -> None:
        if term not in seen:
            for arg in term.args if term.op != "symbol" else ():
                visit(arg)
            seen[term] = None

    for term in terms:
        visit(term)
    return [term for term in seen if not term.loose]


def without(scalars: Word, taken: Iterable[Term]) -> Word | None:
    rest = list(scalars)
    for x in taken:
        if x not in rest:
            return None
        rest.remove(x)
    return tuple(rest)


def content(term: Term) -> tuple[Term, Term]:
    """The scalar that all the monomials share, with the first coefficient, and what is left."""
    parts = monomials(canonical(term))
    if not parts:
        return ONE, term
    shared = parts[0][1]
    for _, scalars, _ in parts:
        shared = without(shared, _missing(shared, scalars)) or ()
    rest = {(without(scalars, shared) or (), word): c / parts[0][0] for c, scalars, word in parts}
    return canonical(product([number(parts[0][0]), *shared])), written(rest, term.shape)  # type: ignore[arg-type]


def _missing(wanted: Word, scalars: Word) -> Iterator[Term]:
    for x in wanted:
        if (rest := without(scalars, [x])) is None:
            yield x
        else:
            scalars = rest


def affine(term: Term, x: Term) -> tuple[Term, Term] | None:
    """The slope and the offset, if the term is slope · x + offset for the scalar letter x."""
    parts: tuple[dict[Monomial, Fraction | int], ...] = {}, {}
    for c, scalars, word in monomials(term):
        rest = without(scalars, [x])
        parts[rest is None][scalars if rest is None else rest, word] = c
    slope, offset = (written(part, term.shape) for part in parts)
    inside = x in slope.symbols | offset.symbols if x.op == "symbol" else x in letters(slope)
    return None if inside else (slope, offset)
