"""Files as people save or paste them: each is read rightly, or refused with its cause."""

import datetime
import json
import re
import subprocess
import sys
import warnings
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import workbench as wb
from workbench import limits
from workbench.inputs.numbers import fractions

Q = [[-3.5, 2.25, 1.25], [1200.5, -1201.5, 1], [2, 3, -5]]
RATES, INPUTS = [0.5, -2, -3], [[3, 0, 1], [1, 0.5, 2]]
QUEUE = {"kind": "fluid", "generator": Q, "rates": RATES}
CLASSES = {"kind": "priority", "generator": Q, "inputs": INPUTS, "capacity": 9}
CSV = "-3.5,2.25,1.25\n1200.5,-1201.5,1\n2,3,-5\n"
SPACED = CSV.replace(",", "   ")
LABELLED = ",on,off,idle\non,-3.5,2.25,1.25\noff,1200.5,-1201.5,1\nidle,2,3,-5\n"


def load(folder, keys=None, **files):
    keys = dict(keys or (CLASSES if "inputs" in files else QUEUE))
    for key, content in files.items():
        keys[key] = f"{key}.xlsx" if callable(content) else f"{key}.txt"
        content(folder / keys[key]) if callable(content) else (folder / keys[key]).write_text(content, "utf-8")
    (folder / "m.toml").write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return wb.load(folder / "m.toml")


def same(found, wanted):
    return fractions(found).tolist() == fractions(np.array(wanted, float)).tolist()


def workbook(rows, edit=lambda xml: xml):
    def write(path):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.create_sheet("Notes").append(["Exported by hand"])
        book.save(path)
        with zipfile.ZipFile(path) as old:
            parts = {name: old.read(name).decode() for name in old.namelist()}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
            for name, text in parts.items():
                new.writestr(name, edit(text) if name.endswith("sheet1.xml") else text)

    return write


