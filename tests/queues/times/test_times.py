import mpmath as mp
import numpy as np
import pytest
from oracles import Q3, close
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import ive
from scipy.stats import invgauss, norm

import workbench as wb

MOTION = wb.BrownianQueue([[0]], [-0.5], [2])


def test_reflected_brownian_motion_at_time_t():
    law, x, s = MOTION.transient(3, start=1), np.array([0.2, 1, 6]), 2 * 3**0.5
    wanted = norm.cdf((x - 1 + 1.5) / s) - np.exp(-x / 4) * norm.cdf((-x - 1 + 1.5) / s)
    np.testing.assert_allclose(law.cdf(x), wanted, atol=1e-9)
    with mp.workdps(50):
        s = 2 * mp.sqrt(3)
        wanted = mp.ncdf(2.5 / s) - mp.exp(-0.5) * mp.ncdf(-1.5 / s)
    assert close(MOTION.transient(3, start=1, digits=30).cdf(2), wanted, 1e-29)


def test_a_fluid_at_time_t():
    queue = wb.FluidQueue(Q3, [1, 0, -2], upper=2)
    law = queue.transient(0.3, start=1, phase=1)
    np.testing.assert_allclose(law.moment_by_phase(0), expm(0.3 * np.array(Q3))[1], atol=1e-9)
    assert law.pmf(1) == pytest.approx(np.exp(-0.6), abs=1e-9)
    assert queue.transient(200).cdf(0.5) == pytest.approx(queue.stationary().cdf(0.5), abs=1e-8)


def test_brownian_passage_time_is_inverse_gaussian():
    law, wanted = MOTION.passage(3, 1), invgauss(4, scale=1)
    np.testing.assert_allclose([law.probability, law.mean(), law.var()], [1, 4, 64], rtol=1e-14)
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(law, name)([0.5, 4]), getattr(wanted, name)([0.5, 4]), atol=1e-9)
    assert law.ppf(0.5) == pytest.approx(wanted.ppf(0.5), rel=1e-7)
    assert close(MOTION.passage(3, 1, digits=40).moment(3), 3904, 1e-39)


def test_passage_against_the_drift_and_between_two_levels():
    rising = wb.BrownianQueue([[0]], [0.5], [2])
    assert rising.passage(3, 1).probability == pytest.approx(np.exp(-0.5), rel=1e-14)
    assert MOTION.passage(1, 3, before=0).probability == pytest.approx(np.expm1(0.25) / np.expm1(0.75), rel=1e-14)
    level = wb.BrownianQueue([[0]], [0], [1])
    assert level.passage(1, 3).mean() == pytest.approx(8, rel=1e-14) and level.passage(3, 1).mean() == np.inf


def test_fluid_passage_is_the_exponential_of_U():
    queue = wb.FluidQueue(Q3, [1, -2, -0.5])
    found = queue.passage(2, 0, phase=0).transform_by_phase(0.3)
    assert close(queue.passage(2, 0).probability_by_phase[1:], (queue.psi() @ expm(2 * queue.U()))[0], 1e-13)
    np.testing.assert_allclose(found[1:], (queue.psi(0.3) @ expm(2 * queue.U(0.3)))[0], rtol=1e-13)


def test_busy_period_of_an_on_off_source():
    """Twice the rising time, which is the busy period of an M/M/1 queue."""
    law, t = wb.load("on-off").busy_period(), np.array([0.1, 1, 8])
    np.testing.assert_allclose([law.mean(), law.var()], [2, 12], rtol=1e-14)
    z = 2**0.5 * t
    np.testing.assert_allclose(law.pdf(t), 2**0.5 * ive(1, z) * np.exp(z - 1.5 * t) / t, atol=1e-9)


@pytest.mark.parametrize("name", ["finite-buffer", "split-phases"])
def test_busy_periods_fill_the_time_that_the_buffer_is_not_empty(name):
    queue = wb.load(name)
    law, rates = queue.stationary(), (queue.regime[0]["rates"] if queue.regime else queue.rates).astype(float)
    starts = (law.atom_by_phase @ queue.generator.astype(float))[rates > 0].sum()
    assert queue.busy_period().mean() * starts == pytest.approx(1 - law.atom, rel=1e-12)


def test_sojourn_times():
    queue, output = wb.FluidQueue(Q3, [1, -2, 0.5]), np.array([1, 3, 0])
    level, law = queue.stationary(), queue.sojourn(output)
    throughput = level.moment_by_phase(0) @ (queue.rates + output)
    assert law.mean() * throughput == pytest.approx(level.mean(), rel=1e-13)  # Little's law
    assert law.mean() == pytest.approx(quad(law.sf, 0, np.inf)[0], rel=1e-9)
    steady = queue.sojourn([2, 2, 2], digits=30)
    inflow = queue.rates + 2
    assert close(steady.sf(0.7), level.sf_by_phase(1.4) @ inflow / (level.moment_by_phase(0) @ inflow), 1e-13)
    with pytest.raises(wb.ModelError, match="input rates"):
        queue.sojourn([1, 1, 1])
