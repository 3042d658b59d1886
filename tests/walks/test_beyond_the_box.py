"""Boxes that agree and are wrong: plateaus, far modes, far targets, and moves that only far positions have."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from oracles import close
from scipy.linalg import expm

import workbench as wb

pytestmark = pytest.mark.filterwarnings("error")
BESIDE = ([0, 1], 1, None), ([0, -1], 5, None)
"""A second queue, which is independent of the first."""


def walk(*moves):
    return wb.QuadrantWalk(1, [{"step": step, "rates": [[rate]], "when": when} for step, rate, when in moves])


def line(up, down, *more):
    return walk(([1, 0], up, None), ([-1, 0], down, None), *more)


def emptying(up, down, start, count):
    """The mean time from `start` to 0, one level at a time from far above."""
    step, total = mp.mpf(0), 0
    for k in range(count, 0, -1):
        step = (1 + up(k) * step) / down(k)
        total += step * (k <= start)
    return total


@pytest.mark.parametrize("more", [(), BESIDE], ids=["alone", "beside another"])
def test_a_return_against_the_drift(more):
    time = line(40, "min(n, 50)", *more).passage((3, 0), "n == 0")
    assert close([time.probability, time.mean()], [1, emptying(lambda k: 40, lambda k: min(k, 50), 3, 900)], 1e-9)


def test_a_transform_sees_past_the_plateau():
    g = 0
    for k in range(300, 0, -1):
        g = k / (k + 25 + mp.mpf("1e-11") - 25 * g)
    assert close(line(25, "n").passage((1, 0), "n == 0").transform(1e-11), g, 1e-5)


@pytest.mark.parametrize("to", ["n == 0 or n == 400", "n == 0 or n >= 5000", [(0, 0), (5000, 0)]])
def test_a_target_in_the_way_of_the_escape(to):
    assert close(line(2, 1).passage((3, 0), to).probability, 1, 1e-9)


def test_an_escape_says_what_it_assumes():
    time = line(2, 1, *BESIDE).passage((3, 0), "n == 0")
    assert close(time.probability, 1 / 8, 1e-10) and time.mean() == np.inf and "does not turn" in time.assumes
    assert line(1, 2).passage((0, 0), 5).assumes is None


def test_an_escape_that_ends_at_the_other_axis():
    """n rises while m drains, and falls for good once m is 0."""
    time = walk(([1, 0], "1 + 3 * (m > 0)", None), ([-1, 0], 2, None), ([0, -1], 1, None)).passage((8, 150), "n == 0")
    assert close(time.probability, 1, 1e-9)


def test_a_rare_escape_makes_the_mean_infinite():
    time = line("1 + 7 * (n > 60)", 4).passage((1, 0), "n == 0")
    assert close(time.probability, 1, 1e-10) and time.mean() == np.inf


def test_a_rare_trap_rules_the_mean():
    time = line(1, "4 * (n != 70) + 1e-45 * (n == 70)").passage((1, 0), "n == 0")
    assert close(time.mean(), emptying(lambda k: 1, lambda k: 1e-45 if k == 70 else 4, 1, 300), 1e-9)


@pytest.mark.parametrize(("first", "slow", "more"), [(400, 1e-61, ()), (100, 1e-15, BESIDE), (700, 1e-105, ())])
def test_a_far_mode_is_found(first, slow, more):
    weights = [mp.mpf(1)]
    for k in range(1, first + 90):
        weights.append(weights[-1] / (slow if first < k < first + 5 else 4))
    law = line(1, lambda n, m: np.where((first < n) & (n < first + 5), slow, 4), *more).stationary()
    assert close(
        [law.mean()[0], law.origin],
        np.array([np.arange(len(weights)) @ weights, 0.8 if more else 1]) / sum(weights),
        1e-9,
    )


def test_an_escape_beyond_the_box_is_refused():
    with pytest.raises(wb.ModelError, match="apparently unstable.* n = 5[01]"):
        line("1 + 7 * (n > 50)", 4).stationary()


def test_an_overflow_that_no_small_box_sees():
    """m is raised only while n is full, and is so rare that its mean is the rate of that over its own."""
    model = walk(([1, 0], 1, "n < 60"), ([-1, 0], 4, None), ([0, 1], 1, "n == 60"), ([0, -1], "2 * m", None))
    assert close(model.stationary().mean()[1], Fraction(3, 4) / 4**60 / 2, 1e-9)
    assert model.transient(30).mean()[1] > 0


def test_paths_that_left_the_box_and_came_back_count_at_a_time():
    """Between 5 and 40 the walk is rushed outward, and then back in another phase, so little mass is ever there."""
    moves = [
        {"step": [1, 0], "rates": [["1 + 999 * (n >= 5)", 0], [0, 0]], "when": "n < 40"},
        {"step": [0, 0], "rates": [[0, 1000], [0, 0]], "when": "n == 40"},
        {"step": [-1, 0], "rates": [[0, 0], [0, 1000]]},
    ]
    Q = np.diag([1.0] * 5 + [1000.0] * 76, 1)
    truth = expm(2 * (Q - np.diag(Q.sum(axis=1))))[0]
    assert close(wb.QuadrantWalk(2, moves).transient(2).origin, truth[0] + truth[-1], 1e-9)


def test_the_variance_of_a_walk_that_hardly_moves():
    law = line("(n < 5) + 1e-30 * (n >= 5)", "(n > 5) + 1e-30 * (n <= 5)").stationary()
    assert close([law.var()[0], law.cov()[0, 0]], 2e-30, 1e-9)