GENERATORS = [
    f">> Q\n\nQ =\n\n{SPACED}\n>> ",
    f">> Q = [-3.5 2.25 1.25; 1200.5 -1201.5 1; 2 3 -5]\nQ =\n{SPACED}",
    "ans =\n\n   1.0e+03 *\n\n  Columns 1 through 2\n\n -0.0035 0.00225\n 1.2005 -1.2015\n 0.002 0.003\n\n"
    "  Column 3\n\n 0.00125\n 0.001\n -0.005\n",
    " Columns 1 and 2:\n\n-3.5 2.25\n1200.5 -1201.5\n2 3\n\n Column 3:\n\n1.25\n1\n-5\n",
    f"Q =\n\n  3×3 single matrix\n\n{SPACED}",
    "".join(f"   ({i + 1},{j + 1})    {Q[i][j]}\n" for j in range(3) for i in range(3)),
    "% rates per hour\nQ = [-7/2, 2.25, ...\n 1.25;  % on\n 1200.5 -1201.5 1\n 2 3 -5];\n",
    f"julia> Q\n3×3 Matrix{{Float64}}:\n{SPACED}",
    "3×3 Matrix{Rational{Int64}}:\n -7//2 9//4 5//4\n 2401//2 -2403//2 1\n 2 3 -5\n",
    repr(np.array(Q)),
    str(np.array(Q)),
    np.array2string(np.array(Q), max_line_width=25),
    f"In [3]: Q\nOut[3]: \n{np.matrix(np.float32(Q))!r}",
    f">>> Q = np.array({Q})",
    f"Q = sp.Matrix({Q})",
    f"Q = np.array({tuple(map(tuple, Q))}, dtype=float)",
    str([list(row) for row in np.array(Q)]),
    json.dumps(Q, indent=2),
    json.dumps({"about": "on-off", "Q": Q}),
    json.dumps({"columns": list("cab"), "index": list("abc"), "data": [[r[2], r[0], r[1]] for r in Q]}),
    "Out[1]= {{-3.5, 2.25, 1.25}, {1200.5,\n -1201.5, 1}, {2, 3, -5}}",
    "> Q\n     [,1] [,2]\n[1,] -3.5 2.25\n[2,] 1200.5 -1201.5\n[3,] 2 3\n     [,3]\n[1,] 1.25\n[2,] 1\n[3,] -5\n",
    "        0        1     2\n0 -3.5 2.25 1.25\n1 1200.5 -1201.5 1\n2 2 3 -5\n\n[3 rows x 3 columns]\n",
    r"$Q = \begin{pmatrix} -\frac{7}{2} & 2.25 & 1.25 \\ 1200.5 & -1201.5 & 1 \\ 2 & 3 & -5 \end{pmatrix}$",
    "| | a | b | c |\n|---|--:|--:|--:|\n| a | -3.5 | 2.25 | 1.25 |\n| b | 1200.5 | -1201.5 | 1 |\n| c | 2 | 3 | -5 |",
    CSV.replace(",", ";").replace(".", ","),
    CSV.replace(",", "\t").replace(".", ",").replace("120", "1.20"),
    SPACED.replace(".", ","),
    '-3.5,2.25,1.25\n"1,200.5","-1,201.5",1\n2,3,-5\n',
    "(3.5),2.25,125%\n1200.5,(1201.5),1\n2,3,(5)\n",
    "-3 1/2,2 1/4,=5/4\n1200.5,-1201.5,1\n2,3,-5\n",
    CSV.replace("\n", ";\n"),
    f"Generator of a chain with 3 phases\n{SPACED}\nAll rates are per hour, from 2024.\n",
    f"Table 1\n{SPACED}",
    f"n = 3\n{CSV}",
    f"Exported:,2024-01-02\nVersion:,2\n\n{LABELLED}Note: rates per hour; see the paper\n",
    f"on,off,idle\n1/h,1/h,1/h\n{CSV}",
    f"{LABELLED}Total,1199,-1196.25,-2.75\n",
    ",a,b,c,Sum\na,-3.5,2.25,1.25,0\nb,1200.5,-1201.5,1,0\nc,2,3,-5,0\n",
    ",+,-,0\n+,-3.5,2.25,1.25\n-,1200.5,-1201.5,1\n0,2,3,-5\n",
    "both on -3.5 2.25 1.25\none on 1200.5 -1201.5 1\noff 2 3 -5\n",
    "idle,off,on,phase\n1.25,2.25,-3.5,on\n1,-1201.5,1200.5,off\n-5,3,2,idle\n",
    "#\n# header\n####\n" + CSV + "#2,3,-5\n",
]
VECTORS = [
    "c = [0.5 -2 -3];",
    "c <- c(0.5, -2,\n -3)",
    "R = diag([0.5, -2, -3])",
    "[1]  0.5 -2.0\n[3] -3.0\n",
    "3-element Vector{Float64}:\n 0.5\n -2.0\n -3.0\n",
    "3×3 Diagonal{Float64, Vector{Float64}}:\n 0.5 ⋅ ⋅\n ⋅ -2.0 ⋅\n ⋅ ⋅ -3.0\n",
    "[ 0.5 -2.\n -3. ]",
    "0    0.5\n1   -2.0\n2   -3.0\nName: rate, dtype: float64\n",
    "0,1,2\n0.5,-2,-3\n",
    "rate\n0,5\n-2\n-3\n",
    "on = 0.5\noff = -2\nidle = -3\n",
    "on: 0.5\noff: -2\nidle: -3\n",
    '{"on": 0.5, "off": -2, "idle": -3}',
    "rate,unit\n0.5,Mb/s\n-2,Mb/s\n-3,Mb/s\n\nMeasured\n",
]
CLASS_TABLES = [
    ",0,1,2\n0,3,0,1\n1,1,0.5,2\n",
    "class,1,2,3\nhigh,3,0,1\nlow,1,0.5,2\n",
    "   0    1  2\n0  3  0.0  1\n1  1  0.5  2\n",
    "on,off,idle\n-,-,-\n3,0,1\n1,0.5,2\n",
    ",on,off,idle\nSource 1,3,0,1\nSource 2,1,0.5,2\nTotal,4,0.5,3\n",
    workbook(INPUTS, lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1:C1"', xml)),
    workbook([[3, 0, 1], ["=A1/3", "0,5", 2]], lambda xml: re.sub(r"</f><v ?/>|</f><v></v>", "</f><v>1</v>", xml)),
    workbook([INPUTS[0], *[[]] * 6000, INPUTS[1]]),
]


@pytest.mark.filterwarnings("ignore:columns are put")
@pytest.mark.parametrize(
    ("key", "content"),
    [
        (key, one)
        for key, all_ in (("generator", GENERATORS), ("rates", VECTORS), ("inputs", CLASS_TABLES))
        for one in all_
    ],
)
def test_it_is_read(key, content, tmp_path):
    assert same(getattr(load(tmp_path, **{key: content}), key), (QUEUE | CLASSES)[key])


@pytest.mark.parametrize(
    ("key", "content", "words"),
    [
        *(("inputs", f"3,0,1\n{e},0.5,2\n1,1,1\n", re.escape(e)) for e in ("#SPILL!", "#N/A", "####", "#WERT!", "#NV")),
        *(("inputs", f"{row}\n3,0,1\n", "neither") for row in ("#REF!,#REF!,#REF!", "NA,NA,NA", "2*x,3*x,4*x")),
        *(("inputs", f"3,0,1\n{row}\n", "neither") for row in ("tbd,tbd,tbd", "3 Mb,0 Mb,1 Mb", "1-Feb,2-Mar,1-Apr")),
        ("inputs", "high,3,0,1\nlow,,,\n", "neither"),
        ("inputs", "high 3 0 1\nlow 1 2\n", "row 2, column 3: is empty"),
        ("inputs", "#N/A,3,0,1\n#N/A,1,1,1\n", "error"),
        ("inputs", "3,0,1\nsecond table\n1,1,1\n", "row 2"),
        ("inputs", "0,1,2\n3,0,1\n", "may be a header"),
        ("inputs", "1,2,3\n3.0,0.0,1.0\n", "may be a header"),
        ("inputs", "a,3,0,1\nb,1,1,1\ntotal,9,9,9\n", "not the sum"),
        ("inputs", "3×3 Matrix{Int64}:\n3 0 1\n1 1 1\n", "another size"),
        ("inputs", "[[3 0 1]\n ...\n [1 1 1]]", "dots"),
        ("inputs", workbook([[3, 0, 1], ["=A1", "=B1", "=C1"]]), "A2: the formula has no stored value"),
        ("inputs", workbook([[3, 0, "=A1"]], lambda x: re.sub("<v ?/>|<v></v>", "<v>0</v>", x)), "no stored value"),
        ("inputs", workbook([[3, 0, 1], [datetime.date(2024, 1, 2)] * 3]), "neither"),
        *(("rates", f"{date}\n-2\n-3\n", "date|neither") for date in ("1/2/2024", "2024-01-02", "1-2-24", "2-Jan")),
        ("rates", "1,1/2/2024,-3\n", "is a date"),
        ("rates", "1,234;-2;-3\n", "comma"),
        ("rates", "0.5;-2,5;-3\n", "comma"),
        ("rates", "2,1\n1,-2\n3,-3\n", "rising order|decimal comma"),
        ("generator", f"All rates x 10^-3\n{CSV}", "scale"),
        ("generator", f"Q = 1e-3 * {Q}", "1e-3|numbers|entries"),
        ("generator", "Q = [-3.5 2.25 1.25; 1200.5 -1201.5 1; 2 3 -5]';", "end with its bracket"),
        ("generator", f"Q = {Q}\nQ = {Q}", "twice"),
        ("generator", f"Q = {Q}\nc = [1 2 3]", "name one of its variables"),
        ("generator", "matrix(c(-1, 1, 2, -2), 2, 2)", "by columns"),
        ("generator", "Columns 1 through 2\n-1 1\n1 -1\nColumn 4\n0\n0\n", "from 3 on"),
        ("generator", "[" * 100_000 + "]" * 100_000, "nested"),
        ("generator", '{"Q":' * 100_000, "JSON"),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, str) else "",
)
def test_it_is_refused(key, content, words, tmp_path):
    with pytest.raises(wb.ModelError, match=words):
        load(tmp_path, **{key: content})


def test_a_factor_that_may_hide_an_entry_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="0.0000"):
        load(tmp_path, rates="1.0e+05 *\n 0.0000 -1.0000 -2.0000")


