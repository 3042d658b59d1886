"""A lowered function and its source compute the formula, wherever it has a value, and refuse wherever it has none."""

import pickle
import re
import warnings
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from oracles import close

import workbench as wb
from benchmarks import lowering
from workbench.algebra import Exp, Linear, Power, Sylvester, add, diff, integral, mul, summation
from workbench.lowering.steps import corner, triangle

(n,) = wb.sizes("n")
I, (A, B, C, P, Q) = sp.Identity(n), (sp.MatrixSymbol(name, n, n) for name in "ABCPQ")
D, (s, t, x) = wb.Diagonal("D", n), sp.symbols("s t x")
k, N = sp.symbols("k N", integer=True, nonnegative=True)
CHAIN, GENERATOR = [[0.9, 0.1], [0.3, 0.7]], [[-0.3, 0.3], [0.7, -0.7]]
LIMIT, ONE = np.array([[0.7, 0.3]] * 2), np.eye(2)
"""The generator's exponential is LIMIT + exp(-t) (ONE - LIMIT)."""


def source(f):
    scope = {}
    exec(f.source, scope)
    return scope[f.__name__]


def lowered(formula, values):
    f = wb.lower(formula, list(values))
    return [lambda: f(*values.values()), lambda: f(*values.values(), digits=25), lambda: source(f)(*values.values())]


@pytest.mark.parametrize("count", [80, pytest.param(700, marks=pytest.mark.slow)])
def test_random_formulas_against_a_plain_evaluation(count):
    counts, failed = lowering.tally(count)
    assert not failed and counts["source", "right"] > 0.85 * count and counts["floats", "no value"]


def test_the_comparison_can_fail(monkeypatch):
    monkeypatch.setattr(
        lowering.plain, "eye", lambda size: lowering.plain.each(lowering.plain.mp.mpf, 2 * np.eye(size))
    )
    assert lowering.tally(10)[1]


