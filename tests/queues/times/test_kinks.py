"""Laws in time at kinks, in tails and where they oscillate, against routes that invert no transform."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from oracles import Q3, close, random_generator, seeds
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.special import i0e, i1e
from scipy.stats import gamma

import workbench as wb
from workbench.laws import inverted

BOUNCING = {"lower_switch": [[1, 0], [1, 0]], "upper_switch": [[0, 1], [0, 1]]}
TWO = [[-1.1, 1.1], [1, -1]]


@pytest.fixture
def floats_only(monkeypatch):
    monkeypatch.setattr(inverted, "invert", None)


def extrapolated(on_lattice, counts=(2, 4, 6, 8, 12, 16, 24, 32, 48)):
    """To the step 0, from steps of 0.1/count. Every kink lies on each lattice, so the error is a power series."""
    column = [on_lattice(count) for count in counts]
    for gap in range(1, len(counts)):
        pairs = zip(column, column[1:], counts, counts[gap:], strict=False)
        column = [(b * g - a * f) / (b - a) for f, g, a, b in pairs]
    return column[0]


def exits_on_lattice(Q, rates, phase, count):
    """P[the level rises by 0.5 before it falls by 0.5, by the times 0, 0.1, ..., 3], by phase. Rates are whole."""
    half, cells = expm(np.array(Q) * 0.05 / count), 10 * count
    mass, arrived, found = np.zeros((cells + 5, len(Q))), np.zeros(len(Q)), [np.zeros(len(Q))]
    mass[2 + cells // 2, phase] = 1
    for step in range(1, 30 * count + 1):
        mass = np.stack([np.roll(column, rate) for column, rate in zip((mass @ half).T, rates, strict=True)], axis=1)
        arrived = arrived + mass[-3:].sum(axis=0)
        mass[:3] = mass[-3:] = 0
        mass = mass @ half
        found += [arrived] * (step % count == 0)
    return np.array(found)


def telegraph(rate, time, f, piece):
    """E f(Y), where Y starts upward from 0 at speed 1 and turns at the rate. f is smooth between multiples of piece."""
    edges = np.unique(np.clip(piece * np.arange(-np.ceil(time / piece), np.ceil(time / piece) + 1), -time, time))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    half = np.diff(edges)[:, None] / 2
    y = edges[:-1, None] + half * (1 + nodes)
    r = np.sqrt(time**2 - y**2)
    density = rate / 2 * np.exp(rate * (r - time)) * (i0e(rate * r) + (time + y) * i1e(rate * r) / r)
    return np.exp(-rate * time) * f(time) + (half * weights * f(y) * density).sum()


def folded(y):
    return 1 - abs(y % 2 - 1)


@pytest.mark.parametrize(("Q", "rates"), [(TWO, [1, -1]), (Q3, [1, 0, -1])])
def test_a_passage_curve_through_its_kinks(Q, rates, floats_only):
    law, times = wb.FluidQueue(Q, rates, 10).passage(1.5, 2, before=1), np.arange(31) / 10
    wanted = extrapolated(lambda count: exits_on_lattice(Q, rates, 0, count))
    np.testing.assert_allclose(law.cdf_by_phase(times), wanted, rtol=1e-9)
    np.testing.assert_allclose(law.sf(times), 1 - wanted.sum(axis=1), rtol=1e-9)
    # The earliest arrival, a rounding later, and either side of a kink.
    assert close(law.cdf([0.5 + 1e-16, 1.5 - 1e-12, 1.5 + 1e-12]), wanted.sum(axis=1)[[5, 15, 15]], 1e-9)


def test_a_density_beside_kinks_integrates_to_the_cdf(floats_only):
    law, (nodes, weights) = (
        wb.FluidQueue(TWO, [1, -1], 10).passage(1.5, 2, before=1),
        np.polynomial.legendre.leggauss(9),
    )
    assert close(law.pdf(2 + nodes / 2) @ weights / 2, np.diff(law.cdf([1.5, 2.5]))[0], 1e-8)


def test_a_thin_layer_after_a_kink_is_not_continued_over():
    """The drop takes the time 1 in the second phase. The first is a rest that ends at the rate 3,000."""
    law = wb.FluidQueue([[-3000, 3000], [0, 0]], [0, -1], 5).passage(1, 0)
    assert close(law.cdf([1.0001, 1.001, 1.01]), -np.expm1([-0.3, -3, -30]), 1e-9)


def test_both_tails_of_an_exit_from_a_strip_in_floats(floats_only):
    law, k = wb.BrownianQueue([[0]], [-1], [1]).passage(1, 0, before=2), np.arange(1, 40)
    late, early, images = np.array([[2.0], [20], [200]]), np.array([[0.003], [0.02], [0.3]]), 1 + 4 * np.arange(-4, 5)
    modes = np.pi / 4 * k * np.sin(k * np.pi / 2) * np.exp(1 - late * (1 + (k * np.pi / 2) ** 2) / 2)
    assert close(law.pdf(late[:, 0]), modes.sum(axis=1), 1e-9)
    mirrored = images / np.sqrt(2 * np.pi * early**3) * np.exp(1 - early / 2 - images**2 / (2 * early))
    assert close(law.pdf(early[:, 0]), mirrored.sum(axis=1), 1e-9)
    shares = np.array([0.001, 0.25, 0.5, 0.8, 0.87])
    assert close(law.cdf(law.ppf(shares)), shares, 1e-8)


@pytest.mark.slow
def test_a_slow_mode_of_little_weight_sets_the_tail():
    """Once in 1e12 the path starts with a rest that ends at the rate 0.1. Otherwise it is soon over."""
    queue = wb.BrownianQueue([[0, 0], [0.1, -0.1]], [0, 0], [1, 0])
    law, tiny = queue.passage(1, 0, before=2, phase=[1 - Fraction(1, 10**12), Fraction(1, 10**12)]), 1e-12
    assert close(law.pdf(100), tiny * 0.1 * np.exp(-10) / (2 * np.cos(0.2**0.5)), 1e-9)


@pytest.mark.parametrize(("rate", "time"), [(0.01, 2.5), (0.01, 3), (0.01, 60.25), (0.01, 60), (0.1, 90.7), (1, 200.5)])
def test_a_bouncing_level_still_oscillates(rate, time, floats_only):
    law = wb.FluidQueue([[-rate, rate], [rate, -rate]], [1, -1], 1, **BOUNCING).transient(time)
    assert close(law.mean(), telegraph(rate, time, folded, 1), 1e-9)
    assert close(law.cdf(0.375), telegraph(rate, time, lambda y: 1.0 * (folded(y) <= 0.375), 0.125), 1e-9)


def test_in_digits_an_oscillation_is_followed_or_refused():
    queue = wb.FluidQueue([[-0.01, 0.01], [0.01, -0.01]], [1, -1], 1, **BOUNCING)
    assert close(queue.transient(60.25, digits=8).mean(), telegraph(0.01, 60.25, folded, 1), 1e-8)
    with pytest.raises(wb.ModelError, match="still oscillates"):
        queue.transient(100.25, digits=20).mean()


@pytest.mark.slow
def test_a_few_digits_are_not_0_below_the_range_of_a_float():
    law = wb.BrownianQueue([[0]], [0], [1]).passage(1, 0, digits=3)
    assert close(law.cdf(0.0005), mp.erfc(mp.sqrt(1000)), 1e-2)


def test_regimes_make_a_passage_time_oscillate(floats_only):
    """Outside (1, 2) the level turns back after an exponential time at the rate 50. Below 0.9 it has arrived.

    So each try succeeds with the probability e⁻⁵. A round trip takes the time 2 and twice its overshoots, of
    which that at the floor is cut off at 0.1.
    """
    regime = [{"below": 1, "generator": [[0, 0], [50, -50]]}, {"below": 2, "generator": [[0, 0], [0, 0]]}]
    law = wb.FluidQueue([[-50, 50], [0, 0]], [1, -1], regime=regime).passage(2, 0.9, phase=1)
    step, size = 2.0**-11, 2**20
    s = 0.05 + 2j * np.pi * np.fft.rfftfreq(size, step)
    trip = np.exp(-2 * s) * (25 / (25 + s)) ** 2 * -np.expm1(-5 - s / 5)
    # Without the first eight trips, which are long over, the density is smooth enough for a plain Fourier sum.
    density = np.fft.irfft(np.exp(-5 - 1.1 * s) * trip**8 / (1 - trip)) / step
    density = density[: size // 2] * np.exp(0.05 * step * np.arange(size // 2))
    times = np.array([100, 100.5, 101, 101.5])
    assert close(law.pdf(times), density[(times / step).astype(int)], 1e-9) and np.ptp(law.pdf(times)) > 1e-3


def test_a_cycle_at_one_boundary_oscillates(floats_only):
    """The level rises through 14 stages, falls back and starts again. The generator has no complex eigenvalue."""
    k, time = 14, 25
    Q = k * (np.eye(k + 1, k=1) - np.diag([1] * k + [0]))
    law = wb.FluidQueue(Q, [1] * k + [-1], lower_switch=np.eye(k + 1)[[0] * (k + 1)]).transient(time)
    cycles = k * np.arange(1, 40)
    rising, _ = quad(lambda u: gamma.pdf(time - u, cycles, scale=2 / k).sum() * gamma.sf(u, k, scale=1 / k), 0, 6)
    assert close(law.moment_by_phase(0)[-1], 1 - rising, 1e-9) and abs(rising - 0.5) > 1e-9


@settings(max_examples=4)
@given(seeds)
def test_a_point_does_not_depend_on_the_others_that_are_asked(seed):
    rng = np.random.default_rng(seed)
    queue = wb.FluidQueue(random_generator(rng, 3), [1, -2, rng.uniform(0.5, 3)], 3)
    times = np.sort(rng.uniform(1, 9, 6))
    curve = queue.passage(1, 2).cdf(times)
    assert (np.diff(curve) > 0).all() and close(curve[0], queue.passage(1, 2).cdf(times[0]), 2e-9)
