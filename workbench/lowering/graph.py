"""Formulas as a graph. SymPy walks a shared part once for each use, so a large part is given a name, and SymPy sees
only small expressions in such names. The work then grows with the number of distinct parts."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp
from sympy.core.symbol import Str

from ..forms.operators import Linear, Operation, Power, Sylvester
from ..forms.statement import expression
from .steps import Converging, Loop, Provided

_LARGE = 40
"""The number of nodes from which a part is named."""


def parts(node: sp.Basic) -> Sequence[sp.Basic]:
    """What it is computed from."""
    if isinstance(node, sp.MatrixSymbol | sp.Identity | sp.ZeroMatrix | sp.OneMatrix):
        return ()
    if isinstance(node, sp.BlockMatrix | sp.MatrixBase):
        return list(getattr(node, "blocks", node))
    return node.args


def rebuilt(node: sp.Basic, new: Sequence[sp.Basic]) -> sp.Basic:
    if all(a is b for a, b in zip(new, parts(node), strict=True)):
        return node
    if isinstance(node, sp.BlockMatrix | sp.MatrixBase):
        width = getattr(node, "blocks", node).cols
        rows = [list(new[k : k + width]) for k in range(0, len(new), width)]
        return sp.BlockMatrix(rows) if isinstance(node, sp.BlockMatrix) else sp.ImmutableMatrix(rows)
    return node.func(*new)


def _is_foreign(node: sp.Basic) -> bool:
    """Whether it is one of SymPy's other spellings, which `expression` turns into ours."""
    if isinstance(node, sp.Derivative | sp.Integral | sp.Sum | sp.Float) or node is sp.nan or node is sp.zoo:
        return True
    plain = not node.is_Matrix and isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Function)
    return (plain or isinstance(node, sp.MatrixBase)) and any(getattr(p, "is_Matrix", False) for p in parts(node))


def _inner_first(roots: Iterable[sp.Basic], below: Callable[[sp.Basic], Sequence[sp.Basic]]) -> Iterator[sp.Basic]:
    """Each object once, after its parts, and without recursion."""
    seen: dict[int, sp.Basic] = {}
    waiting = [(root, False) for root in roots]
    while waiting:
        node, ready = waiting.pop()
        if ready:
            yield node
        elif id(node) not in seen:
            seen[id(node)] = node
            waiting += [(node, True), *((part, False) for part in reversed(below(node)))]


class Graph:
    """`definitions` gives the part that each name stands for. A name is defined after those that it uses."""

    def __init__(self) -> None:
        self.definitions: dict[sp.Basic, sp.Basic] = {}
        self.bound: set[sp.Basic] = set()
        """The variables of sums and integrals. A part that holds one is never named."""
        self._names: dict[sp.Basic, sp.Basic] = {}
        self._facts: dict[sp.Basic, tuple[int, frozenset[sp.Basic]]] = {}

    def _measured(self, node: sp.Basic) -> tuple[int, frozenset[sp.Basic]]:
        if node not in self._facts:
            below = [self._measured(part) for part in parts(node)]
            symbols = frozenset([node] * isinstance(node, sp.Symbol)).union(*(found for _, found in below))
            if isinstance(node, Loop):
                symbols -= {node.args[1]}
            self._facts[node] = 1 + sum(size for size, _ in below), symbols
        return self._facts[node]

    def depends(self, node: sp.Basic, symbol: sp.Basic) -> bool:
        return symbol in self._measured(node)[1]

    def named(self, node: sp.Basic) -> sp.Basic:
        """A name for it, if it is large. An inverse stays in sight, to become a solve."""
        size, symbols = self._measured(node)
        if size < _LARGE or symbols & self.bound or isinstance(node, sp.Inverse) or not isinstance(node, sp.Expr):
            return node
        if node not in self._names:
            label = f"_part{len(self._names)}"
            name = sp.MatrixSymbol(f"{label}\0", *node.shape) if node.is_Matrix else sp.Dummy(label)
            self._names[node], self.definitions[name], self._facts[name] = name, node, (1, symbols)
        return self._names[node]

    def shared(self, node: sp.Basic) -> sp.Basic:
        """An expression that was just built, with its large parts named."""
        return node if self._measured(node)[0] < _LARGE else self.named(rebuilt(node, [*map(self.shared, parts(node))]))

    def read(self, roots: Sequence[sp.Basic], carry_out: Callable[[sp.Basic], sp.Basic]) -> list[sp.Basic]:
        """The formulas, small. `carry_out` replaces a derivative, an integral or a sum whose parts are done."""
        ours: dict[int, sp.Basic] = {}

        def below(node: sp.Basic) -> Sequence[sp.Basic]:
            if id(node) not in ours and _is_foreign(node) and (found := expression(node)) != node:
                ours[id(node)] = found
            return [ours[id(node)]] if id(node) in ours else parts(node)

        nodes, done = list(_inner_first(roots, below)), dict[int, sp.Basic]()
        self.bound |= {node.args[1] for node in nodes if isinstance(node, Operation) and len(node.args) > 2}
        for node in nodes:
            if id(node) in ours:
                done[id(node)] = done[id(ours[id(node)])]
                continue
            small = rebuilt(node, [done[id(part)] for part in parts(node)])
            done[id(node)] = self.shared(carry_out(small)) if isinstance(small, Operation) else self.named(small)
        return [done[id(root)] for root in roots]

    def names_in(self, roots: Sequence[sp.Basic], known: Callable[[sp.Basic], bool]) -> list[sp.Basic]:
        """The names that the roots need and that are not `known`, each after those that it uses."""

        def below(node: sp.Basic) -> Sequence[sp.Basic]:
            return parts(node) if node not in self.definitions else [] if known(node) else [self.definitions[node]]

        return [node for node in _inner_first(roots, below) if node in self.definitions and not known(node)]

    def _within(self, roots: Sequence[sp.Basic]) -> Iterator[sp.Basic]:
        return _inner_first(roots, lambda node: [self.definitions[node]] if node in self.definitions else parts(node))

    def raised_to_zero(self, roots: Sequence[sp.Basic]) -> list[sp.Basic]:
        return [node.base for node in self._within(roots) if isinstance(node, sp.MatPow | Power) and node.exp == 0]

    def partial(self, roots: Sequence[sp.Basic]) -> list[sp.Basic]:
        """The parts that may have no value, other than those that hold the variable of a sum or an integral."""

        def may_fail(node: sp.Basic) -> bool:
            powers = isinstance(node, sp.Pow | sp.MatPow | Power) and not node.exp.is_nonnegative
            return powers or isinstance(node, Sylvester | Linear | Converging | Provided | sp.log | sp.gamma)

        return [node for node in self._within(roots) if may_fail(node) and not self._measured(node)[1] & self.bound]

    def label(self, node: sp.Basic) -> Str:
        """For a message."""
        text = str(node.xreplace({name: _shown(name) for name in node.free_symbols if name in self.definitions}))
        text = " ".join(text.split()).replace("Matrix([ ", "([")
        return Str(text if len(text) <= 80 else text[:77] + "...")


def _shown(name: sp.Basic) -> sp.Basic:
    return sp.MatrixSymbol("(...)", *name.shape) if name.is_Matrix else sp.Symbol("(...)")
