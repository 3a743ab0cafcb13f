"""The torch back end, and loading a stored model's network."""

import safetensors.torch
import torch
from torch import Tensor, nn

from gnn_er.graph.pair_graph import Inputs
from gnn_er.model.card import Card
from gnn_er.model.engine import CPU_PAIRS, DECIDED, GPU_PAIRS, Scores
from gnn_er.model.store import WEIGHTS, Model
from gnn_er.nn.assign import accept
from gnn_er.nn.graph import Graph, tensors
from gnn_er.nn.network import Matcher
from gnn_er.records.errors import GnnErError

_CPU_PAIRS = 5 * CPU_PAIRS  # a call to torch has more overhead than one to ONNX Runtime


def find_device(name: str) -> torch.device:
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    if name == "auto":
        name = next(kind for kind in present if present[kind])
    if name not in present:
        raise GnnErError(f"the device {name!r} is not one of auto, cpu, cuda and mps")
    if not present[name]:
        raise GnnErError(f"the device {name} is not available: torch {torch.__version__} finds none. Use --device cpu")
    return torch.device(name)


def network_of(model: Model) -> Matcher:
    if model.weights is None:
        raise GnnErError(f"{model.path} is an ONNX file, and torch needs the model's folder")
    network = Matcher(model.card)
    try:
        network.load_state_dict(safetensors.torch.load(model.weights))
    except (safetensors.SafetensorError, RuntimeError) as error:
        cause = str(error).splitlines()[0]
        raise GnnErError(f"{model.path / WEIGHTS} is damaged, or belongs to another model: {cause}") from None
    return network.eval()


class Calibrated(nn.Module):
    """The network with its calibration: exactly what the ONNX file holds."""

    def __init__(self, network: Matcher, card: Card) -> None:
        super().__init__()
        self.network, (self.scale, self.shift) = network, card.calibration

    def forward(self, *inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:  # each [pairs]
        logits = self.scale * self.network(Graph.of(inputs)) + self.shift
        return logits[-1].sigmoid(), logits[-1], logits[0]


class TorchEngine:
    """Scores and assigns on the device. With `mixed`, the layers run in bfloat16, and all sums still in float32."""

    def __init__(self, network: Matcher, card: Card, device: torch.device, mixed: bool = False) -> None:
        self.model, self.device, self.mixed = Calibrated(network, card).to(device).eval(), device, mixed
        self.pairs_a_call = _CPU_PAIRS if device.type == "cpu" else GPU_PAIRS

    @torch.inference_mode()
    def __call__(self, inputs: Inputs, cut: float) -> Scores:
        try:
            arrays = tensors(inputs, self.device)
            graph = Graph.of(arrays)
            with torch.autocast(self.device.type, torch.bfloat16, enabled=self.mixed):
                _, logit, unrefined = self.model(*arrays)
            logit = torch.where(graph.decided == 0, logit, DECIDED * graph.decided)
            accepted = accept(graph.pairs, logit, cut, len(inputs.mention_features))
        except torch.OutOfMemoryError:
            raise MemoryError from None
        return Scores(*(tensor.cpu().numpy() for tensor in (logit, unrefined, accepted)))
