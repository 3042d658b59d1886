"""Solves with K + zC in float64, where K = B_oo + Z B_do is banded but for a few dense columns.

Those columns, the unknowns that can be reached in one step from where Y falls, are called near. The far ones are
eliminated by a banded LU, and touch the near ones in a handful of rows only. So a solve costs a few banded
substitutions and one dense LU of the near part, however many unknowns there are.
"""

from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs

from ..arithmetic import FLOAT64, Array

_FLOOR = 1e-150
"""Added to right-hand sides whose solutions decay along the mesh, to keep them out of the slow subnormal range."""


def _banded(matrix: Any, width: int) -> Array:
    entries, band = matrix.tocoo(), np.zeros((3 * width + 1, matrix.shape[0]), matrix.dtype, order="F")
    band[2 * width + entries.row - entries.col, entries.col] = entries.data
    return band


class Split:
    """The partition, with the sparse parts of K and C."""

    def __init__(self, Boo: Any, Bdo: Any, C: Any) -> None:
        near = abs(Bdo).sum(axis=0) > 0
        near |= abs(C) @ near > 0
        near |= 2 * near.sum() > len(near)
        self.near, self.far = np.flatnonzero(near), np.flatnonzero(~near)
        self.Boo, self.C, self.Bdo, across = Boo, C, Bdo[:, self.near], Boo[self.near][:, self.far]
        self.contact = np.flatnonzero(abs(across).sum(axis=1))
        self.across, self.back = across[self.contact], Boo[self.far][:, self.near]
        self.inner = [matrix[self.far][:, self.far] for matrix in (Boo, C)]
        self.width = max(int(abs(m.tocoo().row - m.tocoo().col).max(initial=0)) for m in self.inner)
        self._dense: list[Array] = []

    def dense(self) -> list[Array]:
        """B and C on the near unknowns, and in band storage on the far ones."""
        if not self._dense:
            self._dense = [matrix[self.near][:, self.near].toarray() for matrix in (self.Boo, self.C)]
            self._dense += [_banded(matrix, self.width) for matrix in self.inner] + [self.across.T.toarray() + _FLOOR]
        return self._dense


class Pencil:
    def __init__(self, split: Split, Z: Array) -> None:
        self.split, self.Z_far = split, Z[split.far]
        self.near = split.dense()[0] + Z[split.near] @ split.Bdo

    def factor(self, z: complex) -> "Factored":
        return Factored(self, z)


def _times(real: Array, other: Array) -> Array:
    """A real matrix times one that may be complex, without a complex copy of the first."""
    if other.dtype.kind != "c" or real.dtype.kind == "c":
        return real @ other
    return (
        (real @ np.ascontiguousarray(other).reshape(len(other), -1).view(float))
        .view(complex)
        .reshape(-1, *other.shape[1:])
    )


class Factored:
    def __init__(self, pencil: Pencil, z: complex) -> None:
        self.split, self.Z_far = split, Z_far = pencil.split, pencil.Z_far
        _, C, B_band, C_band, across = split.dense()
        schur = (pencil.near + z * C).astype(np.result_type(B_band, z), copy=False)
        if len(split.far):
            band = B_band + z * C_band
            gbtrf, self.gbtrs = get_lapack_funcs(("gbtrf", "gbtrs"), (band,))
            self.lu, self.pivots, info = gbtrf(band, split.width, split.width, overwrite_ab=True)
            if info:
                raise np.linalg.LinAlgError("singular matrix")
            self.reach = self._far(across, True)
            schur[split.contact] -= (split.back.T @ self.reach + split.Bdo.T @ _times(Z_far.T, self.reach)).T
        self.schur = FLOAT64.factor(schur)

    def _far(self, right: Array, transposed: bool) -> Array:
        width = self.split.width
        return self.gbtrs(self.lu, width, width, right, self.pivots, trans=int(transposed))[0] if right.size else right

    def solve(self, right: Array) -> Array:
        split, x = self.split, np.empty_like(right)
        if not len(split.far):
            return self.schur.solve(right)
        near, far = right[split.near], right[split.far]
        near[split.contact] -= far @ self.reach
        x[split.near] = near = self.schur.solve(near)
        x[split.far] = self._far(far - split.back @ near - _times(self.Z_far, split.Bdo @ near), False)
        return x

    def rsolve(self, left: Array) -> Array:
        split, x = self.split, np.empty_like(left)
        if not len(split.far):
            return self.schur.rsolve(left)
        far = self._far(left[split.far], True)
        x[split.near] = near = self.schur.rsolve(left[split.near] - far @ split.back - (far @ self.Z_far) @ split.Bdo)
        x[split.far] = far - self.reach @ near[split.contact]
        return x
