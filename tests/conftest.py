import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import gnn_er
from gnn_er.review import page

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def example():
    return ROOT / "examples" / "reports.csv"


@pytest.fixture(scope="session")
def interviews():
    return gnn_er.simulate(24, kind="interviews", seed=101)


@pytest.fixture(scope="session")
def town():
    """Too large for all pairs, and with no family column."""
    mentions = gnn_er.simulate(60, kind="census", seed=102, custom="hispanic", noise=0.2).mentions
    assert mentions.height > 600
    return mentions


@pytest.fixture(scope="session")
def run():
    """Run the command in a process of its own."""

    def run(*arguments, **variables):
        command = [sys.executable, "-m", "gnn_er", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables, check=False)

    return run


@pytest.fixture(scope="session")
def shrink():
    """Makes a few families count as a large input, with several blocks and shards.

    These run on threads, since no patch reaches another process.
    """

    def shrink(patch):
        patch.setattr("gnn_er.execution.processes.cores", lambda: 1)
        patch.setattr("gnn_er.runs.deal.LARGEST_WHOLE", 10)
        patch.setattr("gnn_er.runs.deal.LARGEST_WHOLE_POPULATION", 10)
        patch.setattr("gnn_er.graph.batches.SHARD_MENTIONS", 130)
        patch.setattr("gnn_er.formats.tables.blocks._BLOCK_BYTES", 300)
        patch.setattr("gnn_er.formats.tables.blocks._BLOCK_CELLS", 8000)
        patch.setattr("gnn_er.runs.join._ROWS_SORTED_AT_ONCE", 40)
        patch.setattr(page, "LARGEST_PAGE", 10)

    return shrink


@pytest.fixture
def small_shards(shrink, monkeypatch):
    shrink(monkeypatch)
