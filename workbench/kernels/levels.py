"""Generated from derivations/levels.py by `workbench generate`. Do not edit."""

from typing import Any

from ..arithmetic import Arithmetic, Matrix


def sojourn(ar: Arithmetic, A: Matrix, A_m: Matrix, eta: Matrix, H: Matrix) -> tuple[Any, Any]:
    """The start and the matrix of the sojourn time's density."""
    t1 = A_m.T
    entry = ar.kron(ar.ones(1, A.shape[0]) @ t1, eta)
    decay = ar.kron(A.T, ar.eye(A.shape[0])) + ar.kron(t1, H)
    return entry, decay
