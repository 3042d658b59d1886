import numpy as np
import pytest
from hypothesis import given
from oracles import close, random_generator, seeds
from scipy.linalg import solve_sylvester

import workbench as wb
from benchmarks.families import dense_arrays
from workbench.arithmetic import FLOAT64
from workbench.arithmetic.digits import Digits
from workbench.arithmetic.gth import fundamental
from workbench.equations.extrapolation import limit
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
