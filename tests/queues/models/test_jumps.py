"""Queues with phase-type jumps, against closed forms and a simulation that shares nothing with the solvers."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import workbench as wb

ERLANG, MIXED = ([1, 0], [[-4, 4], [0, -4]]), ([0.3, 0.7], [[-1, 0], [0, -5]])
Q, RATES = np.array([[-1, 1], [2, -2]]), np.array([1, -2])
UP, DOWN = np.array([[0, 0.5], [0.2, 1]]), np.array([[0.7, 0.3], [0, 0]])
BOTH = wb.FluidQueue(Q, RATES, 3, jump=[{"rates": UP, "up": ERLANG}, {"rates": DOWN, "down": MIXED}])
WORKLOAD = wb.FluidQueue([[0]], [-1], jump=[{"rates": [[1]], "up": ERLANG}])


def paths(time, start, target=None, count=200_000):
    """Of BOTH: the level, the phase, whether the target under the start was reached, and what the top turned away."""
    rng = np.random.default_rng(5)
    x, phase, left = np.full(count, float(start)), np.zeros(count, int), np.full(count, float(time))
    reached, lost = np.zeros(count, bool), np.zeros(count)
    events = np.hstack([Q - np.diag(Q.diagonal()), UP, DOWN]).cumsum(axis=1)
    while (left > 0).any():
        wait = np.minimum(rng.exponential(1 / events[phase, -1]), left)
        left = left - wait
        kind, new = np.divmod((events[phase] < rng.random((count, 1)) * events[phase, -1:]).sum(axis=1), 2)
        sizes = [0 * x, rng.gamma(2, 1 / 4, count), -rng.exponential(np.where(rng.random(count) < 0.3, 1, 1 / 5))]
        for move, following in ((RATES[phase] * wait, phase), (np.choose(kind, sizes) * (left > 0), new)):
            lost, x = lost + np.maximum(x + move - 3, 0), np.clip(x + move, 0, 3)
            phase = np.where(left > 0, following, phase)
            reached |= target is not None and x <= target
            left = left * ~reached
    return x, phase, reached, lost


def near(value, sample):
    assert abs(value - sample.mean()) < 4.5 * sample.std() / len(sample) ** 0.5


def test_both_ways_in_a_buffer_at_a_time():
    law, (x, phase, _, _) = BOTH.transient(1.5, start=1), paths(1.5, 1)
    near(law.mean(), x)
    near(law.atom, x == 0)
    near(law.pmf(2.5), np.isclose(x, 2.5))
    near(law.cdf_by_phase(1.2)[1], (x <= 1.2) & (phase == 1))
    found = BOTH.simulate(1.5, start=1, paths=100_000)
    assert abs(found.mean[0] - law.mean()) < 4.5 * found.mean_se[0]


def test_a_passage_ends_when_its_level_is_crossed():
    law, (_, phase, reached, _) = BOTH.passage(2, 0.5), paths(2, 2, 0.5)
    near(law.cdf(2), reached)
    near(law.cdf_by_phase(2)[0], reached & (phase == 0))


def test_the_top_turns_away_the_rest_of_a_jump():
    law = BOTH.stationary()
    (_, _, _, early), (x, _, _, late) = paths(10, 1, count=30_000), paths(30, 1, count=30_000)
    near(law.loss_rate, (late - early) / 20)
    near(law.mean(), x)


def test_the_workload_has_the_transform_of_pollaczek_and_khinchine():
    s = np.array([0.1, 3, 50])
    assert_allclose(WORKLOAD.stationary().transform(s), s / 2 / (s - 1 + (4 / (4 + s)) ** 2), rtol=1e-13)
    low, high = WORKLOAD.stationary(30, certify=True).mean().bounds
    assert low <= 0.375 <= high and WORKLOAD.mean_drift() == pytest.approx(-0.5, rel=1e-14)
    start, T = WORKLOAD.stationary().phase_type()
    assert start @ np.linalg.solve(-T, np.ones(len(T))) == pytest.approx(0.375, rel=1e-13)


def test_a_busy_period_begins_with_a_jump():
    queue = wb.FluidQueue([[0]], [-1], jump=[{"rates": [[1]], "up": ([1], [[-2]])}])
    density = 2**0.5 * mp.exp(-3 * 1.5) * mp.besseli(1, 2 * 2**0.5 * 1.5) / 1.5
    assert_allclose([queue.busy_period().pdf(1.5), queue.busy_period(phase=0).mean()], [float(density), 1], rtol=1e-9)
    capped = wb.FluidQueue([[0]], [-1], 2, jump=queue.jump).busy_period()
    assert capped.pmf(2) == pytest.approx(np.exp(-2 * 2 - 2), rel=1e-12)


def test_ruin_with_diffusion():
    """Exponential claims: two modes, of which one condition is ruin at 0 and the other the lack of memory."""
    model = wb.BrownianQueue([[0]], [2], [1], jump=[{"rates": [[1]], "down": ([1], [[-1]])}])
    with mp.workdps(60):
        roots = mp.polyroots([1, -5, 2], extraprec=200)
        weights = mp.lu_solve([[1, 1], [1 / (1 - r) for r in roots]], [1, 1])
        true = sum(w * mp.exp(-r * 40) for w, r in zip(weights, roots, strict=True))
        assert abs(model.passage(40, 0, digits=30).probability / true - 1) < 1e-29
    assert model.passage(0, 0).atom == 1


def test_ruin_by_a_time_from_no_capital():
    """The ballot theorem: P[no ruin by t] = E[(ct - S(t))⁺]/ct."""
    model = wb.FluidQueue([[0]], [2], jump=[{"rates": [[3]], "down": ([1], [[-2]])}])
    with mp.workdps(40):
        short = [8 * mp.gammainc(k, 0, 16, True) - mp.gammainc(k + 1, 0, 16, True) * k / 2 for k in range(1, 90)]
        true = mp.exp(-12) * (8 + sum(x * mp.mpf(12) ** k / mp.factorial(k) for k, x in enumerate(short, 1))) / 8
        assert abs(model.passage(0, 0).sf(4) / true - 1) < 1e-9
        assert abs(model.passage(0, 0, digits=15).sf(4) / true - 1) < 1e-15


def test_jumps_alone_may_join_the_phases():
    queue = wb.FluidQueue(np.zeros((2, 2)), [-1, -1], jump=[{"rates": [[0, 1], [1, 0]], "up": ERLANG}])
    assert_allclose(queue.stationary().mean_by_phase(), [0.1875, 0.1875], rtol=1e-13)


def test_a_series_in_the_rate_of_jumps():
    eps = sp.Symbol("eps")
    queue = wb.FluidQueue([[0]], [-1], jump=[{"rates": [[1 + eps]], "up": ([1], [[-2]])}])
    assert_allclose(queue.expand(eps, 2).mean.coefficients, [0.5, 1, 1], rtol=1e-13)


@pytest.mark.parametrize(
    "floor",
    [
        {"stickiness": [1, 2]},
        {"resample": {"leave": [[1, 1], [0, 2]], "stay": [[-3, 1], [1, -3]]}},
        {"lower_boundary": "hold", "lower_switch": [[0, 1], [1, 0]], "upper": 2},
        {"regime": [{"below": 1, "drift": [1, 0]}]},
    ],
)
def test_jumps_meet_every_floor(floor):
    model = wb.BrownianQueue(Q, [-1, -2], [1, 1], jump=BOTH.jump, **floor)
    law, found = model.transient(1, start=0.5), model.simulate(1, step=0.002, start=0.5, paths=20_000)
    assert abs(found.mean[0] - law.mean()) < 4.5 * found.mean_se[0]
    assert abs(found.atom - law.atom) <= 4.5 * found.atom_se


@pytest.mark.parametrize(
    ("jump", "words"),
    [
        ({"rates": [[1]]}, "either `up` or `down`"),
        ({"rates": [[-1]], "up": ERLANG}, "must not be negative"),
        ({"rates": [[1]], "up": [1]}, "the pair"),
        ({"rates": [[1]], "up": ([2], [[-1]])}, "more than 1"),
        ({"rates": [[1]], "up": ([1], [[1]])}, "more than 0"),
        ({"rates": [[1]], "up": ([1], [[0]])}, "never ends"),
    ],
)
def test_bad_jumps(jump, words):
    with pytest.raises(wb.ModelError, match=words):
        wb.FluidQueue([[0]], [-1], jump=[jump])


def test_what_jumps_cannot_serve_is_refused():
    for ask in (WORKLOAD.psi, WORKLOAD.U, lambda: WORKLOAD.sojourn([1]), lambda: WORKLOAD.stationary(exact=True)):
        with pytest.raises(wb.ModelError, match="with jumps"):
            ask()
