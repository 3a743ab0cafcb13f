"""The torch back end, and loading a stored model's network."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import safetensors.torch
import torch
from torch import Tensor, nn

from gnn_er.graph.pair_graph import NetworkInputs
from gnn_er.model.card import Card
from gnn_er.model.engine import CPU_PAIRS, DECIDED, GPU_PAIRS, Scores
from gnn_er.model.memory import is_out_of_memory
from gnn_er.model.store import WEIGHTS, Model
from gnn_er.nn.assign import accept
from gnn_er.nn.graph import Graph, tensors
from gnn_er.nn.network import Matcher
from gnn_er.records.errors import GnnErError, warn
from gnn_er.resolve.assign import accept as accept_on_host

_CPU_PAIRS = 5 * CPU_PAIRS  # a call to torch has more overhead than one to ONNX Runtime
_GPUS = ("cuda", "mps")
_GPU_LOCK = threading.Lock()


def find_device(name: str) -> torch.device:
    """The named device. For "auto", a GPU that works, and else the CPU."""
    if name == "auto":
        for kind in filter(_is_present, _GPUS):
            if not (fault := device_fault(kind)):
                return torch.device(kind)
            warn(f"the GPU could not be started, so the CPU does its work: {fault}")
        return torch.device("cpu")
    if name not in (*_GPUS, "cpu"):
        raise GnnErError(f"the device {name!r} is not one of auto, cpu, cuda and mps")
    if name != "cpu" and (fault := device_fault(name)):
        raise GnnErError(f"the device {name} is not available: {fault}. Use --device cpu")
    return torch.device(name)


def device_fault(gpu: str) -> str | None:
    """Why torch cannot use a GPU. A card too old or too new for the build counts as present, but runs no kernel."""
    if not _is_present(gpu):
        return f"torch {torch.__version__} finds none"
    try:
        with _sole_use(torch.device(gpu)):
            torch.ones(2, 2, device=gpu).matrix_power(2).sum().item()
    except Exception as error:  # torch's errors on starting CUDA share no narrower base
        return f"torch {torch.__version__} cannot run on it: {_first_line(error)}"
    return None


def _is_present(gpu: str) -> bool:
    return torch.cuda.is_available() if gpu == "cuda" else torch.backends.mps.is_available()


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]


@contextmanager
def _sole_use(device: torch.device) -> Iterator[None]:
    """Gives a GPU to one thread at a time: two crash MPS, and on CUDA they would only compete for its memory.

    TF32, which the calling program may have turned on, is off meanwhile: it is too coarse for the rule for ties.
    """
    if device.type == "cpu":
        yield
        return
    with _GPU_LOCK:
        matmul = torch.backends.cuda.matmul
        before, matmul.fp32_precision = matmul.fp32_precision, "ieee"
        try:
            yield
        finally:
            matmul.fp32_precision = before


def network_of(model: Model) -> Matcher:
    if model.weights is None:
        raise GnnErError(f"{model.path} is an ONNX file, and torch needs the model's folder")
    network = Matcher(model.card)
    try:
        network.load_state_dict(safetensors.torch.load(model.weights))
    except (safetensors.SafetensorError, RuntimeError) as error:
        cause = _first_line(error)
        raise GnnErError(f"{model.path / WEIGHTS} is damaged, or belongs to another model: {cause}") from None
    return network.eval()


class Calibrated(nn.Module):
    """The network with its calibration: exactly what the ONNX file holds."""

    def __init__(self, network: Matcher, card: Card) -> None:
        super().__init__()
        self.network, self.card = network, card

    def forward(self, *inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:  # each [pairs]
        graph = Graph.of(inputs)
        return self.outputs(graph, self.network.steps(graph))

    def outputs(self, graph: Graph, steps: dict[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        logit, unrefined = (
            self.card.calibrated(steps[f"logit_{k}"], graph.pair_features) for k in (self.network.rounds, 0)
        )
        return logit.sigmoid(), logit, unrefined


class TorchEngine:
    """Scores and assigns on the device. With `mixed`, the layers run in bfloat16, and all sums still in float32."""

    def __init__(self, network: Matcher, card: Card, device: torch.device, mixed: bool = False) -> None:
        self.device, self.mixed = device, mixed
        with _sole_use(device):
            self.model = Calibrated(network, card).to(device).eval()
        self.pairs_per_call = _CPU_PAIRS if device.type == "cpu" else GPU_PAIRS

    def __call__(self, inputs: NetworkInputs, cut: float) -> Scores:
        with _sole_use(self.device):
            try:
                return self._scores(inputs, cut)
            except RuntimeError as error:
                if is_out_of_memory(error):
                    raise MemoryError from None
                if self.device.type == "cpu":
                    raise
                raise GnnErError(f"torch failed on the device {self.device.type}: {_first_line(error)}") from None

    @torch.inference_mode()
    def _scores(self, inputs: NetworkInputs, cut: float) -> Scores:
        arrays = tensors(inputs, self.device)
        graph = Graph.of(arrays)
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self.mixed):
            _, logit, unrefined = self.model(*arrays)
        logit = torch.where(graph.decided == 0, logit, DECIDED * graph.decided)
        if self.device.type == "mps":  # torch 2.9 has no scatter-min of int64 there
            accepted = accept_on_host(inputs.pairs, logit.cpu().numpy(), cut)
        else:
            accepted = accept(graph.pairs, logit, cut, len(inputs.mention_features)).cpu().numpy()
        return Scores(logit.cpu().numpy(), unrefined.cpu().numpy(), accepted)
