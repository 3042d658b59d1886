"""Certified and infinite moments of passage times."""

import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from oracles import Q3, close

import workbench as wb


def encloses(number, truth, digits):
    lower, upper = number.bounds
    return lower <= truth <= upper and upper - lower <= abs(number) / 10**digits


def test_a_descent_is_inverse_gaussian():
    """With the drift away from 0, the paths that arrive have the law of the opposite drift."""
    down, up = (wb.BrownianQueue([[0]], [mu], [2]).passage(1, 0, digits=30, certify=True) for mu in (-3, 3))
    found = down.probability, down.mean(), down.var(), down.moment(3), up.conditional_mean(), down.var_by_phase()[0]
    truths = 1, Fraction(1, 3), Fraction(4, 27), Fraction(31, 81), Fraction(1, 3), Fraction(4, 27)
    assert all(encloses(*pair, 30) for pair in zip(found, truths, strict=True))
    with mp.workdps(80):
        assert encloses(up.probability, mp.exp(-1.5), 30) and encloses(down.std(), mp.sqrt(mp.mpf(4) / 27), 30)
        assert encloses(down.transform(1), mp.exp((3 - mp.sqrt(17)) / 4), 30)
    assert up.mean() == up.var() == np.inf and pickle.loads(pickle.dumps(down)).mean().bounds and str(down)


@pytest.mark.parametrize("beta", [1, 2 - Fraction(1, 10**9), Fraction(1, 10**12)])
def test_a_busy_period_near_critical_and_stiff(beta):
    """It is twice that of the M/M/1 queue with these rates."""
    law = wb.FluidQueue([[-2, 2], [beta, -beta]], [1, -1]).busy_period(digits=15, certify=True)
    gap = 2 - Fraction(beta)
    assert encloses(law.mean(), 2 / gap, 15) and encloses(law.moment(2), 16 / gap**3, 15)


def test_an_exit_without_drift():
    law = wb.BrownianQueue([[0]], [0], [1]).passage(1, 3, before=0, digits=20, certify=True)
    assert encloses(law.probability, Fraction(1, 3), 20) and encloses(law.conditional_mean(), Fraction(8, 3), 20)


@pytest.mark.parametrize(
    ("queue", "start", "to"),
    [
        (wb.FluidQueue(Q3, [1, 0, -3], regime=[{"below": 1, "rates": [2, -1, -1]}]), 2, 0.5),
        (wb.FluidQueue([[-2, 1, 1], [0, -2, 2], [0, 1, -1]], [1, 1, -1]), 1, 0),
        (wb.BrownianQueue(Q3, [1, 0, -3], [1, 0, 0], regime=[{"below": 1, "sigma": [0, 1, 2]}]), 1, 0),
        (wb.BrownianQueue(Q3, [1, 0, -3], [1, 2, 1], 4, stickiness=[1, 2, 3]), 1, 4),
    ],
)
def test_moments_by_phase_enclose_those_of_more_digits(queue, start, to):
    proved, sharp = queue.passage(start, to, digits=12, certify=True), queue.passage(start, to, digits=40)
    for order in (0, 1, 2):
        assert all(
            encloses(*pair, 12)
            for pair in zip(proved.moment_by_phase(order), sharp.moment_by_phase(order), strict=True)
        )


@pytest.mark.parametrize("options", [{}, {"digits": 12}, {"digits": 12, "certify": True}])
def test_only_paths_through_a_regime_without_drift_have_infinite_moments(options):
    queue = wb.FluidQueue([[-1, 1], [1, -1]], [1, -1], regime=[{"below": 1, "rates": [-1, -2]}])
    assert queue.passage(2, 0, **options).mean() == queue.passage(1, 0, **options).var() == np.inf
    assert close(queue.passage(0.5, 0, **options).mean(), 1 / 3 + 2 * (1 - np.exp(-0.75)) / 9, 1e-11)
    assert close(queue.passage(1, 0, phase=1, **options).mean(), 2 / 3 - (1 - np.exp(-1.5)) / 9, 1e-11)
    # The first phase is left for good, so a path that arrives in it has fallen straight down.
    passing = wb.FluidQueue([[-1, 1, 0], [0, -1, 1], [0, 1, -1]], [-2, 1, -1]).passage(1, 0, **options)
    first, second, third = passing.mean_by_phase()
    assert close([first, second], [np.exp(-0.5) / 2, 0], 1e-11) and third == passing.mean() == np.inf
    assert wb.BrownianQueue([[0]], [0], [1]).passage(1, 0, **options).mean() == np.inf
    assert wb.FluidQueue([[-1, 1], [1, -1]], [1, -1]).busy_period(phase=0, **options).mean() == np.inf
