"""The pair graph as a PyG heterogeneous graph, so that PyG can batch it and move it between devices."""

import numpy as np
import torch
from torch_geometric.data import HeteroData

from gnn_er.graph.pair_graph import Inputs
from gnn_er.nn.network import Graph

_HOST = torch.device("cpu")
_KIN = ("mention", "kin", "mention")
_SLOT_KIN = ("slot", "kin", "slot")
_SQUARE = ("pair", "square", "pair")
_SIDES = ("pair", "second", "pair"), ("pair", "third", "pair")  # aligned: column k of both is triangle k
_ENDS = (
    ("pair", "left", "mention"),
    ("pair", "right", "mention"),
    ("pair", "left", "slot"),
    ("pair", "right", "slot"),
    ("pair", "in", "link"),
)


def tensors(inputs: Inputs, device: torch.device = _HOST) -> Graph:
    """The inputs on `device`. Copies to a GPU go through pinned memory, and return before they are done."""
    on_host = (torch.from_numpy(np.ascontiguousarray(array)) for array in inputs)
    if device.type == "cuda":
        return Graph(*(tensor.pin_memory().to(device, non_blocking=True) for tensor in on_host))
    return Graph(*(tensor.to(device) for tensor in on_host))


def to_hetero(inputs: Inputs) -> HeteroData:
    graph, data = tensors(inputs), HeteroData()
    data["mention"].update({"x": graph.mention_features, "kin_counts": graph.kin_counts})
    data["pair"].update({"x": graph.pair_features, "birth_gap": graph.birth_gap, "decided": graph.decided})
    data["slot"].num_nodes = int(inputs.pairs[2:4].max(initial=-1)) + 1
    data["link"].num_nodes = int(inputs.pairs[4].max(initial=-1)) + 1
    for kind, edges, weight in (
        (_KIN, graph.kin, graph.kin_weight),
        (_SLOT_KIN, graph.slot_kin, graph.slot_kin_weight),
        (_SQUARE, graph.squares, graph.square_weight),
    ):
        data[kind].update({"edge_index": edges[:2], "edge_type": edges[2], "edge_weight": weight})
    for kind, end in zip(_ENDS, graph.pairs, strict=True):
        data[kind].edge_index = torch.stack([torch.arange(len(end)), end])
    for kind, side in zip(_SIDES, graph.triangles[1:], strict=True):
        data[kind].edge_index = torch.stack([graph.triangles[0], side])
    return data


def from_hetero(data: HeteroData) -> Graph:
    def typed(kind: tuple[str, str, str]) -> tuple[torch.Tensor, torch.Tensor]:
        return torch.cat([data[kind].edge_index, data[kind].edge_type[None]]), data[kind].edge_weight

    pair = data["pair"]
    return Graph(
        data["mention"].x,
        data["mention"].kin_counts,
        *typed(_KIN),
        torch.stack([data[kind].edge_index[1] for kind in _ENDS]),
        pair.x,
        pair.birth_gap,
        pair.decided,
        *typed(_SLOT_KIN),
        *typed(_SQUARE),
        torch.cat([data[_SIDES[0]].edge_index, data[_SIDES[1]].edge_index[1:]]),
        pair.x.new_ones(2),
    )
