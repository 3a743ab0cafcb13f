"""Choosing a device, and leaving it when it fails. Each GPU here is a mock."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

import onnxruntime
import pytest
import torch

import gnn_er
from gnn_er import GnnErError, GnnErWarning
from gnn_er.api.result import open_run
from gnn_er.matching import backends, fallback
from gnn_er.matching.fallback import FallbackEngine
from gnn_er.nn import engine as torch_engine
from gnn_er.nn.engine import TorchEngine, find_device, network_of
from gnn_er.records.errors import collected_warnings
from gnn_er.training.export import random_inputs

pytestmark = pytest.mark.skipif(
    torch.cuda.is_available() or torch.backends.mps.is_available(), reason="a real GPU would stand in for the mocks"
)
NO_KERNEL = "CUDA error: no kernel image is available for execution on the device"


@pytest.fixture
def model():
    """Opened afresh, so that no engine chosen for it is remembered."""
    return gnn_er.load_model(gnn_er.load_model().path)


@pytest.fixture
def inputs(model):
    return random_inputs(model.card.layout, 3, 4, 2)


@pytest.fixture
def driver(monkeypatch):
    """NVIDIA's driver is installed, and any input is large enough for a GPU."""
    monkeypatch.setattr(shutil, "which", lambda name: name)
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    monkeypatch.setattr(fallback, "PAIRS_BEFORE_GPU", 0)


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


def without_pyg(monkeypatch):
    monkeypatch.setattr(backends, "find_spec", lambda name: name != "torch_geometric" and find_spec(name))


def with_old_card(monkeypatch):
    monkeypatch.setattr(backends, "_torch_is_for_cpu", lambda: False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    ones, fail = torch.ones, failing(RuntimeError(f"{NO_KERNEL}\nFor debugging consider..."))
    monkeypatch.setattr(torch, "ones", lambda *size, **how: (fail if how.get("device") == "cuda" else ones)(*size))


def with_idle_provider(monkeypatch):
    """As when CUDA's libraries are missing: ONNX Runtime lists the provider, and starts without it."""
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: ["CUDAExecutionProvider"])


@pytest.mark.filterwarnings("ignore:Specified provider")
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (without_pyg, "torch_geometric is not installed; onnxruntime-gpu is not installed"),
        (with_old_card, f"cannot run on it: {NO_KERNEL}; onnxruntime-gpu"),
        (with_idle_provider, "could not start its CUDA provider"),
    ],
)
def test_a_gpu_that_cannot_start_is_a_warning_unless_it_was_asked_for(
    driver, monkeypatch, model, example, fault, cause
):
    fault(monkeypatch)
    with collected_warnings() as warnings:
        result = gnn_er.predict(example, model)
    assert [cause in warning for warning in warnings] == [True]
    assert result.matches.equals(gnn_er.predict(example, device="cpu").matches)
    with pytest.raises(GnnErError, match=f"the device cuda is not available: .*{cause}"):
        gnn_er.predict(example, model, device="cuda")


def test_training_leaves_a_card_that_runs_no_kernel(monkeypatch):
    with_old_card(monkeypatch)
    with pytest.warns(GnnErWarning, match=NO_KERNEL):
        assert find_device("auto").type == "cpu"


def test_a_hidden_gpu_is_not_tried(driver, monkeypatch, model):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    assert backends.choose_engine(model) is model.engine


@pytest.mark.skipif(os.name == "nt" or torch.version.cuda is not None, reason="needs a shell, and torch for the CPU")
def test_the_drivers_program_is_not_run_and_torch_for_the_cpu_is_not_imported(example, tmp_path):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\n: > {tmp_path / 'ran'}\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    code = (
        "import sys, gnn_er, gnn_er.matching.fallback as fallback; fallback.PAIRS_BEFORE_GPU = 0;"
        f"gnn_er.predict({str(example)!r}); print('torch' in sys.modules)"
    )
    variables = os.environ | {"PATH": str(tmp_path), "CUDA_VISIBLE_DEVICES": "0"}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True, text=True, check=True)
    assert (done.stdout, (tmp_path / "ran").exists()) == ("False\n", False)
    assert "torch was built without CUDA" in done.stderr


class Mock:
    """An engine that answers with its name, after raising each of `errors` once."""

    def __init__(self, name, pairs_per_call, *errors):
        self.name, self.pairs_per_call, self.errors = name, pairs_per_call, list(errors)

    def __call__(self, inputs, cut):
        if self.errors:
            raise self.errors.pop()
        return self.name


def test_the_gpu_starts_once_and_only_after_enough_work(monkeypatch, inputs):
    monkeypatch.setattr(fallback, "PAIRS_BEFORE_GPU", 3 * len(inputs.decided))
    engine = FallbackEngine(Mock("cpu", 5), [Mock("gpu", 100)].pop)
    with collected_warnings() as warnings:
        assert [(engine(inputs, 0), engine.pairs_per_call) for _ in range(4)] == [("cpu", 5)] * 2 + [("gpu", 100)] * 2
    assert warnings == []


