import os
import signal
import socket
import subprocess
import sys
from functools import partial

import dask
import pytest
from distributed import Client, LocalCluster

import gnn_er
from gnn_er import GnnErError, GnnErWarning
from gnn_er.execution import cluster
from gnn_er.graph import batches
from gnn_er.matching import backends
from gnn_er.runs import resume
from tests.api.test_streamed import households

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    # Some time after a worker is lost, Dask retires it if it is absent: as it would be, if another test just killed it.
    patient = dask.config.set({"distributed.deploy.lost-worker-timeout": "1 hour"})
    with patient, LocalCluster(**options) as local, Client(local, set_as_default=False) as client:
        yield client


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(batches.split, "__defaults__", (3000,))
    monkeypatch.setattr(backends, "_PAIRS_PER_TASK", 100)
    monkeypatch.setattr("gnn_er.runs.job._SENT_WHOLE", 100)


def spy(monkeypatch, name, after=lambda count: None):
    calls, real = [], getattr(resume, name)

    def counted(*arguments):
        calls.append(real(*arguments))
        after(len(calls))
        return calls[-1]

    monkeypatch.setattr(resume, name, counted)
    return calls


@pytest.mark.parametrize("data", ["interviews", "town"])
def test_a_cluster_finds_the_people_of_one_process_and_opens_the_model_once_a_worker(client, data, request):
    inputs = request.getfixturevalue(data)
    alone, spread = gnn_er.predict(inputs), gnn_er.predict(inputs, scheduler=client.scheduler.address)
    assert spread.assignments.equals(alone.assignments)
    assert spread.people.equals(alone.people)
    assert list(client.run(lambda: backends._opened.cache_info().misses).values()) == [1, 1]


def test_workers_block_compare_and_score_a_town_and_take_a_small_input_whole(client, town, example, monkeypatch):
    sent, real = set(), cluster.Cluster.map
    monkeypatch.setattr(
        cluster.Cluster,
        "map",
        lambda self, work, items: sent.add(getattr(work, "func", type(work))) or real(self, work, items),
    )
    for inputs, wanted in ((town, {"_search", "_compare_slice", "ScoringTask"}), (example, {"Job"})):
        sent.clear()
        gnn_er.predict(inputs, scheduler=client.scheduler.address)
        assert {kind.__name__ for kind in sent} == wanted


@pytest.mark.parametrize("data", ["interviews", "town"])
def test_a_worker_killed_midway_loses_nothing(client, data, request, tmp_path, monkeypatch):
    inputs, victim = request.getfixturevalue(data), next(iter(client.run(os.getpid).values()))
    stored = spy(monkeypatch, "_store", lambda count: count == 1 and os.kill(victim, signal.SIGKILL))
    spread = gnn_er.predict(inputs, scheduler=client.scheduler.address, out=tmp_path / "out")
    assert len(stored) > 4
    assert spread.assignments.equals(gnn_er.predict(inputs).assignments)
    client.wait_for_workers(2, timeout=60)
    assert victim not in client.run(os.getpid).values()


@pytest.mark.parametrize("data", ["interviews", "town"])
def test_a_rerun_resumes_from_its_own_parts_and_then_removes_them(client, data, request, tmp_path, monkeypatch):
    inputs, options = request.getfixturevalue(data), {"scheduler": client.scheduler.address, "out": tmp_path / "out"}

    monkeypatch.setattr("gnn_er.api.predict.LARGEST_PAGE", 0)  # as in a long run, which scores only once

    def interrupt(count):
        if count in (2, 4):
            raise KeyboardInterrupt

    stored, loaded_after = spy(monkeypatch, "_store", interrupt), []
    spy(monkeypatch, "_load", lambda _: loaded_after.append(len(stored)))
    for threshold in (None, 0.9):
        with pytest.raises(KeyboardInterrupt):
            gnn_er.predict(inputs, threshold=threshold, **options)
    assert gnn_er.predict(inputs, **options).people.equals(gnn_er.predict(inputs).people)
    assert loaded_after[:2] == [4, 4]  # the first run's two parts, before any new one; none in the second run
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.parametrize("shares_disk", [True, False])
def test_a_streamed_run_resumes_from_its_finished_shards(client, shares_disk, small_shards, tmp_path, monkeypatch):
    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 16)
    monkeypatch.setattr(cluster, "Cluster", partial(cluster.Cluster, shares_disk=shares_disk))
    households().write_csv(path := tmp_path / "rows.csv")
    options = {"method": "pairwise", "scheduler": client.scheduler.address, "out": tmp_path / "out"}

    def interrupt(count):
        if count == 2:
            raise KeyboardInterrupt

    stored = spy(monkeypatch, "_store", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gnn_er.predict(path, **options)
    assert gnn_er.predict(path, **options).assignments.equals(gnn_er.predict(path, method="pairwise").assignments)
    assert len(stored) == 3  # each shard once
    assert len((tmp_path / "out" / "people.csv").read_text().splitlines()) == 1 + 24
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "rows.csv"]


