import time

import numpy as np
import pytest
import sympy as sp

import workbench as wb
from benchmarks.identities import IDENTITIES, A, B, C, I, J, U, V, n, w, z
from workbench.checking.decision import Attempt
from workbench.forms.statement import Statement


@pytest.mark.parametrize("name", IDENTITIES)
def test_classical_identities_are_proved(name):
    verdict = wb.check(*IDENTITIES[name])
    assert verdict.status == "proved" and verdict.certificate.recheck()
    assert "Certificate" in verdict._repr_markdown_() and " = " in str(verdict.certificate)


def mutant(expr, rng):
    """One occurrence of a symbol is doubled, transposed or replaced."""
    if isinstance(expr, sp.MatrixSymbol):
        options = [2 * expr, -expr] + [expr.T, expr * expr, A + B] * (expr.shape == (n, n))
        return options[rng.integers(len(options))]
    inner = [k for k, arg in enumerate(expr.args) if arg.has(sp.MatrixSymbol)]
    if isinstance(expr, sp.BlockMatrix):
        rows = expr.blocks.tolist()
        rows[0][0] = mutant(rows[0][0], rng)
        return sp.BlockMatrix(rows)
    k = rng.choice(inner)
    return expr.func(*expr.args[:k], mutant(expr.args[k], rng), *expr.args[k + 1 :])


@pytest.mark.parametrize("name", [name for name in IDENTITIES if name != "transposed inverse"])
def test_mutants_are_refuted_and_the_search_alone_does_not_prove_them(name):
    lhs, rhs, given = IDENTITIES[name]
    rng = np.random.default_rng(5)
    for _ in range(6):
        false = mutant(rhs, rng)
        assert wb.check(lhs, false, given).status == "refuted"
        assert Attempt(Statement.read(lhs, false, given)).prove(time.monotonic() + 0.15) is None


def test_identities_of_small_sizes_only_are_refuted():
    bracket, D = A * B - B * A, sp.MatrixSymbol("D", n, n)
    verdict = wb.check(bracket**2 * D, D * bracket**2)  # Hall's identity of 2 by 2 matrices
    assert verdict.status == "refuted" and verdict.counterexample[n] >= 3 and not verdict
    a, b = (wb.check(A * B, B * A).counterexample[symbol] for symbol in (A, B))
    assert a.shape == (2, 2) and a * b != b * a


@pytest.mark.parametrize(
    ("lhs", "rhs", "given", "status"),
    [
        (V * U, J, [(U * V, I)], "refuted"),
        (B * A, I, [(A * B, I)], "proved"),
        (B * A, 0, [(A * B, 0)], "refuted"),
        (sp.trace(U * V), sp.trace(V * U), [], "proved"),
        (sp.det(I + U * V), sp.det(J + V * U), [], "proved"),
        (sp.Trace(I), n, [], "proved"),
        (1 / z - 1 / w, (w - z) / (z * w), [], "proved"),
        (sp.sin(2 * z) ** 2, 4 * sp.cos(z) ** 2 * (1 - sp.cos(z) ** 2), [], "proved"),
        ((sp.sqrt(z) + 1) * (sp.sqrt(z) - 1) * A, z * A - A, [], "proved"),
        (sp.sqrt(z**2), z, [], "refuted"),
        (sp.exp(-((z + 2) ** 2) / 2) / sp.exp(-(z**2) / 2), sp.exp(-2 * z - 2), [], "proved"),
        ((sp.exp(z / 2) - 1) * (sp.exp(z / 2) + 1), sp.exp(z) - 1, [], "proved"),
        (sp.exp(z) + sp.exp(-150), sp.exp(z), [], "refuted"),
        (sp.gamma(z + 1), z * sp.gamma(z), [], "checked"),
        (A, 0, [(z * A, 0)], "refuted"),
        (0.1 * A + 0.2 * A.T, (A + 2 * A.T) / 10, [], "proved"),
        (sp.Matrix([[1, z], [0, 1]]) ** 2, sp.Matrix([[1, 2 * z], [0, 1]]), [], "proved"),
        ((A * B)[0, 0], (B.T * A.T)[0, 0], [], "proved"),
        ((A * B)[0, 0], (B * A)[0, 0], [], "refuted"),
        (A**2, 0, [(A**9, 0)], "refuted"),
        (A**8, 0, [(A**9, 0)], "undecided"),
        (A, B, [(A, I), (A, 2 * I)], "undecided"),
        (C, J, [(C**4 + C.T * C, -J)], "undecided"),
        ((A + B) ** 60, (A + B) ** 59 * A + (A + B) ** 59 * B, [], "checked"),
    ],
)
def test_statuses(lhs, rhs, given, status):
    assert wb.check(lhs, rhs, given, seconds=6).status == status


def test_a_sampler_supplies_what_cannot_be_solved():
    def reflection(size, rng):
        v = sp.Matrix(rng.integers(1, 5, size))
        return {A: sp.eye(size) - 2 * v * v.T / v.dot(v)}

    given = [(A.T * A, I)]
    singular = sp.Determinant(A + I) * sp.Determinant(A), sp.Determinant(A + I) ** 3
    assert wb.check(*singular, given, sampler=reflection, seconds=1).status == "checked"
    assert wb.check(A, I, given, sampler=reflection).status == "refuted"
    assert wb.check(*singular, given, sampler=lambda size, _: {A: 2 * np.eye(size)}, seconds=1).status == "undecided"


def test_only_the_hypotheses_used_are_listed():
    assert wb.check(A**3, A, [(B, B.T), (A * A, A)]).hypotheses == [(A * A, A)]


@pytest.mark.parametrize("sides", [(A, U), (A, 1), ("A", A), (sp.sin(A), A)])
def test_bad_claims_are_refused(sides):
    with pytest.raises(wb.ModelError):
        wb.check(*sides)
