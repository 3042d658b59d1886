"""The sizes that a formula leaves open, as those of I, 0 and 1, found from what must fit."""

from collections.abc import Iterable

import sympy as sp


class Sizes:
    """A formula is read twice: with unknown sizes, and then, after `again`, with their values in the same order."""

    def __init__(self) -> None:
        self.unknowns: list[sp.Expr] = []
        self._values: dict[sp.Expr, sp.Expr] = {}
        self._waiting: list[tuple[sp.Expr, sp.Expr]] = []
        self._ready: list[sp.Expr] = []

    def new(self) -> sp.Expr:
        if self._ready:
            return self._ready.pop()
        self.unknowns.append(sp.Dummy("?", integer=True, positive=True))
        return self.unknowns[-1]

    def again(self) -> None:
        self._ready = [self.now(size) for size in reversed(self.unknowns)]

    def now(self, size: sp.Expr | int) -> sp.Expr:
        found = sp.S(size)
        while (later := found.xreplace(self._values)) != found:
            found = later
        return found if found.is_Atom else sp.expand(found)

    def open(self, *sizes: sp.Expr) -> list[sp.Expr]:
        """The unknowns that these still hold."""
        held = sp.Tuple(*map(self.now, sizes)).free_symbols
        return [size for size in self.unknowns if size in held]

    def same(self, first: sp.Expr | int, second: sp.Expr | int) -> bool:
        """Make two sizes equal, if they may be."""
        a, b = self.now(first), self.now(second)
        if a == b or not (unknown := self.open(a, b)):
            return bool(a == b)
        for one, other in ((a, b), (b, a)):
            if one in unknown and not other.has(one):
                self._values[one] = other
                return True
        self._waiting.append((a, b))
        return True

    def _solve(self, a: sp.Expr, b: sp.Expr, crosswise: bool) -> None:
        unknown = self.open(a - b)
        if len(unknown) == 1 and not crosswise:
            roots = [sp.expand(root) for root in sp.solve(a - b, unknown[0])]
            roots = [root for root in roots if root.is_integer and not root.could_extract_minus_sign() and root != 0]
            self._values |= {unknown[0]: roots[0]} if len(roots) == 1 else {}
        elif crosswise and len(unknown) == 2 and len(self.open(a)) == len(self.open(b)) == 1:
            # In A ⊗ I + I ⊗ B, each I stands opposite the other matrix.
            (x,), (y,) = self.open(a), self.open(b)
            if not self.open(p := sp.cancel(a / x), q := sp.cancel(b / y)):
                self._values |= {x: q, y: p}

    def settle(self, only: Iterable[sp.Expr] = ()) -> bool:
        """Whether all are found. What nothing fixes takes the paper's one size, if `only` has just one."""
        for crosswise in (False, True, False):
            for _ in range(3):
                for a, b in self._waiting:
                    self._solve(self.now(a), self.now(b), crosswise)
        if len(sizes := set(only)) == 1:
            self._values |= dict.fromkeys(self.open(*self.unknowns), sizes.pop())
        return not self.open(*self.unknowns)
