from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import assume, given
from oracles import Q3, Spectral, close, phase_law, random_generator, seeds
from scipy.integrate import quad
from scipy.linalg import expm

import workbench as wb

MU, SIGMA = [1, -2, -0.5], [1, 2, 0.5]


@given(seeds)
def test_any_mix_of_phases_and_boundaries_matches_the_spectral_solution(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 5))
    Q, mu, sigma = random_generator(rng, n), rng.integers(-3, 3, n) / 2, rng.integers(0, 3, n) * rng.integers(0, 2) / 2
    drift = phase_law(Q) @ mu
    assume(abs(drift) > 1e-3)
    upper = 1.5 if drift > 0 or rng.random() < 0.5 else None
    hold = [np.flatnonzero(rng.random(n) < 0.3) for _ in range(2)]
    words = [["hold" if i in held else "reflect" for i in range(n)] for held in hold]
    Q0 = random_generator(rng, n).tolist() if rng.random() < 0.4 else None
    queue = wb.BrownianQueue(
        Q, mu, sigma, upper, lower_boundary=words[0], upper_boundary=upper and words[1], boundary_generator=Q0
    )
    wanted = Spectral(Q, mu, sigma, upper, hold, Q0)
    for digits, rtol in ((None, 1e-12), (25, 1e-24)):
        law = queue.stationary(digits)
        assert close(law.atom_by_phase, wanted.atom, rtol, 1e-35)
        assert close(law.cdf_by_phase(0.75), wanted.cdf(0.75), rtol, 1e-35)
        assert upper is None or close(law.atom_top_by_phase, wanted.top, rtol, 1e-35)
        assert law.residual < rtol


@given(seeds)
def test_a_threshold_that_changes_nothing_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    Q, mu, sigma = random_generator(rng, 4), rng.integers(-3, 2, 4), rng.integers(0, 2, 4)
    assume(phase_law(Q) @ mu < -0.01)
    whole = wb.BrownianQueue(Q, mu, sigma).stationary()
    cut = wb.BrownianQueue(Q, mu, sigma, regime=[{"below": 0.5}, {"below": 2}]).stationary()
    x = [0, 0.2, 0.5, 1, 2, 7]
    for name in ("pdf_by_phase", "cdf_by_phase", "sf_by_phase"):
        np.testing.assert_allclose(getattr(cut, name)(x), getattr(whole, name)(x), rtol=1e-11, atol=1e-300)
    assert cut.moment(3) == pytest.approx(whole.moment(3), rel=1e-11)


@pytest.mark.parametrize("boundary", ["sticky-brownian", "resampled-brownian", "regulated-brownian"])
def test_the_network_agrees_with_the_closed_forms(boundary):
    queue = wb.load(boundary)
    wide = wb.BrownianQueue(Q3, MU, SIGMA, 10**6, stickiness=queue.stickiness, resample=queue.resample)
    assert close(wide.stationary(30).cdf_by_phase([0, 1, 9]), queue.stationary(30).cdf_by_phase([0, 1, 9]), 1e-29)


def test_two_regimes_of_one_brownian_phase():
    """The density is proportional to exp(∫2μ/σ²)/σ²."""
    law = wb.BrownianQueue([[0]], [-1], [2], regime=[{"below": 1, "drift": [0.5], "sigma": [1]}]).stationary()
    total = np.e - 1 + np.e / 2
    np.testing.assert_allclose(law.pdf([0.5, 3]), [np.exp(0.5) / total, 1 / 4 / total], rtol=1e-13)


def test_a_threshold_that_attracts_holds_an_atom():
    """Below 1 both phases rise, so the queue above 1 is the plain one, shifted."""
    plain = wb.load("on-off")
    law = wb.FluidQueue(plain.generator, plain.rates, regime=[{"below": 1, "rates": [1, 2]}]).stationary()
    assert law.pmf(1) == pytest.approx(1 / 3) and law.cdf(0.99) == 0 and law.ppf(0.2) == 1
    assert law.sf(3) == pytest.approx(plain.stationary().sf(2), rel=1e-13)


