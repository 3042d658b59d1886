"""Exact laws in named quantities, evaluated one definition at a time in plain floats."""

import pickle

import numpy as np
import pytest
import sympy as sp
from oracles import close

import workbench as wb

a, b, up, down, s1, s2, top, x = INPUTS = sp.symbols("a b up down s1 s2 top x", positive=True)
RESAMPLE = {"leave": [[1, 2], [3, 1]], "stay": [[-5, 2], [1, -5]]}
MODELS = {
    "reflecting": lambda a, b, u, d, s, t, top: wb.BrownianQueue([[-a, a], [b, -b]], [u, -d], [s, t]),
    "sticky": lambda a, b, u, d, s, t, top: wb.BrownianQueue([[-a, a], [b, -b]], [u, -d], [s, 2], stickiness=[1, t]),
    "resampled": lambda a, b, u, d, s, t, top: wb.BrownianQueue([[-a, a], [b, -b]], [u, -d], [1, 2], resample=RESAMPLE),
    "mixed": lambda a, b, u, d, s, t, top: wb.BrownianQueue([[-a, a], [b, -b]], [u, -d], [0, t]),
    "motion under a top": lambda a, b, u, d, s, t, top: wb.BrownianQueue([[-a, a], [b, -b]], [u, -d], [1, 2], top),
    "fluid": lambda a, b, u, d, s, t, top: wb.FluidQueue([[-a, a], [b, -b]], [u, -d]),
    "fluid under a top": lambda a, b, u, d, s, t, top: wb.FluidQueue([[-a, a], [b, -b]], [u, -d], top),
    "two rise": lambda a, b, u, d, s, t, top: wb.FluidQueue([[-a, a, 0], [1, -2, 1], [0, b, -b]], [u, 1, -9 * d]),
    "a cycle": lambda a, b, u, d, s, t, top: wb.FluidQueue([[-a, a, 0], [0, -1, 1], [b, 0, -b]], [u, -1, -d]),
    "never rises": lambda a, b, u, d, s, t, top: wb.FluidQueue([[-a, a], [b, -b]], [-u, -d]),
}


def in_floats(law, formulas):
    steps, known = [], list(INPUTS)
    for symbol, formula in law.definitions:
        assert formula.free_symbols <= set(known) and symbol not in known
        steps.append(sp.lambdify(known, formula, "numpy"))
        known.append(symbol)
    last = sp.lambdify(known, formulas, "numpy")

    def evaluate(*point):
        values = list(np.array(point, float))
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            for step in steps:
                values.append(step(*values))
            return np.real(last(*values))

    return evaluate


def answers(law, level):
    return [law.sf(level), law.cdf(level), law.pdf(level), law.atom, law.mean(), *law.sf_by_phase(level)]


@pytest.mark.parametrize("name", MODELS)
def test_a_named_law_is_the_same_law(name):
    law = MODELS[name](*INPUTS[:-1]).stationary(exact=True).named()
    evaluate = in_floats(law, answers(law, x))
    for point in [(3, 1, 1, 2, 1, 2, 6, 5), (7, 2, 0.5, 3, 0.25, 1.5, 4000, 1e-9)]:
        expected = answers(MODELS[name](*point[:-1]).stationary(), point[-1])
        np.testing.assert_allclose(evaluate(*point), expected, rtol=1e-9)


@pytest.fixture(scope="module")
def motion():
    return MODELS["reflecting"](*INPUTS[:-1]).stationary(exact=True).named()


def test_two_phases_fit_on_a_page(motion):
    assert sum(sp.count_ops(formula) for _, formula in motion.definitions) + sp.count_ops(motion.sf(x)) < 300
    assert pickle.loads(pickle.dumps(motion)).sf(x) == motion.sf(x) and motion.named() is motion
    assert "z_{1}" in motion._repr_latex_() or "z_1" in motion._repr_latex_()


@pytest.mark.parametrize(
    "point",
    [
        (3, 1, 1, 2, 1e-5, 2),
        (3, 1, 1, 2, 1, 1e-5),
        (3e-7, 1e-7, 1, 2, 1, 2),
        (3e8, 1e8, 1, 2, 1, 2),
        (3, 1, 1, 2, 1e4, 1e4),
    ],
)
def test_roots_that_lie_orders_apart_keep_their_digits(motion, point):
    law = MODELS["reflecting"](*point, None).stationary(20)
    level = float(law.mean()) * 100
    assert in_floats(motion, motion.sf(x))(*point, 1, level) == pytest.approx(float(law.sf(level)), rel=1e-10, abs=0)


def test_lower_takes_it_whole(motion):
    tail = wb.lower(motion.in_inputs(motion.sf(x)), [a, b, up, down, s1, s2, x])
    expected = MODELS["reflecting"](3, 1, 1, 2, 1, 2, None).stationary(30).sf(5000)
    assert close([tail(3, 1, 1, 2, 1, 2, 5000, digits=30)], [expected], 1e-28)


def test_the_transform_of_a_named_law():
    law = MODELS["motion under a top"](*INPUTS[:-1]).stationary(exact=True).named()
    point = 3, 1, 1, 2, 1, 2, 6
    expected = MODELS["motion under a top"](*point).stationary().transform(0.5)
    assert in_floats(law, law.transform(x))(*point, 0.5) == pytest.approx(expected, rel=1e-11)


def test_a_new_name_is_never_one_of_the_inputs():
    rate = sp.Symbol("z_1", positive=True)
    law = wb.BrownianQueue([[0]], [-rate], [1]).stationary(exact=True).named()
    assert [str(symbol) for symbol, _ in law.definitions] == ["z_1'"]
