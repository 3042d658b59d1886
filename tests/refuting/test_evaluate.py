"""The evaluator against mpmath's and NumPy's numerical methods, on random expressions."""

import random

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, fmpq, fmpq_mat

from workbench.algebra import diff, integral, limit, summation
from workbench.arithmetic.digits import Digits
from workbench.refuting import spectra
from workbench.refuting.evaluate import DIGITS, Evaluation
from workbench.refuting.judging import Truth, has

x, t = sp.symbols("x t", real=True)
k = sp.Symbol("k", integer=True)
T = sp.Rational(2, 3)


def smooth(rng, depth, leaves, entire=False):
    if not depth:
        return rng.choice(leaves) * rng.choice([1, -1, 2, sp.S.Half]) + rng.choice([0, 0, 1])
    a, b = (smooth(rng, depth - 1, leaves, entire) for _ in range(2))
    inner = smooth(rng, 0, leaves)
    others = [a / (2 + b**2), sp.sqrt(1 + a**2), sp.log(2 + a**2), (3 + a**2) ** inner]
    return rng.choice([a + b, a * b, a * sp.exp(inner), a * sp.cos(inner), a**2, *others * (not entire)])


def agrees(expr, expected):
    with Digits(DIGITS):
        scope = Evaluation({t: fmpq(2, 3)}, {})
        found = acb(scope(expr))
    assert not scope.notes.unsure and found.rad() < 1e-20
    assert complex(found) == pytest.approx(complex(expected), rel=1e-9, abs=1e-11)


def numeric(expr, *variables):
    return sp.lambdify(variables, expr, "mpmath")


@pytest.mark.parametrize("seed", range(12))
def test_derivatives_and_limits(seed):
    f = smooth(random.Random(seed), 2, [t, t, t**2])
    agrees(diff(t * diff(f, t, 2), t), (t * f.diff(t, 2)).diff(t).subs(t, T))
    agrees(limit(f.subs(t, sp.sin(x) / x), (x, 0)), f.subs(t, 1))


@pytest.mark.parametrize("seed", range(12))
def test_integrals(seed):
    rng = random.Random(seed)
    f, g = smooth(rng, 2, [x, t], entire=True), smooth(rng, 1, [x, t])
    F, G = numeric(f, x, t), numeric(g, x, t)
    agrees(integral(g, (x, 1, -t)), mpmath.quad(lambda y: G(y, T), [1, -T]))
    agrees(integral(f * abs(x - t), (x, -1, 2)), mpmath.quad(lambda y: F(y, T) * abs(y - T), [-1, T, 2]))
    tail = mpmath.quad(lambda y: F(y, T) * mpmath.exp(12 * y), [-mpmath.inf, -5, -1, T])
    agrees(integral(f * sp.exp(12 * x), (x, -sp.oo, t)), tail)
    slope = mpmath.diff(lambda s: mpmath.quad(lambda y: F(y, s), [s**2, 2 * s]), mpmath.mpf(2) / 3, 2)
    agrees(diff(integral(f, (x, t**2, 2 * t)), t, 2), slope)


@pytest.mark.parametrize("seed", range(12))
def test_series(seed):
    rng = random.Random(seed)
    factors = [k**2 - 3, 1 / sp.factorial(k), 1 / (k + t), sp.binomial(k + 2, 3), sp.exp(-k), (-1) ** k, sp.cos(k)]
    f, first = sp.Mul(*rng.sample(factors, 3)) * (t / 2) ** k, rng.randrange(4)
    agrees(summation(f, (k, first, sp.oo)), sum(complex(f.xreplace({k: j, t: T})) for j in range(first, 50)))


def test_spectra():
    rng = np.random.default_rng(0)
    for _ in range(300):
        M = rng.integers(-2, 2, (n := rng.integers(1, 5), n))
        exact, roots = fmpq_mat(M.tolist()), np.linalg.eigvals(M)
        assert (has("stable", exact) == Truth.TRUE) == (roots.real.max() < -1e-3)
        assert (has("convergent", exact / 2) == Truth.TRUE) == (abs(roots).max() < 2 - 1e-3)
        assert (has("semidefinite", -exact - exact.transpose()) == Truth.TRUE) == (
            np.linalg.eigvalsh(M + M.T).max() < 1e-9
        )
        assert complex(acb(spectra.radius(exact))) == pytest.approx(abs(roots).max(), abs=1e-3)
        assert complex(acb(spectra.norm(exact, "2"))) == pytest.approx(np.linalg.norm(M, 2))


def test_a_rational_radius_is_exact():
    cycle, turn = fmpq_mat(np.roll(np.eye(5, dtype=int), 1, 1).tolist()), fmpq_mat([[3, -4], [4, 3]])
    with Digits(DIGITS):
        assert [spectra.radius(cycle), spectra.radius(turn)] == [fmpq(1), fmpq(5)]
        assert isinstance(spectra.radius(cycle), fmpq) and isinstance(spectra.radius(turn), fmpq)
