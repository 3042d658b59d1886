"""A two-phase walk truncated at level 200, beside SciPy's sparse solver and LINE's LD-QBD solver."""

import numpy as np
from line_solver.api.mam.ldqbd import ldqbd
from scipy.sparse import block_array, csr_array
from scipy.sparse.linalg import spsolve

import workbench as wb

from .timing import at_most, faster, in_new_process, side_by_side

LEVEL = 200
MODEL = "tests/cases/walk-modulated.toml"


def run():
    walk, found = wb.load(MODEL), {}
    down, local, up = map(list, zip(*(walk.blocks(level) for level in range(LEVEL + 1)), strict=True))
    local[-1] = local[-1] + np.diag(up[-1].sum(axis=1))
    bands = {-1: down, 0: local, 1: up}
    Q = block_array(
        [[csr_array(bands[j - i][i]) if abs(j - i) < 2 else None for j in range(LEVEL + 1)] for i in range(LEVEL + 1)]
    )
    system, right = Q.tocsr()[1:, 1:].T.tocsc(), -Q.tocsr()[[0], 1:].toarray()[0]

    def direct():
        pi = np.append(1, spsolve(system, right))
        found["spsolve"] = pi[:2].sum() / pi.sum()

    ours, sparse, line = side_by_side(
        lambda: found.update(ours=wb.load(MODEL).stationary(level=LEVEL).origin),
        direct,
        lambda: found.update(line=np.sum(np.ravel(ldqbd(up[:-1], local, down[1:]).pi)[0])),
        rounds=2,
    )
    np.testing.assert_allclose(list(found.values()), found["ours"], rtol=1e-8)
    yield faster("from the model file, against spsolve on the ready matrix", ours, sparse, 1)
    yield faster("the same, against ldqbd on the ready blocks", ours, line, 1)
    peak = in_new_process("import workbench as wb", f"wb.load('{MODEL}').stationary(level={LEVEL})")[1]
    yield at_most("GB", peak / 1e9, 1)
