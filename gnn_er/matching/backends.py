"""Choosing the back end for a device."""

import shutil
from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from gnn_er.graph.pair_graph import Inputs
from gnn_er.model.card import Card
from gnn_er.model.engine import CPU_PAIRS, GPU_PAIRS, Engine, Scores
from gnn_er.model.runtime import OnnxEngine, has_cuda
from gnn_er.model.store import Model
from gnn_er.records.errors import GnnErError

DEVICES = ("auto", "cpu", "cuda", "mps")
BACKENDS = ("auto", "onnx", "torch", "torch-bf16")


def need_torch(purpose: str) -> None:
    if not (find_spec("torch") and find_spec("torch_geometric")):
        raise GnnErError(f"{purpose} needs torch and torch-geometric, which a serving install leaves out")


@lru_cache(maxsize=4)  # a server asks with every request
def choose_engine(model: Model, device: str = "auto", backend: str = "auto") -> Engine:
    """Torch on a GPU, and ONNX Runtime on a CPU. Torch takes seconds to import, so it is asked only if it may help."""
    for kind, value, known in (("device", device, DEVICES), ("backend", backend, BACKENDS)):
        if value not in known:
            raise GnnErError(f"the {kind} {value!r} is not one of {', '.join(known)}")
    gpu = device in ("cuda", "mps") or (device == "auto" and shutil.which("nvidia-smi") is not None)
    if backend.startswith("torch") or (backend == "auto" and gpu and model.weights and find_spec("torch")):
        need_torch("the torch back end")
        from gnn_er.nn.engine import TorchEngine, find_device, network_of

        found = find_device(device)
        if backend != "auto" or found.type != "cpu":
            return TorchEngine(network_of(model), model.card, found, mixed=backend == "torch-bf16")
    if gpu and device != "mps" and has_cuda():
        return OnnxEngine(model.onnx, model.path, cuda=True)
    if device in ("cuda", "mps"):
        raise GnnErError(f"the device {device} is not available: ONNX Runtime has no provider for it. Use --device cpu")
    return model.engine


@dataclass(frozen=True)
class WorkerEngine:
    """A model as plain data, which each worker opens once, on its own device."""

    card: str
    onnx: bytes
    weights: bytes | None
    device: str
    backend: str

    @property
    def pairs_a_call(self) -> int:
        return GPU_PAIRS if self.device in ("cuda", "mps") else 5 * CPU_PAIRS  # sending a task has a cost of its own

    @staticmethod
    def of(model: Model, device: str, backend: str) -> "WorkerEngine":
        return WorkerEngine(model.card.to_json(), model.onnx, model.weights, device, backend)

    def __call__(self, inputs: Inputs, cut: float) -> Scores:
        return _opened(self)(inputs, cut)


@lru_cache(maxsize=2)
def _opened(sent: WorkerEngine) -> Engine:
    path = Path("the model")
    return choose_engine(
        Model(path, Card.from_json(sent.card, path), sent.onnx, sent.weights), sent.device, sent.backend
    )
