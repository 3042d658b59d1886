"""`tex`: a formula as an expression, or a relation as a statement for the checker."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import sympy as sp

from ..errors import ModelError
from ..forms.facts import Fact, declared
from ..forms.operators import add, mul
from ..forms.statement import Equation, as_typed, equation
from ..typesetting.names import spelled
from .chains import RELATIONS, chains
from .domains import Need
from .grammar import parsed
from .macros import Macros
from .meaning import BARS, Meaning
from .scope import Name, Scope, name_in
from .tokens import Token, Tokens, Unread, cleaned, tokenized

PROPERTIES = (
    "stable", "convergent", "generator", "subgenerator", "stochastic", "nonnegative", "irreducible", "semidefinite",
    "symmetric", "positive_definite", "orthogonal", "invertible", "positive", "nonzero",
)  # fmt: skip
_ORDERS = {"<": "lt", r"\le": "le", r"\ne": "ne", ">": "lt", r"\ge": "le"}
_DEFINITE = {r"\succeq": "semidefinite", r"\succ": "positive_definite"}
_DEFINITE |= {r"\preceq": "semidefinite", r"\prec": "positive_definite"}
_MINIMAL = r"\text{ is the minimal nonnegative solution of }"
_LONGEST = 100_000


class Relation(NamedTuple):
    left: sp.Expr
    sign: str
    right: sp.Expr
    remarks: tuple[str, ...] = ()
    needs: tuple[Need, ...] = ()
    """What is left to show, for the definitions to be used within their ranges."""

    @property
    def statement(self) -> Equation | Fact:
        left, right = (self.right, self.left) if self.sign in (">", r"\ge", r"\preceq", r"\prec") else self[:3:2]
        if self.sign in _DEFINITE:
            return declared(
                _DEFINITE[self.sign],
                left if right == 0 or isinstance(right, sp.ZeroMatrix) else add(left, mul(-1, right)),
            )
        return Fact(_ORDERS[self.sign], (left, right)) if self.sign in _ORDERS else (left, right)


@contextmanager
def refusing(token: Token | None) -> Iterator[None]:
    """What SymPy or a form refuses is unread too."""
    try:
        yield
    except Unread:
        raise
    except RecursionError:
        raise Unread("the formula is nested too deeply", token) from None
    except (ValueError, TypeError, ArithmeticError, NotImplementedError, sp.matrices.exceptions.MatrixError) as error:
        raise Unread(str(error).strip()[:200] or "the formula has no value", token) from None


def fitted(reading: Meaning, values: Sequence[sp.Expr], token: Token) -> None:
    """The sides of a relation have one shape, and 0 has any."""
    if len(sized := [value for value in values if value != 0]) == 2:
        reading.alike(sized[0], sized[1], token)


def _values(sides: Sequence[Tokens], scope: Scope, like: sp.Expr | None = None) -> tuple[list[sp.Expr], Meaning]:
    token = next((side[0] for side in sides if side), Token(""))
    with refusing(token):
        reading, trees = Meaning(scope), list(map(parsed, sides))
        try:
            fitted(reading, values := list(map(reading.value, trees)), token)
        except Unread:
            if BARS not in reading.remarks:
                raise
            reading = Meaning(scope, determinants=True)
            fitted(reading, values := list(map(reading.value, trees)), token)
        if reading.sizes.unknowns:
            if not reading.sizes.settle() and like is not None and like.is_Matrix:
                for value in (value for value in values if value.is_Matrix):
                    reading.fit(value, like.shape)
            if not reading.sizes.settle(scope.sizes):
                raise Unread(r"no one size fits an I, a 0 or a \mathbf{1}: write it, as in I_n", token)
            reading.sizes.again()
            values = list(map(reading.value, trees))
            fitted(reading, values, token)
        if any(value.has(sp.nan, sp.zoo) for value in values):
            raise Unread("the formula divides by zero", token)
        return values, reading


def expression(tokens: Tokens, scope: Scope) -> sp.Expr:
    return _values([tokens], scope)[0][0]


def relation(left: Tokens, sign: Token, right: Tokens, scope: Scope, like: sp.Expr | None = None) -> Relation:
    """`like` is another side of the same chain, which gives its size to sides that show none."""
    if sign.text not in RELATIONS:
        raise Unread(f"the checker cannot state {sign.text}", sign)
    if not left or not right:
        raise Unread(f"{sign.text} has no {'right' if left else 'left'} side", sign)
    values, reading = _values([left, right], scope, like)
    with refusing(sign):
        first, second = equation("the relation", values, lambda side: side)
        needs = tuple(dict.fromkeys(need for need in reading.needs if not need.holds))
        found = Relation(first, sign.text.replace(":", ""), second, tuple(dict.fromkeys(reading.remarks)), needs)
        _ = found.statement
    return found


def having(name: str, tokens: Tokens, scope: Scope) -> Fact:
    """A property of a matrix. For `minimal`, the tokens are the unknown, a comma, and its equation."""
    if name != "minimal":
        with refusing(tokens[0] if tokens else None):
            return declared(name, expression(tokens, scope))
    cut = next((k for k, token in enumerate(tokens) if token.text in (",", _MINIMAL)), 0)
    found = chains(tokens[cut + 1 :])
    if not cut or len(found) != 1 or [sign.text for sign in found[0].signs] != ["="]:
        raise Unread("minimal needs the unknown, a comma, and its equation", tokens[0] if tokens else None)
    sides = relation(found[0].sides[0], found[0].signs[0], found[0].sides[1], scope)
    with refusing(tokens[0]):
        return declared(name, expression(tokens[:cut], scope), sides.left, sides.right)


def _scope(symbols: Iterable[sp.Expr] | Mapping[str, sp.Expr]) -> Scope:
    if isinstance(symbols, str | sp.Basic) or not isinstance(symbols, Iterable):
        raise ModelError("tex: symbols is a list of SymPy symbols, or a dictionary from LaTeX names to expressions")
    pairs = symbols.items() if isinstance(symbols, Mapping) else [(getattr(one, "name", one), one) for one in symbols]
    values: dict[Name, sp.Expr] = {}
    functions: dict[Name, Callable[..., sp.Expr]] = {}
    for text, value in pairs:
        name = (name_in(spelled(text)) or name_in(text)) if isinstance(text, str) else None
        if name is None or isinstance(value, str):
            raise ModelError(f"tex: {text!r:.60} is not a symbol with a name that LaTeX can spell")
        if isinstance(value, sp.Lambda | sp.FunctionClass):
            functions[name] = value
        elif values.setdefault(name, as_typed(value)) != as_typed(value):
            raise ModelError(f"tex: two different symbols are both written {name}")
    return Scope(functions=functions).declaring(values)


def _read(tokens: Tokens, scope: Scope) -> sp.Expr | Equation | Fact:
    if any(token.text == _MINIMAL for token in tokens):
        return having("minimal", tokens, scope)
    words = re.fullmatch(r"\\text\{ *(?:is )?(?:an? )?([a-z ]+?)[ .]*\}", tokens[-1].text) if tokens else None
    if words and (name := words[1].replace(" ", "_")) in PROPERTIES:
        return having(name, tokens[:-1], scope)
    found = chains(tokens)
    if len(found) != 1 or len(found[0].signs) > 1:
        place = None if not found else found[1].tokens[:1] if len(found) > 1 else found[0].signs[1:]
        raise Unread("expected one expression or one relation", place[0] if place else None)
    sides, signs = found[0].sides, found[0].signs
    return relation(sides[0], signs[0], sides[1], scope).statement if signs else expression(sides[0], scope)


def tex(text: str, symbols: Iterable[sp.Expr] | Mapping[str, sp.Expr] = ()) -> sp.Expr | Equation | Fact:
    r"""Read LaTeX as an expression, or one relation as a statement for `check`, `Claim` and `given=`.

    Parameters
    ----------
    text : str
        It may begin with definitions of macros.
    symbols : list or dict
        SymPy symbols, where `Psi` and `\Psi` both name Ψ; or LaTeX names with their expressions, or with a
        `sympy.Lambda` for a name that takes arguments. I, 0 and `\mathbf{1}` take the size that fits.

    Returns
    -------
    An expression; a pair of sides for an equation; or an inequality or a property, as `workbench.algebra.le` gives.

    Examples
    --------
    >>> A, B = sp.MatrixSymbol("A", 3, 3), sp.MatrixSymbol("B", 3, 3)
    >>> wb.check(wb.tex(r"(I + AB)^{-1} A = A (I + BA)^{-1}", [A, B])).status
    'proved'
    """
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise ModelError(f"tex: expected a string of at most {_LONGEST:,} characters")
    if control := re.search(r"[\a\b\f\v]|\t(?=op|ext|imes|ilde|au|heta|o\b)|\r(?=ight|ho)", text):
        raise ModelError(f"tex: the text holds {control[0]!r}: write it as a raw string, r'...'")
    scope = _scope(symbols)
    try:
        with refusing(None):
            tokens = cleaned(Macros().expanded(tokenized(text)))
            wrappers = r"\\[][()]|\\(begin|end)\{(equation|align|gather|multline|eqnarray|displaymath)\}"
            return _read([token for token in tokens if not re.fullmatch(wrappers, token.text)], scope)
    except Unread as error:
        at = error.token.at if error.token else 0
        before, after = (" ".join(part.split("\n")) for part in (text[max(at - 40, 0) : at], text[at : at + 40]))
        raise ModelError(f"tex: {error}\n  {before}{after}\n  {' ' * len(before)}^") from None
