"""Each recipe of docs/butools.md, against BuTools itself."""

from importlib import import_module

import numpy as np
import pytest
from oracles import close
from scipy.linalg import expm

import workbench as wb

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")]

Q = np.array([[-3.0, 2, 1], [1, -2, 1], [2, 3, -5]])
Q0 = np.array([[-1.0, 0.5, 0.5], [4, -5, 1], [1, 1, -2]])
RATES, OUT, M = np.array([2.0, -2, -0.5]), np.array([1.0, 3, 2]), np.matrix


class Float(float):
    """BuTools takes the float of a 1 × 1 matrix, which recent NumPy refuses."""

    dtype = np.dtype(float)

    def __new__(cls, value):
        return float(np.asarray(value).item())


def butools(name):
    module = import_module(f"line_solver.lib.thirdparty.butools.{name}")
    if name in ("mam.ldfluid", "queues.fluidprio"):
        module.float = Float
    return module


def tail(start, T, x):
    return (np.asarray(start) @ expm(np.asarray(T) * x)).sum()


def test_fundamental_matrices():
    queue = wb.FluidQueue(Q, [1, -1, -1])
    blocks = [M(Q[rows, columns]) for rows in (slice(1), slice(1, 3)) for columns in (slice(1), slice(1, 3))]
    theirs = butools("mam.fluid").FluidFundamentalMatrices(*blocks, "PKU")
    for ours, matrix in zip([queue.psi(), queue.K(), queue.U()], theirs, strict=True):
        assert close(ours, np.asarray(matrix), 1e-12)


@pytest.mark.parametrize("boundary", [None, Q0])
def test_the_law_and_the_sojourn_time(boundary):
    queue, fluid = wb.FluidQueue(Q, np.diag(RATES), boundary_generator=boundary), butools("mam.fluid")
    law, parts = queue.stationary(), fluid.GeneralFluidSolve(M(Q), M(np.diag(RATES)), [] if boundary is None else M(Q0))
    assert close(law.cdf_by_phase([0.5, 2]), np.asarray(fluid.FluidStationaryDistr(*parts, [0.5, 2])), 1e-11)
    ours = law.representation()
    assert close(ours["atom"], np.ravel(parts[0]), 1e-11, 1e-14) and close(ours["K"], np.asarray(parts[2]), 1e-11)
    assert close(ours["start"] @ ours["closing"], np.ravel(parts[1] @ parts[3]), 1e-11)
    assert close(tail(*law.phase_type(), 1), law.sf(1), 1e-12)
    theirs = butools("queues.fluidstd").FluidQueueSTD(Q, np.diag(RATES + OUT), np.diag(OUT), boundary)
    assert close([queue.sojourn(OUT).sf(1), tail(*queue.sojourn(OUT).phase_type(), 1)], [tail(*theirs, 1)] * 2, 1e-10)


@pytest.mark.parametrize("stops", [False, True])
def test_independent_input_and_output(stops):
    Qin, Rin, Qout, Rout = Q, np.diag([3.0, 1, 0]), np.array([[-1.0, 1], [3, -3]]), np.diag([2.0, 1])
    I, J = np.eye(3), np.eye(2)
    inflow, outflow = np.kron(Rin, J).diagonal(), np.kron(I, Rout).diagonal()
    resting = np.kron(Qin, J) + np.kron(Rin, np.linalg.pinv(Rout) @ Qout) if stops else None
    queue = wb.FluidQueue(np.kron(Qin, J) + np.kron(I, Qout), inflow - outflow, boundary_generator=resting)
    theirs = butools("queues.flufluqueue").FluFluQueue(Qin, Rin, Qout, Rout, stops, 2)
    assert close([queue.stationary().moment(k) for k in (1, 2)], theirs.fluidMoments, 1e-9)
    times = butools("queues.fluidstd").FluFluSTD(Qin, Rin, Qout, Rout, stops)
    assert close(queue.sojourn(outflow).sf(1), tail(*times, 1), 1e-9)


def test_priorities():
    inputs = np.array([[3.0, 0, 1], [1, 2, 0]])
    queue = wb.PriorityQueue(Q, inputs, 2.9)
    for k in (0, 1):
        theirs = butools("queues.fluidprio").FluidPrioQueue(
            Q, inputs[::-1], 2.9, "flMoms", 1, "stMoms", 1, classes=[2 - k]
        )
        assert close([queue.stationary(k).mean(), queue.sojourn(k).mean()], np.ravel(theirs), 1e-9)


@pytest.mark.parametrize(("word", "flag"), [("reflect", 0), ("hold", 1)])
def test_second_order_regimes(word, flag):
    sigma, low, solver = np.array([1.0, 0, 2]), np.array([1.0, 0.5, -1]), butools("mam.ldfluid")
    regime = [{"below": 1, "generator": Q0, "drift": low}]
    ends = {"lower_boundary": word, "upper_boundary": word}
    law = wb.BrownianQueue(Q, RATES, sigma, 3, regime=regime, **ends).stationary()
    parts = solver.SecondOrderLevelDependentFluidSolve(
        [Q0, Q], [np.diag(low), np.diag(RATES)], [np.diag(sigma**2)] * 2, [1, 3], [flag] * 3, [flag] * 3, [Q0, Q, Q]
    )
    assert close(law.mean(), solver.LevelDependentFluidStationaryMean(*parts, [1, 3]), 1e-9)


