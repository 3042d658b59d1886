"""Reach and soundness, on statements with false twins."""

import itertools
import pickle
import time

import pytest
import sympy as sp

import workbench as wb
from benchmarks.statements import STATEMENTS, A, B, I, K, P, Q, R, k, lam, mu, n, one, t, x
from workbench.algebra import Exp, Power, diff, integral, summation
from workbench.assume import generator, minimal, nonnegative, stable, stochastic
from workbench.checking.decision import Attempt
from workbench.forms.statement import Statement
from workbench.refuting.trials import THOROUGH, Trials

ONLY_CHECKED = {"a central commutator"}
g, z, e = sp.Symbol("g", real=True), sp.Symbol("z", complex=True), sp.Symbol("e", even=True, positive=True)
E, G, a, b = sp.MatrixSymbol("E", e, e), sp.MatrixSymbol("G", n, n), *sp.symbols("a b", commutative=False)
pytestmark = pytest.mark.filterwarnings("ignore:the two sides are identical")


@pytest.mark.parametrize("name", STATEMENTS)
def test_the_statement_holds_and_its_twin_is_not_endorsed(name):
    true, twin = STATEMENTS[name]
    assert true[0] != true[1], "SymPy has done the work"
    verdict = wb.check(*true, seconds=10 if name in ONLY_CHECKED else 30)
    assert verdict.status == ("checked" if name in ONLY_CHECKED else "proved") and verdict._repr_markdown_()
    assert not wb.check(*twin, seconds=12)
    # Instances refute most twins first, so the search is also tried alone.
    alone = Attempt(Statement.read(*twin))
    assert alone.prove(time.monotonic() + 0.2) is None or alone.contradictory(time.monotonic() + 5)


@pytest.mark.parametrize(
    ("lhs", "rhs", "given", "status", "words"),
    [
        ((I - P).I * one, 42 * one, [(P * one, one)], "undecided", "I - P is singular"),
        (A, B, [(A * B, B * A), stable(Q), generator(Q)], "undecided", "hypotheses 2, 3"),
        (lam, 7, [lam < mu, mu < lam], "undecided", "contradict"),
        (sp.Sum(x**k, (k, 0, sp.oo)), 1 / (1 - x), [], "undecided", "diverges"),
        (g, 1, [(g, (1 + g**3) / 2)], "refuted", ""),
        (sp.Min(x, 200), x, [], "refuted", ""),
        (sp.Max(x, sp.Rational(1, 10**9)), x, [], "refuted", ""),
        (1 + sp.exp(-300), 1, [], "refuted", ""),
        (sp.exp(x) + sp.exp(-900 - x), sp.exp(x), [], "refuted", ""),
        (sp.conjugate(z), z, [], "refuted", ""),
        (sp.Adjoint(A), A.T, [], "proved", ""),
        (sp.Determinant(-E), sp.Determinant(E), [], "proved", ""),
        (sp.log(g**2) / g, 2 * sp.log(abs(g)) / g, [], "proved", ""),
        (0.1 * A + 0.2 * A, 0.3 * A, [], "undecided", "rounding of floats"),
        (Power(A**2, sp.S.Half), A, [], "refuted", ""),
        (A[0, 1], A.T[1, 0] + 1, [], "refuted", ""),
        (sp.Derivative(sp.Trace(t * A), t), sp.Trace(A), [], "proved", ""),
        (sp.Integral(sp.Determinant(x * A), (x, 0, 1)), sp.Determinant(A) / (n + 1), [], "checked", ""),
        (sp.Matrix([[A, B], [0, A]]) * sp.Matrix([[1], [0]]), sp.BlockMatrix([[A], [0 * A]]), [], "proved", ""),
        ((a + b) ** 2, a**2 + 2 * a * b + b**2, [], "refuted", ""),
        ((1 + a * b) ** -1 * a, a * (1 + b * a) ** -1, [], "proved", ""),
        (sp.exp(A), Exp(-A).I, [], "proved", ""),
        (diff(Exp(A + t * B), t), B * Exp(A + t * B), [], "refuted", ""),
        (g, 1, [minimal(g, lam * g**2 + mu, (lam + mu) * g), lam < mu], "proved", ""),
        (g, 1, [minimal(g, lam * g**2 + mu, (lam + mu) * g), lam > mu], "refuted", ""),
        (
            G * one,
            one,
            [minimal(G, G, A + B * G + R * G**2), stochastic(A + B + R), *map(nonnegative, (A, B, R))],
            "refuted",
            "",
        ),
    ],
)
def test_soundness(lhs, rhs, given, status, words):
    verdict = wb.check(lhs, rhs, given, seconds=6)
    assert verdict.status == status and words in verdict.reason


