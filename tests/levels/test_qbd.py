from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import close, random_generator, seeds
from scipy.stats import poisson

import workbench as wb


@settings(max_examples=10)
@given(seeds)
def test_qbd_matrices_solve_their_equations_and_both_solvers_agree(seed):
    rng = np.random.default_rng(seed)
    down, up = rng.random((3, 3)) + 1, rng.random((3, 3))
    local = random_generator(rng, 3) - np.diag((down + up).sum(axis=1))
    qbd = wb.QBD(down, local, up)
    general = wb.LevelDependentQBD(lambda k: down, lambda k: local if k else local + down, lambda k: up)
    G, R, killed = qbd.G(0.5), qbd.R(), local - 0.5 * np.eye(3)
    assert abs(down + killed @ G + up @ G @ G).max() < 1e-13 and abs(up + R @ local + R @ R @ down).max() < 1e-13
    assert close([general.passage(3, 1, 0.5), general.R(2)], [G @ G, R], 1e-9)
    one, other = qbd.stationary(), general.stationary()
    assert close(
        [one.mean(), one.var(), one.sf(3), one.cdf(0), *one.pmf_by_phase(2)],
        [other.mean(), other.var(), other.sf(3), other.cdf(0), *other.pmf_by_phase(2)],
        1e-9,
    )
    mirrored = wb.QBD(up, local, down).G()
    assert abs(up + local @ mirrored + down @ mirrored @ mirrored).max() < 1e-13 and mirrored.sum(axis=1).max() < 1


def test_birth_and_death_chains():
    heavy = wb.QBD([[1]], [["-1.999999999"]], [["0.999999999"]])
    assert close([heavy.stationary().mean(), heavy.stationary(30).mean()], 999999999, 1e-14)
    assert wb.QBD([[1]], [[-2]], [[1]]).G() == pytest.approx(1, rel=1e-14)
    servers = wb.LevelDependentQBD(lambda k: [[k]], lambda k: [[-k - 3]], lambda k: [[3]])
    assert close([servers.stationary(25).mean(), servers.stationary().pmf(2)], [3, poisson.pmf(2, 3)], 1e-14)
    finite = wb.LevelDependentQBD([[[2]], [[2]]], [[[-1]], [[-3]], [[-2]]], [[[1]], [[1]]])
    assert close([finite.stationary().mean(), finite.passage(0, 2, 1)[0, 0]], [4 / 7, 1 / 6], 1e-15)
    with pytest.raises(wb.ModelError, match="apparently unstable"):
        wb.LevelDependentQBD(lambda k: [[1]], lambda k: [[-2 - (k > 0)]], lambda k: [[2]]).stationary()


def chain(service):
    return wb.LevelDependentQBD(lambda k: [[service(k)]], lambda k: [[-service(k) - 1]], lambda k: [[1]])


def test_escape_and_a_second_mode_beyond_the_truncation():
    with pytest.raises(wb.ModelError, match="drifts upward again"):
        chain(lambda k: 0 if k == 0 else 4 if k <= 50 else 0.5).stationary()

    def service(k):
        return 0 if k == 0 else 0.25 if 50 < k < 150 else 4

    weights = np.cumprod([1, *(1 / service(k) for k in range(1, 300))])
    assert close(chain(service).stationary().mean(), weights @ np.arange(300) / weights.sum(), 1e-9)


def test_a_chain_in_discrete_time():
    chain = wb.QBD([[0.5]], [[0.25]], [[0.25]], discrete=True)
    law = chain.stationary()
    assert close([law.pmf(3), law.logsf(5000)], [1 / 16, -5001 * np.log(2)], 1e-12)
    assert law.ppf([0, 0.5, 0.75, 0.9, 1]).tolist() == [0, 0, 1, 3, np.inf] and law.isf(2.0**-200) == 199
    assert abs(law.rvs(20_000, 1).mean() - 1) < 0.04
    g, z = chain.G(0.3)[0, 0], np.exp(-0.3)
    assert close(g, z * (0.5 + 0.25 * g + 0.25 * g**2), 1e-14)
    with pytest.raises(wb.ModelError, match="discrete = true"):
        wb.QBD([[0.5]], [[0.25]], [[0.25]])


@settings(max_examples=6)
@given(seeds)
def test_a_certified_law_encloses_that_of_a_long_finite_chain(seed):
    rng = np.random.default_rng(seed)
    down, up, moves = rng.integers(9, 20, (3, 3)), rng.integers(0, 3, (3, 3)), rng.integers(0, 5, (3, 3))
    down[:, 0] *= seed % 2
    up[0, 0] = 1
    local = moves - np.diag((down + up + moves).sum(axis=1))
    finite = wb.LevelDependentQBD([down] * 90, [local + down, *[local] * 89, local + up], [up] * 90).stationary(40)
    law = wb.QBD(down, local, up).stationary(20, certify=True)
    questions = ("mean",), ("var",), ("std",), ("moment", 4), ("pmf", 0), ("cdf", 2.5), ("sf", 20), ("logsf", 7)
    for name, *arguments in questions:
        (lower, upper), truth = getattr(law, name)(*arguments).bounds, getattr(finite, name)(*arguments)
        assert lower < truth < upper and upper - lower < abs(truth) / 10**20
    assert law.assumes is None


def test_certified_quantiles_are_proved_or_refused():
    law = wb.QBD([[2]], [[-3]], [[1]]).stationary(5, certify=True)
    assert law.isf(Fraction(1, 2**30) * (1 - Fraction(1, 10**9))) == 30 and law.ppf(0.9).bounds == (3, 3)
    assert law.rvs(3, 1).shape == (3,)
    with pytest.raises(wb.ModelError, match="may equal it"):
        wb.QBD([[3]], [[-4]], [[1]]).stationary(5, certify=True).ppf(Fraction(2, 3))


def test_a_slow_phase_with_an_upward_drift_costs_no_digits():
    down, up, moves = np.diag([1, 3]), np.diag([2, 1]), Fraction(1, 10**9) * np.array([[-1, 1], [1, -1]])
    qbd = wb.QBD(down, moves - down - up, up)
    rough, proved = qbd.stationary(), qbd.stationary(20, certify=True)
    assert close([rough.mean(), rough.var(), rough.sf(10**10)], [proved.mean(), proved.var(), proved.sf(10**10)], 1e-13)
