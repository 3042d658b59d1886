"""The regenerative cycle of the sticky paper, Ψ̂, and a Brownian K."""

import numpy as np
import pytest
import scipy.linalg
import sympy as sp
from oracles import Q3, close

import workbench as wb

MOTION = [[-3, 3], [1, -1]], [1, -2], [1, 2]
RESAMPLE = {"leave": [[1, 2], [3, 1]], "stay": [[-5, 2], [1, -5]]}
FLOORS = {
    "reflecting": {},
    "sticky": {"stickiness": [1, 3]},
    "resampled": {"resample": RESAMPLE},
    "slowly_resampled": {"resample": RESAMPLE | {"generator": [[1, -1], [4, -4]]}},
}
each_floor = pytest.mark.parametrize("floor", FLOORS)
eps = sp.Symbol("eps")


def numbers(formulas, at=()):
    return np.vectorize(lambda formula: complex(formula.subs(at).evalf(20)).real)(formulas)


def test_the_return_from_below_solves_its_own_riccati_equation():
    rates, s = np.array([-2, 1, -1]), 0.5
    X, D = wb.FluidQueue(Q3, rates).psi_hat(s), (np.array(Q3) - s * np.eye(3)) / abs(rates)[:, None]
    down, up = [0, 2], [1]
    defect = D[down][:, up] + D[down][:, down] @ X + X @ D[up][:, up] + X @ D[up][:, down] @ X
    assert X.shape == (2, 1) and abs(defect).max() < 1e-14 and (X.sum(axis=1) < 1).all()
    a, b = sp.symbols("a b", positive=True)
    assert wb.FluidQueue([[-a - b, a + b], [b, -b]], [1, -1]).psi_hat(exact=True)[0, 0] == b / (a + b)


@pytest.mark.parametrize("upper", [None, 4])
def test_the_series_of_the_return_from_below(upper):
    def queue(step):
        return wb.FluidQueue(Q3, [1 + step, -step, -3], upper)

    series = queue(eps).expand(eps, 3).psi_hat
    np.testing.assert_allclose(series(1e-4), queue(sp.Rational(1, 10**4)).psi_hat(), rtol=1e-11)


def test_a_brownian_k_moves_the_density():
    queue = wb.BrownianQueue(*MOTION, stickiness=[1, 3])
    law, theta = queue.stationary(), np.diag([1.0, 2.0])
    moved = law.pdf_by_phase(1) @ theta @ scipy.linalg.expm(2 * queue.K()) @ np.linalg.inv(theta)
    np.testing.assert_allclose(moved, law.pdf_by_phase(3), rtol=1e-12)
    by_33 = theta @ queue.U(2) @ np.linalg.inv(theta) + np.diag([2, -1])
    for found in (queue.K(2), queue.K(2, 20, certify=True).astype(float), numbers(queue.K(2, exact=True))):
        np.testing.assert_allclose(found, by_33, rtol=1e-12)
    assert wb.BrownianQueue([[0]], [-1 - eps], [2]).expand(eps, 1).K[1][0, 0] == pytest.approx(-0.5)


def test_a_brownian_k_where_some_phases_do_not_diffuse():
    queue = wb.BrownianQueue(Q3, [-2, 1, -3], [3, 0, 0])
    rows = queue.stationary().pdf_by_phase([1, 2])[:, :2] * [3 / 2, 1]
    np.testing.assert_allclose(rows[0] @ scipy.linalg.expm(queue.K()), rows[1], rtol=1e-11)
    np.testing.assert_allclose(numbers(queue.K(exact=True)), queue.K(), rtol=1e-11)


@each_floor
@pytest.mark.parametrize("x", [1e-12, 0.7, 50])
def test_cycles_give_the_stationary_law(floor, x):
    queue = wb.BrownianQueue(*MOTION, **FLOORS[floor])
    cycle = queue.regeneration(2)
    np.testing.assert_allclose(cycle.rho @ cycle.phi, cycle.rho, rtol=1e-13)
    np.testing.assert_allclose(cycle.M(np.inf).sum(axis=1), cycle.m, rtol=1e-13)
    found = cycle.rho @ cycle.M(x) / (cycle.rho @ cycle.m)
    np.testing.assert_allclose(found, queue.stationary().cdf_by_phase(x), rtol=1e-11)