def test_generators_at_a_threshold_and_at_the_top():
    low, solver = np.array([1.0, 0.5, -1]), butools("mam.ldfluid")
    regime = [{"below": 1, "rates": low, "boundary_generator": Q0}]
    law = wb.FluidQueue(Q, RATES, 3, regime=regime, upper_generator=2 * Q0).stationary()
    parts = solver.SecondOrderLevelDependentFluidSolve(
        [Q, Q], [np.diag(low), np.diag(RATES)], [np.zeros((3, 3))] * 2, [1, 3], Qt=[Q, Q0, 2 * Q0]
    )
    assert close([law.pmf(x) for x in (0, 1, 3)], [np.sum(mass) for mass in parts[0]], 1e-9)
    resting = [np.maximum(low, 0), np.where(low * RATES > 0, RATES, 0), np.minimum(RATES, 0)]
    cdf = solver.multiregime([Q, Q], [low, RATES], [Q, Q0, 2 * Q0], resting, [1, 3], [0.5], [0.5, 2])[2]
    assert close(law.cdf_by_phase([0.5, 2]), np.asarray(cdf), 1e-8)


@pytest.mark.parametrize("discrete", [False, True])
def test_qbds(discrete):
    down, local, up = np.array([[3.0, 0], [1, 2]]), np.array([[-6.0, 1], [2, -6]]), np.array([[2.0, 0], [0, 1]])
    down, local, up = (down / 8, local / 8 + np.eye(2), up / 8) if discrete else (down, local, up)
    qbd, solver = wb.QBD(down, local, up, discrete=discrete), butools("mam.qbd")
    assert close(qbd.G(), np.asarray(solver.QBDFundamentalMatrices(M(down), M(local), M(up), "G")), 1e-11)
    first, R = solver.QBDSolve(M(down), M(local), M(up), M(local + down))
    assert close(qbd.R(), np.asarray(R), 1e-11) and close(qbd.stationary().pmf_by_phase(0), np.ravel(first), 1e-11)


def test_a_map_map_queue():
    D0, D1, S0, S1 = map(
        np.array, ([[-3.0, 1], [0, -1]], [[1.0, 1], [0.5, 0.5]], [[-5.0, 2], [1, -4]], [[3.0, 0], [1, 2]])
    )
    eye, queues = np.eye(2), butools("queues")
    blocks = np.kron(eye, S1), np.kron(D0, eye) + np.kron(eye, S0), np.kron(D1, eye), np.kron(D0, eye)
    qbd = wb.QBD(*blocks[:3], boundary=blocks[3])
    for masses, cdf in (
        queues.QBDQueue(*map(M, blocks), "ncDistr", 4, "stDistr", np.array([2.0])),
        queues.MAPMAP1(*map(M, (D0, D1, S0, S1)), "ncDistr", 4, "stDistr", np.array([2.0])),
    ):
        assert close(qbd.stationary().pmf(range(4)), np.ravel(masses), 1e-10)
        assert close(qbd.sojourn().cdf([2]), np.ravel(cdf), 1e-10)


def test_batches():
    A, mam = (
        [np.array(block) / 20 for block in ([[8, 4], [6, 5]], [[2, 1], [1, 3]], [[1, 2], [2, 1]], [[1, 1], [0, 2]])],
        butools("mam"),
    )
    rising = wb.LevelChain(dict(enumerate(A, -1)), discrete=True)
    assert close(rising.G(), np.asarray(mam.MG1FundamentalMatrix(list(map(M, A)))), 1e-10)
    floor = [M(A[0] + A[1]), M(A[2]), M(A[3])]
    assert close(
        rising.stationary().pmf_by_phase(1), np.ravel(mam.MG1StationaryDistr(list(map(M, A)), floor, K=300))[2:4], 1e-9
    )
    A = A[::-1]
    falling = wb.LevelChain({1 - k: block for k, block in enumerate(A)}, discrete=True)
    R = mam.GM1FundamentalMatrix(list(map(M, A)))
    assert close(falling.R(), np.asarray(R), 1e-10)
    floor = [M(sum(A[k:])) for k in (1, 2, 3)]
    assert close(falling.stationary().pmf_by_phase(1), np.ravel(mam.GM1StationaryDistr(floor, R, 5))[2:4], 1e-9)


def test_blocks_that_lose_mass():
    F = Q - np.eye(3) / 2
    Fpp, Fpm, Fmp, Fmm = F[:1, :1], F[:1, 1:], F[1:, :1], F[1:, 1:]
    psi = butools("mam").FluidFundamentalMatrices(*map(M, (Fpp, Fpm, Fmp, Fmm)), "P")
    assert close(wb.riccati(-Fpp, Fpm, Fmp, -Fmm), np.asarray(psi), 1e-11)
