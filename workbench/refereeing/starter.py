"""A first block of `%wb` lines, for the letters that a paper has not declared. It is a guess, for a person to mend."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count
from time import monotonic

import sympy as sp

from ..checking.clock import by_deadline
from ..reading.grammar import Tree, parsed
from ..reading.items import Item
from ..reading.meaning import Meaning, parts
from ..reading.scope import Name, Scope
from ..reading.statements import fitted, refusing
from ..reading.tokens import Token, Tokens, Unread

_VECTORS = (r"\pi", "e", "u", "v", "w")


class Starter(Meaning):
    """Capitals are matrices; small letters are vectors if bold or transposed, and otherwise scalars."""

    def __init__(self) -> None:
        super().__init__(Scope())
        self._guessed: dict[Name, sp.Expr] = {}
        self._vectors: set[str] = set()
        self._taken: set[str] = set()

    def undeclared(self, name: Name, head: Item, scripts: list[Item], applied: bool = False) -> sp.Expr:
        if applied:
            return super().undeclared(name, head, scripts, applied)
        if name not in self._guessed:
            vector = r"\boldsymbol" in name.marks or name.letter in (*_VECTORS, *self._vectors)
            if vector or self._is_capital(name):
                self._guessed[name] = sp.MatrixSymbol(str(name), self.sizes.new(), self.sizes.new())
            else:
                self._guessed[name] = sp.Symbol(
                    str(name), real=True, **({"integer": True} if name.letter in "ijklmn" else {})
                )
        return self._scripted(self._guessed[name], scripts)

    def _constant(self, head: Item, below: list[Item], scripts: list[Item]) -> sp.Expr | None:
        vector = head.text == r"\pi" and Name(head.text) in self._guessed
        return None if vector else super()._constant(head, below, scripts)

    @staticmethod
    def _is_capital(name: Name) -> bool:
        return name.letter.lstrip("\\")[0].isupper()

    def meet(self, sides: Sequence[Tokens], scope: Scope, square: bool = False) -> None:
        def read() -> None:
            trees: list[Tree] = list(map(parsed, sides))
            for head, scripts in (parts(factor) for tree in trees for factor in tree.find_data("factor")):
                if isinstance(head, Item) and any(one.text in (r"\top", "T") for one in scripts):
                    self._vectors.add(head.text)
            values = []
            for tree in trees:
                with suppress(Unread):
                    values.append(self.value(tree))
            fitted(self, values, Token(""))
            _ = square and values and self.square(values[0], Token(""))

        self.scope = scope
        self._taken |= {token.text for side in sides for token in side} | {str(name) for name in scope.values}
        with suppress(Unread), refusing(None):
            by_deadline(monotonic() + 1, read)

    def lines(self) -> list[str]:
        """A vector's size is 1 on the side that no matrix meets."""
        matrices = {name: value for name, value in self._guessed.items() if value.is_Matrix}
        met = {size for name, value in matrices.items() if self._is_capital(name) for size in self.shape(value)}
        for name, value in matrices.items():
            if not self._is_capital(name) and 1 not in (shape := self.shape(value)) and shape[0] != shape[1]:
                loose = [size for size in shape if size not in met and size in self.sizes.unknowns]
                _ = loose and self.sizes.same(loose[0 if name.letter == r"\pi" else -1], 1)
        self.sizes.settle()
        fresh = (name for name in chain("nmpqr", (f"n_{{{k}}}" for k in count(1))) if name not in self._taken)
        groups = defaultdict(list)
        for name, value in self._guessed.items():
            for size in self.sizes.open(*self.shape(value)):
                self.sizes.same(size, sp.Symbol(next(fresh), integer=True, positive=True))
            sizes = " ".join(str(size).replace(" ", "").replace("*", "") for size in self.shape(value))
            groups[f"matrix {sizes}" if value.is_Matrix else "whole" if value.is_integer else "real"].append(str(name))
        return [f"%wb {kind}: {', '.join(names)}" for kind, names in sorted(groups.items())]
