"""Choosing the back end for a device."""

import os
import runpy
import shutil
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib.util import find_spec
from pathlib import Path

from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.matching.fallback import FallbackEngine
from gnn_er.model.card import Card
from gnn_er.model.engine import CPU_PAIRS, GPU_PAIRS, Engine, Scores
from gnn_er.model.runtime import OnnxEngine, has_cuda
from gnn_er.model.store import ONNX, Model
from gnn_er.records.errors import GnnErError

DEVICES = ("auto", "cpu", "cuda", "mps")
BACKENDS = ("auto", "onnx", "torch", "torch-bf16")
_PAIRS_PER_TASK = 5 * CPU_PAIRS  # more than in a local call, since sending a task has a cost of its own


def need_torch(purpose: str) -> None:
    if not (find_spec("torch") and find_spec("torch_geometric")):
        raise GnnErError(f"{purpose} needs torch and torch-geometric, which a serving install leaves out")


@lru_cache(maxsize=4)  # a server asks with every request
def choose_engine(model: Model, device: str = "auto", backend: str = "auto") -> Engine:
    """Torch on a GPU, and ONNX Runtime on a CPU. Torch takes seconds to import, so it is asked only if it may help."""
    for kind, value, known in (("device", device, DEVICES), ("backend", backend, BACKENDS)):
        if value not in known:
            raise GnnErError(f"the {kind} {value!r} is not one of {', '.join(known)}")
    if backend.startswith("torch"):
        return _torch_engine(model, device, mixed=backend == "torch-bf16")
    if device == "cpu" or (device == "auto" and not _may_have_nvidia_gpu()):
        return model.engine
    if device == "auto":
        return FallbackEngine(model.engine, partial(_gpu_engine, model, "cuda", backend))
    try:
        return _gpu_engine(model, device, backend)
    except GnnErError as error:
        raise GnnErError(f"the device {device} is not available: {error}. Use --device cpu") from None


def _may_have_nvidia_gpu() -> bool:
    """Whether the driver's own program is installed. It is not run, as it can take seconds."""
    return os.environ.get("CUDA_VISIBLE_DEVICES") not in ("", "-1") and shutil.which("nvidia-smi") is not None


def _torch_engine(model: Model, device: str, mixed: bool) -> Engine:
    need_torch("the torch back end")
    from gnn_er.nn.engine import TorchEngine, find_device, network_of

    def engine_on(name: str) -> Engine:
        return TorchEngine(network_of(model), model.card, find_device(name), mixed)

    if device != "auto" or (device := find_device(device).type) == "cpu":
        return engine_on(device)
    engine = FallbackEngine(engine_on("cpu"), partial(engine_on, device))
    engine.start_gpu()
    return engine


def _gpu_engine(model: Model, device: str, backend: str) -> Engine:
    """Torch if it can use the device, and else ONNX Runtime. The error says why each cannot."""
    faults = []
    if backend == "auto":
        if not (fault := _torch_fault(model, device)):
            return _torch_engine(model, device, mixed=False)
        faults.append(fault)
    if device != "cuda" or not has_cuda():
        faults.append("onnxruntime-gpu is not installed" if device == "cuda" else "ONNX Runtime has no provider for it")
    else:
        try:
            return OnnxEngine(model.onnx, Path(ONNX), cuda=True)
        except GnnErError as error:
            faults.append(str(error))
    raise GnnErError("; ".join(faults))


def _torch_fault(model: Model, device: str) -> str | None:
    """Why torch cannot run the model on the device. What can be told without importing it is checked first."""
    if model.weights is None:
        return "torch needs a model's folder as --model, and this model is an ONNX file"
    if missing := [name for name in ("torch", "torch_geometric") if not find_spec(name)]:
        return f"{missing[0]} is not installed"
    if device == "cuda" and _torch_is_for_cpu():
        return "torch was built without CUDA"
    try:
        from gnn_er.nn.engine import device_fault
    except (ImportError, OSError) as error:  # the latter for a shared library that is missing
        return f"torch cannot be imported: {error}"
    return device_fault(device)


def _torch_is_for_cpu() -> bool:
    """Reads `torch.version`, a file of constants, by itself. AMD's HIP goes by the name of CUDA in torch."""
    spec = find_spec("torch")
    if not (spec and spec.origin and (path := Path(spec.origin).with_name("version.py")).is_file()):
        return False
    build = runpy.run_path(str(path))
    return not (build.get("cuda") or build.get("hip"))


@dataclass(frozen=True)
class WorkerEngine:
    """A model as plain data, which each worker opens once, on its own device."""

    card: str
    onnx: bytes
    weights: bytes | None
    device: str
    backend: str

    @property
    def pairs_per_call(self) -> int:
        return GPU_PAIRS if self.device in ("cuda", "mps") else _PAIRS_PER_TASK

    @staticmethod
    def of(model: Model, device: str, backend: str) -> "WorkerEngine":
        return WorkerEngine(model.card.to_json(), model.onnx, model.weights, device, backend)

    def __call__(self, inputs: NetworkInputs, cut: float) -> Scores:
        return _opened(self)(inputs, cut)


@lru_cache(maxsize=2)
def _opened(sent: WorkerEngine) -> Engine:
    path = Path("the model")
    return choose_engine(
        Model(path, Card.from_json(sent.card, path), sent.onnx, sent.weights), sent.device, sent.backend
    )