def test_a_proof_does_not_depend_on_the_speed_of_the_machine(monkeypatch):
    statement, files = Statement.read(*STATEMENTS["a race of two phase types"][0]), []
    for clock in (time.monotonic, itertools.count().__next__):
        monkeypatch.setattr(time, "monotonic", clock)
        files.append(Attempt(statement).prove(float("inf"))._document)
    assert files[0] == files[1]


def test_a_scalar_inside_a_kronecker_product():
    typed = diff(sp.KroneckerProduct(Exp(t**2 * A), B), t)
    assert wb.check(typed.doit(), 2 * t * sp.KroneckerProduct(A * Exp(t**2 * A), B)).status == "proved"


def test_an_integral_that_an_instance_cannot_take_is_passed_over():
    steep = integral(sp.exp(-lam * x - 2 * mu * (t - x)), (x, 0, t))
    trials = Trials(Statement.read(steep, (sp.exp(-lam * t) - sp.exp(-2 * mu * t)) / (2 * mu - lam), []), None, 0)
    assert trials.refute(THOROUGH[:25], time.monotonic() + 20) is None and trials.count["defined"] > 10
    verdict = wb.check(integral(x * A[0, 40], (x, 0, 1)), A[0, 41], seconds=2)
    assert verdict.status == "undecided" and "outside its matrix" in verdict.reason


def test_a_missing_hypothesis_is_suggested():
    verdict = wb.check(integral(Exp(x * K), (x, 0, sp.oo)), -K.I)
    assert verdict.status == "undecided" and verdict.missing == stable(K) and verdict.leftover.has(K)


def test_identical_sides_are_pointed_out():
    with pytest.warns(UserWarning, match="SymPy may have rewritten"):
        wb.check((A**2) ** sp.S.Half, A)


def test_operations_stay_as_typed_until_doit():
    typed = 2 * B * integral(x * Exp(x * K), (x, 0, sp.oo)) + summation(R**k, (k, 0, sp.oo))
    assert "integral" in str(typed) and "summation" in str(typed)
    assert wb.check(typed.doit(), 2 * B * K.I**2 + (I - R).I, [stable(K)]).status == "proved"


def test_a_verdict_pickles_with_its_proof():
    verdict = wb.check(diff(integral(Exp(x * A) * B, (x, 0, t)), t), Exp(t * A) * B)
    again = pickle.loads(pickle.dumps(verdict))
    assert again.certificate.recheck() and again._repr_markdown_() == verdict._repr_markdown_()


def test_a_proof_reads_as_a_chain_and_names_its_lemmas():
    verdict = wb.check(*STATEMENTS["phase-type mean"][0])
    assert "antiderivative_to_infinity" in verdict.certificate.lemmas
    assert "antiderivative to infinity" in verdict.latex() and len(verdict.hypotheses) == 1
    blocks = wb.check(*STATEMENTS["block elimination"][0]).latex()
    assert "matrix" in blocks and "E_" not in blocks


def test_a_chain_names_its_first_false_step():
    steps = wb.chain((A + B) * (A - B), A**2 - A * B + B * A - B**2, A**2 - B**2)
    assert [step.status for step in steps] == ["proved", "refuted"] and not steps
    assert "Step 2 is the first that fails" in steps._repr_markdown_()