@given(st.permutations(range(3)), st.permutations(range(3)), st.permutations(range(3)))
def test_labels_are_put_in_the_order_of_the_generator(tmp_path_factory, order, down, across):
    names, switch = ["On", "OFF", "idle"], [[0.25, 0.75, 0], [0, 1, 0], [0, 0.5, 0.5]]
    rates = "".join(f"{names[k]},{RATES[k]}\n" for k in order)
    second = "".join(f",to {names[j]}" for j in across) + "\n"
    second += "".join(f"from {names[i]}" + "".join(f",{switch[i][j]}" for j in across) + "\n" for i in down)
    folder = tmp_path_factory.mktemp("labels")
    queue = load(folder, QUEUE | {"upper": 2}, generator=LABELLED, rates=rates, upper_switch=second)
    assert same(queue.rates, RATES) and same(queue.upper_switch, switch)
    inputs = "\n".join(",".join(str(row[j]) for j in across) for row in [names, *INPUTS])
    assert same(load(folder, generator=LABELLED, inputs=inputs).inputs, INPUTS)


@pytest.mark.parametrize(
    "files",
    [
        {"generator": LABELLED, "rates": "off,-2\non,0.5\nresting,-3\n"},
        {"generator": LABELLED, "boundary_generator": "off,on,idle\n" + CSV},
        {"rates": "on,0.5\noff,-2\nidle,-3\n", "boundary_generator": LABELLED.replace("on", "x").replace("off", "on")},
    ],
)
def test_labels_that_cannot_be_put_in_order_are_refused(files, tmp_path):
    with pytest.raises(wb.ModelError, match="order"):
        load(tmp_path, **files)


