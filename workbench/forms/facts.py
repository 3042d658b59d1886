"""Hypotheses that are not equations, and the side conditions that follow from them. The lemmas trust this."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import sympy as sp

from ..errors import ModelError
from .calculus import Products, products, tidy
from .operators import Exp, Power, add, mul

DECAYS, BOUNDED, UNKNOWN = 2, 1, 0
"""What is known of e^{xM} or of Mᵏ in the long run."""


@dataclass(frozen=True, repr=False)
class Fact:
    """A named property of its arguments. For scalars there are "positive", "nonnegative" and "nonzero"."""

    name: str
    args: tuple[Any, ...]

    @property
    def subject(self) -> Any:
        return self.args[0]

    def _sign(self) -> Any:
        relation = {"positive": sp.Gt, "nonnegative": sp.Ge, "nonzero": sp.Ne}.get(self.name)
        return relation(self.subject, 0, evaluate=False) if relation and not self.subject.is_Matrix else None

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(map(str, self.args))})" if self._sign() is None else str(self._sign())

    def latex(self) -> str:
        if self.name == "minimal":
            X, lhs, rhs = map(sp.latex, self.args)
            return rf"{X} \text{{ is the minimal nonnegative solution of }} {lhs} = {rhs}"
        words = rf"{', '.join(map(sp.latex, self.args))} \text{{ {self.name.replace('_', ' ')}}}"
        return words if self._sign() is None else sp.latex(self._sign())

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def fact(name: str, *args: Any) -> Fact:
    return Fact(name, tuple(map(sp.sympify, args)))


def declared(name: str, *args: Any) -> Fact:
    """A user's hypothesis."""
    try:
        subject, *rest = (sp.sympify(arg, strict=True) for arg in args)
    except sp.SympifyError:
        raise ModelError(f"{name}: expected a SymPy expression") from None
    if name == "minimal" and not subject.is_symbol:
        raise ModelError(f"minimal: the unknown must be a symbol, not {subject}")
    if name not in ("minimal", "nonnegative", "stochastic") and subject.is_Matrix and subject.rows != subject.cols:
        raise ModelError(f"{name}: needs a square matrix, not one of the shape {subject.shape}")
    return Fact(name, (subject, *rest))


def _parametrised(gaps: Sequence[tuple[Any, bool]]) -> Iterator[list[tuple[Any, Any]]]:
    """Substitutions after which the inequalities gap > 0 (or ≥ 0) hold by themselves. Each reaches every solution."""
    if not gaps:
        yield []
        return
    gap, slack = gaps[0][0], sp.Dummy("d", **{"positive" if gaps[0][1] else "nonnegative": True})
    top, bottom = sp.fraction(sp.together(gap))
    gap = sp.expand(top) if bottom.is_positive else gap
    for symbol in sorted(gap.free_symbols, key=sp.default_sort_key):
        if symbol.is_Matrix or not gap.is_polynomial(symbol) or (slope := gap.diff(symbol)).has(symbol):
            continue
        bound = sp.expand(-gap.subs(symbol, 0) / slope)
        if slope.is_positive or slope.is_negative:
            step = [
                (symbol, bound / (1 + slack) if slope.is_negative and symbol.is_positive else bound + slack / slope)
            ]
            for rest in _parametrised([(other.subs(step), kind) for other, kind in gaps[1:]]):
                yield step + rest
    yield from _parametrised(gaps[1:])


def _affine(M: Any, S: Any) -> tuple[Any, Any] | None:
    """Scalars c and d with M = c S + d I, or the same with the transpose of S."""
    for subject in (S, sp.Transpose(S)) if M.is_Matrix and S.is_Matrix and M.shape == S.shape else ():
        mine, theirs = products(M), products(tidy(subject) if subject is S or not S.is_symbol else subject)
        words = [word for word in theirs if word]
        if words and set(words) == {word for word in mine if word}:
            c = sp.cancel(mine[words[0]] / theirs[words[0]])
            if all(sp.cancel(mine[word] - c * theirs[word]) == 0 for word in words):
                return c, sp.expand(mine.get((), 0) - c * theirs.get((), 0))
    return None


def _together(levels: Sequence[int]) -> int:
    """A product decays if one factor does, and the others stay bounded."""
    return max(levels) * (min(levels) > UNKNOWN)


def _same_spectrum(M: Any) -> Any:
    """N, where M is written as SNS⁻¹ or S⁻¹NS, perhaps plus a multiple of I. Otherwise None."""
    terms = products(M)
    ends = {(word[0], word[-1]) if len(word) > 2 else () for word in terms if word}
    if len(ends) != 1 or not (pair := ends.pop()):
        return None
    for S, other in (pair, pair[::-1]):
        transposed = isinstance(S, sp.Transpose) and S.is_square and other == sp.Transpose(sp.Inverse(S.arg))
        if transposed or (S.is_square and other == sp.Inverse(S)):
            return add(*(mul(c, *word[1:-1]) for word, c in terms.items()))
    return None


