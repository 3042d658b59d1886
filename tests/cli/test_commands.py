import json
import subprocess
import sys

import pytest
import sympy as sp

import workbench as wb
from workbench.files import models
from workbench.lowering import generate


@pytest.mark.parametrize("name", models.examples())
def test_every_example_prints_and_draws(name, cli, tmp_path):
    diffusion = models.kind_of(wb.load(name)) == "diffusion"
    command = ["simulate", name, "--time", 1, "--step", 0.1, "--paths", 500] if diffusion else ["solve", name]
    command = ["passage", name, "--start", 1, "--to", 0] if name == "insurer" else command
    status, out, err = cli(*command, "--plot", tmp_path / "answer.png")
    assert status == 0 and "mean" in out, err
    assert [path.name for path in tmp_path.iterdir()] == ["answer.png"]
    assert name in cli("examples")[1] and "kind" in cli("examples", name)[1] and wb.load(name)._repr_latex_()


def test_set_and_many_digit_json(cli):
    answer = json.loads(cli("solve", "on-off", "--set", "beta=3", "--at", "1/3", "--digits", 25, "--json")[1])
    assert answer["atom"] == "0." + "5".ljust(25, "0") and answer["psi"] == [["1." + "0" * 24]]


def test_expand_says_where_there_is_a_pole(cli, tmp_path):
    status, out, _ = cli("expand", "split-phases", "--in", "eps", "--order", 5, "--at", 1, "--plot", tmp_path / "a.svg")
    assert status == 0 and "K, with a pole of order 1" in out and "radius about" in out


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["solve", "stiky-brownian"], "did you mean 'sticky-brownian'"),
        (["solve", "."], "not a regular file"),
        (["solve", "on-off", "--set", "peak=4"], "+0.333333"),
        (["solve", "on-off", "--set", "peak"], "NAME=VALUE"),
        (["solve", "on-off", "--at", "one"], "--at"),
        (["solve", "on-off", "--h", "1"], "does not apply"),
        (["solve", "on-off", "--digits", 0], "digits"),
        (["solve", "on-off", "--plot", "nowhere/a.png"], "folder does not exist"),
        (["solve", "skew"], "simulate it"),
        (["simulate", "skew", "--time", 1], "step: is needed"),
        (["simulate", "skew", "--time", 1, "--step", "1e-30"], "the limit is"),
        (["expand", "on-off", "--in", "eps", "--order", 2], "no parameter 'eps'"),
        (["expand", "on-off", "--in", "peak", "--order", 10**6], "order"),
        (["expand", "on-off", "--flip-flop", "--q", 1, "--order", 2], "Brownian"),
        (["orders", "on-off"], "fluid-fluid"),
        (["prove", "missing.py"], "no such file"),
    ],
)
def test_refusals(cli, command, words):
    status, out, err = cli(*command)
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


@pytest.mark.slow
def test_kernels_are_fresh_and_a_stale_one_is_noticed(cli, tmp_path):
    assert cli("generate", "--check")[0] == 0
    for path in generate.KERNELS.glob("*.py"):
        (tmp_path / path.name).write_text(path.read_text("utf-8").replace("t1 = 2 * j", "t1 = 3 * j"), "utf-8")
    assert [path.name for path in generate.changes(tmp_path)] == ["elements.py"]


@pytest.mark.slow
def test_our_derivations_hold(cli):
    status, out, _ = cli("prove", "--json")
    claims = json.loads(out)["claims"]
    assert [claim for claim in claims if claim["status"] != claim["expected"]] == []
    assert status == 0 and {claim["status"] for claim in claims} == {"proved", "checked", "refuted"}
    assert not [claim["claim"] for claim in claims if claim["trivial"]]
    assert all(
        (claim["status"] == "refuted") == ("as printed" in claim["claim"].replace("holds as", "")) for claim in claims
    )


def test_a_users_false_claim_is_a_surprise(cli, tmp_path):
    (path := tmp_path / "mine.py").write_text(
        "from sympy import *\nfrom workbench import Claim\nn = Symbol('n')\n"
        "A, B = MatrixSymbol('A', n, n), MatrixSymbol('B', n, n)\n"
        "square = Claim('square', (A + B)**2, A**2 + 2*A*B + B**2)\n"
    )
    status, out, _ = cli("prove", path)
    assert status == 1 and "Surprise in mine, square" in out


def test_a_float_solve_loads_nothing_heavy():
    script = "import sys, workbench as wb; wb.load('sticky-brownian').stationary().cdf(1); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"sympy", "matplotlib", "numba", "flint"}.isdisjoint(loaded)


def test_names_stay_text():
    name = "=<b>$x_1\\input{a}%"
    table = wb.Table([name], [[name]])
    assert "<b>$" not in table._repr_html_() and "mathjax_ignore" in table._repr_html_()
    assert r"\input" not in table.latex() and r"\$x\_1" in table.latex() and table.csv().startswith("'=")
    assert r"\input" not in wb.load("on-off", peak=sp.Symbol("e")).expand("e", 1, around=2).mean._repr_latex_()
