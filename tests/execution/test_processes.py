"""Streaming on real processes."""

import json
import multiprocessing
import os
import subprocess
import sys

import polars as pl
import pytest

import gnn_er
from gnn_er import GnnErError
from gnn_er.execution.processes import on_processes

pytestmark = pytest.mark.filterwarnings("ignore::gnn_er.GnnErWarning")
UNGUARDED = """
import sys
import gnn_er
from gnn_er.execution import processes
from gnn_er.graph import batches
from gnn_er.runs import deal

print("started")
deal.LARGEST_WHOLE, batches.SHARD_MENTIONS, processes.cores = 10, 130, lambda: 2
gnn_er.predict(sys.argv[1], out=sys.argv[2])
"""


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr("gnn_er.execution.processes.cores", lambda: 2)


def test_a_script_with_no_main_guard_runs_once_and_gets_the_same_people(tmp_path, interviews):
    script, mentions, out = tmp_path / "script.py", tmp_path / "mentions.csv", tmp_path / "streamed"
    script.write_text(UNGUARDED)
    interviews.mentions.filter(pl.col("family").rank("dense") <= 8).write_csv(mentions)
    done = subprocess.run([sys.executable, script, mentions, out], capture_output=True, text=True, check=True)
    assert done.stdout == "started\n"
    assert json.loads((out / "manifest.json").read_text())["shards"] > 2
    gnn_er.predict(mentions, out=tmp_path / "whole")
    for name in ("assignments.csv", "matches.csv", "people.csv"):
        streamed, whole = (sorted((folder / name).read_text().splitlines()) for folder in (out, tmp_path / "whole"))
        assert streamed == whole


def test_an_error_in_a_worker_reaches_the_caller_and_leaves_no_process(tmp_path):
    before = set(multiprocessing.active_children())
    with pytest.raises(GnnErError, match="absent"), on_processes() as mapper:
        list(mapper(gnn_er.load_model, [tmp_path / "absent"]))
    assert set(multiprocessing.active_children()) <= before


def test_a_killed_worker_gives_a_plain_error():
    with pytest.raises(GnnErError, match="a worker process was killed"), on_processes() as mapper:
        list(mapper(os._exit, [1]))