@pytest.mark.parametrize("upper", [1, 10**4, 10**15, 10**60])
def test_zero_drift_in_a_buffer_of_any_size(upper):
    law = wb.FluidQueue([[-1, 1], [1, -1]], [1, -1], upper).stationary()
    atom = 1 / (2 + 2 * upper)
    assert close([law.atom, law.atom_top, law.loss_rate, law.mean()], [atom, atom, atom, upper / 2], 1e-13)
    assert wb.BrownianQueue([[0]], [0], [1], upper).stationary().var() == pytest.approx(upper**2 / 12, rel=1e-13)


def test_a_huge_overloaded_buffer_is_the_mirrored_queue():
    law, mirror = wb.FluidQueue(Q3, [1, 0.5, -2], 10**9).stationary(), wb.FluidQueue(Q3, [-1, -0.5, 2]).stationary()
    assert law.atom == 0 and law.atom_top == pytest.approx(mirror.atom, rel=1e-13)
    assert law.cdf(10**9 - 4) == pytest.approx(mirror.sf(4), rel=1e-12)
    assert law.var() == pytest.approx(mirror.var(), rel=1e-12)


def test_loss_balances_the_drift():
    queue = wb.BrownianQueue(Q3, MU, [1, 0, 0.5], 2)
    law, mirror = queue.stationary(), wb.BrownianQueue(Q3, -np.array(MU), [1, 0, 0.5], 2).stationary()
    assert law.loss_rate - mirror.loss_rate == pytest.approx(queue.mean_drift(), rel=1e-13)


def test_no_rising_phase_and_transient_phases():
    law = wb.FluidQueue(Q3, [0, -1, -2]).stationary()
    assert (law.atom, law.mean(), law.sf(0), law.ppf(0.9)) == (pytest.approx(1), 0, 0, 0)
    law = wb.FluidQueue([[-1, 1, 0], [0, -2, 2], [0, 1, -1]], [5, 1, -1]).stationary()
    np.testing.assert_allclose(law.sf_by_phase(1), [0, np.exp(-1) / 3, np.exp(-1) / 3], rtol=1e-14)


def test_the_mean_keeps_its_digits_near_zero_drift():
    gap = Fraction(1, 10**12)
    law = wb.FluidQueue([[-1, 1], [1, -1]], [1, -1 - gap]).stationary()
    assert close([law.atom, law.mean()], [gap / 2 / (1 + gap), (2 + gap) / (2 * gap)], 1e-14)


def test_moments_quantiles_and_representation_agree_with_the_density():
    law = wb.load("sticky-brownian").stationary()
    assert law.moment(2) == pytest.approx(quad(lambda x: x**2 * law.pdf(x), 0, np.inf)[0], rel=1e-9)
    assert law.ppf(0.3) == 0 and law.ppf(1) == np.inf
    np.testing.assert_allclose(law.sf(law.ppf([0.48, 0.99])), [0.52, 0.01], rtol=1e-13)
    np.testing.assert_allclose(np.diag(law.cdf_by_phase(law.ppf_by_phase(0.9))) / law.moment_by_phase(0), 0.9)
    shares, means = law.moment_by_phase(0), law.mean_by_phase() / law.moment_by_phase(0)
    assert shares @ (law.var_by_phase() + (means - law.mean()) ** 2) == pytest.approx(law.var(), rel=1e-13)
    parts = law.representation()
    np.testing.assert_allclose(parts["start"] @ expm(2 * parts["K"]) @ parts["closing"], law.pdf_by_phase(2))
    assert law.cdf(np.ones((2, 4))).shape == (2, 4) and law.cdf([]).shape == (0,)
    np.testing.assert_allclose([law.cdf([-np.inf, -1, np.inf]), law.sf([-1, -np.inf, np.inf])], [[0, 0, 1], [1, 1, 0]])


def test_many_digit_answers_of_an_exponential_law():
    law = wb.load("on-off").stationary(digits=60)
    with mp.workdps(80):
        third = mp.mpf(1) / 3
        wanted = [mp.log(200 * third), 8 * third**2, 2 * third * mp.exp(-(10**6)), 2 * third * mp.exp(-mp.mpf(1) / 10)]
        assert close([law.ppf(0.99), law.var(), law.sf(10**6), law.pdf(0.1)], wanted, 1e-59)
    assert str(law.atom) == "0." + "3" * 60 and law.cdf(np.inf) == 1


