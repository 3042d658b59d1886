"""`wb.riccati`, against Newton's method in many digits."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import workbench as wb


def newton(A, B, C, D, steps=14):
    with mp.workdps(120):
        A, B, C, D = (np.vectorize(lambda x: mp.mpf(str(x)), otypes=[object])(M) for M in (A, B, C, D))
        X, (m, n) = B * 0, B.shape
        for _ in range(steps):
            J = np.kron(A - X @ C, np.eye(n, dtype=int)) + np.kron(np.eye(m, dtype=int), (D - C @ X).T)
            X = np.reshape(list(mp.lu_solve(J.tolist(), (B - X @ C @ X).ravel().tolist())), (m, n))
        return X.astype(float)


def parts(W, m):
    return W[:m, :m], -W[:m, m:], -W[m:, :m], W[m:, m:]


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.booleans())
def test_every_entry_is_accurate(seed, singular):
    rng = np.random.default_rng(seed)
    rates = rng.integers(1, 9, (5, 5)) * 10 ** rng.integers(0, 11, (5, 5)) * Fraction(1, 10**9)
    W = np.diag(rates.sum(axis=1) + Fraction(not singular, 7)) - rates
    W = W * 10 ** rng.integers(0, 12, 5)
    assert_allclose(wb.riccati(*parts(W, 2)), newton(*parts(W, 2), 40), rtol=1e-13)


def test_the_critical_case():
    W = np.array([[30, -1, -15, -14], [-1, 3, -1, -1], [-15, -1, 18, -2], [-14, -1, -2, 17]]) * [1, 7, 1000, 3]
    true = newton(*parts(W, 2), 70)
    assert_allclose(wb.riccati(*parts(W, 2)), true, rtol=1e-13)
    X = wb.riccati(*parts(W, 2), digits=30, certify=True)
    assert_allclose(X.astype(float), true, rtol=1e-15)
    assert all(x.bounds[1] - x.bounds[0] < x / 10**30 for x in X.flat)


def test_rounding_is_forgiven_aloud():
    with pytest.warns(UserWarning, match="but for rounding"):
        assert_allclose(wb.riccati([[1 / 3]], [[1]], [[1]], [[3]]), [[1 / 3]], rtol=1e-13)


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        (([[1]], [[-1]], [[1]], [[1]]), "B, row 1, column 1: is -1"),
        (([[2, 1], [0, 2]], [[1], [1]], [[1, 1]], [[9]]), "A, row 1, column 2: is 1"),
        (([[1]], [[2]], [[2]], [[1]]), "negative eigenvalue, about -1"),
        (([[0]], [[0]], [[1]], [[1]]), "irreducible"),
        (([[1]], [[1, 1]], [[1]], [[1]]), "B, row 1: has 2 entries"),
    ],
)
def test_the_condition_that_fails_is_named(blocks, words):
    with pytest.raises(wb.ModelError, match=words):
        wb.riccati(*blocks)
