"""Small values keep their relative accuracy, and jumps are given as jumps."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from oracles import Q3, close
from scipy.linalg import expm
from scipy.stats import kstest

import workbench as wb
from benchmarks import routes

ON_OFF = wb.FluidQueue([[-2, 2], [1, -1]], [1, -1])


@pytest.mark.parametrize(("kind", "t"), [("cdf", 0.005), ("pdf", 0.001), ("sf", 250)])
def test_both_tails_of_a_descent(kind, t):
    with mp.workdps(120):
        wanted = routes.descent(1, 1, 1, t)[kind]
    assert close(getattr(wb.BrownianQueue([[0]], [-1], [1]).passage(1, 0), kind)(t), wanted, 1e-9)


def test_a_slow_oscillation():
    cycle = np.roll(np.eye(20), 1, axis=1) - np.eye(20)
    # With a generator for the floor, even the same one, the phases are found by inversion.
    law = wb.FluidQueue(cycle, [1] * 6 + [-1] * 14, boundary_generator=cycle).transient(250, phase=10)
    assert close(law.moment_by_phase(0), expm(250 * cycle)[10], 1e-9)


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("t", ["1e-9", "7", "1e12"])
def test_a_phase_that_does_not_feel_the_level(t, digits):
    Q = [[-(10**6), 10**6, 0, 0], [1, -2, 1, 0], [0, 0, -3, 3], [5, 0, 0, -5]]
    found = wb.FluidQueue(Q, [1, -1, 2, -3], 4).transient(t, phase=0, digits=digits).moment_by_phase(0)
    with mp.workdps(90):
        assert close(found, list(mp.expm(mp.matrix(Q) * mp.mpf(t))[0, :]), 1e-19 if digits else 1e-13)


def test_the_jump_of_a_passage_time():
    law = ON_OFF.passage(3, 0, phase=1)
    assert close([law.pmf(3), law.cdf(3), law.sf(3)], [np.exp(-3), np.exp(-3), 1 - np.exp(-3)], 1e-13)
    assert law.cdf(2.999) == law.pmf(4) == 0 and law.ppf(0.04) == 3 < law.ppf(0.06)
    # One short rise of length u delays the arrival by 2u.
    assert close(law.pdf(3), 3 * np.exp(-3), 1e-8)


def test_an_atom_that_moves_inside_the_support():
    law = wb.FluidQueue(Q3, [1, 2, -1]).transient(1)
    below, at = law.cdf([1 - Fraction(1, 10**12), 1])
    assert close([law.pmf(1), at - below], np.exp(-3), 1e-7) and close(at + law.sf(1), 1, 1e-9)
    assert law.sf(2) == 0 and law.ppf(1) == 2 and law.ppf(at - 0.01) == 1


def test_a_rare_escape_makes_the_mean_infinite():
    law = wb.BrownianQueue([[0]], [-1], [1]).passage(1, 0, before=30)
    assert law.mean() == np.inf and close(law.sf(np.inf), np.expm1(2) / np.expm1(60), 1e-12)


@pytest.mark.parametrize("digits", [None, 20])
def test_quantiles_beside_an_atom_and_beyond_floats(digits):
    law, gap, tol = ON_OFF.stationary(digits), Fraction(1, 10**30), 10.0 ** -(digits or 12)
    with mp.workdps(80):
        assert close(law.ppf(Fraction(1, 3) + gap), -mp.log1p(-routes.number(gap) * 3 / 2), tol)
        assert close(law.isf(Fraction(1, 10**400)), mp.log(mp.mpf(2) / 3) + 400 * mp.log(10), tol)
        assert close(law.logsf(2000), mp.log(mp.mpf(2) / 3) - 2000, tol)
    assert law.ppf(Fraction(1, 3)) == law.ppf(Fraction(1, 3) - gap) == 0 and law.ppf(1) == np.inf


def test_an_mpmath_constant_has_all_of_its_digits():
    with mp.workdps(60):
        wanted = 2 * mp.exp(-mp.pi) / 3
    assert close(ON_OFF.stationary(40).sf(mp.pi), wanted, 1e-39)


def test_variates_follow_the_law_with_its_atoms():
    law = wb.FluidQueue(Q3, [1, 0.5, -2], 3).stationary()
    x = law.rvs(20_000, random_state=1)
    inside, top = x[(x > 0) & (x < law.ppf(1))], law.ppf(1)
    assert abs((x == 0).mean() - law.atom) < 0.015 and abs((x == top).mean() - law.atom_top) < 0.015
    assert kstest(inside, lambda y: (law.cdf(y) - law.atom) / (1 - law.atom - law.atom_top)).pvalue > 0.01
    assert np.ndim(law.rvs(random_state=1)) == 0 and law.rvs((2, 3), 1).shape == (2, 3)


def test_a_model_too_large_to_solve_again_gets_a_warning(monkeypatch):
    monkeypatch.setattr("workbench.limits.AFFORDABLE_PHASES", 1)
    with pytest.warns(UserWarning, match="float64 may lose about 6 digits"):
        wb.FluidQueue([[-1, 1], [1, -1]], [1, "-1.000001"], 10**6).stationary()
