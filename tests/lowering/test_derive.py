"""Derive, prove, lower: a user's formulas, and ours."""

import runpy

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from oracles import Q3, close
from scipy.linalg import expm, solve_sylvester

import workbench as wb
from workbench.algebra import Exp, Linear, Sylvester, integral, ones
from workbench.lowering import mutation

n, k = sp.symbols("n k", integer=True, positive=True)
t = sp.Symbol("t", positive=True)
A, B, C, X = (sp.MatrixSymbol(name, n, n) for name in "ABCX")
a, b = np.array([[4.0, 1], [2, 9]]), np.array([[1.0, -2], [3, 1]])


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [
        (A.I * B * (A + t * B).I / 3, np.linalg.inv(a) @ b @ np.linalg.inv(a + b / 2) / 3),
        (Exp(-t * A) * ones(n), expm(-a / 2).sum(axis=1, keepdims=True)),
        (Sylvester(A, B, A * B), solve_sylvester(a, b, a @ b)),
        (Linear(A * B * B + B, A, B, sp.Identity(n), sp.Identity(n)), b),
        (sp.BlockMatrix([[A, B.T], [0 * A, A**n]]), np.block([[a, b.T], [a * 0, a @ a]])),
        (sp.Trace(A) / sp.Determinant(B) + sp.sqrt(2) * sp.exp(t) / n + A[0, 1], 13 / 7 + 2**0.5 * np.exp(0.5) / 2 + 1),
        (integral(Exp(-t * A), (t, 0, sp.oo)) * sp.pi, np.linalg.inv(a) * np.pi),
        (sp.KroneckerProduct(A, B) * (t + sp.Rational(1, 3)), np.kron(a, b) * 5 / 6),
        (sp.Matrix([[t, 1], [0, t**2]]), [[0.5, 1], [0, 0.25]]),
    ],
)
def test_lowered_in_floats_in_digits_and_as_source(formula, wanted):
    f, scope = wb.lower(formula, [A, B, t], name="f"), {}
    exec(f.source, scope)
    assert "workbench" not in f.source
    for found in (f(a, b, "1/2"), f(a, b, "1/2", digits=30), scope["f"](a, b, 0.5)):
        assert np.shape(found) == np.shape(wanted) and close(found, wanted, 1e-12)


