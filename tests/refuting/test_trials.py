"""What instances alone say of a statement."""

import time

import mpmath
import pytest
import sympy as sp
from flint import ctx
from refuting.cases import DIVERGENT, FALSE, TRUE, UNDECIDED, A, B, I, le, n, one, stochastic

from benchmarks.statements import STATEMENTS
from workbench.checking.clock import by_deadline
from workbench.errors import ModelError
from workbench.forms.statement import Statement
from workbench.refuting.trials import QUICK, SAMPLED, SCALARS, THOROUGH, Trials


def run(case, count=None, sampler=None, seed=0):
    *sides, given = case
    statement = Statement.read(*[*sides, None][:2], given)
    trials = Trials(statement, sampler, seed)
    plan = QUICK + (THOROUGH if any(node.is_Matrix for node in statement.nodes) else SCALARS)
    found = trials.refute(SAMPLED if sampler else plan[:count], time.monotonic() + 100)
    assert not trials.count["error"], trials.obstacle
    return trials, found


@pytest.mark.parametrize("name", TRUE)
def test_a_true_statement_is_convincing(name):
    trials, found = run(TRUE[name], 14)
    assert found is None and trials.convincing, trials.obstacle


@pytest.mark.parametrize("name", FALSE)
def test_a_false_statement_is_refuted(name):
    assert run(FALSE[name])[1]


@pytest.mark.parametrize("name", DIVERGENT)
def test_what_may_not_exist_is_not_endorsed(name):
    trials, found = run(DIVERGENT[name], 45)
    assert found is None and trials.divergent and not trials.convincing


@pytest.mark.parametrize("name", UNDECIDED)
def test_what_is_in_doubt_is_neither_endorsed_nor_refuted(name):
    trials, found = run(UNDECIDED[name], 20)
    assert found is None and not trials.convincing


@pytest.mark.slow
@pytest.mark.parametrize("name", STATEMENTS)
def test_the_benchmark_is_not_refuted_and_its_twins_are_not_endorsed(name):
    true, twin = STATEMENTS[name]
    assert run(true, 16)[1] is None
    trials, found = run(twin, 50)
    assert found or not trials.convincing


def test_a_counterexample_meets_the_hypotheses_in_sympy():
    found = run((le(A * B * one, B * one), [le(0, B), le(A, B), stochastic(A), n > 1]))[1]
    a, b = found.values[A], found.values[B]
    assert min(a) >= 0 and min(b - a) >= 0 and set(a * sp.ones(a.cols, 1)) == {1}
    assert found.sides[0] == a * b * sp.ones(a.cols, 1) and max(found.sides[0] - found.sides[1]) > 0


def test_an_inverse_that_cannot_exist():
    assert run(((I - A).I * one, one, [(A * one, one)]), 5)[0].never_invertible


def test_a_sampler_is_held_to_the_hypotheses_and_the_domain():
    case = (A, I, [(A.T * A, I)])
    assert run(case, sampler=lambda size, _: {A: -sp.eye(size)})[1]
    assert run(case, sampler=lambda size, _: {A: 2 * sp.eye(size)})[1] is None
    assert run((A * A, I, []), sampler=lambda size, _: {A: mpmath.mpc(0, 1) * mpmath.eye(size)})[1] is None
    with pytest.raises(ModelError, match="the sampler fails"):
        run(case, sampler=lambda size, _: 1 / 0)


def test_an_interruption_leaves_the_precision_alone():
    *sides, given = TRUE["G is substochastic"]
    trials, before = Trials(Statement.read(sides[0], None, given), None, 0), ctx.prec
    assert by_deadline(time.monotonic(), lambda: trials.refute(THOROUGH * 100, float("inf")) or "ended") is None
    assert ctx.prec == before
