"""Just under a top, and just over a threshold."""

from fractions import Fraction

import mpmath as mp
import pytest
from oracles import close

import workbench as wb


@pytest.mark.parametrize("options", [{}, {"digits": 12}, {"digits": 12, "certify": True}])
@pytest.mark.parametrize("gap", [Fraction(1, 10**k) for k in (2, 12, 20, 90)])
def test_the_tail_and_a_vanishing_density_under_the_top(gap, options):
    top = Fraction(7, 3)
    tilted = wb.BrownianQueue([[0]], [-1], [1], top).stationary(**options)
    bounced = wb.FluidQueue([[-1, 1], [1, -1]], [1, -1], top, upper_switch=[[0, 1], [0, 1]]).stationary(**options)
    with mp.workdps(130):
        g, b = mp.mpmathify(gap), mp.mpmathify(top)
        assert close(tilted.sf(top - gap), mp.expm1(2 * g) / mp.expm1(2 * b), 1e-11)
        assert close(bounced.sf(top - gap), 2 * g / (1 + 2 * b), 1e-11)


def test_a_phase_that_cannot_be_at_the_top_has_a_density_that_vanishes_there():
    """Nothing leaves the top in the third phase, so just under it that phase holds what the others feed it."""
    Q = [[-2, 2, 0], [1, -4, 3], [1, 0, -1]]
    law = wb.FluidQueue(Q, [1, -1, -2], 1).stationary()
    for x in (1 - Fraction(1, 10**30), 0.9999999999999):
        gap, (_, feeding, fed) = float(1 - Fraction(str(x))), law.pdf_by_phase(x)
        assert close([fed, law.sf_by_phase(x)[2]], [3 * feeding * gap / 2, 3 * feeding * gap**2 / 4], 1e-11)


def test_the_cdf_just_over_a_threshold_that_nothing_lies_under():
    law = wb.BrownianQueue([[0]], [-1], [1], regime=[{"below": 0.1, "drift": [1], "sigma": [0]}]).stationary()
    assert close(law.cdf(0.1000000000001) - law.pmf(0.1), law.pdf(0.1) * 1e-13, 1e-11, law.pmf(0.1) * 1e-15)


def test_a_formula_under_a_top_with_rates_of_many_digits():
    queue = wb.FluidQueue([[-1.37, 1.37], [0.829, -0.829]], [1.13, -2.07], 3)
    assert close(queue.stationary(exact=True).sf(0.731).evalf(30), queue.stationary(25).sf(0.731), 1e-24)
