"""Passages of a QBD whose paths can be caught for ever short of the target."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb

# The first phase rises or breaks down, and the second only falls.
BREAKING = wb.QBD([[0, 0], [0, 1]], [[-3, 1], [0, -1]], [[2, 0], [0, 0]])
# The first phase falls or is caught. The other two then swing between that level and the next.
SWINGING = wb.QBD(np.array([[2, 0, 0], [0, 0, 0], [0, 1, 0]]), [[-3, 1, 0], [0, -1, 0], [0, 0, -1]], np.diag([0, 1], 1))


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(("qbd", "start", "to"), [(BREAKING, 1, 4), (SWINGING, 4, 1)])
def test_three_steps_must_each_win_against_the_trap(qbd, start, to, digits):
    law = qbd.passage(start, to, digits=digits)
    assert_allclose([float(law.probability), float(law.conditional_mean())], [8 / 27, 1], rtol=1e-14)
    assert_allclose(float(law.sf(1)), 1 - 8 / 27 * (1 - 8.5 * np.exp(-3)), rtol=1e-9)
    assert law.mean() == np.inf


def test_a_trap_that_the_paths_do_not_meet_leaves_the_moments_finite():
    assert_allclose([SWINGING.passage(3, 3, phase=1).mean(), SWINGING.passage(3, 2, phase=2).var()], [2, 1])


def test_G_has_no_mass_from_the_bottom_of_a_swing():
    assert_allclose(SWINGING.G(), [[2 / 3, 0, 0], [0, 0, 0], [0, 1, 0]], rtol=1e-14)


@pytest.mark.parametrize(("start", "to"), [(1, 0), (1, 1), (0, 0), (0, 2)])
@pytest.mark.parametrize("discrete", [False, True])
def test_a_level_that_never_moves_arrives_nowhere(start, to, discrete):
    law = wb.QBD([[0]], [[int(discrete)]], [[0]], discrete=discrete).passage(start, to)
    assert (law.probability, law.mean()) == (0, np.inf)


def test_a_gambler_is_ruined_or_wins():
    ends = [[[1]]] * 4
    game = wb.LevelDependentQBD([*ends, [[0]]], [[[0]], *[[[-2]]] * 4, [[0]]], [[[0]], *ends])
    assert_allclose([game.passage(2, 5), game.passage(2, 0)], [[[0.4]], [[0.6]]], rtol=1e-14)
    line = wb.QBD([[1]], [[-2]], [[1]], boundary=[[0]], boundary_up=[[0]])
    assert_allclose([line.passage(2, 5).probability, line.passage(1, 1).probability], [0.4, 0.5], rtol=1e-14)