@pytest.mark.parametrize(
    ("error", "warning", "afterwards"),
    [(MemoryError(), "ran out of memory", ("gpu", 24)), (GnnErError(NO_KERNEL), NO_KERNEL, ("cpu", 5))],
)
def test_the_cpu_takes_what_the_gpu_fails_at(driver, inputs, error, warning, afterwards):
    engine = FallbackEngine(Mock("cpu", 5), lambda: Mock("gpu", 100, error))
    with pytest.warns(GnnErWarning, match=warning):
        assert engine(inputs, 0) == "cpu"
    assert (engine(inputs, 0), engine.pairs_per_call) == afterwards


@pytest.fixture
def on_mock_gpu(monkeypatch, model):
    """A torch engine that takes itself to be on the given device, with its tensors on the CPU."""
    tensors = torch_engine.tensors
    monkeypatch.setattr(torch_engine, "tensors", lambda inputs, device: tensors(inputs))

    def on_mock_gpu(device):
        engine = TorchEngine(network_of(model), model.card, torch.device("cpu"))
        engine.device = torch.device(device)
        return engine

    return on_mock_gpu


@pytest.mark.parametrize(
    "text",
    [
        "CUDA error: out of memory",
        "CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling `cublasCreate(handle)`",
        "MPS backend out of memory (MPS allocated: 8.00 GB)",
        "Invalid buffer size: 20.00 GB",
        "DefaultCPUAllocator: not enough memory: you tried to allocate 8 bytes",
        "Available memory of 0 is smaller than requested bytes of 256",
        "bad allocation",
    ],
)
def test_both_back_ends_know_each_wording_of_out_of_memory(on_mock_gpu, monkeypatch, model, inputs, text):
    engine = on_mock_gpu("cuda")
    monkeypatch.setattr(engine.model, "forward", failing(RuntimeError(text)))
    monkeypatch.setattr(model.engine.session, "run", failing(RuntimeError(text)))
    for one in (engine, model.engine):
        with pytest.raises(MemoryError):
            one(inputs, 0)


def test_torch_running_out_of_the_hosts_memory_is_known(monkeypatch, model, inputs):
    engine = TorchEngine(network_of(model), model.card, torch.device("cpu"))
    monkeypatch.setattr(engine.model, "forward", lambda *_: torch.empty(2**60))
    with pytest.raises(MemoryError):
        engine(inputs, 0)


def test_another_fault_of_a_gpu_is_a_clear_error(on_mock_gpu, monkeypatch, inputs):
    engine = on_mock_gpu("cuda")
    monkeypatch.setattr(engine.model, "forward", failing(RuntimeError(f"{NO_KERNEL}\nmore")))
    with pytest.raises(GnnErError, match=f"failed on the device cuda: {NO_KERNEL}$"):
        engine(inputs, 0)


def test_mps_has_one_thread_at_a_time_and_no_scatter_min(on_mock_gpu, monkeypatch, model, inputs):
    engine, inside, most = on_mock_gpu("mps"), [], []
    monkeypatch.setattr(torch.Tensor, "scatter_reduce", failing(RuntimeError("not supported for torch.int64")))
    engine.model.register_forward_pre_hook(lambda *_: inside.append(1))
    engine.model.register_forward_hook(lambda *_: (most.append(len(inside)), inside.clear())[1])
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: engine(inputs, -20).accepted.tolist(), range(16)))
    assert found == [model.engine(inputs, -20).accepted.tolist()] * 16
    assert most == [1] * 16


def test_torch_scores_without_tf32_and_leaves_the_callers_choice(on_mock_gpu, request, inputs):
    matmul, engine, seen = torch.backends.cuda.matmul, on_mock_gpu("cuda"), []
    request.addfinalizer(partial(setattr, matmul, "fp32_precision", matmul.fp32_precision))
    matmul.fp32_precision = "tf32"
    engine.model.register_forward_pre_hook(lambda *_: seen.append(matmul.fp32_precision))
    engine(inputs, 0)
    assert (seen, matmul.fp32_precision) == (["ieee"], "tf32")


def test_onnx_runtime_is_asked_for_cuda_without_tf32(monkeypatch, model, example):
    asked = []

    class Session(onnxruntime.InferenceSession):
        def __init__(self, onnx, options, providers, **more):
            asked.append(providers[0])
            super().__init__(onnx, options, providers[1:], **more)

        def get_providers(self):
            return ["CUDAExecutionProvider"]

    with_idle_provider(monkeypatch)
    monkeypatch.setattr(onnxruntime, "InferenceSession", Session)
    assert gnn_er.predict(example, model, device="cuda", backend="onnx").people.height == 11
    assert asked == [("CUDAExecutionProvider", {"use_tf32": "0"})]


def test_a_result_keeps_the_weights_that_torch_needs(model, example, tmp_path):
    first = gnn_er.predict(example, model, out=tmp_path / "first")
    assert open_run(tmp_path / "first").model.fingerprint == model.fingerprint
    again = gnn_er.predict(example, previous=tmp_path / "first", device="cpu", backend="torch")
    assert (again.reused, again.assignments.rows()) == (first.assignments.height, first.assignments.rows())
