import pytest
import sympy as sp
from oracles import Q3, close

import workbench as wb


def test_one_phase_sticky_motion_in_the_users_symbols():
    mu, sigma, omega, x = sp.symbols("mu sigma omega x")
    law = wb.BrownianQueue([[0]], [mu], [sigma], stickiness=[omega]).stationary(exact=True)
    assert sp.simplify(law.atom - mu / (mu - omega)) == 0
    assert sp.simplify(law.sf(x) - omega / (omega - mu) * sp.exp(2 * mu * x / sigma**2)) == 0
    assert (mu < 0) in law.conditions and "mu" in law._repr_latex_()


@pytest.mark.parametrize("signs", [[1, -1, 0], [1, -1, -2], [1, 2, -9]])
def test_formulas_match_the_numerical_law(signs):
    a, c = sp.symbols("a c")
    generator = [[-a - 1, a, 1], *Q3[1:]]
    law = wb.FluidQueue(generator, [c * sign for sign in signs]).stationary(exact=True)
    numeric = wb.FluidQueue(Q3, [3 * sign for sign in signs]).stationary(digits=30)
    found = [value.subs({a: 2, c: 3}).evalf(40) for value in (law.atom, law.mean(), law.var(), law.cdf(1), law.pdf(2))]
    assert close(found, [numeric.atom, numeric.mean(), numeric.var(), numeric.cdf(1), numeric.pdf(2)], 1e-28)


def test_algebraic_numbers_and_quantiles():
    queue = wb.FluidQueue([[-3, 1, 1, 1], [1, -4, 2, 1], [2, 1, -4, 1], [1, 1, 1, -3]], [2, -1, -2, -3])
    law, numeric = queue.stationary(exact=True), queue.stationary(30)
    assert close([law.mean().evalf(40), law.ppf(0.99).evalf(40)], [numeric.mean(), numeric.ppf(0.99)], 1e-28)


def test_elsewhere_the_error_points_to_digits():
    with pytest.raises(wb.ModelError, match="digits"):
        wb.load("sticky-brownian").stationary(exact=True)
    with pytest.raises(wb.ModelError, match="exact=True"):
        wb.load("on-off", alpha=sp.Symbol("a")).stationary()
