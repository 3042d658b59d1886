"""Fluid queues beside BuTools, and beside mpmath."""

from time import process_time

import mpmath as mp
import numpy as np
from line_solver.lib.thirdparty.butools.mam.fluid import (
    FluidFundamentalMatrices,
    FluidStationaryDistr,
    GeneralFluidSolve,
)

import workbench as wb

from .families import MODELLED, dense, dense_arrays, erlang, independent, on_off
from .timing import at_least, at_most, faster, in_new_process, noted, side_by_side

OTHERS = {
    "dense, 100 phases, load 0.9": lambda: dense(100, 0.9),
    "400 on-off sources, load 0.7": lambda: on_off(400, 0.7),
    "eight independent sources of 2 phases": lambda: independent(8, 2),
    "an Erlang cycle of 100 phases": lambda: erlang(100),
    "dense with no rate near 0, 20 phases": lambda: dense_arrays(20),
    "dense with no rate near 0, 600 phases": lambda: dense_arrays(600),
}


def butools_psi(Q, rates):
    D, up = np.asarray(Q) / abs(rates)[:, None], rates > 0
    blocks = (np.matrix(D[rows][:, columns]) for rows in (up, ~up) for columns in (up, ~up))
    return FluidFundamentalMatrices(*blocks, "P", 1e-14, 150, method="ADDA")


def mpmath_psi(Q, rates):
    """Doubling on mpmath.matrix, once, at the lower of our two precisions."""
    with mp.workdps(60):
        n, p = len(rates), int((rates > 0).sum())
        D = mp.diag([1 / abs(mp.mpf(c)) for c in rates]) * mp.matrix(Q.tolist())
        P = 2 * (mp.eye(n) - D / max(-D[i, i] for i in range(n))) ** -1 - mp.eye(n)
        E, G, H, F = P[:p, :p], P[:p, p:], P[p:, :p], P[p:, p:]
        while mp.mnorm(E, 1) * mp.mnorm(F, 1) > 1e-55:
            N = (mp.eye(p) - G * H) ** -1
            first, second, FH = N * E, N * (G * F), F * H
            E, G, H, F = E * first, G + E * second, H + FH * first, F * F + FH * second
        return np.array(G.tolist(), float)


def against_adda(Q, rates):
    """Our seconds for Ψ, with the model's construction, and BuTools'."""
    tasks = [lambda: wb.FluidQueue(Q, rates).psi(), lambda: butools_psi(Q, rates)]
    np.testing.assert_allclose(tasks[0](), tasks[1](), rtol=1e-6, atol=1e-9)
    return side_by_side(*tasks, calls=1 if len(Q) > 150 else 10, clock=process_time)


def growth():
    """Each solve is in a new process, after a small one that loads the modules."""
    for family in ("dense({}, 0.9)", "on_off({} - 1, 0.95)"):
        for n in (100, 200, 500, 1000, 2000):
            setup = "import workbench as wb\nfrom benchmarks.families import dense, on_off\n"
            setup += f"wb.FluidQueue(*dense(40, 0.9)).psi()\narrays = {family.format(n)}"
            seconds, peak, _ = in_new_process(setup, "wb.FluidQueue(*arrays).psi()")
            yield noted(f"seconds for Psi, {family.partition('(')[0]}, {n} phases, peak {peak / 1e6:.0f} MB", seconds)


def run():
    ratios = []
    for name, family in MODELLED.items():
        ours, theirs = against_adda(*family())
        ratios.append(theirs / ours)
        yield faster(f"Psi against ADDA, {name}", ours, theirs, 1)
    yield at_least("the geometric mean of those", np.exp(np.log(ratios).mean()), 1.8)
    for name, arrays in OTHERS.items():
        yield faster(f"Psi against ADDA, {name}", *against_adda(*arrays()), 1)
    yield from growth()

    (Q, rates), x = dense_arrays(200), np.linspace(0.001, 2, 1000)
    tasks = [
        lambda: wb.FluidQueue(Q, rates).stationary().cdf_by_phase(x),
        lambda: FluidStationaryDistr(*GeneralFluidSolve(np.matrix(Q), np.matrix(np.diag(rates))), x),
    ]
    np.testing.assert_allclose(tasks[0](), tasks[1](), atol=1e-9)
    yield faster("law and cdf at 1,000 levels, 200 phases", *side_by_side(*tasks, rounds=3), 5)

    Q, rates = dense_arrays(60)
    tasks = [lambda: wb.FluidQueue(Q, rates).psi(digits=50), lambda: mpmath_psi(Q, rates)]
    np.testing.assert_allclose(tasks[0]().astype(float), tasks[1](), rtol=1e-12)
    yield faster("Psi to 50 digits, 60 phases, against mpmath", *side_by_side(*tasks, rounds=2), 30)

    setup = "import workbench as wb\nfrom benchmarks.families import dense_arrays\narrays = dense_arrays({})"
    half, whole = (in_new_process(setup.format(n), "wb.FluidQueue(*arrays).stationary().mean()") for n in (1000, 2000))
    yield at_most(f"GB for the law at 2,000 phases, in {whole[0]:.3g} s", whole[1] / 1e9, 2)
    yield at_most("its time over that at 1,000", whole[0] / half[0], 8)
