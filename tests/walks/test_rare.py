"""Rare passages, small probabilities, and what a truncation cannot see."""

import mpmath as mp
import numpy as np
import pytest
from oracles import close

import workbench as wb
from benchmarks import routes


def server(up, down, *more):
    return wb.QuadrantWalk(1, [{"step": [1, 0], "rates": [[up]]}, {"step": [-1, 0], "rates": [[down]]}, *more])


@pytest.mark.parametrize("digits", [None, 20])
def test_a_level_that_takes_1e100_to_reach(digits):
    law = server(1, 2).passage((0, 0), 335, digits=digits)
    with mp.workdps(40):
        assert close([law.probability, law.mean()], [1, routes.climb(1, 2, 335)], 10.0 ** -(digits or 11))


def test_a_probability_of_1e_minus_100():
    law = server(1, 2, {"step": [0, 1], "rates": [[1]], "when": "n == 0"}).passage((1, 0), [(333, 0)])
    assert law.mean() == np.inf and 1e-101 < law.probability < 1e-99


def test_a_rare_time_is_nearly_exponential():
    law = server(1, 2).passage((0, 0), 60)
    assert close([law.sf(30 * law.mean()), law.median() / law.mean()], [np.exp(-30), np.log(2)], 1e-9)


def test_nearly_critical_is_not_called_unstable():
    with pytest.raises(wb.ModelError, match="could not be solved"):
        server(1.9999, 2).stationary()
    with pytest.raises(wb.ModelError, match="unstable"):
        server(2.0001, 2).stationary()
