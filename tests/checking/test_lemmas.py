"""Each lemma on instances of its premises and conditions. No proof is involved."""

import re
import time
from dataclasses import replace
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import workbench as wb
from benchmarks.statements import (
    STATEMENTS,
    A,
    B,
    C,
    D,
    K,
    N,
    P,
    Q,
    R,
    U,
    V,
    W,
    X,
    j,
    k,
    lam,
    m,
    mu,
    n,
    pi,
    s,
    t,
    u,
    x,
    y,
)
from workbench.algebra import Exp, Linear, Power, Sylvester, diff, integral, ones, summation
from workbench.assume import minimal
from workbench.checking.trials import Trials
from workbench.forms.calculus import Core
from workbench.forms.facts import Context, Fact
from workbench.forms.statement import Statement
from workbench.proving import principles
from workbench.proving.lemmas import LEMMAS, Function, point

EXP, POWER, ZERO, oo = Function("exp"), Function("power", k), sp.S.Zero, sp.oo
TAIL, LEVELS = integral(Exp(x * K) + 2 * Exp(x * K), (x, t, oo)), summation(R * R**k, (k, 1, oo))
SLOPE = integral(2 * x * A * Exp(x**2 * A), (x, s, t))
ARGUMENTS = {
    "substitution": [(Exp(A), 0, B)],
    "inverse_exists": [(A,), (y,)],
    "one_sided_inverse": [(A, B)],
    "ones_product": [(n,)],
    "ones_in_blocks": [(n, m)],
    "intertwining": [
        (EXP, A, X, W),
        (POWER, A, u, y),
        (Function("core", Core("integral", 1, None, None, None, ZERO, t)), A, X, W),
    ],
    "transposed_function": [(EXP, A), (POWER, A)],
    "semigroup": [(A, B, P)],
    "nilpotent": [(sp.ImmutableMatrix([[0, y, s], [0, 0, t], [0, 0, 0]]), 3)],
    "exponents_add": [(A, j, k), (y, j, k)],
    "power_of_product": [(A, B, P, k)],
    "power_of_exponential": [(A, k)],
    "differentiation": [(integral(Exp(x * A), (x, t, t**2)), t)],
    "commuting_derivative": [(EXP, A + t * B, t), (Function("power", N), A + t * B, t)],
    "linearity": [
        (integral((2 + x) * B * Exp((x + 1) * A), (x, 0, t)),),
        (summation(lam**k * (k + 1) * R ** (k + 1), (k, 1, oo)),),
        (integral(B * (x + 1) * Exp(x * (A + x * B)) * u, (x, 0, t)),),
        (summation((k + 1) * pi * A**k * B ** (N - k) + pi, (k, 0, N)),),
        (summation(sp.binomial(k + 2, k) * (y * k) ** 2 * R**k, (k, 1, oo)),),
    ],
    "by_parts": [
        (Core("integral", N, A, None, None, ZERO, t),),
        (Core("integral", 2, K, C, U, ZERO, oo),),
        (Core("integral", 1, A, None, None, s, t),),
    ],
    "geometric": [(Core("summation", 2, R, C, U, ZERO, oo),), (Core("summation", 1, A, None, None, ZERO, N),)],
    "convolution": [(A, C, W, N)],
    "last_term": [(summation(k * A**k, (k, 1, N)),)],
    "exponential_series": [(Core("summation", p, A, None, None, ZERO, oo, c),) for p, c in ((0, 0), (3, 0), (2, 2))],
    "binomial": [((A,), (B,), N), ((y, A), (s,), N), ((y,), (), N), ((y, A), (B,), N, True)],
    "negative_binomial": [(R, N)],
    "commuting_blocks": [(sp.BlockMatrix([[A, B], [P, Q]]),)],
    "known_entries": [(n, ZERO)],
    "exponents_multiply": [(A, j, k)],
    "derivative_of_function": [(EXP, A + t * B, t), (Function("power", N), A + t**2 * B, t)],
    "equal_operands": [(TAIL, 3 * Exp(point(TAIL)[1] * K)), (LEVELS, R ** (point(LEVELS)[1] + 2))],
    "antiderivative": [(SLOPE, Exp(point(SLOPE)[1] ** 2 * A))],
    "reflection": [(integral(x * Exp(x * A), (x, s, t)),), (summation(k * A**k, (k, 1, N)),)],
    "unit_interval": [(integral(x * Exp(x * A), (x, s, t)),)],
    "moments": [(K, k)],
    "telescope": [(A, C, W, N, X)],
    "deviation": [(Q, pi, V, u)],
    "definite_form": [(A, y * u)],
    "trace_of_function": [(EXP, X, V), (POWER, X, V)],
    "triangular_blocks": [(sp.BlockMatrix([[A, X], [V, D]]), upper) for upper in (True, False)],
    "invariant_graph": [(sp.BlockMatrix([[A, X], [V, D]]), 1, C)],
    "singular": [(A, u, True), (A, pi, False)],
    "solution": [(Sylvester(A, W, C),), (Linear(C, A, W, B, U),)],
    "unique_solution": [(Sylvester(A, W, C), X)],
    "disjoint_spectra": [(K, U, X)],
    "contraction": [(R, U, X)],
    "one_stationary_vector": [(Q, "generator", pi), (P, "stochastic", pi)],
    "harmonic_is_constant": [(Q, "generator", pi, u)],
    "trace_of_transpose": [(A,)],
    "one_by_one": [(pi * u, form) for form in (sp.Trace, sp.Determinant, sp.Transpose)],
    "determinant_of_product": [(A, B, P), (y, B, P)],
    "determinant_of_transpose": [(A,)],
    "determinant_of_function": [(EXP, A), (POWER, A)],
    "sylvester_determinant": [(y, X, V), (y, A, B)],
    "block_determinant": [(sp.BlockMatrix([[A, X], [V, D]]), 0, sp.MatrixSymbol("M", m, n))],
    "explicit_determinant": [(sp.MatrixSymbol("M", 3, 3),)],
    "interchange": [(X, V), (X, u, sp.S(2), m, sp.S(2))],
    "kronecker_blocks": [(sp.BlockMatrix([[A, X], [V, D]]), u), (sp.ImmutableMatrix([[1, y, 0], [s, 2, t]]), X)],
    "hadamard": [
        (sp.HadamardProduct(B + 2 * A * B, y * sp.Identity(n) + sp.HadamardProduct(P, A), sp.OneMatrix(n, n) - A),),
        (sp.HadamardProduct(X, ones(n) * ones(m).T),),
    ],
    "hadamard_transpose": [(sp.HadamardProduct(A * X, V.T),)],
    "hadamard_trace": [(X, V * A)],
    "euler": [(integral((sp.sin(x + y) + sp.cos(s * x) * sp.sinh(x)) * Exp(x * A), (x, 0, t)),)],
    "minimal_root": [
        (minimal(y, lam * y**2 + mu, (lam + mu) * y), 0),
        (minimal(y, (y + s) * y**2, mu * y * (y + s)), 0),
    ],
    "kronecker_equals": [(sp.S(2), X - C, m)],
    "kronecker_function": [(EXP, sp.S(2), A, m)],
    "kronecker_invariants": [(A, W, sp.KroneckerProduct(A, W))],
    "kronecker_ones": [(n, m)],
    "square_root": [(s, y)],
    "order": [(abs(y), 1), (sp.sign(y), 0), (sp.Min(lam, mu), 0), (sp.Max(lam, mu, y), 1)],
    "positive_factors": [(sp.log(y**3 * s),), ((y * s) ** t,)],
    "factorial_step": [(y,)],
}


