"""The value of a parsed formula, with the names that a scope declares."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import TypeVar

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from ..forms.limiting import iterate
from ..forms.operators import Exp, Linear, Sylvester, diff, mul
from ..forms.order import absolute, norm, radius
from . import binders
from .chains import split
from .domains import Bound, Need
from .grammar import Tree, branches, leaves, parsed
from .items import Item, items, script_text
from .scope import Definition, Name, Scope, name_of
from .shapes import Shapes
from .tokens import Token, Tokens, Unread

T = TypeVar("T")
_SCALAR_FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "ln": sp.log, "arctan": sp.atan, "arcsin": sp.asin, "arccos": sp.acos, "max": sp.Max, "min": sp.Min,
    r"\Gamma": sp.gamma, r"\lfloor": sp.floor, r"\lceil": sp.ceiling,
}  # fmt: skip
_OF_A_SQUARE = {"tr": sp.Trace, "det": sp.Determinant, "sp": radius, r"\rho": radius, "exp": Exp}
_CLOSED_BY = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
_NORMS: dict[str, sp.Expr | int | str] = {"1": 1, "2": 2, r"\infty": sp.oo, "F": "fro", "Fro": "fro", "fro": "fro"}
BARS = "bars around a matrix are read as the absolute value of each entry"
_POWER = "a power behind the bracket of tr or log is read as a power of its value, not of its argument"
_SLASH = "a / is read as dividing all that stands before it, by the one factor behind it"
_ROUNDED = "a decimal is read as exact, not as rounded"
_ROOT = "an odd root is read as the principal one, which is not real for a negative number"
_WHOLE = "square brackets or braces around one number are read as brackets, not as its whole or fractional part"
_LOG = "log is read as ending with its first bracket"
_REACH = "a bar with limits is read as reaching back over one term only"
DOUBTS = (_POWER, _SLASH, _ROUNDED, _ROOT, _WHOLE, _LOG, _REACH)
"""Readings that the author may not share, so that a counterexample does not count."""
_TRANSPOSES = (r"\top", "T", "t", "'", "tr")


class Undeclared(Unread):
    def __init__(self, name: Name, token: Token, applied: bool = False) -> None:
        advice = ": if it is a function, put %wb given before the display that defines it"
        super().__init__(f"{name} is not declared" + advice * applied, token)


def _found(table: Mapping[Name, T], head: Item, scripts: Sequence[Item]) -> tuple[T, list[Item]] | None:
    """The longest name that is in the table, and the scripts that are left. A subscript may follow a power."""
    below = [one for one in scripts[:3] if one.kind == "SUB"][:1]
    rest = [one for one in scripts if one not in below]
    for taken in (below, []) if below else ([],):
        for count in range(min(len(rest), 3), -1, -1):
            if all(one.kind == "SUP" for one in rest[:count]):
                for name in name_of(head, [*taken, *rest[:count]]).variants():
                    if name in table:
                        return table[name], [*below[len(taken) :], *rest[count:]]
    return None


def parts(factor: Item | Tree) -> tuple[Item | Tree, list[Item]]:
    assert isinstance(factor, Tree)
    return factor.children[0], leaves(branches(factor)[-1])


def lone(tree: Tree) -> Tree | None:
    """The one factor that a formula consists of, if it does."""
    while tree.data != "factor":
        if len(tree.children) != 1 or not isinstance(tree.children[0], Tree):
            return None
        tree = tree.children[0]
    return tree


def arguments(factor: object, openings: Sequence[str] = ("(",)) -> list[Tree] | None:
    """What commas separate in the factor, if it is a bracket."""
    head = parts(factor)[0] if isinstance(factor, Tree) and factor.data == "factor" else None
    bracket = isinstance(head, Tree) and head.data == "bracket" and leaves(head)[0].text in openings
    return branches(branches(head)[0]) if bracket and isinstance(head, Tree) else None


def _place(tree: Item | Tree) -> Token:
    return tree.token if isinstance(tree, Item) else _place(tree.children[0])


class Meaning(Shapes):
    """One reading of one formula. Each rule of the grammar has its method."""

    def __init__(self, scope: Scope, determinants: bool = False) -> None:
        super().__init__()
        self.determinants, self.ties = determinants, scope.ties
        self.scope, self.depth = scope, 0
        """`depth` counts the definitions that are being put in."""
        self.needs: list[Need] = []

    def value(self, tree: Tree) -> sp.Expr:
        return getattr(self, f"_{tree.data}")(*tree.children)

    def read(self, tokens: Tokens) -> sp.Expr:
        return self.value(parsed(tokens))

    def within(self, scope: Scope, tree: Tree) -> sp.Expr:
        outer, self.scope = self.scope, scope
        try:
            return self.value(tree)
        finally:
            self.scope = outer

    def varying(self, name: Name, value: sp.Expr, tree: Tree, ends: Sequence[sp.Expr] | None = None) -> sp.Expr:
        """The formula as a function of a name. Its other letters are constants, unless a hypothesis says otherwise.

        With `ends`, the value is a bound variable that lies between those that are given.
        """
        before = len(self.needs)
        found, x = self.within(self.scope.with_values({name: value}), tree), self.scope.values.get(name)
        self._require_constants(found, x, _place(tree))
        if ends is not None and value.is_symbol:
            self.needs[before:] = [need.over(value, ends) for need in self.needs[before:]]
        return found

    def _require_constants(self, e: sp.Expr, x: object, token: Token) -> None:
        for letter, others in (self.ties or {}).items():
            if x in others and letter in e.free_symbols:
                raise Unread(f"a hypothesis makes {letter} depend on {x}: define it as {letter}({x}) instead", token)

    def undeclared(self, name: Name, head: Item, scripts: list[Item], applied: bool = False) -> sp.Expr:
        raise Undeclared(name, head.token, applied)

    def _list(self, *entries: Tree) -> sp.Expr:
        if len(entries) > 1:
            raise Unread("a comma stands within a formula", _place(entries[1]))
        return self.value(entries[0])

    def _mapping(self, *sides: Tree) -> sp.Expr:
        raise Unread(r"a map is read only as (X \mapsto F)^k(first)", _place(sides[0]))

    def _sum(self, *children: Item | Tree) -> sp.Expr:
        terms, sign, bound = list[sp.Expr](), 1, list[sp.Expr]()
        for child in children:
            if isinstance(child, Item):
                sign *= -1 if child.text == "-" else 1
                continue
            term = self.value(child)
            if loose := [x for x in bound if x in term.free_symbols]:
                raise Unread(f"brackets must show how far the sum or the limit in {loose[0]} reaches", _place(child))
            self.remarks += [_REACH] * (bool(terms) and child.data == "between")
            bound += binders.left_open(self, child)
            terms.append(term if sign == 1 else mul(-1, term))
            sign = 1
        return self.added(terms, _place(children[-1])) if len(terms) > 1 else terms[0]

    def _tensor(self, first: Tree, *rest: Item | Tree) -> sp.Expr:
        signs = [sign for sign in rest if isinstance(sign, Item)]
        if len({sign.text for sign in signs}) > 1:
            raise Unread(r"brackets must show whether \otimes or \circ comes first", signs[0].token)
        values = map(self.value, [first, *(tree for tree in rest if isinstance(tree, Tree))])
        return reduce(lambda left, right: self.tensor(signs[0].text, left, right, signs[0].token), values)

    _direct = _tensor

    def _big(self, head: Item, scripts: Tree, operand: Tree) -> sp.Expr:
        return (binders.summed if head.text == r"\sum" else binders.limited)(self, head, leaves(scripts), operand)

    def _between(self, operand: Tree, scripts: Tree) -> sp.Expr:
        return binders.between(self, _place(operand), leaves(scripts), operand)

    def _integral(self, head: Item, scripts: Tree, *rest: Item | Tree) -> sp.Expr:
        operand, variable = (rest[0], rest[1:]) if isinstance(rest[0], Tree) else (None, rest)
        return binders.integrated(self, head, leaves(scripts), operand, [v for v in variable if isinstance(v, Item)])

    def _derivative(self, head: Item, variable: Tree, operand: Tree) -> sp.Expr:
        x = self._name(leaves(variable)[0], leaves(variable)[1:])
        if not x.is_symbol or x.is_integer or not re.fullmatch("[1-9]", head.text):
            raise Unread("a derivative needs a real variable, and an order from 1 to 9", head.token)
        value = self.value(operand)
        if self.ties is not None:
            self._require_constants(value, x, head.token)
            if x not in value.free_symbols and (value.free_symbols or operand.data == "between"):
                raise Unread(f"what is differentiated does not show how it depends on {x}", head.token)
            first, *rest = operand.children
            if rest and arguments(first, ("(", "[", r"\{")) and not parts(first)[1]:
                later = rest[isinstance(rest[0], Item) :]
                if x in self._product(*later).free_symbols:
                    raise Unread("brackets must show whether the derivative ends with its bracket", head.token)
        return diff(value, x, int(head.text))

    def _product(self, *children: Item | Tree) -> sp.Expr:
        pending, token = list(children), _place(children[0])
        factors: list[sp.Expr] = []
        constants, dividing = list[Item](), False
        while pending:
            if isinstance(child := pending.pop(0), Item):
                dividing = False
                if child.kind == "SLASH":
                    self.remarks += [_SLASH] * any(map(self._is_unbracketed, children, children[1:]))
                    above = self.multiplied(factors, token)
                    factors, dividing = [self.divided(above, self._next(pending.pop(0), pending), child.token)], True
                continue
            head = parts(child)[0] if child.data == "factor" else None
            factor = self._next(child, pending)
            if dividing and not factor.is_Matrix and not (isinstance(head, Item) and head.spaced):
                raise Unread("brackets must show what stands under the /", _place(child))
            self.remarks += [_SLASH] * (dividing and not factor.is_Matrix)
            if isinstance(head, Tree) and head.data == "integral" and len(branches(head)) == 1 and pending:
                raise Unread("an integrand must stand before its differential", _place(child))
            if isinstance(head, Item) and factor in (sp.pi, sp.E) and not head.marks:
                constants += [head] * (not factors or not factors[-1].is_Number)
            if (
                isinstance(head, Item)
                and head.text == "1"
                and not parts(child)[1]
                and not factor.is_Matrix
                and factors
                and factors[-1].is_Matrix
            ):
                raise Unread(r"a plain 1 follows a matrix: a column of ones is \mathbf{1}", head.token)
            factors.append(factor)
        if constants and any(factor.is_Matrix for factor in factors):  # beside a matrix, π and e are mostly vectors
            vector = self.undeclared(name_of(constants[0]), constants[0], [])
            factors = [vector if factor in (sp.pi, sp.E) else factor for factor in factors]
        return self.multiplied(factors, token) if len(factors) > 1 else factors[0]

    @staticmethod
    def _is_unbracketed(factor: Item | Tree, following: Item | Tree) -> bool:
        """Whether a function's argument has no bracket to show its end."""
        named = isinstance(factor, Tree) and any(one.kind == "FUNCTION" for one in leaves(factor))
        return named and not arguments(following, ("(", "[", r"\{"))

    def _next(self, child: Item | Tree, pending: list[Item | Tree]) -> sp.Expr:
        """A factor. One that is applied takes its arguments from those that are pending."""
        assert isinstance(child, Tree)
        if child.data != "factor":
            return self.value(child)
        head, scripts = parts(child)
        given = arguments(pending[0]) if pending else None
        if isinstance(head, Tree):
            inside = arguments(child)
            if inside and inside[0].data == "mapping" and given and len(scripts) == 1:
                X, step = map(self.value, inside[0].children)
                self.alike(step, X, _place(child))
                first = self._list(*given)
                if first != 0:
                    self.alike(first, X, _place(child))
                after = parts(pending.pop(0))[1]
                found = X if self.sizes.unknowns and step.has(*self.sizes.unknowns) else step
                return self._scripted(iterate(found, X, first, self.read(scripts[0].parts[0])), after)
        elif head.kind == "FUNCTION":
            return self._function(head, scripts, pending)
        elif head.kind == "NAME" and given:
            applied = self._application(head, scripts, given, parts(pending[0])[1])
            if applied is not None:
                pending.pop(0)
                return applied
        return self.value(child)

    def _application(self, head: Item, scripts: list[Item], given: list[Tree], after: list[Item]) -> sp.Expr | None:
        """A name with a bracket behind it. None if that is a product."""
        value = _found(self.scope.values, head, scripts)
        function = _found(self.scope.functions, head, scripts)
        if (
            function
            and not any(one.kind == "SUB" for one in function[1])
            and not (value and len(value[1]) < len(function[1]))
        ):
            values, primes = list(map(self.value, given)), sum(one.text.count("'") for one in function[1])
            powers = [one for one in function[1] if one.text.strip("'")]
            found = self._put_in(function[0], values, head)
            if any(self._is_label(one) or one.text == "-1" and not found.is_Matrix for one in powers):
                raise Unread(f"the superscript of {head.text} may mean a derivative or an inverse function", head.token)
            if primes and (len(values) > 1 or not isinstance(values[0], sp.Symbol)):
                raise Unread("a prime is read as a derivative only at a variable", head.token)
            if primes:
                self.remarks.append("a prime on a function is read as its derivative")
            return self._scripted(diff(found, values[0], primes) if primes else found, [*powers, *after])
        name = name_of(head, [one for one in scripts if one.kind == "SUB"])
        if value is None and not _found(self.scope.sequences, head, []):
            if name in (Name(r"\rho"), Name(r"\Gamma")) and not scripts:
                return self._scripted(self._applied(head, list(map(self.value, given))), after)
            if head.text not in ("I", "e", r"\pi") or self._is_bare(given) and not scripts:
                self.scope.applied.add(name)
                return self.undeclared(name, head, scripts, applied=True) if self._is_bare(given) else None
            return None
        if (
            value is None
            or any(one.kind == "SUP" and one.text not in _TRANSPOSES[3:4] for one in value[1])
            and not (name in self.scope.applied or self._is_bare(given) and not self._is_matrix(given[0]))
        ):
            return None
        surely_factor = (
            len(given) == 1 and self._is_matrix(given[0]) and (after or getattr(value[0], "is_Matrix", True))
        )
        if not surely_factor and (self._is_bare(given) or name in self.scope.applied):
            self.scope.applied.add(name)
            raise Unread(
                f"{name}(…) may be a product or an application: define it under %wb given, or write \\cdot", head.token
            )
        return None

    def _is_bare(self, given: list[Tree]) -> bool:
        """Whether a bracket holds a list, or only a letter or a number. A product has no use for such a bracket."""
        if len(given) > 1 or (factor := lone(given[0])) is None:
            return len(given) > 1
        head, scripts = parts(factor)
        simple = isinstance(head, Item) and head.kind in ("NAME", "NUMBER", "INFINITY")
        return simple and all(one.kind == "SUB" for one in scripts)

    def _is_matrix(self, tree: Tree) -> bool:
        """Whether the formula names a matrix."""
        names = tree.scan_values(lambda item: isinstance(item, Item) and item.kind == "NAME")
        letters = {name.letter for name, value in self.scope.values.items() if getattr(value, "is_Matrix", True)}
        return any(item.text in letters or item.text == "I" for item in names)

    def _put_in(self, function: Definition | Callable[..., sp.Expr], values: list[sp.Expr], head: Item) -> sp.Expr:
        if not isinstance(function, Definition):
            return function(*values)
        if len(values) != len(function.parameters):
            raise Unread(f"{head.text} was defined with {len(function.parameters)} arguments", head.token)
        self.depth += 1
        try:
            scope = function.scope.with_values(dict(zip(function.parameters, values, strict=True)))
            for bound in function.domain:
                self._require_within(scope, bound, head)
            return self.within(scope, function.body)
        finally:
            self.depth -= 1

    def _require_within(self, scope: Scope, bound: Bound, head: Item) -> None:
        try:
            low, high = (self.within(scope, parsed(side)) for side in (bound.lesser, bound.greater))
        except Unread:
            low = high = None
        gap = None if low is None or high is None or low.is_Matrix or high.is_Matrix else high - low
        if (need := Need(bound.kind, gap)).holds is False:
            raise Unread(f"{head.text} is used outside the range that it was defined on", head.token)
        self.needs.append(need)

    def _function(self, head: Item, scripts: list[Item], pending: list[Item | Tree]) -> sp.Expr:
        """Without a bracket, the argument runs up to the next function, dot or space."""
        if any(one.kind != "SUP" or not one.text.isdigit() for one in scripts) or not pending:
            raise Unread(f"{head.text} has no argument, or a script that is not read", head.token)
        if given := arguments(pending[0], ("(", "[", r"\{")):
            bracket = pending.pop(0)
            after = parts(bracket)[1]
            if head.text in ("tr", "log", "ln") and any(o.kind == "SUP" and o.text not in _TRANSPOSES for o in after):
                self.remarks.append(_POWER)
            self.remarks += [_LOG] * bool(head.text in ("log", "ln") and pending and arguments(pending[0]))
            return self._scripted(self._applied(head, list(map(self.value, given))), [*after, *scripts])
        run = [pending.pop(0)]
        if isinstance(run[0], Item):
            raise Unread(f"{head.text} has no argument", head.token)
        nested = any(one.kind == "FUNCTION" for one in leaves(run[0]))
        while pending and isinstance(following := pending[0], Tree) and following.data == "factor":
            first = parts(following)[0]
            if not nested and isinstance(first, Item) and (first.kind == "FUNCTION" or first.spaced):
                break
            run.append(pending.pop(0))
        if len(run) > 1 and not nested:
            self.remarks.append(f"{head.text} without brackets is applied to the whole product behind it")
        return self._scripted(self._applied(head, [self._product(*run)]), scripts)

    def _applied(self, head: Item, values: list[sp.Expr]) -> sp.Expr:
        name, token = head.text, head.token
        if name in ("Sylvester", "Linear"):
            return (Sylvester if name == "Sylvester" else Linear)(*values)
        if len(values) != 1 and name not in ("max", "min"):
            raise Unread(f"{name} takes one argument", token)
        if name == r"\rho" and not values[0].is_Matrix:
            raise Undeclared(Name(name), token, True)
        if name in _OF_A_SQUARE:
            operand = self.square(values[0], token)
            return _OF_A_SQUARE[name](operand) if operand.is_Matrix or name not in ("tr", "det") else operand
        function = _SCALAR_FUNCTIONS.get(name) or getattr(sp, name)
        return function(*(self.small(self.scalar(value, token), token) for value in values))

    def _factor(self, head: Item | Tree, scripts: Tree) -> sp.Expr:
        rest = leaves(scripts)
        if isinstance(head, Tree):
            ends = [one.text for one in rest if one.kind == "SUB" and ("=" in one.text or len(one.parts[0]) == 1)]
            if ends and len(rest) == 2 and head.data == "bracket" and leaves(head)[0].text == "[":
                return self._between(head, scripts)
            if head.data == "bracket" and not rest and leaves(head)[0].text in ("[", r"\{"):
                value, inside = self.value(head), branches(head)[0]
                self.remarks += [_WHOLE] * (self._is_quotient(inside) and not (value.is_Matrix or value.is_integer))
                return value
            norm_of = head.data == "bracket" and leaves(head)[0].text == r"\lVert"
            return self._norm(head, rest) if norm_of else self._scripted(self.value(head), rest)
        if head.kind == "NAME" or head.kind == "NUMBER" and (head.marks or rest[:1] and rest[0].kind == "SUB"):
            return self._name(head, rest)
        return self._scripted(self._leaf(head), rest)

    @staticmethod
    def _is_quotient(tree: Tree) -> bool:
        """Whether a formula is one factor, or one over another."""
        while len(tree.children) == 1 and isinstance(tree.children[0], Tree):
            tree = tree.children[0]
        return tree.data == "factor" or tree.data == "product" and [one.kind for one in leaves(tree)] == ["SLASH"]

    def _leaf(self, head: Item) -> sp.Expr:
        token = head.token
        if head.kind == "NUMBER":
            self.remarks += [_ROUNDED] * (len(head.text.partition(".")[2]) >= 3)
            return sp.Rational(head.text.rstrip("."))
        if head.kind == "INFINITY":
            return sp.oo
        blank = {"ROOT": sp.Integer(2), "MATRIX": sp.S.Zero}.get(head.kind)
        values = [self.read(part) if part or blank is None else blank for part in head.parts]
        if head.kind == "FRACTION":
            return self.divided(values[0], values[1], token)
        if head.kind == "BINOMIAL":
            return sp.binomial(*(self.small(self.scalar(value, token), token) for value in values))
        if head.kind == "ROOT":
            self.remarks += [_ROOT] * bool(values[0].is_odd and not values[1].is_nonnegative)
            return self.raised(values[1], 1 / self.scalar(values[0], token), token)
        width = int(head.marks[0])
        matrix = self.blocks([values[k : k + width] for k in range(0, len(values), width)], token)
        return sp.Determinant(self.square(matrix, token)) if head.text == "vmatrix" else matrix

    def _bracket(self, opening: Item, inside: Tree, closing: Item) -> sp.Expr:
        kind, token = opening.text, opening.token
        if closing.text != _CLOSED_BY.get(kind, kind.replace(r"\l", r"\r")):
            raise Unread(f"{token.text} is closed by {closing.token.text}", closing.token)
        if kind == r"\langle":
            left, right, *more = [*map(self.value, inside.children), None]
            if more != [None] or right is None:
                raise Unread("an inner product needs two arguments", token)
            self.alike(left, right, token)
            return sp.Trace(mul(sp.Transpose(left), right)) if left.is_Matrix else left * right
        if kind in ("(", "[") and len(inside.children) > 1:
            return self.blocks([list(map(self.value, inside.children))], token)
        value = self.value(inside)
        if kind == r"\lvert" and self.determinants and value.is_Matrix:
            self.remarks.append("bars around a matrix are read as its determinant, as the shapes allow nothing else")
            return sp.Determinant(self.square(value, token))
        if kind == r"\lvert":
            if value.is_Matrix and self.shape(value) != (1, 1):
                self.remarks.append(BARS)
            return absolute(value)
        return self._applied(opening, [value]) if kind in _SCALAR_FUNCTIONS else value

    def _norm(self, bracket: Tree, scripts: list[Item]) -> sp.Expr:
        kinds = [one for one in scripts if one.kind == "SUB"]
        if kinds and kinds[0].text not in _NORMS:
            raise Unread(r"of the norms, only 1, 2, \infty and F are read", kinds[0].token)
        if not kinds:
            self.remarks.append("a norm without a subscript is read as the 2-norm")
        found = norm(self.value(bracket), _NORMS[kinds[0].text] if kinds else 2)
        return self._scripted(found, [one for one in scripts if one not in kinds[:1]])

    def _name(self, head: Item, scripts: list[Item]) -> sp.Expr:
        found = _found(self.scope.values, head, scripts)
        below = [one for one in scripts if one.kind == "SUB"][:1]
        others = [one for one in scripts if one not in below]
        whole = found is not None and not any(one.kind == "SUB" for one in found[1])
        if not whole and below and (sequence := _found(self.scope.sequences, head, others)):
            indices = list(map(self.read, split(below[0].parts[0], ",")))
            return self._scripted(self._put_in(sequence[0], indices, head), sequence[1])
        upright = r"\mathrm" in head.marks and head.text in ("e", "i", "I", r"\pi")
        if found and not (upright and name_of(head, below) not in self.scope.values):
            value = self._put_in(found[0], [], head) if isinstance(found[0], Definition) else found[0]
            vector = value.is_Matrix and len(set(self.shape(value))) > 1
            exponential = (
                head.text == "e" and vector and not below and found[1][:1] and not self._transposes(found[1][0])
            )
            if not exponential and (whole or value.is_Matrix and self._indices(below[0])):
                if not (labelled := [one for one in found[1] if self._is_label(one)]):
                    return self._scripted(value, found[1])
                others = [one for one in others if one not in labelled]
                return self.undeclared(name_of(head, [*below, *labelled]), head, others)
            if not exponential and head.text not in "I01":
                return self.undeclared(name_of(head, below), head, others)
        if (constant := self._constant(head, below, others)) is not None:
            return constant
        labels = [one for one in others if self._is_label(one)]
        if not labels and _found(self.scope.functions, head, scripts):
            raise Unread(f"{name_of(head, below)} is a function, and has no argument here", head.token)
        return self.undeclared(name_of(head, below + labels), head, [one for one in others if one not in labels])

    @staticmethod
    def _is_label(script: Item) -> bool:
        """Whether a superscript, as in A^{(1)} or A^*, is part of a name."""
        label = r"\([^()]{1,6}\)|\[[^][]{1,6}\]|[-+*]+|\\(star|dagger|circ|bullet|sharp|#)"
        return script.kind == "SUP" and bool(re.fullmatch(label, script.text))

    def _constant(self, head: Item, below: list[Item], scripts: list[Item]) -> sp.Expr | None:
        letter, marks = head.text, set(head.marks)
        plain = marks <= {r"\mathrm"} and not below
        if letter == "e" and plain and scripts and scripts[0].kind == "SUP" and scripts[0].text not in (r"\top", "'"):
            return self._scripted(Exp(self.square(self.read(scripts[0].parts[0]), head.token)), scripts[1:])
        if plain and (letter in ("e", r"\pi") or letter == "i" and marks):
            return self._scripted({"e": sp.E, "i": sp.I}.get(letter, sp.pi), scripts)
        bold = marks <= {r"\boldsymbol", r"\mathbb", r"\mathrm", r"\mathsf", r"\vec", r"\underline"}
        if not bold or letter not in ("I", "0", "1", r"\mathit{Id}"):
            return None
        sizes: list[sp.Expr] = []
        if below and not re.fullmatch("[-+]{1,2}", below[0].text):
            try:
                sizes = [self.read(p) for part in split(below[0].parts[0], ",") for p in split(part, r"\times")]
            except Unread:
                return None
            if len(sizes) > 2 or not all(size.is_integer and size.is_positive for size in sizes) or sizes == [1]:
                return None
        if letter in "01" and len(sizes) == 2 or letter == "0" and not sizes:
            made = (sp.ZeroMatrix if letter == "0" else sp.OneMatrix)(*(sizes or [self.sizes.new(), self.sizes.new()]))
        elif letter == "0":
            made = sp.ZeroMatrix(sizes[0], self.sizes.new())
        elif len(set(sizes)) > 1:
            return None
        else:
            size = sizes[0] if sizes else self.sizes.new()
            made = sp.OneMatrix(size, 1) if letter == "1" else sp.Identity(size)
        return self._scripted(made, scripts)

    def _indices(self, script: Item) -> list[Tokens]:
        """The two indices of an entry: i,j, or two declared letters. Numbers alone are more likely a block's name."""
        tokens = script.parts[0]
        found = split(tokens, ",") if len(split(tokens, ",")) > 1 else [[token] for token in tokens]
        try:
            names = [name_of(item) for part in found for item in items(part) if item.kind == "NAME"]
        except Unread:
            return []
        whole = names and all(getattr(self.scope.values.get(name), "is_integer", False) for name in names)
        return list(found) if whole and len(found) <= 2 else []

    def _entry(self, value: sp.Expr, script: Item) -> sp.Expr:
        tokens, (rows, columns) = script.parts[0], self.shape(value)
        places = split(tokens, ",") if len(split(tokens, ",")) > 1 or 1 in (rows, columns) else [[t] for t in tokens]
        indices = [self.scalar(self.read(place), script.token) - 1 for place in places]
        indices = ([sp.S.Zero, *indices] if rows == 1 else [*indices, sp.S.Zero]) if len(indices) == 1 else indices
        if not value.is_Matrix or len(indices) != 2 or len(places) == 1 and 1 not in (rows, columns):
            raise Unread(f"the subscript of {self.described(value)} names no entry", script.token)
        if any(
            not i.is_integer or i.is_negative or (i - n).is_nonnegative
            for i, n in zip(indices, (rows, columns), strict=True)
        ):
            raise Unread("entries count from 1 to the size, in whole numbers", script.token)
        self.remarks.append("a subscript that is no part of a declared name is read as an entry, counted from 1")
        return MatrixElement(value, *indices)

    def _transposes(self, script: Item, value: sp.Expr | None = None) -> bool:
        """T and t are exponents where they are declared as scalars, and a power is possible."""
        text = script.text.removeprefix("-")
        if script.kind != "SUP" or text not in _TRANSPOSES:
            return False
        declared = self.scope.values.get(Name(text))
        upright = script_text(script.parts[0]) != "".join(token.text for token in script.parts[0])
        if declared is None or getattr(declared, "is_Matrix", True) or upright:
            return True
        if value is None or not value.is_Matrix or len(set(self.shape(value))) > 1:
            return value is not None and value.is_Matrix
        if text == "T" and not getattr(declared, "is_integer", False):
            raise Unread(r"T is a declared scalar, so ^T may be a power or a transpose: write ^\top", script.token)
        return False

    def _scripted(self, value: sp.Expr, scripts: Sequence[Item]) -> sp.Expr:
        for script in scripts:
            token = script.token
            if script.kind == "BANG":
                value = sp.factorial(self.small(self.scalar(value, token), token))
            elif script.kind == "SUB":
                value = self._entry(value, script)
            elif self._transposes(script, value):
                if not value.is_Matrix and script.text != r"\top":
                    raise Unread(f"{script.text} stands on {self.described(value)}, and names nothing declared", token)
                if script.text == "'":
                    self.remarks.append("a prime that is no part of a declared name is read as a transpose")
                value = sp.Transpose(value) if value.is_Matrix else value
                value = self.raised(value, sp.S.NegativeOne, token) if script.text[0] == "-" else value
            elif self._is_label(script) and script.text[0] in "([" and not value.is_Number:
                raise Unread(f"^{script.text} may be a power, a derivative or a label", token)
            else:
                value = self.raised(value, self.read(script.parts[0]), token)
        return value
