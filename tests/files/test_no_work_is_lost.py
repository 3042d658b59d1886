import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import workbench as wb
from workbench.files import output, reports

STORED = Path(__file__).parents[1] / "stored"
GRID = ["sweep", "on-off", "--vary", "peak=1.5,2,4", "--at", 1]


@pytest.fixture
def solves(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    solve, calls = reports.solve, []
    monkeypatch.setattr(reports, "solve", lambda *args: calls.append(args) or solve(*args))
    return calls


def test_a_journal_of_format_1_resumes(cli, tmp_path, solves):
    journal = shutil.copy(STORED / "on-off.jsonl", tmp_path)
    status, out, _ = cli(*GRID, "--journal", journal, "--json")
    assert status == 0 and not solves and json.loads(out) == json.loads((STORED / "on-off-sweep.json").read_text())


def test_its_corrected_points_are_computed_again_with_a_note(cli, tmp_path, solves):
    command = ["sweep", "bandwidth", "--vary", "gamma2=16,22", "--h", 1.6, "--basis", 2]
    command += ["--journal", shutil.copy(STORED / "bandwidth.jsonl", tmp_path)]
    assert "2 of the 2 points" in cli(*command)[2] and len(solves) == 2
    assert cli(*command)[::2] == (0, "") and len(solves) == 2
    assert (tmp_path / "bandwidth.jsonl.revision-1").read_text() == (STORED / "bandwidth.jsonl").read_text()


@pytest.mark.parametrize(
    ("command", "again"),
    [
        (["tandem", "--vary", "arrival=0.5"], 1),
        (["finite-buffer", "--vary", "size=6,7", "--at", "5.9999"], 2),
        (["on-off", "--vary", "peak=2", "--at", "90"], 0),
        (["on-off", "--vary", "peak=2.9999999999999"], 1),
    ],
)
def test_revision_2_is_computed_again_where_it_was_corrected(command, again, cli, tmp_path, solves):
    command = ["sweep", *command, "--journal", journal := tmp_path / "j.jsonl"]
    assert cli(*command)[0] == 0
    header, *points = journal.read_text().splitlines()
    journal.write_text("\n".join([json.dumps(json.loads(header) | {"revision": 2}), *points]))
    assert cli(*command)[0] == 0 and len(solves) == len(points) + again


def test_a_changed_matrix_file_is_noticed_behind_a_backslash(tmp_path):
    (tmp_path / "data").mkdir()
    (model := tmp_path / "m.toml").write_text(
        "kind = 'fluid'\ngenerator = 'data\\Q.csv'\nrates = ['c', -1]\n[parameters]\nc = 1"
    )
    (tmp_path / "data/Q.csv").write_text("-2,2\n1,-1")
    wb.sweep(model, {"c": [1]}, journal=tmp_path / "j")
    (tmp_path / "data/Q.csv").write_text("-3,3\n1,-1")
    with pytest.raises(wb.ModelError, match="not the journal"):
        wb.sweep(model, {"c": [1]}, journal=tmp_path / "j")


@pytest.mark.parametrize("at", [1, np.array([1.0, 2.0]), (1, 2), np.float64(1)])
def test_levels_in_any_form(at, solves):
    assert wb.sweep("on-off", {"peak": [2]}, at=at).points[0]["sf"][0] == pytest.approx(2 / 3 / np.e)


def test_a_full_disk_keeps_the_points(cli, tmp_path, solves, monkeypatch):
    write_text = Path.write_text

    def full(path, text, *args):
        if path.suffix == ".csv" and len(text) > 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write_text(path, text, *args)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", full)
        status, _, message = cli(*GRID, "--out", tmp_path / "a.csv")
    assert status == 2 and "kept" in message and "No space" in message and not list(tmp_path.glob("*.csv"))
    assert cli(*GRID, "--out", tmp_path / "a.csv")[0] == 0 and len(solves) == 3


@pytest.mark.parametrize(
    "flags",
    [["--out", "x" * 300 + ".csv"], ["--out", "no/a.csv"], ["--journal", "x" * 300], ["--vary", "beta=1e-5000"]],
)
def test_what_cannot_be_saved_is_refused_before_the_work(cli, flags, solves):
    status, _, message = cli(*GRID, *flags)
    assert status == 2 and message.count("\n") == 1 and not solves


@pytest.mark.parametrize("flags", [["--at", "1e-5000"], ["--set", "peak=1+1e-5000"], ["--set", "beta=1e-5000"]])
def test_a_tiny_number_is_an_answer_or_a_message(cli, flags, tmp_path):
    assert cli("solve", "on-off", *flags, "--out", tmp_path / "a.json")[0] in (0, 2)
    assert cli("sweep", "on-off", "--vary", "peak=2", *flags[: 2 * (flags[0] == "--at")])[0] in (0, 2)


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / ("x" * 250)).touch(0o600)
    output.write(path, "new")
    assert path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600 and len(list(tmp_path.iterdir())) == 1


def long_simulation(*flags):
    """It says when its loop has been compiled, and then starts one that would take hours."""
    script = "import signal, sys, workbench as wb; from workbench.cli import main\n"
    script += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script += "wb.load('skew').simulate(1, step=1, paths=2); print(flush=True); sys.exit(main(sys.argv[1:]))"
    command = ["simulate", "skew", "--time", "1e6", "--step", "0.01", "--paths", "20000", *flags]
    process = subprocess.Popen([sys.executable, "-c", script, *command], stdout=subprocess.PIPE)
    process.stdout.readline()
    time.sleep(2)
    return process


def test_an_interrupt_stops_a_batch():
    with long_simulation() as process:
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(30) == 130
        finally:
            process.kill()


def test_workers_end_with_a_parent_that_is_killed():
    """They hold its standard output, so that closes only when all of them have gone."""
    with long_simulation("--workers", "2") as process:
        process.kill()
        assert process.communicate(timeout=60)[0] == b""


def test_tiny_answers_of_revision_2_are_computed_again_where_no_psi_is_stored(cli, tmp_path, solves):
    (model := tmp_path / "m.toml").write_text(
        "kind = 'priority'\ngenerator = [[-1, 1], ['a', '-a']]\ninputs = [[3, 0]]\ncapacity = 2\n[parameters]\na = 1"
    )
    command = ["sweep", model, "--vary", "a=1,1e-15", "--journal", journal := tmp_path / "j.jsonl"]
    assert cli(*command)[0] == 0
    header, *points = journal.read_text().splitlines()
    journal.write_text("\n".join([json.dumps(json.loads(header) | {"revision": 2}), *points]))
    assert cli(*command)[0] == 0 and len(solves) == 3