def test_a_sparse_file_of_many_phases_keeps_its_digits(tmp_path):
    lines = [f"{k} {k % 150 + 1} 0.30000000000000000001\n{k} {k} -0.30000000000000000001\n" for k in range(1, 151)]
    text = "%%MatrixMarket matrix coordinate real general\n150 150 300\n" + "".join(lines)
    queue = load(tmp_path, QUEUE | {"rates": [1] + [-1] * 149}, generator=text)
    assert queue.generator.dtype == float and fractions(queue.generator)[0, 1] == Fraction("0.30000000000000000001")


@pytest.mark.parametrize("limit", ["CELLS", "WORKBOOK_BYTES"])
def test_a_large_workbook_is_refused(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 8)
    with pytest.raises(wb.ModelError, match="limit for a workbook"):
        load(tmp_path, generator=workbook(Q))


@pytest.mark.parametrize("step", ["2 * p - 2 * p^2", "sqrt(1 + p)", "p * pi / 4 + 1", "1 / (1 + p)", "exp(-p)"])
def test_a_long_chain_of_irrational_parameters_is_refused(step, tmp_path):
    def chain(count):
        lines = [f'p{k + 1} = "{re.sub(r"p(?![i(])", f"p{k}", step)}"' for k in range(count)]
        text = f'kind = "fluid"\ngenerator = {Q}\nrates = ["p{count}", -99, -99]\n[parameters]\np0 = "1/pi"\n'
        (tmp_path / "m.toml").write_text(text + "\n".join(lines))
        return wb.load(tmp_path / "m.toml")

    assert chain(3).stationary().mean() > 0
    with pytest.raises(wb.ModelError, match="too long"):
        chain(900)


@pytest.mark.parametrize(
    "line", ["a" + ".a" * 200_000 + " = 1", "[" + "a." * 30 + "a]", "a = " + "{a = " * 9000], ids=len
)
def test_deep_nesting_is_refused(line, tmp_path):
    (tmp_path / "m.toml").write_text(f'kind = "fluid"\n{line}\n')
    with pytest.raises(wb.ModelError, match="nested too deep"):
        wb.load(tmp_path / "m.toml")


def test_deep_lists_from_python_are_refused():
    deep = [1]
    for _ in range(5000):
        deep = [deep]
    for model in (wb.FluidQueue, wb.Diffusion):
        with pytest.raises(wb.ModelError):
            model(deep, deep, deep)


PIECES = [
    *"0129+-*/^%()[]{},;.=\"' \t\n#|:eE&",
    "\n\n",
    "...",
    "1e999",
    "1e-999",
    "nan",
    "Q =",
    "²",
    "٣",
    "\\",
    "Total",
]
SAMPLES = [text for text in (*GENERATORS, *VECTORS, *CLASS_TABLES) if isinstance(text, str)] + [
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n1 1 -1\n2 1 1\n",
    "# name: Q\n# type: sparse matrix\n# nnz: 1\n# rows: 3\n# columns: 3\n1 1 -2\n",
]


def fuzz(folder, count):
    """The text readers, without the net that catches what the libraries' readers raise."""
    from workbench.files.matrices import _text
    from workbench.files.tables import Reader

    rng, path = np.random.default_rng(29), Path(folder, "a.txt")
    warnings.simplefilter("ignore")
    for _ in range(count):
        text = SAMPLES[rng.integers(len(SAMPLES))]
        for _ in range(rng.integers(1, 4)):
            at, times = rng.integers(len(text) + 1), 30_000 if rng.random() < 0.01 else rng.integers(3)
            text = text[:at] + PIECES[rng.integers(len(PIECES))] * times + text[at + rng.choice([0, 1, 2, 9, 99]) :]
        path.write_text(text, "utf-8")
        try:
            _text(path, None, Reader({"a": Fraction(1)}, [(3,), (None,), (None, 3), (None, None)][rng.integers(4)]))
        except wb.ModelError as error:
            assert len(str(error)) < 400, text[:300]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.parametrize("count", [2000, pytest.param(30_000, marks=pytest.mark.slow)])
