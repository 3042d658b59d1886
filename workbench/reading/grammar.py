"""The syntax of a formula. It says nothing of what the names are, so it leaves products and applications alike."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

import lark
from lark.lexer import Lexer

from .items import Item, items
from .tokens import Tokens, Unread

Tree: TypeAlias = lark.Tree
_GRAMMAR = """
list: entry (_COMMA entry)*
?entry: sum | sum _MAPSTO sum -> mapping
sum: SIGN* direct (SIGN+ direct)*
?direct: tensor (OPLUS tensor)*
?tensor: piece (TENSOR piece)*
?piece: product | product _AT scripts -> between
product: factor ((DOT | SLASH)? factor)* ((DOT | SLASH)? operator)? | operator
?operator: BIG scripts direct -> big
    | DERIVATIVE variable _OF direct -> derivative
factor: (NAME | NUMBER | INFINITY | FUNCTION | FRACTION | BINOMIAL | ROOT | MATRIX | bracket | integral) scripts
bracket: OPEN list CLOSE
integral: INTEGRAL scripts sum? _DIFFERENTIAL NAME SUB?
variable: NAME SUB?
scripts: (SUB | SUP | BANG)*
%declare _COMMA _MAPSTO SIGN OPLUS TENSOR DOT SLASH BIG DERIVATIVE _OF NAME NUMBER INFINITY FUNCTION FRACTION BINOMIAL
%declare ROOT MATRIX OPEN CLOSE INTEGRAL _DIFFERENTIAL SUB SUP BANG _AT
"""
_DROPPED = ("COMMA", "MAPSTO", "OF", "AT", "DIFFERENTIAL")


class _Items(Lexer):
    def __init__(self, _: object) -> None:
        pass

    def lex(self, given: Sequence[Item]) -> Iterator[lark.Token]:  # type: ignore[override]
        return (lark.Token("_" * (item.kind in _DROPPED) + item.kind, item) for item in given)


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="list", parser="lalr", lexer=_Items)


def leaves(tree: Tree) -> list[Item]:
    return [child for child in tree.children if isinstance(child, Item)]


def branches(tree: Tree) -> list[Tree]:
    return [child for child in tree.children if isinstance(child, lark.Tree)]


def parsed(tokens: Tokens) -> Tree:
    """A tree whose leaves are items. Its root lists what commas separate."""
    if not (found := items(tokens)):
        raise Unread("a side or an argument is empty", tokens[0] if tokens else None)
    try:
        tree: Tree = _parser().parse(found)  # type: ignore[arg-type]
    except lark.UnexpectedToken as error:
        item = error.token.value if isinstance(error.token.value, Item) else None
        if "_DIFFERENTIAL" in error.expected and any(one.kind == "INTEGRAL" for one in found):
            raise Unread("an integral has no differential, such as dx", (item or found[-1]).token) from None
        if item is None:
            raise Unread("the formula ends too soon, or a bracket is not closed", found[-1].token) from None
        raise Unread(f"{item.token.text} was not expected here", item.token) from None
    for node in tree.iter_subtrees():
        node.children = [child.value if isinstance(child, lark.Token) else child for child in node.children]
    return tree