def _real(expr: Any) -> bool:
    if isinstance(expr, sp.MatrixSymbol | sp.Identity | sp.OneMatrix) or expr.is_real:
        return True
    if isinstance(expr, sp.MatPow | Power):
        return bool(expr.exp.is_integer) and _real(expr.base)
    return isinstance(expr, sp.Add | sp.Mul | sp.Transpose | sp.Trace | Exp) and all(map(_real, expr.args))


class Context:
    """Decides side conditions, and errs towards no. `used` collects the facts that its answers drew on."""

    def __init__(self, facts: Sequence[Fact], solved: Sequence[Any] = ()) -> None:
        self.facts, self.solved, self.used = facts, solved, set[Fact]()
        self.inverted: Any = lambda _: False

    @cached_property
    def inequalities(self) -> list[Fact]:
        return [f for f in self.facts if f.name in ("positive", "nonnegative") and not f.subject.is_Matrix]

    @cached_property
    def _substitutions(self) -> list[list[tuple[Any, Any]]]:
        return list(islice(_parametrised([(f.subject, f.name == "positive") for f in self.inequalities]), 12))

    def sign(self, name: str, value: Any) -> bool:
        value = sp.sympify(value)
        if value.has(sp.MatrixSymbol):
            parts = [
                part for part in value.atoms(sp.Determinant, sp.Trace) if self._stated({"positive_definite"}, part.arg)
            ]
            plain = value.xreplace({part: sp.Dummy(positive=True) for part in parts})
            return self._stated({name, "positive"}, value) or (
                not plain.has(sp.MatrixSymbol) and self.sign(name, plain)
            )
        if getattr(value, f"is_{name}") or self._stated({name, "positive"}, value):
            return True
        for steps in self._substitutions:
            if getattr(moved := value.subs(steps), f"is_{name}") or getattr(sp.factor(moved), f"is_{name}"):
                self.used |= {f for f in self.inequalities if steps}
                return True
        return False

    def _stated(self, names: set[str], subject: Any) -> bool:
        found = [f for f in self.facts if f.name in names and tidy(f.subject) == tidy(subject)]
        self.used |= set(found[:1])
        return bool(found)

    def _level(self, margin: Any) -> int:
        return DECAYS if self.sign("positive", margin) else BOUNDED if self.sign("nonnegative", margin) else UNKNOWN

    def _forms(self, M: Any) -> Iterator[tuple[str, Any, Any]]:
        for known in self.facts:
            if found := _affine(M, known.subject):
                self.used.add(known)
                yield known.name, *found

    def exponentials(self, M: Any) -> int:
        if M is None:
            return BOUNDED
        turning = sp.expand((terms := products(M)).get((), sp.S.Zero)).coeff(sp.I)
        if turning.is_real and turning != 0 and (level := self.exponentials(add(M, -sp.I * turning))):
            return level
        if set(terms) <= {()}:
            return max(self._level(-terms.get((), sp.S.Zero)), DECAYS * self._stated({"stable"}, M))
        best = UNKNOWN
        for name, c, d in self._forms(M):
            c = -c if name == "positive_definite" else c
            level = self._level(-d - c if name in ("stochastic", "convergent", "orthogonal") else -d)
            if name in ("stable", "subgenerator", "positive_definite", "convergent") and level:
                best = max(best, DECAYS if self.sign("positive", c) else level * self.sign("nonnegative", c))
            elif name in ("generator", "stochastic", "orthogonal"):
                best = max(best, level * self.sign("nonnegative", c))
        if not best and all(len(word) == 1 and isinstance(word[0], sp.KroneckerProduct) for word in terms if word):
            return self._kronecker_sum(terms)
        if not best and (inner := _same_spectrum(M)) is not None:
            return self.exponentials(inner)
        if not best and len(terms) == 1 and len(word := next(iter(terms))) == 1 and isinstance(word[0], sp.Inverse):
            return DECAYS * (self.exponentials(mul(terms[word], word[0].arg)) == DECAYS and terms[word].is_real is True)
        return best or max(self._outflow(terms), self._dissipation(terms))

    def _outflow(self, terms: Products) -> int:
        """For a multiple of I plus a positive combination of generators and stochastic matrices."""
        margin, leaks = -terms.get((), sp.S.Zero), False
        for word, c in terms.items():
            if not word:
                continue
            transient = len(word) == 1 and self._stated({"subgenerator"}, word[0])
            if not transient and not (len(word) == 1 and self._stated({"generator"}, word[0])):
                if not all(self._stated({"stochastic"}, factor) for factor in word):
                    return UNKNOWN
                margin -= c
            if not self.sign("nonnegative", c):
                return UNKNOWN
            leaks |= transient and self.sign("positive", c)
        return DECAYS if (level := self._level(margin)) and leaks else level

    def _dissipation(self, terms: Products) -> int:
        """For minus a sum of positive semidefinite matrices, such as XXᵀ."""
        levels = []
        for word, c in terms.items():
            half = len(word) // 2
            mirrored = all(tidy(sp.Transpose(word[-1 - k])) == word[k] and _real(word[k]) for k in range(half))
            if not mirrored or (len(word) % 2 and not self._stated({"positive_definite"}, word[half])):
                return UNKNOWN
            levels.append(min(self._level(-c), BOUNDED if half else DECAYS))
        return _together(levels)

    def _kronecker_sum(self, terms: Products) -> int:
        places: dict[int, list[Any]] = {}
        for word, c in terms.items():
            moving = [(k, f) for k, f in enumerate(word[0].args) if not f.is_Identity] if word else [(-1, None)]
            if len(moving) != 1:
                return UNKNOWN
            places.setdefault(moving[0][0], []).append(mul(c, moving[0][1]))
        if len({tuple(f.shape for f in word[0].args) for word in terms if word}) > 1:
            return UNKNOWN
        levels = [self.exponentials(add(*parts)) for parts in places.values()]
        return _together(levels)

    def powers(self, M: Any) -> int:
        if M is None:
            return BOUNDED
        if isinstance(M, Exp | sp.exp):
            return self.exponentials(M.args[0])
        if isinstance(M, sp.MatPow) and M.exp.is_positive and M.exp.is_integer:
            return self.powers(M.base)
        if set(terms := products(M)) <= {()}:
            c = terms.get((), sp.S.Zero)
            return max(min(self._level(1 - c), self._level(1 + c)), DECAYS * self._stated({"convergent"}, M))
        best = UNKNOWN
        for name, c, d in self._forms(M):
            if d == 0 and name in ("convergent", "stochastic", "orthogonal"):
                level = min(self._level(1 - c), self._level(1 + c))
                best = max(best, DECAYS if level and name == "convergent" else level)
        if not best and (inner := _same_spectrum(M)) is not None:
            return self.powers(inner)
        if best or len(terms) != 1:
            return best
        ((word, c),) = terms.items()
        levels = [UNKNOWN]
        if len(word) > 1 and len(set(word)) == 1:
            levels = [self.powers(word[0])]
        elif len(word) == 1 and isinstance(word[0], sp.KroneckerProduct):
            levels = [self.powers(f) if f.rows == f.cols else UNKNOWN for f in word[0].args]
        elif all(self._stated({"stochastic"}, factor) for factor in word):
            levels = [BOUNDED]
        levels.append(self.powers(c))
        return _together(levels)

    def invertible(self, M: Any) -> bool:
        if self.inverted(M) or isinstance(M, Exp | sp.exp):
            return True
        if not M.is_Matrix:
            return self.sign("positive", M) or self.sign("positive", -M) or self.sign("nonzero", M)
        if self._stated({"invertible", "orthogonal"}, M) or (isinstance(M, sp.MatPow | Power) and M.exp == -1):
            return True
        factors = M.args if isinstance(M, sp.MatMul) else M.args[:1] if isinstance(M, sp.Transpose) else ()
        factors = M.args[:1] if isinstance(M, sp.MatPow | Power) and M.exp.is_integer else factors
        if factors and all((not f.is_Matrix or f.rows == f.cols) and self.invertible(f) for f in factors):
            return True
        return DECAYS in (self.exponentials(M), self.exponentials(mul(-1, M)))

    def holds(self, condition: Fact) -> bool:
        name, args = condition.name, condition.args
        if name in ("positive", "nonnegative") and not args[0].is_Matrix:
            return self.sign(name, args[0])
        if name == "whole":
            return bool(args[0].is_integer) and self.sign("nonnegative", args[0])
        if name == "invertible":
            return self.invertible(args[0])
        if name in ("stable", "convergent"):
            levels = [(self.exponentials if name == "stable" else self.powers)(M) for M in args]
            return _together(levels) == DECAYS
        if name == "minimal":
            self.used |= {condition} & set(self.facts)
            return condition in self.facts
        if name == "real":
            return _real(args[0])
        if name == "solved":
            return any(args[0].pairs() == node.pairs() for node in self.solved)
        return self._stated({name}, args[0])