def test_damaged_text_raises_only_model_errors_under_caps(count, tmp_path):
    caps = f"r.setrlimit(r.RLIMIT_AS, (3 << 30,) * 2); r.setrlimit(r.RLIMIT_CPU, ({20 + count // 200},) * 2)"
    code = f"import resource as r, runpy; {caps}; runpy.run_path({__file__!r})['fuzz']({str(tmp_path)!r}, {count})"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-1000:]


@pytest.mark.parametrize(
    "text",
    ["rates (x1000)\n1,-2,-3", "Scale: 0.001\n1,-2,-3", "1e3*\n1 -2 -3", "1 -2 -3 x10^3",
     "1,-2,-3\nAll values are to be multiplied by 1000."],
)  # fmt: skip
def test_a_factor_in_words_is_not_dropped(tmp_path, text):
    with pytest.raises(wb.ModelError, match="seems to scale"):
        load(tmp_path, rates=text)


def test_other_numbers_in_a_title_are_no_factor(tmp_path):
    assert same(load(tmp_path, rates="Rates of the 3 x 100 trial at load factor 0.8\n0.5,-2,-3").rates, RATES)


@pytest.mark.parametrize("title", ["in thousands", "Rates (millions)", "rates ('000)", "Rates (in %)", "per 1000"])
def test_a_scale_in_words_is_refused(tmp_path, title):
    with pytest.raises(wb.ModelError, match="scale"):
        load(tmp_path, rates=workbook([[title], RATES]))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Total,2,4,4\na,1,2,3\nb,1,2,1", "sum up"),
        ("a,1,2,3\nb,1,2,1\nTotal input,2,4,4", "sum up"),
        ("a,1,2,3\nb,1,2,1\nSubtotal,2,4,4\nc,1,1,1", "sum up"),
        ("a,1,2,3\nb,1,2,1\nAverage,1,2,2", "sum up"),
        ("class,10,20,30\na,1,2,3\nb,1,2,1", "header"),
        ("3,0,1\n1,2,1\n\n5,5,5", "two tables"),
    ],
)
def test_a_row_that_may_be_no_class_is_refused(tmp_path, text, why):
    with pytest.raises(wb.ModelError, match=why):
        load(tmp_path, inputs=text)


@pytest.mark.parametrize(("opening", "closing"), [("%{", "%}"), ("#=", "=#")])
def test_a_block_comment_holds_no_class(tmp_path, opening, closing):
    assert same(load(tmp_path, inputs=f"C = [3 0 1\n{opening}\n4 5 6\n{closing}\n1 0.5 2];").inputs, INPUTS)


def test_a_mat_file_in_ascii_and_one_with_a_rival_in_a_struct(tmp_path):
    from scipy.io import savemat

    np.savetxt(tmp_path / "r.mat", RATES)
    assert same(load(tmp_path, QUEUE | {"rates": "r.mat"}).rates, RATES)
    savemat(tmp_path / "r.mat", {"model": {"rates": RATES}, "old": [1, -9, -9]})
    with pytest.raises(wb.ModelError, match=r"model\.rates"):
        load(tmp_path, QUEUE | {"rates": "r.mat"})


@pytest.mark.parametrize("content", ["# x 1e-3\n0.5\n-2\n-3", "c = [0.5 -2 -3] % in thousands"])
def test_a_scale_in_a_comment_gives_a_warning(content, tmp_path):
    with pytest.warns(UserWarning, match="seems to scale"):
        assert same(load(tmp_path, rates=content).rates, RATES)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("c = [0.5 -2 -3]\n\nall of these are in thousands", "scale"),
        ("rates (‰)\n5\n-2\n-3", "scale"),
        ("np.array([0.5, -2, -3], dtype=int)", "fractions"),
        ("np.array([7//2, -2, -3])", "rounds down"),
        *((rf"{left} = \begin{{pmatrix}} 1 & -2 & -3 \end{{pmatrix}}", "multiple") for left in ("2c", "-c", "c^{-1}")),
    ],
)
def test_what_changes_a_list_is_not_dropped(content, words, tmp_path):
    with pytest.raises(wb.ModelError, match=words):
        load(tmp_path, rates=content)