def hypotheses(condition):
    if condition.name in ("stable", "convergent"):
        return [Fact(condition.name, (matrix,)) for matrix in condition.args]
    if condition.name == "solved":  # an instance is one on which the node has a value
        return [(sp.MatrixSymbol("solution", *condition.args[0].shape), condition.args[0])]
    return [] if condition.name in ("whole", "real") else [condition]


@pytest.mark.parametrize("name", sorted(set(LEMMAS) - {"derivative_of_limit", "kink", "cauchy_product"}))
def test_lemma(name):
    for args in ARGUMENTS[name]:
        rule = LEMMAS[name](*args)
        given = (*rule.premises, *(one for condition in rule.conditions for one in hypotheses(condition)))
        for claim in rule.gives:
            trials = Trials(Statement(claim, given), None, 0)
            plan = [(size, "small", mixed) for size in (1, 2, 3) for mixed in (False, True)]
            assert trials.refute(plan, time.monotonic() + 60) is None and trials.count["defined"] >= 3, claim


def test_the_manual_lists_every_lemma():
    page = (Path(__file__).parents[2] / "docs/checker.md").read_text("utf-8")
    assert set(LEMMAS) <= set(re.findall(r"`(\w+)`", page))


S = sp.MatrixSymbol("S", 2, 2)
M = S + t * sp.ImmutableMatrix([[1, 2], [0, -1]]) + t**2 * S.T


@pytest.mark.parametrize(
    "e",
    [
        M.I * M.T,
        M**3,
        sp.Trace(M**2) / t,
        sp.log(sp.Determinant(M)),
        Exp(t**2 * S),
        Sylvester(M, S, M),
        sp.KroneckerProduct(M, M),
    ],
)
def test_derivatives_against_difference_quotients(e):
    """The instances use the same rules as the proofs, so those get a test of their own."""
    f, slope = (wb.lower(formula, [S, t]) for formula in (e, diff(e, t)))
    at = [[3, 1], [-1, 4]]
    with mp.workdps(60):
        quotient = (f(at, "0.5 + 1e-20", digits=50) - f(at, "0.5 - 1e-20", digits=50)) * 10**20 / 2
        assert np.max(np.abs(quotient - slope(at, 0.5, digits=50))) < 1e-25


