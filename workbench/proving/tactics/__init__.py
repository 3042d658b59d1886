"""Guesses at which rules will help, and on what terms. A bad guess costs time, and nothing else.

Each module enters its tactics in `table.TACTICS`. They are tried in the order of these imports.
"""

from . import kinds, equality, blocks, kronecker, functions, scalars, invariants, uniqueness  # isort: skip
from . import signs, matrix_signs, metzler, definite, norms, spectra, recursions  # isort: skip
from . import operators, derivatives, integrals, sums, limits  # isort: skip
from .table import TACTICS

__all__ = [
    "TACTICS", "blocks", "definite", "derivatives", "equality", "functions", "integrals", "invariants", "kinds",
    "kronecker", "limits", "matrix_signs", "metzler", "norms", "operators", "recursions", "scalars", "signs", "spectra",
    "sums", "uniqueness",
]  # fmt: skip