@pytest.mark.parametrize(
    ("formula", "values", "wanted"),
    [
        (summation(P**k, (k, 0, N))[0, 0], {P: CHAIN, N: 10}, 8.25 + (1 - 0.6**11) / 1.6),
        (summation(P**k, (k, 1, N)), {P: CHAIN, N: 10**13}, 10**13 * np.array([[0.75, 0.25]] * 2)),
        (summation(P**k * A * P**k, (k, 0, N)), {P: CHAIN, A: ONE, N: 10**14}, 10**14 * np.array([[0.75, 0.25]] * 2)),
        (sp.Sum(s**k, (k, 0, N)), {s: 1, N: 5}, 6),
        (summation(s ** (N - k) * t**k, (k, 0, N)), {s: 0, t: 2, N: 20}, 2**20),
        (P**N, {P: CHAIN, N: 10**40}, [[0.75, 0.25]] * 2),
        (s**N, {s: -1, N: 2**53 + 1}, -1),
        (s**N, {s: 1j, N: 2**53 + 1}, 1j),
        (A**5, {A: np.array([[10**5]])}, [[1e25]]),
        (Exp(t * Q), {Q: GENERATOR, t: 1e15}, LIMIT),
        (Exp(A)[1, 1], {A: [[-1e20, 1], [0, -1]]}, np.exp(-1)),
        (Exp(t * Q)[0, 5], {Q: np.eye(6, k=1) - np.eye(6), t: 1e-40}, 1e-200 / 120),
        (integral(Exp(x * Q), (x, 0, t)), {Q: GENERATOR, t: 1e9}, 1e9 * LIMIT + ONE - LIMIT),
        (integral(Exp(x * Q), (x, 1, 1 + t))[0, 1], {Q: GENERATOR, t: 1e-14}, -0.3e-14 * np.expm1(-1)),
        (integral(Exp((t - x) * Q) * Exp(x * Q), (x, 0, t)), {Q: GENERATOR, t: 2000}, 2000 * LIMIT),
        (integral(Exp(x * Q) * Exp(x * Q), (x, 0, t)), {Q: GENERATOR, t: 2000}, 2000 * LIMIT + (ONE - LIMIT) / 2),
        (
            integral(integral(Exp(x * Q), (x, 0, s)), (s, 0, t)),
            {Q: GENERATOR, t: 50},
            1250 * LIMIT + 49 * (ONE - LIMIT),
        ),
        (diff(integral(Exp(x * A) * Exp(x * t * A), (x, 0, t)), t), {A: [[1]], t: 1}, [[(5 * np.e**2 + 1) / 4]]),
        (integral(sp.exp(s * x), (x, -sp.oo, 0)), {s: 2 + 1j}, 1 / (2 + 1j)),
        (integral(sp.exp(-(x**2)), (x, 0, t)), {t: 1}, float(mp.quad(lambda y: mp.exp(-y * y), [0, 1]))),
        (integral(1 / x**2, (x, s, t)), {s: 1, t: 2}, 0.5),
        (summation(s**k / k, (k, 1, sp.oo)), {s: 0.5}, np.log(2)),
        (diff(sp.Determinant(t * I - Q), t, 2), {Q: np.zeros((2, 2)), t: 0}, 2),
        (diff(s**N, s) + 1, {s: 0, N: 0}, 1),
        (A.I, {A: [[2, 1e-30], [1e20, 3e-10]]}, [[0.6, -2e-21], [-2e29, 4e9]]),
        (sp.Rational(2, 3) / (1 + s) + sp.sqrt(t), {s: 1, t: -4}, 1 / 3 + 2j),
    ],
)
def test_it_has_its_value(formula, values, wanted):
    for way in lowered(formula, values):
        with warnings.catch_warnings(action="error"):
            np.testing.assert_allclose(np.array(way(), complex), wanted, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("formula", "values", "words"),
    [
        (Q.I, {Q: GENERATOR}, "Q is singular"),
        ((I - P).I * P, {P: [[0.999, 0.001], [0.002, 0.998]]}, "I - P is singular"),
        (Q.I, {Q: np.full((20, 20), 0.1) - 2 * np.eye(20)}, "Q is singular"),
        (D.I * A, {D: [1, 0], A: CHAIN}, "D is"),
        (1 / sp.Determinant(Q), {Q: GENERATOR}, "Q is singular"),
        (1 / (1 - s - t), {s: 0.7, t: 0.3}, r"-s - t \+ 1 is"),
        (sp.log(s), {s: 0}, "no value"),
        (Power(Q, N - 12), {Q: GENERATOR, N: 0}, "Q is singular"),
        (Sylvester(A, -A, A), {A: CHAIN}, "operator .* is singular"),
        (Sylvester(A, -A, A), {A: np.random.default_rng(0).random((30, 30))}, "operator .* is singular"),
        (integral(Exp(x * Q), (x, 0, sp.oo)), {Q: GENERATOR}, "converge|singular"),
        (integral(Exp(x * A), (x, 0, sp.oo)), {A: CHAIN}, "converge"),
        (summation(s**k, (k, 0, sp.oo)), {s: -1}, "converge"),
        (summation(s**k / k, (k, 1, sp.oo)), {s: 2}, "converge"),
        (integral(1 / x**2, (x, s, t)), {s: -1, t: 1}, "converge"),
        (summation(P**k, (k, 3, N)), {P: CHAIN, N: 0}, "backwards"),
        (diff(Q.I + t * Q, t), {Q: GENERATOR, t: 1}, "Q is singular"),
        (Power(Q.I * Q.T, 0), {Q: GENERATOR}, "Q is singular"),
        (A[0, N - 1], {A: CHAIN, N: 0}, "index"),
        (sp.Max(s, t), {s: 1j, t: 1}, "real"),
        (P**N, {P: CHAIN, N: 0.5}, "whole"),
    ],
)
def test_no_value_no_number(formula, values, words):
    for way, error in zip(lowered(formula, values), (wb.ModelError, wb.ModelError, ValueError), strict=True):
        with pytest.raises(error, match=words):
            way()


@pytest.mark.parametrize("padding", [0, 20, 200])
def test_conditioning_is_warned_of(padding):
    hilbert = sp.Matrix(9, 9, lambda i, j: sp.Rational(1, i + j + 1))
    matrix = np.eye(9 + padding).astype(object)
    matrix[:9, :9] = hilbert.tolist()
    f = wb.lower(A.I, [A])
    for run, rtol in ((f, 1e-15 if padding < 200 else 1e-4), (source(f), 1e-4)):
        with pytest.warns(UserWarning, match="A is ill-conditioned"):
            assert close(run(matrix)[0, 0], 81, rtol)


def test_floats_do_not_cancel():
    assert wb.lower((1 + s) ** 2 - 1, [s])(1e-200) == 2e-200
    assert str(wb.lower(sp.exp(s) - 1, [s])(Fraction(1, 10**3000), digits=5)) == "1.0000e-3000"


def test_certified_arguments_keep_their_bounds():
    third = wb.lower(A.I, [A])([[3]], digits=10, certify=True)
    lower, upper = wb.lower(3 * A, [A])(third, digits=8, certify=True)[0, 0].bounds
    assert lower < 1 < upper
    with pytest.raises(wb.ModelError, match="bounds may be too wide"):
        wb.lower(3 * A, [A])(third, digits=30, certify=True)
    point = wb.lower(1 / (1 + s), [s])(mp.mpc(2, 1), digits=30, certify=True)
    assert point.real.bounds[0] < Fraction(3, 10) < point.real.bounds[1]
    assert point.imag.bounds[0] < Fraction(-1, 10) < point.imag.bounds[1]


