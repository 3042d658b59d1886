import codecs
import resource
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import Q3

import workbench as wb
from workbench.files import models
from workbench.files.text import decode
from workbench.inputs.numbers import exact

CLEAN = f'kind = "fluid" # café\ngenerator = {Q3}\nrates = [0.1, "-a^2", -1]\n[parameters]\na = 2\n'
MEAN = wb.FluidQueue(Q3, [0.1, -4, -1]).stationary(30).mean()


def mean_of(tmp_path, data):
    (path := tmp_path / "model.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return wb.load(path).stationary(30).mean()


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper(),
        CLEAN.replace("-", "−").replace(" ", "\u00a0"),
        CLEAN.replace('"fluid"', "“Fluid”").replace("a = 2", "A = '4/2'"),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    assert mean_of(tmp_path, data) == MEAN


@pytest.mark.parametrize(
    "text",
    [
        "-3,2,1\n1,-2,1\n2,3,-5",
        "\ufeffon;off;idle\r\n-3;2;1\r\n;;\r\n1;−2;1\r\n\r\n2;3;-5\r\n",
        "My generator\nphase one,phase two,phase three\n-3,2,1\n1,-2,1\n2,3,-5\n",
        ",p,q,r\np,-3,2,1\nq,1,-2,1\nr,2,3,-5\n",
        ",0,1,2\n0,-3.0,2.0,1.0\n1,1,-2,1\n2,2,3,-5\n",
        'sep=;\n"-3";"a";"1";\n1;-2;1;\n2;3;-5e0;\n',
        "-3\t2\t1\n1\t-2\t1\n2\t3\t-5\n",
        "# saved by NumPy\n-3.000000000000000000e+00 2 1\n1 -2 1\n2 3 -5\n",
    ],
)
def test_csv_as_spreadsheets_save_it(tmp_path, text):
    (tmp_path / "q.csv").write_text(text, "utf-8", newline="")
    assert mean_of(tmp_path, CLEAN.replace(str(Q3), '"q.csv"')) == MEAN


@pytest.mark.parametrize("name", ["q.npy", "q.mat", "two.mat:Q", "q.mtx", "sparse.mtx"])
def test_binary_and_market_files(tmp_path, name):
    np.save(tmp_path / "q.npy", Q3)
    scipy.io.savemat(tmp_path / "q.mat", {"Q": scipy.sparse.csc_array(np.array(Q3, float))})
    scipy.io.savemat(tmp_path / "two.mat", {"Q": Q3, "r": [0.1, -4, -1]})
    scipy.io.mmwrite(tmp_path / "q.mtx", np.array(Q3))
    scipy.io.mmwrite(tmp_path / "sparse.mtx", scipy.sparse.coo_array(Q3))
    assert mean_of(tmp_path, CLEAN.replace(str(Q3), f'"{name}"').replace('[0.1, "-a^2", -1]', '"two.mat:r"')) == MEAN


@pytest.mark.parametrize(
    "convert", [np.array, np.float32, scipy.sparse.csr_array, sp.Matrix, mp.matrix, np.vectorize(Fraction, "O")]
)
@pytest.mark.parametrize("tenth", [0.1, Fraction(1, 10), Decimal("0.1"), sp.Rational(1, 10), "1/10"])
def test_python_inputs(convert, tenth):
    assert wb.FluidQueue(convert(Q3), [tenth, -4, -1]).stationary(30).mean() == MEAN


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.1", "0,1", "decimal comma"),
        ("0.1", '"0,1"', "comma"),
        ("a = 2", "a = 2,5", "decimal comma"),
        ("0.1", "1/10", "goes in quotes"),
        ("0.1", "nan", "rates, entry 1: NaN"),
        ("0.1", "true", "not a number"),
        ("0.1", '"b"', "unknown name 'b'"),
        ("0.1", "\"__import__('os')\"", "unknown function"),
        ("0.1", '"a.real"', "may hold only"),
        ("0.1", '"1/(a - 2)"', "divides by zero"),
        ("rates", "ratse", "did you mean 'rates'"),
        ('"fluid"', '"fuild"', "did you mean 'fluid'"),
        ("a = 2", 'a = "b"\nb = "a"', "defined by each other"),
        ("kind", "format = 2\nkind", "reads format 1"),
        (str(Q3), '"gone.csv"', "generator: gone.csv: no such file"),
        (str(Q3), '"comma.csv"', "row 1, column 1.*comma"),
        (str(Q3), '"junk.mat"', "cannot be read"),
        (str(Q3), '"junk.npy"', "cannot be read"),
    ],
)
def test_faults_are_named(tmp_path, old, new, words):
    (tmp_path / "comma.csv").write_text("-3,000;2;1\n1;-2;1\n2;3;-5\n")
    for name in ("junk.mat", "junk.npy"):
        (tmp_path / name).write_text("junk" * 99)
    with pytest.raises(wb.ModelError, match=words):
        mean_of(tmp_path, CLEAN.replace(old, new))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.parametrize(
    ("entry", "flags"),
    [
        ('"9**9**9"', []),
        (f'"{"(" * 10_000}1{")" * 10_000}"', []),
        ("[" * 10_000, []),
        ("1e999999999", []),
        ("1", ["--digits", "1000000000"]),
    ],
    ids=["tower", "parentheses", "lists", "exponent", "digits"],
)
def test_past_the_limits_under_a_memory_cap(tmp_path, entry, flags):
    (path := tmp_path / "model.toml").write_text(CLEAN.replace("0.1", entry), "utf-8")

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    done = subprocess.run(
        [sys.executable, "-m", "workbench", "solve", path, *flags], capture_output=True, text=True, preexec_fn=cap
    )
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and len(done.stderr) < 400


TOKENS = [
    *"0129+-*/^%()[],.=\"' \n<e#{}",
    "**",
    "1e400",
    "1e-400",
    "x",
    "n",
    "pi",
    "nan",
    "inf",
    "true",
    "exp(",
    "log(",
    "sqrt(",
    "max(",
    " and ",
    "not ",
    "9" * 30,
]


@settings(max_examples=400)
@given(
    st.sampled_from(sorted(models.examples().values())),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(["", *TOKENS])), min_size=1, max_size=3),
)
def test_a_damaged_file_is_a_model_or_a_clear_error(path, edits):
    text = "\n".join(line for line in path.read_text("utf-8").split("\n") if not line.startswith("#"))
    for place, length, token in edits:
        at = int(place * len(text))
        text = text[:at] + token + text[at + length :]
    with suppress(wb.ModelError):
        assert models.kind_of(models.build(models.parse(decode(text.encode())), {})) in text.lower()


numbers = st.integers(0, 99).map(lambda k: (str(k), Fraction(k))) | st.integers(1, 999).map(
    lambda k: (f"{k}e-2", Fraction(k, 100))
)
formulas = st.recursive(
    numbers,
    lambda parts: (
        st.builds(lambda a, b: (f"({a[0]} − {b[0]})", a[1] - b[1]), parts, parts)
        | st.builds(lambda a, b: (f"max({a[0]}, 1) * {b[0]}", max(a[1], 1) * b[1]), parts, parts)
        | st.builds(lambda a: (f"(-({a[0]})^2)", -(a[1] ** 2)), parts)
    ),
    max_leaves=8,
)


@settings(max_examples=200)
@given(formulas, st.lists(st.sampled_from(TOKENS), max_size=12))
def test_formulas_are_exact_and_junk_is_refused(formula, junk):
    assert exact(formula[0]) == formula[1]
    with suppress(wb.ModelError):
        assert sp.sympify(exact("".join(junk))).is_real
