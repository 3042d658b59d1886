"""Passages over distances at which float64 underflows, or magnifies its rounding."""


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
