"""What a derivation declares: symbols, and the formulas to lower to kernels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp


def sizes(names: str) -> tuple[sp.Symbol, ...]:
    return sp.symbols(names, integer=True, positive=True, seq=True)


@dataclass(frozen=True)
class Kernel:
    """Formulas to lower to one function, `name(ar, *inputs) -> outputs`.

    `triplets` maps a matrix that is inverted to `(exits,)` or `(exits, weights)`, as in `Arithmetic.factor`.
    A kernel of scalars alone takes no arithmetic.
    """

    name: str
    doc: str
    inputs: Sequence[sp.Basic]
    outputs: Mapping[str, sp.Basic]
    triplets: Mapping[sp.MatrixExpr, tuple[sp.MatrixExpr, ...]] = field(default_factory=dict)
    stated: Mapping[str, sp.Basic] = field(default_factory=dict)
    """The outputs as they were typed, where `lower` has carried out a derivative, an integral or a sum."""
