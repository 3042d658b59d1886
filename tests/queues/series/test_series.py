from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from oracles import close, phase_law, random_generator, seeds

import workbench as wb

eps = sp.Symbol("eps")
SLOW = [0, eps, -eps, 2 * sp.sin(eps), 1 - sp.exp(eps), eps**2, -3 * eps**2 / (1 + eps)]


@settings(max_examples=12)
@given(seeds)
def test_series_match_the_solver_at_a_small_step(seed):
    """At ε = 1e-12, a series of order 3 must agree to about 1e-48."""
    rng = np.random.default_rng(seed)
    A, moves = random_generator(rng, 6), random_generator(rng, 6)
    rates = [1 + eps, -3 * sp.sqrt(1 + eps), -1, *(SLOW[k] for k in rng.integers(len(SLOW), size=3))]
    assume(phase_law(A)[:3] @ [1, -3, -1] < -0.1)
    generator, step = sp.Matrix(A) + sp.log(1 + eps) * sp.Matrix(moves), Fraction(1, 10**12)
    found = wb.FluidQueue(generator, rates).expand(eps, 3, digits=50)
    queue = wb.FluidQueue(generator.subs(eps, step), sp.Matrix(rates).subs(eps, step))
    law = queue.stationary(55)
    pairs = [(found.psi, queue.psi(digits=55)), (found.atom_by_phase, law.atom_by_phase), (found.mean, law.mean())]
    for series, wanted in [
        *pairs,
        (found.pdf_by_phase(1), law.pdf_by_phase(1)),
        (found.mean_by_phase, law.mean_by_phase()),
    ]:
        assert close(series(step), wanted, 0, 1e-42)
    assert close(found.K(step), queue.K(digits=80), 1e-48, 1e-42)
    rough = wb.FluidQueue(generator, rates).expand(eps, 3)
    assert close(rough.psi.coefficients, found.psi.coefficients, 1e-10, 1e-12)


def test_a_known_series_its_radius_and_its_pole():
    found = wb.FluidQueue([[-2, 2], [1, -1]], [1 + eps, -1]).expand(eps, 20)
    assert close(found.mean.coefficients[:4], [2 / 3, 5 / 3, 2, 2], 1e-13)  # (1 + ε)(2 + ε) / (3(1 - ε))
    assert found.mean.radius() == pytest.approx(1, rel=1e-6) and found.atom.radius() == np.inf
    assert found.mean.truncate(1)(0.5) == pytest.approx(3 / 2) and "varepsilon" in found.mean._repr_latex_()
    assert wb.load("split-phases", eps=eps).expand("eps", 1).K.lowest == -1


def test_expansion_about_another_point():
    series = wb.load("on-off", peak=eps).expand(eps, 12, around=2).mean
    assert series(0.01) == pytest.approx(wb.load("on-off", peak=2.01).stationary().mean(), rel=1e-13)


@pytest.mark.parametrize(
    ("rates", "words"), [([2 + eps, -1], "drift is 0"), ([sp.sqrt(eps), -1], "branch"), ([3 + eps, -1], "Only Ψ")]
)
def test_no_expansion_is_said(rates, words):
    with pytest.raises(wb.ModelError, match=words):
        _ = wb.FluidQueue([[-2, 2], [1, -1]], rates).expand(eps, 2).mean


@pytest.mark.parametrize("name", ["sticky-brownian", "resampled-brownian", "regulated-brownian"])
def test_flip_flop_series_match_the_queue_at_a_large_rate(name):
    queue, root = wb.load(name), 10**10
    found, fluid = queue.expand_flip_flop(2, 4, digits=60), queue.flip_flop(root**2)
    with mp.workdps(90):
        psi, timed = (mp.matrix(fluid.psi(s, digits=85).tolist()) for s in (0, 2))
        rows = mp.matrix(
            (fluid.generator if fluid.boundary_generator is None else fluid.boundary_generator)[3:].tolist()
        )
        wait = (2 * mp.eye(3) - rows[:, 3:]) ** -1
        phi = mp.eye(3) - (mp.eye(3) - wait * rows[:, :3] * timed) ** -1 * (
            mp.eye(3) - 2 * wait - wait * rows[:, :3] * psi
        )
    assert close(found.psi(Fraction(1, root)), timed.tolist(), 0, 1e-45)
    assert close(found.phi(Fraction(1, root)), phi.tolist(), 0, 1e-45)


@pytest.mark.parametrize(
    ("case", "slope", "wanted"),
    [
        (1, 0.4, [5.366e-7, 3.391e-6, 4.603e-3, 2.940e-2]),
        (2, 0.4, [2.084e-12, 2.152e-12, 2.083e-8, 2.151e-8]),
        (3, 0.4, [3.768e-8, 4.801e-8, 3.662e-4, 4.665e-4]),
        (1, -0.4, [4.033e-7, 3.834e-3]),
        (2, -0.4, [5.110e-8, 4.910e-4]),
        (3, -0.4, [1.332e-6, 1.147e-2]),
    ],
)
def test_tables_1_and_2(case, slope, wanted):
    name = f"birth-death-{case}"
    series = wb.load(name, slope=slope, eps=eps).expand(eps, 1, 25).psi
    gaps = [abs(wb.load(name, slope=slope, eps=step).psi(digits=25) - series(step)) for step in (1e-4, 1e-2)]
    assert close([part.max() for gap in gaps for part in gap.sum(axis=1).reshape(-1, 5)], wanted, 5e-4)


def test_high_orders_that_cancel_are_still_right_in_floats():
    family = wb.load("birth-death-2", eps=eps)
    assert close(family.expand(eps, 40).psi[40], family.expand(eps, 40, digits=20).psi[40], 1e-10)
