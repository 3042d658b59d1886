"""Guesses at which lemmas and principles will help, and on what arguments. A bad guess costs time, and nothing else."""

from . import equality, functions, invariants, kronecker, limits, uniqueness
from .reductions import reductions

__all__ = ["TACTICS", "reductions"]

TACTICS = [
    equality.existence,
    limits.operations,
    equality.substitution,
    functions.exponentials,
    functions.powers,
    functions.intertwining,
    kronecker.kronecker,
    kronecker.hadamard,
    invariants.traces,
    invariants.determinants,
    equality.scalars,
    uniqueness.uniqueness,
    invariants.traces_of_relations,
    invariants.special_determinants,
    equality.cancellation,
    uniqueness.definite_forms,
    limits.operands,
]
