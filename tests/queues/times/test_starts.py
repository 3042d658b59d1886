"""Starts on the target or drawn from a law, and the transforms of laws."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import integrate, stats

import workbench as wb

QUEUE = wb.FluidQueue([[-2, 2], [1, -1]], [1, -1])
BUFFER = wb.FluidQueue(
    [[-3, 2, 1], [1, -2, 1], [1, 1, -2]], [1, -2, 0], 3, lower_switch=[[1, 0, 0], [0.5, 0.5, 0], [0, 0, 1]]
)
MOTION = wb.BrownianQueue([[0]], [-1], [1])


def reflected_sf(x, y):
    return mp.ncdf(x - y - 1) + mp.exp(-2 * y) * mp.ncdf(1 - y - x)


def test_a_first_return():
    assert QUEUE.passage(2, 2).cdf(1.5) == pytest.approx(QUEUE.busy_period().cdf(1.5), rel=1e-9)
    assert QUEUE.passage(0, 0, phase=1).atom == 1 == MOTION.passage(1, 1).cdf(0)
    # Kac: the returns to a level from below, and from above, fill the time between two crossings upward.
    cycle = QUEUE.passage(2, 2).mean() + QUEUE.passage(2, 2, phase=1).mean()
    assert cycle == pytest.approx(1 / QUEUE.stationary().pdf_by_phase(2)[0], rel=1e-12)
    mixed = BUFFER.passage(1, 1, phase=[0.5, 0, 0.5])
    assert mixed.atom == 0.5 and mixed.pdf(1) == pytest.approx(BUFFER.passage(1, 1).pdf(1) / 2, rel=1e-8)


def test_a_busy_period_without_drift_ends_but_has_no_mean():
    law = wb.FluidQueue([[-1, 1], [1, -1]], [1, -1]).busy_period()
    assert law.probability == pytest.approx(1) and law.mean() == np.inf
    assert law.pdf(2) == pytest.approx(float(mp.exp(-2) * mp.besseli(1, 2) / 2), rel=1e-9)


@pytest.mark.parametrize(
    ("start", "density", "edges"),
    [
        (stats.uniform(0.5, 2), lambda x: 0.5, [0.5, 2.5]),
        (stats.expon(1, 0.5), lambda x: 2 * mp.exp(2 - 2 * x), [1, 3, 6, 12, 50]),
        (wb.BrownianQueue([[0]], [-2], [1]).stationary(), lambda x: 4 * mp.exp(-4 * x), [0, 3, 6, 12, 50]),
    ],
)
def test_a_start_with_digits(start, density, edges):
    with mp.workdps(30):
        true = mp.quad(lambda x: density(x) * reflected_sf(x, 2), edges)
        assert abs(MOTION.transient(1, start=start).sf(2) / true - 1) < 1e-9
        assert abs(MOTION.passage(start, 0, digits=20).mean() / mp.quad(lambda x: density(x) * x, edges) - 1) < 1e-20


@pytest.mark.slow
def test_a_uniform_start_at_a_time_with_digits():
    with mp.workdps(30):
        true = mp.quad(lambda x: reflected_sf(x, 2), [0, 2]) / 2
        assert abs(MOTION.transient(1, start=stats.uniform(0, 2), digits=15).sf(2) / true - 1) < 1e-15


@pytest.mark.slow
def test_any_other_density():
    start = stats.lognorm(1)
    true = integrate.quad(lambda x: start.pdf(x) * float(reflected_sf(x, 1)), 0, np.inf, epsrel=1e-11)[0]
    assert MOTION.transient(1, start=start, tol=1e-6).sf(1) == pytest.approx(true, rel=1e-6)
    with pytest.raises(wb.ModelError, match="digits"):
        MOTION.transient(1, start=start, digits=20)


@pytest.mark.slow
def test_a_layer_that_is_thin_beside_the_law_is_seen():
    exact, summed = (MOTION.passage(start, 0) for start in (stats.expon(0, 50), stats.weibull_min(1, 0, 50)))
    assert summed.cdf(1e-3) == pytest.approx(exact.cdf(1e-3), rel=2e-9)


@pytest.mark.slow
def test_the_two_routes_agree_where_atoms_move():
    """A beta law with both shapes 1 is uniform, but is integrated over."""
    starts, options = (stats.uniform(0.5, 2), stats.beta(1, 1, 0.5, 2)), {"phase": [0.3, 0.3, 0.4], "tol": 1e-6}
    exact, summed = (BUFFER.transient(0.6, start=start, **options) for start in starts)
    assert_allclose(summed.pdf_by_phase(1.3), exact.pdf_by_phase(1.3), rtol=2e-6)
    assert summed.atom == pytest.approx(exact.atom, rel=2e-6)
    exact, summed = (BUFFER.passage(start, 1, **options) for start in starts)
    assert_allclose([summed.pdf(0.4), summed.mean()], [exact.pdf(0.4), exact.mean()], rtol=2e-6)


def test_ruin_from_a_capital_that_is_integrated_over():
    assert wb.load("insurer").passage(stats.weibull_min(1), 0).probability == pytest.approx(17 / 49, rel=1e-9)


def test_a_passage_from_both_sides():
    free = wb.BrownianQueue([[0]], [1], [1])
    law = free.passage(stats.uniform(1, 2), 2)
    assert law.probability == pytest.approx(1 / 2 + (1 - np.exp(-2)) / 4, rel=1e-12)
    assert law.sf(1e3) == pytest.approx(1 - law.probability, rel=1e-9)
    fair = wb.BrownianQueue([[0]], [0], [1])
    assert fair.passage(stats.uniform(1, 1), 0, before=4).probability == pytest.approx(5 / 8, rel=1e-12)
    assert fair.passage(stats.expon(), 1).mean() == np.inf


def test_a_stationary_law_stays():
    jumping = wb.FluidQueue([[-2, 2], [1, -1]], [1, -2], jump=[{"rates": np.eye(2), "up": ([1], [[-3]])}])
    for queue in (QUEUE, jumping):
        law = queue.stationary()
        assert_allclose(queue.transient(0.7, start=law).pdf_by_phase(0.5), law.pdf_by_phase(0.5), rtol=1e-9)
    assert abs(QUEUE.passage(QUEUE.stationary(), 0, digits=20).mean() * 3 - 8) < 1e-18


@pytest.mark.slow
def test_a_buffers_stationary_law_stays():
    twin = wb.load("finite-buffer").stationary()
    assert wb.load("finite-buffer").transient(1, start=twin, tol=1e-5).atom == pytest.approx(twin.atom, rel=1e-5)


def test_a_discrete_start():
    law = QUEUE.transient(1, start=stats.bernoulli(0.25, 1))
    assert law.pmf(3) == pytest.approx(np.exp(-2) / 4, rel=1e-12)


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (stats.norm(), "below 0"),
        (stats.expon(), "above the top"),
        (QUEUE.stationary(), "2 phases"),
        (QUEUE.busy_period(), "must be"),
    ],
)
def test_bad_starts(start, words):
    with pytest.raises(wb.ModelError, match=words):
        BUFFER.transient(1, start=start)


@pytest.mark.parametrize("s", [0.5, 40, 1 + 2j])
def test_the_transform_of_a_buffer(s):
    law = BUFFER.stationary()
    inside = integrate.quad(lambda x: law.pdf(x) * np.exp(-s * x), 0, 3, complex_func=True, epsabs=1e-14, epsrel=1e-13)[
        0
    ]
    true = law.atom + inside + law.atom_top * np.exp(-3 * s)
    assert_allclose([law.transform(s), complex(BUFFER.stationary(20).transform(s))], true, rtol=1e-12)


def test_the_transforms_of_other_laws():
    s = sp.Symbol("s", positive=True)
    assert sp.simplify(QUEUE.stationary(exact=True).transform(s) - (s + 3) / (3 * s + 3)) == 0
    assert sp.simplify(wb.BrownianQueue([[0]], [0], [1], 1).stationary(exact=True).transform(s) * s + sp.exp(-s)) == 1
    low, high = BUFFER.stationary(25, certify=True).transform(1).bounds
    assert high - low < 1e-25 and float(low) == pytest.approx(BUFFER.stationary().transform(1), rel=1e-13)
    true = 1 - mp.quad(lambda y: mp.exp(-y) * reflected_sf(1, y), [0, 2, 5, 20])
    assert MOTION.transient(1, start=1).transform(1) == pytest.approx(float(true), rel=1e-9)
    assert QUEUE.sojourn([1, 1]).transform(2) == pytest.approx(1 / 3, rel=1e-13)
    fluids = wb.load("bandwidth").stationary(h=1.6)
    for law in (fluids, fluids.first(), wb.PriorityQueue([[-2, 2], [1, -1]], [[3, 0], [1, 0]], 2).stationary(1)):
        series = 1 - law.mean() * 1e-4 + law.moment(2) * 1e-8 / 2 - law.moment(3) * 1e-12 / 6
        assert law.transform(1e-4) == pytest.approx(series, abs=1e-10)


def test_the_variance_from_a_narrow_start_keeps_its_tolerance():
    start, draining = stats.beta(2, 2, 1000, 0.01), wb.FluidQueue([[0]], [-1])
    assert draining.passage(start, 0).var() == pytest.approx(5e-6, rel=1e-9, abs=0)
    workload = wb.FluidQueue([[0]], [-1], jump=[{"rates": [[0.5]], "up": ([1], [[-1]])}])
    assert workload.transient(1, start=stats.beta(2, 2, 12, 1)).var() == pytest.approx(1.05, rel=1e-9)


@pytest.mark.slow
def test_a_variance_too_small_beside_the_mean_is_refused():
    with pytest.raises(wb.ModelError, match="variance is too small"):
        wb.FluidQueue([[0]], [1]).passage(stats.beta(2, 2), 10**7).var()
