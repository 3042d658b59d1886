"""Whatever a cell holds, each format shows that and nothing else."""

import csv
import datetime
import html
import io
import re
from decimal import Decimal
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import workbench as wb

TEXT = st.text(
    st.sampled_from("\\{}$&%#^_~<>\"',;=+-@*\n\r\t a1é") | st.characters(exclude_characters="\0"), max_size=12
)


def latex(cell):
    return wb.Table(["a", "b"], [[1, cell]]).latex().split("\n")[3].removeprefix("$1$ & ").removesuffix(r" \\")


@pytest.mark.parametrize(
    ("cell", "wanted"),
    [
        (True, "True"),
        (np.False_, "False"),
        (np.float32(0.25), "$0.25$"),
        (float("nan"), r"$\mathrm{NaN}$"),
        (Decimal("-Infinity"), r"$-\infty$"),
        (Fraction(1, 10**400), r"$1\times 10^{-400}$"),
        (1e-20 - 2j, r"$1\times 10^{-20}-2\,\mathrm{i}$"),
        (mp.mpc(1, 2), r"$1.0+2.0\,\mathrm{i}$"),
        ([1, "a_b"], r"{[}$1$, a\_b{]}"),
        (np.array(["50%"]), r"{[}50\%{]}"),
        ({"a": 1}, r"\{'a': 1\}"),
        (datetime.date(2024, 1, 2), "2024-01-02"),
        (sp.Symbol("R&D") / 2, r"$\frac{\text{R\&D}}{2}$"),
        (r"$\pi_1$ --all", r"$\pi_1$ -{}-all"),
        (r"$\frac{$", r"\$\textbackslash{}frac\{\$"),
    ],
)
def test_a_cell_in_latex(cell, wanted):
    assert latex(cell) == wanted


@settings(max_examples=300)
@given(TEXT)
def test_any_text_stays_in_its_cell(words):
    table = wb.Table(["a", "b"], [[1, words]])
    bare = re.sub(r"\\[&%$#_{}]", "", latex(words))
    assert len(table.latex().split("\n")) == 5 and not re.search(r"[&%#]|\\\\", bare)
    assert bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0

    (_, cell) = list(csv.reader(io.StringIO(table.csv(), newline="")))[1]
    assert cell in (words, "'" + words)
    assert cell.lstrip()[:1] not in tuple("=+-@") or float(cell) <= 0

    shown = re.findall(r"<td[^>]*>(?:<span[^>]*>)?([^<]*)(?:</span>)?</td>", table._repr_html_())
    assert html.unescape(shown[1]) == words


def test_numbers_stay_numbers_in_csv_and_nothing_else_is_run():
    cells = ["-0.33333333333333333333", "-1.5e-400", Decimal(-2), "-1+1", sp.Symbol("=A1"), Fraction(-1, 3)]
    assert wb.Table(["x"], [[cell] for cell in cells]).csv().split() == [
        "x", "-0.33333333333333333333", "-1.5e-400", "-2", "'-1+1", "'=A1", "-1/3",
    ]  # fmt: skip
