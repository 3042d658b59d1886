import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from oracles import Q3, random_generator, seeds

import workbench as wb
from benchmarks import routes
from benchmarks.families import hard_queue
from workbench.arithmetic.balls import Balls
from workbench.equations.riccati import enclosure


def encloses(found, wanted, digits):
    """`wanted` has at least 20 digits more."""
    with mp.workdps(200):
        for number, truth in zip(np.ravel(found), np.ravel(wanted), strict=True):
            (lower, upper), slack = number.bounds, abs(truth) / 10 ** (digits + 18)
            assert lower - slack <= truth <= upper + slack and upper - lower <= abs(truth) / 10**digits
    return True


@given(seeds)
@settings(max_examples=8)
def test_against_a_spectral_solution(seed):
    rng = np.random.default_rng(seed)
    Q, rates = random_generator(rng, 4), [1, 0.5, -40, -60]
    queue = wb.FluidQueue(Q, rates)
    if queue.mean_drift() < 0:
        law = queue.stationary(30, certify=True)
        with mp.workdps(120):
            exact = [
                [Fraction(str(x)) * (i != j) for j, x in enumerate(row)] for i, row in enumerate(np.array(Q).tolist())
            ]
            at, moment = routes.spectral(
                [[x - sum(row) * (i == j) for j, x in enumerate(row)] for i, row in enumerate(exact)], rates
            )
            wanted = [at(0)["cdf"], at(90)["sf"], at(1)["pdf"], moment(2), moment(2) - moment(1) ** 2]
        assert encloses([law.atom, law.sf(90), law.pdf(1), law.moment(2), law.var()], wanted, 30)


@pytest.mark.parametrize(
    "queue",
    [
        *map(wb.load, ["finite-buffer", "split-phases", "regulated-brownian", "sticky-brownian", "resampled-brownian"]),
        wb.BrownianQueue(Q3, [1, -2, 0], [1, 0, "sqrt(2)"], 3, lower_boundary=["hold", "hold", "reflect"]),
        wb.FluidQueue([[-1, 1], [1, -1]], [1, -1], 50),
        hard_queue(12),
        hard_queue(7),
    ],
)
def test_every_answer_encloses_one_with_more_digits(queue):
    def answers(law):
        return [*law.atom_by_phase, law.mean(), law.std(), law.sf(1.25), law.logsf(1.25), law.pdf(0.5), law.ppf(0.999)]

    assert encloses(answers(queue.stationary(20, certify=True)), answers(queue.stationary(45)), 20)


@pytest.mark.parametrize("rates", [[1, -4, -1], [9, -1, 2], [2, -1, -1], [1, 0, -1], [11, -11, "22/5 - 22/5 + 0"]])
@pytest.mark.parametrize("s", [0, "1e-20", 2])
def test_psi_at_any_drift(rates, s):
    stiff = np.array(Q3) * np.array([[1e-6], [1], [1e6]])
    for queue in (wb.FluidQueue(Q3, rates), wb.FluidQueue(stiff, rates)):
        assert encloses(queue.psi(s, 25, certify=True), queue.psi(s, 50), 25)


def test_psi_at_zero_drift():
    assert encloses(wb.FluidQueue([[-1, 1], [1, -1]], [1, -1]).psi(digits=30, certify=True), [1], 30)


@pytest.mark.parametrize("up", [1, 2, 5])
def test_g_and_r(up):
    down, rise = np.array([[2, 0], [1, 0]]), np.diag([up, 1])
    chain = wb.QBD(down, [[-3 - up, 1], [1, -3]], rise)
    for name in ("G", "R"):
        assert encloses(getattr(chain, name)(0, 25, certify=True), getattr(chain, name)(0, 50), 25)


def test_a_moved_root_and_a_root_that_is_not_minimal_are_rejected():
    """Ψ solves Ψ² - 3Ψ + 2 = 0, with the roots 1 and 2."""
    with Balls(70) as ar:
        D, W, last = ar.array([[-2, 2], [1, -1]]), ar.ones(1, 1), ar.number(Fraction(1, 10**50))
        assert enclosure(ar, D, 1, W, W, last / 100) is not None
        assert enclosure(ar, D, 1, W + last, W, last / 100) is None
        assert enclosure(ar, D, 1, W * 2, W, last) is None and enclosure(ar, D, 1, W * 2, -W, last) is None


def test_series_and_lowered_formulas():
    eps, A = sp.Symbol("eps"), sp.MatrixSymbol("A", 3, 3)
    queue, f = wb.load("split-phases", eps=eps), wb.lower(A.inv() * wb.algebra.Exp(A / 3), [A])
    assert encloses(
        queue.expand(eps, 2, 20, certify=True).mean.coefficients, queue.expand(eps, 2, 45).mean.coefficients, 20
    )
    assert encloses(f(np.array(Q3) - np.eye(3), digits=20, certify=True), f(np.array(Q3) - np.eye(3), digits=45), 20)


def test_what_cannot_be_certified_is_refused_by_name(cli):
    queue = wb.load("on-off")
    for ask in (
        lambda: queue.stationary(certify=True),
        lambda: queue.psi(1j, 20, certify=True),
        lambda: queue.transient(1, digits=20, certify=True),
        lambda: queue.passage(1, 0, digits=20, certify=True).cdf(2),
        lambda: wb.load("tandem").stationary(20, certify=True),
        lambda: wb.load("bandwidth").stationary(20, certify=True),
        lambda: wb.LevelDependentQBD([[[2]]], [[[-1]], [[-2]]], [[[1]]]).stationary(20, certify=True),
    ):
        with pytest.raises(wb.ModelError, match="certify"):
            ask()
    assert "--certify does not apply" in cli("solve", "tandem", "--digits", 20, "--certify")[2]
    assert not hasattr(queue.stationary(20).atom, "bounds")
    assert pickle.loads(pickle.dumps(queue.stationary(20, certify=True).atom)).bounds