@pytest.mark.parametrize("shift", [3, 3 + 2j])
def test_two_terms_are_not_solved_as_one_system(shift):
    """That would have 3,600 unknowns. The second matrix of each pencil is singular."""
    a, b, c, wanted = np.random.default_rng(1).integers(0, 9, (4, 60, 60)) / 256
    a, b[0], c[:, 0] = a + shift * np.eye(60), 0, 0
    f = wb.lower(Linear(P, A - I, I, B, C, I, I), [A, B, C, P])
    right = a @ wanted + b @ wanted @ c
    assert len(re.findall(r"\), \(", re.search(r"_linear\(\[(.*?)\], ", f.source)[1])) == 1
    for found in (f(a, b, c, right), source(f)(a, b, c, right)):
        assert abs(found - wanted).max() < 1e-15


def test_two_terms_to_many_digits():
    a, b, c, wanted = np.random.default_rng(1).integers(1, 9, (4, 14, 14))
    a = a + 999 * np.eye(14, dtype=int)
    found = wb.lower(Linear(P / 3, A, I, B, C), [A, B, C, P])(a, b, c, a @ wanted + b @ wanted @ c, digits=40)
    with mp.workdps(60):
        assert abs(found * 3 - wanted).max() < 1e-38


def test_the_work_grows_with_the_distinct_parts():
    """Written out, the formula has 2⁶⁰ nodes."""
    X, value, slope = t * A, 2.0, 2.0
    for _ in range(60):
        X, value, slope = Sylvester(X, X, A), 1 / value, -slope / value**2
        X, value, slope = Sylvester(A, A, add(mul(3, X), X, A)), value + 0.5, slope
    f = wb.lower([X, type(diff(A, t))(X, t)], [A, t])
    assert close(np.ravel(f([[2]], 1)), [value, slope], 1e-12) and len(f.source.split("\n")) < 2000


@pytest.mark.parametrize("name", ["np", "scipy", "abs", "range", "warnings", "_number", "λ"])
def test_a_function_of_any_name(name):
    assert close(source(wb.lower(Exp(A).I, [A], name=name))([[1]]), [[np.exp(-1)]], 1e-15)


NAMES = st.text(max_size=4) | st.sampled_from(["λ₁", "λ1", "σ²", "K+", "Kp", "np", "t1", "_t0", "_c0", "lambda", "max"])


@given(
    st.lists(NAMES.filter(bool), min_size=2, max_size=2, unique=True),
    st.lists(NAMES, min_size=3, max_size=3, unique=True),
    st.text(),
)
def test_any_names_and_any_description(inputs, outputs, doc):
    a, b = map(sp.Symbol, inputs)
    formulas = dict(zip(outputs, (a - b, a / (1 + b), b), strict=True))
    f = wb.lower(formulas, [a, b])
    assert f(6, 2) == source(f)(6, 2) == pickle.loads(pickle.dumps(f))(6, 2) == (4, 2, 2)
    assert source(type(f)(wb.Kernel("f", doc, [a, b], formulas))).__doc__ == doc


def test_explicit_equations_are_solved():
    a, b, c = sp.Matrix([[t, 2], [0, 3]]), sp.Matrix([[4, 1], [1, sp.sqrt(2)]]), sp.Matrix([[1, 0], [s, 1]])
    X, Y = Sylvester(a, a.T, c).doit(), Linear(c, sp.Identity(2), sp.eye(2), a.subs(t, 1), b).doit()
    assert (a * X + X * a.T - c).applyfunc(sp.simplify).is_zero_matrix
    assert (Y + a.subs(t, 1) * Y * b - c).applyfunc(sp.simplify).is_zero_matrix
    with pytest.raises(wb.ModelError, match="singular"):
        Sylvester(a, -a, c).doit()
    assert Sylvester(A, B, C).doit() == Sylvester(A, B, C)


def _identities():
    y, u = sp.symbols("y u", positive=True)

    def top(function, *blocks):
        return corner(function(triangle(*blocks)), [n, n], [n, n])

    def terms(count):
        return summation(Power(A, k) * C * Power(B, k), (k, 0, count - 1))

    def area(end):
        return integral(Exp(y * A) * C * Exp(y * B), (y, 0, end))

    M = A + u * B
    return [
        (top(lambda T: Power(T, N + 1), A, C, B), summation(Power(A, N - k) * C * Power(B, k), (k, 0, N))),
        (top(lambda T: Exp(u * T), A, C, B), integral(Exp((u - y) * A) * C * Exp(y * B), (y, 0, u))),
        (terms(2 * N), terms(N) + Power(A, N) * terms(N) * Power(B, N)),
        (terms(N + 1), C + A * terms(N) * B),
        (area(2 * u), area(u) + Exp(u * A) * area(u) * Exp(u * B)),
        (area(u), Exp(u * A) * top(lambda T: Exp(u * T), -A, C, B)),
        (diff(Exp(M), u), top(Exp, M, B, M)),
        (diff(Power(M, N), u), top(lambda T: Power(T, N), M, B, M)),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("sides", _identities())
def test_the_block_forms_hold_with_no_hypothesis(sides):
    assert wb.check(*sides).status in ("proved", "checked")
