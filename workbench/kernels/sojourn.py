"""Generated from derivations/sojourn.py by `workbench generate`. Do not edit."""

from ..arithmetic import Arithmetic, Array


def delay(ar: Arithmetic, Q: Array, R: Array, start: Array, K: Array) -> tuple[Array, Array]:
    """The start and the matrix of T's density."""
    entry = ar.kron(ar.ones(1, Q.shape[0]) * R, start)
    decay = ar.kron(Q.T, ar.eye(start.shape[1])) + ar.kron(ar.diag(R), K)
    return entry, decay
