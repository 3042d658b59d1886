"""Passages over distances at which float64 underflows, or magnifies its rounding."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

import workbench as wb


@pytest.mark.parametrize("level", [740, 800, 10**8])
def test_a_stable_queue_reaches_every_level(level):
    law = wb.FluidQueue([[-2, 2], [1, -1]], [1, -1]).passage(0, level)
    assert law.probability == pytest.approx(1, rel=1e-13)
    assert law.sf(np.inf) == 0


def test_a_level_leaves_a_deep_well_by_either_side():
    """The queue is its own mirror image about 1000."""
    well = wb.FluidQueue([[-1, 1], [1, -1]], [1, -9], regime=[{"below": 1000, "rates": [9, -1]}])
    both = sum(well.passage(1000, 0, phase=phase, before=2000).probability for phase in (0, 1))
    assert both == pytest.approx(1, rel=1e-13)


@pytest.mark.parametrize("digits", [None, 15])
@pytest.mark.parametrize("places", [6, 17, 60])
def test_a_long_fall_against_a_slight_drift(places, digits):
    far, speed = 10**places, 1 + Fraction(1, 10**places)
    reserve = wb.FluidQueue([[0]], [speed], jump=[{"rates": [[1]], "down": ([1], [[-1]])}])
    fluid, qbd = wb.FluidQueue([[-1, 1], [1, -1]], [speed, -1]), wb.QBD([[1]], [[-1 - speed]], [[speed]])
    with mp.workdps(100):
        c = 1 + mp.mpf(1) / far
        fall = mp.exp(-1 / c)
        truths = [float(value) for value in (fall / c, (fall - fall**2 / c) / (1 - fall**2 / c), c**-far)]
    laws = [
        reserve.passage(far, 0, digits=digits),
        fluid.passage(far, 0, phase=1, before=2 * far, digits=digits),
        qbd.passage(far, 0, digits=digits),
    ]
    assert [float(law.probability) for law in laws] == pytest.approx(truths, rel=1e-13)


def test_a_stable_qbd_falls_from_any_height():
    qbd = wb.QBD([[3, 0], [0, 2]], [[-5, 1], [0.7, -3.7]], [[1, 0], [0, 1]])
    assert qbd.passage(10**17, 0).probability == pytest.approx(1, rel=1e-13)
