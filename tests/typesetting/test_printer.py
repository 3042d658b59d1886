"""Formulas come out as a paper has them."""

from itertools import product

import pytest
import sympy as sp

import workbench as wb
from workbench.algebra import Exp, add, integral, le, mul, ones, summation
from workbench.typesetting.layout import COLUMN, width

n, m = sp.symbols("n m", integer=True, positive=True)
k, x, lam = sp.Symbol("k", integer=True, nonnegative=True), *sp.symbols("x lambda", positive=True)
A, B = sp.MatrixSymbol("A", n, n), sp.MatrixSymbol("B", n, n)
C, pi, I = sp.MatrixSymbol("C", n, m), sp.MatrixSymbol("pi", 1, n), sp.Identity(n)


@pytest.mark.parametrize(
    ("e", "wanted"),
    [
        (A + sp.OneMatrix(n, n), r"A + \mathbf{1} \mathbf{1}^{\top}"),
        (sp.OneMatrix(n, m), r"\mathbf{1}_{n} \mathbf{1}_{m}^{\top}"),
        (sp.Trace(pi * A * ones(n)), r"\pi A \mathbf{1}"),
        (mul(sp.Trace(pi * ones(n)), A), r"\left(\pi \mathbf{1}\right) A"),
        (pi / sp.Trace(pi * ones(n)), r"\frac{1}{\pi \mathbf{1}} \pi"),
        ((lam * I - A).I, r"\left(\lambda I - A\right)^{-1}"),
        (sp.KroneckerProduct(A, sp.Identity(m)), r"A \otimes I_{m}"),
        (
            sp.BlockMatrix([[A, C], [sp.ZeroMatrix(m, n), sp.Identity(m)]]),
            r"\begin{bmatrix}A & C \\ 0 & I\end{bmatrix}",
        ),
        (mul(summation(A**k, (k, 0, sp.oo)), B), r"\left(\sum_{k=0}^{\infty} A^{k}\right) B"),
        (integral(Exp(x * A), (x, 0, 1)), r"\int_{0}^{1} e^{x A} \,\mathrm{d}x"),
        (le(sp.ZeroMatrix(n, n), A), r"0 \le A"),
        ((A * B, I), "A B = I"),
        (wb.assume.generator(A), r"A \text{ is a generator}"),
        (1 - x, "1 - x"),
    ],
)
def test_formulas(e, wanted):
    assert wb.latex(e) == wanted


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("Psi'", r"\Psi'"), ("Psi′", r"\Psi'"), ("Ψ", r"\Psi"), ("Psihat_1", r"\hat{\Psi}_{1}"), ("A0", "A_{0}"),
        ("Q_{+-}", "Q_{+-}"), ("C_m'", "C_{m}'"), ("Psi_00^2", r"\Psi_{00}^{(2)}"), ("eps", r"\varepsilon"),
        ("H_down", r"H_{\mathrm{down}}"), ("atom", r"\mathit{atom}"), (r"\hat\Psi", r"\hat\Psi"),
        (r"\input{x}", r"\text{\textbackslash{}input\{x\}}"),
    ],
)  # fmt: skip
def test_names(name, wanted):
    assert wb.latex(sp.MatrixSymbol(name, 2, 2)) == wanted


def test_long_sums_fit_the_column():
    long = add(*(mul(*word) for word in product((A, B), repeat=5)))
    for e in (long, (long, long.T), mul(A, B, sp.Inverse(long), A)):
        assert r"\\" in wb.latex(e) and width(wb.latex(e)) <= COLUMN
    assert width(wb.chain((A + B) ** 5, long).latex()) <= COLUMN


def test_a_cited_hypothesis_is_shown():
    given = [wb.assume.stable(A), (A * B, B * A)]
    for shown in (wb.check(A * B * B, B * B * A, given), wb.chain(A * B * B, B * B * A, given=given)):
        assert r"A B &= B A && \text{(hypothesis 2)}" in shown.latex() and "stable" not in shown.latex()


def test_what_is_no_mathematics_is_refused():
    with pytest.raises(wb.ModelError, match="expected a SymPy expression"):
        wb.latex("x")


def test_the_derivative_of_a_product_shows_how_far_it_reaches():
    assert wb.latex(wb.algebra.diff(Exp(x * A) * A, x)).endswith(r"x} \left(e^{x A} A\right)")
