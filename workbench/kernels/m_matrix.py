"""Generated from derivations/m_matrix.py by `workbench generate`. Do not edit."""

from typing import Any

from ..arithmetic import Arithmetic, Matrix


def unscaled(ar: Arithmetic, P: Matrix, Psi: Matrix, M: Matrix) -> Any:
    """X, from the Ψ of the scaled queue."""
    X = Psi * P[:, None] / M
    return X
