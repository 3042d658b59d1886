"""What the names in a formula stand for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from ..typesetting.names import spelled
from .domains import Bound
from .grammar import Tree
from .items import Item, items
from .tokens import Token, Tokens, Unread, cleaned, spelling, tokenized

_LOOKS = (r"\boldsymbol", r"\mathrm", r"\mathsf")
"""These are ignored where only the plain name is declared."""


class Name(NamedTuple):
    letter: str
    marks: tuple[str, ...] = ()
    below: str = ""
    above: str = ""

    def __str__(self) -> str:
        text = self.letter
        for mark in self.marks:
            text = f"{mark}{{{text}}}"
        primes = self.above[: len(self.above) - len(rest := self.above.lstrip("'"))]
        return text + f"_{{{self.below}}}" * bool(self.below) + primes + f"^{{{rest}}}" * bool(rest)

    def variants(self) -> Iterator["Name"]:
        yield self
        yield (plain := self._replace(marks=tuple(mark for mark in self.marks if mark not in _LOOKS)))
        yield plain._replace(letter={r"\epsilon": r"\varepsilon", r"\varepsilon": r"\epsilon"}.get(*[plain.letter] * 2))

    @property
    def for_sympy(self) -> str:
        """`Psi` rather than `\\Psi`, where that is printed the same."""
        plain = str(self).replace("\\", "")
        return plain if not self.marks and name_in(spelled(plain)) == self else str(self)


def name_of(head: Item, scripts: Sequence[Item] = ()) -> Name:
    below, above = ("".join(one.text for one in scripts if one.kind == kind) for kind in ("SUB", "SUP"))
    return Name(head.text, tuple(sorted(set(head.marks), key=lambda mark: (mark not in _LOOKS, mark))), below, above)


def named(tokens: Tokens) -> Name:
    head, *scripts = items(tokens) or [Item("", "", Token(""))]
    lettered = head.kind == "NAME" or head.kind == "NUMBER" and head.marks
    if not lettered or any(script.kind not in ("SUB", "SUP") for script in scripts):
        raise Unread(f"'{spelling(tokens)[:40]}' is not one name", head.token)
    return name_of(head, scripts)


def name_in(text: str) -> Name | None:
    try:
        return named(cleaned(tokenized(text)))
    except Unread:
        return None


@dataclass(frozen=True)
class Definition:
    """A formula that a name stands for. It is read at each use, with the names that held where it was defined."""

    parameters: tuple[Name, ...]
    body: Tree
    scope: "Scope"
    domain: tuple[Bound, ...] = ()
    """Where the formula holds."""


@dataclass(frozen=True)
class Scope:
    """`functions` take their arguments in brackets, and `sequences` in a subscript."""

    values: Mapping[Name, sp.Expr | Definition] = field(default_factory=dict)
    functions: Mapping[Name, Definition | sp.Lambda | sp.FunctionClass] = field(default_factory=dict)
    sequences: Mapping[Name, Definition] = field(default_factory=dict)
    applied: set[Name] = field(default_factory=set)
    """Declared names that have been seen with an argument, so that no bracket after them is surely a factor."""
    ties: Mapping[sp.Expr, set[sp.Expr]] | None = None
    """In a paper, the letters that a hypothesis gives each letter in terms of. None where all are independent."""

    def with_values(self, values: Mapping[Name, sp.Expr | Definition]) -> "Scope":
        return replace(self, values={**self.values, **values})

    def declaring(self, values: Mapping[Name, sp.Expr]) -> "Scope":
        """The sizes in the shapes become known names too."""
        sizes = {size for value in values.values() if value.is_Matrix for size in sp.Tuple(*value.shape).free_symbols}
        implied = {name: size for size in sizes if (name := name_in(spelled(size.name)))}
        functions = {name: one for name, one in self.functions.items() if name not in values}
        return replace(self, values={**implied, **self.values, **values}, functions=functions)

    @property
    def sizes(self) -> set[sp.Expr]:
        shapes = (value.shape for value in self.values.values() if isinstance(value, sp.Basic) and value.is_Matrix)
        return {size for shape in shapes for size in shape if size != 1}
