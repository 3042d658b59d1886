"""The far ends of a QBD's laws in time: values that a difference would lose, and the last point of a support."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb

TINY = Fraction(1, 10**200)
FLOOR = {"boundary": [[-1]], "boundary_up": [[1, 0]], "boundary_down": [[0], [2]]}
both = pytest.mark.parametrize("digits", [None, 20])


@both
def test_the_far_tail_of_a_geometric_time(digits):
    law = wb.QBD([[0.9]], [[0.1]], [[0]], discrete=True).passage(1, 0, digits=digits)
    assert_allclose(law.sf([290, 200, 3]).astype(float), [1e-290, 1e-200, 1e-3], rtol=1e-12)
    assert float(law.logsf(400)) == pytest.approx(-400 * np.log(10), rel=1e-14)
    assert (law.isf(2e-250), law.ppf(1)) == (250, np.inf)


@pytest.mark.parametrize(("start", "to"), [(3, 1), (0, 3), (2, 2), (0, 0)])
@pytest.mark.parametrize("rising", [False, True])
def test_the_tail_by_phase_is_what_has_not_yet_arrived(start, to, rising):
    down, local, up = [[0.3, 0.1], [0.2, 0.3]], [[0.1, 0.2], [0.1, 0.2]], [[0.1, 0.2], [0.2, 0]]
    law = wb.QBD(*((up, local, down) if rising else (down, local, up)), discrete=True).passage(start, to)
    for time in (130, -1, 0, 7):
        assert_allclose(law.sf_by_phase(time) + law.cdf_by_phase(time), law.moment_by_phase(0), rtol=1e-13)


@both
def test_a_bounded_law_has_a_last_quantile(digits):
    # Each step down is followed by a pause, or not.
    pausing = wb.QBD([[0.5, 0.5], [0, 0]], [[0, 0], [1, 0]], [[0, 0], [0, 0]], discrete=True)
    assert (pausing.passage(3, 0, digits=digits).ppf(1), pausing.transient(4, start=9, digits=digits).ppf(1)) == (5, 7)
    assert wb.QBD([[0, 0], [2, 0]], [[-1, 1], [0, -2]], [[0, 0], [0, 0]], **FLOOR).stationary(digits=digits).ppf(1) == 1
    assert wb.LevelChain({-1: [[4]], 0: [[-5]], 3: [[1]]}).stationary(digits=digits).ppf(1) == np.inf
    walk = wb.QBD([[0.5]], [[0.2]], [[0.3]], discrete=True)
    assert (walk.transient(4, digits=digits).isf(0), walk.passage(3, 0, digits=digits).ppf(1)) == (4, np.inf)
    assert wb.QBD([[1]], [[-1]], [[0]]).transient(1, start=3, digits=digits and 5).ppf(1) == 3
    assert wb.QBD([[2]], [[-3]], [[1]]).transient(1, digits=digits and 5).ppf(1) == np.inf


@both
def test_a_difference_under_the_rounding_of_two_runs_is_not_zero(digits):
    escaping = wb.QBD([[1]], [[-2 - TINY]], [[1 + TINY]]).passage(1, 0, digits=digits)
    delayed = wb.FluidQueue([[-TINY, TINY], [1, -1]], [-1, 0]).passage(1, 0, digits=digits)
    quick = wb.QBD([[2 * 10**60]], [[-3 * 10**60]], [[10**60]]).passage(1, 0, digits=digits)
    found = [escaping.sf(np.inf), delayed.sf(1), quick.mean()]
    assert_allclose(np.array(found, float), [1e-200, 1e-200, 1e-60], rtol=1e-14)
    assert wb.FluidQueue([[0]], [-1]).passage(1, 0, digits=digits).sf(1) == 0
