"""Rates with peaks, dips, jumps and kinks, and densities to their tolerance."""

import mpmath as mp
import numpy as np
import pytest
from oracles import close

import workbench as wb


def drained(rate):
    """Y gains at this rate while X > 0, and is drained at the rate 9 while X = 0 < Y."""
    return wb.FluidFluid([[-2, 2], [1, -1]], [1, -1], [{"at": 0, "rates": [1, -9]}, {"rates": [rate, rate]}])


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("1/2 + 30*exp(-((x - 1.3)/0.003)^2)", lambda: 0.5 + 0.09 * mp.sqrt(mp.pi) * mp.exp(0.0015**2 - 1.3)),
        ("1/2 + 1e6*exp(-((x - 0.7)/1e-7)^2)", lambda: 0.5 + 0.1 * mp.sqrt(mp.pi) * mp.exp(-0.7)),
        ("1 + 500 * (2.1 < x < 2.1001)", lambda: 1 + 500 * (mp.exp(-2.1) - mp.exp(-2.1001))),
        ("1 + max(0, 9 - 9000 * abs(x - 1))", lambda: 1 + 36000 * mp.sinh(0.0005) ** 2 / mp.e),
        (
            lambda x: 0.5 + 30 * np.exp(-(((x - 1.3) / 0.003) ** 2)),
            lambda: 0.5 + 0.09 * mp.sqrt(mp.pi) * mp.exp(0.0015**2 - 1.3),
        ),
        (lambda x: 1 + (x > np.e / 3), lambda: 1 + mp.exp(-mp.e / 3)),
    ],
    ids=["peak", "needle", "pulse", "tent", "peak of a function", "jump of a function"],
)
def test_what_y_gains_is_drained(rate, integral):
    """X has the density 2/3 e⁻ˣ, and `integral` is that of the rate times e⁻ˣ."""
    model, gain = drained(rate), 2 * integral() / 3
    assert close(model.mean_drift(), gain - 3, 1e-9)
    assert close(model.stationary(tol=1e-6).atom, (3 - gain) / 9, 1e-6)


def test_a_narrow_dip_below_zero_gets_its_edges():
    edges = drained("1 - 3 * exp(-((x - 1)/1e-5)^2)")._cuts()
    assert close(edges[1:3], 1 + 1e-5 * np.sqrt(np.log(3)) * np.array([-1, 1]), 1e-12)


def test_a_rate_that_no_mesh_can_follow_is_refused():
    with pytest.raises(wb.ModelError, match="entry 1: changes too fast"):
        drained("2 + sin(3000 * x)").stationary()
