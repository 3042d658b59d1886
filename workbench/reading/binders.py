"""Sums, integrals and limits: their ranges, and the variables that they bind."""

from collections.abc import Sequence
from typing import Protocol

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms.limiting import limit
from ..forms.operators import add, integral, mul, summation
from .chains import Chain, split
from .grammar import Tree, branches, leaves
from .items import Item
from .scope import Name, Scope, name_of, named
from .tokens import Token, Tokens, Unread, spelling

_ARROWS = {r"\to": "", r"\downarrow": "+", r"\uparrow": "-"}


class Reading(Protocol):
    scope: Scope
    depth: int

    def read(self, tokens: Tokens) -> sp.Expr: ...
    def scalar(self, e: sp.Expr, token: Token) -> sp.Expr: ...
    def varying(self, name: Name, value: sp.Expr, tree: Tree, ends: Sequence[sp.Expr] | None = None) -> sp.Expr: ...
    def undeclared(self, name: Name, head: Item, scripts: list[Item]) -> sp.Expr: ...


def _script(scripts: Sequence[Item], kind: str) -> Tokens:
    return next((one.parts[0] for one in scripts if one.kind == kind), ())


def _variable(reading: Reading, name: Name, whole: bool, ends: Sequence[sp.Expr]) -> sp.Expr:
    """The declared symbol if the range keeps to its assumptions. Within a definition it might be captured."""
    x = reading.scope.values.get(name)
    signed = all(end.is_extended_nonnegative for end in ends[: 1 if whole else 2])
    if isinstance(x, sp.Symbol) and not reading.depth and not sp.Tuple(*reading.scope.sizes, *ends).has(x):
        kept = signed and not (whole and x.is_positive and not ends[0].is_positive) if x.is_nonnegative else True
        if kept and bool(x.is_integer) == whole and not x.is_nonpositive:
            return x
    facts = {"integer" if whole else "real": True} | ({"nonnegative" if whole else "positive": True} if signed else {})
    return sp.Dummy(name.for_sympy, **facts)


def _range(head: Item, scripts: Sequence[Item]) -> tuple[Name, Chain, int]:
    """The variable of a sum, its conditions, and its place among their sides."""
    chain = Chain()
    chain.extend(_script(scripts, "SUB"), 0)
    signs = [sign.text for sign in chain.signs]
    simple = signs in ([r"\ge"], [">"]) or signs == ["="] and _script(scripts, "SUP")
    if not simple and not (len(signs) == 2 and set(signs) <= {"<", r"\le"}):
        raise Unread(r"a sum needs its range, as in k=0 to n, k \ge 0, or 0 \le k < n", head.token)
    return named(chain.sides[len(signs) - 1]), chain, len(signs) - 1


def summed(reading: Reading, head: Item, scripts: Sequence[Item], operand: Tree) -> sp.Expr:
    name, chain, place = _range(head, scripts)
    above = chain.sides[2] if place else _script(scripts, "SUP")
    start = reading.scalar(reading.read(chain.sides[1 - place]), head.token) + int(chain.signs[0].text in "<>")
    end = reading.scalar(reading.read(above), head.token) - int(chain.signs[-1].text == "<") if above else sp.oo
    k = _variable(reading, name, True, (start, end))
    term = reading.varying(name, k, operand, (start, end))
    if start == 1 and any(k - 1 in entry.args[1:] for entry in term.atoms(MatrixElement)):  # SymPy counts from 0
        j = _variable(reading, name, True, (sp.S.Zero, end))
        return summation(term.xreplace({k: j + 1}), (j, 0, end - 1))
    return summation(term, (k, start, end))


def integrated(reading: Reading, head: Item, scripts: Sequence[Item], operand: Tree | None, of: list[Item]) -> sp.Expr:
    name, below, above = name_of(of[0], of[1:]), _script(scripts, "SUB"), _script(scripts, "SUP")
    texts = [token.text for token in below]
    below = below[texts.index("=") + 1 :] if "=" in texts else below
    if spelling(below).replace("{", "").replace("}", "") == r"\mathbb R" or spelling(below) == r"\mathbb{R}":
        ends = [-sp.oo, sp.oo]
    elif below and above:
        ends = [reading.scalar(reading.read(end), head.token) for end in (below, above)]
    else:
        raise Unread("an integral needs both of its limits", head.token)
    x = _variable(reading, name, False, ends)
    rising = ends if (ends[1] - ends[0]).is_extended_nonnegative else ()
    integrand = reading.varying(name, x, operand, rising) if operand else sp.S.One
    return integral(integrand, (x, ends[0], ends[1]))