def test_digits_are_correct_digits_and_constants_are_exact():
    hilbert = sp.Matrix(14, 14, lambda i, j: sp.Rational(1, i + j + 1))
    total, root = wb.lower({"total": ones(n).T * A.I * ones(n), "root": sp.sqrt(t + sp.Rational(1, 3))}, [A, t])(
        hilbert, 1, digits=40
    )
    with mp.workdps(60):
        assert close([total[0, 0], root], [196, mp.sqrt(mp.mpf(4) / 3)], 1e-39)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wb.lower(A * B, [A]), "B is not among the inputs"),
        (lambda: wb.lower(A * B, [A, B])(a, Q3), "B: has 3"),
        (lambda: wb.lower(A * B, [A, B])(a), "takes the arguments A, B"),
        (lambda: wb.lower(A.I, [A])([[1, 1], [1, 1]]), "A is singular"),
        (lambda: wb.perturb(X.T * X - t * A, X, t, 1), "transpose"),
        (lambda: wb.perturb(A - t * X, X, t, 1), "singular"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(wb.ModelError, match=words):
        call()


@pytest.mark.parametrize(
    ("equation", "kind"),
    [
        (X * X - A - t * B, Sylvester),
        (A + B * X + (C + t * A) * X**2, Linear),
        (X - (A + t * B - C * X).I, sp.MatrixExpr),
        ((A + t * B) * X - C, sp.MatrixExpr),
    ],
)
def test_perturbed_roots_solve_their_equation(equation, kind):
    """The residual at t is that at 0 up to the first order left out, whatever X is."""
    terms = wb.perturb(equation, X, t, 3)
    assert terms[0] == X and isinstance(terms[2], kind)
    given = (a, b, b @ b, a.T)
    values, residual = (
        [wb.lower(term, [A, B, C, X])(*given, digits=40) for term in terms],
        wb.lower(equation, [A, B, C, X, t]),
    )

    def defect(step):
        root = sum(value * step**k for k, value in enumerate(values))
        return abs(residual(*given[:3], root, step, digits=40) - residual(*given, 0, digits=40)).max()

    with mp.workdps(60):
        assert close(defect(mp.mpf(2) ** -20) / defect(mp.mpf(2) ** -21), 2**4, 1e-3)


@pytest.mark.parametrize(
    "e", [sp.Trace((A + t * B).I), Exp(A + t * B), Exp(t * A), sp.Determinant(A + t * B), sp.Matrix([[sp.exp(t), t]])]
)
def test_taylor(e):
    terms = wb.lower(wb.taylor(e, t, 2), [A, B])(a / 9, b)
    assert close(terms[0] + 1e-4 * terms[1] + 1e-8 * terms[2], wb.lower(e, [A, B, t])(a / 9, b, 1e-4), 1e-8)


def test_the_numerical_series_are_the_derived_formulas():
    fluid, eps = wb.derivation("fluid"), sp.Symbol("eps")
    D, change = np.array(Q3, float), np.array([[-1, 0, 1], [2, -2, 0], [0, 1, -1]])
    series = wb.FluidQueue(D + eps * change, [1, -1, -1]).expand(eps, 2)
    blocks = [
        M[rows, columns] for M in (D, change) for rows in (slice(1), slice(1, 3)) for columns in (slice(1), slice(1, 3))
    ]
    formulas, inputs = fluid.first_return_terms(2), [*fluid.changes, *fluid.changes.values(), fluid.Psi]
    for name, found in (("Psi", series.psi), ("K", series.K)):
        np.testing.assert_allclose(wb.lower(formulas[name][2], inputs)(*blocks, series.psi[0]), found[2], atol=1e-13)

    flip, motion = wb.derivation("flip_flop"), wb.load("sticky-brownian")
    series, sigma = motion.expand_flip_flop(2, 2), motion.sigma.astype(float)
    inputs = [flip.Theta, flip.D, flip.Q, flip.A, flip.q, flip.V, flip.Vq]
    given = (
        sigma,
        motion.drift,
        motion.generator,
        motion.stickiness / sigma,
        2,
        *(sigma[:, None] * motion.U(q) for q in (0, 2)),
    )
    assert close(wb.lower(flip.phi_terms(2)[1:], inputs)(*given), series.phi.coefficients[1:], 1e-9)
    assert close(wb.lower(flip.psi_terms(2)[2], inputs)(*given), motion.expand_flip_flop(0, 2).psi[2], 1e-10)


DERIVATION = """
import sympy as sp
import workbench as wb

A, B, X = (sp.MatrixSymbol(name, 2, 2) for name in "ABX")
share = {}
claims = [wb.Claim("it solves the equation", share, X, [((A + B) * X, B)])]
f = wb.lower({}, [A, B], name="share")
"""


@pytest.mark.parametrize(
    ("formula", "lowered", "words"),
    [
        ("(A + B).I * B", "share", ""),
        ("B * (A + B).I", "share", "is refuted"),
        ("(A + B).I * B", "A * B", "subject of no claim"),
    ],
)
def test_a_users_own_file(formula, lowered, words, cli, tmp_path):
    (tmp_path / "mine.py").write_text(DERIVATION.format(formula, lowered))
    status, _, message = cli("generate", tmp_path / "mine.py", "--out", out := tmp_path / "out.py")
    assert (status, out.exists()) == ((2, False) if words else (0, True)) and words in message
    if not words:
        assert close(runpy.run_path(out)["share"](a, b), np.linalg.solve(a + b, b), 1e-14)
        assert cli("generate", tmp_path / "mine.py", "--out", out, "--check")[0] == 0


def test_a_sample_of_mutants_is_caught():
    cases = list(mutation.cases())
    chosen = [cases[k] for k in np.random.default_rng(0).choice(len(cases), 25, replace=False)]
    chosen += [case for case in cases if "swapped" in case[0] or "triplet" in case[0]]
    assert sum("triplet" in label for label, _ in chosen) > 10
    assert [label for label, survives in chosen if survives()] == []


def test_a_kernel_is_tied_to_its_claims():
    both, first = wb.Claim("both", A * B + B * A, X), wb.Claim("first", A * B, X)
    outputs = {"first": A * B, "second": B * A}
    assert wb.Kernel("f", "", [A, B], outputs, claims={"first": first, "second": both}).outputs == outputs
    for claims, words in (((both, both), "tell them apart"), ((first, first), "not the subject")):
        with pytest.raises(wb.ModelError, match=words):
            wb.Kernel("f", "", [A, B], outputs, claims=dict(zip(outputs, claims, strict=True)))


def test_a_claim_that_cannot_fail_lets_a_mutant_survive():
    assert mutation.survives(A + B, A - B, [wb.Claim("idle", wb.algebra.mul(0 * C, A + B), 0)])
