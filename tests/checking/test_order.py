import time

import pytest
import sympy as sp
from sympy import Trace, oo

import workbench as wb
from benchmarks.inequalities import (
    STEPS,
    A,
    B,
    G,
    G_after,
    I,
    K,
    P,
    Q,
    R,
    T,
    X,
    Y,
    c,
    down,
    k,
    least_G,
    one,
    pi,
    qbd,
    t,
    u,
    x,
)
from workbench.algebra import Exp, absolute, diff, integral, le, limit, lt, norm, radius
from workbench.assume import convergent, generator, semidefinite, stable, stochastic, subgenerator
from workbench.checking.decision import Attempt
from workbench.forms.statement import Statement

UNPROVED = ("Determinant(x*A)", "/(x + 1)", "(x + 1)**(-2)", "t*x", "D**k")
PROVED = [step for step in STEPS if not any(text in str(step[0]) for text in UNPROVED)]
NEAR_MISSES = [
    [le(0, Exp(t * A)), stable(A)],
    [lt(0, Exp(t * Q)), generator(Q)],
    [le(0, (I - R).I), convergent(R)],
    [le(0, (I - R).I), le(0, R)],
    [le(A * A, B * B), le(A, B)],
    [le(-T.I, -A.I), subgenerator(T), subgenerator(A), le(A, T)],
    [norm(P, 2) <= 1, stochastic(P)],
    [norm(P * u, 1) <= norm(u, 1), stochastic(P)],
    [radius(A * B) <= radius(A) * radius(B)],
    [radius(A) < c, le(0, A), lt(0, u), le(A * u, c * u)],
    [semidefinite(A * B), semidefinite(A), semidefinite(B)],
    [stable(A + B), stable(A), stable(B)],
    [le(absolute(A) * absolute(B), absolute(A * B))],
    [(limit(Exp(t * Q), (t, oo)), one * pi), generator(Q), (pi * Q, 0), (pi * one, 1)],
    [le(G * one, one), *qbd, le(0, G), (G, down(G))],
    [le(G_after(k + 1), G_after(k)), *qbd],
    [le(G, Y), *qbd, least_G, le(0, Y), le(Y, down(Y))],
    [(diff(Trace(X.T * A * X), X), 2 * A * X)],
]


@pytest.mark.parametrize(
    "number", [pytest.param(k, marks=[pytest.mark.slow] * (k < 40 or k % 8 > 0)) for k in range(len(PROVED))]
)
def test_a_step_is_proved(number):
    claim, *given = PROVED[number]
    assert Attempt(Statement.read(claim, None, given)).prove(time.monotonic() + 120), claim


@pytest.mark.parametrize("step", NEAR_MISSES, ids=range(len(NEAR_MISSES)))
def test_a_near_miss_is_refuted_and_the_search_alone_does_not_prove_it(step):
    claim, *given = step
    assert wb.check(claim, given=given).status == "refuted"
    assert not Attempt(Statement.read(claim, None, given)).prove(time.monotonic() + 0.3)


@pytest.mark.parametrize(
    "step",
    [
        [(limit(P**k, (k, oo)), one * pi), stochastic(P), (pi * P, pi), (pi * one, 1)],
        [le(0, limit(Exp(t * K), (t, oo)))],
    ],
)
def test_a_limit_that_may_not_exist_is_not_endorsed(step):
    assert not wb.check(step[0], given=step[1:], seconds=4)


def test_a_limit_cannot_be_moved_out_of_its_domain():
    with pytest.raises(wb.ModelError, match="within its domain"):
        limit(c**k, (k, oo)).xreplace({oo: sp.S.Zero})


def test_sympys_absolute_value_of_a_matrix_is_refused():
    with pytest.raises(wb.ModelError, match="absolute"):
        wb.check(sp.Abs(A), A, [le(0, A)])


def test_a_range_that_denies_its_symbol_is_pointed_out():
    with pytest.warns(UserWarning, match="x"):
        assert wb.check(integral(sp.Abs(x - 1) * A, (x, -1, 2)), 5 * A / 2).status == "proved"
        assert wb.check(integral(sp.Abs(x - 1) * A, (x, -1, 2)), 3 * A / 2).status == "refuted"
