import numpy as np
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
        wb.load("finite-buffer").stationary(exact=True)
    with pytest.raises(wb.ModelError, match="exact=True"):
        wb.load("on-off", alpha=sp.Symbol("a")).stationary()


s, b, lam = sp.symbols("s b lambda", positive=True)
MOTION = [[-3, 3], [1, -1]], [1, -2], [1, 2]


def numbers(formulas, at):
    return [complex(sp.S(formula).subs(at).evalf(25)).real for formula in np.ravel(formulas)]


@pytest.mark.parametrize(
    "make",
    [
        lambda b: wb.FluidQueue(Q3, [1, -2, 0.5], b),
        lambda b: wb.FluidQueue([[-1, 1], [1, -1]], [1, -1], b),
        lambda b: wb.FluidQueue(Q3, [1, -1, 0], b, lower_switch=[[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]]),
        lambda b: wb.BrownianQueue([[0]], [1], [2], b, stickiness=[3]),
        lambda b: wb.BrownianQueue(*MOTION, b, upper_boundary=["hold", "reflect"]),
        lambda b: wb.BrownianQueue([[-3, 3], [1, -1]], [-5, 1], [1, 0], lower_boundary="hold"),
        lambda b: wb.FluidQueue(
            np.kron(np.eye(2), [[-2, 2], [1, -1]]) + np.kron([[-3, 3], [1, -1]], np.eye(2)), [3, 1, -1, -2]
        ),
        lambda b: wb.load("resampled-brownian"),
    ],
)
def test_formulas_agree_with_the_solver(make):
    def answers(law):
        return [*law.atom_by_phase, law.mean(), law.cdf(1), law.sf(1), law.pdf(0.5)]

    assert close(numbers(answers(make(b).stationary(exact=True)), {b: 3}), answers(make(3).stationary()), 1e-12, 1e-20)


@pytest.mark.parametrize("rates", [[1, -2, -0.5], [1, 2, -4], [3, 0, -1]])
@pytest.mark.parametrize("name", ["psi", "K", "U"])
def test_matrices_with_a_symbolic_argument(rates, name):
    matrix = getattr(wb.FluidQueue(Q3, rates), name)
    formulas = matrix(s, exact=True)
    for value in (sp.Rational(1, 100), 30):
        assert close(numbers(formulas, {s: value}), np.ravel(matrix(value)), 1e-11)


def test_brownian_u_and_the_flip_flop_queue_with_a_symbolic_rate():
    assert sp.simplify(wb.BrownianQueue([[0]], [-1], [2]).U(s, exact=True)[0, 0] - (1 - sp.sqrt(1 + 8 * s)) / 4) == 0
    assert close(
        numbers(wb.BrownianQueue(*MOTION).U(2, exact=True), {}), np.ravel(wb.BrownianQueue(*MOTION).U(2)), 1e-12
    )
    for motion in (wb.BrownianQueue([[0]], [-1], [2], stickiness=[3]), wb.BrownianQueue(*MOTION)):
        mean = motion.flip_flop(lam).stationary(exact=True).mean()
        assert close(numbers(mean, {lam: 49}), motion.flip_flop(49).stationary().mean(), 1e-12)


def test_a_large_model_is_refused_at_once():
    with pytest.raises(wb.ModelError, match="no closed form"):
        wb.BrownianQueue(np.ones((9, 9)) - 9 * np.eye(9), -np.arange(9), np.ones(9)).stationary(exact=True)