def test_the_derivative_of_a_limit_against_the_limit_of_the_derivative():
    """Instances cannot differentiate an infinite integral, so the derivative is taken inside it."""
    rule = LEMMAS["derivative_of_limit"](integral(x * Exp(x * (K - t * sp.Identity(n))), (x, 0, oo)), t)
    inside = integral(-(x**2) * Exp(x * (K - t * sp.Identity(n))), (x, 0, oo))
    trials = Trials(Statement((inside, rule.gives[0][1]), tuple(rule.conditions)), None, 0)
    assert trials.refute([(size, "generic", False) for size in (1, 2, 3)], time.monotonic() + 60) is None
    assert trials.count["defined"] == 3


@pytest.mark.parametrize("part", [sp.Min(y, 1), sp.Max(2, 2 * y), abs(1 - y), sp.Min(3 - 2 * y, y), abs(y - 1)])
@pytest.mark.parametrize("start", [0, -2])
def test_a_kink_against_quadrature(part, start):
    """Instances cannot integrate across a kink. Each of these is at 1."""
    operand = y * part * sp.exp(-2 * y)
    rule = LEMMAS["kink"](integral(operand, (y, start, oo)), part)
    assert all(map(Context([]).holds, rule.conditions))
    expected = mp.quad(sp.lambdify(y, operand, "mpmath"), [start, 1, mp.inf])
    assert float(rule.gives[0][1].doit()) == pytest.approx(float(expected), rel=1e-12)
    assert not all(map(Context([]).holds, LEMMAS["kink"](integral(operand, (y, 2, oo)), part).conditions))


def test_a_cauchy_product_against_its_terms():
    """Instances cannot sum over a triangle."""
    node = summation(k * pi * summation(R**j * A * K ** (k - j), (j, 0, k)), (k, 0, oo))
    rule, power = LEMMAS["cauchy_product"](node), np.linalg.matrix_power
    row, r, a, c = np.array([[1.0, 2]]), *np.random.default_rng(0).uniform(-0.2, 0.3, (3, 2, 2))
    expected = sum(last * row @ power(r, i) @ a @ power(c, last - i) for last in range(90) for i in range(last + 1))
    assert wb.lower(rule.gives[0][1], [pi, R, A, K])(row, r, a, c) == pytest.approx(expected, rel=1e-12)
    assert {condition.subject for condition in rule.conditions} == {R, K}
    node = integral(t * sp.exp(-3 * t) * integral(x * sp.exp(x) * sp.exp(2 * (t - x)), (x, 0, t)), (t, 0, oo))
    assert LEMMAS["cauchy_product"](node).gives[0][1].doit() == sp.Rational(1, 2)


F, G, z = sp.MatrixSymbol("F", 3, 3), sp.MatrixSymbol("G", 3, 3), sp.Symbol("z")


@pytest.mark.parametrize(
    "typed",
    [
        sp.Sum(F[1, j] * G[j, 2], (j, 0, 2)),
        sp.Sum(F[j, 1] * (G[2, j] + 5) + y, (j, 0, 2)),
        sp.Sum(F[j, k] * G[k, j] + F[j, j] + G[j, k] ** 2, (j, 0, 2), (k, 0, 2)),
        sp.Sum(sp.KroneckerDelta(1, j, (0, 2)) * F[j, 0], (j, 0, 2)),
        sp.Sum(F[1, j] * G[j, 2], (j, 0, 1)),
        sp.Sum(j * F[1, j] + F[0, j] ** 3, (j, 0, 2)),
    ],
)
def test_sums_over_an_index_against_their_terms(typed):
    """Proofs and instances read such a sum in the same way, so it is held against SymPy's own expansion."""
    assert wb.check(typed, typed.doit(), seconds=2)


def test_a_principle_presumes_no_new_inverse():
    """At k = 0 the power is an inverse, which would make u = 0."""
    claim = Statement((sp.MatAdd(u, sp.MatMul(0, Power(A, k - 1), u)), 0 * u), ((A * u, 0 * u),))
    assert not principles.induction(claim, k)
    assert not principles.differential_equation(Statement((Exp(t * A), Exp(t * B))), t, A.I, None)
    assert not principles.differential_equation(Statement((abs(y) * A, y * A)), y, None, None)
    assert not principles.cases(Statement((z, z)), z)


def test_a_lemma_without_its_condition_fails_the_recheck():
    certificate = wb.check(*STATEMENTS["second moment"][0]).certificate
    assert certificate.recheck() and not replace(certificate, _context=type(certificate._context)([])).recheck()
