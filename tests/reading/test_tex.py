"""Formulas as authors type them, and as `latex` writes them."""

import random

import pytest
import sympy as sp
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from sympy import BlockMatrix, Determinant, Inverse, KroneckerProduct, Trace, Transpose, ZeroMatrix, oo

import workbench as wb
from workbench.algebra import (
    Exp,
    Power,
    Sylvester,
    absolute,
    add,
    diff,
    integral,
    iterate,
    le,
    limit,
    lt,
    mul,
    norm,
    ones,
    radius,
    summation,
)  # fmt: skip

pytestmark = pytest.mark.filterwarnings("ignore")
n, m = sp.symbols("n m", integer=True, positive=True)
k, s, x = sp.Symbol("k", integer=True, nonnegative=True), *sp.symbols("s x", positive=True)
A, B, A1, Hat, Prime = (sp.MatrixSymbol(name, n, n) for name in ("A", "B", "A^{(1)}", "Psihat", "Psi'"))
C, D, pi = sp.MatrixSymbol("Q_{+-}", n, m), sp.MatrixSymbol("D0", m, m), sp.MatrixSymbol("pi", 1, n)
I, J, one = sp.Identity(n), sp.Identity(m), ones(n)
SYMBOLS = [k, s, x, A, B, A1, Hat, Prime, C, D, pi]


def same(first, second):
    return first == second or wb.check(first, second, seconds=5).status == "proved"


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (r"A^{(1)} \widehat\Psi + \Psi^\prime", A1 * Hat + Prime),
        (r"A' + A^t + A^\intercal + {A}^{\rm T} + A^\mathsf{T} + A^{\text{T}}", 6 * A.T),
        (r"A^{-T} Q_{+-} D^2_0", A.T.I * C * D**2),
        (r"{\bm\pi} A {\bf 1} B + B \pi \mathbb{1}", (Trace(pi * A * one) + Trace(pi * one)) * B),
        (r"\frac{\pi}{\pi\mathbf 1}", pi / Trace(pi * one)),
        (r"A \otimes I + I \otimes D_0", KroneckerProduct(A, J) + KroneckerProduct(I, D)),
        (r"A \oplus D_0", KroneckerProduct(A, J) + KroneckerProduct(I, D)),
        (r"\begin{pmatrix} A & Q_{+-} \\ & I \end{pmatrix}", BlockMatrix([[A, C], [ZeroMatrix(m, n), J]])),
        (r"\left[\begin{array}{c|c} 1 & s \\ \hline 0 & 2 \end{array}\right]", sp.ImmutableMatrix([[1, s], [0, 2]])),
        (r"\frac{d^2 e^{Ax}}{dx^2}", A**2 * Exp(x * A)),
        (r"\int_0^x \int_0^y u + 1 \, du dy", x**3 / 6 + x**2 / 2),
        (r"\sum_{0 \le j < 3} A^j", I + A + A**2),
        (r"\sum_{j=1}^n A_{jj}", Trace(A)),
        (r"\det A \det B - \tr AB", Determinant(A) * Determinant(B) - Trace(A * B)),
        (r"||A||_F^2 + \big|s-|x|\big| + \rho(A)", norm(A, "fro") ** 2 + abs(s - x) + radius(A)),
        (r"|s - x||x - 1|", abs(s - x) * abs(x - 1)),
        (r"\left[ e^{Ax} \right]_0^s + s x B \Big|_{x=1}^{x=3}", Exp(s * A) - I + 2 * s * B),
        (r"|A||D_0|", Determinant(A) * Determinant(D)),
        (r"\frac12 s(1-x) + {s \over 0.25} + x/2", s * (1 - x) / 2 + 4 * s + x / 2),
        (r"\underbrace{A + B}_{=:M} \\ \quad + \left. A \right.", 2 * A + B),
        (r"\newcommand\inv[2][1]{(#2)^{-#1}} \inv{A + B} \inv[2]B", (A + B).I * B.I**2),
    ],
)
def test_read(text, wanted):
    assert same(wb.tex(text, SYMBOLS), wanted)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("A(x)", "product or an application"), ("s(A)", "product or an application"), ("1/2s", "under the /"),
        ("A^{(2)}", "not declared"), ("A_1", "not declared"), ("A^*", "not declared"), ("A e", "e is not declared"),
        ("A 1", "plain 1"), (r"\tr(I)", "no one size"), ("A + Q_{+-}", "shapes"), ("{A+B}^2", "without brackets"),
        (r"\sum_{k=0}^3 A^k + k B", "how far"), (r"\frac{A}{B}", "scalar is needed"), ("(A]", "closed by"),
        ("A = B = A", "one relation"), (r"A \approx B", "cannot state"), (r"A + \dots + B", "dots"), ("1/0", "zero"),
        ("9^{9^{9^9}}", "too large"), (r"\def\a{\a\a}\a", "without end"), ("(" * 900 + "A" + ")" * 900, "too deeply"),
        ("\frac12", "raw string"), (r"A \text{ times } B", "not read"),
    ],
    ids=lambda text: text[:20],
)  # fmt: skip
def test_nothing_is_guessed(text, why):
    with pytest.raises(wb.ModelError, match=why):
        wb.tex(text, SYMBOLS)


def test_a_relation_is_a_claim_and_a_hypothesis():
    given = [wb.tex(text, SYMBOLS) for text in (r"A \ge 0", r"B \geq A", "AB = BA")]
    assert wb.Claim("order", wb.tex(r"0 \le B", SYMBOLS), given=given).check().status == "proved"
    assert wb.check(wb.tex("A B^2 = B^2 A", SYMBOLS), given=given).status == "proved"
    assert wb.check(wb.tex(r"B \le A", SYMBOLS), given=given).status == "refuted"