def test_a_population_in_parts_has_the_same_people_on_a_cluster_that_loses_a_worker(
    client, town, small_shards, tmp_path, monkeypatch
):
    monkeypatch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", town.height // 4)
    monkeypatch.setattr("gnn_er.formats.tables.blocks._BLOCK_BYTES", 30_000)
    town.write_csv(path := tmp_path / "rows.csv")
    alone, victim = gnn_er.predict(path, out=tmp_path / "alone"), next(iter(client.run(os.getpid).values()))
    stored = spy(monkeypatch, "_store", lambda count: count == 6 and os.kill(victim, signal.SIGKILL))
    spread = gnn_er.predict(path, scheduler=client.scheduler.address, out=tmp_path / "spread")
    assert len(stored) > 10  # each part is searched, matched and merged
    assert spread.assignments.equals(alone.assignments)
    client.wait_for_workers(2, timeout=60)
    assert victim not in client.run(os.getpid).values()


def test_the_command_starts_local_workers(run, interviews, tmp_path):
    interviews.mentions.write_csv(tmp_path / "mentions.csv")
    done = run("predict", tmp_path / "mentions.csv", "--workers", 2, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "assignments.csv").read_text() == gnn_er.predict(
        interviews.mentions
    ).assignments.write_csv()


def test_a_script_needs_no_guard_to_start_local_workers(example, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"import gnn_er\nprint(gnn_er.predict({str(example)!r}, workers=1).people.height)")
    printed = subprocess.check_output([sys.executable, script], text=True, timeout=200)
    assert printed.split() == [str(gnn_er.predict(example).people.height)]


def test_a_scheduler_with_no_worker_gets_a_warning_and_then_an_error(example, monkeypatch):
    monkeypatch.setattr(cluster, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(cluster, "_PATIENT_SECONDS", 2)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as empty,
        pytest.warns(GnnErWarning, match="has no worker; waiting"),
        pytest.raises(GnnErError, match="has no worker: start one"),
    ):
        gnn_er.predict(example, scheduler=empty.scheduler_address)


def test_the_scheduler_needs_no_gnn_er(example, tmp_path):
    (tmp_path / "gnn_er.py").write_text("raise ImportError('not on the scheduler')")
    file = tmp_path / "scheduler.json"
    local = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask_command = [sys.executable, "-m", "dask"]
    with (
        subprocess.Popen([*dask_command, "scheduler", *local, "--port", "0"], cwd=tmp_path) as scheduler,
        subprocess.Popen([*dask_command, "worker", *local, "--no-nanny"]) as worker,
    ):
        try:
            with Client(scheduler_file=str(file), set_as_default=False) as own:
                own.wait_for_workers(1, timeout=100)
                spread = gnn_er.predict(example, scheduler=own.scheduler.address)
        finally:
            worker.kill()
            scheduler.kill()
    assert spread.people.equals(gnn_er.predict(example).people)


def test_a_scheduler_that_does_not_answer_is_a_clear_error(example, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        with pytest.raises(GnnErError, match="cannot reach a Dask scheduler"):
            gnn_er.predict(example, scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")
