"""QBDs in time, and chains with batches, against their truncated generators."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.linalg import expm, null_space

import workbench as wb

DOWN, UP = np.array([[3, 1], [0, 2]]), np.array([[0, 1], [1, 0.5]])
LOCAL = np.array([[-6, 1], [2, -5.5]])
EDGE = {"boundary": np.array([[-2]]), "boundary_up": np.array([[1.5, 0.5]]), "boundary_down": np.array([[4], [2]])}
QBD, TOP = wb.QBD(DOWN, LOCAL, UP, **EDGE), 90
STEPPED = wb.QBD(
    DOWN / 8, np.eye(2) + LOCAL / 8, UP / 8, discrete=True, **{k: v / 8 + (k == "boundary") for k, v in EDGE.items()}
)
LEVELS = np.r_[0, np.repeat(np.arange(1, TOP), 2)]
FULL = sum(np.kron(np.eye(TOP, k=k), block) for k, block in ((-1, DOWN), (0, LOCAL), (1, UP)))[1:, 1:]
FULL[0, :3], FULL[1:3, 0] = [-2, 1.5, 0.5], [4, 2]
FULL[-2:, -2:] += UP


@pytest.mark.parametrize("start", [0, 1, 4])
@pytest.mark.parametrize("model", [QBD, STEPPED])
def test_the_level_at_a_time(model, start):
    P = expm(3 * FULL) if model is QBD else np.linalg.matrix_power(np.eye(len(FULL)) + FULL / 8, 3)
    law, row = model.transient(3, start), P[(start == LEVELS).argmax()]
    mean, masses = row @ LEVELS, np.bincount(LEVELS, row)
    found = [law.mean(), law.var(), law.transform(0.5), *law.cdf([0, 3]), law.sf(2), *law.pmf_by_phase(2)]
    true = [mean, row @ (LEVELS - mean) ** 2, row @ np.exp(-LEVELS / 2), *masses.cumsum()[[0, 3]], masses[3:].sum()]
    assert_allclose(found, [*true, *row[LEVELS == 2]], rtol=2e-9, atol=1e-300)
    assert law.median() == (masses.cumsum() >= 0.5).argmax()
    simulated = model.simulate(3, start=start, paths=20_000)
    assert abs(simulated.mean[0] - mean) < 4.5 * simulated.mean_se[0]


def test_far_in_the_tail_and_with_digits():
    """Without service the level is a Poisson count."""
    with mp.workdps(40):
        true = mp.exp(-2) * mp.mpf(2) ** 60 / mp.factorial(60)
        assert abs(wb.QBD([[0]], [[-1]], [[1]]).transient(2).pmf(60) / true - 1) < 1e-9
        assert abs(wb.QBD([[0]], [[-1]], [[1]]).transient(2, digits=20).pmf(60) / true - 1) < 1e-20


@pytest.mark.parametrize(("start", "to"), [(5, 0), (3, 2), (0, 3), (1, 2), (0, 0), (1, 1), (3, 3)])
def test_passages(start, to):
    # The first block of states has not yet left the start, and the last has arrived.
    here, goal, n = np.equal(LEVELS, start), np.equal(LEVELS, to), len(FULL)
    inner = np.block(
        [
            [FULL[here][:, here], FULL[here][:, ~goal] * ~here[~goal]],
            [np.zeros((n, n))[~goal][:, here], FULL[~goal][:, ~goal]],
        ]
    )
    exits = np.vstack([FULL[here][:, goal] * (start != to), FULL[~goal][:, goal]])
    times, row = np.linalg.inv(-inner), expm(2 * inner)[0]
    law = QBD.passage(start, to)
    assert_allclose([law.mean(), law.sf(2), *law.pdf_by_phase(2)], [times[0].sum(), row.sum(), *row @ exits], rtol=1e-8)
    law, P = STEPPED.passage(start, to), np.eye(len(inner)) + inner / 8
    rows = [np.linalg.matrix_power(P, k)[0] for k in range(200)]
    assert_allclose(
        [law.mean(), law.sf(7.5), law.pmf(8)],
        [8 * times[0].sum(), rows[7].sum(), rows[7] @ exits.sum(1) / 8],
        rtol=1e-11,
    )
    assert law.ppf(0.4) == np.argmax([row.sum() <= 0.6 for row in rows])


def test_passages_that_may_not_end():
    law = wb.QBD([[1]], [[-3]], [[2]]).passage(2, 0)
    assert_allclose([law.probability, law.conditional_mean()], [1 / 4, 2], rtol=1e-13)
    fair = wb.QBD([[1]], [[-2]], [[1]])
    assert fair.passage(1, 0).mean() == np.inf and fair.passage(0, 3).mean() == pytest.approx(6)


def test_a_sojourn():
    law, level = QBD.sojourn(), QBD.stationary()
    found = np.concatenate([level.pmf_by_phase(k) for k in range(TOP)]) @ (FULL * np.less.outer(LEVELS, LEVELS))
    assert law.mean() * found.sum() == pytest.approx(level.mean(), rel=1e-12)
    ahead = np.kron(np.eye(TOP - 1), LOCAL + UP) + np.kron(np.eye(TOP - 1, k=-1), DOWN)
    true = (found[1:] * expm(1.5 * ahead).sum(axis=1)).reshape(-1, 2).sum(axis=0) / found.sum()
    assert_allclose([law.sf_by_phase(1.5), QBD.sojourn(20).sf_by_phase(1.5).astype(float)], [true, true], rtol=1e-11)


def test_a_series():
    eps = sp.Symbol("eps")
    model = wb.QBD([[2]], [[-2 - eps]], [[eps]])
    assert_allclose(model.expand(eps, 3, around=1).mean.coefficients, [1, 2, 2, 2], rtol=1e-14)
    assert_allclose(model.expand("eps", 2).pmf(1).coefficients, [0, 1 / 2, -1 / 4], rtol=1e-14)
    with pytest.raises(wb.ModelError, match="symbols"):
        model.stationary()


@pytest.mark.parametrize("steps", [(-3, -1, 2), (-1, 1, 3), (-2, 1), (-2, 2)])
def test_batches(steps):
    rng, top = np.random.default_rng(1), 400
    blocks = {step: rng.integers(1, 5, (2, 2)) * (9 if step < 0 else 1) for step in steps}
    blocks[0] = np.array([[-1, 1], [1, -1]]) - np.diag(sum(blocks.values()).sum(axis=1))
    full = sum(np.kron(np.eye(top)[np.clip(np.arange(top) + k, 0, top - 1)], block) for k, block in blocks.items())
    rows = null_space(full.T, 1e-13)[:, 0].reshape(top, 2)[:100]
    rows, chain, k = rows / rows.sum(), wb.LevelChain(blocks), np.arange(100)
    law, masses = chain.stationary(), rows.sum(axis=1)
    found = [law.mean(), law.var(), law.sf(4), law.cdf(1), law.transform(1), *law.pmf_by_phase(4)]
    true = [
        masses @ k,
        masses @ k**2 - (masses @ k) ** 2,
        masses[5:].sum(),
        masses[:2].sum(),
        masses @ np.exp(-k),
        *rows[4],
    ]
    assert_allclose(found, true, rtol=1e-7)
    power = np.linalg.matrix_power
    if min(steps) == -1:
        assert abs(sum(block @ power(chain.G(), k + 1) for k, block in blocks.items())).max() < 1e-12
    if max(steps) == 1:
        assert abs(sum(power(chain.R(), 1 - k) @ block for k, block in blocks.items())).max() < 1e-12
    simulated = chain.simulate(2, paths=4000)
    assert abs(simulated.mean[0] - law.mean()) < 4.5 * simulated.mean_se[0]


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: wb.LevelChain({0.5: [[0]]}), "whole number"),
        (lambda: wb.LevelChain({-1: [[2]], 1: [[1]]}), "must sum to zero"),
        (lambda: wb.LevelChain({-1: [[0.6]], 2: [[0.4]]}), "discrete = true"),
        (lambda: wb.LevelChain({-1: [[0.6]], 2: [[0.4]]}, discrete=True).stationary(), r"\+0.2"),
        (lambda: wb.load("batches").R(), "rises by one level"),
        (lambda: QBD.passage(1.5, 0), "whole number"),
        (lambda: QBD.transient(1, certify=True), "certify"),
        (STEPPED.sojourn, "discrete time"),
    ],
)
def test_refusals(ask, words):
    with pytest.raises(wb.ModelError, match=words):
        ask()
