from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import close, phase_law, seeds
from scipy.linalg import expm
from scipy.special import ive
from scipy.stats import poisson

import workbench as wb

STEPS = [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)]


def one_phase(*moves):
    return wb.QuadrantWalk(1, [{"step": step, "rates": [[rate]], "when": when} for step, rate, when in moves])


def test_a_jackson_network_with_feedback_has_product_form():
    walk = one_phase(([1, 0], 1, None), ([-1, 1], 4, "n > 0"), ([1, -1], 3, "m > 0"), ([0, -1], 3, None))
    law = walk.stationary()
    assert close([*law.mean(), law.origin, law.pmf(2, 1), law.moment(2, 1)], [1, 0.5, 1 / 3, 1 / 36, 1.5], 1e-10)
    np.testing.assert_allclose(law.cov(), np.diag([2, 0.75]), atol=1e-9)
    assert close(law.marginal(1)[:5], 2 / 3.0 ** np.arange(1, 6), 1e-10) and law.error < 1e-10 and law.plot()
    sharp = walk.stationary(20)
    assert close([*sharp.mean(), sharp.origin], [1, 0.5, Fraction(1, 3)], 1e-19)


def test_the_shortest_queue_has_its_known_tail_and_agrees_with_its_qbd():
    walk = wb.load("shortest-queue", busy=1, calm=1)
    law = walk.stationary()
    assert law.joint()[13, 13] / law.joint()[12, 12] == pytest.approx(0.25, rel=1e-5)  # Kingman's ρ²
    levels = walk.qbd().stationary()
    np.testing.assert_allclose(
        levels.pmf_by_phase(2), [law.pmf_by_phase(n, m)[i] for n, m, i in walk.states(2)], rtol=1e-9
    )


@settings(max_examples=10)
@given(seeds)
def test_random_walks_match_a_dense_solve_state_by_state(seed):
    rng = np.random.default_rng(seed)
    tables = {step: rng.random((3, 3)) for step in STEPS}
    k = lambda n, m: 1 + (n + 2 * m) % 3  # noqa: E731
    to = lambda n, m, step: (max(n + step[0], 0), max(m + step[1], 0))  # noqa: E731
    block = lambda n, m, step: tables[step][: k(n, m), : k(*to(n, m, step))] * (1 + n) * (max(to(n, m, step)) < 5)  # noqa: E731
    walk = wb.QuadrantWalk(
        k, [{"step": s, "rates": lambda n, m, s=s: block(n, m, s) + (min(s) < 0) * (max(n, m) > 4)} for s in STEPS]
    )
    states = [(n, m, i) for n in range(5) for m in range(5) for i in range(k(n, m))]
    Q = np.zeros((len(states),) * 2)
    for row, (n, m, i) in enumerate(states):
        for step in (step for step in STEPS if max(to(n, m, step)) < 5):
            for j, rate in enumerate(block(n, m, step)[i]):
                Q[row, states.index((*to(n, m, step), j))] += rate
    Q -= np.diag(Q.sum(axis=1))
    where, start = np.array(states)[:, :2], states.index((2, 1, 1))
    assert close(walk.stationary().mean(), phase_law(Q) @ where, 1e-11)
    assert close(walk.transient(0.4, start=(2, 1), phase=1).mean(), expm(0.4 * Q)[start] @ where, 1e-11)
    live = where[:, 1] > 0
    times = np.linalg.solve(-Q[live][:, live], np.ones(live.sum()))
    assert close(walk.passage((2, 1), "m == 0", phase=1).mean(), times[live[:start].sum()], 1e-11)


def test_infinite_server_queues_far_from_the_origin_and_at_time_t():
    walk = one_phase(([1, 0], 300, None), ([-1, 0], "n", None), ([0, 1], 2, None), ([0, -1], "m", None))
    assert close(walk.stationary().mean(), [300, 2], 1e-10)
    assert close(walk.transient(0.1).marginal(0)[:40], poisson.pmf(range(40), -300 * np.expm1(-0.1)), 0, 1e-10)