def test_names_may_stand_for_expressions():
    names = {r"\tilde K": A + B, "F": sp.Lambda(x, x**2), "s": s}
    assert same(wb.tex(r"F(s + 1) \widetilde{K}", names), (s + 1) ** 2 * (A + B))


@pytest.mark.parametrize(
    "e",
    [
        le(ZeroMatrix(n, m), C), lt(s, x), (A * B, I), wb.assume.generator(A), Sylvester(A, D, C), A[0, 1],
        iterate(A + B * B, B, 0, k), limit(Exp(x * A), (x, 0)), diff(Trace(A * B), A), Power(A, sp.S.Half),
        ZeroMatrix(n, m), sp.OneMatrix(n, m), J, sp.pi * sp.E * A, sp.gamma(s) * sp.binomial(k, 2), absolute(C),
        sp.Max(s, x) + sp.log(s) ** 2 + sp.floor(x), summation(A**k, (k, 0, oo)) + k * B,
    ],
    ids=str,
)  # fmt: skip
def test_written_and_read_back(e):
    back = wb.tex(wb.latex(e), SYMBOLS)
    assert back == e or same(back, e)


def scalar(rng, depth):
    if depth <= 0:
        return rng.choice([s, x, sp.Integer(3), sp.Rational(-2, 3), sp.sqrt(s), 1 / (1 + x), k + 1])
    size, a, b = rng.choice([n, m, 1]), scalar(rng, depth - 1), scalar(rng, 0)
    return rng.choice([a + b, a * b, a / b, -(a**2), Trace(matrix(rng, size, size, depth - 1))])


def matrix(rng, rows, columns, depth):
    def part(a=rows, b=columns):
        return matrix(rng, a, b, depth - 1)

    if depth <= 0:
        named = [e for M in (A, A1, Hat, Prime, C, D, pi) for e in (M, Transpose(M)) if e.shape == (rows, columns)]
        plain = [sp.OneMatrix(rows, columns), ZeroMatrix(rows, columns), *[sp.Identity(rows)] * (rows == columns)]
        return rng.choice(named if named and rng.random() < 0.6 else plain)
    inner = rng.choice([n, m, 1])
    ways = [
        lambda: add(part(), mul(-1, part()), part()),
        lambda: mul(part(rows, inner), part(inner, columns)),
        lambda: mul(scalar(rng, depth - 1), part()),
        lambda: Transpose(part(columns, rows)),
    ]
    if rows == columns:
        ways += [lambda: sp.MatPow(part(), 2), lambda: Inverse(add(mul(101, sp.Identity(rows)), part()))]
    return rng.choice(ways)()


def numbers(e):
    """The value at fixed integers, by explicit arithmetic alone."""
    scalars = {n: 2, m: 3, s: 4, x: sp.Rational(1, 7), k: 2}
    if isinstance(e, sp.MatrixSymbol | sp.Identity | ZeroMatrix | sp.OneMatrix):
        shape = [sp.S(size).subs(scalars) for size in e.shape]
        if not e.is_symbol:
            return {sp.Identity: sp.eye, ZeroMatrix: sp.zeros, sp.OneMatrix: sp.ones}[type(e)](*shape)
        rng = random.Random(e.name)
        return sp.Matrix(*shape, lambda *_: rng.randint(-3, 3))
    if not e.args:
        return sp.Matrix([[e.subs(scalars)]])
    first, *rest = map(numbers, e.args)
    if isinstance(e, sp.Mul):
        for other in rest:
            first = first[0] * other if len(first) == 1 else first * (other[0] if len(other) == 1 else other)
        return first
    if isinstance(e, sp.Add):
        return sum(rest, first)
    if isinstance(e, sp.Pow | sp.MatPow):
        return first.applyfunc(lambda entry: entry**e.exp) if len(first) == 1 else first**e.exp
    return first.T if isinstance(e, Transpose) else sp.Matrix([[first.trace()]])


@settings(max_examples=150, phases=[Phase.generate])
@given(st.integers(0, 10**9))
def test_whatever_is_written_is_read_back(seed):
    rng = random.Random(seed)
    e = matrix(rng, rng.choice([n, m, 1]), rng.choice([n, m, 1]), rng.randint(1, 3))
    assert numbers(wb.tex(wb.latex(e), SYMBOLS)) == numbers(e), wb.latex(e)


@settings(max_examples=15, phases=[Phase.generate])
@given(st.integers(0, 10**9))
def test_calculus_and_blocks_are_read_back(seed):
    rng = random.Random(seed)
    M = add(A, matrix(rng, n, n, 1))
    e = rng.choice([
        mul(integral(mul(Exp(mul(x, M)), B), (x, 0, s)), B), mul(diff(mul(x, M), x), C), KroneckerProduct(M, J, B),
        mul(summation(sp.MatPow(M, k), (k, 0, 2)), B), BlockMatrix([[M, matrix(rng, n, m, 1)], [ZeroMatrix(m, n), J]]),
    ])  # fmt: skip
    assert same(wb.tex(wb.latex(e), SYMBOLS), e), wb.latex(e)


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*"AxsI01^_{}()|+-=,'&/!.", r"\frac", r"\sum", r"\int", "dx", r"\hat", r"\det", r"\\"]))
)
def test_any_text_is_read_or_refused(pieces):
    try:
        assert wb.latex(wb.tex(" ".join(pieces), SYMBOLS))
    except wb.ModelError as error:
        assert str(error).startswith("tex: ")