@each_floor
def test_the_series_give_the_law_of_the_flip_flop_queue(floor):
    queue = wb.BrownianQueue(*MOTION, **FLOORS[floor])
    series = queue.expand_flip_flop(3, 6)
    rho, M, m = (part(1e-3) for part in (series.rho, series.M(1), series.m))
    expected = queue.flip_flop(10**6).stationary().cdf_by_phase(1).reshape(2, 2).sum(axis=0)
    np.testing.assert_allclose(rho @ M / (rho @ m), expected, rtol=1e-11)


def test_slow_moves_change_the_series_and_not_its_limit():
    plain, slow = (wb.BrownianQueue(*MOTION, **FLOORS[floor]) for floor in ("resampled", "slowly_resampled"))
    first, second = (queue.expand_flip_flop(2, 2).phi for queue in (plain, slow))
    assert np.allclose(first[0], second[0]) and abs(first[2] - second[2]).max() > 1e-3
    assert slow.stationary().mean() == plain.stationary().mean()
    with pytest.raises(wb.ModelError, match="resample: generator"):
        wb.BrownianQueue(*MOTION, resample=RESAMPLE | {"generator": [[1, 1], [0, 0]]})
    with pytest.raises(wb.ModelError, match="rate: is too small"):
        wb.BrownianQueue(*MOTION, resample=RESAMPLE | {"generator": [[90, -90], [0, 0]]}).flip_flop(4)


def test_a_cycle_is_certified_or_refused():
    queue = wb.BrownianQueue(*MOTION, stickiness=[1, 3])
    certified, many = queue.regeneration(2, 20, certify=True), queue.regeneration(2, 30)
    assert close(certified.M(1).ravel(), many.M(1).ravel(), 1e-19) and certified.rho[0].bounds
    assert not wb.BrownianQueue(*MOTION).regeneration(2, 20).M(0).any()
    with pytest.raises(wb.ModelError, match="drift"):
        assert wb.BrownianQueue([[0]], [1], [1]).regeneration(1).m
    with pytest.raises(wb.ModelError, match="q: must be positive"):
        assert queue.regeneration(0).rho


def test_one_phase_in_symbols():
    mu, sigma, omega, q, x = sp.symbols("mu sigma omega q x")
    at = {mu: -1, sigma: 2, omega: 3, q: 5, x: sp.Rational(1, 2)}
    exact = wb.BrownianQueue([[0]], [mu], [sigma], stickiness=[omega]).expand_flip_flop(q, 2, exact=True)
    floats = wb.BrownianQueue([[0]], [-1], [2], stickiness=[3]).expand_flip_flop(5, 2)
    for ours, theirs in ((exact.psi, floats.psi), (exact.m, floats.m), (exact.M(x), floats.M(0.5))):
        np.testing.assert_allclose(numbers(ours.coefficients, at), theirs.coefficients, rtol=1e-11)
    assert exact.phi(eps)[0, 0] == 1


@pytest.mark.parametrize("floor", ["sticky", "slowly_resampled"])
def test_two_phases_in_algebraic_numbers(floor):
    queue = wb.BrownianQueue(*MOTION, **FLOORS[floor])
    exact, floats = queue.expand_flip_flop(2, 1, exact=True), queue.expand_flip_flop(2, 1)
    for name in ("psi", "phi"):
        found, expected = (getattr(series, name).coefficients for series in (exact, floats))
        np.testing.assert_allclose(numbers(found), expected, rtol=1e-10)


def test_two_phases_in_radicals():
    queue = wb.BrownianQueue([[-1, 1], [2, -2]], [-1, -1], [1, 1], stickiness=[1, 2])
    np.testing.assert_allclose(numbers(queue.regeneration(4, exact=True).M(1)), queue.regeneration(4).M(1), rtol=1e-12)


@pytest.mark.slow
@each_floor
def test_the_terms_of_phi_by_the_name_of_the_floor(floor):
    d, queue = wb.derivation("flip_flop"), wb.BrownianQueue(*MOTION, **FLOORS[floor])
    both = np.add(RESAMPLE["leave"], RESAMPLE["stay"])
    values = {d.Theta: [1, 2], d.D: [1, -2], d.Q: MOTION[0], d.q: 2, d.A: [1, 1.5], d.leave: RESAMPLE["leave"]}
    values |= {d.both: both, d.b: [[0.5, 0.5]], d.Q_tilde: [[1, -1], [4, -4]]}
    values |= {d.V: np.diag([1, 2]) @ queue.U(), d.Vq: np.diag([1, 2]) @ queue.U(2)}
    found = wb.lower(d.phi_terms(1, floor=floor), list(values))(*values.values())
    np.testing.assert_allclose(found, queue.expand_flip_flop(2, 1).phi.coefficients, rtol=1e-9)