def test_hitting_times_of_a_queue():
    law, t = wb.load("tandem").passage((1, 0), "n == 0"), np.array([0.3, 2])
    assert close([law.probability, law.mean(), law.var(), law.transform(1.5)], [1, 1, 3, 0.5], 1e-9)
    z = 8**0.5 * t
    assert close(law.pdf(t), 2**0.5 * ive(1, z) * np.exp(z - 3 * t) / t, 1e-9) and 0 < law.cdf(1) < 1 and law.plot()
    away = wb.load("tandem", arrival=4).passage((3, 0), "n == 0")
    assert close([away.probability, away.conditional_mean()], [1 / 8, 1.5], 1e-9) and away.mean() == np.inf
    line = one_phase(([1, 0], 1, None), ([-1, 0], 3, None))
    assert close(line.passage((0, 0), 3, digits=40).mean(), 18, 1e-39)
    assert close(line.passage((5, 0), [(2, 0)], digits=25).mean(), 1.5, 1e-24)


@pytest.mark.parametrize(("arrival", "drift"), [(2, "0.00"), (2.5, "0.5"), (9, "7")])
def test_escaping_mass_is_refused(arrival, drift):
    with pytest.raises(wb.ModelError, match=f"apparently unstable.*about .{drift}"):
        wb.load("tandem", arrival=arrival).stationary()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: one_phase(([2, 0], 1, None)), "move 1: step"),
        (lambda: one_phase(([1, 0], "4.5 - n", None), ([-1, 0], 1, None)).stationary(), r"move 1.*\(n, m\) = \(5, 0\)"),
        (lambda: one_phase(([-1, 0], "1 / n", None)), r"is inf at \(n, m\) = \(0, 0\)"),
        (lambda: wb.QuadrantWalk(2, [{"step": [1, 0], "rates": [[1]]}]), "move 1: rates: has 1 rows"),
        (
            lambda: wb.QuadrantWalk(lambda n, m: 1 + n, [{"step": [1, 0], "rates": lambda n, m: [[1]]}]).blocks(0),
            r"\(0, 0\)",
        ),
        (lambda: wb.load("tandem").passage((0, 0), 0), "already"),
    ],
)
def test_refusals_name_the_move_and_the_position(make, words):
    with pytest.raises(wb.ModelError, match=words):
        make()


def test_two_dimensional_fluid_converges_to_its_marginals():
    model = wb.load("two-buffers")
    found = model.orders()
    assert close(found.order[[1, 3]], 1, 0.05) and found.plot()
    assert (abs(found.extrapolated) < abs(found.errors[-1]) * [0.2, 1e-3, 0.2, 1e-3]).all()
    law = model.stationary()
    assert law.cdf(0.5, 1e3) == pytest.approx(model.marginal(0).stationary().cdf(0.5), rel=law.error)
    # Here the second level is never above the first, so the origin is the first level's atom.
    nested = wb.Fluid2D([[-2, 2], [1, -1]], [[1, -1], [0.5, -2]])
    law = nested.stationary(tol=0.02)
    assert law.origin == pytest.approx(1 / 3, rel=law.error) and law.plot()


def test_a_second_mode_is_never_missed_quietly():
    walk = one_phase(([1, 0], "0.01 + 50 * (n >= 14) * (n < 60)", None), ([-1, 0], 1, None))
    weights = np.cumprod([1, *(0.01 + 50 * (14 <= n < 60) for n in range(70))])
    means = [walk.stationary(level=70).mean()[0], walk.stationary().mean()[0]]
    assert close(means, weights @ np.arange(71) / weights.sum(), 1e-10)


def test_stiff_phases_keep_the_tolerance():
    moves = [([0, 0], [[0, 1e9], [1e9, 0]]), ([1, 0], np.eye(2) * 0.1), ([-1, 0], np.eye(2) * 0.3)]
    law = wb.QuadrantWalk(2, [{"step": step, "rates": rates} for step, rates in moves]).stationary()
    assert close(law.mean()[0], 0.5, 1e-10)
