"""What a derivation declares: symbols, and the formulas to lower to kernels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import sympy as sp

from ..checking.claims import Claim
from ..errors import ModelError
from ..forms.operators import mul, ones


def sizes(names: str) -> tuple[sp.Symbol, ...]:
    """Symbols for the sizes of matrices: whole and positive.

    Parameters
    ----------
    names : str
        With spaces between them.

    Examples
    --------
    >>> wb.sizes("n m")
    (n, m)
    """
    return sp.symbols(names, integer=True, positive=True, seq=True)


def holds(claim: Claim, formula: sp.Basic) -> bool:
    """Whether the claim is to be proved, and has the very formula in one of its sides."""
    sides = [sp.S(side) for side in (claim.lhs, claim.rhs) if hasattr(side, "args") or hasattr(side, "as_immutable")]
    waiting, seen = list(sides), dict[int, sp.Basic]()
    while waiting and claim.expect == "proved":
        if id(node := waiting.pop()) not in seen:
            if hash(node) == hash(formula) and node == formula:
                return True
            seen[id(node)] = node
            waiting += node.args
    return False


def triplet_sides(matrix: sp.MatrixExpr, triplet: Sequence[sp.MatrixExpr]) -> tuple[sp.MatrixExpr, sp.MatrixExpr]:
    """What a triplet says: M 1 = -exits, or weights M = -exits."""
    return mul(matrix, ones(matrix.cols)) if len(triplet) == 1 else mul(triplet[1], matrix), -triplet[0]


@dataclass(frozen=True)
class Kernel:
    """Formulas for `workbench generate` to lower to one function.

    Parameters
    ----------
    name, doc : str
    inputs : list of symbols
    outputs : dict of named expressions
    triplets : dict, optional
        For a matrix M that is inverted, `(exits,)` says that M 1 = -exits, and `(exits, weights)` that
        weights M = -exits. The project's own kernels then solve without subtraction.
    claims : dict, optional
        For the name of each output, in their order, the claim that says what it is. Then, for each matrix with a
        triplet, the claim whose sides are `M * ones(n)` or `weights * M`, and `-exits`.

    Examples
    --------
    >>> A, X = sp.MatrixSymbol("A", 2, 2), sp.MatrixSymbol("X", 2, 2)
    >>> claim = wb.Claim("It is the inverse", A.inv(), X, [(A * X, sp.Identity(2))])
    >>> wb.Kernel("inverse", "The inverse.", [A], {"X": A.inv()}, claims={"X": claim}).name
    'inverse'
    """

    name: str
    doc: str
    inputs: Sequence[sp.Basic]
    outputs: Mapping[str, sp.Basic]
    triplets: Mapping[sp.MatrixExpr, tuple[sp.MatrixExpr, ...]] = field(default_factory=dict)
    claims: Mapping[str | sp.MatrixExpr, Claim] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        if not self.claims:
            return
        if list(self.claims) != [*self.outputs, *self.triplets]:
            keys = ", ".join(map(str, [*self.outputs, *self.triplets]))
            raise ModelError(f"kernel {self.name}: its claims must be those of {keys}, in that order")
        for name, output in self.outputs.items():
            if not holds(claim := self.claims[name], output):
                raise ModelError(f"kernel {self.name}: the output {name} is not the subject of {claim.name!r}")
        for (a, first), (b, second) in combinations(self.outputs.items(), 2):
            if first != second and holds(self.claims[a], second) and holds(self.claims[b], first):
                raise ModelError(f"kernel {self.name}: the claims of {a} and {b} cannot tell them apart")
        for matrix, triplet in self.triplets.items():
            claim, (left, right) = self.claims[matrix], triplet_sides(matrix, triplet)
            if claim.expect != "proved" or (claim.lhs, claim.rhs) != (left, right):
                raise ModelError(f"kernel {self.name}: {claim.name!r} does not say that {left} = {right}")
