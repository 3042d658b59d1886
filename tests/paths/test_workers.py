import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import workbench as wb
from workbench.files import reports

RUN = ["simulate", "skew", "--time", 1, "--step", 0.1, "--paths", 30_000, "--seed", 3, "--json"]


@pytest.fixture(autouse=True)
def _cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def test_a_seed_gives_one_answer_for_any_workers(cli):
    alone = cli(*RUN)
    assert alone[0] == 0 and cli(*RUN, "--workers", 2)[:2] == alone[:2] and cli(*RUN, "--seed", 4)[1] != alone[1]
    with ThreadPoolExecutor(3) as pool:
        assert (
            wb.load("skew").simulate(1, step=0.1, paths=30_000, seed=3, executor=pool).mean.tolist()
            == json.loads(alone[1])["mean"]
        )


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_answer(cli):
    from distributed import Client, LocalCluster

    long, lost = [*RUN, "--step", 0.002, "--paths", 160_000], []
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:

        def stop_one():
            deadline = time.monotonic() + 120
            while not lost and time.monotonic() < deadline:
                time.sleep(0.1)
                if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                    lost.append(busy[0])
                    client.restart_workers(busy[:1], raise_for_error=False)

        saboteur = threading.Thread(target=stop_one)
        saboteur.start()
        remote = cli(*long, "--scheduler", cluster.scheduler_address)
        saboteur.join()
        assert lost and lost[0] not in client.nthreads()
        grid = ["sweep", "on-off", "--vary", "peak=1.5:3.5:5", "--json"]
        assert cli(*grid, "--scheduler", cluster.scheduler_address)[:2] == cli(*grid)[:2]
    assert remote[0] == 0 and remote[1] == cli(*long)[1]


def test_a_sweep_marks_unstable_points_and_writes_its_files(cli, tmp_path):
    files = ["--out", tmp_path / "a.csv", "--plot", tmp_path / "a.png"]
    status, out, _ = cli("sweep", "on-off", "--vary", "peak=2,3,4", "--vary", "beta=2,5", "--at", 1, "--json", *files)
    points = json.loads(out)["points"]
    assert status == 0 and [point["status"] for point in points] == ["ok", "ok", "unstable", "ok", "unstable", "ok"]
    assert points[0]["mean"] == pytest.approx(2 / 3) and (tmp_path / "a.png").stat().st_size
    assert (tmp_path / "a.csv").read_text().startswith("peak,beta,status,atom,mean,cdf 1,sf 1")
    simulated = wb.sweep("absorbed-line", {"case": [1, 4]}, time=2, step=2, paths=2000).points
    assert simulated[0]["absorbed"] > 0.5 > simulated[1]["absorbed"]
    assert cli("sweep", "on-off", "--vary", "peek=1,2")[0] == 2


def test_an_interrupted_sweep_resumes(cli, tmp_path, monkeypatch):
    solve, calls = reports.solve, []

    def interrupted(*args):
        calls.append(args)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return solve(*args)

    command = ["sweep", "on-off", "--vary", "peak=1.5:2.5:5", "--digits", 20]
    whole = cli(*command)
    monkeypatch.setattr(reports, "solve", interrupted)
    assert cli(*command)[0] == 130
    (journal,) = (tmp_path / "cache").rglob("*.jsonl")
    journal.write_text(journal.read_text() + '{"parameters": {"pe')
    assert cli(*command) == whole and len(calls) == 6 and not journal.exists()


def test_another_file_is_never_taken_for_a_journal(cli, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine")
    assert cli("sweep", "on-off", "--vary", "peak=2", "--journal", notes)[0] == 2 and notes.read_text() == "mine"


def test_threads_do_not_disturb_each_others_precision():
    def variance(digits):
        return str(wb.load("finite-buffer").stationary(digits).var())

    wanted = [8, 150, 20, 90] * 2
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(variance, wanted)) == list(map(variance, wanted))