def test_psi_for_any_drift_and_any_s():
    for a, b, s in [(1, 2, 0), (2, 1, 0), (1, 1, 0), (1, 2, 0.5), (2, 1, 1 + 2j)]:
        queue, t = wb.FluidQueue([[-a, a], [b, -b]], [1, -1]), a + b + 2 * s
        psi = (t - np.sqrt(t * t - 4 * a * b)) / (2 * b)
        found = [queue.psi(s), queue.K(s), queue.U(s), queue.psi(s, digits=20).astype(complex)]
        np.testing.assert_allclose(np.ravel(found), [psi, psi * b - a - s, psi * b - b - s, psi], atol=1e-15)


@pytest.mark.parametrize("name", ["sticky-brownian", "resampled-brownian", "regulated-brownian"])
def test_flip_flop_queues_converge(name):
    queue = wb.load(name)
    errors = [abs(queue.flip_flop(rate).stationary().cdf(1) - queue.stationary().cdf(1)) for rate in (1e6, 1e8)]
    assert errors[0] < 5e-3 and errors[0] / errors[1] == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: wb.FluidQueue([[-1, 1], [1]], [1, -1]), "generator, row 2"),
        (lambda: wb.FluidQueue([[-1, 1], [1, -2]], [1, -1]), "row 2: sums to -1"),
        (lambda: wb.FluidQueue([[1, -1], [1, -1]], [1, -1]), "row 1, column 2: is -1"),
        (lambda: wb.FluidQueue(Q3, [1, np.nan, 1]), "rates, entry 2: NaN"),
        (lambda: wb.FluidQueue(Q3, [1, 1]), "rates: has 2 entries"),
        (lambda: wb.FluidQueue(np.zeros((2, 2)), [1, 1]), "closed class"),
        (lambda: wb.FluidQueue([[-0.1, 0.1], [0.3, -0.3]], [0.1, -0.3]).stationary(), "drift of the level is 0"),
        (lambda: wb.FluidQueue(Q3, [0, 0, 0], 1).stationary(), "never moves"),
        (
            lambda: wb.FluidQueue(Q3, [1, 1, 1], 2, regime=[{"below": 1, "rates": [-1] * 3}]).stationary(),
            "more than one",
        ),
        (lambda: wb.FluidQueue(Q3, MU, regime=[{"below": 2}, {"below": 1}]), "regime 2: below"),
        (lambda: wb.FluidQueue(Q3, MU).psi(-1), "real part"),
        (lambda: wb.FluidQueue(Q3, MU).stationary(10**9), "digits"),
        (lambda: wb.BrownianQueue(Q3, MU, SIGMA, stickiness=[1, 0, 1]), "stickiness, entry 2"),
        (lambda: wb.BrownianQueue(Q3, MU, SIGMA, stickiness=[1, 1, 1], lower_boundary="hold"), "give one"),
        (lambda: wb.BrownianQueue(Q3, MU, SIGMA, resample={"leave": np.eye(3), "stay": Q3}), "row 1: sums to 1"),
    ],
)
def test_refusals_name_their_cause(make, words):
    with pytest.raises(wb.ModelError, match=words):
        make()


def test_a_quantile_on_the_top_atom():
    assert wb.load("finite-buffer").stationary(20).ppf(0.999999) == 6


@given(seeds)
def test_stiff_buffers_keep_their_digits(seed):
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-5, 5, (4, 4)) * (1 - np.eye(4))
    drift, sigma = (
        rng.choice([1, -1], 4) * 10 ** rng.uniform(-2, 2, 4),
        rng.integers(0, 2, 4) * 10 ** rng.uniform(-2, 1, 4),
    )
    queue = wb.BrownianQueue(rates - np.diag(rates.sum(axis=1)), drift, sigma, 10 ** rng.uniform(-2, 3))
    assert close(queue.stationary().mean(), queue.stationary(20).mean(), 1e-12)
