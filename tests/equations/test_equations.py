import numpy as np
import pytest
from hypothesis import given
from oracles import close, random_generator, seeds
from scipy.linalg import solve_sylvester

import workbench as wb
from benchmarks.families import dense, dense_arrays, erlang, independent, on_off
from workbench.arithmetic import FLOAT64
from workbench.arithmetic.base import balanced
from workbench.arithmetic.digits import Digits
from workbench.arithmetic.gth import fundamental
from workbench.equations import low_rank, riccati
from workbench.equations.extrapolation import limit
from workbench.equations.mixed import quick_return
from workbench.equations.riccati import _boldly, double, first_return
from workbench.equations.sylvester import by_doubling, by_schur


@given(seeds)
def test_gth_is_accurate_in_every_entry(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 70))
    rates, exits = 10 ** rng.uniform(-rng.integers(1, 12), 0, (n, n)), 10 ** rng.uniform(-18, -rng.integers(0, 18), n)
    np.fill_diagonal(rates, 0)
    with Digits(80) as ar:
        wanted = ar.floats(ar.inverse(ar.diag(ar.adopt(rates).sum(axis=1) + ar.adopt(exits)) - ar.adopt(rates)))
    np.testing.assert_allclose(fundamental(FLOAT64, rates, exits), wanted, rtol=2e-14)


@pytest.mark.parametrize("method", [by_schur, lambda K, U: by_doubling(FLOAT64, K, U)])
def test_sylvester_against_scipy(method):
    rng = np.random.default_rng(0)
    K, U, right = random_generator(rng, 110) - np.eye(110), random_generator(rng, 70), rng.random((110, 70))
    np.testing.assert_allclose(method(K, U)(right), solve_sylvester(K, U, right), rtol=1e-9)


@pytest.mark.parametrize("scale", [0.5, 0.8333, 0.83334, 1, 9])
def test_the_early_finish_gives_the_minimal_solution_on_both_sides_of_zero_drift(scale):
    generator, rates = dense_arrays(24)
    queue = wb.FluidQueue(generator, np.where(rates < 0, rates * scale, rates))
    assert close(queue.psi(), queue.psi(digits=25), 2e-14)
    assert (queue.psi().sum(axis=1).min() > 1 - 1e-12) == (queue.mean_drift() < 0)


@given(seeds)
def test_the_error_estimate_covers_mixtures_of_orders(seed):
    rng, h = np.random.default_rng(seed), 0.5 ** np.arange(2, 8)
    first = rng.choice([0.5, 1, 2, 3])
    found = limit(list(1 + h**first + rng.uniform(-1, 1) * h ** (first + rng.choice([0.5, 1, 2]))), 1e-15, 5)
    assert abs(found.value - 1) <= found.error


def test_mixed_precision_agrees_with_doubling_in_every_entry_or_declines():
    taken = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(64, 130))
        p = int(rng.integers(1, n))
        rates = rng.random((n, n)) ** rng.choice([1, 6]) * (rng.random((n, n)) < rng.choice([1, 0.5, 0.1]))
        D = balanced(rates + np.roll(np.eye(n), 1, axis=1) / 9) * 10 ** rng.uniform(-20, 20)
        pace = rng.uniform(1, rng.choice([1.1, 3, 10]), n)
        pace[:p] *= p / (n - p) * rng.choice([0.5, 1, 1.1, 1.5, 4])
        D *= pace[:, None]
        if (psi := quick_return(D, p)) is not None:
            taken += 1
            assert abs(psi / double(FLOAT64, D, p, np.zeros(n)).psi - 1).max() < 3e-14, seed
    assert 10 < taken < 50


class Extended(type(FLOAT64)):
    """Plain doubling in long double, with none of float64's shortcuts."""

    leaf, bits, eps = 1, 64, 2.0**-64

    def array(self, data):
        return np.asarray(data, np.longdouble)

    def zeros(self, *shape):
        return np.zeros(shape, np.longdouble)


def paced(generator, rates):
    order = np.argsort(rates < 0, kind="stable")
    return balanced((generator / abs(rates)[:, None])[order][:, order]), int((rates > 0).sum())


def banded(seed):
    rng, n = np.random.default_rng(seed), 100
    near = abs(np.subtract.outer(range(n), range(n))) <= 3
    return balanced(near * 10 ** rng.uniform(-2, 1, (n, n))), np.arange(n) - 55.3


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs a long double")
@pytest.mark.parametrize("s", [0, 0.3])
@pytest.mark.parametrize(
    "model", [dense(90, 0.99), on_off(110), on_off(100, 1.05), independent(2, 9), erlang(100), banded(0), banded(1)]
)
def test_a_wide_first_strip_and_low_rank_keep_every_entry(model, s):
    (D, p), kill = paced(*model), s / abs(model[1][np.argsort(model[1] < 0, kind="stable")])
    D, long = balanced(D, kill), kill.astype(np.longdouble)
    wanted = double(Extended(), balanced(D.astype(np.longdouble), long), p, long, escape=True)
    assert abs(first_return(FLOAT64, D, p, kill).psi / wanted.psi - 1).max() < 3e-14
    if s:
        assert abs(first_return(FLOAT64, D, p, kill, escape=True).lost / wanted.lost - 1).max() < 3e-14


def test_the_shortcuts_are_taken_where_they_pay(monkeypatch):
    (D, p), kill = paced(*on_off(110)), np.zeros(111)
    assert low_rank.resolvent(D, p, kill + 1) is not None and _boldly(D, p, kill) is not None
    assert low_rank.resolvent(*paced(*dense(111, 0.9)), kill + 1) is None
    assert quick_return(*paced(*erlang(100))) is None
    monkeypatch.setattr(riccati, "_require_conditioned", None)
    wb.FluidQueue(*on_off(420)).psi()


def test_a_first_strip_that_is_too_wide_is_noticed(monkeypatch):
    (D, p), kill = paced(*on_off(200)), np.zeros(201)
    monkeypatch.setattr(riccati, "double", lambda *problem, pace: double(*problem, pace=pace / 4))
    assert _boldly(D, p, kill) is None


@pytest.mark.parametrize(("sources", "load"), [(192, 0.5), (307, 0.5)])
def test_doubling_goes_on_until_the_tiniest_entry_has_converged(sources, load):
    """Each entry must satisfy its own equation, which has no subtraction once it is solved for the diagonal terms."""
    D, p = paced(*on_off(sources, load))
    psi, leaving = double(FLOAT64, D, p, np.zeros(len(D))).psi, -D.diagonal()
    off = D + np.diag(leaving)
    terms = off[:p, p:] + off[:p, :p] @ psi + psi @ off[p:, p:] + psi @ off[p:, :p] @ psi
    np.testing.assert_allclose(terms, psi * np.add.outer(leaving[:p], leaving[p:]), rtol=2e-14)
