"""A network as ONNX, checked against torch, and a whole model as a folder."""

import base64
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import polars as pl
import safetensors.torch
import torch

from gnn_er.formats.folder import new_folder
from gnn_er.graph.arrays import distinct, pack, unpack
from gnn_er.graph.features.layout import Layout
from gnn_er.graph.mentions.kin import RELATIONS
from gnn_er.graph.pair_graph import NetworkInputs, PairGraph, network_inputs
from gnn_er.model.card import Card
from gnn_er.model.checksum import CHECKSUM_KEY, with_checksums
from gnn_er.model.runtime import METADATA_KEY, OUTPUTS, STAGE_KEY, OnnxEngine
from gnn_er.model.stages import cuts
from gnn_er.model.store import CARD, ONNX, WEIGHTS
from gnn_er.nn.engine import Calibrated
from gnn_er.nn.graph import Graph, tensors
from gnn_er.nn.network import Matcher
from gnn_er.records.errors import GnnErError
from gnn_er.training.loop import Row

HISTORY = "history.csv"
TOLERANCE = 1e-4  # in probability; the two back ends round their float32 sums differently
_DYNAMIC = {  # for each input, the axis whose size varies and the name of that size
    "mention_features": (0, "mentions"), "kin_counts": (0, "mentions"), "kin": (1, "kin"), "kin_weight": (0, "kin"),
    "pairs": (1, "pairs"), "pair_features": (0, "pairs"), "birth_gap": (0, "pairs"), "decided": (0, "pairs"),
    "slot_kin": (1, "slot_kin"), "slot_kin_weight": (0, "slot_kin"),
    "squares": (1, "squares"), "square_weight": (0, "squares"), "triangles": (1, "triangles"),
}  # fmt: skip


def save_model(network: Matcher, card: Card, history: list[list[Row]], out: Path) -> None:
    network = network.cpu()
    graph, weights = checked(trace(network, card), network, card), safetensors.torch.save(network.state_dict())
    with new_folder(out, "model") as folder:
        (folder / CARD).write_text(card.to_json(), "utf-8")
        (folder / WEIGHTS).write_bytes(weights)
        rows = [{"run": run, **row._asdict()} for run, each in enumerate(history, 1) for row in each]
        pl.DataFrame(rows, ["run", *Row._fields], infer_schema_length=None).write_csv(
            folder / HISTORY, float_precision=5
        )
        (folder / ONNX).write_bytes(with_checksums(graph, weights))


class _WithCuts(torch.nn.Module):
    """Gives the tensors at which the stages are cut too, so that the ONNX graph has names for them."""

    def __init__(self, model: Calibrated, names: list[str]) -> None:
        super().__init__()
        self.model, self.names = model, names

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        graph = Graph.of(inputs)
        steps = self.model.network.steps(graph)
        return *self.model.outputs(graph, steps), *(steps[name] for name in self.names)


def trace(network: Matcher, card: Card) -> bytes:
    """The whole network as ONNX, with its stages in the metadata."""
    stages = cuts(*card.depth)
    named = [name for _, gives in stages.values() for name in gives]
    axes = {name: {axis: torch.export.Dim(size)} for name, (axis, size) in _DYNAMIC.items()}
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")  # the exporter's remarks on its own internals
        program = torch.onnx.export(
            _WithCuts(Calibrated(network, card), named).eval(),
            tensors(random_inputs(card.layout, sources=3, size=7, kin=3)),
            input_names=list(NetworkInputs._fields),
            output_names=[*OUTPUTS, *named],
            dynamic_shapes=(tuple(map(axes.get, NetworkInputs._fields)),),
            opset_version=18,
            dynamo=True,
            verbose=False,
        )
    assert program is not None
    proto = program.model_proto
    graph = proto.graph
    part: Any
    for part in (proto, graph, *graph.node, *graph.value_info, *graph.input, *graph.output, *graph.initializer):
        del part.metadata_props[:]  # stack traces, with the paths of the machine that exported
    extractor = onnx.utils.Extractor(proto)
    cut_out = {STAGE_KEY + name: _stage(extractor, *ends) for name, ends in stages.items()}
    del graph.output[len(OUTPUTS) :]
    onnx.helper.set_model_props(proto, cut_out)
    return proto.SerializeToString()


def _stage(extractor: onnx.utils.Extractor, reads: list[str], gives: list[str]) -> str:
    """The part of the graph between these tensors, as a model of its own, in base 64."""
    stage = extractor.extract_model([*NetworkInputs._fields, *reads], gives)
    used = {name for node in stage.graph.node for name in node.input}
    for unused in [one for one in stage.graph.input if one.name not in used]:
        stage.graph.input.remove(unused)
    del stage.graph.value_info[:]
    return base64.b64encode(stage.SerializeToString()).decode()


def checked(graph: bytes, network: Matcher, card: Card) -> bytes:
    """The ONNX file with the card in its metadata, once it has agreed with torch on graphs unlike the traced one."""
    proto = onnx.load_from_string(graph)
    metadata = {one.key: one.value for one in proto.metadata_props if one.key != CHECKSUM_KEY}
    onnx.helper.set_model_props(proto, metadata | {METADATA_KEY: card.to_json()})
    graph = proto.SerializeToString()
    engine, reference = OnnxEngine(graph, Path(ONNX)), Calibrated(network, card).eval()
    for sources, size, kin in ((2, 1, 0), (2, 5, 0), (2, 4, 2), (5, 6, 3)):
        inputs = random_inputs(card.layout, sources, size, kin)
        with torch.no_grad():
            expected = reference(*tensors(inputs))[0].numpy()
        gap = np.abs(expected - [engine.outputs(inputs, staged)[0] for staged in (False, True)]).max()
        if not gap <= TOLERANCE:
            raise GnnErError(f"the ONNX form differs from torch by {gap:.2g} in probability, so it was not written")
    return graph


def random_inputs(layout: Layout, sources: int, size: int, kin: int, seed: int = 0) -> NetworkInputs:
    """A graph of `sources` reports of `size` mentions, each with about `kin` relatives, and all pairs between them."""
    rng = np.random.default_rng(seed)
    source = np.repeat(np.arange(sources), size)
    left, right = np.nonzero(source[:, None] < source)
    ends = np.repeat(np.arange(len(source)), kin)
    mention, relative = unpack(distinct(pack(ends, source[ends] * size + rng.integers(size, size=len(ends)))))

    def noise(*shape: int) -> np.ndarray:
        return rng.random(shape, np.float32)

    return network_inputs(
        PairGraph(
            source=source,
            report=source,
            mention_features=noise(len(source), len(layout.mention_features)) / 2,
            kin_counts=noise(len(source), len(RELATIONS), 2) * (kin > 0),
            kin=np.stack([mention, relative, rng.integers(3, size=len(mention))]),
            kin_weight=noise(len(mention)),
            left=left,
            right=right,
            pair_features=noise(len(left), len(layout.pair_features)) - 0.3,
            birth_gap=noise(len(left), 2),
            decided=(noise(len(left)) < 0.05).astype(np.float32),
            has_own_evidence=np.zeros(len(left), bool),
        )
    )