def _approach(head: Item, scripts: Sequence[Item]) -> tuple[Name, Tokens, str]:
    """The variable of a limit, where it tends, and "+" or "-" if it comes from one side."""
    below = list(_script(scripts, "SUB"))
    if not (arrows := [k for k, token in enumerate(below) if token.text in _ARROWS]):
        raise Unread(r"a limit needs its variable, as in t \to \infty", head.token)
    target, side = below[arrows[0] + 1 :], _ARROWS[below[arrows[0]].text]
    for sign in "+-":
        for ending in (["^", "{", sign, "}"], ["^", sign], ["_", sign], [sign]):
            if [token.text for token in target[-len(ending) :]] == ending:
                target, side = target[: -len(ending)], sign
    return named(below[: arrows[0]]), target, side


def limited(reading: Reading, head: Item, scripts: Sequence[Item], operand: Tree) -> sp.Expr:
    name, target, side = _approach(head, scripts)
    a, x = reading.scalar(reading.read(target), head.token), reading.scope.values.get(name)
    if x is None and a.is_infinite:  # by whole numbers or by real ones, which only a declaration can say
        x = reading.undeclared(name, head, [])
    if not isinstance(x, sp.Symbol) or reading.depth or sp.Tuple(*reading.scope.sizes, a).has(x):
        x = sp.Dummy(name.for_sympy, **(x.assumptions0 if isinstance(x, sp.Symbol) else {"real": True}))
    value = x
    if side and not a.is_infinite and not (a == 0 and (x.is_nonnegative if side == "+" else x.is_nonpositive)):
        x = sp.Dummy(name.for_sympy if a == 0 and side == "+" else "h", positive=True)
        value, a = a + x if side == "+" else a - x, sp.S.Zero
    return limit(reading.varying(name, value, operand, [a] * (a == sp.oo)), (x, a))


def between(reading: Reading, token: Token, scripts: Sequence[Item], operand: Tree) -> sp.Expr:
    """[F] from a to b. Unless it is named, as in x=a, the variable is the one real scalar that F holds."""
    ends, names = [_script(scripts, "SUP"), _script(scripts, "SUB")], set[Name]()
    for k, end in enumerate(ends):
        if len(sides := split(end, "=")) == 2:
            names, ends[k] = names | {named(sides[0])}, sides[1]
    found = [item for node in operand.iter_subtrees() for item in leaves(node)]
    held = {name_of(item) for item in found} | {Name(t.text) for item in found for part in item.parts for t in part}
    values = reading.scope.values
    names = names or {name for name in held if isinstance(x := values.get(name), sp.Symbol) and not x.is_integer}
    if len(names) != 1 or len(scripts) != 2 or not all(ends):
        raise Unread("a value between limits needs both of them, and its variable, as in x=0", token)
    (name,) = names

    def at(end: Tokens) -> sp.Expr:
        a = reading.scalar(reading.read(end), token)
        x = sp.Dummy(name.for_sympy, real=True) if a.is_infinite else a
        value = reading.varying(name, x, operand, [a] if a == sp.oo else None)
        return limit(value, (x, a)) if a.is_infinite else value

    return add(at(ends[0]), mul(-1, at(ends[1])))


def left_open(reading: Reading, term: Tree) -> list[sp.Expr]:
    """The declared variable of a Σ or a limit that ends the term. A later term that holds it may be meant inside."""
    while term.data in ("product", "tensor", "direct") and isinstance(term.children[-1], Tree):
        term = term.children[-1]
    if term.data != "big":
        return []
    (head,), (scripts, operand) = leaves(term), branches(term)
    name = (_range if head.text == r"\sum" else _approach)(head, leaves(scripts))[0]
    x = reading.scope.values.get(name)
    return [x] * isinstance(x, sp.Symbol) + left_open(reading, operand)
