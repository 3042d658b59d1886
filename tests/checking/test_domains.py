"""A hypothesis, or the way in which a claim is typed, must not narrow the domain unseen."""

import time

import pytest
import sympy as sp
from sympy import Function, I, Ne, Rational, binomial, factorial, gamma

import workbench as wb
from workbench.algebra import Power, diff, integral, iterate, limit, lt, summation
from workbench.assume import semidefinite
from workbench.checking.decision import Attempt
from workbench.forms.statement import Statement

x, y = sp.symbols("x y", real=True)
n, k = sp.Symbol("n", integer=True, positive=True), sp.Symbol("k", integer=True, nonnegative=True)
A, B, X, M = *(sp.MatrixSymbol(name, n, n) for name in "ABX"), sp.MatrixSymbol("M", 2, 2)
t, e = sp.Symbol("t", positive=True), sp.Symbol("e", positive=True, even=True)
z = sp.Symbol("z")
FALSE = [
    [lt(0, x), (gamma(x), y)],
    [lt(0, gamma(x)), lt(gamma(x) ** 2, 100)],
    [lt(-1, x), (factorial(x), y)],
    [(y, 0), (binomial(x, Rational(1, 2)), y)],
    [semidefinite(A), (Power(A, Rational(1, 2)), B), sp.Ne(n, 1)],
    [(M[-1, 0], 0)],
    [(sp.Trace(A) * limit(1 / n, (n, sp.oo)) + limit(sp.Trace(A) / n, (n, sp.oo)), 0)],
    [(sp.im(sp.Symbol("u")), 0), sp.re(sp.Symbol("u")) > 0],
    [Ne(z**2 + 1, 0)],
    [wb.assume.stable(z * A), wb.assume.stable(A), sp.re(z) > 0],
    [wb.algebra.norm((1 + z**2) * sp.Identity(n), 1) >= 1, abs(z) < 2],
    [tuple(sp.Piecewise((f(x), x > 0), (0, True)) for f in (Function("gamma"), gamma))],
    [Ne(x, 0), (x ** (-k), 1)],
    [(iterate(sp.Adjoint(X), X, I * A, 1), I * A.T)],
    [(Function("f", real=True)(x), Function("f", imaginary=True)(x))],
]


@pytest.mark.parametrize("step", FALSE, ids=range(len(FALSE)))
def test_the_search_alone_does_not_prove_it(step):
    assert not Attempt(Statement.read(step[0], None, step[1:])).prove(time.monotonic() + 0.5)


def test_an_inverse_in_a_minimal_roots_equation_is_not_taken_at_every_matrix():
    theorem = Attempt(Statement.read(x, y, [wb.assume.minimal(x, x, 1 / (3 - x))])).translation.theorem
    assert "all" not in {one.op for one in theorem.taken} and "all" in {one.op for one in theorem.required}


@pytest.mark.parametrize("sides", [[sp.Dummy("a", commutative=False) for _ in "12"], [sp.Matrix([])] * 2])
def test_what_cannot_be_told_apart_is_refused(sides):
    with pytest.raises(wb.ModelError):
        wb.check(*sides)


def test_a_limit_along_even_numbers_is_refused():
    with pytest.raises(wb.ModelError, match="even"):
        limit(Power(A, e), (e, sp.oo))


@pytest.mark.parametrize("seed", [-1, "a"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(wb.ModelError, match="seed"):
        wb.check(x, y, seed=seed)


def test_a_negative_index_counts_from_the_end():
    assert wb.check(M[-1, 0], M.T[0, 1] + x, [(x, 0)]).status == "proved"


def test_a_factorial_in_a_hypothesis_is_used_where_it_is_positive():
    assert wb.check(lt(0, y), given=[(factorial(k), y)]).status == "proved"


@pytest.mark.parametrize(
    "form",
    [
        iterate(sp.conjugate(x) * I, x, I, 1),
        iterate(abs(t) - 2, t, 1, 2),
        integral(abs(t), (t, x, 1)),
        summation((-1) ** e, (e, 1, 2)),
        limit(abs(t), (t, x)),
        iterate(sp.conjugate(x) * sp.sqrt(y), x, 1, 2),
        summation(sp.sign(n), (n, 0, 3)),
        iterate(sp.floor(k) + Rational(1, 2), k, 0, 2),
    ],
)
def test_a_range_that_may_deny_its_symbol_is_pointed_out(form):
    with pytest.warns(UserWarning, match="beyond what its symbol assumes"):
        wb.check(form, y, seconds=1)


def test_a_symbol_that_is_held_fixed_is_pointed_out():
    with pytest.warns(UserWarning, match="held fixed"):
        wb.check(diff(sp.Trace(B), t), 0, [(B, t * A)], seconds=1)
    with pytest.warns(UserWarning, match="held fixed"):
        wb.check(integral(B, (t, 0, 1)), B, [(B, t * A)], seconds=1)


def test_a_function_that_does_not_commute_is_not_endorsed():
    f, a = Function("f", commutative=False), sp.Symbol("a", commutative=False)
    with pytest.raises(wb.ModelError, match="commute"):
        wb.check(f(x) * a, a * f(x), seconds=2)
