"""No command writes over what it reads."""

import os
from pathlib import Path

import pytest

import workbench as wb
from workbench import guard
from workbench.files import output, reports, text

MODEL = 'kind = "fluid"\ngenerator = "Q.csv"\nrates = ["c", -1]\n[parameters]\nc = 1\n'
DERIVATION = """import workbench as wb
from ._symbols import A
claims = [wb.Claim("It distributes", A * (A + A.T), A * A + A * A.T)]
f = wb.lower(A * (A + A.T), [A], name="f")
"""
SWEEP = "sweep m.json --vary c=1,1.5"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    symbols = "import sympy\nA = sympy.MatrixSymbol('A', 2, 2)\n"
    for name, content in {
        "m.json": MODEL,
        "Q.csv": "-2,2\n1,-1",
        "mine/f.py": DERIVATION,
        "mine/_symbols.py": symbols,
    }.items():
        Path(name).write_text(content)
    os.symlink("Q.csv", "soft.png")
    os.symlink(".", "here")
    os.link("Q.csv", "hard.json")


@pytest.mark.parametrize(
    "command",
    [
        "solve m.json --out mine/../m.json",
        "solve m.json --out hard.json",
        "solve m.json --plot soft.png",
        "simulate m.json --time 1 --plot soft.png",
        "expand m.json --in c --order 1 --plot soft.png",
        f"{SWEEP} --out here/Q.csv",
        f"{SWEEP} --journal m.json",
        f"{SWEEP} --journal new.json --out here/new.json",
        f"{SWEEP} --journal new.png --plot new.png",
        "generate mine --out mine/f.py",
        "generate mine/f.py --out mine/_symbols.py",
    ],
)
def test_it_is_refused_before_the_work(cli, command, monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in [*Path().glob("*.*"), *Path("mine").glob("*.py")]}

    for work in ("solve", "simulate"):
        monkeypatch.setattr(reports, work, None)
    before = contents()
    status, _, message = cli(*command.split())
    assert status == 2 and "overwrite" in message and contents() == before


def test_a_generated_module_among_its_derivations_may_be_replaced(cli):
    command = ["generate", "mine", "--out", "mine/module.py"]
    assert cli(*command)[0] == cli(*command)[0] == cli(*command, "--check")[0] == 0


def test_a_file_in_a_folder_of_outputs_is_guarded():
    with guard.watching({"--out": Path()}):
        text.read_text(Path("m.json"), 1000)
        output.write(Path("other.json"), "{}")
        with pytest.raises(wb.ModelError, match="overwrite m.json"):
            output.write(Path("here/m.json"), "{}")
