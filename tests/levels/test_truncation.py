"""Truncations that agree and are wrong: plateaus, far modes, and jumps that only far levels have."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from oracles import close
from scipy.stats import geom, poisson

import workbench as wb


def birth_death(up, down, top=None):
    def rise(k):
        return 0 if k == top else up(k)

    return wb.LevelDependentQBD(
        lambda k: [[down(k)]], lambda k: [[-rise(k) - down(k) * (k > 0)]], lambda k: [[rise(k)]], top
    )


def weights(up, down, count):
    found = [mp.mpf(1)]
    for k in range(count):
        found.append(found[-1] * up(k) / down(k + 1))
    return np.array(found) / sum(found)


@pytest.mark.parametrize(("load", "servers", "digits"), [(40, 50, 15), (150, 170, None), (40, np.inf, None)])
def test_many_servers(load, servers, digits):
    chain = birth_death(lambda k: load, lambda k: min(k, servers))
    assert close([chain.passage(3, 0, digits=digits)[0, 0], chain.R(0, digits)[0, 0]], [1, load], 1e-10)


def test_a_plateau_under_discounting():
    """Against the continued fraction."""
    chain, s, g = birth_death(lambda k: 25, lambda k: k), 1e-12 + 1e-11j, 0
    with mp.workdps(40):
        for k in range(400, 0, -1):
            g = k / (k + 25 + mp.mpc(s) - 25 * g)
    assert abs(chain.passage(1, 0, s)[0, 0] / g - 1) < 1e-9


def test_an_escape_says_what_it_assumes():
    with pytest.warns(UserWarning, match="assumes that the drift does not turn above level"):
        assert close(birth_death(lambda k: 2, lambda k: 1).passage(3, 0)[0, 0], 1 / 8, 1e-10)
    assert close(birth_death(lambda k: 2, lambda k: 1 if k < 500 else 8).passage(3, 0)[0, 0], 1, 1e-10)


@pytest.mark.slow
def test_a_return_from_beyond_every_truncation_is_refused():
    with pytest.raises(wb.ModelError, match="what lies beyond"):
        birth_death(lambda k: 2, lambda k: 1 if k < 300_000 else 8).passage(3, 0)


@pytest.mark.parametrize(
    ("up", "down", "count"),
    [
        (lambda k: 1, lambda k: 1e-61 if 400 < k < 405 else 4, 600),
        (lambda k: 1, lambda k: 0.01 if 1000 < k < 1302 else 4, 1500),
        pytest.param(lambda k: 1, lambda k: 1e-20 if 3500 < k < 3606 else 4, 3700, marks=pytest.mark.slow),
        (lambda k: 1, lambda k: [0.25, 16][k % 2], 200),
    ],
)
def test_a_far_mode_is_found(up, down, count):
    law, truth = birth_death(up, down).stationary(), weights(up, down, count)
    levels = np.arange(count + 1)
    mean = truth @ levels
    assert close(
        [law.mean(), law.var(), law.sf(60), law.pmf(0)],
        [mean, truth @ (levels - mean) ** 2, truth[61:].sum(), truth[0]],
        1e-9,
    )
    assert "level" in law.assumes


def test_a_light_mode_rules_the_tail():
    up, down = lambda k: 1, lambda k: 1e-40 if 300 < k < 305 else 4
    law, truth = birth_death(up, down).stationary(), weights(up, down, 400)
    assert close(
        [law.mean(), law.sf(100), law.moment(20)], [1 / 3, truth[101:].sum(), truth @ np.arange(401.0) ** 20], 1e-9
    )


def test_a_server_that_starts_at_level_100():
    """It stops when the queue empties, so the mean is that of the M/M/1 queue plus 99/2."""

    def blocks(k):
        down = [[0, 0], [3, 0] if k == 1 else [0, 3]] if k else np.zeros((2, 2))
        up = [[0, 1], [0, 1]] if k >= 99 else np.eye(2)
        return down, -np.diag(np.sum(down, 1) + np.sum(up, 1)), up

    chain = wb.LevelDependentQBD(*(lambda k, j=j: blocks(k)[j] for j in range(3)))
    assert close(chain.stationary().mean(), 50, 1e-10)
    assert close(chain.passage(2, 1), [[0, 1], [0, 1]], 1e-10)


@pytest.mark.parametrize("digits", [None, 12])
def test_the_variance_of_a_level_that_hardly_moves(digits):
    rho = Fraction(1, 10**60)
    total = rho + 1 / (1 - rho)
    law = wb.QBD([[1]], [[-1 - rho]], [[rho]], boundary=[[-1 / rho]], boundary_up=[[1 / rho]]).stationary(digits)
    assert close(law.var(), (1 + rho) / (1 - rho) ** 3 / total - (1 / (1 - rho) ** 2 / total) ** 2, 1e-11)
    for top in (None, 90):
        held = birth_death(lambda k: 1 if k < 70 else rho, lambda k: rho if k <= 70 else 1, top).stationary(digits)
        assert close([held.var(), held.std() ** 2], 2e-60, 1e-10)


@pytest.mark.parametrize("digits", [None, 12])
def test_a_level_takes_what_scipy_takes(digits):
    x = [-np.inf, -1, -0.5, 0, 2.5, 3.0, 40.999, np.inf]
    laws = wb.QBD([[2]], [[-3]], [[1]]), birth_death(lambda k: 3, lambda k: k)
    for model, truth in zip(laws, (geom(0.5, -1), poisson(3)), strict=True):
        law = model.stationary(digits)
        for name in ("cdf", "sf", "pmf", "logsf"):
            places = x[:-1] if name == "pmf" else x
            np.testing.assert_allclose(getattr(law, name)(places).astype(float), getattr(truth, name)(places), 1e-10)
        assert law.cdf(Fraction(7, 2)) == law.cdf("3") and law.pmf(np.inf) == 0 and law.pmf_by_phase(2.0) == law.pmf(2)
    assert birth_death(lambda k: 1, lambda k: 1, 5).stationary(digits).logsf([5, 9.5]).tolist() == [-np.inf] * 2
    assert birth_death(lambda k: 2 * (k < 5), lambda k: 1).stationary(digits).logsf([5, 9]).tolist() == [-np.inf] * 2
