"""Time and peak memory of the whole `predict --method pgrr` command, up to a million identifier sets. No data."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import config, config_path, print_table

COMMAND = [sys.executable, "-m", "gnn_er"]


def measured(devices, folder):
    """The commands run first and by themselves, since a child's peak memory starts from its parent's."""
    data = folder / str(devices)
    simulate = ["simulate", "--kind", "devices", "--people", str(devices), "--out", data]
    subprocess.run([*COMMAND, *simulate], check=True, stdout=subprocess.DEVNULL)
    predict = ["predict", data, "--method", "pgrr", "--config", config_path("devices"), "--out", folder / "result"]
    child = subprocess.Popen([*COMMAND, *predict], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit("predict failed")
    return data, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20


def row(data, seconds, gigabytes):
    from gnn_er.classic.identifiers import identifier_graph
    from gnn_er.formats.read import read_reports
    from gnn_er.graph.batches import one_batch

    batch, options = one_batch(read_reports(data)), config("devices").method
    edges = len(identifier_graph(batch, options.identifiers, None, options.most_shared).left)
    return f"{len(batch):,}", f"{edges:,}", f"{seconds:.0f}", f"{seconds / edges * 1e6:.0f}", f"{gigabytes:.2f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        runs = [measured(devices, Path(scratch)) for devices in (45_000, 150_000, 450_000)]
        print_table(["Identifier sets", "Edges", "CPU seconds", "µs an edge", "Peak GiB"], (row(*run) for run in runs))
