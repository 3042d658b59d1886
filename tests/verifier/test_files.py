"""Proof files: they stand alone, prove one theorem only, and a hostile one is turned away quickly."""

import ast
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import workbench as wb
from benchmarks.statements import STATEMENTS, A, B
from workbench.verifier import proof

FOLDER = Path(proof.__file__).parent
STORED = Path(__file__).parents[1] / "stored" / "proofs"
N = {"domain": "positive integer", "shape": [1, 1]}


def status(document, tmp_path):
    (path := tmp_path / "proof.json").write_text(document if isinstance(document, str) else json.dumps(document))
    return proof.report(path, lambda _: None)


def file(claim, terms=(), steps=(), given=(), **symbols):
    table = {
        name: {"domain": domain, "shape": [1, 1]} if isinstance(domain, str) else domain
        for name, domain in symbols.items()
    }
    claim, *given = ({"statement": tree, "symbols": table} for tree in (claim, *given))
    return {"format": 1, "kind": "proof", "claim": claim, "given": given, "proof": {"terms": terms, "steps": steps}}


@pytest.fixture(scope="module")
def mean():
    return json.loads(json.dumps(wb.check(*STATEMENTS["phase-type second moment"][0]).certificate._document))


def test_the_folder_imports_the_standard_library_alone_and_is_short():
    nodes = [node for path in FOLDER.glob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {
        "." * (node.level - 1) + (node.module or "")
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.level != 1
    }
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names
    assert not {node.id for node in nodes if isinstance(node, ast.Name)} & {"eval", "exec", "compile", "__import__"}
    assert sum(len(path.read_text("utf-8").splitlines()) for path in FOLDER.glob("*.*")) < 3000


def test_a_copy_of_the_folder_accepts_the_stored_proofs_of_format_1(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "verifier")
    paths = sorted(STORED.glob("*.json"))
    done = subprocess.run(
        [sys.executable, "-S", "-E", "-m", "verifier", *paths], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0 and done.stdout.count("the proof holds") == len(paths) > 5


def test_the_proof_needs_its_hypothesis_and_its_claim(mean, tmp_path):
    assert status(mean, tmp_path)[0] == 0
    assert status(mean | {"given": mean["given"][1:]}, tmp_path)[0] == 1
    other = wb.check(*STATEMENTS["phase-type mean"][0]).certificate._document
    assert status(mean | {"claim": other["claim"]}, tmp_path)[0] == 1
    weaker = json.loads(json.dumps(mean).replace('"subgenerator"', '"generator"'))
    assert status(weaker, tmp_path)[0] == 1


ONE, X = ["number", "1"], ["symbol", "x", "complex", 0, 0]
DIVERGENT = ["of", ["integral", 0, ["oo"]], ["function", "x", 1]]
POLE = ["of", ["sum", 0, 1], ["function", "x", ["inverse", "x"]]]


def itself(tree):
    """A file that shows that a term equals itself, by showing that 1 does."""
    return file(["eq", tree, tree], [ONE, ["eq", 0, 0]], [["algebra", [1], []]], x="complex", n=N)


@pytest.mark.parametrize(
    "document, words",
    [
        (itself(DIVERGENT), "has a value"),
        (itself(POLE), "has a value"),
        (file(["eq", "x", 1], [ONE, X, ["eq", 1, 0]], [["assume", [2], []]], x="complex"), "these hypotheses alone"),
        (file(["eq", 0, 1], [ONE, X, ["eq", 1, 0]], [["assume", [2], []], ["generalise", [1], [0]]]), "not arbitrary"),
        (
            file(
                ["eq", 0, 1],
                [ONE, ["symbol", "x", "positive real", 0, 0]],
                [["declared", [1], []], ["generalise", [1], [0]]],
            ),
            "not arbitrary",
        ),
        (file(["eq", 0, 1], [ONE, ["symbol", "x", "positive negative", 0, 0]]), "no domain"),
        (file(["eq", 0, 1], [ONE, ["symbol", "#0", "complex", 0, 0]]), "printable name"),
        (file(["eq", 0, 1], [ONE, ["variable", 0, 0]]), "malformed"),
        (itself(["of", ["sum", 1, 2], ["function", "n", ["trace", ["eye", "n"]]]]), "size"),
        (file(["eq", "x", "x"], x={"domain": "real", "shape": [0, 1]}), "size"),
        (file(["eq", 0, 1], [ONE], [["both", {"P": 0, "Q": 0}, [0, 0]]]), "nothing before it"),
        (itself(["power", ["add", "x", "n", ["exp", "x"], 1], 1999]), "work"),
        (itself(["power", ["power", ["power", 7, 1999], 1999], 1999]), "work|digits"),
        (itself(["factorial", 10**9]), "beyond"),
        (
            file(
                ["eq", 0, 1],
                [
                    ONE,
                    *(["mul", k, k] for k in range(100)),
                    ["eye", 100],
                    ["add", 0, 0],
                    *(["mul", k, k] for k in range(102, 160)),
                    ["eye", 160],
                ],
            ),
            "work|digits",
        ),
    ],
)
def test_what_does_not_follow_is_rejected(document, words, tmp_path):
    code, reason = status(document, tmp_path)
    assert code == 1 and any(word in reason for word in words.split("|")), reason


@pytest.mark.parametrize(
    "text",
    [
        "",
        "{}",
        "[]",
        "[" * 100_000,
        '{"kind": "proof", "format": 2}',
        '{"kind": "proof", "format": 1}',
        "\udc80".encode("utf-8", "replace").decode(),
        '{"kind": "proof", "kind": "proof"}',
        "1" * 9000,
    ],
)
def test_what_is_no_proof_file(text, tmp_path):
    assert status(text, tmp_path)[0] == 2


def test_a_name_cannot_pass_for_a_formula(tmp_path):
    shown = []
    (path := tmp_path / "proof.json").write_text(json.dumps(file(["eq", "1 + 1", 3], **{"1 + 1": "real"})))
    proof.report(path, shown.append)
    assert "'1 + 1' = 3" in shown[0]


def test_prove_writes_proofs_that_verify_reads(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import sympy as sp, workbench as wb\n"
        "A, B = sp.MatrixSymbol('A', 3, 3), sp.MatrixSymbol('B', 3, 3)\n"
        "given = [(A * B, B * A)]\n"
        "claims = [wb.Claim('../1', A.I * B, B * A.I, given), wb.Claim('1', B * A, A * B, given),\n"
        "          wb.Claim('2', A, B, expect='refuted'), wb.Claim('3', wb.algebra.le(A, wb.algebra.absolute(A)))]\n"
    )
    code, out, _ = cli("prove", tmp_path / "mine.py", "--out", tmp_path / "proofs", "--json")
    found = [(claim["proof"], claim["trivial"]) for claim in json.loads(out)["claims"]]
    assert code == 0 and found == [("mine-1.json", False), ("mine-1-2.json", True), ("", False), ("mine-3.json", False)]
    code, out, _ = cli("verify", tmp_path / "proofs")
    assert code == 0 and out.count("the proof holds") == 3 and "inverse(A) * B = B * inverse(A)" in out
    path = tmp_path / "proofs" / "mine-1.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"given": []}))
    assert cli("verify", path)[0] == 1 and cli("prove", tmp_path / "mine.py", "--out", path)[0] == 2


def test_proved_is_said_only_if_the_verifier_accepts(monkeypatch):
    def refuse(_):
        raise proof.Rejected

    monkeypatch.setattr("workbench.proving.certificate.verify", refuse)
    verdict = wb.check((A + B).T * A, A.T * A + sp.Transpose(A.T * B), seconds=5)
    assert verdict.status == "checked" and "did not accept" in verdict.reason
