"""ONNX Runtime reads ORT_DISABLE_TELEMETRY once, as it is first imported, so every path must have set it by then."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import gnn_er

ROOT = Path(__file__).parents[1]
VARIABLE = "ORT_DISABLE_TELEMETRY"

# Stands ahead of the real package on the path, which therefore never starts, whatever the variable is.
STAND_IN = f"""
import os
print("onnxruntime imported with", os.environ.get("{VARIABLE}"), flush=True)
os._exit(0)
"""

# A worker that someone else started, which first meets gnn-er in the task that it is sent.
WORKER = """
import asyncio, sys
from pathlib import Path
from distributed import Client, Scheduler, Worker
from distributed.protocol.pickle import loads

async def main():
    local = {"protocol": "inproc", "dashboard_address": "127.0.0.1:0", "dashboard": False}
    async with Scheduler(**local) as scheduler, Worker(scheduler.address, **local):
        async with Client(scheduler.address, asynchronous=True) as client:
            assert "gnn_er" not in sys.modules
            await client.submit(lambda task: loads(task)(), Path(sys.argv[1]).read_bytes())

asyncio.run(main())
"""


@pytest.fixture
def value_at_import(tmp_path):
    """Run Python without the variable, and give the value that it has when onnxruntime is first imported."""
    (tmp_path / "onnxruntime.py").write_text(STAND_IN)
    clean = {name: value for name, value in os.environ.items() if name != VARIABLE}
    clean["PYTHONPATH"] = os.pathsep.join(map(str, (tmp_path, ROOT)))

    def value_at_import(*arguments, **variables):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=clean | variables, timeout=120)
        assert done.stdout.startswith("onnxruntime imported with"), done.stderr
        return done.stdout.split()[-1]

    return value_at_import


def test_the_variable_starts_unset(value_at_import):
    assert value_at_import("-c", "import onnxruntime") == "None"


PATHS = {
    "library": ["-c", "import gnn_er; gnn_er.predict('reports.csv')"],
    "command": ["-m", "gnn_er", "predict", "reports.csv", "--out", "result"],
    "server": ["-m", "gnn_er", "serve", "--port", "0"],
    "export": ["-m", "gnn_er", "export", "default", "--out", "model.onnx"],
    "training script": [ROOT / "train.py", "reports.csv", "--out", "model"],
    "example": [ROOT / "examples" / "bare_onnx.py", "model.onnx"],
}


@pytest.mark.parametrize("path", PATHS)
def test_telemetry_is_off_before_onnxruntime_is_imported(value_at_import, path):
    assert value_at_import(*PATHS[path]) == "1"


def test_it_is_off_even_where_the_environment_turns_it_on(value_at_import):
    assert value_at_import(*PATHS["library"], **{VARIABLE: "0"}) == "1"


def test_it_is_off_on_a_dask_worker(value_at_import, tmp_path):
    from distributed.protocol.pickle import dumps

    (tmp_path / "task").write_bytes(dumps(gnn_er.load_model))  # as Dask sends a function of ours
    assert value_at_import("-c", WORKER, "task") == "1"
