"""Laws in time, batches and Riccati equations from model files."""

import json

import numpy as np
import pytest

QBD = 'kind = "qbd"\ndown = [[2]]\nlocal = [["-2 - rate"]]\nup = [["rate"]]\n[parameters]\nrate = 1\n'


def test_ruin(cli):
    def ruin(*flags):
        return json.loads(cli("passage", "insurer", "--to", 0, "--json", *flags)[1])

    assert ruin("--digits", 20)["probability"] == "0.71428571428571428571" and ruin()["mean"] is None
    assert ruin("--start", "exponential:1")["probability"] == pytest.approx((24 / 2 + 1 / 7) / 35)
    assert ruin("--start", "uniform:0:1")["probability"] == pytest.approx(-(24 * np.expm1(-1) + np.expm1(-6) / 6) / 35)
    assert cli("passage", "insurer", "--to", 0, "--start", "uniform:2:1")[0] == 2


def test_a_queue(cli):
    found = json.loads(cli("transient", "on-off", "--time", 1, "--start", "stationary", "--s", 1, "--json")[1])
    assert found["transform"] == [pytest.approx(2 / 3)]
    assert "P[X > x]" in cli("passage", "on-off", "--busy-period", "--at", 1)[1]
    assert json.loads(cli("sojourn", "on-off", "--output", 1, 1, "--json")[1])["mean"] == pytest.approx(1)


def test_a_qbd(cli, tmp_path):
    (path := tmp_path / "qbd.toml").write_text(QBD)
    assert json.loads(cli("sojourn", path, "--at", 1, "--json")[1])["sf"] == [pytest.approx(np.exp(-1))]
    assert json.loads(cli("passage", path, "--start", 3, "--to", 0, "--json")[1])["mean"] == pytest.approx(3)
    assert json.loads(cli("transient", path, "--time", 300, "--json")[1])["mean"] == pytest.approx(1)
    assert json.loads(cli("expand", path, "--in", "rate", "--order", 1, "--json")[1])["mean"] == [1, 2]


def test_a_riccati_equation_is_stored_with_its_bounds(cli, tmp_path):
    (path := tmp_path / "riccati.toml").write_text('kind = "riccati"\nA = [[3]]\nB = [[1]]\nC = [[8]]\nD = [[3]]\n')
    status, out, _ = cli("solve", path, "--digits", 20, "--certify", "--out", tmp_path / "X.json")
    assert status == 0 and "0.25000000000000000000" in out and cli("verify", tmp_path / "X.json")[0] == 0
    assert cli("simulate", path, "--time", 1)[0] == 2
