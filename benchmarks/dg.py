"""The bandwidth model: sparse Newton beside dense Newton, scaling in `upper`, and the paper's Table 3."""

import numpy as np
from scipy.linalg import solve_sylvester

import workbench as wb

from .timing import at_most, faster, in_new_process, noted, side_by_side

SETUP = "import workbench as wb\nwb.load('bandwidth').stationary(h=1.6, basis=2)"


def dense_newton(problem):
    D, up = problem.D(), problem.index["sign"][problem.index["sign"] != 0] > 0
    (Dpp, Dpm), (Dmp, Dmm) = ([D[rows][:, columns] for columns in (up, ~up)] for rows in (up, ~up))
    psi, change = np.zeros_like(Dpm), 1
    while np.abs(change).max() > 1e-8:
        change = solve_sylvester(Dpp + psi @ Dmp, Dmm + Dmp @ psi, Dpm + Dpp @ psi + psi @ (Dmm + Dmp @ psi))
        psi = psi - change
    return psi


def solve(top, h, basis):
    return in_new_process(SETUP, f"wb.load('bandwidth', top={top}).stationary(h={h}, basis={basis}).mean()")


def run():
    model, found = wb.load("bandwidth"), []
    ours, theirs = side_by_side(
        lambda: found.append(model.discretise(0.1, 2).psi()),
        lambda: found.append(dense_newton(model.discretise(0.1, 2))),
        rounds=1,
    )
    np.testing.assert_allclose(*found, atol=1e-9)
    yield faster("Psi at 3,844 unknowns, against dense Newton", ours, theirs, 10)
    short, long = (np.min([solve(top, 0.2, 2) for _ in range(3)], axis=0) for top in (50, 500))
    yield at_most(f"time for ten times the upper: {long[0]:.3g} s against {short[0]:.3g} s", long[0] / short[0], 13)
    yield at_most("the memory that the solve adds, likewise", long[2] / short[2], 13)
    yield at_most("GB at 20,004 unknowns", long[1] / 1e9, 1)
    errors = model.orders(h=[1.6, 0.8, 0.4, 0.2], basis=[1, 2, 3, 4], digits=20)
    for (i, j), error in np.ndenumerate(errors.errors["X"]):
        h, basis = errors.h[i], errors.basis[j]
        if h / basis > 0.09 and (basis > 1 or h < 1):
            seconds, _, added = solve(48, h, basis)
            size = f"{errors.unknowns[i, j]} unknowns, {seconds:.2g} s, {added / 1e6:.0f} MB"
            yield noted(f"Table 3, error at h = {h}, N = {basis}: {size}", error)
