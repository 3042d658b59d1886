"""Matrices and vectors as other programs save them. Each model is the same queue, whose mean is 2/3."""

import pickle
import struct
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
import scipy.io
import sympy as sp
from oracles import close

import workbench as wb

Q, RATES = np.array([[-2.0, 2], [1, -1]]), np.array([1.0, -1])
MARKET = "%%MatrixMarket matrix array real general\n2 1\n"


def load(folder, **keys):
    keys = {"generator": Q.tolist(), "rates": RATES.tolist()} | keys
    (folder / "model.toml").write_text(
        'kind = "fluid"\n' + "".join(f"{key} = {value!r}\n" for key, value in keys.items())
    )
    return wb.load(folder / "model.toml")


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("rates", "1 1\n2 -1\n"),
        ("rates", '"x"\n"1" 1\n"2" -1\n'),
        ("rates", '"","x"\n"on",1\n"off",-1\n'),
        ("rates", ",0\n0,1.0\n1,-1.0\n"),
        ("rates", "0\n1.0\n-1.0\n"),
        ("rates", ",0,1\n0,1,-1\n"),
        ("rates", "1 -1\n"),
        ("rates", "rates,1,-1\n"),
        ("rates", "2 - 1\n1 - 2\n"),
        ("rates", "1,0\n0,-1\n"),
        ("rates", MARKET + "10.0D-01\n-2/2\n"),
        ("rates", "# name: R\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n-1\n"),
        ("generator", '"V1" "V2"\n"1" -2 2\n"2" 1 -1\n'),
        ("generator", "     [,1] [,2]\n[1,]   -2    2\n[2,]    1   -1\n"),
        ("generator", ",x,y\nx,-2,2\ny,1,-1\n"),
        ("generator", "n,m\n-2,2\n1,-1\n"),
        ("generator", "% on, off\n-20.*^-1,2`15.\n//\n1,-1\n#end"),
        ("generator", "{{-2, 2},\n {1, -1}}"),
        ("generator", "[-2 2; 1 -1]"),
        ("generator", "```csv\n-2,2\n1,-1\n```\n"),
        ("generator", "－２，２\n1,1-\n"),
        (
            "generator",
            "# name: Q\n# type: sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 2\n1 1 -2\n2 1 1\n1 2 2\n2 2 -1\n",
        ),
    ],
)
def test_text(key, text, tmp_path):
    (tmp_path / "data.txt").write_text(text, "utf-8")
    assert close(load(tmp_path, **{key: "data.txt"}).stationary().mean(), 2 / 3, 1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MARKET + "1\n-1,5\n", "not a number"),
        (MARKET + "1\n-1x\n", "not a number"),
        (MARKET + "1\n", "declares 2 entries"),
        ("1,5\n2,5\n", "diagonal"),
        ("0,5,-1\n", "decimal comma"),
        ("1\n1\n-1\n", "has 3 entries"),
        ("1 1;2 -1\n", "two numbers or a difference"),
        ("-1\n(1)\n", "may be negative"),
    ],
)
def test_what_is_ambiguous_is_refused(text, words, tmp_path):
    (tmp_path / "data.dat").write_text(text)
    with pytest.raises(wb.ModelError, match=words):
        load(tmp_path, rates="data.dat")


@pytest.mark.parametrize(
    "names", [("a.npz:Q", "a.npz:c"), ("a.mat:m.Q", "a.mat:m.inner.R"), ("a.xlsx:Sheet", "a.xlsx:the rates")]
)
def test_containers(names, tmp_path):
    np.savez(tmp_path / "a.npz", Q=Q, c=RATES)
    scipy.io.savemat(tmp_path / "a.mat", {"m": {"Q": Q, "name": "on-off", "inner": {"R": np.diag(RATES)}}})
    book = openpyxl.Workbook()
    for row in ([], [None, None, "on", "off"], [None, "on", -2, 2], [None, "off", 1, -1]):
        book.active.append(row)
    book.create_sheet("the rates").append([1, -1])
    book.save(tmp_path / "a.xlsx")
    assert close(load(tmp_path, generator=names[0], rates=names[1]).stationary().mean(), 2 / 3, 1e-14)


def test_a_matlab_string_beside_the_matrix(tmp_path):
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + b"\0" * (-len(data) % 8)

    def flags(kind):
        return element(6, struct.pack("<II", kind, 0))

    inner = element(14, flags(13) + element(5, struct.pack("<ii", 1, 1)) + element(1, b"") + element(6, b"\0" * 4))
    string = element(14, flags(17) + b"".join(element(1, word) for word in (b"name", b"MCOS", b"string")) + inner)
    scipy.io.savemat(path := tmp_path / "a.mat", {"Q": Q})
    path.write_bytes(path.read_bytes() + string)
    assert all(load(tmp_path, generator=name).generator[0, 1] == 2 for name in ("a.mat", "a.mat:Q"))


def test_no_digit_is_dropped(tmp_path):
    (tmp_path / "r.mtx").write_text(MARKET + "1e-400\n-2.00000000000000000001\n")
    assert load(tmp_path, rates="r.mtx").rates.tolist() == [Fraction(1, 10**400), -2 - Fraction(1, 10**20)]
    rates = [2 - 2e-15, -1]
    assert wb.FluidQueue(Q, sp.Matrix(rates)).mean_drift(20) == wb.FluidQueue(Q, rates).mean_drift(20)


def test_a_large_table_is_read_in_bulk_and_keeps_its_digits(tmp_path):
    cells = np.full((100, 100), "1", object)
    np.fill_diagonal(cells, "-99")
    cells[0, :2] = "-99.00000000000000000001", "1.00000000000000000001"
    (tmp_path / "Q.csv").write_text("\n".join(map(",".join, cells)))
    queue, rates = pickle.loads(pickle.dumps(load(tmp_path, generator="Q.csv", rates=[1] + [-1] * 99))), [1] + [-1] * 99
    assert queue.generator.dtype == float and queue.mean_drift(30) == wb.FluidQueue(cells, rates).mean_drift(30)


def test_diagonal_matrices_as_butools_takes_them():
    motion = wb.BrownianQueue(np.matrix(Q), np.matrix(np.diag(RATES)), [[2, 0], [0, 1]])
    assert motion.sigma.tolist() == [2, 1] and motion.drift.tolist() == [1, -1]
    with pytest.raises(wb.ModelError, match="row 1, column 2.*diagonal"):
        wb.FluidQueue(Q, Q)


@pytest.mark.parametrize("rounded", [lambda G: G.round(4), np.float32, np.vectorize(lambda x: float(f"{x:.4g}"))])
def test_a_rounded_generator_is_mended_with_a_warning(rounded):
    G = np.array([[-10 / 7, 3 / 7, 1], [1 / 3, -2 / 3, 1 / 3], [100 / 7, 1 / 3, -100 / 7 - 1 / 3]])
    with pytest.warns(UserWarning, match="diagonal is rebuilt.*largest change is"):
        queue = wb.FluidQueue(rounded(G), [1, -3, -1])
    assert close(queue.stationary().mean(), wb.FluidQueue(G, [1, -3, -1]).stationary().mean(), 2e-3)
    assert not queue.generator.sum(axis=1).any()


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ([[-2, 2.1], [1, -1]], "sums to"),
        ([[-10001, 10000], [1, -1]], "sums to"),
        (Q.T, "transpose"),
        ([[0.5, 0.5], [0.2, 0.8]], "probabilities"),
    ],
)
def test_slips_are_named(slip, words):
    with pytest.raises(wb.ModelError, match=words):
        wb.FluidQueue(slip, RATES)
