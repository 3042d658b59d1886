"""The normal form: a polynomial in scalars, which commute, and in matrices, which do not.

It uses only laws that hold for all values, with no condition: those of a ring; transposes; a linear and cyclic trace;
bilinear Kronecker and Hadamard products; blocks; and the definitions of `rules.txt`. Whatever else it meets is a
letter, whose arguments are in normal form.
"""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from math import factorial
from typing import TypeAlias

from .notation import DEFINITIONS, about
from .terms import (
    ONE,
    SCALAR,
    Rejected,
    Shape,
    Term,
    bind,
    call,
    counted,
    fresh,
    joined,
    make,
    number,
    ordered,
    size,
    spend,
    zero,
)  # fmt: skip

Word: TypeAlias = tuple[Term, ...]
Monomial: TypeAlias = tuple[Word, Word]
"""The sorted scalars, and the word of matrices. An empty word is the identity."""
Polynomial: TypeAlias = dict[Monomial, Fraction | int]
UNIT: Polynomial = {((), ()): 1}
MOST_TERMS, LONGEST = 50_000, 2_000


def total(parts: Iterable[tuple[Fraction | int, Polynomial]]) -> Polynomial:
    """The sum of these multiples."""
    found: Polynomial = {}
    for factor, part in parts:
        spend(len(part))
        for monomial, c in part.items():
            found[monomial] = c = found.get(monomial, 0) + factor * c
            if (bits := c.numerator.bit_length() + c.denominator.bit_length()) > 200:
                spend(bits * bits // 40_000)
        if len(found) > MOST_TERMS:
            raise Rejected(f"a polynomial has more than {MOST_TERMS} terms")
    return {monomial: c for monomial, c in found.items() if c}


def times(first: Polynomial, second: Polynomial) -> Polynomial:
    return total((c * d, _product(u, v)) for u, c in first.items() for v, d in second.items())


def _product(first: Monomial, second: Monomial) -> Polynomial:
    (a, u), (b, v) = first, second
    scalars, word = ordered(a + b) if a and b else a or b, u + v
    spend(2 + (length := len(scalars) + len(word)) // 4)
    if length > LONGEST:
        raise Rejected(f"a product has more than {LONGEST} factors")
    if u and v:
        if (merged := _composed(u[-1], v[0])) is not None:
            return times(times({(scalars, u[:-1]): 1}, merged), {((), v[1:]): 1})
        # Between two places where the size is 1, the product is a scalar.
        cuts = [k for k, letter in enumerate(word) if letter.rows is ONE] + [len(word)] * (word[-1].cols is ONE)
        if len(cuts) > 1:
            start, end = cuts[:2]
            return times(times({(scalars, word[:start]): 1}, _cycle(word[start:end], 1)), {((), word[end:]): 1})
    return {(scalars, word): 1}


def _letter(term: Term) -> Polynomial:
    return {((term,), ()) if term.kind == SCALAR else ((), (term,)): 1}


def _at_least_zero(term: Term) -> bool:
    """Whether this is a polynomial in the sizes that is not negative where all are 1, and rises with each."""
    count = counted(term)
    return count is not None and sum(count.values()) >= 0 and all(c > 0 for factors, c in count.items() if factors)


def _composed(first: Term, second: Term) -> Polynomial | None:
    """Two shifts are one, if the first has a 1 in every row or the second has a 1 in every column."""
    if first.op == second.op == "shift":
        (a, b, d), (_, c, e) = first.args, second.args
        if _at_least_zero(-d) and _at_least_zero(b + d - a) or _at_least_zero(e) and _at_least_zero(b - e - c):
            return normal(make("shift", a, c, d + e))
    return None


def _cycle(word: Word, turns: int) -> Polynomial:
    """The trace of a word, as the first of its turns and of those of its transpose."""
    spend(len(word) * turns)
    (((_, mirrored), c),) = _transposed({((), word): 1}).items()
    options = [(w[k:] + w[:k], d) for w, d in ((word, 1), (mirrored, c)) for k in range(turns)]
    best, d = min(options, key=lambda o: (sum(x.rank[0] for x in o[0]), [x.rank for x in o[0]]))
    return total([(d, _letter(make("trace", joined("mul", best))))])


def _trace(inner: Polynomial, n: Term) -> Polynomial:
    def of(word: Word) -> Polynomial:
        if not word:
            return normal(n)
        for k in range(1, len(word)):
            if word[k].rows is ONE or (k == len(word) - 1 and _composed(word[k], word[0]) is not None):
                return _trace(_product(((), word[k:]), ((), word[:k])), word[k].rows)
        return _cycle(word, len(word))

    return total((c, times({(scalars, ()): 1}, of(word))) for (scalars, word), c in inner.items())


def _mirror(letter: Term) -> tuple[Fraction | int, Term]:
    args = letter.args
    if letter.op == "transpose" or (letter.op == "symbol" and "diagonal" in letter.domain):
        return 1, args[0] if letter.op == "transpose" else letter
    if letter.op in ("ones", "shift"):
        image = make(letter.op, args[1], args[0], *(-d for d in args[2:]))
    elif letter.op in ("inverse", "exp", "power", "abs", "hadamard", "lift"):
        image = make(letter.op, *(arg if arg.kind == SCALAR else make("transpose", arg) for arg in args))
    else:
        return 1, make("transpose", letter)
    (((scalars, (found,)), c),) = normal(image).items()
    return (1, make("transpose", letter)) if scalars else (c, found)


def _transposed(inner: Polynomial) -> Polynomial:
    images = [(scalars, [_mirror(x) for x in word[::-1]], c) for (scalars, word), c in inner.items()]
    return total(
        (reduce(lambda c, image: c * image[0], word, c), {(scalars, tuple(x for _, x in word)): 1})
        for scalars, word, c in images
    )


def _lifted(left: Term, letter: Term, right: Term) -> Term:
    if letter.op == "lift":
        left, letter, right = left * letter.args[0], letter.args[1], right * letter.args[2]
    left, right = size(left), size(right)
    return letter if left is right is ONE else make("lift", left, letter, right)


def _blocks(term: Term) -> Polynomial:
    """Each block is put in its place by a shift."""
    parts, start = [], number(0)
    for block in term.args:
        if term.op == "above":
            parts.append(times(normal(make("shift", term.rows, block.rows, start)), normal(block)))
        else:
            parts.append(times(normal(block), normal(make("shift", block.cols, term.cols, -start))))
        start = canonical(start + block.shape[term.op == "beside"])
    return total((1, part) for part in parts)


def _hadamard(first: Monomial, second: Monomial, shape: Shape) -> Polynomial:
    scalars = _product((first[0], ()), (second[0], ()))
    pair = ordered(written({((), word): 1}, shape) for _, word in (first, second))
    return scalars if shape == SCALAR else times(scalars, _letter(make("hadamard", *pair)))


def _function(op: str, args: list[Term]) -> Polynomial:
    """An operation on terms in normal form."""
    first, last = (args[0], args[-1]) if args else (ONE, ONE)
    k = int(last.value) if last.value is not None and last.value.denominator == 1 else None
    if op in ("inverse", "exp", "power") and first.kind != SCALAR and not any(word for _, word in normal(first)):
        return normal(make(op, written(normal(first), SCALAR), *args[1:]))  # of a multiple of the identity
    if op == "inverse" and (inner := normal(first)):
        lead = 1 / Fraction(inner[min(inner, key=_place)])
        monic = canonical(first * lead)
        return total([(lead, UNIT if monic is ONE else _letter(make(op, monic)))])
    if op in ("power", "binomial", "factorial") and k is not None and abs(k) > LONGEST:
        raise Rejected(f"{op} of a whole number beyond {LONGEST}")
    if op == "power" and k is not None:
        return reduce(times, [normal(first if k >= 0 else make("inverse", first))] * abs(k), UNIT)
    if op == "binomial" and k is not None:
        return reduce(times, (normal((first - j) * Fraction(1, j + 1)) for j in range(k)), UNIT) if k >= 0 else {}
    if op == "factorial" and k is not None and k >= 0:
        return total([(factorial(k), UNIT)])
    if (op == "exp" and first.value == 0) or (op == "power" and first is ONE):
        return UNIT
    if op == "abs" and first.value is not None:
        return total([(abs(first.value), UNIT)])
    if op == "det" and first.kind == SCALAR:
        return normal(first)
    if op == "shift":
        rows, cols, d = size(args[0]), size(args[1]), args[2]
        if _at_least_zero(d - rows) or _at_least_zero(-d - cols):
            return {}
        return UNIT if rows is cols and d.value == 0 else _letter(make(op, rows, cols, d))
    return _letter(make(op, *args))


def _normal(term: Term) -> Polynomial:
    op, args = term.op, term.args
    if op in DEFINITIONS:
        return normal(about(DEFINITIONS, term))
    if op in ("number", "zero", "eye"):
        return total([(1 if op == "eye" else term.value or 0, UNIT)])
    if op == "symbol":
        return _letter(term)
    if op == "call":
        return _letter(make(op, *map(canonical, args), label=term.label))
    if op in ("add", "mul"):
        return total((1, normal(arg)) for arg in args) if op == "add" else reduce(times, map(normal, args))
    if op in ("transpose", "trace"):
        return _transposed(normal(args[0])) if op == "transpose" else _trace(normal(args[0]), args[0].rows)
    if op in ("above", "beside"):
        return _blocks(term)
    if op == "ones":
        sides = (make(op, term.rows, ONE), make(op, ONE, term.cols))
        return {((), tuple(side for side in sides if side.kind != SCALAR)): 1}
    if op == "lift":
        return {(own, tuple(_lifted(args[0], x, args[2]) for x in w)): c for (own, w), c in normal(args[1]).items()}
    if op == "hadamard":
        first, second = map(normal, args)
        return total((c * d, _hadamard(u, v, term.shape)) for u, c in first.items() for v, d in second.items())
    return _function(op, list(map(canonical, args)))


def normal(term: Term) -> Polynomial:
    """The polynomial of a scalar or a matrix. It is shared, so nobody may change it."""
    if "normal" not in term.memo:
        if term.loose or isinstance(term.kind, str):
            raise Rejected(f"{term.op} has no value")
        found = _normal(term)
        if any(c.numerator.bit_length() + c.denominator.bit_length() > 14_000 for c in found.values()):
            raise Rejected("a number has more than 4,000 digits")
        term.memo["normal"] = found
    return term.memo["normal"]  # type: ignore[return-value]


def _place(monomial: Monomial) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    return [x.rank for x in monomial[1]], [x.rank for x in monomial[0]]


def written(polynomial: Polynomial, shape: Shape) -> Term:
    """A term that has this polynomial."""
    terms = []
    for scalars, word in sorted(polynomial, key=_place):
        c, unit = polynomial[scalars, word], [] if word or shape == SCALAR else [make("eye", shape[0])]
        terms.append(joined("mul", [number(c)] * (c != 1) + [*scalars, *word, *unit] or [ONE]))
    found = joined("add", terms) if terms else zero(shape)
    if found.kind != shape:
        raise Rejected("a polynomial does not have its shape")
    return found


def canonical(term: Term) -> Term:
    """Terms with one canonical term have one value, and statements with one say the same."""
    if "canonical" not in term.memo:
        op, args = term.op, term.args
        if not isinstance(term.kind, str):
            found = written(normal(term), term.kind)
        elif op in DEFINITIONS:
            found = canonical(about(DEFINITIONS, term))
        elif op == "function":
            found = bind(x := fresh(term), canonical(call(term, x)))
        elif op in ("eq", "le", "lt"):
            found = make(op, zero(args[0].shape), canonical(args[1] - args[0]))
        else:
            found = make(op, *map(canonical, args))
        term.memo["canonical"] = found
    return term.memo["canonical"]  # type: ignore[return-value]
